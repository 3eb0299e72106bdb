//! `lamnf trace`

use std::io::{self, IsTerminal};

use clap::Args;
use lamnf::{Error, Format, Reader, Step, Store, Strategy, Term, TraceOptions};

use crate::arguments::{Bounds, Inputs, Reading, STEPPING_GAS, one_of, rules, shows_names};
use crate::console::{Console, Exit, print, wants_colour};

#[derive(Args)]
#[command(mut_arg("gas", |gas| gas.default_value(STEPPING_GAS)))]
pub struct Trace {
    #[command(flatten)]
    inputs: Inputs,
    /// Which redex to contract next
    #[arg(long, default_value_t, value_parser = one_of::<Strategy>(Strategy::NAMES))]
    strategy: Strategy,
    /// Take η-steps too
    #[arg(long)]
    eta: bool,
    /// The notation of the terms; `latex` gives an `align*`, which needs the package amsmath [default: named]
    #[arg(long, value_name = "FORMAT", value_parser = one_of::<Format>(Format::NAMES))]
    to: Option<Format>,
    /// Print a JSON object for each step
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    reading: Reading,
    #[command(flatten)]
    bounds: Bounds,
}

/// On a terminal, the next redex is underlined.
pub fn highlight() -> Option<(&'static str, &'static str)> {
    wants_colour(io::stdout().is_terminal()).then_some(("\x1b[4;33m", "\x1b[0m"))
}

/// A term and, as a comment, how it was reached: each line reads back as the term.
pub fn plain_line(step: &Step) -> String {
    step.rule.as_ref().map_or_else(|| step.term.clone(), |rule| format!("{}    -- {rule}", step.term))
}

/// Prints each step, and says when a term has come back. On a terminal that is the end.
pub fn show_steps(
    steps: impl Iterator<Item = Result<Step, Error>>,
    line: &dyn Fn(&Step) -> String,
    console: &mut Console,
) -> Result<(), Error> {
    let mut has_come_back = false;
    for step in steps {
        let step = step?;
        print(line(&step))?;
        if let Some(earlier) = step.repeats.filter(|_| !std::mem::replace(&mut has_come_back, true)) {
            if !console.is_quiet {
                console.say(format_args!(
                    "note: the term of step {earlier} has come back at step {}, and will for ever",
                    step.number
                ));
                console.flush();
            }
            if io::stdout().is_terminal() {
                console.raise(Exit::Stopped);
                break;
            }
        }
    }
    Ok(())
}

/// The first step carries the warnings.
fn json_line(step: &Step, warnings: &str) -> String {
    let (rule, term) = (nojson::Json(step.rule.as_ref().map(ToString::to_string)), nojson::Json(&step.term));
    let warnings = if step.number == 0 { warnings } else { "" };
    let repeats = step.repeats.map_or_else(String::new, |earlier| format!(r#","repeats":{earlier}"#));
    format!(r#"{{"step":{},"rule":{rule},"term":{term}{repeats}{warnings}}}"#, step.number)
}

fn latex_line(step: &Step) -> String {
    match &step.rule {
        None => format!(r"  & {} \\", step.term),
        Some(rule) => format!(r"  \to\; & {} && {} \\", step.term, rule.latex()),
    }
}

impl Trace {
    pub fn run(mut self, console: &mut Console) -> Result<(), Error> {
        let keep_names = self.to.is_none_or(shows_names);
        let mut store = self.reading.store(self.bounds.limits(), keep_names, console)?;
        let mut reader = Reader::new(std::mem::take(&mut self.inputs).sources());
        if self.to == Some(Format::Latex) && !self.json && console.is_terminal && !console.is_quiet {
            console.say(r"note: this needs \usepackage{amsmath}");
        }
        let mut is_first = true;
        while let Some((location, term)) = console.next_term(&mut reader, &mut store) {
            if !std::mem::take(&mut is_first) && !self.json {
                print("")?;
            }
            match term.and_then(|term| self.trace(&mut store, term, console)) {
                Err(error @ Error::Output(_)) => return Err(error),
                Err(error) => console.fail_line(&location, &error, self.json.then_some(""))?,
                Ok(()) => {}
            }
            store.clear();
        }
        Ok(())
    }

    fn trace(&self, store: &mut Store, term: Term, console: &mut Console) -> Result<(), Error> {
        let warnings = &console.json_warnings();
        let mut options = TraceOptions::default();
        (options.strategy, options.rules, options.format) = (self.strategy, rules(self.eta), self.to);
        let mut lines = |options: TraceOptions, line: &dyn Fn(&Step) -> String| {
            show_steps(store.trace(term, options)?, line, console)
        };
        if self.json {
            return lines(options, &|step| json_line(step, warnings));
        }
        if self.to != Some(Format::Latex) {
            options.highlight = highlight();
            return lines(options, &plain_line);
        }
        options.highlight = Some((r"\underline{", "}"));
        print(r"\begin{align*}")?;
        let result = lines(options, &latex_line);
        print(r"\end{align*}").and(result)
    }
}
