//! The top rungs: a job on the graph, and a job on compiled code.
//!
//! A term starts on the graph, and is compiled once its steps have paid for that. The term starts again, as a new job,
//! for one of four reasons:
//!
//! | reason | next job |
//! | --- | --- |
//! | the term has been compiled | on the code |
//! | a speculation has failed | on fresh code, without speculation |
//! | memory has run out, and a floated term may be holding it | on fresh code, without floating |
//! | memory has run out otherwise | on the other tier, if the term might fit there |

use super::Engines;
use super::attempt::Attempt;
use super::schedule::Schedule;
use crate::machine::{
    self, Arrays, Compiled, Context, Counter, Fidelity, Halt, Library, Mechanism, Port, Reason, StreamError,
    Supervisor, Task, Threshold, Unsupervised,
};
use crate::term::{Graph, Id, Meter, Stop};

/// Gives the turns that are due while a job runs, and compiles the term when it is time to.
struct JobSupervisor<'a> {
    schedule: &'a mut Schedule,
    /// The step count after which to try compiling, if the job is on the graph and may yet be compiled.
    compile_at: Option<u64>,
    /// The code for the next job.
    code: Option<Box<Compiled>>,
    /// The library, which this job does not use, and drops if it needs the memory.
    library: &'a mut Option<Box<Library>>,
}

impl Supervisor for JobSupervisor<'_> {
    fn due(&self) -> u64 {
        self.schedule.due().min(self.compile_at.unwrap_or(u64::MAX))
    }

    fn advance(&mut self, ticks: u64) {
        self.schedule.advance(ticks);
    }

    fn attend(&mut self, context: &mut Context, room: usize) -> Result<(), Halt> {
        if self.library.take_if(|library| library.bytes() > room / 2).is_some() {
            context.stats[Reason::LibraryDropped] += 1;
        }
        self.schedule.give_turns(context.graph, room, context.meter, context.stats)?;
        let Some(steps) = self.compile_at.take_if(|steps| *steps < context.meter.steps) else {
            return Ok(());
        };
        let paid_nodes = steps / context.tuning.at(Threshold::StepsPerNode) as u64;
        match context.compile(usize::try_from(paid_nodes).unwrap_or(usize::MAX), room) {
            Ok(None) => {
                context.stats[Reason::TooEarlyToCompile] += 1;
                self.compile_at =
                    Some(steps.saturating_mul(context.tuning.at(Threshold::AttemptGrowth) as u64));
                Ok(())
            }
            Ok(code) => {
                self.code = code;
                Err(Halt::Interrupted)
            }
            Err(Stop::OutOfMemory) => Ok(()),
            Err(stop) => Err(stop.into()),
        }
    }
}

impl Engines {
    /// Does a task on the value of a term, in as many jobs as it takes. [`Halt::Interrupted`] means that the reducer on
    /// powers has found the normal form first.
    #[inline(never)]
    pub(super) fn run_job<T>(
        &mut self,
        graph: &mut Graph,
        term: Id,
        fidelity: Fidelity,
        meter: &mut Meter,
        task: Task<T>,
    ) -> Result<T, Halt> {
        let Engines { tuning, stats, arrays, library, schedule, .. } = self;
        schedule.give_turns(graph, meter.memory.saturating_sub(graph.bytes()), meter, stats)?;
        let mut context = Context::new(graph, term, fidelity, *tuning, stats, meter);
        let mut supervisor = JobSupervisor { schedule, compile_at: None, code: None, library };
        let floated_before = context.stats[Counter::Floats];
        if tuning.compiles_first {
            supervisor.code = compile_whole(&mut context)?;
        } else if may_compile(&context) {
            supervisor.compile_at = Some(context.meter.steps + tuning.at(Threshold::WarmUp) as u64);
        }
        loop {
            let start = context.meter.steps;
            let ending = context.run(arrays, supervisor.code.take().into(), &mut supervisor, task);
            let is_uncompiled = supervisor.compile_at.take().is_some();
            let has_floated =
                context.tuning.has(Mechanism::Floating) && context.stats[Counter::Floats] > floated_before;
            let attempt = match ending.result {
                Ok(result) => Attempt::Done(result),
                Err(Halt::Interrupted) if supervisor.code.is_some() => Attempt::GaveUp(Reason::Compiled),
                Err(Halt::Interrupted) => return Err(Halt::Interrupted),
                Err(Halt::Deoptimise) => {
                    assert!(context.may_speculate, "only speculation leaves a black hole behind");
                    context.may_speculate = false;
                    // A job changes its code as it runs, so the term is compiled again.
                    *arrays = Arrays::default();
                    supervisor.code = compile_whole(&mut context)?;
                    Attempt::GaveUp(Reason::Deoptimised)
                }
                Err(Halt::Stopped(Stop::OutOfMemory)) if has_floated && !is_uncompiled => {
                    context.tuning = context.tuning.without(Mechanism::Floating);
                    *arrays = Arrays::default();
                    supervisor.code = compile_whole(&mut context)?;
                    Attempt::GaveUp(Reason::FloatsOutOfMemory)
                }
                // Compiled code keeps less alive than the graph's environments do, but takes memory itself.
                Err(Halt::Stopped(Stop::OutOfMemory)) => {
                    *arrays = Arrays::default();
                    if is_uncompiled {
                        supervisor.code = compile_whole(&mut context)?;
                    }
                    if supervisor.code.is_some() || ending.is_code_a_burden {
                        Attempt::GaveUp(Reason::TierOutOfMemory)
                    } else {
                        Attempt::Stopped(Stop::OutOfMemory)
                    }
                }
                Err(Halt::Stopped(stop)) => Attempt::Stopped(stop),
            };
            if let Some(result) = attempt.charge(start, context.meter, context.stats)? {
                return Ok(result);
            }
        }
    }

    /// Runs a program on a port's input, as bytes or as bits. Output cannot be taken back, so there is only one job: the
    /// program is compiled first, never speculates, and floats nothing, since that could fill the memory.
    pub(crate) fn stream(
        &mut self,
        graph: &mut Graph,
        program: Id,
        bits: bool,
        port: &mut dyn Port,
        meter: &mut Meter,
    ) -> Result<(), StreamError> {
        let tuning = self.tuning.without(Mechanism::Floating);
        let mut context = Context::new(graph, program, Fidelity::Unfolding, tuning, &mut self.stats, meter);
        context.may_speculate = false;
        let code = compile_whole(&mut context)?;
        let task: Task<_> = &mut |job, value| Ok(machine::stream(job, value, bits, port));
        context.run(&mut self.arrays, code.into(), &mut Unsupervised, task).result.map_err(Halt::into_stop)?
    }
}

fn may_compile(context: &Context) -> bool {
    context.fidelity != Fidelity::Steps && context.tuning.has(Mechanism::Bytecode)
}

/// The code of a term of any size, while no job runs. `None` if the term may not be compiled, or there is no room.
fn compile_whole(context: &mut Context) -> Result<Option<Box<Compiled>>, Stop> {
    if !may_compile(context) {
        return Ok(None);
    }
    match context.compile(usize::MAX, context.meter.memory.saturating_sub(context.graph.bytes())) {
        Err(Stop::OutOfMemory) => Ok(None),
        result => result,
    }
}
