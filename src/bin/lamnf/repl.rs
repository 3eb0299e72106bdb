//! `lamnf repl`

use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use clap::Args;
use lamnf::{
    Count, Equivalence, Error, Format, Normal, Normaliser, Notation, Numerals, Options, Parcel, Reader,
    Source, Stop, Store, Term, TraceOptions,
};
use rustyline::completion::{Completer, FilenameCompleter, Pair, unescape};
use rustyline::error::ReadlineError;
use rustyline::validate::{ValidationContext, ValidationResult, Validator};
use rustyline::{CompletionType, Config, Context, Editor, Helper, highlight::Highlighter, hint::Hinter};

use crate::arguments::{Bounds, Keeping, Reading, one_of};
use crate::console::{Console, print};
use crate::signals;
use crate::trace::{highlight, plain_line, show_steps};

const HELP: &str = "\
TERM             normalise a term
NAME = TERM      define a name
it               the last result; alone, it is shown however long it is
:trace TERM      show each step
:profile TERM    count the steps by definition
:eq TERM == TERM compare two terms
:info TERM       give facts about a term
:load FILE       bring in the definitions of a file
:from NOTATION   read in this notation, as --from does
:defs            list the defined names
:help            show this
:quit            leave; so does Ctrl-D
Ctrl-C stops a term. Tab completes. At a terminal, a line with an open bracket goes on to the next.";
const COMMANDS: [&str; 9] =
    [":trace", ":profile", ":eq", ":info", ":load", ":from", ":defs", ":help", ":quit"];
/// The gas for finding out whether a definition has the result as its normal form.
const NAMING_GAS: u64 = 500;
/// The gas for finding the start of a result that is too long or out of reach.
const START_GAS: u64 = 10_000_000;
/// How many definitions, from the newest, are tried for that.
const MOST_NAMED: usize = 1000;
/// A result of more nodes is shown by its size: on a terminal, where so many take a few lines, and elsewhere.
const LONGEST_ON_SCREEN: u64 = 300;
const LONGEST_SHOWN: u64 = 10_000;
/// The most bytes of a result that is shown as data, for each node that may be shown.
const BYTES_PER_NODE: u64 = 8;
/// A shorter result that has free names is clear enough without being shown as data.
const LONGEST_PLAIN: usize = 32;
/// A larger result of powers is not built just to be shown by its size.
const LARGEST_BUILT: u64 = 1 << 20;
/// The name of the last result, unless the user defines it.
const LAST: &str = "it";

#[derive(Args)]
pub struct Repl {
    /// The notation of the results
    #[arg(long, value_name = "FORMAT", default_value_t = Format::Named, value_parser = one_of::<Format>(Format::NAMES))]
    to: Format,
    /// Give βη-normal forms
    #[arg(long)]
    eta: bool,
    /// Accepted for symmetry: proving is always on here
    #[arg(long, hide = true)]
    prove: bool,
    /// Start without the built-in encodings
    #[arg(long, conflicts_with = "prelude")]
    no_prelude: bool,
    #[command(flatten)]
    keeping: Keeping,
    #[command(flatten)]
    reading: Reading,
    #[command(flatten)]
    bounds: Bounds,
}

/// Completes commands, defined names and file names, and keeps unfinished input open.
struct Assistant {
    names: Vec<String>,
    /// From a pipe each line stands alone, since an open one would be lost at the end of the input.
    is_typed: bool,
    is_unfinished: Box<dyn Fn(&str) -> bool>,
}

impl Completer for Assistant {
    type Candidate = Pair;

