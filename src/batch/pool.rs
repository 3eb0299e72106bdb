//! The pool of worker threads, which answer items in any order, and the channels that put their output back in order.
//!
//! Each task replies on a channel of its own, and the caller reads those channels in order. A worker that sees an idle
//! worker hands on the tail of its task, so a few slow terms in one chunk still spread over the threads.

use std::any::Any;
use std::io::{self, Write};
use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::JoinHandle;
use std::time::Duration;

use flume::{Receiver, RecvTimeoutError, Sender};

use super::terms::TermAction;
use super::worker::{Outlet, Worker};
use super::{Batch, Event, Report, Summary};
use crate::syntax::{Chunk, Definitions, EntryKind};
use crate::{Canceller, Error, Store};

/// The most chunks read ahead of the output.
pub(super) const WINDOW: usize = 96;
/// The most bytes of output that may wait for earlier terms.
const BACKLOG: usize = 16 << 20;
/// How long to wait on a channel between two checks for cancellation.
const NAP: Duration = Duration::from_millis(20);

pub(super) enum Message {
    Bytes(Vec<u8>),
    Event(Event),
    Report(Box<Report>),
    Definition(String),
    /// The last message of a task that was cancelled. Its summary is of the lines that it has sent.
    CutShort(Summary),
    /// The last message of a task, with the reply channels of the tasks that it handed on, in reverse order of output.
    Done(Summary, Vec<Receiver<Message>>),
    /// The last message of a task whose worker has panicked. The caller resumes the panic, as if there were one thread.
    Panic(Box<dyn Any + Send>),
}

impl Message {
    /// The bytes that the message counts for in the backlog.
    fn weight(&self) -> usize {
        match self {
            Message::Bytes(bytes) => bytes.len(),
            Message::Report(report) => 256 + report.result.as_ref().map_or(0, String::len),
            Message::Event(Event::Profile(_, profile)) => 256 + profile.bytes(),
            Message::Event(Event::Unfinished(text)) | Message::Definition(text) => 256 + text.len(),
            Message::Event(_) | Message::CutShort(_) | Message::Done(..) | Message::Panic(_) => 256,
        }
    }
}

/// Answers a range of items, given the number of definitions before them.
type Answerer = dyn Fn(&mut Worker, Range<usize>, usize, &mut Reply) -> Summary + Send + Sync;

/// What a task answers, by number: the entries of a chunk, or else the terms that an action loads.
#[derive(Clone)]
struct Items {
    chunk: Option<Arc<Chunk>>,
    answer: Arc<Answerer>,
}

struct Task {
    items: Items,
    numbers: Range<usize>,
    /// How many of the batch's definitions come before the task's first item.
    definitions: usize,
    reply: Sender<Message>,
}

/// A task for the first worker that takes it. A worker takes back a task that it handed on if no other worker has taken
/// it. Otherwise every worker could be blocked with later output, waiting for a task that none has begun.
type Offer = Arc<Mutex<Option<Task>>>;

fn take(offer: &Offer) -> Option<Task> {
    offer.lock().unwrap_or_else(PoisonError::into_inner).take()
}

/// The batch's definitions so far, each in a chunk of its own, for workers whose tasks did not include them.
struct Log {
    definitions: Vec<Arc<Chunk>>,
    /// The bytes left for definitions, or `None` once a definition has overrun the limit. Workers read no definition
    /// after that one, so none is logged.
    room: Option<usize>,
}

pub(super) struct Queue {
    /// `None` tells a worker to stop.
    offers: Sender<Option<Offer>>,
    log: Mutex<Log>,
    /// The number of workers that are waiting for an offer.
    idle: AtomicUsize,
    /// The bytes of output that have been sent and not yet read.
    backlog: AtomicUsize,
    /// Cancels the workers, when the batch is cancelled or the pool is dropped.
    closing: Canceller,
}

impl Queue {
    pub(super) fn submit(&self, chunk: Chunk) -> Replies {
        let mut log = self.log.lock().unwrap_or_else(PoisonError::into_inner);
        let definitions = log.definitions.len();
        for entry in chunk.entries.iter().filter(|entry| entry.kind == EntryKind::Definition) {
            let Some(room) = log.room else { break };
            log.room = room.checked_sub(Definitions::cost(chunk.text(entry)));
            log.definitions.push(Arc::new(chunk.single(entry)));
        }
        drop(log);
        let (numbers, chunk) = (0..chunk.entries.len(), Arc::new(chunk));
        let items = Items {
            chunk: Some(chunk.clone()),
            answer: Arc::new(move |worker, numbers, definitions, outlet| {
                outlet.queue.catch_up(worker, definitions);
                worker.answer_all(&chunk, numbers, outlet).expect("a reply can always be written")
            }),
        };
        Replies(vec![self.offer(numbers, items, definitions).1])
    }

