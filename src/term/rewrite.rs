//! Replacing the variables of a term on the graph: shifting and substitution.

use hashbrown::HashMap;

use super::{Graph, Id, Meter, Node, Stop, TryPush, bytes_of, try_insert};

/// A node that is being rebuilt, the number of binders above it, and its rewritten function once that is done.
struct Unfinished {
    id: Id,
    depth: u32,
    function: Option<Rewritten>,
}

/// The result for a node. A shift gives the same result at any depth from `least` to `most`, since no loose index of the
/// node lies between.
#[derive(Clone, Copy)]
struct Rewritten {
    id: Id,
    least: u32,
    most: u32,
}

/// Gives the term for a variable that is under some number of binders.
type Replace<'a> = dyn FnMut(&mut Graph, Id, u32, &mut Meter) -> Result<Id, Stop> + 'a;

/// Stands for the depth in the key of a node's first shift by some amount, which often serves other depths too.
const ANY_DEPTH: u32 = u32::MAX;
/// The most entries of the memo for each distinct node. A result that is shifted by k amounts needs about k.
const ENTRIES_PER_NODE: usize = 4;

/// Scratch space for rewriting. The memo is kept from one shift to the next, so a `Rewriter` must not outlive a rewind
/// of the graph.
///
/// A table entry costs far more than rebuilding a node. So a node is memoised only when its result turns out to have
/// been [asked for before](Graph::distinct), and no node is rebuilt more than twice.
#[derive(Default)]
pub(crate) struct Rewriter {
    /// The result for a node, the number of binders above it, and a tag: the amount of a shift, or 0 for a
    /// substitution.
    memo: HashMap<(Id, u32, i32), Rewritten>,
    /// For each root of [`Rewriter::shift_again`], the result and the amount of its latest shift.
    latest: HashMap<Id, (Id, i32)>,
    frames: Vec<Unfinished>,
    /// The number of nodes visited. Read-back charges fuel for them, and takes off those that it has charged.
    pub(crate) visits: u64,
}

impl Rewriter {
    pub(crate) fn bytes(&self) -> usize {
        bytes_of::<((Id, u32, i32), Rewritten)>(2 * (self.memo.len() + self.latest.len()))
            + bytes_of::<Unfinished>(self.frames.len())
    }

    /// Adds `amount` to every loose index. No index may fall below zero.
    pub(crate) fn shift(
        &mut self,
        graph: &mut Graph,
        root: Id,
        amount: i32,
        meter: &mut Meter,
    ) -> Result<Id, Stop> {
        if amount == 0 || graph.loose(root) == 0 {
            return Ok(root);
        }
        if self.memo.len() > ENTRIES_PER_NODE * graph.distinct() + (1 << 16) {
            self.memo.clear();
        }
        self.rewrite(graph, root, amount, false, meter, &mut |_, variable, _, _| {
            let index = variable.bits().checked_add_signed(amount).ok_or(Stop::OutOfMemory)?;
            Id::index(index)
        })
    }

    /// [`Rewriter::shift`] for roots that are shifted to many depths. It starts from the root's latest shift, so that a
    /// few amounts recur, and the memo serves for the parts that the roots share.
    pub(crate) fn shift_again(
        &mut self,
        graph: &mut Graph,
        root: Id,
        amount: i32,
        meter: &mut Meter,
    ) -> Result<Id, Stop> {
        if amount == 0 || graph.loose(root) == 0 {
            return Ok(root);
        } else if let Some(known) = self.recall(root, 0, amount) {
            return Ok(known.id);
        }
        let (latest, done) = self.latest.get(&root).copied().unwrap_or((root, 0));
        let id = self.shift(graph, latest, amount - done, meter)?;
        try_insert(&mut self.latest, root, (id, amount))?;
        self.remember(root, 0, amount, Rewritten { id, least: 0, most: 0 })?;
        Ok(id)
    }

    /// The body of a lambda, with `argument` substituted for the lambda's variable.
    pub(crate) fn instantiate(
        graph: &mut Graph,
        body: Id,
        argument: Id,
        meter: &mut Meter,
    ) -> Result<Id, Stop> {
        Rewriter::substitute(graph, body, false, meter, |variable| match variable.as_index() {
            Some(0) => Ok(argument),
            _ => Id::index(variable.bits() - 1),
        })
    }

