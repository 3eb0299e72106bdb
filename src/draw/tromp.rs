//! John Tromp's lambda diagrams. A lambda is a horizontal line, a variable hangs from the line that binds it, and an
//! application links the leftmost variable of its argument to that of its function.

use crate::reference::{self, Outline, Symbol};
use crate::term::{Id, Text, filled};
use crate::{Error, Stop, Store};

/// The width of a column and the height of a row, in line widths.
const COLUMN: usize = 4;
const ROW: usize = 2;
/// The pixels in a line width, unless the picture would be wider, higher or larger than renderers allow.
const SCALE: f64 = 6.0;
const LONGEST_SIDE: f64 = 32_000.0;
const LARGEST_AREA: f64 = 6.4e7;
/// The most bars in one path. XML parsers limit the length of an attribute.
const BARS_IN_PATH: usize = 1 << 15;

pub(super) fn diagram(store: &Store, root: Id, most_nodes: usize) -> Result<String, Error> {
    if store.size(store.term(root))? > (most_nodes as u64).into() {
        return Err(Stop::TooLarge.into());
    }
    let mut meter = store.meter();
    let tree = reference::unfold(&store.graph, root, &mut meter)?;
    let outline = Outline::of(&tree, &mut meter)?;
    // For each symbol, the variables to its left, and the lambdas above it.
    let (mut columns, mut depths) = (filled(0, tree.len() + 1)?, filled(0, tree.len())?);
    for (at, symbol) in tree.iter().enumerate() {
        columns[at + 1] = columns[at] + usize::from(symbol.arity() == 0);
        (0..symbol.arity()).fold(at + 1, |child, _| {
            depths[child] = depths[at] + usize::from(symbol.arity() == 1);
            outline.extent(child).end
        });
    }
    let (mut path, mut labels, mut label_room) =
        (Text::up_to(store.limits.output), Text::up_to(store.limits.output), 0);
    let mut bars = 0usize;
    let mut bar = |x: usize, y: usize, width: usize, height: usize| {
        bars += 1;
        if bars.is_multiple_of(BARS_IN_PATH) {
            // Space between elements lets libxml2 drop what it has read.
            path.put(&format!("\"/>\n{}<path d=\"", " ".repeat(5000)))?;
        }
        path.put(&format!("M{x} {y}h{width}v{height}h-{width}z"))
    };
    // For each subterm, the row at which the line of its leftmost variable ends so far.
    let mut feet = filled(0, tree.len())?;
    for (at, &symbol) in tree.iter().enumerate().rev() {
        let (x, depth) = (COLUMN * columns[at] + 1, depths[at]);
        feet[at] = match symbol {
            Symbol::Lambda(_) => {
                bar(x - 1, ROW * depth, COLUMN * (columns[outline.extent(at).end] - columns[at]) - 1, 1)?;
                feet[at + 1]
            }
            Symbol::Apply => {
                let argument = outline.extent(at + 1).end;
                let (row, right) = (feet[at + 1].max(feet[argument]), COLUMN * columns[argument] + 1);
                bar(x, ROW * feet[at + 1], 1, ROW * (row + 1 - feet[at + 1]))?;
                bar(right, ROW * feet[argument], 1, ROW * (row - feet[argument]) + 1)?;
                bar(x, ROW * row, right - x, 1)?;
                row + 1
            }
            Symbol::Index(index) if (index as usize) < depth => {
                bar(x, ROW * (depth - 1 - index as usize), 1, ROW * (index as usize + 1))?;
                depth
            }
            // A free variable hangs from its name. A name has no character that XML escapes.
            Symbol::Index(_) | Symbol::Free(_) => {
                let name = match symbol {
                    Symbol::Free(name) => store.graph.text(name).to_owned(),
                    Symbol::Index(index) => (index as usize - depth).to_string(),
                    _ => String::new(),
                };
                label_room = label_room.max(2 * name.chars().count() + 3);
                labels.put(&format!(
                    r#"<text transform="translate({} -3) rotate(-90)">{name}</text>"#,
                    x as f64 + 1.25
                ))?;
                labels.put(&format!(r#"<rect x="{x}" y="-2" width="1" height="{}"/>"#, ROW * depth + 2))?;
                depth
            }
        };
    }
    bar(1, ROW * feet[0], 1, 1)?;
    let (width, height, top) =
        (COLUMN * columns[tree.len()] + 1, ROW * feet[0] + 3 + label_room, 1 + label_room);
    let largest =
        (LONGEST_SIDE / width.max(height) as f64).min((LARGEST_AREA / (width as f64 * height as f64)).sqrt());
    let pixels = |length: usize| (SCALE.min(largest) * length as f64).ceil();
    let head = format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{}\" height=\"{}\" viewBox=\"-1 -{top} {width} {height}\">\n\
         <rect x=\"-1\" y=\"-{top}\" width=\"{width}\" height=\"{height}\" fill=\"white\"/>\n\
         <g font-family=\"monospace\" font-size=\"3\" fill=\"#1c64b4\">",
        pixels(width),
        pixels(height),
    );
    let mut svg = Text::up_to(store.limits.output);
    [&head, &labels.text, "</g>\n<path d=\"", &path.text, "\"/>\n</svg>"]
        .into_iter()
        .try_for_each(|piece| svg.put(piece))?;
    Ok(svg.text)
}
