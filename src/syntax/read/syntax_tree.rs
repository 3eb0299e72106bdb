//! A named term as it was read, in postfix order, before it is interned.
//!
//! Two things are known only once a whole term is read: which `let`s are recursive, which changes every index under
//! them, and whether the term is closed, which recognition needs in order to choose between readings.

use std::hash::BuildHasher;
use std::num::NonZero;
use std::ops::Range;

use hashbrown::{DefaultHashBuilder, HashTable};

use super::numeral;
use super::scope::Scope;
use crate::syntax::lex::has_symbol;
use crate::syntax::{Fault, Parsed};
use crate::term::{Graph, Id, Meter, Name, Rewriter, Stop, TryPush, bytes_of, recycle};

/// Stands for no binder, or no symbol.
const NONE: u32 = u32::MAX;

/// A step in building a term. Its number is a binder, unless its comment says otherwise.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Op {
    Bound(u32),
    /// A symbol.
    Free(u32),
    /// The definitions of `cons` and `nil`, for the list or string at this offset.
    Cons(u32),
    Nil(u32),
    /// The numeral for a byte of a string.
    Byte(u8),
    Apply,
    /// Applies the last term to the one before it.
    ApplySwapped,
    Begin(u32),
    EndLambda(u32),
    /// Ends the body of a `let`, whose value lies under it.
    EndLet(u32),
    /// These two enclose the value of a definition, in which its own name is bound if it is used.
    BeginValue(u32),
    EndValue(u32),
    /// Of a term, a variable and a replacement, in that order or with the last two swapped.
    Substitute {
        is_swapped: bool,
    },
    Nothing,
}

/// How a variable is bound.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Binding {
    Lambda,
    /// After a backslash, with no dot.
    Dotless,
    /// By a lambda, as a symbol among other binders.
    Symbol,
    /// In the heading of a definition.
    Parameter,
    /// By a definition, within its own value; and the same where `rec` says so.
    Own,
    Recursive,
    Let,
}

#[inline(always)]
fn operand(terms: &mut Vec<Id>) -> Id {
    terms.pop().expect("an operation comes after its operands")
}

/// A distinct word.
pub(super) struct Symbol {
    /// Where it first occurs free, or else where it first occurs.
    pub(super) span: Range<usize>,
    /// Its spelling, in `keys`.
    key: Range<u32>,
    /// The key as a number, if it is short.
    packed: Option<NonZero<u64>>,
    /// The innermost binder of this name at the point reached.
    binder: u32,
    pub(super) is_free: bool,
    pub(super) is_binder: bool,
    pub(super) is_let: bool,
    /// What it stands for where it is free, once that is worked out.
    meaning: Option<Id>,
}

pub(super) struct Binder {
    symbol: u32,
    hidden: u32,
    level: u32,
    span: Range<u32>,
    pub(super) binding: Binding,
    pub(super) is_used: bool,
}

impl Binder {
    pub(super) fn span(&self) -> Range<usize> {
        self.span.start as usize..self.span.end as usize
    }
}

#[derive(Default)]
pub(super) struct SyntaxTree {
    pub(super) ops: Vec<Op>,
    pub(super) symbols: Vec<Symbol>,
    pub(super) binders: Vec<Binder>,
    /// What the grammar was not sure of.
    pub(super) warnings: Vec<Fault>,
    /// The square brackets that only group, with what is in them.
    pub(super) square_groups: Vec<Range<usize>>,
    /// Whether the term has a list or a string.
    pub(super) has_data: bool,
    /// An error, if the term turns out to be a named one.
    pub(super) refusal: Option<Fault>,
    /// Whether any binder is dotless, a symbol, a parameter or recursive, and whether any name is free.
    pub(super) has_odd_binder: bool,
    pub(super) has_free: bool,
    /// The symbols of one byte, and the rest.
    short: Short,
    long: HashTable<u32>,
    keys: Vec<u8>,
    hasher: DefaultHashBuilder,
    terms: Vec<Id>,
}

struct Short([u32; 128]);

