// SPDX-License-Identifier: GPL-2.0

//! The interface that a path leaves by: its speed, qdisc, MTU and offloads.

use super::{Finding, Grade, Path};
use crate::system::{interface::Interface, qdiscs::Qdisc};
use crate::text::rate;

/// About what one CPU can send or receive in frames of 1500 bytes, with no offload.
const RATE_OF_ONE_CPU: f64 = 3e9;

/// `qdiscs` is none if they cannot be listed.
pub fn findings(
    path: Path,
    interface: Option<&Interface>,
    qdiscs: Option<&[Qdisc]>,
) -> Vec<Finding> {
    let Some(interface) = interface else {
        let cause = "there is no default route, or no 'ip' to show it, so the qdisc, MTU and offloads are not checked";
        return vec![Finding::new(
            "interface",
            Grade::Unknown,
            cause.to_owned(),
            Some("name it with --interface".to_owned()),
        )];
    };
    let others = [
        qdisc(path, interface, qdiscs),
        mtu(path, interface),
        offloads(path, interface),
    ];
    speed(path, interface).into_iter().chain(others).collect()
}

fn speed(path: Path, interface: &Interface) -> Option<Finding> {
    let cause = format!(
        "{} runs at {}",
        interface.name,
        rate(interface.bits_per_second?)
    );
    let grade = if interface.is_virtual {
        Grade::Advice
    } else {
        Grade::Short
    };
    Some(match interface.bits_per_second? < path.rate_bps {
        true => Finding::new(
            "link speed",
            grade,
            cause,
            Some("use a faster link, or name another with --interface".to_owned()),
        ),
        false => Finding::ok("link speed", cause),
    })
}

fn qdisc(path: Path, interface: &Interface, qdiscs: Option<&[Qdisc]>) -> Finding {
    let Some(qdiscs) = qdiscs else {
        return Finding::new(
            "qdisc",
            Grade::Unknown,
            "'tc' cannot be run".to_owned(),
            Some("install iproute2, or iproute-tc".to_owned()),
        );
    };
    let own = || qdiscs.iter().filter(|qdisc| qdisc.device == interface.name);
    for (qdisc, cap) in own().filter_map(|qdisc| Some((qdisc, qdisc.cap?))) {
        let streams = if cap.is_for_each_flow {
            path.streams
        } else {
            1
        };
        if cap.bits_per_second * f64::from(streams) < path.rate_bps {
            return Finding::new(
                "qdisc",
                Grade::Short,
                qdisc.describe(cap),
                Some(qdisc.fix()),
            );
        }
    }
    match own()
        .find(|qdisc| qdisc.is_root)
        .map_or("none", |qdisc| &qdisc.kind)
    {
        kind @ ("htb" | "hfsc" | "netem") => Finding::new(
            "qdisc",
            Grade::Unknown,
            format!("{} has {kind}, which may limit the rate", interface.name),
            Some(format!(
                "see 'tc qdisc show dev {0}' and 'tc class show dev {0}'",
                interface.name
            )),
        ),
        kind => Finding::ok(
            "qdisc",
            format!(
                "{} has {kind}, with no limit below the rate",
                interface.name
            ),
        ),
    }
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
