//! Interning: one node for each distinct lambda and application.
//!
//! Children are older than their parents. A node that comes straight after its youngest child is found by
//! looking there, and never enters the hash table; most nodes of a large result are of that kind.

mod chains;
mod distinct;
mod lasting;

use std::borrow::Cow;

use hashbrown::HashTable;

pub(crate) use self::lasting::Era;
use super::names::Names;
use super::pages::{PAGE_LENGTH, Pages};
use super::{Id, Name, Node, Stop};

/// A lambda, whose `left` is a binder mark, or an application.
#[derive(Clone, Copy)]
struct Slot {
    left: Id,
    right: Id,
    facts: Facts,
}

/// What is known of a term without walking it: a bound on its loose indices, and two flags.
#[derive(Clone, Copy, PartialEq, Debug)]
struct Facts(u32);

impl Facts {
    const HAS_REDEX: u32 = 1 << 30;
    const HAS_NAME: u32 = 1 << 31;
    /// The mask for the bound on loose indices.
    const LOOSE: u32 = Facts::HAS_REDEX - 1;

    #[inline]
    fn of_variable(id: Id) -> Facts {
        Facts(id.as_index().map_or(Facts::HAS_NAME, |index| index + 1))
    }

    #[inline]
    fn loose(self) -> u32 {
        self.0 & Facts::LOOSE
    }

    #[inline(always)]
    fn under_lambda(self) -> Facts {
        Facts(self.0 - u32::from(self.loose() > 0))
    }
}

/// A point in a graph's history to [`rewind`](Graph::rewind) to.
#[derive(Clone, Copy, Default)]
pub(crate) struct Mark {
    nodes: usize,
    entries: usize,
    names: usize,
}

/// Terms with maximal sharing. Unless binder names are kept, equal ids mean α-equal terms.
pub(crate) struct Graph {
    slots: Pages<Slot>,
    table: HashTable<Id>,
    /// The position of each *leaf*: a node with only small indices for children. An entry may be stale, so a lookup
    /// compares the node that it finds.
    leaves: [u32; LEAVES * LEAVES],
    names: Names,
    distinct: distinct::Distinct,
    lasting: lasting::Lasting,
    /// A scratch stack for building a term. Its contents mean nothing between uses.
    pub(super) scratch: Vec<Id>,
    /// The graph refuses to grow past this many bytes.
    pub(crate) ceiling: usize,
    /// Whether a lambda remembers what its variable was called.
    pub(crate) keeps_binder_names: bool,
}

impl Default for Graph {
    fn default() -> Graph {
        let (slots, table, names, distinct, lasting) = Default::default();
        Graph {
            slots,
            table,
            leaves: [0; LEAVES * LEAVES],
            names,
            distinct,
            lasting,
            scratch: Vec::new(),
            ceiling: usize::MAX,
            keeps_binder_names: false,
        }
    }
}

const LEAVES: usize = 16;

/// The index in `Graph::leaves` for a node with these children, if it is a leaf. The last row is for lambdas.
#[inline(always)]
fn leaf(left: Id, right: Id) -> Option<usize> {
    let row = if left == Id::binder(None) { LEAVES - 1 } else { left.bits() as usize };
    let is_leaf = (left.bits() as usize) < LEAVES - 1 || left == Id::binder(None);
    (is_leaf && (right.bits() as usize) < LEAVES).then(|| row * LEAVES + right.bits() as usize)
}

#[inline]
fn hash(left: Id, right: Id) -> u64 {
    let key = u64::from(left.bits()) << 32 | u64::from(right.bits());
    let product = u128::from(key ^ 0x243f_6a88_85a3_08d3) * 0x9e37_79b9_7f4a_7c15;
    product as u64 ^ (product >> 64) as u64
}

impl Graph {
    pub(crate) const NODE_BYTES: usize = size_of::<Slot>();
    pub(crate) const MOST_NODES: usize = Id::NODE_LIMIT;

