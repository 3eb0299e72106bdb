//! Sharing the limit on memory between the heap, the graph and native code.

use super::Machine;
use super::value::Value;
use crate::term::{Graph, Meter, Stop};

impl Machine {
    /// The memory in use outside the heap and the graph.
    fn bytes_beside_heap(&self) -> usize {
        self.stack.bytes() + self.code.bytes() + self.numbers.bytes() + self.job_bytes
    }

    pub(super) fn bytes(&self, graph: &Graph) -> usize {
        self.heap.bytes() + self.bytes_beside_heap() + graph.bytes()
    }

    /// The bytes that are left under the limit.
    pub(super) fn spare(&self, graph: &Graph, meter: &Meter) -> usize {
        meter.memory.saturating_sub(self.bytes(graph))
    }

    /// The bytes that the heap may take.
    pub(super) fn room(&self, graph: &Graph, meter: &Meter) -> usize {
        meter.memory.saturating_sub(self.bytes_beside_heap() + graph.bytes())
    }

    /// Checks the memory limit, and leaves the graph whatever the rest does not use.
    pub(super) fn share_memory(&mut self, graph: &mut Graph, meter: &Meter) -> Result<(), Stop> {
        self.confine_native_code(graph, meter);
        graph.ceiling = meter.memory.saturating_sub(self.heap.bytes() + self.bytes_beside_heap());
        self.lent = self.native.bytes();
        graph.ceiling -= self.lent;
        meter.fits(self.bytes(graph))
    }

    /// Keeps native code within the memory that the job has no other use for.
    pub(super) fn confine_native_code(&mut self, graph: &Graph, meter: &Meter) {
        self.native.confine(self.bytes(graph), self.spare(graph, meter), &mut self.code.words);
    }

    pub(super) fn discard_native_code(&mut self) {
        self.native.confine(0, 0, &mut self.code.words);
    }

    /// Gives the graph the memory that native code has. False if that is none.
    #[cold]
    pub(super) fn shed_native_code(&mut self, graph: &mut Graph) -> bool {
        let bytes = std::mem::take(&mut self.lent);
        self.discard_native_code();
        graph.ceiling += bytes;
        bytes > 0
    }

    /// Frees all that is dead, so that `wanted` more bytes may fit. It is done before giving up for lack of memory.
    #[cold]
    pub(super) fn make_room(
        &mut self,
        graph: &mut Graph,
        value: Value,
        wanted: usize,
        meter: &Meter,
    ) -> Result<Value, Stop> {
        self.stack.shrink(self.margin());
        let value = self.collect(value, self.room(graph, meter).saturating_sub(wanted), true)?;
        self.share_memory(graph, meter).map(|()| value)
    }
}
