//! One thread's share of a batch: a store, a machine, and the output for each entry.

use std::io::{self, Write};
use std::ops::Range;
use std::sync::Arc;

use super::check::Checking;
use super::question::Question;
use super::record::{Details, Record, write_acknowledgement};
use super::{Batch, Check, Event, Job, Report, Summary};
use crate::engines::Engines;
use crate::syntax::{Chunk, Entry, Sink};
use crate::term::{Instant, SketchBuffer};
use crate::{Engine, Error, Form, Huge, Limits, Options, Status, Store};

/// Where a worker's output goes.
pub(super) trait Outlet {
    fn out(&mut self) -> &mut dyn Write;

    fn event(&mut self, _event: Event) {}

    fn report(&mut self, _report: Report) {}

    /// Told how many of these entries' terms are answered, and the steps taken on one that is taking long.
    fn progress(&mut self, _terms: u64, _steps: u64) {}

    /// Offered the entries that are left, with the number of definitions before them. Gives those to keep.
    fn share(&mut self, rest: Range<usize>, _definitions: usize, _is_busy: bool) -> Range<usize> {
        rest
    }
}

/// Holds the one report of one entry.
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
    batch: Batch,
    store: Store,
    engines: Engines,
    pad: SketchBuffer,
    /// Whether to make reports instead of lines.
    reports: bool,
    /// Whether all that is asked is the machine's β-normal form, which a short job can reach without the graph.
    is_plain: bool,
    /// The definitions that the store came with.
    given: usize,
    /// Those of the last term, if they are asked for.
    free_names: Vec<String>,
    /// Its normal form, if that has powers and cannot be printed.
    huge: Option<Box<Huge>>,
    buffer: Vec<u8>,
}

impl Worker {
    pub(super) fn new(batch: Batch, mut store: Store, reports: bool) -> Worker {
        store.set_limits(batch.options.limits);
        store.watcher = None;
        let given = store.parser.definitions.len();
        let engines = Engines::new(&batch.options);
        let Options { engine, form, eta, .. } = batch.options;
        let is_plain = !store.graph.keeps_binder_names
            && batch.options.limits.size.is_none()
            && (batch.job, batch.check, engine, form, eta)
                == (Job::Normalise, None, Engine::Graph, Form::Normal, false);
        Worker {
            batch,
            store,
            engines,
            pad: SketchBuffer::default(),
            reports,
            is_plain,
            given,
            free_names: Vec::new(),
            huge: None,
            buffer: Vec::new(),
        }
    }

    /// How many of the batch's definitions are in force.
    pub(super) fn definitions(&self) -> usize {
        self.store.parser.definitions.len() - self.given
    }

    pub(super) fn forget_definitions_after(&mut self, count: usize) {
        self.store.parser.definitions.truncate(self.given + count);
    }

    /// Reads a definition. It has no deadline, so that every thread makes the same of it.
    pub(super) fn define(&mut self, chunk: &Chunk, entry: &Entry) -> Result<(), Error> {
        self.store.rewind();
        let mut meter = Limits { timeout: None, ..self.batch.options.limits }.meter(None);
        self.store.read_entry(chunk, entry, &mut meter).map(drop)
    }

