//! Writing the stored format, `dag/1`.

use super::{Printed, Sink};
use crate::term::{Graph, Id, Meter, Node, PostOrder, Subgraph};

const UNSEEN: u32 = u32::MAX;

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
        let Writer { subgraph, numbers } = self;
        numbers.clear();
        numbers.resize(subgraph.nodes.len(), UNSEEN);
        sink.put(b"dag/1 ");
        sink.number(numbers.len() as u64);
        let mut walk = PostOrder::default();
        let mut made = 0;
        walk.start(root)?;
        while let Some((id, number)) = walk.next(graph, |id| {
            subgraph.rank(id).map(|rank| numbers[rank]).filter(|&number| number != UNSEEN)
        })? {
            sink.spill()?;
            match graph.node(id) {
                Node::Index(index) => {
                    sink.put(b" ");
                    sink.number(index.into());
                }
                Node::Free(name) => {
                    sink.put(b" $");
                    sink.put(graph.text(name).as_bytes());
                }
                _ if let Some(number) = number => {
                    sink.put(b" ^");
                    sink.number(number.into());
                }
                node => {
                    sink.put(if let Node::Lambda(_) = node { b" L" } else { b" A" });
                    numbers[subgraph.rank(id).expect("a node is in its subgraph")] = made;
                    made += 1;
                }
            }
        }
        Ok(())
    }
}
