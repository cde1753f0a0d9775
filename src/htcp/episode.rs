// SPDX-License-Identifier: GPL-2.0

//! One loss episode is one congestion event, however often the kernel reports it.

/// Where a flow stands between and within episodes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Episode {
    /// None is under way.
    Over,
    /// One is under way.
    Recovering,
    /// One has ended slow start, and the ACKs that follow are measuring B⁻.
    Overshot,
    /// The same, with B⁻ measured.
    Draining,
    /// That is over, but its retransmissions may yet prove to have caused loss.
    Drained,
}

impl Episode {
    pub(super) fn is_under_way(self) -> bool {
        !matches!(self, Self::Over | Self::Drained)
    }
}

/// An [`Episode`] as a socket keeps it, where any byte must be a value.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Stored(u8);

impl Stored {
    pub(super) fn get(self) -> Episode {
        match self.0 {
            1 => Episode::Recovering,
            2 => Episode::Overshot,
            3 => Episode::Draining,
            4 => Episode::Drained,
            _ => Episode::Over,
        }
    }

    pub(super) fn set(&mut self, episode: Episode) {
        self.0 = episode as u8;
    }
}
