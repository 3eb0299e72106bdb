//! What each subterm of a term is: a numeral, a list, a constructor with fields, or the term of a definition. One pass
//! over the graph finds enough to answer each such question at once.

use super::Dictionary;
use super::dictionary::{Shape, spine};
use crate::encoding::body;
use crate::term::{Graph, HOLE, Id, Meter, Node, Stop, Subgraph};
use crate::{Numerals, Store};

/// A set that holds a term's loose indices. The set is exact below 64 unless the term has several indices above.
#[derive(Clone, Copy)]
struct Loose {
    /// A bit for each index below 64.
    near: u64,
    /// The least of the others. Any greater index may be in the set too.
    far: Option<u32>,
}

impl Loose {
    fn of(variable: Id) -> Loose {
        let index = variable.as_index();
        Loose {
            near: index.and_then(|index| 1u64.checked_shl(index)).unwrap_or(0),
            far: index.filter(|&it| it >= 64),
        }
    }

    fn union(self, other: Loose) -> Loose {
        Loose { near: self.near | other.near, far: self.far.into_iter().chain(other.far).min() }
    }

    /// The set for a lambda with this body. `bound` is over all of the lambda's loose indices.
    fn under_lambda(self, bound: u32) -> Loose {
        let far = self.far.filter(|_| bound > 64).map(|far| 64.max(far - 1));
        Loose { near: self.near >> 1 | u64::from(self.far == Some(64)) << 63, far }
    }

    /// Whether the term uses none of the `count` nearest binders.
    fn avoids(self, count: u32) -> bool {
        let least = if self.near == 0 { self.far } else { Some(self.near.trailing_zeros()) };
        least.is_none_or(|least| least >= count)
    }
}

#[derive(Clone, Copy)]
struct Facts {
    class: Id,
    /// The nodes of the term's tree, saturating.
    size: u32,
    loose: Loose,
    /// The number, if the term is the body of a numeral; or [`CUT_SHORT`] if it would be but for a hole.
    successors: Option<u32>,
    is_list: bool,
    /// Whether the term is the body of a list that is its own fold.
    is_folding: bool,
}

const CUT_SHORT: u32 = u32::MAX;

/// A subterm of a constructor, and the number of the constructor's own binders that it is under.
pub(super) type Field = (Id, u32);

pub(super) struct Survey<'a> {
    graph: &'a Graph,
    pub(super) dictionary: &'a Dictionary,
    numerals: Numerals,
    hole: Option<Id>,
    subgraph: Subgraph,
    facts: Vec<Facts>,
}

