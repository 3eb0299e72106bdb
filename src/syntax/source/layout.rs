//! Whether the lines of an entry so far make a complete term or definition, found without parsing them.

use super::chunk::{EntryKind, Framing, Signs};
use super::heading::{Heading, is_keyword};
use crate::syntax::Warning;
use crate::syntax::lex::spellings::MODIFIERS;
use crate::syntax::lex::{
    Dialect, Kind, Lexer, Seen, Token, contains, first_character, is_latex, latex_warning,
};

/// The state of an entry framed as text.
#[derive(Clone, Copy, Default)]
pub(super) struct Layout {
    /// The dialect that the entry began in.
    first_dialect: Dialect,
    /// The dialect after the lines so far.
    pub(super) dialect: Dialect,
    pub(super) seen: Seen,
    /// The number of brackets that are open.
    brackets: usize,
    /// The number of `let`s that have had no `in` yet.
    lets: usize,
    first: Kind,
    last: Kind,
    /// Whether the last token needs another token after it.
    pub(super) needs_token: bool,
    /// Whether a lambda is still waiting for the `.` or arrow that ends its binders.
    is_binding: bool,
    /// Whether the entry may end in a full stop, as a LaTeX formula or a Coq definition does.
    has_full_stop: bool,
    /// The number of `=` signs outside all brackets and all `let`s but a leading one. The `in` that closes a leading
    /// `let` counts too.
    definitions: usize,
    /// Whether the entry starts like a definition that may have no `=` outside brackets, such as `def` or `(define`.
    could_define: bool,
    has_stray_bracket: bool,
    lines: usize,
    pub(super) signs: Signs,
}

/// How a line relates to the entry above it.
#[derive(PartialEq)]
pub(super) enum Relation {
    Blank,
    Continues,
    Separate,
    /// The line continues the entry only if the entry then becomes complete. The line is suspect if it could well be a
    /// term of its own.
    MayContinue {
        is_suspect: bool,
    },
}

impl Layout {
    /// The layout for an entry that starts with `text`, in a source of this dialect. An entry inherits Lisp from its
    /// source only if it starts with a bracket or a comment.
    #[inline]
    pub(super) fn new(source: Dialect, text: &[u8]) -> Layout {
        let lisp = Dialect::LISP.when(matches!(text.trim_ascii_start(), [b'(' | b';' | b'#', ..]));
        let dialect = source & (Dialect::INDICES | Dialect::STAR | Dialect::DEFINE | lisp);
        Layout { first_dialect: dialect, dialect, ..Layout::default() }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.last == Kind::End
    }

    pub(super) fn is_complete(&self) -> bool {
        self.brackets == 0 && self.lets == 0 && !self.needs_token
    }

    /// Whether the entry is a `let` of one binding, which is a definition unless an `in` comes.
    pub(super) fn is_lone_let(&self) -> bool {
        self.is_in_first_let() && self.definitions == 1 && (!self.needs_token || self.last == Kind::Semicolon)
    }

    /// Whether the entry is a complete term or definition as it stands.
    pub(super) fn may_end(&self) -> bool {
        self.is_complete() || self.is_lone_let()
    }

    pub(super) fn is_definition_so_far(&self) -> bool {
        self.first == Kind::Word && self.definitions > 0
    }

    fn is_in_first_let(&self) -> bool {
        self.first == Kind::Let && self.lets == 1 && self.brackets == 0
    }

    pub(super) fn note(&mut self, warning: Warning, offset: usize) {
        self.signs.warning.get_or_insert((warning, offset as u32));
    }

