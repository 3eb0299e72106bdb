//! How each variable is used, leaving out uses in bindings that are themselves unused.

use super::Compiler;
use super::expr::{Expr, Program, Slot, Variable};
use crate::term::{Stop, TryPush};

#[derive(Clone, Copy, Default)]
pub(super) struct Uses {
    pub(super) count: u32,
    /// How many lambdas enclose the variable's scope. A lambda's parameter counts that lambda.
    depth: u32,
    /// Whether a use is under a lambda that the binder is not, and so may run many times.
    pub(super) under_lambda: bool,
    /// Whether a use is the function of an application.
    pub(super) called: bool,
    /// Whether the variable is used in the value that it is bound to.
    pub(super) recursive: bool,
}

enum Task {
    /// Visit an expression that is under this many lambdas.
    Visit(Slot, u32),
    /// The body of this `let` is done: visit its value if its variable is used.
    Value(Variable, Slot, u32),
    /// The value of this variable's `let` is done. The number is the variable's count of uses before the value was
    /// visited.
    Recursion(Variable, u32),
}

#[derive(Default)]
pub(super) struct Census {
    uses: Vec<Uses>,
    tasks: Vec<Task>,
}

impl Census {
    pub(super) fn of(&self, variable: Variable) -> Uses {
        self.uses[variable as usize]
    }

    /// Counts afresh the uses of the variables that are bound within `root`.
    pub(super) fn take(
        &mut self,
        program: &Program,
        root: Slot,
        compiler: &mut Compiler,
    ) -> Result<(), Stop> {
        let Census { uses, tasks } = self;
        uses.try_reserve(program.variables - uses.len())?;
        uses.resize(program.variables, Uses::default());
        tasks.try_push(Task::Visit(root, 0))?;
        while let Some(task) = tasks.pop() {
            compiler.work(1)?;
            tasks.try_reserve(2)?;
            match task {
                Task::Visit(slot, depth) => match program[slot] {
                    Expr::Var(variable) => {
                        let uses = &mut uses[variable as usize];
                        uses.count += 1;
                        uses.under_lambda |= depth > uses.depth;
                    }
                    Expr::Lambda(variable, body) => {
                        uses[variable as usize] = Uses { depth: depth + 1, ..Uses::default() };
                        tasks.push(Task::Visit(body, depth + 1));
                    }
                    Expr::Apply(function, argument) => {
                        if let Expr::Var(variable) = program[function] {
                            uses[variable as usize].called = true;
                        }
                        tasks.extend([Task::Visit(argument, depth), Task::Visit(function, depth)]);
                    }
                    Expr::Let(variable, value, body) => {
                        uses[variable as usize] = Uses { depth, ..Uses::default() };
                        tasks.extend([Task::Value(variable, value, depth), Task::Visit(body, depth)]);
                    }
                },
                Task::Value(variable, value, depth) => match uses[variable as usize].count {
                    0 => {}
                    count => tasks.extend([Task::Recursion(variable, count), Task::Visit(value, depth)]),
                },
                Task::Recursion(variable, before) => {
                    let uses = &mut uses[variable as usize];
                    uses.recursive = uses.count > before;
                }
            }
        }
        Ok(())
    }
}
