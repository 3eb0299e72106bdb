//! A named term as it was read, in postfix order, before it is interned.
//!
//! Two things are known only once a whole term is read: which `let`s are recursive, which changes every index under
//! them, and whether the term is closed, which recognition needs in order to choose between readings.

use std::hash::BuildHasher;
use std::ops::Range;

use hashbrown::{DefaultHashBuilder, HashTable};

use crate::syntax::lex::{is_number, number};
use crate::syntax::{Definitions, Numerals, ReadError, numeral};
use crate::term::{Graph, Id, Stop, TryPush, bytes_of, recycle};

/// Stands for no binder, or no symbol.
const NONE: u32 = u32::MAX;

/// Each holds a binder, except `Free`, which holds a symbol.
#[derive(Clone, Copy)]
pub(super) enum Op {
    Bound(u32),
    Free(u32),
    Apply,
    Begin(u32),
    EndLambda(u32),
    /// Ends the body of a `let`, whose value lies under it.
    EndLet(u32),
    /// These two enclose the value of a definition, in which its own name is bound if it is used.
    BeginValue(u32),
    EndValue(u32),
}

/// A distinct word.
pub(super) struct Symbol {
    /// Where it first occurs free, or else where it first occurs.
    pub(super) span: Range<usize>,
    /// The innermost binder of this name at the point reached.
    binder: u32,
    pub(super) is_free: bool,
    pub(super) is_binder: bool,
    pub(super) is_let: bool,
    /// What it stands for where it is free, once that is worked out.
    meaning: Option<Id>,
}

struct Binder {
    symbol: u32,
    hidden: u32,
    is_used: bool,
    level: u32,
}

pub(super) struct Draft {
    ops: Vec<Op>,
    pub(super) symbols: Vec<Symbol>,
    binders: Vec<Binder>,
    /// The symbols of one byte, and the rest.
    short: [u32; 128],
    long: HashTable<u32>,
    hasher: DefaultHashBuilder,
    terms: Vec<Id>,
}

impl Default for Draft {
    fn default() -> Draft {
        let (ops, symbols, binders, long, hasher, terms) = Default::default();
        Draft { ops, symbols, binders, short: [NONE; 128], long, hasher, terms }
    }
}

impl Draft {
    pub(super) fn clear(&mut self) {
        recycle(&mut self.ops);
        recycle(&mut self.symbols);
        recycle(&mut self.binders);
        recycle(&mut self.terms);
        self.short.fill(NONE);
        if self.long.capacity() > 1 << 10 {
            self.long = HashTable::new();
        }
        self.long.clear();
    }

    pub(super) fn bytes(&self) -> usize {
        bytes_of::<Op>(self.ops.len())
            + bytes_of::<Symbol>(self.symbols.len())
            + bytes_of::<Binder>(self.binders.len())
    }

    #[inline(always)]
    pub(super) fn push(&mut self, op: Op) -> Result<(), Stop> {
        self.ops.try_push(op)
    }

    #[inline(always)]
    fn find(&self, text: &[u8], word: &[u8]) -> Option<u32> {
        if let &[byte @ ..128] = word {
            return Some(self.short[usize::from(byte)]).filter(|&symbol| symbol != NONE);
        }
        let is_word = |&symbol: &u32| &text[self.symbols[symbol as usize].span.clone()] == word;
        self.long.find(self.hasher.hash_one(word), is_word).copied()
    }

    #[inline(always)]
    fn symbol(&mut self, text: &[u8], span: Range<usize>) -> Result<u32, Stop> {
        self.find(text, &text[span.clone()]).map_or_else(|| self.add_symbol(text, span), Ok)
    }

    fn add_symbol(&mut self, text: &[u8], span: Range<usize>) -> Result<u32, Stop> {
        let Draft { symbols, short, long, hasher, .. } = self;
        let (word, symbol) = (&text[span.clone()], symbols.len() as u32);
        symbols.try_push(Symbol {
            span,
            binder: NONE,
            is_free: false,
            is_binder: false,
            is_let: false,
            meaning: None,
        })?;
        if let &[byte @ ..128] = word {
            short[usize::from(byte)] = symbol;
        } else {
            let rehash = |&symbol: &u32| hasher.hash_one(&text[symbols[symbol as usize].span.clone()]);
            long.try_reserve(1, rehash)?;
            long.insert_unique(hasher.hash_one(word), symbol, rehash);
        }
        Ok(symbol)
    }

    /// Whether any lambda of the term binds this word.
    pub(super) fn has_binder(&self, text: &[u8], word: &[u8]) -> bool {
        self.find(text, word).is_some_and(|symbol| self.symbols[symbol as usize].is_binder)
    }

