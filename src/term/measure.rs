//! Measures of the tree that a graph stands for, in time proportional to the graph.

use std::cmp::Ordering;
use std::fmt;

use hashbrown::HashSet;
use num_bigint::BigUint;

use super::{Children, Graph, Id, Meter, Name, Node, Stop, Subgraph, TryPush, bytes_of, recycle, tally};

/// An exact count, however large.
///
/// ```
/// let mut store = lamnf::Store::new();
/// let term = store.parse(r"\x. x x")?;
/// assert_eq!(store.size(term)?.to_u64(), Some(4));
/// # Ok::<(), lamnf::Error>(())
/// ```
#[derive(Clone, PartialEq, Eq, Hash, Debug)]
pub struct Count(Magnitude);

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
enum Magnitude {
    Small(u64),
    /// Greater than `u64::MAX`.
    Large(BigUint),
}

impl Count {
    /// The count, if it fits in a `u64`.
    pub fn to_u64(&self) -> Option<u64> {
        match self.0 {
            Magnitude::Small(count) => Some(count),
            Magnitude::Large(_) => None,
        }
    }

    /// The count's bytes, least significant first, for use with any library of big integers.
    pub fn to_le_bytes(&self) -> Vec<u8> {
        match &self.0 {
            Magnitude::Small(count) => BigUint::from(*count).to_bytes_le(),
            Magnitude::Large(count) => count.to_bytes_le(),
        }
    }

    pub(crate) fn of(count: BigUint) -> Count {
        u64::try_from(&count).map_or(Count(Magnitude::Large(count)), Count::from)
    }

    pub(crate) fn bits(&self) -> u64 {
        match &self.0 {
            Magnitude::Small(count) => (u64::BITS - count.leading_zeros()).into(),
            Magnitude::Large(count) => count.bits(),
        }
    }
}

impl From<u64> for Count {
    fn from(count: u64) -> Count {
        Count(Magnitude::Small(count))
    }
}

impl Ord for Count {
    fn cmp(&self, other: &Count) -> Ordering {
        self.0.cmp(&other.0)
    }
}

impl PartialOrd for Count {
    fn partial_cmp(&self, other: &Count) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for Count {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match &self.0 {
            Magnitude::Small(count) => count.fmt(out),
            Magnitude::Large(count) => count.fmt(out),
        }
    }
}

/// The tree nodes that are walked for each node that the search for the term's subgraph may visit.
const TREE_PER_GRAPH: usize = 64;
/// The walk of a tree ends after this many nodes for each node of the whole graph. A fold over the term's subgraph is
/// then cheaper.
const TREE_PER_STORE: usize = 8;
/// A walk of more nodes than this looks for chains, and memoises the sums of up to `MEMO` subterms.
const SHORT: usize = 1 << 12;
const MEMO: usize = 1 << 8;

/// Sums a weight over every node of a term's tree. It keeps its scratch space between terms.
#[derive(Default)]
pub(crate) struct TreeMeasurer {
    waiting: Vec<Id>,
}

/// The weight by which a sum is the size of the tree.
pub(crate) fn one_each(_: Node) -> u64 {
    1
}

impl TreeMeasurer {
    /// The sum of the weights, saturating at `u64::MAX`.
    pub(crate) fn saturating(
        &mut self,
        graph: &Graph,
        root: Id,
        meter: &mut Meter,
        weight: impl Fn(Node) -> u64 + Copy,
    ) -> Result<u64, Stop> {
        // Walking the tree needs no table. The walk alternates with a check of whether the term's subgraph is much
        // smaller than its tree.
        recycle(&mut self.waiting);
        let (mut next, mut sum, mut nodes) = (Some(root), 0, 1 << 4);
        let mut allowed = TREE_PER_STORE * graph.len() + SHORT;
        while let Some(id) = next {
            if nodes > 1 << 4
                && let Some(subgraph) =
                    Subgraph::within(graph, root, if allowed == 0 { usize::MAX } else { nodes }, meter)?
            {
                return fold(graph, root, &subgraph, meter, |node, left, right| {
                    weight(node).saturating_add(left).saturating_add(right)
                });
            }
            nodes *= 4;
            let most = allowed.min(TREE_PER_GRAPH * nodes);
            allowed -= most;
            next = match most {
                ..=SHORT => self.walk::<false>(graph, id, most, &mut sum, &weight)?,
                _ => self.walk::<true>(graph, id, most, &mut sum, &weight)?,
            };
        }
        Ok(sum)
    }

    pub(crate) fn exact(
        &mut self,
        graph: &Graph,
        root: Id,
        meter: &mut Meter,
        weight: impl Fn(Node) -> u64 + Copy,
    ) -> Result<Count, Stop> {
        match self.saturating(graph, root, meter, weight)? {
            u64::MAX => sum_exactly(graph, root, meter, &weight),
            sum => Ok(sum.into()),
        }
    }

