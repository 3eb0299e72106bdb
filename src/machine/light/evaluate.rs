//! The light tier's evaluator: Crégut's KN machine with call by need, which reads back as it goes.
//!
//! | at | with on the stack | the machine |
//! | --- | --- | --- |
//! | a push | anything | pushes a variable's object, or a new closure |
//! | a lambda | an argument | binds the argument, which is a β-step |
//! | a lambda | an update | overwrites the thunk with a closure |
//! | a lambda | nothing | writes `λ`, and binds a new variable |
//! | an index | anything | enters the index's object; a thunk first pushes an update |
//! | a neutral | an argument | adds the argument to the spine |
//! | a neutral | an update | overwrites the thunk with the neutral |
//! | a neutral | nothing | writes its applications and its variable, and enters the next argument that waits |
//!
//! Nothing is ever freed, and each array is filled from its end down. So the only check of each limit is the array's
//! bounds check. A read takes its index modulo the length, which measures as fast as an `unsafe` read.

use std::hint::{black_box, cold_path};

use bytemuck::Zeroable;

use crate::machine::value::{Level, Value};
use crate::term::{Entry, Id, Instruction, Op, Postfix, Stop, Symbol};

/// The length of each array: enough for some 40,000 steps, at which compiling starts to pay.
pub(crate) const CAPACITY: usize = 1 << 16;

/// A *closure* is an [`Entry`] and an environment. A *neutral* is a [variable](Value) and a spine, last argument first.
/// Environments and spines are lists, whose *cells* are an object and the next cell.
type Object = [u32; 2];
/// The index of an object in the heap.
type Pointer = u32;

/// Ends a spine.
const NIL: Pointer = u32::MAX >> 1;
/// Marks the bottom of the stack. Above it, an argument is a pointer, and an update is the complement of a pointer.
const BOTTOM: u32 = !NIL;
/// A de Bruijn index below this bound is looked up without a loop.
const NEAR: u32 = 4;
/// The cells of a walk down an environment that use up the room of one object. Walking that far takes about as long
/// as the rest of the evaluation that goes with one allocation.
const CELLS_PER_OBJECT: u32 = 8;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Pause {
    Done,
    /// The next step needs fuel.
    Fuel,
    /// The instruction at this address cannot run: its term has no code yet, or an index has led outside the term.
    At(usize),
    /// An array is full, so the evaluator cannot go on.
    Full,
}

/// Two arrays, each of which is filled from its end down. An allocator takes a block of this size fresh from the system, so
/// its zeroed pages cost nothing until they are used. mimalloc would clear a single array by hand.
type Arrays<T, U> = Box<([T; CAPACITY], [U; CAPACITY])>;

fn arrays<T: Zeroable, U: Zeroable>() -> Result<Arrays<T, U>, Stop> {
    bytemuck::try_zeroed_box().map_err(|()| Stop::OutOfMemory)
}

/// Puts an item before the one at `last`, and moves `last` to the new item. `None` if the array is full.
#[inline(always)]
fn prepend<T>(items: &mut [T; CAPACITY], last: &mut usize, item: T) -> Option<()> {
    *last = last.wrapping_sub(1);
    *items.get_mut(*last)? = item;
    Some(())
}

/// The part of the state that evaluation keeps in the processor's registers.
struct Memory<'a> {
    heap: &'a mut [Object; CAPACITY],
    stack: &'a mut [u32; CAPACITY],
    /// The index of the object that was allocated last.
    newest: usize,
    top: usize,
}

