//! Which entries a batch answers: those of its shard that no earlier run has answered.

use std::io::{self, BufRead};

use super::{Batch, Shard};
use crate::store::reader::Chunks;
use crate::syntax::{Chunk, EntryKind, failure};
use crate::{Canceller, Error, Source, Status, Store};

/// The lines that an earlier run has written.
pub(super) type Earlier = Box<dyn BufRead + Send>;

pub(super) struct Intake {
    chunks: Chunks,
    shard: Shard,
    /// The terms and the chunks so far.
    terms: u64,
    count: u64,
    /// `None` once there is no further line.
    earlier: Option<Earlier>,
    line: Vec<u8>,
    is_json: bool,
    failure: Option<io::Error>,
}

impl Intake {
    pub(super) fn new(
        batch: &Batch,
        store: &Store,
        sources: Vec<Source>,
        earlier: Option<Earlier>,
        canceller: Canceller,
    ) -> Intake {
        let mut chunks = Chunks::new(sources, store, batch.options.limits.memory(), canceller);
        chunks.is_by_line = batch.lines;
        Intake {
            chunks,
            shard: batch.shard,
            terms: 0,
            count: 0,
            earlier,
            line: Vec::new(),
            is_json: batch.json,
            failure: None,
        }
    }

    /// Fills `chunk`, or gives the error that ended one source. `None` at the end.
    pub(super) fn next(&mut self, chunk: &mut Chunk) -> Option<Result<(), Error>> {
        if let Err(error) = self.chunks.next(chunk)? {
            return Some(Err(error));
        }
        self.shard.select(chunk, &mut self.terms);
        chunk.number = self.count;
        self.count += 1;
        for entry in chunk.entries.iter_mut().filter(|entry| entry.kind.is_term()) {
            let Some(status) = self.earlier_status() else { break };
            entry.kind = EntryKind::Answered(status);
        }
        self.failure.is_none().then_some(Ok(()))
    }

    /// The status of the earlier run's next whole line.
    fn earlier_status(&mut self) -> Option<Status> {
        self.line.clear();
        self.failure = self.earlier.as_mut()?.read_until(b'\n', &mut self.line).err();
        if !self.line.ends_with(b"\n") {
            self.earlier = None;
            return None;
        }
        if !self.is_json {
            return Some(
                self.line.split(|&byte| byte == b'\t').next().and_then(failure).unwrap_or(Status::Normal),
            );
        }
        // Within a JSON string, each of these quotation marks would have a backslash.
        const MEMBER: &[u8] = br#","status":""#;
        let status = memchr::memmem::find(&self.line, MEMBER).and_then(|start| {
            let word = self.line[start + MEMBER.len()..].split(|&byte| byte == b'"').next()?;
            str::from_utf8(word).ok()?.parse().ok()
        });
        self.failure = status.is_none().then(|| io::Error::other("a line is not the JSON of a term"));
        status
    }

    /// Once the input has ended, fails if the earlier results could not be read, or are of more terms.
    pub(super) fn finish(mut self) -> Result<(), Error> {
        if self.failure.is_none() && self.earlier_status().is_some() {
            return Err(Error::Invalid("the results so far have more lines than the input has terms".into()));
        }
        self.failure.map_or(Ok(()), |cause| Err(Error::input("the results so far", cause)))
    }
}
