//! One thread's share of a batch: a store, the engines, and the output for each entry.

use std::io::{self, Write};
use std::ops::Range;
use std::sync::Arc;

use super::record::{Details, Record, write_acknowledgement};
use super::{Batch, Census, Champion, Check, Event, Job, Report, Summary};
use crate::store::output::Rendering;
use crate::strategy::{Answer, Checker, Engines, Input};
use crate::syntax::{Chunk, Entry, EntryKind, Sink};
use crate::term::{Id, Instant, Variables, sort};
use crate::{Count, Error, Format, Huge, Limits, Normal, Notation, Profile, Stats, Status, Stop, Store};

/// The number of items between two offers by a worker to share the rest of its task, while its terms are short.
pub(super) const SHARING_PERIOD: usize = 16;

/// Where a worker's output goes.
pub(super) trait Outlet {
    fn out(&mut self) -> &mut dyn Write;

    fn event(&mut self, _event: Event) {}

    /// Receives a definition as a line, if unfinished terms are wanted.
    fn definition(&mut self, _line: String) {}

    fn report(&mut self, _report: Report) {}

    /// Receives the number of terms answered in the current range of entries, and the steps taken on a term that is
    /// taking long.
    fn progress(&mut self, _terms: u64, _steps: u64) {}

    /// Offers the items in `rest` to other workers, and returns the items that this worker keeps. `definitions` is the
    /// number of definitions before `rest`. `is_busy` says that the current term is taking long.
    fn share(&mut self, rest: Range<usize>, _definitions: usize, _is_busy: bool) -> Range<usize> {
        rest
    }
}

/// An outlet that keeps the report of a single entry, and discards other output.
#[derive(Default)]
pub(super) struct Single {
    pub(super) report: Option<Report>,
    nowhere: io::Sink,
}

impl Outlet for Single {
    fn out(&mut self) -> &mut dyn Write {
        &mut self.nowhere
    }

    fn report(&mut self, report: Report) {
        self.report = Some(report);
    }
}

pub(super) struct Worker {
    pub(super) batch: Batch,
    pub(super) store: Store,
    pub(super) engines: Engines,
    checker: Option<Box<Checker>>,
    /// Whether to make reports instead of lines.
    reports: bool,
    /// Whether each term is normalised with no prefix and no profile.
    is_plain: bool,
    /// Whether each answer is needed after it is rendered: for a census or a check.
    keeps_answers: bool,
    /// Whether a term's line is more than its result, or is not wanted.
    is_detailed: bool,
    /// The number of definitions that the store had before the batch began.
    given: usize,
    /// The free names of the last term, if they are asked for.
    free_names: Vec<String>,
    /// The last term's normal form, if it is to be checked or could not be printed.
    normal: Option<Normal>,
    /// The last term's normal form after any check, if the reducer on powers found it and it is too large to print.
    huge: Option<Box<Huge>>,
    /// The last term's prefix, if it has no result, and its profile.
    start: Option<Rendering>,
    profile: Option<Box<Profile>>,
    /// For a census: the size of the last term's normal form, and the champions of all that this worker has answered.
    size: Option<Count>,
    champions: Census,
    buffer: Vec<u8>,
}

impl Worker {
    pub(super) fn new(batch: Batch, mut store: Store, reports: bool) -> Worker {
        store.set_limits(batch.options.limits);
        store.watcher = None;
        let gas = batch.check.filter(|_| batch.job == Job::Normalise);
        Worker {
            engines: Engines::new(batch.options),
            checker: gas.map(|gas| Box::new(Checker::new(batch.options, gas, batch.canceller.clone()))),
            is_plain: batch.job == Job::Normalise && batch.explains() == Ok(false),
            keeps_answers: batch.census || gas.is_some(),
            is_detailed: batch.json || batch.stats || batch.echo || batch.census || batch.prefix.is_some(),
            given: store.parser.definitions.len(),
            batch,
            store,
            reports,
            free_names: Vec::new(),
            normal: None,
            huge: None,
            start: None,
            profile: None,
            size: None,
            champions: Census::default(),
            buffer: Vec::new(),
        }
    }

    /// Takes the counters gathered since the last call, if the batch asks for them.
    pub(super) fn take_stats(&mut self) -> Option<Box<Stats>> {
        self.batch.stats.then(|| Box::new(std::mem::take(&mut self.engines.stats)))
    }

