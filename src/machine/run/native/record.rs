//! The recorder: the semantics that writes down what the rules do, and leaves the machine unchanged.
//!
//! The recorder chooses a path by *samples*: the values that the machine holds while the trace is recorded. Registers,
//! arguments and the fields of new objects are followed as symbols, so most of what the interpreter loads, stores and
//! tests leaves no operation.

use hashbrown::HashMap;

use super::facts::{Knowledge, Symbol, VALUES, tags_like, tags_of};
use super::trace::{Operand, Operation, Place, Test, TopFrame, Usage};
use crate::machine::memory::stack::Link;
use crate::machine::run::semantics::{Address, Class, Next, Semantics};
use crate::machine::run::{Evaluator, Pause};
use crate::machine::value::{Header, Value};

/// A word of the stack, and whether the stack in memory holds that word yet.
#[derive(Clone, Copy)]
pub(super) struct Slot {
    pub(super) symbol: Symbol,
    pub(super) is_stored: bool,
}

pub(super) struct Recorder<'a> {
    pub(super) evaluator: &'a Evaluator,
    pub(super) knowledge: Knowledge,
    pub(super) used: Usage,
    pub(super) frame: TopFrame,
    /// The indices of the words at position 0, in the heap and in the stack. A [position](super::trace) counts words from
    /// where the nursery or the stack stood at the trace's anchor.
    pub(super) nursery_origin: usize,
    pub(super) stack_origin: isize,
    /// The position of the topmost frame in this recording.
    pub(super) sample_frame: i32,
    pub(super) registers: HashMap<usize, Symbol>,
    pub(super) slots: HashMap<i32, Slot>,
    /// The symbol for each field, by object and offset. The rules never read a field after it is overwritten, so no
    /// entry goes stale.
    pub(super) fields: HashMap<(Symbol, usize), Symbol>,
    /// The samples of the words of the heap that the path has written, by address.
    pub(super) written: HashMap<usize, Value>,
    /// Objects from this position in the nursery on have not escaped: no word that is loaded can point to them.
    pub(super) unescaped_from: u32,
    /// The highest position on the stack since the last check of the limits, or since the start of the trace.
    pub(super) peak: i32,
    /// The position in the nursery up to which the last check of the limits ensures room. Allocating more sets `has_failed`.
    pub(super) allocation_limit: u32,
    /// With fewer arguments than this, the first question about them guards their exact number, which answers the later
    /// questions too.
    pub(super) guessed_arguments: usize,
    /// Whether the trace already guards the value of `is_speculating`.
    pub(super) knows_speculation: bool,
    /// Whether the last transition began a block.
    pub(super) has_entered_block: bool,
    /// Whether the last transition needed something that native code cannot do.
    pub(super) has_failed: bool,
}

impl Recorder<'_> {
    /// The sample of a word of an object, allowing for what the path has written.
    pub(super) fn sample_word(&self, object: Value, offset: usize) -> Value {
        let address = object.address() + offset;
        self.written.get(&address).copied().unwrap_or_else(|| self.evaluator.heap.word(object, offset))
    }

    /// Whether the next transition might allocate past the nursery's end in this recording, where its samples would
    /// overlap other objects.
    pub(super) fn is_beyond_nursery(&self) -> bool {
        self.nursery_origin + self.used.allocated as usize + self.evaluator.code.margin()
            > self.evaluator.heap.nursery().end
    }

    pub(super) fn sample_slot(&self, position: i32) -> Value {
        match self.slots.get(&position) {
            Some(slot) => self.knowledge[slot.symbol].sample,
            None => self.evaluator.stack.words[(self.stack_origin + position as isize) as usize],
        }
    }

    fn slot(&mut self, position: i32) -> Symbol {
        let sample = self.sample_slot(position);
        let load =
            || Slot { symbol: self.knowledge.load(Place::Stack(position), sample, VALUES), is_stored: true };
        self.slots.entry(position).or_insert_with(load).symbol
    }

    fn write(&mut self, object: Symbol, offset: usize, word: Symbol) {
        let knowledge = &mut self.knowledge;
        knowledge.store(Place::Heap(knowledge[object].operand, offset as u32), word);
        self.written.insert(knowledge[object].sample.address() + offset, knowledge[word].sample);
    }

    fn is_private(&self, object: Symbol) -> bool {
        matches!(self.knowledge[object].operand, Operand::Fresh(position) if position >= self.unescaped_from)
    }

    /// Overwrites the first word of a thunk, which other symbols may point to as well.
    fn overwrite(&mut self, thunk: Symbol, word: Symbol) {
        if !self.is_private(thunk) {
            self.knowledge.forget_thunks(self.unescaped_from);
        }
        self.write(thunk, 0, word);
        self.knowledge[thunk].first = Some(word);
    }

    /// Gives a local register a symbol for the value that the machine's register holds.
    pub(super) fn load_register(&mut self, register: usize) {
        let sample = self.evaluator.registers[register];
        self.registers
            .insert(register, self.knowledge.load(Place::Register(register as u32), sample, VALUES));
    }

    /// The symbol for a global register. If the register is [fixed](crate::machine::code::Code::is_fixed) and its object
    /// is no thunk, the object's header cannot change, and needs no guard.
    fn global(&mut self, register: usize) -> Symbol {
        let sample = self.evaluator.registers[register];
        if !self.evaluator.code.is_fixed(register) {
            return self.knowledge.load(Place::Register(register as u32), sample, VALUES);
        } else if !sample.is_pointer() {
            return self.knowledge.constant(sample);
        }
        let symbol = self.knowledge.load(Place::Register(register as u32), sample, VALUES);
        let first = self.evaluator.heap.word(sample, 0);
        if first.header().is_some_and(|header| !header.is_thunk()) {
            self.knowledge.assume_header(symbol, first);
        }
        symbol
    }

    /// Adds any guard needed to ensure that there are at least `least` arguments, and fewer than `bound`.
    fn confine_arguments(&mut self, least: usize, bound: Option<usize>) {
        let above_base = self.used.top - self.frame.base;
        self.frame.least = self.frame.least.max(-above_base);
        let bound = bound.map_or(i32::MAX, |bound| bound as i32 - above_base);
        self.knowledge.confine(&mut self.frame, least as i32 - above_base, bound);
    }

    pub(super) fn sample_arguments(&self) -> usize {
        (self.used.top - self.sample_frame) as usize
    }
}

