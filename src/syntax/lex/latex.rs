//! LaTeX's maths mode: telling it from backslashes that are lambdas, its tokens, and the names that they spell.

use super::names::{IS_NAME_BYTE, is_number};
use super::spellings::{self, Command};
use super::{Dialect, Kind, Lexer, Token};
use crate::syntax::Warning;

/// The deepest that the braces of one name may nest.
const DEEPEST_GROUP: usize = 4;

/// How a character with no command of its own is written: this, its code in hexadecimal, and `}`.
pub(crate) const CODE_POINT: &str = r"\mathrm{U{+}";

fn command_word(text: &[u8]) -> &[u8] {
    &text[..text.iter().take_while(|byte| byte.is_ascii_alphabetic()).count()]
}

fn skip_spaces(text: &[u8], at: usize) -> usize {
    at + text[at..].iter().take_while(|&&byte| byte == b' ').count()
}

/// The end of the group in braces that opens at `start`, after any spaces.
fn group_end(text: &[u8], start: usize) -> Option<usize> {
    let (start, mut depth) = (skip_spaces(text, start), 0);
    for (at, &byte) in text.iter().enumerate().skip(start) {
        match byte {
            b'{' if depth < DEEPEST_GROUP => depth += 1,
            b'}' if depth == 1 => return Some(at + 1),
            b'}' if depth > 1 => depth -= 1,
            b'{' | b'\n' => break,
            _ if depth == 0 => break,
            _ => {}
        }
    }
    None
}

/// What one backslash says about its text.
enum Evidence<'a> {
    Latex,
    Plain,
    /// A word that could be a binder, and the command that it is if we know one.
    Word(&'a [u8], Option<Command>),
    Nothing,
}

fn evidence(text: &[u8], backslash: usize) -> Evidence<'_> {
    let after = &text[backslash + 1..];
    let word = command_word(after);
    let follows_term =
        backslash > 0 && (IS_NAME_BYTE[usize::from(text[backslash - 1])] || text[backslash - 1] == b')');
    match (word, after[word.len()..].trim_ascii_start()) {
        ([], _) => match after {
            [b'!', b'.', ..] => Evidence::Plain,
            [b',' | b';' | b':' | b'!' | b')' | b']', ..] | [b'['] => Evidence::Latex,
            [b' ', ..] if follows_term => Evidence::Word(b" ", Some(Command::Space)),
            [b' ', b'0'..=b'9', ..] => Evidence::Plain,
            [b' ' | b'(' | b'[', ..] => Evidence::Nothing,
            _ => Evidence::Plain,
        },
        (_, [b'{', next, ..]) if *next != b'-' => Evidence::Latex,
        ([_], _) | (_, [b'.', ..]) => Evidence::Plain,
        (_, [b'\\', b'a'..=b'z', b' ' | b'.' | b'\\', ..]) => Evidence::Plain,
        (b"left", _) if after[4..].starts_with(b"(") => Evidence::Latex,
        _ => Evidence::Word(word, spellings::command(word)),
    }
}

/// Whether a text is LaTeX. It is if something in it can be nothing else. It is also if its backslashes all spell
/// commands that we know, bind nothing, and make poor sense as lambdas, as in `x \mapsto x` and `\Omega`.
#[inline]
pub(crate) fn is_latex(text: &[u8]) -> bool {
    let is_sign = |byte: &u8| matches!(byte, b'\\' | b'{' | b'$');
    let early = text.iter().take(2).position(is_sign);
    early.or_else(|| memchr::memchr3(b'\\', b'{', b'$', text)).is_some_and(|first| match text[first..] {
        [b'\\', b'a'..=b'z', b'.' | b' ' | b'\\' | b'0'..=b'9', ..] => false,
        _ => weigh(text),
    })
}

fn weigh(text: &[u8]) -> bool {
    let mut lexer = Lexer::new(text, Dialect::PLAIN);
    let (mut words, mut all_known, mut is_likely) = ([&b""[..]; 8], true, false);
    // The end of the last command, and whether only words have come since its backslash.
    let (mut command_end, mut is_binding, mut previous) = (None, false, Token::default());
    loop {
        let token = lexer.next();
        let rest = &text[token.start..];
        match (token.kind, rest) {
            _ if lexer.dialect.has(Dialect::LATEX) => return true,
            (Kind::End, _) => break,
            (Kind::Lambda, [b'\\', ..]) => match evidence(text, token.start) {
                Evidence::Latex => return true,
                Evidence::Plain => return false,
                Evidence::Nothing => {}
                Evidence::Word(word, command) => {
                    let is_infix = matches!(command, Some(Command::Sign(_))) && previous.kind != Kind::End;
                    is_likely |= is_infix || word == b" " || word.ends_with(b"style");
                    all_known &= command.is_some();
                    command_end = Some(token.end + word.len());
                    words.rotate_right(1);
                    words[0] = word;
                }
            },
            (Kind::Mark, _) if is_binding => return false,
            (Kind::Unknown, [b'{', b'\\', ..]) => return true,
            (Kind::Unknown, [b'{', ..]) if matches!(text[..token.start], [.., b'_' | b'^']) => return true,
            (Kind::Word, [b'$', ..]) if is_in_dollars(rest, previous.kind) => return true,
            (Kind::Word, word) if command_end < Some(token.start) => {
                all_known &= !words.contains(&&word[..token.span().len()])
            }
            _ => {}
        }
        is_binding = if token.kind == Kind::Lambda {
            rest[0] == b'\\'
        } else {
            is_binding && token.kind == Kind::Word
        };
        previous = token;
    }
    all_known && (is_likely || command_end.is_some_and(|end| end >= previous.end))
}

