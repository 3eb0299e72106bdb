//! From the graph to the light tier's code, a piece at a time as it is reached.
//!
//! A *block* is the code of one spine, and a *piece* is the blocks that are translated at once. The code of a definition
//! is kept for later terms. Neither the cut into pieces nor the kept code changes what the evaluator allocates or counts.

use hashbrown::HashMap;

use crate::machine::{Counter, Mechanism, Stats, Threshold, Tuning};
use crate::term::{Entry, Era, Graph, Id, Instruction, Node, Op, Stop, Tape, TryPush, recycle, try_insert};

#[derive(Default)]
pub(super) struct Translation {
    pub(super) code: Tape,
    /// The blocks of [lasting](Graph::is_lasting) terms, which are kept from term to term. Kept code never refers to
    /// code that is dropped.
    kept: HashMap<Id, Entry>,
    /// The length of the prefix of `code` that holds the kept blocks.
    kept_length: usize,
    /// The graph's era when the kept blocks were translated.
    era: Option<Era>,
    /// The addresses of the instructions in the current piece that still have terms for operands.
    waiting: Vec<usize>,
}

impl Translation {
    /// Drops the code of the last term, and the kept code too if that is stale or too long.
    #[inline]
    pub(super) fn begin(&mut self, graph: &Graph, tuning: &Tuning) -> Result<(), Stop> {
        if self.era != Some(graph.era()) || self.kept_length > tuning.at(Threshold::KeptCode) {
            (self.era, self.kept_length) = (Some(graph.era()), 0);
            self.kept.clear();
        }
        self.code.truncate(self.kept_length);
        if self.code.is_empty() {
            recycle(&mut self.code);
            self.code.try_push(Instruction::OUTSIDE)?;
        }
        Ok(())
    }

    /// Adds a jump to a term, which is translated when the jump is reached. Gives the address of the jump.
    #[inline]
    pub(super) fn add(&mut self, term: Id) -> Result<usize, Stop> {
        self.code.try_push(Instruction::new(Op::JumpToTerm, term.bits()))?;
        Ok(self.code.len() - 1)
    }

    /// Translates the term that is the operand of the instruction at `address`, and as many of its subterms as fit one
    /// piece.
    pub(super) fn extend(
        &mut self,
        graph: &Graph,
        address: usize,
        tuning: &Tuning,
        stats: &mut Stats,
    ) -> Result<(), Stop> {
        // Once a term has much code, it is translated in smaller pieces.
        let is_long = self.code.len() - self.kept_length > tuning.at(Threshold::EagerCode);
        let end = self.code.len() + tuning.at(if is_long { Threshold::LeastPiece } else { Threshold::Piece });
        self.code.try_reserve(end + 1 - self.code.len())?;
        self.waiting.clear();
        self.waiting.try_reserve(end + 1 - self.code.len())?;
        self.waiting.push(address);
        let keeps = tuning.has(Mechanism::KeptCode);
        while let Some(address) = self.waiting.pop() {
            let term = Id::from_bits(self.code[address].operand());
            let should_keep = keeps && graph.is_lasting(term);
            // A block that kept code leads to must stay too, even for a free name, which has no node and so is never
            // lasting.
            let must_stay = should_keep || address < self.kept_length;
            let entry = if should_keep && let Some(&entry) = self.kept.get(&term) {
                stats[Counter::ReusedBlocks] += 1;
                entry
            } else if self.code.len() < end {
                let entry = Entry::new(self.code.len(), graph.is_lambda(term));
                self.block(graph, term, end, keeps && !should_keep);
                stats[Counter::TranslatedInstructions] += (self.code.len() - entry.address()) as u64;
                if should_keep {
                    try_insert(&mut self.kept, term, entry)?;
                }
                if must_stay {
                    self.kept_length = self.code.len();
                }
                entry
            } else {
                continue;
            };
            let op = if self.code[address].is(Op::PushTerm) { Op::Push } else { Op::Jump };
            self.code[address] = Instruction::new(op, entry.0);
        }
        Ok(())
    }

    /// Writes a term's block, or as much of it as fits before `end`. With `stops_at_lasting`, the block ends in a jump as
    /// soon as the rest of the term is lasting, so that the rest gets a block that can be kept.
    #[inline(always)]
    fn block(&mut self, graph: &Graph, mut term: Id, end: usize, stops_at_lasting: bool) {
        while !term.is_variable() {
            if self.code.len() == end || (stops_at_lasting && graph.is_lasting(term)) {
                return self.postpone(Op::JumpToTerm, term);
            }
            term = match graph.node(term) {
                Node::Apply(function, argument) => {
                    match argument.as_index() {
                        Some(index) => self.code.push(Instruction::new(Op::PushIndex, index)),
                        None => self.postpone(Op::PushTerm, argument),
                    }
                    function
                }
                Node::Lambda(body) => {
                    self.code.push(Instruction::LAMBDA);
                    body
                }
                Node::Index(_) | Node::Free(_) => unreachable!("the term is not a variable"),
            };
        }
        self.code.push(Instruction::new(
            if term.as_index().is_some() { Op::Index } else { Op::Free },
            term.bits(),
        ));
    }

    /// Writes an instruction whose operand is a term that has no code yet.
    #[inline(always)]
    fn postpone(&mut self, op: Op, term: Id) {
        self.waiting.push(self.code.len());
        self.code.push(Instruction::new(op, term.bits()));
    }
}
