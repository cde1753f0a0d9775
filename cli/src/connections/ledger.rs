// SPDX-License-Identifier: GPL-2.0

//! Follows every TCP connection, however short. The kernel lists those that are open, and reports each that ends.

use super::netlink::{self, Cookie, Endings, Look};
use crate::sock_ops::Tagger;
use crate::system::namespaces::Namespace;
use crate::text::unpadded;
use anyhow::Result;
use std::{
    collections::BTreeMap,
    thread,
    time::{Duration, Instant},
};

/// Reports are read in batches, which costs far less than waking for each.
const BATCH: Duration = Duration::from_millis(50);

/// What a connection has done since the last look at it.
pub struct Step<'a> {
    pub namespace: &'a Namespace,
    /// There is none if it has begun since the last look at its namespace.
    pub then: Option<&'a Look>,
    pub now: &'a Look,
    pub has_ended: bool,
}

struct Place {
    namespace: Namespace,
    endings: Endings,
    /// Each stays until its end is reported, which can be long after it was last listed.
    open: BTreeMap<Cookie, Look>,
    /// The reports that had been lost by the last look.
    lost: u32,
}

pub struct Ledger {
    /// By the namespaces' identities.
    places: BTreeMap<String, Place>,
    /// Without one, a connection that was never listed has the algorithm [`netlink::UNKNOWN`].
    tagger: Option<Tagger>,
    missed: u64,
}

impl Place {
    fn new(namespace: Namespace, open: BTreeMap<Cookie, Look>) -> Result<Self> {
        Ok(Self {
            endings: namespace.run(Endings::subscribe)?,
            namespace,
            open,
            lost: 0,
        })
    }

    fn take_endings(
        &mut self,
        tagger: Option<&Tagger>,
        each: &mut impl FnMut(Step<'_>),
    ) -> Result<()> {
        self.endings.take(|mut now| {
            let then = self.open.remove(&now.cookie);
            if let Some(then) = &then {
                (now.first_seen, now.cgroup) = (then.first_seen, then.cgroup);
                now.algorithm.clone_from(&then.algorithm);
            }
            if let Some(tag) = tagger.and_then(|it| it.tag_of(&now.cookie)) {
                (now.algorithm, now.cgroup) =
                    (unpadded(&tag.algorithm), now.cgroup.max(tag.cgroup));
            }
            each(Step {
                namespace: &self.namespace,
                then: then.as_ref(),
                now: &now,
                has_ended: true,
            });
        })
    }

    /// Returns how many more reports have been lost.
    fn look(&mut self, each: &mut impl FnMut(Step<'_>)) -> Result<u32> {
        let (began, lost) = (Instant::now(), self.endings.lost());
        let (open, namespace) = (&mut self.open, &self.namespace);
        for (cookie, mut now) in namespace.run(netlink::look)? {
            let then = open.get(&cookie);
            now.first_seen = then.map_or(now.first_seen, |it| it.first_seen);
            each(Step {
                namespace,
                then,
                now: &now,
                has_ended: false,
            });
            open.insert(cookie, now);
        }
        let newly_lost = lost.wrapping_sub(std::mem::replace(&mut self.lost, lost));
        if newly_lost != 0 {
            open.retain(|_, it| it.at >= began);
        }
        Ok(newly_lost)
    }
}

impl Ledger {
    /// What open connections have done so far is not counted.
    pub fn open(
        namespaces: impl IntoIterator<Item = Namespace>,
        tagger: Option<Tagger>,
    ) -> Result<Self> {
        let place = |namespace: Namespace| {
            let open = namespace.run(netlink::look)?;
            Ok((namespace.id()?, Place::new(namespace, open)?))
        };
        Ok(Self {
            places: namespaces.into_iter().map(place).collect::<Result<_>>()?,
            tagger,
            missed: 0,
        })
    }

    /// Takes in the host's new namespaces. It lets go of those that nothing else uses, or they would never end.
    pub fn cover_all_namespaces(&mut self) -> Result<()> {
        let mut earlier = std::mem::take(&mut self.places);
        for namespace in Namespace::all()? {
            let id = namespace.id()?;
            let place = earlier
                .remove(&id)
                .map_or_else(|| Place::new(namespace, BTreeMap::new()), Ok)?;
            self.places.insert(id, place);
        }
        Ok(())
    }

    /// Hands `each` the connections that end before a time, and then the open ones. `goes_on` can end it sooner.
    pub fn follow(
        &mut self,
        until: Instant,
        mut goes_on: impl FnMut() -> bool,
        mut each: impl FnMut(Step<'_>),
    ) -> Result<()> {
        loop {
            thread::sleep(BATCH.min(until.saturating_duration_since(Instant::now())));
            let is_last = !goes_on() || Instant::now() >= until;
            for place in self.places.values_mut() {
                place.take_endings(self.tagger.as_ref(), &mut each)?;
                if is_last {
                    self.missed += u64::from(place.look(&mut each)?);
                }
            }
            if is_last {
                return Ok(());
            }
        }
    }

    /// The reports of an end that the kernel has dropped, because they came faster than they were read.
    pub fn missed(&self) -> u64 {
        self.missed
    }

    pub fn namespaces(&self) -> impl Iterator<Item = &Namespace> {
        self.places.values().map(|it| &it.namespace)
    }
}
