//! Checking a [`Cover`], in one pass over its states.
//!
//! If every claim follows from the others by the rules below, the claims cover every real run of call by name, by
//! induction on its length. So a term that is claimed to be endless has no run that finishes.

use hashbrown::{HashMap, HashSet};

use crate::term::{Claim, Cover, FREE, Graph, Id, Label, Meter, Node, StateNumber, Stop, Subgraph};

struct Checker<'a> {
    graph: &'a Graph,
    proof: &'a Cover,
    /// The indices that point outside each subterm, in increasing order.
    loose: HashMap<Id, Vec<u32>>,
    numbers: HashMap<(Id, &'a [Label]), StateNumber>,
    table: HashMap<Label, HashSet<StateNumber>>,
    lambdas: Vec<HashSet<StateNumber>>,
}

/// Whether a proof shows that a term has no normal form.
pub(super) fn holds(graph: &Graph, term: Id, proof: &Cover, meter: &mut Meter) -> Result<bool, Stop> {
    let numbers = proof
        .states
        .iter()
        .zip(0..)
        .map(|(claim, number)| ((claim.term, &claim.labels[..]), number))
        .collect();
    let lambdas = proof.states.iter().map(|claim| claim.lambdas.iter().copied().collect()).collect();
    let mut checker =
        Checker { graph, proof, loose: HashMap::new(), numbers, table: HashMap::new(), lambdas };
    for &(label, state) in &proof.table {
        checker.table.entry(label).or_default().insert(state);
    }
    for id in Subgraph::of(graph, term, meter)?.nodes {
        let loose = match graph.node(id) {
            Node::Lambda(body) => checker
                .loose(body)
                .map(|inner| inner.iter().filter_map(|index| index.checked_sub(1)).collect()),
            Node::Apply(left, right) => {
                checker.loose(left).zip(checker.loose(right)).map(|(left, right)| union(left, &right))
            }
            _ => None,
        };
        checker.loose.extend(loose.map(|loose| (id, loose)));
    }
    for number in 0..proof.states.len() {
        meter.work(1 + proof.states[number].lambdas.len(), || 0)?;
        if checker.follows(number).is_none() {
            return Ok(false);
        }
    }
    Ok(checker
        .state(term, |_| Some(FREE))
        .and_then(|root| checker.run(root))
        .is_some_and(|root| root.is_endless))
}

fn union(mut indices: Vec<u32>, others: &[u32]) -> Vec<u32> {
    indices.extend_from_slice(others);
    indices.sort_unstable();
    indices.dedup();
    indices
}

fn require(holds: bool) -> Option<()> {
    holds.then_some(())
}

// Each of these gives nothing if the proof is at fault.
impl Checker<'_> {
    fn loose(&self, term: Id) -> Option<Vec<u32>> {
        match term.as_index() {
            Some(index) => Some(vec![index]),
            None if term.is_variable() => Some(Vec::new()),
            None => self.loose.get(&term).cloned(),
        }
    }

    fn label(&self, claim: &Claim, index: u32) -> Option<Label> {
        claim.labels.get(self.loose(claim.term)?.iter().position(|&other| other == index)?).copied()
    }

    /// The state of a subterm whose indices have these labels. A free name is like any other free variable.
    fn state(&self, term: Id, label: impl Fn(u32) -> Option<Label>) -> Option<StateNumber> {
        let mut labels: Vec<Label> = self.loose(term)?.into_iter().map(label).collect::<Option<_>>()?;
        if term.is_variable() {
            labels.resize(1, FREE);
        }
        self.numbers.get(&(if term.is_variable() { Id::ZERO } else { term }, &labels[..])).copied()
    }

    /// The body of a lambda, with this label for its variable. A body that has no use for a label needs none.
    fn body(&self, lambda: StateNumber, label: Option<Label>) -> Option<StateNumber> {
        let lambda = self.proof.states.get(lambda as usize)?;
        let Node::Lambda(body) =
            self.loose.contains_key(&lambda.term).then(|| self.graph.node(lambda.term))?
        else {
            return None;
        };
        self.state(body, |index| if index == 0 { label } else { self.label(lambda, index - 1) })
    }

    fn run(&self, state: StateNumber) -> Option<&Claim> {
        self.proof.states.get(state as usize).filter(|claim| claim.is_run)
    }

    /// That the first state may become whatever the second may.
    fn includes(&self, number: usize, other: StateNumber) -> Option<()> {
        let other = self.run(other)?;
        require(other.lambdas.iter().all(|lambda| self.lambdas[number].contains(lambda)))?;
        require(self.proof.states[number].may_stick || !other.may_stick)
    }

    /// The label that a state is bound with: a variable's own, or else one that lists the state.
    fn binding(&self, argument: StateNumber) -> Option<Label> {
        let claim = &self.proof.states[argument as usize];
        if claim.term.is_variable() {
            return claim.labels.first().copied();
        }
        claim.label.filter(|label| {
            *label != FREE && self.table.get(label).is_some_and(|states| states.contains(&argument))
        })
    }

    /// That the claims about one state follow from the others.
    fn follows(&self, number: usize) -> Option<()> {
        let claim = &self.proof.states[number];
        if !claim.is_run {
            return Some(());
        }
        require(self.loose(claim.term)?.len() == claim.labels.len())?;
        match self.graph.node(claim.term) {
            Node::Lambda(_) => require(self.lambdas[number].contains(&(number as StateNumber)))?,
            Node::Apply(function, argument) => {
                let [function, argument] =
                    [function, argument].map(|part| self.state(part, |index| self.label(claim, index)));
                let function = self.run(function?)?;
                let label = argument.and_then(|argument| self.binding(argument));
                function
                    .lambdas
                    .iter()
                    .try_for_each(|&lambda| self.includes(number, self.body(lambda, label)?))?;
                require(!function.may_stick || claim.may_stick || self.run(argument?)?.is_endless)?;
            }
            _ if claim.labels.first().is_none_or(|&label| label == FREE) => require(claim.may_stick)?,
            _ => self
                .table
                .get(&claim.labels[0])
                .into_iter()
                .flatten()
                .try_for_each(|&state| self.includes(number, state))?,
        }
        if claim.is_endless {
            require(!claim.may_stick)?;
            claim
                .lambdas
                .iter()
                .try_for_each(|&lambda| require(self.run(self.body(lambda, Some(FREE))?)?.is_endless))?;
        }
        Some(())
    }
}
