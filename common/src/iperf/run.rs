// SPDX-License-Identifier: GPL-2.0

//! What one of iperf3's documents says.

use super::Obstacle;
use serde::{Deserialize, Serialize};
use serde_json::Value;

/// What only the sending host knew. It is saved as one more key of the document.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize)]
#[serde(default)]
pub struct Note {
    /// The most that `tcp_wmem` allows, in bytes.
    pub(crate) send_buffer: Option<f64>,
    /// The kernel's least RTT for any of the test's connections.
    pub(crate) min_rtt_us: Option<f64>,
    pub(crate) cpus: Option<f64>,
    pub inherited_pacing: bool,
    /// 1 for an algorithm that is set against itself, in its second place.
    pub copy: u32,
    /// Whether the kernel saw the send buffer hold the test's connections back.
    pub(crate) was_send_buffer_full: bool,
    /// Whether interrupts kept a CPU of the client busy.
    pub(crate) has_busy_softirq: bool,
    /// What a flow of another algorithm kept, in a further run beside this one's.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub beside: Option<Beside>,
}

#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
pub struct Beside {
    pub algorithm: String,
    pub bits_per_second: f64,
    /// The figures of the algorithm under test, in that run.
    pub own_bits_per_second: Option<f64>,
    pub own_rtt_us: Option<f64>,
}

impl Note {
    pub(crate) const KEY: &str = "htcp_rs";

    pub(crate) fn of_this_host() -> Self {
        let sizes = std::fs::read_to_string("/proc/sys/net/ipv4/tcp_wmem").unwrap_or_default();
        Self {
            send_buffer: sizes
                .split_whitespace()
                .last()
                .and_then(|most| most.parse().ok()),
            cpus: std::thread::available_parallelism()
                .ok()
                .map(|count| count.get() as f64),
            ..Self::default()
        }
    }
}

/// A test that has run to its end. With `--bidir`, it is the client's direction.
#[derive(Clone, Debug, PartialEq)]
pub struct Run {
    /// The sender's. Releases before 3.2 do not say.
    pub algorithm: Option<String>,
    /// Its address, and its name if the client wrote the file.
    pub client: String,
    pub server: String,
    pub is_reverse: bool,
    pub is_bidirectional: bool,
    /// In payload that the receiver counted.
    pub bits_per_second: f64,
    pub retransmits: Option<f64>,
    pub mss: Option<f64>,
    pub flows: Vec<Flow>,
    /// The percent of a CPU that the sender and the receiver used.
    pub(crate) cpu: [f64; 2],
    /// The most threads that each can have had. From release 3.16 each stream has one, and only the release of
    /// the side that wrote the file is known.
    pub(crate) threads: [f64; 2],
    /// The send buffer, if `--window` set it.
    pub(crate) set_buffer: Option<f64>,
    /// What `--bitrate` and `--fq-rate` allow all of its streams, in bits a second.
    pub(crate) cap: Option<f64>,
    pub note: Note,
}

/// One stream.
#[derive(Clone, Debug, PartialEq)]
pub struct Flow {
    pub sent: f64,
    pub received: f64,
    pub intervals: Vec<Interval>,
}

/// Sizes are in bytes. Only a sender on Linux knows the last four.
#[derive(Clone, Debug, Default, PartialEq, Deserialize)]
#[serde(default)]
pub struct Interval {
    pub end: Option<f64>,
    pub seconds: Option<f64>,
    pub bytes: Option<f64>,
    pub(crate) omitted: bool,
    pub retransmits: Option<f64>,
    pub snd_cwnd: Option<f64>,
    pub(crate) snd_wnd: Option<f64>,
    /// In microseconds.
    pub rtt: Option<f64>,
}

fn positive(value: &Value) -> Option<f64> {
    value.as_f64().filter(|number| *number > 0.0)
}

