// SPDX-License-Identifier: GPL-2.0

//! The models against the closed forms and tables of their papers.

use htcp_theory::{fairness, loss, matrix, Law};

const HTCP: Law = Law::Htcp {
    rtt_scaling: true,
    adaptive_backoff: true,
};

#[track_caller]
fn assert_within(share: f64, actual: f64, expected: f64) {
    assert!(
        (actual / expected - 1.0).abs() <= share,
        "{actual} is not within {share} of {expected}"
    );
}

fn source(law: Law, rtt: f64, drop_probability: f64) -> matrix::Source {
    matrix::Source {
        law,
        rtt,
        drop_probability,
    }
}

fn aimd(alpha: f64, beta: f64) -> matrix::Source {
    source(Law::Aimd { alpha, beta }, 0.1, 1.0)
}

#[test]
fn reno_alone_matches_its_sawtooth() {
    let bare = matrix::equilibrium(&[aimd(1.0, 0.5)], 1e5, 1.0);
    assert_within(0.002, bare.flows[0].rate, 0.75e5);
    assert_within(0.002, bare.epoch, 500.0);
    let buffered = matrix::equilibrium(&[aimd(1.0, 0.5)], 1e5, 1e4);
    assert_within(0.001, buffered.flows[0].rate, 1e5);
    assert_within(0.002, buffered.epoch, 1500.0);
    assert_within(0.002, buffered.mean_queue_delay, 0.1 * 5.0 / 9.0);
}

#[test]
fn windows_settle_on_the_perron_vector() {
    // Theorem 2.1: in proportion to α/(1 − β).
    let flows = matrix::equilibrium(
        &[aimd(1.0, 0.5), aimd(0.4, 0.8), aimd(3.0, 0.25)],
        1e5,
        2000.0,
    )
    .flows;
    for (flow, window) in flows.iter().zip([3000.0, 3000.0, 6000.0]) {
        assert_within(0.003, flow.peak_window, window);
    }
}

#[test]
fn rtt_scaling_evens_out_the_windows() {
    // Framework, section III: in inverse proportion to the RTTs, unless α scales with them.
    let unscaled = Law::Htcp {
        rtt_scaling: false,
        adaptive_backoff: true,
    };
    for (law, ratio) in [(Law::RENO, 4.0), (unscaled, 4.0), (HTCP, 1.0)] {
        let flows =
            matrix::equilibrium(&[source(law, 0.04, 1.0), source(law, 0.16, 1.0)], 1e6, 10.0).flows;
        assert_within(0.01, flows[0].peak_window / flows[1].peak_window, ratio);
    }
}

#[test]
fn a_flow_that_drops_less_often_gets_more() {
    let sources = [0.25, 0.5, 1.0].map(|chance| source(Law::RENO, 0.1, chance));
    let flows = matrix::equilibrium(&sources, 1e5, 10.0).flows;
    assert_within(0.05, flows[0].peak_window, 4.0 * flows[2].peak_window);
    assert_within(0.05, flows[1].peak_window, 2.0 * flows[2].peak_window);
}

#[test]
fn unsynchronised_drops_fill_the_link_better_and_converge_more_slowly() {
    let [together, apart] = [1.0, 0.2]
        .map(|chance| matrix::equilibrium(&[source(Law::RENO, 0.1, chance); 8], 1e5, 10.0));
    let total = |found: &matrix::Equilibrium| found.flows.iter().map(|flow| flow.rate).sum::<f64>();
    assert!(total(&together) < 0.76e5 && total(&apart) > 0.9e5);
    let hit = 0.2 / (1.0 - 0.8f64.powi(8));
    assert_within(
        1e-6,
        apart.rise_epochs,
        0.05f64.ln() / (1.0 - hit / 2.0).ln(),
    );
}

#[test]
fn the_rise_time_comes_from_the_second_eigenvalue() {
    let rise = |sources: &[matrix::Source]| matrix::equilibrium(sources, 1e5, 10.0).rise_epochs;
    assert_within(0.001, rise(&[aimd(1.0, 0.5); 3]), 4.322);
    assert_within(0.001, rise(&[aimd(1.0, 0.8)]), 13.425);
    // Of a 2 × 2 matrix it is the trace less one: 0.5 + 0.9 + (1 · 0.5 + 3 · 0.1)/4 − 1.
    assert_within(
        1e-6,
        rise(&[aimd(1.0, 0.5), aimd(3.0, 0.9)]),
        0.05f64.ln() / 0.6f64.ln(),
    );
}

#[test]
fn htcp_regains_a_fifth_of_its_window_in_the_integral_of_alpha() {
    // 100 Gbit/s and 150 ms, with a queue of a quarter of that.
    let (capacity, rtt) = (8.256e6, 0.15);
    let found = matrix::equilibrium(&[source(HTCP, rtt, 1.0)], capacity, capacity * rtt / 4.0);
    assert_within(1e-4, found.flows[0].rate, capacity);
    // The queue grows by α a round, so the square of the RTT grows by 2α/capacity a second.
    let late = found.epoch - 1.0;
    let integral = 0.4 * (1.0 + 1.5 * (late + 5.0 * late.powi(2) + late.powi(3) / 12.0));
    assert_within(
        0.01,
        2.0 * integral / capacity,
        (1.25 * rtt).powi(2) - rtt.powi(2),
    );
}

#[test]
fn taimd_takes_renos_rate_at_the_same_loss() {
    let law = Law::taimd(0.1, 3.0);
    let found = matrix::equilibrium(&[source(law, 0.1, 1.0)], 1e4, 0.0);
    let rate = found.flows[0].rate;
    assert_within(0.015, rate * 0.1, (1.5 * rate * found.epoch).sqrt());
}

