//! The short cuts for tiny terms change nothing but the time.

use lamnf::tuning::{Counter, Reason};
use lamnf::{Batch, Format, Notation, Source, Store, Syntax};

use crate::oracle;

struct Answers {
    /// The JSON for each line, without its time.
    objects: Vec<String>,
    /// How many terms were read to a sketch, or finished on a tape.
    short_cuts: u64,
}

fn answers(lines: &[String], ending: &str, notation: Notation, format: Format, gas: u64) -> Answers {
    let mut syntax = Syntax::default();
    syntax.notation = notation;
    let text: String = lines.iter().map(|line| format!("{line}{ending}")).collect();
    let run = |json: bool, output: &mut Vec<u8>| {
        let mut batch = Batch::default();
        batch.format = format;
        batch.options.limits.gas = gas;
        batch.json = json;
        // In JSON, the counters would be most of each line.
        batch.stats = !json;
        let source = Source::text("bits", text.as_str());
        batch.run(Store::with_syntax(syntax.clone()), [source], output, drop).unwrap()
    };
    let mut output = Vec::new();
    run(true, &mut output);
    let without_time = |object: &str| {
        let (before, after) = object.split_once(r#","micros":"#).unwrap();
        before.to_owned() + after.trim_start_matches(|c: char| c.is_ascii_digit())
    };
    let summary = run(false, &mut Vec::new());
    let stats = summary.stats().unwrap();
    Answers {
        objects: String::from_utf8(output).unwrap().lines().map(without_time).collect(),
        short_cuts: stats[Counter::Sketches] + stats[Reason::SketchAbandoned] + stats[Counter::Tapes],
    }
}

/// A space after the bits sends them the long way.
fn bits_agree(lines: &[String], notation: Notation, format: Format, gas: u64) -> Vec<String> {
    let [short, long] = ["\n", " \n"].map(|ending| answers(lines, ending, notation, format, gas));
    assert!(short.short_cuts > 0 && long.short_cuts == 0, "{} and {}", short.short_cuts, long.short_cuts);
    assert_eq!(short.objects.len(), long.objects.len());
    short.objects.iter().zip(&long.objects).for_each(|(short, long)| assert_eq!(short, long));
    short.objects
}

/// A comment after the text sends it the long way. A space before it would make LaTeX of a last backslash.
fn texts_agree(lines: &[String], notation: Notation, format: Format) -> Answers {
    let comment = |line: &String| if line.starts_with('!') { line.clone() } else { format!("{line}\t-- c") };
    let commented: Vec<String> = lines.iter().map(comment).collect();
    let [short, long] = [lines, &commented].map(|lines| answers(lines, "\n", notation, format, 100));
    assert_eq!((long.objects.len(), long.short_cuts), (short.objects.len(), 0));
    let is_error = |answer: &str| answer.contains(r#""status":"error""#);
    for (short, long) in short.objects.iter().zip(&long.objects) {
        assert!(short == long || (is_error(short) && is_error(long)), "{short}\n{long}");
    }
    short
}

/// Every term of so many bits whose loose indices are below `scope`.
fn terms(bits: usize, scope: usize) -> Vec<String> {
    let Some(rest) = bits.checked_sub(2) else { return Vec::new() };
    let mut all: Vec<String> = terms(rest, scope + 1).iter().map(|body| format!("00{body}")).collect();
    all.extend((rest < scope).then(|| "1".repeat(rest + 1) + "0"));
    for left in 2..rest {
        let arguments = terms(rest - left, scope);
        for function in terms(left, scope) {
            all.extend(arguments.iter().map(|argument| format!("01{function}{argument}")));
        }
    }
    all
}

#[test]
fn any_few_bits_are_answered_the_same_either_way() {
    // The shortest sketch has eight bits.
    for lengths in [7..=8, 9..=9, 12..=12] {
        let strings =
            lengths.flat_map(|length| (0..1 << length).map(move |bits| format!("{bits:0length$b}")));
        // The line between ends each term that is cut short.
        let lines: Vec<String> = strings.flat_map(|bits| [bits, "! error".into()]).collect();
        let answers = bits_agree(&lines, Notation::Blc, Format::DeBruijn, 100);
        assert!(
            ["normal", "error"].iter().all(|status| answers.iter().any(|answer| answer.contains(status)))
        );
    }
}

#[test]
fn small_terms_have_the_same_results_and_steps_either_way() {
    let mut lines: Vec<String> = (8..=21).flat_map(|bits| terms(bits, 2)).collect();
    // On both sides of the most bits, and of the most nodes.
    lines.extend((20..32).map(|lambdas| "00".repeat(lambdas) + "01001010"));
    lines.extend((25..62).map(|index| format!("010010{}0", "1".repeat(index))));
    lines.extend((0..5).map(|more| format!("01000110100000{}10", "01110".repeat(1 + more))));
    // Too long for a sketch, and ending at each place in a word of a tape's reader.
    lines.extend(
        (0..130).map(|more| format!("010010{}010010{}0", "00".repeat(40 + more), "1".repeat(1 + more))),
    );
    for format in [Format::Size, Format::Bits, Format::Blc, Format::Named, Format::Church] {
        assert_eq!(bits_agree(&lines, Notation::Blc, format, 300).len(), lines.len());
    }
    bits_agree(&lines, Notation::Auto, Format::DeBruijn, 1);
}

#[test]
fn substituting_takes_the_steps_of_the_machine() {
    let mut syntax = Syntax::default();
    syntax.notation = Notation::Blc;
    let mut store = Store::with_syntax(syntax);
    for bits in terms(23, 1) {
        store.clear();
        let term = store.parse(&bits).unwrap();
        oracle::short_cuts_agree(&mut store, term, Default::default());
    }
}

#[test]
fn any_few_tokens_are_answered_the_same_either_way() {
    let dialects = [
        (r"λ 0", ["λ", r"\", " ", "(", ")", "0", "1", "2"], [Notation::Auto, Notation::DeBruijn]),
        (r"λ 1", ["λ", r"\", " ", "(", ")", "0", "1", "2"], [Notation::Auto, Notation::DeBruijn1]),
        (r"λa. a", ["λa", r"\l", ".", " ", "(a)", "a", "l", "1"], [Notation::Auto, Notation::Named]),
        (r"λxy.yx", ["λx.", r"\S y.", " ", "(", ")", "x", "y", "S"], [Notation::Auto, Notation::Letters]),
    ];
    for (habit, tokens, notations) in dialects {
        let text = |number: usize| (0..5).map(|place| tokens[number >> (3 * place) & 7]).collect::<String>();
        let lines = (0..1 << 14).flat_map(|number| [text(2 * number), "! error".into()]);
        let lines: Vec<String> = [habit.into()].into_iter().chain(lines).collect();
        let mut short_cuts = 0;
        for notation in notations {
            let answers = texts_agree(&lines, notation, Format::DeBruijn);
            assert!(
                answers.objects.iter().filter(|answer| answer.contains("normal")).count() > 20,
                "{habit}"
            );
            short_cuts += answers.short_cuts;
        }
        assert!(short_cuts > 0, "{habit}");
    }
}

#[test]
fn small_terms_as_they_are_printed_are_answered_the_same_either_way() {
    let mut bits: Vec<String> = (8..=21).flat_map(|bits| terms(bits, 0)).collect();
    // On both sides of the last one-digit index, the last one-letter name, and the most binders.
    bits.extend((1..70).map(|lambdas| format!("{}010010{}0", "00".repeat(lambdas), "1".repeat(lambdas))));
    let mut store = Store::new();
    let terms: Vec<_> = bits.iter().map(|bits| store.parse(bits).unwrap()).collect();
    for format in [Format::DeBruijn, Format::DeBruijn1, Format::Named] {
        let lines: Vec<String> = terms.iter().map(|&term| store.print(term, format).unwrap()).collect();
        let mut answers = texts_agree(&lines, Notation::Auto, format);
        // Indices from 1 take the short cut only when the notation is given.
        if format == Format::DeBruijn1 {
            answers = texts_agree(&lines, Notation::DeBruijn1, format);
        }
        assert_eq!(answers.objects.len(), lines.len());
        assert!(answers.short_cuts > lines.len() as u64 / 2, "{format}: {}", answers.short_cuts);
    }
}
