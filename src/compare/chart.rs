//! The rows of a race, as a picture: a curve for each family, or else a dot for each ratio.

use super::table::plain;
use super::{Agreement, Row, Table};

/// They stay apart for the common kinds of colour blindness.
const COLOURS: [&str; 7] = ["#000000", "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"];
const WIDTH: f64 = 840.0;
/// About how wide a character is.
const LETTER: f64 = 7.0;
const LINE: f64 = 20.0;
/// The room for one family, and how many are side by side.
const PANEL: (f64, f64) = (WIDTH / COLUMNS as f64, 210.0);
const COLUMNS: usize = 3;

/// A logarithmic axis over whole powers of ten.
struct Axis {
    powers: (i32, i32),
    ends: (f64, f64),
}

impl Axis {
    fn over(values: impl Iterator<Item = f64>, ends: (f64, f64)) -> Axis {
        let powers = values
            .map(|value| value.max(1e-12).log10())
            .map(|power| (power.floor() as i32, power.ceil() as i32));
        let (least, most) =
            powers.reduce(|one, other| (one.0.min(other.0), one.1.max(other.1))).unwrap_or((0, 1));
        Axis { powers: (least, most.max(least + 1)), ends }
    }

    fn place(&self, value: f64) -> f64 {
        let (least, most) = (f64::from(self.powers.0), f64::from(self.powers.1));
        self.ends.0 + (self.ends.1 - self.ends.0) * (value.max(1e-12).log10() - least) / (most - least)
    }

    fn ticks(&self) -> impl Iterator<Item = f64> {
        (self.powers.0..=self.powers.1).map(|power| format!("1e{power}").parse().expect("it is a number"))
    }
}

#[derive(Default)]
struct Canvas(String);

impl Canvas {
    fn text(&mut self, (x, y): (f64, f64), anchor: &str, text: &str) {
        let text = plain(text).replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
        self.0 +=
            &format!("<text x=\"{x:.1}\" y=\"{:.1}\" text-anchor=\"{anchor}\">{text}</text>\n", y + 4.0);
    }

    fn line(&mut self, points: &[(f64, f64)], colour: &str) {
        let points: Vec<String> = points.iter().map(|(x, y)| format!("{x:.1},{y:.1}")).collect();
        self.0 += &format!("<polyline points=\"{}\" fill=\"none\" stroke=\"{colour}\"/>\n", points.join(" "));
    }

    fn dot(&mut self, (x, y): (f64, f64), radius: f64, colour: &str) {
        self.0 += &format!(
            "<circle cx=\"{x:.1}\" cy=\"{y:.1}\" r=\"{radius}\" fill=\"{colour}\" opacity=\"0.85\"/>\n"
        );
    }

    /// The mark for a peer that has no time: a triangle for a time-out, a square for a crash, and a cross for a wrong answer.
    fn failure(&mut self, verdict: Agreement, (x, y): (f64, f64), colour: &str) {
        let (left, right, top, bottom) = (x - 4.0, x + 4.0, y - 4.0, y + 4.0);
        match verdict {
            Agreement::Timeout => {
                self.line(&[(left, bottom), (x, top), (right, bottom), (left, bottom)], colour)
            }
            Agreement::Crashed => {
                self.line(&[(left, top), (right, top), (right, bottom), (left, bottom), (left, top)], colour)
            }
            Agreement::Differs => {
                self.line(&[(left, top), (right, bottom)], colour);
                self.line(&[(left, bottom), (right, top)], colour);
            }
            _ => {}
        }
    }

    /// Gives the height at which it ends.
    fn legend(&mut self, peers: &[(&str, &str)]) -> f64 {
        let (mut x, mut y) = (16.0, 2.0 * LINE);
        for (name, colour) in peers {
            let width = LETTER * name.chars().count() as f64 + 36.0;
            if x > 16.0 && x + width > WIDTH {
                (x, y) = (16.0, y + LINE);
            }
            self.dot((x, y), 4.5, colour);
            self.text((x + 10.0, y), "start", name);
            x += width;
        }
        y + LINE
    }

