// SPDX-License-Identifier: GPL-2.0

//! Values as a socket keeps them. A socket's bytes can be anything before `init`, and a Rust enum
//! with a wrong tag is undefined behaviour.

/// Declares an enum, and a byte that stores it. Zero is the first variant, and a byte beyond the
/// last reads as the last.
macro_rules! stored_enum {
    ($(#[$about:meta])* enum $name:ident in $stored:ident {
        $($(#[$variant_about:meta])* $variant:ident,)*
    }) => {
        $(#[$about])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd)]
        pub(crate) enum $name {
            $($(#[$variant_about])* $variant,)*
        }

        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
        pub(crate) struct $stored(u8);

        impl $stored {
            #[inline]
            pub(crate) fn get(self) -> $name {
                let [.., last] = [$($name::$variant),*];
                match self.0 {
                    $(byte if byte == $name::$variant as u8 => $name::$variant,)*
                    _ => last,
                }
            }

            #[inline]
            pub(crate) fn set(&mut self, value: $name) {
                self.0 = value as u8;
            }
        }
    };
}
pub(crate) use stored_enum;

/// A count of segments in three bytes. TCP's largest window, 1 GiB, is fewer of its smallest segments.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Segments([u8; 3]);

impl Segments {
    pub(crate) fn new(count: u32) -> Self {
        let [bytes @ .., _] = count.min((1 << 24) - 1).to_le_bytes();
        Self(bytes)
    }

    pub(crate) fn get(self) -> u32 {
        let [low, middle, high] = self.0;
        u32::from_le_bytes([low, middle, high, 0])
    }
}

/// A number in two bytes, of which 11 bits are significant and the rest a binary exponent.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Rough(u16);

impl Rough {
    const DIGITS: u32 = 11;

    /// It is rounded down.
    pub(crate) fn new(number: u32) -> Self {
        let exponent = (u32::BITS - Self::DIGITS).saturating_sub(number.leading_zeros());
        Self(((exponent << Self::DIGITS) | number.wrapping_shr(exponent)) as u16)
    }

    pub(crate) fn get(self) -> u32 {
        let packed = u32::from(self.0);
        (packed % (1 << Self::DIGITS)).wrapping_shl(packed >> Self::DIGITS)
    }
}
