//! The notations that are written with brackets: one walk over the tree, and a style for each.

use super::abstraction::LETTERS;
use super::latex;
use super::naming::Naming;
use super::{Printed, Sink};
use crate::syntax::lex::is_number;
use crate::term::{Graph, Id, Node, Stop, TryPush, recycle};

pub(super) trait Style {
    /// Whether the style needs to hear where binders end.
    const HAS_SCOPE: bool = false;

    fn lambda(&mut self, sink: &mut Sink) -> Result<(), Stop>;
    fn index(&mut self, index: u32, sink: &mut Sink) -> Result<(), Stop>;

    fn free(&mut self, name: &str, sink: &mut Sink) {
        sink.put(name.as_bytes());
    }

    /// What goes between a function and this argument.
    #[inline(always)]
    fn space(&mut self, _argument: Id, sink: &mut Sink) {
        sink.put(b" ");
    }

    fn end_lambda(&mut self) {}
}

#[derive(Clone, Copy)]
pub(super) enum Task {
    Argument(Id),
    Brackets(u32),
    EndLambda,
    EndMark,
}

/// A subterm to set off, by its position in prefix order, and what to write before and after it.
#[derive(Clone, Copy)]
pub(crate) struct Highlight {
    pub(crate) position: u64,
    pub(crate) before: &'static str,
    pub(crate) after: &'static str,
}

pub(super) fn write<S: Style>(
    graph: &Graph,
    mut id: Id,
    style: &mut S,
    highlight: Option<Highlight>,
    tasks: &mut Vec<Task>,
    sink: &mut Sink,
) -> Printed {
    recycle(tasks);
    let Highlight { position: mut countdown, before, after } =
        highlight.unwrap_or(Highlight { position: u64::MAX, before: "", after: "" });
    loop {
        sink.spill()?;
        if countdown == 0 {
            sink.put(before.as_bytes());
            tasks.try_push(Task::EndMark)?;
        }
        countdown = countdown.wrapping_sub(1);
        match graph.node(id) {
            Node::Lambda(body) => {
                style.lambda(sink)?;
                if S::HAS_SCOPE {
                    tasks.try_push(Task::EndLambda)?;
                }
                id = body;
                continue;
            }
            Node::Apply(function, argument) => {
                tasks.try_push(Task::Argument(argument))?;
                if graph.is_lambda(function) {
                    open_bracket(tasks, sink)?;
                }
                id = function;
                continue;
            }
            Node::Index(index) => style.index(index, sink)?,
            Node::Free(name) => style.free(graph.text(name), sink),
        }
        id = loop {
            match tasks.pop() {
                None => return Ok(()),
                Some(Task::Argument(argument)) => break argument,
                Some(Task::Brackets(count)) => sink.repeat(b')', count as usize)?,
                Some(Task::EndLambda) => style.end_lambda(),
                Some(Task::EndMark) => sink.put(after.as_bytes()),
            }
        };
        style.space(id, sink);
        if !id.is_variable() {
            open_bracket(tasks, sink)?;
        }
    }
}

#[inline(always)]
fn open_bracket(tasks: &mut Vec<Task>, sink: &mut Sink) -> Result<(), Stop> {
    sink.put(b"(");
    match tasks.last_mut() {
        Some(Task::Brackets(count)) => *count += 1,
        _ => tasks.try_push(Task::Brackets(1))?,
    }
    Ok(())
}

/// `λ λ 1 (1 0)`, with this added to each index.
pub(super) struct Indices(pub(super) u64);

impl Style for Indices {
    #[inline(always)]
    fn lambda(&mut self, sink: &mut Sink) -> Result<(), Stop> {
        sink.put("λ ".as_bytes());
        Ok(())
    }

    #[inline(always)]
    fn index(&mut self, index: u32, sink: &mut Sink) -> Result<(), Stop> {
        sink.number(u64::from(index) + self.0);
        Ok(())
    }
}

/// `λλ2(21)`
pub(super) struct Digits;

impl Style for Digits {
    fn lambda(&mut self, sink: &mut Sink) -> Result<(), Stop> {
        sink.put("λ".as_bytes());
        Ok(())
    }

    fn index(&mut self, index: u32, sink: &mut Sink) -> Result<(), Stop> {
        match b"123456789ABCDEF".get(index as usize) {
            Some(&digit) => sink.put(&[digit]),
            None => sink.put(format!("[{:X}]", index + 1).as_bytes()),
        }
        Ok(())
    }

    fn space(&mut self, _argument: Id, _: &mut Sink) {}
}

/// `λa. λb. a (a b)`, or the same for LaTeX.
pub(super) struct Names<'a, const LATEX: bool> {
    naming: &'a mut Naming,
    /// The ordinal of each binder in scope, and how many binders there have been.
    scope: Vec<u32>,
    binders: u32,
}

impl<'a, const LATEX: bool> Names<'a, LATEX> {
    pub(super) fn new(naming: &'a mut Naming) -> Self {
        Names { naming, scope: Vec::new(), binders: 0 }
    }
}

impl<const LATEX: bool> Style for Names<'_, LATEX> {
    const HAS_SCOPE: bool = true;

    #[inline(always)]
    fn lambda(&mut self, sink: &mut Sink) -> Result<(), Stop> {
        self.scope.try_push(self.binders)?;
        self.binders = self.binders.wrapping_add(1);
        sink.put(if LATEX { r"\lambda " } else { "λ" }.as_bytes());
        self.index(0, sink)?;
        sink.put(if LATEX { br".\, " } else { b". " });
        Ok(())
    }

    #[inline(always)]
    fn index(&mut self, index: u32, sink: &mut Sink) -> Result<(), Stop> {
        let level = self.scope.len() - 1 - index as usize;
        let mut buffer = [0; 12];
        match self.naming.name(level as u32, self.scope[level], &mut buffer)? {
            &[letter @ b'a'..=b'z'] => sink.put(&[letter]),
            [letter, digits @ ..] if LATEX && letter.is_ascii_lowercase() && is_number(digits) => {
                [&[*letter][..], b"_{", digits, b"}"].into_iter().for_each(|part| sink.put(part));
            }
            name if LATEX => sink.put(latex::name(&String::from_utf8_lossy(name)).as_bytes()),
            name => sink.put(name),
        }
        Ok(())
    }

    fn free(&mut self, name: &str, sink: &mut Sink) {
        if LATEX { sink.put(latex::name(name).as_bytes()) } else { sink.put(name.as_bytes()) }
    }

    #[inline(always)]
    fn space(&mut self, _argument: Id, sink: &mut Sink) {
        sink.put(if LATEX { br"\," } else { b" " });
    }

    #[inline(always)]
    fn end_lambda(&mut self) {
        self.scope.pop();
    }
}

/// `S(KS)K`. Only a name has space around it.
#[derive(Default)]
pub(super) struct Combinators {
    after_name: bool,
}

impl Style for Combinators {
    fn lambda(&mut self, _: &mut Sink) -> Result<(), Stop> {
        Ok(())
    }

    fn index(&mut self, index: u32, sink: &mut Sink) -> Result<(), Stop> {
        sink.put(&[LETTERS[index as usize]]);
        self.after_name = false;
        Ok(())
    }

    fn free(&mut self, name: &str, sink: &mut Sink) {
        sink.put(name.as_bytes());
        self.after_name = true;
    }

    fn space(&mut self, argument: Id, sink: &mut Sink) {
        if argument.is_variable() && (self.after_name || argument.as_index().is_none()) {
            sink.put(b" ");
        }
    }
}
