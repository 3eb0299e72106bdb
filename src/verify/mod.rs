//! Checking chains of equational reasoning, in the file format of the Elsa proof checker.

mod judge;
mod script;

use hashbrown::HashMap;

use self::judge::{Failure, Judge};
use self::script::{Block, Script};
use crate::syntax::{ENTRY_LIMIT, Fault, Purpose, ReadError};
use crate::term::{Id, TryPush, Variables, try_insert};
use crate::{Diagnostic, Error, Limits, Location, Source, Stop, Store};

/// Whether a chain holds.
#[derive(Clone, PartialEq, Eq, Debug)]
#[non_exhaustive]
pub enum Verdict {
    /// Every step holds.
    Valid,
    /// This step does not, or the chain stops short of a normal form.
    Invalid(Diagnostic),
    /// A limit was met before this step could be decided.
    Undecided(Stop, Diagnostic),
}

/// One `eval` or `conf` block.
#[derive(Clone, PartialEq, Eq, Debug)]
#[non_exhaustive]
pub struct Chain {
    /// Its name.
    pub name: String,
    /// Whether it holds.
    pub verdict: Verdict,
    /// Warnings about how it, or a definition next to it, was read.
    pub warnings: Vec<Diagnostic>,
}

/// How to check proofs.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
#[non_exhaustive]
pub struct Verifier {
    /// The limits for each step of a chain.
    pub limits: Limits,
    /// The most β-steps of a search on the reference, which is far slower than the machine: by default a million.
    pub search_gas: u64,
    /// Whether the machine may generate native code, as it does by default.
    pub native: bool,
}

impl Default for Verifier {
    fn default() -> Verifier {
        Verifier { limits: Limits::default(), search_gas: 1_000_000, native: true }
    }
}

/// Checks each block of a file, under limits for each step. The file is read with the syntax of `library`,
/// and can use its definitions.
///
/// ```
/// use lamnf::{Limits, Source, Store, Verdict};
///
/// let proof = r"let id = \x -> x
///               eval twice : id (id a) =d> (\x -> x) (id a) =b> id a =~> a";
/// let chains = lamnf::verify(&Store::new(), Source::text("proof.lc", proof), Limits::default())?;
/// assert_eq!((chains[0].name.as_str(), &chains[0].verdict), ("twice", &Verdict::Valid));
/// # Ok::<(), lamnf::Error>(())
/// ```
pub fn verify(library: &Store, source: Source, limits: Limits) -> Result<Vec<Chain>, Error> {
    Verifier { limits, search_gas: limits.gas, native: true }.verify(library, source)
}

impl Verifier {
    /// [`verify`], with less gas for searches than for the machine.
    pub fn verify(&self, library: &Store, source: Source) -> Result<Vec<Chain>, Error> {
        let origin = Location { source: source.name.clone(), line: 1, column: 1 };
        let text = source.into_text(ENTRY_LIMIT).map_err(|cause| Error::input(&origin.source, cause))?;
        let mut store =
            Store::with_syntax(crate::Syntax { keep_names: true, ..library.parser.syntax.clone() });
        store.set_limits(self.limits);
        store.watcher = library.watcher.clone();
        store.parser.purpose = Purpose::Proof;
        let mut definitions = HashMap::new();
        for (name, term) in library.definitions() {
            let term = store.import(library, term)?;
            definitions.insert(Id::free(store.graph.name(name)?), store.id(term)?);
        }
        let given = library.definitions().map(|(name, _)| name);
        let script =
            Script::read(&text, &mut store, given).map_err(|error| Error::reading(error, &text, &origin))?;
        let mut judge = Judge::new(store, definitions, self);
        define(&mut judge, &script).map_err(|error| Error::reading(error, &text, &origin))?;
        let mut line_starts = vec![0];
        memchr::memchr_iter(b'\n', &text).try_for_each(|newline| line_starts.try_push(newline + 1))?;
        let place = |fault: Fault| {
            let span = fault.span.clone();
            let line = line_starts.partition_point(|&start| start <= span.start);
            let start = line_starts[line - 1];
            let origin = Location { line: line as u64, ..origin.clone() };
            Diagnostic::new(
                Fault { span: span.start - start..span.end - start, ..fault },
                &text[start..],
                &origin,
            )
        };
        let chain = |block: &Block| {
            let verdict = match judge.block(block) {
                Ok(()) => Verdict::Valid,
                Err((span, Failure::Wrong(message))) => Verdict::Invalid(place(Fault::new(span, message))),
                Err((span, Failure::Stopped(stop))) => {
                    let fault = Fault::new(span, format!("{stop} before this step could be decided"));
                    Verdict::Undecided(stop, place(fault))
                }
            };
            let warnings = block.warnings.iter().cloned().map(place).collect();
            Chain { name: String::from_utf8_lossy(&text[block.name.clone()]).into_owned(), verdict, warnings }
        };
        let mut chains = Vec::new();
        chains.try_reserve_exact(script.blocks.len()).map_err(Stop::from)?;
        chains.extend(script.blocks.iter().map(chain));
        Ok(chains)
    }
}

/// Puts the file's definitions in force for all its blocks. Each may use those before it, and must then be closed.
fn define(judge: &mut Judge, script: &Script) -> Result<(), ReadError> {
    for (span, name, term) in &script.definitions {
        let term = judge.expand(*term)?;
        let graph = &judge.store.graph;
        let free = Variables::of(graph, term, &mut judge.store.meter())?.names;
        if let Some(free) = free.iter().map(|&free| graph.text(free)).min() {
            return Err(ReadError::at(
                span.clone(),
                format!("this definition uses `{free}`, which is not defined before it"),
            ));
        }
        try_insert(&mut judge.definitions, *name, term)?;
    }
    Ok(())
}
