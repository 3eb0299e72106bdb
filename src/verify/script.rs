//! Reading an Elsa file: `let name = term`, and `eval name : term` or `conf name : term` followed by steps.

use std::ops::Range;

use hashbrown::HashSet;

use crate::Store;
use crate::syntax::{
    Dialect, Fault, Heading, Kind, Lexer, Meaning, Passage, PreScan, ReadError, Signs, Token, is_latex,
    unexpected,
};
use crate::term::{Id, Stop, TryPush};

/// What a step claims.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Relation {
    Alpha,
    Definitions,
    Beta,
    Eta,
    Normal,
    Applicative,
    AnySteps,
    NormalSteps,
    ApplicativeSteps,
    Normalises,
}

const RELATIONS: [(&[u8], Relation); 10] = [
    (b"n*", Relation::NormalSteps),
    (b"p*", Relation::ApplicativeSteps),
    (b"a", Relation::Alpha),
    (b"d", Relation::Definitions),
    (b"b", Relation::Beta),
    (b"e", Relation::Eta),
    (b"n", Relation::Normal),
    (b"p", Relation::Applicative),
    (b"*", Relation::AnySteps),
    (b"~", Relation::Normalises),
];

/// A form that a step's result must be in.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Shape {
    Strong,
    Weak,
    Head,
}

#[derive(Clone, Copy)]
pub(super) struct Arrow {
    pub(super) relation: Relation,
    pub(super) is_backward: bool,
    pub(super) shape: Option<Shape>,
}

pub(super) struct Block {
    pub(super) name: Range<usize>,
    pub(super) must_end_normal: bool,
    /// Terms have their defined names as free variables.
    pub(super) start: Id,
    pub(super) steps: Vec<(Range<usize>, Arrow, Id)>,
    /// About its terms, and about the definitions next to it.
    pub(super) warnings: Vec<Fault>,
}

#[derive(Default)]
pub(super) struct Script {
    /// Where each is, its name as a free variable, and its term.
    pub(super) definitions: Vec<(Range<usize>, Id, Id)>,
    pub(super) blocks: Vec<Block>,
}

impl Arrow {
    fn of(spelling: &[u8]) -> Option<Arrow> {
        let (&first, rest) = spelling.split_first()?;
        let &(word, relation) = RELATIONS.iter().find(|(word, _)| rest.starts_with(word))?;
        let shape = match &rest[word.len()..] {
            b"=" | b">" => None,
            b":s>" => Some(Shape::Strong),
            b":w>" => Some(Shape::Weak),
            b":h>" => Some(Shape::Head),
            _ => return None,
        };
        Some(Arrow { relation, is_backward: first == b'<', shape })
    }
}

/// A keyword or a step, and all up to the next.
struct Part<'a> {
    divider: Token,
    /// After the divider.
    lexer: Lexer<'a>,
}

fn parts(mut lexer: Lexer) -> Result<Vec<Part>, ReadError> {
    let mut parts: Vec<Part> = Vec::new();
    loop {
        let token = lexer.next();
        let is_keyword = matches!(lexer.spelling(token), b"let" | b"eval" | b"conf");
        if !is_keyword && !matches!(token.kind, Kind::Step | Kind::End) {
            if parts.is_empty() || token.kind == Kind::OpenComment {
                return Err(unexpected(&lexer, token, 0, "`let`, `eval` or `conf`"));
            }
            continue;
        }
        if is_keyword && lexer.text[..token.start].ends_with(b"\\") {
            return Err(ReadError::at(token.span(), "this word is reserved in a file of proofs"));
        }
        if let Some(last) = parts.last_mut() {
            last.lexer.text = &lexer.text[..token.start];
        }
        if token.kind == Kind::End {
            return Ok(parts);
        }
        parts.try_push(Part { divider: token, lexer: lexer.part(token.end..lexer.text.len()) })?;
    }
}

impl Part<'_> {
    fn heading(&self) -> Option<Heading> {
        let whole = self.lexer.part(self.divider.start..self.lexer.text.len());
        Heading::of(whole).filter(|_| self.divider.kind == Kind::Let)
    }

    /// Takes `name :`, and gives the name.
    fn label(&mut self) -> Result<Range<usize>, ReadError> {
        match (self.lexer.next(), self.lexer.next().kind) {
            (name @ Token { kind: Kind::Word, .. }, Kind::Colon) => Ok(name.span()),
            (other, _) => Err(ReadError::at(other.span(), "expected a name and then `:`")),
        }
    }
}

/// Whether a term has only names, round brackets and lambdas written `\x y -> e`, as Elsa requires.
fn is_elsa(lexer: &Lexer) -> bool {
    let (mut lambdas, mut arrows, mut recent) = (0, 0, [&b""[..]; 3]);
    for token in lexer.clone().tokens() {
        recent = [recent[1], recent[2], lexer.spelling(token)];
        match recent {
            [b"(", b"lambda", b"("] if lambdas == 0 => return false,
            [.., b"\\"] => lambdas += 1,
            [.., b"->"] => arrows += 1,
            [.., b"(" | b")"] => {}
            _ if token.kind == Kind::Word => {}
            _ => return false,
        }
    }
    lambdas == arrows
}

