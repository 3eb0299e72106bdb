//! Recognising a fixed-point combinator by running it, however it is written.
//!
//! If `F f` head-reduces to `f X₁`, `X₁` to `f X₂`, and so on until some `X` is β-equal to an earlier one, then `F`
//! unfolds as Curry's `Y` does. Terms that unfold alike give the same normal form in every context, or none. They need
//! not be β-equal.

use super::{
    Arrays, Context, Counter, Fidelity, Halt, Program, Reason, Stats, Task, Threshold, Tuning, Unsupervised,
    head_form, read_back,
};
use crate::term::{Graph, Id, Meter, Node, Stop};

/// Runs candidate combinators in a graph and a heap of its own, apart from the job and its store.
pub(super) struct Trial {
    tuning: Tuning,
    graph: Graph,
    arrays: Arrays,
}

impl Trial {
    pub(super) fn new(tuning: Tuning) -> Trial {
        Trial { tuning, graph: Graph::default(), arrays: Arrays::default() }
    }

    /// Whether a small closed term is certainly a fixed-point combinator.
    pub(super) fn is_fixed_point(&mut self, source: &Graph, term: Id, stats: &mut Stats) -> bool {
        self.graph.rewind(Default::default());
        let mut room = self.tuning.at(Threshold::CombinatorNodes);
        let verdict =
            self.copy(source, term, &mut room).and_then(|combinator| self.unfolds_for_ever(combinator));
        stats[Counter::FixedPoints] += u64::from(verdict == Ok(true));
        stats[Reason::TrialLimit] += u64::from(verdict.is_err());
        verdict == Ok(true)
    }

    fn meter(&self) -> Meter<'static> {
        Meter::new(self.tuning.at(Threshold::TrialSteps) as u64, self.tuning.at(Threshold::TrialMemory))
    }

    /// Runs one job on the graph. The term is never compiled, since that would start a trial of the same term.
    fn run(&mut self, term: Id, fidelity: Fidelity, meter: &mut Meter, task: Task<Id>) -> Result<Id, Stop> {
        let mut stats = Stats::default();
        let mut context = Context::new(&mut self.graph, term, fidelity, self.tuning, &mut stats, meter);
        context.run(&mut self.arrays, Program::Graph, &mut Unsupervised, task).result.map_err(Halt::into_stop)
    }

    /// Copies a closed term to the trial's graph, as a tree of at most `room` nodes, which bounds the recursion. So the
    /// copy depends on the term alone.
    fn copy(&mut self, source: &Graph, term: Id, room: &mut usize) -> Result<Id, Stop> {
        *room = room.checked_sub(1).ok_or(Stop::OutOfMemory)?;
        match source.node(term) {
            Node::Lambda(body) => {
                let body = self.copy(source, body, room)?;
                self.graph.lambda(body)
            }
            Node::Apply(function, argument) => {
                let function = self.copy(source, function, room)?;
                let argument = self.copy(source, argument, room)?;
                self.graph.apply(function, argument)
            }
            Node::Index(_) | Node::Free(_) => Ok(term),
        }
    }

    /// Whether the combinator, applied to a variable, repeats an unfolding within the limit on unfoldings.
    fn unfolds_for_ever(&mut self, combinator: Id) -> Result<bool, Stop> {
        let (mut rest, mut meter) = (self.graph.apply(combinator, Id::ZERO)?, self.meter());
        let mut seen = vec![rest];
        for _ in 0..self.tuning.at(Threshold::Unfoldings) {
            let unfolded =
                self.run(rest, Fidelity::Steps, &mut meter, &mut |job, value| head_form(job, value, false))?;
            let Node::Apply(Id::ZERO, argument) = self.graph.node(unfolded) else { break };
            rest = self.tidy(argument)?;
            if seen.contains(&rest) {
                return Ok(true);
            }
            seen.push(rest);
        }
        Ok(false)
    }

    /// Normalises the function and the arguments of a call, each only if that is quick. Reduction by name leaves
    /// redexes in them that would differ at each unfolding.
    fn tidy(&mut self, call: Id) -> Result<Id, Stop> {
        let (mut function, mut arguments) = (call, Vec::new());
        while let Node::Apply(inner, argument) = self.graph.node(function)
            && arguments.len() < self.tuning.at(Threshold::TidiedArguments)
        {
            arguments.push(argument);
            function = inner;
        }
        function = self.normal_if_near(function);
        for argument in arguments.into_iter().rev() {
            let argument = self.normal_if_near(argument);
            function = self.graph.apply(function, argument)?;
        }
        Ok(function)
    }

    /// The normal form of a term, or the term itself if normalising it exceeds a trial's limits.
    fn normal_if_near(&mut self, term: Id) -> Id {
        if self.graph.is_normal(term) {
            return term;
        }
        self.run(term, Fidelity::Unfolding, &mut self.meter(), &mut read_back).unwrap_or(term)
    }
}