impl Default for Short {
    fn default() -> Short {
        Short([NONE; 128])
    }
}

fn key<'a>(keys: &'a [u8], symbol: &Symbol) -> &'a [u8] {
    &keys[symbol.key.start as usize..symbol.key.end as usize]
}

/// A word of under eight bytes as a number, which is quicker to hash and to compare.
#[inline(always)]
fn pack(word: &[u8]) -> Option<NonZero<u64>> {
    let word = Some(word).filter(|word| word.len() < 8)?;
    NonZero::new(word.iter().fold(1, |packed, &byte| packed << 8 | u64::from(byte)))
}

impl SyntaxTree {
    pub(super) fn clear(&mut self) {
        recycle(&mut self.ops);
        recycle(&mut self.symbols);
        recycle(&mut self.binders);
        recycle(&mut self.keys);
        recycle(&mut self.terms);
        recycle(&mut self.square_groups);
        self.warnings.clear();
        self.has_data = false;
        (self.refusal, self.has_odd_binder, self.has_free) = (None, false, false);
        self.short.0.fill(NONE);
        if self.long.capacity() > 1 << 10 {
            self.long = HashTable::new();
        }
        self.long.clear();
    }

    pub(super) fn bytes(&self) -> usize {
        bytes_of::<Op>(self.ops.len())
            + bytes_of::<Symbol>(self.symbols.len())
            + bytes_of::<Binder>(self.binders.len())
            + bytes_of::<u8>(self.keys.len())
    }

    #[inline(always)]
    pub(super) fn push(&mut self, op: Op) -> Result<(), Stop> {
        self.ops.try_push(op)
    }

    /// Notes a warning, unless a few have been noted already.
    pub(super) fn warn(&mut self, warning: Fault) {
        self.warnings.extend((self.warnings.len() < 4).then_some(warning));
    }

    #[inline(always)]
    fn find(&self, word: &[u8]) -> Option<u32> {
        if let &[byte @ ..128] = word {
            return Some(self.short.0[usize::from(byte)]).filter(|&symbol| symbol != NONE);
        }
        self.find_long(word)
    }

    /// [`SyntaxTree::find`] for a word that is not one ASCII character.
    fn find_long(&self, word: &[u8]) -> Option<u32> {
        if let packed @ Some(number) = pack(word) {
            let is_word = |&symbol: &u32| self.symbols[symbol as usize].packed == packed;
            return self.long.find(self.hasher.hash_one(number), is_word).copied();
        }
        let is_word = |&symbol: &u32| key(&self.keys, &self.symbols[symbol as usize]) == word;
        self.long.find(self.hasher.hash_one(word), is_word).copied()
    }

    #[inline(always)]
    fn symbol(&mut self, word: &[u8], span: Range<usize>) -> Result<u32, Stop> {
        match self.find(word) {
            Some(symbol) => Ok(symbol),
            None => self.add_symbol(word, span),
        }
    }

    fn add_symbol(&mut self, word: &[u8], span: Range<usize>) -> Result<u32, Stop> {
        let (symbol, start) = (self.symbols.len() as u32, self.keys.len() as u32);
        let (is_free, is_binder, is_let) = Default::default();
        let key = start..start + word.len() as u32;
        self.symbols.try_push(Symbol {
            span,
            key,
            packed: pack(word),
            binder: NONE,
            is_free,
            is_binder,
            is_let,
            meaning: None,
        })?;
        match word {
            &[byte @ ..128] => self.short.0[usize::from(byte)] = symbol,
            _ => self.add_key(word, symbol)?,
        }
        Ok(symbol)
    }

    fn add_key(&mut self, word: &[u8], symbol: u32) -> Result<(), Stop> {
        let SyntaxTree { symbols, long, keys, hasher, .. } = self;
        keys.try_reserve(word.len())?;
        keys.extend_from_slice(word);
        let hash = |&symbol: &u32| match &symbols[symbol as usize] {
            Symbol { packed: Some(number), .. } => hasher.hash_one(number),
            symbol => hasher.hash_one(key(keys, symbol)),
        };
        long.try_reserve(1, hash)?;
        long.insert_unique(hash(&symbol), symbol, hash);
        Ok(())
    }

