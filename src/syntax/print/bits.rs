//! Writing binary lambda calculus, as text or packed.

use super::{Printed, Sink};
use crate::term::{Graph, Id, Node, TryPush, recycle};

/// The length in bits of a node without its children.
#[inline]
pub(super) fn weight(node: Node) -> u64 {
    if let Node::Index(index) = node { u64::from(index) + 2 } else { 2 }
}

/// Writes a closed term as the characters `0` and `1`.
pub(super) fn write_text(graph: &Graph, root: Id, waiting: &mut Vec<Id>, sink: &mut Sink) -> Printed {
    recycle(waiting);
    let mut id = root;
    loop {
        sink.spill()?;
        id = match graph.node(id) {
            Node::Lambda(body) => {
                sink.put(b"00");
                body
            }
            Node::Apply(function, argument) => {
                sink.put(b"01");
                waiting.try_push(argument)?;
                function
            }
            variable => {
                sink.repeat(b'1', weight(variable) as usize - 1)?;
                sink.put(b"0");
                let Some(next) = waiting.pop() else { return Ok(()) };
                next
            }
        };
    }
}

/// Packs the characters `0` and `1` into bytes on their way to a sink.
struct Packer<'a, 'b> {
    sink: &'a mut Sink<'b>,
    /// The bits not yet written, under a leading 1.
    spare: u16,
}

impl std::io::Write for Packer<'_, '_> {
    fn write(&mut self, digits: &[u8]) -> std::io::Result<usize> {
        for digit in digits {
            self.spare = self.spare << 1 | u16::from(digit & 1);
            if self.spare >= 256 {
                self.sink.put(&[std::mem::replace(&mut self.spare, 1) as u8]);
            }
        }
        self.sink.spill().map(|()| digits.len())
    }

    fn flush(&mut self) -> std::io::Result<()> {
        Ok(())
    }
}

pub(super) fn write_packed(graph: &Graph, root: Id, waiting: &mut Vec<Id>, sink: &mut Sink) -> Printed {
    let mut packer = Packer { sink, spare: 1 };
    Sink::around(&mut packer, |text| write_text(graph, root, waiting, text))?;
    if packer.spare > 1 {
        packer.sink.put(&[(packer.spare << (8 - packer.spare.ilog2())) as u8]);
    }
    Ok(())
}