    fn complete(&self, line: &str, at: usize, context: &Context) -> rustyline::Result<(usize, Vec<Pair>)> {
        if line.starts_with(":load ") || line.starts_with(":l ") {
            return FilenameCompleter::new().complete(line, at, context);
        }
        let start = line[..at]
            .trim_end_matches(|c: char| (c.is_alphanumeric() && c != 'λ') || "_':".contains(c))
            .len();
        let words = self
            .names
            .iter()
            .map(String::as_str)
            .chain(COMMANDS)
            .filter(|word| word.starts_with(&line[start..at]));
        Ok((start, words.map(|word| Pair { display: word.into(), replacement: word.into() }).collect()))
    }
}

impl Validator for Assistant {
    fn validate(&self, context: &mut ValidationContext) -> rustyline::Result<ValidationResult> {
        let input = context.input();
        // An empty line gives up.
        Ok(if self.is_typed && (self.is_unfinished)(without_command(input)) && !input.ends_with('\n') {
            ValidationResult::Incomplete
        } else {
            ValidationResult::Valid(None)
        })
    }
}

/// The terms of a line: what follows its command, if it has one that takes terms.
fn without_command(line: &str) -> &str {
    match line.trim_start().split_once(char::is_whitespace) {
        Some((":trace" | ":t" | ":profile" | ":p" | ":info" | ":i" | ":eq", terms)) => terms,
        _ if line.trim_start().starts_with(':') => "",
        _ => line,
    }
}

impl Hinter for Assistant {
    type Hint = String;
}
impl Highlighter for Assistant {}
impl Helper for Assistant {}

struct Session<'a> {
    settings: Repl,
    store: Store,
    normaliser: Normaliser,
    console: &'a mut Console,
    /// The last result. It is defined only for a line that may use it, since the store keeps every definition.
    last: Option<Parcel>,
    /// Whether `last` is only the term whose result was too large to build for showing.
    is_last_unbuilt: bool,
    /// What the session itself last defined the name as.
    defined: Option<Parcel>,
}

impl Repl {
    pub fn run(mut self, console: &mut Console) -> Result<(), Error> {
        let mut options = self.bounds.options();
        (options.eta, options.prove) = (self.eta, true);
        options.keep_values = self.keeping.keep_values;
        self.reading.prelude = !self.no_prelude;
        self.reading.largest_numeral = options.largest_numeral();
        let store = self.reading.store(options.limits, true, console)?;
        // A mistake at the prompt is no reason for the whole session to fail.
        let mut session = Session {
            settings: self,
            store,
            normaliser: Normaliser::new(options),
            console: &mut Console::new(),
            last: None,
            is_last_unbuilt: false,
            defined: None,
        };
        signals::cancel_on(signals::INTERRUPT, &session.normaliser.canceller());

        let unreadable = |error: ReadlineError| Error::Invalid(format!("cannot read the terminal: {error}"));
        let config = Config::builder().auto_add_history(true).completion_type(CompletionType::List).build();
        let mut editor = Editor::with_config(config).map_err(unreadable)?;
        let is_typed = io::stdin().is_terminal();
        let history = std::env::home_dir().filter(|_| is_typed).map(|home| home.join(".lamnf_history"));
        // There is no history the first time, and none where the home folder cannot be written.
        history.as_ref().map(|path| editor.load_history(path));
        if is_typed {
            print("lamnf: type a term, or :help")?;
        }
        loop {
            editor.set_helper(Some(Assistant {
                is_typed,
                is_unfinished: Box::new(session.store.unfinished_test()),
                names: session.store.definitions().map(|(name, _)| name.into()).collect(),
            }));
            let line = match editor.readline(if is_typed { "λ> " } else { "" }) {
                Ok(line) if !matches!(line.trim(), ":q" | ":quit") => line,
                Ok(_) | Err(ReadlineError::Eof) => return Ok(()),
                Err(ReadlineError::Interrupted) => continue,
                Err(error) => return Err(unreadable(error)),
            };
            history.as_ref().map(|path| editor.append_history(path));
            session.normaliser.canceller().reset();
            session.console.start_afresh();
            match session.perform(line.trim()) {
                Err(error @ Error::Output(_)) => return Err(error),
                Err(Error::Stopped(Stop::Cancelled)) => session.console.say("interrupted"),
                Err(error) => session.console.fail(None, &error),
                Ok(()) => {}
            }
            session.console.flush();
            session.store.clear();
        }
    }
}

