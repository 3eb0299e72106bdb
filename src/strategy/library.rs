//! The rung for a question about definitions: a job on the [`Library`]'s code, with the question left on the graph.
//!
//! Compiling the term as a whole costs milliseconds that this rung saves, but gives the optimiser more to see. So the job
//! hands its term on, with its steps refunded, once there is a sign that the whole would do better:
//!
//! | sign | if values are kept |
//! | --- | --- |
//! | the question's own code takes much of the time | the job starts again, with that code compiled too |
//! | the job has much memory, reads much back, or is a long comparison | the job goes on |
//! | memory runs out | the values are dropped, and the job starts again if it had inherited any |
//! | the gas runs out early, or a comparison meets a cycle | the same |

use super::attempt::Attempt;
use super::schedule::Schedule;
use crate::machine::{
    Arrays, Context, Counter, Fidelity, Halt, Library, Program, Reason, Supervisor, Task, Threshold,
};
use crate::term::Stop;

/// Gives the turns that are due while a library job runs, and ends a job that has outgrown the library.
struct LibrarySupervisor<'a> {
    schedule: &'a mut Schedule,
    keeps_values: bool,
    /// Whether starting again could take the question's own code off the graph.
    may_compile_question: bool,
    /// The bytes that the job must leave unused.
    reserve: usize,
    /// The counts at the start of the job.
    start: Counts,
    /// Why this supervisor has ended the job.
    reason: Option<Reason>,
}

/// The counts that show where a job's time goes.
struct Counts {
    steps: u64,
    graph_entries: u64,
    evaluations: u64,
}

impl Counts {
    fn of(context: &Context) -> Counts {
        Counts {
            steps: context.meter.steps,
            graph_entries: context.stats[Counter::GraphEntries],
            evaluations: context.stats[Counter::Evaluations],
        }
    }
}

impl LibrarySupervisor<'_> {
    fn reason_to_end(&self, context: &Context, room: usize) -> Option<Reason> {
        let at = |threshold: Threshold| context.tuning.at(threshold) as u64;
        let now = Counts::of(context);
        let steps = now.steps.saturating_sub(self.start.steps);
        let is_heavy =
            |count: u64, least: Threshold| count > at(least) && count * at(Threshold::StepsPerEntry) > steps;
        let bytes = context.meter.memory.saturating_sub(room + context.graph.bytes());
        let is_outgrown = bytes as u64 > at(Threshold::LibraryJobBytes)
            || is_heavy(now.evaluations - self.start.evaluations, Threshold::HeavyResult)
            || (context.fidelity == Fidelity::Equality && steps > at(Threshold::ShortLibraryJob));
        if self.may_compile_question
            && is_heavy(now.graph_entries - self.start.graph_entries, Threshold::HeavyQuestion)
        {
            Some(Reason::QuestionHeavy)
        } else {
            (is_outgrown && !self.keeps_values).then_some(Reason::LibraryOutgrown)
        }
    }
}

impl Supervisor for LibrarySupervisor<'_> {
    fn due(&self) -> u64 {
        self.schedule.due()
    }

    fn advance(&mut self, ticks: u64) {
        self.schedule.advance(ticks);
    }

    fn attend(&mut self, context: &mut Context, room: usize) -> Result<(), Halt> {
        let free = room.checked_sub(self.reserve).ok_or(Stop::OutOfMemory)?;
        self.schedule.give_turns(context.graph, free, context.meter, context.stats)?;
        self.reason = self.reason_to_end(context, room);
        if self.reason.is_some() { Err(Halt::Interrupted) } else { Ok(()) }
    }
}

/// Does a task in as many library jobs as it takes. `None` if the term should be compiled as a whole.
pub(super) fn try_library<T>(
    context: &mut Context,
    kept: &mut Option<Box<Library>>,
    keeps_values: bool,
    arrays: &mut Arrays,
    schedule: &mut Schedule,
    task: Task<T>,
) -> Result<Option<T>, Halt> {
    let may_speculate = context.may_speculate;
    // Speculation leaves black holes, which a later term could enter.
    context.may_speculate &= !keeps_values;
    let mut compiles_question = false;
    loop {
        let mut library = Library::renew(kept.take(), context, keeps_values);
        library.compiles_question = compiles_question;
        let had_values = library.has_values();
        let mut supervisor = LibrarySupervisor {
            schedule,
            keeps_values,
            may_compile_question: !compiles_question,
            reserve: library.reserve(),
            start: Counts::of(context),
            reason: None,
        };
        let ending = context.run(arrays, Program::Library(library), &mut supervisor, task);
        *kept = ending.library;
        let start = supervisor.start.steps;
        let is_short = context.meter.steps - start <= context.tuning.at(Threshold::ShortLibraryJob) as u64;
        let (attempt, tries_again) = match ending.result {
            Ok(result) => (Attempt::Done(result), false),
            Err(Halt::Interrupted) => {
                let reason = supervisor.reason.ok_or(Halt::Interrupted)?;
                compiles_question = keeps_values;
                (Attempt::GaveUp(reason), keeps_values)
            }
            Err(Halt::Deoptimise) => {
                assert!(context.may_speculate, "only speculation leaves a black hole behind");
                context.may_speculate = false;
                (Attempt::GaveUp(Reason::Deoptimised), true)
            }
            Err(Halt::Stopped(Stop::OutOfMemory)) => {
                (Attempt::GaveUp(Reason::LibraryOutOfMemory), had_values)
            }
            Err(Halt::Stopped(Stop::OutOfGas)) if is_short => {
                (Attempt::GaveUp(Reason::LibraryUndecided), false)
            }
            Err(Halt::Stopped(Stop::Diverges)) if context.fidelity == Fidelity::Equality => {
                (Attempt::GaveUp(Reason::LibraryUndecided), false)
            }
            Err(Halt::Stopped(stop)) => (Attempt::Stopped(stop), false),
        };
        let result = attempt.charge(start, context.meter, context.stats)?;
        if !tries_again {
            context.may_speculate = may_speculate;
            return Ok(result);
        }
    }
}
