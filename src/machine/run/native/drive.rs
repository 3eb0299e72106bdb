//! Switching between the interpreter and native code, and making traces for hot anchors and exits.

use super::trace::Point;
use super::{Anchor, BIAS, BackEnd, Driver, Exit, follow, generate};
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
        if value.is_pointer()
            && let Some(anchor) = Anchor::main(Point::Enter, self.evaluator.heap.word(value, 0))
            && let Some((exit, value)) = self.run_from(anchor, value)
        {
            if self.native.exits[exit].point != Point::Done {
                return self.alternate(Some(exit), value);
            }
            self.debug_check(value);
            return (Pause::Done, value);
        }
        self.alternate(None, value)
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
                Pause::HotObject => Anchor::main(Point::Enter, self.evaluator.heap.word(value, 0)),
                Pause::HotFrame => Anchor::main(Point::Return, stack.words[stack.frame - 2]),
                _ => return (pause, value),
            };
            let anchor = anchor.expect("only an anchor is hot");
            if anchor.entry(&self.evaluator.code.words).is_none() {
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

    /// Interprets from an exit to the next pause, after making whatever trace the exit has earned.
    #[inline(always)]
    fn leave(&mut self, number: usize, mut value: Value) -> (Pause, Value) {
        let Exit { point, goes_on, .. } = self.native.exits[number];
        if point == Point::Done {
            return (Pause::Done, value);
        }
        self.stats[Counter::NativeExits] += 1;
        if self.native.countdowns[number] == 0 {
            self.generate_side_trace(number, value);
        } else if goes_on {
            match Anchor::at(self.evaluator, point, value) {
                Some(anchor @ Anchor { is_main: false, .. }) => {
                    value = self.evaluator.heap.resolve(value).0;
                    self.count_visit(anchor, value);
                }
                // The interpreter counts the visit. Returning a value is the same as entering it with no arguments.
                _ => return self.interpret(value),
            }
        }
        self.resume(point, value)
    }

    /// Counts a visit to an anchor that an exit could not go on to, and makes a trace once there have been enough.
    fn count_visit(&mut self, anchor: Anchor, value: Value) {
        match &mut self.evaluator.code.words[anchor.counter] {
            BIAS.. => {}
            visits if *visits < self.native.hotness.count => *visits += 1,
            _ => self.generate_anchor(anchor, value),
        }
    }

    /// Runs native code from the anchor at which the machine stands. Gives the exit taken and the value there. `None`
    /// if the anchor has no trace or a limit is too near.
    #[inline(always)]
    fn run_from(&mut self, anchor: Anchor, value: Value) -> Option<(usize, Value)> {
        let Driver { native, evaluator, graph, stats } = self;
        let (entry, arena) = (anchor.entry(&evaluator.code.words)?, native.arena.as_mut()?.start());
        let (fuel, mut cold) = (evaluator.fuel, ColdState::of(evaluator, graph, native.hotness));
        let mut state = State::<false>::load(evaluator, &mut cold);
        // SAFETY: the entry in an anchor's counter leads to that anchor's trace, in the arena of this bytecode.
        let left = state
            .has_slack()
            .then(|| unsafe { state.run_natively(arena, entry, &mut native.countdowns, value) });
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
            self.stats[Counter::OnwardTraces] += u64::from(!anchor.is_main);
            self.native.anchors.push(anchor.counter);
            self.evaluator.code.words[anchor.counter] = BIAS + entry as u32;
        }
    }

    /// Makes a side trace for an exit whose countdown has ended. If that fails, the countdown starts again.
    #[cold]
    fn generate_side_trace(&mut self, number: usize, value: Value) {
        self.native.countdowns[number] = self.native.countdown(&self.native.exits[number]);
        let Some(side_exit) = self.native.exits[number].side_exit.take() else { return };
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
