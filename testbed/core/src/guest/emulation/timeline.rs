// SPDX-License-Identifier: GPL-2.0

//! What becomes of the path as time passes: its stages, and jitter.

use super::namespace::within;
use super::netlink::Device;
use super::shaping::{self, ENDLESS};
use super::{topology::ROUTER, Stopwatch};
use crate::plan::Plan;
use anyhow::Result;

/// A delay that wanders, and spends as long at each value within its range as at any other.
///
/// netem's own jitter, which is `packet_jitter`, is drawn for each packet. To keep their order it holds each behind the last,
/// which on a busy path adds up to a nearly constant delay.
struct Jitter {
    range: f64,
    offset: f64,
    direction: f64,
    random: fastrand::Rng,
}

impl Jitter {
    /// Seconds between steps.
    fn tick(&self) -> f64 {
        (self.range / 2.0).max(1e-3)
    }

    /// No step is over half a tick, so ACKs come at most twice as fast as they were sent.
    fn step(&mut self) {
        if self.random.u32(..12) == 0 {
            self.direction = -self.direction;
        }
        self.offset += self.direction * self.random.f64() * (self.tick() / 2.0).min(self.range);
        if self.offset.abs() > self.range {
            self.offset = (2.0 * self.range - self.offset.abs()).copysign(self.offset);
            self.direction = -self.direction;
        }
    }
}

pub fn follow(plan: &Plan, clock: Stopwatch) -> Result<()> {
    let open = |index: usize| Device::open(&format!("back{index}"));
    let delays: Vec<Device> = within(ROUTER, || (0..plan.flows.len()).map(open).collect())?;
    let mut jitter = Jitter {
        range: plan.jitter,
        offset: 0.0,
        direction: 1.0,
        random: fastrand::Rng::with_seed(plan.seed),
    };
    for (index, stage) in plan.stages.iter().enumerate() {
        let set_delays = |offset: f64| {
            let mut each = delays.iter().zip(&stage.rtts);
            each.try_for_each(|(device, rtt)| {
                device.set_delay(
                    rtt + offset.clamp(-rtt, *rtt),
                    plan.packet_jitter,
                    ENDLESS,
                    stage.dark,
                )
            })
        };
        if index > 0 {
            clock.sleep_until(stage.from);
            shaping::change(plan, &plan.stages[index - 1], stage)?;
            set_delays(jitter.offset)?;
        }
        let end = plan
            .stages
            .get(index + 1)
            .map_or(plan.duration, |next| next.from);
        while jitter.range > 0.0 && clock.now() + jitter.tick() < end {
            clock.sleep_until(clock.now() + jitter.tick());
            jitter.step();
            set_delays(jitter.offset)?;
        }
    }
    Ok(())
}
