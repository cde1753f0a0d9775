// SPDX-License-Identifier: GPL-2.0

//! The report: one page that needs no other file.

use super::{
    plot::{colour, Curve, Plot, Style},
    Table,
};
use crate::{
    metric::Metric,
    recording::{Event, Sample, Series},
    results::{Experiment, Results, Run},
};
use anyhow::Result;
use maud::{html, Markup, PreEscaped, DOCTYPE};

const STYLE: &str = "body{font:15px/1.4 sans-serif;margin:1.5em auto;max-width:1420px;padding:0 1em;color:#222}\
    table{border-collapse:collapse}td,th{padding:.2em .8em;border-bottom:1px solid #ddd;text-align:left;white-space:nowrap}\
    .wide{overflow-x:auto}h2{margin-top:2em;border-bottom:2px solid #ccc}h3{margin:.8em 0 0}b{margin-right:1em}";
/// A rate is taken over this many samples, as one would show only bursts.
const RATE_SAMPLES: usize = 5;

/// One thing to plot against time.
struct View {
    title: &'static str,
    style: Style,
    curve: fn(&Series) -> Curve,
}

const VIEWS: [View; 5] = [
    View {
        title: "cwnd, segments",
        style: Style::Lines,
        curve: |flow| sampled(flow, |at| at.cwnd.into()),
    },
    View {
        title: "rate, Mbit/s",
        style: Style::Lines,
        curve: |flow| rate(std::slice::from_ref(flow)),
    },
    View {
        title: "RTT, ms",
        style: Style::Lines,
        curve: |flow| sampled(flow, |at| f64::from(at.rtt_us) / 1e3),
    },
    View {
        title: "α at each congestion event",
        style: Style::Dotted,
        curve: |flow| traced(flow, |event| event.alpha),
    },
    View {
        title: "β at each congestion event",
        style: Style::Dotted,
        curve: |flow| traced(flow, |event| event.beta),
    },
];

fn sampled(flow: &Series, value: fn(&Sample) -> f64) -> Curve {
    flow.samples
        .iter()
        .filter(|sample| sample.rtt_us > 0)
        .map(|sample| (sample.t, value(sample)))
        .collect()
}

fn traced(flow: &Series, value: fn(&Event) -> f64) -> Curve {
    flow.events
        .iter()
        .filter(|event| event.reason != "undo")
        .map(|event| (event.t, value(event)))
        .collect()
}

/// The rate of some flows together.
fn rate(flows: &[Series]) -> Curve {
    let longest = flows
        .iter()
        .map(|flow| &flow.samples[..])
        .max_by_key(|samples| samples.len())
        .unwrap_or_default();
    let spans = longest
        .windows(RATE_SAMPLES + 1)
        .map(|span| (span[0].t, span[RATE_SAMPLES].t));
    spans
        .map(|(from, until)| {
            (
                until,
                flows.iter().map(|flow| flow.goodput(from, until)).sum(),
            )
        })
        .collect()
}

fn tabulate(table: &Table) -> Markup {
    html! {
        div.wide { table {
            tr { @for cell in &table.header { th { (cell) } } }
            @for row in &table.rows { tr { @for cell in row { td { (cell) } } } }
        } }
    }
}

pub fn page(results: &Results, errors: Option<&Table>) -> Result<String> {
    let title =
        |experiment: &Experiment| experiment.sweep.as_ref().map(|point| point.title.clone());
    let groups = results
        .experiments
        .chunk_by(|a, b| a.sweep.is_some() && title(a) == title(b));
    let sections = groups
        .map(|group| {
            if group[0].sweep.is_some() {
                sweep(results, group)
            } else {
                histories(&group[0])
            }
        })
        .collect::<Result<Vec<_>>>()?;
    Ok(html! {
        (DOCTYPE)
        html lang="en" {
            head { meta charset="utf-8"; title { "htcp_rs testbed report" } style { (PreEscaped(STYLE)) } }
            body {
                h1 { "htcp_rs testbed report" }
                p { "Linux " (results.kernel) ", commit " (results.commit) ". Figures are medians over the seeds, with their range." }
                (tabulate(&Table::of(results)))
                @if let Some(errors) = errors { h2 { "Theory beside measurement" } (tabulate(errors)) }
                @for section in sections { (section) }
            }
        }
    }
    .into_string())
}

