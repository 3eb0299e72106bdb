//! The compiler's terms: trees in an arena, with `let`, in which every binder has a variable of its own.

use std::ops::{Index, IndexMut};

use crate::term::{Id, Stop, TryPush};

pub(super) type Variable = u32;

/// The index of an expression in the arena. A rewrite overwrites the expression in its slot.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Slot(u32);

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Expr {
    Var(Variable),
    Lambda(Variable, Slot),
    Apply(Slot, Slot),
    /// A variable, its value, and a body. The value may mention the variable.
    Let(Variable, Slot, Slot),
}

impl Expr {
    pub(super) fn children(self) -> impl Iterator<Item = Slot> {
        let children = match self {
            Expr::Var(_) => [None, None],
            Expr::Lambda(_, body) => [Some(body), None],
            Expr::Apply(first, second) | Expr::Let(_, first, second) => [Some(first), Some(second)],
        };
        children.into_iter().flatten()
    }
}

/// What a variable that the program does not bind stands for.
#[derive(Clone, Copy)]
pub(super) enum Constant {
    /// A free variable of the whole term, or data that is left in the graph.
    Term(Id),
    /// Another unit, by its number.
    Unit(u32),
    /// A closed term that a library job has one object for.
    Linked(Id),
}

#[derive(Default)]
pub(super) struct Program {
    exprs: Vec<Expr>,
    /// The number of variables made so far.
    pub(super) variables: usize,
    pub(super) constants: Vec<(Variable, Constant)>,
    /// The parameter of each closed lambda whose normal form is in the graph, with that normal form, by ascending
    /// parameter.
    pub(super) normal_forms: Vec<(Variable, Id)>,
}

impl Program {
    pub(super) fn len(&self) -> usize {
        self.exprs.len()
    }

    /// The first slot made holds the whole program.
    pub(super) const ROOT: Slot = Slot(0);

    pub(super) fn add(&mut self, expr: Expr) -> Result<Slot, Stop> {
        self.exprs.try_push(expr)?;
        Ok(Slot(self.exprs.len() as u32 - 1))
    }

    pub(super) fn fresh(&mut self) -> Variable {
        self.variables += 1;
        self.variables as Variable - 1
    }

    /// An expression, and the body of each of its `let`s in turn.
    pub(super) fn lets(&self, slot: Slot) -> impl Iterator<Item = Slot> {
        std::iter::successors(Some(slot), |&slot| {
            if let Expr::Let(_, _, body) = self[slot] { Some(body) } else { None }
        })
    }

    /// The innermost body under an expression's leading `let`s.
    pub(super) fn core(&self, slot: Slot) -> Slot {
        self.lets(slot).last().expect("the expression itself comes first")
    }

    /// The normal form of the lambda with this parameter, if one was recorded.
    pub(super) fn normal_form(&self, parameter: Variable) -> Option<Id> {
        let place = self.normal_forms.binary_search_by_key(&parameter, |&(variable, _)| variable).ok()?;
        Some(self.normal_forms[place].1)
    }

    pub(super) fn is_lambda(&self, slot: Slot) -> bool {
        matches!(self[slot], Expr::Lambda(..))
    }

    /// The slots of an expression, in breadth-first order. `None` if there are more than `most`.
    pub(super) fn slots(&self, root: Slot, most: usize) -> Result<Option<Vec<Slot>>, Stop> {
        let (mut slots, mut next) = (vec![root], 0);
        while let Some(&slot) = slots.get(next) {
            self[slot].children().try_for_each(|child| slots.try_push(child))?;
            if slots.len() > most {
                return Ok(None);
            }
            next += 1;
        }
        Ok(Some(slots))
    }

    /// Copies the expression that [`Program::slots`] listed, with new variables for its binders.
    pub(super) fn copy(&mut self, slots: &[Slot]) -> Result<Slot, Stop> {
        let mut renaming = hashbrown::HashMap::new();
        renaming.try_reserve(slots.len())?;
        // The copies are made in breadth-first order, so the children of each slot take the next slots not yet
        // assigned.
        let root = Slot(self.exprs.len() as u32);
        let mut last = root;
        let mut child = || {
            last.0 += 1;
            last
        };
        for &slot in slots {
            if let Expr::Lambda(variable, _) | Expr::Let(variable, ..) = self[slot] {
                let fresh = self.fresh();
                renaming.insert(variable, fresh);
                if let Some(term) = self.normal_form(variable) {
                    self.normal_forms.try_push((fresh, term))?;
                }
            }
            let renamed = |variable: Variable| renaming.get(&variable).copied().unwrap_or(variable);
            self.add(match self[slot] {
                Expr::Var(variable) => Expr::Var(renamed(variable)),
                Expr::Lambda(variable, _) => Expr::Lambda(renamed(variable), child()),
                Expr::Apply(..) => Expr::Apply(child(), child()),
                Expr::Let(variable, ..) => Expr::Let(renamed(variable), child(), child()),
            })?;
        }
        Ok(root)
    }
}

impl Index<Slot> for Program {
    type Output = Expr;

    fn index(&self, slot: Slot) -> &Expr {
        &self.exprs[slot.0 as usize]
    }
}

impl IndexMut<Slot> for Program {
    fn index_mut(&mut self, slot: Slot) -> &mut Expr {
        &mut self.exprs[slot.0 as usize]
    }
}
