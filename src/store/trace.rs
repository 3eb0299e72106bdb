//! A reduction, step by step, on the reference.

use std::hash::{DefaultHasher, Hash, Hasher};

use hashbrown::HashMap;

use crate::reference::{self, Order, Outline, Redex, Symbol, Tree};
use crate::syntax::{Highlight, named_enum};
use crate::term::{Meter, try_insert};
use crate::{Error, Format, Rule, Rules, Stop, Store, Term, Turn};

const MOST_REMEMBERED: usize = 1_000_000;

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

struct Trace<'a> {
    store: &'a mut Store,
    options: TraceOptions,
    format: Format,
    meter: Meter<'static>,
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
        let (id, mut meter) = (self.id(term)?, self.meter());
        let tree = reference::unfold(&self.graph, id, &mut meter)?;
        let has_names = self.graph.loose(id) as usize <= self.parser.syntax.context.len();
        let format = options.format.unwrap_or(if has_names { Format::Named } else { Format::DeBruijn });
        let mut trace =
            Trace { store: self, options, format, meter, tree, next: Next::Start, seen: HashMap::new() };
        Ok(std::iter::from_fn(move || trace.advance().transpose()))
    }
}

impl Trace<'_> {
    fn advance(&mut self) -> Result<Option<Step>, Error> {
        let eta = self.options.rules == Rules::BetaEta;
        let rule = match std::mem::replace(&mut self.next, Next::End) {
            Next::End => return Ok(None),
            Next::Start => None,
            Next::Contract(redex, rule) => {
                self.meter.step()?;
                self.tree = reference::contract(&self.tree, redex, &mut self.meter)?;
                Some(rule)
            }
            Next::Develop => {
                self.meter.step()?;
                self.tree = reference::develop(std::mem::take(&mut self.tree), eta, &mut self.meter)?;
                Some(Rule(vec![Turn::Parallel]))
            }
        };
        let next = self.plan(eta)?;
        let highlight = match (&next, self.options.highlight) {
            (Next::Contract(redex, _), Some((before, after))) => {
                Some(Highlight { position: redex.position() as u64, before, after })
            }
            _ => None,
        };
        let mark = self.store.graph.mark();
        let id = reference::fold(&mut self.store.graph, &self.tree);
        let term = id.map_err(Error::from).and_then(|id| self.store.print_id(id, self.format, highlight));
        self.store.graph.rewind(mark);
        let step = Step { number: self.meter.steps, rule, term: term?, repeats: self.recognise()? };
        self.next = next;
        Ok(Some(step))
    }

    /// The step at which the present term was first reached, if that was not this one.
    fn recognise(&mut self) -> Result<Option<u64>, Stop> {
        let mut hasher = DefaultHasher::new();
        for symbol in &self.tree {
            if let Symbol::Lambda(_) = symbol { &Symbol::Lambda(None) } else { symbol }.hash(&mut hasher);
        }
        let fingerprint = (self.tree.len() as u128) << 64 | u128::from(hasher.finish());
        let earlier = self.seen.get(&fingerprint).copied();
        if earlier.is_none() && self.seen.len() < MOST_REMEMBERED.min(self.meter.memory / 256) {
            try_insert(&mut self.seen, fingerprint, self.meter.steps)?;
        }
        Ok(earlier)
    }

    fn plan(&mut self, eta: bool) -> Result<Next, Stop> {
        let order = match self.options.strategy {
            Strategy::Normal | Strategy::Parallel => Order::Normal,
            Strategy::Applicative => Order::Applicative,
            Strategy::Name => Order::Name,
            Strategy::Value => Order::Value,
            Strategy::Head => Order::Head,
        };
        let outline = Outline::of(&self.tree, &mut self.meter)?;
        Ok(match outline.next(order, eta) {
            None => Next::End,
            Some(_) if self.options.strategy == Strategy::Parallel => Next::Develop,
            Some(redex) => Next::Contract(redex, outline.rule(redex)?),
        })
    }
}