impl Memory<'_> {
    #[inline(always)]
    fn object(&mut self, pointer: Pointer) -> &mut Object {
        &mut self.heap[pointer as usize % CAPACITY]
    }

    #[inline(always)]
    fn allocate(&mut self, first: u32, second: u32) -> Option<Pointer> {
        self.newest = self.newest.wrapping_sub(1);
        let object = self.heap.get_mut(self.newest)?;
        object[0] = first;
        object[1] = second;
        Some(self.newest as Pointer)
    }

    #[inline(always)]
    fn push(&mut self, word: u32) -> Option<()> {
        prepend(self.stack, &mut self.top, word)
    }

    #[inline(always)]
    fn peek(&self) -> u32 {
        self.stack[self.top % CAPACITY]
    }

    /// The object that an environment has for an index. A long walk uses up room, so that room bounds the time.
    #[inline(always)]
    fn look_up(&mut self, mut cell: Pointer, index: u32) -> Option<Pointer> {
        for near in 0..NEAR {
            if index == near {
                return Some(self.object(cell)[0]);
            }
            cell = self.object(cell)[1];
        }
        if index >= CELLS_PER_OBJECT {
            cold_path();
            self.newest = self.newest.checked_sub((index / CELLS_PER_OBJECT) as usize)?;
        }
        for _ in NEAR..index {
            cell = self.object(cell)[1];
            // Walks are short, so this must not be unrolled.
            black_box(());
        }
        Some(self.object(cell)[0])
    }
}

/// The part of the state that only read-back uses.
struct ReadBack {
    /// `waiting`, which has the arguments that are yet to be read, each with its depth, and `result`.
    arrays: Arrays<[u32; 2], Symbol>,
    /// The part of `waiting` in use is `first_waiting..room`.
    first_waiting: usize,
    /// The part of `result` in use is `written..room`.
    written: usize,
    room: usize,
    depth: Level,
}

impl ReadBack {
    /// Writes a lambda, and gives its variable.
    #[inline(always)]
    fn lambda(&mut self, memory: &mut Memory) -> Option<Pointer> {
        let (_, result) = &mut *self.arrays;
        prepend(result, &mut self.written, Postfix::LAMBDA)?;
        self.depth += 1;
        memory.allocate(Value::level(self.depth - 1).0, NIL)
    }

    /// Applies a neutral to the arguments and updates on the stack, and then reads back as far as the next closure.
    /// Gives that closure, or [`NIL`] if the normal form is complete.
    #[inline(never)]
    fn neutral(&mut self, memory: &mut Memory, [mut variable, mut spine]: Object) -> Option<Pointer> {
        loop {
            match memory.peek() {
                BOTTOM => break,
                argument @ ..BOTTOM => spine = memory.allocate(argument, spine)?,
                update => *memory.object(!update) = [variable, spine],
            }
            memory.top += 1;
        }
        let ReadBack { mut first_waiting, mut written, mut depth, .. } = *self;
        let (waiting, result) = &mut *self.arrays;
        let closure = loop {
            while let Some(&[argument, rest]) = memory.heap.get(spine as usize) {
                prepend(waiting, &mut first_waiting, [argument, depth])?;
                prepend(result, &mut written, Postfix::APPLY)?;
                spine = rest;
            }
            prepend(result, &mut written, Value(variable).variable(depth).ok()?.bits())?;
            if first_waiting == self.room {
                break NIL;
            }
            let argument;
            [argument, depth] = waiting[first_waiting % CAPACITY];
            first_waiting += 1;
            [variable, spine] = *memory.object(argument);
            if Value(variable).is_pointer() {
                break argument;
            }
        };
        (self.first_waiting, self.written, self.depth) = (first_waiting, written, depth);
        Some(closure)
    }
}

pub(super) struct Evaluator {
    /// The heap and the stack.
    arrays: Arrays<Object, u32>,
    newest: usize,
    top: usize,
    address: usize,
    environment: Pointer,
    read_back: ReadBack,
    /// The β-steps that the evaluator may take before it pauses.
    pub(super) fuel: u64,
}

impl Evaluator {
    pub(super) fn new() -> Result<Evaluator, Stop> {
        let read_back = ReadBack { arrays: arrays()?, first_waiting: 0, written: 0, room: 0, depth: 0 };
        Ok(Evaluator {
            arrays: arrays()?,
            newest: 0,
            top: 0,
            address: 0,
            environment: NIL,
            read_back,
            fuel: 0,
        })
    }