/// The parking lot: `long` flows cross all of `links`, and `short` ones each of them.
fn parking_lot(links: usize, capacity: f64, [long, short]: [(usize, f64, f64); 2]) -> Vec<f64> {
    let class = |(count, rtt, increase), route| {
        vec![
            fairness::Source {
                rtt,
                increase,
                decrease: 0.5,
                route
            };
            count
        ]
    };
    let mut sources = class(long, (0..links).collect());
    sources.extend((0..links).flat_map(|link| class(short, vec![link])));
    fairness::rates(&sources, &vec![capacity; links])
}

#[test]
fn lemma_1() {
    for (links, c) in [(2, 250.0), (5, 625.0)] {
        for (v, w) in [(1, 1), (2, 6), (12, 1), (6, 12), (3, 2)] {
            for (tau_i, r_0, r_i) in [(0.2, 5.0, 5.0), (0.04, 5.0, 25.0), (0.4, 2.0, 1.0)] {
                let rates = parking_lot(links, c, [(v, 0.2, r_0), (w, tau_i, r_i)]);
                let (v, w, eta) = (v as f64, w as f64, 0.5);
                let shared = w * w * (links as f64 / tau_i) * r_i * 0.2;
                let a = v * v * r_0 * eta - shared * eta;
                let b = -r_0 * (v * (w * r_i + 2.0 * c * eta) + shared);
                let constant = r_0 * c * (w * r_i + c * eta);
                // (31), in the form that holds for A = 0 too, which is (32).
                let x_0 = 2.0 * constant / (-b + (b * b - 4.0 * a * constant).sqrt());
                assert_within(1e-6, rates[0], x_0);
                assert_within(1e-6, rates[rates.len() - 1], (c - v * x_0) / w);
            }
        }
    }
}

#[test]
fn table_1() {
    let (v, w, links, c) = (3.0, 2.0, 4.0f64, 1e8);
    let (tau, long_tau) = (0.05, 0.05 * links);
    for (name, [tau_0, r_0, r_i], divisor) in [
        ("F_A", [tau, 5.0, 5.0], links.sqrt()),
        (
            "F_A, r = Kτ",
            [long_tau, 25.0 * long_tau, 25.0 * tau],
            links.sqrt(),
        ),
        ("proportional", [long_tau, 5.0, 5.0], links),
        (
            "max-min",
            [long_tau, 25.0 * links * long_tau, 25.0 * tau],
            1.0,
        ),
        (
            "Reno",
            [long_tau, 1.0 / long_tau, 1.0 / tau],
            links * links.sqrt(),
        ),
    ] {
        println!("{name}");
        assert_within(
            1e-4,
            parking_lot(4, c, [(3, tau_0, r_0), (2, tau, r_i)])[0] / c,
            1.0 / (v + w * divisor),
        );
    }
}

#[test]
fn on_any_network_no_feasible_change_raises_the_objective() {
    let mut random = fastrand::Rng::with_seed(23);
    for _ in 0..100 {
        let capacities: Vec<f64> = (0..random.usize(1..=8))
            .map(|_| 10f64.powf(2.0 + 3.0 * random.f64()))
            .collect();
        let sources: Vec<_> = (0..random.usize(1..=12))
            .map(|_| {
                let (rtt, hops) = (0.005 + 0.3 * random.f64(), random.usize(1..=3));
                fairness::Source {
                    rtt,
                    increase: 1.0 / rtt,
                    decrease: 0.1 + 0.4 * random.f64(),
                    route: random.choose_multiple(0..capacities.len(), hops),
                }
            })
            .collect();
        let objective = |rates: &[f64]| -> f64 {
            sources
                .iter()
                .zip(rates)
                .map(|(source, x)| -(source.increase / (source.decrease * x)).ln_1p() / source.rtt)
                .sum()
        };
        let fullness = |rates: &[f64], link: usize| {
            sources
                .iter()
                .zip(rates)
                .filter(|(source, _)| source.route.contains(&link))
                .map(|(_, x)| x)
                .sum::<f64>()
                / capacities[link]
        };
        let best = fairness::rates(&sources, &capacities);
        assert!((0..capacities.len()).all(|link| fullness(&best, link) < 1.0 + 1e-6));
        for _ in 0..200 {
            let moved: Vec<f64> = best
                .iter()
                .map(|x| x * (0.98 + 0.04 * random.f64()))
                .collect();
            let fullest = |source: &fairness::Source| {
                source
                    .route
                    .iter()
                    .map(|&link| fullness(&moved, link))
                    .fold(0.0, f64::max)
            };
            let feasible: Vec<f64> = sources
                .iter()
                .zip(&moved)
                .map(|(source, x)| x / fullest(source))
                .collect();
            assert!(objective(&feasible) <= objective(&best) * (1.0 - 1e-6));
        }
    }
}

#[test]
fn the_loss_formula_solves_37_and_tends_to_36() {
    for q in [1e-4, 1e-2, 0.1] {
        let (x, r) = (loss::rate(Law::RENO, 0.2, q), 5.0);
        assert_within(1e-9, (r + 0.5 * x) * (1.0 - (1.0 - q).powf(x * 0.2)), r);
    }
    assert_within(
        1e-3,
        loss::rate(Law::RENO, 0.2, 1e-8),
        2f64.sqrt() / (0.2 * 1e-4),
    );
}

#[test]
fn htcp_is_reno_when_losses_are_frequent_and_far_faster_when_they_are_rare() {
    assert_within(
        0.05,
        loss::rate(HTCP, 0.02, 1e-3),
        loss::rate(Law::RENO, 0.02, 1e-3),
    );
    assert!(loss::rate(HTCP, 0.1, 1e-7) > 10.0 * loss::rate(Law::RENO, 0.1, 1e-7));
}
