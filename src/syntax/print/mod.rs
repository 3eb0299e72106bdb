//! Writing a term in a notation, or refusing to before any of it is written.

use std::io::{self, Write};

mod abstraction;
mod bits;
mod dag;
mod latex;
mod naming;
mod pretty;
mod sink;
mod styles;
mod uses;

pub(crate) use pretty::{LIST, MARK};
pub(crate) use sink::{PrintError, Printed, Sink};
pub(crate) use styles::Highlight;

use self::abstraction::abstract_brackets;
use self::naming::Naming;
use self::styles::{Combinators, Digits, Indices, Names, Task};
use crate::Cause;
use crate::syntax::Numerals;
use crate::syntax::lex::is_combinators;
use crate::syntax::{Format, is_name};
use crate::term::{Count, Graph, HOLE, Id, Meter, Node, Rewriter, Stop, TreeMeasurer, Variables};

/// A way to write the term itself.
#[derive(Clone, Copy)]
pub(crate) enum Script {
    Named,
    /// For an [abbreviation](crate::pretty::abbreviate).
    Pretty,
    Latex,
    /// From this base.
    Indices(u32),
    Digits,
    Bits,
    Packed,
    Dag,
    Combinators,
}

impl Script {
    /// The least that a node takes without its children: in bits for the two binary scripts, and otherwise in bytes. A
    /// bound variable with a name counts for one byte.
    #[inline(always)]
    pub(crate) fn weight(self, graph: &Graph, node: Node) -> u64 {
        let (lambda, space) = match self {
            Script::Bits | Script::Packed => return bits::weight(node),
            Script::Named => (5, 1),
            Script::Pretty => return u64::from(!matches!(node, Node::Apply(..))),
            Script::Latex => (13, 2),
            Script::Indices(_) => (3, 1),
            Script::Digits => (2, 0),
            Script::Combinators | Script::Dag => (0, 0),
        };
        match (node, self) {
            (Node::Index(index), Script::Indices(base)) => u64::from((index + base).max(1).ilog10()) + 1,
            (Node::Index(_), _) => 1,
            // LaTeX writes a subscript of three bytes as one.
            (Node::Free(name), Script::Latex) => graph.text(name).len().div_ceil(3) as u64,
            (Node::Free(name), _) => graph.text(name).len() as u64,
            (Node::Lambda(_), _) => lambda,
            (Node::Apply(function, argument), _) => {
                space + 2 * (u64::from(graph.is_lambda(function)) + u64::from(!argument.is_variable()))
            }
        }
    }

    /// The bytes for a sum of [weights](Script::weight).
    pub(crate) fn bytes(self, weight: u64) -> u64 {
        if let Script::Packed = self { weight.div_ceil(8) } else { weight }
    }
}

/// What a format writes.
pub(crate) enum Content {
    Term(Script),
    Size,
    Bits,
    Number(Numerals),
    Bool,
    String,
}

impl Format {
    /// The one place that gives each format its meaning.
    #[inline(always)]
    pub(crate) fn content(self) -> Content {
        match self {
            Format::Named => Content::Term(Script::Named),
            Format::DeBruijn => Content::Term(Script::Indices(0)),
            Format::DeBruijn1 => Content::Term(Script::Indices(1)),
            Format::Digits => Content::Term(Script::Digits),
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
            Format::Pretty => Content::Term(Script::Pretty),
            Format::String => Content::String,
        }
    }

    /// Whether the format writes a term as text that needs no definitions, and so can be sent to another normaliser.
    pub fn is_term(self) -> bool {
        matches!(self.content(), Content::Term(script) if !matches!(script, Script::Pretty | Script::Packed))
    }

    /// Whether the format can show a [`Prefix`](crate::Prefix), with `…` for each subterm that is not known.
    pub fn shows_holes(self) -> bool {
        use Script::{Digits, Indices, Latex, Named, Pretty};
        matches!(self.content(), Content::Term(Named | Pretty | Latex | Indices(_) | Digits))
    }