    /// Answers some entries of a chunk, until they end or the batch is cancelled, and flushes.
    pub(super) fn answer_all(
        &mut self,
        chunk: &Chunk,
        mut rest: Range<usize>,
        outlet: &mut impl Outlet,
    ) -> io::Result<Summary> {
        let (mut summary, mut buffer) = (Summary::default(), std::mem::take(&mut self.buffer));
        while let Some(number) = rest.next().filter(|_| !self.batch.canceller.is_cancelled()) {
            let entry = &chunk.entries[number];
            if !entry.kind.is_term() {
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
            if number % 16 == 0 {
                rest = outlet.share(rest, definitions, false);
            }
            let mut answer = self.answer(chunk, entry, &mut |steps: u64| {
                if !buffer.is_empty() && flushed.is_ok() {
                    flushed = Sink::new(&mut buffer, outlet.out()).flush();
                }
                rest = outlet.share(rest.clone(), definitions, true);
                outlet.progress(summary.terms(), steps);
            });
            flushed?;
            if answer.status() == Status::Cancelled {
                break;
            }
            if self.reports {
                outlet.report(self.report(chunk, entry, answer));
                continue;
            }
            let mut sink = Sink::new(&mut buffer, outlet.out());
            if self.batch.json || self.batch.stats {
                self.write_in_detail(chunk, entry, &mut answer, &mut summary, &mut sink)?;
            } else {
                answer.write_line(&self.batch, &mut self.store, &mut sink)?;
            }
            summary.add(answer.status(), answer.check);
            let has_remark = !self.store.parser.warnings().is_empty() || !self.free_names.is_empty();
            if answer.result.is_err() || answer.check.is_some() || has_remark {
                self.explain(chunk, entry, answer, outlet);
            }
        }
        Sink::new(&mut buffer, outlet.out()).flush()?;
        self.buffer = buffer;
        Ok(summary)
    }

    /// Writes an answer with JSON or statistics, which a plain batch does not pay for.
    #[inline(never)]
    fn write_in_detail(
        &mut self,
        chunk: &Chunk,
        entry: &Entry,
        answer: &mut Record,
        summary: &mut Summary,
        sink: &mut Sink,
    ) -> io::Result<()> {
        let stats = self.batch.take_stats(&mut self.engines);
        summary.add_stats(stats.as_deref());
        if self.batch.json {
            let details = Details { stats: stats.as_deref(), huge: self.huge.as_deref() };
            answer.write_json(&self.batch, &mut self.store, chunk, entry, details, sink)
        } else {
            answer.write_line(&self.batch, &mut self.store, sink)
        }
    }

    /// Gives the message if it cannot be read.
    fn answer_definition(
        &mut self,
        chunk: &Chunk,
        entry: &Entry,
        summary: &mut Summary,
        outlet: &mut impl Outlet,
    ) -> Option<String> {
        let result = self.define(chunk, entry);
        self.store.warnings(chunk, entry).for_each(|warning| outlet.event(Event::Warning(warning)));
        let error = result.err()?;
        let message = self.batch.message(&error);
        summary.add_problem();
        if self.reports {
            outlet.report(self.report(
                chunk,
                entry,
                Record { result: Err(error), steps: 0, time: Default::default(), check: None },
            ));
        } else {
            outlet.event(Event::Problem(error));
        }
        Some(message)
    }

    #[inline]
    fn answer(&mut self, chunk: &Chunk, entry: &Entry, observer: &mut dyn FnMut(u64)) -> Record {
        let start = (self.batch.json || self.reports).then(Instant::now);
        let Worker { batch, store, engines, pad, free_names, huge, is_plain, .. } = self;
        let mut meter = batch.options.limits.meter(Some(&batch.canceller));
        meter.observer = Some(observer);
        let check = batch.check.filter(|_| batch.job == Job::Normalise).map(|_| Check::Unchecked);
        let checking = Checking { check, ..Checking::default() };
        let mut question = Question { batch, store, engines, pad, free_names, huge, checking, meter };
        let result = question.answer(chunk, entry, *is_plain);
        let Question { checking, meter, .. } = question;
        let time = start.map(|start| start.elapsed().saturating_sub(checking.time)).unwrap_or_default();
        Record { result, steps: meter.steps, time, check: checking.check }
    }

    /// Sends the events that go with an answer.
    #[cold]
    fn explain(&mut self, chunk: &Chunk, entry: &Entry, answer: Record, outlet: &mut impl Outlet) {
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
        if let Some(huge) = self.huge.take() {
            outlet.event(Event::Huge(chunk.location(entry), huge));
        }
        if let Err(error) = answer.result {
            outlet.event(Event::Failed(chunk.location(entry), error));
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
            stats: self.batch.take_stats(&mut self.engines),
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
