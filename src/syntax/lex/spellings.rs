//! Every dialect's spellings, as data. A new spelling is a new row here.

use std::sync::LazyLock;

use hashbrown::HashMap;

use super::Kind;

/// Runs of ASCII symbols that are not names.
pub(super) const SIGNS: &[(&str, Kind)] =
    &[("=", Kind::Equals), ("->", Kind::Mark), ("=>", Kind::MapsTo), ("|->", Kind::MapsTo)];

/// The characters beyond ASCII that are neither names nor spaces.
pub(super) fn sign(character: char) -> Option<Kind> {
    Some(match character {
        'λ' | 'ƛ' | '𝜆' | '𝛌' | '𝝀' | '𝝺' | '𝞴' => Kind::Lambda,
        '→' | '⟶' => Kind::Mark,
        '↦' | '⟼' | '⇒' | '⟹' => Kind::MapsTo,
        '·' | '⋅' | '∙' => Kind::Dot,
        '≡' | '≔' | '≜' | '≝' => Kind::Equals,
        _ => return None,
    })
}

/// Whether a character beyond ASCII can be a name on its own: `¬`, `×`, `∧`, `∘`, `⊥` and their kin.
pub(super) fn is_operator(character: char) -> bool {
    matches!(character, '¬' | '±' | '×' | '÷' | '∀'..='⋿' | '△' | '⟂' | '⨀'..='⫿')
}

/// How each block comment opens and closes, and whether it nests: C, Haskell, ML, Lean, Scheme and Python.
pub(super) const BLOCK_COMMENTS: [(&str, &str, bool); 7] = [
    ("/*", "*/", false),
    ("{-", "-}", true),
    ("(*", "*)", true),
    ("/-", "-/", true),
    ("#|", "|#", true),
    ("\"\"\"", "\"\"\"", false),
    ("'''", "'''", false),
];

/// A list of words that mean something in one position only. Everywhere else they are names.
pub(crate) struct Words(&'static [&'static str]);

impl Words {
    pub(crate) fn has(&self, word: &[u8]) -> bool {
        self.0.iter().any(|listed| listed.as_bytes().first() == word.first() && listed.as_bytes() == word)
    }
}

/// Before parameters and an arrow, these are lambdas.
pub(crate) const FUNCTION_WORDS: Words = Words(&["fun", "fn", "function"]);
/// Before a name and its parameters, these start a definition.
pub(crate) const DEFINING_WORDS: Words = Words(&["def", "define", "abbrev", "Definition", "Fixpoint"]);
/// These may come before such a word, and change nothing.
pub(crate) const MODIFIERS: Words = Words(&["export", "local", "noncomputable", "partial", "private"]);
/// So do these before a name alone, unless that is plainly a parameter, as in `var n = λv a. v n`.
pub(crate) const DECLARING_WORDS: Words = Words(&["const", "var", "val"]);
/// After `#`, these are values in Scheme or commands in Lean.
pub(crate) const HASHED_WORDS: Words = Words(&["t", "f", "true", "false", "eval", "reduce"]);
/// Keywords of the languages that are read. Those that are common as constants, such as `true` and `var`, are left out.
pub(crate) const KEYWORDS: Words = Words(&[
    "Check",
    "Compute",
    "Eval",
    "and",
    "assert",
    "async",
    "await",
    "begin",
    "break",
    "by",
    "case",
    "class",
    "cond",
    "continue",
    "data",
    "define",
    "defun",
    "del",
    "display",
    "do",
    "elif",
    "else",
    "end",
    "export",
    "fn",
    "for",
    "forall",
    "fun",
    "function",
    "global",
    "have",
    "if",
    "import",
    "is",
    "letrec",
    "match",
    "module",
    "namespace",
    "new",
    "newline",
    "nonlocal",
    "not",
    "open",
    "or",
    "pass",
    "print",
    "quote",
    "raise",
    "require",
    "return",
    "section",
    "then",
    "this",
    "throw",
    "try",
    "typeof",
    "unless",
    "void",
    "when",
    "where",
    "while",
    "with",
    "yield",
]);

/// What a LaTeX command does.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Command {
    Sign(Kind),
    /// It only affects the look of what follows.
    Space,
    /// So does it, and it takes an argument that is not part of the term.
    Setting,
    /// Its argument is one name.
    Font,
    /// Its argument is a number.
    Numeral,
    Letter(char),
}