// These methods are `unsafe` only to match the trait: the recorder only reads the machine, and checks every access.
impl Semantics for Recorder<'_> {
    type Word = Symbol;

    fn address(&self, offset: usize) -> Address {
        Address(self.evaluator.code.words.as_ptr().cast_mut().wrapping_add(offset))
    }

    fn offset(&self, address: Address) -> usize {
        (address.0.addr() - self.evaluator.code.words.as_ptr().addr()) / 4
    }

    unsafe fn operand(&self, address: Address, offset: usize) -> usize {
        self.evaluator.code.words[self.offset(address) + offset] as usize
    }

    fn constant(&mut self, word: Value) -> Symbol {
        self.knowledge.constant(word)
    }

    unsafe fn register(&mut self, register: usize) -> Symbol {
        if register == 0 {
            return self.constant(Value::NOTHING);
        }
        self.registers.get(&register).copied().unwrap_or_else(|| {
            assert!(self.evaluator.code.is_global(register), "a snapshot left out a register that is needed");
            let symbol = self.global(register);
            self.registers.insert(register, symbol);
            symbol
        })
    }

    unsafe fn set_register(&mut self, register: usize, value: Symbol) {
        if self.evaluator.code.is_global(register) {
            self.knowledge.store(Place::Register(register as u32), value);
        }
        self.registers.insert(register, value);
    }

    fn spend(&mut self, steps: usize) {
        self.used.steps += steps as u32;
    }

    unsafe fn word(&mut self, object: Symbol, offset: usize) -> Symbol {
        let facts = self.knowledge[object];
        let known = if offset == 0 { facts.first } else { self.fields.get(&(object, offset)).copied() };
        known.unwrap_or_else(|| {
            let (place, sample) =
                (Place::Heap(facts.operand, offset as u32), self.sample_word(facts.sample, offset));
            let word = self.knowledge.load(place, sample, if offset == 0 { !0 } else { VALUES });
            match offset {
                0 => self.knowledge[object].first = Some(word),
                _ => drop(self.fields.insert((object, offset), word)),
            }
            word
        })
    }

    fn next_object(&mut self) -> Symbol {
        let position = self.used.allocated;
        self.knowledge.fresh(position, Value::pointer(self.nursery_origin + position as usize))
    }

    unsafe fn make(
        &mut self,
        header: Value,
        count: usize,
        field: impl Fn(&mut Self, usize) -> Symbol,
    ) -> Symbol {
        let (object, header) = (self.next_object(), self.constant(header));
        if self.used.allocated as usize + count >= self.allocation_limit as usize {
            self.has_failed = true;
            return object;
        }
        self.write(object, 0, header);
        self.knowledge[object].first = Some(header);
        for number in 0..count {
            let value = field(self, number);
            self.write(object, 1 + number, value);
            self.fields.insert((object, 1 + number), value);
        }
        self.used.allocated += 1 + count as u32;
        object
    }

    unsafe fn update(&mut self, thunk: Symbol, value: Symbol) {
        self.overwrite(thunk, value);
        if !self.is_private(thunk) {
            self.unescaped_from = self.used.allocated;
        }
        self.knowledge.operations.extend(self.knowledge[thunk].operand.temporary().map(Operation::Remember));
        self.used.updates += 1;
    }

    unsafe fn black_hole(&mut self, thunk: Symbol) {
        let (black_hole, nothing) = (self.constant(Header::BLACK_HOLE.word()), self.constant(Value::NOTHING));
        self.overwrite(thunk, black_hole);
        self.write(thunk, 1, nothing);
    }

    unsafe fn push(&mut self, symbol: Symbol) {
        let is_stored =
            self.slots.get(&self.used.top).is_some_and(|slot| slot.is_stored && slot.symbol == symbol);
        self.slots.insert(self.used.top, Slot { symbol, is_stored });
        self.used.top += 1;
        self.peak = self.peak.max(self.used.top);
    }

    unsafe fn argument(&mut self, depth: usize) -> Symbol {
        self.slot(self.used.top - 1 - depth as i32)
    }

    unsafe fn drop_arguments(&mut self, count: usize) {
        self.used.top -= count as i32;
    }

    unsafe fn push_frame(&mut self, action: Symbol) {
        let end = self.used.top + 2;
        let link = |frame: i32| Link::new(4 * (end - frame) as usize).0;
        let operand = match self.frame.distance {
            None => Operand::Constant(link(self.frame.base)),
            Some(distance) => Operand::Sum(distance, 4 * (end - self.frame.base) + 1),
        };
        let link = self.knowledge.symbol(operand, link(self.sample_frame), VALUES);
        // SAFETY: the recorder's functions are safe.
        [action, link].into_iter().for_each(|word| unsafe { self.push(word) });
        (self.frame, self.sample_frame) = (TopFrame { base: end, ..TopFrame::default() }, end);
    }

    unsafe fn action(&mut self) -> Symbol {
        self.slot(self.used.top - 2)
    }

    unsafe fn pop_frame(&mut self) {
        let (end, link) = (self.used.top, self.slot(self.used.top - 1));
        self.sample_frame = end - (Link(self.knowledge[link].sample).bytes() / 4) as i32;
        let (base, distance) = match self.knowledge[link].operand {
            Operand::Sum(link, 0) => {
                let distance = self.knowledge.temporary();
                self.knowledge.operations.push(Operation::Distance(distance, link));
                (end, Some(distance))
            }
            // A link from `push_frame`. `bytes` includes the link's tag of 1, so it is never 0.
            Operand::Sum(distance, bytes) => (end - (bytes - 1) / 4, Some(distance)),
            _ => (self.sample_frame, None),
        };
        self.frame = TopFrame { base, distance, least: 0, bound: i32::MAX };
        self.used.top -= 2;
    }

    fn is(&mut self, word: Symbol, class: Class) -> bool {
        // These two classes are slow to test for, and the next transition would ask what the word is anyway.
        if matches!(class, Class::Header | Class::Thunk) {
            self.knowledge.is_among(word, tags_like(self.knowledge[word].sample));
        }
        self.knowledge.is_among(word, tags_of(class))
    }

    fn exact(&mut self, word: Symbol) -> Value {
        self.knowledge.exact(word)
    }

    fn is_same(&mut self, one: Symbol, other: Symbol) -> bool {
        self.knowledge.is_same(one, other)
    }

    fn has_arguments(&mut self, count: usize) -> bool {
        if self.sample_arguments() < self.guessed_arguments {
            return self.arguments() >= count;
        }
        let answer = self.sample_arguments() >= count;
        if answer {
            self.confine_arguments(count, None)
        } else {
            self.confine_arguments(0, Some(count))
        };
        answer
    }

    fn arguments(&mut self) -> usize {
        let count = self.sample_arguments();
        self.confine_arguments(count, Some(count + 1));
        count
    }

    fn is_speculating(&mut self) -> bool {
        let is_on = self.evaluator.is_speculating;
        if !std::mem::replace(&mut self.knows_speculation, true) {
            let flag = self.knowledge.temporary();
            self.knowledge.operations.push(Operation::Speculation(flag));
            self.knowledge.guard(flag, Test::Equal(is_on.into()));
        }
        is_on
    }

    /// Always false, since a trace runs only while every limit is too far off to be met.
    fn must_pause(&self) -> bool {
        false
    }

    unsafe fn is_hot(&mut self, _: Address) -> bool {
        false
    }

    unsafe fn enter_uncompiled(&mut self, object: Symbol, _: Symbol) -> Next<Symbol> {
        Next::Pause(Pause::Limit, object)
    }

    fn begin(&mut self, body: Address) -> Next<Symbol> {
        self.has_entered_block = true;
        Next::Run(body)
    }
}
