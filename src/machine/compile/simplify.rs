//! The optimiser: rounds of rewriting in place, from the root down. Each round starts with a *census* of how each
//! variable is used.
//!
//! - A redex becomes a `let`. `(let x = a in f) b` becomes `let x = a in f b`.
//! - `let x = (let y = a in v) in b` becomes `let y = a in let x = v in b`, if `v` is a lambda or a variable, perhaps inside
//!   further `let`s.
//! - An unused binding is dropped. A variable bound to a variable is replaced.
//! - A binding used once moves to its use, unless its value could then be evaluated more than once.
//! - A small function is inlined, and so is `f` in `let r = f r`, however large.
//! - A function applied to itself is tied into a cycle.
//!
//! Read `let x = a in b` as `(λx. b) a`. Then each rewrite except tying is a β-step, or a β-step and then a
//! β-expansion, so it keeps the β-equality class that `eq` needs. A recursive `let` is only ever dropped when it is
//! unused, floated out of a function, or rewritten within its value, and those rewrites are β-conversions too. [`knot`]
//! has the argument for tying.

use super::census::Census;
use super::expr::{Expr, Program, Slot, Variable};
use super::{Compiler, knot};
use crate::machine::{Counter, Fidelity, Mechanism, Reason, Threshold};
use crate::term::{Stop, TryPush};

/// What a variable is known to be, in this round.
#[derive(Clone, Copy, Default)]
enum Binding {
    #[default]
    Unknown,
    Alias(Variable),
    /// The variable's only use is to be replaced by this expression, which is not yet simplified.
    Moved(Slot),
    /// The variable is bound to this lambda, which is simplified and is not recursive.
    Function(Slot),
}

enum Task {
    Visit(Slot),
    /// The value of the `let` in this slot is simplified; its body is next.
    Bind(Slot),
}

struct Simplifier<'a, 'm> {
    program: &'a mut Program,
    compiler: &'a mut Compiler<'m>,
    census: Census,
    bindings: Vec<Binding>,
    tasks: Vec<Task>,
    /// The applications above the head of the current call, outermost first.
    spine: Vec<Slot>,
    /// The size of the arena at which inlining and tying stop.
    growth_limit: usize,
    /// What is left of the allowance of work. A rewrite that the allowance cannot pay for is left undone.
    work_left: usize,
    changed: bool,
}

pub(super) fn simplify(compiler: &mut Compiler, program: &mut Program) -> Result<(), Stop> {
    let (before, tuning) = (program.len(), compiler.tuning);
    let grown = tuning.at(Threshold::GrowthFactor) * before + tuning.at(Threshold::FreeGrowth);
    let growth_limit = grown.min(before + compiler.spare_nodes());
    let work_left =
        tuning.at(Threshold::RewriteWorkPerNode) * before + tuning.at(Threshold::LeastRewriteWork);
    let (census, bindings, tasks, spine) = Default::default();
    let mut simplifier = Simplifier {
        program,
        compiler,
        census,
        bindings,
        tasks,
        spine,
        growth_limit,
        work_left,
        changed: true,
    };
    for _ in 0..tuning.at(Threshold::Rounds) {
        if !std::mem::take(&mut simplifier.changed) {
            break;
        }
        simplifier.bindings.clear();
        simplifier.take_census(Program::ROOT)?;
        simplifier.tasks.try_push(Task::Visit(Program::ROOT))?;
        while let Some(task) = simplifier.tasks.pop() {
            match task {
                Task::Visit(slot) => simplifier.visit(slot)?,
                Task::Bind(slot) => simplifier.bind(slot)?,
            }
        }
    }
    simplifier.compiler.stats[Reason::RoundLimit] += u64::from(simplifier.changed);
    compiler.hold((program.len() - before) * Compiler::NODE_BYTES)
}

impl Simplifier<'_, '_> {
    /// Whether a rewrite that visits `nodes` nodes may go ahead. Only a large rewrite is charged to the allowance.
    fn affords(&mut self, nodes: usize) -> bool {
        if nodes <= self.compiler.tuning.at(Threshold::FreeRewriteWork) {
            return true;
        }
        self.work_left = self.work_left.saturating_sub(nodes);
        self.compiler.stats[Reason::RewriteWorkLimit] += u64::from(self.work_left == 0);
        self.work_left > 0
    }

    /// The most nodes that a rewrite can still afford to visit.
    fn affordable_nodes(&self) -> usize {
        self.work_left.max(self.compiler.tuning.at(Threshold::FreeRewriteWork))
    }

    /// Counts the uses of the variables in an expression, and extends `bindings` to any variables that are new.
    fn take_census(&mut self, slot: Slot) -> Result<(), Stop> {
        self.bindings.try_reserve(self.program.variables - self.bindings.len())?;
        self.bindings.resize(self.program.variables, Binding::Unknown);
        self.census.take(self.program, slot, self.compiler)
    }

