//! Proofs that there is no normal form.

use lamnf::{Batch, Check, ClosedTerms, Engine, Error, Form, Format, Stop, Store};

use crate::{ENGINES, evaluate, normaliser, with_prelude};

const ENDLESS: [&str; 6] = [
    r"(\x. x x x) (\x. x x x)",
    r"Y (\r n. pair n (r (succ n))) 0",
    r"f a (Y (\r n. r (g n)) b)",
    r"λ 1 ((λ 0 0 3) (λ 0 0 3))",
    r"(\x. x x) (\b. b (\c. b (b (\d. c))))",
    "Omega",
];

#[test]
fn endless_terms_are_proved_and_their_proofs_are_confirmed() {
    for engine in ENGINES {
        let mut batch = Batch::default();
        (batch.options.prove, batch.options.engine, batch.check) = (true, engine, Some(1000));
        for (report, text) in batch.reports(with_prelude(), ENDLESS).unwrap().zip(ENDLESS) {
            assert!(matches!(report.result, Err(Error::Stopped(Stop::Diverges))), "{text}");
            assert!(report.check == Some(Check::Agrees) && report.steps < 1 << 19, "{text}: {report:?}");
        }
    }
}

#[test]
fn nothing_is_proved_unasked_or_of_a_head_form() {
    let status = |prove: bool, form: Form, text: &str| {
        let mut machine =
            normaliser(|options| (options.prove, options.form, options.limits.gas) = (prove, form, 1000));
        evaluate(&mut machine, &mut Store::new(), text, Format::Size)
    };
    assert_eq!(status(false, Form::Normal, ENDLESS[0]), Err(Stop::OutOfGas));
    assert_eq!(
        status(true, Form::Head, &format!("100 I x ({})", ENDLESS[0]).replace('I', r"(\i. i)")),
        Ok("15".into())
    );
}

#[test]
fn a_workload_that_is_cut_short_is_not_claimed() {
    let mut machine = normaliser(|options| (options.prove, options.limits.gas) = (true, 50));
    for entry in std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/benches/workloads")).unwrap() {
        let path = entry.unwrap().path();
        if path.extension().unwrap() == "lam" {
            let text = std::fs::read_to_string(&path).unwrap();
            assert_eq!(
                evaluate(&mut machine, &mut Store::new(), &text, Format::Size),
                Err(Stop::OutOfGas),
                "{path:?}"
            );
        }
    }
}

/// With no gas the prover goes first. The count of terms with a normal form is John Tromp's, for 30 to 32 bits.
#[test]
fn no_term_of_up_to_30_bits_that_has_a_normal_form_is_claimed() {
    let mut prover = normaliser(|options| (options.prove, options.limits.gas) = (true, 0));
    let mut machine = normaliser(|options| (options.engine, options.limits.gas) = (Engine::Graph, 100_000));
    let mut both = normaliser(|options| (options.prove, options.limits.gas) = (true, 1000));
    let (mut store, mut unclaimed) = (Store::new(), Vec::new());
    for bits in 0..=30 {
        let (mut terms, mut count) = (ClosedTerms::of_bits(bits..=bits).unwrap(), 0);
        for number in 0.. {
            let Some(term) = terms.next(&mut store).transpose().unwrap() else { break };
            // Outside the sample, the machine has gas enough to finish most terms before the prover starts.
            let is_sampled = crate::is_sampled(number);
            let verdict = if is_sampled { &mut prover } else { &mut both }.normalise(&mut store, term);
            if verdict != Err(Error::Stopped(Stop::Diverges)) {
                machine.normalise(&mut store, term).unwrap();
                count += 1;
            }
            store.clear();
        }
        unclaimed.push(count);
    }
    assert_eq!(unclaimed[30], 293_014);
}