/// Whether `text` is a formula between dollar signs, or the `$$` that opens one.
fn is_in_dollars(text: &[u8], previous: Kind) -> bool {
    let text = text.trim_ascii_end();
    let text = text.strip_suffix(b".").or(text.strip_suffix(b",")).unwrap_or(text);
    matches!(previous, Kind::End | Kind::Equals) && text.len() > 1 && text.ends_with(b"$")
}

/// What LaTeX shows and the tokens do not: a wide gap or a line break between two terms, or one letter in two fonts.
pub(crate) fn latex_warning(lexer: Lexer) -> Option<(Warning, usize)> {
    let (text, mut previous, mut fonts) = (lexer.text, Token::default(), [None; 128]);
    lexer.tokens().find_map(|token| {
        let (before, word) = (std::mem::replace(&mut previous, token), &text[token.span()]);
        let is_between = matches!(before.kind, Kind::Word | Kind::Close)
            && matches!(token.kind, Kind::Word | Kind::Open | Kind::Lambda);
        let gap = &text[before.end..token.start];
        if is_between
            && [&br"\\"[..], b"quad", b"$"].iter().any(|sign| memchr::memmem::find(gap, sign).is_some())
        {
            return Some((Warning::Gap, before.end));
        }
        let font =
            word.strip_prefix(b"\\").map(command_word).filter(|&font| font != b"mathit").unwrap_or_default();
        match spell(word, Style::Symbols)[..] {
            [letter]
                if letter.is_ascii_alphabetic()
                    && *fonts[usize::from(letter)].get_or_insert(font) != font =>
            {
                Some((Warning::Fonts, token.start))
            }
            _ => None,
        }
    })
}

impl Lexer<'_> {
    /// What starts with a backslash in LaTeX: a token, or nothing if it only affects the look.
    pub(super) fn command(&mut self, start: usize) -> Option<Kind> {
        let word = command_word(&self.text[self.at..]);
        self.at += word.len();
        if word.is_empty() {
            let sign = self.text.get(self.at).copied().filter(u8::is_ascii);
            self.at += usize::from(sign.is_some());
            if sign == Some(b'\\') {
                self.skip_option(|option| option.first().is_some_and(|byte| b"-.0123456789".contains(byte)));
            }
            return match sign {
                Some(b'_') => Some(self.latex_name(start)),
                None | Some(b',' | b';' | b':' | b'!' | b'>' | b'\\' | b'(' | b')' | b'[' | b']') => None,
                Some(sign) => (!sign.is_ascii_whitespace()).then_some(Kind::Unknown),
            };
        }
        let group = group_end(self.text, self.at);
        let is_numeral =
            |end: usize| is_number(self.text[skip_spaces(self.text, self.at) + 1..end - 1].trim_ascii());
        match (spellings::command(word), group) {
            (Some(Command::Sign(kind)), _) => return Some(kind),
            (Some(Command::Space), _) | (Some(Command::Font), None) => return None,
            (Some(Command::Setting), Some(end)) => {
                self.at = end;
                if word == b"begin" {
                    let has_columns = ["array}", "tabular}", "at}", "at*}"]
                        .iter()
                        .any(|name| self.text[..end].ends_with(name.as_bytes()));
                    self.skip_option(|option| matches!(option, b"t" | b"b" | b"c"));
                    self.at = group_end(self.text, self.at).filter(|_| has_columns).unwrap_or(self.at);
                }
                return None;
            }
            (Some(Command::Letter(_)), _) => {}
            (Some(Command::Font), Some(end)) => self.at = end,
            (Some(Command::Numeral), Some(end)) if is_numeral(end) => self.at = end,
            _ => return Some(Kind::Unknown),
        }
        Some(self.latex_name(start))
    }

    /// Skips an argument in square brackets, such as `[t]` or `[2pt]`, if it passes a test.
    fn skip_option(&mut self, is_option: fn(&[u8]) -> bool) {
        if let [b'[', rest @ ..] = &self.text[self.at..]
            && let Some(length) = rest
                .iter()
                .take(12)
                .position(|&byte| byte == b']')
                .filter(|&length| is_option(&rest[..length]))
        {
            self.at += length + 2;
        }
    }

    /// A brace groups, unless it holds just a letter, a dot or an equals sign.
    pub(super) fn brace(&mut self, start: usize) -> Kind {
        let rest = &self.text[self.at..];
        let length = if rest.starts_with(b"\\") { 1 + command_word(&rest[1..]).len() } else { 1 };
        let Some([inside @ .., b'}']) = rest.get(..=length) else { return Kind::Open };
        let kind = match inside {
            [b'\\', word @ ..] => spellings::command(word),
            [b'.'] => Some(Command::Sign(Kind::Mark)),
            [b'='] => Some(Command::Sign(Kind::Equals)),
            &[letter] if letter.is_ascii_alphabetic() => Some(Command::Letter(letter.into())),
            _ => None,
        };
        match kind {
            Some(Command::Sign(kind)) => self.took(length + 1, kind),
            Some(Command::Letter(_)) => {
                self.at += length + 1;
                self.latex_name(start)
            }
            _ => Kind::Open,
        }
    }

    /// Takes the subscripts and primes of the name that began at `start`.
    pub(super) fn latex_name(&mut self, start: usize) -> Kind {
        let text = self.text;
        loop {
            let at = skip_spaces(text, self.at);
            self.at = match &text[at..] {
                [b'_', b'{', ..] => match group_end(text, at + 1) {
                    Some(end) => end,
                    None => return self.took(at + 2 - self.at, Kind::Unknown),
                },
                [b'_', b'\\', word @ ..] if at == self.at => at + 2 + command_word(word).len(),
                [b'_', next, ..] if at == self.at && next.is_ascii_alphanumeric() => at + 2,
                [b'\'', ..] if at == self.at => at + 1,
                [b'^', rest @ ..] if rest.starts_with(br"\prime") => at + 7,
                [b'^', rest @ ..] if rest.starts_with(br"{\prime") => {
                    group_end(text, at + 1).unwrap_or(text.len())
                }
                _ => break,
            };
        }
        let raw = &text[start..self.at];
        if raw.iter().all(|&byte| IS_NAME_BYTE[usize::from(byte)]) {
            return if raw.starts_with(b"'") { Kind::Unknown } else { self.keyword(start) };
        }
        match &spell(raw, Style::AsWritten)[..] {
            b"let" => Kind::Let,
            b"in" => Kind::In,
            name if name.is_empty() || raw[0] == b'_' || name.iter().any(|byte| b" \\".contains(byte)) => {
                Kind::Unknown
            }
            _ => Kind::Word,
        }
    }
}

