//! What fuzzing has found, each under its own name.

use lamnf::Store;

use crate::oracle;

#[test]
fn skipping_an_indirection_can_make_an_old_stack_slot_young() {
    let mut store = Store::new();
    let term = store.parse(include_str!("../samples/young-stack-slot.lam")).unwrap();
    oracle::engines_agree(&mut store, term);
    oracle::runs_agree(&mut store, term);
}
