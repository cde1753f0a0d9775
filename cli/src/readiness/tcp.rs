// SPDX-License-Identifier: GPL-2.0

//! Socket buffers, TCP's largest window, and its options.

use super::{Finding, Grade, Path};
use crate::text::size;
use std::collections::BTreeMap;

/// RFC 7323, 2.3.
const LARGEST_WINDOW: f64 = (1 << 30) as f64;
/// While a loss is repaired, up to 2.7 windows are outstanding.
const WINDOWS: f64 = 3.0;
/// These settings are an `int`.
const MOST: u64 = i32::MAX as u64;

type Settings = BTreeMap<&'static str, Vec<u64>>;

pub fn findings(path: Path, settings: &Settings) -> Vec<Finding> {
    // No buffer helps a stream beyond TCP's window, so the size is for as many as that takes.
    let streams = f64::from(path.streams).max((path.bdp() / LARGEST_WINDOW).ceil());
    let needed = ((WINDOWS * path.bdp() / streams) as u64).min(MOST);
    let buffer = |name, what, factor| buffer(name, what, settings.get(name), needed, factor);
    let switch = |name, use_of_it| switch(name, settings.get(name), use_of_it);
    vec![
        window(path),
        buffer("net.ipv4.tcp_wmem", "a send buffer can grow to", 1),
        buffer("net.ipv4.tcp_rmem", "a receive buffer can grow to", 1),
        // The kernel doubles what an application asks for.
        buffer(
            "net.core.wmem_max",
            "a send buffer that an application sets, as with iperf3 -w, can be",
            2,
        ),
        buffer(
            "net.core.rmem_max",
            "a receive buffer that an application sets can be",
            2,
        ),
        switch(
            "net.ipv4.tcp_moderate_rcvbuf",
            "a receive buffer never grows",
        ),
        switch("net.ipv4.tcp_window_scaling", "a window is at most 64 kB"),
        switch(
            "net.ipv4.tcp_sack",
            "only one loss is repaired in each round trip",
        ),
    ]
}

fn window(path: Path) -> Finding {
    let each = path.bdp() / f64::from(path.streams);
    let cause = format!(
        "each stream needs a window of {}, and TCP allows 1 GiB",
        size(each)
    );
    let fix = Some(format!(
        "use {} streams or more",
        (WINDOWS * path.bdp() / LARGEST_WINDOW).ceil()
    ));
    match each / LARGEST_WINDOW {
        1.0.. => Finding::new("TCP's window", Grade::Short, cause, fix),
        share if WINDOWS * share > 1.0 => Finding::new(
            "TCP's window",
            Grade::Advice,
            cause + ", which leaves little room while a loss is repaired",
            fix,
        ),
        _ => Finding::ok("TCP's window", cause),
    }
}

/// The last of a setting's numbers, times `factor`, is the limit.
fn buffer(name: &str, what: &str, numbers: Option<&Vec<u64>>, needed: u64, factor: u64) -> Finding {
    let Some((&most, others)) = numbers.and_then(|numbers| numbers.split_last()) else {
        return unknown(name);
    };
    let cause = format!(
        "{what} {}, and the path needs {}",
        size((most * factor).min(MOST) as f64),
        size(needed as f64)
    );
    if most * factor >= needed {
        return Finding::ok(name, cause);
    }
    let numbers = others
        .iter()
        .copied()
        .chain([needed.next_power_of_two().min(MOST)]);
    short(
        name,
        cause,
        &numbers
            .map(|number| number.to_string())
            .collect::<Vec<_>>()
            .join(" "),
    )
}

fn switch(name: &str, numbers: Option<&Vec<u64>>, without: &str) -> Finding {
    match numbers.map(Vec::as_slice) {
        None => unknown(name),
        Some([0]) => short(name, format!("it is off, so {without}"), "1"),
        Some(_) => Finding::ok(name, "it is on".to_owned()),
    }
}

fn short(name: &str, cause: String, value: &str) -> Finding {
    Finding {
        sysctl: Some(format!("{name} = {value}")),
        ..Finding::new(
            name,
            Grade::Short,
            cause,
            Some(format!("sudo sysctl {name}=\"{value}\"")),
        )
    }
}

fn unknown(name: &str) -> Finding {
    let cause = "this network namespace does not show it".to_owned();
    Finding::new(
        name,
        Grade::Unknown,
        cause,
        Some("run this on the host too".to_owned()),
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    fn host(most: u64) -> Settings {
        let buffers =
            ["net.ipv4.tcp_wmem", "net.ipv4.tcp_rmem"].map(|name| (name, vec![4096, 16384, most]));
        let limits = ["net.core.wmem_max", "net.core.rmem_max"].map(|name| (name, vec![most]));
        buffers.into_iter().chain(limits).collect()
    }

    #[test]
    fn a_fix_only_raises_a_limit_to_what_the_kernel_takes_and_then_suffices() {
        for rate_bps in [1e6, 1e9, 1e10, 1e11, 1e13] {
            for most in [212_992, 4 << 20, 512 << 20, 1 << 30, MOST] {
                let path = Path {
                    rate_bps,
                    rtt_s: 0.1,
                    streams: 1,
                };
                for line in findings(path, &host(most))
                    .into_iter()
                    .filter_map(|it| it.sysctl)
                {
                    let raised: u64 = line.rsplit(' ').next().unwrap().parse().unwrap();
                    assert!(most < raised && raised <= MOST, "{line}");
                    assert!(
                        findings(path, &host(raised))
                            .iter()
                            .all(|it| it.sysctl.is_none()),
                        "{line}"
                    );
                }
            }
        }
    }

    #[test]
    fn a_path_beyond_tcps_window_calls_for_streams() {
        let grade = |rate_bps, streams| {
            window(Path {
                rate_bps,
                rtt_s: 0.1,
                streams,
            })
        };
        assert_eq!(grade(1e11, 1).grade, Grade::Short);
        assert_eq!(grade(1e11, 1).fix.unwrap(), "use 4 streams or more");
        assert_eq!(
            [2, 4].map(|streams| grade(1e11, streams).grade),
            [Grade::Advice, Grade::Ok]
        );
    }
}
