//! The two ways through the ladder that explain a term.
//!
//! A *prefix* takes the rungs that run a job, since the rungs below them would evaluate more than is asked for. A *profile*
//! is one job on the graph, without powers, since the optimiser and powers would erase the definitions.

use std::sync::Arc;

use super::schedule::Winner;
use super::{Answer, Engines};
use crate::machine::{self, Beginning, Fidelity, Mechanism, Profiler, Task};
use crate::term::{Graph, Id, Meter, Stop, sort, try_insert, unfold_lets};
use crate::{Engine, Error, Form, Options, Profile, Store};

/// After a proof that there is no normal form, a prefix gets this many more steps, and this many for each step so far.
const STEPS_AFTER_PROOF: (u64, u64) = (1_000_000, 16);

/// What is wanted beside a term's answer, and what has been found of it.
#[derive(Default)]
pub(crate) struct Explanation {
    pub(crate) prefix: Option<u64>,
    /// If a profile is wanted, the names of the term's outermost `let`s.
    pub(crate) lets: Option<Vec<String>>,
    /// The prefix, if the term has no answer.
    pub(crate) start: Option<Id>,
    pub(crate) profile: Option<Profile>,
}

impl Options {
    /// Fails unless these options allow a profile, or a prefix if `is_prefix`.
    pub(crate) fn require_explainable(&self, is_prefix: bool) -> Result<(), Error> {
        let obstacle = match () {
            () if self.engine != Engine::Graph => "the reference engine",
            () if self.form != Form::Normal => "a head or weak head form",
            () if self.eta && is_prefix => "η, which depends on all of a term",
            () => return Ok(()),
        };
        Err(Error::Invalid(format!(
            "a {} cannot go with {obstacle}",
            if is_prefix { "prefix" } else { "profile" }
        )))
    }
}

/// A profiler for the definitions in force and a term's outermost `let`s, and the term with those `let`s unfolded.
fn profiler(
    store: &mut Store,
    term: Id,
    lets: &[String],
    meter: &mut Meter,
) -> Result<(Box<Profiler>, Id), Stop> {
    let (definitions, mut profiler) = (&store.parser.definitions, Box::<Profiler>::default());
    let mut numbers: Vec<usize> = (0..definitions.len()).collect();
    sort::sort_by_key(&mut numbers, |&number| definitions.preference(number));
    let defined = numbers.into_iter().filter_map(|it| Some((definitions.name(it), definitions.term(it)?)));
    let values = unfold_lets(&mut store.graph, term, lets.len(), meter)?;
    for (name, value) in defined.chain(lets.iter().map(String::as_str).zip(values.iter().copied())) {
        if !value.is_variable() {
            try_insert(&mut profiler.names, value, Arc::from(name))?;
        }
    }
    Ok((profiler, values[lets.len()]))
}

impl Engines {
    /// The answer for a term, with a prefix or a profile or both. A prefix that is cut short is [`Stop::TooLarge`].
    pub(crate) fn explain(
        &mut self,
        store: &mut Store,
        term: Id,
        explanation: &mut Explanation,
        meter: &mut Meter,
    ) -> Result<Answer<'static>, Stop> {
        let (mut profiler, term) = match &explanation.lets {
            Some(lets) => {
                profiler(store, term, lets, meter).map(|(profiler, term)| (Some(profiler), term))?
            }
            None => (None, term),
        };
        let (graph, tuning, is_profiled) = (&mut store.graph, self.tuning, profiler.is_some());
        if is_profiled {
            self.tuning =
                tuning.without(Mechanism::Bytecode).without(Mechanism::Library).without(Mechanism::Powers);
        }
        let mut beginning = explanation.prefix.map(Beginning::new);
        let most = beginning.as_ref().map_or(0, Beginning::most) as u64;
        let mut read = |job: &mut machine::Job, value| match &mut beginning {
            Some(beginning) => beginning.read(job, value)?.then_some(None).ok_or(Stop::TooLarge.into()),
            None => machine::read_back(job, value).map(Some),
        };
        let task: Task<Option<Id>> = &mut |job, value| match &mut profiler {
            Some(profiler) => job.profile(profiler, |job| read(job, value)),
            None => read(job, value),
        };
        let mut result = self.run_task(graph, term, self.options.prove, most, meter, task);
        if result == Err(Stop::Diverges) && self.options.prove && !is_profiled {
            let (gas, steps) = (meter.gas, meter.steps);
            meter.gas =
                gas.min(steps.saturating_mul(STEPS_AFTER_PROOF.1).saturating_add(STEPS_AFTER_PROOF.0));
            if let Err(stop @ (Stop::TooLarge | Stop::Cancelled)) =
                self.run_task(graph, term, false, most, meter, task)
            {
                result = Err(stop);
            }
            meter.gas = gas;
        }
        self.tuning = tuning;
        explanation.profile = profiler.map(|profiler| profiler.profile);
        let start = beginning.map(|beginning| beginning.term(graph));
        explanation.start = start.and_then(Result::ok).filter(|_| result.is_err());
        let normal = result?.map(Ok).or(start).expect("one of the two reads the value")?;
        Answer::Term(normal).finish(&self.options, graph, meter)
    }

    /// Does a task on the rungs that run a job. If powers win, the task is done on the first `nodes` nodes of their result.
    fn run_task<T>(
        &mut self,
        graph: &mut Graph,
        term: Id,
        prove: bool,
        nodes: u64,
        meter: &mut Meter,
        task: Task<T>,
    ) -> Result<T, Stop> {
        self.schedule.start(graph, term, &Options { prove, ..self.options }, self.tuning);
        let result = self.run_jobs(graph, term, Fidelity::Unfolding, meter, task);
        match self.end_turns(result, graph, meter)? {
            Winner::Engine(result) => Ok(result),
            Winner::Powers(normal) => {
                let start = normal.build_start(nodes, graph, meter)?;
                self.run_job(graph, start, Fidelity::Steps, meter, task).map_err(machine::Halt::into_stop)
            }
        }
    }
}
