//! The public face of the graph: terms that know which store they belong to. Each file here adds methods to [`Store`].

pub(crate) mod calculus;
mod data;
pub(crate) mod fold;
pub(crate) mod info;
mod loading;
pub(crate) mod output;
pub(crate) mod parcel;
pub(crate) mod reader;
pub(crate) mod trace;

use std::ops::ControlFlow;
use std::panic::AssertUnwindSafe;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use self::parcel::Packer;
use crate::pretty::Dictionary;
use crate::syntax::{Definitions, Parser, Printer, is_name};
use crate::term::{Graph, Id, Meter, Mirror, Node, Watcher};
use crate::{Error, Limits, Syntax};

/// A term in a [`Store`]. Two are equal exactly if they are α-equal, unless the store
/// [keeps names](Syntax::keep_names).
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub struct Term {
    id: Id,
    stamp: u64,
}

/// The outermost constructor of a term.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum View<'a> {
    /// A de Bruijn index, from 0.
    Index(u32),
    /// A free variable with a name.
    Free(&'a str),
    /// A lambda, and its body.
    Lambda(Term),
    /// A function and its argument.
    Apply(Term, Term),
}

/// Holds terms, each distinct subterm once, and the definitions that reading can use.
///
/// Any method that is given a term from another store, or from before [`Store::clear`], fails with
/// [`Error::ForeignTerm`].
pub struct Store {
    pub(crate) graph: Graph,
    pub(crate) parser: Parser,
    pub(crate) printer: Printer,
    /// Made when a term is first shown as data.
    pub(crate) dictionary: Option<Box<Dictionary>>,
    pub(crate) limits: Limits,
    pub(crate) watcher: Option<Watcher>,
    packer: Packer,
    mirror: Mirror,
    /// What [`Store::write`] writes through.
    buffer: Vec<u8>,
    stamp: u64,
}

fn new_stamp() -> u64 {
    static STAMPS: AtomicU64 = AtomicU64::new(0);
    STAMPS.fetch_add(1, Ordering::Relaxed)
}

impl Default for Store {
    fn default() -> Store {
        Store::with_syntax(Syntax::default())
    }
}

impl std::fmt::Debug for Store {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.debug_struct("Store").field("nodes", &self.graph.len()).finish_non_exhaustive()
    }
}

impl Store {
    /// An empty store that recognises the notation of what it reads.
    pub fn new() -> Store {
        Store::default()
    }

    /// An empty store that reads terms this way.
    pub fn with_syntax(syntax: Syntax) -> Store {
        let (mut graph, mut parser) = (Graph::default(), Parser::default());
        graph.keeps_binder_names = syntax.keep_names;
        (parser.definitions, parser.syntax) = (Definitions::with_context(&syntax.context), syntax);
        let mut store = Store {
            graph,
            parser,
            printer: Printer::default(),
            dictionary: None,
            limits: Limits::default(),
            watcher: None,
            packer: Packer::default(),
            mirror: Mirror::default(),
            buffer: Vec::new(),
            stamp: new_stamp(),
        };
        store.set_limits(Limits::default());
        store
    }

    /// Sets the limits on the store's own work: reading, building, stepping and printing.
    pub fn set_limits(&mut self, limits: Limits) {
        self.limits = limits;
        self.graph.ceiling = limits.memory();
    }

    /// Has a function called often during long work on this store's terms, by the store or by a
    /// [`Normaliser`](crate::Normaliser), on the thread that does the work. It is told the β-steps so far. If it breaks,
    /// the work ends with [`Stop::Cancelled`](crate::Stop::Cancelled). A [`Batch`](crate::Batch) has events instead.
    ///
    /// ```
    /// use std::ops::ControlFlow::{Break, Continue};
    /// use lamnf::{Normaliser, Stop, Store};
    ///
    /// let mut store = Store::new();
    /// store.watch(|steps| if steps < 1_000_000 { Continue(()) } else { Break(()) });
    /// let endless = store.parse(r"let count = \n. count (\s z. s n) in count 0")?;
    /// assert_eq!(Normaliser::default().normalise(&mut store, endless), Err(Stop::Cancelled.into()));
    /// # Ok::<(), lamnf::Error>(())
    /// ```
    pub fn watch(&mut self, watcher: impl Fn(u64) -> ControlFlow<()> + Send + Sync + 'static) {
        let watcher = AssertUnwindSafe(watcher);
        self.watcher = Some(Arc::new(move |steps| (*watcher)(steps)));
    }

