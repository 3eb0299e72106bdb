//! Following the rules from a point to make a trace: its snapshots, its checks of the limits, and where it ends.

use super::facts::{Knowledge, Symbol, tags_of};
use super::record::{Recorder, Slot};
use super::trace::{
    ARGUMENTS, End, Known, Operand, Operation, Place, Point, Snapshot, TopFrame, Trace, Usage, VALUE,
};
use super::{Anchor, Driver};
use crate::machine::code::{Code, Op, block, case, preamble};
use crate::machine::run::Pause;
use crate::machine::run::instructions::Instructions;
use crate::machine::run::rules::Rules;
use crate::machine::run::semantics::{Class, Next, Semantics};
use crate::machine::value::{Header, Kind, Value};
use crate::machine::{Mechanism, Reason, Stats, Threshold, Tuning};

/// Drives the recorder one transition at a time, takes snapshots, and decides where the trace ends.
struct Follower<'a> {
    recorder: Recorder<'a>,
    tuning: Tuning,
    stats: &'a mut Stats,
    /// A path that has taken this many side traces joins another trace as soon as it can.
    most_side_traces: usize,
    /// The factor by which the trace is shorter than usual.
    shortening: u32,
    snapshots: Vec<Snapshot>,
    /// What the path had used at the last check of the limits.
    checked: Usage,
    side_traces: usize,
    /// The address of the counter of the trace's own anchor. `None` for a side trace.
    own: Option<usize>,
}

/// The trace from an anchor at which the machine stands. `None` if native code cannot take the first transition.
pub(super) fn from_anchor(driver: &mut Driver, anchor: Anchor, value: Value) -> Option<Trace> {
    let evaluator = &*driver.evaluator;
    let Anchor { point, is_main, .. } = anchor;
    let unknown = |operand: Operand| Known { operand, is_pointer: false, header: None };
    let mut start = Snapshot {
        point,
        value: unknown(Operand::Sum(VALUE, 0)),
        held: Box::default(),
        frame: TopFrame { base: 0, distance: Some(ARGUMENTS), least: 0, bound: i32::MAX },
        used: Usage::default(),
        checked: Usage::default(),
        length: 0,
        goes_on: false,
        retries: 0,
        side_traces: 0,
        temporaries: 2,
    };
    match point {
        Point::Enter => {
            start.value.is_pointer = anchor.counter != preamble::NEUTRAL;
            start.value.header = is_main.then(|| evaluator.heap.word(value, 0));
        }
        Point::Return | Point::Done => {
            let action = evaluator.stack.words[evaluator.stack.frame - 2];
            start.frame.distance = None;
            if !action.is_pointer() {
                start.held = [(Place::Stack(-2), unknown(Operand::Constant(action)))].into();
            }
        }
        Point::Run(offset) => start.value = unknown(Operand::Constant(Value::number(offset))),
    }
    follow(driver, &start, value, Some(anchor.counter))
}

/// The side trace from a snapshot by which the machine has just left native code. `None` as for [`from_anchor`].
pub(super) fn from_exit(driver: &mut Driver, exit: &Snapshot, value: Value) -> Option<Trace> {
    follow(driver, exit, value, None)
}

