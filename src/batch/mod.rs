//! Many terms, answered in order, in constant memory, on any number of threads.

mod census;
mod intake;
mod jobs;
mod pool;
mod record;
mod report;
mod terms;
mod worker;

use std::collections::VecDeque;
use std::io::{BufRead, Write};
use std::sync::Arc;

pub use self::census::{Census, Champion};
use self::intake::{Earlier, Intake};
use self::pool::{Message, Pool, Replies};
pub use self::report::{Check, Event, Report, Summary};
pub use self::terms::Outcome;
use self::worker::{Outlet, Single, Worker};
use crate::store::reader::Chunks;
use crate::syntax::Chunk;
use crate::{Canceller, Diagnostic, Error, Format, Options, Source, Store};

/// What a batch does with each term.
#[derive(Clone, Copy, PartialEq, Eq, Debug, Default)]
#[non_exhaustive]
pub enum Job {
    /// Normalises the term.
    #[default]
    Normalise,
    /// Prints the term without reducing it.
    Convert,
    /// Gives the term's [`Info`](crate::Info).
    Info,
}

/// Every n-th term of a batch, from the i-th. A shard is parsed from `i/n`.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub struct Shard {
    pub(crate) first: u64,
    pub(crate) step: u64,
}

impl Shard {
    /// Terms `first`, `first + step`, …, counting from 1. `None` unless `first` is from 1 to `step`.
    pub fn new(first: u64, step: u64) -> Option<Shard> {
        (1..=step).contains(&first).then_some(Shard { first, step })
    }

    /// The numbers of the shard's terms, counting from 0.
    pub fn numbers(self) -> impl Iterator<Item = u64> {
        std::iter::successors(Some(self.first - 1), move |number| number.checked_add(self.step))
    }

    /// Drops the terms of other shards from a chunk. `seen` counts the terms so far.
    fn select(self, chunk: &mut Chunk, seen: &mut u64) {
        if self.step > 1 {
            chunk.entries.retain(|entry| {
                *seen += u64::from(entry.kind.is_term());
                !entry.kind.is_term() || *seen % self.step == self.first % self.step
            });
        }
    }
}

impl Default for Shard {
    fn default() -> Shard {
        Shard { first: 1, step: 1 }
    }
}

impl std::str::FromStr for Shard {
    type Err = Error;

    fn from_str(text: &str) -> Result<Shard, Error> {
        let shard = text
            .split_once('/')
            .and_then(|(first, step)| Shard::new(first.parse().ok()?, step.parse().ok()?));
        shard.ok_or_else(|| Error::Invalid("expected I/N, with I from 1 to N".into()))
    }
}

/// The settings of a batch. One bad term costs only its own result, and the results are the same on any number of
/// threads.
///
/// ```
/// use lamnf::{Batch, Format, Source, Status, Store};
///
/// let mut batch = Batch::default();
/// batch.format = Format::Church;
/// batch.threads = 2;
///
/// // From sources to a writer, as the command does it.
/// let mut output = Vec::new();
/// let summary = batch.run(Store::new(), [Source::text("sums", "2 3\n(\n")], &mut output, |_event| {})?;
/// assert_eq!((&output[..], summary.count(Status::Normal)), (&b"9\n! error\n"[..], 1));
///
/// // Or from an iterator to an iterator.
/// let squares = batch.reports(Store::new(), (1..).map(|n| format!("2 {n}")))?;
/// let squares: Result<Vec<String>, _> = squares.take(4).map(|report| report.result).collect();
/// assert_eq!(squares?, ["1", "4", "9", "16"]);
/// # Ok::<(), lamnf::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Batch {
    /// What to do with each term.
    pub job: Job,
    /// How to normalise, and the limits for each term.
    pub options: Options,
    /// How to write each result.
    pub format: Format,
    /// Whether [`Batch::run`] writes a JSON object for each term.
    pub json: bool,
    /// Makes the text that the JSON has for a warning or an error about the input. By default, the diagnostic's
    /// `Display` text.
    pub wording: fn(&Diagnostic) -> String,
    /// Whether [`Batch::run`] sends an [`Event::Free`] for each term that has free names.
    pub free_names: bool,
    /// Whether [`Batch::run`] takes each line as one entry, and answers it at once with one line. The answer to a
    /// definition, a comment or a blank line is an empty line. This cannot be combined with a shard.
    pub lines: bool,
    /// If given, the other engine is run too, with this much gas, and the results are compared.
    pub check: Option<u64>,
    /// Whether each term's JSON, [`Report`] or [`Outcome`] has its [`Stats`](crate::Stats), and the [`Summary`] their
    /// sum.
    pub stats: bool,
    /// If given, only about this many nodes of each normal form are found, as by [`Normaliser::prefix`](crate::Normaliser::prefix).
    /// A term with no whole result then has its start in place of `! STATUS`, and in [`Report::prefix`].
    pub prefix: Option<u64>,
    /// Whether each term is normalised as by [`Normaliser::profile`](crate::Normaliser::profile), for its JSON, its [`Report`]
    /// and an [`Event::Profile`]. The names of a term's outermost `let`s count as definitions.
    pub profile: bool,
    /// Whether [`Batch::run`] writes each term as it was written after its result and a tab, or in JSON as `term`.
    pub echo: bool,
    /// Whether [`Batch::run`] sends an [`Event::Unfinished`] for each term that meets a limit.
    pub unfinished: bool,
    /// Whether [`Batch::run`] writes one report in place of a line for each term, even if it is cancelled. The [`Summary`]
    /// then has the [`Census`].
    pub census: bool,
    /// The number of threads: by default 1, and 0 for one on each core. If the system starts only some of the threads,
    /// those answer all the terms. A panic on any thread is passed on to the caller.
    pub threads: usize,
    /// Which terms to take.
    pub shard: Shard,
    /// Ends the batch early. The results so far are kept.
    pub canceller: Canceller,
}

