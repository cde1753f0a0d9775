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

pub fn findings(path: Path, settings: &Settings, window_share: f64) -> Vec<Finding> {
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
        )
    };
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
        host_memory(
            settings.get(memory::SETTING),
            WINDOWS * path.bdp() / window_share,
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

/// Above its first figure no send buffer grows, whatever its own limit, and above its second no buffer does.
fn host_memory(pages: Option<&Vec<u64>>, needed: f64) -> Finding {
    let Some(&[low, pressure, most]) = pages.map(Vec::as_slice) else {
        return unknown(memory::SETTING);
    };
    let page = memory::page_bytes() as f64;
    let cause = format!(
        "buffers stop growing once all of TCP holds {}, and the path needs {}",
        size(low as f64 * page),
        size(needed)
    );
    let needed = (needed / page).ceil() as u64;
    if low >= needed {
        return Finding::ok(memory::SETTING, cause);
    }
    // In the kernel's own proportions, and with as much again for other connections.
    let raised = format!(
        "{} {} {}",
        low.max(needed * 3 / 2),
        pressure.max(2 * needed),
        most.max(3 * needed)
    );
    short(memory::SETTING, cause, &raised)
}

/// The last of a setting's numbers, times `factor`, is the limit. Only `share` of it holds data.
fn buffer(
    name: &str,
    what: &str,
    numbers: Option<&Vec<u64>>,
    bdp: f64,
    factor: u64,
    share: f64,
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
                for line in findings(path, &host(most), 0.5)
                    .into_iter()
                    .filter_map(|it| it.sysctl)
                {
                    let raised: u64 = line.rsplit(' ').next().unwrap().parse().unwrap();
                    assert!(most < raised && raised <= MOST, "{line}");
                    assert!(
                        findings(path, &host(raised), 0.5)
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
        let grades = findings(path, &host(32 << 20), 0.5)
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
