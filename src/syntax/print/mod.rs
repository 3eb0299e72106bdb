//! Writing a term in a notation, or refusing to before any of it is written.

use std::io::{self, Write};

mod abstraction;
mod bits;
mod dag;
mod latex;
mod naming;
mod sink;
mod styles;
mod uses;

pub(crate) use sink::{PrintError, Printed, Sink};
pub(crate) use styles::Highlight;

use self::abstraction::abstract_brackets;
use self::naming::Naming;
use self::styles::{Combinators, Indices, Names, Task};
use crate::syntax::Numerals;
use crate::syntax::lex::is_combinators;
use crate::syntax::{Format, is_name};
use crate::term::{Count, Graph, Id, Meter, Node, Rewriter, Stop, TreeMeasurer, Variables};

/// A way to write the term itself.
#[derive(Clone, Copy)]
pub(crate) enum Script {
    Named,
    Latex,
    /// From this base.
    Indices(u32),
    Bits,
    Packed,
    Dag,
    Combinators,
}

/// What a format writes.
pub(crate) enum Content {
    Term(Script),
    Size,
    Bits,
    Number(Numerals),
    Bool,
}

impl Format {
    /// The one place that gives each format its meaning.
    #[inline(always)]
    pub(crate) fn content(self) -> Content {
        match self {
            Format::Named => Content::Term(Script::Named),
            Format::DeBruijn => Content::Term(Script::Indices(0)),
            Format::DeBruijn1 => Content::Term(Script::Indices(1)),
            Format::Blc => Content::Term(Script::Bits),
            Format::Blc8 => Content::Term(Script::Packed),
            Format::Dag => Content::Term(Script::Dag),
            Format::Ski => Content::Term(Script::Combinators),
            Format::Latex => Content::Term(Script::Latex),
            Format::Size => Content::Size,
            Format::Bits => Content::Bits,
            Format::Church => Content::Number(Numerals::Church),
            Format::Scott => Content::Number(Numerals::Scott),
            Format::Bool => Content::Bool,
        }
    }

    /// Whether it can have a backslash. No name or notation has another character that JSON escapes.
    pub(crate) fn has_backslashes(self) -> bool {
        matches!(self.content(), Content::Term(Script::Latex))
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Request<'a> {
    pub(crate) script: Script,
    pub(crate) context: &'a [String],
    /// The most bytes.
    pub(crate) limit: u64,
    pub(crate) highlight: Option<Highlight>,
}

/// A term that is known to fit its format and its limit.
pub(crate) struct Prepared {
    term: Id,
    plan: Plan,
    highlight: Option<Highlight>,
}

enum Plan {
    Indices(u64),
    Named(Box<Naming>),
    Latex(Box<Naming>),
    Bits,
    Packed,
    Dag(Box<dag::Writer>),
    Combinators,
}

/// Scratch space for printing and measuring.
#[derive(Default)]
pub(crate) struct Printer {
    measurer: TreeMeasurer,
    tasks: Vec<Task>,
    waiting: Vec<Id>,
}

/// Counts bytes, and fails once they are too many.
struct Allowance(u64);

impl Write for Allowance {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0 = self.0.checked_sub(bytes.len() as u64).ok_or(io::ErrorKind::FileTooLarge)?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Printer {
    #[inline(always)]
    pub(crate) fn size(&mut self, graph: &Graph, term: Id, meter: &mut Meter) -> Result<Count, Stop> {
        self.measurer.exact(graph, term, meter, |_| 1)
    }

    pub(crate) fn bits(&mut self, graph: &Graph, term: Id, meter: &mut Meter) -> Printed<Count> {
        require_closed(graph, term, meter)?;
        Ok(self.measurer.exact(graph, term, meter, bits::weight)?)
    }

    #[inline]
    pub(crate) fn prepare(
        &mut self,
        graph: &mut Graph,
        term: Id,
        request: Request,
        meter: &mut Meter,
    ) -> Printed<Prepared> {
        let Request { script, context, limit, highlight } = request;
        let term = match script {
            Script::Named | Script::Latex => name_indices(graph, term, context, meter)?,
            Script::Combinators => {
                let term = name_indices(graph, term, context, meter)?;
                require_plain_names(graph, term, meter)?;
                abstract_brackets(graph, term, meter)?
            }
            Script::Bits | Script::Packed => require_closed(graph, term, meter).map(|()| term)?,
            Script::Indices(_) | Script::Dag => term,
        };
        let (least, most) =
            if limit == u64::MAX { (0, 0) } else { self.length_bounds(graph, term, script, meter)? };
        if least > limit {
            return Err(Stop::TooLarge.into());
        }
        let plan = match script {
            Script::Named => Plan::Named(Naming::new(graph, term, meter)?.into()),
            Script::Latex => Plan::Latex(Naming::new(graph, term, meter)?.into()),
            Script::Bits => Plan::Bits,
            Script::Packed => Plan::Packed,
            Script::Dag => Plan::Dag(dag::Writer::new(graph, term, meter)?.into()),
            Script::Combinators => Plan::Combinators,
            Script::Indices(base) => Plan::Indices(base.into()),
        };
        let mut prepared = Prepared { term, plan, highlight };
        if most > limit {
            let rehearsal =
                Sink::around(&mut Allowance(limit), |sink| self.write(graph, &mut prepared, sink));
            rehearsal
                .map_err(|error| if let PrintError::Io(_) = error { Stop::TooLarge.into() } else { error })?;
        }
        Ok(prepared)
    }

