//! Finding what each closure holds: the local variables that its block uses, and no others, so that the closure keeps
//! nothing else alive. A function that holds nothing is allocated once, before the program starts.
//!
//! Copying is quadratic where closures are wide, so a wide closure holds its older variables in *records*. A record is
//! allocated as far out as its members are in scope, which is often outside the loop that makes the closure, and is
//! unpacked when the closure is entered. A record has only variables that the closure needs, so it too keeps nothing
//! else alive.

use hashbrown::HashMap;

use super::Compiler;
use super::blocks::{Block, Blocks, Home, Storage};
use super::expr::Variable;
use crate::machine::{Mechanism, Threshold};
use crate::term::{Stop, TryPush, filled, sort, try_insert};

/// A block's range of preorder numbers in the tree of blocks. `first` is the block's own number, and the rest of the
/// range is the blocks inside it.
#[derive(Clone, Copy, Default)]
struct Place {
    first: u32,
    end: u32,
}

struct Packer<'a> {
    program: &'a mut Blocks,
    /// The most variables that a closure holds directly, and the most members of a record.
    width: usize,
    /// The most outer variables that a closure inside a wide closure holds directly.
    inner_width: usize,
    /// The place of each block. Records have none.
    places: Vec<Place>,
    /// For each block, the records that it has yet to allocate, each with the binding that must come before the record,
    /// if any.
    pending: HashMap<usize, Vec<(Option<usize>, usize)>>,
    /// The variable of each record, by its owner and its members, so that closures share equal records.
    by_members: HashMap<(usize, Vec<Variable>), Variable>,
    /// A variable is already in the current list of free variables if its entry here equals `stamp`.
    stamps: Vec<u32>,
    stamp: u32,
}

pub(super) fn find(compiler: &mut Compiler, program: &mut Blocks) -> Result<(), Stop> {
    let tuning = compiler.tuning;
    let width = if tuning.has(Mechanism::Records) { tuning.at(Threshold::ClosureWidth) } else { usize::MAX };
    let inner_width = tuning.at(Threshold::InnerClosureWidth);
    let (count, places) = (program.blocks.len(), places(program)?);
    let (pending, by_members, stamps) = Default::default();
    let mut packer = Packer { program, width, inner_width, places, pending, by_members, stamps, stamp: 0 };
    for number in (0..count).rev() {
        let held = packer.settle(number)?;
        compiler.hold(held * Compiler::CAPTURE_BYTES)?;
    }
    for number in 1..program.blocks.len() {
        drop_statics(program, number, tuning.has(Mechanism::Statics));
    }
    Ok(())
}

/// Makes a function static if it holds only statics. No other closure need hold a static.
fn drop_statics(Blocks { blocks, homes }: &mut Blocks, number: usize, may_be_static: bool) {
    let block = &mut blocks[number];
    if block.constructor.is_some() {
        // A constructor holds its fields in order, globals and repeats included.
        block.captures.clone_from(&block.arguments);
    }
    let is_static = |variable: &u32| homes[*variable as usize].storage == Storage::Static;
    let held = |variable: &u32| *variable != block.name && !is_static(variable);
    if may_be_static && !block.parameters.is_empty() && !block.captures.iter().any(held) {
        homes[block.name as usize].storage = Storage::Static;
    }
    if block.constructor.is_none() {
        block.captures.retain(|&variable| homes[variable as usize].storage == Storage::Local);
    }
}

fn places(program: &Blocks) -> Result<Vec<Place>, Stop> {
    let mut places = filled(Place { first: 0, end: 1 }, program.blocks.len())?;
    for (number, block) in program.blocks.iter().enumerate().rev() {
        places[number].end += block.children().map(|child| places[child].end).sum::<u32>();
    }
    for (number, block) in program.blocks.iter().enumerate() {
        let mut first = places[number].first + 1;
        for child in block.children() {
            places[child] = Place { first, end: first + places[child].end };
            first = places[child].end;
        }
    }
    Ok(places)
}