impl Batch {
    /// Whether a prefix or a profile is wanted. It fails if the other settings do not allow that.
    fn explains(&self) -> Result<bool, Error> {
        if self.job != Job::Normalise || !(self.profile || self.prefix.is_some()) {
            return Ok(false);
        } else if self.prefix.is_some() && !self.format.shows_holes() {
            return Err(Error::Invalid(format!("the format `{}` cannot show a prefix", self.format)));
        }
        self.options.require_explainable(self.prefix.is_some()).map(|()| true)
    }

    fn message(&self, error: &Error) -> String {
        if let Error::Syntax(diagnostic) = error { (self.wording)(diagnostic) } else { error.to_string() }
    }
}

impl Default for Batch {
    fn default() -> Batch {
        let (job, options, format, shard, canceller) = Default::default();
        Batch {
            job,
            options,
            format,
            json: false,
            wording: Diagnostic::to_string,
            free_names: false,
            lines: false,
            check: None,
            stats: false,
            prefix: None,
            profile: false,
            echo: false,
            unfinished: false,
            census: false,
            threads: 1,
            shard,
            canceller,
        }
    }
}

/// Gives a worker's output straight to the caller.
struct Direct<'a> {
    out: &'a mut dyn Write,
    on_event: &'a mut dyn FnMut(Event),
    /// The number of terms answered in earlier chunks.
    terms: u64,
    /// The definitions that no unfinished term has come after yet, a line each.
    definitions: String,
}

impl<'a> Direct<'a> {
    fn new(out: &'a mut dyn Write, on_event: &'a mut dyn FnMut(Event)) -> Direct<'a> {
        Direct { out, on_event, terms: 0, definitions: String::new() }
    }
}

impl Outlet for Direct<'_> {
    fn out(&mut self) -> &mut dyn Write {
        self.out
    }

    fn event(&mut self, event: Event) {
        (self.on_event)(match event {
            Event::Unfinished(term) => Event::Unfinished(std::mem::take(&mut self.definitions) + &term),
            event => event,
        });
    }

    fn definition(&mut self, line: String) {
        self.definitions += &line;
    }

    fn progress(&mut self, terms: u64, steps: u64) {
        (self.on_event)(Event::Progress { terms: self.terms + terms, steps });
    }
}

impl Batch {
    fn threads(&self) -> usize {
        const MOST_THREADS: usize = 1024;
        match self.threads {
            0 => std::thread::available_parallelism().map_or(1, usize::from),
            threads => threads.min(MOST_THREADS),
        }
    }

