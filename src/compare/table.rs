//! The rows of a race, as text.

use std::fmt;

use super::{Row, Timing};

/// The rows of a [`Race`](crate::Race). It displays with a line for each input and peer.
#[derive(Clone, PartialEq, Debug, Default)]
#[non_exhaustive]
pub struct Table {
    /// In order. The first peer of the first row is the one that ratios are to.
    pub rows: Vec<Row>,
}

/// Three digits of a time, with its unit.
pub(super) fn time(seconds: f64) -> String {
    let (amount, unit) = match seconds {
        ..0.000_999_5 => (seconds * 1e6, "µs"),
        ..0.999_5 => (seconds * 1e3, "ms"),
        _ => (seconds, "s"),
    };
    format!("{amount:.*} {unit}", usize::from(amount < 99.95) + usize::from(amount < 9.995))
}

fn ratio(ratio: f64) -> String {
    format!("{ratio:.*}×", usize::from(ratio < 99.95) + usize::from(ratio < 0.995))
}

fn memory(bytes: u64) -> String {
    format!("{} MiB", bytes.div_ceil(1 << 20))
}

/// A name on one line.
pub(super) fn plain(name: &str) -> String {
    name.chars()
        .map(|it| if it.is_control() || matches!(it, '\u{fffe}' | '\u{ffff}') { '�' } else { it })
        .collect()
}

/// Its median, spread and memory, or else its verdict.
impl fmt::Display for Timing {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let Some((median, spread)) = self.median().zip(self.spread()) else {
            return write!(out, "{}", self.verdict);
        };
        write!(out, "{} ±{:.0}%", time(median), 100.0 * spread)?;
        self.peak_bytes.map_or(Ok(()), |bytes| write!(out, ", {}", memory(bytes)))
    }
}

impl Row {
    /// The heading for the lines that a row displays as.
    pub const HEADING: &str =
        "input                    peer                  median  spread     ratio    memory";

    /// One peer's median time over another's, if both have one.
    pub fn ratio(&self, peer: &str, to: &str) -> Option<f64> {
        let median = |name: &str| self.timing(name)?.median();
        Some(median(peer)? / median(to)?)
    }

    pub(super) fn timing(&self, peer: &str) -> Option<&Timing> {
        self.timings.iter().find(|timing| timing.peer == peer)
    }

    pub(super) fn label(&self) -> String {
        plain(&self.name) + &self.size.map(|size| format!(" {size}")).unwrap_or_default()
    }

    /// A line for each peer, with ratios to the one of this name.
    pub fn lines(&self, baseline: &str) -> String {
        const WIDTH: usize = 24;
        let mut label: Vec<char> = self.label().chars().collect();
        if label.len() > WIDTH {
            // The end of a path says most.
            label.splice(..=label.len() - WIDTH, ['…']);
        }
        let label = String::from_iter(label);
        let line = |timing: &Timing| {
            let start = format!("{label:WIDTH$} {:18}", plain(&timing.peer));
            let Some((median, spread)) = timing.median().zip(timing.spread()) else {
                return format!("{start} {:>9}", timing.verdict);
            };
            let spread = format!("±{:.0}%", 100.0 * spread);
            let ratio = self.ratio(&timing.peer, baseline).map_or("–".into(), ratio);
            let memory = timing.peak_bytes.map_or("–".into(), memory);
            format!("{start} {:>9} {spread:>7} {ratio:>9} {memory:>9}", time(median))
        };
        self.timings.iter().map(line).collect::<Vec<_>>().join("\n")
    }
}

impl Table {
    /// The names of the peers, in the order that they first come.
    pub(super) fn peers(&self) -> Vec<&str> {
        let mut peers = Vec::new();
        for timing in self.rows.iter().flat_map(|row| &row.timings) {
            if !peers.contains(&timing.peer.as_str()) {
                peers.push(&timing.peer);
            }
        }
        peers
    }

    /// A line for each input and a column for each peer. A ratio in bold is that peer's time over the first one's.
    pub fn markdown(&self) -> String {
        let escaped = |name: &str| {
            let escape = |it: char| if r"\|*_`<>[]&~".contains(it) { format!(r"\{it}") } else { it.into() };
            plain(name).chars().map(escape).collect::<String>()
        };
        let peers = self.peers();
        let heading: String = peers.iter().map(|peer| format!(" {} |", escaped(peer))).collect();
        let mut text = format!("| input |{heading}\n| --- |{}\n", " --- |".repeat(peers.len()));
        for row in &self.rows {
            text += &format!("| {} |", escaped(&row.label()));
            for &peer in &peers {
                text += &match (row.timing(peer), row.ratio(peer, peers[0]).filter(|_| peer != peers[0])) {
                    (Some(timing), Some(times)) => format!(" **{}** {timing} |", ratio(times)),
                    (Some(timing), None) => format!(" {timing} |"),
                    (None, _) => " – |".into(),
                };
            }
            text += "\n";
        }
        text
    }
}

impl fmt::Display for Table {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let baseline = self.peers().first().copied().unwrap_or_default();
        write!(out, "{}", Row::HEADING)?;
        self.rows.iter().try_for_each(|row| write!(out, "\n{}", row.lines(baseline)))
    }
}
