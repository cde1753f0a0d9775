// SPDX-License-Identifier: GPL-2.0

//! The algorithms and their parameters, from the files that declare them to the kernel.

use crate::text::{failure, inert};
use crate::value;
use anyhow::Result;
use std::{collections::BTreeMap, ops::RangeInclusive};

#[path = "../../src/parameters/bulk.rs"]
mod bulk;
#[path = "../../src/parameters/htcp.rs"]
mod htcp;
#[path = "../../src/parameters/taimd.rs"]
mod taimd;

pub struct Algorithm {
    pub name: &'static str,
    pub parameters: &'static [Parameter],
    /// Its BPF.
    object: &'static [u8],
    /// What runs in its place where BPF may not pace, if it cannot do without.
    unpaced_object: Option<&'static [u8]>,
}

pub struct Parameter {
    pub name: &'static str,
    pub default: i32,
    pub about: &'static str,
    /// A switch has none.
    pub range: Option<RangeInclusive<u32>>,
}

/// Values, by the names of their parameters.
pub type Values = BTreeMap<String, i32>;

pub static ALGORITHMS: [&Algorithm; 3] = [
    &Algorithm {
        name: "htcp_rs",
        parameters: htcp::PARAMETERS,
        object: include_bytes!(concat!(env!("OUT_DIR"), "/htcp_rs.o")),
        unpaced_object: None,
    },
    &Algorithm {
        name: "taimd_rs",
        parameters: taimd::PARAMETERS,
        object: include_bytes!(concat!(env!("OUT_DIR"), "/taimd_rs.o")),
        unpaced_object: None,
    },
    &Algorithm {
        name: "htcp_bulk",
        parameters: bulk::PARAMETERS,
        object: include_bytes!(concat!(env!("OUT_DIR"), "/htcp_bulk.o")),
        unpaced_object: Some(include_bytes!(concat!(
            env!("OUT_DIR"),
            "/htcp_bulk_unpaced.o"
        ))),
    },
];

/// Lists parameters, in the words of the back ends' macros.
macro_rules! parameters {
    ($(static $static:ident = ($name:literal, $default:expr, $about:literal) $(in $range:expr)?;)*) => {
        pub const PARAMETERS: &[$crate::catalog::Parameter] = &[$($crate::catalog::Parameter {
            name: $name,
            default: $default,
            about: $about,
            range: $crate::catalog::parameters!(@range $($range)?),
        }),*];
    };
    (@range) => { None };
    (@range $range:expr) => { Some($range) };
}
pub(crate) use parameters;

impl Algorithm {
    pub fn object(&self, may_pace: bool) -> &'static [u8] {
        self.unpaced_object
            .filter(|_| !may_pace)
            .unwrap_or(self.object)
    }

    /// What to tell a user whose BPF may not pace, if other rules then run.
    pub fn unpaced_note(&self) -> Option<String> {
        self.unpaced_object.map(|_| {
            format!("Without pacing, {} runs the rules of release 0.4.0, which use less of a lossy path.", self.name)
        })
    }

    pub fn module(&self) -> String {
        format!("tcp_{}", self.name)
    }

    /// The kernel takes `-` for `_` in these names.
    pub fn parameter(&self, name: &str) -> Option<&'static Parameter> {
        let name = name.replace('-', "_");
        self.parameters.iter().find(|known| known.name == name)
    }
}

impl Parameter {
    fn allowed(&self) -> RangeInclusive<i32> {
        let signed = |range: &RangeInclusive<u32>| *range.start() as i32..=*range.end() as i32;
        self.range.as_ref().map_or(value::SWITCH, signed)
    }

    pub fn allows(&self, value: i32) -> bool {
        self.allowed().contains(&value)
    }

    /// On the command line, a leading 0 does not mean octal.
    pub fn parse(&self, typed: &str) -> Result<i32> {
        match typed.parse() {
            Ok(decimal) if self.allows(decimal) => Ok(decimal),
            _ => self.parse_saved(typed),
        }
    }

    /// Reads a value exactly as the module does.
    pub fn parse_saved(&self, typed: &str) -> Result<i32> {
        value::parse(typed.as_bytes(), self.allowed()).map_err(|_| {
            let cause = format!("{} cannot be '{}'", self.name, inert(typed));
            match &self.range {
                Some(range) => {
                    let (least, most) = (range.start(), range.end());
                    failure(cause, format!("give a whole number from {least} to {most}"))
                }
                None => failure(cause, "give 0 for off or 1 for on"),
            }
        })
    }
}

pub fn is_ours(name: &str) -> bool {
    ALGORITHMS.iter().any(|algorithm| algorithm.name == name)
}

/// Every parameter, for the help.
pub fn described() -> String {
    let mut text = String::new();
    for algorithm in ALGORITHMS {
        text += &format!("Parameters of {}, with their defaults:\n", algorithm.name);
        for parameter in algorithm.parameters {
            let setting = format!("{}={}", parameter.name, parameter.default);
            text += &format!("  {setting:<24} {}\n", parameter.about);
        }
        text.push('\n');
    }
    text.trim_end().to_owned() + "\n"
}
