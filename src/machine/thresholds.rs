//! Every threshold of the machine and the compiler.
//!
//! Each row gives the usual value, and then a value that is scaled down for tests and fuzzers, so that a term of a
//! hundred nodes crosses the threshold. No threshold changes a result. Limits that a format sets, such as the reach of
//! a pointer, are defined with that format.

use super::table::table;

table! {
    /// A number at which the machine changes its behaviour.
    Threshold: (usize, usize) {
        // The light tier.

        /// The most objects, the most words of stack and the most result nodes that the light tier may use.
        LightRoom = (super::light::CAPACITY, 48),
        /// The instructions that the light tier translates at once. That takes about as long as a hundred steps.
        Piece = (256, 4),
        /// The light-tier instructions of one term above which translation goes in smaller pieces. Such a term is
        /// likely to be a small graph of a large tree, of which little will run.
        EagerCode = (1 << 14, 16),
        /// The instructions that the light tier translates at once when a term's code is longer than `EagerCode`.
        LeastPiece = (8, 1),
        /// The most light-tier instructions that are kept for definitions. Beyond this, all the kept code is dropped,
        /// and is translated again on demand.
        KeptCode = (1 << 18, 32),
        /// The steps that each side of a light-tier comparison takes before the first check for a difference.
        FirstComparisonTurn = (64, 1),

        // Choosing the tier of a job.

        /// The steps that a job takes on the graph before the first attempt to compile.
        WarmUp = (1 << 12, 8),
        /// The steps on the graph that pay for compiling one node, so that failed attempts cost a small part of the
        /// job. They also pay for a library job to load one more byte, since the unit may have to be compiled.
        StepsPerNode = (4, 1),
        /// The factor by which the step count grows from one attempt to compile to the next. It bounds the steps that
        /// are thrown away when the job starts again on bytecode.
        AttemptGrowth = (3, 2),
        /// A compiled job that runs out of memory goes back to the graph if its code takes more than the memory limit
        /// divided by this.
        CodeShare = (16, 1 << 10),
        /// The most fuel that a job's evaluator gets, and so the most steps between two checks of the deadline: about
        /// a millisecond.
        Slice = (1 << 18, 64),
        /// A job starts to speculate when it pauses in a chain of more thunks than this. Shorter chains are often
        /// shared.
        ChainLinks = (32, 1),

        // Library jobs. A *question* is the term of such a job, apart from the definitions that it names.

        /// The steps on the light tier after which a term that names a definition is tried on the library. Loading units
        /// costs more than it saves on a shorter term.
        LibraryStart = (1 << 14, 4),
        /// The most nodes of a term that are surveyed for definitions, and for the size of the question.
        SurveyedNodes = (1 << 13, 3),
        /// The most nodes in a closed subterm that is copied into each unit that uses it, where the optimiser can inline
        /// it.
        LinkedTree = (96, 6),
        /// The cells in a row that make a part of a definition data, which stays on the graph.
        DataCells = (16, 2),
        /// A unit of a library is compiled in the memory limit divided by this. The kept bytecode may take half as much.
        LibraryShare = (8, 1 << 9),
        /// The most bytes of bytecode that a library keeps. Beyond this, the library is dropped.
        LibraryBytes = (16 << 20, 8 << 10),
        /// The most bytes that a library job uses before its term is compiled as a whole, which keeps less alive.
        LibraryJobBytes = (64 << 20, 4 << 10),
        /// The bytes of units that a library job may load before its steps must pay for them. Compiling that many takes
        /// about ten milliseconds.
        FreeLoadedBytes = (1 << 19, 1 << 12),
        /// The closures of its question that a library job enters between two pauses.
        EntriesPerPause = (1 << 9, 2),
        /// The closures of its question that a library job enters, beyond one for each node, before compiling the question
        /// could pay.
        HeavyQuestion = (1 << 10, 4),
        /// The entries to the evaluator before a library job's result may be one that only the term's whole code finds
        /// the repeats of.
        HeavyResult = (1 << 17, 64),
        /// The steps on which a [short](Threshold::ShortLibraryJob) library job saves what entering one closure of its
        /// question costs. The term's whole code would be interpreted.
        StepsPerEarlyEntry = (16, 1),
        /// The steps in native code that take twice as long as entering a closure of the graph, or the evaluator.
        StepsPerEntry = (64, 2),
        /// The most steps of a library job that are thrown away because the term's whole code might settle the term:
        /// about ten milliseconds.
        ShortLibraryJob = (1 << 22, 128),

        // The turns of the reducer on powers. A unit of its work takes as long as some tens of the job's ticks.

        /// The tick at which the reducer on powers has its first turn. Counting the light tier's attempt, the term has
        /// taken about a millisecond by then.
        FirstPowersTurn = (1 << 18, 0),
        /// The factor, in halves, by which the tick count grows from one turn of the reducer on powers to the next.
        /// Each turn starts again from the root, so turns must grow.
        PowersTurnGrowth = (3, 16),
        /// The work that the reducer on powers may do before the job's ticks have paid for any. Each early induction
        /// earns as much again.
        FirstPowersWork = (300, 1 << 12),
        /// The ticks that pay for one unit of work by the reducer on powers. This keeps the reducer under 3% of the
        /// time where ticks are shortest.
        TicksPerPowersWork = (4096, 64),
        /// The ticks that pay for one unit of work by the reducer on powers early in a job, when ticks take longer. This rate
        /// is paid only once the reducer has met a count that an induction could shorten.
        TicksPerEarlyWork = (1024, 32),
        /// The most work on powers that is paid for at the early rate: enough to reach the large counts of a factorial.
        EarlyPowersWork = (12 << 10, 256),
        /// The fewest ticks that pay for one unit of work by the reducer on powers, however large a count it has met.
        /// At this rate the reducer gets half of the time.
        TicksPerEqualWork = (32, 8),
        /// The ticks that pay for one extra unit of work by the reducer on powers, once the machine is out of gas or memory.
        TicksPerLastWork = (128, 1),
        /// The extra work of a brief last turn of the reducer on powers: about a millisecond.
        LastPowersWork = (1 << 14, 64),
        /// The bytes that the reducer on powers may use. If it has met a larger count, it may use that many bytes.
        PowersBytes = (8 << 20, 32 << 10),
        /// The reducer on powers keeps its tables between turns only if they fit in the memory limit divided by this.
        PowersShare = (64, 1 << 12),

        // The rules of the reducer on powers. A *try* looks for a subterm's normal form within a budget of work, and a
        // *count* is the n of a power `fⁿ x`.

        /// The work that one try may do in the first round of the reducer on powers.
        TryBudget = (256, 8),
        /// The total work before which the root's try never fails. A second round would cost more than this.
        LeastRootWork = (1 << 16, 0),
        /// How deep tries may nest in the first round of the reducer on powers.
        TryDepth = (128, 6),
        /// The further levels of tries that may nest after a runaway recursion of tries has been cut back.
        SpareTryDepth = (6, 1),
        /// The number of failed tries directly inside a try that use up the outer try's budget.
        FailedTries = (8, 2),
        /// The most bits in the count of a power. Multiplying or printing such a count takes some tenths of a second,
        /// and cannot be interrupted.
        CountBits = (1 << 23, 1 << 10),
        /// Once the iterates of a power have grown this many times in a row, a cycle is unlikely, and the power's
        /// function is squared.
        GrowingIterates = (4, 1),
        /// The least count for which a power's function is squared. A smaller power is soon iterated, or unrolled
        /// lazily.
        SquaredCount = (128, 2),
        /// The fewest remaining applications of a power for which an induction is cheaper than iterating.
        InductedCount = (8, 1),
        /// The most applications between the two iterates that an induction starts from.
        LongestPeriod = (16, 2),
        /// The most counts that may vary in one induction. Composing their affine map takes time cubic in this.
        Holes = (8, 2),
        /// The most that an induction's step may take off a varying count, beyond the drop seen between the two
        /// iterates.
        HoleMargin = (16, 2),

        // The prover.

        /// The machine's step count at the prover's first turn.
        FirstProverTurn = (64, 4),
        /// The factor by which the machine's step count grows from one turn of the prover to the next.
        ProverTurnGrowth = (8, 2),
        /// The number of the prover's early turns, which the machine's steps need not pay for: about a millisecond in
        /// all.
        EarlyProverTurns = (5, 2),
        /// The work of the prover's first turn. Each further early turn has twice the work of the turn before.
        FirstProverWork = (200, 16),
        /// The machine's steps that pay for one unit of the prover's work, after the early turns.
        StepsPerProverWork = (1 << 15, 4),
        /// The prover's work at each depth in its last turn, which comes once the machine is out of gas or memory.
        LastProverWork = (100_000, 64),
        /// The number of depths that may use up all their work in the prover's last turn.
        LastProverTries = (3, 1),
        /// The depth of the prover's deepest search, in levels of bindings that a label keeps.
        ProverDepth = (32, 1),
        /// The most leftmost steps in the prover's search for a cycle.
        CycleSteps = (24, 2),
        /// The most steps that the prover's search for a cycle takes to normalise one side of a redex.
        TidyingSteps = (48, 1),
        /// The most nodes in the tree of any one term in the prover's search for a cycle.
        CycleTermNodes = (400, 24),
        /// The most nodes in the graph of all the terms in the prover's search for a cycle.
        CycleGraphNodes = (4000, 24),

        // Cutting a term up for the compiler.

        /// The nodes in a unit of compilation. The compiler's tables for a unit of this size stay in the cache.
        UnitNodes = (1 << 16, 24),
        /// The bytes of the memory limit for each node of a unit, so that compiling a unit takes a small part of the
        /// limit.
        MemoryPerUnitNode = (1 << 13, 1 << 20),
        /// The least size of a unit in nodes, however small the memory limit, since a call between units is slow.
        LeastUnitNodes = (1 << 9, 16),
        /// The nodes that an unshared subterm needs for each free variable to become a unit, since each call of a unit
        /// passes all its free variables.
        NodesPerParameter = (256, 4),
        /// The free variables that a unit may have beyond those that `NodesPerParameter` allows.
        FreeParameters = (4, 1),
        /// A normal term with no loose index is data, and stays in the graph, if its path of last children is this
        /// long.
        DataDepth = (2000, 4),
        /// The most enclosing binders that a subterm on the `DataDepth` path may reach. Code that nests as deep as data
        /// names more variables than this, and would keep them all alive if it stayed in the graph.
        DataWidth = (4, 2),
        /// The most nodes in an open, shared subterm that is copied at each use. A call would cost more than it saves.
        CopiedTree = (64, 4),

        // Numerals.

        /// The least numeral that is compiled from its digits. The optimiser can often unroll a smaller numeral away.
        LongNumeral = (128, 4),
        /// The base of a compiled numeral's digits. A function of this many applications is not inlined, and its β-step
        /// costs little.
        NumeralBase = (16, 2),
        /// The gap between the numerals that the compiler remembers while it counts applications. It need not remember
        /// them all, since the body of a numeral contains the bodies of all smaller numerals.
        Milestone = (64, 2),
        /// The most applications of numerals that the compiler counts in a program that is not cut into units. That
        /// takes some tens of milliseconds. A unit counts only `UnitNodes`, since many units could share one huge numeral.
        Countable = (1 << 24, 16),

        // Trying terms as fixed-point combinators.

        /// The most nodes in a term that is tried as a fixed-point combinator. Published combinators are smaller.
        CombinatorNodes = (128, 24),
        /// The most fixed-point trials for one unit. Together they take about as long as compiling a small unit.
        Trials = (64, 4),
        /// The limit on β-steps in a fixed-point trial: for all its unfoldings, and again for each subterm it
        /// normalises.
        TrialSteps = (200, 20),
        /// The memory limit of a fixed-point trial, in bytes.
        TrialMemory = (1 << 16, 1 << 13),
        /// The most unfoldings in a fixed-point trial. Some combinators need a few before they repeat.
        Unfoldings = (4, 2),
        /// The most arguments of an unfolding that a fixed-point trial normalises before it looks for a repeat.
        TidiedArguments = (8, 1),

        // The optimiser.

        /// The most rounds of the optimiser. Later rounds seldom find anything.
        Rounds = (16, 2),
        /// The most nodes in a function that is inlined: enough for the operators of an encoding.
        InlinedNodes = (32, 8),
        /// A larger function is inlined too if its copies for all its uses have at most this many nodes. A call on
        /// a lambda may have twice as many, since the copy can then inline that lambda.
        InlinedCopies = (128, 16),
        /// The factor by which inlining and tying knots may grow a program, which keeps the compiler linear.
        GrowthFactor = (4, 2),
        /// The nodes by which the optimiser may grow any program, beyond what `GrowthFactor` allows.
        FreeGrowth = (2000, 32),
        /// The most nodes that a rewrite may visit free of charge. A larger rewrite is paid for from the optimiser's
        /// allowance of work.
        FreeRewriteWork = (64, 2),
        /// The optimiser's allowance of work for each node of the program, which keeps a long spine from taking
        /// quadratic time.
        RewriteWorkPerNode = (16, 0),
        /// The optimiser's allowance of work for any program, on top of the allowance for each node.
        LeastRewriteWork = (1 << 18, 16),
        /// The most nodes in a recursive function's body that is searched for a parameter that is passed on unchanged.
        ParameterKnotNodes = (64, 12),

        // Blocks and closures.

        /// The most parameters of a block. Giving a function its arguments one by one is quadratic in this.
        Arity = (64, 2),
        /// The most parameters, and the most fields, of a constructor. The evaluator's margin allows for no more.
        ConstructorWidth = (super::value::Header::CONSTRUCTOR_LIMIT, 2),
        /// The most variables that a closure holds directly, since copying captured variables is quadratic. It is also
        /// the most members of a record.
        ClosureWidth = (32, 2),
        /// The most outer variables that a closure inside a wide closure holds directly. More than this go in records,
        /// which are unpacked only if the inner closure runs.
        InnerClosureWidth = (3, 1),

        // The heap and the stack, in words.

        /// The usual words in the nursery: half of a core's second-level cache.
        Nursery = (1 << 17, 4),
        /// The words of nursery for each root of a minor collection, since roots cost the same however little was
        /// allocated.
        NurseryPerRoot = (3, 0),
        /// The fewest words by which the old area may grow before the next major collection is due.
        LeastGrowth = (1 << 18, 64),
        /// If a major collection goes through fewer words than this, the next collection is major too. It then costs no
        /// more than a minor collection, which would keep all of a lazy list that hangs from one dead old thunk.
        TinyHeap = (1 << 11, 64),
        /// The most updates of old objects in one run of the evaluator, which cannot grow the remembered set.
        RememberedRoom = (1 << 12, 48),
        /// The words for old objects in a new heap: enough for a short job.
        FirstOldWords = (1 << 12, 2),
        /// The words of fresh memory that a major collection takes from the system at a time.
        PrefaultStride = (1 << 15, 4),
        /// A heap or stack array of up to this many words gets ample spare capacity when it moves, since moving takes
        /// fresh pages for the whole array.
        SmallArray = (1 << 20, 256),
        /// The most words in a heap array that is kept for the next collection or job.
        KeptHeap = (1 << 22, 512),
        /// The most words in a stack that is kept for the next job.
        KeptStack = (1 << 18, 256),
        /// The fewest spare words that extending the stack adds, so that a full stack seldom makes the evaluator pause.
        LeastStackStep = (1 << 10, 2),
        /// The most spare words that extending the stack adds, since unused stack counts toward the memory limit. Fewer
        /// unused words are not worth giving back to the allocator.
        MostStackStep = (1 << 18, 16),

        // Read-back and comparing.

        /// The values that are read back between two checks of the limits.
        ValuesPerCheck = (512, 4),
        /// The most bindings that read-back looks up to see that a closure's term is its own normal form.
        NearBindings = (8, 1),
        /// The most consecutive lambdas of the graph that read-back or a comparison goes under at once.
        BindersAtOnce = (32, 2),
        /// After this many successors of one kind in a row, more are expected, and the evaluator goes down them by
        /// itself.
        LongRun = (16, 2),
        /// The most successors that the evaluator goes down at once. Each takes a word of the stack.
        RunLength = (512, 4),
        /// The steps that a comparison spends on one side's run of successors, before it suspects that the other side
        /// differs sooner.
        RunPatience = (1 << 22, 32),
        /// The nodes that read-back shifts for the cost of one step, so that gas ends an endless result that is nearly
        /// all reused.
        NodesPerStep = (1 << 10, 16),
        /// If a closure over the graph can reach at most this many bindings, its value number depends on those bindings
        /// and not on its whole environment.
        NarrowClosure = (16, 1),

        // Memoisation windows. A window's length is the number of objects that value numbering may look at.

        /// The length of a compiled job's first memoisation window, which opens at once.
        FirstWindow = (256, 4),
        /// The length of the first memoisation window of a job on the graph. It opens after a wait that is longer than
        /// most such jobs.
        FirstGraphWindow = (64, 2),
        /// The length of a comparison's first memoisation window. It opens at once, since equal values need no
        /// evaluating.
        FirstComparisonWindow = (1 << 12, 4),
        /// The work before a memoisation window opens, for each unit of the window's length. The wait hides the
        /// window's cost, since one value number takes as long as some hundreds of native steps.
        WorkPerNumber = (4096, 8),
        /// The work that a repeated node of the result counts for, in the wait for a memoisation window. A step or a
        /// new node counts for one.
        RepeatWeight = (128, 4),
        /// The nodes that a reuse must save to lengthen the memoisation window by one object, which costs about as
        /// much.
        NodesPerReward = (16, 1),
        /// The most that one reuse lengthens a memoisation window by, so that one huge repeat does not keep the window
        /// open.
        MostReward = (1 << 12, 16),

        // Native code.

        /// The steps before a compiled job is watched for hot code, or four times as many allocated words if those come
        /// sooner. That takes about as long as making the job's first traces.
        NativeDelay = (1 << 18, 0),
        /// The visits to an anchor before it gets a trace. A side exit needs a quarter as many.
        HotCount = (64, 0),
        /// The bytes of native code for which an exit that goes on must be taken once more before it gets a side trace.
        BytesPerVisit = (64, 1 << 10),
        /// The most words, steps and updates that native code may use between two checks of the limits.
        Slack = (192, 12),
        /// The transitions after which a trace's path may end by jumping to other native code. They pay for the jump.
        ShortTrace = (16, 2),
        /// The transitions after which a trace's path ends at the next anchor that it can jump to. After twice as many,
        /// the path ends anywhere.
        LongTrace = (96, 6),
        /// The side traces that a path may take before it joins other native code as soon as it can, since each guard
        /// on data can double the number of paths.
        SideTraceDepth = (6, 2),
        /// The bytes of native code that raise its *crowding* by one. Much code runs slowly, since the processor's caches and
        /// predictors cannot hold it. So crowding raises the hot count, shortens traces and lowers `SideTraceDepth`.
        CrowdingBytes = (64 << 10, 1 << 10),
        /// The greatest factor by which crowding shortens traces.
        MostShortening = (3, 2),
        /// The side traces in a row from one point after which a trace no longer guesses the number of arguments there, or
        /// its target, whose code it then looks up in a table.
        Guesses = (2, 1),
        /// A trace guesses the number of arguments only if there are fewer than this. More are likely to be a spine whose
        /// length varies.
        GuessedArguments = (6, 2),
        /// The most side traces in a row from one point. Each adds a guard that must fail before the next is reached.
        Retries = (24, 2),
        /// The most words of the stack whose stores a trace may put off, since every exit must store them.
        UnstoredWords = (5, 1),
        /// The most bytecode registers in a trace's snapshot. They must all fit in the spill slots.
        SnapshotRegisters = (100, 4),
        /// The most processor registers that hold a trace's temporaries. The usual value allows all that are free.
        ProcessorRegisters = (32, 3),
        /// The slots on the processor's stack for temporaries that get no processor register.
        SpillSlots = (128, 3),
        /// The bytes that native code may take, on top of an eighth of the memory that the job uses.
        NativeShare = (6 << 20, 32 << 10),
        /// The bytes that must be left of native code's share of memory to make a trace: about the most that making a
        /// trace takes.
        WorkingBytes = (1 << 18, 1 << 10),
        /// The bytes of address space in the arena for a job's native code. When the arena is full, all native code is
        /// dropped, and hot paths are traced again.
        ArenaBytes = (48 << 20, 8 << 10),
        /// The bytes of the native code arena that are made accessible at a time, since the system counts accessible pages
        /// as data. Two writes this near share one change of protection, which costs less than another system call.
        ArenaStride = (256 << 10, 4 << 10),
    }
}
