//! Going down a chain of unevaluated applications without updating them.
//!
//! Church's predecessor and its kin build chains such as `((g a) b) c`, each link of which is used once. Updating a link
//! takes a frame, and a partial application for its value, which is more than the rest of the work. That no one else
//! holds it cannot be seen in the code, since the same few numerals call every function.
//!
//! So a job that is found deep in such a chain speculates: it leaves each link a black hole that nothing will fill. If it ever
//! enters a black hole, or wants a value number for one, it starts again and does not speculate. So deoptimising at most doubles the time. To
//! evaluate the link again instead would be quadratic where a recursion shares one at each level.

use super::Machine;
use crate::term::{Graph, Id, Meter, Stop};

/// A chain of so many links starts speculation.
const LINKS: usize = 32;

#[derive(Clone, Copy, PartialEq, Default)]
pub(super) enum Speculation {
    /// The job has deoptimised, or cannot start again.
    #[default]
    Barred,
    Allowed,
    On,
}

impl Machine {
    /// Starts to speculate, if the machine has paused in a chain. Its topmost frames may be for anything.
    pub(super) fn consider_speculation(&mut self) {
        let links = || self.stack.links().take(2 * LINKS).filter(|&is_link| is_link).count();
        if self.speculation == Speculation::Allowed && self.is_compiled() && links() > LINKS {
            self.speculation = Speculation::On;
        }
    }

    /// Makes ready to start again. The steps since the job was loaded are given back, so that deoptimising costs no gas.
    #[cold]
    pub(super) fn deoptimise(&mut self, graph: &Graph, term: Id, meter: &mut Meter) -> Result<(), Stop> {
        debug_assert!(self.speculation == Speculation::On);
        meter.steps = self.loaded_at;
        // Code cannot be loaded twice: its units have been run, and their globals set.
        self.release();
        self.begin(graph, term, self.fidelity, Some(true), meter)
    }
}
