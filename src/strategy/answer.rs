//! A result in any of its forms, and the one way to measure, decode, print or refuse it under the limits.
//!
//! An answer is put in the graph only if it must be. A huge one is first judged by its [skeleton](Huge::skeleton), so
//! that an answer that will be refused is not built.

use crate::machine::eta_reduce_sketch;
use crate::store::output::Rendering;
use crate::syntax::{Content, Highlight, Printer, Request, Script, name_indices};
use crate::term::{
    Count, Graph, Id, Meter, Postfix, Sketch, SketchBuffer, TreeMeasurer, eta_reduce, one_each,
};
use crate::{Error, Format, Huge, Normal, Numerals, Options, Stop, Store, pretty};

/// As indices, names or bits, no node of a closed term takes more bytes than this plus the number of the term's nodes.
const NODE_BYTES: u64 = 32;

pub(crate) enum Answer<'a> {
    /// From substitution.
    Sketch(&'a mut SketchBuffer, Sketch),
    /// From the light tier.
    Postfix(Postfix<'a>),
    /// From a job or the reference, or any term of the graph that is to be printed.
    Term(Id),
    /// From the reducer on powers.
    Huge(Box<Huge>),
}

impl<'a> Answer<'a> {
    pub(crate) fn of(normal: &Normal, store: &Store) -> Result<Answer<'a>, Error> {
        Ok(match normal {
            Normal::Term(term) => Answer::Term(store.id(*term)?),
            Normal::Huge(huge) => Answer::Huge(huge.clone()),
        })
    }

    /// Applies η and the limit on size, as the options ask. The caller chooses the error's type, since moving an answer
    /// from one `Result` to another stalls a census.
    #[inline(always)]
    pub(super) fn finish<E: From<Stop>>(
        self,
        options: &Options,
        graph: &mut Graph,
        meter: &mut Meter,
    ) -> Result<Self, E> {
        if !options.eta && options.limits.size.is_none() {
            return Ok(self);
        }
        let answer = if options.eta { self.eta_reduce(graph, meter)? } else { self };
        Ok(answer.limit_size(options, graph, meter)?)
    }

    fn eta_reduce(mut self, graph: &mut Graph, meter: &mut Meter) -> Result<Self, Stop> {
        if let Answer::Sketch(buffer, sketch) = &mut self
            && let Some(shortest) = eta_reduce_sketch(buffer, *sketch)
        {
            *sketch = shortest;
            return Ok(self);
        }
        let term = self.intern(graph, meter)?;
        eta_reduce(graph, term, meter).map(Answer::Term)
    }

    pub(super) fn limit_size(
        self,
        options: &Options,
        graph: &Graph,
        meter: &mut Meter,
    ) -> Result<Self, Stop> {
        match options.limits.size {
            Some(most) if self.size(graph, &mut TreeMeasurer::default(), meter)? > most.into() => {
                Err(Stop::TooLarge)
            }
            _ => Ok(self),
        }
    }

    /// The number of nodes of the answer's tree.
    #[inline(always)]
    fn size(&self, graph: &Graph, measurer: &mut TreeMeasurer, meter: &mut Meter) -> Result<Count, Stop> {
        match self {
            Answer::Sketch(_, sketch) => Ok(sketch.size().into()),
            Answer::Postfix(postfix) => Ok((postfix.symbols.len() as u64).into()),
            Answer::Term(term) => measurer.exact(graph, *term, meter, one_each),
            Answer::Huge(huge) => Ok(huge.size()),
        }
    }

    /// The size that a census goes by: in bits for the format `bits`, and otherwise in nodes.
    #[inline]
    pub(crate) fn measure(&self, store: &mut Store, format: Format, meter: &mut Meter) -> Option<Count> {
        if format != Format::Bits {
            return self.size(&store.graph, &mut store.printer.measurer, meter).ok();
        }
        self.known_bits().or_else(|| {
            if let Answer::Term(term) = self {
                store.printer.bits(&store.graph, *term, meter).ok()
            } else {
                None
            }
        })
    }

    /// The length in binary lambda calculus, if the answer is closed and is not in the graph.
    #[inline(always)]
    fn known_bits(&self) -> Option<Count> {
        match self {
            Answer::Sketch(_, sketch) => sketch.bits().map(Count::from),
            Answer::Postfix(postfix) => postfix.bits().map(Count::from),
            Answer::Term(_) => None,
            Answer::Huge(huge) => huge.bits(),
        }
    }

    /// Fails if the answer is sure not to fit in the graph.
    pub(super) fn expect_room(&self, graph: &Graph) -> Result<(), Stop> {
        if let Answer::Huge(huge) = self { huge.expect_room(graph) } else { Ok(()) }
    }

    /// The answer as a term of the graph.
    #[inline]
    pub(crate) fn intern(&self, graph: &mut Graph, meter: &mut Meter) -> Result<Id, Stop> {
        match self {
            Answer::Sketch(buffer, sketch) => buffer.intern(*sketch, graph),
            Answer::Postfix(postfix) => postfix.intern(graph),
            Answer::Term(term) => Ok(*term),
            Answer::Huge(huge) => huge.build(graph, meter),
        }
    }

    /// The answer as a term of the store. One from powers stays huge if it does not fit, or if its tree has more than
    /// `most_built` nodes.
    #[inline]
    pub(crate) fn into_normal(
        self,
        store: &mut Store,
        most_built: Option<u64>,
        meter: &mut Meter,
    ) -> Result<Normal, Stop> {
        let term = match &self {
            Answer::Huge(huge) if most_built.is_some_and(|most| huge.size() > most.into()) => {
                Err(Stop::OutOfMemory)
            }
            _ => self.intern(&mut store.graph, meter),
        };
        match (term, self) {
            (Err(Stop::OutOfMemory), Answer::Huge(huge)) => Ok(Normal::Huge(huge)),
            (term, _) => Ok(Normal::Term(store.term(term?))),
        }
    }

    /// The answer in a format, ready to be written, or else the reason to refuse it.
    #[inline(always)]
    pub(crate) fn render(
        &self,
        store: &mut Store,
        format: Format,
        highlight: Option<Highlight>,
        meter: &mut Meter,
    ) -> Result<Rendering, Error> {
        let limit = store.limits.output;
        let count = match format.content() {
            Content::Size if let Answer::Sketch(_, sketch) = self => {
                return Rendering::number(sketch.size(), limit);
            }
            Content::Size => self.size(&store.graph, &mut store.printer.measurer, meter)?,
            Content::Bits
                if let Answer::Sketch(_, sketch) = self
                    && let Some(bits) = sketch.bits() =>
            {
                return Rendering::number(bits, limit);
            }
            Content::Bits if let Some(bits) = self.known_bits() => bits,
            Content::Term(Script::Pretty) => return self.abbreviate(store, highlight, meter),
            Content::Term(script) => return self.prepare(store, script, highlight, meter),
            content => return self.decode(store, content, meter),
        };
        Ok(Rendering::count(count, limit)?)
    }

    /// The number, the boolean, the string or the count of bits that only a term of the graph can show.
    fn decode(&self, store: &mut Store, content: Content, meter: &mut Meter) -> Result<Rendering, Error> {
        let limit = store.limits.output;
        let term = match (self, &content) {
            (Answer::Huge(huge), Content::Number(Numerals::Church))
                if let Some(number) = huge.to_number() =>
            {
                return Ok(Rendering::count(number, limit)?);
            }
            (Answer::Huge(huge), Content::String) => {
                huge.with_numbers(store.parser.syntax.numerals)?.build(&mut store.graph, meter)?
            }
            (Answer::Huge(huge), _) => huge.skeleton(&mut store.graph, meter)?.root(),
            _ => self.intern(&mut store.graph, meter)?,
        };
        let rendering = match content {
            Content::Number(numerals) => {
                Rendering::count(store.to_number(store.term(term), numerals)?.into(), limit)
            }
            Content::Bool => {
                Rendering::text(if store.to_boolean(store.term(term))? { "true" } else { "false" }, limit)
            }
            Content::String => {
                Rendering::text(pretty::quote(&pretty::to_bytes(store, term, meter)?, limit)?, limit)
            }
            Content::Bits => Rendering::count(store.printer.bits(&store.graph, term, meter)?, limit),
            Content::Size | Content::Term(_) => unreachable!("these are not decoded"),
        };
        Ok(rendering?)
    }

    /// Gets the term ready to be written with its data folded back.
    fn abbreviate(
        &self,
        store: &mut Store,
        highlight: Option<Highlight>,
        meter: &mut Meter,
    ) -> Result<Rendering, Error> {
        let term = match self {
            Answer::Huge(huge) => {
                build_to_print(&huge.with_numbers(store.parser.syntax.numerals)?, &mut store.graph, meter)?
            }
            _ => self.intern(&mut store.graph, meter)?,
        };
        let term = name_indices(&mut store.graph, term, &store.parser.syntax.context, meter)?;
        let term = pretty::abbreviate(store, term, highlight.map(|it| it.position), meter)?;
        Answer::Term(term).prepare(store, Script::Pretty, highlight, meter)
    }

    /// Gets the term itself ready to be written.
    #[inline]
    fn prepare(
        &self,
        store: &mut Store,
        script: Script,
        highlight: Option<Highlight>,
        meter: &mut Meter,
    ) -> Result<Rendering, Error> {
        let Store { graph, printer, parser, limits, .. } = store;
        let mut request =
            Request { script, context: &parser.syntax.context, limit: limits.output, highlight };
        let term = if let Answer::Huge(huge) = self {
            if least_bytes(huge, request, graph, printer, meter)? > request.limit {
                return Err(Stop::TooLarge.into());
            }
            build_to_print(huge, graph, meter)?
        } else {
            self.intern(graph, meter)?
        };
        // Measuring a small answer would take longer than printing it.
        if let Answer::Sketch(..) | Answer::Postfix(_) = self
            && let Script::Indices(_) | Script::Named | Script::Bits = script
            && let Some(size) = self.size(graph, &mut printer.measurer, meter)?.to_u64()
            && graph.is_closed(term)
            && size * (size + NODE_BYTES) <= request.limit
        {
            request.limit = u64::MAX;
        }
        Ok(Rendering::Term(printer.prepare(graph, term, request, meter)?))
    }
}