fn follow(driver: &mut Driver, start: &Snapshot, value: Value, own: Option<usize>) -> Option<Trace> {
    let (evaluator, tuning) = (&*driver.evaluator, driver.native.tuning);
    let crowding = driver.native.crowding();
    let stack_origin = evaluator.stack.top as isize - start.used.top as isize;
    let mut recorder = Recorder {
        evaluator,
        knowledge: Knowledge::after(start.temporaries),
        used: start.used,
        frame: start.frame,
        nursery_origin: evaluator.heap.top - start.used.allocated as usize,
        stack_origin,
        sample_frame: (evaluator.stack.frame as isize - stack_origin) as i32,
        registers: Default::default(),
        slots: Default::default(),
        fields: Default::default(),
        written: Default::default(),
        unescaped_from: start.used.allocated,
        peak: start.used.top,
        allocation_limit: 0,
        guessed_arguments: 0,
        knows_speculation: false,
        has_entered_block: false,
        has_failed: false,
    };
    let value = recorder.knowledge.inherit(start.value, value);
    for &(place, known) in &start.held {
        if let Place::Register(register) = place {
            let symbol = recorder.knowledge.inherit(known, evaluator.registers[register as usize]);
            recorder.registers.insert(register as usize, symbol);
        } else if let Place::Stack(position) = place {
            let symbol = recorder.knowledge.inherit(known, recorder.sample_slot(position));
            recorder.slots.insert(position, Slot { symbol, is_stored: own.is_some() });
        }
    }
    if let (Point::Run(offset), Some(_)) = (start.point, own) {
        local_registers(&evaluator.code, offset).for_each(|register| recorder.load_register(register));
    }
    Follower {
        recorder,
        tuning,
        stats: driver.stats,
        most_side_traces: tuning.at(Threshold::SideTraceDepth).saturating_sub(crowding).max(1),
        shortening: (1 + crowding).min(tuning.at(Threshold::MostShortening)) as u32,
        snapshots: Vec::new(),
        checked: start.checked,
        side_traces: start.side_traces + usize::from(own.is_none()),
        own,
    }
    .run(start, value)
}

