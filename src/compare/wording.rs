//! Terms for a normaliser that reads less than lamnf does, and what to try when it fails on a term that is normal.

use hashbrown::HashMap;

use crate::syntax::{is_name, named_enum};
use crate::term::{Id, Rewriter, Variables, forget_binder_names, sort};
use crate::{Error, Format, Notation, Store, Term, Variable};

named_enum! {
    /// The names that binders have in text for another normaliser.
    Names {
        /// As they were written or generated, with primes, digits and subscripts.
        #[default]
        Any = "any",
        /// Words of the letters `a` to `z`.
        Plain = "plain",
        /// One of those letters each.
        Letters = "letters",
    }
}

/// A setting to try, when a normaliser fails on a term that has nothing to reduce.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
#[non_exhaustive]
pub enum Setting {
    /// Read its answers in this notation.
    Expect(Notation),
    /// Send it closed terms.
    Close,
    /// Send it such names.
    Names(Names),
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(['λ', '\\', '.', ' ', '(', ')']).filter(|word| !word.is_empty())
}

impl Names {
    fn allow(self, word: &str) -> bool {
        self == Names::Any
            || (word.bytes().all(|it| it.is_ascii_lowercase()) && (self == Names::Plain || word.len() == 1))
    }

    /// A term as named text with such names. Binders that had one name keep having one, so they shadow each other as before.
    pub(crate) fn write(self, store: &mut Store, term: Term) -> Result<String, Error> {
        let text = store.print(term, Format::Named)?;
        let context =
            store.parser.syntax.context.iter().take(store.graph.loose(store.id(term)?) as usize).cloned();
        let free = store.free_variables(term)?.into_iter().filter(|it| matches!(it, Variable::Name(_)));
        if let Some(name) = free.map(|it| it.to_string()).chain(context).find(|name| !self.allow(name)) {
            return Err(Error::Invalid(format!(
                "the free name `{name:.40}` is not one that may be sent; close the term"
            )));
        }
        if let Some(renamed) = self.rename(&text) {
            return Ok(renamed);
        }
        // Binders that are named for their depth take the fewest names.
        let (id, mut meter) = (store.id(term)?, store.meter());
        let nameless = forget_binder_names(&mut store.graph, id, &mut meter)?;
        let text = store.print_id(nameless, Format::Named, None)?;
        self.rename(&text).ok_or_else(|| Error::Invalid("the term needs more than 26 letters".into()))
    }

    /// The text with an unused name for each word that is not allowed. `None` if the names run out.
    fn rename(self, text: &str) -> Option<String> {
        let mut names: HashMap<&str, String> =
            words(text).filter(|it| self.allow(it)).map(|it| (it, it.into())).collect();
        let spell = |number: usize| {
            let digits = std::iter::successors(Some(number), |number| (number / 26).checked_sub(1));
            digits.map(|digit| char::from(b'a' + (digit % 26) as u8)).collect::<String>()
        };
        let (mut fresh, mut renamed, mut end) =
            ((0..).map(spell).take_while(|it| self.allow(it)), String::new(), 0);
        for word in words(text) {
            if !names.contains_key(word) {
                let name = fresh.find(|name| is_name(name) && !names.contains_key(name.as_str()))?;
                names.insert(word, name);
            }
            let start = word.as_ptr().addr() - text.as_ptr().addr();
            renamed.extend([&text[end..start], &names[word]]);
            end = start + word.len();
        }
        Some(renamed + &text[end..])
    }
}

/// A term under a lambda for each of its free variables.
pub(super) fn close(store: &mut Store, term: Term) -> Result<Term, Error> {
    let (root, mut meter, graph) = (store.id(term)?, store.meter(), &mut store.graph);
    let mut names = Vec::from_iter(Variables::of(graph, root, &mut meter)?.names);
    sort::sort_by_key(&mut names, |&name| graph.text(name));
    let loose = graph.loose(root);
    let indices: HashMap<Id, u32> = names.iter().map(|&name| Id::free(name)).zip(loose..).collect();
    let bind = |variable: Id| indices.get(&variable).map_or(Ok(variable), |&index| Id::index(index));
    let mut body = Rewriter::substitute(graph, root, true, &mut meter, bind)
        .and_then(|body| graph.lambdas(loose, body))?;
    for name in names {
        body = graph.named_lambda(graph.keeps_binder_names.then_some(name), body)?;
    }
    Ok(store.term(body))
}

impl Setting {
    /// The likeliest setting for a normaliser that has failed on a normal term. `named` is the term's text if that was sent
    /// with names, and `notation` is one in which the answer is right.
    pub(crate) fn for_term(
        store: &Store,
        term: Id,
        named: Option<&str>,
        notation: Option<Notation>,
    ) -> Option<Setting> {
        let is_stricter =
            |names: &Names| named.is_some_and(|text| !words(text).all(|word| names.allow(word)));
        (notation.map(Setting::Expect)).or((!store.graph.is_closed(term)).then_some(Setting::Close)).or([
            Names::Plain,
            Names::Letters,
        ]
        .into_iter()
        .find(is_stricter)
        .map(Setting::Names))
    }
}
