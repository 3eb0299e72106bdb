//! `lamnf generate`

use std::io::{self, BufWriter, Write};
use std::ops::RangeInclusive;

use clap::{ArgGroup, Args};
use lamnf::{
    ClosedTerms, Error, Family, Format, Normaliser, Options, RandomTerms, Shard, Store, Syntax, Term,
};

use crate::arguments::one_of;
use crate::console::Console;

/// The limits within which a term of some bits must be found to have a normal form. They settle all of up to 36 bits.
const SETTLING_GAS: u64 = 100_000;
const SETTLING_MEMORY: u64 = 64 << 20;

#[derive(Args)]
#[command(group = ArgGroup::new("kind").required(true))]
pub struct Generate {
    /// Every closed term of N bits, or of N to M bits, as binary lambda calculus measures it
    #[arg(long, value_name = "N[..M]", group = "kind", value_parser = sizes)]
    bits: Option<RangeInclusive<u32>>,
    /// So many random terms
    #[arg(long, value_name = "N", group = "kind")]
    random: Option<u64>,
    /// A member of a family of heavy terms
    #[arg(long, value_name = "NAME", group = "kind", requires = "size", value_parser = one_of::<Family>(Family::NAMES))]
    family: Option<Family>,
    /// Which series of random terms
    #[arg(long, value_name = "N", conflicts_with_all = ["bits", "family"], default_value_t = RandomTerms::default().seed)]
    seed: u64,
    /// About how many nodes a random term has [default: 200], or the size of a family's member
    #[arg(long, value_name = "N", conflicts_with = "bits")]
    size: Option<u32>,
    /// Only terms with no free variables; implied by --to blc and --to blc8
    #[arg(long)]
    closed: bool,
    /// Only terms that have a normal form; for random ones it is mostly over 100 steps away
    #[arg(long, alias = "normalizing")]
    normalising: bool,
    /// The notation of the terms
    #[arg(long, value_name = "FORMAT", default_value_t, value_parser = one_of::<Format>(Format::NAMES))]
    to: Format,
    /// Take terms I, I+N, I+2N, … counting from 1
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,
}

fn sizes(text: &str) -> Result<RangeInclusive<u32>, &'static str> {
    let (first, last) = text.split_once("..").unwrap_or((text, text));
    let range =
        first.parse().ok().zip(last.trim_start_matches('=').parse().ok()).map(|(first, last)| first..=last);
    range.filter(|range| !range.is_empty()).ok_or("expected a size such as 20, or a range such as 4..20")
}

impl Generate {
    pub fn run(self, console: &mut Console) -> Result<(), Error> {
        let mut syntax = Syntax::default();
        syntax.keep_names = self.bits.is_none() && matches!(self.to, Format::Named | Format::Latex);
        let (mut store, shard) = (Store::with_syntax(syntax), self.shard.unwrap_or_default());
        let mut out = BufWriter::with_capacity(1 << 16, io::stdout().lock());
        if let Some(sizes) = self.bits.clone() {
            let mut terms = ClosedTerms::of_bits(sizes)?.shard(shard);
            while let Some(text) = match self.to {
                _ if self.normalising => None,
                Format::Blc => terms.next_bits(),
                Format::DeBruijn => terms.next_debruijn(),
                _ => None,
            } {
                out.write_all(text.as_bytes()).and_then(|()| out.write_all(b"\n")).map_err(Error::Output)?;
            }
            let mut options = Options::default();
            (options.prove, options.limits.gas, options.limits.memory) =
                (true, SETTLING_GAS, SETTLING_MEMORY);
            let mut judge = Normaliser::new(options);
            while let Some(term) = terms.next(&mut store).transpose()? {
                if !self.normalising || judge.evaluate(&mut store, term).is_ok() {
                    self.write(&mut store, term, &mut out, console)?;
                }
                store.clear();
            }
        }
        if let Some((family, size)) = self.family.zip(self.size) {
            let terms = family.terms(&mut store, size)?;
            for term in shard.numbers().map_while(|number| terms.get(usize::try_from(number).ok()?)) {
                self.write(&mut store, *term, &mut out, console)?;
            }
        }
        let mut terms = RandomTerms::default();
        (terms.seed, terms.size, terms.normalising) =
            (self.seed, self.size.unwrap_or(terms.size), self.normalising);
        terms.closed = self.closed || matches!(self.to, Format::Blc | Format::Blc8);
        for number in shard.numbers().take_while(|&number| number < self.random.unwrap_or(0)) {
            let term = terms.term(&mut store, number)?;
            self.write(&mut store, term, &mut out, console)?;
            store.clear();
        }
        out.flush().map_err(Error::Output)
    }

    #[inline]
    fn write(
        &self,
        store: &mut Store,
        term: Term,
        out: &mut impl Write,
        console: &mut Console,
    ) -> Result<(), Error> {
        let ending = match store.write(term, self.to, &mut *out) {
            Ok(()) if self.to == Format::Blc8 => Ok(()),
            Ok(()) => out.write_all(b"\n"),
            Err(Error::Output(error)) => Err(error),
            Err(error) => {
                console.fail(None, &error);
                writeln!(out, "! {}", error.status())
            }
        };
        ending.map_err(Error::Output)
    }
}
