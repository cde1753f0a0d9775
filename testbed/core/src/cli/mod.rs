// SPDX-License-Identifier: GPL-2.0

//! The testbed's commands. The same program is each guest's init.

mod arguments;
mod manual;
mod path_flags;
mod quick;

use crate::{
    commands::{bench, cost, gains, iperf, runner::Batch, survey, sweeps},
    config::algorithm::{Algorithm, BULK, OURS, REFERENCE, TAIMD},
    config::metric::Metric,
    config::scenario::{built_in, Scenario},
    config::units::{Queue, Rate, Time},
    guest::{init, job::Task},
    host,
    metrics::{
        results::{Experiment, Results},
        verdict,
    },
    plan::{limits::Purpose, load, random_paths::Family},
    report,
    system::terminal::{inert, remark, say},
};
use anyhow::{ensure, Context, Result};
use arguments::Command;
use clap::{CommandFactory, FromArgMatches};
use std::{
    path::{Path, PathBuf},
    process::ExitCode,
};

pub fn main() -> ExitCode {
    if init::is_guest() {
        init::serve(Task::carry_out);
    }
    let command = parse().unwrap_or_else(|error| {
        if !error.use_stderr() {
            error.exit();
        }
        // It quotes what was typed.
        remark(error.to_string().trim_end());
        std::process::exit(error.exit_code())
    });
    host::clean_up_when_interrupted()
        .and_then(|()| run(command))
        .unwrap_or_else(|error| {
            remark(format!("error: {error:#}"));
            ExitCode::from(2)
        })
}

fn parse() -> Result<Command, clap::Error> {
    let mut grammar = Command::command();
    // Finding the commit takes a few processes, so it waits until it is asked for.
    if std::env::args_os().any(|word| word == "--version" || word == "-V") {
        let folder = std::env::var_os("HTCP_PROJECT").unwrap_or_default();
        let commit = host::project::commit(Path::new(&folder));
        if commit != "unknown" {
            grammar = grammar.version(&*format!("{} ({commit})", env!("CARGO_PKG_VERSION")).leak());
        }
    }
    Command::from_arg_matches(&grammar.try_get_matches()?)
}

