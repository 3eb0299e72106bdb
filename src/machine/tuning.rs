//! Scaling thresholds down and switching mechanisms off, for testing and measuring lamnf itself.

use super::stats::Counter;
use super::table::table;
use super::thresholds::Threshold;

table! {
    /// A part of the machine that is there only to save time or memory.
    Mechanism: (&'static str, Counter) {
        /// Plain substitution for a tiny term of a batch.
        Sketch = ("sketch", Counter::Sketches),
        /// The light tier.
        Light = ("light", Counter::LightSteps),
        /// Reading bits straight to that tier's code.
        Tapes = ("tapes", Counter::Tapes),
        /// Keeping that tier's code of definitions from term to term.
        KeptCode = ("kept-code", Counter::ReusedBlocks),
        /// The compiler, and all that follows from it.
        Bytecode = ("bytecode", Counter::Compilations),
        /// Compiling a large program piece by piece, as it runs.
        Units = ("units", Counter::Units),
        /// Leaving long data in the graph.
        Data = ("data", Counter::DataConstants),
        /// Compiling a long numeral from its digits.
        Digits = ("digits", Counter::Numerals),
        /// Knowing a fixed-point combinator by trial.
        Trials = ("trials", Counter::FixedPoints),
        /// Tying a function that is applied to itself into a cycle.
        Knots = ("knots", Counter::Knots),
        /// Copying a small function to its calls.
        Inlining = ("inlining", Counter::InlinedCalls),
        /// Data as objects with no code.
        Constructors = ("constructors", Counter::Constructors),
        /// Jumping into the argument that a constructor selects.
        Cases = ("cases", Counter::Cases),
        /// Leaving a variable that is bound only once out of closures.
        Globals = ("globals", Counter::Globals),
        /// Allocating a function that captures nothing only once.
        Statics = ("statics", Counter::Statics),
        /// Keeping the older variables of a wide closure in shared records.
        Records = ("records", Counter::Records),
        /// Giving blocks that are the same code the same value numbers.
        Shapes = ("shapes", Counter::SharedShapes),
        /// A thunk with no code for one variable applied to another.
        Applications = ("applications", Counter::Applications),
        /// Going down a chain of thunks without updating them.
        Speculation = ("speculation", Counter::Speculations),
        /// Machine code for hot paths.
        Native = ("native", Counter::NativeSteps),
        /// More of it where a guard often fails.
        SideTraces = ("side-traces", Counter::SideTraces),
        /// Minor collections.
        Generations = ("generations", Counter::MinorCollections),
        /// Keeping those off the unchanged part of the stack.
        Watermark = ("watermark", Counter::SkippedStackWords),
        /// Freeing a global that no live code mentions.
        DeadGlobals = ("dead-globals", Counter::FreedGlobals),
        /// Reusing what was read back or compared before, by value number.
        Memoisation = ("memoisation", Counter::Reuses),
        /// Going down a numeral without leaving the evaluator.
        Runs = ("runs", Counter::Runs),
        /// Giving back a normal subterm of the input without reading it.
        InPlace = ("in-place", Counter::TermsInPlace),
        /// The reducer on powers.
        Powers = ("powers", Counter::PowersResults),
        /// Its halving a count by composing the function with itself.
        Squaring = ("squaring", Counter::Squarings),
        /// Its proving what a function does to all counts at once.
        Induction = ("induction", Counter::Inductions),
    }
}

impl Mechanism {
    /// Its name on the command line.
    pub fn name(self) -> &'static str {
        self.row().0
    }

    /// What stays at 0 without it.
    pub fn counter(self) -> Counter {
        self.row().1
    }
}

/// How the machine is set. No setting changes a result, though most change the steps that it takes.
#[derive(Clone, Copy, PartialEq, Eq, Default)]
pub struct Tuning {
    /// A bit for each threshold that is scaled down, and for each mechanism that is off.
    scaled: [u64; Threshold::ALL.len().div_ceil(64)],
    off: u32,
    /// Whether to compile before the first step.
    pub compiles_first: bool,
    /// Whether to speculate from the first compiled step.
    pub speculates_first: bool,
    /// Whether the memoisation window is always open.
    pub memoises_always: bool,
    /// Whether to write the bytecode and the traces to standard error.
    pub dumps: bool,
}

const _: () = assert!(Mechanism::ALL.len() <= u32::BITS as usize);

impl Tuning {
    /// The same with these thresholds scaled down.
    pub fn scaling(mut self, thresholds: &[Threshold]) -> Tuning {
        for &threshold in thresholds {
            self.scaled[threshold as usize / 64] |= 1 << (threshold as usize % 64);
        }
        self
    }

    /// The same with a mechanism switched off.
    pub fn without(mut self, mechanism: Mechanism) -> Tuning {
        self.off |= 1 << mechanism as u32;
        self
    }

    /// The same without a mechanism, unless that is allowed.
    pub(crate) fn allowing(self, mechanism: Mechanism, is_allowed: bool) -> Tuning {
        if is_allowed { self } else { self.without(mechanism) }
    }

    /// Whether a mechanism is on.
    #[inline(always)]
    pub fn has(&self, mechanism: Mechanism) -> bool {
        self.off & 1 << mechanism as u32 == 0
    }

    /// Whether a threshold is scaled down.
    #[inline(always)]
    pub fn scales(&self, threshold: Threshold) -> bool {
        self.scaled[threshold as usize / 64] & 1 << (threshold as usize % 64) != 0
    }

    /// The value of a threshold.
    #[inline(always)]
    pub(crate) fn at(&self, threshold: Threshold) -> usize {
        let (usual, scaled) = threshold.row();
        if self.scales(threshold) { scaled } else { usual }
    }
}

/// All that it takes to set the same again.
impl std::fmt::Debug for Tuning {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        let scaled: Vec<_> = Threshold::ALL.iter().filter(|&&threshold| self.scales(threshold)).collect();
        let off: Vec<_> = Mechanism::ALL.iter().filter(|&&mechanism| !self.has(mechanism)).collect();
        out.debug_struct("Tuning")
            .field("scaled", &scaled)
            .field("off", &off)
            .field("compiles_first", &self.compiles_first)
            .field("speculates_first", &self.speculates_first)
            .field("memoises_always", &self.memoises_always)
            .finish_non_exhaustive()
    }
}
