//! From expressions to blocks. Each closure has a block, which is some allocations and then one call on variables.

use super::Compiler;
use super::expr::{Constant, Expr, Program, Slot, Variable};
use crate::machine::value::Header;
use crate::machine::{Mechanism, Threshold, Tuning, closed};
use crate::term::{Stop, TryPush, filled};

/// A lambda of one or more parameters, or a thunk.
#[derive(Default)]
pub(super) struct Block {
    /// The variable that holds the block's closure.
    pub(super) name: Variable,
    pub(super) parameters: Vec<Variable>,
    /// The blocks whose closures this block allocates before its call, in order.
    pub(super) bindings: Vec<usize>,
    /// The function of the call that ends the block.
    pub(super) head: Variable,
    pub(super) arguments: Vec<Variable>,
    /// The blocks of arguments that are not allocated until the head is known. If there are any, the call is a case.
    pub(super) branches: Vec<usize>,
    /// The constructor's header, if the block only applies one of its parameters to variables from outside.
    pub(super) constructor: Option<Header>,
    /// Whether the block runs at most once.
    pub(super) once: bool,
    /// The variables that the block's closure holds.
    pub(super) captures: Vec<Variable>,
    /// The records that the block unpacks on entry, in reverse order of unpacking.
    pub(super) unpacked: Vec<Variable>,
    /// Whether the block is a record: it has no code, and only holds its captures.
    pub(super) is_record: bool,
    /// For a record, the binding of its owner that must be allocated before it, if any.
    pub(super) after: Option<usize>,
}

impl Block {
    /// The blocks directly inside this block.
    pub(super) fn children(&self) -> impl Iterator<Item = usize> {
        self.bindings.iter().chain(&self.branches).copied()
    }

    pub(super) fn child(&self, at: usize) -> usize {
        self.bindings.get(at).copied().unwrap_or_else(|| self.branches[at - self.bindings.len()])
    }
}

/// Where a variable lives.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Storage {
    /// In a register that closures must capture.
    Local,
    /// In a register that is bound at most once.
    Global,
    /// In a register that is set before the program starts.
    Static,
}

/// Where a variable is bound, and how it is stored.
#[derive(Clone, Copy)]
pub(super) struct Home {
    pub(super) storage: Storage,
    /// The block that binds the variable.
    pub(super) owner: usize,
    /// The block of the variable's value. `None` for a parameter or a constant.
    pub(super) value: Option<usize>,
    pub(super) is_lambda: bool,
}

/// A program's blocks. The first is the whole program, and each block comes before the blocks inside it.
pub(super) struct Blocks {
    pub(super) blocks: Vec<Block>,
    pub(super) homes: Vec<Home>,
}

impl Blocks {
    pub(super) fn home(&self, variable: Variable) -> Home {
        self.homes[variable as usize]
    }

    /// The variables that a record holds.
    pub(super) fn members(&self, record: Variable) -> &[Variable] {
        self.home(record).value.map_or(&[], |block| &self.blocks[block].captures)
    }

    /// The block of `argument`, if that argument is one of the branches of `block`.
    pub(super) fn branch(&self, block: &Block, argument: Variable) -> Option<usize> {
        self.home(argument).value.filter(|value| block.branches.binary_search(value).is_ok())
    }
}

struct Lowering<'a> {
    program: &'a Program,
    tuning: Tuning,
    output: Blocks,
    /// For each block, its expression, and whether the block is the result of the whole term, which is applied only
    /// once.
    sources: Vec<(Slot, bool)>,
}

const CONSTANT: Home = Home { storage: Storage::Static, owner: 0, value: None, is_lambda: false };

/// Lowers a unit to blocks. The unit's value is known to be applied just once only if `is_whole`: the unit is the whole
/// term.
pub(super) fn lower(compiler: &mut Compiler, program: &Program, is_whole: bool) -> Result<Blocks, Stop> {
    let (tuning, once) = (compiler.tuning, compiler.tuning.has(Mechanism::Globals));
    let mut blocks = vec![Block { once, ..Block::default() }];
    // A `Block` is large, so it pays to reserve room for the usual number of blocks.
    blocks.try_reserve(program.len() / 6)?;
    let mut homes = filled(CONSTANT, program.variables)?;
    for &(variable, constant) in &program.constants {
        homes[variable as usize].is_lambda =
            matches!(constant, Constant::Linked(term) if closed::is_function(compiler.graph, term));
    }
    let output = Blocks { blocks, homes };
    let mut lowering = Lowering { program, tuning, output, sources: vec![(Program::ROOT, is_whole && once)] };
    let mut number = 0;
    while let Some(&(slot, is_result)) = lowering.sources.get(number) {
        let body = if number == 0 { slot } else { lowering.parameters(number, slot)? };
        lowering.body(number, body, is_result)?;
        compiler.hold(Compiler::BLOCK_BYTES)?;
        number += 1;
    }
    Ok(lowering.output)
}

