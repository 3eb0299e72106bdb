//! `lamnf nf`, `lamnf convert` and `lamnf info`: one batch, with three jobs.

use std::cell::RefCell;
use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::PathBuf;

use clap::Args;
use lamnf::{Batch, Check, Engine, Error, Event, Form, Format, Job, Options, Profile, Shard, Stop};

use crate::advice::Remedies;
use crate::arguments::{self, Bounds, Inputs, Inspection, Keeping, Reading, one_of};
use crate::console::{Console, Exit};
use crate::files::{self, Target};
use crate::{advice, signals};

#[derive(Args)]
pub struct Nf {
    /// The notation of the results
    #[arg(long, value_name = "FORMAT", default_value_t, value_parser = one_of::<Format>(Format::NAMES))]
    to: Format,
    /// The fast machine (also called `machine`), or the naive stepper
    #[arg(long, default_value_t, value_parser = arguments::engine())]
    engine: Engine,
    /// Give the βη-normal form
    #[arg(long)]
    eta: bool,
    /// Where reduction stops
    #[arg(long, default_value_t, value_parser = one_of::<Form>(Form::NAMES))]
    form: Form,
    /// Also try to prove that there is no normal form, and give `diverges` if so
    #[arg(long)]
    prove: bool,
    /// Also run the other engine, and compare; or check the proof
    #[arg(long)]
    check: bool,
    /// The most β-steps for that check; implies --check [default: 200000]
    #[arg(long, value_name = "N", value_parser = arguments::gas)]
    check_gas: Option<u64>,
    /// Find only about the first N nodes, and print `…` for each subterm that is not reached
    #[arg(long, value_name = "N", value_parser = arguments::gas)]
    prefix: Option<u64>,
    /// Count the steps by definition, for a term that is stopped too
    #[arg(long)]
    profile: bool,
    /// After each result, print a tab and its term
    #[arg(long)]
    echo: bool,
    /// Print one report in place of a line for each term
    #[arg(long, conflicts_with_all = ["lines", "echo"])]
    summary: bool,
    #[command(flatten)]
    keeping: Keeping,
    #[command(flatten)]
    inspection: Inspection,
    #[command(flatten)]
    common: Common,
    #[command(flatten)]
    files: Files,
}

#[derive(Args, Default)]
#[command(next_help_heading = "Files to write")]
struct Files {
    /// Write the results to a file
    #[arg(long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Go on after the last whole line of that file
    #[arg(long, requires = "output", conflicts_with_all = ["lines", "summary", "check", "check_gas", "stacks"])]
    resume: bool,
    /// Write the terms that meet a limit, after their definitions, as input for another run
    #[arg(long, value_name = "FILE")]
    unfinished: Option<PathBuf>,
    /// Write the steps by definition as folded stacks, for a flame graph
    #[arg(long, value_name = "FILE")]
    stacks: Option<PathBuf>,
}

#[derive(Args)]
pub struct Convert {
    /// The notation of the results
    #[arg(long, value_name = "FORMAT", default_value_t, value_parser = one_of::<Format>(Format::NAMES))]
    to: Format,
    #[command(flatten)]
    common: Common,
}

#[derive(Args)]
pub struct Info {
    #[command(flatten)]
    common: Common,
}

#[derive(Args)]
struct Common {
    #[command(flatten)]
    inputs: Inputs,
    /// Print a JSON object for each term
    #[arg(long)]
    json: bool,
    /// One line out for each line in, with no waiting and no continuation
    #[arg(long, conflicts_with = "shard")]
    lines: bool,
    /// The number of threads; 0 for every core
    #[arg(short, long, value_name = "N", default_value_t = 1)]
    jobs: usize,
    /// Take terms I, I+N, I+2N, … counting from 1
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,
    #[command(flatten)]
    reading: Reading,
    #[command(flatten)]
    bounds: Bounds,
}

impl Nf {
    pub fn run(self, console: &mut Console) -> Result<(), Error> {
        let mut batch = Batch::default();
        (batch.format, batch.check) = (self.to, self.check_gas.or(self.check.then_some(200_000)));
        (batch.options.engine, batch.options.eta, batch.options.form) = (self.engine, self.eta, self.form);
        (batch.stats, batch.options.tuning) = (self.inspection.stats, self.inspection.tuning());
        batch.options.keep_values = self.keeping.keep_values;
        if self.prove && self.form != Form::Normal {
            return Err(Error::Invalid(format!(
                "--prove is about normal forms, so it cannot go with --form {}",
                self.form
            )));
        }
        batch.options.prove = self.prove;
        batch.prefix = self.prefix;
        batch.profile = self.profile || self.files.stacks.is_some();
        batch.echo = self.echo;
        batch.census = self.summary;
        batch.unfinished = self.files.unfinished.is_some();
        console.remedies = Remedies::beside(&batch);
        let (has_json, canceller) = (self.common.json && !self.summary, batch.canceller.clone());
        let profile = self.common.run(batch, &self.files, console)?;
        // An interrupted term has no JSON.
        if self.profile && (!has_json || canceller.is_cancelled()) {
            console.say(profile);
        }
        Ok(())
    }
}

impl Convert {
    pub fn run(self, console: &mut Console) -> Result<(), Error> {
        let mut batch = Batch::default();
        (batch.job, batch.format) = (Job::Convert, self.to);
        self.common.run(batch, &Files::default(), console).map(drop)
    }
}

impl Info {
    pub fn run(self, console: &mut Console) -> Result<(), Error> {
        let mut batch = Batch::default();
        batch.job = Job::Info;
        self.common.run(batch, &Files::default(), console).map(drop)
    }
}

