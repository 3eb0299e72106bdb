//! The one way from a term to its answer, for the command, the library and the bindings.
//!
//! A term climbs this ladder until one rung answers it. Every rung starts from the term as it was given.
//!
//! | rung | takes | gives up when |
//! | --- | --- | --- |
//! | substitution on a sketch | the text of a tiny term | the term grows, or a redex would be copied |
//! | the light tier on a tape | the text of a closed term in bits | an array is full, or the gas runs out |
//! | the light tier on the graph | any term | the same |
//! | a [`job`] on the graph | any term | the term has been compiled, or memory runs out |
//! | a job on bytecode and native code | a compiled term | a speculation fails, or the code takes too much memory |
//!
//! The prover and the reducer on powers take turns beside the ladder, by the [`schedule`]. A head form is always one job
//! on the graph. The reference, when the options choose it, stands in for the whole ladder.
//!
//! A term's steps are those of the attempt that answers it, and of the attempts that [`attempt`] does not refund.
//!
//! Four rules keep the choice in one place:
//!
//! 1. Only this module chooses a tier, starts a term again or charges an attempt.
//! 2. The machine knows nothing of the prover or of powers. It calls a [`Supervisor`](machine::Supervisor).
//! 3. η, the limit on size and the [`check`] apply to the [`answer`], and never change the route.
//! 4. [`Stop::Cancelled`] means that the user cancelled.

mod answer;
mod attempt;
mod check;
mod job;
mod quick;
mod schedule;

pub(crate) use self::answer::Answer;
pub(crate) use self::check::Checker;
use self::quick::TapeOutcome;
use self::schedule::{Schedule, Winner};
use crate::machine::{self, Arrays, Fidelity, Halt, Light, Mechanism, Stats, Tuning};
use crate::reference::{self, Order};
use crate::syntax::{Chunk, Entry};
use crate::term::{Graph, Id, Meter, SketchBuffer, forget_binder_names};
use crate::{Engine, Equivalence, Error, Form, Options, Stop, Store};

/// The text of a term, which is read into the graph only if a rung needs it there.
pub(crate) struct Input<'a> {
    pub(crate) chunk: &'a Chunk,
    pub(crate) entry: &'a Entry,
    /// The term, once it has been read.
    pub(crate) term: Option<Id>,
}

impl Input<'_> {
    #[inline]
    pub(crate) fn read(&mut self, store: &mut Store, meter: &mut Meter) -> Result<Id, Error> {
        if self.term.is_none() {
            self.term = store.read_entry(self.chunk, self.entry, meter)?;
        }
        Ok(self.term.expect("the entry is a term"))
    }
}

/// One thread's options and counters, and the memory that its tiers reuse. No result or step count depends on what
/// that memory holds.
#[derive(Default)]
pub(crate) struct Engines {
    options: Options,
    /// The options' tuning, without the mechanisms that the other options rule out.
    tuning: Tuning,
    pub(crate) stats: Stats,
    sketches: SketchBuffer,
    light: Light,
    arrays: Arrays,
    schedule: Schedule,
}

impl Engines {
    pub(crate) fn new(options: Options) -> Engines {
        let mut engines = Engines::default();
        engines.set_options(options);
        engines
    }

    pub(crate) fn options(&self) -> &Options {
        &self.options
    }

    pub(crate) fn set_options(&mut self, options: Options) {
        let is_machine = options.engine == Engine::Graph;
        let reads_text = is_machine && options.form == Form::Normal;
        let tuning = options
            .tuning
            .allowing(Mechanism::Sketch, reads_text)
            .allowing(Mechanism::Tapes, reads_text)
            .allowing(Mechanism::Light, !options.tuning.compiles_first)
            .allowing(Mechanism::Native, options.native)
            .allowing(Mechanism::Powers, is_machine && options.powers);
        if tuning != self.tuning {
            self.release_memory();
        }
        self.options = options;
        self.tuning = tuning;
    }

    fn release_memory(&mut self) {
        self.light = Light::default();
        self.arrays = Arrays::default();
    }

