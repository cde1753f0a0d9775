// SPDX-License-Identifier: GPL-2.0

//! One run, with every default, share and random choice of its scenario settled.

use crate::{
    algorithm::Algorithm,
    scenario::{Aqm, Flows, Quiet, Scenario},
    units::{Rate, Time, FRAME_BYTES},
};
use serde::{Deserialize, Serialize};

/// A seed moves each RTT by up to this share either way. Flows with one RTT keep one RTT:
/// a drop-tail queue can favour either of two that differ by a packet's time.
const RTT_SPREAD: f64 = 0.02;
/// It also delays each start by up to this many seconds. The first flow is on time.
const START_SPREAD: f64 = 0.25;

/// Times are in seconds.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
pub struct Plan {
    pub stages: Vec<Stage>,
    /// The bottlenecks after the first. They never change.
    pub later_links: Vec<Link>,
    pub flows: Vec<Sender>,
    pub aqm: Aqm,
    pub jitter: f64,
    pub segs: u32,
    pub duration: f64,
    pub seed: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize)]
pub struct Link {
    pub bits_per_second: f64,
    pub queue_bytes: f64,
    pub aqm: Aqm,
}

/// The first bottleneck and the delays, from one time until the next stage.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
pub struct Stage {
    pub from: f64,
    pub bits_per_second: f64,
    pub queue_bytes: f64,
    pub loss: f64,
    /// One for each flow.
    pub rtts: Vec<f64>,
}

#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
pub struct Sender {
    pub algorithm: Algorithm,
    pub start: f64,
    pub quiet: Option<Quiet>,
    pub lifetime: Option<f64>,
    /// The bottlenecks that it crosses, counted from 0.
    pub route: Vec<usize>,
}

impl Plan {
    /// The most that the path holds, with every queue full.
    pub fn bytes_in_flight(&self) -> f64 {
        let held = |stage: &Stage| {
            let later =
                |link: &Link| link.bits_per_second / 8.0 * stage.longest_rtt() + link.queue_bytes;
            stage.bytes_in_flight() + self.later_links.iter().map(later).sum::<f64>()
        };
        self.stages.iter().map(held).fold(0.0, f64::max)
    }

    /// How many the bottlenecks could carry in the whole run.
    pub fn packets(&self) -> f64 {
        let later: f64 = self
            .later_links
            .iter()
            .map(|link| link.bits_per_second / 8.0 * self.duration)
            .sum();
        (Stage::capacity_bytes(&self.stages, 0.0, self.duration) + later)
            / FRAME_BYTES
            / f64::from(self.segs)
    }
}

impl Link {
    /// The mean queues, in bytes, at which RED begins to drop and at which it drops all.
    /// Floyd's advice is a factor of three, and the rest of the queue takes bursts.
    pub fn red_thresholds(&self) -> (f64, f64) {
        (self.queue_bytes / 6.0, self.queue_bytes / 2.0)
    }
}

impl Stage {
    pub fn link(&self, aqm: Aqm) -> Link {
        Link {
            bits_per_second: self.bits_per_second,
            queue_bytes: self.queue_bytes,
            aqm,
        }
    }

    pub fn longest_rtt(&self) -> f64 {
        self.rtts.iter().copied().fold(0.0, f64::max)
    }

    /// What the path holds when its queue is full.
    pub fn bytes_in_flight(&self) -> f64 {
        self.bits_per_second / 8.0 * self.longest_rtt() + self.queue_bytes
    }

    /// What the bottleneck could carry between two times.
    pub fn capacity_bytes(stages: &[Self], from: f64, until: f64) -> f64 {
        let ends = stages
            .iter()
            .skip(1)
            .map(|next| next.from)
            .chain([f64::INFINITY]);
        let bits = |(stage, end): (&Self, f64)| {
            stage.bits_per_second * (end.min(until) - stage.from.max(from)).max(0.0)
        };
        stages.iter().zip(ends).map(bits).sum::<f64>() / 8.0
    }
}

impl Scenario {
    /// The path over time, before a seed disturbs it.
    pub fn stages(&self) -> Vec<Stage> {
        let rtts = |path: Time| -> Vec<f64> {
            self.each_flow()
                .map(|flows| flows.rtt.unwrap_or(path).0)
                .collect()
        };
        let mut stage = Stage {
            from: 0.0,
            bits_per_second: self.rate.0,
            queue_bytes: 0.0,
            loss: self.loss.0,
            rtts: rtts(self.rtt),
        };
        stage.queue_bytes = self.queue.bytes(self.rate, Time(stage.longest_rtt()));
        let mut stages = vec![stage.clone()];
        for change in &self.changes {
            stage.from = change.at.0;
            stage.bits_per_second = change.rate.map_or(stage.bits_per_second, |rate| rate.0);
            stage.loss = change.loss.map_or(stage.loss, |loss| loss.0);
            stage.rtts = change.rtt.map_or(stage.rtts, rtts);
            if let Some(queue) = change.queue {
                stage.queue_bytes =
                    queue.bytes(Rate(stage.bits_per_second), Time(stage.longest_rtt()));
            }
            stages.push(stage.clone());
        }
        stages
    }

    /// Every bottleneck, as the run begins.
    pub fn links(&self) -> Vec<Link> {
        let first = &self.stages()[0];
        let later = self.later_links.iter().map(|link| {
            let rate = link.rate.unwrap_or(self.rate);
            Link {
                bits_per_second: rate.0,
                queue_bytes: link
                    .queue
                    .unwrap_or(self.queue)
                    .bytes(rate, Time(first.longest_rtt())),
                aqm: link.aqm.unwrap_or(self.aqm),
            }
        });
        [first.link(self.aqm)].into_iter().chain(later).collect()
    }

    /// The bottlenecks that these flows cross, counted from 0.
    pub fn route(&self, flows: &Flows) -> Vec<usize> {
        let crossed = |link: &usize| {
            flows
                .links
                .as_ref()
                .is_none_or(|links| links.contains(&(link + 1)))
        };
        (0..=self.later_links.len()).filter(crossed).collect()
    }

    /// Every algorithm meets the same path for the same seed. Seed 0 leaves times as written.
    pub fn plan(&self, algorithm: &Algorithm, seed: u64) -> Plan {
        let mut random = fastrand::Rng::with_seed(seed);
        let spread = if seed == 0 { 0.0 } else { 1.0 };
        let (mut stages, mut flows) = (self.stages(), Vec::new());
        for group in &self.flows {
            for index in 0..group.count {
                let nominal = stages[0].rtts[flows.len()].to_bits();
                let factor = 1.0
                    + spread
                        * RTT_SPREAD
                        * (2.0 * fastrand::Rng::with_seed(seed ^ nominal).f64() - 1.0);
                stages
                    .iter_mut()
                    .for_each(|stage| stage.rtts[flows.len()] *= factor);
                let late = if flows.is_empty() {
                    0.0
                } else {
                    spread * START_SPREAD * random.f64()
                };
                flows.push(Sender {
                    algorithm: group.algorithm.as_ref().unwrap_or(algorithm).clone(),
                    start: group.start_of(index) + late,
                    quiet: group.quiet,
                    lifetime: group.lifetime.map(|lifetime| lifetime.0),
                    route: self.route(group),
                });
            }
        }
        Plan {
            stages,
            later_links: self.links().split_off(1),
            flows,
            aqm: self.aqm,
            jitter: self.jitter.0,
            segs: self.segments(),
            duration: self.duration.0,
            seed,
        }
    }
}
