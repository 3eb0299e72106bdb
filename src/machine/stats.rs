//! Counts of what each part of the machine did, and of why it gave up.
//!
//! The counts are always kept, so no counter is in the evaluator's inner loop. Each is updated by the compiler, in a
//! pause, or on entering the evaluator.

use std::fmt;
use std::ops::{AddAssign, Index, IndexMut};

use super::table::table;

table! {
    /// Something that the machine does.
    Counter: &'static str {
        /// Terms that were normalised as sketches.
        Sketches = "sketches",
        /// Steps on the light tier, in attempts that were not abandoned.
        LightSteps = "light_steps",
        /// Terms that the light tier normalised from a tape, without reading them into the graph.
        Tapes = "tapes",
        /// Times that the light tier reused the code that it had kept for a block of a definition.
        ReusedBlocks = "reused_blocks",
        /// Instructions of the light tier that were translated from the graph.
        TranslatedInstructions = "translated_instructions",
        /// Times that a job entered the evaluator.
        Evaluations = "evaluations",
        /// Steps that jobs took on the graph.
        GraphSteps = "graph_steps",
        /// Steps that jobs took on compiled code, including steps in native code.
        CompiledSteps = "compiled_steps",
        /// Steps in native code.
        NativeSteps = "native_steps",
        /// Terms that were compiled to bytecode.
        Compilations = "compilations",
        /// Units of large programs that were compiled when they first ran.
        Units = "units",
        /// Units of definitions that were compiled, to last from term to term.
        LibraryUnits = "library_units",
        /// Units of definitions that a job found compiled.
        ReusedUnits = "reused_units",
        /// Bytes of the units that library jobs loaded, whether compiled or found.
        LoadedBytes = "loaded_bytes",
        /// Closures of their questions that library jobs entered on the graph, in round numbers.
        GraphEntries = "graph_entries",
        /// Words of bytecode that were emitted.
        CodeWords = "code_words",
        /// Subterms that the compiler left in the graph as data.
        DataConstants = "data_constants",
        /// Numerals that were compiled from their digits.
        Numerals = "numerals",
        /// Applications that the compiler moved out of lambdas whose variables they do not use.
        Floats = "floats",
        /// Terms that were found by trial to be fixed-point combinators.
        FixedPoints = "fixed_points",
        /// Functions applied to themselves that the optimiser tied into cycles.
        Knots = "knots",
        /// Recursive functions that the optimiser tied into cycles over a parameter that they pass on unchanged.
        ParameterKnots = "parameter_knots",
        /// Calls that the optimiser inlined.
        InlinedCalls = "inlined_calls",
        /// Lambdas that were compiled as constructors.
        Constructors = "constructors",
        /// Case instructions that were emitted.
        Cases = "cases",
        /// Variables that were compiled as globals, since they are bound only once.
        Globals = "globals",
        /// Functions that were compiled as statics, which are allocated only once.
        Statics = "statics",
        /// Records that the compiler made to hold the variables of wide closures.
        Records = "records",
        /// Blocks that were found to be the same code as another block.
        SharedShapes = "shared_shapes",
        /// Instructions that were emitted to allocate an application: a thunk with no code.
        Applications = "applications",
        /// Jobs that began to speculate.
        Speculations = "speculations",
        /// Traces that were compiled from anchors.
        Traces = "traces",
        /// Traces that were compiled from side exits.
        SideTraces = "side_traces",
        /// Traces from the anchors that only a failed guard goes on to.
        OnwardTraces = "onward_traces",
        /// Times that native code handed the machine back to the interpreter.
        NativeExits = "native_exits",
        /// Bytes of machine code that were generated.
        NativeBytes = "native_bytes",
        /// The words that were allocated in the nursery.
        AllocatedWords = "allocated_words",
        /// The words that collections copied.
        CopiedWords = "copied_words",
        /// Collections of the young objects only.
        MinorCollections = "minor_collections",
        /// Collections of the whole heap.
        MajorCollections = "major_collections",
        /// The words of the stack that minor collections skipped.
        SkippedStackWords = "skipped_stack_words",
        /// The words of the stack that minor collections scanned.
        ScannedStackWords = "scanned_stack_words",
        /// Globals that a major collection cleared, since no live code mentioned them.
        FreedGlobals = "freed_globals",
        /// Memoisation windows that were opened.
        Windows = "windows",
        /// Distinct value numbers that were given out.
        ValueNumbers = "value_numbers",
        /// Times that a value number saved reading back a value or comparing a pair of values.
        Reuses = "reuses",
        /// Runs of a numeral's successors that the evaluator went down by itself.
        Runs = "runs",
        /// Normal subterms of the input that read-back returned unchanged, without going through them.
        TermsInPlace = "terms_in_place",
        /// Units of work done by the reducer on powers.
        PowersWork = "powers_work",
        /// Terms that the reducer on powers finished before the machine did.
        PowersResults = "powers_results",
        /// Functions that the reducer on powers composed with themselves, to halve a count.
        Squarings = "squarings",
        /// Times that the reducer on powers skipped to a later iterate by induction.
        Inductions = "inductions",
        /// Units of work done by the prover.
        ProverWork = "prover_work",
    }
}

