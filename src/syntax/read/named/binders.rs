//! Whatever binds a name: lambdas in all their spellings, `let`, and the heading of a definition.
//!
//! ```text
//! lambda = λ parameters mark term | λ parameter term | fun parameters arrow term | parameter ↦ term
//! let    = let [rec] name parameters = term ; … in term
//! ```

use std::ops::Range;

use super::{Construct, NamedParser};
use crate::syntax::lex::{Dialect, Kind, Token, is_number, is_operator};
use crate::syntax::read::syntax_tree::{Binding, Op};
use crate::syntax::source::{Heading, Parameters, is_keyword};
use crate::syntax::{Parsed, ReadError, Warning};
use crate::term::Stop;

pub(super) fn missing_in(start: u32) -> ReadError {
    let start = start as usize;
    ReadError::at(start..start + 3, "this `let` has no `in` (a top-level definition is just `name = term`)")
}

impl NamedParser<'_> {
    fn parameters_ahead(&self, may_have_brackets: bool) -> Parameters {
        Parameters::scan(&mut self.lexer.clone(), self.token, may_have_brackets)
    }

    /// Binds each word up to an offset.
    fn bind_until(&mut self, end: usize, binding: Binding) -> Result<(), Stop> {
        while self.token.start < end {
            let token = self.take();
            if token.kind == Kind::Word {
                let word = self.lexer.spelling(token);
                let is_command = (word.ends_with(b"ambda") || word == b"lam")
                    && self.lexer.text[..token.start].ends_with(b"\\");
                let binding = match () {
                    () if is_command => Binding::Dotless,
                    () if is_operator(word) => Binding::Symbol,
                    () => binding,
                };
                self.binder(token, binding)?;
            }
        }
        Ok(())
    }

    /// Fails if what a keyword binds up to a mark has a constructor, as ML's `(S x)` has. `fn` takes one pattern, so
    /// there it needs no brackets, and after OCaml's `function` it needs no argument either.
    fn refuse_pattern(&self, keyword: &[u8], mark: usize) -> Parsed<()> {
        let mut tokens = self.lexer.part(self.token.start..mark).tokens().peekable();
        let mut is_first = matches!(keyword, b"fn" | b"function");
        while let Some(token) = tokens.next() {
            let is_applied = tokens.peek().is_some_and(|next| matches!(next.kind, Kind::Word | Kind::Open));
            let is_constructor = is_first && (is_applied || keyword == b"function");
            if is_constructor && matches!(self.lexer.text[token.start], b'A'..=b'Z' | b'0'..=b'9') {
                return Err(ReadError::at(token.start..mark, "patterns are not read, only plain names"));
            }
            is_first = token.kind == Kind::Open;
        }
        Ok(())
    }

    /// Binds each word up to a mark, and takes that.
    fn bind_through(&mut self, mark: usize) -> Result<(), Stop> {
        self.bind_until(mark, Binding::Lambda)?;
        self.take();
        Ok(())
    }

    /// After a lambda, the names up to a mark are all binders. With no mark, only the first is, or those in the first
    /// bracket as in Scheme, or those up to a comma as in Lean 3.
    #[inline(always)]
    pub(super) fn binders(&mut self, lambda: Token) -> Parsed<()> {
        if self.token.kind == Kind::Word && self.lexer.text.get(self.token.end) == Some(&b'.') {
            let word = self.take_inline();
            self.take_inline();
            return Ok(self.binder(word, Binding::Lambda)?);
        }
        let spelling = self.lexer.spelling(lambda);
        let Parameters { next, first_end, first_comma, has_pattern } =
            self.parameters_ahead(self.token.kind == Kind::Open);
        let is_mark = match next.kind {
            Kind::Mark | Kind::MapsTo => true,
            Kind::Colon => spelling == b"lambda",
            Kind::Dot if first_end == Some(self.token.end) && self.second().start == next.start => {
                self.lexer.dialect.has(Dialect::LATEX)
            }
            _ => false,
        };
        match (first_end, first_comma.filter(|_| spelling != b"\\")) {
            _ if next.kind == Kind::Colon && !is_mark => self.bind_until(next.start, Binding::Lambda)?,
            (None, _) => return self.expected("a name to bind"),
            _ if is_mark && !has_pattern => self.bind_through(next.start)?,
            _ if is_mark => {
                self.refuse_pattern(b"", next.start)?;
                self.bind_through(next.start)?
            }
            (_, Some(comma)) => self.bind_through(comma)?,
            (Some(end), None) => {
                let is_dotless = spelling == b"\\" && self.token.start == lambda.end;
                let is_scheme = self.token.kind == Kind::Open && self.lexer.dialect.has(Dialect::LISP);
                self.bind_until(end, if is_dotless { Binding::Dotless } else { Binding::Lambda })?;
                if is_scheme {
                    self.begin(Construct::Form(self.token.start as u32))?;
                }
            }
        }
        Ok(())
    }

    /// After `fun`: its parameters and its arrow. False if none follow, so that it is a name.
    pub(super) fn function(&mut self, word: Token) -> Parsed<bool> {
        if word.start < self.row.no_arrow_until {
            return Ok(false);
        }
        let Parameters { next, first_end, .. } = self.parameters_ahead(true);
        // `fun x ↦ e` is also a name and a lambda.
        let is_name = self.lexer.spelling(next) == "↦".as_bytes() && self.is_known(word.span());
        match next.kind {
            Kind::Colon => self.bind_until(next.start, Binding::Lambda)?,
            Kind::Mark | Kind::MapsTo if first_end.is_some() && !is_name => {
                self.refuse_pattern(self.lexer.spelling(word), next.start)?;
                self.bind_through(next.start)?
            }
            _ => {
                self.row.no_arrow_until = next.start;
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// At a bracket: `(x, y) =>`. False if that is not what is there.
    pub(super) fn arrow_function(&mut self) -> Parsed<bool> {
        if self.row.has_term {
            return Ok(false);
        }
        let Parameters { next, first_end, .. } = self.parameters_ahead(true);
        let follows_bracket = |end: usize| self.lexer.part(end..next.end).next().start == next.start;
        let is_function = next.kind == Kind::MapsTo && first_end.is_some_and(follows_bracket);
        if is_function {
            self.bind_through(next.start)?;
        }
        Ok(is_function)
    }

    /// After a word, at an arrow: `x ↦` or `x =>`.
    pub(super) fn maps_to(&mut self, word: Token) -> Parsed<()> {
        let arrow = self.lexer.spelling(self.token);
        if self.row.has_term && matches!(str::from_utf8(arrow), Ok("=>" | "⇒" | "⟹" | r"\Rightarrow")) {
            return self.expected("a term; several parameters are written (x, y) => e, or fun x y => e");
        }
        if self.row.has_term && self.is_after_unknown_name() {
            self.tree.warn(Warning::ArrowBinder.at(self.token.span()));
        }
        self.take();
        Ok(self.binder(word, Binding::Lambda)?)
    }

    /// The parameters of a definition. They are names, not patterns.
    fn parameters(&mut self, span: Range<usize>, has_pattern: bool) -> Parsed<()> {
        for token in self.lexer.part(span.clone()).tokens().filter(|token| token.kind == Kind::Word) {
            let word = self.lexer.spelling(token);
            if has_pattern || is_number(word) || is_operator(word) {
                let message = "parameters are plain names after the name; there are no patterns or infix";
                return Err(ReadError::at(if has_pattern { span } else { token.span() }, message));
            }
            let is_common = matches!(word, b"fn" | b"fun" | b"function" | b"val" | b"var");
            if (is_keyword(word) && !is_common) || word == b"where" {
                self.tree.warn(Warning::BoundKeyword.at(token.span()));
            }
            self.binder(token, Binding::Parameter)?;
        }
        Ok(())
    }

    /// Binds a definition's own name, which is recursive if it is used.
    fn begin_value(&mut self, name: Range<usize>, says_recursive: bool) -> Result<u32, Stop> {
        let binding = if says_recursive { Binding::Recursive } else { Binding::Own };
        let binder = self.tree.bind(&self.key(name.clone()), name, binding)?;
        self.tree.push(Op::BeginValue(binder)).map(|()| binder)
    }

    /// Begins a top-level definition, and gives the binder of its name.
    pub(super) fn heading(&mut self, heading: &Heading) -> Parsed<u32> {
        let keyword = self.lexer.spelling(heading.keyword.unwrap_or_default());
        if keyword == b"def" && self.lexer.text[..heading.body.start].ends_with(b":") {
            return self.expected("`return`, since a Python function is read only if that is all it does");
        }
        // As in Elsa, a definition of a proof is not in its own scope.
        let name = if self.lexer.dialect.has(Dialect::PROOF) { 0..0 } else { heading.name.clone() };
        let binder = self.begin_value(name, heading.says_recursive)?;
        self.parameters(heading.parameters.clone(), heading.has_pattern)?;
        if keyword == b"define" && self.lexer.dialect.has(Dialect::LISP) {
            self.begin(Construct::Form(self.token.start as u32))?;
        }
        Ok(binder)
    }

    /// `name parameters =`, in the `let` that begins at `start`.
    pub(super) fn binding(&mut self, start: u32) -> Parsed<()> {
        match self.token.kind {
            Kind::Word => {}
            Kind::End => return Err(missing_in(start)),
            Kind::Open => return self.expected("a name: Scheme's `let` is not read; write `let x = e in b`"),
            _ => return self.expected("a name to define, or `in`"),
        }
        let mut name = self.take();
        let says_recursive = self.token.kind == Kind::Word && self.lexer.spelling(name) == b"rec";
        if says_recursive {
            name = self.take();
        }
        let binder = self.begin_value(name.span(), says_recursive)?;
        self.begin(Construct::Value(binder, start))?;
        if self.token.kind != Kind::Equals {
            let Parameters { next, has_pattern, first_comma, .. } = self.parameters_ahead(true);
            let (first, end) = (self.token.start, first_comma.unwrap_or(next.start));
            while self.token.start < end {
                self.take();
            }
            if self.token.kind != Kind::Equals {
                return self.expected("`=`, or `in` before the body of the `let`");
            }
            if matches!(self.lexer.spelling(name), b"val" | b"fun") {
                self.tree.warn(Warning::BoundKeyword.at(name.span()));
            }
            self.parameters(first..end, has_pattern)?;
        }
        self.take();
        Ok(())
    }

    /// Ends the scope of a definition's own name.
    pub(super) fn end_own_value(&mut self, binder: u32) -> Result<(), Stop> {
        self.tree.has_odd_binder |= self.tree.binders[binder as usize].is_used;
        self.tree.unbind(binder, Op::EndValue)
    }

    /// Ends the value of a `let`, at its `;` or `in`.
    pub(super) fn end_value(&mut self, binder: u32, start: u32, follows_term: bool) -> Parsed<()> {
        self.end_own_value(binder)?;
        let binder = self.tree.rebind(binder)?;
        self.tree.push(Op::Begin(binder))?;
        self.row.has_term = follows_term;
        self.begin(Construct::Body(binder))?;
        if self.take().kind == Kind::In {
            return Ok(());
        }
        if self.token.kind == Kind::In {
            self.take();
            return Ok(());
        }
        self.binding(start)
    }
}
