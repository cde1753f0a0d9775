// SPDX-License-Identifier: GPL-2.0

//! What would lift a limit.

use super::{
    limit::{fills_send_buffer, Limit},
    netlink::Look,
    watched::Watched,
};
use crate::system::{memory, sysctl};

/// OpenSSH lets this much of a channel's data be on its way, whatever the path.
const SSH_WINDOW: f64 = 2_097_152.0;

pub fn of(limit: Limit, flow: &Watched) -> Option<String> {
    let look = &flow.now;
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
                        buffer. htcp_bulk keeps its rate up to about 1% loss, or more with bulk_loss_tolerance_milli."
            .to_owned(),
        Limit::Congestion => "The path is congested: it has a queue, and drops many segments. No setting here can help. Look for \
                              other traffic that does not slow down, such as UDP or BBR, or for too many flows."
            .to_owned(),
        Limit::ReceiveBuffer => of_receive_buffer(look.memory.receive_queue_max.into()),
        Limit::Memory => match flow.short_cgroup.as_ref().filter(|_| !flow.is_under_pressure) {
            Some(cgroup) => format!(
                "The cgroup {} has nearly reached its limit on memory, so the kernel keeps its sockets' buffers small. \
                 Raise its memory.max or memory.high, which systemd calls MemoryMax and MemoryHigh.",
                cgroup.display()
            ),
            None => of_memory(),
        },
        Limit::NoAnswer => of_silence(look),
        Limit::Application => return of_ssh(flow).or_else(|| of_nearly_full_buffer(flow)),
        Limit::Window | Limit::Qdisc | Limit::Receiving | Limit::Ended => return None,
    })
}

/// The kernel does not tell whether an application has set its buffer's size.
fn of_nearly_full_buffer(flow: &Watched) -> Option<String> {
    flow.both(fills_send_buffer).then(|| {
        "The send buffer is nearly full. If the application sets its size (SO_SNDBUF, iperf3 -w), that may be the limit."
            .to_owned()
    })
}

fn of_ssh(flow: &Watched) -> Option<String> {
    let in_a_round_trip = flow.sending_rate() / 8.0 * f64::from(flow.now.tcp.rtt) / 1e6;
    let is_capped = flow.now.tcp.max_pacing_rate != u64::MAX;
    (!is_capped && (0.8..1.05).contains(&(in_a_round_trip / SSH_WINDOW))).then(|| {
        "The application has about 2 MB in flight, which is OpenSSH's fixed window. If it is scp, sftp or rsync over ssh, \
         no algorithm or buffer can help. Run several transfers at once, or use a tool with no such window."
            .to_owned()
    })
}

/// A sender cannot tell a dead peer from a path that drops only its large packets.
fn of_silence(look: &Look) -> String {
    let (tcp, seconds) = (&look.tcp, |millis: u32| f64::from(millis) / 1e3);
    let facts = format!(
        "{} does not answer. The last ACK came {:.1} s ago, and after {} backoffs TCP waits {:.1} s between tries. \
         The peer or the path may be down.",
        look.dest,
        seconds(tcp.last_ack_recv),
        tcp.backoff,
        seconds(tcp.rto / 1000),
    );
    let has_large_segments = tcp.unacked > 0 && look.memory.send_queue > tcp.snd_mss;
    if !has_large_segments || sysctl::numbers("net.ipv4.tcp_mtu_probing") != Some(vec![0]) {
        return facts;
    }
    facts + " If the peer answers ping, the path may drop large packets without saying so, which is an MTU black hole. For that:\n  \
             sudo sysctl net.ipv4.tcp_mtu_probing=1"
}

fn of_memory() -> String {
    let cause = "TCP as a whole is under memory pressure on this host, so the kernel keeps its buffers small.";
    match sysctl::numbers(memory::SETTING).as_deref() {
        Some(&[low, ..]) => match memory::limits_for(
            (2 * low * memory::page_bytes()).max(192 << 20),
            memory::safe_bytes(),
        ) {
            [raised, pressure, most] if raised > low => {
                format!(
                    "{cause} To lift that:\n  sudo sysctl {}=\"{raised} {pressure} {most}\"",
                    memory::SETTING
                )
            }
            _ => format!(
                "{cause} It may use as much of the memory as is safe, so the host needs more."
            ),
        },
        _ => format!(
            "{cause} Raise {} in the host's own network namespace.",
            memory::SETTING
        ),
    }
}

fn of_receive_buffer(size: u64) -> String {
    let numbers = |name: &str| sysctl::numbers(name).unwrap_or_default();
    match &numbers("net.ipv4.tcp_rmem")[..] {
        _ if numbers("net.ipv4.tcp_moderate_rcvbuf") == [0] => {
            "Receive buffers never grow on this host. For new connections:\n  sudo sysctl net.ipv4.tcp_moderate_rcvbuf=1".to_owned()
        }
        _ if larger_here(size) <= size => "The receive buffer is as large as it can safely be. Use more streams.".to_owned(),
        [least, first, most] if size == *most.max(first) => format!(
            "The receive buffer is as large as this host allows. For new connections:\n  \
             sudo sysctl net.ipv4.tcp_rmem=\"{least} {first} {}\"",
            larger_here(size)
        ),
        _ => "The application seems to set its own receive buffer (SO_RCVBUF, iperf3 -w), which net.core.rmem_max caps. \
              Have it ask for more, or leave the size to the kernel."
            .to_owned(),
    }
}

fn of_send_buffer(size: u64) -> String {
    let numbers = |name: &str| sysctl::numbers(name).unwrap_or_default();
    let wanted = larger_here(size);
    match (&numbers("net.ipv4.tcp_wmem")[..], &numbers("net.core.wmem_max")[..]) {
        _ if wanted <= size => "The send buffer is as large as it can safely be. Use more streams.".to_owned(),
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

fn larger_here(size: u64) -> u64 {
    larger(size).min(memory::largest_buffer(memory::safe_bytes()))
}
