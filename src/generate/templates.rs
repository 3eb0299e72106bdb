//! Terms as text, from templates and a source of choices. Uniformly random terms are nearly all trivial.

/// Templates for a term. `?` is any term, `!` a small numeral, and `%` a variable in scope. Each `\` binds a new
/// variable, and a number is the variable of that one of the template's binders, counted from the left.
pub(crate) const TEMPLATES: &[&str] = &[
    "%",
    "%",
    r"\?",
    "? ?",
    "% ?",
    "% ? ?",
    "% % %",
    r"(\?) ?",
    r"(\?) ?",
    r"(\\?) ? ?",
    r"(\\\?) ? ?",
    // Shared arguments, at one depth and at several.
    r"(\0 0) ?",
    r"(\% 0 0) ?",
    r"(\? 0 (? 0)) ?",
    r"(\% (\\0) 0 (\? 0)) ?",
    // Numerals, and results that repeat themselves.
    "!",
    "! ? ?",
    "! ! ? ?",
    r"! (\% 0 0) ?",
    r"! (\\1 0 (\0)) ?",
    r"! (\\\2 (0 1 2) (0 1 2)) ?",
    r"! (\\\1 0 (0 1 2)) ?",
    r"! (\\\0 (\\4 (3 1)) (\2) (\6)) !",
    // Data, and choices on it.
    r"\\0",
    r"\\1",
    r"(\\\\2 0 1) ? ?",
    r"(\\\2 0 1) ? ?",
    r"? (\?) ?",
    r"% (\\?) ?",
    r"(\0 (\\\?) ?) ((\\\6 4 5) ? ?)",
    r"(\0 (\?) (0 ? ?)) ((\\\3 2) ?)",
    // Fixed points: Curry's, Turing's, call by value, and plain self-application, over a Scott numeral.
    r"(\(\0 (1 1)) (\0 (2 2))) (\\4 (\? (3 5)) ?) (! (\\\7 6) (\\10))",
    r"(\\1 (0 0 1)) (\\3 (2 2 3)) (\\5 (\? (4 6)) ?) (! (\\\8 7) (\\11))",
    r"(\(\0 (\1 1 2)) (\0 (\3 3 4))) (\\6 (\? (5 7) ?) ?) (! (\\\9 8) (\\12))",
    r"(\0 0) (\\2 (\? (1 1 3)) ?) (! (\\\5 4) (\\8))",
    // Deep and wide binders.
    r"\\\\\\\\?",
    r"(\\\\\\\? 0 1 2 3 4 5 (\? 5 4 3 2 1 0)) % ? % % ? %",
    // Recursion over anything, which seldom ends.
    r"(\(\1 1) (\0 (2 2))) (\?)",
    r"(\0 0) (\? (1 1))",
];
/// How many of the last templates seldom end.
pub(super) const ENDLESS: usize = 2;

pub(crate) const FREE_NAMES: [&str; 3] = ["p", "q", "r"];

pub(crate) trait Choices {
    /// A number from 0 to `most`.
    fn up_to(&mut self, most: usize) -> usize;

    /// The template for a hole that is this deep and has room for about so many nodes, or nothing for a variable.
    fn template(&mut self, depth: usize, room: usize) -> Option<&'static str>;
}

/// About how many nodes a template has, with a variable in each hole.
pub(super) fn size(template: &str) -> usize {
    let weight = |symbol: u8| match symbol {
        b'!' => 9,
        b'\\' => 1,
        b'?' | b'%' | b'0'..=b'9' => 2,
        _ => 0,
    };
    template.bytes().map(weight).sum::<usize>() - 1
}

/// A term with named variables, of about `room` nodes if the choices heed that.
pub(crate) fn expand(choices: &mut impl Choices, is_open: bool, room: usize) -> String {
    Generator { choices, is_open, text: String::new(), scope: Vec::new(), variables: 0 }.term(room)
}

/// A template that is being filled in.
struct Expansion {
    rest: &'static str,
    /// The nodes left for its holes.
    room: usize,
    /// The variables of its binders, and the length of the scope at its start and at each of its open brackets.
    binders: Vec<u32>,
    scopes: Vec<usize>,
}

struct Generator<'a, C> {
    choices: &'a mut C,
    is_open: bool,
    text: String,
    scope: Vec<u32>,
    variables: u32,
}

impl<C: Choices> Generator<'_, C> {
    fn variable(&mut self) {
        // Near binders are likelier than far ones.
        let distance = self.choices.up_to(15);
        let distance = if distance < 10 { distance / 3 } else { self.choices.up_to(self.scope.len() + 1) };
        self.text +=
            &match self.scope.iter().rev().nth(distance).or(self.scope.first().filter(|_| !self.is_open)) {
                Some(variable) => format!("v{variable}"),
                None if self.is_open => FREE_NAMES[distance % FREE_NAMES.len()].into(),
                None => r"(\i. i)".into(),
            };
    }

    fn begin(&mut self, template: &'static str, room: usize) -> Expansion {
        self.text.push('(');
        Expansion {
            rest: template,
            room: room.saturating_sub(size(template)),
            binders: Vec::new(),
            scopes: vec![self.scope.len()],
        }
    }

    fn term(mut self, room: usize) -> String {
        let mut expansions = vec![self.begin("?", room)];
        while let (depth, Some(expansion)) = (expansions.len(), expansions.last_mut()) {
            let digits = expansion.rest.bytes().take_while(u8::is_ascii_digit).count();
            let (symbol, rest) = expansion.rest.split_at_checked(digits.max(1)).unwrap_or_default();
            expansion.rest = rest;
            match symbol {
                "" | ")" => {
                    self.scope.truncate(expansion.scopes.pop().expect("a template's brackets match"));
                    self.text.push(')');
                    expansions.pop_if(|_| symbol.is_empty());
                }
                "(" => {
                    expansion.scopes.push(self.scope.len());
                    self.text.push('(');
                }
                "\\" => {
                    self.text += &format!(r"\v{}. ", self.variables);
                    expansion.binders.push(self.variables);
                    self.scope.push(self.variables);
                    self.variables += 1;
                }
                "!" => {
                    let count = self.choices.up_to(5);
                    self.text += &format!(r"(\f. \x. {}x{})", "f (".repeat(count), ")".repeat(count));
                }
                "?" => {
                    let holes = 1 + rest.matches('?').count();
                    let room = if holes == 1 || expansion.room == 0 {
                        expansion.room
                    } else {
                        self.choices.up_to(2 * expansion.room / holes)
                    };
                    expansion.room -= room;
                    match self.choices.template(depth, room + 1) {
                        Some(template) => expansions.push(self.begin(template, room + 1)),
                        None => self.variable(),
                    }
                }
                "%" => self.variable(),
                _ => match symbol.parse::<usize>() {
                    Ok(binder) => self.text += &format!("v{}", expansion.binders[binder]),
                    Err(_) => self.text += symbol,
                },
            }
        }
        self.text
    }
}