table! {
    /// Why a mechanism gave up.
    Reason: &'static str {
        /// Substitution on a sketch filled its buffer, ran out of gas, or would have copied a redex.
        SketchAbandoned = "sketch_abandoned",
        /// A term on a tape had to be read into the graph, since it was open or ran until the prover was due.
        TapeNeedsGraph = "tape_needs_graph",
        /// The light tier ran out of room or gas.
        LightAbandoned = "light_abandoned",
        /// A library job was abandoned, since its question's own code took much of the time.
        QuestionHeavy = "question_heavy",
        /// A library job was abandoned, since it had much memory or code, read much back, or was a long comparison.
        LibraryOutgrown = "library_outgrown",
        /// A library job ran out of memory.
        LibraryOutOfMemory = "library_out_of_memory",
        /// A short library job ran out of gas, or a comparison met a cycle in one.
        LibraryUndecided = "library_undecided",
        /// A part of a definition ran on the graph, since it was larger than a unit.
        DefinitionTooLarge = "definition_too_large",
        /// The code of definitions was dropped: it had outgrown its bound, or its memory was needed.
        LibraryDropped = "library_dropped",
        /// Kept values were dropped, since a job had left one half evaluated or had run out of memory.
        ValuesDropped = "values_dropped",
        /// A job on the graph was abandoned, since its term had been compiled.
        Compiled = "compiled",
        /// The gas ran out on a term with a literal by digits, and the term started again with the numeral built.
        DigitsOutOfGas = "digits_out_of_gas",
        /// An attempt to compile was put off, since the steps so far did not pay for a term of that size.
        TooEarlyToCompile = "too_early_to_compile",
        /// The compiler ran out of memory.
        NoRoomToCompile = "no_room_to_compile",
        /// A job ran out of memory, and started again on the other tier.
        TierOutOfMemory = "tier_out_of_memory",
        /// A job with floated terms ran out of memory, and started again with each term left in its place.
        FloatsOutOfMemory = "floats_out_of_memory",
        /// A numeral was not compiled from its digits, since the compiler's allowance for counting applications ran
        /// out.
        CountingLimit = "counting_limit",
        /// A term was not tried as a fixed-point combinator, since its unit had used up its trials.
        TooManyTrials = "too_many_trials",
        /// A trial of a term as a fixed-point combinator ran out of steps or memory.
        TrialLimit = "trial_limit",
        /// A small function was not inlined, since the program was near its limit on growth.
        GrowthLimit = "growth_limit",
        /// The optimiser left a rewrite undone, since its allowance of work had run out.
        RewriteWorkLimit = "effort_limit",
        /// The optimiser stopped at its limit on rounds, though its last round had still changed something.
        RoundLimit = "round_limit",
        /// A job started again without speculation: a thunk that it had not updated was needed again, or a comparison
        /// had spent too long on one side's run of successors.
        Deoptimised = "deoptimised",
        /// A memoisation window closed, since it had stopped paying for itself.
        WindowClosed = "window_closed",
        /// A trace ended at an operation that only the interpreter does, or at an object larger than the trace's slack.
        TraceUnsupported = "trace_unsupported",
        /// A trace ended before a transition that needs more than the slack between two checks of the limits.
        TraceOverSlack = "trace_over_slack",
        /// A trace ended at a point where too many registers are live for a snapshot.
        SnapshotTooLarge = "snapshot_too_large",
        /// A trace could not be assembled, as when the spill slots run out.
        TraceUnassembled = "trace_unassembled",
        /// A guard may have no side trace, since too many side traces already start from the same point.
        TooManyRetries = "too_many_retries",
        /// A trace was not made, since native code had used up its share of memory.
        NoRoomForTrace = "no_room_for_trace",
        /// Native code was dropped, since its arena was full.
        ArenaFull = "arena_full",
        /// Native code was dropped, since the job or new definitions needed the memory.
        NativeCodeEvicted = "native_code_evicted",
        /// The reducer on powers ran out of memory, and dropped its tables.
        NoRoomForPowers = "no_room_for_powers",
        /// The system refused executable memory.
        ExecutableMemoryRefused = "executable_memory_refused",
    }
}

/// What each part of the machine did. Only [`Stats::native_steps`] is sure to remain in later releases.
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
