//! The one way from a term to its answer, for the command, the library and the bindings.
//!
//! A term climbs this ladder until one rung answers it. Every rung starts from the term as it was given.
//!
//! | rung | takes | hands the term on when |
//! | --- | --- | --- |
//! | plain substitution on a [sketch](crate::term::Sketch) | the text of a tiny term | the term grows, or a redex would be copied |
//! | the light tier on a [tape](crate::term::Tape) | a closed term in binary lambda calculus | an array is full, or the gas (the limit on β-steps) runs out |
//! | the light tier on the graph | any term | the same |
//! | a job on the [`library`]'s code | a term that names a definition | the term as a whole would run better |
//! | a [`job`] on the graph | any term | its steps have paid for compiling it, or memory runs out |
//! | a job on bytecode and native code | a compiled term | never, but [`job`] has three reasons to start it again |
//!
//! The light tier pauses early for a term that names a definition, and goes on only if the library hands the term back.
//!
//! By the [`schedule`], two other methods take turns beside the ladder: the prover, which may show that there is no normal
//! form, and the reducer on powers, which may finish a long iteration. If the gas still runs out and the term has a large
//! literal that was read as digits, the literal is built and the term climbs once more. A head or weak head form is
//! always one job on the graph. The reference, when the options choose it, stands in for the whole ladder. A
//! prefix and a profile take [only some rungs](explain).
//!
//! A term's steps are the β-steps of the [`attempt`] that answers it. An attempt that gives up costs nothing, except that
//! a job keeps its steps when it moves between the graph and compiled code. The prover's turns are free. The turns of
//! powers are charged only if they find the answer.
//!
//! Four rules keep the choice in one place:
//!
//! 1. Only this module chooses a tier, starts a term again or charges an attempt.
//! 2. The machine knows nothing of the prover or of powers. It calls a [`Supervisor`](machine::Supervisor).
//! 3. η, the limit on size and the [`check`] apply to the [`answer`], and never change the route.
//! 4. [`Stop::Cancelled`] only ever means that the user cancelled. No tier uses it to end an attempt.

mod answer;
mod attempt;
mod check;
mod explain;
mod job;
mod library;
mod quick;
mod schedule;

