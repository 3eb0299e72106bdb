//! Hash-consing of the heap, on demand: one number for all objects with the same code and the same captured values.
//!
//! Objects with one value number are equal, in the sense of the job's [`Fidelity`]. A number outlasts collections and
//! the evaluation of its object, and does not keep the object alive.
//!
//! A number has two parts, so that a value is recognised under other binders too, as the predecessors of a Parigot numeral
//! are. The *class* is for the object with its levels counted down from the greatest, and the *reach* gives that greatest
//! level. The lambdas that the whole result begins with are left out of this, since compiled code keeps their variables
//! in globals, where no closure shows them. Their levels are *outer*, and all others are *inner*.

use crate::machine::code::{Code, block};
use crate::machine::job::{Context, Halt, Job};
use crate::machine::memory::{Heap, WeakMap};
use crate::machine::value::{Header, Level, Value, ValueNumber};
use crate::machine::{Counter, Fidelity, Threshold};
use crate::term::{Graph, SliceInterner, Stop, TryPush, bytes_of, try_insert};

/// Marks an object whose fields are being given their value numbers.
const PENDING: ValueNumber = ValueNumber { class: u32::MAX, reach: 0 };
/// Stands in a key for the object itself. The word has a header's tag, so no field can be mistaken for it.
const ITSELF: u32 = 2;

/// The least inner level of a result that begins with no lambda. Level 0 is always outer, since an unused word looks like it.
pub(super) const LEAST_INNER: Level = 1;

#[derive(Default)]
pub(crate) struct ValueNumbers {
    /// The value number of each object that has one.
    pub(crate) objects: WeakMap,
    /// Each class's key: a header, any node, and then for each field a variable, or a class and the difference in reach.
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
    /// The least inner level.
    inner: Level,
}

/// The value number of a value, given the least `inner` level. `None` for a variable, or if more than `allowance` objects
/// would need numbering.
///
/// Meeting a black hole deoptimises the job: a black hole says nothing of the thunk that it replaced, so no value that
/// holds one could be shared.
pub(super) fn number_of(
    job: &mut Job,
    value: Value,
    inner: Level,
    allowance: &mut i64,
) -> Result<Option<ValueNumber>, Halt> {
    let Job { context: Context { graph, fidelity, tuning, stats, .. }, evaluator, numbers, .. } = job;
    let (narrow, numbers) = (tuning.at(Threshold::NarrowClosure), numbers.get_or_insert_default());
    let objects =
        Objects { heap: &evaluator.heap, code: &evaluator.code, graph, fidelity: *fidelity, narrow, inner };
    let before = numbers.keys.len();
    let number = numbers.of(&objects, value, allowance);
    stats[Counter::ValueNumbers] += (numbers.keys.len() - before) as u64;
    number
}

impl Objects<'_> {
    /// Puts the values that an object's key is made from in `parts`.
    fn parts(&self, object: Value, header: Header, parts: &mut Vec<Value>) -> Result<(), Stop> {
        let fields = self.heap.fields(object, header, self.code);
        parts.clear();
        let (true, &[mut cell, node]) = (header.has_node(), fields) else {
            parts.try_reserve(fields.len())?;
            parts.extend(fields);
            return Ok(());
        };
        let loose = self.graph.loose(node.as_node()) as usize;
        if loose > self.narrow {
            return parts.try_push(cell);
        }
        while parts.len() < loose && cell.is_pointer() {
            parts.try_push(self.heap.field(cell, 0))?;
            cell = self.heap.field(cell, 1);
        }
        Ok(())
    }

    /// The word that an object's key begins with, which is the same for all objects of the same code.
    fn first_word(&self, header: Header) -> u32 {
        let payload = match () {
            () if header.has_code() => self.code.words[header.block() + block::SHAPE] as usize,
            () if header.has_node() => 0,
            () => header.payload(),
        };
        header.with_payload(payload).word().0
    }

    /// One more than a part's greatest inner level, or 0 if it has none.
    fn reach(&self, part: Numbering) -> Level {
        match part {
            Numbering::Variable(variable) => {
                variable.as_level().filter(|&level| level >= self.inner).map_or(0, |level| level + 1)
            }
            Numbering::Known(number) => number.reach,
            Numbering::Pending(_) | Numbering::New(..) => 0,
        }
    }
}

/// How far a value has been numbered.
#[derive(Clone, Copy)]
enum Numbering {
    Variable(Value),
    Known(ValueNumber),
    Pending(Value),
    New(Value, Header),
}

impl ValueNumbers {
    pub(crate) fn bytes(&self) -> usize {
        bytes_of::<[u32; 5]>(self.objects.len())
            + bytes_of::<[u32; 4]>(self.keys.len())
            + bytes_of::<u32>(self.keys.words())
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
        let (mut waiting, mut parts, mut found) = (Vec::new(), Vec::new(), Vec::new());
        *allowance -= 1;
        if let Numbering::New(..) = self.numbering(heap, value) {
            waiting.try_push((value, None))?;
        }
        while let Some((next, begun)) = waiting.pop() {
            match begun {
                Some(_) if *allowance < 0 => drop(self.objects.generation(heap, next).remove(&next)),
                Some(header) => {
                    objects.parts(next, header, &mut parts)?;
                    found.clear();
                    found.try_reserve(parts.len()).map_err(Stop::from)?;
                    found.extend(parts.iter().map(|&part| self.numbering(heap, part)));
                    let number = self.intern(objects, next, header, &found)?;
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

    /// The value number for an object, given how far each of its parts has been numbered.
    fn intern(
        &mut self,
        objects: &Objects,
        object: Value,
        header: Header,
        parts: &[Numbering],
    ) -> Result<ValueNumber, Stop> {
        let fresh = self.keys.len() as u32;
        if fresh + 1 >= 1 << 30 {
            return Err(Stop::OutOfMemory);
        }
        let reach = parts.iter().map(|&part| objects.reach(part)).max().unwrap_or(0);
        let mut is_unique = false;
        self.keys.push(objects.first_word(header))?;
        if header.has_node() {
            self.keys.push(objects.heap.field(object, 1).0)?;
        }
        for &part in parts {
            let its_reach = objects.reach(part);
            self.keys.push(match part {
                Numbering::Variable(_) if its_reach > 0 => Value::level(objects.inner + reach - its_reach).0,
                Numbering::Variable(variable) => variable.0,
                Numbering::Known(number) => number.class << 2,
                // Cycles of one shape unfold alike, but need not come from β-equal terms.
                Numbering::Pending(pending)
                    if pending == object && objects.fidelity == Fidelity::Unfolding =>
                {
                    ITSELF
                }
                // On any other cycle, the object gets a key that nothing else has.
                Numbering::Pending(_) | Numbering::New(..) => {
                    is_unique = true;
                    (fresh + 1) << 2 | ITSELF
                }
            })?;
            if its_reach > 0 && matches!(part, Numbering::Known(_)) {
                self.keys.push(reach - its_reach)?;
            }
        }
        // The levels in the rest of a cycle are unknown. A reach that is not 0 makes all objects of a class that holds the
        // cycle have one reach.
        Ok(ValueNumber { class: self.keys.intern()?, reach: reach.max(is_unique.into()) })
    }

    /// A number that stands for both parts of a value number, and is no object's class.
    pub(super) fn combine(&mut self, number: ValueNumber) -> Result<u32, Stop> {
        [Value::NOTHING.0, number.class, number.reach]
            .into_iter()
            .try_for_each(|word| self.keys.push(word))?;
        self.keys.intern()
    }
}
