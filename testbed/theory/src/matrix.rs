// SPDX-License-Identifier: GPL-2.0

//! The positive-matrix model of one drop-tail link: section 2 of D. Leith and
//! R. Shorten, *H-TCP: TCP for high-speed and long-distance networks*.
//!
//! The windows at one congestion event follow from those at the last by
//! W(k + 1) = A(k)·W(k), (12). A(k) holds each flow's mean increase over the
//! epoch, (10), which depends on the queue and for H-TCP on the epoch's length.
//! So each epoch is integrated through, and the equilibrium is the mean of many.

use crate::{bisect, Law};

#[derive(Clone, Copy, Debug)]
pub struct Source {
    pub law: Law,
    /// With the queue empty.
    pub rtt: f64,
    /// The chance that an overflow hits it, above 0. At 1 for all, drops are synchronised.
    pub drop_probability: f64,
}

#[derive(Clone, Debug)]
pub struct Equilibrium {
    /// In the order of the sources.
    pub flows: Vec<Share>,
    /// The mean time from one congestion event to the next.
    pub epoch: f64,
    /// The epochs in which a disturbance shrinks by 95%.
    pub rise_epochs: f64,
    pub mean_queue_delay: f64,
}

#[derive(Clone, Copy, Debug)]
pub struct Share {
    pub rate: f64,
    /// The mean window at a congestion event.
    pub peak_window: f64,
    pub beta: f64,
}

/// A source on its way, with its sums since they were last cleared.
struct Flow {
    source: Source,
    beta: f64,
    window: f64,
    delta: f64,
    delivered: f64,
    grown: f64,
    peaks: f64,
}

impl Flow {
    /// Segments a second, `ahead` from now.
    fn growth(&self, ahead: f64, queue_delay: f64) -> f64 {
        let Source { law, rtt, .. } = self.source;
        law.alpha(self.delta + ahead, self.beta, rtt) / (rtt + queue_delay)
    }
}

struct Link {
    flows: Vec<Flow>,
    capacity: f64,
    full_delay: f64,
    time: f64,
    delay_by_time: f64,
}

impl Link {
    fn sum(&self, each: impl Fn(&Flow) -> f64) -> f64 {
        self.flows.iter().map(each).sum()
    }

    /// What the windows would send through a queue of `delay`: (7), (8).
    fn load(&self, delay: f64) -> f64 {
        self.sum(|flow| flow.window / (flow.source.rtt + delay))
    }

    /// By Newton's method on 1/load, which is straight if the RTTs are equal.
    fn queue_delay(&self) -> f64 {
        let mut delay = 0.0;
        loop {
            let load = self.load(delay);
            if load <= self.capacity * (1.0 + 1e-6) || delay >= self.full_delay {
                return delay.min(self.full_delay);
            }
            let slope = self.sum(|flow| flow.window / (flow.source.rtt + delay).powi(2));
            delay += (load / self.capacity - 1.0) * load / slope;
        }
    }

    fn advance(&mut self, span: f64) {
        let before = self.queue_delay();
        for flow in &mut self.flows {
            flow.window += flow.growth(span / 4.0, before) * span / 2.0;
        }
        let middle = self.queue_delay();
        // What a full queue drops is not delivered.
        let carried = (self.capacity / self.load(middle)).min(1.0);
        for flow in &mut self.flows {
            flow.delivered += carried * flow.window / (flow.source.rtt + middle) * span;
            let grown = flow.growth(span / 2.0, middle) * span;
            flow.window += grown - flow.growth(span / 4.0, before) * span / 2.0;
            flow.grown += grown;
            flow.delta += span;
        }
        self.time += span;
        self.delay_by_time += middle * span;
    }