fn run(command: Command) -> Result<ExitCode> {
    let usual = || {
        [OURS, REFERENCE, "cubic", "bbr"]
            .map(Algorithm::named)
            .to_vec()
    };
    match command {
        Command::Demo => demo()?,
        Command::Run {
            scenarios,
            path,
            runs,
        } => {
            let batch = runs.batch(usual(), 1)?;
            let scenarios = path.scenarios(&scenarios, Purpose::Emulation)?;
            for scenario in &scenarios {
                let name = inert(&scenario.name);
                say(format!("{name}: {}\n", scenario.summary()));
                scenario
                    .warnings()
                    .iter()
                    .for_each(|warning| remark(format!("warning: {name}: {warning}")));
            }
            publish(&runs.folder("run"), || batch.measure(scenarios))?;
        }
        Command::Predict {
            scenarios,
            path,
            drop_probability,
            algorithms,
        } => {
            let algorithms = arguments::distinct(algorithms)?;
            algorithms.iter().try_for_each(Algorithm::check)?;
            for mut scenario in path.scenarios(&scenarios, Purpose::Prediction)? {
                // Larger packets are only a way to emulate quickly.
                scenario.segs = scenario.segs.or(Some(1));
                for flows in &mut scenario.flows {
                    flows.drop_probability = drop_probability.or(flows.drop_probability);
                }
                quick::predict(&scenario, &algorithms)?;
            }
        }
        Command::Taimd { runs } => {
            let plain = Algorithm {
                parameters: vec![("use_fast_convergence".to_owned(), 0)],
                ..Algorithm::named(TAIMD)
            };
            let batch = runs.batch(
                vec![Algorithm::named(TAIMD), plain, Algorithm::named("reno")],
                5,
            )?;
            let scenarios = named(built_in::TAIMD.iter().map(|(name, _)| name))?;
            publish(&runs.folder("taimd"), || batch.measure(scenarios))?;
        }
        Command::Bench {
            names,
            extra,
            traffic,
            hazards,
            bulk,
            vary,
            runs,
        } => {
            let batch = runs.batch(usual(), 5)?;
            let defaults = runs.defaults();
            let has_bulk =
                defaults.algorithms || batch.algorithms.contains(&Algorithm::named(BULK));
            let (folder, all) = match (extra, traffic, hazards, bulk) {
                (true, ..) => ("extra", built_in::EXTRA.to_vec()),
                (_, true, ..) => ("traffic", built_in::TRAFFIC.to_vec()),
                (_, _, true, _) => ("hazards", built_in::HAZARDS.to_vec()),
                (.., true) => ("bulk", built_in::BULK_BENCH.to_vec()),
                _ if has_bulk => ("bench", [built_in::BENCH, built_in::BULK_BENCH].concat()),
                _ => ("bench", built_in::BENCH.to_vec()),
            };
            let mut scenarios = match &names[..] {
                [] => named(all.iter().map(|(name, _)| name))?,
                _ => named(&names)?,
            };
            if names.is_empty() && !bulk && !defaults.algorithms {
                // Those who name their algorithms get the limits of htcp_bulk that these can judge.
                scenarios.retain(|it| {
                    let experiment = Experiment::emulated(it.clone());
                    !experiment.is_for_bulk()
                        || experiment
                            .judged_by()
                            .iter()
                            .all(|it| batch.algorithms.contains(it))
                });
            }
            scenarios
                .iter_mut()
                .for_each(|it| it.vary = vary.unwrap_or(it.vary));
            let results = publish(&runs.folder(folder), || {
                bench::run(&batch, scenarios, &defaults)
            })?;
            let missed = verdict::missed_limits(&results);
            return Ok(fail_on(&[("Regression limits missed".to_owned(), missed)]));
        }
        Command::Survey {
            seed,
            routes,
            family,
            check,
            runs,
        } => {
            let batch = runs.batch(usual(), 1)?;
            ensure!(
                batch.algorithms.len() > 1,
                "algorithms: a survey compares; name at least two"
            );
            let with_companions = |&family: &Family| (family, survey::companions(family, &routes));
            let paths = match family {
                Some(family) => vec![(family, routes)],
                None => Family::ALL.iter().map(with_companions).collect(),
            };
            let results = publish(&runs.folder("survey"), || survey::run(&batch, seed, &paths))?;
            let peer = &batch.algorithms[1];
            let findings = [
                (format!("Behind {peer} on"), survey::losses(&results)),
                (
                    format!("Too much harm, as against {peer}, on"),
                    survey::harms(&results),
                ),
            ];
            if check {
                return Ok(fail_on(&findings));
            }
        }
        Command::Sweeps { duration, runs } => {
            let batch = runs.batch(Algorithm::all(), 1)?;
            publish(&runs.folder("sweeps"), || sweeps::run(&batch, duration))?;
        }
        Command::Loss { runs } => {
            let batch = runs.batch([usual(), vec![Algorithm::named(BULK)]].concat(), 1)?;
            publish(&runs.folder("loss"), || {
                sweeps::along(&batch, sweeps::loss_points(), [])
            })?;
        }
        Command::Iperf {
            server,
            port,
            duration,
            flows,
            fq_rate,
            paced,
            algorithms,
            repeats,
            out,
        } => {
            ensure!(
                (1.0..=86_400.0).contains(&duration.0),
                "duration: {duration} is out of range; use 1s to 24h"
            );
            let client = iperf::Client {
                server,
                port,
                seconds: duration.0.round() as u32,
                flows,
            };
            let (mut options, mut failures) = (iperf::Options::default(), Vec::new());
            (options.fq_rate, options.paced) = (fq_rate, paced);
            publish(&out, || {
                let results;
                (results, failures) =
                    client.measure(&arguments::distinct(algorithms)?, repeats, options)?;
                Ok(results)
            })?;
            failures
                .iter()
                .for_each(|error| remark(format!("error: {error:#}")));
            ensure!(
                failures.is_empty(),
                "{} run(s) failed; the others are in the results",
                failures.len()
            );
        }
        Command::Cost {
            scenarios,
            hooks,
            algorithms,
        } => return count_instructions(&scenarios, hooks, &arguments::distinct(algorithms)?),
        Command::Gains { seeds, bulk: false } => say(gains::measure(seeds)?),
        Command::Gains { seeds, bulk: true } => say(gains::measure_bulk(seeds)?),
        Command::Results { files, check } => manual::regenerate(&files, check)?,
        Command::Report {
            results,
            out,
            svg,
            cwnd,
        } => quick::report(&results, out, svg, cwnd)?,
        Command::Prune { days, dry_run } => quick::prune(days, dry_run)?,
    }
    Ok(ExitCode::SUCCESS)
}

