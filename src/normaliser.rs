//! Normalising and comparing terms, on either engine.

use crate::machine::Tuning;
use crate::strategy::{Engines, Explanation};
use crate::syntax::named_enum;
use crate::term::{Graph, Meter, Node};
use crate::{Canceller, Error, Huge, Limits, Odometer, Profile, Stats, Stop, Store, Term};

named_enum! {
    /// What does the reducing.
    Engine {
        /// The fast machine. It is also parsed from `machine`.
        #[default]
        Graph = "graph" | "machine",
        /// The naive stepper, which counts normal-order steps exactly.
        Reference = "reference",
    }
}

named_enum! {
    /// Where reduction stops.
    Form {
        /// When there is no redex.
        #[default]
        Normal = "normal",
        /// When there is no redex at the head.
        Head = "head",
        /// When there is no redex at the head, or the term is a lambda.
        Weak = "weak",
    }
}

named_enum! {
    /// When two terms count as equal.
    Equivalence {
        /// If they differ only in the names of binders.
        Alpha = "alpha",
        /// If they reduce to a common term.
        #[default]
        Beta = "beta",
        /// If they reduce to a common term with η as well.
        BetaEta = "beta-eta",
    }
}

/// A normal form, however large.
#[derive(Clone, PartialEq, Eq, Hash, Debug)]
pub enum Normal {
    /// One that fits in the store.
    Term(Term),
    /// One that does not.
    Huge(Box<Huge>),
}

/// The start of a normal form, from [`Normaliser::prefix`].
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
#[non_exhaustive]
pub struct Prefix {
    /// What is known, with the free name `…` for each subterm that was not reached. [`Format::shows_holes`](crate::Format::shows_holes)
    /// says which formats can print it.
    pub term: Term,
    /// Why the rest is not known: [`Stop::TooLarge`] if there are more nodes than were asked for. `None` if the term is whole.
    pub stop: Option<Stop>,
}

/// How to normalise.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
#[non_exhaustive]
pub struct Options {
    /// The limits for each term.
    pub limits: Limits,
    /// The engine.
    pub engine: Engine,
    /// The form to stop at.
    pub form: Form,
    /// Whether to η-reduce the result. [`Normaliser::equal`] ignores this, and goes by its [`Equivalence`].
    pub eta: bool,
    /// Whether the machine may generate native code, as it does by default. Only the time depends on it.
    pub native: bool,
    /// Whether the machine may take short cuts through long iterations, as it does by default. A result that is still
    /// reached without them is the same.
    pub powers: bool,
    /// Whether to try also to prove that there is no normal form, which gives [`Stop::Diverges`]. It has no effect on
    /// head forms, on comparing, or on running a program.
    pub prove: bool,
    /// Whether what has been evaluated of a definition stays evaluated for later terms. Results are the same but for the
    /// [names of binders](crate::Syntax::keep_names). Steps count only new work, so they depend on what ran before. It
    /// has no effect on head forms, on the reference, or on running a program.
    pub keep_values: bool,
    /// For testing and measuring lamnf itself, and not part of the stable interface.
    #[doc(hidden)]
    pub tuning: Tuning,
}

impl Default for Options {
    fn default() -> Options {
        let (limits, engine, form, tuning) = Default::default();
        Options {
            limits,
            engine,
            form,
            eta: false,
            native: true,
            powers: true,
            prove: false,
            keep_values: false,
            tuning,
        }
    }
}

impl Options {
    /// The [`Syntax::largest_numeral`](crate::Syntax::largest_numeral) for terms that will be normalised this way.
    ///
    /// With powers, only a numeral that takes a few milliseconds is built. Without them, every numeral that fits is.
    pub fn largest_numeral(&self) -> Option<u64> {
        const SOON_BUILT: u64 = 1 << 20;
        let fitting = (self.limits.memory() / Graph::NODE_BYTES).min(Graph::MOST_NODES / 2) as u64;
        let largest = if self.powers { SOON_BUILT.min(fitting / 4) } else { fitting };
        (self.engine == Engine::Graph && self.form == Form::Normal).then_some(largest)
    }
}

/// Reduces terms. From one term to the next it keeps its memory and the code of the store's definitions, and no value
/// unless [`Options::keep_values`] asks.
#[derive(Default)]
pub struct Normaliser {
    pub(crate) engines: Engines,
    canceller: Canceller,
    odometer: Odometer,
    steps: u64,
}

