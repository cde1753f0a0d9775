// SPDX-License-Identifier: GPL-2.0

//! Draws curves as SVG.

use anyhow::Result;
use plotters::prelude::*;

/// Okabe and Ito's colours, which colour-blind readers can tell apart, with grey for their yellow.
const COLOURS: [RGBColor; 8] = [
    RGBColor(0, 114, 178),
    RGBColor(230, 159, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(0, 0, 0),
    RGBColor(213, 94, 0),
    RGBColor(86, 180, 233),
    RGBColor(150, 150, 150),
];
const SIZE: (u32, u32) = (460, 260);

pub type Curve = Vec<(f64, f64)>;

#[derive(Clone, Copy, PartialEq)]
pub enum Style {
    Lines,
    /// Lines with a dot at each point.
    Dotted,
    /// The same on a logarithmic scale, which suits ratios.
    Logarithmic,
}

pub struct Plot<'a> {
    pub title: &'a str,
    pub x_label: &'a str,
    pub style: Style,
    /// The axes also take these in, so that plots side by side can be compared.
    pub fit: &'a [Curve],
    pub curves: &'a [Curve],
    /// For a legend within the plot; may be empty.
    pub names: &'a [String],
}

/// The colour of curve number `index`, for CSS.
pub fn colour(index: usize) -> String {
    let RGBColor(red, green, blue) = COLOURS[index % COLOURS.len()];
    format!("#{red:02x}{green:02x}{blue:02x}")
}

fn tick(value: f64) -> String {
    if value >= 1e4 {
        format!("{}k", (value / 100.0).round() / 10.0)
    } else {
        ((value * 1e4).round() / 1e4).to_string()
    }
}

impl Plot<'_> {
    pub fn svg(&self) -> Result<String> {
        let logarithmic = self.style == Style::Logarithmic;
        let placed = |curve: &Curve| -> Curve {
            let points = curve
                .iter()
                .map(|&(x, y)| (x, if logarithmic { y.log10() } else { y }));
            points.filter(|(_, y)| y.is_finite()).collect()
        };
        let all: Curve = self
            .fit
            .iter()
            .chain(self.curves)
            .flat_map(placed)
            .collect();
        let right = all.iter().map(|point| point.0).fold(1e-9, f64::max);
        let (bottom, top) = all.iter().fold((0.0_f64, 1e-9_f64), |(low, high), point| {
            (low.min(point.1), high.max(point.1))
        });
        let margin = (top - bottom) * 0.05;

        let mut svg = String::new();
        let area = SVGBackend::with_string(&mut svg, SIZE).into_drawing_area();
        area.fill(&WHITE)?;
        let mut chart = ChartBuilder::on(&area)
            .caption(self.title, ("sans-serif", 17))
            .margin(10)
            .x_label_area_size(36)
            .y_label_area_size(44)
            .build_cartesian_2d(
                0.0..right * 1.01,
                if bottom < 0.0 { bottom - margin } else { 0.0 }..top + margin,
            )?;
        chart
            .configure_mesh()
            .max_light_lines(0)
            .x_labels(8)
            .y_labels(7)
            .label_style(("sans-serif", 14))
            .x_desc(self.x_label)
            .x_label_formatter(&|&x| tick(x))
            .y_label_formatter(&|&y| {
                if logarithmic {
                    tick(two_digits(10_f64.powf(y)))
                } else {
                    tick(y)
                }
            })
            .draw()?;
        // The first curve is drawn last, to lie on top.
        for (index, curve) in self.curves.iter().enumerate().rev() {
            let colour = COLOURS[index % COLOURS.len()];
            // A line must not bridge a point that never happened.
            let pieces = curve.split(|point| !point.1.is_finite());
            let line = chart.draw_series(
                pieces.map(|piece| PathElement::new(placed(&piece.to_vec()), colour)),
            )?;
            if let Some(name) = self.names.get(index) {
                line.label(name).legend(move |(x, y)| {
                    PathElement::new([(x, y), (x + 18, y)], colour.stroke_width(3))
                });
            }
            if self.style != Style::Lines {
                chart.draw_series(
                    placed(curve)
                        .into_iter()
                        .map(|point| Circle::new(point, 2, colour.filled())),
                )?;
            }
        }
        if !self.names.is_empty() {
            let mut legend = chart.configure_series_labels();
            legend
                .position(SeriesLabelPosition::LowerRight)
                .background_style(WHITE.mix(0.85))
                .label_font(("sans-serif", 14))
                .draw()?;
        }
        drop(chart);
        area.present()?;
        drop(area);
        Ok(svg)
    }
}

fn two_digits(value: f64) -> f64 {
    let step = 10_f64.powf(value.log10().floor() - 1.0);
    (value / step).round() * step
}
