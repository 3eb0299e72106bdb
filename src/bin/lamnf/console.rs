//! Standard error, and the exit code that follows from what was reported there.

use std::collections::HashSet;
use std::fmt::Display;
use std::io::{self, BufWriter, IsTerminal, Stderr, Write};
use std::process::ExitCode;
use std::time::{Duration, Instant};

use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};
use indicatif::{HumanCount, HumanDuration, ProgressBar, ProgressStyle};
use lamnf::{
    Diagnostic, Error, Huge, Item, Location, Odometer, Reader, Source, Status, Stop, Store, Term, Variable,
};

use crate::advice::{self, Remedies};

/// The most distinct warnings shown.
const MOST_WARNINGS: usize = 100;
/// The most terms whose free names are listed.
const MOST_NOTES: usize = 10;
/// How long work goes on before its progress is shown, and how often that is redrawn.
const QUIET_TIME: Duration = Duration::from_millis(700);
const REDRAW_PERIOD: Duration = Duration::from_millis(100);

/// How a command ends. The greatest that applies wins.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Exit {
    Success,
    Stopped,
    No,
    BadInput,
    Interrupted,
}

impl From<Status> for Exit {
    fn from(status: Status) -> Exit {
        match status {
            Status::Normal => Exit::Success,
            Status::Error => Exit::BadInput,
            Status::NotEncoded => Exit::No,
            Status::Cancelled => Exit::Interrupted,
            _ => Exit::Stopped,
        }
    }
}

pub struct Console {
    errors: BufWriter<Stderr>,
    pub is_terminal: bool,
    /// The flags to mention when a term meets a limit.
    pub remedies: Remedies,
    /// Whether to leave unsaid what a term's own line of output says.
    pub is_quiet: bool,
    /// The result that the next failure is about.
    pub huge: Option<Box<Huge>>,
    exit: Exit,
    warned: HashSet<String>,
    noted: HashSet<Vec<String>>,
    /// The warnings that JSON has yet to carry.
    recent: Vec<String>,
    started: Instant,
    /// The line that shows progress, and when it was last drawn.
    progress: Option<(ProgressBar, Instant)>,
}

pub fn wants_colour(is_terminal: bool) -> bool {
    is_terminal && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
}

/// Writes a line to standard output, at once.
pub fn print(line: impl Display) -> Result<(), Error> {
    let mut out = io::stdout().lock();
    writeln!(out, "{line}").and_then(|()| out.flush()).map_err(Error::Output)
}

impl Console {
    pub fn new() -> Console {
        let (errors, is_terminal) = (BufWriter::new(io::stderr()), io::stderr().is_terminal());
        Console {
            errors,
            is_terminal,
            remedies: Remedies::default(),
            is_quiet: false,
            huge: None,
            exit: Exit::Success,
            warned: HashSet::new(),
            noted: HashSet::new(),
            recent: Vec::new(),
            started: Instant::now(),
            progress: None,
        }
    }

    pub fn raise(&mut self, exit: Exit) {
        self.exit = self.exit.max(exit);
    }

    /// Writes a line. There is nowhere to report a failure to.
    pub fn say(&mut self, line: impl Display) {
        self.hide_progress();
        writeln!(self.errors, "{line}").ok();
        if self.is_terminal {
            self.flush();
        }
    }

    pub fn flush(&mut self) {
        self.errors.flush().ok();
    }

    pub fn show(&mut self, level: Level, diagnostic: &Diagnostic) {
        let snippet = Snippet::source(&diagnostic.excerpt).line_start(diagnostic.location.line as usize);
        let snippet = snippet.annotation(AnnotationKind::Primary.span(diagnostic.mark.clone()));
        let renderer = if wants_colour(self.is_terminal) { Renderer::styled() } else { Renderer::plain() };
        self.say(renderer.render(&[level.primary_title(advice::wording(diagnostic)).element(snippet)]));
    }

    /// Shows a warning, unless the same has been shown.
    pub fn warn(&mut self, warning: &Diagnostic) {
        if self.is_news(&warning.message) {
            self.show(Level::WARNING, warning);
        }
    }

