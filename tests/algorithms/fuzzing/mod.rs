// SPDX-License-Identifier: GPL-2.0

//! Turns any bytes into Linux's sequences and into bare hooks, in any order and with extreme values, and
//! checks an algorithm after each. The property tests and the fuzzer both use it.

pub(crate) mod htcp_bulk;
pub(crate) mod htcp_rs;
pub(crate) mod taimd_rs;

use crate::cong::{Algorithm, State};
use crate::fake::{flights::Flights, linux::Tcp};
use arbitrary::{Arbitrary, Unstructured};

/// Any number, with the small, the large and those near a power of two all likely.
#[derive(Clone, Copy, Debug)]
struct Extreme(u32);

impl Arbitrary<'_> for Extreme {
    fn arbitrary(bytes: &mut Unstructured<'_>) -> arbitrary::Result<Self> {
        let shape: u8 = bytes.arbitrary()?;
        let power = shape % 32;
        Ok(Self(match shape / 32 {
            0 => 1 << power,
            1 => (1 << power) + 1,
            2 => u32::MAX >> power,
            _ => bytes.arbitrary::<u32>()? >> power,
        }))
    }
}

/// What a socket may hold before `init`: a route's `congctl` leaves another algorithm's bytes there.
#[derive(Arbitrary)]
enum Origin {
    Fresh,
    Zeroed,
    Any([Extreme; 24]),
}

impl Origin {
    fn apply<A: Algorithm>(&self, tcp: &mut Tcp<A>) {
        let words = match self {
            Self::Fresh => return,
            Self::Zeroed => [0; 24],
            Self::Any(words) => words.map(|word| word.0),
        };
        assert!(size_of::<A>() <= size_of_val(&words));
        // SAFETY: There are enough bytes, and an algorithm is `FromBytes`.
        tcp.state = unsafe { words.as_ptr().cast::<A>().read_unaligned() };
    }
}

/// One hook with no sequence around it, as a later kernel might call it.
#[derive(Arbitrary, Clone, Copy, Debug)]
enum Bare {
    Ssthresh,
    SetState(u8),
    Undo,
}

impl Bare {
    fn call<A: Algorithm>(self, tcp: &mut Tcp<A>) {
        tcp.hook(|state, socket| match self {
            Self::Ssthresh => _ = state.ssthresh(socket),
            Self::SetState(raw) => state.set_state(socket, State::from_raw(raw % 5)),
            Self::Undo => _ = state.undo_cwnd(socket),
        });
    }
}

/// A copy whose window stops at the kernel's largest, which no connection comes near. Growth past it
/// is dropped whole, so a part of an ACK could fit where all of it does not.
fn copy_to_compare<A: Algorithm>(sender: &Flights<A>) -> Flights<A>
where
    Flights<A>: Copy,
{
    let mut copy = *sender;
    copy.socket.clamp = copy.socket.clamp.min(i32::MAX as u32);
    copy
}

/// Takes an ACK, which must not lower the window or beat slow start. Returns false if PRR had the window.
fn acknowledge_within_slow_start<A: Algorithm>(sender: &mut Flights<A>, segments: u32) -> bool {
    let (before, is_open) = (sender.socket.cwnd, !sender.tcp_in_cwnd_reduction());
    sender.acknowledge(segments);
    let most = before.saturating_add(segments).min(sender.socket.clamp);
    assert!(
        !is_open || (before..=most).contains(&sender.socket.cwnd),
        "faster than slow start"
    );
    is_open
}

/// What to start from, and a step for as long as the bytes last.
fn decode<'a, Start: Arbitrary<'a>, S: Arbitrary<'a>>(
    bytes: &'a [u8],
) -> (Start, impl Iterator<Item = S> + use<'a, Start, S>) {
    let mut bytes = Unstructured::new(bytes);
    let start = bytes.arbitrary().unwrap();
    (
        start,
        std::iter::from_fn(move || (!bytes.is_empty()).then(|| bytes.arbitrary().unwrap())),
    )
}
