//! The state that all the jobs of one term share, and how a caller runs one job and steers it.

use super::{Arrays, Halt, Job};
use crate::machine::compile::{Compiled, Compiler};
use crate::machine::fixed_point::Trial;
use crate::machine::value::Value;
use crate::machine::{Fidelity, Library, Mechanism, Reason, Stats, Tuning};
use crate::term::{Graph, Id, Meter, Stop};

pub(crate) struct Context<'a, 'm> {
    pub(crate) graph: &'a mut Graph,
    pub(super) term: Id,
    pub(crate) fidelity: Fidelity,
    pub(crate) tuning: Tuning,
    pub(crate) stats: &'a mut Stats,
    pub(crate) meter: &'a mut Meter<'m>,
    /// False if speculation is switched off, if the term has deoptimised, or if the term cannot start again.
    pub(crate) may_speculate: bool,
}

/// What a job runs on.
#[derive(Default)]
pub(crate) enum Program {
    #[default]
    Graph,
    /// The term, compiled as a whole.
    Compiled(Box<Compiled>),
    /// The code of definitions, with the term itself on the graph.
    Library(Box<Library>),
}

impl From<Option<Box<Compiled>>> for Program {
    fn from(code: Option<Box<Compiled>>) -> Program {
        code.map_or(Program::Graph, Program::Compiled)
    }
}

/// What a job does with the value of its term, such as reading it back.
pub(crate) type Task<'a, T> = &'a mut dyn FnMut(&mut Job, Value) -> Result<T, Halt>;

/// The caller's part in a running job.
pub(crate) trait Supervisor {
    /// The step count at which the job must pause, at the latest.
    fn due(&self) -> u64 {
        u64::MAX
    }

    /// Called with the ticks since the last pause. *Ticks* are the job's deterministic clock: each is a nanosecond or
    /// two, and they are counted the same way on every run.
    fn advance(&mut self, _ticks: u64) {}

    /// Called at each pause, with the bytes that the job is not using. An error ends the job.
    fn attend(&mut self, _context: &mut Context, _room: usize) -> Result<(), Halt> {
        Ok(())
    }
}

/// A supervisor that never intervenes.
pub(crate) struct Unsupervised;

impl Supervisor for Unsupervised {}

/// How a job ended.
pub(crate) struct Ending<T> {
    pub(crate) result: Result<T, Halt>,
    /// Whether the job's code took so much memory that the term might fit on the graph.
    pub(crate) is_code_a_burden: bool,
    /// The job's library, if it had one and later jobs can use it.
    pub(crate) library: Option<Box<Library>>,
}

impl<'a, 'm> Context<'a, 'm> {
    pub(crate) fn new(
        graph: &'a mut Graph,
        term: Id,
        fidelity: Fidelity,
        tuning: Tuning,
        stats: &'a mut Stats,
        meter: &'a mut Meter<'m>,
    ) -> Self {
        let may_speculate = tuning.has(Mechanism::Speculation);
        Context { graph, term, fidelity, tuning, stats, meter, may_speculate }
    }

    /// Does a task in one job.
    pub(crate) fn run<T>(
        &mut self,
        arrays: &mut Arrays,
        program: Program,
        supervisor: &mut dyn Supervisor,
        task: Task<T>,
    ) -> Ending<T> {
        let context = Context { graph: self.graph, stats: self.stats, meter: self.meter, ..*self };
        let mut job = match Job::new(context, arrays, program, supervisor) {
            Ok(job) => job,
            Err(stop) => return Ending { result: Err(stop.into()), is_code_a_burden: false, library: None },
        };
        let mut result = job.load().map_err(Halt::from).and_then(|value| task(&mut job, value));
        let (steps, is_code_a_burden) = (job.steps(), job.is_code_a_burden());
        let library = job.end(arrays, result.as_ref().err());
        // The evaluator may overrun its fuel by a few steps between two checks.
        if steps > self.meter.gas && !matches!(result, Err(Halt::Deoptimise)) {
            result = Err(Stop::OutOfGas.into());
        }
        Ending { result, is_code_a_burden, library }
    }

    /// Compiles the term in `room` bytes. `None` if the term has more than about `nodes` nodes.
    pub(crate) fn compile(&mut self, nodes: usize, room: usize) -> Result<Option<Box<Compiled>>, Stop> {
        let term = self.term;
        Ok(self.with_compiler(room, |compiler| compiler.compile(term, nodes))?.map(Box::new))
    }

    /// Calls `work` with a compiler that may use `room` bytes.
    pub(in crate::machine) fn with_compiler<T>(
        &mut self,
        room: usize,
        work: impl FnOnce(&mut Compiler) -> Result<T, Stop>,
    ) -> Result<T, Stop> {
        let (graph, mut trial) = (&*self.graph, Trial::new(self.tuning));
        let result = work(&mut Compiler {
            graph,
            fidelity: self.fidelity,
            tuning: self.tuning,
            stats: self.stats,
            is_fixed_point: &mut |term, stats| trial.is_fixed_point(graph, term, stats),
            meter: self.meter.aside(room),
            limit: self.meter.memory,
            held: 0,
        });
        self.stats[Reason::NoRoomToCompile] += u64::from(matches!(result, Err(Stop::OutOfMemory)));
        result
    }
}
