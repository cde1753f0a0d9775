// SPDX-License-Identifier: GPL-2.0

//! Socket buffers, TCP's largest window, and its options.

use super::{Finding, Grade, Path};
use crate::system::{memory, sysctl};
use crate::text::size;
use std::collections::BTreeMap;

/// RFC 7323, 2.3.
const LARGEST_WINDOW: f64 = (1 << 30) as f64;
/// While a loss is repaired, up to 2.7 windows are outstanding.
const WINDOWS: f64 = 3.0;
/// These settings are an `int`.
const MOST: u64 = i32::MAX as u64;

type Settings = BTreeMap<&'static str, Vec<u64>>;

/// How much of a receive buffer is offered as a window. The rest is for the kernel's own overhead.
pub fn window_share() -> f64 {
    let release = sysctl::words("kernel.osrelease")
        .unwrap_or_default()
        .concat();
    let version = Vec::from_iter(
        release
            .split(['.', '-'])
            .map_while(|part| part.parse::<u32>().ok()),
    );
    let scale = sysctl::words("net.ipv4.tcp_adv_win_scale")
        .unwrap_or_default()
        .concat();
    share_in(&version, scale.parse().unwrap_or(1))
}

fn share_in(version: &[u32], adv_win_scale: i32) -> f64 {
    match adv_win_scale {
        // The kernel measures it for each socket, as `scaling_ratio`. A card that gives each frame a buffer of
        // 2 kB leaves a little over a half.
        _ if version >= &[6, 6][..] => 0.5,
        ..=0 => 2_f64.powi(adv_win_scale),
        _ => 1.0 - 2_f64.powi(-adv_win_scale),
    }
}

