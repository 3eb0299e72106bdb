//! Random programs of some hundreds of nodes, and what the typed and the untyped ones have in common.

use std::rc::Rc;

use super::named::{Expr, Shape, call, combinator, lambdas, leaf, nameless};
use super::term::{Random, Term};

pub const FIXED_POINTS: &[&str] = &[
    r"\f @ \x@f@xx \x@f@xx",
    r"\f @ \x@xx \x@f@xx",
    r"@ \x\f@f@@xxf \x\f@f@@xxf",
    r"\f @ \x@f\v@@xxv \x@f\v@@xxv",
    r"@ \x\y@@xyx \y\x@y@@xyx",
    r"@ \x@xx \x\f@f@@xxf",
    r"@ @ \x\f@f@@xxf \x\f@f@@xxf \y\f@f@yf",
    r"\f @ \x@f@xx \x@f@ @\iix x",
    r"\f @ \w@@www \x\y@f@@yxy",
];

pub const COMBINATORS: &[&str] = &[
    r"\xx",
    r"\x\yx",
    r"\x\yy",
    r"\x\y\z@@xz@yz",
    r"\x\y\z@x@yz",
    r"\x\y\z@@xzy",
    r"\x\y@@xyy",
    r"\x@xx",
    r"\a\b\p@@pab",
    r"\h\t\c\n@@cht",
    r"\n\f\x@f@@nfx",
    r"\n\f\x@@@n\g\h@h@gf\ux\uu",
    r"@\x@xx\x@xx",
];

#[derive(Clone, PartialEq)]
pub enum Type {
    /// Anything that is only passed to free variables.
    Opaque,
    Church,
    /// A Scott-encoded type, by its number.
    Data(usize),
    Function(Rc<(Type, Type)>),
}

pub struct Generator<'a> {
    pub random: &'a mut Random,
    names: usize,
    /// For each data type, the fields of each constructor. The first constructor is not recursive.
    pub data: Vec<Vec<Vec<Type>>>,
    /// The variables in scope, and earlier subterms, which the store will share.
    pub scope: Vec<(Expr, Type)>,
}

pub fn typed(random: &mut Random) -> Term {
    let mut generator = Generator { random, names: 256, data: Vec::new(), scope: Vec::new() };
    generator.declare_data();
    let (result, size) = (generator.any_type(2), generator.random.between(30, 400));
    nameless(&generator.definitions(&result, size), &mut Vec::new())
}

pub fn untyped(random: &mut Random) -> Term {
    let mut generator = Generator { random, names: 256, data: Vec::new(), scope: Vec::new() };
    // A tiny one is tried as a sketch.
    if generator.random.percent(25) {
        let argument = call(&generator.one_of(&COMBINATORS[..3]), &[generator.wild(1)]);
        return nameless(
            &call(&generator.one_of(&COMBINATORS[3..9]), &[argument, generator.wild(1)]),
            &mut Vec::new(),
        );
    }
    if generator.random.percent(25) {
        let parts = [generator.iteration(), generator.wild(10)];
        return nameless(&call(&generator.free(), &parts), &mut Vec::new());
    }
    let size = generator.random.between(10, 200);
    nameless(&generator.wild(size), &mut Vec::new())
}

impl Generator<'_> {
    pub fn fresh(&mut self, count: usize) -> Vec<Expr> {
        self.names += count;
        (self.names - count..self.names).map(|name| leaf(Shape::Variable(name))).collect()
    }

    /// Lambdas for `types`, around what `body` makes of their variables.
    pub fn binding(&mut self, types: &[Type], body: impl FnOnce(&mut Self, &[Expr]) -> Expr) -> Expr {
        let (variables, height) = (self.fresh(types.len()), self.scope.len());
        self.scope.extend(variables.iter().cloned().zip(types.iter().cloned()));
        let body = body(self, &variables);
        self.scope.truncate(height);
        lambdas(&variables, body)
    }

    pub fn one_of(&mut self, texts: &[&str]) -> Expr {
        combinator(&mut self.random.pick(texts).bytes())
    }

    pub fn free(&mut self) -> Expr {
        leaf(match self.random.below(6) {
            0 => Shape::Outside(self.random.below(3)),
            _ => Shape::Free(self.random.pick(&['a', 'b', 'c', 'd'])),
        })
    }

    pub fn numeral(&mut self, most: usize) -> Expr {
        let variables = self.fresh(2);
        let body =
            (0..self.random.below(most + 1)).fold(variables[1].clone(), |n, _| call(&variables[0], &[n]));
        lambdas(&variables, body)
    }

    /// A numeral that runs a step on some numerals, which the reducer on powers may leap over by induction.
    fn iteration(&mut self) -> Expr {
        let (times, numbers) = (self.numeral(40), [self.numeral(40), self.numeral(3)]);
        if self.random.percent(50) {
            return call(&times, &[self.one_of(&COMBINATORS[10..12]), numbers[0].clone()]);
        }
        let steps = [
            r"\p@p\a\b\q@@qb\f\x@f@@afx",
            r"\p@p\a\b\q@@q\f\x@@af@@bfxb",
            r"\p@p\a\b\q@@q\f\x@f@@afx\f\x@@af@@bfx",
        ];
        call(&times, &[self.one_of(&steps), call(&self.one_of(&COMBINATORS[8..9]), &numbers)])
    }

    /// Mostly a few, and now and then about the most fields of a constructor or parameters of a block.
    pub fn width(&mut self, least: usize) -> usize {
        match self.random.below(150) {
            0 => self.random.between(62, 67),
            1..=3 => self.random.between(15, 18),
            4..=15 => self.random.between(4, 6),
            _ => self.random.between(least, 3),
        }
    }
}
