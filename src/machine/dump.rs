//! Showing what was compiled, for `--dump`.

use std::fmt;
use std::io::Write;

use super::code::{Code, Op, UnitSetup, block, branch, case};
use super::value::{Header, Kind, Value};

/// Writes to standard error. A failure is ignored, since there is nowhere to report it.
pub(super) fn dump(text: impl fmt::Display) {
    write!(std::io::BufWriter::new(std::io::stderr().lock()), "{text}").ok();
}

/// The bytecode of one unit.
pub(super) struct Listing<'a> {
    pub(super) code: &'a Code,
    pub(super) setup: &'a UnitSetup,
    /// The address of each block, outermost first.
    pub(super) blocks: Vec<usize>,
}

fn registers(words: &[u32]) -> String {
    words.iter().map(|register| format!(" r{register}")).collect()
}

/// Describes the object that a header word begins.
fn object(word: u32) -> String {
    let header = Header::assume(Value(word));
    if header.has_code() {
        format!("{} @{}", if header.is(Kind::Function) { "function" } else { "thunk" }, header.block())
    } else {
        format!("constructor {} of {}", header.selected(), header.arity())
    }
}

impl fmt::Display for Listing<'_> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        writeln!(out, "unit @{}", self.setup.root)?;
        for (register, term) in self.setup.constants.iter().chain(&self.setup.links) {
            writeln!(out, "  r{register} = constant {term:?}")?;
        }
        for (register, address) in &self.setup.statics {
            writeln!(out, "  r{register} = static @{address}")?;
        }
        self.blocks.iter().try_for_each(|&address| self.block(out, address))
    }
}

impl Listing<'_> {
    fn block(&self, out: &mut fmt::Formatter, address: usize) -> fmt::Result {
        let [header, first, arity] =
            [block::HEADER, block::PARAMETERS, block::ARITY].map(|offset| self.code.words[address + offset]);
        let captures: Vec<u32> = self.code.captured(address).copied().collect();
        let parameters: Vec<u32> = (first..first + arity).collect();
        let (kind, held, taken) =
            (Header::assume(Value(header)), registers(&captures), registers(&parameters));
        if kind.is(Kind::Constructor) {
            return writeln!(out, "@{address}: {}, holds{held}", object(header));
        } else if kind.is(Kind::Function) && arity == 0 {
            return writeln!(out, "@{address}: record, holds{held}");
        } else if arity == 0 {
            writeln!(out, "@{address}: thunk, holds{held}")?;
        } else {
            writeln!(out, "@{address}: function of{taken}, holds{held}")?;
        }
        let mut next = Some(address + block::BODY);
        while let Some(address) = next {
            next = self.instruction(out, address)?;
        }
        Ok(())
    }

    /// Writes an instruction, and gives the address of the next, or `None` at the end of the block.
    fn instruction(&self, out: &mut fmt::Formatter, address: usize) -> Result<Option<usize>, fmt::Error> {
        let words = &self.code.words[address..];
        let op = Op::ALL[words[0] as usize];
        let after = |first: Op| op as usize - first as usize;
        let make = |start: usize, count: usize| {
            let text = format!(
                " r{} = {} of{}",
                words[start],
                object(words[start + 1]),
                registers(&words[start + 2..][..count])
            );
            (text, Some(start + 2 + count))
        };
        let (operands, length) = match op {
            Op::Make1 | Op::Make2 | Op::Make3 | Op::Make4 => make(1, 1 + after(Op::Make1)),
            Op::Make => make(2, words[1] as usize),
            Op::Defer => (format!(" r{} ={}", words[1], registers(&words[2..4])), Some(4)),
            Op::Unpack => (format!(" r{} as @{}", words[1], words[2]), Some(3)),
            Op::Call0 | Op::Call1 | Op::Call2 | Op::Call3 | Op::Call4 => {
                (registers(&words[1..2 + after(Op::Call0)]), None)
            }
            Op::Call => (registers(&words[2..3 + words[1] as usize]), None),
            Op::Case => {
                let count = words[case::COUNT] as usize;
                let argument = |number: usize| match words[case::entry(number) + branch::VALUE] {
                    value if value % 2 == 0 => format!(" r{}", value / 2),
                    value => format!(" @{}", value / 2),
                };
                let arguments: String = (0..count).map(argument).collect();
                let saved = registers(&words[case::entry(count)..][..words[case::SAVED] as usize]);
                (format!(" r{} with{arguments}, saves{saved}", words[case::HEAD]), None)
            }
        };
        writeln!(out, "  {address:>6}  {op:?}{operands}")?;
        Ok(length.map(|length| address + length))
    }
}
