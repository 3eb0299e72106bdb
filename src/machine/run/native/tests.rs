//! Tests of the back end at the immediates, offsets and distances where an instruction's encoding changes. Real traces
//! seldom have those.

use super::arena::{Arena, Piece};
use super::assembler::{Address, Assembler, Comparand, Condition, Resource};
use super::back_end::{BackEnd, Trampoline};
use super::context::Context;
use super::generate::Branch;
use super::onward::routines;
use crate::machine::Tuning;
use crate::machine::value::Value;

const VALUE: u8 = BackEnd::TEMPORARIES[0];
const OTHER: u8 = BackEnd::TEMPORARIES[2];
/// Where the code of a test starts, beyond the routines.
const START: usize = 1 << 12;
const WORDS: usize = 1 << 16;
/// The offset in bytes, in the tests' memory, of the base of the nursery, the stack and the machine's registers.
const MIDDLE: usize = 2 * WORDS;

fn boundary_numbers() -> impl Iterator<Item = i32> {
    [0, 4, 124, 128, 256, 260, 4092, 4096, 16380, 16384, 65532, 65536, 65540]
        .into_iter()
        .flat_map(|n| [n, -n])
}

/// Code that runs `body` and leaves by exit 0, or by exit 1 if the condition that `body` gives holds.
fn piece(offset: usize, body: impl FnOnce(&mut BackEnd) -> Option<Condition>) -> Piece {
    let mut code = BackEnd::default();
    let (leave, taken) = (code.outside(offset, BackEnd::LEAVE), code.label());
    if let Some(condition) = body(&mut code) {
        code.jump(condition, taken);
    }
    code.leave(0, leave);
    code.bind(taken);
    code.leave(1, leave);
    Piece { offset, code: code.finish().unwrap() }
}

/// Runs from `START`, on memory in which each word holds its own index. The nursery and the stack have 4,096
/// bytes left, and the fuel 4,096 steps. Gives the number of the exit, the context and the memory.
fn run_pieces(pieces: impl IntoIterator<Item = Piece>, value: u32) -> (u32, Context, Vec<Value>) {
    let (mut arena, mut memory) =
        (Arena::new(Tuning::default()).unwrap(), Vec::from_iter((0..WORDS as u32).map(Value)));
    arena.write(&Vec::from_iter([routines::<BackEnd>().0].into_iter().chain(pieces))).unwrap();
    let (heap, start) = (memory.as_mut_ptr(), arena.start());
    let middle = heap.wrapping_byte_add(MIDDLE);
    // SAFETY: a context is numbers and raw pointers.
    let mut context: Context = unsafe { std::mem::zeroed() };
    (context.heap, context.registers, context.top, context.next) = (heap, middle, middle, MIDDLE);
    (context.next_limit, context.top_limit, context.fuel) = (MIDDLE + 4096, middle.addr() + 4096, 4096);
    context.value = Value(value);
    context.code = heap.cast();
    context.countdowns = heap.cast();
    context.entries = start;
    // SAFETY: the tests access only `memory`, and return through the `LEAVE` routine.
    let exit = unsafe { std::mem::transmute::<*const u8, Trampoline>(start)(&mut context, start.add(START)) };
    (exit, context, memory)
}

fn run(value: u32, body: impl FnOnce(&mut BackEnd)) -> (Context, Vec<Value>) {
    let body = |code: &mut BackEnd| {
        body(code);
        None
    };
    let (_, context, memory) = run_pieces([piece(START, body)], value);
    (context, memory)
}

fn holds(value: u32, test: impl FnOnce(&mut BackEnd) -> Condition) -> bool {
    run_pieces([piece(START, |code| Some(test(code)))], value).0 == 1
}

#[test]
fn any_number_can_be_set_added_and_compared() {
    for number in boundary_numbers().chain([i32::MIN, i32::MAX, 0x1234_5678]) {
        let word = number as u32;
        assert_eq!(run(7, |code| code.set(VALUE, word)).0.value.0, word);
        assert_eq!(run(7, |code| code.add(VALUE, number)).0.value.0, word.wrapping_add(7));
        assert_eq!(run(7, |code| code.fresh(VALUE, number)).0.value.0, word.wrapping_add(MIDDLE as u32));
        for value in [word.wrapping_sub(1), word, word.wrapping_add(1), !word] {
            let outcomes = [Condition::Below, Condition::Equal, Condition::Above].map(|condition| {
                holds(value, |code| {
                    code.compare(VALUE, Comparand::Number(word));
                    condition
                })
            });
            assert_eq!(outcomes, [value < word, value == word, value > word], "{value} and {word}");
        }
    }
}

