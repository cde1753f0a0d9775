// SPDX-License-Identifier: GPL-2.0

//! Metrics in the text format of node_exporter's textfile collector.

use crate::{catalog, connections::UNKNOWN, text::inert};

/// With ours, these are all that the label `algorithm` can hold. Any other is `other`.
const WELL_KNOWN: [&str; 6] = ["bbr", "cubic", "dctcp", "htcp", "reno", UNKNOWN];

pub type Labels = Vec<(&'static str, String)>;

pub fn bounded(algorithm: &str) -> &'static str {
    let ours = catalog::ALGORITHMS.map(|it| it.name);
    ours.into_iter()
        .chain(WELL_KNOWN)
        .find(|it| *it == algorithm)
        .unwrap_or("other")
}

fn line(name: &str, labels: &Labels, value: f64) -> String {
    let escaped = |text: &str| inert(text).replace('\\', r"\\").replace('"', "\\\"");
    let labels = Vec::from_iter(
        labels
            .iter()
            .map(|(label, text)| format!("{label}=\"{}\"", escaped(text))),
    );
    match labels.join(",") {
        labels if labels.is_empty() => format!("htcp_rs_{name} {value}\n"),
        labels => format!("htcp_rs_{name}{{{labels}}} {value}\n"),
    }
}

/// It is left out if it has no lines.
fn family(name: &str, kind: &str, help: &str, lines: impl Iterator<Item = String>) -> String {
    match lines.collect::<String>() {
        lines if lines.is_empty() => lines,
        lines => format!("# HELP htcp_rs_{name} {help}\n# TYPE htcp_rs_{name} {kind}\n{lines}"),
    }
}

pub fn gauge(name: &str, help: &str, samples: impl IntoIterator<Item = (Labels, f64)>) -> String {
    family(
        name,
        "gauge",
        help,
        samples
            .into_iter()
            .map(|(labels, value)| line(name, &labels, value)),
    )
}

pub fn counter(name: &str, help: &str, samples: impl IntoIterator<Item = (Labels, f64)>) -> String {
    family(
        name,
        "counter",
        help,
        samples
            .into_iter()
            .map(|(labels, value)| line(name, &labels, value)),
    )
}

pub struct Histogram {
    bounds: &'static [f64],
    /// The last is for what is above all bounds.
    counts: Vec<u64>,
    sum: f64,
}

impl Histogram {
    pub fn new(bounds: &'static [f64]) -> Self {
        Self {
            bounds,
            counts: vec![0; bounds.len() + 1],
            sum: 0.0,
        }
    }

    pub fn observe(&mut self, value: f64) {
        self.counts[self.bounds.partition_point(|bound| *bound < value)] += 1;
        self.sum += value;
    }

    fn lines(&self, name: &str, labels: &Labels) -> String {
        let (mut lines, mut count) = (String::new(), 0);
        let bounds = self
            .bounds
            .iter()
            .map(f64::to_string)
            .chain(["+Inf".to_owned()]);
        for (bound, more) in bounds.zip(&self.counts) {
            count += more;
            lines += &line(
                &format!("{name}_bucket"),
                &[&labels[..], &[("le", bound)]].concat(),
                count as f64,
            );
        }
        lines
            + &line(&format!("{name}_sum"), labels, self.sum)
            + &line(&format!("{name}_count"), labels, count as f64)
    }
}

pub fn histogram<'a>(
    name: &str,
    help: &str,
    samples: impl Iterator<Item = (Labels, &'a Histogram)>,
) -> String {
    family(
        name,
        "histogram",
        help,
        samples.map(|(labels, it)| it.lines(name, &labels)),
    )
}