    /// Submits a task that runs `action` for each number below `count`.
    pub(super) fn submit_terms(&self, action: TermAction, count: usize) -> Replies {
        let answer: Arc<Answerer> = Arc::new(move |worker, numbers, _, outlet| {
            worker.run_actions(&action, numbers, outlet);
            Summary::default()
        });
        Replies(vec![self.offer(0..count, Items { chunk: None, answer }, 0).1])
    }

    fn offer(&self, numbers: Range<usize>, items: Items, definitions: usize) -> (Offer, Receiver<Message>) {
        let (reply, replies) = flume::unbounded();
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
            let answer = || (items.answer)(worker, numbers, definitions, &mut outlet);
            let summary = match catch_unwind(AssertUnwindSafe(answer)) {
                Ok(summary) => summary,
                Err(panic) => return outlet.send(Message::Panic(panic)),
            };
            let (offers, replies): (Vec<Offer>, _) =
                std::mem::take(&mut outlet.handed_on).into_iter().unzip();
            own.extend(offers);
            // Output after a task that was cut short must not be printed. Without `Done`, the caller reads no further.
            outlet.send(if self.closing.is_cancelled() {
                Message::CutShort(summary)
            } else {
                Message::Done(summary, replies)
            });
        }
    }

    fn wait_for_offer(&self, offers: &Receiver<Option<Offer>>) -> Option<Offer> {
        self.idle.fetch_add(1, Relaxed);
        let offer = offers.recv();
        self.idle.fetch_sub(1, Relaxed);
        offer.ok().flatten()
    }

    /// Puts exactly the first `count` of the batch's definitions in force on `worker`.
    fn catch_up(&self, worker: &mut Worker, count: usize) {
        worker.forget_definitions_after(count);
        let log = self.log.lock().unwrap_or_else(PoisonError::into_inner);
        let missing: Vec<Arc<Chunk>> =
            log.definitions.iter().take(count).skip(worker.definitions()).cloned().collect();
        drop(log);
        for chunk in missing {
            // The worker whose task includes this definition reports any error in it.
            worker.define(&chunk, &chunk.entries[0]).ok();
        }
    }
}

/// The outlet of one task, which sends the task's output to the caller as messages.
struct Reply<'a> {
    queue: &'a Queue,
    items: &'a Items,
    reply: Sender<Message>,
    handed_on: Vec<(Offer, Receiver<Message>)>,
}

impl Reply<'_> {
    /// Sends a message, but first blocks while the backlog is too large and this task has several unread messages. The
    /// task that is being printed soon has none, so it never blocks for long.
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

    fn definition(&mut self, line: String) {
        self.send(Message::Definition(line));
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
        let kept = self.items.chunk.as_ref().map_or(&[][..], |chunk| &chunk.entries[rest.start..middle]);
        let definitions =
            definitions + kept.iter().filter(|entry| entry.kind == EntryKind::Definition).count();
        self.handed_on.push(self.queue.offer(middle..rest.end, self.items.clone(), definitions));
        rest.start..middle
    }
}

/// The worker threads. They stop when the pool is dropped.
pub(super) struct Pool {
    queue: Arc<Queue>,
    threads: Vec<JoinHandle<()>>,
}

impl Pool {
    pub(super) fn start(batch: &Batch, store: &Store, reports: bool) -> Result<Pool, Error> {
        let (sender, offers) = flume::unbounded();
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
            match crate::thread::spawn("lamnf worker", move || queue.serve(&mut worker, &offers)) {
                Ok(thread) => pool.threads.push(thread),
                Err(cause) if pool.threads.is_empty() => return Err(Error::Thread(cause)),
                // The threads that have started do the share of those that could not.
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

/// The reply channels of one submitted task and of the tasks split from it, as a stack with the next to read on top.
pub(super) struct Replies(Vec<Receiver<Message>>);

impl Replies {
    /// The next message, or `None` at the end. Once `canceller` is set, the end comes after the finished lines of the
    /// first task that is cut short.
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

    // A task of entries would make the unit tests compile every tier, which takes half a minute.
    #[test]
    #[should_panic(expected = "on purpose")]
    fn a_worker_that_dies_passes_its_panic_on() {
        let pool = Pool::start(&Batch { threads: 2, ..Batch::default() }, &Store::new(), true).unwrap();
        let mut replies = pool.queue().submit_terms(Arc::new(|_, _, _| panic!("on purpose")), 1);
        replies.next(&pool, &Canceller::default(), || Ok(())).ok();
    }
}
