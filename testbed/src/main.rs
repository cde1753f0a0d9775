// SPDX-License-Identifier: GPL-2.0

//! The testbed's commands. The same program is each guest's init.

mod arguments;

use anyhow::{ensure, Context, Result};
use arguments::Command;
use clap::Parser;
use htcp_testbed::{
    algorithm::{Algorithm, OURS, REFERENCE, TAIMD},
    guest, iperf,
    metric::Metric,
    prediction,
    report::{self, Table},
    results::Results,
    runner::{Batch, Job},
    scenario::{self, Purpose, Scenario},
    sweeps,
    units::{Queue, Rate, Time},
    verdict,
};
use std::{path::Path, process::ExitCode};

fn main() -> ExitCode {
    if guest::is_guest() {
        guest::serve(Job::carry_out);
    }
    run(Command::parse()).unwrap_or_else(|error| {
        eprintln!("error: {error:#}");
        ExitCode::from(2)
    })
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
            publish(&runs.folder("run"), || batch.run(scenarios))?;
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
                predict(&scenario, &algorithms)?;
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
                .map(|(name, _)| scenario::built_in(name))
                .collect::<Result<_>>()?;
            publish(&runs.folder("taimd"), || batch.run(scenarios))?;
        }
        Command::Bench { names, extra, runs } => {
            let all = if extra {
                scenario::EXTRA
            } else {
                scenario::BENCH
            };
            let names = if names.is_empty() {
                all.iter().map(|(name, _)| (*name).to_owned()).collect()
            } else {
                names
            };
            let scenarios = names
                .iter()
                .map(|name| scenario::built_in(name))
                .collect::<Result<_>>()?;
            let batch = runs.batch(usual(), 5)?;
            ensure!(
                [OURS, REFERENCE]
                    .iter()
                    .all(|name| batch.algorithms.contains(&Algorithm::named(name))),
                "algorithms: the floors need both {OURS} and {REFERENCE}; add them, or use 'run'"
            );
            let folder = runs.folder(if extra { "extra" } else { "bench" });
            let missed = verdict::missed_floors(&publish(&folder, || {
                Ok(Results {
                    floors: true,
                    ..batch.run(scenarios)?
                })
            })?);
            if !missed.is_empty() {
                eprintln!("Floors missed: {}", missed.join(", "));
                return Ok(ExitCode::FAILURE);
            }
        }
        Command::Sweeps { duration, runs } => {
            let batch = runs.batch(Algorithm::all(), 1)?;
            publish(&runs.folder("sweeps"), || sweeps::run(&batch, duration))?;
        }
        Command::Iperf {
            server,
            port,
            duration,
            flows,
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
            publish(&out, || {
                client.compare(&arguments::distinct(algorithms)?, repeats)
            })?;
        }
        Command::Cost => {
            let (table, worst_ratio) = htcp_testbed::cost::measure()?;
            println!("{table}");
            if worst_ratio > 1.0 {
                eprintln!("Floor missed: {OURS} costs more than {REFERENCE}");
                return Ok(ExitCode::FAILURE);
            }
        }
        Command::Report { results: file } => report::show(
            &Results::read(&file)?,
            file.parent().unwrap_or(Path::new(".")),
        )?,
    }
    Ok(ExitCode::SUCCESS)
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
    results.write(&folder.join("results.json"))?;
    report::show(&results, folder)?;
    Ok(results)
}

/// Fails only if no model applies to any of the algorithms.
fn predict(scenario: &Scenario, algorithms: &[Algorithm]) -> Result<()> {
    scenario.check_for(Purpose::Prediction)?;
    let (mut predictions, mut gaps) = (Vec::new(), Vec::new());
    for algorithm in algorithms {
        match prediction::predict(scenario, algorithm) {
            Ok(prediction) => predictions.push((algorithm, prediction)),
            Err(reason) => gaps.push(format!("no model for {algorithm}: {reason}")),
        }
    }
    ensure!(
        !predictions.is_empty(),
        "{}: {}",
        scenario.name,
        gaps.join("\n")
    );
    println!("{}: {}\n", scenario.name, scenario.summary());
    println!("{}", Table::of_predictions(scenario, &predictions));
    for (algorithm, prediction) in &predictions {
        prediction
            .caveat
            .iter()
            .for_each(|caveat| println!("Beware: with {algorithm}, {caveat}."));
    }
    gaps.iter().for_each(|gap| eprintln!("There is {gap}"));
    Ok(())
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
    println!(
        "iperf3 in Linux {} (User Mode Linux, virtual time): {about}\n",
        results.kernel
    );
    println!("{}", Table::of(&results));
    Ok(())
}
