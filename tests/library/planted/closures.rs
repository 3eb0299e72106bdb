//! Normalisation by evaluation, in which a thunk remembers what it was read back as.

use std::cell::{OnceCell, RefCell};
use std::rc::Rc;

use super::indices::Term;
use super::{Bug, Fuel};

type Environment = Vec<Rc<Thunk>>;

#[derive(Clone)]
enum Value {
    Closure(Rc<Term>, Environment),
    Level(u32),
    Free(Rc<str>),
    Apply(Rc<Value>, Rc<Thunk>),
}

#[derive(Default)]
struct Thunk {
    code: Option<(Rc<Term>, Environment)>,
    value: OnceCell<Value>,
    /// With the depth at which it was read.
    normal: RefCell<Option<(u32, Term)>>,
}

fn force(thunk: &Thunk, fuel: &mut Fuel) -> Value {
    let value = thunk.value.get_or_init(|| {
        let (term, environment) = thunk.code.as_ref().unwrap();
        evaluate(term, environment, fuel)
    });
    value.clone()
}

fn bind(body: &Term, environment: &Environment, thunk: Rc<Thunk>, fuel: &mut Fuel) -> Value {
    evaluate(body, &[&environment[..], &[thunk]].concat(), fuel)
}

fn evaluate(term: &Term, environment: &Environment, fuel: &mut Fuel) -> Value {
    fuel.burn(1);
    match term {
        Term::Index(index) => force(&environment[environment.len() - 1 - *index as usize], fuel),
        Term::Free(name) => Value::Free(name.clone()),
        Term::Lambda(body) => Value::Closure(body.clone(), environment.clone()),
        Term::Apply(function, argument) => {
            let thunk = match **argument {
                Term::Index(index) => environment[environment.len() - 1 - index as usize].clone(),
                _ => {
                    Rc::new(Thunk { code: Some((argument.clone(), environment.clone())), ..Thunk::default() })
                }
            };
            match evaluate(function, environment, fuel) {
                Value::Closure(body, inner) => bind(&body, &inner, thunk, fuel),
                neutral => Value::Apply(neutral.into(), thunk),
            }
        }
    }
}

fn quote(value: &Value, depth: u32, bug: Bug, fuel: &mut Fuel) -> Term {
    match value {
        Value::Level(level) => Term::Index(depth - 1 - level),
        Value::Free(name) => Term::Free(name.clone()),
        Value::Closure(body, environment) => {
            let variable = Rc::new(Thunk { value: Value::Level(depth).into(), ..Thunk::default() });
            Term::Lambda(quote(&bind(body, environment, variable, fuel), depth + 1, bug, fuel).into())
        }
        Value::Apply(function, thunk) => {
            let function = quote(function, depth, bug, fuel);
            let may_reuse = |at: u32| at == depth || bug == Bug::ClosureReusedAtAnotherDepth;
            let known = thunk.normal.borrow().clone().filter(|(at, _)| may_reuse(*at));
            let argument =
                known.map_or_else(|| quote(&force(thunk, fuel), depth, bug, fuel), |(_, normal)| normal);
            thunk.normal.replace(Some((depth, argument.clone())));
            Term::Apply(function.into(), argument.into())
        }
    }
}

pub fn normalise(term: &Term, bug: Bug, fuel: &mut Fuel) -> Term {
    quote(&evaluate(term, &Vec::new(), fuel), 0, bug, fuel)
}
