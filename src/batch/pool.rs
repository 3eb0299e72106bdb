//! The one pool of worker threads, which answer items in any order, and the channels that put their output back in order.
//!
//! Each task replies on a channel of its own, and the caller reads those in turn. A worker that sees another idle
//! hands it the end of its task, so a few slow terms in one chunk still spread over the threads.

use std::any::Any;
use std::io::{self, Write};
use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::JoinHandle;
use std::time::Duration;

use crossbeam_channel::{Receiver, RecvTimeoutError, Sender};

use super::terms::Errand;
use super::worker::{Outlet, Worker};
use super::{Batch, Event, Report, Summary};
use crate::syntax::{Chunk, Definitions, Entry, EntryKind};
use crate::{Canceller, Error, Store};

/// The most chunks read ahead of the output.
pub(super) const WINDOW: usize = 96;
/// The most bytes of output that may wait for earlier terms.
const BACKLOG: usize = 16 << 20;
const NAP: Duration = Duration::from_millis(20);

pub(super) enum Message {
    Bytes(Vec<u8>),
    Event(Event),
    Report(Box<Report>),
    /// The last of a task, with the replies of what it handed on, last first.
    Done(Summary, Vec<Receiver<Message>>),
    /// The last of a task whose worker has died. The caller goes on with the panic, as it would on one thread.
    Panic(Box<dyn Any + Send>),
}

impl Message {
    fn weight(&self) -> usize {
        match self {
            Message::Bytes(bytes) => bytes.len(),
            Message::Report(report) => 256 + report.result.as_ref().map_or(0, String::len),
            Message::Event(_) | Message::Done(..) | Message::Panic(_) => 256,
        }
    }
}

/// Things to answer, each known by its number.
#[derive(Clone)]
enum Items {
    Entries(Arc<Chunk>),
    Terms(Errand),
}

struct Task {
    items: Items,
    numbers: Range<usize>,
    /// How many of the batch's definitions come before the first of those items.
    definitions: usize,
    reply: Sender<Message>,
}

/// A task for whoever takes it first. A worker takes back what it handed on if nobody else has; otherwise every
/// worker could be waiting, with later output, for a task that none has begun.
type Offer = Arc<Mutex<Option<Task>>>;

fn take(offer: &Offer) -> Option<Task> {
    offer.lock().unwrap_or_else(PoisonError::into_inner).take()
}

/// The definitions so far, in one chunk each, for workers that did not meet them.
struct Log {
    definitions: Vec<Arc<Chunk>>,
    /// The memory left for them. Workers read nothing after the one that overruns it.
    room: Option<usize>,
}

pub(super) struct Queue {
    /// Nothing tells a worker to stop.
    offers: Sender<Option<Offer>>,
    log: Mutex<Log>,
    idle: AtomicUsize,
    backlog: AtomicUsize,
    closing: Canceller,
}

impl Queue {
    pub(super) fn submit(&self, chunk: Chunk) -> Replies {
        let mut log = self.log.lock().unwrap_or_else(PoisonError::into_inner);
        let definitions = log.definitions.len();
        for entry in chunk.entries.iter().filter(|entry| entry.kind == EntryKind::Definition) {
            let Some(room) = log.room else { break };
            let bytes = chunk.text(entry).to_vec();
            log.room = room.checked_sub(Definitions::cost(&bytes));
            let entries = vec![Entry { span: 0..bytes.len() as u32, ..entry.clone() }];
            log.definitions.push(Arc::new(Chunk {
                source: chunk.source.clone(),
                bytes,
                entries,
                ..Chunk::default()
            }));
        }
        drop(log);
        Replies(vec![self.offer(0..chunk.entries.len(), Items::Entries(Arc::new(chunk)), definitions).1])
    }

    /// Has an errand run for each number below `count`.
    pub(super) fn submit_terms(&self, errand: Errand, count: usize) -> Replies {
        Replies(vec![self.offer(0..count, Items::Terms(errand), 0).1])
    }