#[test]
fn a_header_can_be_compared_in_place() {
    for word in [0, 127, 128, 4095, 4096, 65535] {
        for header in [word, word + 1, word + (1 << 24), !word] {
            let is_equal = holds(4 * word, |code| {
                code.compare(VALUE, Comparand::Header(header));
                Condition::Equal
            });
            assert_eq!(is_equal, header == word, "{word} and {header}");
        }
    }
}

#[test]
fn any_offset_can_be_loaded_and_stored() {
    let places =
        [|offset| Address::Object(VALUE, offset), Address::Nursery, Address::Stack, Address::Registers];
    for (offset, place) in boundary_numbers().flat_map(|offset| places.map(|place| (offset, place(offset)))) {
        let word = (MIDDLE as i32 + offset) as usize / 4;
        assert_eq!(run(MIDDLE as u32, |code| code.load(VALUE, place)).0.value.0, word as u32);
        assert_eq!(run(MIDDLE as u32, |code| code.store(place, VALUE)).1[word].0, MIDDLE as u32);
        assert_eq!(run(MIDDLE as u32, |code| code.store_number(place, 0xfedc_ba98)).1[word].0, 0xfedc_ba98);
    }
}

#[test]
fn a_register_may_point_to_one_object_and_then_another() {
    let changes: [fn(&mut BackEnd); 3] = [
        |code| code.set(VALUE, 16),
        |code| code.add(VALUE, -44),
        |code| code.load(VALUE, Address::Object(VALUE, 4)),
    ];
    for change in changes {
        let (context, _) = run(60, |code| {
            code.load(OTHER, Address::Object(VALUE, 8));
            change(code);
            code.load(VALUE, Address::Object(VALUE, 8));
        });
        assert_eq!(context.value.0, (16 + 8) / 4);
    }
}

#[test]
fn any_amount_can_be_used_and_tested() {
    for amount in boundary_numbers() {
        let resources = [Resource::Nursery, Resource::Stack, Resource::Fuel];
        let (context, _) = run(0, |code| resources.into_iter().for_each(|it| code.advance(it, amount)));
        let top = context.top.addr() - context.heap.addr();
        assert_eq!([context.next, top], [MIDDLE.wrapping_add_signed(amount as isize); 2]);
        assert_eq!(context.fuel, 4096 + i64::from(amount));
        assert_eq!(resources.map(|it| holds(0, |code| code.test_limit(it, amount))), [amount > 4096; 3]);
    }
}

#[test]
fn any_set_of_tags_can_be_tested() {
    for after in [0x4444_4444_4444_4444, 0x44_4444, !0x44_4444, 0x0123_0000_89ab_cdef] {
        for tag in 0..64 {
            assert_eq!(
                holds(0x1234_5640 + tag, |code| code.test_tag(VALUE, !0, after)),
                after >> tag & 1 == 0
            );
        }
    }
}

#[test]
fn any_word_of_bytecode_can_be_looked_up() {
    for (shift, offset) in [(0, 0), (1, 6), (5, 4)] {
        assert_eq!(
            run(4000, |code| code.look_up(VALUE, shift, offset)).0.value.0,
            (4000 >> shift) + offset as u32
        );
    }
}

#[test]
fn a_countdown_ends_at_zero() {
    for exit in [1, 2, 5000] {
        let body = |code: &mut BackEnd| {
            code.set(BackEnd::SCRATCH, exit);
            code.count_down();
            Some(Condition::Equal)
        };
        let (taken, _, memory) = run_pieces([piece(START, body)], 0);
        assert_eq!((taken == 1, memory[exit as usize].0), (exit == 1, exit - 1));
    }
}

#[test]
fn an_entry_leads_to_its_code() {
    let jump = |code: &mut BackEnd| {
        code.jump_to_entry(VALUE);
        None
    };
    let pieces = [piece(START, jump), piece(2 * START, |_| Some(Condition::Always))];
    assert_eq!(run_pieces(pieces, 2 * START as u32).0, 1);
}

#[test]
fn a_jump_reaches_across_the_arena() {
    const FAR: usize = 40 << 20;
    let branch = Branch { offset: START, condition: Condition::Always };
    let pieces = [branch.to::<BackEnd>(FAR).unwrap(), piece(FAR, |_| Some(Condition::Always))];
    assert_eq!(run_pieces(pieces, 0).0, 1);
}
