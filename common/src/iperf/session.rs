// SPDX-License-Identifier: GPL-2.0

//! One run of iperf3 against the user's server, with its tries and its rival.

use super::obstacle::{check_selectable, inherits_pacing};
use super::{cpus::Cpus, Beside, Comparison, Glance, Note, Obstacle, Run, Test};
use crate::{routes, terminal::remark, text::inert};
use anyhow::Result;
use indicatif::{ProgressBar, ProgressStyle};
use serde_json::{json, Value};
use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};
use std::{
    net::SocketAddr,
    sync::{atomic::AtomicBool, atomic::Ordering::Relaxed, Arc},
    thread,
    time::Duration,
};

/// Lets the server reopen, and the queue drain, between runs.
const PAUSE: Duration = Duration::from_secs(1);
/// The pauses before each further try, in seconds. Together they outlast a server's restart.
const RETRIES: [u32; 4] = [1, 2, 4, 8];

pub(super) struct Session<'a> {
    test: Test<'a>,
    glance: fn(&[SocketAddr]) -> Glance,
    /// The algorithm of `--beside`, and its own test.
    rival: Option<(&'a str, Test<'a>)>,
    is_stopped: Arc<AtomicBool>,
    has_met_server: AtomicBool,
    pub(super) progress: ProgressBar,
}

impl<'a> Session<'a> {
    pub(super) fn new(asked: &Comparison<'a>) -> Result<Self> {
        let is_stopped = Arc::new(AtomicBool::new(false));
        for signal in [SIGINT, SIGTERM, SIGHUP] {
            signal_hook::flag::register(signal, Arc::clone(&is_stopped))?;
        }
        let test = asked.test;
        let style =
            ProgressStyle::with_template("{elapsed_precise} {wide_bar} {percent:>3}%  {msg:32}")?;
        Ok(Self {
            test,
            glance: asked.glance,
            rival: asked.beside.map(|(name, port)| {
                (
                    name,
                    Test {
                        port,
                        streams: 1,
                        ..test
                    },
                )
            }),
            is_stopped,
            has_met_server: AtomicBool::new(false),
            progress: ProgressBar::new(1).with_style(style),
        })
    }

    pub(super) fn is_stopped(&self) -> bool {
        self.is_stopped.load(Relaxed)
    }

    fn has_met_server(&self) -> bool {
        self.has_met_server.load(Relaxed)
    }

    /// How long [`Self::run`] takes.
    pub(super) fn seconds_each(&self) -> u64 {
        (u64::from(self.test.seconds + self.test.omit) + PAUSE.as_secs())
            << u8::from(self.rival.is_some())
    }

    /// Without a terminal there is no bar, and each run gets a line.
    pub(super) fn announce(&self, what: &str) {
        self.progress.set_message(inert(what));
        if self.progress.is_hidden() {
            remark(what);
        }
    }

    /// Finds out before any long run whether the rival can run at all.
    pub(super) fn try_rival(&self) -> Result<(), Obstacle> {
        let Some((name, test)) = self.rival else {
            return Ok(());
        };
        let needs = format!("--beside needs a second server, so start 'iperf3 -s -p {}' there, or name its port with --beside-port", test.port);
        if test.port == self.test.port {
            return Err(Obstacle::new(
                "one iperf3 server runs one test at a time",
                needs,
            ));
        }
        check_selectable(name)?;
        let short = Test {
            seconds: 1,
            omit: 0,
            ..test
        };
        match self.persist(|| short.run(Some(name), |_| !self.is_stopped())) {
            Err(obstacle) if obstacle.is_unreachable => {
                Err(Obstacle::new(obstacle.cause, needs).of(&format!("port {}", test.port)))
            }
            done => done.map(drop),
        }
    }

    /// Only a test that names no algorithm can tell. It is empty if the server does not say.
    pub(super) fn servers_default(&self) -> Result<String, Obstacle> {
        let short = Test {
            seconds: 1,
            omit: 0,
            ..self.test
        };
        let done = self.persist(|| short.run(None, |_| !self.is_stopped()))?;
        Ok(done.and_then(|(_, run)| run.algorithm).unwrap_or_default())
    }

