use super::*;

fn chain(graph: &mut Graph, length: usize) -> Result<Id, Stop> {
    (0..length).try_fold(Id::ZERO, |term, _| graph.apply(Id::index(1)?, term))
}

#[test]
fn a_node_takes_twelve_bytes() {
    assert_eq!(size_of::<Slot>(), 12);
}

#[test]
fn a_chain_is_interned_without_the_table() {
    let mut graph = Graph::default();
    let first = chain(&mut graph, 10_000);
    assert_eq!(chain(&mut graph, 10_000), first);
    assert_eq!((graph.len(), graph.table.len()), (10_000, 0));
}

#[test]
fn rewinding_keeps_older_nodes_interned() {
    let mut graph = Graph::default();
    let kept = chain(&mut graph, 10).unwrap();
    let mark = graph.mark();
    for index in 0..2_000_000 {
        graph.apply(kept, Id::index(index).unwrap()).unwrap();
    }
    graph.rewind(mark);
    assert_eq!((chain(&mut graph, 10), graph.len(), graph.table.len()), (Ok(kept), 10, 0));
    graph.check_invariants(Mark::default());
}

#[test]
fn the_ceiling_and_the_range_of_indices_are_out_of_memory() {
    let mut graph = Graph { ceiling: 100_000, ..Graph::default() };
    assert_eq!(chain(&mut graph, 20_000), Err(Stop::OutOfMemory));
    assert_eq!(Id::index(Id::MAX_INDEX + 1), Err(Stop::OutOfMemory));
}

#[test]
fn a_chain_is_repeated_and_read_across_pages() {
    let (mut graph, function, count) = (Graph::default(), Id::index(1).unwrap(), 3 * PAGE_LENGTH as u32);
    let repeated = graph.wrap_repeatedly(2, function, Id::ZERO, count).unwrap();
    let one_by_one = (0..count).try_fold(Id::ZERO, |term, _| {
        let body = graph.apply(function, term)?;
        graph.lambdas(2, body)
    });
    assert_eq!((one_by_one, graph.len()), (Ok(repeated), 3 * count as usize));
    assert_eq!(graph.chain(repeated, usize::MAX).count(), PAGE_LENGTH);
    assert_eq!(graph.chain(repeated, 5).count(), 5);
    graph.check_invariants(Mark::default());
}
