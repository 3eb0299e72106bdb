//! The rung for a question about definitions: a job on the [`Library`]'s code, with the question left on the graph.
//!
//! Compiling the term as a whole costs milliseconds that this rung saves, but gives the optimiser more to see. So the job
//! hands its term on, with its steps refunded, once there is a sign that the whole would do better:
//!
//! | sign | if values are kept |
//! | --- | --- |
//! | the question's own code takes much of the time | the job starts again, with that code compiled too |
//! | the job has much memory or code, reads much back, or is a long comparison | the job goes on |
//! | memory runs out | the values are dropped, and the job starts again if it had inherited any |
//! | the gas runs out early, or a comparison meets a cycle | the term is handed on then too |

use super::Engines;
use super::attempt::Attempt;
use super::schedule::Schedule;
use crate::machine::{
    self, Context, Counter, Fidelity, Halt, Library, Mechanism, Program, Reason, Supervisor, Task, Threshold,
};
use crate::term::{Graph, Id, Meter, Stop};

/// Gives the turns that are due while a library job runs, and ends a job that has outgrown the library.
struct LibrarySupervisor<'a> {
    schedule: &'a mut Schedule,
    keeps_values: bool,
    /// The count of graph entries from which the question may be found heavy. `None` if its code is compiled already.
    heavy_from: Option<u64>,
    /// The bytes that the job must leave unused.
    reserve: usize,
    /// The counts at the start of the job.
    start: Counts,
    /// Why this supervisor has ended the job.
    reason: Option<Reason>,
}

/// The counts that show where a job's time goes.
#[derive(Clone, Copy)]
struct Counts {
    steps: u64,
    graph_entries: u64,
    evaluations: u64,
    loaded_bytes: u64,
}

impl Counts {
    fn of(context: &Context) -> Counts {
        Counts {
            steps: context.meter.steps,
            graph_entries: context.stats[Counter::GraphEntries],
            evaluations: context.stats[Counter::Evaluations],
            loaded_bytes: context.stats[Counter::LoadedBytes],
        }
    }
}

impl LibrarySupervisor<'_> {
    fn reason_to_end(&mut self, context: &Context, room: usize) -> Option<Reason> {
        let at = |threshold: Threshold| context.tuning.at(threshold) as u64;
        let now = Counts::of(context);
        let steps = now.steps.saturating_sub(self.start.steps);
        let is_short = steps <= at(Threshold::ShortLibraryJob);
        // The count of entries rises only while the question's code runs, so ending then leaves kept values whole.
        if let Some(heavy_from) = self.heavy_from.as_mut().filter(|from| **from <= now.graph_entries) {
            *heavy_from = now.graph_entries + 1;
            let cost = at(if is_short { Threshold::StepsPerEarlyEntry } else { Threshold::StepsPerEntry });
            if (now.graph_entries - self.start.graph_entries) * cost > steps {
                return Some(Reason::QuestionHeavy);
            }
        }
        let bytes = context.meter.memory.saturating_sub(room + context.graph.bytes());
        let evaluations = now.evaluations - self.start.evaluations;
        let paid_bytes = at(Threshold::FreeLoadedBytes) + steps / at(Threshold::StepsPerNode);
        let is_outgrown = bytes as u64 > at(Threshold::LibraryJobBytes)
            || now.loaded_bytes - self.start.loaded_bytes > paid_bytes
            || (evaluations > at(Threshold::HeavyResult)
                && evaluations * at(Threshold::StepsPerEntry) > steps)
            || (context.fidelity == Fidelity::Equality && !is_short);
        (is_outgrown && !self.keeps_values).then_some(Reason::LibraryOutgrown)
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

/// Gives the turns that are due while a job runs, and ends the job after a number of steps.
struct WarmUp<'a> {
    schedule: &'a mut Schedule,
    /// The step count at which the job ends. `None` once it has ended.
    end: Option<u64>,
}

