// SPDX-License-Identifier: GPL-2.0

//! A build that the kernel has accepted. Until it is offered, dropping it leaves no trace.

use super::{maps::About, plain, refusal, Instance};
use crate::catalog::{Algorithm, Values};
use crate::system::{sysctl, timers};
use anyhow::{Context, Result};
use libbpf_rs::{MapCore, MapType, Object, ObjectBuilder};
use std::thread;

pub struct Verified {
    algorithm: &'static Algorithm,
    object: Object,
}

pub(super) fn about(algorithm: &Algorithm, may_pace: bool) -> About {
    const VERSION: &[u8] = env!("CARGO_PKG_VERSION").as_bytes();
    let mut about = About {
        may_pace: may_pace.into(),
        version: Default::default(),
        build: crc32fast::hash(algorithm.object),
    };
    about.version[..VERSION.len()].copy_from_slice(VERSION);
    about
}

impl Verified {
    /// Vendors backport, so only trying tells whether a kernel lets BPF turn pacing on.
    pub fn new(algorithm: &'static Algorithm, values: &Values, verbose: bool) -> Result<Self> {
        let attempt = |may_pace: bool| {
            refusal::listen(verbose);
            load(algorithm, may_pace, values)
        };
        let loaded = if timers::can_pace() {
            attempt(true).or_else(|_| attempt(false))
        } else {
            attempt(false)
        };
        match loaded {
            Ok(object) => Ok(Self { algorithm, object }),
            Err(error) => Err(refusal::of_loading(algorithm, &error)),
        }
    }

    /// Registers the name. Defaults that held the `old` build must then be set again.
    pub fn offer(mut self, old: Option<&Instance>) -> Result<()> {
        let name = self.algorithm.name;
        let table = self
            .object
            .maps_mut()
            .find(|map| map.map_type() == MapType::StructOps);
        let mut table = table.context("the BPF has no table of hooks")?;
        thread::scope(|scope| {
            // Withdrawing frees the name at once, but returns only after every CPU has let go of it.
            // Not waiting for that keeps short the moment in which `setsockopt()` finds no such name.
            if let Some(withdrawing) = old.map(|old| scope.spawn(|| old.withdraw())) {
                while sysctl::is_registered(name)? {
                    if withdrawing.is_finished() {
                        withdrawing.join().expect("withdrawing does not panic")?;
                        break;
                    }
                    thread::yield_now();
                }
            }
            let link = table.attach_struct_ops();
            link.map_err(|error| refusal::of_registering(name, &error))?
                .disconnect();
            Ok(())
        })
    }
}

fn load(algorithm: &Algorithm, may_pace: bool, values: &Values) -> libbpf_rs::Result<Object> {
    let mut object = ObjectBuilder::default().open_memory(algorithm.object)?;
    for mut map in object.maps_mut() {
        if map.name() == ".rodata.about" {
            map.set_initial_value(bytemuck::bytes_of(&about(algorithm, may_pace)))?;
        } else if map.name() == ".data.settings" {
            let mut settings = plain::settings(map.initial_value().unwrap_or_default());
            plain::apply(&mut settings, values);
            map.set_initial_value(bytemuck::cast_slice(&settings))?;
        }
    }
    object.load()
}