impl std::fmt::Debug for Normaliser {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.debug_struct("Normaliser").field("options", self.engines.options()).finish_non_exhaustive()
    }
}

impl Normaliser {
    /// A normaliser that has allocated nothing yet.
    pub fn new(options: Options) -> Normaliser {
        Normaliser::with_canceller(options, Canceller::default())
    }

    pub(crate) fn with_canceller(options: Options, canceller: Canceller) -> Normaliser {
        Normaliser { engines: Engines::new(options), canceller, odometer: Odometer::default(), steps: 0 }
    }

    /// Changes the options, and the limits among them, for the jobs to come.
    pub fn set_options(&mut self, options: Options) {
        self.engines.set_options(options);
    }

    /// A handle that stops this normaliser from another thread.
    pub fn canceller(&self) -> Canceller {
        self.canceller.clone()
    }

    /// A handle that shows another thread how far this normaliser has got.
    pub fn odometer(&self) -> Odometer {
        self.odometer.clone()
    }

    /// The β-steps that the last job took, whether or not it finished.
    pub fn steps(&self) -> u64 {
        self.steps
    }

    /// What the machine has done in all jobs since the last call.
    pub fn take_stats(&mut self) -> Stats {
        std::mem::take(&mut self.engines.stats)
    }

    /// The normal form of a term, or the [`Form`] asked for. It is found whenever there is one, limits allowing. One
    /// that is found but does not fit in the store is [`Stop::OutOfMemory`].
    pub fn normalise(&mut self, store: &mut Store, term: Term) -> Result<Term, Error> {
        match self.evaluate(store, term)? {
            Normal::Term(normal) => Ok(normal),
            Normal::Huge(_) => Err(Stop::OutOfMemory.into()),
        }
    }

    /// The same, but a normal form that does not fit can still be measured, decoded and compared.
    ///
    /// ```
    /// use lamnf::{Normal, Normaliser, Store};
    ///
    /// let mut store = Store::new();
    /// store.load_prelude()?;
    /// let term = store.parse("fac 25")?;
    /// let Normal::Huge(huge) = Normaliser::default().evaluate(&mut store, term)? else { panic!("it fits") };
    /// assert_eq!(huge.to_number().unwrap().to_string(), "15511210043330985984000000");
    /// # Ok::<(), lamnf::Error>(())
    /// ```
    #[inline]
    pub fn evaluate(&mut self, store: &mut Store, term: Term) -> Result<Normal, Error> {
        self.evaluate_building(store, term, None)
    }

    /// [`Normaliser::evaluate`] for a caller that would not show a large result anyway. A normal form that powers find
    /// is built only if its tree has at most `nodes` nodes, and is otherwise [`Normal::Huge`] at once.
    pub fn evaluate_within(&mut self, store: &mut Store, term: Term, nodes: u64) -> Result<Normal, Error> {
        self.evaluate_building(store, term, Some(nodes))
    }

    fn evaluate_building(
        &mut self,
        store: &mut Store,
        term: Term,
        most_built: Option<u64>,
    ) -> Result<Normal, Error> {
        let term = store.id(term)?;
        self.metered(store, |engines, store, meter| {
            Ok(engines.normalise(&mut store.graph, term, meter)?.into_normal(store, most_built, meter)?)
        })
    }

    /// About the first `nodes` nodes of a normal form, leftmost first. Nothing beyond them is evaluated, so the normal form
    /// may be endless. If the term is stopped, the first hole is where it was stuck.
    ///
    /// ```
    /// use lamnf::{Format, Normaliser, Stop, Store};
    ///
    /// let mut store = Store::new();
    /// let endless = store.parse("let ones = next one ones in ones")?;
    /// let prefix = Normaliser::default().prefix(&mut store, endless, 8)?;
    /// assert_eq!(store.print(prefix.term, Format::Named)?, "next one (next one …)");
    /// assert_eq!(prefix.stop, Some(Stop::TooLarge));
    /// # Ok::<(), lamnf::Error>(())
    /// ```
    pub fn prefix(&mut self, store: &mut Store, term: Term, nodes: u64) -> Result<Prefix, Error> {
        let mut explanation = Explanation { prefix: Some(nodes), ..Explanation::default() };
        match (self.explain(store, term, &mut explanation), explanation.start) {
            (Err(Error::Stopped(stop)), Some(start)) => {
                Ok(Prefix { term: store.term(start), stop: Some(stop) })
            }
            (result, _) => Ok(Prefix { term: result?, stop: None }),
        }
    }