const COMMANDS: &[(Command, &str)] = &[
    (Command::Sign(Kind::Lambda), "lambda uplambda textlambda"),
    (Command::Sign(Kind::Mark), "to rightarrow longrightarrow ldotp"),
    (Command::Sign(Kind::MapsTo), "mapsto longmapsto Rightarrow"),
    (Command::Sign(Kind::Dot), "cdot"),
    (Command::Sign(Kind::Equals), "equiv triangleq coloneqq coloneq defeq doteq"),
    (Command::Sign(Kind::Open), "lparen lbrack"),
    (Command::Sign(Kind::Close), "rparen rbrack"),
    (Command::Space, "quad qquad enspace thinspace medspace thickspace space nonumber notag allowbreak"),
    (Command::Space, "displaystyle textstyle scriptstyle scriptscriptstyle rm bf it sf tt"),
    (Command::Space, "left right big Big bigg Bigg bigl Bigl biggl Biggl bigr Bigr biggr Biggr"),
    (
        Command::Space,
        "underline boxed ensuremath mathopen mathclose mathord mathop mathrel mathbin mathpunct",
    ),
    (Command::Setting, "begin end color textcolor hspace label tag stackrel overset"),
    (
        Command::Font,
        "mathit mathrm mathsf mathbf mathtt mathcal mathbb mathnormal boldsymbol bm operatorname",
    ),
    (Command::Font, "text textit textrm textsf textbf texttt textsc textup textnormal mbox"),
    (Command::Numeral, "overline bar"),
];

/// The Greek letters that LaTeX has a command for.
const GREEK: &str = "αalpha βbeta γgamma δdelta ϵepsilon ζzeta ηeta θtheta ιiota κkappa μmu νnu ξxi πpi ρrho \
    ςvarsigma σsigma τtau υupsilon ϕphi χchi ψpsi ωomega ΓGamma ΔDelta ΘTheta ΛLambda ΞXi ΠPi ΣSigma ΥUpsilon ΦPhi \
    ΨPsi ΩOmega εvarepsilon ϑvartheta ϖvarpi ϱvarrho φvarphi ℓell";

/// Subscript characters, each before the character that it lowers.
const SUBSCRIPTS: &str =
    "₀0 ₁1 ₂2 ₃3 ₄4 ₅5 ₆6 ₇7 ₈8 ₉9 ₊+ ₋- ₐa ₑe ₕh ᵢi ⱼj ₖk ₗl ₘm ₙn ₒo ₚp ᵣr ₛs ₜt ᵤu ᵥv ₓx";

fn pairs(table: &'static str) -> impl Iterator<Item = (char, &'static str)> {
    table.split(' ').filter_map(|pair| pair.chars().next().map(|first| (first, &pair[first.len_utf8()..])))
}

fn spelling(table: &'static str, character: char) -> Option<&'static str> {
    pairs(table).find(|&(listed, _)| listed == character).map(|(_, spelling)| spelling)
}

pub(super) fn command(word: &[u8]) -> Option<Command> {
    static BY_WORD: LazyLock<HashMap<&[u8], Command>> = LazyLock::new(|| {
        let rows =
            COMMANDS.iter().flat_map(|&(command, words)| words.split(' ').map(move |word| (word, command)));
        let letters = pairs(GREEK).map(|(letter, word)| (word, Command::Letter(letter)));
        rows.chain(letters).map(|(word, command)| (word.as_bytes(), command)).collect()
    });
    BY_WORD.get(word).copied()
}

/// The LaTeX command for a Greek letter, without its backslash.
pub(crate) fn greek(letter: char) -> Option<&'static str> {
    spelling(GREEK, letter)
}

/// What a subscript character is a lowered form of.
pub(crate) fn raised(subscript: char) -> Option<&'static str> {
    spelling(SUBSCRIPTS, subscript)
}

pub(super) fn lowered(byte: u8) -> Option<char> {
    pairs(SUBSCRIPTS).find(|(_, plain)| plain.as_bytes() == [byte]).map(|(subscript, _)| subscript)
}

pub(crate) fn is_command(word: &[u8]) -> bool {
    command(word).is_some()
}
