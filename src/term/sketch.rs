//! Tiny terms, kept outside the graph. Interning such a term costs more than reducing it, and a census has billions.
//!
//! A [`Sketch`] is one word, and only an application takes a node in the [`SketchBuffer`]. An operation returns `None`
//! if its result would not fit, and the term is then left to the graph. The size limit also bounds the depth of
//! recursion over sketches.

use super::{Graph, Id, Stop};

/// The most nodes in a sketch.
const MOST_NODES: u64 = 64;
/// The greatest de Bruijn index in a sketch.
const MOST_INDEX: u32 = 127;
/// The most applications in a buffer.
const BUFFER_LENGTH: usize = 128;

/// A term, as zero or more lambdas around a [`Core`].
///
/// | bits | hold |
/// | --- | --- |
/// | 0 to 7 | one more than the core's greatest loose index |
/// | 8 to 15 | the core's position in the buffer |
/// | 16 to 23 | the number of lambdas |
/// | 24 to 31 | flags |
/// | 32 to 47, 48 to 63 | the term's size, and its length in bits |
#[derive(Clone, Copy)]
pub(crate) struct Sketch(u64);

/// What is under a sketch's leading lambdas.
pub(crate) enum Core {
    Index(u32),
    Apply(Sketch, Sketch),
}

impl Sketch {
    const PLACE: u64 = 1 << 8;
    const LAMBDA: u64 = 1 << 16;
    const IS_APPLY: u64 = 1 << 24;
    const HAS_REDEX: u64 = 1 << 25;
    const SIZE: u64 = 1 << 32;
    const BIT: u64 = 1 << 48;
    /// What every node adds to the size and to the length in bits.
    const NODE: u64 = Sketch::SIZE + 2 * Sketch::BIT;

    #[inline(always)]
    pub(crate) fn index(index: u32) -> Option<Sketch> {
        (index <= MOST_INDEX).then(|| Sketch(Sketch::NODE + u64::from(index) * (Sketch::BIT + 1) + 1))
    }

    /// The term under `lambdas` more lambdas, or `None` if the result is too large.
    #[inline(always)]
    pub(crate) fn under(self, lambdas: u32) -> Option<Sketch> {
        let lambdas = u64::from(lambdas);
        (self.size() + lambdas <= MOST_NODES)
            .then(|| Sketch(self.0 + lambdas * (Sketch::NODE + Sketch::LAMBDA)))
    }

    /// The body, if this is a lambda.
    #[inline(always)]
    pub(crate) fn body(self) -> Option<Sketch> {
        (self.lambdas() > 0).then(|| Sketch(self.0 - (Sketch::NODE + Sketch::LAMBDA)))
    }

    #[inline(always)]
    pub(crate) fn lambdas(self) -> u32 {
        u32::from((self.0 / Sketch::LAMBDA) as u8)
    }

    /// One more than the greatest index that points outside the term, or 0 if none does.
    #[inline(always)]
    pub(crate) fn loose(self) -> u32 {
        u32::from(self.0 as u8).saturating_sub(self.lambdas())
    }

    #[inline(always)]
    pub(crate) fn is_normal(self) -> bool {
        self.0 & Sketch::HAS_REDEX == 0
    }

    #[inline(always)]
    pub(crate) fn size(self) -> u64 {
        u64::from((self.0 / Sketch::SIZE) as u16)
    }

    /// The term's length in binary lambda calculus, if it is closed.
    #[inline(always)]
    pub(crate) fn bits(self) -> Option<u64> {
        (self.loose() == 0).then_some(self.0 / Sketch::BIT)
    }
}

/// The function and the argument of each application in a set of sketches.
pub(crate) struct SketchBuffer {
    nodes: [[u64; 2]; BUFFER_LENGTH],
    length: usize,
}

impl Default for SketchBuffer {
    fn default() -> SketchBuffer {
        SketchBuffer { nodes: [[0; 2]; BUFFER_LENGTH], length: 0 }
    }
}

impl SketchBuffer {
    /// Forgets every sketch.
    #[inline(always)]
    pub(crate) fn clear(&mut self) {
        self.length = 0;
    }

    /// Stores a node, and returns its position, shifted to its field in a sketch. `None` if the buffer is full.
    #[inline(always)]
    fn add(&mut self, node: [u64; 2]) -> Option<u64> {
        let place = self.length;
        *self.nodes.get_mut(place)? = node;
        self.length += 1;
        Some(place as u64 * Sketch::PLACE)
    }

    /// `function` applied to `argument`, under `lambdas` lambdas. `None` if the result does not fit.
    #[inline(always)]
    pub(crate) fn apply(&mut self, lambdas: u32, function: Sketch, argument: Sketch) -> Option<Sketch> {
        let measures = (function.0 / Sketch::SIZE + argument.0 / Sketch::SIZE) * Sketch::SIZE + Sketch::NODE;
        let inherited = (function.0 | argument.0) & Sketch::HAS_REDEX;
        let flags = Sketch::IS_APPLY | inherited | (u64::from(function.lambdas() > 0) * Sketch::HAS_REDEX);
        let loose = u64::from(function.loose().max(argument.loose()));
        Sketch(measures | flags | self.add([function.0, argument.0])? | loose).under(lambdas)
    }

    /// What is under a term's lambdas.
    #[inline(always)]
    pub(crate) fn core(&self, term: Sketch) -> Core {
        let [left, right] = self.nodes[(term.0 / Sketch::PLACE) as usize % BUFFER_LENGTH];
        if term.0 & Sketch::IS_APPLY != 0 {
            Core::Apply(Sketch(left), Sketch(right))
        } else {
            Core::Index(u32::from(term.0 as u8) - 1)
        }
    }

    /// The same term in the graph.
    pub(crate) fn intern(&self, term: Sketch, graph: &mut Graph) -> Result<Id, Stop> {
        let core = match self.core(term) {
            Core::Index(index) => Id::index(index)?,
            Core::Apply(function, argument) => {
                let (function, argument) = (self.intern(function, graph)?, self.intern(argument, graph)?);
                graph.apply(function, argument)?
            }
        };
        graph.lambdas(term.lambdas(), core)
    }
}
