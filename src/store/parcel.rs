//! A term that needs no store.

use hashbrown::HashMap;

use crate::term::{Graph, Id, Meter, Node, PostOrder, Stop, TryPush, bytes_of, recycle, try_insert};
use crate::{Error, Store, Term};

/// Stands in a lambda's node where an application has its function. No term has this id.
const LAMBDA: Id = Id::from_bits(u32::MAX);

/// A term that owns its nodes, for a program that keeps some terms and drops others. It takes eight bytes for each
/// distinct subterm. Two are equal exactly if they are α-equal, so the names of binders are not kept.
///
/// ```
/// let mut store = lamnf::Store::new();
/// let term = store.parse(r"\x. f x x")?;
/// let parcel = store.pack(term)?;
/// store.clear();
/// assert_eq!(store.unpack(&parcel)?, store.parse(r"\y. f y y")?);
/// # Ok::<(), lamnf::Error>(())
/// ```
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Parcel {
    /// The children of each node, in the order in which a walk from the left finishes them.
    nodes: Box<[[Id; 2]]>,
    /// The free names, in the order in which it meets them.
    names: Box<[Box<str>]>,
    root: Id,
}

impl std::fmt::Debug for Parcel {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.debug_struct("Parcel").field("nodes", &self.nodes.len()).finish_non_exhaustive()
    }
}

/// Arrays that are empty between calls, so that a small term costs one allocation.
#[derive(Default)]
pub(crate) struct Packer {
    /// The parcel's id for each node and name of the graph that has been met.
    packed: HashMap<Id, Id>,
    nodes: Vec<[Id; 2]>,
    walk: PostOrder,
    done: Vec<Id>,
}

impl Packer {
    fn pack(&mut self, graph: &Graph, root: Id, meter: &mut Meter) -> Result<Parcel, Stop> {
        let mut names: Vec<Box<str>> = Vec::new();
        self.walk.start(root)?;
        while let Some((id, packed)) = self.walk.next(graph, |id| {
            if id.as_index().is_some() { Some(id) } else { self.packed.get(&id).copied() }
        })? {
            meter.work(2, || graph.bytes() + bytes_of::<[Id; 5]>(self.nodes.len() + self.walk.waiting()))?;
            let packed = match graph.node(id) {
                _ if let Some(packed) = packed => packed,
                Node::Free(name) => {
                    names.try_push(graph.text(name).into())?;
                    self.note(id, Id::nth_free(names.len() - 1))?
                }
                node => {
                    let mut child = || self.done.pop().expect("the children are done");
                    let (last, first) = (child(), if let Node::Lambda(_) = node { LAMBDA } else { child() });
                    self.nodes.try_push([first, last])?;
                    self.note(id, Id::at(self.nodes.len() - 1))?
                }
            };
            self.done.try_push(packed)?;
        }
        let mut nodes = Vec::new();
        nodes.try_reserve_exact(self.nodes.len())?;
        nodes.extend_from_slice(&self.nodes);
        Ok(Parcel { nodes: nodes.into(), names: names.into(), root: self.done[0] })
    }

    fn note(&mut self, id: Id, packed: Id) -> Result<Id, Stop> {
        try_insert(&mut self.packed, id, packed).map(|_| packed)
    }

    fn unpack(&mut self, graph: &mut Graph, parcel: &Parcel, meter: &mut Meter) -> Result<Id, Stop> {
        let find = |graph: &mut Graph, done: &[Id], id: Id| match id.position() {
            Some(position) => Ok(done[position]),
            None => id.as_nth_free().map_or(Ok(id), |number| graph.name(&parcel.names[number]).map(Id::free)),
        };
        self.done.try_reserve(parcel.nodes.len())?;
        for &[first, last] in &parcel.nodes {
            meter.work(1, || 0)?;
            let last = find(graph, &self.done, last)?;
            let id = match first {
                LAMBDA => graph.lambda(last)?,
                _ => find(graph, &self.done, first).and_then(|first| graph.apply(first, last))?,
            };
            self.done.push(id);
        }
        find(graph, &self.done, parcel.root)
    }

    fn empty(&mut self) {
        /// To clear a table takes time in proportion to its room.
        const KEPT_ENTRIES: usize = 1 << 10;
        if self.packed.capacity() > KEPT_ENTRIES {
            self.packed = HashMap::new();
        }
        self.packed.clear();
        recycle(&mut self.nodes);
        self.walk.clear();
        recycle(&mut self.done);
    }
}

impl Store {
    /// Copies a term out of the store.
    pub fn pack(&mut self, term: Term) -> Result<Parcel, Error> {
        let (id, mut meter) = (self.id(term)?, self.meter());
        let id = crate::term::forget_binder_names(&mut self.graph, id, &mut meter)?;
        let parcel = self.packer.pack(&self.graph, id, &mut meter);
        self.packer.empty();
        Ok(parcel?)
    }

    /// Copies a term into the store.
    pub fn unpack(&mut self, parcel: &Parcel) -> Result<Term, Error> {
        let mut meter = self.meter();
        let id = self.packer.unpack(&mut self.graph, parcel, &mut meter);
        self.packer.empty();
        Ok(self.term(id?))
    }
}
