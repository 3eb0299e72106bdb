//! One report on a whole batch, in constant memory: its steps, the sizes of its results, and its champions.

use std::cmp::Reverse;
use std::fmt::Display;

use super::Summary;
use crate::term::sort;
use crate::{Count, Location};

/// How many terms each list of champions has.
const CHAMPIONS: usize = 10;
/// The most characters of a term or a result in a report that is text.
const LONGEST_SHOWN: usize = 100;

/// The terms of a batch that have a normal form, summed up. See [`Batch::census`](crate::Batch::census).
#[derive(Clone, PartialEq, Eq, Debug, Default)]
#[non_exhaustive]
pub struct Census {
    /// The β-steps of all the terms, with those that were stopped.
    pub steps: u64,
    /// The ten terms with the largest normal forms. Of equals, the earlier comes first.
    pub largest: Vec<Champion>,
    /// The ten that took the most steps.
    pub slowest: Vec<Champion>,
    /// The number of results in each [`class`] of size.
    sizes: Vec<u64>,
}

/// One of the largest or slowest terms of a [`Census`].
#[derive(Clone, PartialEq, Eq, Debug)]
#[non_exhaustive]
pub struct Champion {
    /// Where the term starts.
    pub location: Location,
    /// The term as it was written, on one line.
    pub term: String,
    /// The result in the batch's format, unless it has none or is a term of over 100,000 nodes.
    pub result: Option<String>,
    /// The size of the normal form: in bits if the format is [`Format::Bits`](crate::Format::Bits), and otherwise in nodes.
    pub size: Count,
    /// The β-steps taken.
    pub steps: u64,
    pub(super) place: Place,
}

fn champions_json(champions: &[Champion]) -> impl Display {
    nojson::array(move |array| {
        for champion in champions {
            array.element(nojson::object(|object| {
                object.member("line", champion.location.line)?;
                object.member("result", &champion.result)?;
                object.member("size", champion.size.to_string())?;
                object.member("source", &*champion.location.source)?;
                object.member("steps", champion.steps)?;
                object.member("term", &champion.term)
            }))?;
        }
        Ok(())
    })
}

/// The number of a term's chunk, and the term's offset there.
pub(super) type Place = (u64, u32);

/// The number of bits of a size. Beyond 64, each class has twice the bits of the one before.
#[inline]
fn class(size: &Count) -> usize {
    match size.bits() {
        bits @ ..=64 => bits as usize,
        bits => 59 + (bits - 1).ilog2() as usize,
    }
}

/// The first and the last size of a class.
fn range(class: usize) -> String {
    match class {
        ..=1 => class.to_string(),
        2..=64 => format!("{}..{}", 1u128 << (class - 1), (1u128 << class) - 1),
        _ => format!("2^{}..2^{}-1", 1u128 << (class - 59), 1u128 << (class - 58)),
    }
}

impl Census {
    #[inline]
    pub(super) fn count(&mut self, size: &Count) {
        let class = class(size);
        if self.sizes.len() <= class {
            self.sizes.resize(class + 1, 0);
        }
        self.sizes[class] += 1;
    }

    /// Whether a term would be among the champions.
    #[inline]
    pub(super) fn would_rank(&self, size: &Count, steps: u64, place: Place) -> bool {
        let (large, slow) = (self.largest.get(CHAMPIONS - 1), self.slowest.get(CHAMPIONS - 1));
        large.is_none_or(|last| (size, last.place) > (&last.size, place))
            || slow.is_none_or(|last| (steps, last.place) > (last.steps, place))
    }

    /// Adds some terms to each list of champions, and keeps the best.
    pub(super) fn rank(&mut self, large: &[Champion], slow: &[Champion]) {
        self.largest.extend_from_slice(large);
        sort::sort_by(&mut self.largest, |one, other| {
            (&other.size, one.place).cmp(&(&one.size, other.place))
        });
        self.largest.truncate(CHAMPIONS);
        self.slowest.extend_from_slice(slow);
        sort::sort_by_key(&mut self.slowest, |it| (Reverse(it.steps), it.place));
        self.slowest.truncate(CHAMPIONS);
    }

    pub(super) fn merge(&mut self, other: &Census) {
        self.steps += other.steps;
        self.sizes.resize(self.sizes.len().max(other.sizes.len()), 0);
        self.sizes.iter_mut().zip(&other.sizes).for_each(|(ours, theirs)| *ours += theirs);
        self.rank(&other.largest, &other.slowest);
    }

    /// A histogram: each range of sizes that has results, such as `16..31`, and their number.
    pub fn sizes(&self) -> impl Iterator<Item = (String, u64)> {
        self.sizes
            .iter()
            .enumerate()
            .filter(|(_, count)| **count > 0)
            .map(|(class, &count)| (range(class), count))
    }

    /// The report as one line of JSON.
    pub(super) fn json(&self, summary: &Summary) -> String {
        let statuses = nojson::object(|object| {
            object.members(summary.statuses().map(|(status, count)| (status.to_string(), count)))
        });
        let sizes = nojson::object(|object| object.members(self.sizes()));
        format!(
            r#"{{"terms":{},"steps":{},"statuses":{statuses},"sizes":{sizes},"largest":{},"slowest":{}}}"#,
            summary.terms(),
            self.steps,
            champions_json(&self.largest),
            champions_json(&self.slowest),
        )
    }

    /// The report as text. `unit` is that of the sizes.
    pub(super) fn text(&self, summary: &Summary, unit: &str) -> String {
        let brief = |text: &str| {
            format!(
                "{text:.LONGEST_SHOWN$}{}",
                if text.chars().nth(LONGEST_SHOWN).is_some() { "…" } else { "" }
            )
        };
        let mut text =
            format!("{} terms in {} steps: {summary}\n\n{unit:>16}  results", summary.terms(), self.steps);
        self.sizes().for_each(|(range, count)| text += &format!("\n{range:>16}  {count}"));
        for (title, list) in [("largest", &self.largest), ("slowest", &self.slowest)] {
            text += &format!("\n\n{title:8}{unit:>8}  {:>10}  term", "steps");
            for Champion { location, term, size, steps, .. } in list {
                let (source, line) = (&location.source, location.line);
                text += &format!(
                    "\n{:>16}  {steps:>10}  {}    -- {source}:{line}",
                    brief(&size.to_string()),
                    brief(term)
                );
            }
        }
        text
    }
}