impl Follower<'_> {
    fn run(mut self, start: &Snapshot, mut value: Symbol) -> Option<Trace> {
        let mut point = start.point;
        self.snapshot(point, value, start.length, start.retries + u32::from(self.own.is_none())).ok()?;
        if self.own.is_some() {
            self.recorder.knowledge.operations.push(Operation::CheckLimits(0));
        }
        let end = loop {
            if let Some(end) = self.ending(point, value) {
                break end;
            }
            let (kept, length) = (self.recorder.knowledge.since, start.length + self.snapshots.len() as u32);
            self.renew_limits();
            (point, value) = self.step(point, value);
            let outcome = if self.recorder.has_failed {
                Err(Reason::TraceUnsupported)
            } else if self.exceeds(self.slack()) {
                Err(Reason::TraceOverSlack)
            } else {
                self.snapshot(point, value, length, 0)
            };
            if let Err(reason) = outcome {
                self.stats[reason] += 1;
                self.recorder.knowledge.operations.truncate(kept);
                break End::Leave;
            }
        };
        let Knowledge { operations, temporaries, .. } = self.recorder.knowledge;
        let is_empty = self.snapshots.len() == 1 && matches!(end, End::Leave);
        let mut trace = Trace { operations, snapshots: self.snapshots, end, temporaries };
        trace.guard_headers_in_place();
        trace.prune();
        (!is_empty).then_some(trace)
    }

    fn slack(&self) -> u32 {
        self.tuning.at(Threshold::Slack) as u32
    }

    /// Whether few enough guesses have failed at this point for the trace to make another.
    fn may_guess(&self) -> bool {
        (self.snapshots[self.snapshots.len() - 1].retries as usize) < self.tuning.at(Threshold::Guesses)
    }

    /// Takes one transition. In a block, a transition runs as far as the call or the case instruction.
    fn step(&mut self, point: Point, value: Symbol) -> (Point, Symbol) {
        self.recorder.allocation_limit = self.checked.allocated + self.slack();
        self.recorder.guessed_arguments =
            if self.may_guess() { self.tuning.at(Threshold::GuessedArguments) } else { 0 };
        let recorder = &mut self.recorder;
        recorder.has_entered_block = false;
        // SAFETY: the recorder only reads the machine, and checks each access.
        unsafe {
            let mut next = match point {
                Point::Enter => recorder.enter(value),
                Point::Run(offset) => recorder.execute(recorder.address(offset)),
                Point::Return | Point::Done => recorder.return_to_frame(value),
            };
            loop {
                next = match next {
                    Next::Enter(value) => return (Point::Enter, value),
                    Next::Return(value) => return (Point::Return, value),
                    Next::Pause(pause, value) => {
                        recorder.has_failed |= pause != Pause::Done;
                        return (Point::Done, value);
                    }
                    Next::Run(address)
                        if recorder.has_entered_block || matches!(recorder.op(address), Op::Case) =>
                    {
                        let offset = recorder.offset(address);
                        return (Point::Run(offset), recorder.constant(Value::number(offset)));
                    }
                    // A long block could take the path beyond the nursery.
                    Next::Run(_) if recorder.has_failed || recorder.is_beyond_nursery() => {
                        recorder.has_failed = true;
                        return (point, value);
                    }
                    Next::Run(address) => recorder.execute(address),
                };
            }
        }
    }

    /// Whether the path has used more than `most` words, steps or updates since the limits were checked.
    fn exceeds(&self, most: u32) -> bool {
        let (Recorder { used, peak, .. }, checked) = (&self.recorder, self.checked);
        let pushed = (peak - checked.top).max(0) as u32;
        let amounts =
            [used.allocated - checked.allocated, used.steps - checked.steps, used.updates - checked.updates];
        amounts.into_iter().fold(pushed, u32::max) > most
    }

    /// Adds a check of the limits, if the path has used over half of the slack since the last check.
    fn renew_limits(&mut self) {
        if self.exceeds(self.slack() / 2) {
            let Recorder { knowledge, used, peak, .. } = &mut self.recorder;
            knowledge.operations.push(Operation::CheckLimits(knowledge.exit));
            (self.checked, *peak) = (*used, used.top);
        }
    }

    /// Takes a snapshot of the state between two transitions. Fails if the snapshot would hold too many registers.
    fn snapshot(&mut self, point: Point, value: Symbol, length: u32, retries: u32) -> Result<(), Reason> {
        let Recorder { evaluator, knowledge, slots, registers, used, frame, .. } = &mut self.recorder;
        let mut held = Vec::new();
        if let Point::Run(offset) = point {
            for register in local_registers(&evaluator.code, offset) {
                held.push((Place::Register(register as u32), knowledge.known(registers[&register])));
            }
        }
        if held.len() > self.tuning.at(Threshold::SnapshotRegisters) {
            return Err(Reason::SnapshotTooLarge);
        }
        slots.retain(|&position, slot| position < used.top || slot.is_stored);
        let mut unstored: Vec<(&i32, &mut Slot)> =
            slots.iter_mut().filter(|(_, slot)| !slot.is_stored).collect();
        unstored.sort_unstable_by_key(|&(&position, _)| -position);
        for (above, (&position, slot)) in unstored.into_iter().enumerate() {
            slot.is_stored = above >= self.tuning.at(Threshold::UnstoredWords);
            match slot.is_stored {
                true => knowledge.store(Place::Stack(position), slot.symbol),
                false => held.push((Place::Stack(position), knowledge.known(slot.symbol))),
            }
        }
        knowledge.exit = self.snapshots.len();
        knowledge.since = knowledge.operations.len();
        self.snapshots.push(Snapshot {
            point,
            value: knowledge.known(value),
            held: held.into(),
            frame: *frame,
            used: *used,
            checked: self.checked,
            length,
            // Before its first transition, a path would go on to the trace that it has just left.
            goes_on: length > 0
                && self.tuning.has(Mechanism::Onward)
                && match point {
                    Point::Enter | Point::Return => true,
                    Point::Run(offset) => evaluator.code.words[offset] == Op::Case as u32,
                    Point::Done => false,
                },
            retries,
            side_traces: self.side_traces,
            temporaries: knowledge.temporaries,
        });
        Ok(())
    }

    /// How the trace ends at this point. `None` if the trace should go on.
    fn ending(&mut self, point: Point, value: Symbol) -> Option<End> {
        let Snapshot { length, used, .. } = self.snapshots[self.snapshots.len() - 1];
        let may_guess = self.may_guess();
        let recorder = &mut self.recorder;
        let [short, long] = [Threshold::ShortTrace, Threshold::LongTrace]
            .map(|threshold| self.tuning.at(threshold) as u32 / self.shortening);
        if point == Point::Done || length >= 2 * long || recorder.is_beyond_nursery() {
            return Some(End::Leave);
        }
        let facts = recorder.knowledge[value];
        // The header or action that identifies the anchor, whether that word is known without another guard, and
        // whether the path itself made the object or the frame.
        let (sample, is_known, is_local) = match point {
            Point::Enter if facts.sample.is_pointer() => {
                let is_known = recorder.knowledge.header(value).is_some();
                (recorder.sample_word(facts.sample, 0), is_known, matches!(facts.operand, Operand::Fresh(_)))
            }
            Point::Return => {
                let action =
                    recorder.slots.get(&(used.top - 2)).map(|slot| recorder.knowledge[slot.symbol].operand);
                let is_known = matches!(action, Some(Operand::Constant(_)));
                (recorder.sample_slot(used.top - 2), is_known, is_known)
            }
            _ => return None,
        };
        // A path that ended before its first transition would come straight back.
        let anchor = Anchor::main(point, sample).filter(|_| length > 0)?;
        let target = match self.own == Some(anchor.counter) {
            true => Some(End::Loop),
            false => anchor.entry(&recorder.evaluator.code.words).map(End::Link),
        };
        // A function with no arguments is only returned. The interpreter counts no visit for that, so the anchor might
        // never get a trace.
        if point == Point::Enter
            && Header::assume(sample).is(Kind::Function)
            && recorder.sample_arguments() == 0
        {
            return None;
        }
        let has_table = point == Point::Return || sample.header().is_some_and(|header| header.has_code());
        let (most_side_traces, has_begun) = (self.most_side_traces, self.snapshots.len() > 1);
        let end = match target {
            Some(end) if has_begun && self.side_traces >= most_side_traces + usize::from(is_local) => end,
            None if has_begun && has_table && self.side_traces > most_side_traces => End::Dispatch,
            _ if !may_guess && !is_known && has_table => End::Dispatch,
            Some(end) if length >= if is_local { long } else { short } => end,
            None if length >= long && has_table => End::Dispatch,
            _ => return None,
        };
        self.guard_end(end, point, value);
        Some(end)
    }

    /// Adds guards that the machine stands at the anchor that the trace jumps to or, for a dispatch, at an anchor whose
    /// counter the dispatch can find.
    fn guard_end(&mut self, end: End, point: Point, value: Symbol) {
        let recorder = &mut self.recorder;
        // SAFETY: the recorder only reads the machine, and checks each access.
        let word = unsafe {
            if point == Point::Return {
                recorder.action()
            } else {
                recorder.is(value, Class::Pointer);
                recorder.word(value, 0)
            }
        };
        match (end, point) {
            (End::Dispatch, Point::Return) => drop(recorder.is(word, Class::Pointer)),
            (End::Dispatch, _) => {
                let functions =
                    if recorder.has_arguments(1) { tags_of(Class::Kind(Kind::Function)) } else { 0 };
                recorder.knowledge.is_among(word, tags_of(Class::Kind(Kind::CompiledThunk)) | functions);
            }
            _ => drop(recorder.exact(word)),
        }
    }
}

/// The local registers that the code from a case instruction or the start of a block may read before it sets them.
fn local_registers(code: &Code, offset: usize) -> impl Iterator<Item = usize> {
    let words = &code.words;
    let (listed, others) = if words[offset] == Op::Case as u32 {
        let (saved, head) =
            (offset + case::entry(words[offset + case::COUNT] as usize), words[offset + case::HEAD]);
        (&words[saved..][..words[offset + case::SAVED] as usize], head..head + 1)
    } else {
        let start = offset - block::BODY;
        let [captures, first, arity] =
            [block::CAPTURES, block::PARAMETERS, block::ARITY].map(|word| words[start + word]);
        (&words[start - captures as usize..start], first..first + arity)
    };
    let needed = listed.iter().copied().chain(others).map(|register| register as usize);
    needed.filter(|&register| register != 0 && !code.is_global(register))
}