    /// Normalises a term by plain call by need, and counts its steps by definition, whether or not it finishes. In a store
    /// that [keeps names](crate::Syntax::keep_names), the term's outermost `let`s count as definitions.
    ///
    /// ```
    /// let mut store = lamnf::Store::new();
    /// store.load_prelude()?;
    /// let term = store.parse("leq 200 100")?;
    /// let (result, profile) = lamnf::Normaliser::default().profile(&mut store, term);
    /// assert_eq!(store.to_boolean(result?)?, false);
    /// assert_eq!(profile.costs().into_iter().max_by_key(|cost| cost.own).unwrap().name, "pred");
    /// # Ok::<(), lamnf::Error>(())
    /// ```
    pub fn profile(&mut self, store: &mut Store, term: Term) -> (Result<Term, Error>, Profile) {
        let (graph, mut lets, mut rest) = (&store.graph, Vec::new(), store.id(term).unwrap_or_default());
        while let Node::Apply(function, _) = graph.node(rest)
            && let Node::Lambda(body) = graph.node(function)
            && let Some(name) = graph.binder_name(function).filter(|_| !graph.is_definition(function))
        {
            lets.push(graph.text(name).into());
            rest = body;
        }
        let mut explanation = Explanation { lets: Some(lets), ..Explanation::default() };
        (self.explain(store, term, &mut explanation), explanation.profile.unwrap_or_default())
    }

    fn explain(
        &mut self,
        store: &mut Store,
        term: Term,
        explanation: &mut Explanation,
    ) -> Result<Term, Error> {
        self.engines.options().require_explainable(explanation.prefix.is_some())?;
        let term = store.id(term)?;
        self.metered(store, |engines, store, meter| {
            let normal = engines.explain(store, term, explanation, meter)?.intern(&mut store.graph, meter)?;
            Ok(store.term(normal))
        })
    }

    /// Whether two terms are equal. The machine reduces no more than it takes to tell, so terms with no normal form
    /// can be told apart, or found identical. If a limit is met first, the answer is an error, never `false`.
    ///
    /// Only `up_to` decides whether η counts: [`Options::eta`] is ignored, as are [`Options::form`],
    /// [`Options::prove`] and [`Limits::size`].
    ///
    /// ```
    /// use lamnf::{Equivalence, Normaliser, Store};
    ///
    /// let (mut store, mut normaliser) = (Store::new(), Normaliser::default());
    /// let (wrapped, bare) = (store.parse(r"\x. f x")?, store.parse("f")?);
    /// assert!(!normaliser.equal(&mut store, wrapped, bare, Equivalence::Beta)?);
    /// assert!(normaliser.equal(&mut store, wrapped, bare, Equivalence::BetaEta)?);
    /// # Ok::<(), lamnf::Error>(())
    /// ```
    pub fn equal(
        &mut self,
        store: &mut Store,
        left: Term,
        right: Term,
        up_to: Equivalence,
    ) -> Result<bool, Error> {
        let terms = [store.id(left)?, store.id(right)?];
        self.metered(store, |engines, store, meter| {
            Ok(engines.equal(&mut store.graph, terms, up_to, meter)?)
        })
    }

    /// Runs one job under the limits.
    pub(crate) fn metered<T>(
        &mut self,
        store: &mut Store,
        job: impl FnOnce(&mut Engines, &mut Store, &mut Meter) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let mut observer = |steps: u64| self.odometer.0.store(steps, std::sync::atomic::Ordering::Relaxed);
        observer(0);
        let mut meter = self.engines.options().limits.meter(Some(&self.canceller));
        meter.observer = Some(&mut observer);
        meter.watcher = store.watcher.clone();
        store.graph.ceiling = meter.memory;
        let result = job(&mut self.engines, store, &mut meter);
        store.graph.ceiling = store.limits.memory();
        self.steps = meter.steps;
        if let Err(Error::Stopped(Stop::Cancelled)) = result {
            self.canceller.reset();
        }
        result
    }
}