    fn is_news(&mut self, message: &str) -> bool {
        !self.is_quiet && self.warned.len() < MOST_WARNINGS && self.warned.insert(message.into())
    }

    pub fn notes_free_names(&self) -> bool {
        self.is_terminal && !self.is_quiet
    }

    /// Lists the free names of a term, unless the same have been listed.
    pub fn note_free(&mut self, location: &Location, names: &[String]) {
        if !names.is_empty() && self.noted.len() < MOST_NOTES && self.noted.insert(names.to_vec()) {
            let (dim, plain) = if wants_colour(self.is_terminal) { ("\x1b[2m", "\x1b[0m") } else { ("", "") };
            self.say(format_args!("{dim}note: {location}: {}{plain}", advice::on_free_names(names)));
        }
    }

    /// Reports an error, in the term that starts at `location` if that is given.
    pub fn fail(&mut self, location: Option<&Location>, error: &Error) {
        self.raise(error.status().into());
        let huge = self.huge.take();
        let advice = match error {
            _ if self.is_quiet && location.is_some() => return,
            Error::Syntax(diagnostic) => return self.show(Level::ERROR, diagnostic),
            Error::Stopped(Stop::TooLarge)
                if self.remedies.has_prefix
                    && let Some(location) = location =>
            {
                return self.say(format_args!(
                    "note: {location}: the result is longer; see --prefix and --max-output"
                ));
            }
            _ => huge.map_or_else(|| advice::on_error(error).into(), |huge| advice::on_huge(&huge)),
        };
        let advice = advice + &self.remedies.on(error);
        match location {
            Some(location) => self.say(format_args!("error: {location}: {error}{advice}")),
            None => self.say(format_args!("error: {error}{advice}")),
        }
    }

