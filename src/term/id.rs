//! Four-byte handles to terms. A variable lives in its handle; only lambdas and applications take a node.

use super::Stop;

/// A term in a [`Graph`](super::Graph).
///
/// From low to high, the numbers stand for indices, free names, binder marks and nodes. So if either of two children is
/// a node, the greater id is the younger node.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug, Default)]
pub(crate) struct Id(u32);

/// An interned name.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub(crate) struct Name(pub(super) u32);

/// The outermost constructor of a term.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(crate) enum Node {
    Index(u32),
    Free(Name),
    Lambda(Id),
    Apply(Id, Id),
}

const FIRST_NAME: u32 = 1 << 29;
const FIRST_BINDER: u32 = FIRST_NAME + Name::LIMIT;
const FIRST_NODE: u32 = 1 << 30;

impl Name {
    pub(super) const LIMIT: u32 = 1 << 28;
}

impl Id {
    /// The greatest de Bruijn index.
    pub(crate) const MAX_INDEX: u32 = FIRST_NAME - 1;
    /// How many nodes a graph can hold. The machine keeps a node's position in 31 bits.
    pub(super) const NODE_LIMIT: usize = 1 << 31;
    /// The variable of the nearest binder.
    pub(crate) const ZERO: Id = Id(0);

    #[inline]
    pub(crate) fn index(index: u32) -> Result<Id, Stop> {
        if index <= Id::MAX_INDEX { Ok(Id(index)) } else { Err(Stop::OutOfMemory) }
    }

    #[inline]
    pub(crate) fn free(name: Name) -> Id {
        Id(FIRST_NAME + name.0)
    }

    /// The free variable whose name has this number in some table other than a graph's, such as a parcel's.
    pub(crate) fn nth_free(number: usize) -> Id {
        Id::free(Name(number as u32))
    }

    pub(crate) fn as_nth_free(self) -> Option<usize> {
        (FIRST_NAME..FIRST_BINDER).contains(&self.0).then(|| (self.0 - FIRST_NAME) as usize)
    }

    /// A *binder mark*, which a lambda's node has where an application has its function. It may hold the variable's
    /// name.
    #[inline]
    pub(super) fn binder(name: Option<Name>) -> Id {
        Id(FIRST_BINDER + name.map_or(0, |name| name.0 + 1))
    }

    #[inline]
    pub(super) fn is_binder(self) -> bool {
        (FIRST_BINDER..FIRST_NODE).contains(&self.0)
    }

    pub(super) fn binder_name(self) -> Option<Name> {
        (self.is_binder() && self.0 > FIRST_BINDER).then(|| Name(self.0 - FIRST_BINDER - 1))
    }

    /// The node at this position in its graph.
    #[inline]
    pub(crate) fn at(position: usize) -> Id {
        debug_assert!(position < Id::NODE_LIMIT);
        Id(FIRST_NODE + position as u32)
    }

    /// The node's position in its graph, or `None` for a variable.
    #[inline]
    pub(crate) fn position(self) -> Option<usize> {
        self.0.checked_sub(FIRST_NODE).map(|position| position as usize)
    }

    #[inline]
    pub(crate) fn is_variable(self) -> bool {
        self.0 < FIRST_NODE
    }

    #[inline]
    pub(crate) fn as_index(self) -> Option<u32> {
        (self.0 < FIRST_NAME).then_some(self.0)
    }

    #[inline]
    pub(super) fn variable(self) -> Node {
        debug_assert!(self.0 < FIRST_BINDER);
        self.as_index().map_or_else(|| Node::Free(Name(self.0 - FIRST_NAME)), Node::Index)
    }

    /// The id as a number. The id of a variable fits in 30 bits.
    #[inline]
    pub(crate) fn bits(self) -> u32 {
        self.0
    }

    #[inline]
    pub(crate) const fn from_bits(bits: u32) -> Id {
        Id(bits)
    }
}
