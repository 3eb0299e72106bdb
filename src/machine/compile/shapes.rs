//! Which blocks are the same code: the same function of what they capture, whatever their variables are called.

use hashbrown::HashMap;

use super::blocks::{Blocks, Storage};
use super::expr::Variable;
use crate::term::{Stop, TryPush, filled};

/// Ends a list within a key.
const END: u32 = u32::MAX;

/// The *shape* of each block: a number that two blocks share only if they are the same code.
pub(super) fn find(program: &Blocks) -> Result<Vec<u32>, Stop> {
    let mut shapes = filled(0, program.blocks.len())?;
    let mut known: HashMap<Vec<u32>, u32> = HashMap::new();
    // Each variable's position among the variables that the current block captures or binds.
    let mut places = filled(0, program.homes.len())?;
    for (number, block) in program.blocks.iter().enumerate().rev() {
        shapes[number] = number as u32;
        // A block that runs once binds globals, which other code can name, so it shares its shape with no other block.
        if block.once {
            continue;
        }
        let names = block.children().map(|child| &program.blocks[child].name);
        let members = block.unpacked.iter().flat_map(|&record| program.members(record));
        for (place, &variable) in
            block.captures.iter().chain(members).chain(&block.parameters).chain(names).enumerate()
        {
            places[variable as usize] = place as u32;
        }
        let describe = |&variable: &Variable| {
            let home = program.home(variable);
            let is_own = home.storage == Storage::Local || home.owner == number;
            if is_own { 2 * places[variable as usize] } else { 2 * variable + 1 }
        };
        let mut key = Vec::new();
        key.try_reserve(4 + 2 * block.unpacked.len() + block.arguments.len())?;
        key.extend([block.captures.len() as u32, block.parameters.len() as u32, block.unpacked.len() as u32]);
        key.extend(
            block
                .unpacked
                .iter()
                .flat_map(|record| [describe(record), program.members(*record).len() as u32]),
        );
        key.extend((!block.is_record).then(|| describe(&block.head)));
        key.extend(block.arguments.iter().map(describe));
        for child in block.children() {
            let captures = program.blocks[child].captures.iter().map(describe);
            [END, shapes[child]].into_iter().chain(captures).try_for_each(|word| key.try_push(word))?;
        }
        known.try_reserve(1)?;
        shapes[number] = *known.entry(key).or_insert(number as u32);
    }
    Ok(shapes)
}