/// Standard output or a file. It takes the line of progress off a terminal before it writes there.
struct Output<'a, 'b> {
    out: &'a mut dyn Write,
    console: Option<&'a RefCell<&'b mut Console>>,
}

impl Write for Output<'_, '_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.console.inspect(|console| console.borrow_mut().hide_progress());
        self.out.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}

impl Common {
    /// Runs the batch, and gives the sum of its profiles.
    fn run(mut self, mut batch: Batch, files: &Files, console: &mut Console) -> Result<Profile, Error> {
        (batch.json, batch.threads, batch.shard) = (self.json, self.jobs, self.shard.unwrap_or_default());
        let Options { limits, native, powers, .. } = self.bounds.options();
        (batch.options.limits, batch.options.native, batch.options.powers) = (limits, native, powers);
        if batch.job == Job::Normalise {
            self.reading.largest_numeral = batch.options.largest_numeral();
        }
        (batch.lines, batch.wording) = (self.lines, advice::wording);
        let keep_names = batch.job == Job::Convert && arguments::shows_names(batch.format);
        let store = self.reading.store(batch.options.limits, keep_names, console)?;
        batch.free_names = console.notes_free_names();
        signals::cancel_on(signals::INTERRUPT, &batch.canceller);

        let paths = [files.output.as_ref(), files.unfinished.as_ref(), files.stacks.as_ref()];
        let inputs = self.inputs.paths(&self.reading);
        if paths.iter().any(Option::is_some) {
            files::require(&inputs)?;
        }
        let [mut results, mut unfinished, mut stacks] = files::open(&inputs, paths)?;
        let earlier = results.as_mut().filter(|_| files.resume).map(Target::keep_lines).transpose()?;
        // A file from an older run must not pass for the start of this one.
        if !files.resume {
            results.iter_mut().chain(&mut unfinished).try_for_each(Target::begin).map_err(Error::Output)?;
        }
        let sources = self.inputs.sources();
        let is_typed = io::stdin().is_terminal() && sources.iter().any(arguments::is_stdin);
        let (shared, mut stdout) = (RefCell::new(console), io::stdout().lock());
        let output = match &mut results {
            Some(file) => Output { out: file, console: None },
            None => Output { console: stdout.is_terminal().then_some(&shared), out: &mut stdout },
        };
        let is_count = matches!(batch.format, Format::Size | Format::Bits | Format::Church | Format::Pretty);
        let (mut profile, mut failure) = (Profile::default(), None);
        let on_event = |event| {
            let kept = match (event, &mut unfinished) {
                (Event::Profile(_, part), _) => profile.merge(&part).map_err(Error::from),
                (Event::Unfinished(text), Some(file)) => {
                    file.write_all(text.as_bytes()).map_err(Error::Output)
                }
                // The advice on a huge result is to ask for a count instead.
                (Event::Huge(..), _) if is_count || batch.census => return,
                // A summary has the count of these, and a proof that was asked for is an answer.
                (Event::Failed(_, Error::Stopped(stop)), _)
                    if batch.census || (stop == Stop::Diverges && batch.options.prove) =>
                {
                    return;
                }
                (event, _) => return report(&mut shared.borrow_mut(), event, is_typed),
            };
            if let Err(error) = kept {
                failure.get_or_insert(error);
                batch.canceller.cancel();
            }
        };
        let summary = match earlier {
            Some(earlier) => batch.resume(store, sources, earlier, output, on_event),
            None => batch.run(store, sources, output, on_event),
        }?;
        failure.map_or(Ok(()), Err)?;
        [&mut results, &mut unfinished, &mut stacks]
            .into_iter()
            .flatten()
            .try_for_each(Target::begin)
            .map_err(Error::Output)?;
        stacks.map_or(Ok(()), |file| profile.write_stacks(BufWriter::new(file))).map_err(Error::Output)?;

        let console = shared.into_inner();
        summary.statuses().for_each(|(status, _)| console.raise(status.into()));
        if console.is_terminal && summary.terms() > 1 && !batch.census {
            console.say(format_args!("{} terms: {summary}", summary.terms()));
        }
        if let Some(stats) = summary.stats().filter(|_| !batch.json) {
            console.say(stats);
        }
        if batch.canceller.is_cancelled() {
            console.say(format_args!("interrupted with {} done", summary.terms()));
            console.raise(Exit::Interrupted);
        }
        Ok(profile)
    }
}

fn report(console: &mut Console, event: Event, is_typed: bool) {
    match event {
        Event::Huge(_, huge) => console.huge = Some(huge),
        Event::Failed(location, error) => console.fail(Some(&location), &error),
        // A harness may never read standard error.
        Event::Problem(Error::Syntax(_)) if console.is_quiet => console.raise(Exit::BadInput),
        Event::Problem(error) => console.fail(None, &error),
        Event::Warning(warning) => console.warn(&warning),
        Event::Free(location, names) => console.note_free(&location, &names),
        Event::Unconfirmed(location, Check::Differs) => {
            console.raise(Exit::No);
            console.say(format_args!("error: {location}: the two engines disagree, which is a fault in lamnf; please report this term"));
        }
        Event::Unconfirmed(location, _) if !console.is_quiet => {
            console.say(format_args!(
                "warning: {location}: unchecked, since the other engine did not finish; see --check-gas"
            ));
        }
        // A line of progress would get in the way of typing.
        Event::Progress { terms, steps, .. } if !is_typed || steps > 0 => console.progress(terms, steps),
        _ => {}
    }
}
