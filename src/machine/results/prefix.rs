//! The start of a normal form: read-back that goes leftmost first, stops after some nodes, and outlasts its job.

use crate::machine::job::{Halt, Job};
use crate::machine::memory::View;
use crate::machine::value::Value;
use crate::term::{Graph, HOLE, Id, Stop, TryPush, bytes_of};

#[derive(Clone, Copy)]
enum Piece {
    Lambda,
    Apply,
    Variable(Id),
}

/// The nodes of a normal form that are known, in preorder.
pub(crate) struct Beginning {
    pieces: Vec<Piece>,
    /// No argument is begun after this many nodes.
    wanted: usize,
}

impl Beginning {
    /// The further nodes that may be read to reach the head of the last argument begun.
    const SLACK: usize = 64;

    pub(crate) fn new(wanted: u64) -> Beginning {
        Beginning { pieces: Vec::new(), wanted: usize::try_from(wanted).unwrap_or(usize::MAX) }
    }

    /// The most nodes that are read.
    pub(crate) fn most(&self) -> usize {
        self.wanted.saturating_add(Beginning::SLACK)
    }

    /// Reads a value, and says whether all of it has been read. If an earlier job read more, that is kept.
    pub(crate) fn read(&mut self, job: &mut Job, value: Value) -> Result<bool, Halt> {
        // The arguments that wait their turn are on the machine's stack, and their depths here.
        let (mut depths, mut count) = (vec![0], 0);
        job.evaluator.stack.push(value)?;
        while let Some(mut depth) = depths.pop() {
            if count >= self.wanted {
                return Ok(false);
            }
            let argument = job.evaluator.stack.pop();
            let mut value = job.force(argument, 0..0)?;
            loop {
                if job.context.meter.is_due_after(1) {
                    job.held = bytes_of::<Piece>(self.pieces.len() + depths.len());
                    value = job.check_limits(value, self.pieces.len() * Graph::NODE_BYTES)?;
                }
                let object = job.evaluator.heap.resolve(value).0;
                match job.evaluator.view(object, job.context.graph) {
                    View::Variable => {
                        break self.note(Piece::Variable(object.variable(depth)?), &mut count)?;
                    }
                    _ if count >= self.most() => return Ok(false),
                    View::Neutral(function, argument) => {
                        self.note(Piece::Apply, &mut count)?;
                        job.evaluator.stack.push(argument)?;
                        depths.try_push(depth)?;
                        value = function;
                    }
                    View::Function(arity) => {
                        (0..arity).try_for_each(|_| self.note(Piece::Lambda, &mut count))?;
                        depth += arity;
                        value = job.force(object, depth - arity..depth)?;
                    }
                }
            }
        }
        Ok(true)
    }

    /// Notes the node that comes after `count` others.
    fn note(&mut self, piece: Piece, count: &mut usize) -> Result<(), Stop> {
        *count += 1;
        if *count > self.pieces.len() { self.pieces.try_push(piece) } else { Ok(()) }
    }

    /// What is known, as a term with the free name [`HOLE`] for each subterm that was not reached.
    pub(crate) fn term(&self, graph: &mut Graph) -> Result<Id, Stop> {
        let (hole, mut terms) = (Id::free(graph.name(HOLE)?), Vec::new());
        for &piece in self.pieces.iter().rev() {
            let mut next = || terms.pop().unwrap_or(hole);
            let term = match piece {
                Piece::Variable(variable) => variable,
                Piece::Lambda => graph.lambda(next())?,
                Piece::Apply => graph.apply(next(), next())?,
            };
            terms.try_push(term)?;
        }
        Ok(terms.pop().unwrap_or(hole))
    }
}
