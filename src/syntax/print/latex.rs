//! A name as one symbol of LaTeX's maths mode: in ASCII, with no package, and so that it reads back as itself.

use std::fmt::Write;

use crate::syntax::lex::CODE_POINT;
use crate::syntax::lex::spellings::{greek, raised};
use crate::term::HOLE;

pub(super) fn name(name: &str) -> String {
    if name == HOLE {
        return r"\ldots".into();
    }
    let unprimed = name.trim_end_matches('\'');
    let stem = Some(unprimed.trim_end_matches(|c: char| c.is_ascii_digit())).filter(|stem| !stem.is_empty());
    let stem = stem.unwrap_or(if unprimed.is_empty() { name } else { unprimed });
    let (digits, primes) = name[stem.len()..].split_at(unprimed.len().saturating_sub(stem.len()));
    let mut characters = stem.chars();
    let is_letter = characters.next().is_some_and(|c| c.is_ascii_alphabetic() || greek(c).is_some());
    let is_simple = is_letter && characters.all(|c| digits.is_empty() && raised(c).is_some());
    let mut text = String::from(if is_simple { "" } else { r"\mathit{" });
    let mut characters = stem.chars().peekable();
    while let Some(c) = characters.next() {
        // Writing to a string cannot fail.
        let _ = match (greek(c), raised(c)) {
            (Some(command), _) => write!(text, r"{{\{command}}}"),
            // Double braces tell `x₁` from `x1`.
            (_, Some(first)) => {
                let rest: String =
                    std::iter::from_fn(|| characters.next_if(|&c| raised(c).is_some()).and_then(raised))
                        .collect();
                write!(text, "{}_{{{{{first}{rest}}}}}", if is_simple { "" } else { "{}" })
            }
            _ if c == '_' => write!(text, r"\_"),
            _ if c.is_ascii_alphanumeric() || c == '\'' => write!(text, "{c}"),
            _ => write!(text, "{CODE_POINT}{:04X}}}", u32::from(c)),
        };
    }
    text += if is_simple { "" } else { "}" };
    if !digits.is_empty() {
        text += &format!("_{{{digits}}}");
    }
    text + primes
}
