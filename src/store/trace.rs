//! A reduction, step by step, on the reference.

use std::hash::{DefaultHasher, Hash, Hasher};

use hashbrown::HashMap;

use crate::reference::{self, Order, Outline, Redex, Symbol, Tree};
use crate::syntax::{Highlight, binder_names, named_enum};
use crate::term::{Instant, Meter, try_insert};
use crate::{Error, Format, Rule, Rules, Stop, Store, Term, Turn};

const MOST_REMEMBERED: usize = 1_000_000;
const STEPS_PER_POLL: u64 = 16;

named_enum! {
    /// Which redex to contract next.
    Strategy {
        /// The leftmost, outermost. It reaches a normal form if there is one.
        #[default]
        Normal = "normal",
        /// The leftmost, innermost: the function, then the argument, both normal before β.
        Applicative = "applicative",
        /// The one at the head, never under a binder.
        Name = "name",
        /// The function, then the argument, then β, never under a binder.
        Value = "value",
        /// The one at the head, under binders too.
        Head = "head",
        /// All of them: one complete development a step.
        Parallel = "parallel",
    }
}

/// How to trace. The limits are the [store's](Store::set_limits).
#[derive(Clone, Copy, PartialEq, Eq, Debug, Default)]
#[non_exhaustive]
pub struct TraceOptions {
    /// The strategy.
    pub strategy: Strategy,
    /// Whether η-steps are taken too.
    pub rules: Rules,
    /// How terms are shown: by default with names, unless there is a free index that has none.
    pub format: Option<Format>,
    /// What to write before and after the redex that is contracted next.
    pub highlight: Option<(&'static str, &'static str)>,
}

/// One line of a trace.
#[derive(Clone, PartialEq, Eq, Debug)]
#[non_exhaustive]
pub struct Step {
    /// The steps taken so far.
    pub number: u64,
    /// The derivation of the last of them.
    pub rule: Option<Rule>,
    /// The term reached.
    pub term: String,
    /// The number of an earlier step that reached the same term, up to α. The trace then goes round for ever. Only the
    /// first million terms are remembered.
    pub repeats: Option<u64>,
}

enum Next {
    Start,
    Contract(Redex, Rule),
    Develop,
    End,
}

/// A reduction that can be put aside between steps, while its store is used for other things. The store must not be
/// cleared. [`Store::trace`] is the same as an iterator.
///
/// ```
/// use lamnf::{Store, Trace};
///
/// let mut store = Store::new();
/// let term = store.parse(r"(\x. x x) (\y. y)")?;
/// let mut trace = Trace::new(&store, term, Default::default())?;
/// let mut sizes = Vec::new();
/// while trace.next(&mut store).transpose()?.is_some() {
///     let reached = trace.term(&mut store)?;
///     sizes.push(store.size(reached)?.to_string());
/// }
/// assert_eq!(sizes, ["7", "5", "2"]);
/// # Ok::<(), lamnf::Error>(())
/// ```
pub struct Trace {
    /// The names in the tree are those of this term's store.
    start: Term,
    options: TraceOptions,
    format: Format,
    steps: u64,
    deadline: Option<Instant>,
    tree: Tree,
    next: Next,
    /// The step at which each term was reached, by its fingerprint.
    seen: HashMap<u128, u64>,
}

impl Store {
    /// The term, and then the term after each step, until the strategy has none to take or an error ends it.
    /// Binders keep the names typed for them if the store [keeps names](crate::Syntax::keep_names).
    ///
    /// ```
    /// let mut store = lamnf::Store::new();
    /// let term = store.parse(r"(\x. x x) (\y. y)")?;
    /// let steps: Vec<lamnf::Step> = store.trace(term, Default::default())?.collect::<Result<_, _>>()?;
    /// assert_eq!((steps.len(), steps[1].term.as_str()), (3, "(λa. a) (λa. a)"));
    /// # Ok::<(), lamnf::Error>(())
    /// ```
    pub fn trace(
        &mut self,
        term: Term,
        options: TraceOptions,
    ) -> Result<impl Iterator<Item = Result<Step, Error>>, Error> {
        let mut trace = Trace::new(self, term, options)?;
        Ok(std::iter::from_fn(move || trace.next(self)))
    }
}

impl std::fmt::Debug for Trace {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.debug_struct("Trace").field("steps", &self.steps).finish_non_exhaustive()
    }
}

impl Trace {
    /// A trace that has given no line yet. Its time runs from now.
    pub fn new(store: &Store, start: Term, options: TraceOptions) -> Result<Trace, Error> {
        let (id, mut meter) = (store.id(start)?, store.meter());
        let tree = reference::unfold(&store.graph, id, &mut meter)?;
        let has_names = store.graph.loose(id) as usize <= store.parser.syntax.context.len();
        let format = options.format.unwrap_or(if has_names { Format::Named } else { Format::DeBruijn });
        let (next, deadline) = (Next::Start, meter.deadline);
        Ok(Trace { start, options, format, steps: 0, deadline, tree, next, seen: HashMap::new() })
    }