    #[inline]
    fn lexer<'a>(&self, line: &'a [u8]) -> Lexer<'a> {
        // A long line may hold many entries, so the search for LaTeX must not scan the rest of the line for each one.
        const SIGHT: usize = 1 << 10;
        let semicolon = line.get(SIGHT..).and_then(|rest| memchr::memchr(b';', rest));
        let own = &line[..semicolon.map_or(line.len(), |at| SIGHT + at + 1)];
        let latex = Dialect::LATEX.when(!self.dialect.has(Dialect::LATEX) && is_latex(own));
        Lexer { seen: self.seen, ..Lexer::new(line, self.dialect | latex) }
    }

    /// Takes in a line. If a `;` ends the entry, stops there and returns the offset of the `;`.
    #[inline]
    pub(super) fn scan(&mut self, line: &[u8]) -> Option<usize> {
        let mut lexer = self.lexer(line);
        if self.lines == 0 {
            self.first_dialect |= lexer.dialect & Dialect::LATEX;
        }
        self.lines += 1;
        if self.is_empty() {
            self.opening(&mut lexer);
        }
        let (mut last, mut before, mut brackets) = (Token::default(), Token::default(), self.brackets);
        let semicolon = loop {
            let token = lexer.next_inline();
            match token.kind {
                Kind::Word => {}
                Kind::Open => {
                    brackets += 1;
                    if last.kind == Kind::Let || (last.kind == Kind::Lambda && before.kind == Kind::Open) {
                        self.bracket_after_keyword(&mut lexer, before.kind, last.kind);
                    }
                }
                Kind::Close if brackets == 0 => self.has_stray_bracket = true,
                Kind::Close => brackets -= 1,
                Kind::Lambda => (self.signs.has_lambda, self.is_binding) = (true, true),
                Kind::Mark if self.is_binding => {
                    self.is_binding = false;
                    self.signs.has_binder |= last.kind == Kind::Word;
                }
                Kind::End => break None,
                _ => {
                    self.brackets = brackets;
                    if self.rare(&mut lexer, token) {
                        break Some(token.start);
                    }
                }
            }
            (before, last) = (last, token);
        };
        self.brackets = brackets;
        (self.dialect, self.seen) = (lexer.dialect, Seen { semicolon: false, unclosed: false, ..lexer.seen });
        if last.kind != Kind::End {
            (self.last, self.needs_token) = (last.kind, self.needs_more(line, before, last));
        }
        semicolon
    }

    /// Takes note of how the entry starts.
    #[inline]
    fn opening(&mut self, lexer: &mut Lexer) {
        let mut ahead = lexer.clone();
        let first = ahead.next();
        // `export let` starts as `let` does.
        let is_modifier = first.kind == Kind::Word && MODIFIERS.has(ahead.spelling(first));
        let keyword = is_modifier.then(|| ahead.next()).filter(|&next| is_keyword(ahead.spelling(next)));
        let first = keyword.unwrap_or(first);
        self.first = first.kind;
        self.could_define = match first.kind {
            Kind::Word => matches!(ahead.spelling(first), b"def" | b"Definition" | b"Fixpoint"),
            Kind::Open if ahead.spelling(first) == b"{" => true,
            _ if matches!(lexer.text.get(first.end), Some(b'\\' | b'(' | 0xce)) => false,
            Kind::Open => !lexer.dialect.has(Dialect::DEFINE) && lexer.spelling(ahead.next()) == b"define",
            _ => false,
        };
        lexer.dialect |= Dialect::LISP.when(self.could_define && ahead.spelling(first) == b"(");
    }

    /// Handles a bracket after `lambda` or `let`. `(lambda (x` and `(let (x` are Lisp, and no `in` will close a
    /// `let (`.
    fn bracket_after_keyword(&mut self, lexer: &mut Lexer, before: Kind, keyword: Kind) {
        let is_name = lexer.text.get(lexer.at).is_some_and(u8::is_ascii_alphabetic);
        lexer.dialect |=
            Dialect::LISP.when(before == Kind::Open && is_name && !lexer.text[..lexer.at].ends_with(br"\("));
        self.lets -= usize::from(keyword == Kind::Let);
    }

    /// Takes in a token that `scan` does not handle itself. True if the token is a `;` that ends the entry.
    fn rare(&mut self, lexer: &mut Lexer, token: Token) -> bool {
        match token.kind {
            Kind::Semicolon if self.is_in_first_let() && self.definitions == 1 => {
                let goes_on = matches!(lexer.clone().next().kind, Kind::In | Kind::End);
                return !goes_on
                    && Heading::of(lexer.clone())
                        .is_none_or(|heading| heading.keyword.is_some() && !heading.says_recursive);
            }
            Kind::Semicolon => return self.brackets == 0 && self.lets == 0,
            Kind::Let => (self.lets, self.signs.has_binder) = (self.lets + 1, true),
            Kind::In => {
                self.lets = self.lets.saturating_sub(1);
                // A later `let` of the same term is not a lone one.
                self.definitions += usize::from(self.first == Kind::Let && self.lets == 0);
            }
            Kind::Equals if self.is_in_first_let() || (self.brackets, self.lets) == (0, 0) => {
                self.definitions += 1
            }
            Kind::Mark => self.has_full_stop = lexer.dialect.has(Dialect::LATEX) || self.could_define,
            Kind::MapsTo => self.is_binding = false,
            _ => {}
        }
        false
    }

    fn needs_more(&mut self, line: &[u8], before: Token, last: Token) -> bool {
        let has_full_stop = std::mem::take(&mut self.has_full_stop);
        match last.kind {
            _ if self.seen.colon && line.ends_with(b"\\") && !self.dialect.has(Dialect::LATEX) => true,
            // `\x` with no dot.
            Kind::Word if before.kind != Kind::Lambda || before.end < last.start => false,
            Kind::Word => {
                !self.dialect.has(Dialect::INDICES)
                    && !line[last.start].is_ascii_digit()
                    && !self.is_nameless(line)
            }
            Kind::Mark => !(has_full_stop && line[last.start] == b'.'),
            Kind::Close | Kind::Text | Kind::Comma | Kind::Colon | Kind::OpenComment | Kind::Unknown => false,
            _ => true,
        }
    }

    /// Whether one lambda comes straight after another in a line, as in no named term.
    #[cold]
    fn is_nameless(&self, line: &[u8]) -> bool {
        let kinds = || self.lexer(line).tokens().map(|token| token.kind);
        kinds().zip(kinds().skip(1)).any(|pair| pair == (Kind::Lambda, Kind::Lambda))
    }

    /// How `line` relates to this entry, whose text is `above`. `is_deeper` says whether `line` is indented further than
    /// the entry's first line.
    pub(super) fn relation(&self, above: &[u8], line: &[u8], is_deeper: bool) -> Relation {
        match line.trim_ascii_start() {
            [] | [b'-', b'-', ..] => return Relation::Blank,
            [b'0'..=b'9' | b'A'..=b'Z' | b'a'..=b'z', ..] | [b'(', b'\\', ..] if is_deeper => {
                return Relation::Continues;
            }
            _ => {}
        }
        let lexer = self.lexer(line);
        match lexer.clone().next().kind {
            Kind::End => return Relation::Blank,
            _ if is_deeper => return Relation::Continues,
            _ if self.is_complete() => return Relation::Separate,
            Kind::Close | Kind::In | Kind::Semicolon | Kind::Comma => return Relation::Continues,
            Kind::Dot | Kind::Mark | Kind::MapsTo => return Relation::Continues,
            Kind::Let if self.is_lone_let() => return Relation::Separate,
            _ => {}
        }
        let follows_semicolon = self.last == Kind::Semicolon;
        match Heading::of(lexer).map(|heading| heading.keyword.map(|keyword| keyword.kind)) {
            Some(None) if self.is_lone_let() && follows_semicolon => {
                Relation::MayContinue { is_suspect: false }
            }
            Some(None) if self.lets > 0 && !self.is_lone_let() => Relation::Continues,
            Some(None | Some(Kind::Word)) => Relation::Separate,
            _ if self.is_lone_let() && follows_semicolon => Relation::Separate,
            _ => {
                let mut alone = Layout::new(self.first_dialect, line);
                let is_term = alone.scan(line).is_none() && alone.is_complete() && !alone.has_stray_bracket;
                let is_term = is_term && alone.last != Kind::Comma;
                let is_nested =
                    self.brackets + self.lets > 0 && !(self.is_in_first_let() && self.definitions == 1);
                let is_awaited = || is_nested || self.is_used_by(above, line);
                Relation::MayContinue { is_suspect: is_term && !(self.needs_token && is_awaited()) }
            }
        }
    }

    /// Whether `line` uses a name of the text `above` without binding that name itself.
    fn is_used_by(&self, above: &[u8], line: &[u8]) -> bool {
        const MOST_TOKENS: usize = 32;
        let above = Lexer::new(above, self.dialect);
        let (line, mut bound, mut is_binding) = (self.lexer(line), Vec::new(), false);
        line.clone().tokens().take(MOST_TOKENS).any(|token| {
            let word = line.spelling(token);
            is_binding = token.kind == Kind::Lambda || (is_binding && token.kind == Kind::Word);
            if is_binding {
                bound.push(word);
            }
            token.kind == Kind::Word
                && !word[0].is_ascii_digit()
                && !bound.contains(&word)
                && above.clone().tokens().any(|it| above.spelling(it) == word)
        })
    }

    /// The kind and signs of the entry, whose text is `text`, or `None` if it is blank. Updates `source`, the dialect
    /// of the entry's source.
    #[inline]
    pub(super) fn finish(mut self, text: &[u8], source: &mut Dialect) -> Option<(EntryKind, Signs)> {
        self.signs.has_guess = self.seen.guess || (self.seen.hashed_index && self.lines > 1);
        let latex = Dialect::LATEX.when(self.lines > 1 && self.dialect.has(Dialect::LATEX) && is_latex(text));
        self.signs.dialect = self.first_dialect | self.dialect & (Dialect::LISP | Dialect::ARROWS) | latex;
        if self.is_empty() {
            return self.signs.has_guess.then_some((EntryKind::Remark, self.signs));
        } else if self.signs.dialect.has(Dialect::LATEX)
            && let Some((warning, at)) = latex_warning(Lexer::new(text, self.signs.dialect))
        {
            self.note(warning, at);
        }
        if self.dialect.has(Dialect::ARROWS) || self.could_define {
            let is_lean = contains(text, "fun ") || (text.starts_with(b"def ") && contains(text, ":="));
            let is_script =
                contains(text, "=>") && !(is_lean || self.signs.has_lambda || contains(text, "fn "));
            self.signs.dialect |= Dialect::LEAN.when(is_lean);
            *source |= Dialect::LEAN.when(is_lean && self.could_define) | Dialect::JAVASCRIPT.when(is_script);
        }
        self.signs.dialect |= *source & (Dialect::LEAN | Dialect::JAVASCRIPT).when(!self.signs.has_lambda);
        *source |= self.dialect & Dialect::LISP;
        let could_define = match self.first {
            Kind::Let => self.lets > 0 && self.definitions == 1,
            _ => self.could_define || self.definitions > 0,
        };
        let heading = could_define.then(|| Heading::of(Lexer::new(text, self.signs.dialect))).flatten();
        let Some(heading) = heading else { return Some((EntryKind::Term(Framing::Text), self.signs)) };
        *source |= Dialect::of_name(&text[heading.name]);
        Some((EntryKind::Definition, self.signs))
    }
}

