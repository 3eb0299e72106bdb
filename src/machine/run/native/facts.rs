//! What a recording knows of each word that it has met, and the guards by which it learns more.

use super::trace::{Known, Operand, Operation, Place, Tags, Temporary, Test, TopFrame};
use crate::machine::run::semantics::Class;
use crate::machine::value::{Header, Value};

/// Stands for a word of the machine while a trace is recorded.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Symbol(usize);

#[derive(Clone, Copy)]
pub(super) struct Facts {
    pub(super) operand: Operand,
    /// The word's value in this recording. The sample chooses the path, and may be assumed only after a guard.
    pub(super) sample: Value,
    /// The tags that the word may have, given the guards so far.
    pub(super) tags: Tags,
    /// The first word of the object that the word points to, if that is known.
    pub(super) first: Option<Symbol>,
}

pub(super) const EVEN: Tags = 0x5555_5555_5555_5555;
pub(super) const POINTERS: Tags = 0x1111_1111_1111_1111;
/// The tags of values, which leave out headers.
pub(super) const VALUES: Tags = POINTERS | !EVEN;

#[inline(always)]
pub(super) fn tags_of(class: Class) -> Tags {
    const HEADERS: Tags = POINTERS << 2;
    match class {
        Class::Pointer => EVEN,
        Class::Header => HEADERS,
        Class::Thunk => HEADERS & (2 * tag(Header::BLACK_HOLE.word()) - 1),
        Class::Kind(kind) => tag(Header::new(kind, 0).word()),
    }
}

/// The tags of the words that are like this one: the headers of its kind, the pointers or the variables.
pub(super) fn tags_like(word: Value) -> Tags {
    match word.header() {
        Some(_) => tag(word),
        None if word.is_pointer() => POINTERS,
        None => !EVEN,
    }
}

fn tag(word: Value) -> Tags {
    1 << (word.0 % 64)
}

/// The operations so far, and what they have established.
#[derive(Default)]
pub(super) struct Knowledge {
    facts: Vec<Facts>,
    /// The last symbol that [`Knowledge::fresh`] made.
    newest: Option<Symbol>,
    pub(super) operations: Vec<Operation>,
    pub(super) temporaries: Temporary,
    /// The number of the latest snapshot, by which a new guard leaves.
    pub(super) exit: usize,
    /// The number of the first operation after the latest snapshot.
    pub(super) since: usize,
}

impl std::ops::Index<Symbol> for Knowledge {
    type Output = Facts;

    fn index(&self, symbol: Symbol) -> &Facts {
        &self.facts[symbol.0]
    }
}

impl std::ops::IndexMut<Symbol> for Knowledge {
    fn index_mut(&mut self, symbol: Symbol) -> &mut Facts {
        &mut self.facts[symbol.0]
    }
}

impl Knowledge {
    /// Empty knowledge, for a trace whose first `temporaries` temporaries are already taken.
    pub(super) fn after(temporaries: Temporary) -> Knowledge {
        Knowledge { temporaries, ..Knowledge::default() }
    }

    /// The symbol for the next position in the nursery. Asking again for the same position gives the same symbol.
    pub(super) fn fresh(&mut self, position: u32, sample: Value) -> Symbol {
        let operand = Operand::Fresh(position);
        self.newest = self.newest.filter(|&newest| self[newest].operand == operand);
        self.newest.unwrap_or_else(|| {
            let symbol = self.symbol(operand, sample, POINTERS);
            *self.newest.insert(symbol)
        })
    }

    pub(super) fn symbol(&mut self, operand: Operand, sample: Value, tags: Tags) -> Symbol {
        let tags = match operand {
            Operand::Constant(word) => tag(word),
            Operand::Fresh(_) => POINTERS,
            Operand::Sum(..) => tags,
        };
        self.facts.push(Facts { operand, sample, tags, first: None });
        Symbol(self.facts.len() - 1)
    }

    pub(super) fn constant(&mut self, word: Value) -> Symbol {
        self.symbol(Operand::Constant(word), word, 0)
    }

    pub(super) fn temporary(&mut self) -> Temporary {
        self.temporaries += 1;
        self.temporaries - 1
    }

    pub(super) fn load(&mut self, place: Place, sample: Value, tags: Tags) -> Symbol {
        let temporary = self.temporary();
        self.operations.push(Operation::Load(temporary, place));
        self.symbol(Operand::Sum(temporary, 0), sample, tags)
    }

    pub(super) fn store(&mut self, place: Place, value: Symbol) {
        self.operations.push(Operation::Store(place, self[value].operand));
    }

    /// Notes that a symbol points to an object with this header.
    pub(super) fn assume_header(&mut self, object: Symbol, header: Value) {
        (self[object].tags, self[object].first) = (POINTERS, Some(self.constant(header)));
    }

