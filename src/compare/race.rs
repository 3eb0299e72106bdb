//! Timing several peers on the same input: a warm-up, and then repeats in turns, with every answer checked.

use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use super::answer::{Expectation, LONG_ANSWER};
use super::peer::{FIRST_START, Lapse, NAP, Process, Question};
use super::{Agreement, Peer};
use crate::term::{Instant, sort};
use crate::{Canceller, Error, Family, Normaliser, Notation, Options, Store, Term};

/// How often memory is looked at during the warm-up. The timed runs are left alone.
const MEMORY_NAP: Duration = Duration::from_micros(200);

/// How one peer did on one input.
#[derive(Clone, PartialEq, Debug, Default)]
#[non_exhaustive]
pub struct Timing {
    /// The peer's name.
    pub peer: String,
    /// The verdict on the first run that did not agree, if any did not.
    pub verdict: Agreement,
    /// The time of each run after the warm-up, if all agreed.
    pub seconds: Vec<f64>,
    /// The mean processor time of those runs, over all its processes and threads. It is known on Linux and Windows.
    pub cpu_seconds: Option<f64>,
    /// The time that it was given, if that ran out.
    pub waited: Option<f64>,
    /// The peak memory of its processes together. It is known on Linux and Windows.
    pub peak_bytes: Option<u64>,
    /// Why its answer is no term, or how it ended.
    pub remark: Option<String>,
    /// Another notation than the one expected, in which its answer is right, or can at least be read.
    pub notation: Option<Notation>,
}

impl Timing {
    /// The median of the times.
    pub fn median(&self) -> Option<f64> {
        let mut sorted = self.seconds.clone();
        sort::sort_by(&mut sorted, f64::total_cmp);
        Some((sorted.get(sorted.len() / 2)? + sorted[(sorted.len() - 1) / 2]) / 2.0)
    }

    /// Half of the range of the times, as a share of their median.
    pub fn spread(&self) -> Option<f64> {
        let [most, least] = [f64::max, f64::min].map(|pick| self.seconds.iter().copied().reduce(pick));
        Some((most? - least?) / 2.0 / self.median()?)
    }
}

/// How each peer did on one input.
#[derive(Clone, PartialEq, Debug, Default)]
#[non_exhaustive]
pub struct Row {
    /// What the input is called.
    pub name: String,
    /// Its size, if it is a member of the family of that name.
    pub size: Option<u32>,
    /// In the order of the peers.
    pub timings: Vec<Timing>,
}

/// A race between programs. To take part, lamnf must be one of the peers, and is then timed as they are.
///
/// Each input gets a new process of each peer, which answers once to warm up and then once for each run. Unless a peer
/// is [started for each](Peer::each), its time is from writing the input to reading the answer.
///
/// ```
/// # #[cfg(unix)] {
/// use lamnf::{Agreement, Peer, Race, Store};
///
/// let (mut race, mut store) = (Race::default(), Store::new());
/// race.peers.push(("echo".into(), Peer::new("cat")));
/// let normal = store.parse(r"\x. x")?;
/// let row = race.on_terms("identity", &mut store, &[normal], |_| {})?;
/// assert_eq!((row.timings[0].verdict, row.timings[0].seconds.len()), (Agreement::Agrees, 5));
/// # }
/// # Ok::<(), lamnf::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Race {
    /// Each with its name. Ratios are to the first.
    pub peers: Vec<(String, Peer)>,
    /// The timed runs of each: by default 5.
    pub runs: usize,
    /// How the right answers are found.
    pub options: Options,
    /// Ends the race with [`Stop::Cancelled`](crate::Stop::Cancelled).
    pub canceller: Canceller,
    /// The names of the peers that have had their first start.
    started: Arc<Mutex<Vec<String>>>,
}

impl Default for Race {
    fn default() -> Race {
        Race {
            peers: Vec::new(),
            runs: 5,
            options: Options::default(),
            canceller: Canceller::default(),
            started: Arc::default(),
        }
    }
}

/// One peer's part in one row.
struct Lane<'a> {
    peer: &'a Peer,
    question: Question,
    process: Option<Process>,
    /// Its last answer that was right.
    accepted: Option<Vec<u8>>,
    /// The extra time for its next answer.
    grace: Duration,
    timing: Timing,
}

/// Judges a lane's answer, or its lack of one, and gives the verdict. It may add to the timing.
type Judge<'a> = dyn FnMut(&Peer, Result<&[u8], Agreement>, &mut Timing) -> Result<Agreement, Error> + 'a;