impl Packer<'_> {
    /// Decides a block's captures, and gives its number of free variables. The blocks inside it must be settled first.
    fn settle(&mut self, number: usize) -> Result<usize, Stop> {
        let mut free = self.free_variables(number)?;
        let listed = free.len();
        if listed > self.width {
            // A variable that only an inner block needs should be unpacked only if that block runs.
            let block = &self.program.blocks[number];
            for at in 0..block.bindings.len() + block.branches.len() {
                let child = self.program.blocks[number].child(at);
                let captures = std::mem::take(&mut self.program.blocks[child].captures);
                let is_outer = |variable: &Variable| self.site(*variable, child).0 < number;
                let (outer, mut own): (Vec<Variable>, Vec<Variable>) =
                    captures.into_iter().partition(is_outer);
                own.extend(self.pack(child, outer, self.inner_width, 0)?);
                self.program.blocks[child].captures = own;
            }
            free = self.free_variables(number)?;
            free = self.pack(number, free, self.width, self.width / 8)?;
        }
        self.program.blocks[number].captures = free;
        self.place_records(number)?;
        Ok(listed)
    }

    /// The local variables that a block needs from outside, in order of first use.
    fn free_variables(&mut self, number: usize) -> Result<Vec<Variable>, Stop> {
        let Packer { program, stamps, stamp, pending, .. } = self;
        stamps.try_reserve(program.homes.len() - stamps.len())?;
        stamps.resize(program.homes.len(), 0);
        *stamp += 1;
        let block = &program.blocks[number];
        let records = pending.get(&number).into_iter().flatten().map(|&(_, record)| record);
        let inner = block.children().chain(records).flat_map(|child| &program.blocks[child].captures);
        let mut free = Vec::new();
        for &variable in [&block.head].into_iter().chain(&block.arguments).chain(inner) {
            let home = program.home(variable);
            if home.storage == Storage::Local
                && home.owner != number
                && std::mem::replace(&mut stamps[variable as usize], *stamp) != *stamp
            {
                free.try_push(variable)?;
            }
        }
        Ok(free)
    }

    /// Where a variable comes into scope, on the way to the block `user`: in which block, and after which of that
    /// block's bindings. A later point compares greater. Within its own value, a recursive variable is in scope from
    /// the start.
    fn site(&self, variable: Variable, user: usize) -> (usize, Option<usize>) {
        let Home { owner, value, .. } = self.program.home(variable);
        match (value, value.and_then(|value| self.places.get(value))) {
            (Some(value), Some(place)) if (place.first..place.end).contains(&self.places[user].first) => {
                (value, None)
            }
            (Some(record), None) => (owner, self.program.blocks[record].after),
            _ => (owner, value),
        }
    }

    /// Gives the variables that the closure of `user` holds directly. If there are over `most` `variables`, all but the
    /// `kept` youngest go into one tree of records.
    fn pack(
        &mut self,
        user: usize,
        mut variables: Vec<Variable>,
        most: usize,
        kept: usize,
    ) -> Result<Vec<Variable>, Stop> {
        if variables.len() <= most || self.program.blocks[user].constructor.is_some() {
            return Ok(variables);
        }
        sort::sort_by_key(&mut variables, |&variable| (self.site(variable, user), variable));
        // A closure that refers to itself holds itself directly, since no record can hold it before it is allocated.
        let own = usize::from(variables.last() == Some(&self.program.blocks[user].name));
        let mut direct = variables.split_off(variables.len() - kept.max(own));
        while variables.len() > 1 {
            let mut records = Vec::new();
            for members in variables.chunks(self.width) {
                let record = if let [only] = members { *only } else { self.record(user, members)? };
                records.try_push(record)?;
            }
            variables = records;
        }
        direct.try_reserve(variables.len())?;
        direct.extend(variables);
        Ok(direct)
    }

    /// Finds or makes a record of `members`, which are listed oldest first. The block `user` will unpack this record
    /// before the records that it already has.
    fn record(&mut self, user: usize, members: &[Variable]) -> Result<Variable, Stop> {
        let (owner, after) = self.site(members[members.len() - 1], user);
        let key = (owner, members.to_vec());
        let name = match self.by_members.get(&key) {
            Some(&name) => name,
            None => {
                let Blocks { blocks, homes } = &mut *self.program;
                let (name, record) = (homes.len() as Variable, blocks.len());
                homes.try_push(Home {
                    storage: Storage::Local,
                    owner,
                    value: Some(record),
                    is_lambda: false,
                })?;
                blocks.try_push(Block {
                    name,
                    captures: members.to_vec(),
                    is_record: true,
                    after,
                    ..Block::default()
                })?;
                self.pending.try_reserve(1)?;
                self.pending.entry(owner).or_default().try_push((after, record))?;
                try_insert(&mut self.by_members, key, name)?;
                name
            }
        };
        self.program.blocks[user].unpacked.try_push(name).map(|()| name)
    }

    /// Puts a block's records among its bindings, each straight after the last binding that the record needs.
    fn place_records(&mut self, number: usize) -> Result<(), Stop> {
        let Some(mut order) = self.pending.remove(&number) else { return Ok(()) };
        let bindings = &mut self.program.blocks[number].bindings;
        order.try_reserve(bindings.len())?;
        order.extend(bindings.iter().map(|&binding| (Some(binding), binding)));
        // Bindings are numbered in order of allocation, and every record has a higher number than every binding.
        sort::sort_by(&mut order, Ord::cmp);
        bindings.try_reserve(order.len() - bindings.len())?;
        bindings.clear();
        bindings.extend(order.into_iter().map(|(_, block)| block));
        Ok(())
    }
}