/// The built-in scenarios of those names.
fn named(names: impl IntoIterator<Item = impl AsRef<str>>) -> Result<Vec<Scenario>> {
    names
        .into_iter()
        .map(|name| load::built_in(name.as_ref()))
        .collect()
}

/// Names each finding that has any cases.
fn fail_on(findings: &[(String, Vec<String>)]) -> ExitCode {
    let mut code = ExitCode::SUCCESS;
    for (what, cases) in findings.iter().filter(|(_, cases)| !cases.is_empty()) {
        remark(format!("{what}: {}", inert(&cases.join(", "))));
        code = ExitCode::FAILURE;
    }
    code
}

fn count_instructions(
    files: &[PathBuf],
    only_hooks: bool,
    algorithms: &[Algorithm],
) -> Result<ExitCode> {
    let scenarios = match files {
        [] => named(built_in::COST.iter().map(|(name, _)| name))?,
        _ => files
            .iter()
            .map(|file| load::file(file))
            .collect::<Result<_>>()?,
    };
    algorithms.iter().try_for_each(Algorithm::check)?;
    let mut too_costly = Vec::new();
    if files.is_empty() {
        let (table, worst_ratio) = cost::measure()?;
        say(format!("{table}\n"));
        too_costly.extend((worst_ratio > 1.0).then(|| "in the hooks".to_owned()));
    }
    if !only_hooks {
        let (table, scenarios) = cost::measure_whole_guest(&scenarios, algorithms)?;
        say(table);
        too_costly.extend(scenarios);
    }
    let what =
        format!("Regression limit missed: {OURS} or {BULK} costs too much more than its peers");
    Ok(fail_on(&[(what, too_costly)]))
}

/// Finds out that `folder` is no good before the runs, not after them.
fn publish(folder: &Path, measure: impl FnOnce() -> Result<Results>) -> Result<Results> {
    let nearest = folder
        .ancestors()
        .find(|path| path.exists())
        .unwrap_or(Path::new("."));
    tempfile::tempfile_in(nearest).with_context(|| {
        format!(
            "out: cannot write to {}; name another folder",
            folder.display()
        )
    })?;
    let results = measure()?;
    report::publish(&results, folder)?;
    Ok(results)
}

fn demo() -> Result<()> {
    let scenario = Scenario {
        queue: Queue::OfBdp(0.25),
        segs: Some(44),
        duration: Time(30.0),
        measure_from: Some(Time(0.0)),
        figures: [
            Metric::Goodput,
            Metric::Retransmits,
            Metric::MeanRtt,
            Metric::AddedDelay,
            Metric::AddedDelayP95,
        ]
        .map(Into::into)
        .to_vec(),
        ..Scenario::new("iperf3", Rate(1e9), Time(0.1))
    };
    let about = scenario.summary();
    let batch = Batch {
        algorithms: [OURS, REFERENCE, "cubic"].map(Algorithm::named).to_vec(),
        seeds: vec![0],
        iperf: true,
        fresh: true,
        modules: Vec::new(),
    };
    let results = batch.measure(vec![scenario])?;
    say(format!(
        "iperf3 in Linux {} (User Mode Linux, virtual time): {about}\n",
        results.kernel
    ));
    say(report::table::figures(&results));
    Ok(())
}
