// SPDX-License-Identifier: GPL-2.0

//! The report as one HTML page, with no script and nothing to fetch. maud escapes all text, and the plots hold none from a run.

use super::contestant::{Contestant, Sample};
use super::{tables, Report};
use crate::text::inert;
use anyhow::Result;
use htcp_common::plot::{colour, point_to_better, COLOURS};
use maud::{html, Markup, PreEscaped, DOCTYPE};
use plotters::prelude::*;
use serde_json::Value;

const STYLE: &str = "body { font: 16px/1.5 sans-serif; max-width: 56em; margin: 2em auto; padding: 0 1em; overflow-wrap: anywhere }
    td, th { padding: .2em 1.2em .2em 0; text-align: left } svg { max-width: 100%; height: auto }
    .limit { border-left: 4px solid #d55e00; padding-left: 1em }";

type Points = Vec<(f64, f64)>;

/// `host` is none for runs that were made elsewhere.
pub fn page(report: &Report, host: Option<&Value>) -> Result<String> {
    let all = &report.algorithms;
    let each_run = |runs: &[f64], scale: f64| {
        vec![(1..)
            .map(f64::from)
            .zip(runs.iter().map(|value| value * scale))
            .collect()]
    };
    let plots = [
        plot(
            all,
            ["Added delay, ms", "Throughput, Mbit/s"],
            true,
            against_delay,
        )?,
        plot(all, ["Run", "Throughput, Mbit/s"], false, |it| {
            each_run(&it.throughput_bps.runs, 1e-6)
        })?,
        plot(all, ["Run", "Retransmitted, %"], false, |it| {
            each_run(&it.retransmitted_share.runs, 100.0)
        })?,
        plot(all, ["Run", "Added delay, ms"], false, |it| {
            each_run(&it.added_delay_us.runs, 1e-3)
        })?,
        plot(
            all,
            ["Run", "Left to the other traffic, Mbit/s"],
            false,
            |it| each_run(&it.kept_beside_bps.runs, 1e-6),
        )?,
        plot(
            all,
            ["Seconds into each run", "Throughput, Mbit/s"],
            false,
            |it| it.runs.iter().map(|run| run.over_time.clone()).collect(),
        )?,
    ];
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head { meta charset="utf-8"; title { "Congestion control, compared" } style { (PreEscaped(STYLE)) } }
            body {
                h1 { "Congestion control, compared" }
                @for limit in &report.limits { p.limit { b { (limit.cause) } " " (limit.fix) } }
                @for (verdict, reasons) in report.verdicts.iter().filter_map(|it| it.sentences.split_last()) {
                    p { b { (inert(verdict)) } }
                    ul { @for reason in reasons { li { (inert(reason)) } } }
                }
                @for tables::Table { heading, rows } in tables::figures(all) {
                    table {
                        tr { @for title in &heading { th { (inert(title)) } } }
                        @for row in rows { tr { @for cell in row { td { (inert(&cell)) } } } }
                    }
                }
                p { (report.caption()) }
                @for warning in &report.warnings { p { (inert(warning)) } }
                @for plot in plots { (plot) }
                @if let Some(host) = host { h2 { "The client and the test" } (settings(host)) }
            }
        }
    };
    Ok(page.into_string())
}

fn settings(host: &Value) -> Markup {
    let text = |value: &Value| inert(&value.as_str().map_or(value.to_string(), String::from));
    html! { table { @for (name, value) in host.as_object().into_iter().flatten() { tr { th { (inert(name)) } td { (text(value)) } } } } }
}

/// A point for each run.
fn against_delay(contestant: &Contestant) -> Vec<Points> {
    let point = |run: &Sample| Some(vec![(run.added_delay_us? / 1e3, run.throughput_bps / 1e6)]);
    contestant.runs.iter().filter_map(point).collect()
}

/// It is empty if there is nothing to draw. In a trade, up and to the left is better.
fn plot(
    all: &[Contestant],
    [across, up]: [&str; 2],
    is_trade: bool,
    lines: impl Fn(&Contestant) -> Vec<Points>,
) -> Result<Markup> {
    let is_sane = |&(x, y): &(f64, f64)| (0.0..1e12).contains(&x) && (0.0..1e12).contains(&y);
    let sane = |line: Points| line.into_iter().filter(is_sane).collect::<Points>();
    let series: Vec<Vec<Points>> = all
        .iter()
        .map(|it| lines(it).into_iter().map(sane).collect())
        .collect();
    let Some((width, height)) = series
        .iter()
        .flatten()
        .flatten()
        .copied()
        .reduce(|a, b| (a.0.max(b.0), a.1.max(b.1)))
    else {
        return Ok(html! {});
    };
    let mut svg = String::new();
    {
        let area = SVGBackend::with_string(&mut svg, (860, 320)).into_drawing_area();
        let mut chart = ChartBuilder::on(&area)
            .margin(12)
            .x_label_area_size(44)
            .y_label_area_size(70)
            .build_cartesian_2d(
                0.0..width + (width / 20.0).max(0.5),
                0.0..height.max(1e-3) * if is_trade { 1.25 } else { 1.08 },
            )?;
        let whole = |x: &f64| {
            if x.fract() == 0.0 {
                format!("{x:.0}")
            } else {
                String::new()
            }
        };
        let mut mesh = chart.configure_mesh();
        mesh.x_desc(across)
            .y_desc(up)
            .x_label_formatter(&whole)
            .max_light_lines(0)
            .label_style(("sans-serif", 15))
            .draw()?;
        for (lines, colour) in series.iter().zip(COLOURS.iter().cycle()) {
            chart.draw_series(
                lines
                    .iter()
                    .map(|line| PathElement::new(line.clone(), colour.mix(0.6).stroke_width(2))),
            )?;
            chart.draw_series(
                lines
                    .iter()
                    .flatten()
                    .map(|&point| Circle::new(point, 3, colour.filled())),
            )?;
        }
        if is_trade {
            point_to_better(&chart.plotting_area().strip_coord_spec())?;
        }
        area.present()?;
    }
    Ok(html! {
        h2 { @if is_trade { "Throughput against delay" } @else { (up) } }
        p { @for (index, contestant) in all.iter().enumerate() {
            b style=(format!("color: {}; margin-right: 1.5em", colour(index))) { "● " (inert(&contestant.label)) }
        } }
        (PreEscaped(svg))
    })
}
