//! Definitions in any order.
//!
//! A definition that uses a name with no term yet is read as a *draft*, with a placeholder for that name. Before a term is
//! read, the drafts of the run are *settled*: each placeholder becomes the definition of the run that it means, or else a
//! free name. Drafts that need each other are a *group*, and share one fixed point.

use hashbrown::HashMap;

use super::{Definitions, replace_definition};
use crate::encoding::boolean;
use crate::syntax::is_name;
use crate::syntax::read::syntax_tree::fixed_point;
use crate::term::{Graph, Id, Meter, Rewriter, Stop, TryPush, collected, filled, sort, try_insert};

/// The variable that stands for a name in a draft. No free name that was read has a `?`.
pub(crate) fn placeholder(graph: &mut Graph, name: &str) -> Result<Id, Stop> {
    graph.name(&format!("?{name}")).map(Id::free)
}

/// For each definition of a run, what each of its free names means: a place in the run, or nothing.
type Needs = Vec<Vec<Option<usize>>>;

impl Definitions {
    /// The number of the first definition of the run that the next definition would join.
    pub(crate) fn run_start(&self) -> usize {
        self.list.last().filter(|last| !last.ends_run).map_or(self.len(), |last| last.run)
    }

    /// Whether a name's definition may still be changed by a later one.
    pub(crate) fn is_draft(&self, name: &[u8]) -> bool {
        self.latest
            .get(name)
            .is_some_and(|&it| it >= self.run_start() && self.list[it].meaning.draft.is_some())
    }

    /// Settles the last run, and lets no later definition join it.
    pub(crate) fn end_run(&mut self, graph: &mut Graph, meter: &mut Meter) -> Result<(), Stop> {
        self.settle(graph, meter)?;
        if let Some(last) = self.list.last_mut() {
            last.ends_run = true;
        }
        Ok(())
    }

    /// Gives each draft of the last run its term, and makes all of the graph lasting if there is any draft.
    pub(crate) fn settle(&mut self, graph: &mut Graph, meter: &mut Meter) -> Result<(), Stop> {
        let start = self.run_start();
        if self.is_unsettled && self.list[start..].iter().any(|it| it.meaning.draft.is_some()) {
            self.unchanged = self.unchanged.min(start);
            let needs = self.needs(start)?;
            let result =
                groups(&needs)?.iter().try_for_each(|group| self.settle_group(group, &needs, graph, meter));
            self.raise_floor(graph.mark());
            graph.make_lasting();
            result?;
        }
        self.is_unsettled = false;
        Ok(())
    }

    /// A name means the latest definition before its use, or else its first definition.
    fn needs(&self, start: usize) -> Result<Needs, Stop> {
        let (run, mut places, mut needs) = (&self.list[start..], HashMap::new(), Vec::new());
        for (place, definition) in run.iter().enumerate().filter(|(_, it)| it.hidden.is_none()) {
            try_insert(&mut places, &definition.name, place)?;
        }
        for (place, definition) in run.iter().enumerate() {
            let names = definition.meaning.free.iter().filter(|_| definition.meaning.draft.is_some());
            needs.try_push(collected(names.map(|name| places.get(name).copied()))?)?;
            try_insert(&mut places, &definition.name, place)?;
        }
        Ok(needs)
    }

    /// Settles a group, after all that it needs from outside.
    ///
    /// A member is a *knot* if an earlier member needs it. The group's fixed point is a tree of pairs with a leaf for each
    /// knot, and within it a `let` binds each member. So a group with one knot is one recursive function with local ones.
    fn settle_group(
        &mut self,
        group: &[usize],
        needs: &Needs,
        graph: &mut Graph,
        meter: &mut Meter,
    ) -> Result<(), Stop> {
        let (mut levels, mut is_knot) = (HashMap::new(), filled(false, group.len())?);
        group
            .iter()
            .enumerate()
            .try_for_each(|(rank, &member)| try_insert(&mut levels, member, rank).map(drop))?;
        for (rank, &member) in group.iter().enumerate() {
            let later =
                needs[member].iter().filter_map(|need| levels.get(&(*need)?)).filter(|&&it| it >= rank);
            later.for_each(|&later| is_knot[later] = true);
        }
        let mut members = collected(group.iter().copied())?;
        sort::sort_by_key(&mut members, |member| !is_knot[levels[member]]);
        levels.extend(members.iter().copied().zip(0..));
        let knots = is_knot.iter().filter(|&&is_knot| is_knot).count();

        let mut knot = None;
        if knots > 0 {
            let mut parts = Vec::new();
            for (level, &member) in members.iter().enumerate() {
                let depth = if level < knots { members.len() } else { level };
                let index = |need: usize| levels.get(&need).map(|level| (depth - 1 - level) as u32);
                parts.try_push(self.fill(member, needs, index, graph, meter)?)?;
            }
            let parts: Option<Vec<Id>> = parts.into_iter().collect();
            knot = parts.map(|parts| tie(graph, &parts, knots)).transpose()?;
        }
        let start = self.run_start();
        for (level, &member) in members.iter().enumerate() {
            let term = match knot {
                _ if level >= knots => self.fill(member, needs, |_| None, graph, meter)?,
                Some(knot) => Some(select(graph, knot, level, knots)?),
                None => None,
            };
            let warning =
                needs[member].iter().find_map(|need| self.list[start + (*need)?].meaning.warning.clone());
            let definition = &mut self.list[start + member];
            definition.meaning.warning = definition.meaning.warning.take().or(warning);
            let old = std::mem::replace(&mut definition.meaning.term, term);
            if self.latest[definition.name.as_bytes()] == start + member {
                replace_definition(graph, old, term)?;
            }
        }
        Ok(())
    }