    fn replace(&mut self, slot: Slot, expr: Expr) {
        self.program[slot] = expr;
        self.changed = true;
    }

    /// Replaces a variable in `slot` by its alias or its moved value, and gives the expression that is then in the
    /// slot.
    fn resolve(&mut self, slot: Slot) -> Expr {
        while let Expr::Var(variable) = self.program[slot] {
            match self.bindings[variable as usize] {
                Binding::Alias(other) => self.replace(slot, Expr::Var(other)),
                Binding::Moved(value) => self.replace(slot, self.program[value]),
                Binding::Unknown | Binding::Function(_) => break,
            }
        }
        self.program[slot]
    }

    fn visit(&mut self, mut slot: Slot) -> Result<(), Stop> {
        loop {
            self.compiler.work(1)?;
            match self.resolve(slot) {
                Expr::Var(_) => return Ok(()),
                Expr::Lambda(_, body) => slot = body,
                Expr::Let(variable, value, body) if self.eliminate(variable, value) => {
                    self.replace(slot, self.program[body]);
                }
                Expr::Let(_, value, _) => {
                    self.tasks.try_push(Task::Bind(slot))?;
                    slot = value;
                }
                Expr::Apply(..) => {
                    if !self.reduce(slot)? {
                        return Ok(());
                    }
                }
            }
        }
    }

    /// Whether a binding can be dropped, because it is unused or its value can replace its variable. Records the
    /// replacement in `bindings`.
    fn eliminate(&mut self, variable: Variable, value: Slot) -> bool {
        let uses = self.census.of(variable);
        if uses.count == 0 {
            return true;
        }
        self.bindings[variable as usize] = match self.resolve(value) {
            _ if uses.recursive => return false,
            Expr::Var(other) => Binding::Alias(other),
            Expr::Lambda(..) if uses.count == 1 && uses.called => Binding::Moved(value),
            _ if uses.count == 1 && !uses.under_lambda => Binding::Moved(value),
            _ => return false,
        };
        true
    }

