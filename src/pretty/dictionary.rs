//! What the definitions in force can abbreviate: their own terms, the terms that their constructors make, and lists.

use hashbrown::HashMap;

use crate::encoding::body;
use crate::machine::Mechanism;
use crate::strategy::Engines;
use crate::syntax::read_prefix;
use crate::term::{Graph, Id, Meter, Node, Stop, TryPush, copy, try_insert};
use crate::{Options, Store};

/// The limits on finding the normal form of a definition, which may be a constructor, `cons` or `nil`.
const GAS: u64 = 200;
const MEMORY: usize = 16 << 20;
const MOST_NODES: u64 = 1000;
/// The prelude's `cons` and `nil` in binary lambda calculus, for strings where the two are not defined.
const USUAL_LISTS: [&str; 2] = ["000000000101110111101110", "000010"];
/// `λh t c n. c h (t c n)` and `λh t n c. c h (t n c)`, each with its `nil` and the index of `c`.
const FOLDS: [(&str, &str, u32); 2] =
    [("000000000101110111100101111011010", "000010", 1), ("00000000010110111100101111011010", "0000110", 0)];

/// The form `λc₁…cₙ. cᵢ f₁…fₖ`: n, the index of `cᵢ`, and k.
pub(super) type Shape = (u32, u32, u32);

/// The normal forms of `cons` and `nil`, in [`Dictionary::patterns`].
#[derive(Clone, Copy, Default)]
pub(super) struct Lists {
    /// The body of `cons`, in which index 1 is the head and index 0 the tail.
    pub(super) cell: Option<Id>,
    pub(super) nil: Option<Id>,
    /// If a list is its own right fold, the index of the function that is folded.
    pub(super) fold: Option<u32>,
    /// The classes of the two definitions as they were written, if both are in force.
    pub(super) written: Option<[Id; 2]>,
}

#[derive(Default)]
pub(crate) struct Dictionary {
    /// How many definitions have been entered.
    entered: usize,
    /// If binders keep their names: the *class* of each older node, which is the first node α-equal to it; and the class
    /// for each pair of children's classes.
    classes: Vec<Id>,
    parents: HashMap<(Option<Id>, Id), Id>,
    /// The numbers of the definitions of each class, and of the constructors of each shape.
    pub(super) names: HashMap<Id, Vec<usize>>,
    pub(super) constructors: HashMap<Shape, Vec<usize>>,
    /// The most lambdas that a constructor has.
    pub(super) widest: u32,
    pub(super) patterns: Graph,
    pub(super) lists: Lists,
}

/// A term as at most `most` lambdas, an index that one of them binds, and at most `most` arguments, last first.
pub(super) fn spine(graph: &Graph, mut term: Id, most: u32) -> Option<(u32, u32, Vec<Id>)> {
    let (mut lambdas, mut arguments) = (0, Vec::new());
    loop {
        term = match graph.node(term) {
            Node::Lambda(body) if arguments.is_empty() && lambdas < most => {
                lambdas += 1;
                body
            }
            Node::Apply(function, argument) if lambdas > 0 && arguments.len() < most as usize => {
                arguments.push(argument);
                function
            }
            Node::Index(index) if index < lambdas => return Some((lambdas, index, arguments)),
            _ => return None,
        }
    }
}

/// The shape of the terms that a normal form makes, if it is a constructor: `λf₁…fₖ. λc₁…cₙ. cᵢ f₁…fₖ`.
fn shape_made_by(graph: &Graph, normal: Id) -> Option<Shape> {
    let (lambdas, index, fields) = spine(graph, normal, MOST_NODES as u32)?;
    let cases = lambdas.checked_sub(fields.len() as u32).filter(|&cases| index < cases)?;
    let are_passed = fields.iter().zip(cases..).all(|(field, index)| field.as_index() == Some(index));
    are_passed.then_some((cases, index, fields.len() as u32))
}

/// Hands `look` the normal form of a term, if that is soon found, and then forgets the normal form.
fn with_normal<T>(
    engines: &mut Engines,
    graph: &mut Graph,
    term: Id,
    look: impl FnOnce(&Graph, Id, &mut Meter) -> Option<T>,
) -> Option<T> {
    let (mark, mut meter) = (graph.mark(), Meter::new(GAS, graph.bytes() + MEMORY));
    let normal = engines.normalise(graph, term, &mut meter).and_then(|it| it.intern(graph, &mut meter));
    let found = normal.ok().and_then(|normal| look(graph, normal, &mut meter));
    graph.rewind(mark);
    found
}

