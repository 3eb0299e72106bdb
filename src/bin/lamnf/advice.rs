//! The flags that would help. The library's messages say what is wrong, and leave those to the command.

use lamnf::{Batch, Cause, Diagnostic, Engine, Error, Form, Huge, Notation, Setting, Stop, Store, Warning};

/// The most free names that a note lists.
const MOST_NAMES: usize = 8;

/// A warning or an error about input, with the flag for the other reading, and the warning's code.
pub fn wording(diagnostic: &Diagnostic) -> String {
    let advice = match (diagnostic.warning, diagnostic.notation) {
        (Some(Warning::Combinators), _) => "; for combinators, use --from ski or --prelude".into(),
        (Some(Warning::FromOne), _) => "; to say so, use --from debruijn1".into(),
        (Some(Warning::NotFromOne), _) => "; for one base, use --from debruijn or debruijn1".into(),
        (Some(Warning::NoBinders), _) => "; to say so, use --from debruijn".into(),
        (Some(Warning::LoadedLetters), _) => "; see --from letters".into(),
        (Some(Warning::OneSide), _) => "; to read both one way, use --from".into(),
        (_, Some(notation)) => format!("; for the other reading, use --from {notation}"),
        (Some(Warning::DefinedLate), _) => {
            "; move it up, or use --any-order with no term between the two".into()
        }
        (Some(Warning::OpenProgram), _) => "; --prelude or --load may define it".into(),
        _ => String::new(),
    };
    let code = diagnostic.warning.map(|warning| format!(" [{}]", warning.code()));
    format!("{diagnostic}{advice}{}", code.unwrap_or_default())
}

pub fn on_error(error: &Error) -> &'static str {
    match error {
        Error::Stopped(Stop::OutOfGas) => "; see --gas",
        Error::Stopped(Stop::OutOfMemory) => "; see --max-memory",
        Error::Stopped(Stop::NumeralTooLarge) => {
            "; a plain nf or eq can compute with a Church numeral of any size"
        }
        Error::Stopped(Stop::Timeout) => "; see --timeout",
        Error::Stopped(Stop::TooLarge) => "; see --max-output, or use --to dag or --to size",
        Error::NotEncoded(_) => "; --to named shows it, and a free name there may need --prelude",
        Error::Input { name, .. } if name.contains(['λ', '(']) || name.starts_with('\\') => {
            "; to give a term, use -e"
        }
        _ => match Cause::of(error) {
            Some(Cause::WritesBits | Cause::WritesBytes) => "; see --bits",
            Some(Cause::UnnamedIndex) => "; see --context and --to debruijn",
            Some(Cause::PackedProgram) => "; see --from",
            _ => "",
        },
    }
}

/// The flags of `nf` that could still be added.
#[derive(Clone, Copy, Default)]
pub struct Remedies {
    prove: bool,
    profile: bool,
    prefix: bool,
    /// Whether `--prefix` has been given.
    pub has_prefix: bool,
}

impl Remedies {
    pub fn beside(batch: &Batch) -> Remedies {
        let is_normal = batch.options.form == Form::Normal;
        let (is_machine, has_prefix) =
            (is_normal && batch.options.engine == Engine::Graph, batch.prefix.is_some());
        let prefix = is_machine && !has_prefix && !batch.options.eta && batch.format.shows_holes();
        Remedies {
            prove: is_normal && !batch.options.prove,
            profile: is_machine && !batch.profile,
            prefix,
            has_prefix,
        }
    }

    /// Those that would help with an error, as the end of its message.
    pub fn on(self, error: &Error) -> String {
        let is_limit = matches!(error, Error::Stopped(Stop::OutOfGas | Stop::OutOfMemory | Stop::Timeout));
        let has_start = is_limit || matches!(error, Error::Stopped(Stop::TooLarge));
        let flags = [
            (is_limit && self.profile, "--profile for what is slow"),
            (has_start && self.prefix, "--prefix N for the start"),
            (is_limit && self.prove, "--prove"),
        ];
        let flags: Vec<&str> = flags.into_iter().filter_map(|(helps, flag)| helps.then_some(flag)).collect();
        if flags.is_empty() { String::new() } else { format!("; try {}", flags.join(", or ")) }
    }
}

/// What a result that is too large to print is, and the formats that serve.
pub fn on_huge(huge: &Huge) -> String {
    let formats = match (huge.to_number(), huge.bits()) {
        (Some(_), _) => "--to church, size or bits",
        (None, Some(_)) => "--to size or bits",
        (None, None) => "--to size",
    };
    format!(": it is {huge}; use {formats}")
}

/// The notes on a peer's failure.
pub fn on_peer(remark: Option<&str>, notation: Option<Notation>, may_not_flush: bool) -> Vec<String> {
    let notes = [
        remark.map(str::to_owned),
        notation.map(|notation| format!("if it answers in another notation, use --expect {notation}")),
        may_not_flush
            .then(|| "it must flush each line; if it reads to the end of its input, use --each".into()),
    ];
    notes.into_iter().flatten().collect()
}

/// The note on a peer's failure when the term had nothing to reduce.
pub fn on_normal_term(setting: Option<Setting>) -> String {
    let flag = match setting {
        Some(Setting::Expect(notation)) => format!("--expect {notation}"),
        Some(Setting::Names(names)) => format!("--names {names}"),
        Some(Setting::Close) => "--close".into(),
        _ => "another --send or --expect, or --eta".into(),
    };
    format!("the term is normal already, so reading or printing is the likelier cause; try {flag}")
}

/// A term's free names, and those of them that the prelude has.
pub fn on_free_names(names: &[String]) -> String {
    let mut prelude = Store::new();
    prelude.load_prelude().expect("the prelude can be read");
    let list = |names: Vec<&String>| {
        let shown: Vec<String> = names.iter().take(MOST_NAMES).map(|name| format!("{name:.40}")).collect();
        shown.join(", ") + if names.len() > MOST_NAMES { ", …" } else { "" }
    };
    let known: Vec<&String> =
        names.iter().filter(|&name| prelude.definitions().any(|(defined, _)| defined == name)).collect();
    let advice =
        if known.is_empty() { String::new() } else { format!("; --prelude would define {}", list(known)) };
    format!("free names: {}{advice}", list(names.iter().collect()))
}