    /// Rewrites a call at its head. If no rewrite applies, pushes tasks for the head and the arguments, and gives
    /// false.
    fn reduce(&mut self, call: Slot) -> Result<bool, Stop> {
        self.spine.clear();
        let mut head = call;
        while let Expr::Apply(function, _) = self.resolve(head) {
            self.spine.try_push(head)?;
            head = function;
        }
        self.compiler.work(self.spine.len())?;
        let innermost = self.spine[self.spine.len() - 1];
        let Expr::Apply(_, argument) = self.program[innermost] else {
            unreachable!("a spine is applications")
        };
        let callee = self.program[head];
        let is_affordable = self.affords(self.spine.len());
        match callee {
            Expr::Lambda(variable, body) if is_affordable => {
                self.replace(innermost, Expr::Let(variable, argument, body))
            }
            Expr::Let(variable, value, body) if is_affordable => {
                self.program[head] = self.program[body];
                self.program[body] = self.program[call];
                self.replace(call, Expr::Let(variable, value, body));
            }
            Expr::Var(function)
                if is_affordable && self.tie_or_inline(function, head, innermost, argument)? => {}
            _ => {
                for &slot in &self.spine {
                    self.program[slot]
                        .children()
                        .skip(1)
                        .try_for_each(|slot| self.tasks.try_push(Task::Visit(slot)))?;
                }
                self.tasks.try_push(Task::Visit(head))?;
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Ties or inlines a known function at the `head` of `call`, if that is worth it. Gives whether the call changed.
    fn tie_or_inline(
        &mut self,
        function: Variable,
        head: Slot,
        call: Slot,
        argument: Slot,
    ) -> Result<bool, Stop> {
        let Binding::Function(lambda) = self.bindings[function as usize] else { return Ok(false) };
        if self.resolve(argument) == Expr::Var(function) && self.tie(function, lambda, call)? {
            return Ok(true);
        }
        let is_knot = self.is_own_argument(call, argument) || knot::is_fixed_point(self.program, lambda);
        let small = self.compiler.tuning.at(Threshold::InlinedNodes);
        let slots = if is_knot {
            self.slots_of_knot(lambda, small)?
        } else {
            let copies = self.compiler.tuning.at(Threshold::InlinedCopies)
                * (1 + usize::from(self.program.is_lambda(argument)));
            let per_use = copies / self.census.of(function).count.max(1) as usize;
            self.program.slots(lambda, small.max(per_use))?
        };
        match slots {
            Some(slots) if self.compiler.tuning.has(Mechanism::Inlining) => {
                self.inline(&slots, head, is_knot)
            }
            _ => Ok(false),
        }
    }

    /// The nodes that may be added before the growth limit.
    fn room(&self) -> usize {
        self.growth_limit.saturating_sub(self.program.len())
    }

    /// Lists the function of a knot, and charges for that. `None` if the function has over `least` nodes, and is too large
    /// for the room or for the allowance of work.
    fn slots_of_knot(&mut self, lambda: Slot, least: usize) -> Result<Option<Vec<Slot>>, Stop> {
        let most = self.room().min(self.affordable_nodes());
        let slots = self.program.slots(lambda, most.max(least))?;
        self.affords(slots.as_ref().map_or(most, Vec::len));
        Ok(slots)
    }

    /// Ties a `call` of `function` on itself, if that makes a knot.
    fn tie(&mut self, function: Variable, lambda: Slot, call: Slot) -> Result<bool, Stop> {
        if self.compiler.tuning.has(Mechanism::Knots)
            && let Some(slots) = self.slots_of_knot(lambda, 0)?
            && let Some(knot) = knot::tie(self.program, function, &slots, self.compiler.fidelity)?
        {
            self.compiler.stats[Counter::Knots] += 1;
            self.replace(call, knot);
            self.take_census(call)?;
            return Ok(true);
        }
        Ok(false)
    }

    /// Puts a copy of the function that `slots` lists at `head`, if there is room.
    fn inline(&mut self, slots: &[Slot], head: Slot, is_knot: bool) -> Result<bool, Stop> {
        // The last third of the growth limit is kept for knots, which matter more than other inlining.
        if self.room() <= if is_knot { 0 } else { self.growth_limit / 3 } {
            self.compiler.stats[Reason::GrowthLimit] += 1;
            return Ok(false);
        }
        self.compiler.stats[Counter::InlinedCalls] += 1;
        let copy = self.program.copy(slots)?;
        self.replace(head, self.program[copy]);
        self.take_census(head)?;
        Ok(true)
    }

    /// Whether a call is the `f r` of `let r = f r`. Unless `f` is inlined there, each recursive call goes through a thunk
    /// and a partial application.
    fn is_own_argument(&self, call: Slot, argument: Slot) -> bool {
        let Some(&Task::Bind(slot)) = self.tasks.last() else { return false };
        matches!(self.program[slot], Expr::Let(variable, value, _)
            if value == call && self.program[argument] == Expr::Var(variable))
    }

    /// Handles a `let` whose value is simplified: ties a recursive value, or records that the variable is an alias or a
    /// known function. The body is visited next.
    fn bind(&mut self, mut slot: Slot) -> Result<(), Stop> {
        let Expr::Let(variable, value, body) = self.program[slot] else {
            unreachable!("only a `let` is bound")
        };
        self.tasks.try_push(Task::Visit(body))?;
        if self.census.of(variable).recursive {
            self.sink_functions(value)?;
            let Compiler { fidelity, tuning, .. } = *self.compiler;
            if fidelity == Fidelity::Unfolding
                && tuning.has(Mechanism::Knots)
                && knot::tie_parameter(
                    self.program,
                    variable,
                    value,
                    tuning.at(Threshold::ParameterKnotNodes),
                )?
            {
                self.compiler.stats[Counter::ParameterKnots] += 1;
                self.changed = true;
                self.take_census(value)?;
            }
            return Ok(());
        }
        let affordable = self.program.lets(value).take(self.affordable_nodes());
        let (let_count, core) = affordable.enumerate().last().expect("the value itself comes first");
        if !self.affords(let_count + 1) || matches!(self.program[core], Expr::Apply(..) | Expr::Let(..)) {
            return Ok(());
        }
        // `let x = (let y = a in b) in c` becomes `let y = a in let x = b in c`, in the slot that `b` leaves.
        while let Expr::Let(inner, inner_value, inner_body) = self.program[value] {
            self.program[value] = self.program[inner_body];
            self.program[inner_body] = Expr::Let(variable, value, body);
            self.replace(slot, Expr::Let(inner, inner_value, inner_body));
            slot = inner_body;
        }
        self.bindings[variable as usize] = match self.program[value] {
            Expr::Var(other) => Binding::Alias(other),
            _ => Binding::Function(value),
        };
        Ok(())
    }

    /// Turns `let g = λ… in λx. b` into `λx. let g = λ… in b`, so that a recursive value is a plain function.
    fn sink_functions(&mut self, value: Slot) -> Result<(), Stop> {
        let mut core = value;
        while let Expr::Let(_, function, body) = self.program[core]
            && self.program.is_lambda(function)
        {
            self.compiler.work(1)?;
            core = body;
        }
        if core == value || !self.program.is_lambda(core) {
            return Ok(());
        }
        let (lambdas, mut innermost) = (self.program[core], core);
        while let Expr::Lambda(_, body) = self.program[innermost] {
            innermost = body;
        }
        self.program[core] = self.program[innermost];
        self.program[innermost] = self.program[value];
        self.replace(value, lambdas);
        Ok(())
    }
}
