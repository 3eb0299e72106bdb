//! The variables that a subterm uses, for bracket abstraction. Joining two sets takes time by the smaller.

use std::collections::VecDeque;

use crate::term::{Stop, TryPush, bytes_of, tally};

/// Which side of an application needs a variable.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Route {
    Function,
    Argument,
    Both,
}

/// How many variables in a row go each way, innermost first.
type Runs = Vec<(Route, u32)>;

/// A set of de Bruijn indices.
#[derive(Default)]
pub(super) struct Uses {
    /// Ascending, each with `offset` added, so that leaving a binder changes only that.
    keys: VecDeque<i32>,
    offset: i32,
}

impl Uses {
    pub(super) fn just(index: u32) -> Uses {
        Uses { keys: VecDeque::from([index as i32]), offset: 0 }
    }

    pub(super) fn len(&self) -> usize {
        self.keys.len()
    }

    pub(super) fn bytes(&self) -> usize {
        bytes_of::<i32>(self.keys.len())
    }

    pub(super) fn try_clone(&self) -> Result<Uses, Stop> {
        let mut keys = VecDeque::new();
        keys.try_reserve_exact(self.len())?;
        keys.extend(&self.keys);
        Ok(Uses { keys, offset: self.offset })
    }

    /// Renumbers the set for outside its nearest binder. True if it had that binder's variable.
    pub(super) fn leave_binder(&mut self) -> bool {
        let is_used = self.keys.pop_front_if(|key| *key == self.offset).is_some();
        self.offset = if self.keys.is_empty() { 0 } else { self.offset + 1 };
        is_used
    }

    /// The variables of an application, and where they go.
    pub(super) fn join(function: Uses, argument: Uses) -> Result<(Uses, Runs), Stop> {
        let (mut large, small, [only_large, only_small]) = match function.len() >= argument.len() {
            true => (function, argument, [Route::Function, Route::Argument]),
            false => (argument, function, [Route::Argument, Route::Function]),
        };
        tally(small.len());
        let (mut runs, mut passed, mut added) = (Runs::new(), 0, Vec::new());
        let mut extend = |route: Route, count: usize| match runs.last_mut() {
            _ if count == 0 => Ok(()),
            Some((last, total)) if *last == route => {
                *total += count as u32;
                Ok(())
            }
            _ => runs.try_push((route, count as u32)),
        };
        for key in small.keys.iter().map(|key| key - small.offset + large.offset) {
            let found = large.keys.binary_search(&key);
            let (Ok(at) | Err(at)) = found;
            extend(only_large, at - passed)?;
            extend(if found.is_ok() { Route::Both } else { only_small }, 1)?;
            found.map_or_else(|at| added.try_push((at, key)), |_| Ok(()))?;
            passed = at + usize::from(found.is_ok());
        }
        extend(only_large, large.len() - passed)?;
        large.insert_all(&added).map(|()| (large, runs))
    }

    /// Inserts ascending keys, each before what is now at its position.
    fn insert_all(&mut self, added: &[(usize, i32)]) -> Result<(), Stop> {
        self.keys.try_reserve(added.len())?;
        // An insertion moves what is between it and the nearer end, which is fast, but not for very many.
        let moves: usize = added.iter().map(|&(at, _)| at.min(self.len() - at) + added.len()).sum();
        if moves <= 64 * self.len() {
            added.iter().rev().for_each(|&(at, key)| self.keys.insert(at, key));
        } else {
            self.keys.extend(added.iter().map(|&(_, key)| key));
            self.keys.make_contiguous().sort_unstable();
        }
        Ok(())
    }
}
