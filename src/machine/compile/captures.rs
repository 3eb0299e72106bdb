//! What each closure holds: the local variables that its block uses, and no others, so that it keeps nothing
//! else alive. A function that holds nothing is allocated once, before the program starts.

use super::Budget;
use super::blocks::{Blocks, Storage};
use crate::term::{Stop, TryPush, filled};

/// The most variables that closures may hold, on average. Wider than this, linked environments are faster.
const MEAN_WIDTH: usize = 128;

pub(super) fn find(program: &mut Blocks, budget: &mut Budget) -> Result<(), Stop> {
    find_free_variables(program, budget)?;
    for number in 1..program.blocks.len() {
        let Blocks { blocks, homes } = &mut *program;
        let block = &mut blocks[number];
        if block.constructor.is_some() {
            // A constructor holds its fields as they come, globals and repeats included.
            block.captures.clone_from(&block.arguments);
        }
        let is_static = |variable: &u32| homes[*variable as usize].storage == Storage::Static;
        let held = |variable: &u32| *variable != block.name && !is_static(variable);
        if !block.parameters.is_empty() && !block.captures.iter().any(held) {
            homes[block.name as usize].storage = Storage::Static;
        }
        if block.constructor.is_none() {
            block.captures.retain(|&variable| homes[variable as usize].storage == Storage::Local);
        }
    }
    Ok(())
}

/// Sets each block's captures to its free local variables, in order of first use.
fn find_free_variables(program: &mut Blocks, budget: &mut Budget) -> Result<(), Stop> {
    let mut last_seen_in = filled(usize::MAX, program.homes.len())?;
    let mut room = MEAN_WIDTH * program.blocks.len();
    for number in (0..program.blocks.len()).rev() {
        let block = &program.blocks[number];
        let inner =
            block.bindings.iter().chain(&block.branches).flat_map(|&child| &program.blocks[child].captures);
        let mut free = Vec::new();
        for &variable in [&block.head].into_iter().chain(&block.arguments).chain(inner) {
            let home = program.home(variable);
            if home.storage == Storage::Local
                && home.owner != number
                && std::mem::replace(&mut last_seen_in[variable as usize], number) != number
            {
                free.try_push(variable)?;
            }
        }
        budget.spend(free.len())?;
        room = room.checked_sub(free.len()).ok_or(Stop::OutOfGas)?;
        program.blocks[number].captures = free;
    }
    Ok(())
}
