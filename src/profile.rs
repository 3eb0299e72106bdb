//! Steps by definition: the counts of a profile, and the ways to show them.

use std::cmp::Reverse;
use std::fmt;
use std::io::{self, Write};
use std::sync::Arc;

use hashbrown::HashMap;

use crate::term::{Stop, TryPush, bytes_of, sort, try_insert};

/// The name under which steps outside every definition are shown.
const OUTSIDE: &str = "(term)";

/// The β-steps of one or more terms, by *stack*: the definitions through which a step's lambda was reached.
///
/// `Display` gives a short table of the heaviest definitions. See [`Normaliser::profile`](crate::Normaliser::profile).
#[derive(Clone, PartialEq, Eq, Debug)]
pub struct Profile {
    /// The empty stack comes first, and each other stack after its parent.
    pub(crate) stacks: Vec<Stack>,
    children: HashMap<(usize, Arc<str>), usize>,
    /// The first stack that ends in each name.
    firsts: HashMap<Arc<str>, usize>,
}

#[derive(Clone, PartialEq, Eq, Debug)]
pub(crate) struct Stack {
    parent: usize,
    name: Arc<str>,
    /// A step that is refunded before it is taken leaves this below zero for a moment.
    pub(crate) steps: i64,
}

/// What one definition has cost.
#[derive(Clone, PartialEq, Eq, Debug)]
#[non_exhaustive]
pub struct Cost {
    /// The name of the definition, or `(term)` for the steps outside all of them.
    pub name: String,
    /// The steps of its own lambdas and of all the definitions that it led to.
    pub steps: u64,
    /// The steps of its own lambdas.
    pub own: u64,
}

impl Default for Profile {
    fn default() -> Profile {
        let name = Arc::<str>::from(OUTSIDE);
        let firsts = [(name.clone(), 0)].into();
        Profile { stacks: vec![Stack { parent: 0, name, steps: 0 }], children: HashMap::new(), firsts }
    }
}

impl Profile {
    /// The stack after going into a definition: one with the name added, or cut back to the name if it is there.
    pub(crate) fn enter(&mut self, parent: usize, name: &Arc<str>) -> Result<usize, Stop> {
        let key = (parent, name.clone());
        if let Some(&known) = self.children.get(&key) {
            return Ok(known);
        }
        let first = self.firsts.get(name).copied();
        let older = first.and_then(|first| {
            self.path(parent).take_while(|&it| it >= first).find(|&it| self.stacks[it].name == *name)
        });
        let stack = older.unwrap_or(self.stacks.len());
        if older.is_none() {
            try_insert(&mut self.firsts, name.clone(), first.unwrap_or(stack))?;
            self.stacks.try_push(Stack { parent, name: name.clone(), steps: 0 })?;
        }
        try_insert(&mut self.children, key, stack).map(|_| stack)
    }

    pub(crate) fn bytes(&self) -> usize {
        bytes_of::<[Stack; 2]>(self.children.len())
    }

    /// A stack and its ancestors, but not the empty stack unless that is the one given.
    fn path(&self, stack: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(stack), |&stack| {
            Some(self.stacks[stack].parent).filter(|&parent| parent > 0)
        })
    }

    fn own(&self, stack: usize) -> u64 {
        self.stacks[stack].steps.max(0) as u64
    }

    /// The names of a stack, from the outermost.
    fn names(&self, stack: usize) -> Vec<&str> {
        let mut names: Vec<&str> = self.path(stack).map(|stack| &*self.stacks[stack].name).collect();
        names.reverse();
        names
    }

    /// Adds the steps of another profile.
    pub fn merge(&mut self, other: &Profile) -> Result<(), Stop> {
        let mut ours = Vec::new();
        for (number, Stack { parent, name, .. }) in other.stacks.iter().enumerate() {
            ours.try_push(if number == 0 { 0 } else { self.enter(ours[*parent], name)? })?;
            self.stacks[ours[number]].steps += other.own(number) as i64;
        }
        Ok(())
    }

    /// All the steps.
    pub fn steps(&self) -> u64 {
        (0..self.stacks.len()).map(|stack| self.own(stack)).sum()
    }

    /// The cost of each definition that was reached, heaviest first.
    pub fn costs(&self) -> Vec<Cost> {
        let (mut below, mut sums) = (vec![0; self.stacks.len()], vec![(0, 0); self.stacks.len()]);
        for (number, Stack { parent, name, .. }) in self.stacks.iter().enumerate().rev() {
            let steps = self.own(number) + if number == 0 { 0 } else { below[number] };
            below[*parent] += steps;
            let sum = &mut sums[self.firsts[name]];
            *sum = (sum.0 + steps, sum.1 + self.own(number));
        }
        let firsts = self
            .stacks
            .iter()
            .zip(sums)
            .enumerate()
            .filter(|(number, (stack, _))| self.firsts[&stack.name] == *number);
        let mut costs: Vec<Cost> = firsts
            .map(|(_, (stack, (steps, own)))| Cost { name: stack.name.to_string(), steps, own })
            .collect();
        sort::sort_by_key(&mut costs, |cost| Reverse(cost.steps));
        costs
    }

    /// Writes *folded stacks*, which flame-graph tools read: a line such as `sort;insert;leq 1200` for each stack with steps.
    pub fn write_stacks(&self, mut out: impl Write) -> io::Result<()> {
        let mut stacks = (0..self.stacks.len()).filter(|&stack| self.own(stack) > 0);
        stacks.try_for_each(|stack| writeln!(out, "{} {}", self.names(stack).join(";"), self.own(stack)))?;
        out.flush()
    }
}

impl fmt::Display for Profile {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        /// The table has this many of the heaviest definitions, and any other that has this share of the steps as its own.
        const HEAVIEST: usize = 12;
        const OWN_PERCENT: f64 = 10.0;
        let total = self.steps().max(1) as f64;
        let percent = |steps: u64| 100.0 * steps as f64 / total;
        writeln!(out, "{:>14}  in all  its own  definition", "steps")?;
        for (rank, Cost { name, steps, own }) in self.costs().into_iter().enumerate() {
            if (rank < HEAVIEST && percent(steps) >= 1.0) || percent(own) >= OWN_PERCENT {
                writeln!(out, "{steps:>14}  {:>5.0}%  {:>6.0}%  {name}", percent(steps), percent(own))?;
            }
        }
        let heaviest = (0..self.stacks.len()).max_by_key(|&stack| self.own(stack)).unwrap_or(0);
        let mut names = self.names(heaviest);
        if names.len() > HEAVIEST {
            names.splice(HEAVIEST / 2..names.len() - HEAVIEST / 2, ["…"]);
        }
        write!(
            out,
            "{:.0}% of {} steps are in {}",
            percent(self.own(heaviest)),
            self.steps(),
            names.join(" > ")
        )
    }
}