/// A path as Tab completes it: with backslashes or quotes around spaces, and `~` for the home folder.
fn path(text: &str) -> PathBuf {
    let plain = match text.strip_prefix('\'') {
        _ if Path::new(text).exists() => return text.into(),
        Some(quoted) => quoted.trim_end_matches('\'').into(),
        // Any other backslash separates folders there.
        None if cfg!(windows) => text.trim_matches('"').replace("\\ ", " ").into(),
        None => unescape(text.trim_matches('"'), Some('\\')),
    };
    plain
        .strip_prefix("~/")
        .zip(std::env::home_dir())
        .map_or_else(|| PathBuf::from(&*plain), |(rest, home)| home.join(rest))
}

fn longest_shown() -> u64 {
    if io::stdout().is_terminal() { LONGEST_ON_SCREEN } else { LONGEST_SHOWN }
}

/// A reader of some input whose lines all belong together.
fn reader(text: &str) -> Reader {
    Reader::new([Source::text("<repl>", text.trim_start().replace('\n', "\n "))])
}

impl Session<'_> {
    fn perform(&mut self, line: &str) -> Result<(), Error> {
        let (command, rest) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
        if without_command(line).split(|c: char| !c.is_alphanumeric()).any(|word| word == LAST) {
            self.define_last(line == LAST)?;
        }
        match command {
            ":help" | ":h" | ":?" => print(HELP),
            ":defs" => {
                let mut names: Vec<&str> = self.store.definitions().map(|(name, _)| name).collect();
                names.reverse();
                print(names.join(" "))
            }
            ":load" | ":l" => {
                self.console.load(&mut self.store, [Source::file(path(rest.trim()))])?;
                print(format_args!("loaded {}", rest.trim()))
            }
            ":trace" | ":t" => self.read_in_full(rest)?.into_iter().try_for_each(|term| self.trace(term)),
            ":info" | ":i" => {
                self.read_in_full(rest)?.into_iter().try_for_each(|term| print(self.store.info(term)?))
            }
            ":profile" | ":p" => self.read(rest)?.into_iter().try_for_each(|term| self.profile(term)),
            ":eq" => self.compare(rest),
            ":from" => {
                let notation: Notation =
                    rest.trim().parse().map_err(|error| Error::Invalid(format!(":from {error}")))?;
                self.store.set_notation(notation);
                Ok(())
            }
            _ if command.starts_with(':') => {
                Err(Error::Invalid(format!("there is no command {command}; try :help")))
            }
            _ => self.read(line)?.into_iter().try_for_each(|term| self.evaluate(term, line == LAST)),
        }
    }

    /// Defines the last result's name. An unbuilt result is built now if it fits, unless it `is_only_shown`.
    fn define_last(&mut self, is_only_shown: bool) -> Result<(), Error> {
        let present = self.store.definitions().find(|&(name, _)| name == LAST).map(|(_, term)| term);
        let is_ours = present.map(|term| self.store.pack(term)).transpose()? == self.defined;
        if let Some(mut last) = self.last.take().filter(|_| is_ours) {
            let mut term = self.store.unpack(&last)?;
            if self.is_last_unbuilt
                && !is_only_shown
                && let Ok(normal) = self.normaliser.normalise(&mut self.store, term)
                && let Ok(parcel) = self.store.pack(normal)
            {
                term = normal;
                last = parcel;
            }
            self.store.define(LAST, term)?;
            if self.defined.replace(last).is_none() {
                self.console.say("note: from here on, `it` is the last result");
            }
        }
        Ok(())
    }

    fn read(&mut self, text: &str) -> Result<Vec<Term>, Error> {
        self.terms(&mut reader(text))
    }

    /// Reads terms that are to be shown as they are, so no numeral becomes arithmetic.
    fn read_in_full(&mut self, text: &str) -> Result<Vec<Term>, Error> {
        self.store.set_largest_numeral(None);
        let terms = self.read(text);
        self.store.set_largest_numeral(self.settings.reading.largest_numeral);
        terms
    }

    /// The terms of some input. Its definitions take effect.
    fn terms(&mut self, reader: &mut Reader) -> Result<Vec<Term>, Error> {
        std::iter::from_fn(|| self.console.next_term(reader, &mut self.store)).map(|(_, term)| term).collect()
    }

    fn evaluate(&mut self, term: Term, is_in_full: bool) -> Result<(), Error> {
        let odometer = self.normaliser.odometer();
        let is_in_full = is_in_full && self.defined.is_some();
        let evaluate = || self.normaliser.evaluate_within(&mut self.store, term, LARGEST_BUILT);
        let normal = self.console.watch(&odometer, 0, evaluate);
        if let Err(Error::Stopped(_)) = normal
            && let Some(start) = self.start(term)
        {
            print(start)?;
        }
        let normal = normal?;
        self.is_last_unbuilt = matches!(normal, Normal::Huge(_));
        let Normal::Term(result) = normal else {
            // The term is as good as its result, and fits.
            self.last = Some(self.store.pack(term)?);
            return self.show_huge(term, &normal, is_in_full);
        };
        self.last = Some(self.store.pack(result).or_else(|_| self.store.pack(term))?);
        let size = self.store.size(result)?;
        let data = self.as_data(&normal);
        let is_short = size <= longest_shown().into()
            || is_in_full
            || matches!(self.settings.to, Format::Size | Format::Church | Format::Scott)
            || (self.settings.to == Format::Pretty && data.is_some());
        let text = if is_short {
            self.store.print(result, self.settings.to)?
        } else {
            format!("(a term of {size} nodes)")
        };
        let mut meanings = self.meanings(result, &size)?;
        let is_plain =
            is_short && text.len() <= LONGEST_PLAIN && !self.store.free_variables(result)?.is_empty();
        if let Some(data) = data.or_else(|| if is_short { None } else { self.start(result) })
            && !(is_plain
                || data == text
                || meanings.contains(&data)
                || meanings.contains(&format!("Scott {data}")))
            && !(is_short && self.store.print(result, Format::Named).is_ok_and(|named| named == data))
        {
            meanings.insert(0, data);
        }
        if meanings.is_empty() {
            print(text)
        } else {
            print(format_args!("{text}    -- {}", meanings.join(", ")))
        }
    }

    /// The start of a term's normal form, in about a line or two, if anything of it is soon found.
    fn start(&mut self, term: Term) -> Option<String> {
        const NODES: [u64; 3] = [5000, 500, 50];
        const LONGEST: usize = 300;
        let mut options = self.settings.bounds.options();
        options.limits.gas = options.limits.gas.min(START_GAS);
        let (mut normaliser, to) = (Normaliser::new(options), self.settings.to);
        let format = if to.shows_holes() && to != Format::Named { to } else { Format::Pretty };
        let mut starts = NODES.into_iter().filter_map(|nodes| {
            let prefix = normaliser.prefix(&mut self.store, term, nodes).ok()?;
            self.store.print(prefix.term, format).ok()
        });
        starts
            .find(|start| start.chars().count() <= LONGEST)
            .filter(|start| start != "…" && start.contains('…'))
    }

    fn profile(&mut self, term: Term) -> Result<(), Error> {
        let odometer = self.normaliser.odometer();
        let (result, profile) =
            self.console.watch(&odometer, 0, || self.normaliser.profile(&mut self.store, term));
        print(profile).and(result.map(drop))
    }

    /// A result in the format `pretty`, if that is short enough to show.
    fn as_data(&mut self, normal: &Normal) -> Option<String> {
        let mut limits = self.settings.bounds.limits();
        limits.output = limits.output.min(BYTES_PER_NODE * longest_shown());
        self.store.set_limits(limits);
        let text = self.store.print_normal(normal, Format::Pretty);
        self.store.set_limits(self.settings.bounds.limits());
        text.ok()
    }

    /// Shows a result of powers in the format asked for if that is short or is wanted in full, and else by its size.
    fn show_huge(&mut self, term: Term, normal: &Normal, is_in_full: bool) -> Result<(), Error> {
        if (is_in_full
            || matches!(self.settings.to, Format::Size | Format::Bits | Format::Church | Format::Pretty))
            && let Ok(text) = self.store.print_normal(normal, self.settings.to)
        {
            return print(text);
        }
        let size = self.store.print_normal(normal, Format::Size)?;
        match self
            .store
            .print_normal(normal, Format::Church)
            .ok()
            .or_else(|| self.as_data(normal))
            .or_else(|| self.start(term))
        {
            Some(data) => print(format_args!("(a term of {size} nodes)    -- {data}")),
            None => print(format_args!("(a term of {size} nodes)")),
        }
    }

    /// The number that a normal form stands for, and the names defined as it.
    fn meanings(&mut self, result: Term, size: &Count) -> Result<Vec<String>, Error> {
        let mut options = Options::default();
        (options.limits.gas, options.limits.memory, options.eta) = (NAMING_GAS, 64 << 20, self.settings.eta);
        let mut brief = Normaliser::new(options);
        let church = self.store.to_number(result, Numerals::Church).ok().map(|number| number.to_string());
        let scott =
            || self.store.to_number(result, Numerals::Scott).ok().map(|number| format!("Scott {number}"));
        let mut meanings = Vec::from_iter(church.or_else(scott));
        let definitions: Vec<(String, Term)> =
            self.store.definitions().take(MOST_NAMED).map(|(name, term)| (name.into(), term)).collect();
        for (name, term) in
            definitions.into_iter().rev().filter(|(name, _)| name != LAST || self.defined.is_none())
        {
            if self.normaliser.canceller().is_cancelled() {
                return Err(Stop::Cancelled.into());
            }
            // Comparing copies both terms, so sizes come first.
            if let Ok(normal) = brief.normalise(&mut self.store, term)
                && self.store.size(normal).is_ok_and(|other| other == *size)
                && self.store.alpha_equal(normal, result)?
            {
                meanings.push(name);
            }
        }
        Ok(meanings)
    }

    fn trace(&mut self, term: Term) -> Result<(), Error> {
        let mut options = TraceOptions::default();
        (options.rules, options.highlight) = (crate::arguments::rules(self.settings.eta), highlight());
        let canceller = self.normaliser.canceller();
        let steps = self.store.trace(term, options)?;
        let steps =
            steps.map(|step| if canceller.is_cancelled() { Err(Stop::Cancelled.into()) } else { step });
        show_steps(steps, &plain_line, self.console)
    }

    fn compare(&mut self, text: &str) -> Result<(), Error> {
        let (left, right) = text.split_once("==").unwrap_or((text, ""));
        let (mut lefts, mut rights) = (reader(left), reader(right));
        let ([left], [right]) = (&self.terms(&mut lefts)?[..], &self.terms(&mut rights)?[..]) else {
            return Err(Error::Invalid("write :eq TERM == TERM".into()));
        };
        self.console.contrast(&lefts, &rights, self.settings.reading.strict)?;
        let up_to = if self.settings.eta { Equivalence::BetaEta } else { Equivalence::Beta };
        let odometer = self.normaliser.odometer();
        let is_equal = self
            .console
            .watch(&odometer, 0, || self.normaliser.equal(&mut self.store, *left, *right, up_to))?;
        print(if is_equal { "equal" } else { "different" })
    }
}
