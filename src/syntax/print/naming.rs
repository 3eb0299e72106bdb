//! Names for binders that capture nothing and never run out.

use hashbrown::{HashMap, HashSet};

use crate::term::{Graph, Id, Meter, Node, Stop, TryPush, Variables, bytes_of, try_insert};

pub(super) enum Naming {
    /// A binder is named for its level, skipping the free names. The numbers of the names in use are listed.
    ByLevel { free: HashSet<u32>, numbers: Vec<u32> },
    /// The name of each binder of the tree, in the order printed.
    Chosen(Vec<String>),
}

/// `a` to `z`, then `a1` to `z1`, and so on.
#[inline]
pub(super) fn spell(number: u32, buffer: &mut [u8; 12]) -> &[u8] {
    buffer[0] = b'a' + (number % 26) as u8;
    if number < 26 {
        return &buffer[..1];
    }
    let mut digits = itoa::Buffer::new();
    let digits = digits.format(number / 26).as_bytes();
    buffer[1..=digits.len()].copy_from_slice(digits);
    &buffer[..=digits.len()]
}

fn number_of(name: &str) -> Option<u32> {
    let letter = name.bytes().next().filter(u8::is_ascii_lowercase)?;
    let round: u32 = if name.len() == 1 { 0 } else { name[1..].parse().ok()? };
    round.checked_mul(26)?.checked_add(u32::from(letter - b'a'))
}

/// A binder's name as typed, and its extent in the tree's prefix order.
struct Binder {
    lambda: Id,
    level: u32,
    start: u32,
    end: u32,
}

/// What a variable refers to: a binder by its number, or a free name.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Owner {
    Binder(u32),
    Free(Id),
}

impl Naming {
    /// For a term with no free indices.
    pub(super) fn new(graph: &Graph, root: Id, meter: &mut Meter) -> Result<Naming, Stop> {
        if graph.keeps_binder_names {
            return choose(graph, root, meter).map(Naming::Chosen);
        }
        let (names, mut free) = (Variables::of(graph, root, meter)?.names, HashSet::new());
        free.try_reserve(names.len())?;
        free.extend(names.iter().filter_map(|&name| number_of(graph.text(name))));
        Ok(Naming::ByLevel { free, numbers: Vec::new() })
    }

    /// The name of the binder at `level`, which is number `ordinal` of the tree.
    #[inline]
    pub(super) fn name<'a>(
        &'a mut self,
        level: u32,
        ordinal: u32,
        buffer: &'a mut [u8; 12],
    ) -> Result<&'a [u8], Stop> {
        match self {
            Naming::Chosen(names) => Ok(names[ordinal as usize].as_bytes()),
            Naming::ByLevel { free, .. } if free.is_empty() => Ok(spell(level, buffer)),
            Naming::ByLevel { free, numbers } => {
                if numbers.len() == level as usize {
                    let first = numbers.last().map_or(0, |last| last + 1);
                    let unused = (first..).find(|number| !free.contains(number));
                    numbers.try_push(unused.expect("the numbers never end"))?;
                }
                Ok(spell(numbers[level as usize], buffer))
            }
        }
    }
}

/// A variable: its owner, and its position in prefix order.
type Use = (Owner, u32);

/// Every binder of the tree, and every variable, sorted.
fn survey(graph: &Graph, root: Id, meter: &mut Meter) -> Result<(Vec<Binder>, Vec<Use>), Stop> {
    let (mut binders, mut uses, mut scope) = (Vec::<Binder>::new(), Vec::new(), Vec::new());
    let (mut waiting, mut position) = (vec![Some(root)], 0u32);
    while let Some(next) = waiting.pop() {
        let Some(id) = next else {
            scope.pop().into_iter().for_each(|binder: u32| binders[binder as usize].end = position);
            continue;
        };
        meter.work(1, || graph.bytes() + 96 * binders.len() + bytes_of::<Use>(uses.len() + waiting.len()))?;
        waiting.try_reserve(2)?;
        match graph.node(id) {
            Node::Index(index) => {
                uses.try_push((Owner::Binder(scope[scope.len() - 1 - index as usize]), position))?
            }
            Node::Free(_) => uses.try_push((Owner::Free(id), position))?,
            Node::Apply(function, argument) => waiting.extend([Some(argument), Some(function)]),
            Node::Lambda(body) => {
                let level = scope.len() as u32;
                binders.try_push(Binder { lambda: id, level, start: position, end: position })?;
                scope.try_push(binders.len() as u32 - 1)?;
                waiting.extend([None, Some(body)]);
            }
        }
        position = position.checked_add(1).ok_or(Stop::OutOfMemory)?;
    }
    uses.sort_unstable();
    Ok((binders, uses))
}

/// Gives each binder the name typed for it, unless its body uses something else of that name.
pub(super) fn choose(graph: &Graph, root: Id, meter: &mut Meter) -> Result<Vec<String>, Stop> {
    let (binders, uses) = survey(graph, root, meter)?;
    let mut names: Vec<String> = Vec::new();
    let mut visible: HashMap<String, Owner> = HashMap::new();
    // The binders in scope, each with what its name hides.
    let mut scope: Vec<(usize, Option<Owner>)> = Vec::new();
    for (number, binder) in binders.iter().enumerate() {
        while let Some((outer, hidden)) = scope.pop_if(|(outer, _)| binders[*outer].end <= binder.start) {
            match hidden {
                Some(owner) => try_insert(&mut visible, names[outer].clone(), owner)?,
                None => visible.remove(&names[outer]),
            };
        }
        let captures = |name: &str| {
            let free = || graph.find_name(name).map(|name| Owner::Free(Id::free(name)));
            visible.get(name).copied().or_else(free).is_some_and(|owner| {
                let next = uses.get(uses.partition_point(|&entry| entry < (owner, binder.start)));
                next.is_some_and(|&(other, position)| other == owner && position < binder.end)
            })
        };
        let typed = match graph.binder_name(binder.lambda) {
            Some(name) => graph.text(name).to_owned(),
            None => String::from_utf8_lossy(spell(binder.level, &mut [0; 12])).into_owned(),
        };
        let mut candidates = (0..).map(|attempt: usize| match attempt {
            0..3 => format!("{typed}{}", "'".repeat(attempt)),
            _ => format!("{typed}_{}{}", binder.level, "'".repeat(attempt - 3)),
        });
        let name = candidates.find(|name| !captures(name)).expect("the candidates never end");
        scope.try_push((number, try_insert(&mut visible, name.clone(), Owner::Binder(number as u32))?))?;
        names.try_push(name)?;
    }
    Ok(names)
}
