//! The line of output for one term, as text or as JSON.

use std::io::{self, Write};
use std::time::Duration;

use nojson::Json;

use super::{Batch, Check, Job};
use crate::store::output::Rendering;
use crate::syntax::{Chunk, Entry, EntryKind, Fault, PrintError, Sink};
use crate::{Cost, Diagnostic, Error, Format, Huge, Profile, Stats, Status, Store};

/// What became of a term, before its result is written.
pub(super) struct Record {
    pub(super) result: Result<Rendering, Error>,
    pub(super) steps: u64,
    pub(super) time: Duration,
    pub(super) check: Option<Check>,
}

/// What a term's JSON object holds beside its `Record`.
pub(super) struct Details<'a> {
    pub(super) stats: Option<&'a Stats>,
    /// The result, if it is too large to print. The message describes it.
    pub(super) huge: Option<&'a Huge>,
    /// The prefix, if there is no result.
    pub(super) start: Option<Rendering>,
    pub(super) profile: Option<&'a Profile>,
    /// The term as it was written.
    pub(super) term: Option<String>,
}

impl Record {
    /// A record of no work.
    pub(super) fn of(result: Result<Rendering, Error>) -> Record {
        Record { result, steps: 0, time: Duration::ZERO, check: None }
    }

    pub(super) fn status(&self) -> Status {
        self.result.as_ref().map_or_else(Error::status, |_| Status::Normal)
    }

    /// Writes the result, if there is one. If memory runs out while writing, the partial line stays in the output, and
    /// the error replaces the result.
    #[inline]
    fn write_result(&mut self, store: &mut Store, sink: &mut Sink) -> io::Result<()> {
        match self.result.as_mut().map(|rendering| store.emit(rendering, sink)) {
            Ok(Err(PrintError::Io(error))) => return Err(error),
            Ok(Err(error)) => self.result = Err(error.into()),
            Ok(Ok(())) | Err(_) => {}
        }
        Ok(())
    }

    /// Writes the line for a result, with `term` after a tab if that is given.
    #[inline]
    pub(super) fn write_line(
        &mut self,
        batch: &Batch,
        store: &mut Store,
        term: Option<&str>,
        sink: &mut Sink,
    ) -> io::Result<()> {
        self.write_result(store, sink)?;
        match &self.result {
            Err(error) => write!(sink, "! {}", error.status())?,
            // Packed bits have no lines.
            Ok(_) if batch.format == Format::Blc8 => return sink.spill(),
            Ok(_) => {}
        }
        if let Some(term) = term {
            write!(sink, "\t{term}")?;
        }
        sink.put(b"\n");
        sink.spill()
    }

    /// Writes the result as the member of a JSON object.
    fn write_member(&mut self, batch: &Batch, store: &mut Store, sink: &mut Sink) -> io::Result<()> {
        sink.put(br#""result":""#);
        if batch.format.needs_escapes() {
            Sink::around(&mut Escaping(sink), |sink| self.write_result(store, sink))?;
        } else {
            self.write_result(store, sink)?;
        }
        sink.write_all(b"\"")
    }

    pub(super) fn write_json(
        &mut self,
        batch: &Batch,
        store: &mut Store,
        chunk: &Chunk,
        entry: &Entry,
        Details { stats, huge, start, profile, term }: Details,
        sink: &mut Sink,
    ) -> io::Result<()> {
        open_object(chunk, entry, sink)?;
        match (&self.result, start) {
            (_, Some(start)) => Record::of(Ok(start)).write_member(batch, store, sink)?,
            (Err(_), None) => sink.put(br#""result":null"#),
            (Ok(_), None) if batch.job == Job::Info => self.write_result(store, sink)?,
            (Ok(_), None) => self.write_member(batch, store, sink)?,
        }
        write!(sink, r#","status":"{}""#, self.status())?;
        if let Err(error) = &self.result {
            let what = huge.map(|huge| format!(": it is {huge}")).unwrap_or_default();
            write!(sink, r#","message":{}"#, Json(batch.message(error) + &what))?;
        }
        if batch.job == Job::Normalise {
            write!(sink, r#","steps":{},"micros":{}"#, self.steps, self.time.as_micros())?;
        }
        if let Some(term) = term {
            write!(sink, r#","term":{}"#, Json(term))?;
        }
        if let Some(check) = self.check {
            write!(sink, r#","check":"{check}""#)?;
        }
        if let Some(stats) = stats {
            write!(sink, r#","stats":{}"#, stats.json())?;
        }
        if let Some(profile) = profile {
            let costs = profile.costs();
            let rows = nojson::array(|array| {
                for Cost { name, steps, own } in &costs {
                    array.element(nojson::object(|row| {
                        row.member("name", name)?;
                        row.member("steps", steps)?;
                        row.member("own", own)
                    }))?;
                }
                Ok(())
            });
            write!(sink, r#","profile":{rows}"#)?;
        }
        let inherited = store.parser.inherited.take().map(|warning| (batch.wording)(&warning));
        let place = |fault: &Fault| {
            (batch.wording)(&Diagnostic::new(fault.clone(), chunk.text(entry), &chunk.location(entry)))
        };
        let warnings: Vec<String> =
            inherited.into_iter().chain(store.parser.warnings().iter().map(place)).collect();
        if !warnings.is_empty() {
            write!(sink, r#","warnings":{}"#, Json(warnings))?;
        }
        sink.write_all(b"}\n")
    }
}

fn open_object(chunk: &Chunk, entry: &Entry, sink: &mut Sink) -> io::Result<()> {
    write!(sink, r#"{{"source":{},"line":{},"#, Json(&*chunk.source), entry.line)
}

/// Writes the output line for an input line that holds no term. `problem` is the error message, if the input line could
/// not be read.
pub(super) fn write_acknowledgement(
    batch: &Batch,
    chunk: &Chunk,
    entry: &Entry,
    problem: Option<String>,
    sink: &mut Sink,
) -> io::Result<()> {
    let status = if problem.is_some() { Status::Error } else { Status::Normal };
    if batch.json {
        let kind = if entry.kind == EntryKind::Definition { "definition" } else { "blank" };
        open_object(chunk, entry, sink)?;
        write!(sink, r#""result":null,"status":"{status}","kind":"{kind}""#)?;
        if let Some(message) = problem {
            write!(sink, r#","message":{}"#, Json(message))?;
        }
        sink.put(b"}");
    } else if problem.is_some() {
        write!(sink, "! {status}")?;
    }
    sink.put(b"\n");
    sink.spill()
}

/// Puts a backslash before each backslash and quotation mark, for a JSON string.
struct Escaping<'a, 'b>(&'a mut Sink<'b>);

impl Write for Escaping<'_, '_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        for &byte in bytes {
            self.0.put(&[b'\\', byte][usize::from(!matches!(byte, b'\\' | b'"'))..]);
        }
        self.0.spill().map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