    /// Whether any word is longer than a byte.
    pub(super) fn has_long_word(&self) -> bool {
        !self.keys.is_empty()
    }

    /// Whether any lambda of the term binds this word.
    pub(super) fn has_binder(&self, word: &[u8]) -> bool {
        self.find(word).is_some_and(|symbol| self.symbols[symbol as usize].is_binder)
    }

    /// Whether any lambda or `let` does.
    pub(super) fn has_name(&self, word: &[u8]) -> bool {
        self.find(word)
            .map(|symbol| &self.symbols[symbol as usize])
            .is_some_and(|it| it.is_binder || it.is_let)
    }

    pub(super) fn hidden_by(&self, binder: &Binder) -> Option<&Binder> {
        self.binders.get(binder.hidden as usize)
    }

    /// The binders of the `let`s that the whole term starts with, outermost first.
    pub(super) fn outer_lets(&self) -> impl Iterator<Item = &Binder> {
        self.ops.iter().rev().map_while(|op| {
            if let Op::EndLet(binder) = *op { self.binders.get(binder as usize) } else { None }
        })
    }

    /// Whether this word is bound at the point reached.
    pub(super) fn is_bound(&self, word: &[u8]) -> bool {
        self.find(word).is_some_and(|symbol| self.symbols[symbol as usize].binder != NONE)
    }

    #[inline(always)]
    pub(super) fn push_variable(&mut self, word: &[u8], span: Range<usize>) -> Result<(), Stop> {
        let number = self.symbol(word, span.clone())?;
        let symbol = &mut self.symbols[number as usize];
        let binder = symbol.binder;
        if binder != NONE {
            self.binders[binder as usize].is_used = true;
            return self.push(Op::Bound(binder));
        }
        if !symbol.is_free {
            (symbol.is_free, symbol.span, self.has_free) = (true, span, true);
        }
        self.push(Op::Free(number))
    }

    /// Pushes a name that a list implies: its binder if it has one, and otherwise `unbound`.
    pub(super) fn push_implied(&mut self, word: &[u8], unbound: Op) -> Result<(), Stop> {
        self.has_data = true;
        if self.is_bound(word) { self.push_variable(word, 0..0) } else { self.push(unbound) }
    }

    /// Brings a binder into scope.
    #[inline(always)]
    pub(super) fn bind(&mut self, word: &[u8], span: Range<usize>, binding: Binding) -> Result<u32, Stop> {
        let symbol = self.symbol(word, span.clone())?;
        self.bind_symbol(symbol, span.start as u32..span.end as u32, binding)
    }

    /// Brings into scope, for the body of a `let`, another binder with the name of this one.
    pub(super) fn rebind(&mut self, binder: u32) -> Result<u32, Stop> {
        let Binder { symbol, span, .. } = &self.binders[binder as usize];
        self.bind_symbol(*symbol, span.clone(), Binding::Let)
    }

    #[inline(always)]
    fn bind_symbol(&mut self, number: u32, span: Range<u32>, binding: Binding) -> Result<u32, Stop> {
        let (symbol, binder) = (&mut self.symbols[number as usize], self.binders.len() as u32);
        let hidden = std::mem::replace(&mut symbol.binder, binder);
        let is_let = matches!(binding, Binding::Own | Binding::Recursive | Binding::Let);
        symbol.is_binder |= !is_let;
        symbol.is_let |= is_let;
        self.has_odd_binder |= matches!(binding, Binding::Dotless | Binding::Symbol | Binding::Parameter);
        self.binders.try_push(Binder { symbol: number, hidden, level: 0, span, binding, is_used: false })?;
        Ok(binder)
    }

    /// Ends the scope of a binder, with the operation that says so.
    #[inline(always)]
    pub(super) fn unbind(&mut self, binder: u32, end: fn(u32) -> Op) -> Result<(), Stop> {
        let Binder { symbol, hidden, .. } = self.binders[binder as usize];
        self.symbols[symbol as usize].binder = hidden;
        self.push(end(binder))
    }

