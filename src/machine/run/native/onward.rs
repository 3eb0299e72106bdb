//! Going on in native code from an exit that has no side trace.
//!
//! Most exits of a large program are each taken too seldom to deserve a side trace, but together they are taken often.
//! So an exit's stub writes its snapshot back, and jumps to one of the routines here. The routine finds the
//! [anchor](super::anchor) at which the machine stands, and jumps to that anchor's trace, which all such exits share.
//! It leaves native code only if the anchor has no trace, or the exit has been taken often enough for a side trace.

use dynasmrt::{DynamicLabel, DynasmApi};

use super::anchor::BIAS;
use super::arena::Piece;
use super::assembler::{Address, Assembler, Comparand, Condition};
use super::trace::{Point, Snapshot};
use crate::machine::code::{block, case, preamble};
use crate::machine::value::{Header, Kind, Value};

/// The offset in the arena of the routine for each kind of exit. Each is given the exit's number in the scratch register.
#[derive(Clone, Copy, Default)]
pub(super) struct Onward {
    enter: usize,
    return_: usize,
    case: usize,
    /// The routine that only counts the exit, and leaves.
    leave: usize,
}

impl Onward {
    /// The routine for an exit by a snapshot.
    pub(super) fn routine(&self, snapshot: &Snapshot) -> usize {
        match snapshot.point {
            _ if !snapshot.goes_on => self.leave,
            Point::Enter => self.enter,
            Point::Return => self.return_,
            Point::Run(_) | Point::Done => self.case,
        }
    }
}

/// Emits a jump to the trace of the entered closure's block, given its header in the third temporary. Like the other
/// dispatches, this falls through if the anchor has no trace.
fn dispatch_on_header<A: Assembler>(code: &mut A) {
    dispatch(code, Header::BLOCK_SHIFT, block::HOT_COUNT);
}

/// Emits a jump to the trace of the topmost frame, given its action in the third temporary. The frame is no update frame.
fn dispatch_on_action<A: Assembler>(code: &mut A) {
    dispatch(code, Value::NUMBER_SHIFT, case::HOT_COUNT);
}

/// Emits a jump to the trace for the value's block, or for the topmost case frame.
pub(super) fn dispatch_at<A: Assembler>(code: &mut A, point: Point) {
    let (value, word) = (A::TEMPORARIES[0], A::TEMPORARIES[2]);
    if point == Point::Return {
        code.load(word, ACTION);
        dispatch_on_action(code);
    } else {
        code.load(word, Address::Object(value, 0));
        dispatch_on_header(code);
    }
}

/// The action of the topmost frame, which has no arguments above it.
const ACTION: Address = Address::Stack(-8);

/// Emits a jump by the counter at the address `(word >> shift) + offset`, where `word` is the third temporary.
fn dispatch<A: Assembler>(code: &mut A, shift: u32, offset: usize) {
    let (word, cold) = (A::TEMPORARIES[2], code.label());
    code.look_up(word, shift, offset);
    code.compare(word, Comparand::Number(BIAS));
    code.jump(Condition::Below, cold);
    code.jump_to_entry(word);
    code.bind(cold);
}

/// The code that an arena starts with: the back end's routines, and then those of this module.
pub(super) fn routines<A: Assembler>() -> (Piece, Onward) {
    let mut code = A::default();
    code.routines();
    assert_eq!(code.buffer().offset().0, A::ROUTINES_END, "each routine fits its place");
    let leave = code.outside(0, A::LEAVE);
    let mut routines = Routines { code, leave };
    let returning = routines.code.label();
    let onward = Onward {
        leave: routines.counted(|_| {}),
        enter: routines.counted(|routines| routines.enter(returning)),
        return_: routines.counted(|routines| routines.return_(returning)),
        case: routines.counted(Routines::case),
    };
    routines.code.align();
    (Piece { offset: 0, code: routines.code.finish().expect("the routines are short") }, onward)
}

struct Routines<A> {
    code: A,
    /// The back end's routine that leaves native code.
    leave: DynamicLabel,
}

