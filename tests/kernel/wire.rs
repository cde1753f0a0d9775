// SPDX-License-Identifier: GPL-2.0

//! The window on a real path follows the law. These tests watch `TCP_INFO`
//! alone, and take nothing on the module's word.

use crate::support::{assert_near, connect, in_guest, plan, send_during, PARAMETERS};
use anyhow::Result;
use htcp_testbed::emulation::{tcp_info, Stopwatch};
use socket2::Socket;
use std::fs;

#[path = "../law/equations.rs"]
#[allow(dead_code)] // The host tests use the rest.
mod equations;

/// From the end of one recovery to the start of the next.
#[derive(Debug, Default)]
struct Epoch {
    /// When each look was taken, with the window and the RTT in seconds.
    looks: Vec<(f64, u32, f64)>,
    /// The share of the window that the closing event left.
    beta: f64,
}

impl Epoch {
    fn growth(&self) -> f64 {
        f64::from(self.looks.last().unwrap().1 - self.looks[0].1)
    }

    fn end(&self) -> f64 {
        self.looks.last().unwrap().0
    }

    fn growth_by_the_law(&self, beta: f64, scale_by: Option<f64>) -> f64 {
        let began = self.looks[0].0;
        self.looks
            .windows(2)
            .map(|at| {
                equations::alpha(at[0].0 - began, beta, scale_by) * (at[1].0 - at[0].0) / at[0].2
            })
            .sum()
    }
}

fn watch(socket: &Socket, clock: Stopwatch, until: f64) -> Result<Vec<Epoch>> {
    let (mut epochs, mut epoch) = (Vec::new(), Epoch::default());
    while clock.now() < until {
        let info = tcp_info::read(socket)?;
        if info.ca_state < 2 {
            epoch
                .looks
                .push((clock.now(), info.cwnd, f64::from(info.rtt_us) / 1e6));
        } else if let Some(&(_, cwnd, _)) = epoch.looks.last() {
            epoch.beta = f64::from(info.ssthresh) / f64::from(cwnd);
            epochs.push(std::mem::take(&mut epoch));
        }
        clock.sleep_until(clock.now() + 0.005);
    }
    println!(
        "{:.3?}",
        epochs
            .iter()
            .map(|epoch| (epoch.end(), epoch.beta))
            .collect::<Vec<_>>()
    );
    Ok(epochs)
}

fn bulk(scenario: &str, algorithm: &str) -> Result<Vec<Epoch>> {
    let plan = plan(scenario, algorithm);
    let (socket, clock) = connect(&plan)?;
    send_during(&socket, clock, &[(0.0, f64::INFINITY)]);
    watch(&socket, clock, plan.duration)
}

fn follows_the_law(path: &str, algorithm: &str, beta: f64, scale_by: Option<f64>) {
    in_guest(|| {
        let epochs = bulk(&format!("duration = '45s'\n{path}"), algorithm)?;
        let steady: Vec<_> = epochs
            .windows(2)
            .filter(|pair| pair[0].end() > 15.0)
            .collect();
        assert!(steady.len() >= 2);
        for pair in steady {
            assert_near(pair[1].beta, beta, 0.02);
            let expected = pair[1].growth_by_the_law(pair[0].beta, scale_by);
            println!("grew {} against {expected:.1}", pair[1].growth());
            assert_near(pair[1].growth(), expected, 0.05 * expected);
        }
        Ok(())
    });
}

#[test]
fn with_a_short_queue() {
    follows_the_law(
        "rate = '100mbit'\nrtt = '80ms'\nqueue = '15%'",
        "htcp_rs",
        0.8,
        Some(0.08),
    );
}

#[test]
fn with_a_queue_of_half_the_path() {
    follows_the_law(
        "rate = '100mbit'\nrtt = '50ms'\nqueue = '50%'",
        "htcp_rs",
        1.0 / 1.5,
        Some(0.05),
    );
}

#[test]
fn with_a_deep_queue() {
    follows_the_law(
        "rate = '50mbit'\nrtt = '50ms'\nqueue = '150%'",
        "htcp_rs",
        0.5,
        Some(0.05),
    );
}

#[test]
fn with_acks_of_44_segments() {
    follows_the_law(
        "rate = '1gbit'\nrtt = '30ms'\nqueue = '40%'\nsegs = 44",
        "htcp_rs",
        1.0 / 1.4,
        Some(0.03),
    );
}

