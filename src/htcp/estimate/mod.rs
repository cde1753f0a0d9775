// SPDX-License-Identifier: GPL-2.0

//! The algorithm's inputs. Each owns its state, takes samples and gives a value.

mod delta;
mod losses;
mod marks;
mod round;
mod rtt_max;
mod rtt_min;
mod throughput;

pub(crate) use {delta::Delta, losses::Losses, round::Round, throughput::Throughput};
pub(crate) use {marks::Marks, rtt_max::RttMax, rtt_min::RttMin};
