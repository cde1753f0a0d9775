// SPDX-License-Identifier: GPL-2.0

//! Tables III to VIII of Leith and Shorten, *On RTT Scaling in H-TCP*.
//!
//! Where `agrees` is "no" the paper is wrong: one cell is a misprint, and seven
//! ignore its own limit on ρ. Those cells are held to the exact integral alone.

use crate::{assert_near, equations, fake::htcp_rs::Sender, htcp::Switch};

struct Cell {
    scaled: bool,
    peak: f64,
    rtt: f64,
    agrees: bool,
    published_seconds: f64,
    exact_seconds: f64,
    effective_increase: f64,
    loss_overhead: f64,
}

fn cells() -> Vec<Cell> {
    let rows = |csv: &'static str| {
        csv.lines()
            .skip(1)
            .map(|line| line.split(',').collect::<Vec<_>>())
    };
    let number = |text: &str| text.parse::<f64>().unwrap();
    let cells: Vec<Cell> = rows(include_str!("data/epoch-durations.csv"))
        .zip(rows(include_str!("data/increase-and-loss.csv")))
        .map(|(time, rest)| {
            assert_eq!(time[..3], rest[..3]);
            Cell {
                scaled: time[0] == "1",
                peak: number(time[1]),
                rtt: number(time[2]) / 1e3,
                published_seconds: number(time[3]),
                exact_seconds: number(time[4]),
                agrees: time[5] == "yes",
                effective_increase: number(rest[3]),
                loss_overhead: number(rest[4]),
            }
        })
        .collect();
    assert_eq!(cells.len(), 64);
    cells
}

impl Cell {
    /// Feeds ACKs until the window is back at its peak. Returns the seconds and the segments.
    fn run(&self) -> (f64, f64) {
        println!(
            "scaled {}, peak {}, RTT {}",
            self.scaled, self.peak, self.rtt
        );
        let off: &[Switch] = if self.scaled {
            &[]
        } else {
            &[Switch::RttScaling]
        };
        let rtt_us = (self.rtt * 1e6) as u32;
        let mut sender = Sender::after_halving_to(self.peak as u32 / 2, rtt_us, off);
        let (mut seconds, mut segments) = (0.0, 0.0);
        while f64::from(sender.socket.cwnd) < self.peak {
            let acked = sender.socket.cwnd.div_ceil(200);
            let before = (seconds * 1e6) as u64;
            let rounds = f64::from(acked) / f64::from(sender.socket.cwnd);
            seconds += rounds * self.rtt;
            // The paper's window is a real number, on average half a segment above a whole one.
            segments += f64::from(acked) + rounds / 2.0;
            sender.ack((seconds * 1e6) as u64 - before, acked, rtt_us);
        }
        (seconds, segments)
    }

    /// The paper derives its other tables from durations that it rounds to a tenth of a second.
    fn published_share(&self) -> f64 {
        (self.published_seconds / self.exact_seconds - 1.0).abs() + 0.04
    }
}

#[test]
fn epoch_durations() {
    for cell in cells() {
        let (seconds, _) = cell.run();
        assert_near(seconds, cell.exact_seconds, 0.01 * cell.exact_seconds);
        if cell.agrees {
            assert_near(
                seconds,
                cell.published_seconds,
                (0.02 * cell.published_seconds).max(0.1),
            );
        }
    }
}

#[test]
fn effective_increase() {
    for cell in cells() {
        let increase = |seconds: f64| cell.peak / 2.0 / (seconds / cell.rtt);
        let (measured, exact) = (increase(cell.run().0), increase(cell.exact_seconds));
        assert_near(measured, exact, 0.01 * exact);
        if cell.agrees {
            assert_near(
                measured,
                cell.effective_increase,
                cell.published_share() * cell.effective_increase,
            );
        }
    }
}

#[test]
fn loss_overhead() {
    for cell in cells() {
        let (measured, exact) = (
            1.0 / cell.run().1,
            1.0 / equations::epoch(cell.peak, cell.rtt, cell.scaled).1,
        );
        assert_near(measured, exact, 0.015 * exact);
        // In three more cells Table VIII is 6 to 8% from the paper's own equation (8).
        let astray = [(10.0, 0.25), (1000.0, 0.01), (2000.0, 0.01)];
        if cell.agrees && !(cell.scaled && astray.contains(&(cell.peak, cell.rtt))) {
            assert_near(
                measured,
                cell.loss_overhead,
                cell.published_share() * cell.loss_overhead,
            );
        }
    }
}
