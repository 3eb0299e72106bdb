//! The roots: every place outside the heap that holds a pointer during a collection.

use hashbrown::HashMap;

use super::constants::Constants;
use super::heap::Heap;
use super::stack::Stack;
use crate::machine::code::Code;
use crate::machine::value::{Value, ValueNumber};
use crate::term::Stop;

/// The only source of roots, for both kinds of collection and for the check of the heap. Local registers are not roots,
/// since none is live where the evaluator pauses.
pub(crate) struct Roots<'a> {
    /// The value that will be entered next.
    pub(crate) value: &'a mut Value,
    pub(crate) stack: &'a mut Stack,
    pub(crate) registers: &'a mut [Value],
    /// The code, which says which registers are global.
    pub(crate) code: &'a Code,
    /// The table of a library job.
    pub(crate) constants: Option<&'a mut Constants>,
    pub(crate) weak: Option<&'a mut WeakMap>,
}

impl<'a> Roots<'a> {
    /// The roots that are always live: the next value, and the stack from `floor` up.
    pub(super) fn live(&mut self, floor: usize) -> [&mut [Value]; 2] {
        [std::slice::from_mut(self.value), &mut self.stack.words[floor..self.stack.top]]
    }

    /// The registers of statics and globals. Each is a root until a major collection finds that no live code mentions
    /// it, and clears it.
    pub(super) fn lasting_registers(&self) -> impl Iterator<Item = usize> + use<'a> {
        self.code.loaded.statics_and_globals().flatten()
    }

    /// Visits the roots that may point to young objects. This skips the stack below `floor`, and the statics, of which
    /// a large program has a million.
    pub(super) fn visit_young(&mut self, floor: usize, mut visit: impl FnMut(&mut [Value])) {
        self.live(floor).into_iter().for_each(&mut visit);
        for globals in &self.code.loaded.globals {
            visit(&mut self.registers[globals.clone()]);
        }
        if let Some(constants) = &mut self.constants {
            visit(&mut constants.values);
        }
    }
}

/// A weak map from objects to their value numbers. The map follows objects as they move, and does not keep them alive.
#[derive(Default)]
pub(crate) struct WeakMap {
    young: HashMap<Value, ValueNumber>,
    old: HashMap<Value, ValueNumber>,
}

impl WeakMap {
    pub(crate) fn len(&self) -> usize {
        self.young.len() + self.old.len()
    }

    /// The part of the map in which an object belongs.
    pub(crate) fn generation(&mut self, heap: &Heap, object: Value) -> &mut HashMap<Value, ValueNumber> {
        if heap.is_young(object) { &mut self.young } else { &mut self.old }
    }

    /// Updates the keys after a collection. `survivor` gives an object's new place, or `None` if the object is dead. An
    /// evaluated thunk's number passes to its value.
    pub(super) fn relocate(
        &mut self,
        is_major: bool,
        old_start: usize,
        mut survivor: impl FnMut(Value) -> Option<Value>,
    ) -> Result<(), Stop> {
        let old = if is_major { std::mem::take(&mut self.old) } else { HashMap::new() };
        for (object, number) in old.into_iter().chain(std::mem::take(&mut self.young)) {
            if let Some(moved) = survivor(object) {
                let generation = if moved.address() < old_start { &mut self.young } else { &mut self.old };
                generation.try_reserve(1)?;
                // If two keys become one, the lesser number stays, so the maps' order of iteration has no effect.
                generation.entry(moved).and_modify(|kept| *kept = number.min(*kept)).or_insert(number);
            }
        }
        Ok(())
    }
}