    /// How many of the batch's definitions are in force.
    pub(super) fn definitions(&self) -> usize {
        self.store.parser.definitions.len() - self.given
    }

    pub(super) fn forget_definitions_after(&mut self, count: usize) {
        self.store.parser.definitions.truncate(&mut self.store.graph, self.given + count);
    }

    /// Reads a definition. There is no deadline, so that every thread gets the same result.
    pub(super) fn define(&mut self, chunk: &Chunk, entry: &Entry) -> Result<(), Error> {
        self.store.rewind();
        let mut meter = Limits { timeout: None, ..self.batch.options.limits }.meter(None);
        self.store.read_entry(chunk, entry, &mut meter).map(drop)
    }

    /// Answers the entries of `chunk` in `rest` that are not handed on to another worker, until the batch is cancelled.
    /// Then flushes the output.
    pub(super) fn answer_all(
        &mut self,
        chunk: &Chunk,
        mut rest: Range<usize>,
        outlet: &mut dyn Outlet,
    ) -> io::Result<Summary> {
        let (mut summary, mut buffer) = (Summary::default(), std::mem::take(&mut self.buffer));
        while let Some(number) = rest.next().filter(|_| !self.batch.canceller.is_cancelled()) {
            let entry = &chunk.entries[number];
            if !entry.kind.is_term() {
                if let EntryKind::Answered(status) = entry.kind {
                    summary.add(status, None);
                    self.note_unfinished(status, chunk, entry, outlet);
                    continue;
                }
                let problem = self.answer_definition(chunk, entry, &mut summary, outlet);
                if self.batch.lines && !self.reports {
                    write_acknowledgement(
                        &self.batch,
                        chunk,
                        entry,
                        problem,
                        &mut Sink::new(&mut buffer, outlet.out()),
                    )?;
                }
                continue;
            }
            let (definitions, mut flushed) = (self.definitions(), Ok(()));
            if number % SHARING_PERIOD == 0 {
                rest = outlet.share(rest, definitions, false);
            }
            let mut input = Input { chunk, entry, term: None };
            let mut answer = self.answer(&mut input, &mut |steps: u64| {
                if !buffer.is_empty() && flushed.is_ok() {
                    flushed = Sink::new(&mut buffer, outlet.out()).flush();
                }
                rest = outlet.share(rest.clone(), definitions, true);
                outlet.progress(summary.terms(), steps);
            });
            flushed?;
            if self.checker.is_some() || self.batch.free_names || answer.result.is_err() {
                self.follow_up(&mut answer, input);
            }
            if answer.status() == Status::Cancelled {
                self.send_profile(chunk, entry, outlet);
                break;
            }
            if self.reports {
                outlet.report(self.report(chunk, entry, answer));
                continue;
            }
            let mut sink = Sink::new(&mut buffer, outlet.out());
            if self.is_detailed {
                self.write_in_detail(chunk, entry, &mut answer, &mut summary, &mut sink)?;
            } else {
                answer.write_line(&self.batch, &mut self.store, None, &mut sink)?;
            }
            summary.add(answer.status(), answer.check);
            let has_remark = !self.store.parser.warnings().is_empty()
                || !self.free_names.is_empty()
                || self.profile.is_some();
            if answer.result.is_err() || answer.check.is_some() || has_remark {
                self.explain(chunk, entry, answer, outlet);
            }
        }
        Sink::new(&mut buffer, outlet.out()).flush()?;
        self.buffer = buffer;
        Ok(summary)
    }

    /// Writes an answer that is more than a result, or counts it in a census. This is out of line, so that a plain batch does
    /// not pay for it.
    #[inline(never)]
    fn write_in_detail(
        &mut self,
        chunk: &Chunk,
        entry: &Entry,
        answer: &mut Record,
        summary: &mut Summary,
        sink: &mut Sink,
    ) -> io::Result<()> {
        let stats = self.take_stats();
        summary.add_stats(stats.as_deref());
        if self.batch.census {
            self.count(chunk, entry, answer, summary.census.get_or_insert_default());
            return Ok(());
        }
        let (term, start) = (self.batch.echo.then(|| self.one_line(chunk, entry)), self.start.take());
        if self.batch.json {
            let (huge, profile) = (self.huge.as_deref(), self.profile.as_deref());
            let details = Details { stats: stats.as_deref(), huge, start, profile, term };
            return answer.write_json(&self.batch, &mut self.store, chunk, entry, details, sink);
        }
        let mut start = start.map(|start| Record::of(Ok(start)));
        start.as_mut().unwrap_or(answer).write_line(&self.batch, &mut self.store, term.as_deref(), sink)
    }

