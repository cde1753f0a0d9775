// SPDX-License-Identifier: GPL-2.0

//! What keeps a test from running, or from meaning what it seems to.

use crate::routes;
use socket2::{Domain, Socket, Type};
use std::{error::Error, fmt, io::ErrorKind};

const OURS: [&str; 3] = ["htcp_rs", "htcp_bulk", "taimd_rs"];

#[derive(Clone, Debug, PartialEq)]
pub struct Obstacle {
    pub cause: String,
    pub fix: String,
    /// No server has answered at all.
    pub(crate) is_unreachable: bool,
}

impl Obstacle {
    pub fn new(cause: impl Into<String>, fix: impl Into<String>) -> Self {
        Self {
            cause: cause.into(),
            fix: fix.into(),
            is_unreachable: false,
        }
    }

    /// Says which run or file has met it.
    pub fn of(mut self, what: &str) -> Self {
        self.cause = format!("{what}: {}", self.cause);
        self
    }

    /// For an error of iperf3's own, in a test that asked for `algorithm`.
    pub(super) fn of_iperf(error: &str, algorithm: Option<&str>) -> Self {
        let has = |signs: &[&str]| signs.iter().any(|sign| error.contains(sign));
        let algorithm = algorithm.unwrap_or("the algorithm");
        let is_refused = has(&["Connection refused"]);
        let is_lost = has(&[
            "timed out",
            "No route",
            "unreachable",
            "not known",
            "resolution",
        ]);
        let fix = if is_refused {
            "start 'iperf3 -s' there, or name its port with --port".to_owned()
        } else if is_lost {
            "check the address, and that no firewall drops that port".to_owned()
        } else if has(&["server is busy"]) {
            "wait for its other test to end".to_owned()
        } else if has(&["TCP_CONGESTION", "not permitted"]) {
            // This machine's own permission and route were checked before the run.
            format!(
                "the server selects {algorithm} too, so run it as root, \
                 or add {algorithm} to net.ipv4.tcp_allowed_congestion_control there"
            )
        } else if has(&["control socket has closed", "control message"]) {
            format!(
                "the server ended the test without a reason, so see what it prints. It may have stopped, have a limit \
                 such as --server-bitrate-limit, or lack {algorithm} in net.ipv4.tcp_allowed_congestion_control there"
)
        } else {
            "run the test again, and see what the server prints".to_owned()
        };
        Self {
            is_unreachable: is_refused || is_lost,
            ..Self::new(error.trim().trim_start_matches("error - "), fix)
        }
    }
}

impl fmt::Display for Obstacle {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}; {}", self.cause, self.fix)
    }
}

impl Error for Obstacle {}

/// Whether this user may select the algorithm on this host.
pub fn check_selectable(name: &str) -> Result<(), Obstacle> {
    let socket = Socket::new(Domain::IPV4, Type::STREAM, None);
    let Err(error) = socket.and_then(|socket| socket.set_tcp_congestion(name.as_bytes())) else {
        return Ok(());
    };
    let cause = match error.kind() {
        ErrorKind::NotFound => format!("{name} is not loaded"),
        ErrorKind::PermissionDenied => {
            format!("{name} is loaded, but not allowed to applications without privilege")
        }
        _ => format!("cannot select {name}: {error}"),
    };
    let fix = match error.kind() {
        _ if OURS.contains(&name) => "run 'sudo htcp-rs load --allow'".to_owned(),
        ErrorKind::NotFound => format!("load tcp_{name} with modprobe"),
        _ => "use sudo, or add it to net.ipv4.tcp_allowed_congestion_control".to_owned(),
    };
    Err(Obstacle::new(cause, fix))
}

/// A route with `congctl lock` lets no application choose. iperf3 reports a name that does not resolve.
pub(crate) fn check_route(server: &str) -> Result<(), Obstacle> {
    let address = routes::addresses_of(server).into_iter().next();
    let locked = address
        .and_then(|it| routes::to(it, None))
        .filter(|route| route.is_locked);
    locked
        .and_then(|route| route.algorithm)
        .map_or(Ok(()), |algorithm| {
            Err(Obstacle::new(
                format!("the route to {server} locks the algorithm to {algorithm}"),
                "remove 'lock' from its 'congctl', with 'ip route change'",
            ))
        })
}

/// iperf3 selects an algorithm only after it has connected, and BBR never hands pacing back. Ours decide
/// on pacing for themselves.
pub fn inherits_pacing(default: &str, algorithm: &str) -> bool {
    default.starts_with("bbr") && !algorithm.starts_with("bbr") && !OURS.contains(&algorithm)
}
