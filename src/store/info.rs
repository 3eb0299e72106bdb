//! Facts about a term, worked out on its graph.

use std::fmt;

use crate::term::{Id, Meter, Node, Subgraph, TreeMeasurer, height, one_each, try_insert};
use crate::{Count, Error, Store, Term, Variable};

/// Facts about a term. It displays as one line.
#[derive(Clone, PartialEq, Eq, Debug)]
#[non_exhaustive]
pub struct Info {
    /// The nodes of its tree.
    pub size: Count,
    /// Its length in binary lambda calculus, if it is closed.
    pub bits: Option<Count>,
    /// Its distinct subterms, variables included: the size of its graph.
    pub distinct: u64,
    /// The nodes on the longest path from its root to a variable.
    pub depth: u64,
    /// Its free variables, sorted.
    pub free: Vec<Variable>,
    /// Whether it has no free variables.
    pub closed: bool,
    /// Whether it has no β-redex.
    pub normal: bool,
    /// Whether it is a variable applied to normal terms.
    pub neutral: bool,
    /// The β-redexes of its tree.
    pub redexes: Count,
}

impl Info {
    /// The members of a JSON object, without its braces.
    pub(crate) fn json(&self) -> impl fmt::Display {
        let Info { size, distinct, depth, closed, normal, neutral, redexes, .. } = self;
        let bits = self.bits.as_ref().map_or("null".into(), Count::to_string);
        fmt::from_fn(move |out| {
            // No name has a character that JSON escapes.
            write!(
                out,
                r#""size":{size},"bits":{bits},"distinct":{distinct},"depth":{depth},"free":[{}],"#,
                self.list_free("\"")
            )?;
            write!(out, r#""closed":{closed},"normal":{normal},"neutral":{neutral},"redexes":{redexes}"#)
        })
    }

    fn list_free(&self, quote: &str) -> impl fmt::Display {
        let commas = std::iter::once("").chain(std::iter::repeat(","));
        fmt::from_fn(move |out| {
            commas
                .clone()
                .zip(&self.free)
                .try_for_each(|(comma, free)| write!(out, "{comma}{quote}{free}{quote}"))
        })
    }
}

impl fmt::Display for Info {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let Info { size, distinct, depth, closed, normal, neutral, redexes, .. } = self;
        let bits = self.bits.as_ref().map_or("-".into(), Count::to_string);
        let free = self.list_free("");
        write!(out, "size={size} bits={bits} distinct={distinct} depth={depth} free=[{free}] ")?;
        write!(out, "closed={closed} normal={normal} neutral={neutral} redexes={redexes}")
    }
}

impl Store {
    /// The number of nodes of a term's tree.
    pub fn size(&self, term: Term) -> Result<Count, Error> {
        Ok(TreeMeasurer::default().exact(&self.graph, self.id(term)?, &mut self.meter(), one_each)?)
    }

    /// Facts about a term.
    pub fn info(&mut self, term: Term) -> Result<Info, Error> {
        self.info_of(self.id(term)?, &mut self.meter())
    }

    pub(crate) fn info_of(&mut self, id: Id, meter: &mut Meter) -> Result<Info, Error> {
        let id = crate::term::forget_binder_names(&mut self.graph, id, meter)?;
        let (term, graph) = (self.term(id), &self.graph);
        let nodes = Subgraph::of(graph, id, meter)?.nodes;
        let children = nodes.iter().flat_map(|&node| graph.node(node).children());
        let mut variables = hashbrown::HashMap::new();
        children
            .chain([id])
            .filter(|id| id.is_variable())
            .try_for_each(|id| try_insert(&mut variables, id, ()).map(drop))?;
        let is_redex = |node: Node| matches!(node, Node::Apply(function, _) if graph.is_lambda(function));
        Ok(Info {
            size: self.printer.measurer.exact(graph, id, meter, one_each)?,
            bits: graph.is_closed(id).then(|| self.printer.bits(graph, id, meter)).transpose()?,
            distinct: (nodes.len() + variables.len()) as u64,
            depth: height(graph, id, meter)?,
            free: self.free_variables(term)?,
            closed: graph.is_closed(id),
            normal: self.is_normal(term)?,
            neutral: self.is_neutral(term)?,
            redexes: TreeMeasurer::default().exact(graph, id, meter, |node| is_redex(node).into())?,
        })
    }
}
