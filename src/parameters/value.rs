// SPDX-License-Identifier: GPL-2.0

//! Reads a parameter's value. The module and the command share this, so that a saved setting means
//! the same to both back ends.

use core::ops::RangeInclusive;

/// What a switch allows: 0 is off, and any other number is on.
pub(crate) const SWITCH: RangeInclusive<i32> = i32::MIN..=i32::MAX;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Refusal {
    NotANumber,
    OutOfRange,
}

/// Takes a number as `kstrtoint()` does, and for a switch also a word. A `#` ends the value.
///
/// A leading 0 means octal. If that gives nothing that is allowed, as with `0800`, it means decimal.
pub(crate) fn parse(text: &[u8], allowed: RangeInclusive<i32>) -> Result<i32, Refusal> {
    let text = without_comment(text).trim_ascii();
    let is_one_of = |words: [&[u8]; 3]| words.iter().any(|word| text.eq_ignore_ascii_case(word));
    if allowed == SWITCH && is_one_of([b"on", b"yes", b"true"]) {
        return Ok(1);
    }
    if allowed == SWITCH && is_one_of([b"off", b"no", b"false"]) {
        return Ok(0);
    }
    let (sign, digits) = match text {
        [b'-', digits @ ..] => (-1, digits),
        [b'+', digits @ ..] | digits => (1, digits),
    };
    let in_base = |base: i32, digits: &[u8]| match number(sign, base, digits)? {
        value if allowed.contains(&value) => Ok(value),
        _ => Err(Refusal::OutOfRange),
    };
    match digits {
        [b'0', b'x' | b'X', digits @ ..] => in_base(16, digits),
        [b'0', ..] => in_base(8, digits).or_else(|_| in_base(10, digits)),
        _ => in_base(10, digits),
    }
}

/// `split` would bring a panic into the module.
fn without_comment(mut text: &[u8]) -> &[u8] {
    let mut rest = text;
    while let [before @ .., last] = rest {
        if *last == b'#' {
            text = before;
        }
        rest = before;
    }
    text
}

fn number(sign: i32, base: i32, digits: &[u8]) -> Result<i32, Refusal> {
    if digits.is_empty() {
        return Err(Refusal::NotANumber);
    }
    digits.iter().try_fold(0, |value: i32, &byte| {
        let digit = char::from(byte).to_digit(16).map(|digit| digit as i32);
        let digit = digit
            .filter(|&digit| digit < base)
            .ok_or(Refusal::NotANumber)?;
        value
            .checked_mul(base)
            .and_then(|value| value.checked_add(digit.wrapping_mul(sign)))
            .ok_or(Refusal::OutOfRange)
    })
}