    /// Gives the height at which it ends.
    fn ratios(&mut self, rows: &[Row], peers: &[(&str, &str)], top: f64) -> f64 {
        let ratio = |row: &Row, peer: &str| row.ratio(peer, peers[0].0);
        let longest = rows.iter().map(|row| row.label().chars().count()).max().unwrap_or(0);
        let left = (LETTER * longest as f64 + 24.0).min(WIDTH / 2.0);
        let all = rows.iter().flat_map(|row| peers.iter().filter_map(move |(peer, _)| ratio(row, peer)));
        let (axis, bottom) =
            (Axis::over(all.chain([1.0]), (left, WIDTH - 110.0)), top + LINE * (rows.len() as f64 + 0.5));
        for tick in axis.ticks() {
            let x = axis.place(tick);
            self.line(&[(x, top), (x, bottom)], if tick == 1.0 { "black" } else { "#ddd" });
            self.text((x, bottom + 10.0), "middle", &format!("{tick}×"));
        }
        self.text((WIDTH - 50.0, bottom + 10.0), "middle", "no time");
        for (row, number) in rows.iter().zip(1..) {
            let y = top + LINE * (f64::from(number) - 0.25);
            self.text((left - 12.0, y), "end", &row.label());
            self.line(&[(left, y), (WIDTH - 110.0, y)], "#eee");
            for ((peer, colour), place) in peers.iter().zip(0..) {
                match (ratio(row, peer), row.timing(peer)) {
                    (Some(ratio), _) => self.dot((axis.place(ratio), y), 4.5, colour),
                    (None, Some(timing)) => {
                        self.failure(timing.verdict, (WIDTH - 90.0 + 12.0 * f64::from(place % 7), y), colour);
                    }
                    _ => {}
                }
            }
        }
        bottom + LINE
    }

    fn curves(&mut self, rows: &[Row], peers: &[(&str, &str)], all: &[Row], (x, y): (f64, f64)) {
        let size = |row: &Row| f64::from(row.size.unwrap_or(1));
        let (left, right, top, bottom) = (x + 56.0, x + PANEL.0 - 16.0, y + 32.0, y + PANEL.1 - 28.0);
        let times =
            Axis::over(all.iter().flat_map(|row| &row.timings).filter_map(|it| it.median()), (bottom, top));
        // The sizes of a family are evenly spaced in the logarithm of their work.
        let place = |number: usize| {
            left + 8.0 + (right - left - 16.0) * number as f64 / (rows.len().max(2) - 1) as f64
        };
        self.text(((left + right) / 2.0, y + 10.0), "middle", &rows[0].name);
        for tick in times.ticks() {
            let (y, label) =
                (times.place(tick), super::table::time(tick).replace(".00", "").replace(".0", ""));
            self.line(&[(left, y), (right, y)], "#ddd");
            self.text((left - 4.0, y), "end", &label);
        }
        for (number, row) in rows.iter().enumerate().step_by(rows.len().div_ceil(5)) {
            self.text((place(number), bottom + 12.0), "middle", &size(row).to_string());
        }
        for ((peer, colour), nudge) in peers.iter().zip([0.0, 3.0, -3.0, 6.0].into_iter().cycle()) {
            let mut points = Vec::new();
            for (number, timing) in
                rows.iter().enumerate().filter_map(|(number, row)| Some((number, row.timing(peer)?)))
            {
                match timing.median() {
                    Some(median) => points.push((place(number), times.place(median))),
                    None => self.failure(timing.verdict, (place(number) + nudge, top - 6.0), colour),
                }
            }
            self.line(&points, colour);
            points.into_iter().for_each(|point| self.dot(point, 2.5, colour));
        }
    }
}

impl Table {
    /// A chart on a logarithmic scale. If every row has a size, it has the time against the size for each family.
    /// Otherwise it has each peer's time over the first one's.
    pub fn svg(&self) -> String {
        let peers: Vec<(&str, &str)> = self.peers().into_iter().zip(COLOURS.into_iter().cycle()).collect();
        let (mut canvas, has_curves) = (Canvas::default(), self.rows.iter().all(|row| row.size.is_some()));
        let title = match peers.first() {
            Some((first, _)) if !has_curves => format!("Each one's median time over that of {first}"),
            _ => "Median time against size".into(),
        };
        canvas.text(
            (10.0, LINE - 4.0),
            "start",
            &format!("{title}. A cross is a wrong answer, a triangle a time-out, and a square a crash."),
        );
        let top = canvas.legend(&peers);
        let mut height = if has_curves { top } else { canvas.ratios(&self.rows, &peers, top) };
        if has_curves {
            for (number, family) in self.rows.chunk_by(|one, other| one.name == other.name).enumerate() {
                let corner = (PANEL.0 * (number % COLUMNS) as f64, top + PANEL.1 * (number / COLUMNS) as f64);
                canvas.curves(family, &peers, &self.rows, corner);
                height = corner.1 + PANEL.1;
            }
        }
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{WIDTH}\" height=\"{height}\" font-family=\"sans-serif\" \
             font-size=\"12\">\n<rect width=\"100%\" height=\"100%\" fill=\"white\"/>\n{}</svg>\n",
            canvas.0
        )
    }
}
