//! η-reduction on the graph: `λ f 0` becomes `f` wherever `f` does not use the variable.

use hashbrown::HashMap;

use super::{Graph, Id, Meter, Node, Rewriter, Stop, Subgraph, TryPush, bytes_of, filled, try_insert};

/// The η-normal form. Of a β-normal term, that is its βη-normal form.
pub(crate) fn eta_reduce(graph: &mut Graph, root: Id, meter: &mut Meter) -> Result<Id, Stop> {
    let subgraph = Subgraph::of(graph, root, meter)?;
    let mut reduced: Vec<Id> = subgraph.table(graph, meter)?;
    // A run of lambdas is reduced at once, from its outermost; one at a time would be quadratic.
    let mut starts_run = filled(false, subgraph.nodes.len())?;
    for &id in &subgraph.nodes {
        if let node @ Node::Apply(..) = graph.node(id) {
            node.children().filter_map(|child| subgraph.rank(child)).for_each(|at| starts_run[at] = true);
        }
    }
    let mut reducer = Reducer::default();
    for (rank, &id) in subgraph.nodes.iter().enumerate() {
        meter.tick(|| graph.bytes() + reducer.bytes() + 9 * subgraph.nodes.len())?;
        let of = |child: Id| subgraph.rank(child).map_or(child, |at| reduced[at]);
        let result = match graph.node(id) {
            Node::Apply(function, argument) => graph.apply(of(function), of(argument))?,
            _ if starts_run[rank] || id == root => {
                let mut lambdas = Vec::new();
                let mut body = id;
                while let Node::Lambda(inner) = graph.node(body) {
                    lambdas.try_push(body)?;
                    body = inner;
                }
                reducer.reduce_run(graph, &lambdas, of(body), meter)?
            }
            _ => id,
        };
        reduced.push(result);
    }
    Ok(reduced.pop().unwrap_or(root))
}

#[derive(Default)]
struct Reducer {
    shifter: Rewriter,
    /// From a node and the binders above it, to the least index that points past them, counted from there.
    least: HashMap<(Id, u32), u32>,
}

impl Reducer {
    fn bytes(&self) -> usize {
        self.shifter.bytes() + bytes_of::<[u32; 3]>(2 * self.least.len())
    }

    /// Puts `lambdas`, outermost first, back over an η-normal `body`, less those that η removes.
    fn reduce_run(
        &mut self,
        graph: &mut Graph,
        lambdas: &[Id],
        body: Id,
        meter: &mut Meter,
    ) -> Result<Id, Stop> {
        let (mut count, function) = strip_variables(graph, body, lambdas.len() as u32);
        if count > 0 {
            count = count.min(self.least_loose(graph, function, meter)?);
        }
        let (_, function) = strip_variables(graph, body, count);
        let mut term = self.shifter.shift(graph, function, -(count as i32), meter)?;
        for &lambda in lambdas.iter().rev().skip(count as usize) {
            term = graph.named_lambda(graph.binder_name(lambda), term)?;
        }
        Ok(term)
    }

    /// The least loose index of a term, or `u32::MAX` if it has none.
    fn least_loose(&mut self, graph: &Graph, root: Id, meter: &mut Meter) -> Result<u32, Stop> {
        let mut waiting = vec![(root, 0)];
        while let Some(&(id, depth)) = waiting.last() {
            meter.tick(|| graph.bytes() + self.bytes())?;
            if self.known(graph, id, depth).is_some() {
                waiting.pop();
                continue;
            }
            let inside = depth + u32::from(graph.is_lambda(id));
            let mut least = Some(u32::MAX);
            for child in graph.node(id).children() {
                let known = self.known(graph, child, inside);
                if known.is_none() {
                    waiting.try_push((child, inside))?;
                }
                least = least.min(known);
            }
            if let Some(least) = least {
                try_insert(&mut self.least, (id, depth), least)?;
            }
        }
        Ok(self.known(graph, root, 0).unwrap_or(0))
    }

    fn known(&self, graph: &Graph, id: Id, depth: u32) -> Option<u32> {
        if graph.loose(id) <= depth {
            return Some(u32::MAX);
        }
        id.as_index().map(|index| index - depth).or_else(|| self.least.get(&(id, depth)).copied())
    }
}

/// Splits `f … 2 1 0` into how many such arguments it has, up to `most`, and `f`.
fn strip_variables(graph: &Graph, mut term: Id, most: u32) -> (u32, Id) {
    let mut count = 0;
    while count < most
        && let Node::Apply(function, argument) = graph.node(term)
        && argument.as_index() == Some(count)
    {
        (count, term) = (count + 1, function);
    }
    (count, term)
}
