// SPDX-License-Identifier: GPL-2.0

//! The qdiscs of the calling thread's network namespace, as `tc` shows them.

use anyhow::Result;
use htcp_common::{programs, units};

pub struct Qdisc {
    pub kind: String,
    pub device: String,
    pub is_root: bool,
    pub cap: Option<Cap>,
}

#[derive(Clone, Copy)]
pub struct Cap {
    pub bits_per_second: f64,
    pub is_for_each_flow: bool,
}

/// The text has kept its form for longer than `tc -json` has.
pub fn all() -> Result<Vec<Qdisc>> {
    Ok(programs::output("tc", &["qdisc", "show"])?
        .lines()
        .filter_map(Qdisc::parse)
        .collect())
}

impl Qdisc {
    fn parse(line: &str) -> Option<Self> {
        let after = |key: &str| {
            line.split_whitespace()
                .skip_while(|word| *word != key)
                .nth(1)
        };
        let kind = after("qdisc")?;
        let key = match kind {
            "fq" => Some("maxrate"),
            "tbf" => Some("rate"),
            "cake" => Some("bandwidth"),
            _ => None,
        };
        let rate = key
            .and_then(after)
            .and_then(|rate| units::bits_per_second(rate).ok());
        Some(Self {
            kind: kind.to_owned(),
            device: after("dev")?.to_owned(),
            is_root: line.contains(" root "),
            cap: rate.map(|bits_per_second| Cap {
                bits_per_second,
                is_for_each_flow: kind == "fq",
            }),
        })
    }

    /// As in "fq on eth0 limits each flow to 200.0 Mbit/s".
    pub fn describe(&self, cap: Cap) -> String {
        let whom = if cap.is_for_each_flow {
            "each flow"
        } else {
            "all flows together"
        };
        format!(
            "{} on {} limits {whom} to {}",
            self.kind,
            self.device,
            crate::text::rate(cap.bits_per_second)
        )
    }

    pub fn fix(&self) -> String {
        format!(
            "raise that limit with 'tc qdisc change', or see 'tc qdisc show dev {}'",
            self.device
        )
    }
}
