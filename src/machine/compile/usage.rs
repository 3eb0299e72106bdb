//! What the importer must know of each node before it builds anything.

use hashbrown::HashMap;

use super::Compiler;
use super::units::{Units, distinct_children, is_data};
use crate::machine::{Threshold, closed};
use crate::term::{Id, Stop, TryPush, try_insert};

#[derive(Clone, Copy, Default)]
pub(super) struct Usage {
    pub(super) parents: u32,
    /// The nodes in the subterm's tree, saturating. Data counts as one node, and another unit as the size of its call.
    pub(super) size: u32,
    /// A bit for each loose index of the subterm. The top bit stands for every larger index too, and a bit may be set in
    /// vain.
    pub(super) indices: u32,
    pub(super) is_data: bool,
    /// Whether a library unit [links](closed::is_linked) the subterm.
    pub(super) is_linked: bool,
    /// Whether the subterm is a lambda that the importer has found to be a field of a literal.
    pub(super) is_field: bool,
}

/// Counts the parents and the tree size of each node, without entering data or other units. `None` if there are more
/// than `nodes` nodes.
pub(super) fn count_uses(
    compiler: &mut Compiler,
    root: Id,
    units: &Units,
    nodes: usize,
) -> Result<Option<HashMap<Id, Usage>>, Stop> {
    let (graph, tuning) = (compiler.graph, compiler.tuning);
    let mut usage: HashMap<Id, Usage> = HashMap::new();
    if nodes <= tuning.at(Threshold::UnitNodes) && !units.is_library {
        usage.try_reserve(nodes.min(graph.len()))?;
    }
    // The optimiser must see both halves of a knot.
    let is_core =
        |id: Id| id == root || (!graph.is_lambda(root) && graph.node(root).children().any(|it| it == id));
    let mut waiting = vec![(root, false, false)];
    while let Some((id, in_closed_normal, finishing)) = waiting.pop() {
        let node = graph.node(id);
        if finishing {
            let size = |child: Id| usage.get(&child).map_or(1, |usage| usage.size);
            let size = node.children().map(size).fold(1, u32::saturating_add);
            let indices = |child: Id| match child.as_index() {
                Some(index) => 1 << index.min(u32::BITS - 1),
                None if graph.loose(child) == 0 => 0,
                None => usage[&child].indices,
            };
            let indices = node.children().map(indices).fold(0, |all, more| all | more);
            let usage = usage.get_mut(&id).expect("the node has been counted");
            usage.size = size;
            // The shift is arithmetic, so the top bit stays.
            usage.indices = (indices as i32 >> u32::from(graph.is_lambda(id))) as u32;
        } else if let Some(usage) = usage.get_mut(&id) {
            usage.parents += 1;
        } else if usage.len() >= nodes {
            return Ok(None);
        } else if !id.is_variable() {
            compiler.hold(size_of::<(Id, Usage)>() * 4)?;
            let closed_normal = graph.loose(id) == 0 && graph.is_normal(id);
            let is_data =
                units.has_data(id) || (closed_normal && !in_closed_normal && is_data(graph, id, &tuning));
            let callee = units.get(id).filter(|_| id != root);
            let size = callee.map_or(1, |(_, unit)| 1 + 2 * unit.parameters.len() as u32);
            let is_linked = units.is_library && !is_core(id) && closed::is_linked(graph, id, &tuning);
            try_insert(
                &mut usage,
                id,
                Usage { parents: 1, size, indices: u32::MAX, is_data, is_linked, is_field: false },
            )?;
            if !is_data && !is_linked && callee.is_none() {
                waiting.try_push((id, false, true))?;
                for child in distinct_children(graph, node) {
                    waiting.try_push((child, closed_normal || in_closed_normal, false))?;
                }
            }
        }
    }
    Ok(Some(usage))
}
