//! Writing the stored format, `dag/1`.

use super::{Printed, Sink};
use crate::term::{Graph, Id, Meter, Node, Subgraph, TryPush};

/// The nodes of a term, with room to number them.
pub(super) struct Writer {
    subgraph: Subgraph,
    numbers: Vec<u32>,
}

impl Writer {
    pub(super) fn new(graph: &Graph, root: Id, meter: &mut Meter) -> Printed<Writer> {
        let subgraph = Subgraph::of(graph, root, meter)?;
        Ok(Writer { numbers: subgraph.table(graph, meter)?, subgraph })
    }

    pub(super) fn write(&mut self, graph: &Graph, root: Id, sink: &mut Sink) -> Printed {
        const UNSEEN: u32 = u32::MAX;
        let Writer { subgraph, numbers } = self;
        numbers.clear();
        numbers.resize(subgraph.nodes.len(), UNSEEN);
        sink.put(b"dag/1 ");
        sink.number(numbers.len() as u64);
        let (mut waiting, mut made) = (vec![(root, false)], 0);
        while let Some((id, children_done)) = waiting.pop() {
            sink.spill()?;
            let rank = || subgraph.rank(id).expect("a node is in its subgraph");
            match graph.node(id) {
                Node::Index(index) => {
                    sink.put(b" ");
                    sink.number(index.into());
                }
                Node::Free(name) => {
                    sink.put(b" $");
                    sink.put(graph.text(name).as_bytes());
                }
                _ if numbers[rank()] != UNSEEN => {
                    sink.put(b" ^");
                    sink.number(numbers[rank()].into());
                }
                node if children_done => {
                    sink.put(if let Node::Lambda(_) = node { b" L" } else { b" A" });
                    (numbers[rank()], made) = (made, made + 1);
                }
                node => {
                    waiting.try_push((id, true))?;
                    node.children().rev().try_for_each(|child| waiting.try_push((child, false)))?;
                }
            }
        }
        Ok(())
    }
}