impl Race {
    /// Times the peers on some terms together, a line for each. `progress` is told now and then whose turn it is.
    pub fn on_terms(
        &self,
        name: &str,
        store: &mut Store,
        terms: &[Term],
        mut progress: impl FnMut(&str),
    ) -> Result<Row, Error> {
        self.time_terms(name, store, terms, &mut progress)
    }

    /// [`Race::on_terms`], compiled once for all callers.
    fn time_terms(
        &self,
        name: &str,
        store: &mut Store,
        terms: &[Term],
        progress: &mut dyn FnMut(&str),
    ) -> Result<Row, Error> {
        if terms.is_empty() {
            return Err(Error::Invalid("a race needs a term".into()));
        }
        let mut normaliser = Normaliser::with_canceller(self.options, self.canceller.clone());
        // All the peers answer the same terms, so one that needs closed terms decides for all.
        let strictest = self.peers.iter().map(|(_, peer)| peer).find(|peer| peer.close);
        let terms = terms.iter().map(|&term| strictest.map_or(Ok(term), |peer| peer.prepare(store, term)));
        let terms = terms.collect::<Result<Vec<_>, _>>()?;
        let expectations = terms.iter().map(|&term| Expectation::of(&mut normaliser, store, term));
        let expectations = expectations.collect::<Result<Vec<_>, _>>()?;
        let longest = expectations.iter().map(|it| it.longest).fold(LONG_ANSWER, u64::saturating_add);
        let mut questions = Vec::new();
        for (_, peer) in &self.peers {
            peer.validate()?;
            let lines = terms.iter().map(|&term| peer.write_prepared(store, term).map(|text| text + "\n"));
            let text = lines.collect::<Result<String, _>>()?;
            questions.push(question(peer, text.as_bytes(), terms.len(), longest));
        }
        let runs = if expectations.iter().all(Expectation::is_known) { 0..1 + self.runs } else { 0..0 };
        self.run(name, questions, runs, progress, &mut |peer, answer, timing| {
            let answer = match answer {
                Ok(answer) => String::from_utf8_lossy(answer),
                Err(verdict) => return Ok(expectations[0].without_answer(verdict)),
            };
            let mut lines = answer.lines();
            for expectation in &expectations {
                let Some(line) = lines.next() else {
                    return Ok(expectation.without_answer(Agreement::Crashed));
                };
                let mark = store.graph.mark();
                let judgement = expectation.judge(store, peer, line.trim_ascii());
                store.graph.rewind(mark);
                let judgement = judgement?;
                if judgement.verdict != Agreement::Agrees {
                    (timing.remark, timing.notation) = (judgement.remark, judgement.notation);
                    return Ok(judgement.verdict);
                }
            }
            Ok(Agreement::Agrees)
        })
    }

    /// Times the peers on the members of a family, from the smallest up. A peer leaves once it has failed on one, as by
    /// passing its time limit. The race ends when only the first of several is left.
    pub fn on_family(
        &self,
        family: Family,
        mut progress: impl FnMut(&str),
        mut on_row: impl FnMut(Row) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let mut race = self.clone();
        for size in family.sizes() {
            let mut store = Store::new();
            store.set_limits(self.options.limits);
            let terms = family.terms(&mut store, size)?;
            let row = race.on_terms(&family.to_string(), &mut store, &terms, |peer| {
                progress(&format!("{family} {size}: {peer}"))
            })?;
            let mut verdicts = row.timings.iter().map(|timing| timing.verdict);
            race.peers.retain(|_| verdicts.next() == Some(Agreement::Agrees));
            on_row(Row { size: Some(size), ..row })?;
            if race.peers.is_empty() || (self.peers.len() > 1 && race.peers == self.peers[..1]) {
                break;
            }
        }
        Ok(())
    }

    /// Times whole runs of the peers on any bytes, from their start to the end of their output. `is_right` is given a
    /// peer's name and its output.
    pub fn on_bytes(
        &self,
        name: &str,
        input: &[u8],
        mut is_right: impl FnMut(&str, &[u8]) -> bool,
    ) -> Result<Row, Error> {
        let whole = |(_, peer): &(String, Peer)| Question {
            lines: None,
            is_last: true,
            ..question(peer, input, 0, self.options.limits.output)
        };
        self.run(
            name,
            self.peers.iter().map(whole).collect(),
            0..1 + self.runs,
            &mut |_| {},
            &mut |_, answer, timing| {
                Ok(match answer {
                    Ok(output) if is_right(&timing.peer, output) => Agreement::Agrees,
                    Ok(_) => Agreement::Differs,
                    Err(verdict) => verdict,
                })
            },
        )
    }

