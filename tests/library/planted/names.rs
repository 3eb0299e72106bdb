//! Normal order on names, from text to text.

use std::collections::HashSet;

use super::{Bug, Fuel};

#[derive(Clone)]
enum Term {
    Name(String),
    Lambda(String, Box<Term>),
    Apply(Box<Term>, Box<Term>),
}

fn read<'a>(tokens: &mut impl Iterator<Item = &'a str>) -> Term {
    let mut row = None;
    while let Some(token) = tokens.next().filter(|&token| token != ")") {
        let (atom, is_last) = match token.strip_prefix('\\') {
            Some(binder) => (Term::Lambda(binder.trim_end_matches('.').into(), read(tokens).into()), true),
            None if token == "(" => (read(tokens), false),
            None => (Term::Name(token.into()), false),
        };
        row = Some(match row {
            Some(function) => Term::Apply(Box::new(function), atom.into()),
            None => atom,
        });
        if is_last {
            break;
        }
    }
    row.unwrap()
}

fn free(term: &Term, fuel: &mut Fuel) -> HashSet<String> {
    fuel.burn(1);
    match term {
        Term::Name(name) => [name.clone()].into(),
        Term::Lambda(binder, body) => {
            let mut names = free(body, fuel);
            names.remove(binder);
            names
        }
        Term::Apply(function, argument) => {
            let mut names = free(function, fuel);
            names.extend(free(argument, fuel));
            names
        }
    }
}

fn substitute(
    term: Term,
    name: &str,
    value: &Term,
    loose: &HashSet<String>,
    bug: Bug,
    fuel: &mut Fuel,
) -> Term {
    fuel.burn(1);
    match term {
        Term::Name(found) if found == name => {
            free(value, fuel);
            value.clone()
        }
        Term::Apply(function, argument) => {
            let [function, argument] =
                [function, argument].map(|part| substitute(*part, name, value, loose, bug, fuel).into());
            Term::Apply(function, argument)
        }
        Term::Lambda(mut binder, mut body) if binder != name => {
            if loose.contains(&binder) && bug != Bug::Capture {
                let in_body = if bug == Bug::ClashingFreshName { HashSet::new() } else { free(&body, fuel) };
                let mut fresh = binder.clone();
                while loose.contains(&fresh) || in_body.contains(&fresh) || fresh == name {
                    fresh.push('\'');
                }
                *body = substitute(
                    *body,
                    &binder,
                    &Term::Name(fresh.clone()),
                    &[fresh.clone()].into(),
                    bug,
                    fuel,
                );
                binder = fresh;
            }
            Term::Lambda(binder, substitute(*body, name, value, loose, bug, fuel).into())
        }
        _ => term,
    }
}

fn show_normal(mut term: Term, bug: Bug, fuel: &mut Fuel) -> String {
    let mut arguments = Vec::new();
    loop {
        term = match term {
            Term::Apply(function, argument) => {
                arguments.push(*argument);
                *function
            }
            Term::Lambda(binder, body) => match arguments.pop() {
                Some(value) => substitute(*body, &binder, &value, &free(&value, fuel), bug, fuel),
                None => return format!(r"(\{binder}. {})", show_normal(*body, bug, fuel)),
            },
            Term::Name(name) => {
                let spine = arguments.into_iter().rev();
                return spine
                    .fold(name, |row, argument| format!("({row} {})", show_normal(argument, bug, fuel)));
            }
        };
    }
}

pub fn normalise(text: &str, bug: Bug, fuel: &mut Fuel) -> String {
    show_normal(read(&mut text.replace('(', " ( ").replace(')', " ) ").split_whitespace()), bug, fuel)
}