    #[inline(always)]
    fn count(&mut self, chunk: &Chunk, entry: &Entry, answer: &mut Record, census: &mut Census) {
        /// A longer term is not kept as a champion's result, so that a census takes little memory.
        const LARGEST_KEPT: u64 = 100_000;
        let (steps, place) = (answer.steps, (chunk.number, entry.span.start));
        census.steps += steps;
        let Some(size) = self.size.take() else { return };
        census.count(&size);
        if self.champions.would_rank(&size, steps, place) {
            let rendering = answer
                .result
                .as_mut()
                .ok()
                .filter(|it| !matches!(it, Rendering::Term(_)) || size <= LARGEST_KEPT.into());
            let result = rendering
                .and_then(|it| self.store.emit_text(std::mem::replace(it, Rendering::Number(0))).ok());
            let term = self.one_line(chunk, entry);
            let champion = [Champion { location: chunk.location(entry), term, result, size, steps, place }];
            self.champions.rank(&champion, &champion);
            census.rank(&champion, &champion);
        }
    }

    fn one_line(&self, chunk: &Chunk, entry: &Entry) -> String {
        chunk.one_line(entry, self.store.parser.syntax.notation == Notation::Blc8)
    }

    fn note_unfinished(&self, status: Status, chunk: &Chunk, entry: &Entry, outlet: &mut dyn Outlet) {
        if self.batch.unfinished && status.is_limit() {
            outlet.event(Event::Unfinished(self.one_line(chunk, entry) + "\n"));
        }
    }

    /// Reads an entry that is not a term, and sends its warnings and any error. Returns the error's message.
    fn answer_definition(
        &mut self,
        chunk: &Chunk,
        entry: &Entry,
        summary: &mut Summary,
        outlet: &mut dyn Outlet,
    ) -> Option<String> {
        let result = self.define(chunk, entry);
        self.store.warnings(chunk, entry).for_each(|warning| outlet.event(Event::Warning(warning)));
        if self.batch.unfinished && entry.kind == EntryKind::Definition && result.is_ok() {
            outlet.definition(self.one_line(chunk, entry) + "\n");
        }
        let error = result.err()?;
        let message = self.batch.message(&error);
        summary.add_problem();
        if self.reports {
            outlet.report(self.report(chunk, entry, Record::of(Err(error))));
        } else {
            outlet.event(Event::Problem(error));
        }
        Some(message)
    }

    /// The record of a term. Each result is made in its place there, since moving it would stall a batch of tiny terms.
    #[inline(always)]
    fn answer(&mut self, input: &mut Input, observer: &mut dyn FnMut(u64)) -> Record {
        let start = (self.batch.json || self.reports).then(Instant::now);
        let Worker { batch, store, engines, checker, normal, size, .. } = self;
        let mut meter = batch.options.limits.meter(Some(&batch.canceller));
        meter.observer = Some(observer);
        store.rewind();
        Record {
            result: if self.is_plain {
                match engines.normalise_text(store, input, &mut meter) {
                    Ok(ref answer) if !self.keeps_answers && !matches!(answer, Answer::Huge(_)) => {
                        answer.render(store, batch.format, None, &mut meter)
                    }
                    Ok(answer) => {
                        let rendering = answer.render(store, batch.format, None, &mut meter);
                        if batch.census {
                            *size = printed_size(&rendering, batch.format)
                                .or_else(|| answer.measure(store, batch.format, &mut meter));
                        }
                        if checker.is_some() || rendering.is_err() {
                            *normal = answer.into_normal(store, Some(0), &mut meter).ok();
                        }
                        rendering
                    }
                    Err(error) => Err(error),
                }
            } else if batch.job == Job::Normalise {
                let explained = batch.explain(engines, store, input, &mut meter);
                let answer = explained.normal.as_ref().and_then(|normal| Answer::of(normal, store).ok());
                *size = answer
                    .filter(|_| batch.census)
                    .and_then(|it| it.measure(store, batch.format, &mut meter));
                *normal = explained.normal;
                self.start = explained.start;
                self.profile = explained.profile;
                explained.result
            } else {
                input.read(store, &mut meter).and_then(|term| batch.describe(store, term, &mut meter))
            },
            steps: meter.steps,
            time: start.map(|start| start.elapsed()).unwrap_or_default(),
            check: None,
        }
    }

