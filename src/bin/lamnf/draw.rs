//! `lamnf draw`

use clap::Args;
use lamnf::{Drawing, Error, Format, Reader, Stop};

use crate::arguments::{Bounds, Inputs, Reading, one_of, rules};
use crate::console::{Console, Exit, print};

#[derive(Args)]
pub struct Draw {
    #[command(flatten)]
    inputs: Inputs,
    /// A Tromp diagram as SVG, or the shared graph or the reduction graph as Graphviz DOT
    #[arg(long = "as", value_name = "PICTURE", default_value_t, value_parser = one_of::<Drawing>(Drawing::NAMES))]
    drawing: Drawing,
    /// The most nodes [default: 10000 for a diagram, 1000 for a graph, 100 for reductions]
    #[arg(long, value_name = "N")]
    max_nodes: Option<usize>,
    /// The notation of the terms in a reduction graph
    #[arg(long, value_name = "FORMAT", default_value_t = Format::Named, value_parser = one_of::<Format>(Format::NAMES))]
    to: Format,
    /// Show η-steps too in a reduction graph
    #[arg(long)]
    eta: bool,
    #[command(flatten)]
    reading: Reading,
    #[command(flatten)]
    bounds: Bounds,
}

impl Draw {
    pub fn run(self, console: &mut Console) -> Result<(), Error> {
        let mut store =
            self.reading.store(self.bounds.limits(), self.drawing == Drawing::Reductions, console)?;
        let most_nodes = self.max_nodes.unwrap_or(match self.drawing {
            Drawing::Tromp => 10_000,
            Drawing::Graph => 1000,
            _ => 100,
        });
        let mut reader = Reader::new(self.inputs.sources());
        while let Some((location, term)) = console.next_term(&mut reader, &mut store) {
            let picture = term.and_then(|term| match self.drawing {
                Drawing::Reductions => store.draw_reductions(term, self.to, rules(self.eta), most_nodes),
                drawing => store.draw(term, drawing, rules(self.eta), most_nodes),
            });
            match picture {
                Ok(picture) => print(picture)?,
                Err(error @ Error::Stopped(Stop::TooLarge)) => {
                    console.raise(Exit::Stopped);
                    console.say(format_args!(
                        "error: {location}: the picture is too large; see --max-nodes and --max-output"
                    ));
                    print(format_args!("! {}", error.status()))?;
                }
                Err(error) => console.fail_line(&location, &error, None)?,
            }
            store.clear();
        }
        Ok(())
    }
}