    /// Makes a name stand for a term in what is read from now on. The store then keeps all that is in it so far, even
    /// through [`Store::clear`].
    pub fn define(&mut self, name: &str, term: Term) -> Result<(), Error> {
        let id = self.id(term)?;
        self.free(name)?;
        if self.graph.loose(id) > 0 {
            return Err(Error::Invalid(format!("{name} cannot stand for a term with a free index")));
        }
        Ok(self.parser.definitions.define(&mut self.graph, name, id)?)
    }

    /// Forgets every term, and keeps the definitions and some capacity. Call it between the terms of a long series.
    pub fn clear(&mut self) {
        self.rewind();
        self.stamp = new_stamp();
    }

    /// Another store with the same settings and definitions.
    pub fn duplicate(&self) -> Result<Store, Error> {
        let mut store = Store::with_syntax(self.parser.syntax.clone());
        store.graph = self.graph.duplicate()?;
        store.parser.definitions.copy_from(&self.parser.definitions)?;
        store.set_limits(self.limits);
        store.watcher = self.watcher.clone();
        store.rewind();
        Ok(store)
    }

    /// Copies a term from another store.
    pub fn import(&mut self, from: &Store, term: Term) -> Result<Term, Error> {
        let mut meter = self.meter();
        let id = self.mirror.copy(&from.graph, from.id(term)?, &mut self.graph, &mut meter)?;
        Ok(self.term(id))
    }

    /// Keeps a copy of the terms that another store has defined, but not of their names, so that [`Store::import`] of a
    /// term that uses them copies only the rest. Call it again when that store may have new definitions.
    ///
    /// If it copies anything, this store keeps all that is in it so far, as after [`Store::define`].
    pub fn mirror_definitions(&mut self, from: &Store) -> Result<(), Error> {
        if self.mirror.update(&from.graph, &mut self.graph)? {
            self.parser.definitions.raise_floor(self.graph.mark());
        }
        Ok(())
    }

    /// The variable with this de Bruijn index, from 0.
    pub fn index(&self, index: u32) -> Result<Term, Error> {
        Ok(self.term(Id::index(index)?))
    }

    /// The free variable with this name, which must be one that could be read back.
    pub fn free(&mut self, name: &str) -> Result<Term, Error> {
        if !is_name(name) {
            return Err(Error::Invalid(format!("{name:?} is not a name")));
        }
        let name = self.graph.name(name)?;
        Ok(self.term(Id::free(name)))
    }

    /// The lambda that binds index 0 of `body`.
    pub fn lambda(&mut self, body: Term) -> Result<Term, Error> {
        let id = self.graph.lambda(self.id(body)?)?;
        Ok(self.term(id))
    }

    /// `function` applied to `argument`.
    pub fn apply(&mut self, function: Term, argument: Term) -> Result<Term, Error> {
        let id = self.graph.apply(self.id(function)?, self.id(argument)?)?;
        Ok(self.term(id))
    }

    /// Takes a term apart.
    pub fn view(&self, term: Term) -> Result<View<'_>, Error> {
        Ok(match self.graph.node(self.id(term)?) {
            Node::Index(index) => View::Index(index),
            Node::Free(name) => View::Free(self.graph.text(name)),
            Node::Lambda(body) => View::Lambda(self.term(body)),
            Node::Apply(function, argument) => View::Apply(self.term(function), self.term(argument)),
        })
    }

    /// The definitions in force, newest first.
    pub fn definitions(&self) -> impl Iterator<Item = (&str, Term)> {
        self.parser.definitions.iter().map(|(name, id)| (name, self.term(id)))
    }

    /// [`Store::clear`] for a store that has given out no term.
    #[inline]
    pub(crate) fn rewind(&mut self) {
        let floor = self.parser.definitions.floor();
        if cfg!(debug_assertions) {
            self.graph.check_invariants(floor);
        }
        self.graph.rewind(floor);
    }

    pub(crate) fn meter(&self) -> Meter<'static> {
        let mut meter = self.limits.meter(None);
        meter.watcher = self.watcher.clone();
        meter
    }

    #[inline]
    pub(crate) fn id(&self, term: Term) -> Result<Id, Error> {
        if term.stamp == self.stamp { Ok(term.id) } else { Err(Error::ForeignTerm) }
    }

    #[inline]
    pub(crate) fn term(&self, id: Id) -> Term {
        Term { id, stamp: self.stamp }
    }
}