impl Dictionary {
    /// Brings a store's dictionary up to date with its definitions.
    pub(super) fn update(store: &mut Store, meter: &mut Meter) -> Result<(), Stop> {
        let Store { graph, parser, dictionary, .. } = store;
        let (unchanged, definitions) = (parser.definitions.take_unchanged(), &parser.definitions);
        let known = dictionary.take().filter(|it| it.entered <= unchanged);
        if known.as_ref().is_some_and(|it| it.entered == definitions.len()) {
            *dictionary = known;
            return Ok(());
        }
        let mut options = Options { powers: false, ..Options::default() };
        options.limits.size = Some(MOST_NODES);
        options.tuning = options.tuning.without(Mechanism::Bytecode);
        let (mut engines, mut new) = (Engines::new(options), known.unwrap_or_default());
        for number in new.entered..definitions.len() {
            meter.work(GAS as usize, || graph.bytes())?;
            if let Some(term) = definitions.term(number) {
                new.enter(number, term, &mut engines, graph)?;
            }
        }
        new.entered = definitions.len();
        let [cons, nil] =
            ["cons", "nil"].map(|name| definitions.find(name).and_then(|it| definitions.term(it)));
        new.learn_lists(cons.zip(nil).map(<[Id; 2]>::from), &mut engines, graph)?;
        *dictionary = Some(new);
        Ok(())
    }

    fn enter(
        &mut self,
        number: usize,
        term: Id,
        engines: &mut Engines,
        graph: &mut Graph,
    ) -> Result<(), Stop> {
        while graph.keeps_binder_names && Some(self.classes.len()) <= term.position() {
            let id = Id::at(self.classes.len());
            let key = children(graph, id, |child| self.known_class(child));
            let class = self.parents.get(&key).copied().unwrap_or(id);
            try_insert(&mut self.parents, key, class)?;
            self.classes.try_push(class)?;
        }
        self.names.try_reserve(1)?;
        self.names.entry(self.known_class(term)).or_default().try_push(number)?;
        let shape = match graph.is_normal(term) {
            true => shape_made_by(graph, term),
            false => with_normal(engines, graph, term, |graph, normal, _| shape_made_by(graph, normal)),
        };
        if let Some(shape @ (cases, _, fields)) = shape {
            self.widest = self.widest.max(cases + fields);
            self.constructors.entry(shape).or_default().try_push(number)?;
        }
        Ok(())
    }

    /// Learns the encoding of lists from the terms of `cons` and `nil`, if both are defined.
    fn learn_lists(
        &mut self,
        terms: Option<[Id; 2]>,
        engines: &mut Engines,
        graph: &mut Graph,
    ) -> Result<(), Stop> {
        let (written, patterns) =
            (terms.map(|terms| terms.map(|term| self.known_class(term))), &mut self.patterns);
        patterns.rewind(Default::default());
        let keep = |term: Id, patterns: &mut Graph, graph: &mut Graph, engines: &mut Engines| {
            with_normal(engines, graph, term, |graph, normal, meter| {
                graph.is_closed(normal).then(|| copy(graph, normal, patterns, meter).ok())?
            })
        };
        let read =
            |bits: &str, patterns: &mut Graph| Some(read_prefix(patterns, bits.as_bytes(), false).ok()?.0);
        let [cons, nil] = match terms {
            Some(terms) => terms.map(|term| keep(term, patterns, graph, engines)),
            None => USUAL_LISTS.map(|bits| read(bits, patterns)),
        };
        let fold = FOLDS
            .into_iter()
            .find(|(one, other, _)| (read(one, patterns), read(other, patterns)) == (cons, nil));
        let cell = cons.and_then(|cons| body(patterns, cons));
        self.lists = Lists { cell, nil, fold: fold.map(|(_, _, index)| index), written };
        Ok(())
    }

    /// The class of a variable, or of a node that is no younger than the definitions.
    fn known_class(&self, term: Id) -> Id {
        term.position().and_then(|position| self.classes.get(position)).map_or(term, |&class| class)
    }

    /// The class of any node, given its children's. A node that is α-equal to no older one is its own class.
    pub(super) fn class(&self, graph: &Graph, node: Id, class_of: impl Fn(Id) -> Id) -> Id {
        self.parents.get(&children(graph, node, class_of)).copied().unwrap_or(node)
    }
}

/// The classes of a node's function, if it has one, and of its argument or body.
fn children(graph: &Graph, node: Id, class_of: impl Fn(Id) -> Id) -> (Option<Id>, Id) {
    let mut classes = graph.node(node).children().map(class_of);
    let last = classes.next_back().expect("a node has a child");
    (classes.next(), last)
}