    pub(super) fn header(&self, object: Symbol) -> Option<Header> {
        if let Operand::Constant(word) = self[self[object].first?].operand { word.header() } else { None }
    }

    pub(super) fn known(&self, symbol: Symbol) -> Known {
        let Facts { operand, tags, .. } = self[symbol];
        Known { operand, is_pointer: tags == POINTERS, header: self.header(symbol).map(Header::word) }
    }

    /// A symbol for an operand that the starting snapshot holds. Equal operands share one symbol.
    pub(super) fn inherit(&mut self, known: Known, sample: Value) -> Symbol {
        if let Some(earlier) = self.facts.iter().position(|facts| facts.operand == known.operand) {
            return Symbol(earlier);
        }
        let symbol = self.symbol(known.operand, sample, if known.is_pointer { POINTERS } else { VALUES });
        known.header.into_iter().for_each(|header| self.assume_header(symbol, header));
        symbol
    }

    /// Forgets the first word of each object that may be a thunk, except for new objects from position `private` on.
    pub(super) fn forget_thunks(&mut self, private: u32) {
        let thunks = tags_of(Class::Thunk);
        for symbol in (0..self.facts.len()).map(Symbol) {
            if self[symbol].first.is_some_and(|first| self[first].tags & thunks != 0)
                && !matches!(self[symbol].operand, Operand::Fresh(position) if position >= private)
            {
                self[symbol].first = None;
            }
        }
    }

    /// Adds a guard. If the new guard implies an earlier guard with the same exit, it replaces the earlier guard.
    pub(super) fn guard(&mut self, temporary: Temporary, test: Test) {
        for operation in &mut self.operations[self.since..] {
            if let Operation::Guard(tested, earlier, _) = operation
                && *tested == temporary
            {
                *earlier = match (*earlier, test) {
                    (Test::Tag { before, .. }, Test::Tag { after, .. }) => Test::Tag { before, after },
                    (Test::AtLeast(one), Test::AtLeast(other)) => Test::AtLeast(one.max(other)),
                    (Test::Below(one), Test::Below(other)) => Test::Below(one.min(other)),
                    (_, Test::Equal(_)) => test,
                    _ => continue,
                };
                return;
            }
        }
        self.operations.push(Operation::Guard(temporary, test, self.exit));
    }

    /// Whether a symbol's sample has one of `tags`. Adds a guard on the answer, unless the answer is already known.
    pub(super) fn is_among(&mut self, symbol: Symbol, tags: Tags) -> bool {
        let Facts { operand, sample, tags: before, .. } = self[symbol];
        let answer = tag(sample) & tags != 0;
        let after = before & if answer { tags } else { !tags };
        if let Some(temporary) = operand.temporary().filter(|_| after != before) {
            self.guard(temporary, Test::Tag { before, after });
            self[symbol].tags = after;
        }
        answer
    }

    /// A symbol's sample. If the symbol is in a temporary, adds a guard on that value and makes the symbol a constant.
    pub(super) fn exact(&mut self, symbol: Symbol) -> Value {
        let Facts { operand, sample, .. } = self[symbol];
        if let Some(temporary) = operand.temporary() {
            self.guard(temporary, Test::Equal(sample.0));
            (self[symbol].operand, self[symbol].tags) = (Operand::Constant(sample), tag(sample));
        }
        sample
    }

    pub(super) fn is_same(&mut self, one: Symbol, other: Symbol) -> bool {
        let (answer, difference) = (self[one].sample == self[other].sample, self.temporary());
        self.operations.push(Operation::Difference(difference, self[one].operand, self[other].operand));
        self.guard(difference, if answer { Test::Equal(0) } else { Test::AtLeast(1) });
        answer
    }

    /// Adds any guard needed to ensure that a frame's distance is at least `least` words and fewer than `bound`.
    pub(super) fn confine(&mut self, frame: &mut TopFrame, least: i32, bound: i32) {
        let Some(distance) = frame.distance else { return };
        let (least, bound) = (least.max(frame.least), bound.min(frame.bound));
        if least + 1 == bound {
            self.guard(distance, Test::Equal(4 * least as u32));
            (frame.base, frame.distance) = (frame.base - least, None);
        } else if least > frame.least {
            self.guard(distance, Test::AtLeast(4 * least as u32));
        } else if bound < frame.bound {
            self.guard(distance, Test::Below(4 * bound as u32));
        }
        (frame.least, frame.bound) = (least, bound);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::machine::value::Kind;

    #[test]
    fn tags_say_what_the_interpreter_does() {
        for class in [Class::Pointer, Class::Header, Class::Thunk, Class::Kind(Kind::Partial)] {
            for word in (0..64).map(Value) {
                assert_eq!(tags_of(class) & tag(word) != 0, class.holds(word));
            }
        }
    }
}