    /// Replaces every loose index simultaneously, and every free name too if `names` is set. The indices that
    /// `replacement` takes and returns are relative to the root.
    pub(crate) fn substitute(
        graph: &mut Graph,
        root: Id,
        names: bool,
        meter: &mut Meter,
        mut replacement: impl FnMut(Id) -> Result<Id, Stop>,
    ) -> Result<Id, Stop> {
        let mut shifter = Rewriter::default();
        Rewriter::default().rewrite(graph, root, 0, names, meter, &mut |graph, variable, depth, meter| {
            let outside = variable.as_index().map_or(Ok(variable), |index| Id::index(index - depth))?;
            shifter.shift(graph, replacement(outside)?, depth as i32, meter)
        })
    }

    #[inline]
    fn recall(&self, id: Id, depth: u32, tag: i32) -> Option<Rewritten> {
        if tag != 0 {
            let first = *self.memo.get(&(id, ANY_DEPTH, tag))?;
            if (first.least..=first.most).contains(&depth) {
                return Some(first);
            }
        }
        self.memo.get(&(id, depth, tag)).copied()
    }

    fn remember(&mut self, id: Id, depth: u32, tag: i32, result: Rewritten) -> Result<(), Stop> {
        let is_first_shift = tag != 0 && !self.memo.contains_key(&(id, ANY_DEPTH, tag));
        try_insert(&mut self.memo, (id, if is_first_shift { ANY_DEPTH } else { depth }, tag), result)
            .map(drop)
    }

    fn rewrite(
        &mut self,
        graph: &mut Graph,
        root: Id,
        tag: i32,
        names: bool,
        meter: &mut Meter,
        replace: &mut Replace,
    ) -> Result<Id, Stop> {
        self.frames.clear();
        let (mut id, mut depth) = (root, 0);
        loop {
            meter.work(1, || graph.bytes() + self.bytes())?;
            self.visits += 1;
            let mut result = match graph.node(id) {
                _ if graph.loose(id) <= depth && !(names && graph.has_free_names(id)) => {
                    Rewritten { id, least: graph.loose(id), most: u32::MAX }
                }
                Node::Index(_) | Node::Free(_) => {
                    Rewritten { id: replace(graph, id, depth, meter)?, least: 0, most: id.bits() }
                }
                _ if let Some(result) = self.recall(id, depth, tag) => result,
                Node::Lambda(first) | Node::Apply(first, _) => {
                    self.frames.try_push(Unfinished { id, depth, function: None })?;
                    (id, depth) = (first, depth + u32::from(graph.is_lambda(id)));
                    continue;
                }
            };
            (id, depth) = loop {
                let Some(frame) = self.frames.last_mut() else { return Ok(result.id) };
                let nodes = graph.distinct();
                result = match (graph.node(frame.id), frame.function) {
                    (Node::Apply(_, argument), None) => {
                        frame.function = Some(result);
                        break (argument, frame.depth);
                    }
                    (_, Some(function)) => Rewritten {
                        id: graph.apply(function.id, result.id)?,
                        least: function.least.max(result.least),
                        most: function.most.min(result.most),
                    },
                    _ => Rewritten {
                        id: graph.named_lambda(graph.binder_name(frame.id), result.id)?,
                        least: result.least.saturating_sub(1),
                        most: result.most.saturating_sub(1),
                    },
                };
                if graph.distinct() == nodes {
                    let Unfinished { id, depth, .. } = *frame;
                    self.remember(id, depth, tag, result)?;
                }
                self.frames.pop();
            };
        }
    }
}

/// Takes `count` nested redexes as `let`s, and substitutes each value in what follows. Gives the values, and then the body.
pub(crate) fn unfold_lets(
    graph: &mut Graph,
    mut term: Id,
    count: usize,
    meter: &mut Meter,
) -> Result<Vec<Id>, Stop> {
    let mut values: Vec<Id> = Vec::new();
    while values.len() <= count {
        let mut value = term;
        if values.len() < count
            && let Node::Apply(function, argument) = graph.node(term)
        {
            value = argument;
            term = graph.node(function).children().next().expect("a `let` is a redex");
        }
        let outer = |index: Id| match values.len().checked_sub(1 + index.bits() as usize) {
            Some(place) => Ok(values[place]),
            None => Id::index(index.bits() - values.len() as u32),
        };
        let value = Rewriter::substitute(graph, value, false, meter, outer)?;
        values.try_push(value)?;
    }
    Ok(values)
}
