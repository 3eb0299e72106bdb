//! Every threshold of the machine and the compiler.
//!
//! Each has its usual value, and one that is scaled down for tests and fuzzers, so that a term of a hundred nodes
//! crosses it. None changes a result. Limits that a format sets, such as the reach of a pointer, stand with the format.

use super::table::table;

table! {
    /// A number at which the machine changes its ways.
    Threshold: (usize, usize) {
        // The light tier.

        /// The objects, the words of stack and the nodes of a result that it may use.
        LightRoom = (super::light::CAPACITY, 48),
        /// The instructions that are translated at once. That takes about as long as a hundred steps.
        Piece = (256, 4),
        /// Once a term has so many, it is likely to be a small graph of a large tree, of which little will run.
        EagerCode = (1 << 14, 16),
        /// Then it gets only so many at once.
        LeastPiece = (8, 1),
        /// The most instructions that are kept for definitions. Beyond that all are dropped, and made again if wanted.
        KeptCode = (1 << 18, 32),
        /// The steps of each side of a comparison before the first look at whether they differ.
        FirstComparisonTurn = (64, 1),

        // Choosing the tier of a job.

        /// The steps on the graph before the first attempt to compile.
        WarmUp = (1 << 12, 8),
        /// The steps that pay for compiling one node, so that attempts that fail cost a small part of the whole.
        StepsPerNode = (4, 1),
        /// How many times later each next attempt comes, which bounds the steps that starting again throws away.
        AttemptGrowth = (3, 2),
        /// A job that runs out of memory goes back to the graph if its code takes over one part in this many.
        CodeShare = (16, 1 << 10),
        /// The steps between two looks at the clock: well under a millisecond.
        Slice = (1 << 16, 64),
        /// A job speculates once it pauses in a chain of more links than this. Shorter chains are often shared.
        ChainLinks = (32, 1),

        // The turns of the reducer on powers. A unit of its work takes as long as some tens of ticks of the machine's.

        /// The tick of its first. With the light tier's attempt, the term has taken about a millisecond by then.
        FirstPowersTurn = (1 << 18, 0),
        /// Each next one comes so many halves as late. Each starts again from the root, so they must grow.
        PowersTurnGrowth = (3, 16),
        /// The work that it may do before the machine has paid for any.
        FirstPowersWork = (300, 1 << 12),
        /// The ticks that pay for one more unit, which keeps it under 3% of the time where ticks are shortest.
        TicksPerPowersWork = (4096, 64),
        /// A job's first ticks are longer, and so many of those pay for one.
        TicksPerEarlyWork = (1024, 32),
        /// The most work that they pay for: enough to reach the large counts of a factorial.
        EarlyPowersWork = (12 << 10, 256),
        /// However large a count it has met, a unit takes so many ticks, which gives it half of the time.
        TicksPerEqualWork = (32, 8),
        /// The ticks that pay for a further unit once the gas has run out.
        TicksPerLastWork = (128, 1),
        /// The most further work once the machine has met a limit: about a millisecond.
        LastPowersWork = (1 << 14, 64),
        /// Its memory, unless it has met a count that is greater.
        PowersBytes = (8 << 20, 32 << 10),
        /// It keeps its tables between turns only if they take at most one part in so many of the limit.
        PowersShare = (64, 1 << 12),

        // Its rules.

        /// The work of one try in the first round.
        TryBudget = (256, 8),
        /// How deep tries nest in that round.
        TryDepth = (128, 6),
        /// How deep they still nest where a runaway has been cut back.
        SpareTryDepth = (6, 1),
        /// So many failures directly inside a try use up its budget.
        FailedTries = (8, 2),
        /// The longest count. Multiplying it, or printing it, takes some tenths of a second and cannot be interrupted.
        CountBits = (1 << 23, 1 << 10),
        /// After iterates have grown so many times running, a cycle is unlikely, and the function is squared.
        GrowingIterates = (4, 1),
        /// The least count for that. A smaller one is soon iterated, or unrolled lazily.
        SquaredCount = (128, 2),
        /// The least count that is left for which an induction is cheaper than iterating.
        InductedCount = (8, 1),
        /// The most applications between two iterates that an induction starts from.
        LongestPeriod = (16, 2),
        /// The most counts that vary in one. Composing their map is cubic in this.
        Holes = (8, 2),
        /// The most applications that its step can take off one of those counts, beside those that it was seen to.
        HoleMargin = (16, 2),

        // The prover.

        /// The step count of the prover's first turn.
        FirstProverTurn = (64, 4),
        /// The step count of each later turn is this many times that of the turn before.
        ProverTurnGrowth = (8, 2),
        /// The turns that the machine's steps need not pay for: about a millisecond in all.
        EarlyProverTurns = (5, 2),
        /// The work of the first early turn. Each later one has twice as much.
        FirstProverWork = (200, 16),
        /// The machine's steps that pay for one unit of work in a later turn.
        StepsPerProverWork = (1 << 15, 4),
        /// The work at each depth in the last turn, once the machine has met a limit.
        LastProverWork = (100_000, 64),
        /// The depths that may use up all their work in the last turn.
        LastProverTries = (3, 1),
        /// The deepest search, in levels of bindings that a label keeps.
        ProverDepth = (32, 1),
        /// The most leftmost steps in the search for a cycle.
        CycleSteps = (24, 2),
        /// The most steps to normalise one side of a redex in the search for a cycle.
        TidyingSteps = (48, 1),
        /// The most nodes in the tree of any term on a cycle.
        CycleTermNodes = (400, 24),
        /// The most nodes in the graph of all the terms on a cycle.
        CycleGraphNodes = (4000, 24),

        // Cutting a term up for the compiler.

        /// The nodes of a unit. The compiler's tables for so many stay in the cache.
        UnitNodes = (1 << 16, 24),
        /// The limit on memory for each node of a unit, so that compiling one takes a small part of the limit.
        MemoryPerUnitNode = (1 << 13, 1 << 20),
        /// The least that a small limit makes a unit, since a call between units is slow.
        LeastUnitNodes = (1 << 9, 16),
        /// The nodes that a subterm needs for each free variable to become a unit, since each call passes them all.
        NodesPerParameter = (256, 4),
        /// The free variables that any unit may have.
        FreeParameters = (4, 1),
        /// The most that a closed, shared subterm adds to the weight of each parent. A unit has only one copy of it.
        SharedWeight = (64, 2),
        /// A normal term with no loose index whose last arguments nest so deep is data, and stays in the graph.
        DataDepth = (2000, 4),
        /// Code that nests so deep names more variables than this, and would keep them all alive in the graph.
        DataWidth = (4, 2),
        /// The largest open, shared tree that is copied at each use. A call would cost more than it saves.
        CopiedTree = (64, 4),

        // Numerals.

        /// The least numeral that is compiled from its digits. The optimiser can often unroll a shorter one to nothing.
        LongNumeral = (128, 4),
        /// The base of the digits. A function of so many applications is not inlined, and its β-step costs little.
        NumeralBase = (16, 2),
        /// Counting remembers one numeral in so many, since each holds all the smaller ones.
        Milestone = (64, 2),
        /// The applications that a whole program may count. That takes some tens of milliseconds.
        Countable = (1 << 24, 16),
        /// Those that each unit may, since many could share one huge numeral.
        CountableInUnit = (1 << 16, 8),

        // Trying terms as fixed-point combinators.

        /// The largest term that is tried. Published combinators are smaller.
        CombinatorNodes = (128, 24),
        /// The most trials for one unit, which take about as long as compiling a small one.
        Trials = (64, 4),
        /// The steps of one trial.
        TrialGas = (200, 20),
        /// Its bytes.
        TrialMemory = (1 << 16, 1 << 13),
        /// Its unfoldings. Some spellings need a few before they repeat.
        Unfoldings = (4, 2),
        /// The arguments of an unfolding that are normalised before it is compared.
        TidiedArguments = (8, 1),

        // The optimiser.

        /// Its rounds. Later ones seldom find anything.
        Rounds = (16, 2),
        /// The largest function that is copied to its calls: enough for the operators of an encoding.
        InlinedNodes = (32, 8),
        /// Copying stops when the program is so many times as large, which keeps the compiler linear.
        GrowthFactor = (4, 2),
        /// The nodes that any program may grow by beside that.
        FreeGrowth = (2000, 32),
        /// A rewrite may go through so many nodes for nothing. More are paid for from an allowance.
        FreeRewriteWork = (64, 2),
        /// That allowance for each node, which keeps a long spine from taking quadratic time.
        RewriteWorkPerNode = (16, 0),
        /// And for any program.
        LeastRewriteWork = (1 << 18, 16),
        /// The largest recursive function that is examined for a parameter that it passes on unchanged.
        ParameterKnotNodes = (64, 12),

        // Blocks and closures.

        /// The most parameters of a block. Giving a function its arguments one by one is quadratic in this.
        Arity = (64, 2),
        /// The most parameters, and the most fields, of a constructor. The evaluator's margin allows for no more.
        ConstructorWidth = (super::value::Header::CONSTRUCTOR_LIMIT, 2),
        /// The most variables that a closure holds directly, since copying them is quadratic.
        ClosureWidth = (32, 2),
        /// The most that one inside a wide closure does, so that the rest are unpacked only if it runs.
        InnerClosureWidth = (3, 1),

        // The heap and the stack, in words.

        /// The nursery: half of a core's second-level cache.
        Nursery = (1 << 17, 4),
        /// The nursery for each root, since roots cost the same however little was allocated.
        NurseryPerRoot = (3, 0),
        /// The least growth of the old area between two major collections.
        LeastGrowth = (1 << 18, 64),
        /// While a major collection finds less alive than this, the next is major too. That costs no more than a minor
        /// one, which would keep all of a lazy list that hangs from one dead old thunk.
        TinyHeap = (1 << 11, 64),
        /// The most updates of old objects in one run of the evaluator, which cannot grow their list.
        RememberedRoom = (1 << 12, 48),
        /// The room for old objects in a new heap: enough for a short job.
        FirstOldWords = (1 << 12, 2),
        /// The fresh memory that a major collection takes from the system at a time.
        PrefaultStride = (1 << 15, 4),
        /// An array up to this long gets ample room when it moves, since moving takes fresh pages for all of it.
        SmallArray = (1 << 20, 256),
        /// The longest array of the heap that is kept for the next collection or job.
        KeptHeap = (1 << 22, 512),
        /// The longest stack that is kept for the next job.
        KeptStack = (1 << 18, 256),
        /// The least that the stack is extended by, so that it seldom makes the evaluator pause.
        LeastStackStep = (1 << 10, 2),
        /// The most, since what is not used yet counts toward the limit.
        MostStackStep = (1 << 18, 16),
        /// The unused stack that is not worth giving back.
        SpareStack = (1 << 16, 8),

        // Read-back and comparing.

        /// The values that are read between two checks of the limits.
        ValuesPerCheck = (512, 4),
        /// The most bindings that are looked at to see that a term is its own normal form.
        NearBindings = (8, 1),
        /// The most of a run of lambdas in the graph that are gone under at once.
        BindersAtOnce = (32, 2),
        /// After so many successors of one kind, more are expected, and the evaluator goes down them.
        LongRun = (16, 2),
        /// The most that it goes down at once, each of which takes a word of the stack.
        RunLength = (512, 4),
        /// The steps that a comparison spends on one run, before it suspects that the other side differs sooner.
        RunPatience = (1 << 22, 32),
        /// Shifting so many nodes costs a step, so that gas ends an endless result that is nearly all reused.
        NodesPerStep = (1 << 10, 16),
        /// A closure over the graph is numbered by just the bindings that it can reach, if they are this few.
        NarrowClosure = (16, 1),

        // Memoisation windows.

        /// The value numbers of the first window of a compiled job, which opens at once.
        FirstWindow = (256, 4),
        /// Those of a job on the graph, which opens after a wait that most such jobs never see the end of.
        FirstGraphWindow = (64, 2),
        /// Those of a comparison, which opens at once, since equal values need no evaluating.
        FirstComparisonWindow = (1 << 12, 4),
        /// The work between two windows for each number of the second, which hides its cost.
        WorkPerNumber = (2048, 8),
        /// The work that a node of the result counts for if it is a repeat. A step or a new node counts for one.
        RepeatWeight = (64, 4),
        /// The nodes that a reuse must save to lengthen the window by one number, which costs about as much.
        NodesPerReward = (16, 1),
        /// The most that one reuse lengthens it by, so that one huge repeat does not keep it open.
        MostReward = (1 << 12, 16),

        // Native code.

        /// The steps before a compiled job is watched for hot code. They take about as long as making its first traces.
        NativeDelay = (1 << 18, 0),
        /// The visits to an anchor before it gets a trace. A side exit needs a quarter of them.
        HotCount = (200, 0),
        /// For each so many bytes of code, further code must be one visit hotter, so that a large program settles.
        BytesPerVisit = (1 << 9, 16),
        /// The words, steps and updates that native code may use between two checks of the limits.
        Slack = (192, 12),
        /// A path joins other native code once it has so many transitions, which pay for the jump.
        ShortTrace = (16, 2),
        /// It ends at any anchor once it has so many, and anywhere after twice as many.
        LongTrace = (96, 6),
        /// Each guard on data can double the paths. So one that has taken so many side traces joins other code at once.
        SideTraceDepth = (6, 2),
        /// It gets one fewer for each so many bytes of code.
        BytesPerSideTrace = (64 << 10, 1 << 10),
        /// After so many paths from one point, the next finds its code in a table.
        Guesses = (2, 1),
        /// The most paths from one point, each of which is a guard that the next must fail.
        Retries = (24, 2),
        /// The most words of the stack that wait to be stored, since every exit must store them.
        UnstoredWords = (5, 1),
        /// The most registers in a snapshot, which must all fit the spill slots.
        SnapshotRegisters = (100, 4),
        /// The most of the processor's registers that hold temporaries: all that are free.
        ProcessorRegisters = (32, 3),
        /// The slots for the rest, on the processor's stack.
        SpillSlots = (128, 3),
        /// The memory that native code may take beside an eighth of the job's own.
        NativeShare = (6 << 20, 32 << 10),
        /// What must be left of that to make a trace: about the most that making one takes.
        WorkingBytes = (1 << 18, 1 << 10),
        /// The address space for a job's code. When it is full, all is dropped and what is hot is made again.
        ArenaBytes = (48 << 20, 8 << 10),
        /// How much of it is opened at a time, since the system counts what is open as data.
        ArenaStride = (256 << 10, 4 << 10),
        /// Changing the protection of so many more bytes costs less than asking the system again.
        NearbyCode = (256 << 10, 64),
    }
}