pub(crate) use self::answer::Answer;
use self::attempt::Attempt;
pub(crate) use self::check::Checker;
pub(crate) use self::explain::Explanation;
use self::quick::{LightOutcome, TapeOutcome};
use self::schedule::{Schedule, Winner};
use crate::machine::{self, Arrays, Fidelity, Halt, Library, Light, Mechanism, Reason, Stats, Task, Tuning};
use crate::reference::{self, Order};
use crate::syntax::{Chunk, Entry, build_literals};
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
/// that memory holds, but for the steps that [`Options::keep_values`] saves.
#[derive(Default)]
pub(crate) struct Engines {
    options: Options,
    /// The options' tuning, without the mechanisms that the other options rule out.
    tuning: Tuning,
    pub(crate) stats: Stats,
    sketches: SketchBuffer,
    light: Light,
    arrays: Arrays,
    library: Option<Box<Library>>,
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
        let allows_text_rungs = is_machine && options.form == Form::Normal;
        let tuning = options
            .tuning
            .allowing(Mechanism::Sketch, allows_text_rungs)
            .allowing(Mechanism::Tapes, allows_text_rungs)
            .allowing(Mechanism::Light, !options.tuning.compiles_first)
            .allowing(Mechanism::Library, options.tuning.has(Mechanism::Bytecode))
            .allowing(Mechanism::Native, options.native)
            .allowing(Mechanism::Powers, is_machine && options.powers);
        if tuning != self.tuning {
            self.library = None;
            self.release_memory();
        }
        self.options = options;
        self.tuning = tuning;
    }

    fn release_memory(&mut self) {
        self.light = Light::default();
        self.arrays = Arrays::default();
    }

    /// The answer for the text of a term. The first rung is inlined, since it answers nearly all tiny terms.
    #[inline(always)]
    pub(crate) fn normalise_text(
        &mut self,
        store: &mut Store,
        input: &mut Input,
        meter: &mut Meter,
    ) -> Result<Answer<'_>, Error> {
        if let Some(normal) = self.try_sketch(store, input, meter) {
            return Answer::Sketch(&mut self.sketches, normal).finish(&self.options, &mut store.graph, meter);
        }
        self.normalise_after_sketch(store, input, meter)
    }

    #[inline(never)]
    fn normalise_after_sketch(
        &mut self,
        store: &mut Store,
        input: &mut Input,
        meter: &mut Meter,
    ) -> Result<Answer<'_>, Error> {
        let outcome = self.try_tape(store, input, meter);
        if outcome == TapeOutcome::Normal {
            let is_closed = true;
            return self.light_answer(is_closed).finish(&self.options, &mut store.graph, meter);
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
        let (options, start) = (self.options, meter.steps);
        self.schedule.start(graph, term, &options, self.tuning);
        let result = if options.engine == Engine::Reference {
            self.take_early_turns(graph, meter)
                .and_then(|()| reduce_naively(graph, term, &options, meter))
                .and_then(|result| Answer::Term(result).limit_size(&options, graph, meter))
                .map_err(Halt::from)
        } else {
            let result = match options.form {
                Form::Normal if graph.is_normal(term) => Ok(term),
                Form::Normal => match self.find_normal_form(graph, term, tries_light, meter).transpose() {
                    Some(result) => result,
                    None => {
                        return self.light_answer(graph.is_closed(term)).finish(&self.options, graph, meter);
                    }
                },
                form => self.run_job(graph, term, Fidelity::Steps, meter, &mut |job, value| {
                    machine::head_form(job, value, form == Form::Head)
                }),
            };
            result.and_then(|result| Answer::Term(result).finish(&options, graph, meter))
        };
        match self.end_turns(result, graph, meter) {
            Ok(Winner::Engine(answer)) => Ok(answer),
            Ok(Winner::Powers(normal)) => Answer::Huge(normal).limit_size(&options, graph, meter),
            Err(stop) => {
                let [term] = self.build_literals(stop, [term], start, graph, meter)?;
                self.climb(graph, term, true, meter)
            }
        }
    }

    /// The normal form of a term, or `None` if the light tier holds it.
    #[inline(always)]
    fn find_normal_form(
        &mut self,
        graph: &mut Graph,
        term: Id,
        tries_light: bool,
        meter: &mut Meter,
    ) -> Result<Option<Id>, Halt> {
        let light = if tries_light { self.try_light(graph, term, meter)? } else { LightOutcome::GaveUp };
        if light == LightOutcome::Normal {
            return Ok(None);
        }
        let normal = self.try_library(graph, term, Fidelity::Unfolding, meter, &mut machine::read_back)?;
        if normal.is_some() || self.resume_light(graph, light, meter)? == LightOutcome::Normal {
            return Ok(normal);
        }
        self.run_job(graph, term, Fidelity::Unfolding, meter, &mut machine::read_back).map(Some)
    }

    /// Does a task on the library's code if the term is for that rung, and otherwise on the rungs above.
    fn run_jobs<T>(
        &mut self,
        graph: &mut Graph,
        term: Id,
        fidelity: Fidelity,
        meter: &mut Meter,
        task: Task<T>,
    ) -> Result<T, Halt> {
        match self.try_library(graph, term, fidelity, meter, task)? {
            Some(result) => Ok(result),
            None => self.run_job(graph, term, fidelity, meter, task),
        }
    }

    /// Working a numeral out from its digits takes gas that the built numeral does not. So if the gas has run out, this
    /// gives the terms to start again with, and refunds the steps since `start`. With no literal to build, `stop` stands.
    #[cold]
    fn build_literals<const N: usize>(
        &mut self,
        stop: Stop,
        terms: [Id; N],
        start: u64,
        graph: &mut Graph,
        meter: &mut Meter,
    ) -> Result<[Id; N], Stop> {
        if stop != Stop::OutOfGas || !self.tuning.has(Mechanism::Powers) || self.options.form != Form::Normal
        {
            return Err(stop);
        }
        let mut built = terms;
        for term in &mut built {
            *term = build_literals(graph, *term, meter)
                .map_err(|other| if other == Stop::OutOfMemory { stop } else { other })?;
        }
        let attempt = if built == terms {
            Attempt::Stopped(stop)
        } else {
            Attempt::<()>::GaveUp(Reason::DigitsOutOfGas)
        };
        attempt.charge(start, meter, &mut self.stats).map(|_| built)
    }

    /// Whether two terms are equal: by their ids, on the light tier, or in a job.
    pub(crate) fn equal(
        &mut self,
        graph: &mut Graph,
        [left, right]: [Id; 2],
        up_to: Equivalence,
        meter: &mut Meter,
    ) -> Result<bool, Stop> {
        let (eta, start) = (up_to == Equivalence::BetaEta, meter.steps);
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
        // The job runs `x left right`, for an x that is in neither, so it compiles and reduces the two together.
        let unused = Id::index(graph.loose(left).max(graph.loose(right)))?;
        let half = graph.apply(unused, left)?;
        let both = graph.apply(half, right)?;
        self.schedule.start(graph, both, &options, self.tuning);
        let task: Task<bool> = &mut |job, value| machine::compare_arguments(job, value, eta);
        let result = self.run_jobs(graph, both, Fidelity::Equality, meter, task);
        match self.end_turns(result, graph, meter) {
            Ok(Winner::Engine(is_equal)) => Ok(is_equal),
            Ok(Winner::Powers(both)) => Ok(both.has_equal_arguments()),
            Err(stop) => {
                let terms = self.build_literals(stop, [left, right], start, graph, meter)?;
                self.equal(graph, terms, up_to, meter)
            }
        }
    }
}

/// The reference's result. The reference does its own η-reduction, so that a check tests the machine's η-reduction too.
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