    /// Whether this word is bound at the point reached.
    pub(super) fn is_bound(&self, text: &[u8], word: &[u8]) -> bool {
        self.find(text, word).is_some_and(|symbol| self.symbols[symbol as usize].binder != NONE)
    }

    #[inline(always)]
    pub(super) fn push_variable(&mut self, text: &[u8], span: Range<usize>) -> Result<(), Stop> {
        let number = self.symbol(text, span.clone())?;
        let symbol = &mut self.symbols[number as usize];
        let binder = symbol.binder;
        if binder != NONE {
            self.binders[binder as usize].is_used = true;
            return self.push(Op::Bound(binder));
        }
        if !symbol.is_free {
            (symbol.is_free, symbol.span) = (true, span);
        }
        self.push(Op::Free(number))
    }

    /// Brings a binder into scope.
    #[inline(always)]
    pub(super) fn bind(&mut self, text: &[u8], span: Range<usize>, is_let: bool) -> Result<u32, Stop> {
        let (number, binder) = (self.symbol(text, span)?, self.binders.len() as u32);
        let symbol = &mut self.symbols[number as usize];
        let hidden = std::mem::replace(&mut symbol.binder, binder);
        symbol.is_binder |= !is_let;
        symbol.is_let |= is_let;
        self.binders.try_push(Binder { symbol: number, hidden, is_used: false, level: 0 })?;
        Ok(binder)
    }

    /// Brings into scope another binder with the name of this one.
    pub(super) fn rebind(&mut self, text: &[u8], binder: u32) -> Result<u32, Stop> {
        self.bind(text, self.symbols[self.binders[binder as usize].symbol as usize].span.clone(), true)
    }

    /// Ends the scope of a binder, with the operation that says so.
    #[inline(always)]
    pub(super) fn unbind(&mut self, binder: u32, end: fn(u32) -> Op) -> Result<(), Stop> {
        let Binder { symbol, hidden, .. } = self.binders[binder as usize];
        self.symbols[symbol as usize].binder = hidden;
        self.push(end(binder))
    }

    pub(super) fn build(
        &mut self,
        graph: &mut Graph,
        text: &[u8],
        definitions: &Definitions,
        numerals: Numerals,
    ) -> Result<Id, ReadError> {
        let Draft { ops, symbols, binders, terms, .. } = self;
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
                    top = symbol.meaning.map_or_else(
                        || meaning(graph, text, symbol.span.clone(), definitions, numerals),
                        Ok,
                    )?;
                    symbol.meaning = Some(top);
                }
                Op::Apply => top = graph.apply(terms.pop().unwrap_or(top), top)?,
                Op::BeginValue(binder) | Op::EndValue(binder) if !binders[binder as usize].is_used => {}
                Op::Begin(binder) | Op::BeginValue(binder) => {
                    binders[binder as usize].level = depth;
                    depth += 1;
                }
                Op::EndLambda(binder) | Op::EndLet(binder) | Op::EndValue(binder) => {
                    depth -= 1;
                    let spelling = || &text[symbols[binders[binder as usize].symbol as usize].span.clone()];
                    let name = graph.binder(|| String::from_utf8_lossy(spelling()))?;
                    top = graph.named_lambda(name, top)?;
                    top = match op {
                        Op::EndLet(_) => graph.apply(top, terms.pop().unwrap_or(top))?,
                        Op::EndValue(_) => fixed_point(graph).and_then(|fix| graph.apply(fix, top))?,
                        _ => top,
                    };
                }
            }
        }
        Ok(top)
    }
}

/// What a word that no binder binds stands for: a definition, a numeral, or a free variable.
pub(super) fn meaning(
    graph: &mut Graph,
    text: &[u8],
    span: Range<usize>,
    definitions: &Definitions,
    numerals: Numerals,
) -> Result<Id, ReadError> {
    let word = &text[span.clone()];
    let spelling = || String::from_utf8_lossy(word);
    match definitions.get(word) {
        Some(Some(term)) => Ok(term),
        Some(None) => {
            Err(ReadError::at(span, format!("the definition of `{}` could not be read", spelling())))
        }
        None if is_number(word) => Ok(numeral(graph, numerals, number(word))?),
        None => Ok(Id::free(graph.name(&spelling())?)),
    }
}

/// `λf. (λx. x x) (λx. f (x x))`, which makes a definition recursive.
fn fixed_point(graph: &mut Graph) -> Result<Id, Stop> {
    let (f, x) = (graph.binder(|| "f".into())?, graph.binder(|| "x".into())?);
    let twice = graph.apply(Id::ZERO, Id::ZERO)?;
    let call = graph.apply(Id::index(1)?, twice)?;
    let (start, step) = (graph.named_lambda(x, twice)?, graph.named_lambda(x, call)?);
    let body = graph.apply(start, step)?;
    graph.named_lambda(f, body)
}
