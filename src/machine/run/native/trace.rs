//! A trace: one path through the rules, as straight-line operations with guards that leave it.
//!
//! The nursery's next free place, the top of the stack and the fuel are not updated until the trace is left. A
//! *position* counts words from where the nursery or the stack stood at the trace's anchor. A side trace goes on
//! counting from the same anchor.

use crate::machine::value::Value;

/// A 32-bit word that is known only when the trace runs. It is set once.
pub(super) type Temporary = u32;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Operand {
    Constant(Value),
    /// A pointer to this position in the nursery.
    Fresh(u32),
    /// A temporary plus a number.
    Sum(Temporary, i32),
}

impl Operand {
    pub(super) fn temporary(self) -> Option<Temporary> {
        if let Operand::Sum(temporary, _) = self { Some(temporary) } else { None }
    }
}

#[derive(Debug, Clone, Copy)]
pub(super) enum Place {
    /// The word at this offset in an object.
    Heap(Operand, u32),
    Stack(i32),
    Register(u32),
}

/// A set of the 64 values that a word's low six bits can have.
pub(super) type Tags = u64;

/// What must hold for the trace to go on.
#[derive(Debug, Clone, Copy)]
pub(super) enum Test {
    /// The word's tag is in `after`. The tag is already known to be in `before`.
    Tag {
        before: Tags,
        after: Tags,
    },
    Equal(u32),
    /// The object that the word is known to point to has this header.
    Header(u32),
    AtLeast(u32),
    Below(u32),
}

/// One operation of a trace. Each `usize` is the number of the snapshot to leave by.
#[derive(Debug, Clone, Copy)]
pub(super) enum Operation {
    Load(Temporary, Place),
    /// Sets the first temporary to the distance in bytes that is held by the second, which is a frame's link.
    Distance(Temporary, Temporary),
    /// Sets a temporary to 0 if two operands are the same, and only then.
    Difference(Temporary, Operand, Operand),
    /// Sets a temporary to 1 if speculation is on, or else to 0.
    Speculation(Temporary),
    Store(Place, Operand),
    /// Adds an object to the remembered set if it is old.
    Remember(Temporary),
    /// Leaves the trace unless the temporary passes the test.
    Guard(Temporary, Test, usize),
    /// Leaves the trace unless every limit is at least the slack away.
    CheckLimits(usize),
}

/// A place between two transitions, from which any tier can go on.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Point {
    Enter,
    Return,
    /// The first instruction of a block, or a case instruction.
    Run(usize),
    Done,
}

/// An operand, with what a side trace may assume of it.
#[derive(Debug, Clone, Copy)]
pub(super) struct Known {
    pub(super) operand: Operand,
    pub(super) is_pointer: bool,
    /// The header of the object that the operand points to, if that is known.
    pub(super) header: Option<Value>,
}

/// What a path has used since its anchor: words of the nursery and of the stack, β-steps and updates.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Usage {
    pub(super) allocated: u32,
    pub(super) top: i32,
    pub(super) steps: u32,
    pub(super) updates: u32,
}

/// Where the topmost frame is: `distance` bytes below the stack position `base`, or at `base` if `distance` is `None`.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct TopFrame {
    pub(super) base: i32,
    pub(super) distance: Option<Temporary>,
    /// Guards have established that the distance, in words, is at least `least` and less than `bound`.
    pub(super) least: i32,
    pub(super) bound: i32,
}

/// The state of the machine at a point, as far as that state has not been stored in memory.
#[derive(Debug, Clone)]
pub(super) struct Snapshot {
    pub(super) point: Point,
    /// The value that is entered or returned, or else the address of the instruction as a number.
    pub(super) value: Known,
    /// The local registers that are still needed, and the words of the stack that are yet to be stored.
    pub(super) held: Box<[(Place, Known)]>,
    pub(super) frame: TopFrame,
    pub(super) used: Usage,
    /// What had been used at the last check of the limits.
    pub(super) checked: Usage,
    /// The transitions since the anchor.
    pub(super) length: u32,
    /// Whether an exit by this snapshot may [go on](super::onward) to another anchor's trace.
    pub(super) goes_on: bool,
    /// How many side traces have already started from this very point, each at a failed guard of the one before.
    pub(super) retries: u32,
    /// How many side traces the path has taken.
    pub(super) side_traces: usize,
    /// How many temporaries have been numbered so far.
    pub(super) temporaries: Temporary,
}

impl Snapshot {
    /// Calls `visit` on each operand that the snapshot needs.
    pub(super) fn operands(&self, mut visit: impl FnMut(Operand)) {
        for (_, known) in &self.held {
            visit(known.operand);
        }
        visit(self.value.operand);
        if let Some(distance) = self.frame.distance {
            visit(Operand::Sum(distance, 0));
        }
    }
}

