// SPDX-License-Identifier: GPL-2.0

//! The testbed's commands. The same program is each guest's init.

#![deny(clippy::print_stdout, clippy::print_stderr)]

mod arguments;
mod manual;
mod path_flags;
mod quick;

use anyhow::{ensure, Context, Result};
use arguments::Command;
use clap::{CommandFactory, FromArgMatches};
use htcp_testbed::{
    algorithm::{Algorithm, BULK, OURS, REFERENCE, TAIMD},
    cost, gains, guest, iperf,
    metric::Metric,
    report::{self, Table},
    results::Study,
    runner::{Batch, Task},
    scenario::{self, Case, Family, Purpose, Scenario},
    survey, sweeps,
    terminal::{inert, remark, say},
    units::{Queue, Rate, Time},
    verdict,
};
use std::{
    path::{Path, PathBuf},
    process::ExitCode,
};

fn main() -> ExitCode {
    if guest::is_guest() {
        guest::serve(Task::carry_out);
    }
    let command = parse().unwrap_or_else(|error| {
        if !error.use_stderr() {
            error.exit();
        }
        // It quotes what was typed.
        remark(error.to_string().trim_end());
        std::process::exit(error.exit_code())
    });
    guest::clean_up_when_interrupted()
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
        let commit = guest::commit(Path::new(&folder));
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
            let (scenarios, batch) = (
                path.scenarios(&scenarios, Purpose::Emulation)?,
                runs.batch(usual(), 1)?,
            );
            for scenario in &scenarios {
                let name = inert(&scenario.name);
                say(format!("{name}: {}\n", scenario.summary()));
                scenario
                    .warnings()
                    .iter()
                    .for_each(|warning| remark(format!("warning: {name}: {warning}")));
            }
            publish(&runs.folder("run"), || batch.study(scenarios))?;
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
            let scenarios = scenario::TAIMD
                .iter()
                .map(|(name, _)| scenario::built_in_case(name))
                .collect::<Result<_>>()?;
            publish(&runs.folder("taimd"), || batch.study(scenarios))?;
        }
        Command::Bench {
            names,
            extra,
            traffic,
            hazards,
            vary,
            runs,
        } => {
            let (folder, all) = match (extra, traffic, hazards) {
                (true, ..) => ("extra", scenario::EXTRA),
                (_, true, _) => ("traffic", scenario::TRAFFIC),
                (.., true) => ("hazards", scenario::HAZARDS),
                _ => ("bench", scenario::BENCH),
            };
            let names = if names.is_empty() {
                all.iter().map(|(name, _)| (*name).to_owned()).collect()
            } else {
                names
            };
            let scenarios = names
                .iter()
                .map(|name| {
                    let mut case = scenario::built_in_case(name)?;
                    case.vary = vary.unwrap_or(case.vary);
                    Ok(case)
                })
                .collect::<Result<_>>()?;
            let batch = runs.batch(usual(), 5)?;
            ensure!(
                [OURS, REFERENCE]
                    .iter()
                    .all(|name| batch.algorithms.contains(&Algorithm::named(name))),
                "algorithms: the regression limits need both {OURS} and {REFERENCE}; add them, or use 'run'"
            );
            let folder = runs.folder(folder);
            let missed = verdict::missed_limits(&publish(&folder, || {
                let mut study = batch.study(scenarios)?;
                study.results.floors = true;
                Ok(study)
            })?);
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
            let study = publish(&runs.folder("survey"), || {
                survey::study(&batch, seed, &paths)
            })?;
            let peer = &batch.algorithms[1];
            let findings = [
                (format!("Behind {peer} on"), survey::losses(&study)),
                (
                    format!("Too much harm, as against {peer}, on"),
                    survey::harms(&study),
                ),
            ];
            if check {
                return Ok(fail_on(&findings));
            }
        }
        Command::Sweeps { duration, runs } => {
            let batch = runs.batch(Algorithm::all(), 1)?;
            publish(&runs.folder("sweeps"), || {
                sweeps::run(&batch, duration).map(Study::from)
            })?;
        }
        Command::Loss { runs } => {
            let batch = runs.batch([usual(), vec![Algorithm::named(BULK)]].concat(), 1)?;
            publish(&runs.folder("loss"), || {
                sweeps::against_loss(&batch).map(Study::from)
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
                    client.compare_with(&arguments::distinct(algorithms)?, repeats, options)?;
                Ok(results.into())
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
        Command::Gains { seeds } => say(gains::measure(seeds)?),
        Command::Results { files, check } => manual::regenerate(&files, check)?,
        Command::Report { results, out, svg } => quick::report(&results, out, svg)?,
        Command::Prune { days, dry_run } => quick::prune(days, dry_run)?,
    }
    Ok(ExitCode::SUCCESS)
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
    let usual = scenario::COST
        .iter()
        .map(|(name, _)| scenario::built_in_case(name));
    let cases: Vec<Case> = match files {
        [] => usual.collect::<Result<_>>()?,
        _ => files
            .iter()
            .map(|file| scenario::read_case(file))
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
        let (table, scenarios) = cost::measure_whole_guest(&cases, algorithms)?;
        say(table);
        too_costly.extend(scenarios);
    }
    let what = format!("Regression limit missed: {OURS} costs more than {REFERENCE}");
    Ok(fail_on(&[(what, too_costly)]))
}

/// Finds out that `folder` is no good before the runs, not after them.
fn publish(folder: &Path, measure: impl FnOnce() -> Result<Study>) -> Result<Study> {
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
    report::publish_study(&results, folder)?;
    Ok(results)
}

fn demo() -> Result<()> {
    let scenario = Scenario {
        queue: Queue::OfBdp(0.25),
        segs: Some(44),
        duration: Time(30.0),
        measure_from: Some(Time(0.0)),
        figures: [Metric::Goodput, Metric::Retransmits, Metric::MeanRtt]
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
    };
    let results = batch.run(vec![scenario])?;
    say(format!(
        "iperf3 in Linux {} (User Mode Linux, virtual time): {about}\n",
        results.kernel
    ));
    say(Table::of(&results));
    Ok(())
}