    /// The least and the most bytes that a term can take, worked out on the graph.
    #[inline]
    fn length_bounds(
        &mut self,
        graph: &Graph,
        term: Id,
        script: Script,
        meter: &mut Meter,
    ) -> Result<(u64, u64), Stop> {
        let brackets = |function: Id, argument: Id| {
            2 * (u64::from(graph.is_lambda(function)) + u64::from(!argument.is_variable()))
        };
        // The length with one byte for the name of each binder.
        let mut plain = |lambda: u64, space: u64, base: Option<u32>| {
            self.measurer.saturating(
                graph,
                term,
                meter,
                #[inline(always)]
                |node| match node {
                    Node::Index(index) => base.map_or(1, |it| u64::from((index + it).max(1).ilog10()) + 1),
                    Node::Free(name) => graph.text(name).len() as u64,
                    Node::Lambda(_) => lambda,
                    Node::Apply(function, argument) => space + brackets(function, argument),
                },
            )
        };
        // A name that lamnf makes is at most twelve bytes, and LaTeX's spelling of a name at most twenty times as long.
        let spread = |least: u64, factor: u64| {
            (least, if graph.keeps_binder_names { u64::MAX } else { least.saturating_mul(factor) })
        };
        let exactly = |length: u64| (length, length);
        Ok(match script {
            Script::Named => spread(plain(5, 1, None)?, 12),
            Script::Latex => spread(plain(13, 2, None)? / 3, 60),
            Script::Combinators => spread(plain(0, 0, None)?, 2),
            Script::Bits => exactly(self.measurer.saturating(graph, term, meter, bits::weight)?),
            Script::Packed => {
                exactly(self.measurer.saturating(graph, term, meter, bits::weight)?.div_ceil(8))
            }
            Script::Dag if graph.has_free_names(term) => (0, u64::MAX),
            Script::Dag => (0, 32 * (graph.len() as u64 + 1)),
            Script::Indices(base) => exactly(plain(3, 1, Some(base))?),
        })
    }

    #[inline]
    pub(crate) fn write(&mut self, graph: &Graph, prepared: &mut Prepared, sink: &mut Sink) -> Printed {
        let (term, highlight, tasks) = (prepared.term, prepared.highlight, &mut self.tasks);
        match &mut prepared.plan {
            Plan::Indices(base) => styles::write(graph, term, &mut Indices(*base), highlight, tasks, sink),
            Plan::Named(naming) => {
                styles::write(graph, term, &mut Names::<false>::new(naming), highlight, tasks, sink)
            }
            Plan::Latex(naming) => {
                styles::write(graph, term, &mut Names::<true>::new(naming), highlight, tasks, sink)
            }
            Plan::Combinators => styles::write(graph, term, &mut Combinators::default(), None, tasks, sink),
            Plan::Bits => bits::write_text(graph, term, &mut self.waiting, sink),
            Plan::Packed => bits::write_packed(graph, term, &mut self.waiting, sink),
            Plan::Dag(writer) => writer.write(graph, term, sink),
        }
    }
}

#[inline]
fn require_closed(graph: &Graph, term: Id, meter: &mut Meter) -> Printed {
    if graph.is_closed(term) {
        return Ok(());
    }
    let variable = match Variables::of(graph, term, meter)?.names.iter().map(|&name| graph.text(name)).min() {
        Some(name) => format!("`{name}`"),
        None => format!("index {}", graph.loose(term) - 1),
    };
    Err(PrintError::Unfit(format!("{variable} is free, and only a closed term has bits")))
}

fn require_plain_names(graph: &Graph, term: Id, meter: &mut Meter) -> Printed {
    let names = Variables::of(graph, term, meter)?.names;
    let clash = names.iter().map(|&name| graph.text(name)).filter(|it| is_combinators(it.as_bytes())).min();
    let message = |name| format!("the free name `{name}` would be read back as combinators; rename it");
    clash.map_or(Ok(()), |name| Err(PrintError::Unfit(message(name))))
}

/// Turns the free indices into the names of the context.
#[inline]
fn name_indices(graph: &mut Graph, term: Id, context: &[String], meter: &mut Meter) -> Printed<Id> {
    let loose = graph.loose(term) as usize;
    if loose == 0 {
        return Ok(term);
    }
    let Some(names) = context.get(..loose).filter(|names| names.iter().all(|name| is_name(name))) else {
        let message = format!("free index {} has no name; give it one in the context", loose - 1);
        return Err(PrintError::Unfit(message));
    };
    let names = names.iter().map(|name| graph.name(name).map(Id::free)).collect::<Result<Vec<Id>, Stop>>()?;
    Ok(Rewriter::substitute(graph, term, false, meter, |index| Ok(names[index.bits() as usize]))?)
}
