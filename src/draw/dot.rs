//! Graphs for Graphviz. Labels are quoted, and no name has a character that needs an escape there.

use hashbrown::HashMap;

use crate::term::{Id, Node, Subgraph, Text, TryPush, forget_binder_names, try_insert};
use crate::{Error, Format, Rules, Stop, Store, Term};

/// The longest term shown in a reduction graph, in bytes.
const LONGEST_LABEL: u64 = 200;

/// Each lambda and application once. A variable is drawn beside its parent, since lines to shared ones only tangle.
pub(super) fn shared_graph(store: &mut Store, root: Id, most_nodes: usize) -> Result<String, Error> {
    let mut meter = store.meter();
    let root = forget_binder_names(&mut store.graph, root, &mut meter)?;
    let graph = &store.graph;
    let subgraph = Subgraph::of(graph, root, &mut meter)?;
    if subgraph.nodes.len() > most_nodes {
        return Err(Stop::TooLarge.into());
    }
    let declare = |name: &str, id: Id| match graph.node(id) {
        Node::Index(index) => format!("  {name} [label=\"{index}\", shape=plain];\n"),
        Node::Free(free) => format!("  {name} [label=\"{}\", shape=plain];\n", graph.text(free)),
        Node::Lambda(_) => format!("  {name} [label=\"λ\"];\n"),
        Node::Apply(..) => format!("  {name} [label=\"@\"];\n"),
    };
    let mut dot = Text::up_to(store.limits.output);
    dot.put("digraph term {\n  ordering=out;\n  node [shape=circle, width=0.3, margin=0];\n")?;
    if root.is_variable() {
        dot.put(&declare("n", root))?;
    }
    for (rank, &id) in subgraph.nodes.iter().enumerate().rev() {
        dot.put(&declare(&format!("n{rank}"), id))?;
        let ports: &[&str] = if graph.is_lambda(id) { &["s"] } else { &["sw", "se"] };
        for (child, port) in graph.node(id).children().zip(ports) {
            let name = subgraph.rank(child).map_or(format!("n{rank}{port}"), |rank| format!("n{rank}"));
            if child.is_variable() {
                dot.put(&declare(&name, child))?;
            }
            dot.put(&format!("  n{rank}:{port} -> {name};\n"))?;
        }
    }
    dot.put("}")?;
    Ok(dot.text)
}

/// The terms reached, breadth first. A normal form has a double border, and a term whose steps are cut off a dashed
/// one.
pub(super) fn reductions(
    store: &mut Store,
    start: Term,
    format: Format,
    rules: Rules,
    most_nodes: usize,
) -> Result<String, Error> {
    let mut meter = store.meter();
    let mut key = |store: &mut Store, term: Term| -> Result<Id, Error> {
        let id = store.id(term)?;
        Ok(forget_binder_names(&mut store.graph, id, &mut meter)?)
    };
    let mut dot = Text::up_to(store.limits.output);
    dot.put("digraph reductions {\n  node [shape=box];\n")?;
    let (mut terms, mut numbers, mut number) = (vec![start], HashMap::new(), 0);
    numbers.insert(key(store, start)?, 0);
    while let Some(&term) = terms.get(number) {
        let label = label(store, term, format)?;
        let reducts = label.as_ref().ok().map(|_| store.reducts(term, rules)).transpose()?;
        let mut style = reducts
            .as_ref()
            .map_or(", style=dashed", |steps| if steps.is_empty() { ", peripheries=2" } else { "" });
        for (rule, reduct) in reducts.into_iter().flatten() {
            let key = key(store, reduct)?;
            if !numbers.contains_key(&key) && terms.len() < most_nodes {
                try_insert(&mut numbers, key, terms.len())?;
                terms.try_push(reduct)?;
            }
            match numbers.get(&key) {
                Some(target) => dot.put(&format!("  t{number} -> t{target} [label=\" {rule}\"];\n"))?,
                None => style = ", style=dashed",
            }
        }
        dot.put(&format!("  t{number} [label=\"{}\"{style}];\n", label.unwrap_or_else(|size| size)))?;
        number += 1;
    }
    dot.put("}")?;
    Ok(dot.text)
}

/// A term as text, or its size if it is long; that is an `Err` if it is too large to look for steps in as well.
fn label(store: &mut Store, term: Term, format: Format) -> Result<Result<String, String>, Error> {
    const LARGEST_EXPLORED: u64 = 2000;
    let size = store.size(term)?;
    if size > LARGEST_EXPLORED.into() {
        return Ok(Err(format!("{size} nodes")));
    }
    let text = store.print(term, format).or_else(|_| store.print(term, Format::DeBruijn))?;
    Ok(Ok(if text.len() as u64 > LONGEST_LABEL {
        format!("{size} nodes")
    } else {
        text.replace('\\', r"\\").replace('"', "\\\"")
    }))
}
