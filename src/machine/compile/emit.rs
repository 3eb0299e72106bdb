//! From blocks to the words of [`Code`], inner blocks first.

use super::Compiler;
use super::blocks::{Block, Blocks, Storage};
use super::expr::{Constant, Program, Variable};
use super::shapes;
use crate::machine::code::{Code, Footprint, Op, Reference, UnitSetup, block, branch};
use crate::machine::dump::{Listing, dump};
use crate::machine::value::{Header, Kind};
use crate::machine::{Counter, Mechanism, Stats, Tuning};
use crate::term::{Stop, TryPush, filled};

/// What is known about a block once it has been emitted.
#[derive(Clone, Copy, Default)]
struct Emitted {
    address: u32,
    header: u32,
    /// The most words allocated or pushed from the block's first instruction to the next check of the limits.
    margin: usize,
}

struct Emitter<'a> {
    program: &'a Blocks,
    tuning: Tuning,
    stats: &'a mut Stats,
    registers: Vec<u32>,
    emitted: Vec<Emitted>,
    code: &'a mut Code,
    /// The number of the first block's first site.
    first_site: u32,
    setup: UnitSetup,
}

/// Adds a unit to the code.
pub(super) fn emit(
    compiler: &mut Compiler,
    program: &Blocks,
    source: &Program,
    code: &mut Code,
) -> Result<UnitSetup, Stop> {
    let (registers, emitted) =
        (filled(0, program.homes.len())?, filled(Emitted::default(), program.blocks.len())?);
    // Padding first makes the unit's length the same wherever it starts.
    code.words.try_reserve(Header::BLOCK_ALIGNMENT)?;
    code.words.resize(code.words.len().next_multiple_of(Header::BLOCK_ALIGNMENT), 0);
    let (first_site, first_word) = (code.sites.len() as u32, code.words.len());
    let (first_reference, bytes_before) = (code.references.len(), code.bytes());
    let (tuning, stats, setup) = (compiler.tuning, &mut *compiler.stats, UnitSetup::default());
    let mut emitter = Emitter { program, tuning, stats, registers, emitted, code, first_site, setup };
    emitter.assign_registers(&source.constants)?;
    let shapes = shapes::find(program)?;
    for (number, block) in program.blocks.iter().enumerate().rev() {
        let shape = if tuning.has(Mechanism::Shapes) { shapes[number] as usize } else { number };
        emitter.stats[Counter::SharedShapes] += u64::from(shape != number);
        emitter.block(number, block, emitter.site_of(shape, false) / 2)?;
        if let Some(term) = block.parameters.first().and_then(|&parameter| source.normal_form(parameter))
            && tuning.has(Mechanism::InPlace)
        {
            emitter.code.normal_forms.try_push((emitter.emitted[number].address, term))?;
        }
    }
    for (number, block) in program.blocks.iter().enumerate() {
        emitter.references(number, block)?;
        if number > 0 && emitter.is_static(block.name) {
            let address = emitter.emitted[number].address;
            emitter.setup.statics.try_push((emitter.register(block.name), address))?;
        }
    }
    let root = emitter.emitted[emitter.value_block()].address as usize;
    let Emitter { stats, emitted, code, mut setup, .. } = emitter;
    setup.root = root;
    setup.footprint.references = code.references.len() - first_reference;
    setup.footprint.bytes = code.bytes() - bytes_before;
    stats[Counter::Statics] += setup.statics.len() as u64;
    stats[Counter::CodeWords] += (code.words.len() - first_word) as u64;
    if tuning.dumps {
        let blocks = emitted.iter().map(|emitted| emitted.address as usize);
        dump(Listing { code, setup: &setup, blocks: blocks.collect() });
    }
    if code.words.len() < Header::CODE_LIMIT { Ok(setup) } else { Err(Stop::OutOfMemory) }
}

