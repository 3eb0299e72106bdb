//! From blocks to the words of [`Code`], inner blocks first.

use super::blocks::{Block, Blocks, Storage};
use super::expr::Variable;
use super::shapes;
use crate::machine::code::{Code, Op, Reference, block};
use crate::machine::value::{Header, Kind};
use crate::term::{Id, Stop, TryPush, filled};

/// What has been settled about a block that is emitted.
#[derive(Clone, Copy, Default)]
struct Emitted {
    address: u32,
    header: u32,
    /// The most words allocated or pushed from its first instruction to the next check of the limits.
    margin: usize,
}

struct Emitter<'a> {
    program: &'a Blocks,
    registers: Vec<u32>,
    emitted: Vec<Emitted>,
    code: Code,
}

/// Each block has two sites: one for all of it, and one for what a case frame still needs.
fn site(block: usize, frame: bool) -> u32 {
    2 * block as u32 + u32::from(frame)
}

pub(super) fn emit(program: &Blocks, constants: &[(Variable, Id)]) -> Result<Code, Stop> {
    let (registers, emitted) =
        (filled(0, program.homes.len())?, filled(Emitted::default(), program.blocks.len())?);
    let mut emitter = Emitter { program, registers, emitted, code: Code::default() };
    emitter.assign_registers(constants)?;
    emitter.words([0, 0, block::NO_BODY, 0, 0, 0])?;
    let shapes = shapes::find(program)?;
    for (number, block) in program.blocks.iter().enumerate().rev() {
        emitter.block(number, block, shapes[number])?;
    }
    for (number, block) in program.blocks.iter().enumerate() {
        emitter.references(number, block)?;
        if number > 0 && emitter.is_static(block.name) {
            emitter.code.statics.try_push((emitter.register(block.name), emitter.emitted[number].address))?;
        }
    }
    emitter.code.root = emitter.emitted[0].address as usize;
    if emitter.code.words.len() < Header::PAYLOAD_LIMIT { Ok(emitter.code) } else { Err(Stop::OutOfMemory) }
}

