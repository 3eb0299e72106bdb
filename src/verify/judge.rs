//! Deciding each step of a chain. Terms are always compared up to α.

use std::collections::VecDeque;
use std::ops::Range;

use hashbrown::{HashMap, HashSet};

use super::script::{Arrow, Block, Relation, Shape};
use crate::reference::{self, Order, Outline, Redex, Symbol, Tree};
use crate::strategy::Engines;
use crate::term::{Id, Meter, Rewriter, bytes_of, forget_binder_names};
use crate::{Equivalence, Format, Options, Stop, Store};

/// The most alternatives listed for a wrong step, and the longest of each in bytes.
const MOST_SHOWN: usize = 4;
const LONGEST_SHOWN: u64 = 400;

pub(super) enum Failure {
    /// The step is wrong, and this is what was expected.
    Wrong(String),
    Stopped(Stop),
}

impl From<Stop> for Failure {
    fn from(stop: Stop) -> Failure {
        Failure::Stopped(stop)
    }
}

pub(super) struct Judge {
    pub(super) store: Store,
    /// From each defined name, as a free variable, to its closed term.
    pub(super) definitions: HashMap<Id, Id>,
    engines: Engines,
    meter: Meter<'static>,
    search_gas: u64,
}

fn anonymous(mut tree: Tree) -> Tree {
    tree.iter_mut().filter(|symbol| symbol.arity() == 1).for_each(|symbol| *symbol = Symbol::Lambda(None));
    tree
}

fn require(holds: bool, message: &str) -> Result<(), Failure> {
    if holds { Ok(()) } else { Err(Failure::Wrong(message.into())) }
}

impl Judge {
    pub(super) fn new(mut store: Store, definitions: HashMap<Id, Id>, verifier: &super::Verifier) -> Judge {
        store.limits.output = LONGEST_SHOWN;
        Judge {
            meter: store.meter(),
            store,
            definitions,
            engines: Engines::new(Options { native: verifier.native, powers: false, ..Options::default() }),
            search_gas: verifier.search_gas,
        }
    }

    /// The term with its defined names replaced.
    pub(super) fn expand(&mut self, term: Id) -> Result<Id, Stop> {
        let replace = |variable: Id| Ok(self.definitions.get(&variable).copied().unwrap_or(variable));
        Rewriter::substitute(&mut self.store.graph, term, true, &mut self.meter, replace)
    }

    /// The first thing wrong with a block, and where it is.
    pub(super) fn block(&mut self, block: &Block) -> Result<(), (Range<usize>, Failure)> {
        let (mut term, mut place) = (block.start, &block.name);
        for (span, arrow, next) in &block.steps {
            let mark = self.store.graph.mark();
            self.meter = self.store.meter();
            self.meter.gas = self.meter.gas.min(self.search_gas);
            let result = self.step(term, *arrow, *next);
            self.store.graph.rewind(mark);
            result.map_err(|failure| (span.clone(), failure))?;
            (term, place) = (*next, span);
        }
        let last = self.expand(term).map_err(|stop| (place.clone(), stop.into()))?;
        let message = "this last term can be reduced further; a `conf` block may stop short of a normal form";
        require(!block.must_end_normal || self.store.graph.is_normal(last), message)
            .map_err(|failure| (place.clone(), failure))
    }

    fn step(&mut self, before: Id, arrow: Arrow, after: Id) -> Result<(), Failure> {
        let (from, to) = if arrow.is_backward { (after, before) } else { (before, after) };
        let (full_from, full_to) = (self.expand(from)?, self.expand(to)?);
        match arrow.relation {
            Relation::Alpha => {
                require(self.same(from, to)?, "the two terms differ in more than the names of binders")?
            }
            Relation::Definitions => require(
                self.same(full_from, full_to)?,
                "the two terms differ when their definitions are expanded",
            )?,
            // As in Elsa, `=b>` finds no redex in a definition. With a shape, it expands them after the step.
            Relation::Beta => self.one_step(from, if arrow.shape.is_some() { full_to } else { to }, arrow)?,
            Relation::Eta | Relation::Normal | Relation::Applicative => {
                self.one_step(full_from, full_to, arrow)?
            }
            Relation::NormalSteps => self.follow(full_from, full_to, Order::Normal)?,
            Relation::ApplicativeSteps => self.follow(full_from, full_to, Order::Applicative)?,
            Relation::AnySteps if !self.store.graph.is_normal(full_to) => self.search(full_from, full_to)?,
            Relation::AnySteps | Relation::Normalises => self.normalises(full_from, full_to)?,
        }
        arrow.shape.map_or(Ok(()), |shape| self.has_shape(full_to, shape))
    }

