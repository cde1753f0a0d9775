// SPDX-License-Identifier: GPL-2.0

//! The only kind of number that can be given to the kernel as a window.

/// A count of segments that is a positive `int`. The kernel warns of any other, and divides by it.
#[derive(Clone, Copy)]
pub(crate) struct Window(u32);

impl Window {
    /// There is none for 0, or for more than an `int` holds.
    #[inline]
    pub(crate) fn new(segments: u32) -> Option<Self> {
        (segments as i32 > 0).then_some(Self(segments))
    }

    /// The nearest that there is.
    #[inline]
    pub(crate) fn nearest(segments: u32) -> Self {
        Self(segments.clamp(1, i32::MAX as u32))
    }

    #[inline]
    pub(crate) fn get(self) -> u32 {
        self.0
    }
}