    /// The next line, which at first is the term itself. Nothing after the last line, or after an error.
    pub fn next(&mut self, store: &mut Store) -> Option<Result<Step, Error>> {
        self.advance(store).transpose()
    }

    /// Whether there is no next line.
    pub fn is_finished(&self) -> bool {
        matches!(self.next, Next::End)
    }

    /// The term of the last line.
    pub fn term(&self, store: &mut Store) -> Result<Term, Error> {
        store.id(self.start)?;
        if self.tree.is_empty() {
            return Err(Error::Invalid("the trace ended in the middle of a step".into()));
        }
        let mut meter = store.meter();
        let id = reference::fold_within(&mut store.graph, &self.tree, &mut meter)?;
        Ok(store.term(id))
    }

    fn advance(&mut self, store: &mut Store) -> Result<Option<Step>, Error> {
        let mut meter = store.meter();
        (meter.steps, meter.deadline) = (self.steps, self.deadline);
        let eta = self.options.rules == Rules::BetaEta;
        let rule = match std::mem::replace(&mut self.next, Next::End) {
            Next::End => return Ok(None),
            _ if let Err(error) = store.id(self.start) => return Err(error),
            Next::Start => self.name_binders(store, &mut meter).map(|()| None)?,
            Next::Contract(redex, rule) => {
                meter.step()?;
                self.tree = reference::contract(&self.tree, redex, &mut meter)?;
                Some(rule)
            }
            Next::Develop => {
                meter.step()?;
                self.tree = reference::develop(std::mem::take(&mut self.tree), eta, &mut meter)?;
                Some(Rule(vec![Turn::Parallel]))
            }
        };
        self.steps = meter.steps;
        // Each step has a meter of its own, and may be too short for that to look at the clock.
        if rule.is_some() && self.steps.is_multiple_of(STEPS_PER_POLL) {
            meter.poll()?;
        }
        let next = self.plan(eta, &mut meter)?;
        let highlight = match (&next, self.options.highlight) {
            (Next::Contract(redex, _), Some((before, after))) => {
                Some(Highlight { position: redex.position() as u64, before, after })
            }
            _ => None,
        };
        let mark = store.graph.mark();
        let id = reference::fold_within(&mut store.graph, &self.tree, &mut meter);
        let term = id.map_err(Error::from).and_then(|id| store.print_id(id, self.format, highlight));
        store.graph.rewind(mark);
        let step = Step { number: self.steps, rule, term: term?, repeats: self.recognise(&mut meter)? };
        self.next = next;
        Ok(Some(step))
    }

    /// Gives each binder that has no name, as those of a numeral have none, the name that it is first shown with. A name that
    /// was made anew for each line would follow the binder's depth.
    fn name_binders(&mut self, store: &mut Store, meter: &mut Meter) -> Result<(), Error> {
        let (term, Store { graph, parser, .. }) = (store.id(self.start)?, store);
        let context = &parser.syntax.context;
        if !graph.keeps_binder_names
            || graph.loose(term) as usize > context.len()
            || !self.tree.contains(&Symbol::Lambda(None))
        {
            return Ok(());
        }
        let binders = self
            .tree
            .iter_mut()
            .filter_map(|it| if let Symbol::Lambda(name) = it { Some(name) } else { None });
        for (binder, name) in binders.zip(binder_names(graph, term, context, meter)?) {
            *binder = binder.or(Some(graph.name(&name)?));
        }
        Ok(())
    }

    /// The step at which the present term was first reached, if that was not this one.
    fn recognise(&mut self, meter: &mut Meter) -> Result<Option<u64>, Stop> {
        let mut hasher = DefaultHasher::new();
        for symbol in &self.tree {
            meter.work(1, || 0)?;
            if let Symbol::Lambda(_) = symbol { &Symbol::Lambda(None) } else { symbol }.hash(&mut hasher);
        }
        let fingerprint = (self.tree.len() as u128) << 64 | u128::from(hasher.finish());
        let earlier = self.seen.get(&fingerprint).copied();
        if earlier.is_none() && self.seen.len() < MOST_REMEMBERED.min(meter.memory / 256) {
            try_insert(&mut self.seen, fingerprint, self.steps)?;
        }
        Ok(earlier)
    }

    fn plan(&self, eta: bool, meter: &mut Meter) -> Result<Next, Stop> {
        let order = match self.options.strategy {
            Strategy::Normal | Strategy::Parallel => Order::Normal,
            Strategy::Applicative => Order::Applicative,
            Strategy::Name => Order::Name,
            Strategy::Value => Order::Value,
            Strategy::Head => Order::Head,
        };
        let outline = Outline::of(&self.tree, meter)?;
        Ok(match outline.next(order, eta) {
            None => Next::End,
            Some(_) if self.options.strategy == Strategy::Parallel => Next::Develop,
            Some(redex) => Next::Contract(redex, outline.rule(redex)?),
        })
    }
}