    /// Run 0 is the warm-up.
    fn run(
        &self,
        name: &str,
        questions: Vec<Question>,
        runs: std::ops::Range<usize>,
        progress: &mut dyn FnMut(&str),
        judge: &mut Judge,
    ) -> Result<Row, Error> {
        let mut lanes = Vec::new();
        for ((name, peer), question) in self.peers.iter().zip(questions) {
            let timing = Timing { peer: name.clone(), ..Timing::default() };
            let mut started = self.started.lock().unwrap_or_else(PoisonError::into_inner);
            let is_first = !runs.is_empty() && !started.contains(name);
            started.extend(is_first.then(|| name.clone()));
            let grace = if is_first { FIRST_START } else { Duration::ZERO };
            lanes.push(Lane { peer, question, process: None, accepted: None, grace, timing });
        }
        for run in runs {
            for lane in lanes.iter_mut().filter(|lane| run == 0 || lane.timing.verdict == Agreement::Agrees) {
                let mut lap = lane.ask(run == 0, &self.canceller, progress)?;
                if lap.was_suspended && lap.reply.is_ok() && run > 0 {
                    lap = lane.ask(false, &self.canceller, progress)?;
                }
                let Lane { peer, accepted, timing, .. } = lane;
                timing.verdict = match lap.reply {
                    Ok(answer) if accepted.as_ref() == Some(&answer) => Agreement::Agrees,
                    Ok(answer) => judge(peer, Ok(accepted.insert(answer)), timing)?,
                    Err((verdict, remark)) => {
                        timing.remark = remark;
                        judge(peer, Err(verdict), timing)?
                    }
                };
                if timing.verdict != Agreement::Agrees {
                    lane.process = None;
                    let waited = (timing.verdict == Agreement::Timeout).then_some(peer.timeout.as_secs_f64());
                    *timing = Timing {
                        seconds: Vec::new(),
                        cpu_seconds: None,
                        peak_bytes: None,
                        waited,
                        ..timing.clone()
                    };
                } else if run > 0 {
                    timing.seconds.push(lap.seconds);
                    let share = lap.cpu_seconds.map(|seconds| seconds / self.runs as f64);
                    timing.cpu_seconds = share.map(|share| share + timing.cpu_seconds.unwrap_or(0.0));
                }
            }
        }
        Ok(Row {
            name: name.into(),
            size: None,
            timings: lanes.into_iter().map(|lane| lane.timing).collect(),
        })
    }
}

fn question(peer: &Peer, text: &[u8], lines: usize, longest: u64) -> Question {
    Question { text: text.into(), lines: Some(lines), is_last: peer.each, longest, patience: peer.timeout }
}

/// One run of one peer.
struct Lap {
    reply: Result<Vec<u8>, Lapse>,
    seconds: f64,
    cpu_seconds: Option<f64>,
    was_suspended: bool,
}

impl Lane<'_> {
    fn ask(
        &mut self,
        is_warm_up: bool,
        canceller: &Canceller,
        progress: &mut dyn FnMut(&str),
    ) -> Result<Lap, Error> {
        let Timing { peer: name, peak_bytes, .. } = &mut self.timing;
        progress(name);
        let running = self.process.take().filter(Process::is_ready);
        let cpu_before =
            running.as_ref().and_then(|process| process.descendants.cpu_seconds()).unwrap_or(0.0);
        let patience = self.question.patience.saturating_add(std::mem::take(&mut self.grace));
        let (question, start) = (Question { patience, ..self.question.clone() }, Instant::now());
        let mut process = running.map_or_else(|| Process::start(self.peer), Ok)?;
        let mut measure = |process: &Process| {
            if is_warm_up {
                *peak_bytes = process.descendants.peak_bytes().max(*peak_bytes);
            }
        };
        measure(&process);
        let reply =
            process.ask(&question, canceller, if is_warm_up { MEMORY_NAP } else { NAP }, &mut |process| {
                measure(process);
                progress(name);
            })?;
        let seconds = start.elapsed().as_secs_f64();
        measure(&process);
        let cpu_seconds = process.descendants.cpu_seconds().map(|after| (after - cpu_before).max(0.0));
        let lap = Lap { reply, seconds, cpu_seconds, was_suspended: process.was_suspended };
        self.process = (!question.is_last).then_some(process);
        Ok(lap)
    }
}
