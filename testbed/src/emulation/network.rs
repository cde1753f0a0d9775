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
//!
//! Each later bottleneck is one more router in the row. An unshaped `bypass`
//! then runs beside every bottleneck, for the flows that do not cross it.

use super::{
    shaping::{self, ENDLESS},
    Stopwatch,
};
use crate::{
    command,
    plan::{Plan, Stage},
    scenario::Aqm,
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
        for link in 0..=plan.later_links.len() {
            within(&network.router(link), || sysctl("ipv4.ip_forward", 1))?;
        }
        sysctl("ipv4.tcp_mem", "16000000 16000000 16000000")?;
        sysctl("core.netdev_max_backlog", ENDLESS)?;
        network.shape(&plan.stages[0], None)?;
        for (index, link) in plan.later_links.iter().enumerate() {
            batch(
                &format!("tc -n {}", network.router(index + 1)),
                &shaping::bottleneck(link, plan.segs),
            )?;
        }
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

    /// The namespace that a bottleneck leads out of. After the last comes the receiver.
    fn router(&self, link: usize) -> String {
        match link {
            0 => ROUTER.to_owned(),
            _ if link > self.plan.later_links.len() => RECEIVER.to_owned(),
            _ => format!("{ROUTER}{}", link + 1),
        }
    }

    /// Neighbours are fixed, since ARP would suffer the path's delay and loss too.
    fn connect(&self) -> Result<()> {
        const NEAR: &str = "02:00:00:00:00:01";
        const FAR: &str = "02:00:00:00:00:02";
        let side = |device: &str, own: &str, peer: &str, peer_mac: &str| {
            format!("addr add {own}/24 dev {device}\nlink set {device} up\nneigh add {peer} lladdr {peer_mac} dev {device}\n")
        };
        let links = 1 + self.plan.later_links.len();
        let mut here: String = (0..=links)
            .map(|link| ["netns add ", &self.router(link), "\n"].concat())
            .collect();
        // What `ip` is to do in each router, and in the receiver.
        let mut there = vec![String::new(); links + 1];
        for link in 0..links {
            let lanes = [("bottleneck", "last"), ("bypass", "beside")];
            for (lane, (exit, entry)) in lanes.into_iter().take(links).enumerate() {
                let [near, far] = [1, 2].map(|host| format!("10.0.{}.{host}", 2 * link + lane));
                here += &format!(
                    "link add {exit} address {NEAR} netns {} type veth peer name {entry} address {FAR} netns {}\n",
                    self.router(link), self.router(link + 1)
                );
                there[link] += &side(exit, &near, &far, FAR);
                there[link + 1] += &side(entry, &far, &near, NEAR);
            }
            there[link + 1] += &format!("route add default via 10.0.{}.1\n", 2 * link);
            for (index, flow) in self.plan.flows.iter().enumerate() {
                let lane = usize::from(!flow.route.contains(&link));
                there[link] += &format!(
                    "route add {} via 10.0.{}.2\n",
                    receiver_address(index),
                    2 * link + lane
                );
            }
        }
        there[links] += "link set lo up\nroute add local 10.2.0.0/16 dev lo\n";
        for index in 0..self.plan.flows.len() {
            let (sender, gateway) = (format!("10.1.{index}.1"), format!("10.1.{index}.2"));
            here += &format!(
                "link add flow{index} address {NEAR} gso_max_segs {} type veth peer name back{index} address {FAR} netns {ROUTER}\n",
                self.plan.segs
            );
            here += &side(&format!("flow{index}"), &sender, &gateway, FAR);
            here += &format!("route add {} via {gateway}\n", receiver_address(index));
            there[0] += &side(&format!("back{index}"), &gateway, &sender, NEAR);
        }
        batch("ip", &here)?;
        there
            .iter()
            .enumerate()
            .try_for_each(|(link, lines)| batch(&format!("ip -n {}", self.router(link)), lines))
    }

    /// Makes sure that no buffer, and no memory of an earlier flow, limits a flow.
    fn tune_host(&self) -> Result<()> {
        let buffer = (self.plan.bytes_in_flight() * 16.0).clamp(16e6, i32::MAX.into()) as u32;
        sysctl("ipv4.tcp_rmem", format!("4096 {buffer} {buffer}"))?;
        sysctl("ipv4.tcp_wmem", format!("4096 65536 {buffer}"))?;
        sysctl("ipv4.tcp_no_metrics_save", 1)?;
        let mut queues = self
            .plan
            .later_links
            .iter()
            .map(|link| link.aqm)
            .chain([self.plan.aqm]);
        sysctl(
            "ipv4.tcp_ecn",
            u8::from(queues.any(|aqm| aqm == Aqm::FqCodel)),
        )
    }

    /// Touches only what differs from `before`, as changing a bucket refills it.
    fn shape(&self, stage: &Stage, before: Option<&Stage>) -> Result<()> {
        let old = before
            .map(|before| shaping::qdiscs(&self.plan, before))
            .unwrap_or_default();
        for ((tool, lines), old) in ["tc".to_owned(), format!("tc -n {ROUTER}")]
            .iter()
            .zip(shaping::qdiscs(&self.plan, stage))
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
}