    /// Writes one line for each term of the sources, and flushes whenever input stalls or a term takes long.
    ///
    /// The store gives the syntax and the first definitions. A term without a result has `! STATUS` for its line,
    /// and its cause goes to `on_event`. Only a failure to write ends the batch with an error.
    pub fn run(
        &self,
        store: Store,
        sources: impl IntoIterator<Item = Source>,
        mut out: impl Write,
        mut on_event: impl FnMut(Event),
    ) -> Result<Summary, Error> {
        self.run_after(None, store, sources.into_iter().collect(), Direct::new(&mut out, &mut on_event))
    }

    /// [`Batch::run`] for a batch that was cut off after it had written `earlier`. A term that has a whole line there is
    /// not answered again, but counts in the summary, and has its [`Event::Unfinished`]. So `out` gets the rest of an
    /// unbroken run's lines. It is an error if `earlier` has more lines than there are terms.
    ///
    /// ```
    /// use lamnf::{Batch, Source, Status, Store};
    ///
    /// let (terms, earlier, mut rest) = (Source::text("terms", "(\na\nb\n"), &b"! error\na\n"[..], Vec::new());
    /// let summary = Batch::default().resume(Store::new(), [terms], earlier, &mut rest, |_event| {})?;
    /// assert_eq!((&rest[..], summary.count(Status::Error)), (&b"b\n"[..], 1));
    /// # Ok::<(), lamnf::Error>(())
    /// ```
    pub fn resume(
        &self,
        store: Store,
        sources: impl IntoIterator<Item = Source>,
        earlier: impl BufRead + Send + 'static,
        mut out: impl Write,
        mut on_event: impl FnMut(Event),
    ) -> Result<Summary, Error> {
        self.format.require_text()?;
        if self.lines || self.census || self.check.is_some() || (self.prefix.is_some() && !self.json) {
            let message = "to resume, a batch needs a line with the status of each term; so no summary, lines or check, and JSON for a prefix";
            return Err(Error::Invalid(message.into()));
        }
        self.run_after(
            Some(Box::new(earlier)),
            store,
            sources.into_iter().collect(),
            Direct::new(&mut out, &mut on_event),
        )
    }

    fn run_after(
        &self,
        earlier: Option<Earlier>,
        store: Store,
        sources: Vec<Source>,
        mut outlet: Direct,
    ) -> Result<Summary, Error> {
        self.explains()?;
        if self.json || self.lines || self.echo || self.census {
            self.format.require_text()?;
        }
        if self.lines && (self.shard.step > 1 || self.census) {
            return Err(Error::Invalid("a shard or a summary cannot answer every line".into()));
        }
        let mut summary = Summary::default();
        summary.census = self.census.then(Box::default);
        let intake = |canceller: Canceller| Intake::new(self, &store, sources, earlier, canceller);
        let intake = if self.threads() > 1 {
            let pool = Pool::start(self, &store, false)?;
            self.run_on_threads(&pool, intake(pool.closing()), &mut summary, &mut outlet)?
        } else {
            let (mut intake, mut chunk) = (intake(self.canceller.clone()), Chunk::default());
            let mut worker = Worker::new(self.clone(), store, false);
            while let Some(filled) = intake.next(&mut chunk) {
                if let Err(error) = filled {
                    summary.add_problem();
                    outlet.event(Event::Problem(error));
                    continue;
                }
                summary.merge(
                    &worker.answer_all(&chunk, 0..chunk.entries.len(), &mut outlet).map_err(Error::Output)?,
                );
                outlet.terms = summary.terms();
                outlet.progress(0, 0);
            }
            Some(intake)
        };
        intake.filter(|_| !self.canceller.is_cancelled()).map_or(Ok(()), Intake::finish)?;
        if let Some(census) = summary.census() {
            let unit = if self.format == Format::Bits { "bits" } else { "nodes" };
            let report = if self.json { census.json(&summary) } else { census.text(&summary, unit) };
            writeln!(outlet.out, "{report}").and_then(|()| outlet.out.flush()).map_err(Error::Output)?;
        }
        Ok(summary)
    }

