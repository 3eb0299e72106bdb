//! The way from one entry of a batch to its result.

use super::check::Checking;
use super::{Batch, Job};
use crate::engines::{Engines, Reduced};
use crate::machine::{Mechanism, Outcome, Threshold};
use crate::store::output::Rendering;
use crate::syntax::{Chunk, Entry};
use crate::term::{Id, Meter, SketchBuffer, Stop, Variables};
use crate::{Error, Huge, Store};

/// What a worker lends for one term.
pub(super) struct Question<'a, 'm> {
    pub(super) batch: &'a Batch,
    pub(super) store: &'a mut Store,
    pub(super) engines: &'a mut Engines,
    /// Where a tiny term is read to, and reduced.
    pub(super) pad: &'a mut SketchBuffer,
    /// Where the term's free names go, if they are asked for.
    pub(super) free_names: &'a mut Vec<String>,
    /// Where a normal form with powers goes, if it cannot be printed.
    pub(super) huge: &'a mut Option<Box<Huge>>,
    pub(super) checking: Checking,
    pub(super) meter: Meter<'m>,
}

impl Question<'_, '_> {
    /// If the batch `is_plain`, a term and its normal form go through the graph only if they must.
    #[inline(always)]
    pub(super) fn answer(
        &mut self,
        chunk: &Chunk,
        entry: &Entry,
        is_plain: bool,
    ) -> Result<Rendering, Error> {
        let Question { batch, store, engines, pad, meter, .. } = self;
        store.rewind();
        if is_plain
            && batch.options.tuning.has(Mechanism::Sketch)
            && let Some(term) = store.parser.sketch(pad, chunk.text(entry), entry, meter)
            && let Some(normal) = engines.machine.normalise_sketch(pad, term, meter)
        {
            return store.render_apart((&**pad, normal), batch.format, meter);
        }
        self.answer_in_full(chunk, entry, is_plain)
    }

    #[inline(never)]
    fn answer_in_full(&mut self, chunk: &Chunk, entry: &Entry, is_plain: bool) -> Result<Rendering, Error> {
        let Question { batch, store, engines, meter, .. } = self;
        let mut needs_job = false;
        if is_plain
            && batch.options.tuning.has(Mechanism::Tapes)
            && let Some(light) = engines.machine.light(&store.graph)
            && let Some(tape) = store.parser.tape(chunk.text(entry), entry, meter)
        {
            let most = if batch.options.prove {
                batch.options.tuning.at(Threshold::FirstProverTurn) as u64
            } else {
                u64::MAX
            };
            match light.normalise_tape(tape, most, &store.graph, meter) {
                Outcome::Normal(normal) => return store.render_apart(normal, batch.format, meter),
                Outcome::Abandoned => needs_job = true,
                Outcome::Undecided => {}
            }
        }
        let term = self.read(chunk, entry)?;
        let Question { batch, store, engines, huge, checking, meter, .. } = self;
        let result = match batch.job {
            Job::Info => return Ok(Rendering::Info(Box::new(store.info_of(term, meter)?), batch.json)),
            Job::Convert => Reduced::Plain(term),
            Job::Normalise if is_plain && !batch.options.prove && !store.graph.is_normal(term) => {
                if let Some(light) = engines.machine.light(&store.graph).filter(|_| !needs_job)
                    && let Some(normal) = light.normalise(&store.graph, term, None, meter)?
                {
                    return store.render_apart(normal, batch.format, meter);
                }
                engines.reduce_in_job(&mut store.graph, term, &batch.options, meter)?
            }
            Job::Normalise => batch.reduce(engines, store, term, checking, meter)?,
        };
        match result {
            Reduced::Plain(normal) => store.render(normal, batch.format, None, meter),
            Reduced::Powers(normal) => {
                let rendering = store.render_huge(&normal, batch.format, meter);
                **huge = matches!(rendering, Err(Error::Stopped(Stop::TooLarge))).then_some(normal);
                rendering
            }
        }
    }

    #[inline(always)]
    fn read(&mut self, chunk: &Chunk, entry: &Entry) -> Result<Id, Error> {
        let term = self.store.read_entry(chunk, entry, &mut self.meter)?.expect("the entry is a term");
        let graph = &self.store.graph;
        if self.batch.free_names && graph.has_free_names(term) {
            let names = Variables::of(graph, term, &mut self.meter)?.names;
            *self.free_names = names.into_iter().map(|name| graph.text(name).into()).collect();
            self.free_names.sort_unstable();
        }
        Ok(term)
    }
}
