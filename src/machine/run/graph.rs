//! Running a term straight from the graph, with linked environments. This tier needs no compiling, so a term's first
//! job usually runs on it.
//!
//! In a library job, a definition or a closed application has one object, which the job's table of constants holds.
//!
//! An environment is a skew-binary list (Myers, "An applicative random-access stack", 1983): a binding is one cell, and
//! finding a binding takes time logarithmic in its index. Every `unsafe` function here requires and keeps the
//! invariants listed in [`state`](super::state).

#![allow(unsafe_op_in_unsafe_fn)]

use super::Pause;
use super::rules::Rules;
use super::semantics::{Next, Semantics};
use super::state::State;
use crate::machine::closed;
use crate::machine::value::{Header, Kind, Value};
use crate::term::{Graph, Id, Node};

const VALUE: usize = 1;
const NEXT: usize = 2;
pub(super) const FAR: usize = 3;

/// The header and fields of a closure over a lambda or application. The closure of a closed term drops the environment.
#[inline(always)]
pub(crate) fn closure(graph: &Graph, node: Id, environment: Value) -> (Header, [Value; 2]) {
    let kind = if graph.is_lambda(node) { Kind::Lambda } else { Kind::Delayed };
    let environment = if graph.loose(node) == 0 { Value::NOTHING } else { environment };
    (Header::new(kind, 0), [environment, Value::node(node)])
}

/// The value of an index in an environment. `word` reads a word of a cell. An index past the end is a free variable.
#[inline(always)]
pub(crate) fn look_up(mut cell: Value, mut index: u32, mut word: impl FnMut(Value, usize) -> Value) -> Value {
    while cell.is_pointer() {
        if index == 0 {
            return word(cell, VALUE);
        }
        let span = (1 << Header::assume(word(cell, 0)).payload()) - 1;
        let (step, link) = if span <= index { (span, FAR) } else { (1, NEXT) };
        (index, cell) = (index - step, word(cell, link));
    }
    Value::free(Id::from_bits(index))
}

impl<const COUNTS: bool> State<'_, COUNTS> {
    /// Enters an object that has no compiled code.
    #[inline(always)]
    pub(super) unsafe fn enter_closure(&mut self, object: Value, header: Header) -> Next<Value> {
        if !header.has_node() {
            std::hint::cold_path();
            let pause = match () {
                () if header.is(Kind::Input) => Pause::Input,
                () if header.is(Kind::Unit) => Pause::Unit,
                () => Pause::Loop,
            };
            return Next::Pause(pause, object);
        }
        let (environment, node) = (self.word(object, 1), self.word(object, 2).as_node());
        if header.is(Kind::Lambda) && !self.has_arguments(1) {
            return Next::Return(object);
        } else if !self.cold.constants.is_null() {
            return self.enter_in_library(object, header, node, environment);
        } else if header.is(Kind::Delayed) && !self.cold.is_by_name {
            self.begin_update(object);
        }
        Next::Enter(self.interpret::<false>(self.cold.graph, node, environment))
    }

    /// Enters a closure over the graph in a library job.
    #[inline(always)]
    unsafe fn enter_in_library(
        &mut self,
        object: Value,
        header: Header,
        node: Id,
        environment: Value,
    ) -> Next<Value> {
        let graph = self.cold.graph;
        if header == Header::DEFINED {
            let Node::Apply(function, argument) = graph.node(node) else {
                return Next::Pause(Pause::Unit, object);
            };
            if closed::is_unit(graph, node, &(*self.cold.constants).tuning) {
                return Next::Pause(Pause::Unit, object);
            }
            self.begin_update(object);
            let (function, argument) = (self.defined_object(function), self.defined_object(argument));
            return self.push_and_enter(function, [argument]);
        }
        // A constant runs only once, so compiling it would save nothing.
        if header.is(Kind::Lambda) || graph.loose(node) > 0 {
            let Some(left) = self.cold.graph_entries.checked_sub(1) else {
                return Next::Pause(Pause::Question, object);
            };
            self.cold.graph_entries = left;
        }
        if header.is(Kind::Delayed) {
            self.begin_update(object);
        }
        Next::Enter(self.interpret::<true>(graph, node, environment))
    }

    /// Pushes a term's arguments and binds its parameters, down to the value to enter next. `SHARES` says that the job has
    /// a table of constants.
    #[inline(always)]
    unsafe fn interpret<const SHARES: bool>(
        &mut self,
        graph: &Graph,
        mut term: Id,
        mut environment: Value,
    ) -> Value {
        loop {
            match graph.node(term) {
                Node::Apply(function, argument) => {
                    let argument = self.close::<SHARES>(graph, argument, environment);
                    self.push(argument);
                    term = function;
                }
                Node::Lambda(body) if self.has_arguments(1) => {
                    let argument = self.pop();
                    environment = self.bind(argument, environment);
                    self.spend(1);
                    term = body;
                }
                _ => break,
            }
            if SHARES && let Some(object) = self.shared_object(graph, term) {
                return object;
            } else if self.must_pause() {
                break;
            }
        }
        self.close::<false>(graph, term, environment)
    }

    /// A term as a value: the binding of a variable, a constant's one object, or else a new closure.
    #[inline(always)]
    pub(super) unsafe fn close<const SHARES: bool>(
        &mut self,
        graph: &Graph,
        term: Id,
        environment: Value,
    ) -> Value {
        if let Some(index) = term.as_index() {
            return look_up(environment, index, |cell, word| self.word(cell, word));
        } else if term.is_variable() {
            return Value::free(term);
        } else if SHARES && let Some(object) = self.shared_object(graph, term) {
            return object;
        }
        let (header, fields) = closure(graph, term, environment);
        self.allocate(header, fields)
    }

    /// A library job's one object for a subterm of its question. `None` if the subterm gets a closure of its own.
    #[inline(always)]
    unsafe fn shared_object(&mut self, graph: &Graph, term: Id) -> Option<Value> {
        if term.is_variable() || graph.loose(term) > 0 {
            return None;
        }
        (*self.cold.constants).get(term).or_else(|| {
            let header = (*self.cold.constants).header_for(graph, term)?;
            Some(self.new_constant(term, header))
        })
    }

    /// A library job's one object for a closed part of a definition.
    #[inline(always)]
    unsafe fn defined_object(&mut self, term: Id) -> Value {
        if term.is_variable() {
            return Value::free(term);
        }
        (*self.cold.constants).get(term).unwrap_or_else(|| self.new_constant(term, Header::DEFINED))
    }

    #[inline(always)]
    unsafe fn new_constant(&mut self, term: Id, header: Header) -> Value {
        let object = self.allocate(header, [Value::NOTHING, Value::node(term)]);
        // If the table cannot grow, the term is only evaluated again.
        (*self.cold.constants).insert(term, object).ok();
        object
    }

    /// The n in a cell's header: the cell's far link leads 2ⁿ − 1 cells down the list.
    #[inline(always)]
    unsafe fn height(&mut self, cell: Value) -> usize {
        self.word(cell, 0).header().map_or(0, Header::payload)
    }

    /// Extends the environment `next` with a cell for `value`.
    #[inline(always)]
    pub(super) unsafe fn bind(&mut self, value: Value, next: Value) -> Value {
        let (mut height, mut far) = (1, next);
        if next.is_pointer() {
            let beyond = self.word(next, FAR);
            if beyond.is_pointer() && self.height(beyond) == self.height(next) {
                (height, far) = (self.height(next) + 1, self.word(beyond, FAR));
            }
        }
        self.allocate(Header::new(Kind::Cell, height), [value, next, far])
    }
}
