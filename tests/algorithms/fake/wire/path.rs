// SPDX-License-Identifier: GPL-2.0

//! A drop-tail bottleneck, a script, the receiver, and the delay of its ACKs.

use crate::fake::linux::Echo;
use std::collections::{BTreeMap, VecDeque};
use std::ops::Range;

/// A full segment on the wire.
const FRAME_BITS: u64 = 1514 * 8;

/// What a script does to a segment.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Fate {
    Drop,
    Mark,
    /// By so many microseconds. Later segments can overtake it.
    Delay(u64),
    /// The sender's own qdisc refuses it.
    DropLocally,
    DropItsAck,
}

/// Times are in microseconds.
#[derive(Clone, Debug)]
pub(crate) struct Path {
    pub(crate) bits_per_second: u64,
    pub(crate) rtt: u64,
    /// In segments.
    pub(crate) buffer: u64,
    /// Segments are numbered from 1 as they are sent, retransmissions too.
    pub(crate) script: Vec<(Range<u32>, Fate)>,
    /// The ACKs of that span of time are so much later. All stay in order.
    pub(crate) late_acks: Option<(Range<u64>, u64)>,
    pub(crate) has_accurate_ecn: bool,
}

impl Path {
    pub(crate) fn new(megabits: f64, rtt_ms: u64, bdps: f64) -> Self {
        let bdp = megabits * rtt_ms as f64 * 1000.0 / FRAME_BITS as f64;
        Self {
            bits_per_second: (megabits * 1e6) as u64,
            rtt: rtt_ms * 1000,
            buffer: (bdp * bdps) as u64,
            script: Vec::new(),
            late_acks: None,
            has_accurate_ecn: false,
        }
    }

    pub(crate) fn with(mut self, first: u32, count: u32, fate: Fate) -> Self {
        self.script.push((first..first + count, fate));
        self
    }
}

#[derive(Clone, Copy)]
pub(super) struct Segment {
    pub(super) number: u32,
    pub(super) is_new: bool,
    pub(super) has_cwr: bool,
    pub(super) sent_at: u64,
}

/// An ACK.
pub(super) struct Reply {
    pub(super) cumulative: u32,
    /// The segment that caused it.
    pub(super) number: u32,
    pub(super) is_duplicate: bool,
    pub(super) echo: Option<Echo>,
    /// The timestamp that it echoes.
    pub(super) stamp: u64,
}

enum Arrival {
    AtBottleneck(Segment, Option<Fate>),
    AtSender(Reply),
}

pub(super) struct Network {
    path: Path,
    began: u64,
    pub(super) sent: u32,
    /// By time, and then in order of their making.
    arrivals: BTreeMap<(u64, u64), Arrival>,
    made: u64,
    /// In nanoseconds.
    link_free_at: u64,
    last_ack_at: u64,
    /// The receiver has all before `cumulative`, and these beyond it.
    cumulative: u32,
    beyond: VecDeque<bool>,
    stamp: u64,
    is_echoing: bool,
}

impl Network {
    pub(super) fn new(path: Path, began: u64) -> Self {
        Self {
            path,
            began,
            sent: 0,
            arrivals: BTreeMap::new(),
            made: 0,
            link_free_at: 0,
            last_ack_at: 0,
            cumulative: 0,
            beyond: VecDeque::new(),
            stamp: 0,
            is_echoing: false,
        }
    }

    fn next_fate(&self) -> Option<Fate> {
        let step = self
            .path
            .script
            .iter()
            .find(|(numbers, _)| numbers.contains(&(self.sent + 1)));
        step.map(|&(_, fate)| fate)
    }

    pub(super) fn drops_locally(&mut self) -> bool {
        let is_dropped = self.next_fate() == Some(Fate::DropLocally);
        self.sent += u32::from(is_dropped);
        is_dropped
    }

    pub(super) fn send(&mut self, segment: Segment) {
        let fate = self.next_fate();
        self.sent += 1;
        match fate {
            Some(Fate::Drop) => {}
            Some(Fate::Delay(by)) => {
                self.schedule(segment.sent_at + by, Arrival::AtBottleneck(segment, fate))
            }
            _ => self.schedule(segment.sent_at, Arrival::AtBottleneck(segment, fate)),
        }
    }

    fn schedule(&mut self, at: u64, arrival: Arrival) {
        self.made += 1;
        self.arrivals.insert((at, self.made), arrival);
    }

    pub(super) fn next_arrival(&self) -> Option<u64> {
        self.arrivals.first_key_value().map(|(&(at, _), _)| at)
    }

    /// Lets the next arrival happen. Returns it if it is an ACK's.
    pub(super) fn arrive(&mut self) -> Option<Reply> {
        match self.arrivals.pop_first()? {
            (_, Arrival::AtSender(reply)) => return Some(reply),
            ((now, _), Arrival::AtBottleneck(segment, fate)) => self.enqueue(now, segment, fate),
        }
        None
    }

    /// The queue keeps its order, so the receiver can take the segment at once.
    fn enqueue(&mut self, now: u64, segment: Segment, fate: Option<Fate>) {
        let (now, each) = (
            now * 1000,
            FRAME_BITS * 1_000_000_000 / self.path.bits_per_second,
        );
        if self.link_free_at.saturating_sub(now) > self.path.buffer * each {
            return;
        }
        let departure = self.link_free_at.max(now);
        self.link_free_at = departure + each;
        // A retransmission is not ECN-capable.
        let reply = self.receive(segment, fate == Some(Fate::Mark) && segment.is_new);
        let late = self
            .path
            .late_acks
            .as_ref()
            .filter(|(span, _)| span.contains(&(departure / 1000 - self.began)));
        self.last_ack_at = self
            .last_ack_at
            .max(departure / 1000 + self.path.rtt + late.map_or(0, |(_, by)| *by));
        if fate != Some(Fate::DropItsAck) {
            self.schedule(self.last_ack_at, Arrival::AtSender(reply));
        }
    }

    fn receive(&mut self, segment: Segment, is_marked: bool) -> Reply {
        if segment.number <= self.cumulative {
            self.stamp = self.stamp.max(segment.sent_at);
        }
        let is_duplicate = segment
            .number
            .checked_sub(self.cumulative)
            .is_none_or(|place| {
                self.beyond
                    .resize(self.beyond.len().max(place as usize + 1), false);
                std::mem::replace(&mut self.beyond[place as usize], true)
            });
        while self.beyond.front() == Some(&true) {
            self.beyond.pop_front();
            self.cumulative += 1;
        }
        self.is_echoing = is_marked || self.is_echoing && !segment.has_cwr;
        let echo = match self.path.has_accurate_ecn {
            true => is_marked.then_some(Echo::Accurate(1)),
            false => self.is_echoing.then_some(Echo::Classic),
        };
        Reply {
            cumulative: self.cumulative,
            number: segment.number,
            is_duplicate,
            echo,
            stamp: self.stamp,
        }
    }
}
