//! Taking turns between the interpreter and native code, and having more generated where it is wanted.

use super::trace::Point;
use super::{Anchor, BIAS, Exit, entry, follow, x64};
use crate::machine::Machine;
use crate::machine::run::Pause;
use crate::machine::run::semantics::{Next, Semantics};
use crate::machine::run::state::{Gauges, State};
use crate::machine::value::Value;
use crate::term::{Graph, TryPush};

impl Machine {
    /// [`Machine::evaluate`], by turns in the interpreter and in native code.
    #[inline(always)]
    pub(in crate::machine::run) fn evaluate_natively(
        &mut self,
        graph: &Graph,
        value: Value,
    ) -> (Pause, Value) {
        // Read-back comes here for each node of a result, and mostly needs nothing but native code.
        let anchor =
            value.is_pointer().then(|| Anchor::of(Point::Enter, self.heap.words[value.address()])).flatten();
        match anchor.and_then(|anchor| self.run_from(graph, anchor, value)) {
            Some((exit, value)) if self.native.exits[exit].point == Point::Done => {
                self.debug_check(value);
                (Pause::Done, value)
            }
            Some((exit, value)) => self.alternate(graph, Some(exit), value),
            None => self.alternate(graph, None, value),
        }
    }

    /// Goes on from an exit, or else from a value to enter.
    #[inline(never)]
    fn alternate(&mut self, graph: &Graph, exit: Option<usize>, value: Value) -> (Pause, Value) {
        let (mut pause, mut value) = match exit {
            Some(number) => self.leave(graph, number, value),
            None => self.interpret::<true>(graph, value),
        };
        loop {
            self.debug_check(value);
            let anchor = match pause {
                Pause::HotObject => Anchor::of(Point::Enter, self.heap.words[value.address()]),
                Pause::HotFrame => Anchor::of(Point::Return, self.stack.words[self.stack.frame - 2]),
                _ => None,
            };
            let Some(anchor) = anchor else { return (pause, value) };
            if entry(self.code.words[anchor.counter]).is_none() {
                self.generate_anchor(anchor, value);
            }
            (pause, value) = match self.run_from(graph, anchor, value) {
                Some((number, value)) => self.leave(graph, number, value),
                None => self.resume(graph, anchor.point, value),
            };
        }
    }

    /// Interprets from an exit to the next pause.
    #[inline(always)]
    fn leave(&mut self, graph: &Graph, number: usize, value: Value) -> (Pause, Value) {
        let Exit { point, is_guard, .. } = self.native.exits[number];
        if is_guard {
            self.count_failure(number, value);
        }
        match point {
            Point::Done => (Pause::Done, value),
            // To return a value is to enter it with no arguments, which is never hot, so this always gets further.
            Point::Enter | Point::Return if !is_guard => self.interpret::<true>(graph, value),
            _ => self.resume(graph, point, value),
        }
    }

    /// Runs native code from the anchor at which the machine stands, if it has code and the limits are far enough off.
    #[inline(always)]
    fn run_from(&mut self, graph: &Graph, anchor: Anchor, value: Value) -> Option<(usize, Value)> {
        let (entry, arena) = (entry(self.code.words[anchor.counter])?, self.native.arena.as_mut()?.start());
        let (slack, mut gauges) = (self.native.heat.slack, Gauges::of(self, graph));
        let mut state = State::<false>::load(self, &mut gauges);
        // SAFETY: an entry is that of its anchor, in the arena of this job.
        let left = state.has_slack().then(|| unsafe { state.run_natively(arena, entry, value, slack) });
        state.store(self);
        left
    }

    /// Interprets from a point at which native code has failed, and would only fail again.
    #[inline(never)]
    fn resume(&mut self, graph: &Graph, point: Point, value: Value) -> (Pause, Value) {
        let mut gauges = Gauges::of(self, graph);
        let mut state = State::<true>::load(self, &mut gauges);
        let next = match point {
            Point::Enter => Next::Enter(value),
            Point::Return | Point::Done => Next::Return(value),
            Point::Run(offset) => Next::Run(state.address(offset)),
        };
        // SAFETY: the machine is as the interpreter would have it at this point.
        let (pause, value) = unsafe { state.advance(next) };
        state.store(self);
        pause.map_or_else(|| self.interpret::<true>(graph, value), |pause| (pause, value))
    }

    #[cold]
    fn generate_anchor(&mut self, anchor: Anchor, value: Value) {
        self.code.words[anchor.counter] = 0;
        if self.native.has_room()
            && let Some(trace) = follow::from_anchor(self, anchor, value)
            && let Some(entry) = self.native.install(&trace, x64::at_anchor(), &[], &mut self.code.words)
            && self.native.anchors.try_push(anchor.counter).is_ok()
        {
            self.code.words[anchor.counter] = BIAS + entry as u32;
        }
    }

    /// Makes a side trace for a guard, once it has failed often enough.
    fn count_failure(&mut self, number: usize, value: Value) {
        let exit = &mut self.native.exits[number];
        exit.visits += 1;
        if exit.visits <= self.native.heat.visits / 4 {
            return;
        }
        exit.visits = 0;
        let Some(side_exit) = exit.side_exit.take() else { return };
        let trace =
            self.native.has_room().then(|| follow::from_exit(self, &side_exit.snapshot, value)).flatten();
        let Machine { native, code, .. } = self;
        match trace.and_then(|trace| {
            native.install(&trace, side_exit.locations.clone(), &side_exit.branches, &mut code.words)
        }) {
            Some(_) => native.bytes -= side_exit.bytes(),
            None => native
                .exits
                .get_mut(number)
                .into_iter()
                .zip([side_exit])
                .for_each(|(exit, side_exit)| exit.side_exit = Some(side_exit)),
        }
    }
}
