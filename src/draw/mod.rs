//! Pictures of a term.

mod dot;
mod tromp;

use crate::syntax::named_enum;
use crate::{Error, Format, Rules, Store, Term};

named_enum! {
    /// A kind of picture.
    Drawing {
        /// A Tromp diagram, as SVG.
        #[default]
        Tromp = "tromp",
        /// The shared graph, as Graphviz DOT.
        Graph = "graph",
        /// The terms that it reduces to and the steps between them, as Graphviz DOT.
        Reductions = "reductions",
    }
}

impl Store {
    /// A picture of a term with at most `most_nodes` nodes. A larger diagram or graph is
    /// [too large](crate::Stop::TooLarge); a larger reduction graph is cut off, and shows where. `rules` matters only
    /// to a reduction graph.
    ///
    /// ```
    /// use lamnf::{Drawing, Rules, Store};
    ///
    /// let mut store = Store::new();
    /// let term = store.parse(r"\f. \x. f (f x)")?;
    /// assert!(store.draw(term, Drawing::Tromp, Rules::Beta, 1000)?.starts_with("<svg"));
    /// # Ok::<(), lamnf::Error>(())
    /// ```
    pub fn draw(
        &mut self,
        term: Term,
        drawing: Drawing,
        rules: Rules,
        most_nodes: usize,
    ) -> Result<String, Error> {
        let id = self.id(term)?;
        match drawing {
            Drawing::Tromp => tromp::diagram(self, id, most_nodes),
            Drawing::Graph => dot::shared_graph(self, id, most_nodes),
            Drawing::Reductions => self.draw_reductions(term, Format::Named, rules, most_nodes),
        }
    }

    /// A [reduction graph](Drawing::Reductions) whose terms are in a format of your choice, such as [`Format::Pretty`].
    pub fn draw_reductions(
        &mut self,
        term: Term,
        format: Format,
        rules: Rules,
        most_nodes: usize,
    ) -> Result<String, Error> {
        format.require_text()?;
        dot::reductions(self, term, format, rules, most_nodes)
    }
}