impl Supervisor for WarmUp<'_> {
    fn due(&self) -> u64 {
        self.schedule.due().min(self.end.unwrap_or(u64::MAX))
    }

    fn advance(&mut self, ticks: u64) {
        self.schedule.advance(ticks);
    }

    fn attend(&mut self, context: &mut Context, room: usize) -> Result<(), Halt> {
        self.schedule.give_turns(context.graph, room, context.meter, context.stats)?;
        self.end.take_if(|end| *end < context.meter.steps).map_or(Ok(()), |_| Err(Halt::Interrupted))
    }
}

impl Engines {
    /// The size of a term's question. `None` if the term is not for the library.
    pub(super) fn question_size(&self, graph: &Graph, term: Id) -> Option<usize> {
        self.tuning.has(Mechanism::Library).then(|| machine::question_size(graph, term, &self.tuning))?
    }

    /// Does a task in as many library jobs as it takes. `None` if the term is for another rung.
    #[inline(never)]
    pub(super) fn try_library<T>(
        &mut self,
        graph: &mut Graph,
        term: Id,
        fidelity: Fidelity,
        meter: &mut Meter,
        task: Task<T>,
    ) -> Result<Option<T>, Halt> {
        let Some(size) = self.question_size(graph, term) else { return Ok(None) };
        let keeps_values = self.options.keep_values;
        let Engines { tuning, stats, arrays, library: kept, schedule, .. } = self;
        schedule.give_turns(graph, meter.memory.saturating_sub(graph.bytes()), meter, stats)?;
        let mut context = Context::new(graph, term, fidelity, *tuning, stats, meter);
        // Only the graph tier keeps the names of binders in a short job's result.
        if context.graph.keeps_binder_names && !keeps_values {
            let end = Some(context.meter.steps + tuning.at(Threshold::WarmUp) as u64);
            let mut warm_up = WarmUp { schedule, end };
            match context.run(arrays, Program::Graph, &mut warm_up, task).result {
                Err(Halt::Interrupted) if warm_up.end.is_none() => {}
                Err(Halt::Stopped(Stop::OutOfMemory) | Halt::Deoptimise) => {}
                result => return result.map(Some),
            }
        }
        // Speculation leaves black holes, which a later term could enter.
        context.may_speculate &= !keeps_values;
        let free_entries = (size + tuning.at(Threshold::HeavyQuestion)) as u64;
        let mut compiles_question = false;
        loop {
            let mut library = Library::renew(kept.take(), &context, keeps_values);
            library.compiles_question = compiles_question;
            let (had_values, start) = (library.has_values(), Counts::of(&context));
            let mut supervisor = LibrarySupervisor {
                schedule,
                keeps_values,
                heavy_from: (!compiles_question).then_some(start.graph_entries + free_entries),
                reserve: library.reserve(),
                start,
                reason: None,
            };
            let ending = context.run(arrays, Program::Library(library), &mut supervisor, task);
            *kept = ending.library;
            let steps = context.meter.steps.saturating_sub(start.steps);
            let is_short = steps <= tuning.at(Threshold::ShortLibraryJob) as u64;
            let undecided = (Attempt::GaveUp(Reason::LibraryUndecided), false);
            let (attempt, tries_again) = match ending.result {
                Ok(result) => (Attempt::Done(result), false),
                Err(Halt::Interrupted) => {
                    compiles_question = true;
                    (Attempt::GaveUp(supervisor.reason.ok_or(Halt::Interrupted)?), keeps_values)
                }
                Err(Halt::Deoptimise) => {
                    assert!(context.may_speculate, "only speculation leaves a black hole behind");
                    context.may_speculate = false;
                    (Attempt::GaveUp(Reason::Deoptimised), true)
                }
                Err(Halt::Stopped(Stop::OutOfMemory)) => {
                    (Attempt::GaveUp(Reason::LibraryOutOfMemory), had_values)
                }
                Err(Halt::Stopped(Stop::OutOfGas)) if is_short => undecided,
                Err(Halt::Stopped(Stop::Diverges)) if fidelity == Fidelity::Equality => undecided,
                Err(Halt::Stopped(stop)) => (Attempt::Stopped(stop), false),
            };
            let result = attempt.charge(start.steps, context.meter, context.stats)?;
            if !tries_again {
                return Ok(result);
            }
        }
    }
}
