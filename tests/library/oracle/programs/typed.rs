//! Typed programs over Church and Scott data, with structural recursion. They always finish.

use std::rc::Rc;

use super::generate::{FIXED_POINTS, Generator, Type};
use super::named::{Expr, call, lambdas};

const CHURCH_OPERATORS: &[&str] =
    &[r"\m\n\f\x@@mf@@nfx", r"\m\n\f@m@nf", r"\m\n@@n\k\f\x@@@k\g\h@h@gf\ux\uum", r"\m\n@nm"];

fn function(from: Type, to: Type) -> Type {
    Type::Function(Rc::new((from, to)))
}

impl Generator<'_> {
    pub fn declare_data(&mut self) {
        self.data = vec![vec![vec![], vec![]], vec![vec![], vec![Type::Data(1)]]];
        for number in 2..5 {
            let mut constructors = Vec::new();
            for tag in 0..self.width(1).min(18) {
                let count = if tag < 3 { self.width(0).min(18) } else { self.random.below(2) };
                let mut field = || match (self.random.percent(40), count) {
                    (true, ..4) if tag > 0 => Type::Data(number),
                    (_, 4..) => self.random.pick(&[Type::Opaque, Type::Data(0), Type::Church]),
                    _ => self.any_type(1),
                };
                constructors.push((0..count).map(|_| field()).collect());
            }
            self.data.push(constructors);
        }
    }

    pub fn any_type(&mut self, depth: usize) -> Type {
        match self.random.below(10) {
            0..=2 if depth > 0 => function(self.any_type(depth - 1), self.any_type(depth - 1)),
            0..=4 => Type::Opaque,
            5 | 6 => Type::Church,
            _ => Type::Data(self.random.below(self.data.len())),
        }
    }

    /// Some `let`s, as one redex of several arguments each.
    pub fn definitions(&mut self, result: &Type, size: usize) -> Expr {
        let types: Vec<Type> = (0..self.width(1)).map(|_| self.any_type(2)).collect();
        let values: Vec<Expr> = types.iter().map(|ty| self.of(ty, size / 3 / types.len())).collect();
        let body = self.binding(&types, |this, _| match size > 60 && this.random.percent(50) {
            true => this.definitions(result, size * 2 / 3),
            false => this.of(result, size * 2 / 3),
        });
        call(&body, &values)
    }

    /// A term of this type.
    fn of(&mut self, ty: &Type, size: usize) -> Expr {
        let known: Vec<usize> = (0..self.scope.len()).filter(|&at| self.scope[at].1 == *ty).collect();
        if !known.is_empty() && self.random.percent(if size < 4 { 85 } else { 8 }) {
            let at = known[self.random.below(known.len()).max(self.random.below(known.len()))];
            return self.scope[at].0.clone();
        }
        let expr = match if size < 4 { 0 } else { self.random.below(20) } {
            0..=5 => self.introduce(ty, size),
            6 | 7 => self.definitions(ty, size - 2),
            8..=13 if !self.scope.is_empty() => {
                let (head, its) = self.random.pick(&self.scope);
                self.eliminate(head, &its, ty, size - 2)
            }
            8..=16 => {
                let its = self.any_type(1);
                let head = self.of(&its, size / 3);
                self.eliminate(head, &its, ty, size * 2 / 3)
            }
            _ => self.fold(ty, size - 2),
        };
        if (3..150).contains(&expr.size) && self.random.percent(25) {
            self.scope.push((expr.clone(), ty.clone()));
        }
        expr
    }

    fn introduce(&mut self, ty: &Type, size: usize) -> Expr {
        match ty {
            Type::Function(parts) => {
                self.binding(std::slice::from_ref(&parts.0), |this, _| this.of(&parts.1, size))
            }
            Type::Church if size < 6 => self.numeral(5),
            Type::Church => {
                let operands = [self.of(ty, size / 3), self.of(ty, size / 3)];
                call(&self.one_of(CHURCH_OPERATORS), &operands)
            }
            Type::Opaque => {
                let count = if size < 2 { 0 } else { self.random.between(1, 3) };
                let mut argument = || match self.random.percent(40) && !self.scope.is_empty() {
                    true => self.random.pick(&self.scope).0,
                    false => {
                        let ty = self.any_type(1);
                        self.of(&ty, (size - 1) / count)
                    }
                };
                let arguments: Vec<Expr> = (0..count).map(|_| argument()).collect();
                call(&self.free(), &arguments)
            }
            Type::Data(number) => {
                let constructors = self.data[*number].clone();
                let tag = if size < 2 { 0 } else { self.random.below(constructors.len()) };
                let share = size.saturating_sub(1) / constructors[tag].len().max(1);
                let fields: Vec<Expr> = constructors[tag].iter().map(|ty| self.of(ty, share)).collect();
                let (cases, parameters) = (self.fresh(constructors.len()), self.fresh(fields.len()));
                match self.random.percent(30) {
                    true => lambdas(&cases, call(&cases[tag], &fields)),
                    false => {
                        call(&lambdas(&parameters, lambdas(&cases, call(&cases[tag], &parameters))), &fields)
                    }
                }
            }
        }
    }

    /// A use of `head`, whose type is `its`, that gives a `ty`.
    fn eliminate(&mut self, head: Expr, its: &Type, ty: &Type, size: usize) -> Expr {
        match its {
            Type::Function(parts) => {
                let head = call(&head, &[self.of(&parts.0, size / 2)]);
                if parts.1 == *ty { head } else { self.eliminate(head, &parts.1, ty, size / 2) }
            }
            Type::Church => {
                call(&head, &[self.of(&function(ty.clone(), ty.clone()), size / 2), self.of(ty, size / 2)])
            }
            Type::Data(number) => self.cases(&head, *number, None, ty, size),
            Type::Opaque => call(&self.binding(&[Type::Opaque], |this, _| this.of(ty, size)), &[head]),
        }
    }

    /// A case analysis. With `recurse`, each branch can use its result on each recursive field.
    fn cases(&mut self, head: &Expr, number: usize, recurse: Option<&Expr>, ty: &Type, size: usize) -> Expr {
        let constructors = self.data[number].clone();
        let mut branch = |fields: &Vec<Type>| {
            self.binding(fields, |this, variables| {
                let smaller = variables.iter().zip(fields).filter(|(_, field)| **field == Type::Data(number));
                let calls = smaller
                    .filter_map(|(field, _)| Some((call(recurse?, std::slice::from_ref(field)), ty.clone())));
                this.scope.extend(calls);
                this.of(ty, size / constructors.len())
            })
        };
        call(head, &constructors.iter().map(&mut branch).collect::<Vec<Expr>>())
    }

    /// Structural recursion, by a fixed point or by passing a function to itself.
    fn fold(&mut self, ty: &Type, size: usize) -> Expr {
        let number = self.random.between(1, self.data.len() - 1);
        let (data, variables) = (Type::Data(number), self.fresh(2));
        let subject = match self.random.percent(50) {
            true => {
                let step = self.of(&function(data.clone(), data.clone()), size / 4 + 2);
                call(&self.numeral(12), &[step, self.of(&data, 3)])
            }
            false => self.of(&data, size / 3),
        };
        let (own, by_hand) = (&variables[0], self.random.percent(25));
        let recurse = if by_hand { call(own, std::slice::from_ref(own)) } else { own.clone() };
        let step = lambdas(&variables, self.cases(&variables[1], number, Some(&recurse), ty, size / 2));
        match by_hand {
            true if self.random.percent(50) => call(&step, &[step.clone(), subject]),
            true => call(&self.one_of(&[r"\x@xx"]), &[step, subject]),
            false => call(&self.one_of(FIXED_POINTS), &[step, subject]),
        }
    }
}
