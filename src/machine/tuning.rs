//! Scaling thresholds down and switching mechanisms off, for testing and measuring lamnf itself.

use super::stats::Counter;
use super::table::table;
use super::thresholds::Threshold;

table! {
    /// A part of the machine that is there only to save time or memory.
    Mechanism: (&'static str, Counter) {
        /// Normalising a tiny term of a batch by plain substitution.
        Sketch = ("sketch", Counter::Sketches),
        /// Trying a term on the light tier before it gets a job.
        Light = ("light", Counter::LightSteps),
        /// Reading a term in bits straight to the light tier's code.
        Tapes = ("tapes", Counter::Tapes),
        /// Keeping the light tier's code of definitions from term to term.
        KeptCode = ("kept-code", Counter::ReusedBlocks),
        /// Running a question on the bytecode and the native code of definitions, which last from term to term.
        Library = ("library", Counter::ReusedUnits),
        /// Compiling to bytecode, and so every mechanism that needs bytecode.
        Bytecode = ("bytecode", Counter::Compilations),
        /// Compiling a large program piece by piece, as it runs.
        Units = ("units", Counter::Units),
        /// Leaving long data in the graph, uncompiled.
        Data = ("data", Counter::DataConstants),
        /// Compiling a long numeral from its digits.
        Digits = ("digits", Counter::Numerals),
        /// Moving an application out of the lambdas whose variables it does not use, so that their calls share it.
        Floating = ("floating", Counter::Floats),
        /// Recognising a fixed-point combinator by running it.
        Trials = ("trials", Counter::FixedPoints),
        /// Tying a function that is applied to itself into a cycle.
        Knots = ("knots", Counter::Knots),
        /// Inlining small functions.
        Inlining = ("inlining", Counter::InlinedCalls),
        /// Representing encoded data as objects with no code.
        Constructors = ("constructors", Counter::Constructors),
        /// Jumping into the argument that a constructor selects.
        Cases = ("cases", Counter::Cases),
        /// Leaving a variable that is bound only once out of closures.
        Globals = ("globals", Counter::Globals),
        /// Allocating a function that captures nothing only once.
        Statics = ("statics", Counter::Statics),
        /// Keeping the older variables of a wide closure in shared records.
        Records = ("records", Counter::Records),
        /// Giving the same value number to closures whose blocks are the same code and whose captured values are equal.
        Shapes = ("shapes", Counter::SharedShapes),
        /// Going down a chain of thunks without updating them. Its links are thunks with no code, each for one variable
        /// applied to another.
        Speculation = ("speculation", Counter::Speculations),
        /// Generating machine code for hot paths.
        Native = ("native", Counter::NativeSteps),
        /// Generating a further trace from a guard that often fails.
        SideTraces = ("side-traces", Counter::SideTraces),
        /// Going on in native code from a guard that has failed and has no side trace.
        Onward = ("onward", Counter::OnwardTraces),
        /// Minor collections, which copy only young objects.
        Generations = ("generations", Counter::MinorCollections),
        /// Skipping the unchanged part of the stack in minor collections.
        Watermark = ("watermark", Counter::SkippedStackWords),
        /// Freeing a global that no live code mentions.
        DeadGlobals = ("dead-globals", Counter::FreedGlobals),
        /// Reusing what was read back or compared before, by value number.
        Memoisation = ("memoisation", Counter::Reuses),
        /// Going down a numeral's successors without leaving the evaluator.
        Runs = ("runs", Counter::Runs),
        /// Returning a normal subterm of the input unchanged, without reading it back.
        InPlace = ("in-place", Counter::TermsInPlace),
        /// Giving turns to the reducer on powers.
        Powers = ("powers", Counter::PowersResults),
        /// Halving the count of a power by composing its function with itself, in the reducer on powers.
        Squaring = ("squaring", Counter::Squarings),
        /// Proving what a function does for all counts at once, in the reducer on powers.
        Induction = ("induction", Counter::Inductions),
    }
}

impl Mechanism {
    /// The mechanism's name on the command line.
    pub fn name(self) -> &'static str {
        self.row().0
    }

    /// The counter that stays at 0 while the mechanism is off.
    pub fn counter(self) -> Counter {
        self.row().1
    }
}

/// The machine's settings. No setting changes a result, though most change the number of steps.
#[derive(Clone, Copy, PartialEq, Eq, Default)]
pub struct Tuning {
    /// A bit for each threshold that is scaled down.
    scaled: [u64; Threshold::ALL.len().div_ceil(64)],
    /// A bit for each mechanism that is off.
    off: u64,
    /// Whether to compile before the first step.
    pub compiles_first: bool,
    /// Whether to speculate from the first compiled step.
    pub speculates_first: bool,
    /// Whether the memoisation window is always open.
    pub memoises_always: bool,
    /// Whether to write the bytecode and the traces to standard error.
    pub dumps: bool,
}

const _: () = assert!(Mechanism::ALL.len() <= u64::BITS as usize);

impl Tuning {
    /// This tuning, with `thresholds` scaled down.
    pub fn scaling(mut self, thresholds: &[Threshold]) -> Tuning {
        for &threshold in thresholds {
            self.scaled[threshold as usize / 64] |= 1 << (threshold as usize % 64);
        }
        self
    }

    /// This tuning, with `mechanism` switched off.
    pub fn without(mut self, mechanism: Mechanism) -> Tuning {
        self.off |= 1 << mechanism as u32;
        self
    }

    /// This tuning, with `mechanism` switched off unless `is_allowed`.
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

    /// The value of a threshold under this tuning: usual or scaled down.
    #[inline(always)]
    pub(crate) fn at(&self, threshold: Threshold) -> usize {
        let (usual, scaled) = threshold.row();
        if self.scales(threshold) { scaled } else { usual }
    }
}

/// Shows every setting that is needed to reproduce a run.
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
