//! De Bruijn terms, their text, and the seeded source of randomness.

use std::rc::Rc;

#[derive(PartialEq)]
pub enum Node {
    Index(usize),
    Free(char),
    Lambda(Term),
    Apply(Term, Term),
    /// A slow spelling of the identity. It takes the machine into its compiled tier, and fills its heap.
    Spin(Spin),
}

pub type Term = Rc<Node>;

#[derive(Clone, Copy, PartialEq)]
pub struct Spin {
    pub style: usize,
    pub hundreds: usize,
}

pub fn index(index: usize) -> Term {
    Rc::new(Node::Index(index))
}

pub fn lambda(body: Term) -> Term {
    Rc::new(Node::Lambda(body))
}

pub fn apply(function: Term, argument: Term) -> Term {
    Rc::new(Node::Apply(function, argument))
}

pub fn size(term: &Term) -> usize {
    match &**term {
        Node::Lambda(body) => 1 + size(body),
        Node::Apply(function, argument) => 1 + size(function) + size(argument),
        _ => 1,
    }
}

/// Adds `amount` to each index that is `cutoff` or more.
pub fn shift(term: &Term, amount: isize, cutoff: usize) -> Term {
    match &**term {
        Node::Index(at) if *at >= cutoff => index(at.wrapping_add_signed(amount)),
        Node::Lambda(body) => lambda(shift(body, amount, cutoff + 1)),
        Node::Apply(function, argument) => {
            apply(shift(function, amount, cutoff), shift(argument, amount, cutoff))
        }
        _ => term.clone(),
    }
}

/// The term as `lamnf --to debruijn` prints it.
pub fn text(term: &Term) -> String {
    let mut out = String::new();
    write(term, &mut out);
    out
}

fn write(term: &Term, out: &mut String) {
    match &**term {
        Node::Index(at @ ..10) => out.push((b'0' + *at as u8) as char),
        Node::Index(at) => out.push_str(&at.to_string()),
        Node::Free(name) => out.push(*name),
        Node::Spin(spin) => out.push_str(&spin.text()),
        Node::Lambda(body) => {
            out.push_str("λ ");
            write(body, out);
        }
        Node::Apply(function, argument) => {
            bracket(function, matches!(**function, Node::Lambda(_)), out);
            out.push(' ');
            bracket(argument, matches!(**argument, Node::Lambda(_) | Node::Apply(..)), out);
        }
    }
}

fn bracket(term: &Term, needed: bool, out: &mut String) {
    out.push_str(if needed { "(" } else { "" });
    write(term, out);
    out.push_str(if needed { ")" } else { "" });
}

impl Spin {
    fn text(self) -> String {
        let church = |n: usize| format!("(λ λ {}0{})", "1 (".repeat(n), ")".repeat(n));
        let (ten, rest) = (church(10), church(self.hundreds.div_ceil(10)));
        let many = format!("(λ {ten} ({ten} ({ten} ({rest} 0))))");
        match self.style {
            // A literal this long is data, which the compiler leaves in the graph.
            0 if (21..=60).contains(&self.hundreds) => format!("({} (λ 0))", church(100 * self.hundreds)),
            // A deep stack, and so objects that grow old and then die.
            1..=15 => format!("({many} (λ 0 (λ 0)) (λ 0))"),
            16..=25 => format!("({many} (λ λ 1 0) (λ 0))"),
            // A chain of thunks that is used once, to start speculation. Then one that is used twice, to end it.
            26..=33 => format!("((λ 0 (λ 0 (1 (λ 0 (λ 0) (0 (λ 0))) (λ 0))) (λ 0)) ({many} (λ λ 1 (0 0))))"),
            _ => format!("({many} (λ 0))"),
        }
    }
}

/// Choices: the fuzzer's bytes while they last, and then SplitMix64.
pub struct Random(u64, std::vec::IntoIter<u8>);

impl Random {
    pub fn new(bytes: Vec<u8>) -> Random {
        Random(bytes.len() as u64, bytes.into_iter())
    }

    pub fn below(&mut self, bound: usize) -> usize {
        if let Some(byte) = self.1.next().filter(|_| bound <= 256) {
            return usize::from(byte) % bound;
        }
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mut z = self.0;
        z = (z ^ z >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        z = (z ^ z >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((z ^ z >> 31) % bound as u64) as usize
    }

    pub fn between(&mut self, least: usize, most: usize) -> usize {
        least + self.below(most - least + 1)
    }

    pub fn percent(&mut self, chance: usize) -> bool {
        self.below(100) < chance
    }

    pub fn pick<T: Clone>(&mut self, items: &[T]) -> T {
        items[self.below(items.len())].clone()
    }
}
