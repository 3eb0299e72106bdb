//! Writing an [abbreviation](crate::pretty::abbreviate): a named term that may have lists in it.

use super::styles::{Highlight, Names, Style};
use super::{Printed, Sink};
use crate::term::{Graph, Id, Node, Stop};

/// The free name that marks a list. Its argument is `cons item (… nil)`.
pub(crate) const LIST: &str = "[";
/// The free name that is applied to the subterm that is set off.
pub(crate) const MARK: &str = "]";

enum Task {
    Term(Id),
    /// The rest of a list, after this many items.
    Items(Id, usize),
    Put(&'static str),
    EndLambda,
}

pub(super) fn write(
    graph: &Graph,
    root: Id,
    names: &mut Names<false>,
    highlight: Option<Highlight>,
    sink: &mut Sink,
) -> Printed {
    let [list, mark] = [LIST, MARK].map(|name| graph.find_name(name).map(Id::free));
    let is_list = |id: Id| matches!(graph.node(id), Node::Apply(function, _) if Some(function) == list);
    let unmarked = |id: Id| match graph.node(id) {
        Node::Apply(function, inner) if Some(function) == mark => inner,
        _ => id,
    };
    let mut tasks = vec![Task::Term(root)];
    let push = |tasks: &mut Vec<Task>, id: Id, has_brackets: bool| match has_brackets {
        true => tasks.extend([Task::Put(")"), Task::Term(id), Task::Put("(")]),
        false => tasks.push(Task::Term(id)),
    };
    while let Some(task) = tasks.pop() {
        sink.spill()?;
        tasks.try_reserve(7).map_err(Stop::from)?;
        match task {
            Task::Put(text) => sink.put(text.as_bytes()),
            Task::EndLambda => names.end_lambda(),
            Task::Items(rest, count) => match graph.node(rest) {
                Node::Apply(half, rest) => {
                    sink.put(if count == 0 { b"" } else { b", " });
                    tasks.push(Task::Items(rest, count + 1));
                    tasks.extend(graph.node(half).children().last().map(Task::Term));
                }
                _ => sink.put(if count == 1 { b",]" } else { b"]" }),
            },
            Task::Term(id) => match graph.node(id) {
                Node::Index(index) => names.index(index, sink)?,
                Node::Free(name) => names.free(graph.text(name), sink),
                Node::Lambda(body) => {
                    names.lambda(sink)?;
                    tasks.extend([Task::EndLambda, Task::Term(body)]);
                }
                Node::Apply(_, items) if is_list(id) => {
                    tasks.extend([Task::Items(items, 0), Task::Put(LIST)])
                }
                Node::Apply(_, inner)
                    if let Some(Highlight { before, after, .. }) = highlight
                        && unmarked(id) != id =>
                {
                    tasks.extend([Task::Put(after), Task::Term(inner), Task::Put(before)]);
                }
                Node::Apply(function, argument) => {
                    push(
                        &mut tasks,
                        argument,
                        !unmarked(argument).is_variable() && !is_list(unmarked(argument)),
                    );
                    tasks.push(Task::Put(" "));
                    push(&mut tasks, function, graph.is_lambda(function));
                }
            },
        }
    }
    Ok(())
}
