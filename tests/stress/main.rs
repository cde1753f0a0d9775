// SPDX-License-Identifier: GPL-2.0

//! Tries to hurt a kernel or a transfer. `make test` runs the tests with `quick`
//! in their names, and `make test-stress` all of them.

mod bad_paths;
mod checkers;
mod connections;
mod faults;
mod lifecycle;
mod loading;
mod long_life;
mod meddling;
mod rig;