struct ScriptReader<'a> {
    store: &'a mut Store,
    pre_scan: PreScan,
}

impl ScriptReader<'_> {
    /// Makes a name stand for itself, as a free variable that counts as defined.
    fn declare(&mut self, name: &str) -> Result<Id, Stop> {
        let Store { graph, parser, .. } = self.store;
        let variable = Id::free(graph.name(name)?);
        parser
            .definitions
            .add(graph, name, Meaning { term: Some(variable), ..Meaning::default() }, 0)
            .map(|()| variable)
    }

    fn term(&mut self, mut lexer: Lexer, heading: Option<Heading>) -> Result<Id, ReadError> {
        let body =
            lexer.part(heading.as_ref().map_or(lexer.at..lexer.text.len(), |heading| heading.body.clone()));
        let dialect =
            if is_elsa(&body) { Dialect::ELSA } else { Dialect::LATEX.when(is_latex(&body.text[body.at..])) };
        lexer.dialect = lexer.dialect & (Dialect::PROOF | Dialect::INDICES | Dialect::STAR) | dialect;
        (lexer.seen.hashed_index, lexer.seen.colon) = (false, false);
        let mut ahead = lexer.clone();
        while ahead.next().kind != Kind::End {}
        lexer.dialect |= ahead.dialect & Dialect::ARROWS;
        let passage =
            Passage::new(lexer.clone(), heading, Signs { base: self.pre_scan.base, ..Signs::default() });
        if dialect != Dialect::ELSA {
            self.pre_scan.learn(&passage);
        }
        let Store { graph, parser, limits, .. } = self.store;
        if ahead.seen.guess {
            parser.check_comments(lexer.clone());
        }
        let term = parser.passage(graph, &passage, &mut limits.meter(None))?;
        parser.check_closed(graph, term, &lexer, &mut limits.meter(None))?;
        parser.heed_warnings().map(|()| term)
    }
}

impl Script {
    /// Reads a file that may use some names besides those that it defines.
    pub(super) fn read<'a>(
        text: &[u8],
        store: &mut Store,
        given: impl Iterator<Item = &'a str>,
    ) -> Result<Script, ReadError> {
        let mut reader = ScriptReader { pre_scan: PreScan::new(&store.parser.syntax), store };
        given.into_iter().try_for_each(|name| reader.declare(name).map(drop))?;
        let parts = parts(Lexer::new(text, reader.store.dialect() | Dialect::PROOF | Dialect::ELSA))?;
        let mut defined = Vec::new();
        for heading in parts.iter().filter_map(Part::heading) {
            defined.try_push(reader.declare(&String::from_utf8_lossy(&text[heading.name]))?)?;
        }
        let (mut script, mut names, mut in_block) = (Script::default(), HashSet::new(), false);
        let mut claim = |name: &Range<usize>, is_block: bool| {
            let message =
                if is_block { "a block has this name already" } else { "this name is defined already" };
            names.try_reserve(1).map_err(Stop::from)?;
            if names.insert((is_block, &text[name.clone()])) {
                Ok(())
            } else {
                Err(ReadError::at(name.clone(), message))
            }
        };
        for mut part in parts {
            let span = part.divider.span();
            match part.divider.kind {
                Kind::Step => {
                    let message = "there is no such step; expected =a>, =d>, =b>, =e>, =n>, =p>, =*>, =n*>, =p*> or =~>";
                    let arrow =
                        Arrow::of(&text[span.clone()]).ok_or_else(|| ReadError::at(span.clone(), message))?;
                    let block = script.blocks.last_mut().filter(|_| in_block);
                    let block = block.ok_or_else(|| {
                        ReadError::at(span.clone(), "a step belongs in an `eval` or `conf` block")
                    })?;
                    block.steps.try_push((span, arrow, reader.term(part.lexer, None)?))?;
                }
                Kind::Let => {
                    let expected =
                        || ReadError::at(part.lexer.clone().next().span(), "expected a name and then `=`");
                    let heading = part.heading().ok_or_else(expected)?;
                    let (name, variable) = (heading.name.clone(), defined[script.definitions.len()]);
                    claim(&name, false)?;
                    script.definitions.try_push((name, variable, reader.term(part.lexer, Some(heading))?))?;
                    in_block = false;
                }
                _ => {
                    let name = part.label()?;
                    claim(&name, true)?;
                    let (must_end_normal, start) = (&text[span] == b"eval", reader.term(part.lexer, None)?);
                    script.blocks.try_push(Block {
                        name,
                        must_end_normal,
                        start,
                        steps: Vec::new(),
                        warnings: Vec::new(),
                    })?;
                    in_block = true;
                }
            }
            if let Some(block) = script.blocks.last_mut() {
                block.warnings.append(reader.store.parser.warnings());
            }
        }
        Ok(script)
    }
}
