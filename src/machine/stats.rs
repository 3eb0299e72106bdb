//! Counts of what each part of the machine did, and of why it gave up.
//!
//! They are always kept. So none is in the evaluator's inner loop: each is taken by the compiler, in a pause, or on
//! entering the evaluator.

use std::fmt;
use std::ops::{AddAssign, Index, IndexMut};

use super::table::table;

table! {
    /// Something that the machine does.
    Counter: &'static str {
        /// Terms that were normalised as sketches.
        Sketches = "sketches",
        /// Steps on the light tier, for terms that it finished.
        LightSteps = "light_steps",
        /// Terms that it finished without their going through the graph.
        Tapes = "tapes",
        /// Blocks of definitions whose code it had already.
        ReusedBlocks = "reused_blocks",
        /// Instructions of the light tier that were translated from the graph.
        TranslatedInstructions = "translated_instructions",
        /// Times that a job entered the evaluator.
        Evaluations = "evaluations",
        /// Steps on the graph.
        GraphSteps = "graph_steps",
        /// Steps on compiled code, the native ones among them.
        CompiledSteps = "compiled_steps",
        /// Steps in native code.
        NativeSteps = "native_steps",
        /// Terms that were compiled.
        Compilations = "compilations",
        /// Units that were compiled when they first ran.
        Units = "units",
        /// The words of bytecode.
        CodeWords = "code_words",
        /// Subterms that were left in the graph.
        DataConstants = "data_constants",
        /// Numerals that were compiled from their digits.
        Numerals = "numerals",
        /// Terms that were found by trial to be fixed-point combinators.
        FixedPoints = "fixed_points",
        /// Functions applied to themselves that were tied into cycles.
        Knots = "knots",
        /// Recursive functions that were tied over a parameter.
        ParameterKnots = "parameter_knots",
        /// Calls to which a function was copied.
        InlinedCalls = "inlined_calls",
        /// Lambdas that were compiled as constructors.
        Constructors = "constructors",
        /// Case instructions.
        Cases = "cases",
        /// Variables that are bound only once.
        Globals = "globals",
        /// Functions that are allocated only once.
        Statics = "statics",
        /// Records for wide closures.
        Records = "records",
        /// Blocks that are the same code as another.
        SharedShapes = "shared_shapes",
        /// Instructions that make a thunk with no code.
        Applications = "applications",
        /// Jobs that began to speculate.
        Speculations = "speculations",
        /// Traces from anchors.
        Traces = "traces",
        /// Traces from side exits.
        SideTraces = "side_traces",
        /// The bytes of machine code.
        NativeBytes = "native_bytes",
        /// The words that were allocated in the nursery.
        AllocatedWords = "allocated_words",
        /// The words that collections copied.
        CopiedWords = "copied_words",
        /// Collections of the young objects.
        MinorCollections = "minor_collections",
        /// Collections of them all.
        MajorCollections = "major_collections",
        /// The words of the stack that minor collections left alone.
        SkippedStackWords = "skipped_stack_words",
        /// The words of the stack that minor collections went through.
        ScannedStackWords = "scanned_stack_words",
        /// Globals that were cleared.
        FreedGlobals = "freed_globals",
        /// Memoisation windows.
        Windows = "windows",
        /// Distinct value numbers.
        ValueNumbers = "value_numbers",
        /// Values and pairs that a value number saved reading back or comparing.
        Reuses = "reuses",
        /// Runs of successors that the evaluator went down.
        Runs = "runs",
        /// Normal subterms of the input that were given back as they stood.
        TermsInPlace = "terms_in_place",
        /// The units of work of the reducer on powers.
        PowersWork = "powers_work",
        /// Terms that it finished before the machine did.
        PowersResults = "powers_results",
        /// Functions that it squared.
        Squarings = "squarings",
        /// Its leaps by induction.
        Inductions = "inductions",
        /// Units of work of the prover.
        ProverWork = "prover_work",
    }
}

