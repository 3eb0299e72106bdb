//! Reading what the page has: its terms, and the remarks about them.

use std::ops::ControlFlow;
use std::str::FromStr;

use lamnf::{
    Diagnostic, Error, Format, Item, Limits, Options, Reader, Rules, Source, Store, Syntax, Term,
    UnknownName, Warning,
};
use serde_json::{Value, json};

/// What a tab can be expected to have, and the longest text that is made.
const MEMORY: u64 = 512 << 20;
const LONGEST_OUTPUT: u64 = 5_000_000;
/// The most remarks that are made.
const MOST_REMARKS: usize = 100;

#[link(wasm_import_module = "page")]
unsafe extern "C" {
    safe fn progress(steps: f64);
}

/// The text and the settings.
#[derive(PartialEq)]
pub struct Input(pub Value);

impl Input {
    pub fn choice<T: FromStr<Err = UnknownName>>(&self, key: &str) -> Result<T, Error> {
        let name = self.0[key].as_str().unwrap_or_default();
        name.parse().map_err(|error| Error::Invalid(format!("{name}: {error}")))
    }

    pub fn is_on(&self, key: &str) -> bool {
        self.0[key] == true
    }

    pub fn rules(&self) -> Rules {
        if self.is_on("eta") { Rules::BetaEta } else { Rules::Beta }
    }

    pub fn options(&self) -> Options {
        let (mut options, mut limits) = (Options::default(), Limits::default());
        limits.gas = u64::MAX;
        limits.memory = MEMORY;
        limits.output = LONGEST_OUTPUT;
        options.limits = limits;
        options.eta = self.is_on("eta");
        options
    }

    /// The format for a term: the one wanted, unless that needs names and the term has a free index. Indices then count as the
    /// input's do.
    pub fn format(&self, wanted: Format, store: &Store, term: Term) -> Result<Format, Error> {
        let needs_names = matches!(wanted, Format::Pretty | Format::Named | Format::Latex | Format::Ski);
        Ok(match self.choice("notation") {
            _ if !needs_names || store.is_well_scoped(term, 0)? => wanted,
            Ok(own @ (Format::DeBruijn1 | Format::Digits)) => own,
            _ => Format::DeBruijn,
        })
    }

    fn open(&self, largest_numeral: Option<u64>) -> Result<(Store, Reader), Error> {
        let mut syntax = Syntax::default();
        syntax.notation = self.choice("notation")?;
        syntax.any_order = self.is_on("anyOrder");
        syntax.keep_names = true;
        syntax.largest_numeral = largest_numeral;
        syntax.blame_numerals = true;
        syntax.warns_of_free_names = true;
        let mut store = Store::with_syntax(syntax);
        if self.is_on("prelude") {
            store.load_prelude()?;
        }
        store.set_limits(self.options().limits);
        store.watch(|steps| {
            progress(steps as f64);
            ControlFlow::Continue(())
        });
        Ok((store, Reader::new([Source::text("", self.text())])))
    }

    /// The term with this number, from 0, in a store of its own.
    pub fn term(&self, number: usize, largest_numeral: Option<u64>) -> Result<(Store, Term), Error> {
        let (mut store, mut reader) = self.open(largest_numeral)?;
        let items = std::iter::from_fn(|| reader.next(&mut store));
        let term = items
            .filter_map(|item| if let Item::Term(_, term) = item { Some(term) } else { None })
            .nth(number);
        Ok((store, term.ok_or_else(|| Error::Invalid("there is no term yet".into()))??))
    }

    /// The same input with the prelude off, if the text has none of its names and the term stays the same. A derivation then
    /// has no name that the user did not bring in.
    pub fn without_idle_prelude(&self, number: usize) -> Result<Input, Error> {
        let (mut bare, prelude) = (Input(self.0.clone()), prelude_names()?);
        bare.0["prelude"] = false.into();
        let mut words = self.text().split(|c: char| !c.is_ascii_alphanumeric());
        let is_named = words.any(|word| prelude.iter().any(|name| name == word));
        let graph = |input: &Input| {
            input.term(number, None).and_then(|(mut store, term)| store.print(term, Format::Dag)).ok()
        };
        let is_idle = !is_named && graph(&bare).is_some_and(|it| Some(it) == graph(self));
        Ok(if is_idle { bare } else { Input(self.0.clone()) })
    }

    pub fn text(&self) -> &str {
        self.0["text"].as_str().unwrap_or_default()
    }

    /// The remarks, the line of each term, and the names of the prelude.
    pub fn survey(&self) -> Result<Value, Error> {
        let (mut store, mut reader) = self.open(self.options().largest_numeral())?;
        let prelude = prelude_names()?;
        let (mut lines, mut faults) = (Vec::new(), Vec::new());
        while let Some(item) = reader.next(&mut store) {
            if let Item::Term(location, _) = &item {
                lines.push(location.line);
            }
            match item {
                Item::Warning(warning) => faults.push(warning),
                Item::Problem(Error::Syntax(error)) | Item::Term(_, Err(Error::Syntax(error))) => {
                    faults.push(*error)
                }
                _ => {}
            }
            store.clear();
        }
        let remarks: Vec<Value> =
            faults.iter().take(MOST_REMARKS).map(|it| remark(it, &store, &prelude)).collect();
        Ok(json!({ "remarks": remarks, "lines": lines, "prelude": prelude }))
    }
}

/// The names that the prelude defines, in its order.
fn prelude_names() -> Result<Vec<String>, Error> {
    let mut store = Store::new();
    store.load_prelude()?;
    let mut names: Vec<String> = store.definitions().map(|(name, _)| name.into()).collect();
    names.reverse();
    Ok(names)
}

/// A diagnostic with the remedy that the page offers. `store` has all the definitions of the text.
fn remark(diagnostic: &Diagnostic, store: &Store, prelude: &[String]) -> Value {
    let Diagnostic { location, message, excerpt, mark, notation, warning, .. } = diagnostic;
    let word = &excerpt[mark.clone()];
    let (severity, remedy) = match (warning, notation) {
        (_, Some(notation)) => (
            if warning.is_some() { "warning" } else { "error" },
            format!("; for the other reading, choose the input notation {notation}"),
        ),
        (None, _) => ("error", String::new()),
        (Some(Warning::Free | Warning::Typo | Warning::Spelled), _)
            if store.definitions().any(|(name, _)| name == word) =>
        {
            ("warning", "; it is defined further down, so move that up or tick “Any order”".into())
        }
        (Some(Warning::Free | Warning::Typo | Warning::Spelled), _)
            if prelude.iter().any(|name| name == word) =>
        {
            ("warning", "; tick “Prelude” to define it".into())
        }
        (Some(Warning::Free), _) => (
            if word.chars().count() > 1 { "warning" } else { "info" },
            format!("; to give it a meaning, write a line `{word} = …` above"),
        ),
        _ => ("warning", String::new()),
    };
    let (line, column, length) = (location.line, location.column, word.chars().count());
    json!({ "severity": severity, "message": format!("{message}{remedy}"), "line": line, "column": column, "length": length })
}
