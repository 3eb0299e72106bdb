//! Descendants on Linux, from `/proc`.
//!
//! A wrapper such as `timeout` moves to another process group, and a process whose parent has ended gets another parent.
//! So the peer also gets a mark in its environment, and a process is a member if its group, its parent or its mark says so.

use std::process::{Child, Command};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::{fs, io};

use rustix::process::{Pid, Signal, kill_process};

use crate::term::sort;

const MARK: &str = "LAMNF_PEER";
/// How many times to look for members to end, since one may fork meanwhile.
const ROUNDS: usize = 8;

pub(crate) struct Descendants {
    root: u32,
    mark: String,
}

struct Member {
    id: u32,
    is_zombie: bool,
    /// The processor time of the process, and of the children that it has waited for, in clock ticks.
    ticks: [u64; 2],
}

fn read(id: u32, file: &str) -> Option<String> {
    fs::read(format!("/proc/{id}/{file}")).ok().map(|bytes| String::from_utf8_lossy(&bytes).into())
}

/// The bytes on a line such as `VmHWM: 12 kB`.
fn bytes(id: u32, file: &str, key: &str) -> Option<u64> {
    let text = read(id, file)?;
    let kibibytes = text.lines().find_map(|line| line.strip_prefix(key))?.trim().strip_suffix(" kB")?;
    Some(kibibytes.parse::<u64>().ok()? << 10)
}

impl Descendants {
    pub(crate) fn spawn(command: &mut Command) -> io::Result<(Child, Descendants)> {
        static PEERS: AtomicU64 = AtomicU64::new(0);
        let mark = format!("{}.{}", std::process::id(), PEERS.fetch_add(1, Relaxed));
        let child = command.env(MARK, &mark).spawn()?;
        let descendants = Descendants { root: child.id(), mark: format!("{MARK}={mark}\0") };
        Ok((child, descendants))
    }

    fn members(&self) -> Vec<Member> {
        // Only a younger process can be a member. Numbers are given out in a circle, and `loadavg` ends in the latest.
        let age = |id: u32| id.wrapping_sub(self.root);
        let names = fs::read_dir("/proc").into_iter().flatten().flatten().map(|entry| entry.file_name());
        let mut ids: Vec<u32> = names.filter_map(|name| name.to_str()?.parse().ok()).collect();
        let latest = fs::read_to_string("/proc/loadavg")
            .ok()
            .and_then(|it| it.split_whitespace().last()?.parse::<u32>().ok());
        ids.retain(|&id| age(id) <= latest.filter(|&it| it > 0).map_or(u32::MAX, age));
        sort::sort_by_key(&mut ids, |&id| age(id));
        let mut members: Vec<Member> = Vec::new();
        for id in ids {
            let stat = read(id, "stat").unwrap_or_default();
            let fields: Vec<&str> = stat.rsplit(')').next().unwrap_or_default().split_whitespace().collect();
            let number = |field: usize| fields.get(field).and_then(|it| it.parse::<u64>().ok()).unwrap_or(0);
            let (parent, group) = (number(1), number(2));
            if group == u64::from(self.root)
                || members.iter().any(|member| parent == u64::from(member.id))
                || read(id, "environ").is_some_and(|environment| environment.contains(&self.mark))
            {
                let ticks = [number(11) + number(12), number(13) + number(14)];
                members.push(Member { id, is_zombie: fields.first() == Some(&"Z"), ticks });
            }
        }
        members
    }

    /// The largest peak of any member, or if that is more, the memory that they all have now, with each shared page once.
    ///
    /// What the system reports when a child ends would not do: it is at least the size of the parent.
    pub(crate) fn peak_bytes(&self) -> Option<u64> {
        let members = self.members();
        let peak = members.iter().filter_map(|member| bytes(member.id, "status", "VmHWM:")).max()?;
        let shares = members
            .iter()
            .filter(|_| members.len() > 1)
            .filter_map(|it| bytes(it.id, "smaps_rollup", "Pss:"));
        Some(peak.max(shares.sum()))
    }

    /// The processor time so far. A tick is coarse, so the scheduler's count for each living thread is used too.
    pub(crate) fn cpu_seconds(&self) -> Option<f64> {
        let tick = 1.0 / rustix::param::clock_ticks_per_second() as f64;
        let seconds = |Member { id, ticks, .. }: Member| {
            let threads = fs::read_dir(format!("/proc/{id}/task")).into_iter().flatten().flatten();
            let counts =
                threads.filter_map(|thread| fs::read_to_string(thread.path().join("schedstat")).ok());
            let nanoseconds: f64 = counts.filter_map(|it| it.split(' ').next()?.parse::<f64>().ok()).sum();
            (nanoseconds / 1e9).max(ticks[0] as f64 * tick) + ticks[1] as f64 * tick
        };
        self.members().into_iter().map(seconds).reduce(|sum, seconds| sum + seconds)
    }

    pub(crate) fn end(&self) {
        let mut ended = Vec::new();
        for _ in 0..ROUNDS {
            let before = ended.len();
            for member in self.members() {
                if !member.is_zombie
                    && !ended.contains(&member.id)
                    && let Some(id) = Pid::from_raw(member.id as i32)
                {
                    kill_process(id, Signal::KILL).ok();
                    ended.push(member.id);
                }
            }
            if ended.len() == before {
                break;
            }
        }
    }
}
