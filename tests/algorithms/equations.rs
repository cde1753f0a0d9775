// SPDX-License-Identifier: GPL-2.0

//! The papers' equations in floating point, with times in seconds.

/// Framework (20), and RTT Scaling (11) if given an RTT.
pub fn f(delta: f64, scale_by: Option<f64>) -> f64 {
    if delta <= 1.0 {
        return 1.0;
    }
    let rho = scale_by.map_or(1.0, |rtt| (rtt / 0.1).clamp(0.1, 2.0));
    (rho * (1.0 + 10.0 * (delta - 1.0) + ((delta - 1.0) / 2.0).powi(2))).max(1.0)
}

/// Framework (16).
pub fn alpha(delta: f64, beta: f64, scale_by: Option<f64>) -> f64 {
    2.0 * (1.0 - beta) * f(delta, scale_by)
}

/// Framework (18).
pub fn beta(rtt_min: f64, rtt_max: f64) -> f64 {
    (rtt_min / rtt_max).clamp(0.5, 0.8)
}

/// Framework (15).
pub fn faded(rtt_min: f64, rtt_max: f64) -> f64 {
    rtt_min + 7.0 / 8.0 * (rtt_max - rtt_min)
}

/// The duration of an epoch from `peak / 2` to `peak`, and the segments sent in it:
/// RTT Scaling (6) and (8).
pub fn epoch(peak: f64, rtt: f64, scaled: bool) -> (f64, f64) {
    const STEP: f64 = 1e-5;
    let (mut time, mut cwnd, mut segments) = (0.0, peak / 2.0, 0.0);
    while cwnd < peak {
        segments += cwnd / rtt * STEP;
        cwnd += f(time, scaled.then_some(rtt)) / rtt * STEP;
        time += STEP;
    }
    (time, segments)
}
