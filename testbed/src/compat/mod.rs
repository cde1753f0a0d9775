// SPDX-License-Identifier: GPL-2.0

//! The interface of the released crate.
//!
//! A type that is still as it was released is the core's, exported again. The others are kept here
//! as they were, with a conversion each way, and their functions pass on to the core's.

/// A struct with the named fields of another, and then the given ones.
macro_rules! copy {
    ($from:ident => $($to:ident)::+ { $($field:ident)* $(; $($rest:tt)*)? }) => {
        $($to)::+ { $($field: $from.$field.to_owned(),)* $($($rest)*)? }
    };
}

/// Methods that the inner type has too.
macro_rules! pass_on {
    ($($method:ident($($name:ident: $type:ty),*) -> $answer:ty;)*) => {$(
        pub fn $method(&self, $($name: $type),*) -> $answer {
            self.inner().$method($($name),*)
        }
    )*};
}

mod additions;
mod commands;
mod family;
mod guest;
mod load;
mod metric;
mod plan;
mod prediction;
pub mod released;
mod report;
mod results;
mod scenario;
mod unreleased;
mod verdicts;

/// A type of the core, as serde converts to and from it. A conversion from the bare type would be public.
#[derive(serde::Deserialize, serde::Serialize)]
#[serde(transparent)]
struct Whole<T>(T);