    /// The answer for the text of a term. The first rung is inlined, since it answers nearly all of a census.
    #[inline(always)]
    pub(crate) fn normalise_text(
        &mut self,
        store: &mut Store,
        input: &mut Input,
        meter: &mut Meter,
    ) -> Result<Answer<'_>, Error> {
        if let Some(normal) = self.try_sketch(store, input, meter) {
            return Ok(Answer::Sketch(&mut self.sketches, normal).finish(
                &self.options,
                &mut store.graph,
                meter,
            )?);
        }
        self.normalise_longer_text(store, input, meter)
    }

    #[inline(never)]
    fn normalise_longer_text(
        &mut self,
        store: &mut Store,
        input: &mut Input,
        meter: &mut Meter,
    ) -> Result<Answer<'_>, Error> {
        let outcome = self.try_tape(store, input, meter);
        if outcome == TapeOutcome::Normal {
            return Ok(self.light_answer(true).finish(&self.options, &mut store.graph, meter)?);
        }
        let term = input.read(store, meter)?;
        Ok(self.climb(&mut store.graph, term, outcome != TapeOutcome::NeedsJob, meter)?)
    }

    /// The answer for a term of the graph.
    #[inline]
    pub(crate) fn normalise(
        &mut self,
        graph: &mut Graph,
        term: Id,
        meter: &mut Meter,
    ) -> Result<Answer<'_>, Stop> {
        self.climb(graph, term, true, meter)
    }

    /// The rungs that work on the graph.
    fn climb(
        &mut self,
        graph: &mut Graph,
        term: Id,
        tries_light: bool,
        meter: &mut Meter,
    ) -> Result<Answer<'_>, Stop> {
        let options = self.options;
        self.schedule.start(graph, term, &options, self.tuning);
        let result = if options.engine == Engine::Reference {
            self.take_early_turns(graph, meter)
                .and_then(|()| reduce_naively(graph, term, &options, meter))
                .and_then(|result| Answer::Term(result).limit_size(&options, graph, meter))
                .map_err(Halt::from)
        } else {
            let result = match options.form {
                Form::Normal if graph.is_normal(term) => Ok(term),
                Form::Normal if tries_light && self.try_light(graph, term, meter)? => {
                    return self.light_answer(graph.is_closed(term)).finish(&self.options, graph, meter);
                }
                Form::Normal => {
                    self.run_job(graph, term, Fidelity::Unfolding, meter, &mut machine::read_back)
                }
                form => self.run_job(graph, term, Fidelity::Steps, meter, &mut |job, value| {
                    machine::head_form(job, value, form == Form::Head)
                }),
            };
            result.and_then(|result| Ok(Answer::Term(result).finish(&options, graph, meter)?))
        };
        match self.end_turns(result, graph, meter)? {
            Winner::Engine(answer) => Ok(answer),
            Winner::Powers(normal) => Answer::Huge(normal).limit_size(&options, graph, meter),
        }
    }

    /// Whether two terms are equal: by their ids, on the light tier, or in a job.
    pub(crate) fn equal(
        &mut self,
        graph: &mut Graph,
        [left, right]: [Id; 2],
        up_to: Equivalence,
        meter: &mut Meter,
    ) -> Result<bool, Stop> {
        let eta = up_to == Equivalence::BetaEta;
        let options = Options { form: Form::Normal, prove: false, eta, ..self.options };
        let left = forget_binder_names(graph, left, meter)?;
        let right = forget_binder_names(graph, right, meter)?;
        let are_normal = !eta && graph.is_normal(left) && graph.is_normal(right);
        if left == right || up_to == Equivalence::Alpha || are_normal {
            return Ok(left == right);
        }
        if options.engine == Engine::Reference {
            return Ok(reduce_naively(graph, left, &options, meter)?
                == reduce_naively(graph, right, &options, meter)?);
        }
        if let Some(is_equal) = self.try_light_comparison(graph, [left, right], eta, meter)? {
            return Ok(is_equal);
        }
        // As the arguments of a variable that is in neither, the two terms are compiled and reduced together.
        let unused = Id::index(graph.loose(left).max(graph.loose(right)))?;
        let half = graph.apply(unused, left)?;
        let both = graph.apply(half, right)?;
        self.schedule.start(graph, both, &options, self.tuning);
        let result = self.run_job(graph, both, Fidelity::Equality, meter, &mut |job, value| {
            machine::compare_arguments(job, value, eta)
        });
        Ok(match self.end_turns(result, graph, meter)? {
            Winner::Engine(is_equal) => is_equal,
            Winner::Powers(both) => both.has_equal_arguments(),
        })
    }
}

/// The reference's result. The reference does its own η-reduction, so that a check covers the machine's.
#[inline(never)]
fn reduce_naively(graph: &mut Graph, term: Id, options: &Options, meter: &mut Meter) -> Result<Id, Stop> {
    let tree = reference::unfold(graph, term, meter)?;
    let tree = match options.form {
        Form::Normal => reference::normalise(tree, meter)?,
        Form::Head => reference::reduce(tree, Order::Head, meter)?,
        Form::Weak => reference::reduce(tree, Order::Name, meter)?,
    };
    reference::fold(graph, &if options.eta { reference::eta_normalise(tree, meter)? } else { tree })
}