    /// How many nodes there are.
    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.slots.len()
    }

    pub(crate) fn bytes(&self) -> usize {
        Graph::NODE_BYTES * self.len() + 16 * self.table.len() + self.names.bytes()
    }

    #[inline(always)]
    pub(crate) fn node(&self, id: Id) -> Node {
        let Some(position) = id.position() else { return id.variable() };
        let Slot { left, right, .. } = self.slots.get(position);
        if left.is_binder() { Node::Lambda(right) } else { Node::Apply(left, right) }
    }

    #[inline(always)]
    fn facts(&self, id: Id) -> Facts {
        match id.position() {
            Some(position) => self.slots.get(position).facts,
            None => Facts::of_variable(id),
        }
    }

    /// One more than the greatest index that points outside the term, or 0 if none does.
    #[inline(always)]
    pub(crate) fn loose(&self, id: Id) -> u32 {
        self.facts(id).loose()
    }

    #[inline]
    pub(crate) fn is_normal(&self, id: Id) -> bool {
        self.facts(id).0 & Facts::HAS_REDEX == 0
    }

    #[inline]
    pub(crate) fn has_free_names(&self, id: Id) -> bool {
        self.facts(id).0 & Facts::HAS_NAME != 0
    }

    #[inline]
    pub(crate) fn is_closed(&self, id: Id) -> bool {
        self.facts(id).0 & !Facts::HAS_REDEX == 0
    }

    #[inline(always)]
    pub(crate) fn is_lambda(&self, id: Id) -> bool {
        id.position().is_some_and(|position| self.slots.get(position).left.is_binder())
    }

    /// The name of a lambda's variable, if the graph keeps binder names.
    pub(crate) fn binder_name(&self, lambda: Id) -> Option<Name> {
        self.slots.get(lambda.position()?).left.binder_name()
    }

    pub(crate) fn lambda(&mut self, body: Id) -> Result<Id, Stop> {
        self.named_lambda(None, body)
    }

    /// `body` under `count` lambdas.
    pub(crate) fn lambdas(&mut self, count: u32, body: Id) -> Result<Id, Stop> {
        self.lambdas_inline(count, body)
    }

    pub(crate) fn named_lambda(&mut self, name: Option<Name>, body: Id) -> Result<Id, Stop> {
        self.named_lambda_inline(name, body)
    }

    pub(crate) fn apply(&mut self, function: Id, argument: Id) -> Result<Id, Stop> {
        self.apply_inline(function, argument)
    }

    // The next three are for the few loops that build whole inputs and results. Each use is slow to compile.

    #[inline(always)]
    pub(crate) fn lambdas_inline(&mut self, count: u32, mut body: Id) -> Result<Id, Stop> {
        let mut facts = self.facts(body);
        for _ in 0..count {
            facts = facts.under_lambda();
            body = self.intern(Slot { left: Id::binder(None), right: body, facts })?;
        }
        Ok(body)
    }

    #[inline(always)]
    pub(crate) fn named_lambda_inline(&mut self, name: Option<Name>, body: Id) -> Result<Id, Stop> {
        let facts = self.facts(body).under_lambda();
        self.intern(Slot { left: Id::binder(name), right: body, facts })
    }

    #[inline(always)]
    pub(crate) fn apply_inline(&mut self, function: Id, argument: Id) -> Result<Id, Stop> {
        let (left, right) = (self.facts(function), self.facts(argument));
        let redex = if self.is_lambda(function) { Facts::HAS_REDEX } else { 0 };
        let facts = Facts(left.loose().max(right.loose()) | (left.0 | right.0) & !Facts::LOOSE | redex);
        self.intern(Slot { left: function, right: argument, facts })
    }

    /// `parent` with `child` in place of its first child that is not normal. A lambda loses its binder name.
    pub(crate) fn replace_reducible(&mut self, parent: Id, child: Id) -> Result<Id, Stop> {
        match self.node(parent) {
            Node::Apply(function, _) if self.is_normal(function) => self.apply(function, child),
            Node::Apply(_, argument) => self.apply(child, argument),
            _ => self.lambda(child),
        }
    }

    /// A node of the same kind and binder name as `like`, with its children popped from `terms`.
    pub(crate) fn rebuild(&mut self, like: Id, terms: &mut Vec<Id>) -> Result<Id, Stop> {
        if !self.is_lambda(like) {
            return self.apply_last_two(terms);
        }
        self.named_lambda(self.binder_name(like), terms.pop().expect("a lambda comes after its body"))
    }

    /// Pops an argument and then a function from `terms`, and returns their application.
    pub(crate) fn apply_last_two(&mut self, terms: &mut Vec<Id>) -> Result<Id, Stop> {
        let argument = terms.pop().expect("an application comes after its argument");
        self.apply(terms.pop().expect("and after its function"), argument)
    }

    #[inline(always)]
    fn intern(&mut self, slot: Slot) -> Result<Id, Stop> {
        if let Some(youngest) = slot.left.max(slot.right).position() {
            if youngest + 1 == self.len() {
                return self.push(slot);
            }
            let next = self.slots.get(youngest + 1);
            if (next.left, next.right) == (slot.left, slot.right) {
                return self.found(youngest + 1);
            }
        }
        let Some(leaf) = leaf(slot.left, slot.right) else {
            return self.intern_by_hash(slot.left, slot.right, slot.facts);
        };
        let position = self.leaves[leaf] as usize;
        if position < self.len() && children(&self.slots, Id::at(position)) == (slot.left, slot.right) {
            return self.found(position);
        }
        self.leaves[leaf] = self.len() as u32;
        self.push(slot)
    }

    /// Takes a slot's fields separately: a whole `Slot` would be passed through memory on the fast paths of `intern`
    /// too, and stall them.
    #[inline(never)]
    fn intern_by_hash(&mut self, left: Id, right: Id, facts: Facts) -> Result<Id, Stop> {
        let slot = Slot { left, right, facts };
        let code = hash(slot.left, slot.right);
        if let Some(&id) = self.table.find(code, |&id| children(&self.slots, id) == (slot.left, slot.right)) {
            return self.found(position_of(id));
        }
        self.table.try_reserve(1, |&id| rehash(&self.slots, id))?;
        let id = self.push(slot)?;
        self.table.insert_unique(code, id, |&id| rehash(&self.slots, id));
        Ok(id)
    }

    #[inline(always)]
    fn push(&mut self, slot: Slot) -> Result<Id, Stop> {
        let position = self.len();
        if (position + 1).is_multiple_of(PAGE_LENGTH) {
            self.expect_room(1)?;
        }
        self.slots.push(slot)?;
        Ok(Id::at(position))
    }

    /// Fails if there is no room for `nodes` more nodes.
    #[cold]
    pub(crate) fn expect_room(&self, nodes: usize) -> Result<(), Stop> {
        let full =
            nodes >= Id::NODE_LIMIT - self.len() || self.bytes() + nodes * Graph::NODE_BYTES > self.ceiling;
        if full { Err(Stop::OutOfMemory) } else { Ok(()) }
    }

    pub(crate) fn name(&mut self, text: &str) -> Result<Name, Stop> {
        self.expect_room(1)?;
        self.names.intern(text)
    }

    pub(crate) fn find_name(&self, text: &str) -> Option<Name> {
        self.names.find(text)
    }

    pub(crate) fn text(&self, name: Name) -> &str {
        self.names.text(name)
    }

    /// A name for [`Graph::named_lambda`], if the graph keeps binder names.
    #[inline]
    pub(crate) fn binder<'a>(&mut self, text: impl FnOnce() -> Cow<'a, str>) -> Result<Option<Name>, Stop> {
        if self.keeps_binder_names { self.name(&text()).map(Some) } else { Ok(None) }
    }

    /// A copy of the graph in which every term has the same id.
    pub(crate) fn duplicate(&self) -> Result<Graph, Stop> {
        let mut copy = Graph { keeps_binder_names: self.keeps_binder_names, ..Graph::default() };
        (0..self.names.len())
            .try_for_each(|name| copy.names.intern(self.text(Name(name as u32))).map(drop))?;
        (0..self.len()).try_for_each(|position| copy.intern(self.slots.get(position)).map(drop))?;
        copy.lasting.nodes = self.lasting.nodes;
        copy.lasting.definitions.try_reserve(self.lasting.definitions.len())?;
        copy.lasting.definitions.extend(&self.lasting.definitions);
        Ok(copy)
    }

    pub(crate) fn mark(&self) -> Mark {
        Mark { nodes: self.len(), entries: self.table.len(), names: self.names.len() }
    }

    /// Forgets everything made since `mark`, and keeps a modest capacity for what comes next.
    #[inline(always)]
    pub(crate) fn rewind(&mut self, mark: Mark) {
        // Most terms of a census never reach the graph.
        if self.len() != mark.nodes || self.names.len() != mark.names {
            self.truncate(mark);
        }
    }

    fn truncate(&mut self, mark: Mark) {
        const LARGE_TABLE: usize = 1 << 18;
        if mark.entries == 0 && !self.table.is_empty() && self.table.capacity() <= 32 * self.table.len() + 256
        {
            self.table.clear();
        }
        let mut position = self.len();
        while self.table.len() > mark.entries {
            position -= 1;
            let id = Id::at(position);
            let (left, right) = children(&self.slots, id);
            if left.max(right).position().is_none_or(|youngest| youngest + 1 != position)
                && let Ok(entry) = self.table.find_entry(hash(left, right), |&other| other == id)
            {
                entry.remove();
            }
        }
        self.lasting.rewind(mark.nodes);
        self.slots.truncate(mark.nodes);
        self.names.truncate(mark.names);
        if self.table.capacity() > LARGE_TABLE + 8 * self.table.len() {
            self.table.shrink_to_fit(|&id| rehash(&self.slots, id));
        }
    }

    /// Panics unless each node made since `mark` is younger than its children, is unique, and has the right bound on
    /// its loose indices.
    pub(crate) fn check_invariants(&mut self, mark: Mark) {
        for id in (mark.nodes..self.len()).map(Id::at) {
            let (left, right) = children(&self.slots, id);
            assert!(left.max(right) < id, "{id:?} is older than a child");
            let again = if left.is_binder() {
                self.named_lambda(left.binder_name(), right)
            } else {
                self.apply(left, right)
            };
            assert_eq!(again, Ok(id), "a node is not interned");
            let binds = u32::from(left.is_binder());
            let loose = if binds == 1 { self.loose(right) } else { self.loose(left).max(self.loose(right)) };
            assert_eq!(self.loose(id), loose.saturating_sub(binds), "{id:?} has the wrong bound");
        }
    }
}

#[inline]
fn position_of(node: Id) -> usize {
    node.position().expect("a variable has no node")
}

#[inline]
fn children(slots: &Pages<Slot>, id: Id) -> (Id, Id) {
    let slot = slots.get(position_of(id));
    (slot.left, slot.right)
}

fn rehash(slots: &Pages<Slot>, id: Id) -> u64 {
    let (left, right) = children(slots, id);
    hash(left, right)
}

#[cfg(test)]
mod tests;
