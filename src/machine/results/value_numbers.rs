//! Hash-consing of the heap, on demand: one number for all objects with the same code and the same captured values.
//!
//! Objects with one value number are equal, in the sense of the job's [`Fidelity`]. A number outlasts collections and
//! the evaluation of its object, and does not keep the object alive.

use crate::machine::code::{Code, block};
use crate::machine::job::{Context, Halt, Job};
use crate::machine::memory::{Heap, WeakMap};
use crate::machine::value::{Header, Value};
use crate::machine::{Counter, Fidelity, Threshold};
use crate::term::{Graph, SliceInterner, Stop, TryPush, bytes_of, try_insert};

pub(crate) type ValueNumber = u32;

/// Marks an object whose fields are being given their value numbers.
const PENDING: ValueNumber = ValueNumber::MAX;
/// Stands in a key for the object itself. The word has a header's tag, so no field can be mistaken for it.
const ITSELF: u32 = 2;

#[derive(Default)]
pub(crate) struct ValueNumbers {
    /// The value number of each object that has one.
    pub(crate) objects: WeakMap,
    /// Each value number's key: a header, then for each field a variable or a value number.
    keys: SliceInterner,
}

/// The parts of a job that value numbering reads.
struct Objects<'a> {
    heap: &'a Heap,
    code: &'a Code,
    graph: &'a Graph,
    fidelity: Fidelity,
    /// A closure over the graph is keyed by just the bindings that it can reach, if there are at most this many.
    narrow: usize,
}

/// The value number of a value. `None` for a variable, or if more than `allowance` objects would need numbering.
///
/// Meeting a black hole deoptimises the job: a black hole says nothing of the thunk that it replaced, so no value that
/// holds one could be shared.
pub(super) fn number_of(
    job: &mut Job,
    value: Value,
    allowance: &mut i64,
) -> Result<Option<ValueNumber>, Halt> {
    let Job { context: Context { graph, fidelity, tuning, stats, .. }, evaluator, numbers, .. } = job;
    let (narrow, numbers) = (tuning.at(Threshold::NarrowClosure), numbers.get_or_insert_default());
    let objects =
        Objects { heap: &evaluator.heap, code: &evaluator.code, graph, fidelity: *fidelity, narrow };
    let before = numbers.keys.len();
    let number = numbers.of(&objects, value, allowance);
    stats[Counter::ValueNumbers] += (numbers.keys.len() - before) as u64;
    number
}

impl Objects<'_> {
    /// The first word of an object's key. The values that make up the rest are put in `parts`.
    fn parts(&self, object: Value, header: Header, parts: &mut Vec<Value>) -> Result<u32, Stop> {
        let fields = self.heap.fields(object, header, self.code);
        parts.clear();
        if let (true, &[mut cell, node]) = (header.has_node(), fields)
            && let loose = self.graph.loose(node.as_node()) as usize
            && loose <= self.narrow
        {
            parts.try_push(node)?;
            while parts.len() <= loose && cell.is_pointer() {
                parts.try_push(self.heap.field(cell, 0))?;
                cell = self.heap.field(cell, 1);
            }
            return Ok(header.with_payload(1).word().0);
        }
        parts.try_reserve(fields.len())?;
        parts.extend(fields);
        if !header.has_code() {
            return Ok(header.word().0);
        }
        Ok(header.with_payload(self.code.words[header.block() + block::SHAPE] as usize).word().0)
    }
}

/// How far a value has been numbered.
enum Numbering {
    Variable(Value),
    Known(ValueNumber),
    Pending(Value),
    New(Value, Header),
}

impl ValueNumbers {
    pub(crate) fn bytes(&self) -> usize {
        bytes_of::<[u32; 4]>(self.objects.len() + self.keys.len()) + bytes_of::<u32>(self.keys.words())
    }

    fn numbering(&mut self, heap: &Heap, mut value: Value) -> Numbering {
        while value.is_pointer() {
            let word = heap.word(value, 0);
            match (self.objects.generation(heap, value).get(&value), word.header()) {
                (Some(&PENDING), _) => return Numbering::Pending(value),
                (Some(&number), _) => return Numbering::Known(number),
                (None, Some(header)) => return Numbering::New(value, header),
                (None, None) => value = word,
            }
        }
        Numbering::Variable(value)
    }

    /// Numbers a value and the objects that it reaches, in post-order, until `allowance` runs out.
    fn of(
        &mut self,
        objects: &Objects,
        value: Value,
        allowance: &mut i64,
    ) -> Result<Option<ValueNumber>, Halt> {
        let heap = objects.heap;
        let (mut waiting, mut parts) = (Vec::new(), Vec::new());
        *allowance -= 1;
        if let Numbering::New(..) = self.numbering(heap, value) {
            waiting.try_push((value, None))?;
        }
        while let Some((next, begun)) = waiting.pop() {
            match begun {
                Some(_) if *allowance < 0 => drop(self.objects.generation(heap, next).remove(&next)),
                Some(header) => {
                    let first = objects.parts(next, header, &mut parts)?;
                    let number = self.intern(objects, next, first, &parts)?;
                    if let Some(pending) = self.objects.generation(heap, next).get_mut(&next) {
                        *pending = number;
                    }
                }
                None => {
                    if let (0.., Numbering::New(object, header)) = (*allowance, self.numbering(heap, next)) {
                        if header == Header::BLACK_HOLE {
                            return Err(Halt::Deoptimise);
                        }
                        *allowance -= 1;
                        try_insert(self.objects.generation(heap, object), object, PENDING)?;
                        objects.parts(object, header, &mut parts)?;
                        waiting.try_reserve(1 + parts.len()).map_err(Stop::from)?;
                        waiting.push((object, Some(header)));
                        waiting
                            .extend(parts.iter().filter(|part| part.is_pointer()).map(|&part| (part, None)));
                    }
                }
            }
        }
        Ok(if let Numbering::Known(number) = self.numbering(heap, value) { Some(number) } else { None })
    }

    /// The value number for an object whose parts have been numbered. `first` is the first word of the object's key.
    fn intern(
        &mut self,
        objects: &Objects,
        object: Value,
        first: u32,
        parts: &[Value],
    ) -> Result<ValueNumber, Stop> {
        let fresh = self.keys.len() as ValueNumber;
        if fresh >= 1 << 30 {
            return Err(Stop::OutOfMemory);
        }
        self.keys.push(first)?;
        for &part in parts {
            let word = match self.numbering(objects.heap, part) {
                Numbering::Variable(variable) => variable.0,
                Numbering::Known(number) => number << 2,
                // Cycles of one shape unfold alike, but need not come from β-equal terms.
                Numbering::Pending(pending)
                    if pending == object && objects.fidelity == Fidelity::Unfolding =>
                {
                    ITSELF
                }
                // On any other cycle, the object gets a key that nothing else has.
                Numbering::Pending(_) | Numbering::New(..) => (fresh + 1) << 2 | ITSELF,
            };
            self.keys.push(word)?;
        }
        self.keys.intern()
    }
}