    fn same(&mut self, left: Id, right: Id) -> Result<bool, Stop> {
        let graph = &mut self.store.graph;
        Ok(forget_binder_names(graph, left, &mut self.meter)?
            == forget_binder_names(graph, right, &mut self.meter)?)
    }

    fn tree(&mut self, term: Id) -> Result<Tree, Stop> {
        reference::unfold(&self.store.graph, term, &mut self.meter)
    }

    fn show(&mut self, term: Id) -> String {
        self.store
            .print_id(term, Format::Named, None)
            .map_or("a term too long to show".into(), |text| format!("`{text}`"))
    }

    fn show_tree(&mut self, tree: &[Symbol]) -> Result<String, Stop> {
        reference::fold(&mut self.store.graph, tree).map(|term| self.show(term))
    }

    fn has_shape(&mut self, term: Id, shape: Shape) -> Result<(), Failure> {
        let (order, message) = match shape {
            Shape::Strong => (Order::Normal, "the result is not in normal form"),
            Shape::Weak => (Order::Value, "the result is not in weak normal form"),
            Shape::Head => (Order::Head, "the result is not in head normal form"),
        };
        let tree = self.tree(term)?;
        require(Outline::of(&tree, &mut self.meter)?.next(order, false).is_none(), message)
    }

    fn one_step(&mut self, from: Id, to: Id, arrow: Arrow) -> Result<(), Failure> {
        let (tree, target) = (self.tree(from)?, anonymous(self.tree(to)?));
        let outline = Outline::of(&tree, &mut self.meter)?;
        let is_eta = |redex: &Redex| matches!(redex, Redex::Eta(_));
        let (kind, found): (&str, Box<dyn Iterator<Item = Redex>>) = match arrow.relation {
            Relation::Eta => ("η-step", Box::new(outline.redexes(true).filter(is_eta))),
            Relation::Normal => {
                ("normal-order step", Box::new(outline.next(Order::Normal, false).into_iter()))
            }
            Relation::Applicative => {
                ("applicative step", Box::new(outline.next(Order::Applicative, false).into_iter()))
            }
            _ => ("β-step", Box::new(outline.redexes(false))),
        };
        // A step changes nothing outside its redex, so most need not be tried.
        let is_alike =
            |(one, other): &(&Symbol, &Symbol)| one == other || (one.arity(), other.arity()) == (1, 1);
        let prefix = tree.iter().zip(&target).take_while(is_alike).count();
        let suffix = tree.iter().rev().zip(target.iter().rev()).take_while(is_alike).count();
        let expands = arrow.shape.is_some() && self.expand(from)? != from;
        let (mut expected, mut count) = (Vec::new(), 0);
        for redex in found {
            count += 1;
            let extent = outline.extent(redex.position());
            if count > MOST_SHOWN && !expands && (extent.start > prefix || tree.len() - extent.end > suffix) {
                continue;
            }
            let mut reduct = reference::contract(&tree, redex, &mut self.meter)?;
            if expected.len() < MOST_SHOWN {
                expected.push(self.show_tree(&reduct)?);
            }
            if expands {
                let term = reference::fold(&mut self.store.graph, &reduct)?;
                reduct = self.expand(term).and_then(|full| self.tree(full))?;
            }
            if anonymous(reduct) == target {
                return Ok(());
            }
        }
        Err(Failure::Wrong(match count {
            0 if self.expand(from)? != from => {
                format!("there is no {kind} to take; expand definitions with =d> first")
            }
            0 => format!("there is no {kind} to take"),
            count => format!(
                "this is not one {kind}; expected {}{}",
                expected.join(" or "),
                if count > MOST_SHOWN { " or …" } else { "" }
            ),
        }))
    }

