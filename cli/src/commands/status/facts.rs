// SPDX-License-Identifier: GPL-2.0

//! All that `status` has found, which is also its JSON.

use crate::{
    backend::Backend, catalog::Values, connections::Connection, selection::Selection,
    system::routes::Route,
};
use serde::Serialize;

#[derive(Serialize)]
pub(super) struct Status {
    pub(super) default: String,
    pub(super) algorithms: Vec<Summary>,
    /// Those that name one of ours, or did so when that was unloaded.
    pub(super) routes: Vec<Route>,
    pub(super) selections: Vec<Selection>,
    pub(super) connections: Vec<Connection>,
}

#[derive(Serialize)]
pub(super) struct Summary {
    pub(super) name: &'static str,
    /// None if it is not loaded.
    pub(super) backend: Option<Backend>,
    /// This and the rest are none, too, if only root could tell.
    pub(super) version: Option<String>,
    pub(super) commit: Option<String>,
    /// Whether applications without privilege may select it.
    pub(super) allowed: bool,
    /// Whether the kernel lets it turn pacing on.
    pub(super) pacing: Option<bool>,
    /// Set if it is not running its usual rules.
    pub(super) note: Option<String>,
    pub(super) parameters: Values,
}

pub(super) fn is_loaded(algorithms: &[Summary], name: &str) -> bool {
    algorithms
        .iter()
        .any(|it| it.name == name && it.backend.is_some())
}
