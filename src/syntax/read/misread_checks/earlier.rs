//! What came before: it may add a warning to a later entry, but changes no reading in silence. The only thing that one
//! term teaches the next is the base of indices, and `Survey::guess` warns wherever that decides.

use std::ops::Range;

use crate::syntax::read::syntax_tree::{Binding, Op, SyntaxTree};
use crate::syntax::read::{Definitions, Passage, Scope};
use crate::syntax::{Fault, Warning};
use crate::term::Id;

/// A definition of a name that an earlier definition has used, and that it comes too late for.
pub(crate) fn late(
    name: &str,
    span: Range<usize>,
    definitions: &Definitions,
    is_any_order: bool,
) -> Option<Fault> {
    let settled = if is_any_order { definitions.run_start() } else { definitions.len() };
    let (user, line) =
        definitions.first_use(name, settled).filter(|_| definitions.get(name.as_bytes()).is_none())?;
    Some(Warning::DefinedLate.naming(span, &[name.as_bytes(), user.as_bytes(), line.to_string().as_bytes()]))
}

/// A definition such as `not true = false`, which would replace another and could be a statement about it.
pub(crate) fn equation(
    name: &str,
    span: Range<usize>,
    term: Id,
    text: &Passage,
    definitions: &Definitions,
) -> Option<Fault> {
    let is_bare = text.heading.as_ref()?.keyword.is_none() && text.has_parameters();
    (is_bare && definitions.get(name.as_bytes())?.term != Some(term))
        .then(|| Warning::Equation.naming(span, &[name.as_bytes()]))
}

/// A definition that uses its own name, where that hides a `let`; or hides anything, and its value is no lambda.
pub(crate) fn recursion(tree: &SyntaxTree, scope: &Scope) -> Option<Fault> {
    tree.ops.windows(2).find_map(|pair| {
        let [last, Op::EndValue(own)] = *pair else { return None };
        let own =
            Some(&tree.binders[own as usize]).filter(|own| own.is_used && own.binding == Binding::Own)?;
        let name = scope.name(own.span());
        let hides_let = match tree.hidden_by(own) {
            Some(hidden) => hidden.binding == Binding::Let,
            None => scope.definitions.get(&name)?.is_let,
        };
        (hides_let || !matches!(last, Op::EndLambda(_)))
            .then(|| Warning::Recursive.naming(own.span(), &[&name]))
    })
}
