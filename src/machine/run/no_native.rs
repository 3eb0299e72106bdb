//! Stands in for the native tier on other targets, and without the `native` feature.

use super::{Evaluator, Pause};
use crate::machine::value::Value;
use crate::machine::{Stats, Tuning};
use crate::term::Graph;

pub(crate) enum Native {}

impl Native {
    pub(crate) const IS_BUILT: bool = false;
    pub(crate) fn new(_: Tuning) -> Option<Box<Native>> {
        None
    }

    pub(crate) fn evaluate(
        &mut self,
        _: &mut Evaluator,
        _: &Graph,
        _: &mut Stats,
        _: Value,
    ) -> (Pause, Value) {
        match *self {}
    }

    pub(crate) fn bytes(&self) -> usize {
        match *self {}
    }

    pub(crate) fn discard_if_large(&mut self, _code: &mut [u32], _: &mut Stats) {
        match *self {}
    }

    pub(crate) fn move_to_this_thread(&mut self) {
        match *self {}
    }

    pub(crate) fn confine(&mut self, _used: usize, _spare: usize, _code: &mut [u32], _: &mut Stats) {
        match *self {}
    }
}