impl Lowering<'_> {
    fn bind(&mut self, owner: usize, variable: Variable, value: Option<usize>, is_lambda: bool) {
        let storage = if self.output.blocks[owner].once { Storage::Global } else { Storage::Local };
        self.output.homes[variable as usize] = Home { storage, owner, value, is_lambda };
    }

    /// Makes a block, to be filled in later, for an expression within `parent`.
    fn child(
        &mut self,
        parent: usize,
        name: Option<Variable>,
        slot: Slot,
        is_result: bool,
    ) -> Result<usize, Stop> {
        let (number, is_lambda) = (self.output.blocks.len(), self.program.is_lambda(slot));
        let name = match name {
            Some(name) => name,
            None => self.output.homes.try_push(CONSTANT).map(|()| self.output.homes.len() as Variable - 1)?,
        };
        self.bind(parent, name, Some(number), is_lambda);
        let once = is_result || (self.output.blocks[parent].once && !is_lambda);
        self.output.blocks.try_push(Block { name, once, ..Block::default() })?;
        self.sources.try_push((slot, is_result))?;
        Ok(number)
    }

    /// Makes a block for an expression, as a binding of `parent`, and gives the variable that holds its closure.
    fn allocate(
        &mut self,
        parent: usize,
        name: Option<Variable>,
        slot: Slot,
        is_result: bool,
    ) -> Result<Variable, Stop> {
        let child = self.child(parent, name, slot, is_result)?;
        self.output.blocks[parent].bindings.try_push(child)?;
        Ok(self.output.blocks[child].name)
    }

    /// Allocates the leading `let`s of an expression, and gives the body under them.
    fn allocate_lets(&mut self, parent: usize, mut slot: Slot) -> Result<Slot, Stop> {
        while let Expr::Let(variable, value, body) = self.program[slot] {
            self.allocate(parent, Some(variable), value, false)?;
            slot = body;
        }
        Ok(slot)
    }

    /// Takes a run of lambdas as parameters, and gives the body. A constructor at the end of the run is left to be a
    /// closure of its own, so that `λh t c n. c h t` takes two arguments and gives a constructor. A lambda whose normal
    /// form is known is also left to be a closure of its own.
    fn parameters(&mut self, number: usize, mut slot: Slot) -> Result<Slot, Stop> {
        let (mut parameters, mut lambdas) = (Vec::new(), Vec::new());
        while let Expr::Lambda(parameter, body) = self.program[slot]
            && parameters.len() < self.tuning.at(Threshold::Arity)
            && (parameters.is_empty() || self.program.normal_form(parameter).is_none())
        {
            parameters.try_push(parameter)?;
            lambdas.try_push(slot)?;
            slot = body;
        }
        match self.constructor(&parameters, slot).filter(|_| self.tuning.has(Mechanism::Constructors)) {
            Some((0, header)) => self.output.blocks[number].constructor = Some(header),
            Some((outer, _)) => {
                parameters.truncate(outer);
                slot = lambdas[outer];
            }
            None => {}
        }
        parameters.iter().for_each(|&parameter| self.bind(number, parameter, None, false));
        self.output.blocks[number].parameters = parameters;
        Ok(slot)
    }

    /// If a suffix of `parameters` and `body` make a constructor, gives the number of parameters before that suffix,
    /// and the constructor's header.
    fn constructor(&self, parameters: &[Variable], mut body: Slot) -> Option<(usize, Header)> {
        let place = |slot: Slot| match self.program[slot] {
            Expr::Var(variable) => Some(parameters.iter().rposition(|&parameter| parameter == variable)),
            _ => None,
        };
        let (mut outer, mut fields) = (0, 0);
        while let Expr::Apply(function, argument) = self.program[body]
            && fields < self.tuning.at(Threshold::ConstructorWidth)
        {
            outer = outer.max(place(argument)?.map_or(0, |place| place + 1));
            (fields, body) = (fields + 1, function);
        }
        let (arity, selected) = (parameters.len() - outer, place(body)??.checked_sub(outer)?);
        (arity <= self.tuning.at(Threshold::ConstructorWidth))
            .then(|| (outer, Header::constructor(arity, selected, fields)))
    }

    /// Fills in the bindings and the call of block `number` from its expression.
    fn body(&mut self, number: usize, slot: Slot, is_result: bool) -> Result<(), Stop> {
        let program = self.program;
        let mut slot = self.allocate_lets(number, slot)?;
        let mut arguments = Vec::new();
        while let Expr::Apply(function, argument) = program[slot] {
            arguments.try_push(argument)?;
            slot = function;
        }
        let head = match program[slot] {
            Expr::Var(variable) => variable,
            _ => self.allocate(number, None, slot, is_result && arguments.is_empty())?,
        };
        self.output.blocks[number].head = head;
        let may_select = self.tuning.has(Mechanism::Cases)
            && !self.output.home(head).is_lambda
            && (arguments.len() > 1 || arguments.iter().any(|&argument| program.is_lambda(argument)));
        for argument in arguments.into_iter().rev() {
            let variable = match program[argument] {
                Expr::Var(variable) => variable,
                _ if may_select => {
                    let branch = self.child(number, None, argument, false)?;
                    self.output.blocks[number].branches.try_push(branch)?;
                    self.output.blocks[branch].name
                }
                // A lambda under some `let`s costs less to allocate now than to delay.
                _ if program.is_lambda(program.core(argument)) => {
                    let lambda = self.allocate_lets(number, argument)?;
                    self.allocate(number, None, lambda, false)?
                }
                _ => self.allocate(number, None, argument, false)?,
            };
            self.output.blocks[number].arguments.try_push(variable)?;
        }
        Ok(())
    }
}