/// Where a trace goes from its last snapshot.
#[derive(Debug, Clone, Copy)]
pub(super) enum End {
    /// Out by an exit that never gets a side trace.
    Leave,
    /// To its own anchor.
    Loop,
    /// To the trace at this offset in the arena.
    Link(usize),
    /// To the trace for the value's block or for the topmost case frame, found at run time. If there is no such trace,
    /// out by an exit.
    Dispatch,
}

pub(super) struct Trace {
    pub(super) operations: Vec<Operation>,
    /// The trace starts at the first snapshot, and ends at the last.
    pub(super) snapshots: Vec<Snapshot>,
    pub(super) end: End,
    pub(super) temporaries: Temporary,
}

impl std::fmt::Display for Trace {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        for operation in &self.operations {
            writeln!(out, "  {operation:?}")?;
        }
        for (number, Snapshot { point, value, used, .. }) in self.snapshots.iter().enumerate() {
            writeln!(out, "  snapshot {number}: {point:?} {:?} after {} steps", value.operand, used.steps)?;
        }
        writeln!(out, "  {:?}", self.end)
    }
}

/// At an anchor, these two temporaries hold the value and the bytes of arguments above the topmost frame.
pub(super) const VALUE: Temporary = 0;
pub(super) const ARGUMENTS: Temporary = 1;

impl Trace {
    /// Calls `visit` on each operand that an operation or its exit needs.
    pub(super) fn operands(&self, operation: Operation, mut visit: impl FnMut(Operand)) {
        match operation {
            Operation::Load(_, Place::Heap(object, _)) => visit(object),
            Operation::Load(..) | Operation::Speculation(_) => {}
            Operation::Distance(_, temporary) | Operation::Remember(temporary) => {
                visit(Operand::Sum(temporary, 0))
            }
            Operation::Store(Place::Heap(one, _), other) | Operation::Difference(_, one, other) => {
                visit(one);
                visit(other);
            }
            Operation::Store(_, value) => visit(value),
            Operation::Guard(temporary, _, exit) => {
                self.snapshots[exit].operands(&mut visit);
                visit(Operand::Sum(temporary, 0));
            }
            Operation::CheckLimits(exit) => self.snapshots[exit].operands(visit),
        }
    }

    pub(super) fn last(&self) -> &Snapshot {
        &self.snapshots[self.snapshots.len() - 1]
    }

    /// Makes each guard on a header that has just been loaded test the object instead, so that the load can be dropped.
    pub(super) fn guard_headers_in_place(&mut self) {
        for number in 1..self.operations.len() {
            if let Operation::Load(loaded, Place::Heap(Operand::Sum(object, 0), 0)) =
                self.operations[number - 1]
                && let Operation::Guard(tested, Test::Equal(header), exit) = self.operations[number]
                && tested == loaded
            {
                self.operations[number] = Operation::Guard(object, Test::Header(header), exit);
            }
        }
    }

    /// Drops the loads that nothing uses, and the stores to new objects that nothing can reach. Such an object still
    /// takes its room in the nursery, so that collections come when they would in the interpreter.
    pub(super) fn prune(&mut self) {
        let (first_new, objects) = (self.snapshots[0].used.allocated, self.last().used.allocated);
        let index = |operand: Operand| match operand {
            Operand::Constant(_) => 0,
            Operand::Fresh(position) => 1 + position as usize,
            Operand::Sum(temporary, _) => 2 + (objects + temporary) as usize,
        };
        let mut is_used = vec![false; index(Operand::Sum(self.temporaries, 0))];
        let mut is_kept = vec![false; self.operations.len()];
        self.last().operands(|operand| is_used[index(operand)] = true);
        // An update can point from an older object to a newer one, so one pass backwards is not always enough.
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            for (&operation, is_kept) in
                self.operations.iter().zip(&mut is_kept).rev().filter(|(_, kept)| !**kept)
            {
                *is_kept = match operation {
                    Operation::Load(to, _) | Operation::Distance(to, _) => {
                        is_used[index(Operand::Sum(to, 0))]
                    }
                    Operation::Store(Place::Heap(object @ Operand::Fresh(position), _), _) => {
                        position < first_new || is_used[index(object)]
                    }
                    _ => true,
                };
                if *is_kept {
                    self.operands(operation, |operand| is_used[index(operand)] = true);
                    has_changed = true;
                }
            }
        }
        let mut is_kept = is_kept.into_iter();
        self.operations.retain(|_| is_kept.next().expect("there is a flag for each"));
    }
}