    /// Checks the answer, and keeps what the events need. None of this counts toward the term's time.
    #[inline(never)]
    fn follow_up(&mut self, record: &mut Record, mut input: Input) {
        let normal = self.normal.take();
        if self.checker.is_some() {
            let mut meter = self.store.meter();
            let claim = normal.as_ref().ok_or_else(|| record.status());
            match self.check(claim, |store| input.read(store, &mut meter)) {
                Ok(check) => record.check = check,
                Err(stop) => record.result = Err(stop.into()),
            }
        }
        if let Some(Normal::Huge(huge)) = normal
            && record.status() == Status::TooLarge
        {
            self.huge = Some(huge);
        }
        let graph = &self.store.graph;
        if self.batch.free_names
            && let Some(term) = input.term.filter(|&term| graph.has_free_names(term))
            && let Ok(variables) = Variables::of(graph, term, &mut self.store.meter())
        {
            self.free_names = variables.names.into_iter().map(|name| graph.text(name).into()).collect();
            sort::sort_by(&mut self.free_names, Ord::cmp);
        }
    }

    /// If the batch has checks, checks `claim`: a normal form, or the status of a term that has no result. `read`
    /// returns the original term.
    pub(super) fn check(
        &mut self,
        claim: Result<&Normal, Status>,
        read: impl FnOnce(&mut Store) -> Result<Id, Error>,
    ) -> Result<Option<Check>, Stop> {
        let Some(checker) = &mut self.checker else { return Ok(None) };
        if let Ok(_) | Err(Status::Diverges) = claim
            && let Ok(term) = read(&mut self.store)
        {
            return checker.confirm(&mut self.engines, &mut self.store, term, claim.ok()).map(Some);
        }
        Ok(Some(Check::Unchecked))
    }

    /// Sends the events that go with an answer.
    #[cold]
    fn explain(&mut self, chunk: &Chunk, entry: &Entry, answer: Record, outlet: &mut dyn Outlet) {
        self.store.warnings(chunk, entry).for_each(|warning| outlet.event(Event::Warning(warning)));
        if !self.free_names.is_empty() {
            outlet.event(Event::Free(chunk.location(entry), std::mem::take(&mut self.free_names)));
        }
        match (answer.check, answer.result.is_ok()) {
            (Some(check @ Check::Differs), _) | (Some(check @ Check::Unchecked), true) => {
                outlet.event(Event::Unconfirmed(chunk.location(entry), check));
            }
            _ => {}
        }
        self.send_profile(chunk, entry, outlet);
        if let Some(huge) = self.huge.take() {
            outlet.event(Event::Huge(chunk.location(entry), huge));
        }
        self.note_unfinished(answer.status(), chunk, entry, outlet);
        if let Err(error) = answer.result {
            outlet.event(Event::Failed(chunk.location(entry), error));
        }
    }

    fn send_profile(&mut self, chunk: &Chunk, entry: &Entry, outlet: &mut dyn Outlet) {
        if let Some(profile) = self.profile.take() {
            outlet.event(Event::Profile(chunk.location(entry), profile));
        }
    }

    fn report(&mut self, chunk: &Chunk, entry: &Entry, answer: Record) -> Report {
        let Record { result, steps, time, check } = answer;
        let result = result.and_then(|rendering| self.store.emit_text(rendering));
        Report {
            location: chunk.location(entry),
            result,
            huge: self.huge.take(),
            steps,
            time,
            check,
            stats: self.take_stats(),
            prefix: self.start.take().and_then(|start| self.store.emit_text(start).ok()),
            profile: self.profile.take(),
            warnings: self
                .store
                .parser
                .inherited
                .take()
                .map(Arc::unwrap_or_clone)
                .into_iter()
                .chain(self.store.warnings(chunk, entry))
                .collect(),
        }
    }
}

/// The size of a normal form, if its rendering in `format` is that size.
fn printed_size(rendering: &Result<Rendering, Error>, format: Format) -> Option<Count> {
    match (rendering, format) {
        (&Ok(Rendering::Number(size)), Format::Size | Format::Bits) => Some(size.into()),
        _ => None,
    }
}