fn list(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

impl Run {
    /// `asked` is the algorithm that the test asked for, if that is known.
    pub fn read(document: &Value, asked: Option<&str>) -> Result<Self, Obstacle> {
        check_usable(document, asked)?;
        let (start, end) = (&document["start"], &document["end"]);
        let (test, is_on) = (&start["test_start"], |value: &Value| {
            positive(value).is_some()
        });
        let (is_reverse, is_server) = (
            is_on(&test["reverse"]),
            start["accepted_connection"].is_object(),
        );
        let streams = positive(&test["num_streams"]).unwrap_or(1.0);
        let all_streams = list(&end["streams"]);
        // Before release 3.11, only the number of streams shows `--bidir`.
        let is_bidirectional = is_on(&test["bidir"]) || all_streams.len() as f64 == 2.0 * streams;
        // The client's own streams come first. Those releases also write one direction's sums over the other's.
        let own_streams = &all_streams[..all_streams.len().min(streams as usize)];
        let total = |sum: &str, side: &str, key: &str| match is_bidirectional {
            true => own_streams.iter().map(|it| it[side][key].as_f64()).sum(),
            false => end[sum][key].as_f64(),
        };
        // A server is not told what its client received.
        let counted = |key: &str| match is_server {
            true => end["sum_sent"][key].as_f64(),
            false => total("sum_received", "receiver", key),
        };
        let rate =
            || Some(8.0 * counted("bytes")? / counted("seconds").filter(|_| !is_bidirectional)?);
        let is_rate = |rate: &f64| *rate > 0.0 && *rate < 1e15;
        let bits_per_second = counted("bits_per_second")
            .filter(is_rate)
            .or_else(rate)
            .filter(is_rate);
        let cpu = ["host_total", "remote_total"]
            .map(|key| positive(&end["cpu_utilization_percent"][key]).unwrap_or(0.0));
        let release = start["version"].as_str().and_then(|text| {
            text.split(|c: char| !c.is_ascii_digit())
                .filter_map(|it| it.parse::<u32>().ok())
                .nth(1)
        });
        let server = start["connecting_to"]["host"]
            .as_str()
            .or(start["connected"][0]["local_host"].as_str());
        let by_role = |[own, other]: [f64; 2]| {
            if is_reverse == is_server {
                [own, other]
            } else {
                [other, own]
            }
        };
        // With `--bidir`, a client names the algorithms by the direction in which it receives.
        let algorithm = match is_bidirectional && !is_server {
            true => &end["receiver_tcp_congestion"],
            false => &end["sender_tcp_congestion"],
        };
        let run = Self {
            algorithm: algorithm.as_str().map(String::from),
            client: client(start, is_server),
            server: server.unwrap_or_default().to_owned(),
            is_reverse,
            is_bidirectional,
            bits_per_second: bits_per_second.ok_or_else(|| {
                Obstacle::new(
                    "the receiver counted no data",
                    "run a longer test, with --time",
                )
            })?,
            retransmits: total("sum_sent", "sender", "retransmits").filter(|count| *count >= 0.0),
            mss: positive(&start["tcp_mss"]).or(positive(&start["tcp_mss_default"])),
            flows: (0..own_streams.len())
                .map(|index| flow(document, index))
                .collect(),
            cpu: by_role(cpu),
            threads: by_role([if release >= Some(16) { streams } else { 1.0 }, streams]),
            set_buffer: positive(&start["sock_bufsize"])
                .map(|asked| positive(&start["sndbuf_actual"]).unwrap_or(2.0 * asked)),
            cap: [
                &start["target_bitrate"],
                &start["fq_rate"],
                &test["target_bitrate"],
                &test["fqrate"],
            ]
            .into_iter()
            .filter_map(|each| Some(streams * positive(each)?))
            .reduce(f64::min),
            note: Note::deserialize(&document[Note::KEY]).unwrap_or_default(),
        };
        match (asked, run.algorithm.as_deref()) {
            (Some(asked), Some(used)) if asked != used => Err(Obstacle::new(
                format!("the transfer used '{used}' instead"),
                format!("load {asked} on the host that sends"),
            )),
            _ => Ok(run),
        }
    }

    /// Those that count, of every stream.
    pub(crate) fn intervals(&self) -> impl Iterator<Item = &Interval> {
        self.flows
            .iter()
            .flat_map(|flow| &flow.intervals)
            .filter(|it| !it.omitted)
    }

    pub fn mean_rtt_us(&self) -> Option<f64> {
        let rtts: Vec<f64> = self.intervals().filter_map(Interval::rtt_us).collect();
        (!rtts.is_empty()).then(|| rtts.iter().sum::<f64>() / rtts.len() as f64)
    }

    /// The nearest that it came to the RTT of the empty path.
    pub fn least_rtt_us(&self) -> Option<f64> {
        let sampled = self
            .flows
            .iter()
            .flat_map(|flow| &flow.intervals)
            .filter_map(Interval::rtt_us);
        sampled.chain(self.note.min_rtt_us).min_by(f64::total_cmp)
    }

    /// The share of segments that were retransmissions.
    pub fn retransmitted(&self) -> Option<f64> {
        let segments = self.flows.iter().map(|flow| flow.sent).sum::<f64>() / self.mss?;
        self.retransmits
            .filter(|_| segments > 0.0)
            .map(|resent| resent / (segments + resent))
    }
}

impl Interval {
    pub(crate) fn rtt_us(&self) -> Option<f64> {
        self.rtt.filter(|rtt| *rtt > 0.0)
    }
}

/// Two clients behind different routers can have the same address, so `uname`'s host name counts too.
fn client(start: &Value, is_server: bool) -> String {
    let address = &start["connected"][0][if is_server {
        "remote_host"
    } else {
        "local_host"
    }];
    let name = start["system_info"]
        .as_str()
        .filter(|_| !is_server)
        .and_then(|it| it.split(' ').nth(1));
    Vec::from_iter(name.into_iter().chain(address.as_str())).join(" at ")
}

fn check_usable(document: &Value, asked: Option<&str>) -> Result<(), Obstacle> {
    let (start, test) = (&document["start"], &document["start"]["test_start"]);
    if let Some(error) = document["error"].as_str() {
        return Err(Obstacle::of_iperf(error, asked));
    }
    let (cause, fix) = match test["protocol"].as_str() {
        Some(protocol) if protocol != "TCP" => {
            (format!("the test used {protocol}"), "run it with TCP")
        }
        _ if list(&document["end"]["streams"]).is_empty() => (
            "the test has no totals".to_owned(),
            "let iperf3 run to its end",
        ),
        _ if start["accepted_connection"].is_object() && positive(&test["reverse"]).is_none() => (
            "this is the server's side, which does not know the sender's algorithm or retransmits"
                .to_owned(),
            "use the client's output",
        ),
        _ => return Ok(()),
    };
    Err(Obstacle::new(cause, fix))
}

fn flow(document: &Value, index: usize) -> Flow {
    let totals = &document["end"]["streams"][index];
    let intervals = list(&document["intervals"])
        .iter()
        .map(|interval| &interval["streams"][index]);
    Flow {
        sent: positive(&totals["sender"]["bytes"]).unwrap_or(0.0),
        received: positive(&totals["receiver"]["bytes"]).unwrap_or(0.0),
        intervals: intervals
            .filter_map(|interval| Interval::deserialize(interval).ok())
            .collect(),
    }
}