table! {
    /// Why a mechanism gave up.
    Reason: &'static str {
        /// A sketch outgrew its buffer or its gas, or would have copied a redex.
        SketchAbandoned = "sketch_abandoned",
        /// A tape was open, or ran until the prover was due.
        TapeNeedsGraph = "tape_needs_graph",
        /// The light tier ran out of room or gas.
        LightAbandoned = "light_abandoned",
        /// A job left the graph, since its term had been compiled.
        Compiled = "compiled",
        /// The steps so far did not pay for compiling so large a term.
        TooEarlyToCompile = "too_early_to_compile",
        /// The compiler ran out of memory.
        NoRoomToCompile = "no_room_to_compile",
        /// A job ran out of memory, and started again on the other tier.
        TierOutOfMemory = "tier_out_of_memory",
        /// A numeral was too long to count.
        CountingLimit = "counting_limit",
        /// A term was not tried as a fixed point, since its unit had had all its trials.
        TooManyTrials = "too_many_trials",
        /// A trial ran out of gas or memory.
        TrialLimit = "trial_limit",
        /// A function was not inlined or tied, since the program had grown enough.
        GrowthLimit = "growth_limit",
        /// A rewrite was left to the machine, since the optimiser had made enough effort.
        RewriteWorkLimit = "effort_limit",
        /// The optimiser's last round still changed something.
        RoundLimit = "round_limit",
        /// A link that speculation had passed over was wanted again, or a comparison had gone too far down one side.
        Deoptimised = "deoptimised",
        /// A memoisation window did not pay.
        WindowClosed = "window_closed",
        /// A trace ended at something that only the interpreter does, or at an object larger than its slack.
        TraceUnsupported = "trace_unsupported",
        /// It ended before a transition that takes more than its slack.
        TraceOverSlack = "trace_over_slack",
        /// It ended where too many registers are alive.
        SnapshotTooLarge = "snapshot_too_large",
        /// It could not be assembled, as when the spill slots run out.
        TraceUnassembled = "trace_unassembled",
        /// A guard can have no side trace, since enough paths have been tried from its point.
        TooManyRetries = "too_many_retries",
        /// No trace was made, since native code had its share of memory.
        NoRoomForTrace = "no_room_for_trace",
        /// Native code was dropped, since its arena was full.
        ArenaFull = "arena_full",
        /// It was dropped, since the job needed the memory.
        NativeCodeEvicted = "native_code_evicted",
        /// The reducer on powers ran out of memory, and forgot what it had found.
        NoRoomForPowers = "no_room_for_powers",
        /// The system refused executable memory.
        ExecutableMemoryRefused = "executable_memory_refused",
    }
}

/// What each part of the machine did. Only [`Stats::native_steps`] is sure to be there in a later release.
///
/// It displays as a line for each count that is not 0.
///
/// ```
/// use lamnf::{Normaliser, Store};
///
/// let (mut store, mut normaliser) = (Store::new(), Normaliser::default());
/// let term = store.parse("5 5")?;
/// normaliser.normalise(&mut store, term)?;
/// let stats = normaliser.take_stats();
/// assert_eq!(stats.native_steps(), 0);
/// assert!(stats.counters().any(|(name, count)| name == "light_steps" && count > 0));
/// # Ok::<(), lamnf::Error>(())
/// ```
#[derive(Clone, PartialEq, Eq)]
pub struct Stats {
    counters: [u64; Counter::ALL.len()],
    reasons: [u64; Reason::ALL.len()],
}

impl Default for Stats {
    fn default() -> Stats {
        Stats { counters: [0; Counter::ALL.len()], reasons: [0; Reason::ALL.len()] }
    }
}

impl Stats {
    /// The β-steps that were taken in generated machine code.
    pub fn native_steps(&self) -> u64 {
        self[Counter::NativeSteps]
    }

    /// The name and count of each thing that the machine does.
    pub fn counters(&self) -> impl Iterator<Item = (&'static str, u64)> {
        Counter::ALL.iter().map(|&counter| (counter.row(), self[counter]))
    }

    /// Each reason for which a part of the machine gave up, and how often it did.
    pub fn gave_up(&self) -> impl Iterator<Item = (&'static str, u64)> {
        Reason::ALL.iter().map(|&reason| (reason.row(), self[reason])).filter(|&(_, count)| count > 0)
    }

    /// A JSON object of the counters, with the reasons in a member `gave_up`.
    pub fn json(&self) -> String {
        let member = |(name, count): (&str, u64)| format!(r#""{name}":{count}"#);
        let counters: Vec<String> = self.counters().map(member).collect();
        let reasons: Vec<String> = self.gave_up().map(member).collect();
        format!(r#"{{{},"gave_up":{{{}}}}}"#, counters.join(","), reasons.join(","))
    }
}

impl fmt::Display for Stats {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{:>14}  {}", self.native_steps(), Counter::NativeSteps.row())?;
        for (name, count) in self.counters() {
            if count > 0 && name != Counter::NativeSteps.row() {
                write!(out, "\n{count:>14}  {name}")?;
            }
        }
        self.gave_up().try_for_each(|(name, count)| write!(out, "\n{count:>14}  gave up: {name}"))
    }
}

impl fmt::Debug for Stats {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_map()
            .entries(self.counters().filter(|&(_, count)| count > 0))
            .entries(self.gave_up())
            .finish()
    }
}

impl AddAssign<&Stats> for Stats {
    fn add_assign(&mut self, other: &Stats) {
        let ours = self.counters.iter_mut().chain(&mut self.reasons);
        for (ours, theirs) in ours.zip(other.counters.iter().chain(&other.reasons)) {
            *ours += theirs;
        }
    }
}

macro_rules! indexed_by {
    ($key:ty, $field:ident) => {
        #[doc(hidden)]
        impl Index<$key> for Stats {
            type Output = u64;

            #[inline(always)]
            fn index(&self, key: $key) -> &u64 {
                &self.$field[key as usize]
            }
        }

        #[doc(hidden)]
        impl IndexMut<$key> for Stats {
            #[inline(always)]
            fn index_mut(&mut self, key: $key) -> &mut u64 {
                &mut self.$field[key as usize]
            }
        }
    };
}
indexed_by!(Counter, counters);
indexed_by!(Reason, reasons);
