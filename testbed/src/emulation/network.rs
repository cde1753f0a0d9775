// SPDX-License-Identifier: GPL-2.0

//! Builds the path out of namespaces.
//!
//! ```text
//! senders (here)            router                 receiver
//!   flow0 -- random loss --> back0   bottleneck --> last
//!         <-- delay --------
//!   flow1 ...                back1
//! ```
//!
//! The bottleneck is in a router because a sender would feel back-pressure from
//! its own interface, not loss. Each flow has its own link to the router, and
//! the whole of its delay on the way back.

use super::Stopwatch;
use crate::{
    command,
    plan::{Plan, Stage},
    scenario::Aqm,
    units::FRAME_BYTES,
};
use anyhow::{anyhow, Context, Result};
use nix::sched::{setns, CloneFlags};
use std::{
    fs::{self, File},
    net::Ipv4Addr,
    thread::{self, JoinHandle},
};

pub const ROUTER: &str = "router";
pub const RECEIVER: &str = "receiver";
/// Two ticks of User Mode Linux's finest timer. A smaller bucket could not keep up its rate.
const BUCKET_SECONDS: f64 = 260e-6;
/// So long that a delay line never drops.
const ENDLESS: u32 = 10_000_000;

/// The address that takes flow `index` through its own delay.
pub fn receiver_address(index: usize) -> Ipv4Addr {
    Ipv4Addr::new(10, 2, index as u8, 1)
}

/// Runs `work` in a namespace. The sockets that it makes stay there.
pub fn within<T: Send>(namespace: &str, work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
    thread::scope(|scope| {
        let entered = scope.spawn(|| {
            setns(
                File::open(format!("/run/netns/{namespace}"))?,
                CloneFlags::CLONE_NEWNET,
            )?;
            work()
        });
        entered
            .join()
            .map_err(|_| anyhow!("the work in {namespace} panicked"))?
    })
}

/// Sets `net.NAME` in this thread's namespace.
pub fn sysctl(name: &str, value: impl ToString) -> Result<()> {
    fs::write(
        format!("/proc/sys/net/{}", name.replace('.', "/")),
        value.to_string(),
    )
    .with_context(|| format!("setting net.{name}"))
}

/// Gives lines to `ip` or `tc`, in one process.
fn batch(tool: &str, lines: &str) -> Result<()> {
    let file = tempfile::NamedTempFile::new()?;
    fs::write(&file, lines)?;
    command::run(&format!("{tool} -batch {}", file.path().display()))
        .map(drop)
        .with_context(|| lines.to_owned())
}

pub struct Network {
    plan: Plan,
}

impl Network {
    pub fn build(plan: &Plan) -> Result<Self> {
        let network = Self { plan: plan.clone() };
        network.connect()?;
        network.tune_host()?;
        within(RECEIVER, || network.tune_host())?;
        within(ROUTER, || sysctl("ipv4.ip_forward", 1))?;
        sysctl("ipv4.tcp_mem", "16000000 16000000 16000000")?;
        sysctl("core.netdev_max_backlog", ENDLESS)?;
        network.shape(&plan.stages[0], None)?;
        Ok(network)
    }

    /// Applies each later stage when its time comes.
    pub fn follow_stages(self, clock: Stopwatch) -> JoinHandle<Result<()>> {
        thread::spawn(move || {
            self.plan.stages.windows(2).try_for_each(|pair| {
                clock.sleep_until(pair[1].from);
                self.shape(&pair[1], Some(&pair[0]))
            })
        })
    }