/// Which of a name's spellings to give. `\alpha_1` and `{\alpha}_{1}` are the same variable, and match a definition
/// in any style; a free variable is called as it is written.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Style {
    /// `alpha_1` for the first, and `α1` for the second.
    AsWritten,
    /// `α1`
    Symbols,
    /// `alpha_1`
    Words,
}

/// The name that a word of LaTeX stands for.
pub(crate) fn spell(raw: &[u8], style: Style) -> Vec<u8> {
    let (mut name, mut at) = (Vec::new(), 0);
    let put = |name: &mut Vec<u8>, c: char| name.extend(c.encode_utf8(&mut [0; 4]).bytes());
    while let Some(rest @ [byte, ..]) = raw.get(at..) {
        let up_to_brace = |skip: usize| rest[skip..].split(|&byte| byte == b'}').next().unwrap_or_default();
        at += match rest {
            [b'\\', b'_', ..] => {
                name.push(b'_');
                2
            }
            _ if rest.starts_with(CODE_POINT.as_bytes()) => {
                let digits = up_to_brace(CODE_POINT.len());
                let code =
                    str::from_utf8(digits).ok().and_then(|digits| u32::from_str_radix(digits, 16).ok());
                put(&mut name, code.and_then(char::from_u32).unwrap_or('\\'));
                CODE_POINT.len() + digits.len()
            }
            [b'\\', after @ ..] => {
                let word = command_word(after);
                let is_braced = raw[..at].ends_with(b"{") && after[word.len()..].starts_with(b"}");
                match spellings::command(word) {
                    Some(Command::Letter(letter))
                        if style == Style::Symbols || (style == Style::AsWritten && is_braced) =>
                    {
                        put(&mut name, letter)
                    }
                    Some(Command::Letter(_)) => name.extend(word),
                    Some(Command::Font | Command::Numeral | Command::Space) => {}
                    _ => name.push(if word == b"prime" { b'\'' } else { b'\\' }),
                }
                skip_spaces(rest, 1 + word.len())
            }
            [b'_', b'{', b'{', ..]
                if up_to_brace(3).iter().all(|&byte| spellings::lowered(byte).is_some()) =>
            {
                up_to_brace(3)
                    .iter()
                    .filter_map(|&byte| spellings::lowered(byte))
                    .for_each(|c| put(&mut name, c));
                3 + up_to_brace(3).len()
            }
            [b'_', b'{', b'0'..=b'9', ..] if style != Style::Words && is_number(up_to_brace(2)) => 1,
            [b'_', b'0'..=b'9', ..] if style == Style::Symbols && at > 0 => 1,
            [b' ', b'_' | b'^' | b' ', ..] | [b'{' | b'}' | b'^', ..] => 1,
            _ => {
                name.push(*byte);
                1
            }
        };
    }
    name.trim_ascii().to_vec()
}