    /// A server that has never answered is not waited for.
    fn persist<T>(
        &self,
        mut attempt: impl FnMut() -> Result<Option<T>, Obstacle>,
    ) -> Result<Option<T>, Obstacle> {
        let mut pauses = RETRIES.into_iter();
        loop {
            let done = attempt();
            self.has_met_server
                .fetch_or(!done.as_ref().is_err_and(|it| it.is_unreachable), Relaxed);
            thread::sleep(PAUSE);
            let (Err(obstacle), true, Some(pause)) = (&done, self.has_met_server(), pauses.next())
            else {
                return done;
            };
            self.progress.suspend(|| {
                remark(format!(
                    "warning: the run is tried again: {}",
                    obstacle.cause
                ))
            });
            (0..pause)
                .take_while(|_| !self.is_stopped())
                .for_each(|_| thread::sleep(PAUSE));
            if self.is_stopped() {
                return Ok(None);
            }
        }
    }

    fn run_once(&self, algorithm: &str) -> Result<Option<(Value, Run, Glance)>, Obstacle> {
        let (began_at, mut glance, cpus) = (self.progress.position(), None, Cpus::now());
        let done = self.test.run(Some(algorithm), |elapsed| {
            self.progress.set_position(began_at + elapsed.as_secs());
            if glance.is_none()
                && elapsed.as_secs_f64()
                    > f64::from(self.test.omit) + f64::from(self.test.seconds) * 0.75
            {
                // The handshake of iperf3's control connection has met the path empty.
                let addresses = routes::addresses_of(self.test.server).into_iter();
                glance = Some((self.glance)(&Vec::from_iter(
                    addresses.map(|it| (it, self.test.port).into()),
                )));
            }
            !self.is_stopped()
        })?;
        Ok(done.map(|(document, mut run)| {
            run.note.has_busy_softirq = Cpus::now().has_busy_softirq_since(&cpus);
            (document, run, glance.unwrap_or_default())
        }))
    }

    /// What each gets, while both run.
    fn run_beside(
        &self,
        algorithm: &str,
        (name, test): (&str, Test<'_>),
    ) -> Result<Option<Beside>, Obstacle> {
        thread::scope(|scope| {
            let rival = scope.spawn(|| test.run(Some(name), |_| !self.is_stopped()));
            let (own, rival) = (
                self.run_once(algorithm),
                rival.join().expect("a run does not panic"),
            );
            Ok(own?.zip(rival?).map(|((_, own, _), (_, run))| Beside {
                algorithm: name.to_owned(),
                bits_per_second: run.bits_per_second,
                own_bits_per_second: Some(own.bits_per_second),
                own_rtt_us: own.mean_rtt_us(),
            }))
        })
    }

    /// There is none if it was interrupted. The sender's sockets begin with `inherited`, if that is known.
    pub(super) fn run(
        &self,
        algorithm: &str,
        copy: u32,
        inherited: &str,
    ) -> Result<Option<(Value, Run)>, Obstacle> {
        let Some((mut document, mut run, glance)) = self.persist(|| self.run_once(algorithm))?
        else {
            return Ok(None);
        };
        let beside = self
            .rival
            .map(|rival| self.persist(|| self.run_beside(algorithm, rival)))
            .transpose()?;
        let sender = match self.test.is_reverse {
            true => Note::default(),
            false => Note {
                was_send_buffer_full: glance.is_send_buffer_full,
                ..Note::of_this_host()
            },
        };
        run.note = Note {
            min_rtt_us: glance.least_rtt_us.map(f64::from),
            inherited_pacing: inherits_pacing(inherited, algorithm),
            copy,
            has_busy_softirq: run.note.has_busy_softirq,
            beside: beside.flatten(),
            ..sender
        };
        document[Note::KEY] = json!(run.note);
        Ok(Some((document, run)))
    }
}