    /// The term of a member, with each placeholder replaced: by the `index` of what it needs if there is one, and otherwise
    /// by a definition or a free name. `None` if the member needs a definition that could not be read.
    fn fill(
        &self,
        member: usize,
        needs: &Needs,
        index: impl Fn(usize) -> Option<u32>,
        graph: &mut Graph,
        meter: &mut Meter,
    ) -> Result<Option<Id>, Stop> {
        let (run, mut terms) = (&self.list[self.run_start()..], HashMap::new());
        let Some(draft) = run[member].meaning.draft else { return Ok(run[member].meaning.term) };
        for (name, &need) in run[member].meaning.free.iter().zip(&needs[member]) {
            let term = match need {
                Some(need) if let Some(index) = index(need) => Id::index(index)?,
                Some(need) if let Some(term) = run[need].meaning.term => term,
                None if is_name(name) => Id::free(graph.name(name)?),
                _ => return Ok(None),
            };
            try_insert(&mut terms, placeholder(graph, name)?, term)?;
        }
        let replace = |variable: Id| Ok(terms.get(&variable).copied().unwrap_or(variable));
        Rewriter::substitute(graph, draft, true, meter, replace).map(Some)
    }
}

/// The strongly connected components, by Kosaraju's method. Each comes after those that it needs, and lists its members in
/// depth-first post-order.
fn groups(needs: &Needs) -> Result<Vec<Vec<usize>>, Stop> {
    let mut users: Needs = filled(Vec::new(), needs.len())?;
    for (user, needs) in needs.iter().enumerate() {
        needs.iter().flatten().try_for_each(|&need| users[need].try_push(Some(user)))?;
    }
    let trees = depth_first_trees(&users, 0..needs.len())?;
    depth_first_trees(needs, trees.into_iter().flatten().rev())
}

/// The vertices that are first reached from each root, in post-order.
fn depth_first_trees(edges: &Needs, roots: impl Iterator<Item = usize>) -> Result<Vec<Vec<usize>>, Stop> {
    let (mut is_seen, mut trees, mut path) = (filled(false, edges.len())?, Vec::new(), Vec::new());
    for root in roots {
        if std::mem::replace(&mut is_seen[root], true) {
            continue;
        }
        let mut tree = Vec::new();
        path.try_push((root, edges[root].iter().flatten()))?;
        while let Some((vertex, rest)) = path.last_mut() {
            if let Some(&next) = rest.find(|&&next| !is_seen[next]) {
                is_seen[next] = true;
                path.try_push((next, edges[next].iter().flatten()))?;
            } else {
                tree.try_push(*vertex)?;
                path.pop();
            }
        }
        trees.try_push(tree)?;
    }
    Ok(trees)
}

/// The fixed point of a group. The first `knots` of `parts` are the leaves, and the rest are the values of `let`s.
fn tie(graph: &mut Graph, parts: &[Id], knots: usize) -> Result<Id, Stop> {
    let mut body = pairs(graph, &parts[..knots])?;
    for (level, &part) in parts.iter().enumerate().rev() {
        let value = if level < knots { select(graph, Id::index(level as u32)?, level, knots)? } else { part };
        body = graph.lambda(body).and_then(|function| graph.apply(function, value))?;
    }
    let (fix, function) = (fixed_point(graph)?, graph.lambda(body)?);
    graph.apply(fix, function)
}

/// A balanced tree of pairs with these leaves.
fn pairs(graph: &mut Graph, leaves: &[Id]) -> Result<Id, Stop> {
    if let [leaf] = leaves {
        return Ok(*leaf);
    }
    let [chooser, second, first] = [0, 1, 2].map(Id::from_bits);
    let body = graph.apply(chooser, first).and_then(|half| graph.apply(half, second))?;
    let (left, right) = leaves.split_at(leaves.len() / 2);
    let (pair, left, right) = (graph.lambdas(3, body)?, pairs(graph, left)?, pairs(graph, right)?);
    graph.apply(pair, left).and_then(|half| graph.apply(half, right))
}

/// The leaf at `place` of a tree of [`pairs`] that has `count` leaves.
fn select(graph: &mut Graph, tree: Id, place: usize, count: usize) -> Result<Id, Stop> {
    let half = count / 2;
    if half == 0 {
        return Ok(tree);
    }
    let branch = boolean(graph, place < half).and_then(|side| graph.apply(tree, side))?;
    if place < half {
        select(graph, branch, place, half)
    } else {
        select(graph, branch, place - half, count - half)
    }
}