    /// Neighbours are fixed, since ARP would suffer the path's delay and loss too.
    fn connect(&self) -> Result<()> {
        const NEAR: &str = "02:00:00:00:00:01";
        const FAR: &str = "02:00:00:00:00:02";
        let side = |device: &str, own: &str, peer: &str, peer_mac: &str| {
            format!("addr add {own}/24 dev {device}\nlink set {device} up\nneigh add {peer} lladdr {peer_mac} dev {device}\n")
        };
        let mut here = format!(
            "netns add {ROUTER}\nnetns add {RECEIVER}\n\
             link add bottleneck address {NEAR} netns {ROUTER} type veth peer name last address {FAR} netns {RECEIVER}\n"
        );
        let mut router = side("bottleneck", "10.0.0.1", "10.0.0.2", FAR)
            + "route add 10.2.0.0/16 via 10.0.0.2\n";
        let receiver = side("last", "10.0.0.2", "10.0.0.1", NEAR)
            + "route add default via 10.0.0.1\nlink set lo up\nroute add local 10.2.0.0/16 dev lo\n";
        for index in 0..self.plan.flows.len() {
            let (sender, gateway) = (format!("10.1.{index}.1"), format!("10.1.{index}.2"));
            here += &format!(
                "link add flow{index} address {NEAR} gso_max_segs {} type veth peer name back{index} address {FAR} netns {ROUTER}\n",
                self.plan.segs
            );
            here += &side(&format!("flow{index}"), &sender, &gateway, FAR);
            here += &format!("route add {} via {gateway}\n", receiver_address(index));
            router += &side(&format!("back{index}"), &gateway, &sender, NEAR);
        }
        batch("ip", &here)?;
        batch(&format!("ip -n {ROUTER}"), &router)?;
        batch(&format!("ip -n {RECEIVER}"), &receiver)
    }

    /// Makes sure that no buffer, and no memory of an earlier flow, limits a flow.
    fn tune_host(&self) -> Result<()> {
        let in_flight = self
            .plan
            .stages
            .iter()
            .map(Stage::bytes_in_flight)
            .fold(0.0, f64::max);
        let buffer = (in_flight * 16.0).clamp(16e6, i32::MAX.into()) as u32;
        sysctl("ipv4.tcp_rmem", format!("4096 {buffer} {buffer}"))?;
        sysctl("ipv4.tcp_wmem", format!("4096 65536 {buffer}"))?;
        sysctl("ipv4.tcp_no_metrics_save", 1)?;
        sysctl("ipv4.tcp_ecn", u8::from(self.plan.aqm == Aqm::FqCodel))
    }

    /// Touches only what differs from `before`, as changing a bucket refills it.
    fn shape(&self, stage: &Stage, before: Option<&Stage>) -> Result<()> {
        let old = before.map(|before| self.qdiscs(before)).unwrap_or_default();
        for ((tool, lines), old) in ["tc".to_owned(), format!("tc -n {ROUTER}")]
            .iter()
            .zip(self.qdiscs(stage))
            .zip(old)
        {
            let changed: String = lines
                .into_iter()
                .filter(|line| !old.contains(line))
                .collect();
            if !changed.is_empty() {
                batch(tool, &changed)?;
            }
        }
        Ok(())
    }

    /// The `tc` commands for the senders and for the router.
    fn qdiscs(&self, stage: &Stage) -> [Vec<String>; 2] {
        let plan = &self.plan;
        let packet = f64::from(plan.segs) * FRAME_BYTES;
        let bucket =
            (packet + FRAME_BYTES).max(stage.bits_per_second / 8.0 * BUCKET_SECONDS + packet);
        let (rate, queue) = (stage.bits_per_second, stage.queue_bytes);
        let mut bottleneck =
            format!("qdisc replace dev bottleneck root handle 1: tbf rate {rate:.0}bit burst {bucket:.0} limit {queue:.0}\n");
        if plan.aqm == Aqm::FqCodel {
            let packets = queue / packet;
            bottleneck += &format!("qdisc replace dev bottleneck parent 1:1 handle 2: fq_codel limit {packets:.0} memory_limit 2000000000 ecn\n");
        }
        let (mut senders, mut router) = (Vec::new(), vec![bottleneck]);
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
}
