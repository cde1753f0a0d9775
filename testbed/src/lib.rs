// SPDX-License-Identifier: GPL-2.0

//! Runs real kernel TCP over emulated paths, in virtual time.
//!
//! A [`scenario`] and a seed make a [`plan`]. A [`guest`] carries that out by
//! [`emulation`] and returns a [`recording`], from which come the [`metric`]s
//! of the [`results`], and from those the [`report`]. A [`prediction`] needs no guest.

pub mod algorithm;
pub mod command;
pub mod cost;
pub mod emulation;
pub mod guest;
pub mod iperf;
pub mod metric;
pub mod plan;
pub mod prediction;
pub mod recording;
pub mod report;
pub mod results;
pub mod runner;
pub mod scenario;
pub mod sweeps;
pub mod units;
pub mod verdict;