    fn normalises(&mut self, from: Id, to: Id) -> Result<(), Failure> {
        require(self.store.graph.is_normal(to), "the result is not in normal form")?;
        self.meter.gas = self.store.limits.gas;
        let (graph, meter) = (&mut self.store.graph, &mut self.meter);
        match self.engines.normalise(graph, from, meter).and_then(|answer| answer.intern(graph, meter)) {
            Ok(normal) if self.same(normal, to)? => Ok(()),
            Ok(normal) => Err(Failure::Wrong(format!("expected the normal form, {}", self.show(normal)))),
            Err(Stop::Diverges) => Err(Failure::Wrong("the term has no normal form".into())),
            Err(stop) => Err(stop.into()),
        }
    }

    /// Takes steps in one order until it meets the target, a normal form, or a term that it has met before.
    fn follow(&mut self, from: Id, to: Id, order: Order) -> Result<(), Failure> {
        let (mut tree, target) = (anonymous(self.tree(from)?), anonymous(self.tree(to)?));
        let (mut landmark, mut taken) = (reference::copy(&tree, &mut self.meter)?, 0u64);
        while tree != target {
            let Some(redex) = Outline::of(&tree, &mut self.meter)?.next(order, false) else {
                return Err(Failure::Wrong(format!(
                    "the steps end at {} without passing this term",
                    self.show_tree(&tree)?
                )));
            };
            self.charge(&tree)?;
            tree = reference::contract(&tree, redex, &mut self.meter)?;
            require(tree != landmark, "the steps go round in a loop without passing this term")?;
            taken += 1;
            if taken.is_power_of_two() {
                landmark = reference::copy(&tree, &mut self.meter)?;
            }
        }
        Ok(())
    }

    /// Pays for a step. One on a large term costs more, so that gas bounds the time of a search.
    fn charge(&mut self, tree: &[Symbol]) -> Result<(), Stop> {
        self.meter.steps += tree.len() as u64 / 64;
        self.meter.step()
    }

    /// Looks for any path of β-steps: along the two usual orders, and then breadth first.
    fn search(&mut self, from: Id, to: Id) -> Result<(), Failure> {
        let gas = self.meter.gas;
        for order in [Order::Normal, Order::Applicative] {
            self.meter.gas = self.meter.steps + gas / 8;
            if self.follow(from, to, order).is_ok() {
                return Ok(());
            }
        }
        self.meter.gas = self.meter.steps + gas / 8;
        let equal = self.engines.equal(&mut self.store.graph, [from, to], Equivalence::Beta, &mut self.meter);
        require(equal != Ok(false), "the two terms are not β-equal")?;
        self.meter.gas = gas;
        let (start, target) = (anonymous(self.tree(from)?), anonymous(self.tree(to)?));
        let (mut seen, mut waiting) =
            (HashSet::new(), VecDeque::from([reference::fold(&mut self.store.graph, &start)?]));
        while let Some(term) = waiting.pop_front() {
            let tree = self.tree(term)?;
            for redex in Outline::of(&tree, &mut self.meter)?.redexes(false) {
                let reduct = reference::contract(&tree, redex, &mut self.meter)?;
                if reduct == target {
                    return Ok(());
                }
                self.charge(&reduct)?;
                let reduct = reference::fold(&mut self.store.graph, &reduct)?;
                self.meter.fits(self.store.graph.bytes() + bytes_of::<Id>(2 * seen.len() + waiting.len()))?;
                seen.try_reserve(1).map_err(Stop::from)?;
                waiting.try_reserve(1).map_err(Stop::from)?;
                waiting.extend(seen.insert(reduct).then_some(reduct));
            }
        }
        Err(Failure::Wrong("no series of β-steps leads to this term".into()))
    }
}