    /// Reports an error, and prints the line that stands for the term's result: with `json`, an object with these
    /// further members.
    pub fn fail_line(&mut self, location: &Location, error: &Error, json: Option<&str>) -> Result<(), Error> {
        self.fail(Some(location), error);
        self.flush();
        let status = error.status();
        print(if let Some(members) = json {
            format!(r#"{{"status":"{status}"{members}{}}}"#, self.json_warnings())
        } else {
            format!("! {status}")
        })
    }

    /// The warnings about the terms read since the last call, as a further member of a JSON object if there are any.
    pub fn json_warnings(&mut self) -> String {
        match std::mem::take(&mut self.recent) {
            none if none.is_empty() => String::new(),
            warnings => format!(r#","warnings":{}"#, nojson::Json(warnings)),
        }
    }

    /// Shows a warning about the present term, and keeps it for JSON.
    fn warn_of_term(&mut self, warning: &Diagnostic) {
        self.warn(warning);
        self.recent.extend((self.recent.len() < MOST_WARNINGS).then(|| advice::wording(warning)));
    }

    /// Says so if the last terms of two readers were read differently.
    pub fn contrast(&mut self, left: &Reader, right: &Reader, is_strict: bool) -> Result<(), Error> {
        match left.contrast(right) {
            Some(warning) if is_strict => return Err(Error::Syntax(Box::new(warning))),
            Some(warning) => self.warn_of_term(&warning),
            None => {}
        }
        Ok(())
    }

    /// The reader's next term, after reporting whatever comes before it.
    pub fn next_term(
        &mut self,
        reader: &mut Reader,
        store: &mut Store,
    ) -> Option<(Location, Result<Term, Error>)> {
        let mut warnings = Vec::new();
        loop {
            self.flush();
            match reader.next(store)? {
                Item::Term(location, term) => {
                    let start = (location.line, location.column);
                    let is_own = |warning: &&Diagnostic| {
                        warning.location.source == location.source
                            && (warning.location.line, warning.location.column) >= start
                    };
                    reader
                        .inherited_warning()
                        .into_iter()
                        .chain(warnings.iter().filter(is_own))
                        .for_each(|warning| self.warn_of_term(warning));
                    if self.notes_free_names()
                        && let Ok(term) = term
                    {
                        let free = store.free_variables(term).into_iter().flatten();
                        let names =
                            free.filter(|it| matches!(it, Variable::Name(_))).map(|it| it.to_string());
                        self.note_free(&location, &names.collect::<Vec<_>>());
                    }
                    return Some((location, term));
                }
                Item::Problem(error) => self.fail(None, &error),
                Item::Warning(warning) => {
                    self.warn(&warning);
                    warnings.drain(..warnings.len().saturating_sub(MOST_WARNINGS));
                    warnings.push(warning);
                }
                _ => {}
            }
        }
    }

    /// Adds the definitions of some sources. If any line cannot be read, each is reported, and the last is the error.
    pub fn load(
        &mut self,
        store: &mut Store,
        sources: impl IntoIterator<Item = Source>,
    ) -> Result<(), Error> {
        let (mut reader, mut last) = (Reader::of_definitions(sources), None);
        while let Some(item) = reader.next(store) {
            match item {
                Item::Warning(warning) => self.warn(&warning),
                Item::Problem(error) => {
                    last.replace(error).iter().for_each(|earlier| self.fail(None, earlier))
                }
                _ => {}
            }
        }
        last.map_or(Ok(()), Err)
    }

    /// Shows how far long work has got, on a terminal.
    pub fn progress(&mut self, terms: u64, steps: u64) {
        self.status(std::fmt::from_fn(|out| {
            write!(out, "{} done", HumanCount(terms))?;
            if steps > 0 { write!(out, ", {} steps into the next", HumanCount(steps)) } else { Ok(()) }
        }));
    }

    /// Shows what long work is at, on a terminal.
    pub fn status(&mut self, words: impl Display) {
        self.flush();
        let is_due = self.progress.as_ref().is_none_or(|(_, drawn)| drawn.elapsed() >= REDRAW_PERIOD);
        if !self.is_terminal || !is_due || self.started.elapsed() < QUIET_TIME {
            return;
        }
        let spinner =
            || (ProgressBar::new_spinner().with_style(ProgressStyle::default_spinner()), Instant::now());
        let (bar, drawn) = self.progress.get_or_insert_with(spinner);
        bar.set_message(format!("{}: {words}", HumanDuration(self.started.elapsed())));
        bar.tick();
        *drawn = Instant::now();
    }

    /// Does a job, and on a terminal shows its progress meanwhile. So many terms are done already.
    pub fn watch<T>(&mut self, odometer: &Odometer, terms: u64, job: impl FnOnce() -> T) -> T {
        if !self.is_terminal {
            return job();
        }
        let (running, ended) = flume::unbounded::<()>();
        let show = move || {
            while ended.recv_timeout(REDRAW_PERIOD) == Err(flume::RecvTimeoutError::Timeout) {
                self.progress(terms, odometer.steps());
            }
            self.hide_progress();
        };
        std::thread::scope(|scope| {
            // With no thread to be had, there is no progress to be seen.
            std::thread::Builder::new().spawn_scoped(scope, show).ok();
            let result = job();
            drop(running);
            result
        })
    }

    /// Starts the clock of progress again, and lets the warnings that have been shown be shown again.
    pub fn start_afresh(&mut self) {
        self.started = Instant::now();
        self.warned.clear();
        self.noted.clear();
    }

    pub fn hide_progress(&mut self) {
        if let Some((bar, _)) = self.progress.take() {
            bar.finish_and_clear();
        }
    }

    pub fn finish(mut self, result: Result<(), Error>) -> ExitCode {
        match result {
            Err(Error::Output(error)) if error.kind() == io::ErrorKind::BrokenPipe => {}
            Err(error) => self.fail(None, &error),
            Ok(()) => {}
        }
        self.hide_progress();
        self.flush();
        if self.exit == Exit::Interrupted {
            crate::signals::end_process();
        }
        ExitCode::from(match self.exit {
            Exit::Success => 0,
            Exit::No => 1,
            Exit::BadInput => 2,
            Exit::Stopped => 3,
            Exit::Interrupted => 130,
        })
    }
}
