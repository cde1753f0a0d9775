// SPDX-License-Identifier: GPL-2.0

//! Loss of single frames, by the module in `testbed/modules/`.

use crate::inner::{
    plan::{Plan, Stage},
    system::command,
};
use anyhow::{Context, Result};
use std::{fs, path::Path};

const PARAMETERS: &str = "/sys/module/frame_loss/parameters";

/// From now on, each flow's link loses frames as `stage` says.
pub fn set(plan: &Plan, stage: &Stage) -> Result<()> {
    // An earlier path in this guest may have left the module at work.
    if !Path::new(PARAMETERS).exists() {
        if !plan.loses_frames() {
            return Ok(());
        }
        command::run("modprobe frame_loss").context("frame_loss needs a test kernel with Rust")?;
    }
    let parts = |chance: f64| (chance * 2_f64.powi(32)) as u32;
    let bursts = plan.bursts_of_frames();
    for (name, value) in [
        ("seed", plan.seed as u32),
        ("alone", parts(stage.frame_loss)),
        (
            "end_burst",
            parts(bursts.map_or(1.0, |bursts| 1.0 / bursts.length)),
        ),
        (
            "begin_burst",
            parts(bursts.map_or(0.0, |bursts| bursts.chance.0)),
        ),
    ] {
        fs::write(Path::new(PARAMETERS).join(name), value.to_string())?;
    }
    Ok(())
}
