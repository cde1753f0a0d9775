// SPDX-License-Identifier: GPL-2.0

//! Quantities in the units that people type. Case and spacing do not matter.

use serde::{de, Deserialize, Deserializer, Serialize, Serializer};
use std::{fmt, str::FromStr};

/// The size of a full segment on the wire, with its Ethernet header.
pub const FRAME_BYTES: f64 = 1514.0;

/// Splits "6.25 MB" into 6.25 and "mb".
fn split(text: &str) -> Option<(f64, String)> {
    let text: String = text.split_whitespace().collect::<String>().to_lowercase();
    let end = text.rfind(|c: char| c.is_ascii_digit() || c == '.')? + 1;
    let number: f64 = text[..end].parse().ok()?;
    (number.is_finite() && number >= 0.0).then(|| (number, text[end..].to_owned()))
}

/// The factor that `unit` puts before one of `names`, such as 1000 for "kbit".
fn prefixed(unit: &str, names: &[&str]) -> Option<f64> {
    names
        .iter()
        .find_map(|name| match unit.strip_suffix(name)? {
            "" => Some(1.0),
            "k" => Some(1e3),
            "m" => Some(1e6),
            "g" => Some(1e9),
            "t" => Some(1e12),
            "ki" => Some(1024.0),
            "mi" => Some(1024.0 * 1024.0),
            "gi" => Some(1024.0 * 1024.0 * 1024.0),
            _ => None,
        })
}

/// Writes `value` in the largest of `units` that it fills, without the noise of binary fractions.
fn write_in(f: &mut fmt::Formatter<'_>, value: f64, units: &[(f64, &str)]) -> fmt::Result {
    let (size, unit) = units
        .iter()
        .find(|(size, _)| value >= *size)
        .unwrap_or(&units[units.len() - 1]);
    write!(f, "{}{unit}", (value / size * 1e9).round() / 1e9)
}

/// Bits a second.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub struct Rate(pub f64);

impl FromStr for Rate {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let parse = || {
            let (number, unit) = split(text).filter(|(_, unit)| !unit.is_empty())?;
            let bits = prefixed(
                &unit,
                &["bit", "bits", "bit/s", "bits/s", "bits/sec", "bps", ""],
            );
            Some(Self(
                number
                    * bits.or(prefixed(&unit, &["byte/s", "bytes/s"]).map(|bytes| bytes * 8.0))?,
            ))
        };
        // "Mb/s" and "MB/s" differ only in case, so neither is guessed at.
        parse().ok_or_else(|| {
            format!("'{text}' is not a rate; write it like 100mbit, 10gbit or 10kbyte/s")
        })
    }
}

impl fmt::Display for Rate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_in(f, self.0, &[(1e9, "gbit"), (1e6, "mbit"), (1e3, "kbit")])
    }
}

/// Seconds.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd)]
pub struct Time(pub f64);

impl FromStr for Time {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let parse = || {
            let (number, unit) = split(text)?;
            Some(Self(match unit.as_str() {
                "us" | "µs" | "μs" | "usec" => number / 1e6,
                "ms" | "msec" => number / 1e3,
                "s" | "sec" | "secs" | "second" | "seconds" => number,
                "min" | "minute" | "minutes" => number * 60.0,
                "h" | "hour" | "hours" => number * 3600.0,
                "" if number == 0.0 => 0.0,
                _ => return None,
            }))
        };
        parse().ok_or_else(|| {
            format!("'{text}' is not a time; write it like 250us, 82ms, 1.5s or 2min")
        })
    }
}

impl fmt::Display for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_in(f, self.0, &[(1.0, "s"), (1e-3, "ms")])
    }
}

/// A share of a whole, from 0 to 1.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd)]
pub struct Share(pub f64);

impl FromStr for Share {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match split(text) {
            Some((percent, unit))
                if (unit == "%" && percent <= 100.0) || (unit.is_empty() && percent == 0.0) =>
            {
                Ok(Self(percent / 100.0))
            }
            _ => Err(format!(
                "'{text}' is not a share; write it like 0.01%, from 0% to 100%"
            )),
        }
    }
}

impl fmt::Display for Share {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_in(f, self.0, &[(0.01, "%")])
    }
}

/// The size of a queue.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Queue {
    /// A share of the bandwidth-delay product.
    OfBdp(f64),
    Bytes(f64),
    Packets(f64),
    /// The time that it takes to drain.
    Delay(Time),
}

impl Queue {
    pub fn bytes(self, rate: Rate, rtt: Time) -> f64 {
        match self {
            Self::OfBdp(share) => share * rtt.0 * rate.0 / 8.0,
            Self::Bytes(bytes) => bytes,
            Self::Packets(packets) => packets * FRAME_BYTES,
            Self::Delay(delay) => delay.0 * rate.0 / 8.0,
        }
    }
}

impl FromStr for Queue {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let parse = || {
            let (number, unit) = split(text)?;
            Some(match unit.as_str() {
                "%" | "%bdp" => Self::OfBdp(number / 100.0),
                "bdp" => Self::OfBdp(number),
                "p" | "pkt" | "pkts" | "packet" | "packets" => Self::Packets(number),
                _ => match prefixed(&unit, &["b", "byte", "bytes"]) {
                    Some(factor) => Self::Bytes(number * factor),
                    None => Self::Delay(text.parse().ok()?),
                },
            })
        };
        parse().ok_or_else(|| format!("'{text}' is not a queue size; write it like 25% (of the BDP), 6.25MB, 500pkt or 20ms"))
    }
}

impl fmt::Display for Queue {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::OfBdp(share) => Share(share).fmt(f),
            Self::Bytes(bytes) => write_in(f, bytes, &[(1e6, "MB"), (1e3, "kB")]),
            Self::Packets(packets) => write!(f, "{packets}pkt"),
            Self::Delay(delay) => delay.fmt(f),
        }
    }
}

/// Parses a text, and also a bare number, so that the message can ask for its unit.
struct Parser<T>(std::marker::PhantomData<T>);

impl<T: FromStr<Err = String>> de::Visitor<'_> for Parser<T> {
    type Value = T;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a text in quotes")
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<T, E> {
        text.parse().map_err(E::custom)
    }

    fn visit_i64<E: de::Error>(self, number: i64) -> Result<T, E> {
        self.visit_str(&number.to_string())
    }

    fn visit_f64<E: de::Error>(self, number: f64) -> Result<T, E> {
        self.visit_str(&number.to_string())
    }
}

/// Stores each type as the text that people would write.
macro_rules! stored_as_text {
    ($($type:ty),*) => {$(
        impl Serialize for $type {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                serializer.collect_str(self)
            }
        }

        impl<'de> Deserialize<'de> for $type {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                deserializer.deserialize_any(Parser(std::marker::PhantomData))
            }
        }
    )*};
}

stored_as_text!(Rate, Time, Share, Queue, crate::algorithm::Algorithm);