/// A huge answer in the graph. One that does not fit there is too large to print.
fn build_to_print(huge: &Huge, graph: &mut Graph, meter: &mut Meter) -> Result<Id, Stop> {
    huge.build(graph, meter).map_err(|stop| if stop == Stop::OutOfMemory { Stop::TooLarge } else { stop })
}

/// A lower bound on the length of a huge answer, from its skeleton. It fails if the script is unfit for the skeleton,
/// which has the same variables.
fn least_bytes(
    huge: &Huge,
    request: Request,
    graph: &mut Graph,
    printer: &mut Printer,
    meter: &mut Meter,
) -> Result<u64, Error> {
    let (script, skeleton) = (request.script, huge.skeleton(graph, meter)?);
    printer.prepare(graph, skeleton.root(), request, meter)?;
    Ok(match script {
        Script::Dag => huge.applications()?.saturating_mul(" 0 A".len() as u64),
        // Bracket abstraction rewrites every node. From the third on, each application of a power adds as much as the last.
        Script::Combinators => {
            let mut length = |count: u64| -> Result<u64, Error> {
                let term = huge.stretched_skeleton(count, graph, meter)?;
                let term = printer.prepare(graph, term, Request { limit: u64::MAX, ..request }, meter)?.term;
                Ok(printer.length_bounds(graph, term, script, meter)?.0)
            };
            let (third, fourth) = (length(3)?, length(4)?);
            fourth
                .saturating_sub(third)
                .saturating_mul(huge.largest_count().saturating_sub(4))
                .saturating_add(fourth)
        }
        _ => script.bytes(skeleton.weigh(graph, |node| script.weight(graph, node))?),
    })
}
