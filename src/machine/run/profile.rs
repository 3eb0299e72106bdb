//! The [graph tier](super::graph) with a profile: each β-step is charged to the stack of definitions that its lambda has.
//!
//! A definition is closed, so going into one starts a fresh environment. The word that ends an environment is otherwise
//! unused, and here holds the number of the stack. So every closure has a stack, and no object is any larger.
//!
//! Constants are shared as in a library job, and keep the stack of their first mention. A recursive function is not
//! shared, so that each caller pays for its own calls. Every `unsafe` function here requires and keeps the invariants
//! listed in [`state`](super::state).

#![allow(unsafe_op_in_unsafe_fn)]

use std::sync::Arc;

use hashbrown::HashMap;

use super::graph::{FAR, closure};
use super::rules::Rules;
use super::semantics::{Next, Semantics};
use super::state::{ColdState, State};
use super::{Evaluator, Hotness, Pause};
use crate::Profile;
use crate::machine::closed::{is_computation, is_function};
use crate::machine::value::{Header, Kind, Value};
use crate::term::{Graph, Id, Node, Stop};

#[derive(Default)]
pub(crate) struct Profiler {
    /// The name of each term that is a definition.
    pub(crate) names: HashMap<Id, Arc<str>>,
    pub(crate) profile: Profile,
    /// The job's steps that the profile accounts for.
    pub(crate) charged: u64,
    /// Why a stack could not be made. The job ends at its next pause.
    failure: Option<Stop>,
}

/// The empty environment of a stack. It looks like a free variable, which the collector and value numbers leave alone.
fn empty_environment(stack: usize) -> Value {
    Value::free(Id::from_bits(stack as u32))
}

impl Evaluator {
    /// [`Evaluator::evaluate`] for a job on the graph that has a profiler and a table of constants. The job has taken
    /// `steps` steps so far.
    #[inline(never)]
    pub(crate) fn evaluate_profiled(
        &mut self,
        graph: &Graph,
        value: Value,
        steps: u64,
    ) -> Result<(Pause, Value), Stop> {
        assert!(self.stack.frame > 0 && self.constants.is_some() && !self.is_compiled());
        let mut profiler = self.profiler.take().expect("the job has a profiler");
        let fuel = self.fuel;
        let mut cold = ColdState::of(self, graph, Hotness::default());
        let mut state = State::<false>::load(self, &mut cold);
        // SAFETY: as for `interpret`. The job has no code, and it has the table that `close_profiled` needs.
        let paused = unsafe {
            // Read-back refunds the steps for going under the lambda that it enters, and charges a few of its own.
            let stack = state.closure_of(value).map_or(0, |(_, environment, _)| state.stack_of(environment));
            profiler.profile.stacks[stack].steps += steps.wrapping_sub(profiler.charged) as i64;
            state.run_profiled(value, &mut profiler)
        };
        state.store(self);
        profiler.charged = steps.wrapping_add((fuel - self.fuel) as u64);
        self.profiler.insert(profiler).failure.map_or(Ok(paused), Err)
    }
}

impl State<'_, false> {
    unsafe fn run_profiled(&mut self, value: Value, profiler: &mut Profiler) -> (Pause, Value) {
        let mut next = Next::Enter(value);
        loop {
            next = match next {
                Next::Enter(value) => match self.closure_of(value) {
                    Some(_) if self.must_pause() => Next::Pause(Pause::Limit, value),
                    Some((header, ..)) if header.is(Kind::Lambda) && !self.has_arguments(1) => {
                        Next::Return(value)
                    }
                    Some((header, environment, term)) => {
                        if header.is(Kind::Delayed) {
                            self.begin_update(value);
                        }
                        Next::Enter(self.interpret_profiled(term, environment, profiler))
                    }
                    None => self.enter(value),
                },
                Next::Return(value) => self.return_to_frame(value),
                Next::Pause(pause, value) => return (pause, value),
                Next::Run(_) => unreachable!("the job has no code"),
            };
        }
    }

    /// The header, the environment and the term of a value that is a closure over the graph.
    #[inline(always)]
    unsafe fn closure_of(&mut self, value: Value) -> Option<(Header, Value, Id)> {
        let header =
            value.is_pointer().then(|| self.word(value, 0).header())?.filter(|header| header.has_node())?;
        Some((header, self.word(value, 1), self.word(value, 2).as_node()))
    }

    #[inline(always)]
    unsafe fn stack_of(&mut self, mut environment: Value) -> usize {
        while environment.is_pointer() {
            environment = self.word(environment, FAR);
        }
        environment.address()
    }

    /// Pushes a term's arguments and binds its parameters, down to the value to enter next.
    #[inline(always)]
    unsafe fn interpret_profiled(
        &mut self,
        mut term: Id,
        mut environment: Value,
        profiler: &mut Profiler,
    ) -> Value {
        let (graph, mut stack) = (self.cold.graph, self.stack_of(environment));
        loop {
            if graph.loose(term) == 0
                && let Some(name) = profiler.names.get(&term)
            {
                match profiler.profile.enter(stack, name) {
                    Ok(inner) if inner <= Id::MAX_INDEX as usize => stack = inner,
                    _ => profiler.failure = Some(Stop::OutOfMemory),
                }
                environment = empty_environment(stack);
            }
            match graph.node(term) {
                Node::Apply(function, argument) => {
                    let argument = self.close_profiled(argument, environment, stack);
                    self.push(argument);
                    term = function;
                }
                Node::Lambda(body) if self.has_arguments(1) => {
                    let argument = self.pop();
                    environment = self.bind(argument, environment);
                    self.spend(1);
                    profiler.profile.stacks[stack].steps += 1;
                    term = body;
                }
                _ => break,
            }
            if self.must_pause() || self.is_shared(term) {
                break;
            }
        }
        self.close_profiled(term, environment, stack)
    }

    #[inline(always)]
    unsafe fn is_shared(&self, term: Id) -> bool {
        is_computation(self.cold.graph, term, &(*self.cold.constants).tuning)
            && !is_function(self.cold.graph, term)
    }

    /// A term as a value: the binding of a variable, a constant's one object, or else a new closure.
    #[inline(always)]
    unsafe fn close_profiled(&mut self, term: Id, environment: Value, stack: usize) -> Value {
        let graph = self.cold.graph;
        if graph.loose(term) > 0 || term.is_variable() {
            return self.close::<false>(graph, term, environment);
        }
        let is_shared = self.is_shared(term);
        if is_shared && let Some(object) = (*self.cold.constants).get(term) {
            return object;
        }
        let (header, [_, node]) = closure(graph, term, environment);
        let object = self.allocate(header, [empty_environment(stack), node]);
        if is_shared {
            // If the table cannot grow, the term is only evaluated again.
            (*self.cold.constants).insert(term, object).ok();
        }
        object
    }
}
