//! What stays the same however often a job starts again, and the choice of the tier that it starts on.

use super::{Arrays, Halt, Job};
use crate::machine::compile::{Compiled, Compiler};
use crate::machine::fixed_point::Trial;
use crate::machine::value::Value;
use crate::machine::{Fidelity, Mechanism, Reason, Stats, Threshold, Tuning, Turns};
use crate::term::{Graph, Id, Meter, Stop};

pub(crate) struct Context<'a, 'm> {
    pub(crate) graph: &'a mut Graph,
    pub(super) term: Id,
    pub(crate) fidelity: Fidelity,
    pub(crate) tuning: Tuning,
    pub(crate) stats: &'a mut Stats,
    pub(crate) meter: &'a mut Meter<'m>,
    pub(crate) turns: Option<&'a mut Turns>,
    /// False once the job has deoptimised, or if it cannot start again.
    pub(crate) may_speculate: bool,
}

pub(super) enum Tier {
    /// With the step count at which to try compiling, if ever.
    Graph {
        compile_at: Option<u64>,
    },
    Compiled(Box<Compiled>),
}

impl Tier {
    pub(super) const GRAPH_FOR_GOOD: Tier = Tier::Graph { compile_at: None };
}

/// What is left of a job when it has ended.
pub(super) struct Ending {
    /// These may have overrun the gas since the last check.
    pub(super) steps: u64,
    /// Its own, or the code that it has made for the next.
    pub(super) tier: Tier,
    /// Whether its code took so much memory that it might fit without.
    pub(super) is_code_a_burden: bool,
}

impl<'a, 'm> Context<'a, 'm> {
    #[inline(always)]
    pub(crate) fn new(
        graph: &'a mut Graph,
        term: Id,
        fidelity: Fidelity,
        tuning: Tuning,
        stats: &'a mut Stats,
        meter: &'a mut Meter<'m>,
    ) -> Self {
        let may_speculate = tuning.has(Mechanism::Speculation);
        Context { graph, term, fidelity, tuning, stats, meter, turns: None, may_speculate }
    }

    /// Does a task on the term's value, as a new job each time that it must start again.
    #[inline(always)]
    pub(crate) fn run<T>(
        mut self,
        arrays: &mut Arrays,
        mut task: impl FnMut(&mut Job, Value) -> Result<T, Halt>,
    ) -> Result<T, Stop> {
        if let Some(turns) = &mut self.turns {
            turns.take(
                self.graph,
                self.meter.memory.saturating_sub(self.graph.bytes()),
                self.meter,
                self.stats,
            )?;
        }
        let mut tier = if self.tuning.compiles_first || !self.may_compile() {
            self.compile_whole()?
        } else {
            Tier::Graph { compile_at: Some(self.meter.steps + self.tuning.at(Threshold::WarmUp) as u64) }
        };
        loop {
            let start = self.meter.steps;
            let (result, ending) = self.start(arrays, tier, &mut task)?;
            tier = match result.unwrap_or_else(|stop| Err(stop.into())) {
                Err(Halt::Deoptimise) => self.deoptimise(arrays, start, ending)?,
                _ if ending.steps > self.meter.gas => return Err(Stop::OutOfGas),
                Ok(result) => return Ok(result),
                Err(Halt::Compiled) => ending.tier,
                Err(Halt::Stopped(Stop::OutOfMemory)) => self.other_tier(arrays, ending)?,
                Err(Halt::Stopped(stop)) => return Err(stop),
            };
        }
    }

    /// Does a task that cannot be taken back. So the term is compiled first, and the job never speculates.
    pub(crate) fn run_once<T>(
        mut self,
        arrays: &mut Arrays,
        task: impl FnOnce(&mut Job, Value) -> T,
    ) -> Result<T, Stop> {
        self.may_speculate = false;
        let tier = self.compile_whole()?;
        let (result, ending) = self.start(arrays, tier, task)?;
        if ending.steps > self.meter.gas { Err(Stop::OutOfGas) } else { result }
    }

    /// Makes a job, does a task on it unless the term cannot be loaded, and ends it.
    #[inline(always)]
    fn start<T>(
        &mut self,
        arrays: &mut Arrays,
        tier: Tier,
        task: impl FnOnce(&mut Job, Value) -> T,
    ) -> Result<(Result<T, Stop>, Ending), Stop> {
        let turns = self.turns.as_deref_mut();
        let context = Context { graph: self.graph, stats: self.stats, meter: self.meter, turns, ..*self };
        let mut job = Job::new(context, arrays, tier)?;
        let result = job.load().map(|value| task(&mut job, value));
        Ok((result, job.end(arrays)))
    }

    /// The steps since `start` are given back, so that deoptimising costs no gas.
    #[cold]
    fn deoptimise(&mut self, arrays: &mut Arrays, start: u64, ending: Ending) -> Result<Tier, Stop> {
        assert!(self.may_speculate, "only speculation leaves a black hole behind");
        self.stats[Reason::Deoptimised] += 1;
        self.may_speculate = false;
        self.meter.steps = start;
        // Code cannot be loaded twice: its units have been run.
        drop(ending);
        *arrays = Arrays::default();
        self.compile_whole()
    }

    /// For a job that has run out of memory: the other tier, if it might fit there. Compiled code keeps less alive than
    /// the graph's environments do, but takes room itself.
    #[cold]
    fn other_tier(&mut self, arrays: &mut Arrays, ending: Ending) -> Result<Tier, Stop> {
        *arrays = Arrays::default();
        let tier = match ending.tier {
            Tier::Graph { compile_at: Some(_) } => match self.compile_whole()? {
                Tier::Graph { .. } => return Err(Stop::OutOfMemory),
                compiled => compiled,
            },
            Tier::Compiled(_) if ending.is_code_a_burden => Tier::GRAPH_FOR_GOOD,
            _ => return Err(Stop::OutOfMemory),
        };
        self.stats[Reason::TierOutOfMemory] += 1;
        Ok(tier)
    }

    #[inline(always)]
    fn may_compile(&self) -> bool {
        self.fidelity != Fidelity::Steps && self.tuning.has(Mechanism::Bytecode)
    }

    /// The term compiled whatever its size, if it may be and there is room, with no job running.
    fn compile_whole(&mut self) -> Result<Tier, Stop> {
        if !self.may_compile() {
            return Ok(Tier::GRAPH_FOR_GOOD);
        }
        let tier = self.compile(usize::MAX, self.meter.memory.saturating_sub(self.graph.bytes()))?;
        Ok(tier.expect("no term has that many nodes"))
    }

    /// The tier to go on with. `None` if the term has more than about `nodes` nodes.
    pub(super) fn compile(&mut self, nodes: usize, room: usize) -> Result<Option<Tier>, Stop> {
        let term = self.term;
        match self.with_compiler(room, |compiler| compiler.compile(term, nodes)) {
            Ok(compiled) => Ok(compiled.map(|compiled| Tier::Compiled(Box::new(compiled)))),
            Err(Stop::OutOfMemory) => Ok(Some(Tier::GRAPH_FOR_GOOD)),
            Err(stop) => Err(stop),
        }
    }

    /// Lends a compiler that has `room` bytes to work in.
    pub(super) fn with_compiler<T>(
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
