//! The options that several commands share.

use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::time::Duration;

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use clap::{Arg, ArgAction, ArgMatches, Args, Command, FromArgMatches, value_parser};
use lamnf::tuning::{Mechanism, Tuning};
use lamnf::{
    Engine, Error, Format, Limits, Notation, Numerals, Options, Rules, Source, Store, Syntax, UnknownName,
};

use crate::console::Console;

/// Parses one of the library's named values, and lists them in help and completions.
pub fn one_of<T>(names: &'static [&'static str]) -> impl TypedValueParser<Value = T>
where
    T: FromStr<Err = UnknownName> + Clone + Send + Sync + 'static,
{
    PossibleValuesParser::new(names).try_map(|name| name.parse::<T>())
}

pub fn engine() -> impl TypedValueParser<Value = Engine> {
    let value =
        |&name: &&'static str| PossibleValue::new(name).aliases((name == "graph").then_some("machine"));
    PossibleValuesParser::new(Engine::NAMES.iter().map(value)).try_map(|name| name.parse::<Engine>())
}

pub fn rules(eta: bool) -> Rules {
    if eta { Rules::BetaEta } else { Rules::Beta }
}

/// Whether a format shows the names of binders.
pub fn shows_names(format: Format) -> bool {
    matches!(format, Format::Named | Format::Latex | Format::Pretty)
}

pub fn source(path: &Path) -> Source {
    if path == Path::new("-") { Source::stdin() } else { Source::file(path) }
}

pub fn is_stdin(source: &Source) -> bool {
    source.name() == Source::stdin().name()
}

/// The files and `-e` terms, in the order of the command line.
#[derive(Default)]
pub struct Inputs {
    sources: Vec<Source>,
    files: Vec<PathBuf>,
}

impl Inputs {
    pub fn sources(self) -> Vec<Source> {
        if self.sources.is_empty() { vec![Source::stdin()] } else { self.sources }
    }

    /// The files that will be read, with those to load. `-` is standard input.
    pub fn paths(&self, reading: &Reading) -> Vec<PathBuf> {
        let stdin = self.sources.is_empty().then(|| "-".into());
        self.files.iter().chain(&reading.load).cloned().chain(stdin).collect()
    }
}

impl Args for Inputs {
    fn augment_args(command: Command) -> Command {
        let list =
            |id: &'static str, name: &'static str| Arg::new(id).value_name(name).action(ArgAction::Append);
        command
            .arg(
                list("files", "FILE")
                    .value_parser(value_parser!(PathBuf))
                    .help("Files to read; `-` or none for standard input"),
            )
            .arg(
                list("terms", "TERM")
                    .short('e')
                    .allow_hyphen_values(true)
                    .help("A term to read; may be repeated"),
            )
    }

    fn augment_args_for_update(command: Command) -> Command {
        Inputs::augment_args(command)
    }
}

impl FromArgMatches for Inputs {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Inputs, clap::Error> {
        let places = |id: &str| matches.indices_of(id).into_iter().flatten();
        let files: Vec<PathBuf> = matches.get_many("files").into_iter().flatten().cloned().collect();
        let name = |number: usize| {
            if places("terms").nth(1).is_some() { format!("-e#{number}") } else { "-e".into() }
        };
        let terms = matches.get_many::<String>("terms").into_iter().flatten().zip(1..);
        let terms = terms.map(|(term, number)| Source::text(&name(number), term.as_str()));
        let mut sources: Vec<(usize, Source)> = places("files")
            .zip(files.iter().map(|path| source(path)))
            .chain(places("terms").zip(terms))
            .collect();
        sources.sort_unstable_by_key(|&(place, _)| place);
        Ok(Inputs { sources: sources.into_iter().map(|(_, source)| source).collect(), files })
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Inputs::from_arg_matches(matches).map(|inputs| *self = inputs)
    }
}

#[derive(Args)]
#[command(next_help_heading = "Reading")]
pub struct Reading {
    /// The notation of the input
    #[arg(long, value_name = "NOTATION", default_value_t, value_parser = one_of::<Notation>(Notation::NAMES))]
    from: Notation,
    /// Bring in the built-in encodings
    #[arg(long)]
    pub prelude: bool,
    /// Bring in the definitions of a file; may be repeated
    #[arg(long, value_name = "FILE")]
    load: Vec<PathBuf>,
    /// What an unbound number means
    #[arg(long, default_value_t, value_parser = one_of::<Numerals>(Numerals::NAMES))]
    numerals: Numerals,
    /// Free names that stand for the free indices 0, 1, 2, …
    #[arg(long, value_name = "NAMES", value_delimiter = ',', value_parser = name)]
    pub context: Vec<String>,
    /// Let a definition use later ones that no term parts it from, so that they may be mutually recursive
    #[arg(long)]
    any_order: bool,
    /// Make whatever would earn a warning an error
    #[arg(long)]
    pub strict: bool,
    /// Make a free name or index an error, unless --context gives it
    #[arg(long)]
    closed: bool,
    /// Say nothing on standard error of a term that was stopped, could not be read or earns a warning
    #[arg(short, long, help_heading = None::<&str>)]
    quiet: bool,
    #[arg(skip)]
    pub largest_numeral: Option<u64>,
}

