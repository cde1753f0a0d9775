// SPDX-License-Identifier: GPL-2.0

//! What would lift a limit.

use super::{limit::Limit, netlink::Look};
use crate::system::sysctl;

pub fn of(limit: Limit, look: &Look) -> Option<String> {
    Some(match limit {
        // This host cannot see that one's setting, so it can only give a lower bound.
        Limit::Receiver => format!(
            "If the receiving application keeps up, its buffer is too small. On that host, unless it allows more already:\n  \
             sudo sysctl net.ipv4.tcp_rmem=\"4096 131072 {}\"",
            // A buffer offers about half of itself as a window.
            larger(2 * u64::from(look.tcp.snd_wnd))
        ),
        Limit::StalledReceiver => "The receiver is not reading. Look at its application; no buffer would help.".to_owned(),
        Limit::SendBuffer => of_send_buffer(look.memory.send_queue_max.into()),
        Limit::Loss => "Segments are lost although the path has no queue. Look for a bad link, a policer or a very shallow \
                        buffer. htcp_bulk keeps its rate up to about 1% loss."
            .to_owned(),
        Limit::Window | Limit::Qdisc | Limit::Application | Limit::Receiving => return None,
    })
}

fn of_send_buffer(size: u64) -> String {
    let numbers = |name: &str| sysctl::numbers(name).unwrap_or_default();
    let wanted = larger(size);
    match (&numbers("net.ipv4.tcp_wmem")[..], &numbers("net.core.wmem_max")[..]) {
        ([_, _, most], _) if size == *most && wanted <= size => "The send buffer is as large as it can be. Use more streams.".to_owned(),
        ([least, first, most], _) if size == *most => format!(
            "The send buffer is as large as this host allows. To lift that:\n  \
             sudo sysctl net.ipv4.tcp_wmem=\"{least} {first} {wanted}\""
        ),
        // The kernel doubles what an application asks for.
        (_, [most]) if size == 2 * most => format!(
            "The application asks for a larger send buffer than this host allows. For new connections:\n  \
             sudo sysctl net.core.wmem_max={wanted}"
        ),
        _ => "The application seems to set its own send buffer (SO_SNDBUF, iperf3 -w), which no sysctl lifts. \
              Have it ask for more, or leave the size to the kernel."
            .to_owned(),
    }
}

/// What the path could carry is unknown while a buffer is the limit, so this takes a long step:
/// eight times the size, and at least enough for 1 Gbit/s at 250 ms.
fn larger(size: u64) -> u64 {
    (8 * size)
        .next_power_of_two()
        .clamp(64 << 20, i32::MAX as u64)
}
