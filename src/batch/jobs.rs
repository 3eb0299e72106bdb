//! What a batch does with a term, when that is not just to normalise it.

use super::{Batch, Job};
use crate::store::output::Rendering;
use crate::strategy::{Answer, Engines, Explanation, Input};
use crate::term::{Id, Meter, Text};
use crate::{Error, Normal, Profile, Store};

/// What became of a term whose prefix or profile is wanted.
pub(super) struct Explained {
    pub(super) result: Result<Rendering, Error>,
    pub(super) normal: Option<Normal>,
    /// The prefix, if there is no result.
    pub(super) start: Option<Rendering>,
    pub(super) profile: Option<Box<Profile>>,
}

impl Batch {
    #[inline(never)]
    pub(super) fn explain(
        &self,
        engines: &mut Engines,
        store: &mut Store,
        input: &mut Input,
        meter: &mut Meter,
    ) -> Explained {
        let (mut explanation, mut normal) =
            (Explanation { prefix: self.prefix, ..Explanation::default() }, None);
        let result = input.read(store, meter).and_then(|term| {
            if self.profile {
                explanation.lets = Some(store.parser.outer_lets(&input.chunk.lexer(input.entry))?);
            }
            let answer = engines.explain(store, term, &mut explanation, meter)?;
            let rendering = answer.render(store, self.format, None, meter);
            normal = answer.into_normal(store, None, meter).ok();
            rendering
        });
        // The term's own meter may have run out of time.
        let start = explanation
            .start
            .and_then(|start| Answer::Term(start).render(store, self.format, None, &mut store.meter()).ok());
        Explained { result, normal, start, profile: explanation.profile.map(Box::new) }
    }

    /// The result of a job that does not reduce its term.
    #[inline(never)]
    pub(super) fn describe(
        &self,
        store: &mut Store,
        term: Id,
        meter: &mut Meter,
    ) -> Result<Rendering, Error> {
        if self.job == Job::Convert {
            return Answer::Term(term).render(store, self.format, None, meter);
        }
        let info = store.info_of(term, meter)?;
        let mut text = Text::up_to(store.limits.output);
        if self.json {
            text.put_all(info.json())?
        } else {
            text.put_all(info)?
        }
        Ok(Rendering::Text(text.text.into()))
    }
}
