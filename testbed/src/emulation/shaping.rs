// SPDX-License-Identifier: GPL-2.0

//! The `tc` commands that give a path its rates, queues, delays and loss.

use crate::{
    plan::{Link, Plan, Stage},
    scenario::Aqm,
    units::FRAME_BYTES,
};

/// Two ticks of User Mode Linux's finest timer. A smaller bucket could not keep up its rate.
const BUCKET_SECONDS: f64 = 260e-6;
/// So long that a delay line never drops.
pub const ENDLESS: u32 = 10_000_000;

/// For the router of one bottleneck, whose packets hold `segs` segments.
pub fn bottleneck(link: &Link, segs: u32) -> String {
    let (rate, queue, packet) = (
        link.bits_per_second,
        link.queue_bytes,
        f64::from(segs) * FRAME_BYTES,
    );
    let bucket = packet + FRAME_BYTES.max(rate / 8.0 * BUCKET_SECONDS);
    let limiter = format!("qdisc replace dev bottleneck root handle 1: tbf rate {rate:.0}bit burst {bucket:.0} limit {queue:.0}\n");
    let manager = match link.aqm {
        Aqm::DropTail => return limiter,
        Aqm::FqCodel => format!(
            "fq_codel limit {:.0} memory_limit 2000000000 ecn",
            queue / packet
        ),
        Aqm::Red => {
            let (min, max) = link.red_thresholds();
            // The averaging that tc-red(8) advises.
            let burst = ((2.0 * min + max) / (3.0 * packet)).ceil();
            format!("red limit {queue:.0} min {min:.0} max {max:.0} avpkt {packet} burst {burst} probability 0.1 bandwidth {rate:.0}bit")
        }
    };
    format!("{limiter}qdisc replace dev bottleneck parent 1:1 handle 2: {manager}\n")
}

/// For the senders, and for the first router.
pub fn qdiscs(plan: &Plan, stage: &Stage) -> [Vec<String>; 2] {
    let (mut senders, mut router) = (
        Vec::new(),
        vec![bottleneck(&stage.link(plan.aqm), plan.segs)],
    );
    for (index, rtt) in stage.rtts.iter().enumerate() {
        let netem = format!(
            "root netem limit {ENDLESS} seed {}",
            plan.seed.wrapping_mul(1000).wrapping_add(index as u64)
        );
        if plan.stages.iter().any(|stage| stage.loss > 0.0) {
            senders.push(format!(
                "qdisc replace dev flow{index} {netem} loss {:.9}%\n",
                stage.loss * 100.0
            ));
        }
        // With a rate, however high, netem keeps packets in order.
        let (delay, jitter) = (rtt * 1e6, plan.jitter.min(*rtt) * 1e6);
        router.push(format!("qdisc replace dev back{index} {netem} delay {delay:.0}us {jitter:.0}us rate 1000gbit\n"));
    }
    [senders, router]
}
