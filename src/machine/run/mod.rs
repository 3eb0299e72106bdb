//! Evaluation to weak head normal form, on three tiers that share one heap and one stack.
//!
//! | file | holds |
//! | --- | --- |
//! | [`rules`], [`instructions`] | What each transition means, in terms of a [`semantics`]. |
//! | [`state`] | The interpreter's semantics, which carries out each operation at once. |
//! | [`graph`] | The tier that runs a term straight from the graph. |
//! | [`profile`] | The same tier, when steps are counted by definition. |
//! | [`bytecode`] | The tier that interprets compiled code. |
//! | [`native`] | The tier that turns the hot paths through compiled code into machine code. |

mod bytecode;
pub(super) mod graph;
mod instructions;
// Generated code assumes 64-bit little-endian addresses. OpenBSD is left out because it requires marked branch targets.
#[cfg_attr(
    not(all(
        feature = "native",
        target_pointer_width = "64",
        target_endian = "little",
        any(
            all(target_arch = "x86_64", any(unix, windows), not(target_os = "openbsd")),
            all(target_arch = "aarch64", any(target_os = "linux", target_os = "macos")),
        ),
    )),
    path = "no_native.rs"
)]
pub(super) mod native;
mod profile;
mod rules;
pub(super) mod semantics;
mod state;

pub(crate) use self::profile::Profiler;
use self::state::{ColdState, State};
use crate::machine::code::Code;
use crate::machine::memory::stack::Stack;
use crate::machine::memory::{Constants, Heap, Roots, View, WeakMap};
use crate::machine::value::Value;
use crate::term::Graph;

/// All that evaluation reads and writes.
pub(crate) struct Evaluator {
    pub(crate) heap: Heap,
    pub(crate) stack: Stack,
    /// The bytecode. In a job on the graph, both the code and the registers are empty.
    pub(crate) code: Code,
    pub(crate) registers: Vec<Value>,
    /// The table of closed terms, in a library job or one with a profiler.
    pub(crate) constants: Option<Box<Constants>>,
    pub(crate) profiler: Option<Box<Profiler>>,
    /// How many more of the question's closures a library job may enter before [`Pause::Question`].
    pub(crate) graph_entries: usize,
    /// The β-steps that the evaluator may take before it pauses.
    pub(crate) fuel: i64,
    /// Whether thunks are never updated.
    pub(crate) is_by_name: bool,
    /// Whether the links of a chain are left without an update. This flag changes only during a pause.
    pub(crate) is_speculating: bool,
}

/// The thresholds at which the interpreter hands over to native code.
#[derive(Clone, Copy, Default)]
struct Hotness {
    /// The visits to an anchor before it is hot.
    count: u32,
    /// The words, steps and updates that native code may use between two checks of the limits.
    slack: usize,
}

/// Why the evaluator handed back a value. After any pause but `Done`, evaluation resumes by entering that value.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Pause {
    Done,
    /// The nursery, the stack, the remembered set or the fuel is used up.
    Limit,
    /// The value is input not yet read.
    Input,
    /// The value is a unit not yet loaded.
    Unit,
    /// A library job has entered many closures of its question. No definition is being evaluated, unless it runs on the
    /// graph.
    Question,
    /// The value needs itself, or else a speculation has failed.
    Loop,
    /// Native code should enter the value. This pause never leaves the `run` module.
    HotObject,
    /// Native code should return the value to the topmost frame. This pause never leaves the `run` module either.
    HotFrame,
}

impl Evaluator {
    #[inline(always)]
    pub(crate) fn is_compiled(&self) -> bool {
        !self.code.words.is_empty()
    }

    /// Classifies a value in weak head normal form as a variable, a neutral or a function.
    #[inline(always)]
    pub(crate) fn view(&self, value: Value, graph: &Graph) -> View {
        self.heap.view(value, &self.code, graph)
    }

    /// The heap, and its roots at a pause.
    #[inline(always)]
    pub(crate) fn roots<'a>(
        &'a mut self,
        value: &'a mut Value,
        weak: Option<&'a mut WeakMap>,
    ) -> (&'a mut Heap, Roots<'a>) {
        let Evaluator { heap, stack, code, registers, constants, .. } = self;
        (heap, Roots { value, stack, registers, code, constants: constants.as_deref_mut(), weak })
    }

    /// Enters `value`, and goes on until the topmost stop frame or a limit. The stack must hold a stop frame, and the
    /// heap's barrier must have been renewed since the last collection.
    #[inline(always)]
    pub(crate) fn evaluate(&mut self, graph: &Graph, value: Value) -> (Pause, Value) {
        self.interpret::<false>(graph, Hotness::default(), value)
    }

    /// Runs the interpreter until it pauses. With `COUNTS`, it also pauses at hot anchors.
    #[inline(never)]
    fn interpret<const COUNTS: bool>(
        &mut self,
        graph: &Graph,
        hotness: Hotness,
        value: Value,
    ) -> (Pause, Value) {
        assert!(self.stack.frame > 0);
        let mut cold = ColdState::of(self, graph, hotness);
        // This keeps the cold state in memory. Left to choose, the Rust compiler spills the hotter fields instead.
        std::hint::black_box(&mut cold);
        let mut state = State::<COUNTS>::load(self, &mut cold);
        // SAFETY: the invariants hold of a job just loaded, and each transition and collection keeps them.
        let paused = unsafe { state.run(value) };
        state.store(self);
        paused
    }
}
