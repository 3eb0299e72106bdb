//! What a batch tells its caller.

use std::time::Duration;

use crate::syntax::named_enum;
use crate::{Census, Diagnostic, Error, Huge, Location, Profile, Stats, Status};

named_enum! {
    /// The outcome of checking a result with the other engine.
    Check {
        /// The other engine could not finish, or there was nothing to compare.
        #[default]
        Unchecked = "unchecked",
        /// The other engine gave the same result.
        Agrees = "agrees",
        /// The other engine gave a different result, which is a fault in lamnf.
        Differs = "differs",
    }
}

/// What became of one term of [`Batch::reports`](crate::Batch::reports).
#[derive(Clone, PartialEq, Debug)]
#[non_exhaustive]
pub struct Report {
    /// Where the term starts.
    pub location: Location,
    /// The result in the batch's format. A definition has a report only if it is an error.
    pub result: Result<String, Error>,
    /// The normal form, if it was found by powers and is too large to print.
    pub huge: Option<Box<Huge>>,
    /// The β-steps taken.
    pub steps: u64,
    /// The time taken, up to printing.
    pub time: Duration,
    /// The outcome of the check, if one was asked for.
    pub check: Option<Check>,
    /// Warnings about how the term was read. Any warning about a definition that the term uses comes first.
    pub warnings: Vec<Diagnostic>,
    /// The machine's counters for this term, if they were asked for.
    pub stats: Option<Box<Stats>>,
    /// The start of the normal form, if that was asked for and there is no result.
    pub prefix: Option<String>,
    /// The steps by definition, if they were asked for and the term could be read.
    pub profile: Option<Box<Profile>>,
}

/// Something that happened during [`Batch::run`](crate::Batch::run), beside the lines of output.
#[derive(Clone, PartialEq, Debug)]
#[non_exhaustive]
pub enum Event {
    /// The term that starts here has no result.
    Failed(Location, Error),
    /// The term that starts here has this normal form. It is too large to print, so [`Event::Failed`] comes next.
    Huge(Location, Box<Huge>),
    /// The result of the term that starts here was not confirmed.
    Unconfirmed(Location, Check),
    /// A source or a definition could not be read.
    Problem(Error),
    /// A term could be read another way, or may have a typo.
    Warning(Diagnostic),
    /// The term that starts here has these free names, in order. See [`Batch::free_names`](crate::Batch::free_names).
    Free(Location, Vec<String>),
    /// The profile of the term that starts here, even if that term was cancelled. See [`Batch::profile`](crate::Batch::profile).
    Profile(Location, Box<Profile>),
    /// A term that has met a limit, after the definitions that have been read since the last such term, a line each. The texts
    /// of these events together are input for another run. See [`Batch::unfinished`](crate::Batch::unfinished).
    Unfinished(String),
    /// Sent now and then while the batch works, and before it waits for input.
    #[non_exhaustive]
    Progress {
        /// The terms answered so far.
        terms: u64,
        /// The steps taken on a term that is taking long, if they are known; else 0.
        steps: u64,
    },
}

/// The counts of a batch.
#[derive(Clone, PartialEq, Eq, Debug, Default)]
pub struct Summary {
    statuses: [u64; Status::NAMES.len()],
    checks: [u64; Check::NAMES.len()],
    problems: u64,
    stats: Option<Box<Stats>>,
    pub(super) census: Option<Box<Census>>,
}

impl Summary {
    /// How many terms were answered.
    pub fn terms(&self) -> u64 {
        self.statuses.iter().sum()
    }

    /// How many terms had this status.
    pub fn count(&self, status: Status) -> u64 {
        self.statuses[status as usize]
    }

    /// Each status that some term had, and how many had it.
    pub fn statuses(&self) -> impl Iterator<Item = (Status, u64)> {
        let counts = Status::NAMES.iter().zip(self.statuses).filter(|&(_, count)| count > 0);
        counts.map(|(name, count)| (name.parse().expect("it names a status"), count))
    }

    /// How many checks had this outcome.
    pub fn checks(&self, check: Check) -> u64 {
        self.checks[check as usize]
    }

    /// How many sources and definitions could not be read.
    pub fn problems(&self) -> u64 {
        self.problems
    }

    /// The machine's counters summed over all the terms, if they were asked for and there was any term.
    pub fn stats(&self) -> Option<&Stats> {
        self.stats.as_deref()
    }

    /// The sizes and the champions, if they were asked for.
    pub fn census(&self) -> Option<&Census> {
        self.census.as_deref()
    }

    #[inline]
    pub(super) fn add_stats(&mut self, stats: Option<&Stats>) {
        if let Some(stats) = stats {
            **self.stats.get_or_insert_default() += stats;
        }
    }

    pub(super) fn add(&mut self, status: Status, check: Option<Check>) {
        self.statuses[status as usize] += 1;
        if let Some(check) = check {
            self.checks[check as usize] += 1;
        }
    }

    pub(super) fn add_problem(&mut self) {
        self.problems += 1;
    }

    pub(super) fn merge(&mut self, other: &Summary) {
        let (ours, theirs) =
            (self.statuses.iter_mut().chain(&mut self.checks), other.statuses.iter().chain(&other.checks));
        ours.zip(theirs).for_each(|(ours, theirs)| *ours += theirs);
        self.problems += other.problems;
        self.add_stats(other.stats());
        if let Some(census) = other.census() {
            self.census.get_or_insert_default().merge(census);
        }
    }
}

/// The counts that are not zero, as in `5 normal, 1 out-of-gas`.
impl std::fmt::Display for Summary {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        let counts = self.statuses.iter().zip(Status::NAMES).chain(self.checks.iter().zip(Check::NAMES));
        let parts: Vec<String> =
            counts.filter(|&(&count, _)| count > 0).map(|(count, name)| format!("{count} {name}")).collect();
        out.pad(&parts.join(", "))
    }
}
