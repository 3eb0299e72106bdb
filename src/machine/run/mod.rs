//! Evaluation to weak head normal form, on three tiers that share one heap and one stack.
//!
//! | file | holds |
//! | --- | --- |
//! | [`rules`], [`instructions`], [`ahead`] | What each transition means, in terms of a [`semantics`]. |
//! | [`state`] | The semantics that does each thing at once. |
//! | [`graph`] | The tier that runs a term as it stands. |
//! | [`bytecode`] | The tier that interprets compiled code. |
//! | [`native`] | The tier that turns the hot paths through compiled code into machine code. |

mod ahead;
mod bytecode;
pub(super) mod graph;
mod instructions;
#[cfg_attr(not(all(feature = "native", target_arch = "x86_64")), path = "no_native.rs")]
pub(super) mod native;
mod rules;
pub(super) mod semantics;
mod state;

use self::state::{Gauges, State};
use crate::machine::Machine;
use crate::machine::memory::heap::REMEMBERED_ROOM;
use crate::machine::value::Value;
use crate::term::{Graph, Stop};

/// When native code is made, and when it may run.
#[derive(Clone, Copy, Default)]
pub(crate) struct Heat {
    /// The steps before a job is watched at all. They take about as long as making its first traces would.
    #[cfg_attr(not(all(feature = "native", target_arch = "x86_64")), expect(dead_code))]
    pub(crate) delay: u32,
    /// The visits to an anchor before it gets native code.
    pub(crate) visits: u32,
    /// The words, steps and updates that native code may use between two checks of the limits.
    pub(crate) slack: usize,
}

impl Heat {
    pub(super) const USUAL: Heat = Heat { delay: 1 << 18, visits: 200, slack: 192 };
    /// For testing: native code from the first step, even in a tiny nursery.
    pub(super) const HASTY: Heat = Heat { delay: 0, visits: 0, slack: 32 };
}

/// Why the evaluator handed back a value. Unless it is done, entering that value goes on.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Pause {
    Done,
    /// The nursery, the stack, the remembered set or the fuel is used up.
    Limit,
    /// The value is input not yet read.
    Input,
    /// The value is a unit not yet compiled.
    Unit,
    /// The value needs itself, or else a speculation has failed.
    Loop,
    /// Native code should enter the value, or return it to the topmost frame. These two never leave this module.
    HotObject,
    HotFrame,
}

impl Machine {
    /// Enters `value`, and goes on until the topmost stop frame or a limit. There must be such a frame.
    #[inline(always)]
    pub(crate) fn evaluate(&mut self, graph: &Graph, value: Value) -> Result<(Pause, Value), Stop> {
        assert!(self.stack.frame > 0);
        self.heap.remembered.try_reserve(REMEMBERED_ROOM)?;
        self.heap.remembered_end = self.heap.remembered.len() + REMEMBERED_ROOM;
        #[cfg(all(feature = "native", target_arch = "x86_64"))]
        if self.is_compiled() && self.native.is_on() {
            return Ok(self.evaluate_natively(graph, value));
        }
        Ok(self.interpret::<false>(graph, value))
    }

    #[inline(never)]
    fn interpret<const COUNTS: bool>(&mut self, graph: &Graph, value: Value) -> (Pause, Value) {
        let mut gauges = Gauges::of(self, graph);
        // This keeps the gauges in memory. Left to choose, the compiler spills the hotter fields instead.
        std::hint::black_box(&mut gauges);
        let mut state = State::<COUNTS>::load(self, &mut gauges);
        // SAFETY: the invariants hold of a machine just loaded, and each transition and collection keeps them.
        let paused = unsafe { state.run(value) };
        state.store(self);
        paused
    }
}