fn name(text: &str) -> Result<String, Error> {
    Store::new().free(text.trim()).map(|_| text.trim().to_owned())
}

impl Reading {
    /// A store with the definitions asked for.
    pub fn store(&self, limits: Limits, keep_names: bool, console: &mut Console) -> Result<Store, Error> {
        let mut seen = std::collections::HashSet::new();
        if let Some(twice) = self.context.iter().find(|&name| !seen.insert(name)) {
            return Err(Error::Invalid(format!("--context has `{twice}` twice")));
        }
        let mut syntax = Syntax::default();
        (syntax.notation, syntax.numerals, syntax.context) = (self.from, self.numerals, self.context.clone());
        (syntax.keep_names, syntax.strict, syntax.closed) = (keep_names, self.strict, self.closed);
        syntax.largest_numeral = self.largest_numeral;
        syntax.blame_numerals = true;
        syntax.any_order = self.any_order;
        let mut store = Store::with_syntax(syntax);
        if self.prelude {
            store.load_prelude()?;
        }
        store.set_limits(limits);
        console.load(&mut store, self.load.iter().map(|path| source(path)))?;
        console.is_quiet = self.quiet;
        Ok(store)
    }
}

#[derive(Args)]
#[command(next_help_heading = "Limits for each term")]
pub struct Bounds {
    /// The most β-steps
    #[arg(long, value_name = "N", default_value = "10000000000", value_parser = gas)]
    pub gas: Option<u64>,
    /// The most time
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    timeout: Option<Duration>,
    /// The most memory, as in 256M
    #[arg(long, value_name = "SIZE", default_value = "4G", value_parser = size)]
    max_memory: u64,
    /// The longest result
    #[arg(long, value_name = "SIZE", default_value = "1G", value_parser = size)]
    max_output: u64,
    /// Generate no machine code; the results are the same
    #[arg(long, help_heading = None::<&str>)]
    no_native: bool,
    /// Take no short cut through long iterations; a result that is still reached is the same
    #[arg(long, help_heading = None::<&str>)]
    no_powers: bool,
}

/// What lasts from one term to the next.
#[derive(Args)]
#[command(next_help_heading = None::<&str>)]
pub struct Keeping {
    /// Keep what has been evaluated of each definition for later terms; steps then count only new work
    #[arg(long)]
    pub keep_values: bool,
}

/// Ways to see what the machine does.
#[derive(Args)]
#[command(next_help_heading = None::<&str>)]
pub struct Inspection {
    /// Say what each part of the machine did
    #[arg(long)]
    pub stats: bool,
    /// Write the bytecode and the traces to standard error
    #[arg(long, hide = true)]
    dump: bool,
    /// Switch a mechanism of the machine off, to measure it
    #[arg(long, hide = true, value_name = "MECHANISM", value_parser = mechanism)]
    without: Vec<Mechanism>,
}

fn mechanism(name: &str) -> Result<Mechanism, String> {
    Mechanism::ALL.iter().copied().find(|mechanism| mechanism.name() == name).ok_or_else(|| {
        let names: Vec<&str> = Mechanism::ALL.iter().map(|mechanism| mechanism.name()).collect();
        format!("expected one of {}", names.join(", "))
    })
}

impl Inspection {
    pub fn tuning(&self) -> Tuning {
        let mut tuning = self.without.iter().copied().fold(Tuning::default(), Tuning::without);
        tuning.dumps = self.dump;
        tuning
    }
}

/// The default gas of the commands that step on the reference.
pub const STEPPING_GAS: &str = "1000000";
pub const UNLIMITED: &str = "unlimited";

pub fn gas(text: &str) -> Result<u64, String> {
    whole_number(text).ok_or_else(|| format!("expected a whole number such as 5000 or 1e6, or `{UNLIMITED}`"))
}

/// Reads `1_000`, `2.5e6` or `unlimited`, exactly.
fn whole_number(text: &str) -> Option<u64> {
    let text = text.replace('_', "");
    if text == UNLIMITED {
        return Some(u64::MAX);
    }
    let Some((mantissa, exponent)) = text.split_once(['e', 'E']) else { return text.parse().ok() };
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let fraction = fraction.trim_end_matches('0');
    let zeros = exponent.parse::<u32>().ok()?.checked_sub(fraction.len().try_into().ok()?)?;
    format!("{whole}{fraction}").parse::<u64>().ok()?.checked_mul(10u64.checked_pow(zeros)?)
}

pub fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    seconds.filter(|seconds| !seconds.is_zero()).ok_or("expected a positive number of seconds, as in 0.5")
}

fn size(text: &str) -> Result<u64, String> {
    let size = whole_number(text).or_else(|| parse_size::Config::new().with_binary().parse_size(text).ok());
    size.ok_or_else(|| format!("expected a size such as 256M, 4G or 1e9, or `{UNLIMITED}`"))
}

impl Bounds {
    pub fn options(&self) -> Options {
        let mut options = Options::default();
        (options.limits, options.native, options.powers) = (self.limits(), !self.no_native, !self.no_powers);
        options
    }

    pub fn limits(&self) -> Limits {
        let mut limits = Limits::default();
        (limits.gas, limits.timeout, limits.memory, limits.output) =
            (self.gas.unwrap_or(limits.gas), self.timeout, self.max_memory, self.max_output);
        limits
    }
}