/// `safe` is the most memory that TCP may safely hold.
pub fn findings(path: Path, settings: &Settings, window_share: f64, safe: u64) -> Vec<Finding> {
    // No buffer helps a stream beyond TCP's window, so the size is for as many as that takes.
    let streams = f64::from(path.streams).max((path.bdp() / LARGEST_WINDOW).ceil());
    let buffer = |name, what, factor, share| {
        buffer(
            name,
            what,
            settings.get(name),
            path.bdp() / streams,
            factor,
            share,
            safe,
        )
    };
    let needed = (WINDOWS * path.bdp() / window_share) as u64;
    let switch = |name, use_of_it| switch(name, settings.get(name), use_of_it);
    vec![
        window(path),
        buffer("net.ipv4.tcp_wmem", "a send buffer can grow to", 1, 1.0),
        buffer(
            "net.ipv4.tcp_rmem",
            "a receive buffer can grow to",
            1,
            window_share,
        ),
        // The kernel doubles what an application asks for.
        buffer(
            "net.core.wmem_max",
            "a send buffer that an application sets, as with iperf3 -w, can be",
            2,
            1.0,
        ),
        buffer(
            "net.core.rmem_max",
            "a receive buffer that an application sets can be",
            2,
            window_share,
        ),
        tcp_memory(settings.get(memory::SETTING), needed, safe),
        host_memory(needed, safe),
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

fn host_memory(needed: u64, safe: u64) -> Finding {
    let cause = format!(
        "this host can safely spare {} for buffers, and the path needs {}",
        size(safe as f64 / 2.0),
        size(needed as f64)
    );
    if needed <= safe / 2 {
        return Finding::ok("memory", cause);
    }
    let fix = format!(
        "use a host with {} of memory, or share the transfer among several",
        size(8.0 * needed as f64)
    );
    Finding::new("memory", Grade::Short, cause, Some(fix))
}

/// Above its first figure no send buffer grows, whatever its own limit, and above its second no buffer does.
fn tcp_memory(pages: Option<&Vec<u64>>, needed: u64, safe: u64) -> Finding {
    let Some(&[low, _, most]) = pages.map(Vec::as_slice) else {
        return unknown(memory::SETTING);
    };
    let bytes = |pages: u64| pages.saturating_mul(memory::page_bytes());
    // With half as much again for other connections.
    let wanted = memory::limits_for(needed.saturating_add(needed / 2), safe);
    let value = |limits: [u64; 3]| limits.map(|it| it.to_string()).join(" ");
    if bytes(most) > 2 * safe {
        let cause = format!(
            "TCP may take {}, which is over half of the memory",
            size(bytes(most) as f64)
        );
        let lowered = short(
            memory::SETTING,
            cause,
            &value(memory::limits_for(u64::MAX, safe)),
        );
        return Finding {
            grade: Grade::Advice,
            ..lowered
        };
    }
    let cause = format!(
        "buffers stop growing once all of TCP holds {}, and the path needs {}",
        size(bytes(low) as f64),
        size(needed as f64)
    );
    match () {
        _ if bytes(low) >= needed => Finding::ok(memory::SETTING, cause),
        _ if wanted[0] > low => short(memory::SETTING, cause, &value(wanted)),
        _ => beyond_memory(memory::SETTING, cause),
    }
}

fn beyond_memory(name: &str, cause: String) -> Finding {
    Finding::new(
        name,
        Grade::Short,
        cause,
        Some("add memory, as a higher limit would not be safe".to_owned()),
    )
}

/// The last of a setting's numbers, times `factor`, is the limit. Only `share` of it holds data.
fn buffer(
    name: &str,
    what: &str,
    numbers: Option<&Vec<u64>>,
    bdp: f64,
    factor: u64,
    share: f64,
    safe: u64,
) -> Finding {
    let Some((&most, others)) = numbers.and_then(|numbers| numbers.split_last()) else {
        return unknown(name);
    };
    let (limit, needed) = (
        (most * factor).min(MOST) as f64,
        ((WINDOWS * bdp / share) as u64).min(MOST),
    );
    let window = if share < 1.0 {
        format!(", of which about {} is window", size(limit * share))
    } else {
        String::new()
    };
    let why = if limit * share >= bdp && most * factor < needed {
        " while losses are repaired"
    } else {
        ""
    };
    let cause = format!(
        "{what} {}{window}, and the path needs {}{why}",
        size(limit),
        size(needed as f64)
    );
    if most * factor >= needed {
        return Finding::ok(name, cause);
    }
    let raised = needed.next_power_of_two().min(memory::largest_buffer(safe));
    if raised <= most {
        return beyond_memory(name, cause);
    }
    let numbers = others.iter().copied().chain([raised]);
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

    const AMPLE: u64 = 1 << 42;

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
                for line in findings(path, &host(most), 0.5, AMPLE)
                    .into_iter()
                    .filter_map(|it| it.sysctl)
                {
                    let raised: u64 = line.rsplit(' ').next().unwrap().parse().unwrap();
                    assert!(most < raised && raised <= MOST, "{line}");
                    assert!(
                        findings(path, &host(raised), 0.5, AMPLE)
                            .into_iter()
                            .filter_map(|it| it.sysctl)
                            .all(|other| other.split(' ').next() != line.split(' ').next()),
                        "{line}"
                    );
                }
            }
        }
    }

    #[test]
    fn no_fix_gives_away_more_memory_than_is_safe() {
        let page = memory::page_bytes();
        for memory in [256_u64 << 20, 24 << 30, 1 << 40] {
            for (rate_bps, share_of_memory) in [(1e9, 20), (1e11, 20), (1e13, 20), (1e6, 2)] {
                let (path, mut settings) = (
                    Path {
                        rate_bps,
                        rtt_s: 0.1,
                        streams: 8,
                    },
                    host(4 << 20),
                );
                let low = memory / page / share_of_memory;
                settings.insert(memory::SETTING, vec![low, low * 4 / 3, 2 * low]);
                let found = findings(path, &settings, 0.5, memory / 4);
                for line in found.iter().filter_map(|it| it.sysctl.as_ref()) {
                    let unit = if line.contains("tcp_mem") { page } else { 1 };
                    assert!(
                        line.rsplit(' ').next().unwrap().parse::<u64>().unwrap() * unit
                            <= memory / 4,
                        "{line}"
                    );
                }
                let is_short = |subject| {
                    found
                        .iter()
                        .any(|it| it.subject == subject && it.grade == Grade::Short)
                };
                assert_eq!(is_short("memory"), 48.0 * path.bdp() > memory as f64);
                assert!(
                    share_of_memory != 2
                        || found
                            .iter()
                            .any(|it| it.subject == memory::SETTING && it.sysctl.is_some())
                );
            }
        }
    }

    #[test]
    fn the_window_is_the_share_of_a_buffer_that_the_kernel_gives_it() {
        for (version, scale, share) in [
            ([6, 1, 0], 1, 0.5),
            ([5, 10, 9], 2, 0.75),
            ([6, 5, 0], -2, 0.25),
            ([6, 6, 0], 2, 0.5),
            ([7, 0, 0], -2, 0.5),
        ] {
            assert_eq!(share_in(&version, scale), share);
        }
        let path = Path {
            rate_bps: 1e9,
            rtt_s: 0.085,
            streams: 1,
        };
        let grades = findings(path, &host(32 << 20), 0.5, AMPLE)
            .into_iter()
            .map(|it| it.grade);
        assert_eq!(Vec::from_iter(grades)[1..3], [Grade::Ok, Grade::Short]);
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