impl<A: Assembler> Routines<A> {
    const VALUE: u8 = A::TEMPORARIES[0];
    const ARGUMENTS: u8 = A::TEMPORARIES[1];
    const WORD: u8 = A::TEMPORARIES[2];

    /// Emits a routine that counts its exit, runs `body` unless the countdown has ended, and leaves. Gives its offset.
    fn counted(&mut self, body: impl FnOnce(&mut Self)) -> usize {
        self.code.align();
        let offset = self.code.buffer().offset().0;
        self.code.count_down();
        self.code.jump(Condition::Equal, self.leave);
        body(self);
        self.code.jump(Condition::Always, self.leave);
        offset
    }

    /// Emits `body`, to run unless comparing the register gives `condition`. If `body` falls through, the routine leaves.
    fn unless(&mut self, register: u8, with: Comparand, condition: Condition, body: impl FnOnce(&mut Self)) {
        let other = self.code.label();
        self.code.compare(register, with);
        self.code.jump(condition, other);
        body(self);
        self.code.jump(Condition::Always, self.leave);
        self.code.bind(other);
    }

    fn if_kind(&mut self, kind: Kind, body: impl FnOnce(&mut Self)) {
        let tag = Comparand::Byte(Header::new(kind, 0).word().0 as u8);
        self.unless(Self::WORD, tag, Condition::Unequal, body);
    }

    /// Emits a jump by a counter of the preamble.
    fn dispatch_to(&mut self, counter: usize) {
        self.code.set(Self::WORD, 0);
        dispatch(&mut self.code, 0, counter);
    }

    fn enter(&mut self, returning: DynamicLabel) {
        let [again, indirection, neutral] = [(); 3].map(|()| self.code.label());
        let is_variable = Comparand::Clear(Value::NO_POINTER as u8);
        let return_unless_applied = |code: &mut A| {
            code.compare(Self::ARGUMENTS, Comparand::Number(0));
            code.jump(Condition::Equal, returning);
        };
        self.code.bind(again);
        self.code.compare(Self::VALUE, is_variable);
        self.code.jump(Condition::Unequal, neutral);
        self.code.load(Self::WORD, Address::Object(Self::VALUE, 0));
        self.if_kind(Kind::CompiledThunk, |this| dispatch_on_header(&mut this.code));
        self.if_kind(Kind::Function, |this| {
            return_unless_applied(&mut this.code);
            dispatch_on_header(&mut this.code);
        });
        self.if_kind(Kind::Application, |this| this.dispatch_to(preamble::APPLICATION));
        for (kind, counter) in
            [(Kind::Constructor, preamble::CONSTRUCTOR), (Kind::Partial, preamble::PARTIAL)]
        {
            self.if_kind(kind, |this| {
                return_unless_applied(&mut this.code);
                this.dispatch_to(counter);
            });
        }
        self.if_kind(Kind::Neutral, |this| this.code.jump(Condition::Always, neutral));
        self.code.compare(Self::WORD, is_variable);
        self.code.jump(Condition::Unequal, indirection);
        self.code.compare(Self::WORD, Comparand::Clear(Value::HEADER_BIT as u8));
        self.code.jump(Condition::Unequal, self.leave);

        self.code.bind(indirection);
        self.code.sum(Self::VALUE, Self::WORD, 0);
        self.code.jump(Condition::Always, again);

        self.code.bind(neutral);
        return_unless_applied(&mut self.code);
        self.dispatch_to(preamble::NEUTRAL);
    }

    fn return_(&mut self, returning: DynamicLabel) {
        self.code.bind(returning);
        self.code.load(Self::WORD, ACTION);
        self.unless(Self::WORD, Comparand::Clear(Value::NO_POINTER as u8), Condition::Unequal, |this| {
            this.dispatch_to(preamble::UPDATE);
        });
        dispatch_on_action(&mut self.code);
    }

    /// At a case instruction, the value is the instruction's address as a number.
    fn case(&mut self) {
        self.code.sum(Self::WORD, Self::VALUE, 0);
        dispatch(&mut self.code, Value::NUMBER_SHIFT, case::START_COUNT);
    }
}