impl Emitter<'_> {
    fn register(&self, variable: Variable) -> u32 {
        self.registers[variable as usize]
    }

    fn is_static(&self, variable: Variable) -> bool {
        self.program.home(variable).storage == Storage::Static
    }

    fn is_local(&self, variable: Variable) -> bool {
        self.program.home(variable).storage == Storage::Local
    }

    /// Globals come first, and a block's parameters are consecutive.
    fn assign_registers(&mut self, constants: &[(Variable, Id)]) -> Result<(), Stop> {
        let mut next = 1;
        for local in [false, true] {
            self.code.globals = next as usize;
            let bound = self
                .program
                .blocks
                .iter()
                .skip(1)
                .flat_map(|block| block.parameters.iter().chain([&block.name]));
            for &variable in constants.iter().map(|(variable, _)| variable).chain(bound) {
                if self.is_local(variable) == local {
                    self.registers[variable as usize] = next;
                    next += 1;
                }
            }
        }
        self.code.registers = next as usize;
        constants.iter().try_for_each(|&(variable, id)| {
            self.code.constants.try_push((self.registers[variable as usize], id))
        })
    }

    fn words(&mut self, words: impl IntoIterator<Item = u32>) -> Result<(), Stop> {
        words.into_iter().try_for_each(|word| self.code.words.try_push(word))
    }

    fn operands(&mut self, variables: &[Variable]) -> Result<(), Stop> {
        variables.iter().try_for_each(|&variable| self.code.words.try_push(self.registers[variable as usize]))
    }

    /// The registers of a closure's fields. An object needs at least one.
    fn fields(&mut self, block: &Block) -> Result<(), Stop> {
        if block.captures.is_empty() { self.words([0]) } else { self.operands(&block.captures) }
    }

    /// One of the instructions made for the `counts` from `least` up, or else the `general` one and the count.
    fn op(&mut self, count: usize, least: usize, counts: &[Op], general: Op) -> Result<(), Stop> {
        match counts.get(count - least) {
            Some(&op) => self.words([op as u32]),
            None => self.words([general as u32, count as u32]),
        }
    }

    fn block(&mut self, number: usize, block: &Block, shape: u32) -> Result<(), Stop> {
        let address = self.code.words.len();
        let kind = if block.parameters.is_empty() { Kind::Thunk } else { Kind::Function };
        let header = block.constructor.unwrap_or(Header::new(kind, address)).word().0;
        let arity = if block.constructor.is_some() { block::NO_BODY } else { block.parameters.len() as u32 };
        let first = block.parameters.first().map_or(0, |&parameter| self.register(parameter));
        self.words([header, field_count(block) as u32, arity, first, site(number, false), shape])?;
        self.fields(block)?;
        let margin = if block.constructor.is_some() { 0 } else { self.body(number, block)? };
        self.emitted[number] = Emitted { address: address as u32, header, margin };
        // A partial application holds fewer arguments than its function has parameters.
        self.code.margin = self.code.margin.max(margin + block.parameters.len());
        Ok(())
    }

    fn body(&mut self, number: usize, block: &Block) -> Result<usize, Stop> {
        let mut margin = block.arguments.len();
        for &binding in &block.bindings {
            let child = &self.program.blocks[binding];
            if !self.is_static(child.name) {
                self.op(field_count(child), 1, &[Op::Make1, Op::Make2, Op::Make3, Op::Make4], Op::Make)?;
                self.words([self.register(child.name), self.emitted[binding].header])?;
                self.fields(child)?;
                margin += 1 + field_count(child);
            }
        }
        if !block.branches.is_empty() {
            return Ok(margin + self.case(number, block)?);
        }
        self.op(
            block.arguments.len(),
            0,
            &[Op::Call0, Op::Call1, Op::Call2, Op::Call3, Op::Call4],
            Op::Call,
        )?;
        self.operands(&[block.head])?;
        self.operands(&block.arguments)?;
        Ok(margin)
    }

    /// Emits a case instruction, and gives its margin.
    fn case(&mut self, number: usize, block: &Block) -> Result<usize, Stop> {
        let program = self.program;
        let (mut saved, mut arguments) = (Vec::new(), Vec::new());
        let (mut allocated, mut deepest) = (0, 0);
        for argument in &block.arguments {
            let branch = program.branch(block, *argument);
            let needed =
                branch.map_or(std::slice::from_ref(argument), |branch| &program.blocks[branch].captures);
            needed
                .iter()
                .filter(|&&variable| self.is_local(variable))
                .try_for_each(|&variable| saved.try_push(variable))?;
            let ready = branch.is_none() || self.is_static(*argument);
            arguments.try_push(if ready { self.register(*argument) } else { 0 })?;
            arguments.try_push(branch.map_or(0, |branch| self.emitted[branch].address))?;
            allocated += 2 + needed.len();
            deepest = deepest.max(branch.map_or(0, |branch| self.emitted[branch].margin));
        }
        saved.sort_unstable();
        saved.dedup();
        let count = block.arguments.len() as u32;
        self.words([
            Op::Case as u32,
            self.register(block.head),
            count,
            site(number, true),
            saved.len() as u32,
        ])?;
        self.words(arguments)?;
        self.operands(&saved)?;
        Ok(allocated + Header::CONSTRUCTOR_LIMIT + deepest)
    }

    /// Lists what the two sites of a block refer to.
    fn references(&mut self, number: usize, block: &Block) -> Result<(), Stop> {
        let own_frame = [Reference::Site(site(number, true))];
        self.site(&[block.head], &block.bindings, &own_frame)?;
        self.site(&block.arguments, &block.branches, &[])
    }

    fn site(&mut self, variables: &[Variable], children: &[usize], others: &[Reference]) -> Result<(), Stop> {
        let start = self.code.references.len() as u32;
        for &variable in variables {
            if !self.is_local(variable) {
                self.code.references.try_push(Reference::Global(self.registers[variable as usize]))?;
            }
        }
        let children = children.iter().map(|&child| Reference::Site(site(child, false)));
        children
            .chain(others.iter().copied())
            .try_for_each(|reference| self.code.references.try_push(reference))?;
        self.code.sites.try_push(start..self.code.references.len() as u32)
    }
}

fn field_count(block: &Block) -> usize {
    block.captures.len().max(1)
}