    /// Whether the format can have a backslash or a quotation mark. None has another character that JSON escapes.
    pub(crate) fn needs_escapes(self) -> bool {
        matches!(self.content(), Content::Term(Script::Latex) | Content::String)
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
    pub(crate) term: Id,
    plan: Plan,
    highlight: Option<Highlight>,
}

enum Plan {
    Indices(u64),
    Digits,
    Named(Box<Naming>),
    Pretty(Box<Naming>),
    Latex(Box<Naming>),
    Bits,
    Packed,
    Dag(Box<dag::Writer>),
    Combinators,
}

/// Scratch space for printing and measuring.
#[derive(Default)]
pub(crate) struct Printer {
    pub(crate) measurer: TreeMeasurer,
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
            Script::Combinators | Script::Dag if has_hole(graph, term, meter)? => {
                return Err(PrintError::Unfit("this format cannot show the holes of a prefix".into()));
            }
            Script::Combinators => {
                let term = name_indices(graph, term, context, meter)?;
                require_plain_names(graph, term, meter)?;
                abstract_brackets(graph, term, meter)?
            }
            Script::Bits | Script::Packed => require_closed(graph, term, meter).map(|()| term)?,
            Script::Digits
                if Variables::of(graph, term, meter)?.names.iter().any(|&name| graph.text(name) != HOLE) =>
            {
                let message = "the notation `digits` has no free names; a context can give each one an index";
                return Err(PrintError::Unfit(message.into()));
            }
            Script::Indices(_) | Script::Digits | Script::Pretty | Script::Dag => term,
        };
        let (least, most) =
            if limit == u64::MAX { (0, 0) } else { self.length_bounds(graph, term, script, meter)? };
        if least > limit {
            return Err(Stop::TooLarge.into());
        }
        let plan = match script {
            Script::Named => Plan::Named(Naming::new(graph, term, meter)?.into()),
            Script::Pretty => Plan::Pretty(Naming::new(graph, term, meter)?.into()),
            Script::Latex => Plan::Latex(Naming::new(graph, term, meter)?.into()),
            Script::Digits => Plan::Digits,
            Script::Bits => Plan::Bits,
            Script::Packed => Plan::Packed,
            Script::Dag => Plan::Dag(dag::Writer::new(graph, term, meter)?.into()),
            Script::Combinators => Plan::Combinators,
            Script::Indices(base) => Plan::Indices(base.into()),
        };
        let mut prepared = Prepared { term, plan, highlight };
        if most > limit {
            Sink::watched(&mut Allowance(limit), meter, Stop::TooLarge, |sink| {
                self.write(graph, &mut prepared, sink)
            })?;
        }
        Ok(prepared)
    }

    /// The least and the most bytes that a term can take, worked out on the graph.
    #[inline]
    pub(crate) fn length_bounds(
        &mut self,
        graph: &Graph,
        term: Id,
        script: Script,
        meter: &mut Meter,
    ) -> Result<(u64, u64), Stop> {
        if let Script::Dag = script {
            return Ok((
                0,
                if graph.has_free_names(term) { u64::MAX } else { 32 * (graph.len() as u64 + 1) },
            ));
        }
        let weight = self.measurer.saturating(
            graph,
            term,
            meter,
            #[inline(always)]
            |node| script.weight(graph, node),
        )?;
        let least = script.bytes(weight);
        // A name that lamnf makes is at most twelve bytes, and LaTeX's spelling of a name at most twenty times as long.
        let factor = match script {
            Script::Named | Script::Latex | Script::Combinators if graph.keeps_binder_names => {
                return Ok((least, u64::MAX));
            }
            Script::Pretty => return Ok((least, u64::MAX)),
            Script::Named | Script::Digits => 12,
            Script::Latex if graph.has_free_names(term) => 60,
            Script::Latex => 20,
            Script::Combinators => 2,
            Script::Bits | Script::Packed | Script::Indices(_) | Script::Dag => 1,
        };
        Ok((least, least.saturating_mul(factor)))
    }

    pub(crate) fn write(&mut self, graph: &Graph, prepared: &mut Prepared, sink: &mut Sink) -> Printed {
        let (term, highlight, tasks) = (prepared.term, prepared.highlight, &mut self.tasks);
        match &mut prepared.plan {
            Plan::Indices(base) => styles::write(graph, term, &mut Indices(*base), highlight, tasks, sink),
            Plan::Digits => styles::write(graph, term, &mut Digits, highlight, tasks, sink),
            Plan::Named(naming) => {
                styles::write(graph, term, &mut Names::<false>::new(naming), highlight, tasks, sink)
            }
            Plan::Pretty(naming) => pretty::write(graph, term, &mut Names::new(naming), highlight, sink),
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

fn has_hole(graph: &Graph, term: Id, meter: &mut Meter) -> Result<bool, Stop> {
    graph
        .find_name(HOLE)
        .map_or(Ok(false), |hole| Ok(Variables::of(graph, term, meter)?.names.contains(&hole)))
}

fn require_plain_names(graph: &Graph, term: Id, meter: &mut Meter) -> Printed {
    let names = Variables::of(graph, term, meter)?.names;
    let clash = names.iter().map(|&name| graph.text(name)).filter(|it| is_combinators(it.as_bytes())).min();
    let message = |name| format!("the free name `{name}` would be read back as combinators; rename it");
    clash.map_or(Ok(()), |name| Err(PrintError::Unfit(message(name))))
}

/// The name that is printed for each lambda of a term's tree, in prefix order. The graph must keep the names of binders.
pub(crate) fn binder_names(
    graph: &mut Graph,
    term: Id,
    context: &[String],
    meter: &mut Meter,
) -> Printed<Vec<String>> {
    let term = name_indices(graph, term, context, meter)?;
    Ok(naming::choose(graph, term, meter)?)
}

/// Turns the free indices into the names of the context.
#[inline]
pub(crate) fn name_indices(
    graph: &mut Graph,
    term: Id,
    context: &[String],
    meter: &mut Meter,
) -> Printed<Id> {
    let loose = graph.loose(term) as usize;
    if loose == 0 {
        return Ok(term);
    }
    let Some(names) = context.get(..loose).filter(|names| names.iter().all(|name| is_name(name))) else {
        let message = format!("free index {} {}", loose - 1, Cause::UnnamedIndex.words());
        return Err(PrintError::Unfit(message));
    };
    let names = names.iter().map(|name| graph.name(name).map(Id::free)).collect::<Result<Vec<Id>, Stop>>()?;
    Ok(Rewriter::substitute(graph, term, false, meter, |index| Ok(names[index.bits() as usize]))?)
}
