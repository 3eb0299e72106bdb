//! Cutting a large term into *units*, each of which is compiled when it first runs.
//!
//! A unit is a subterm, compiled as a closed function of its free variables. So the compiler's time and memory follow
//! the part of a program that runs, and no compilation is larger than a unit. A term of ordinary size is one unit.

use hashbrown::{HashMap, HashSet};

use super::Compiler;
use crate::machine::closed::{self, is_self_application};
use crate::machine::{Mechanism, Threshold, Tuning};
use crate::term::{Graph, Id, Meter, Node, Stop, TryPush, bytes_of, filled, try_insert};

#[derive(Default)]
pub(crate) struct Unit {
    pub(crate) term: Id,
    /// The unit's free indices, outermost first.
    pub(super) parameters: Vec<u32>,
    /// The numbers of the units that this unit calls.
    pub(super) callees: Vec<u32>,
}

#[derive(Default)]
pub(crate) struct Units {
    /// The units, each after the units that it calls. The whole term is not among them.
    pub(crate) list: Vec<Unit>,
    /// The index in `list` of each unit's term.
    numbers: HashMap<Id, u32>,
    /// The subterms that stay in the graph as data.
    data: HashSet<Id>,
    /// The nodes of all the units together.
    pub(super) nodes: usize,
    bytes: usize,
    /// Whether the term is itself a unit of a library, and is cut by the shape of its closed subterms and not by a plan.
    pub(super) is_library: bool,
}

/// Whether a term is data, which stays in the graph. The term must be closed and normal, and not part of a larger
/// closed normal term.
pub(super) fn is_data(graph: &Graph, term: Id, tuning: &Tuning) -> bool {
    let last_children = std::iter::successors(Some(term), |&id| graph.node(id).children().next_back());
    let mut narrow =
        last_children.take_while(|&id| graph.loose(id) as usize <= tuning.at(Threshold::DataWidth));
    tuning.has(Mechanism::Data) && narrow.nth(tuning.at(Threshold::DataDepth)).is_some()
}

/// The children of a node. A lambda applied to itself, the heart of most fixed points, is listed only once.
pub(super) fn distinct_children(graph: &Graph, node: Node) -> impl Iterator<Item = Id> {
    node.children().take(if is_self_application(graph, node) { 1 } else { 2 })
}

/// How a node of the graph is reached from the root.
#[derive(Clone, Copy, Default)]
struct Reach {
    /// The number of parents that the root reaches: 0, 1, or 2 for two or more.
    parents: u8,
    /// Whether the node is inside a closed normal term.
    is_in_normal: bool,
}

impl Units {
    pub(super) fn of_library() -> Units {
        Units { is_library: true, ..Units::default() }
    }

    /// Cuts a term into units of about `size` nodes. `None` if the term has more than `most` nodes.
    pub(super) fn plan(
        compiler: &mut Compiler,
        root: Id,
        size: usize,
        most: usize,
    ) -> Result<Option<Units>, Stop> {
        let (graph, tuning, meter) = (compiler.graph, &compiler.tuning, &mut compiler.meter);
        let Some(last) = root.position() else { return Ok(Some(Units::default())) };
        let scratch = (last + 1) * (size_of::<Reach>() + size_of::<u32>());
        meter.fits(scratch)?;
        let mut units = Units::default();
        let reach = units.reach(graph, last, tuning, meter)?;
        if reach.iter().filter(|reach| reach.parents > 0).count() > most {
            return Ok(None);
        }
        let mut weights = filled(0u32, last + 1)?;
        // A copy of a shared subterm in each unit pays only where the optimiser can inline it.
        let largest_shared = tuning.at(Threshold::InlinedNodes);
        // Visit children first, in the term's order. The store's order would make the units' numbers depend on the
        // store.
        let mut path = vec![last];
        while let Some(&position) = path.last() {
            meter.work(1, || scratch + units.bytes() + bytes_of::<usize>(path.len()))?;
            let id = Id::at(position);
            let mut below = distinct_children(graph, graph.node(id)).filter_map(Id::position);
            if let Some(child) = below.find(|&child| weights[child] == 0 && reach[child].parents > 0) {
                path.try_push(child)?;
                continue;
            }
            path.pop();
            if position == last {
                break;
            }
            let weight_of = |child: Id| child.position().map_or(1, |at| weights[at] as usize);
            let children = || distinct_children(graph, graph.node(id)).map(weight_of);
            let (mut weight, heaviest) = (1 + children().sum::<usize>(), children().fold(1, usize::max));
            let is_shared = reach[position].parents > 1;
            // A subterm with too many free variables is tried again at double the weight, so the attempts take linear
            // time.
            let is_due = weight >= size && (heaviest < size || weight.ilog2() > heaviest.ilog2());
            // A copy of a constant in each unit would be evaluated once in each.
            let is_costly = || {
                tuning.has(Mechanism::Floating)
                    && closed::is_computation(graph, id, tuning)
                    && !closed::is_function(graph, id)
            };
            if units.data.contains(&id) {
                weight = 1;
            } else if is_due || (is_shared && (weight > largest_shared || is_costly())) {
                let unit = units.outline(graph, id, meter)?;
                let earned = weight / tuning.at(Threshold::NodesPerParameter);
                if is_shared || unit.parameters.len() <= earned + tuning.at(Threshold::FreeParameters) {
                    units.nodes += weight;
                    weight = 1 + 2 * unit.parameters.len();
                    units.add(unit)?;
                }
            }
            weights[position] = weight.min(u32::MAX as usize / 4) as u32;
        }
        Ok(Some(units))
    }

