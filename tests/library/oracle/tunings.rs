//! The ways that the machine is set for testing.

use lamnf::tuning::Threshold::*;
use lamnf::tuning::{Mechanism, Threshold, Tuning};

/// A collection at nearly every allocation.
pub const STRESS: &[Threshold] = &[Nursery, NurseryPerRoot, LeastGrowth, TinyHeap, Slack];
/// Native code from the first compiled step.
pub const NATIVE_AT_ONCE: &[Threshold] = &[NativeDelay, HotCount];
const TINY_UNITS_AND_CLOSURES: &[Threshold] = &[UnitNodes, ClosureWidth];

/// The light tier with all its room, and code that is made and dropped a few instructions at a time.
pub fn in_pieces() -> Tuning {
    Tuning::default().scaling(&[Piece, EagerCode, LeastPiece, KeptCode, FirstComparisonTurn])
}

/// A job from the first step, as for a term that the light tier has given up.
pub fn in_job() -> Tuning {
    machine_alone().without(Mechanism::Light)
}

pub fn machine_alone() -> Tuning {
    Tuning::default().without(Mechanism::Powers)
}

/// The reducer on powers has a long turn before the machine starts: with its usual rules, and with all scaled down.
pub fn powers_first() -> [Tuning; 2] {
    let first = Tuning::default().without(Mechanism::Light);
    [first.scaling(&[FirstPowersTurn, FirstPowersWork]), first.scaling(Threshold::ALL)]
}

pub fn on_graph() -> Tuning {
    in_job().without(Mechanism::Bytecode)
}

pub fn compiled() -> Tuning {
    let mut tuning = machine_alone();
    tuning.compiles_first = true;
    tuning
}

/// Native code and speculation from the first step.
pub fn native() -> Tuning {
    let mut tuning = compiled().scaling(NATIVE_AT_ONCE);
    tuning.speculates_first = true;
    tuning
}

pub fn memoising(mut tuning: Tuning) -> Tuning {
    tuning.memoises_always = true;
    tuning
}

/// The usual setting, each tier under some pressure, and all the thresholds scaled together.
pub fn standard() -> Vec<Tuning> {
    vec![
        Tuning::default(),
        in_pieces(),
        in_job(),
        memoising(on_graph()),
        on_graph().scaling(STRESS),
        compiled(),
        memoising(compiled()).scaling(TINY_UNITS_AND_CLOSURES),
        memoising(compiled()).scaling(STRESS),
        compiled().scaling(STRESS).scaling(TINY_UNITS_AND_CLOSURES),
        native(),
        native().scaling(STRESS),
        memoising(native()).scaling(STRESS).scaling(TINY_UNITS_AND_CLOSURES),
        powers_first()[0],
        powers_first()[1],
        machine_alone().scaling(Threshold::ALL),
        compiled().scaling(Threshold::ALL),
    ]
}

/// A standard setting: as it is, with one more threshold scaled, or with about half of them. Now and then a mechanism
/// is switched off too.
pub fn chosen([base, how, threshold, mechanism]: [u8; 4]) -> Tuning {
    let standard = standard();
    let mut tuning = standard[usize::from(base) % standard.len()];
    let mut coins = u64::from_le_bytes([1, how, threshold, mechanism, base, 0, 0, 0]);
    for (number, &each) in Threshold::ALL.iter().enumerate() {
        coins = coins.wrapping_mul(0x5851_f42d_4c95_7f2d).wrapping_add(1);
        let is_scaled = match how % 4 {
            0 => false,
            1 => number == usize::from(threshold) % Threshold::ALL.len(),
            _ => coins >> 63 == 1,
        };
        if is_scaled {
            tuning = tuning.scaling(&[each]);
        }
    }
    Mechanism::ALL.get(usize::from(mechanism % 128)).map_or(tuning, |&off| tuning.without(off))
}
