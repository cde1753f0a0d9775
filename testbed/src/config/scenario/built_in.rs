// SPDX-License-Identifier: GPL-2.0

//! The scenarios that the program carries, by name.

/// A folder of `testbed/scenarios/`. Its name stands for all of its scenarios.
pub(crate) struct Set {
    pub name: &'static str,
    pub about: &'static str,
    /// Each one's name and text. The text begins with a comment that describes it.
    pub scenarios: &'static [(&'static str, &'static str)],
}

impl Set {
    pub(crate) fn names(&self) -> impl Iterator<Item = &'static str> {
        self.scenarios.iter().map(|(name, _)| *name)
    }
}

macro_rules! embed {
    ($folder:literal, $about:literal: $($name:literal)*) => {
        Set {
            name: $folder,
            about: $about,
            scenarios: &[$(($name, include_str!(concat!("../../../scenarios/", $folder, "/", $name, ".toml")))),*],
        }
    };
}

pub(crate) const BENCH: Set = embed!("bench",
    "The benchmark's scenarios.":
    "efficiency" "shallow" "metro" "stretch" "long_fat" "crowd" "lossy" "reroute" "resume" "startup"
    "regrow" "convergence" "rtt_fairness" "friendliness");

pub(crate) const EXTRA: Set = embed!("extra",
    "Paths unlike the benchmark's, on which the same regression limits must hold.":
    "jitter" "jitter_startup" "spikes" "shorter_route" "deep" "deep_rival" "codel" "satellite" "lan"
    "shrink" "many" "short_transfer" "slow_link");

pub(crate) const TAIMD: Set = embed!("taimd",
    "The experiments of the TAIMD paper, sections 4.2 to 4.4.":
    "five_join" "five_join_far" "five_join_slow" "five_alone" "five_against_reno" "five_against_reno_slow"
    "five_against_reno_red" "elephant" "mice" "mice_capped");

pub(crate) const BOTTLENECKS: Set = embed!("bottlenecks",
    "Paths with several bottlenecks.": "parking_lot" "parking_lot_fast");

pub(crate) const TRAFFIC: Set = embed!("traffic",
    "Connections that start, pause or are upset, and the paths next to the benchmark's fastest.":
    "longer_path" "rtt_step" "rtt_small_step" "rtt_bump" "latecomer" "two_way" "after_pause" "silence" "warm_reply"
    "warm_long_reply" "first_reply" "failover" "outage" "marked" "fq_short" "long_fat_deeper"
    "long_fat_longer" "long_fat_faster" "dtn" "late_acks" "late_timeout");

pub(crate) const HAZARDS: Set = embed!("hazards",
    "Paths from public reports, and shallow buffers that other flows share.":
    "mtu_falls" "low_orbit" "ack_batches" "loss_bursts" "short_rtt" "beside_reno" "beside_cubic" "beside_two_cubic");

pub(crate) const BULK: Set = embed!("bulk",
    "Fast, long paths with random loss or a shallow buffer, for htcp_bulk.":
    "lossy_1g" "lossy_10g" "lossy_10g_far" "lossy_pair" "lossy_pair_10g" "thin_buffer" "thin_buffer_pair" "no_buffer" "policed");

pub(crate) const UNSTEADY: Set = embed!("unsteady",
    "Paths for htcp_bulk on which loss comes with noise, or the rate changes.":
    "lossy_jitter" "lossy_batches" "lossy_reroute" "lossy_reordering" "lossy_chunks" "rate_jump" "rate_swings"
    "rare_bursts" "frequent_bursts" "long_batches" "lossy_shallow");

pub(crate) const BULK_BENCH: Set = embed!("bulk_bench",
    "The benchmark's scenarios for htcp_bulk.":
    "bulk_uplink" "bulk_deep_streams" "bulk_lossy" "bulk_longer_route" "bulk_thin" "bulk_policed" "bulk_beside_shallow" "bulk_beside_deep"
    "bulk_beside_tiny" "bulk_web" "bulk_web_deep" "bulk_bursts" "bulk_crowd" "bulk_noisy_neighbour" "bulk_paused" "bulk_two_way");

pub(crate) const SAFETY: Set = embed!("safety",
    "The measurements that answer RFC 9743's questions, and the picture of the drain.":
    "collapse" "overload" "own_flows" "short_flows" "beside_short_flows" "beside_call" "drain");

pub(crate) const COST: Set = embed!("cost",
    "Those on which cost counts the instructions of the whole guest.": "many_streams" "many_large_streams" "deep_buffer" "one_paced_stream");

pub(crate) const SHARED: Set = embed!("shared",
    "Paths that other traffic shares, crowds, and hosts that are less than ideal.":
    "web_thin" "web_near" "web_far" "web_light" "web_uplink" "bursts_short" "bursts_long" "web_deep" "eight_in_turn"
    "sixty_in_turn" "forty_near" "one_batched" "paused" "paused_longer" "small_send_buffer" "no_sack");

pub(crate) const NSPERF: Set = embed!("nsperf",
    "Three tests from the nsperf scripts of Google's BBR team.":
    "coexist_0_1" "coexist_1" "coexist_2" "coexist_4" "coexist_8" "coexist_16" "shallow_1" "shallow_10" "shallow_30"
    "shallow_60" "shallow_100" "bufferbloat_1" "bufferbloat_10" "bufferbloat_50" "bufferbloat_100");

pub(crate) const ICCRG: Set = embed!("iccrg",
    "After the ICCRG's Common TCP Evaluation Suite, draft-irtf-iccrg-tcpeval-01, with buffers of 1 BDP.":
    "udp_stops" "udp_starts" "three_links");

pub(crate) const FLENT: Set = embed!("flent",
    "Flent's test of Realtime Response Under Load.":
    "rrul");

pub(crate) const CCAFCT: Set = embed!("ccafct",
    "P. Heist's ccafct, with its published median completion times.":
    "ccafct_20_alone" "ccafct_20" "ccafct_80_alone" "ccafct_80");

pub(crate) const SETS: [Set; 16] = [
    BENCH,
    EXTRA,
    TRAFFIC,
    HAZARDS,
    TAIMD,
    BOTTLENECKS,
    BULK,
    UNSTEADY,
    BULK_BENCH,
    SAFETY,
    COST,
    SHARED,
    NSPERF,
    ICCRG,
    FLENT,
    CCAFCT,
];

pub(crate) fn all() -> impl Iterator<Item = &'static (&'static str, &'static str)> {
    SETS.into_iter().flat_map(|set| set.scenarios)
}
