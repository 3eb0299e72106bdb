//! The textbook operations on terms: variables, substitution, and single steps.

use std::fmt;

use crate::reference::{self, Order, Outline};
use crate::term::{Id, Rewriter, Subgraph, TryPush, Variables, collected, forget_binder_names, sort};
use crate::{Error, Rule, Store, Term};

/// A free variable.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
pub enum Variable {
    /// An index that points outside the term, counted from there.
    Index(u32),
    /// A name.
    Name(String),
}

impl fmt::Display for Variable {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Variable::Index(index) => index.fmt(out),
            Variable::Name(name) => name.fmt(out),
        }
    }
}

/// Which reductions count.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug, Default)]
#[non_exhaustive]
pub enum Rules {
    /// β alone.
    #[default]
    Beta,
    /// β and η.
    BetaEta,
}

/// Every term is normal or takes a step.
#[derive(Clone, PartialEq, Eq, Debug)]
pub enum Progress {
    /// The term has no redex.
    Normal,
    /// The derivation of the leftmost, outermost step, and the term after it.
    Step(Rule, Term),
}

/// # The calculus
///
/// ```
/// use lamnf::{Format, Progress, Rules, Store, Variable};
///
/// let mut store = Store::new();
/// let term = store.parse(r"\x. (\y. f y) x")?;
/// assert_eq!(store.free_variables(term)?, [Variable::Name("f".into())]);
///
/// let Progress::Step(rule, next) = store.progress(term, Rules::Beta)? else { panic!() };
/// assert_eq!((rule.to_string(), store.print(next, Format::DeBruijn)?), ("ζ β".into(), "λ f 0".into()));
/// assert_eq!(store.reducts(term, Rules::BetaEta)?.len(), 3);
///
/// // Substitution captures nothing.
/// let x = store.free("x")?;
/// let replaced = store.substitute(next, &[(Variable::Name("f".into()), x)])?;
/// assert_eq!(store.print(replaced, Format::DeBruijn)?, "λ x 0");
/// # Ok::<(), lamnf::Error>(())
/// ```
impl Store {
    /// The free variables of a term, sorted.
    pub fn free_variables(&self, term: Term) -> Result<Vec<Variable>, Error> {
        let Variables { names, indices } = Variables::of(&self.graph, self.id(term)?, &mut self.meter())?;
        let names = names.into_iter().map(|name| Variable::Name(self.graph.text(name).into()));
        let mut variables = collected(indices.into_iter().map(Variable::Index).chain(names))?;
        sort::sort_by(&mut variables, Ord::cmp);
        Ok(variables)
    }

    /// The names that a term's lambdas bind, sorted. The store must [keep names](crate::Syntax::keep_names).
    pub fn bound_variables(&self, term: Term) -> Result<Vec<&str>, Error> {
        if !self.graph.keeps_binder_names {
            return Err(Error::Invalid("this store does not keep the names of binders".into()));
        }
        let nodes = Subgraph::of(&self.graph, self.id(term)?, &mut self.meter())?.nodes;
        let mut names =
            collected(nodes.iter().filter_map(|&id| Some(self.graph.text(self.graph.binder_name(id)?))))?;
        sort::sort_by(&mut names, Ord::cmp);
        names.dedup();
        Ok(names)
    }

    /// Whether every index is bound within the term, or by one of `context` binders around it.
    pub fn is_well_scoped(&self, term: Term, context: u32) -> Result<bool, Error> {
        Ok(self.graph.loose(self.id(term)?) <= context)
    }

    /// Whether a term has no β-redex.
    pub fn is_normal(&self, term: Term) -> Result<bool, Error> {
        Ok(self.graph.is_normal(self.id(term)?))
    }

    /// Whether a term is a variable applied to normal terms: normal, and not a lambda.
    pub fn is_neutral(&self, term: Term) -> Result<bool, Error> {
        Ok(self.is_normal(term)? && !self.graph.is_lambda(self.id(term)?))
    }

