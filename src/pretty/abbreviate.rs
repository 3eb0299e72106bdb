//! From a term to its *abbreviation*: a term in which definitions and numbers are free names, a constructor is its name
//! applied to its fields, and a list is [`LIST`] applied to a chain of the names `cons` and `nil`.
//!
//! The printer then names the binders of the abbreviation as it does any others, so that they capture none of those names.

use std::cmp::Reverse;

use hashbrown::HashMap;

use super::Dictionary;
use super::survey::{Field, Survey};
use crate::Store;
use crate::syntax::{Definitions, LIST, MARK, PrintError, is_number};
use crate::term::{Graph, HOLE, Id, Meter, Node, Stop, TryPush, bytes_of, collected, copy, try_insert};

/// The most definitions of one term or shape that are considered, from the latest.
const MOST_CANDIDATES: usize = 64;

/// How a subterm is shown.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Kind {
    Plain,
    Number,
    List,
    /// By the name of the definition with this number, and with fields if that is a constructor.
    Name(usize),
}

/// A subterm, and what its abbreviation depends on.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Place {
    id: Id,
    /// The binders above the subterm, and how many of those are shown. `scope` tells apart the ways to choose them.
    depth: u32,
    shown: u32,
    scope: u32,
    /// How the other items are shown, if the subterm is an item or a tail of a list.
    like: Kind,
    is_tail: bool,
    /// Whether the subterm to set off is this one, or within it.
    is_marked: bool,
}

impl Place {
    fn field(self, (id, binders): Field, like: Kind) -> Place {
        Place { id, depth: self.depth + binders, like, is_tail: false, is_marked: false, ..self }
    }
}

enum Task {
    Visit(Place),
    Remember(Place),
    Apply,
    Mark,
    /// Put the last result under a lambda that is named as this one is.
    Lambda(Id),
}

struct Abbreviator<'a> {
    graph: &'a Graph,
    definitions: &'a Definitions,
    dictionary: &'a Dictionary,
    survey: Survey<'a>,
    /// The graph in which the abbreviation is built.
    out: Graph,
    tasks: Vec<Task>,
    results: Vec<Id>,
    /// The level of each binder that is shown, from the outermost.
    levels: Vec<u32>,
    /// The subterm to set off and its ancestors, in ascending order.
    path: Vec<Id>,
    scopes: HashMap<(u32, u32), u32>,
    memo: HashMap<Place, Id>,
}

/// The abbreviation of a term that has no loose index. [`MARK`] is applied to the least part of it that holds the subterm at
/// the position `marked`, if that is given.
pub(crate) fn abbreviate(
    store: &mut Store,
    root: Id,
    marked: Option<u64>,
    meter: &mut Meter,
) -> Result<Id, PrintError> {
    Dictionary::update(store, meter)?;
    let (mut out, survey) = (Graph::default(), Survey::of(store, root, true, meter)?);
    out.keeps_binder_names = store.graph.keeps_binder_names;
    let (graph, definitions, dictionary) = (&store.graph, &store.parser.definitions, survey.dictionary);
    let mut path = collected(marked.into_iter().flat_map(|position| survey.path(root, position)))?;
    path.reverse();
    let is_marked = marked.is_some();
    let (results, levels, scopes, memo) = Default::default();
    let tasks = vec![Task::Visit(Place {
        id: root,
        depth: 0,
        shown: 0,
        scope: 0,
        like: Kind::Plain,
        is_tail: false,
        is_marked,
    })];
    let abbreviator = Abbreviator {
        graph,
        definitions,
        dictionary,
        survey,
        out,
        tasks,
        results,
        levels,
        path,
        scopes,
        memo,
    };
    let (out, term) = abbreviator.run(meter)?;
    Ok(copy(&out, term, &mut store.graph, meter)?)
}

