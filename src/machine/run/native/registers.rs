//! Which processor register or stack slot holds each temporary, as a trace is assembled from first to last.

use super::trace::{Operand, Operation, Snapshot, Temporary, Trace};
use crate::machine::{Threshold, Tuning};

/// The slots that the processor's stack has room for.
const SPILL_SLOTS: usize = Threshold::SpillSlots.row().0;
pub(super) const SPILL_BYTES: usize = (4 * SPILL_SLOTS).next_multiple_of(16);

/// A register of the processor, by its number in an instruction.
pub(super) type Register = u8;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Location {
    Register(Register),
    Spilled(u8),
}

/// The live temporaries, each with its location.
#[derive(Clone, PartialEq, Default)]
pub(super) struct Locations(pub(super) Vec<(Temporary, Location)>);

impl Locations {
    pub(super) fn of(&self, temporary: Temporary) -> Location {
        let found = self.0.iter().find(|&&(other, _)| other == temporary);
        found.expect("a temporary is set before it is used").1
    }

    /// The locations of the temporaries that a snapshot needs, in an order that depends only on the snapshot.
    pub(super) fn for_snapshot(&self, snapshot: &Snapshot) -> Locations {
        let mut needed = Vec::new();
        snapshot.operands(|operand| needed.extend(operand.temporary()));
        needed.sort_unstable();
        needed.dedup();
        Locations(needed.into_iter().map(|temporary| (temporary, self.of(temporary))).collect())
    }

    fn is_free(&self, location: Location) -> bool {
        self.0.iter().all(|&(_, other)| other != location)
    }
}

pub(super) struct Allocator<'a> {
    trace: &'a Trace,
    registers: &'static [Register],
    slots: u8,
    pub(super) locations: Locations,
    /// For each temporary, one more than the number of the last operation that needs it.
    ends: Vec<usize>,
}

impl<'a> Allocator<'a> {
    pub(super) fn new(
        trace: &'a Trace,
        registers: &'static [Register],
        locations: Locations,
        tuning: &Tuning,
    ) -> Self {
        let registers = &registers[..registers.len().min(tuning.at(Threshold::ProcessorRegisters))];
        let mut ends = vec![0; trace.temporaries as usize];
        let mut note = |operand: Operand, end: usize| {
            operand.temporary().into_iter().for_each(|it| ends[it as usize] = end)
        };
        for (number, &operation) in trace.operations.iter().enumerate() {
            trace.operands(operation, |operand| note(operand, number + 1));
        }
        trace.last().operands(|operand| note(operand, usize::MAX));
        Allocator {
            trace,
            registers,
            slots: tuning.at(Threshold::SpillSlots).min(SPILL_SLOTS) as u8,
            locations,
            ends,
        }
    }

    /// Frees the temporaries that no operation from `number` on needs.
    pub(super) fn release(&mut self, number: usize) {
        self.locations.0.retain(|&(temporary, _)| self.ends[temporary as usize] > number);
    }

    /// Gives a temporary a register at operation `number`. If the register is in use, also gives the slot to spill it
    /// to first. `None` if the slots have run out.
    pub(super) fn assign(&mut self, temporary: Temporary, number: usize) -> Option<(Register, Option<u8>)> {
        let free = self
            .registers
            .iter()
            .copied()
            .find(|&register| self.locations.is_free(Location::Register(register)));
        let (register, slot) = match free {
            Some(register) => (register, None),
            None => self.evict(number).map(|(register, slot)| (register, Some(slot)))?,
        };
        self.locations.0.retain(|&(other, _)| other != temporary);
        self.locations.0.push((temporary, Location::Register(register)));
        Some((register, slot))
    }

    /// Spills the register whose next use is furthest off. Uses by exits do not count, since an exit can read a slot.
    fn evict(&mut self, number: usize) -> Option<(Register, u8)> {
        let slot = (0..self.slots).find(|&slot| self.locations.is_free(Location::Spilled(slot)))?;
        let is_in_register =
            |(_, location): &(Temporary, Location)| matches!(location, Location::Register(_));
        let mut unwanted: Vec<_> = self.locations.0.iter().copied().filter(is_in_register).collect();
        for &operation in &self.trace.operations[number..] {
            if unwanted.len() == 1 {
                break;
            }
            let mut want = |wanted: Option<Temporary>| {
                if unwanted.len() > 1 {
                    unwanted.retain(|&(temporary, _)| Some(temporary) != wanted);
                }
            };
            match operation {
                Operation::Guard(tested, ..) => want(Some(tested)),
                Operation::CheckLimits(_) => {}
                _ => self.trace.operands(operation, |operand| want(operand.temporary())),
            }
        }
        let Some(victim @ (_, Location::Register(register))) = unwanted.pop() else { return None };
        self.locations.0.iter_mut().find(|entry| **entry == victim)?.1 = Location::Spilled(slot);
        Some((register, slot))
    }
}
