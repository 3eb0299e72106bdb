//! Switching between the interpreter and native code, and making traces for hot anchors and exits.

use super::trace::Point;
use super::{Anchor, BIAS, BackEnd, Driver, Exit, entry, follow, generate};
use crate::machine::Counter;
use crate::machine::run::Pause;
use crate::machine::run::semantics::{Next, Semantics};
use crate::machine::run::state::{ColdState, State};
use crate::machine::value::Value;

impl Driver<'_> {
    #[inline(always)]
    pub(super) fn evaluate(mut self, value: Value) -> (Pause, Value) {
        assert!(self.evaluator.stack.frame > 0);
        // Read-back comes here for each node of a result, and mostly needs nothing but native code.
        let anchor = value
            .is_pointer()
            .then(|| Anchor::of(Point::Enter, self.evaluator.heap.word(value, 0)))
            .flatten();
        match anchor.and_then(|anchor| self.run_from(anchor, value)) {
            Some((exit, value)) if self.native.exits[exit].point == Point::Done => {
                self.debug_check(value);
                (Pause::Done, value)
            }
            Some((exit, value)) => self.alternate(Some(exit), value),
            None => self.alternate(None, value),
        }
    }

    /// No sanitizer can see into native code, so debug builds check the heap after native code has run.
    #[inline(always)]
    fn debug_check(&mut self, mut value: Value) {
        let (heap, roots) = self.evaluator.roots(&mut value, None);
        heap.debug_check(roots);
    }

    /// Alternates between the interpreter and native code until a pause. Starts at `exit`, or with `None` by entering
    /// `value`.
    #[inline(never)]
    fn alternate(mut self, exit: Option<usize>, value: Value) -> (Pause, Value) {
        let (mut pause, mut value) = match exit {
            Some(number) => self.leave(number, value),
            None => self.interpret(value),
        };
        loop {
            self.debug_check(value);
            let stack = &self.evaluator.stack;
            let anchor = match pause {
                Pause::HotObject => Anchor::of(Point::Enter, self.evaluator.heap.word(value, 0)),
                Pause::HotFrame => Anchor::of(Point::Return, stack.words[stack.frame - 2]),
                _ => return (pause, value),
            };
            let anchor = anchor.expect("only an anchor is hot");
            if entry(self.evaluator.code.words[anchor.counter]).is_none() {
                self.generate_anchor(anchor, value);
            }
            (pause, value) = match self.run_from(anchor, value) {
                Some((number, value)) => self.leave(number, value),
                None => self.resume(anchor.point, value),
            };
        }
    }

    #[inline(always)]
    fn interpret(&mut self, value: Value) -> (Pause, Value) {
        self.evaluator.interpret::<true>(self.graph, self.native.hotness, value)
    }

    /// Interprets from an exit to the next pause.
    #[inline(always)]
    fn leave(&mut self, number: usize, value: Value) -> (Pause, Value) {
        let Exit { point, is_guard, .. } = self.native.exits[number];
        if is_guard {
            self.count_failure(number, value);
        }
        match point {
            Point::Done => (Pause::Done, value),
            // Returning a value is the same as entering it with no arguments. Such an entry is never hot, so the
            // interpreter always makes progress.
            Point::Enter | Point::Return if !is_guard => self.interpret(value),
            _ => self.resume(point, value),
        }
    }

    /// Runs native code from the anchor at which the machine stands. Gives the exit taken and the value there. `None`
    /// if the anchor has no trace or a limit is too near.
    #[inline(always)]
    fn run_from(&mut self, anchor: Anchor, value: Value) -> Option<(usize, Value)> {
        let Driver { native, evaluator, graph, stats } = self;
        let (entry, arena) = (entry(evaluator.code.words[anchor.counter])?, native.arena.as_mut()?.start());
        let (fuel, mut cold) = (evaluator.fuel, ColdState::of(evaluator, graph, native.hotness));
        let mut state = State::<false>::load(evaluator, &mut cold);
        // SAFETY: the entry in an anchor's counter leads to that anchor's trace, in the arena of this bytecode.
        let left = state.has_slack().then(|| unsafe { state.run_natively(arena, entry, value) });
        state.store(evaluator);
        stats[Counter::NativeSteps] += (fuel - evaluator.fuel) as u64;
        left
    }

    /// Interprets from a point at which native code has failed, and would only fail again.
    #[inline(never)]
    fn resume(&mut self, point: Point, value: Value) -> (Pause, Value) {
        let mut cold = ColdState::of(self.evaluator, self.graph, self.native.hotness);
        let mut state = State::<true>::load(self.evaluator, &mut cold);
        let next = match point {
            Point::Enter => Next::Enter(value),
            Point::Return | Point::Done => Next::Return(value),
            Point::Run(offset) => Next::Run(state.address(offset)),
        };
        // SAFETY: the machine is as the interpreter would have it at this point.
        let (pause, value) = unsafe { state.advance(next) };
        state.store(self.evaluator);
        pause.map_or_else(|| self.interpret(value), |pause| (pause, value))
    }

    /// Makes a trace for a hot anchor. If that fails, the anchor's count of visits starts again from 0.
    #[cold]
    fn generate_anchor(&mut self, anchor: Anchor, value: Value) {
        self.evaluator.code.words[anchor.counter] = 0;
        if self.has_room()
            && let Some(trace) = follow::from_anchor(self, anchor, value)
            && let Some(entry) = self.install(&trace, generate::at_anchor::<BackEnd>(), &[])
        {
            self.stats[Counter::Traces] += 1;
            self.native.anchors.push(anchor.counter);
            self.evaluator.code.words[anchor.counter] = BIAS + entry as u32;
        }
    }

    /// Counts a failure at a guard's exit, and makes a side trace once there have been enough.
    fn count_failure(&mut self, number: usize, value: Value) {
        let exit = &mut self.native.exits[number];
        exit.visits += 1;
        if exit.visits <= self.native.hotness.count / 4 {
            return;
        }
        exit.visits = 0;
        let Some(side_exit) = exit.side_exit.take() else { return };
        if self.has_room()
            && let Some(trace) = follow::from_exit(self, &side_exit.snapshot, value)
            && self.install(&trace, side_exit.locations.clone(), &side_exit.branches).is_some()
        {
            self.stats[Counter::SideTraces] += 1;
            self.native.bytes -= side_exit.bytes();
        } else if let Some(exit) = self.native.exits.get_mut(number) {
            // The exit still exists unless all native code has been dropped.
            exit.side_exit = Some(side_exit);
        }
    }
}