    pub(super) fn build(&mut self, graph: &mut Graph, scope: &Scope, meter: &mut Meter) -> Parsed {
        let SyntaxTree { ops, symbols, binders, terms, .. } = self;
        let mut depth = 0;
        // The latest term is kept apart from those under it.
        let mut top = Id::ZERO;
        for &op in &*ops {
            match op {
                Op::Bound(binder) => {
                    terms.try_push(top)?;
                    top = Id::index(depth - 1 - binders[binder as usize].level)?;
                }
                Op::Free(symbol) => {
                    terms.try_push(top)?;
                    let symbol = &mut symbols[symbol as usize];
                    top = symbol
                        .meaning
                        .map_or_else(|| scope.meaning(graph, symbol.span.clone(), meter), Ok)?;
                    symbol.meaning = Some(top);
                }
                Op::Cons(_) | Op::Nil(_) | Op::Byte(_) => {
                    terms.try_push(top)?;
                    top = datum(graph, scope, op, meter)?;
                }
                Op::Apply => top = graph.apply_inline(operand(terms), top)?,
                Op::ApplySwapped => top = graph.apply(top, operand(terms))?,
                Op::BeginValue(binder) | Op::EndValue(binder) if !binders[binder as usize].is_used => {}
                Op::Begin(binder) | Op::BeginValue(binder) => {
                    binders[binder as usize].level = depth;
                    depth += 1;
                }
                Op::EndLambda(binder) | Op::EndLet(binder) | Op::EndValue(binder) => {
                    depth -= 1;
                    let span = binders[binder as usize].span();
                    let name =
                        if graph.keeps_binder_names { binder_name(graph, &scope.name(span))? } else { None };
                    top = graph.named_lambda_inline(name, top)?;
                    top = match op {
                        Op::EndLet(_) => graph.apply(top, operand(terms))?,
                        Op::EndValue(_) => fixed_point(graph).and_then(|fix| graph.apply(fix, top))?,
                        _ => top,
                    };
                }
                Op::Substitute { is_swapped } => {
                    let (other, term) = (operand(terms), operand(terms));
                    let (variable, replacement) = if is_swapped { (top, other) } else { (other, top) };
                    let replace = |found: Id| Ok(if found == variable { replacement } else { found });
                    top = Rewriter::substitute(graph, term, variable.as_index().is_none(), meter, replace)?;
                }
                Op::Nothing => {}
            }
        }
        Ok(top)
    }
}

/// The term of a part of a list or a string. This is out of line, so that other terms do not pay for it.
#[cold]
fn datum(graph: &mut Graph, scope: &Scope, op: Op, meter: &mut Meter) -> Parsed {
    match op {
        Op::Cons(at) => scope.implied(graph, "cons", at as usize),
        Op::Nil(at) => scope.implied(graph, "nil", at as usize),
        Op::Byte(byte) => Ok(numeral(graph, scope.syntax.numerals, byte.into(), meter)?),
        _ => unreachable!("the operation is of a list or a string"),
    }
}

/// A name with symbols might not read back in its new surroundings, so it is not kept.
fn binder_name(graph: &mut Graph, name: &[u8]) -> Result<Option<Name>, Stop> {
    (!has_symbol(name)).then(|| graph.name(&String::from_utf8_lossy(name))).transpose()
}

/// `λf. (λx. x x) (λx. f (x x))`, which makes a definition recursive.
pub(super) fn fixed_point(graph: &mut Graph) -> Result<Id, Stop> {
    let (f, x) = (graph.binder(|| "f".into())?, graph.binder(|| "x".into())?);
    let twice = graph.apply(Id::ZERO, Id::ZERO)?;
    let call = graph.apply(Id::index(1)?, twice)?;
    let (start, step) = (graph.named_lambda(x, twice)?, graph.named_lambda(x, call)?);
    let body = graph.apply(start, step)?;
    graph.named_lambda(f, body)
}