    /// Gets ready to run the block at `address`, with `room` places in each array. The first `loose` indices that point
    /// outside the block are free variables, and the rest lead to address 0. `None` if the room is too small.
    #[inline(always)]
    pub(super) fn load(&mut self, address: usize, loose: u32, room: usize) -> Option<()> {
        let (heap, stack) = &mut *self.arrays;
        let mut memory = Memory { heap, stack, newest: room, top: room };
        memory.push(BOTTOM)?;
        let outside = memory.allocate(Entry::new(0, true).0, NIL)?;
        self.environment = memory.allocate(outside, outside.wrapping_sub(1))?;
        for index in (0..loose).rev() {
            let variable = memory.allocate(Value::free(Id::from_bits(index)).0, NIL)?;
            self.environment = memory.allocate(variable, self.environment)?;
        }
        (self.address, self.newest, self.top) = (address, memory.newest, memory.top);
        let read_back = &mut self.read_back;
        (read_back.first_waiting, read_back.written) = (room, room);
        (read_back.room, read_back.depth) = (room, 0);
        Some(())
    }

    /// The normal form in [postfix](Postfix), or the suffix of it that is known so far. That suffix is the outermost
    /// and leftmost part of the term.
    #[inline(always)]
    pub(super) fn result(&self) -> &[Symbol] {
        let ReadBack { arrays, written, room, .. } = &self.read_back;
        let (_, result) = &**arrays;
        result.get(*written..*room).unwrap_or_default()
    }

    #[inline(always)]
    pub(super) fn run(&mut self, code: &[Instruction]) -> Pause {
        self.run_in_room(code).unwrap_or(Pause::Full)
    }

    #[inline(never)]
    fn run_in_room(&mut self, code: &[Instruction]) -> Option<Pause> {
        let Evaluator { newest, top, mut address, mut environment, mut fuel, .. } = *self;
        let (heap, stack) = &mut *self.arrays;
        let mut memory = Memory { heap, stack, newest, top };
        let pause = 'run: loop {
            let mut instruction = code[address];
            while instruction.is(Op::Lambda) {
                let argument = loop {
                    let word = memory.peek();
                    if word < BOTTOM {
                        let Some(less) = fuel.checked_sub(1) else { break 'run Pause::Fuel };
                        (fuel, memory.top) = (less, memory.top + 1);
                        break word;
                    } else if word == BOTTOM {
                        break self.read_back.lambda(&mut memory)?;
                    }
                    *memory.object(!word) = [Entry::new(address, true).0, environment];
                    memory.top += 1;
                };
                environment = memory.allocate(argument, environment)?;
                address += 1;
                instruction = code[address];
            }
            while instruction.is(Op::Push) | instruction.is(Op::PushIndex) {
                let argument = if instruction.is(Op::Push) {
                    memory.allocate(instruction.operand(), environment)?
                } else {
                    memory.look_up(environment, instruction.operand())?
                };
                memory.push(argument)?;
                address += 1;
                instruction = code[address];
            }
            let (mut pointer, mut object);
            if instruction.is(Op::Index) {
                pointer = memory.look_up(environment, instruction.operand())?;
                object = *memory.object(pointer);
            } else if instruction.is(Op::Lambda) {
                continue;
            } else if instruction.is(Op::Jump) {
                address = Entry(instruction.operand()).address();
                continue;
            } else if instruction.is(Op::Free) {
                (pointer, object) = (NIL, [Value::free(Id::from_bits(instruction.operand())).0, NIL]);
            } else {
                break Pause::At(address);
            }
            if !Value(object[0]).is_pointer() {
                // Read-back gets a copy of `memory`, so that the original can stay in registers.
                let mut lent = Memory { heap: memory.heap, stack: memory.stack, ..memory };
                pointer = self.read_back.neutral(&mut lent, object)?;
                (memory.newest, memory.top) = (lent.newest, lent.top);
                if pointer == NIL {
                    break Pause::Done;
                }
                object = *memory.object(pointer);
            }
            let entry = Entry(object[0]);
            if entry.is_thunk() {
                memory.push(!pointer)?;
            }
            (address, environment) = (entry.address(), object[1]);
        };
        (self.newest, self.top) = (memory.newest, memory.top);
        (self.address, self.environment, self.fuel) = (address, environment, fuel);
        Some(pause)
    }
}