    /// Walks up to `nodes` more nodes of the tree from `id`, and adds their weights to `total`. Returns the node to
    /// resume at, or `None` at the end of the tree.
    fn walk<const IS_LONG: bool>(
        &mut self,
        graph: &Graph,
        mut id: Id,
        nodes: usize,
        total: &mut u64,
        weight: &impl Fn(Node) -> u64,
    ) -> Result<Option<Id>, Stop> {
        let mut sum = *total;
        let mut allowed = nodes;
        // The items of a long list are often the same few subterms. Only the innermost subterm that is being walked,
        // `open`, gets its sum memoised.
        let (mut memo, mut open) = ([(Id::ZERO, 0); MEMO], None);
        while allowed > 0 {
            if IS_LONG {
                // Following a chain by position avoids waiting for each child's id to be loaded.
                let mut chain = u128::from(sum);
                for node in graph.chain(id, allowed - 1) {
                    tally(1);
                    let leaf =
                        if let Node::Apply(variable, _) = node { weight(variable.variable()) } else { 0 };
                    chain += u128::from(weight(node)) + u128::from(leaf);
                    (id, allowed) = (Id::from_bits(id.bits() - 1), allowed - 1);
                }
                sum = chain.try_into().unwrap_or(u64::MAX);
            }
            allowed -= 1;
            tally(1);
            let node = graph.node(id);
            sum = sum.saturating_add(weight(node));
            id = match node {
                Node::Lambda(body) => body,
                Node::Apply(left, right) => {
                    let (older, younger) = (left.min(right), left.max(right));
                    if older.is_variable() {
                        sum = sum.saturating_add(weight(older.variable()));
                        younger
                    } else if let (known, part) = memo[older.bits() as usize % MEMO]
                        && IS_LONG
                        && known == older
                    {
                        sum = sum.saturating_add(part);
                        younger
                    } else {
                        open = Some((older, sum));
                        self.waiting.try_push(younger)?;
                        older
                    }
                }
                Node::Index(_) | Node::Free(_) => match self.waiting.pop() {
                    Some(next) => {
                        if let Some((finished, before)) = open.take().filter(|_| IS_LONG) {
                            memo[finished.bits() as usize % MEMO] = (finished, sum - before);
                        }
                        next
                    }
                    None => {
                        *total = sum;
                        return Ok(None);
                    }
                },
            };
        }
        *total = sum;
        Ok(Some(id))
    }
}

/// Computes a number for each node from the numbers of its children, and returns the root's.
fn fold(
    graph: &Graph,
    root: Id,
    subgraph: &Subgraph,
    meter: &mut Meter,
    combine: impl Fn(Node, u64, u64) -> u64,
) -> Result<u64, Stop> {
    subgraph.fold(graph, root, meter, |id, children| {
        Ok(match children {
            Children::None => combine(id.variable(), 0, 0),
            Children::Body(body) => combine(graph.node(id), body, 0),
            Children::FunctionAndArgument(function, argument) => combine(graph.node(id), function, argument),
        })
    })
}

fn sum_exactly(
    graph: &Graph,
    root: Id,
    meter: &mut Meter,
    weight: &dyn Fn(Node) -> u64,
) -> Result<Count, Stop> {
    let subgraph = Subgraph::of(graph, root, meter)?;
    let last_uses = subgraph.last_uses(graph, meter)?;
    let mut sums: Vec<BigUint> = subgraph.table(graph, meter)?;
    let bytes = |sum: &BigUint| sum.bits().div_ceil(8) as usize;
    let mut held = graph.bytes() + subgraph.nodes.len() * (size_of::<BigUint>() + 12);
    for (rank, &id) in subgraph.nodes.iter().enumerate() {
        let node = graph.node(id);
        let (mut own, mut ranks) = (weight(node), [None; 2]);
        for (child, rank) in node.children().zip(&mut ranks) {
            *rank = subgraph.rank(child);
            own += if child.is_variable() { weight(child.variable()) } else { 0 };
        }
        let children = || ranks.into_iter().flatten();
        // A big integer aborts if its allocation fails, so first check that the memory can be had.
        let room = children().map(|at| bytes(&sums[at])).fold(0, usize::max);
        Vec::<u8>::new().try_reserve_exact(4 * room + (1 << 12))?;
        let sum = children().fold(BigUint::ZERO, |sum, at| sum + &sums[at]) + own;
        for at in children().filter(|&at| last_uses[at] == rank) {
            held -= bytes(&std::mem::take(&mut sums[at]));
        }
        held += bytes(&sum);
        meter.work(1 + bytes(&sum) / 64, || held)?;
        sums.push(sum);
    }
    Ok(Count::of(sums.pop().expect("a sum so large is not that of a variable")))
}

/// The number of nodes on the longest path from the root to a variable.
pub(crate) fn height(graph: &Graph, root: Id, meter: &mut Meter) -> Result<u64, Stop> {
    fold(graph, root, &Subgraph::of(graph, root, meter)?, meter, |_, left, right| 1 + left.max(right))
}

/// The free variables of a term, in no particular order.
#[derive(Default)]
pub(crate) struct Variables {
    pub(crate) names: HashSet<Name>,
    /// The loose indices, relative to the root.
    pub(crate) indices: HashSet<u32>,
}

impl Variables {
    pub(crate) fn of(graph: &Graph, root: Id, meter: &mut Meter) -> Result<Variables, Stop> {
        let mut found = Variables::default();
        if graph.is_closed(root) {
            return Ok(found);
        }
        let mut seen = HashSet::new();
        let mut waiting = vec![(root, 0)];
        while let Some((id, depth)) = waiting.pop() {
            // All depths from the term's bound on loose indices upwards give the same result.
            let depth = graph.loose(id).min(depth);
            seen.try_reserve(1)?;
            if (graph.loose(id) == depth && !graph.has_free_names(id)) || !seen.insert((id, depth)) {
                continue;
            }
            meter.work(1, || graph.bytes() + bytes_of::<(Id, u32)>(2 * seen.len() + waiting.len()))?;
            match graph.node(id) {
                Node::Index(index) => {
                    found.indices.try_reserve(1)?;
                    found.indices.insert(index - depth);
                }
                Node::Free(name) => {
                    found.names.try_reserve(1)?;
                    found.names.insert(name);
                }
                Node::Lambda(body) => waiting.try_push((body, depth + 1))?,
                Node::Apply(function, argument) => {
                    waiting.try_push((argument, depth))?;
                    waiting.try_push((function, depth))?;
                }
            }
        }
        Ok(found)
    }
}