#[test]
fn without_rtt_scaling() {
    follows_the_law(
        "rate = '100mbit'\nrtt = '40ms'\nqueue = '50%'",
        "htcp_rs:use_rtt_scaling=0",
        1.0 / 1.5,
        None,
    );
}

#[test]
fn without_adaptive_backoff() {
    follows_the_law(
        "rate = '100mbit'\nrtt = '80ms'\nqueue = '25%'",
        "htcp_rs:use_adaptive_backoff=0",
        0.5,
        Some(0.08),
    );
}

#[test]
fn as_the_plain_law() {
    let plain = "htcp_rs:use_refinements=0:use_hystart=0:use_pacing=0";
    follows_the_law(
        "rate = '100mbit'\nrtt = '50ms'\nqueue = '50%'",
        plain,
        1.0 / 1.5,
        Some(0.05),
    );
}

#[test]
fn marks_are_congestion_events_without_loss() {
    in_guest(|| {
        let plan = plan(
            "rate = '100mbit'\nrtt = '50ms'\nqueue = '400%'\naqm = 'fq_codel'",
            "htcp_rs",
        );
        let (socket, clock) = connect(&plan)?;
        send_during(&socket, clock, &[(0.0, f64::INFINITY)]);
        watch(&socket, clock, 15.0)?;
        let (before, epochs) = (tcp_info::read(&socket)?, watch(&socket, clock, 30.0)?);
        assert!(epochs.len() >= 3);
        epochs
            .iter()
            .for_each(|epoch| assert_near(epoch.beta, 0.8, 0.02));
        assert_eq!(tcp_info::read(&socket)?.retransmitted, before.retransmitted);
        Ok(())
    });
}

#[test]
fn a_faster_link_resets_beta_unless_switched_off_at_run_time() {
    in_guest(|| {
        let path = "rate = '50mbit'\nrtt = '80ms'\nqueue = '20%'\nduration = '80s'
            change = [{ at = '20s', rate = '80mbit' }, { at = '45s', rate = '130mbit' }]";
        let (socket, clock) = connect(&plan(path, "htcp_rs"))?;
        send_during(&socket, clock, &[(0.0, f64::INFINITY)]);
        watch(&socket, clock, 20.0)?;
        let epochs = watch(&socket, clock, 45.0)?;
        assert_near(epochs[0].beta, 0.5, 0.02);
        assert_near(epochs[1].beta, 0.8, 0.02);
        fs::write(format!("{PARAMETERS}/use_bandwidth_switch"), "0")?;
        assert_near(watch(&socket, clock, 65.0)?[0].beta, 0.8, 0.02);
        Ok(())
    });
}

#[test]
fn rtt_max_fades_when_the_queue_shrinks() {
    in_guest(|| {
        let path = "rate = '50mbit'\nrtt = '50ms'\nqueue = '80%'\nchange = [{ at = '20s', queue = '20%' }]";
        let epochs = bulk(path, "htcp_rs")?;
        let mut rtt_max = 90.0;
        let later: Vec<_> = epochs.iter().filter(|epoch| epoch.end() > 20.0).collect();
        assert!(later.len() >= 8);
        for epoch in later {
            rtt_max = equations::faded(50.0, rtt_max);
            assert_near(epoch.beta, equations::beta(50.0, rtt_max), 0.02);
        }
        Ok(())
    });
}

#[test]
fn a_pause_does_not_count_toward_delta() {
    in_guest(|| {
        let (socket, clock) = connect(&plan(
            "rate = '100mbit'\nrtt = '80ms'\nqueue = '25%'",
            "htcp_rs",
        ))?;
        socket.set_send_buffer_size(1 << 21)?;
        send_during(&socket, clock, &[(0.0, 10.0), (5000.0, f64::INFINITY)]);
        clock.sleep_until(5000.0);
        // With Δ at over an hour, the window would double in each round until it overflowed.
        let epochs = watch(&socket, clock, 5010.0)?;
        let looks = &epochs[0].looks;
        assert!(
            looks[looks.len() - 1].1 - looks[looks.len() - 20].1 < 40,
            "{looks:?}"
        );
        Ok(())
    });
}