    /// Grows the windows until the queue is full, and for the round trip until that is known: (1).
    fn fill(&mut self) {
        const STEPS: f64 = 24.0;
        let room = |link: &Self| link.capacity - link.load(link.full_delay);
        let stride = room(self) / STEPS;
        while stride > 0.0 && room(self) > stride / 100.0 {
            let delay = self.queue_delay();
            let filling = |ahead: f64| {
                self.sum(|flow| flow.growth(ahead, delay) / (flow.source.rtt + self.full_delay))
            };
            let at_first = filling(0.0);
            let mut span = room(self).min(stride) / at_first;
            // H-TCP's α climbs steeply, and a step must not run far into that.
            while filling(span) > 1.2 * at_first && span > 0.01 {
                span /= 2.0;
            }
            self.advance(span);
        }
        self.advance(self.sum(|flow| flow.source.rtt) / self.flows.len() as f64 + self.full_delay);
        self.flows
            .iter_mut()
            .for_each(|flow| flow.peaks += flow.window);
    }

    /// (11). An overflow hits at least one flow.
    fn drop(&mut self, random: &mut fastrand::Rng) {
        let mut unhit = true;
        for index in 0..self.flows.len() {
            let given = if unhit {
                chance_of_any(&self.flows[index..])
            } else {
                1.0
            };
            let flow = &mut self.flows[index];
            if random.f64() * given < flow.source.drop_probability {
                (flow.window, flow.delta, unhit) = (flow.window * flow.beta, 0.0, false);
            }
        }
    }

    /// From the second eigenvalue of the mean of A(k). A lone flow has none, so it gets the one
    /// that it would share with its like: β.
    fn rise_epochs(&self) -> f64 {
        let any = chance_of_any(&self.flows);
        let kept = |flow: &Flow| 1.0 - flow.source.drop_probability / any * (1.0 - flow.beta);
        let mut diagonal: Vec<f64> = self.flows.iter().map(kept).collect();
        diagonal.sort_by(|a, b| b.total_cmp(a));
        // A is a diagonal matrix plus one of rank one, so this root lies between two of its entries.
        let second = bisect(diagonal[diagonal.len().min(2) - 1], diagonal[0], |root| {
            self.sum(|flow| flow.grown * (1.0 - kept(flow)) / (root - kept(flow)))
                > self.sum(|flow| flow.grown)
        });
        0.05f64.ln() / second.ln()
    }
}

fn chance_of_any(flows: &[Flow]) -> f64 {
    1.0 - flows
        .iter()
        .map(|flow| 1.0 - flow.source.drop_probability)
        .product::<f64>()
}

/// For at least one source, on a link of `capacity` whose queue holds `queue` segments.
pub fn equilibrium(sources: &[Source], capacity: f64, queue: f64) -> Equilibrium {
    let full_delay = queue / capacity;
    let flow = |&source: &Source| {
        let beta = source.law.beta(source.rtt, source.rtt + full_delay);
        // The Perron vector, were α to stay as it begins.
        let window = source.law.alpha(0.0, beta, source.rtt)
            / (source.rtt + full_delay)
            / (1.0 - beta)
            / source.drop_probability;
        Flow {
            source,
            beta,
            window,
            delta: 0.0,
            delivered: 0.0,
            grown: 0.0,
            peaks: 0.0,
        }
    };
    let mut link = Link {
        flows: sources.iter().map(flow).collect(),
        capacity,
        full_delay,
        time: 0.0,
        delay_by_time: 0.0,
    };
    let scale = capacity / link.load(full_delay);
    link.flows.iter_mut().for_each(|flow| flow.window *= scale);

    let synchronised = sources.iter().all(|source| source.drop_probability == 1.0);
    let epochs = if synchronised {
        200
    } else {
        20_000 / sources.len()
    };
    let mut random = fastrand::Rng::with_seed(1);
    // The first pass only leaves the starting point behind.
    for count in [200, epochs] {
        (link.time, link.delay_by_time) = (0.0, 0.0);
        link.flows
            .iter_mut()
            .for_each(|flow| (flow.delivered, flow.grown, flow.peaks) = (0.0, 0.0, 0.0));
        for _ in 0..count {
            link.drop(&mut random);
            link.fill();
        }
    }
    let share = |flow: &Flow| Share {
        rate: flow.delivered / link.time,
        peak_window: flow.peaks / epochs as f64,
        beta: flow.beta,
    };
    Equilibrium {
        flows: link.flows.iter().map(share).collect(),
        epoch: link.time / epochs as f64,
        rise_epochs: link.rise_epochs(),
        mean_queue_delay: link.delay_by_time / link.time,
    }
}
