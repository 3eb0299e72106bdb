//! One attempt at one depth: call by name on states, until nothing new is found or the whole term may normalise.
//!
//! Each state gathers *facts*, and passes each to its *listeners*. Only states that are asked about are run.

use std::collections::VecDeque;

use hashbrown::HashSet;

use super::outline::Outline;
use super::states::States;
use crate::term::{
    Claim, Cover, FREE, Id, Label, Meter, Node, StateNumber, Stop, TryPush, bytes_of, collected,
};

/// The state of a lambda that a state may reduce to, or one of the two below.
type Fact = u32;
/// It may reduce to a variable with arguments that may normalise.
const STUCK: Fact = 0;
const NORMAL: Fact = 1;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Listener {
    /// This state may reduce to the one listened to.
    Heir(StateNumber),
    /// This state is an application, and the one listened to is its function.
    Caller(StateNumber),
    /// It has been asked whether this state, the one listened to, may normalise.
    Judge(StateNumber),
    /// If the one listened to may normalise, this state gets this fact.
    Dependant(StateNumber, Fact),
}

/// Lists that share one vector. Each is known by its last link, or 0.
struct Lists<T>(Vec<(T, u32)>);

impl<T> Default for Lists<T> {
    fn default() -> Self {
        Lists(Vec::new())
    }
}

impl<T: Copy> Lists<T> {
    fn push(&mut self, list: &mut u32, item: T) -> Result<(), Stop> {
        self.0.try_push((item, *list)).map(|()| *list = self.0.len() as u32)
    }

    fn items(&self, list: u32) -> impl Iterator<Item = T> {
        let link = |at: u32| at.checked_sub(1).map(|at| self.0[at as usize]);
        std::iter::successors(link(list), move |&(_, earlier)| link(earlier)).map(|(item, _)| item)
    }
}

#[derive(Clone, Copy, Default)]
struct Record {
    facts: u32,
    listeners: u32,
    /// For a variable: the states that its label stands for.
    members: u32,
    /// For an argument: its label, once it has been bound.
    label: Option<Label>,
    is_run: bool,
    is_judged: bool,
    may_normalise: bool,
}

enum Task {
    Run(StateNumber),
    Tell(Listener, Fact),
}

pub(super) enum Outcome {
    Proved(Cover),
    /// The term may normalise, as far as this depth can tell.
    Undecided,
    /// It does normalise.
    Refuted,
    Exhausted,
}

#[derive(Default)]
pub(super) struct Search {
    states: States,
    depth: u32,
    records: Vec<Record>,
    numbers: Lists<u32>,
    listeners: Lists<Listener>,
    known: HashSet<(StateNumber, Fact)>,
    listening: HashSet<(StateNumber, Listener)>,
    tasks: VecDeque<Task>,
    tasks_made: usize,
}

impl Search {
    pub(super) fn bytes(&self) -> usize {
        self.states.bytes()
            + bytes_of::<Record>(self.records.len())
            + bytes_of::<[u32; 6]>(self.numbers.0.len() + 2 * self.listeners.0.len())
            + bytes_of::<Task>(self.tasks.len())
    }

    /// The work of the last attempt.
    pub(super) fn work(&self) -> usize {
        self.tasks_made + self.states.words() / 4
    }

    /// Frees the tables if they are large. Small ones are kept, since most terms need no more.
    pub(super) fn shrink(&mut self) {
        if self.work() > 1 << 9 {
            *self = Search::default();
        }
    }

    pub(super) fn attempt(
        &mut self,
        outline: &Outline,
        depth: u32,
        most_work: usize,
        meter: &mut Meter,
    ) -> Result<Outcome, Stop> {
        self.shrink();
        self.depth = depth;
        self.tasks_made = 0;
        self.states.reset()?;
        self.records.clear();
        self.numbers.0.clear();
        self.listeners.0.clear();
        self.known.clear();
        self.listening.clear();
        self.tasks.clear();
        let root = self.states.of(outline, outline.root, |_, _| FREE)?;
        self.judge(root)?;
        while let Some(task) = self.tasks.pop_front() {
            match task {
                Task::Run(state) => self.run(outline, state)?,
                Task::Tell(listener, fact) => self.tell(outline, listener, fact)?,
            }
            meter.work(4, || self.bytes() + outline.bytes())?;
            if self.records[root as usize].may_normalise {
                return Ok(if self.states.has_cut { Outcome::Undecided } else { Outcome::Refuted });
            } else if self.work() > most_work {
                return Ok(Outcome::Exhausted);
            }
        }
        self.cover(outline).map(Outcome::Proved)
    }

    fn record(&mut self, state: StateNumber) -> Result<&mut Record, Stop> {
        while self.records.len() < self.states.len() {
            self.records.try_push(Record::default())?;
        }
        Ok(&mut self.records[state as usize])
    }

    fn add_fact(&mut self, state: StateNumber, fact: Fact) -> Result<(), Stop> {
        self.known.try_reserve(1)?;
        if !self.known.insert((state, fact)) {
            return Ok(());
        }
        let record = &mut self.records[state as usize];
        record.may_normalise |= fact == NORMAL;
        self.numbers.push(&mut record.facts, fact)?;
        self.listeners
            .items(record.listeners)
            .try_for_each(|listener| post(&mut self.tasks, &mut self.tasks_made, listener, fact))
    }