impl Abbreviator<'_> {
    fn run(mut self, meter: &mut Meter) -> Result<(Graph, Id), PrintError> {
        while let Some(task) = self.tasks.pop() {
            let tables = bytes_of::<(Place, Id)>(self.tasks.len() + self.memo.len() + self.scopes.len());
            meter.work(1, || self.graph.bytes() + self.out.bytes() + tables)?;
            let result = match task {
                Task::Visit(place) if place.is_marked => self.visit_marked(place)?,
                Task::Visit(place) => self.visit(place)?,
                Task::Mark => {
                    let (mark, inner) = (Id::free(self.out.name(MARK)?), self.results.pop());
                    Some(self.out.apply(mark, inner.expect("a mark comes after its term"))?)
                }
                Task::Remember(place) => {
                    try_insert(&mut self.memo, place, self.results[self.results.len() - 1]).map(|_| None)?
                }
                Task::Apply => Some(self.out.apply_last_two(&mut self.results)?),
                Task::Lambda(like) => {
                    let name = self.graph.binder_name(like).map(|name| self.out.name(self.graph.text(name)));
                    let body = self.results.pop().expect("a lambda comes after its body");
                    Some(self.out.named_lambda(name.transpose()?, body)?)
                }
            };
            result.map_or(Ok(()), |result| self.results.try_push(result))?;
        }
        Ok((self.out, self.results[0]))
    }

    /// Visits a subterm, and hands its mark on to the first of its parts that is on the path, if any is. The first is right,
    /// since every strategy takes the leftmost of equal redexes.
    fn visit_marked(&mut self, place: Place) -> Result<Option<Id>, PrintError> {
        let first = self.tasks.len();
        let head = self.visit(place)?;
        let part = self.tasks[first..].iter_mut().rev().find_map(|task| match task {
            Task::Visit(part) if !part.is_tail && self.path.binary_search(&part.id).is_ok() => Some(part),
            _ => None,
        });
        match part {
            Some(part) => part.is_marked = true,
            None => self.tasks.insert(first, Task::Mark),
        }
        Ok(head)
    }

    /// The abbreviation of a subterm, or the head of it, or else `None`. Tasks are left for the rest.
    fn visit(&mut self, place: Place) -> Result<Option<Id>, PrintError> {
        let id = place.id;
        let key =
            if self.graph.loose(id) == 0 { Place { depth: 0, shown: 0, scope: 0, ..place } } else { place };
        if let Some(&known) = self.memo.get(&key) {
            return Ok(Some(known));
        }
        self.tasks.try_reserve(4 + 2 * self.dictionary.widest as usize).map_err(Stop::from)?;
        self.tasks.extend((!id.is_variable()).then_some(Task::Remember(key)));
        let call =
            |tasks: &mut Vec<Task>, argument: Place| tasks.extend([Task::Apply, Task::Visit(argument)]);
        if place.is_tail {
            let Some([head, tail]) = self.survey.cell(id) else { return self.end_of_list(id) };
            if self.survey.is_unknown(tail.0)
                && (self.survey.is_unknown(head.0) || self.survey.is_cut_number(head.0))
            {
                return self.end_of_list(tail.0);
            }
            call(&mut self.tasks, Place { is_tail: true, ..place.field(tail, place.like) });
            call(&mut self.tasks, place.field(head, place.like));
            return self.name("cons");
        }
        match (self.kind(id, place.like), self.graph.node(id)) {
            (Kind::Number, _) if let Some(number) = self.survey.number(id) => {
                return self.name(&number.to_string());
            }
            (Kind::List, _) => {
                let like = self.likeness(id);
                call(&mut self.tasks, Place { like, is_tail: true, is_marked: false, ..place });
                return self.name(LIST);
            }
            (Kind::Name(number), _) => {
                if let Some(((cases, ..), fields)) =
                    self.survey.construction(id).filter(|_| !self.names(id).contains(&number))
                {
                    fields
                        .into_iter()
                        .for_each(|field| call(&mut self.tasks, place.field((field, cases), Kind::Plain)));
                }
                return self.name(self.definitions.name(number));
            }
            (_, Node::Free(name)) => {
                let name = self.graph.text(name);
                if self.definitions.find(name).is_some() {
                    let message =
                        format!("the free name `{name:.40}` would be read back as its definition; rename it");
                    return Err(PrintError::Unfit(message));
                }
                return self.name(name);
            }
            (_, Node::Index(index)) => {
                let inner =
                    self.levels[..place.shown as usize].partition_point(|&it| it < place.depth - index);
                return Ok(Some(Id::index(place.shown - inner as u32)?));
            }
            (_, Node::Apply(function, argument)) => {
                call(&mut self.tasks, place.field((argument, 0), Kind::Plain));
                self.tasks.push(Task::Visit(place.field((function, 0), Kind::Plain)));
            }
            (_, Node::Lambda(body)) => {
                self.levels.truncate(place.shown as usize);
                self.levels.try_push(place.depth)?;
                let scope = self
                    .scopes
                    .get(&(place.scope, place.depth))
                    .copied()
                    .unwrap_or(self.scopes.len() as u32 + 1);
                try_insert(&mut self.scopes, (place.scope, place.depth), scope)?;
                let inside = Place { shown: place.shown + 1, scope, ..place.field((body, 1), Kind::Plain) };
                self.tasks.extend([Task::Lambda(id), Task::Visit(inside)]);
            }
        }
        Ok(None)
    }

    fn name(&mut self, text: &str) -> Result<Option<Id>, PrintError> {
        Ok(Some(Id::free(self.out.name(text)?)))
    }

    /// `nil`, or a last item for the unknown rest of a list.
    fn end_of_list(&mut self, tail: Id) -> Result<Option<Id>, PrintError> {
        let [cons, hole, nil] = ["cons", HOLE, "nil"].map(|name| self.out.name(name).map(Id::free));
        if !self.survey.is_unknown(tail) {
            return Ok(Some(nil?));
        }
        let half = self.out.apply(cons?, hole?)?;
        Ok(Some(self.out.apply(half, nil?)?))
    }

    /// The numbers of the definitions whose term this is.
    fn names(&self, id: Id) -> &[usize] {
        self.dictionary.names.get(&self.survey.class(id)).map_or(&[], Vec::as_slice)
    }

    /// How to show the items of a list: as the first item that is neither zero nor the empty list.
    fn likeness(&self, list: Id) -> Kind {
        let cells = std::iter::successors(self.survey.cell(list), |[_, (tail, _)]| self.survey.cell(*tail));
        let mut items = cells.map(|[(head, _), _]| head);
        let telling = items.find(|&item| self.survey.number(item) != Some(0) && !self.survey.is_nil(item));
        telling.map_or(Kind::Plain, |item| self.kind(item, Kind::Plain))
    }

    /// How to show a subterm, among items that are shown `like` this.
    fn kind(&self, id: Id, like: Kind) -> Kind {
        if let Node::Free(name) = self.graph.node(id)
            && is_number(self.graph.text(name).as_bytes())
        {
            return Kind::Number;
        }
        let number =
            self.survey.number(id).filter(|number| self.definitions.find(&number.to_string()).is_none());
        let is_list = self.dictionary.lists.written.is_some() && !id.is_variable() && self.survey.is_list(id);
        let construction = self.survey.construction(id);
        let made = construction.as_ref().and_then(|(shape, _)| self.dictionary.constructors.get(shape));
        let made = made.map_or(&[][..], Vec::as_slice);
        let is_atom = construction.as_ref().is_some_and(|(_, fields)| fields.is_empty());
        let name = self.best(id, [self.names(id), if is_atom { made } else { &[] }], like);
        let is_apt = |name: usize| {
            matches!(like, Kind::Name(_))
                || self.is_as_written(name, id)
                || !self.definitions.prelude.contains(&name)
        };
        match (number, name) {
            _ if id.is_variable() => Kind::Plain,
            (Some(_), _) if like == Kind::Number => Kind::Number,
            _ if like == Kind::List && is_list => Kind::List,
            (Some(1..), _) if !matches!(like, Kind::Name(_)) => Kind::Number,
            (Some(_), _) if !name.is_some_and(is_apt) => Kind::Number,
            (_, Some(name)) if !(is_list && self.definitions.name(name) == "nil") => Kind::Name(name),
            _ if is_list => Kind::List,
            _ => self.best(id, [made, &[]], like).map_or(Kind::Plain, Kind::Name),
        }
    }

    /// Whether a definition has this very term, with the same names for its binders.
    fn is_as_written(&self, number: usize, id: Id) -> bool {
        self.graph.binder_name(id).is_some() && self.definitions.term(number) == Some(id)
    }

    /// The best name among some definitions. Among items, that is the one defined nearest to the other items' name.
    fn best(&self, id: Id, candidates: [&[usize]; 2], like: Kind) -> Option<usize> {
        let candidates =
            candidates.into_iter().flat_map(|numbers| numbers.iter().rev().take(MOST_CANDIDATES));
        candidates.copied().filter(|&number| self.definitions.can_be_shown(number)).max_by_key(|&number| {
            let distance = if let Kind::Name(other) = like { number.abs_diff(other) } else { 0 };
            (self.is_as_written(number, id), Reverse(distance), self.definitions.preference(number))
        })
    }
}
