//! Normalises terms of a program's own type, on two threads, without going through text.

use std::rc::Rc;

use lamnf::{Batch, Error, Layer, Stop, Store, Syntax, Term};

#[derive(PartialEq, Debug)]
enum Expr {
    Bound(u32),
    Free(String),
    Lambda(Option<String>, Rc<Expr>),
    Apply(Rc<Expr>, Rc<Expr>),
}

fn lambda(body: Rc<Expr>) -> Rc<Expr> {
    Rc::new(Expr::Lambda(None, body))
}

fn apply(function: &Rc<Expr>, argument: &Rc<Expr>) -> Rc<Expr> {
    Rc::new(Expr::Apply(function.clone(), argument.clone()))
}

fn to_term(expr: &Expr, store: &mut Store) -> Result<Term, Error> {
    match expr {
        Expr::Bound(index) => store.index(*index),
        Expr::Free(name) => store.free(name),
        Expr::Lambda(_, body) => to_term(body, store).and_then(|body| store.lambda(body)),
        Expr::Apply(function, argument) => {
            let (function, argument) = (to_term(function, store)?, to_term(argument, store)?);
            store.apply(function, argument)
        }
    }
}

fn from_term(term: Term, store: &Store) -> Result<Rc<Expr>, Error> {
    store.fold(term, |layer| {
        Rc::new(match layer {
            Layer::Index(index) => Expr::Bound(index),
            Layer::Free(name) => Expr::Free(name.into()),
            Layer::Lambda(name, body) => Expr::Lambda(name.map(Into::into), body),
            Layer::Apply(function, argument) => Expr::Apply(function, argument),
        })
    })
}

fn main() -> Result<(), Error> {
    let (x, leaf) = (Rc::new(Expr::Bound(0)), Rc::new(Expr::Free("leaf".into())));
    let double = lambda(apply(&x, &x));
    let tree = (0..100).fold(leaf, |tree, _| apply(&double, &tree));
    let endless = apply(&double, &double);

    let (mut store, mut batch) = (Store::new(), Batch::default());
    (batch.threads, batch.options.prove) = (2, true);
    let terms = [to_term(&tree, &mut store)?, to_term(&endless, &mut store)?];
    let outcomes = batch.normalise(&mut store, &terms)?;

    // Errors can be cloned and compared.
    assert_eq!(outcomes[1].result, Err(Error::Stopped(Stop::Diverges)));
    let normal = outcomes[0].result.clone()?;

    // The result has 2¹⁰⁰ leaves, and both halves of each node are one object.
    let result = from_term(normal, &store)?;
    assert!(matches!(&*result, Expr::Apply(left, right) if Rc::ptr_eq(left, right)));
    println!("{} nodes in {} steps", store.size(normal)?, outcomes[0].steps);

    // A store that keeps names gives them back.
    let mut syntax = Syntax::default();
    syntax.keep_names = true;
    let mut named = Store::with_syntax(syntax);
    let identity = named.parse(r"\thing. thing")?;
    assert_eq!(named.binder_name(identity)?, Some("thing"));
    assert_eq!(*from_term(identity, &named)?, Expr::Lambda(Some("thing".into()), x));
    Ok(())
}

#[test]
fn the_example_holds() {
    assert_eq!(main(), Ok(()));
}