impl Emitter<'_> {
    /// The block of the unit's value: the outermost, unless that only returns a static function that holds nothing.
    fn value_block(&self) -> usize {
        let Blocks { blocks, .. } = self.program;
        let is_plain = self.code.is_library
            && blocks[0].arguments.is_empty()
            && blocks[0].bindings.iter().all(|&binding| self.is_static(blocks[binding].name));
        let function = self.program.home(blocks[0].head).value;
        function.filter(|&function| is_plain && blocks[function].captures.is_empty()).unwrap_or(0)
    }

    /// The number of one of a block's two sites: the site for the whole block or, if `frame`, the site for what its
    /// case frame still needs.
    fn site_of(&self, block: usize, frame: bool) -> u32 {
        self.first_site + 2 * block as u32 + u32::from(frame)
    }

    fn register(&self, variable: Variable) -> u32 {
        self.registers[variable as usize]
    }

    /// The register of a variable, for an instruction that writes to it. Minor collections skip the registers of
    /// statics, so they rely on the assertion here.
    fn target(&self, variable: Variable) -> u32 {
        let register = self.register(variable);
        assert!(!self.setup.footprint.statics.contains(&(register as usize)), "a static is never written to");
        register
    }

    fn is_static(&self, variable: Variable) -> bool {
        self.program.home(variable).storage == Storage::Static
    }

    fn is_local(&self, variable: Variable) -> bool {
        self.program.home(variable).storage == Storage::Local
    }

    /// Gives each variable a register. Each kind of storage has a range of registers, and a block's parameters are
    /// consecutive.
    fn assign_registers(&mut self, constants: &[(Variable, Constant)]) -> Result<(), Stop> {
        let (code, setup) = (&mut *self.code, &mut self.setup);
        let mut start = code.registers;
        for &(variable, constant) in constants {
            let (loads, term) = match constant {
                Constant::Unit(unit) => {
                    self.registers[variable as usize] = Code::unit_register(unit);
                    continue;
                }
                Constant::Term(term) => (&mut setup.constants, term),
                Constant::Linked(term) => (&mut setup.links, term),
            };
            self.registers[variable as usize] = code.registers as u32;
            loads.try_push((code.registers as u32, term))?;
            code.registers += 1;
        }
        // A constant may be a thunk, and its register may then be overwritten with its value. So constants count as
        // globals.
        for storage in [Storage::Global, Storage::Static, Storage::Local] {
            let bound = self
                .program
                .blocks
                .iter()
                .skip(1)
                .flat_map(|block| block.parameters.iter().chain([&block.name]));
            for &variable in bound.filter(|&&variable| self.program.home(variable).storage == storage) {
                self.registers[variable as usize] = code.registers as u32;
                code.registers += 1;
                self.stats[Counter::Globals] += u64::from(storage == Storage::Global);
            }
            let range = std::mem::replace(&mut start, code.registers)..code.registers;
            match storage {
                Storage::Global => setup.footprint.globals = range,
                Storage::Static => setup.footprint.statics = range,
                Storage::Local => {}
            }
        }
        code.globals.try_push(setup.footprint.globals.clone())?;
        code.statics.try_push(setup.footprint.statics.clone())
    }

    fn words(&mut self, words: impl IntoIterator<Item = u32>) -> Result<(), Stop> {
        words.into_iter().try_for_each(|word| self.code.words.try_push(word))
    }

    fn operands(&mut self, variables: &[Variable]) -> Result<(), Stop> {
        variables.iter().try_for_each(|&variable| self.code.words.try_push(self.registers[variable as usize]))
    }

    /// Emits the registers of a closure's fields. An object needs at least one field, so register 0 pads an empty
    /// closure.
    fn fields(&mut self, block: &Block) -> Result<(), Stop> {
        if block.captures.is_empty() { self.words([0]) } else { self.operands(&block.captures) }
    }

    /// Emits the opcode for `count` operands. `counts` lists the specialised opcodes for `least` operands and up. A
    /// larger count gets the `general` opcode, followed by the count.
    fn op(&mut self, count: usize, least: usize, counts: &[Op], general: Op) -> Result<(), Stop> {
        match counts.get(count - least) {
            Some(&op) => self.words([op as u32]),
            None => self.words([general as u32, count as u32]),
        }
    }

    fn first_parameter(&self, block: &Block) -> u32 {
        block.parameters.first().map_or(0, |&parameter| self.target(parameter))
    }

    fn block(&mut self, number: usize, block: &Block, shape: u32) -> Result<(), Stop> {
        let end = self.code.words.len() + field_count(block);
        self.words(std::iter::repeat_n(0, end.next_multiple_of(Header::BLOCK_ALIGNMENT) - end))?;
        let start = self.code.words.len();
        self.fields(block)?;
        self.code.words[start..].reverse();
        let address = self.code.words.len();
        let kind = if block.parameters.is_empty() && !block.is_record {
            Kind::CompiledThunk
        } else {
            Kind::Function
        };
        let header =
            block.constructor.unwrap_or(Header::new(kind, address / Header::BLOCK_ALIGNMENT)).word().0;
        let (arity, first) = (block.parameters.len() as u32, self.first_parameter(block));
        self.words([header, field_count(block) as u32, arity, first, self.site_of(number, false), shape, 0])?;
        self.stats[Counter::Constructors] += u64::from(block.constructor.is_some());
        self.stats[Counter::Records] += u64::from(block.is_record);
        let margin =
            if block.constructor.is_some() || block.is_record { 0 } else { self.body(number, block)? };
        self.emitted[number] = Emitted { address: address as u32, header, margin };
        // The margin also covers a partial application, which holds fewer arguments than its function has parameters.
        let Footprint { block_margin, .. } = &mut self.setup.footprint;
        *block_margin = (*block_margin).max(margin + block.parameters.len());
        Ok(())
    }

    /// Emits a block's instructions, and gives the block's margin.
    fn body(&mut self, number: usize, block: &Block) -> Result<usize, Stop> {
        let program = self.program;
        for &record in block.unpacked.iter().rev().filter(|&&record| !program.members(record).is_empty()) {
            debug_assert!(program.members(record).iter().all(|&member| !self.is_static(member)));
            let address = self.emitted[program.home(record).value.expect("a record has a block")].address;
            self.words([Op::Unpack as u32, self.register(record), address])?;
        }
        let mut margin = block.arguments.len();
        for &binding in &block.bindings {
            if !self.is_static(program.blocks[binding].name) {
                margin += 2 + field_count(&program.blocks[binding]).max(2);
                self.allocation(binding)?;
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

    /// If a block is a thunk that only applies an unknown function to one variable, the registers of that function and
    /// that variable.
    fn application(&self, block: &Block) -> Option<[u32; 2]> {
        let is_plain = self.tuning.has(Mechanism::Speculation)
            && block.parameters.is_empty()
            && block.unpacked.is_empty()
            && block.bindings.is_empty()
            && block.branches.is_empty();
        match block.arguments[..] {
            [argument]
                if is_plain
                    && ![block.head, argument].contains(&block.name)
                    && !self.program.home(block.head).is_lambda =>
            {
                Some([self.register(block.head), self.register(argument)])
            }
            _ => None,
        }
    }

    fn allocation(&mut self, number: usize) -> Result<(), Stop> {
        let block = &self.program.blocks[number];
        if let Some([function, argument]) = self.application(block) {
            self.stats[Counter::Applications] += 1;
            return self.words([Op::Defer as u32, self.target(block.name), function, argument]);
        }
        self.op(field_count(block), 1, &[Op::Make1, Op::Make2, Op::Make3, Op::Make4], Op::Make)?;
        self.words([self.target(block.name), self.emitted[number].header])?;
        self.fields(block)
    }

    /// Emits a case instruction, and gives its margin.
    fn case(&mut self, number: usize, block: &Block) -> Result<usize, Stop> {
        let program = self.program;
        let (mut saved, mut allocated, mut deepest) = (Vec::new(), 0, 0);
        for argument in &block.arguments {
            let branch = program.branch(block, *argument);
            let needed =
                branch.map_or(std::slice::from_ref(argument), |branch| &program.blocks[branch].captures);
            needed
                .iter()
                .filter(|&&variable| self.is_local(variable))
                .try_for_each(|&variable| saved.try_push(variable))?;
            allocated += 2 + needed.len();
            deepest = deepest.max(branch.map_or(0, |branch| self.emitted[branch].margin));
        }
        self.stats[Counter::Cases] += 1;
        saved.sort_unstable();
        saved.dedup();
        let count = block.arguments.len() as u32;
        self.words([
            Op::Case as u32,
            self.target(block.head),
            count,
            self.site_of(number, true),
            saved.len() as u32,
            0,
            0,
        ])?;
        block
            .arguments
            .iter()
            .try_for_each(|&argument| self.case_entry(argument, program.branch(block, argument)))?;
        self.operands(&saved)?;
        Ok(allocated + Header::CONSTRUCTOR_LIMIT + deepest)
    }

    fn case_entry(&mut self, argument: Variable, branch: Option<usize>) -> Result<(), Stop> {
        match branch.filter(|&branch| self.program.blocks[branch].constructor.is_none()) {
            Some(branch) => {
                let (block, body) =
                    (&self.program.blocks[branch], self.emitted[branch].address as usize + block::BODY);
                let distance = body.wrapping_sub(self.code.words.len()) as u32;
                self.words([block.parameters.len() as u32, self.first_parameter(block), distance])?;
            }
            None => self.words([branch::NO_BODY, 0, 0])?,
        }
        let unallocated = branch.filter(|_| !self.is_static(argument));
        self.words([
            unallocated.map_or(2 * self.register(argument), |branch| 2 * self.emitted[branch].address + 1)
        ])
    }

    /// Lists what the two sites of a block refer to.
    fn references(&mut self, number: usize, block: &Block) -> Result<(), Stop> {
        let own_frame = [Reference::Site(self.site_of(number, true))];
        let head = if block.is_record { &[][..] } else { &[block.head] };
        self.site(head, &block.bindings, &own_frame)?;
        self.site(&block.arguments, &block.branches, &[])
    }

    /// Adds a site that refers to the non-local `variables`, to the sites of `children`, and to `others`.
    fn site(&mut self, variables: &[Variable], children: &[usize], others: &[Reference]) -> Result<(), Stop> {
        let start = self.code.references.len() as u32;
        for &variable in variables {
            if !self.is_local(variable) {
                self.code.references.try_push(Reference::Global(self.registers[variable as usize]))?;
            }
        }
        for &child in children {
            self.code.references.try_push(Reference::Site(self.site_of(child, false)))?;
        }
        others.iter().try_for_each(|&reference| self.code.references.try_push(reference))?;
        self.code.sites.try_push(start..self.code.references.len() as u32)
    }
}

fn field_count(block: &Block) -> usize {
    block.captures.len().max(1)
}
