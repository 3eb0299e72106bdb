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

/// A name as Markdown that is only text. No backslash keeps every renderer from finding an address, a formula or an emoji,
/// so a name that could be one is set as code.
fn escaped(name: &str) -> String {
    let name = plain(name);
    if name.contains(['$', '@'])
        || name.to_lowercase().contains("www.")
        || name.contains("://")
        || name.split(':').count() > 2
    {
        let fence = "`".repeat(1 + name.matches('`').count());
        return format!("{fence} {} {fence}", name.replace('|', r"\|"));
    }
    name.chars().map(|it| if r"\|*_`<>[]&~".contains(it) { format!(r"\{it}") } else { it.into() }).collect()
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
        "input                    peer                  median  spread     ratio    memory       cpu";

    /// One peer's median time over another's, if both have one.
    pub fn ratio(&self, peer: &str, to: &str) -> Option<f64> {
        let median = |name: &str| self.timing(name)?.median();
        Some(median(peer)? / median(to)?)
    }

    /// Whether two peers' times are too close to tell apart: their ratio is within their spreads together, or within 2%.
    pub fn is_within_noise(&self, peer: &str, other: &str) -> bool {
        const LEAST_NOISE: f64 = 0.02;
        let noise: f64 = [peer, other].iter().filter_map(|name| self.timing(name)?.spread()).sum();
        peer != other
            && self.ratio(peer, other).is_some_and(|ratio| ratio.ln().abs() <= noise.max(LEAST_NOISE))
    }

    /// What follows a ratio that is within the noise.
    fn noise(&self, peer: &str, other: &str) -> &'static str {
        if self.is_within_noise(peer, other) { " (within noise)" } else { "" }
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
            let (cpu, noise) =
                (timing.cpu_seconds.map_or("–".into(), time), self.noise(&timing.peer, baseline));
            format!("{start} {:>9} {spread:>7} {ratio:>9} {memory:>9} {cpu:>9}{noise}", time(median))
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

    /// The geometric mean of a peer's times over the first peer's. A time-out of one of the two counts as the time that it was
    /// given, so a peer cannot gain by hanging. `None` if no row has both times.
    pub fn mean(&self, peer: &str) -> Option<f64> {
        let baseline = *self.peers().first()?;
        let logarithm = |row: &Row| {
            let (one, other) = (row.timing(peer)?, row.timing(baseline)?);
            one.median().or(other.median())?;
            Some((one.median().or(one.waited)? / other.median().or(other.waited)?).ln())
        };
        let logarithms: Vec<f64> = self.rows.iter().filter_map(logarithm).collect();
        (!logarithms.is_empty()).then(|| (logarithms.iter().sum::<f64>() / logarithms.len() as f64).exp())
    }

    /// One line with the [mean](Table::mean) of each peer.
    pub fn means(&self) -> String {
        let mean = |peer: &str| format!("{} {}", plain(peer), self.mean(peer).map_or("–".into(), ratio));
        format!("geometric mean: {}", self.peers().into_iter().map(mean).collect::<Vec<_>>().join(", "))
    }

    /// A line for each input and a column for each peer. A ratio in bold is that peer's time over the first one's.
    pub fn markdown(&self) -> String {
        let peers = self.peers();
        let heading: String = peers.iter().map(|peer| format!(" {} |", escaped(peer))).collect();
        let mut text = format!("| input |{heading}\n| --- |{}\n", " --- |".repeat(peers.len()));
        for row in &self.rows {
            text += &format!("| {} |", escaped(&row.label()));
            for &peer in &peers {
                text += &match (row.timing(peer), row.ratio(peer, peers[0]).filter(|_| peer != peers[0])) {
                    (Some(timing), Some(times)) => {
                        format!(" **{}** {timing}{} |", ratio(times), row.noise(peer, peers[0]))
                    }
                    (Some(timing), None) => format!(" {timing} |"),
                    (None, _) => " – |".into(),
                };
            }
            text += "\n";
        }
        if self.rows.len() > 1 {
            let means = peers.iter().map(|peer| format!(" {} |", self.mean(peer).map_or("–".into(), ratio)));
            text += &format!("| geometric mean |{}\n", means.collect::<String>());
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