    /// Whether two terms differ only in the names of their binders.
    pub fn alpha_equal(&mut self, left: Term, right: Term) -> Result<bool, Error> {
        let (left, right, mut meter) = (self.id(left)?, self.id(right)?, self.meter());
        Ok(forget_binder_names(&mut self.graph, left, &mut meter)?
            == forget_binder_names(&mut self.graph, right, &mut meter)?)
    }

    /// The term with each free index `i` made `renaming(i)`.
    pub fn rename(&mut self, term: Term, mut renaming: impl FnMut(u32) -> u32) -> Result<Term, Error> {
        let (id, mut meter) = (self.id(term)?, self.meter());
        let id = Rewriter::substitute(&mut self.graph, id, false, &mut meter, |index| {
            Id::index(renaming(index.bits()))
        })?;
        Ok(self.term(id))
    }

    /// The term with these free variables replaced, all at once. Other variables stay as they are.
    pub fn substitute(&mut self, term: Term, replacements: &[(Variable, Term)]) -> Result<Term, Error> {
        let mut table = hashbrown::HashMap::new();
        for (variable, replacement) in replacements {
            let key = match variable {
                Variable::Index(index) => Id::index(*index).ok(),
                Variable::Name(name) => self.graph.find_name(name).map(Id::free),
            };
            table.insert(key, self.id(*replacement)?);
        }
        let (id, mut meter) = (self.id(term)?, self.meter());
        let replace = |variable: Id| Ok(table.get(&Some(variable)).copied().unwrap_or(variable));
        let id = Rewriter::substitute(&mut self.graph, id, true, &mut meter, replace)?;
        Ok(self.term(id))
    }

    /// The substitution of a β-step: `argument` for index 0 of `body`, and every other free index one lower.
    pub fn instantiate(&mut self, body: Term, argument: Term) -> Result<Term, Error> {
        let (body, argument, mut meter) = (self.id(body)?, self.id(argument)?, self.meter());
        let id = Rewriter::instantiate(&mut self.graph, body, argument, &mut meter)?;
        Ok(self.term(id))
    }

    /// The leftmost, outermost step, if there is one.
    pub fn progress(&mut self, term: Term, rules: Rules) -> Result<Progress, Error> {
        let mut meter = self.meter();
        let tree = reference::unfold(&self.graph, self.id(term)?, &mut meter)?;
        let outline = Outline::of(&tree, &mut meter)?;
        let Some(redex) = outline.next(Order::Normal, rules == Rules::BetaEta) else {
            return Ok(Progress::Normal);
        };
        let id = reference::fold(&mut self.graph, &reference::contract(&tree, redex, &mut meter)?)?;
        Ok(Progress::Step(outline.rule(redex)?, self.term(id)))
    }

    /// Every step that a term can take, leftmost and outermost first.
    pub fn reducts(&mut self, term: Term, rules: Rules) -> Result<Vec<(Rule, Term)>, Error> {
        let mut meter = self.meter();
        let tree = reference::unfold(&self.graph, self.id(term)?, &mut meter)?;
        let outline = Outline::of(&tree, &mut meter)?;
        let mut held = 0;
        let step = |redex: reference::Redex| {
            let id = reference::fold(&mut self.graph, &reference::contract(&tree, redex, &mut meter)?)?;
            let rule = outline.rule(redex)?;
            held += 64 + rule.turns().len();
            meter.fits(held + self.graph.bytes())?;
            Ok((rule, self.term(id)))
        };
        let mut reducts = Vec::new();
        outline
            .redexes(rules == Rules::BetaEta)
            .map(step)
            .try_for_each(|step: Result<_, Error>| Ok::<(), Error>(reducts.try_push(step?)?))?;
        Ok(reducts)
    }

    /// The complete development: every redex of the term contracted, and none that this creates.
    pub fn develop(&mut self, term: Term, rules: Rules) -> Result<Term, Error> {
        let mut meter = self.meter();
        let tree = reference::unfold(&self.graph, self.id(term)?, &mut meter)?;
        let id = reference::fold(
            &mut self.graph,
            &reference::develop(tree, rules == Rules::BetaEta, &mut meter)?,
        )?;
        Ok(self.term(id))
    }
}