    fn offer(&self, numbers: Range<usize>, items: Items, definitions: usize) -> (Offer, Receiver<Message>) {
        let (reply, replies) = crossbeam_channel::unbounded();
        let offer = Arc::new(Mutex::new(Some(Task { items, numbers, definitions, reply })));
        // This fails only once the pool has closed, when nobody waits for the reply.
        self.offers.send(Some(offer.clone())).ok();
        (offer, replies)
    }

    fn serve(&self, worker: &mut Worker, offers: &Receiver<Option<Offer>>) {
        let mut own: Vec<Offer> = Vec::new();
        loop {
            let Some(offer) = own.pop().or_else(|| self.wait_for_offer(offers)) else { return };
            let Some(Task { items, numbers, definitions, reply }) = take(&offer) else { continue };
            let mut outlet = Reply { queue: self, items: &items, reply, handed_on: Vec::new() };
            let answer = || match &items {
                Items::Entries(chunk) => {
                    self.catch_up(worker, definitions);
                    worker.answer_all(chunk, numbers, &mut outlet).expect("a reply can always be written")
                }
                Items::Terms(errand) => {
                    worker.run_errands(errand, numbers, &mut outlet);
                    Summary::default()
                }
            };
            let summary = match catch_unwind(AssertUnwindSafe(answer)) {
                Ok(summary) => summary,
                Err(panic) => return outlet.send(Message::Panic(panic)),
            };
            let (offers, replies): (Vec<Offer>, _) =
                std::mem::take(&mut outlet.handed_on).into_iter().unzip();
            own.extend(offers);
            // What follows a task that was cut short must not be printed, and without this it is not.
            if !self.closing.is_cancelled() {
                outlet.send(Message::Done(summary, replies));
            }
        }
    }

    fn wait_for_offer(&self, offers: &Receiver<Option<Offer>>) -> Option<Offer> {
        self.idle.fetch_add(1, Relaxed);
        let offer = offers.recv();
        self.idle.fetch_sub(1, Relaxed);
        offer.ok().flatten()
    }

    /// Puts just the first `count` definitions in force.
    fn catch_up(&self, worker: &mut Worker, count: usize) {
        worker.forget_definitions_after(count);
        let log = self.log.lock().unwrap_or_else(PoisonError::into_inner);
        let missing: Vec<Arc<Chunk>> =
            log.definitions.iter().take(count).skip(worker.definitions()).cloned().collect();
        drop(log);
        for chunk in missing {
            // The worker that met it has reported any error.
            worker.define(&chunk, &chunk.entries[0]).ok();
        }
    }
}

struct Reply<'a> {
    queue: &'a Queue,
    items: &'a Items,
    reply: Sender<Message>,
    handed_on: Vec<(Offer, Receiver<Message>)>,
}

impl Reply<'_> {
    /// Waits while too much output is waiting. The task being printed soon has none, so it never waits for long.
    fn send(&self, message: Message) {
        while self.queue.backlog.load(Relaxed) > BACKLOG
            && self.reply.len() > 1
            && !self.queue.closing.is_cancelled()
        {
            std::thread::sleep(Duration::from_micros(200));
        }
        self.queue.backlog.fetch_add(message.weight(), Relaxed);
        self.reply.send(message).ok();
    }
}

impl Write for Reply<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.send(Message::Bytes(bytes.to_vec()));
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Outlet for Reply<'_> {
    fn out(&mut self) -> &mut dyn Write {
        self
    }

    fn event(&mut self, event: Event) {
        self.send(Message::Event(event));
    }

    fn report(&mut self, report: Report) {
        self.send(Message::Report(Box::new(report)));
    }

    fn share(&mut self, rest: Range<usize>, definitions: usize, is_busy: bool) -> Range<usize> {
        if rest.len() < if is_busy { 1 } else { 32 }
            || self.queue.idle.load(Relaxed) <= self.queue.offers.len()
        {
            return rest;
        }
        let middle = rest.start + if is_busy { 0 } else { rest.len() / 2 };
        let kept =
            if let Items::Entries(chunk) = self.items { &chunk.entries[rest.start..middle] } else { &[] };
        let definitions =
            definitions + kept.iter().filter(|entry| entry.kind == EntryKind::Definition).count();
        self.handed_on.push(self.queue.offer(middle..rest.end, self.items.clone(), definitions));
        rest.start..middle
    }
}

