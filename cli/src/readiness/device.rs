// SPDX-License-Identifier: GPL-2.0

//! The interface that a path leaves by: its speed, qdisc, MTU and offloads.

use super::{Finding, Grade, Path};
use crate::system::links::{Link, Links, SharedBy};
use crate::system::{interface::Interface, qdiscs, qdiscs::Qdisc};
use crate::text::rate;

/// About what one CPU can send or receive in frames of 1500 bytes, with no offload.
const RATE_OF_ONE_CPU: f64 = 3e9;

const SPEED: &str = "link speed";

/// The kernel stacks devices no deeper than this.
const MOST_LEVELS: u32 = 8;

pub fn findings(path: Path, links: &Links, link: Option<&Link>) -> Vec<Finding> {
    let Some(link) = link else {
        let cause = "there is no default route, so the qdisc, MTU and offloads are not checked";
        return vec![Finding::new(
            "interface",
            Grade::Unknown,
            cause.to_owned(),
            Some("name it with --interface".to_owned()),
        )];
    };
    let (interface, qdiscs) = (Interface::of(link), qdiscs::all().ok());
    let qdiscs = qdiscs.as_deref();
    let own = [
        qdisc(path, link, qdiscs),
        mtu(path, &interface),
        offloads(path, &interface),
    ];
    let lower = under(path, links, link, qdiscs, MOST_LEVELS);
    speed(path, &interface)
        .into_iter()
        .chain(own)
        .chain(lower)
        .collect()
}

/// What is amiss on the devices that carry `link`'s traffic, as those under a VLAN or a bond do.
fn under(
    path: Path,
    links: &Links,
    link: &Link,
    qdiscs: Option<&[Qdisc]>,
    levels: u32,
) -> Vec<Finding> {
    let lower = links.under(link);
    let count = lower.len() as u32;
    // Any member may be the one that a stream takes.
    let (lanes, streams) = match link.shared_by {
        SharedBy::Packet => (count.max(1), path.streams),
        SharedBy::Connection => (
            count.clamp(1, path.streams),
            path.streams.div_ceil(count.max(1)),
        ),
        SharedBy::Peer => (1, path.streams),
    };
    let part = Path {
        rate_bps: path.rate_bps / f64::from(lanes),
        streams,
        ..path
    };
    let of = |link: &Link| {
        let own = speed(part, &Interface::of(link))
            .into_iter()
            .chain([qdisc(part, link, qdiscs)]);
        own.filter(|it| it.grade != Grade::Ok)
            .chain(under(part, links, link, qdiscs, levels - 1))
    };
    let mut found = Vec::from_iter(lower.into_iter().filter(|_| levels > 0).flat_map(of));
    if link.shared_by == SharedBy::Peer && count > 1 && found.iter().any(|it| it.subject == SPEED) {
        let cause = format!(
            "{} sends all that goes to one peer over one member",
            link.label()
        );
        let fix = "with several streams, use the mode 802.3ad or balance-xor, and xmit_hash_policy layer3+4";
        found.push(Finding::new(
            "bond",
            Grade::Advice,
            cause,
            Some(fix.to_owned()),
        ));
    }
    found
}

fn speed(path: Path, interface: &Interface) -> Option<Finding> {
    let (name, stated) = (&interface.name, interface.bits_per_second?);
    let cause = format!("{name} runs at {}", rate(stated));
    let fix = |text: &str| Some(text.to_owned());
    Some(match () {
        _ if stated >= path.rate_bps => Finding::ok(SPEED, cause),
        _ if interface.is_emulated => Finding::new(
            SPEED,
            Grade::Unknown,
            format!(
                "{name} is a virtual machine's card, whose stated {} is no limit",
                rate(stated)
            ),
            fix("see what the hypervisor's own link can carry"),
        ),
        _ if interface.is_virtual => Finding::new(
            SPEED,
            Grade::Advice,
            cause + ", as far as a virtual device can say",
            fix("check the card that carries its traffic, by naming that with --interface"),
        ),
        _ => Finding::new(
            SPEED,
            Grade::Short,
            cause,
            fix("use a faster link, or name another with --interface"),
        ),
    })
}

fn qdisc(path: Path, link: &Link, qdiscs: Option<&[Qdisc]>) -> Finding {
    let name = link.label();
    let see = Some(format!(
        "see 'tc qdisc show dev {name}' and 'tc class show dev {name}'"
    ));
    let Some(qdiscs) = qdiscs else {
        return Finding::new(
            "qdisc",
            Grade::Unknown,
            "the kernel does not list its qdiscs".to_owned(),
            see,
        );
    };
    let own = || {
        qdiscs
            .iter()
            .filter(|qdisc| qdisc.device_index == link.index)
    };
    for (qdisc, cap) in own().filter_map(|qdisc| Some((qdisc, qdisc.cap?))) {
        let lanes = if cap.is_for_each_flow {
            path.streams
        } else {
            qdisc.queues.unwrap_or(1).min(path.streams)
        };
        if cap.bits_per_second * f64::from(lanes) < path.rate_bps {
            return Finding::new(
                "qdisc",
                Grade::Short,
                qdisc.describe(cap),
                Some(qdisc.fix()),
            );
        }
    }
    if let Some(Qdisc { kind, .. }) =
        own().find(|it| ["htb", "hfsc", "netem"].contains(&it.kind.as_str()))
    {
        return Finding::new(
            "qdisc",
            Grade::Unknown,
            format!("{name} has {kind}, which may limit the rate"),
            see,
        );
    }
    let kind = own()
        .find(|qdisc| qdisc.is_root)
        .map_or("none", |qdisc| &qdisc.kind);
    Finding::ok(
        "qdisc",
        format!("{name} has {kind}, with no limit below the rate"),
    )
}

fn mtu(path: Path, Interface { name, mtu, .. }: &Interface) -> Finding {
    let cause = format!("{name} has an MTU of {mtu}");
    if *mtu >= 8000 || path.rate_bps <= 1e10 {
        return Finding::ok("MTU", cause);
    }
    let fix = format!("if the whole path carries it: sudo ip link set {name} mtu 9000");
    Finding::new(
        "MTU",
        Grade::Advice,
        cause + ", which costs much CPU at this rate",
        Some(fix),
    )
}

fn offloads(
    path: Path,
    Interface {
        name,
        offloads_off: off,
        ..
    }: &Interface,
) -> Finding {
    if off.is_empty() {
        return Finding::ok("offloads", format!("{name} has TSO, GSO and GRO"));
    }
    // Either of TSO and GSO spares a sender most of the work.
    let is_frame_by_frame = off.contains(&"gro") || off.contains(&"tso") && off.contains(&"gso");
    let is_short = is_frame_by_frame && path.rate_bps / f64::from(path.streams) > RATE_OF_ONE_CPU;
    Finding::new(
        "offloads",
        if is_short {
            Grade::Short
        } else {
            Grade::Advice
        },
        format!(
            "{name} has {} off, which costs CPU for each frame",
            off.join(" and ").to_uppercase().replace("AND", "and")
        ),
        Some(format!("sudo ethtool -K {name} {} on", off.join(" on "))),
    )
}
