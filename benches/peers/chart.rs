//! A dot plot of how many times as long each peer takes, on a logarithmic scale.

const COLOURS: [&str; 4] = ["#1c64b4", "#1a8a4a", "#d9640a", "#6b6b6b"];
const LEFT: f64 = 140.0;
const DECADE: f64 = 170.0;
const ROW: usize = 20;
const TOP: usize = 64;

fn position(ratio: f64) -> f64 {
    LEFT + DECADE * (ratio.clamp(0.5, 2000.0) / 0.5).log10()
}

pub fn svg(peers: &[&str], rows: &[(String, Vec<Option<f64>>)]) -> String {
    let (bottom, right) = (TOP + ROW * rows.len(), position(2000.0));
    let mut parts = vec![
        format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" width="780" height="{}" font-family="sans-serif" font-size="12">"#,
            bottom + 24
        ),
        r#"<rect width="100%" height="100%" fill="white"/>"#.into(),
        r#"<text x="10" y="20" font-size="14" font-weight="bold">Each peer's time over lamnf's (no dot: not finished, or not run)</text>"#.into(),
    ];
    for ratio in [1.0, 3.0, 10.0, 30.0, 100.0, 300.0, 1000.0] {
        let (x, colour) = (position(ratio), if ratio == 1.0 { "black" } else { "#ddd" });
        parts.push(format!(r#"<path d="M{x:.1} {}V{bottom}" stroke="{colour}"/>"#, TOP - 10));
        parts.push(format!(r#"<text x="{x:.1}" y="{}" text-anchor="middle">{ratio}×</text>"#, bottom + 14));
    }
    let dot = |x: f64, y: usize, colour: &str| {
        format!(r#"<circle cx="{x:.1}" cy="{y}" r="4.5" fill="{colour}" fill-opacity="0.85"/>"#)
    };
    for (number, (peer, colour)) in peers.iter().zip(COLOURS).enumerate() {
        let x = LEFT + 110.0 * number as f64;
        parts.push(format!(r#"{}<text x="{}" y="44">{peer}</text>"#, dot(x, 40, colour), x + 9.0));
    }
    for (number, (name, ratios)) in rows.iter().enumerate() {
        let y = TOP + ROW * number;
        parts.push(format!(
            r##"<text x="10" y="{}">{name}</text><path d="M{LEFT} {y}H{right:.1}" stroke="#eee"/>"##,
            y + 4
        ));
        parts.extend(
            ratios
                .iter()
                .zip(COLOURS)
                .filter_map(|(ratio, colour)| Some(dot(position((*ratio)?), y, colour))),
        );
    }
    parts.join("\n") + "\n</svg>\n"
}