/// The threads. They stop when it is dropped.
pub(super) struct Pool {
    queue: Arc<Queue>,
    threads: Vec<JoinHandle<()>>,
}

impl Pool {
    pub(super) fn start(batch: &Batch, store: &Store, reports: bool) -> Result<Pool, Error> {
        let (sender, offers) = crossbeam_channel::unbounded();
        let (idle, backlog, closing) = Default::default();
        let log = Mutex::new(Log { definitions: Vec::new(), room: Some(batch.options.limits.memory()) });
        let mut pool = Pool {
            queue: Arc::new(Queue { offers: sender, log, idle, backlog, closing }),
            threads: Vec::new(),
        };
        for _ in 0..batch.threads() {
            let mut worker = Worker::new(
                Batch { canceller: pool.closing(), ..batch.clone() },
                store.duplicate()?,
                reports,
            );
            let (queue, offers) = (pool.queue(), offers.clone());
            match std::thread::Builder::new()
                .name("lamnf worker".into())
                .spawn(move || queue.serve(&mut worker, &offers))
            {
                Ok(thread) => pool.threads.push(thread),
                Err(cause) if pool.threads.is_empty() => return Err(Error::Thread(cause)),
                // Those that have started do its share.
                Err(_) => break,
            }
        }
        Ok(pool)
    }

    pub(super) fn queue(&self) -> Arc<Queue> {
        self.queue.clone()
    }

    pub(super) fn closing(&self) -> Canceller {
        self.queue.closing.clone()
    }
}

impl Drop for Pool {
    fn drop(&mut self) {
        self.queue.closing.cancel();
        self.threads.iter().for_each(|_| drop(self.queue.offers.send(None)));
        self.threads.drain(..).for_each(|thread| drop(thread.join()));
    }
}

/// The replies to one chunk, the next to read last.
pub(super) struct Replies(Vec<Receiver<Message>>);

impl Replies {
    /// The next message, or `None` at the end. After `canceller` is set, that is where the finished lines end.
    pub(super) fn next(
        &mut self,
        pool: &Pool,
        canceller: &Canceller,
        mut idle: impl FnMut() -> io::Result<()>,
    ) -> io::Result<Option<Message>> {
        let Some(current) = self.0.last() else { return Ok(None) };
        let pass_on_cancellation = || {
            if canceller.is_cancelled() {
                pool.queue.closing.cancel();
            }
            idle()
        };
        let Some(mut message) = wait(current, &Canceller::default(), pass_on_cancellation)? else {
            assert!(pool.queue.closing.is_cancelled(), "a task was dropped without a reply");
            return Ok(None);
        };
        pool.queue.backlog.fetch_sub(message.weight(), Relaxed);
        match message {
            Message::Panic(panic) => resume_unwind(panic),
            Message::Done(_, ref mut handed_on) => {
                self.0.pop();
                self.0.append(handed_on);
            }
            _ => {}
        }
        Ok(Some(message))
    }
}

/// The next item of a channel, or `None` if it closes or `canceller` is set. `idle` is called before any wait.
pub(super) fn wait<T>(
    channel: &Receiver<T>,
    canceller: &Canceller,
    mut idle: impl FnMut() -> io::Result<()>,
) -> io::Result<Option<T>> {
    while !canceller.is_cancelled() {
        if channel.is_empty() {
            idle()?;
        }
        match channel.recv_timeout(NAP) {
            Err(RecvTimeoutError::Timeout) => {}
            result => return Ok(result.ok()),
        }
    }
    Ok(None)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::store::reader::Chunks;

    #[test]
    #[should_panic(expected = "out of range")]
    fn a_worker_that_dies_passes_its_panic_on() {
        let (store, mut chunk) = (Store::new(), Chunk::default());
        Chunks::new([], &store, 0, Canceller::default()).push_whole(&mut chunk, b"a b", 1);
        // Its one entry now lies outside it.
        chunk.bytes.clear();
        let pool = Pool::start(&Batch { threads: 2, ..Batch::default() }, &store, true).unwrap();
        pool.queue().submit(chunk).next(&pool, &Canceller::default(), || Ok(())).ok();
    }
}
