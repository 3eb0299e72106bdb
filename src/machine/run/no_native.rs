//! Stands in for the native tier on other processors, and without the `native` feature.

use super::Heat;

#[derive(Default)]
pub(crate) struct Native {
    pub(crate) heat: Heat,
}

impl Native {
    pub(crate) fn set(&mut self, _is_wanted: bool, heat: Heat) {
        self.heat = heat;
    }

    pub(crate) fn note_work(&mut self, _work: u64) {}

    pub(crate) fn bytes(&self) -> usize {
        0
    }

    pub(crate) fn confine(&mut self, _used: usize, _spare: usize, _code: &mut [u32]) {}
}