    /// Finds how each node is reached from the root, and records the subterms that are data.
    fn reach(
        &mut self,
        graph: &Graph,
        root: usize,
        tuning: &Tuning,
        meter: &mut Meter,
    ) -> Result<Vec<Reach>, Stop> {
        let mut reach = filled(Reach::default(), root + 1)?;
        reach[root].parents = 1;
        for position in (0..=root).rev() {
            let (id, Reach { parents: 1.., is_in_normal }) = (Id::at(position), reach[position]) else {
                continue;
            };
            meter.work(1, || 0)?;
            let is_closed_normal = graph.loose(id) == 0 && graph.is_normal(id);
            if is_closed_normal && !is_in_normal && is_data(graph, id, tuning) {
                self.data.try_reserve(1)?;
                self.data.insert(id);
                continue;
            }
            for child in distinct_children(graph, graph.node(id)).filter_map(Id::position) {
                reach[child].parents = 2.min(reach[child].parents + 1);
                reach[child].is_in_normal |= is_closed_normal || is_in_normal;
            }
        }
        Ok(reach)
    }

    /// Finds the free variables and the callees of a subterm, without entering the units inside it.
    fn outline(&self, graph: &Graph, term: Id, meter: &mut Meter) -> Result<Unit, Stop> {
        let (mut unit, mut waiting, mut seen) =
            (Unit { term, ..Unit::default() }, vec![(term, 0)], HashSet::new());
        while let Some((id, depth)) = waiting.pop() {
            meter.work(1, || self.bytes() + bytes_of::<u32>(unit.parameters.len() + 2 * waiting.len()))?;
            seen.try_reserve(1)?;
            if let Some(index) = id.as_index() {
                index.checked_sub(depth).map_or(Ok(()), |free| unit.parameters.try_push(free))?;
            } else if id.is_variable()
                || self.data.contains(&id)
                || (graph.loose(id) == 0 && !seen.insert(id))
            {
            } else if let Some((number, callee)) = self.get(id) {
                unit.callees.try_push(number)?;
                let mut free = callee.parameters.iter().filter_map(|index| index.checked_sub(depth));
                free.try_for_each(|index| unit.parameters.try_push(index))?;
            } else {
                let inside = depth + u32::from(graph.is_lambda(id));
                distinct_children(graph, graph.node(id))
                    .try_for_each(|child| waiting.try_push((child, inside)))?;
            }
        }
        for list in [&mut unit.parameters, &mut unit.callees] {
            list.sort_unstable();
            list.reverse();
            list.dedup();
            list.shrink_to_fit();
        }
        Ok(unit)
    }

    fn add(&mut self, unit: Unit) -> Result<(), Stop> {
        self.bytes += 2 * size_of::<Unit>() + 32 + 4 * (unit.parameters.len() + unit.callees.len());
        try_insert(&mut self.numbers, unit.term, self.list.len() as u32)?;
        self.list.try_push(unit)
    }

    /// The number and the unit of a term, or `None` if the term is not a unit.
    pub(super) fn get(&self, term: Id) -> Option<(u32, &Unit)> {
        self.numbers.get(&term).map(|&number| (number, &self.list[number as usize]))
    }

    pub(super) fn has_data(&self, term: Id) -> bool {
        self.data.contains(&term)
    }

    pub(crate) fn bytes(&self) -> usize {
        self.bytes + 16 * self.data.len()
    }
}