    /// Answers the terms of an intake, and gives it back unless the batch is cancelled.
    fn run_on_threads(
        &self,
        pool: &Pool,
        mut intake: Intake,
        summary: &mut Summary,
        outlet: &mut Direct,
    ) -> Result<Option<Intake>, Error> {
        let (queue, (sender, receiver)) = (pool.queue(), flume::bounded(pool::WINDOW));
        let feed = move || {
            let mut chunk = Chunk::default();
            while let Some(filled) = intake.next(&mut chunk) {
                if sender.send(filled.map(|()| queue.submit(std::mem::take(&mut chunk)))).is_err() {
                    break;
                }
            }
            intake
        };
        let reader =
            std::thread::Builder::new().name("lamnf reader".into()).spawn(feed).map_err(Error::Thread)?;
        while let Some(next) =
            pool::wait(&receiver, &self.canceller, || outlet.out().flush()).map_err(Error::Output)?
        {
            match next {
                Ok(replies) => self.collect(pool, replies, summary, outlet).map_err(Error::Output)?,
                Err(error) => {
                    summary.add_problem();
                    outlet.event(Event::Problem(error));
                }
            }
        }
        outlet.out().flush().map_err(Error::Output)?;
        // Unless the batch was cancelled, the reader thread has ended, either at the end of the input or by a panic.
        let ended = (!self.canceller.is_cancelled()).then(|| reader.join());
        Ok(ended.map(|result| result.unwrap_or_else(|panic| std::panic::resume_unwind(panic))))
    }

    /// Passes on what the workers send for one chunk.
    fn collect(
        &self,
        pool: &Pool,
        mut replies: Replies,
        summary: &mut Summary,
        outlet: &mut Direct,
    ) -> std::io::Result<()> {
        loop {
            let terms = summary.terms();
            let idle = || {
                outlet.progress(terms, 0);
                outlet.out().flush()
            };
            match replies.next(pool, &self.canceller, idle)? {
                Some(Message::Bytes(bytes)) => outlet.out().write_all(&bytes)?,
                Some(Message::Event(event)) => outlet.event(event),
                Some(Message::Definition(line)) => outlet.definition(line),
                Some(Message::Done(part, _) | Message::CutShort(part)) => summary.merge(&part),
                Some(Message::Report(_) | Message::Panic(_)) => unreachable!("lines were asked for"),
                None => return Ok(()),
            }
        }
    }

    /// A report for each term of an iterator, in order. Each text is one term or one definition, over any number of
    /// lines, and its position in the iterator is its line number. With several threads, the iterator is read ahead of
    /// the reports.
    pub fn reports<T: AsRef<[u8]>>(
        &self,
        store: Store,
        texts: impl IntoIterator<Item = T>,
    ) -> Result<impl Iterator<Item = Report>, Error> {
        self.explains()?;
        self.format.require_text()?;
        let (shard, mut chunks) = (self.shard, Chunks::new([], &store, 0, Canceller::default()));
        let pool = (self.threads() > 1).then(|| Pool::start(self, &store, true)).transpose()?;
        let mut worker = Worker::new(self.clone(), store, true);
        let (mut texts, mut seen, source) = (texts.into_iter().fuse().zip(1..), 0, Arc::from("<batch>"));
        let mut next_chunk = move |length: usize| {
            let mut chunk = Chunk { source: Arc::clone(&source), ..Chunk::default() };
            while chunk.entries.len() < length && chunk.bytes.len() < 1 << 16 {
                let Some((text, line)) = texts.next() else { break };
                chunks.push_whole(&mut chunk, text.as_ref(), line);
            }
            let is_last = chunk.entries.is_empty();
            chunks.mark(&mut chunk);
            shard.select(&mut chunk, &mut seen);
            (!is_last).then_some(chunk)
        };
        let (canceller, mut waiting) = (self.canceller.clone(), VecDeque::new());
        Ok(std::iter::from_fn(move || {
            while !canceller.is_cancelled() {
                let Some(pool) = &pool else {
                    let (chunk, mut single) = (next_chunk(1)?, Single::default());
                    worker
                        .answer_all(&chunk, 0..chunk.entries.len(), &mut single)
                        .expect("nothing is written");
                    if single.report.is_some() {
                        return single.report;
                    }
                    continue;
                };
                let chunks = std::iter::from_fn(|| next_chunk(256)).take(pool::WINDOW - waiting.len());
                waiting.extend(chunks.map(|chunk| pool.queue().submit(chunk)));
                match waiting.front_mut()?.next(pool, &canceller, || Ok(())).expect("nothing is written") {
                    Some(Message::Report(report)) => return Some(*report),
                    Some(_) => {}
                    None => drop(waiting.pop_front()),
                }
            }
            None
        }))
    }
}
