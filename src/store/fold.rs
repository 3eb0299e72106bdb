//! From a term to a value of the caller's own type.

use hashbrown::HashMap;

use crate::term::{Children, Id, Node, Subgraph, try_insert};
use crate::{Error, Store, Term};

/// One node of a term, with what [`Store::fold`] has made of its children.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Layer<'a, T> {
    /// A de Bruijn index, from 0.
    Index(u32),
    /// A free variable with a name.
    Free(&'a str),
    /// A lambda: its [name](Store::binder_name), and its body.
    Lambda(Option<&'a str>, T),
    /// A function and its argument.
    Apply(T, T),
}

impl Store {
    /// What a lambda's variable was called, if the store [keeps names](crate::Syntax::keep_names) and it was given one.
    /// Normal forms have none.
    pub fn binder_name(&self, lambda: Term) -> Result<Option<&str>, Error> {
        Ok(self.graph.binder_name(self.id(lambda)?).map(|name| self.graph.text(name)))
    }

    /// Builds a value from the leaves up. `build` is called once for each distinct subterm, and its value is cloned for
    /// each use. So a type such as `Rc` keeps the term's sharing, and a huge tree costs only as much as its graph.
    ///
    /// ```
    /// use lamnf::{Layer, Store};
    ///
    /// let mut store = Store::new();
    /// let term = store.parse(r"\x. f (x x) (x x)")?;
    /// let variables = store.fold(term, |layer| match layer {
    ///     Layer::Index(_) | Layer::Free(_) => 1,
    ///     Layer::Lambda(_, body) => body,
    ///     Layer::Apply(function, argument) => function + argument,
    /// })?;
    /// assert_eq!(variables, 5);
    /// # Ok::<(), lamnf::Error>(())
    /// ```
    pub fn fold<'a, T: Clone>(
        &'a self,
        term: Term,
        mut build: impl FnMut(Layer<'a, T>) -> T,
    ) -> Result<T, Error> {
        let (graph, root, mut meter) = (&self.graph, self.id(term)?, self.meter());
        let subgraph = Subgraph::of(graph, root, &mut meter)?;
        let mut variables: HashMap<Id, T> = HashMap::new();
        Ok(subgraph.fold(graph, root, &meter, |id, children| {
            let value = build(match children {
                Children::None if let Some(known) = variables.get(&id) => return Ok(known.clone()),
                Children::None if let Node::Free(name) = graph.node(id) => Layer::Free(graph.text(name)),
                Children::None => Layer::Index(id.bits()),
                Children::Body(body) => {
                    Layer::Lambda(graph.binder_name(id).map(|name| graph.text(name)), body)
                }
                Children::FunctionAndArgument(function, argument) => Layer::Apply(function, argument),
            });
            if id.is_variable() {
                try_insert(&mut variables, id, value.clone())?;
            }
            Ok(value)
        })?)
    }
}