/// Whether a text stops in the middle of a term, so that a prompt should ask for more.
pub(crate) fn is_unfinished(mut text: &[u8], dialect: Dialect) -> bool {
    loop {
        let mut layout = Layout::new(dialect, text);
        match layout.scan(text) {
            Some(semicolon) => text = &text[semicolon + 1..],
            None => return !layout.may_end() || layout.last == Kind::OpenComment,
        }
    }
}

/// The space at the start of a line.
#[derive(Clone, Copy, Default)]
pub(super) struct Indent {
    width: usize,
    has_tab: bool,
}

impl Indent {
    #[inline]
    pub(super) fn of(mut line: &[u8]) -> Indent {
        let mut indent = Indent::default();
        loop {
            let (width, length) = match line {
                [b' ', ..] => (1, 1),
                [b'\t', ..] => (8 - indent.width % 8, 1),
                [b'!'..=b'~', ..] => break,
                _ => match first_character(line).filter(|c| c.is_whitespace()) {
                    Some(space) => (1, space.len_utf8()),
                    None => break,
                },
            };
            (indent.width, indent.has_tab) = (indent.width + width, indent.has_tab || line[0] == b'\t');
            line = &line[length..];
        }
        indent
    }

    pub(super) fn is_deeper_than(self, other: Indent) -> bool {
        self.width > other.width
    }

    /// Whether a different tab width could change which of the two indents is deeper.
    pub(super) fn clashes_with(self, other: Indent) -> bool {
        self.has_tab != other.has_tab && self.width.min(other.width) > 1
    }
}