fn legend(names: impl Iterator<Item = String>) -> Markup {
    html! { div { @for (index, name) in names.enumerate() { b style={ "color:" (colour(index)) } { "━ " (name) } " " } } }
}

/// Each algorithm's first run, with its flows added up.
fn overview(experiment: &Experiment) -> Result<String> {
    let (names, curves): (Vec<String>, Vec<Curve>) = experiment
        .first_runs()
        .map(|run| (run.algorithm.to_string(), rate(&run.recording.flows)))
        .unzip();
    let title = format!("{}: total rate, Mbit/s", experiment.name);
    Plot {
        title: &title,
        x_label: "time, s",
        style: Style::Lines,
        fit: &[],
        curves: &curves,
        names: &names,
    }
    .svg()
}

/// Each algorithm's first run, flow by flow, on common axes.
fn histories(experiment: &Experiment) -> Result<Markup> {
    let curves = |run: &Run, view: &View| -> Vec<Curve> {
        run.recording.flows.iter().map(view.curve).collect()
    };
    let mut rows = Vec::new();
    for run in experiment.first_runs() {
        let mut plots = Vec::new();
        for view in &VIEWS {
            let mut fit: Vec<Curve> = experiment
                .first_runs()
                .flat_map(|run| curves(run, view))
                .collect();
            fit.push(
                run.recording
                    .flows
                    .iter()
                    .filter_map(|flow| Some((flow.samples.last()?.t, 0.0)))
                    .collect(),
            );
            let curves = curves(run, view);
            if curves.iter().any(|curve| !curve.is_empty()) {
                plots.push(
                    Plot {
                        title: view.title,
                        x_label: "time, s",
                        style: view.style,
                        fit: &fit,
                        curves: &curves,
                        names: &[],
                    }
                    .svg()?,
                );
            }
        }
        let flows = &run.recording.flows;
        rows.push(html! {
            h3 { (run.algorithm) ", seed " (run.seed) }
            @if (2..=8).contains(&flows.len()) {
                (legend(flows.iter().enumerate().map(|(index, flow)| format!("flow {} ({})", index + 1, flow.algorithm))))
            }
            @for plot in plots { (PreEscaped(plot)) }
        });
    }
    Ok(
        html! { h2 { (experiment.name) } p { (experiment.about) } (PreEscaped(overview(experiment)?)) @for row in rows { (row) } },
    )
}

/// Each figure against the swept value, with a curve for each algorithm.
fn sweep(results: &Results, group: &[Experiment]) -> Result<Markup> {
    let (algorithms, first) = (results.algorithms(), &group[0]);
    let Some(point) = &first.sweep else {
        return Ok(html! {});
    };
    let mut plots = Vec::new();
    for metric in first.figures.iter().map(|figure| figure.metric) {
        let curve = |algorithm| -> Curve {
            group
                .iter()
                .filter_map(|at| Some((at.sweep.as_ref()?.x, at.spread(algorithm, metric)?.median)))
                .collect()
        };
        let curves: Vec<Curve> = algorithms.iter().copied().map(curve).collect();
        let wide_ranging = matches!(
            metric,
            Metric::RateRatio | Metric::Friendliness | Metric::RetransmitPercent
        );
        let style = if wide_ranging {
            Style::Logarithmic
        } else {
            Style::Dotted
        };
        plots.push(
            Plot {
                title: metric.label().0,
                x_label: &point.axis,
                style,
                fit: &[],
                curves: &curves,
                names: &[],
            }
            .svg()?,
        );
    }
    Ok(html! {
        h2 { (point.title) }
        p { "Runs of " (first.scenario.as_ref().map(|scenario| scenario.duration).unwrap_or_default()) ". A missing point never happened." }
        (legend(algorithms.iter().map(ToString::to_string)))
        @for plot in plots { (PreEscaped(plot)) }
    })
}