    /// Has a listener told all the facts of a state, now and later, and has the state run.
    fn listen(&mut self, state: StateNumber, listener: Listener) -> Result<(), Stop> {
        self.listening.try_reserve(1)?;
        if !self.listening.insert((state, listener)) {
            return Ok(());
        }
        if !std::mem::replace(&mut self.record(state)?.is_run, true) {
            self.tasks.try_reserve(1)?;
            self.tasks.push_back(Task::Run(state));
            self.tasks_made += 1;
        }
        let record = &mut self.records[state as usize];
        self.listeners.push(&mut record.listeners, listener)?;
        self.numbers
            .items(record.facts)
            .try_for_each(|fact| post(&mut self.tasks, &mut self.tasks_made, listener, fact))
    }

    fn judge(&mut self, state: StateNumber) -> Result<(), Stop> {
        if std::mem::replace(&mut self.record(state)?.is_judged, true) {
            Ok(())
        } else {
            self.listen(state, Listener::Judge(state))
        }
    }

    /// Gives `state` a fact if `other` may normalise.
    fn depend(&mut self, state: StateNumber, fact: Fact, other: StateNumber) -> Result<(), Stop> {
        self.judge(other)?;
        self.listen(other, Listener::Dependant(state, fact))
    }

    fn run(&mut self, outline: &Outline, state: StateNumber) -> Result<(), Stop> {
        match self.states.part(state).map(|part| outline.node(part)) {
            Some(Node::Apply(function, _)) => {
                let function = self.inner(outline, state, function)?;
                self.listen(function, Listener::Caller(state))
            }
            Some(_) => self.add_fact(state, state),
            None if self.states.labels(state) == [FREE] => self.add_fact(state, STUCK),
            None => {
                let members = collected(self.numbers.items(self.records[state as usize].members))?;
                members.into_iter().try_for_each(|member| self.listen(member, Listener::Heir(state)))
            }
        }
    }

    fn tell(&mut self, outline: &Outline, listener: Listener, fact: Fact) -> Result<(), Stop> {
        match (listener, fact) {
            (Listener::Heir(state), _) => self.add_fact(state, fact),
            (Listener::Dependant(state, fact), _) => self.add_fact(state, fact),
            (Listener::Judge(state), _) if self.records[state as usize].may_normalise => Ok(()),
            (Listener::Judge(state), STUCK) => self.add_fact(state, NORMAL),
            (Listener::Judge(state), lambda) => {
                let body = self.body(outline, lambda, FREE)?;
                self.depend(state, NORMAL, body)
            }
            (Listener::Caller(state), STUCK) => {
                let argument = self.argument(outline, state)?;
                self.depend(state, STUCK, argument)
            }
            (Listener::Caller(state), lambda) => {
                let is_used = outline.uses_variable(self.states.part(lambda).expect("a lambda is a part"));
                let label =
                    if is_used { self.argument(outline, state).and_then(|it| self.bind(it))? } else { FREE };
                let body = self.body(outline, lambda, label)?;
                self.listen(body, Listener::Heir(state))
            }
        }
    }

    /// The state of a part of an application.
    fn inner(&mut self, outline: &Outline, application: StateNumber, term: Id) -> Result<StateNumber, Stop> {
        self.states.of(outline, term, |states, index| states.look_up(outline, application, index))
    }

    fn argument(&mut self, outline: &Outline, application: StateNumber) -> Result<StateNumber, Stop> {
        self.inner(
            outline,
            application,
            outline.last_child(self.states.part(application).expect("an application is a part")),
        )
    }

    fn body(&mut self, outline: &Outline, lambda: StateNumber, label: Label) -> Result<StateNumber, Stop> {
        let body = outline.last_child(self.states.part(lambda).expect("a lambda is a part"));
        self.states.of(outline, body, |states, index| {
            index.checked_sub(1).map_or(label, |index| states.look_up(outline, lambda, index))
        })
    }

    /// The label for an argument, which from now on stands for it too.
    fn bind(&mut self, argument: StateNumber) -> Result<Label, Stop> {
        if self.states.part(argument).is_none() {
            return Ok(self.states.labels(argument)[0]);
        } else if let Some(label) = self.record(argument)?.label {
            return Ok(label);
        }
        let label = self.states.cut(argument, self.depth)?;
        let variable = self.states.variable(label)?;
        let is_run = self.record(variable)?.is_run;
        self.records[argument as usize].label = Some(label);
        self.numbers.push(&mut self.records[variable as usize].members, argument)?;
        if is_run {
            self.listen(argument, Listener::Heir(variable))?;
        }
        Ok(label)
    }

    /// The proof, after an attempt that has found one.
    fn cover(&self, outline: &Outline) -> Result<Cover, Stop> {
        const FIRST: StateNumber = 2;
        let mut proof = Cover::default();
        for (record, state) in self.records.iter().zip(0..).skip(FIRST as usize) {
            let facts = || self.numbers.items(record.facts);
            proof.states.try_push(Claim {
                term: self.states.part(state).map_or(Id::ZERO, |part| outline.id(part)),
                labels: collected(self.states.labels(state).iter().copied())?,
                label: record.label,
                is_run: record.is_run,
                lambdas: collected(facts().filter_map(|fact| fact.checked_sub(FIRST)))?,
                may_stick: facts().any(|fact| fact == STUCK),
                is_endless: record.is_judged && !record.may_normalise,
            })?;
            record.label.into_iter().try_for_each(|label| proof.table.try_push((label, state - FIRST)))?;
        }
        Ok(proof)
    }
}

/// Has a listener told a fact, if it cares. Only a dependant cares that a state may normalise, and for nothing else.
fn post(
    tasks: &mut VecDeque<Task>,
    tasks_made: &mut usize,
    listener: Listener,
    fact: Fact,
) -> Result<(), Stop> {
    *tasks_made += 1;
    if matches!(listener, Listener::Dependant(..)) == (fact == NORMAL) {
        tasks.try_reserve(1)?;
        tasks.push_back(Task::Tell(listener, fact));
    }
    Ok(())
}