impl<'a> Survey<'a> {
    /// Surveys a term, once the store's dictionary is up to date. With `keeps_names`, a cell is no list if its tail is a
    /// definition, so that the definition can be shown by name.
    pub(super) fn of(
        store: &'a Store,
        root: Id,
        keeps_names: bool,
        meter: &mut Meter,
    ) -> Result<Survey<'a>, Stop> {
        let (graph, dictionary) =
            (&store.graph, store.dictionary.as_deref().expect("the dictionary is up to date"));
        let subgraph = Subgraph::of(graph, root, meter)?;
        let (facts, hole) = (subgraph.table(graph, meter)?, graph.find_name(HOLE).map(Id::free));
        let mut survey =
            Survey { graph, dictionary, numerals: store.parser.syntax.numerals, hole, subgraph, facts };
        for rank in 0..survey.subgraph.nodes.len() {
            meter.work(1, || 0)?;
            let id = survey.subgraph.nodes[rank];
            survey.facts.push(survey.examine(id));
            let goes_on = |tail: Id| {
                let is_named = keeps_names && dictionary.names.contains_key(&survey.class(tail));
                survey.is_nil(tail) || survey.is_unknown(tail) || (survey.is_list(tail) && !is_named)
            };
            let is_fold =
                body(graph, id).is_some_and(|body| survey.facts(body).is_folding) && !survey.is_unknown(id);
            let is_list =
                is_fold || survey.is_nil(id) || survey.link(id).is_some_and(|[_, (tail, _)]| goes_on(tail));
            survey.facts[rank].is_list = is_list;
        }
        Ok(survey)
    }

    fn facts(&self, id: Id) -> Facts {
        let Some(rank) = self.subgraph.rank(id) else {
            let is_folding = self
                .dictionary
                .lists
                .fold
                .is_some_and(|fold| id.as_index() == Some(1 - fold) || Some(id) == self.hole);
            let successors =
                if Some(id) == self.hole { Some(CUT_SHORT) } else { (id == Id::ZERO).then_some(0) };
            return Facts {
                class: id,
                size: 1,
                loose: Loose::of(id),
                successors,
                is_list: self.is_written_nil(id),
                is_folding,
            };
        };
        self.facts[rank]
    }

    /// The facts of a node, from those of its children. Whether it is a list is left open.
    fn examine(&self, id: Id) -> Facts {
        let (graph, class) = (self.graph, self.dictionary.class(self.graph, id, |child| self.class(child)));
        let size =
            graph.node(id).children().fold(1, |size, child| self.facts(child).size.saturating_add(size));
        let Node::Apply(function, argument) = graph.node(id) else {
            let inner = graph.node(id).children().next().expect("a lambda has a body");
            let loose = self.facts(inner).loose.under_lambda(graph.loose(id));
            return Facts { class, size, loose, successors: None, is_list: false, is_folding: false };
        };
        let predecessor =
            if self.numerals == Numerals::Scott { body(graph, argument) } else { Some(argument) };
        let count =
            predecessor.filter(|_| function.as_index() == Some(1)).and_then(|it| self.facts(it).successors);
        let is_step = matches!(graph.node(function), Node::Apply(step, item)
            if step.as_index() == self.dictionary.lists.fold && self.facts(item).loose.avoids(2));
        let (loose, rest) = (self.facts(function).loose, self.facts(argument));
        let (successors, is_folding) =
            (count.map(|count| count.saturating_add(1)), is_step && rest.is_folding);
        Facts { class, size, loose: loose.union(rest.loose), successors, is_list: false, is_folding }
    }

    pub(super) fn class(&self, id: Id) -> Id {
        self.subgraph.rank(id).map_or(id, |rank| self.facts[rank].class)
    }

    /// The subterms from `root` down to the one at a position in prefix order.
    pub(super) fn path(&self, root: Id, mut position: u64) -> impl Iterator<Item = Id> {
        std::iter::successors(Some(root), move |&parent| {
            position = position.checked_sub(1)?;
            self.graph.node(parent).children().find(|&child| {
                let after = position.checked_sub(self.facts(child).size.into());
                position = after.unwrap_or(position);
                after.is_none()
            })
        })
    }

    pub(super) fn number(&self, id: Id) -> Option<u32> {
        self.facts(body(self.graph, id)?).successors.filter(|&number| number != CUT_SHORT)
    }

    /// Whether a term is the start of a numeral, in a prefix.
    pub(super) fn is_cut_number(&self, id: Id) -> bool {
        body(self.graph, id).is_some_and(|body| self.facts(body).successors == Some(CUT_SHORT))
    }

    pub(super) fn is_list(&self, id: Id) -> bool {
        self.facts(id).is_list
    }

    pub(super) fn is_nil(&self, id: Id) -> bool {
        self.is_written_nil(id)
            || self.dictionary.lists.nil.is_some_and(|nil| self.fits(nil, id, 0, &mut [None; 2]))
    }

    /// Whether a term is the hole of a prefix, perhaps under the lambdas of a cell.
    pub(super) fn is_unknown(&self, id: Id) -> bool {
        let inside =
            |&term: &Id| if let Node::Lambda(body) = self.graph.node(term) { Some(body) } else { None };
        self.hole.is_some_and(|hole| std::iter::successors(Some(id), inside).take(3).any(|term| term == hole))
    }

    fn is_written_nil(&self, id: Id) -> bool {
        self.dictionary.lists.written.is_some_and(|[_, nil]| nil == self.class(id))
    }

    /// The head and the tail of a [list](Survey::is_list), or of a tail that this has given. `None` at the end.
    pub(super) fn cell(&self, id: Id) -> Option<[Field; 2]> {
        let (inside, binders) = body(self.graph, id).map_or((id, 0), |body| (body, 2));
        match self.graph.node(inside) {
            Node::Apply(step, tail) if self.facts(inside).is_folding => {
                Some([(self.graph.node(step).children().last()?, binders), (tail, binders)])
            }
            _ => self.link(id).filter(|_| !self.is_nil(id)),
        }
    }

    /// The head and the tail of `cons head tail`, as it is written or as its normal form has them.
    fn link(&self, id: Id) -> Option<[Field; 2]> {
        if let Node::Apply(half, tail) = self.graph.node(id)
            && let Node::Apply(function, head) = self.graph.node(half)
            && self.dictionary.lists.written.is_some_and(|[cons, _]| cons == self.class(function))
        {
            return Some([(head, 0), (tail, 0)]);
        }
        let mut fields = [None; 2];
        let fits =
            self.fits(self.dictionary.lists.cell.filter(|cell| !cell.is_variable())?, id, 0, &mut fields);
        fits.then_some([fields[1]?, fields[0]?])
    }

    /// Whether a term is a pattern under `depth` binders, with a field for each of the pattern's loose indices. A pattern is
    /// small, which bounds the recursion.
    fn fits(&self, pattern: Id, term: Id, depth: u32, fields: &mut [Option<Field>; 2]) -> bool {
        match (self.dictionary.patterns.node(pattern), self.graph.node(term)) {
            (Node::Index(index), _) if index >= depth => {
                self.facts(term).loose.avoids(depth)
                    && fields[(index - depth) as usize].replace((term, depth)).is_none()
            }
            (Node::Lambda(pattern), Node::Lambda(term)) => self.fits(pattern, term, depth + 1, fields),
            (Node::Apply(first, second), Node::Apply(function, argument)) => {
                self.fits(first, function, depth, fields) && self.fits(second, argument, depth, fields)
            }
            (one, other) => matches!(one, Node::Index(_)) && one == other,
        }
    }

    /// The shape of a term that some constructor could make, and its fields, last first.
    pub(super) fn construction(&self, id: Id) -> Option<(Shape, Vec<Id>)> {
        let (cases, index, fields) = spine(self.graph, id, self.dictionary.widest)?;
        let are_fields =
            !self.is_cut_number(id) && fields.iter().all(|&field| self.facts(field).loose.avoids(cases));
        are_fields.then_some(((cases, index, fields.len() as u32), fields))
    }
}
