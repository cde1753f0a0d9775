// SPDX-License-Identifier: GPL-2.0

//! The numbers in a trace's text, as spreadsheets and scripts save them.

use anyhow::{bail, ensure, Context, Result};

/// A line's one or two numbers.
#[derive(Clone, Copy)]
pub struct Row {
    pub line: usize,
    pub first: f64,
    pub second: Option<f64>,
}

/// What the first line of numbers settles for the rest.
#[derive(Clone, Copy)]
struct Layout {
    /// A space stands for any run of white space.
    separator: char,
    has_two_columns: bool,
}

#[derive(Default)]
pub struct Rows<'a> {
    /// The line that names the columns, with its number.
    pub header: Option<(usize, &'a str)>,
    layout: Option<Layout>,
    decimal_mark: Option<(char, usize)>,
}

/// Whether they end in LF, CRLF or CR.
pub fn lines(text: &str) -> impl Iterator<Item = &str> {
    text.split_terminator(if text.contains('\n') { '\n' } else { '\r' })
}

/// The line's fields, without the empty ones at its end.
fn fields(line: &str, separator: char) -> impl Iterator<Item = &str> {
    let mut is_quoted = false;
    let is_separator = move |c: char| c == separator || (separator == ' ' && c.is_whitespace());
    let cuts = move |c: char| {
        is_quoted ^= c == '"';
        !is_quoted && is_separator(c)
    };
    let all = line.trim_end_matches(is_separator).split(cuts);
    all.filter(move |field| separator != ' ' || !field.is_empty())
        .map(|field| field.trim().trim_matches('"'))
}

/// Where another separator is in use, a comma is a decimal mark.
fn separator_of(line: &str) -> char {
    let is_spaced =
        line.contains(char::is_whitespace) && !line.contains(", ") && !line.contains(" ,");
    match ['\t', ';'].into_iter().find(|&mark| line.contains(mark)) {
        Some(mark) => mark,
        None if is_spaced => ' ',
        None => ',',
    }
}

impl<'a> Rows<'a> {
    /// There is none in a blank line, a comment or the header.
    pub fn take(&mut self, line: usize, text: &'a str) -> Result<Option<Row>> {
        let text = text.trim();
        let content = text.trim_start_matches([',', ';', '"', ' ', '\t']);
        if content.is_empty() || text.starts_with('#') || text.starts_with("sep=") {
            return Ok(None);
        }
        let is_worded = !content.starts_with(|c: char| c.is_ascii_digit() || "+-.".contains(c));
        if is_worded && self.layout.is_none() && self.header.is_none() {
            self.header = Some((line, text));
            return Ok(None);
        }
        self.numbers(line, text)
            .with_context(|| format!("line {line}"))
            .map(Some)
    }

    fn numbers(&mut self, line: usize, text: &str) -> Result<Row> {
        let layout = *self.layout.get_or_insert_with(|| {
            let separator = separator_of(text);
            let has_two_columns = fields(text, separator).count() > 1;
            Layout {
                separator,
                has_two_columns,
            }
        });
        let mut fields = fields(text, layout.separator);
        let first = self.number(line, fields.next().unwrap_or_default())?;
        let second = fields
            .next()
            .map(|field| self.number(line, field))
            .transpose()?;
        ensure!(
            fields.next().is_none(),
            "it has more than two columns, or commas both in and between numbers; keep only the time and the value, with decimal points"
        );
        ensure!(
            second.is_some() == layout.has_two_columns,
            "it has {} and the lines before it do not; give every line the same columns",
            if second.is_some() {
                "two columns"
            } else {
                "one column"
            }
        );
        Ok(Row {
            line,
            first,
            second,
        })
    }

    fn number(&mut self, line: usize, field: &str) -> Result<f64> {
        let mark = field.chars().find(|c| matches!(c, '.' | ','));
        let parsed = match mark {
            Some(',') => field.replace(',', ".").parse::<f64>(),
            _ => field.parse(),
        };
        let Some(number) = parsed.ok().filter(|number| number.is_finite()) else {
            let shown = String::from_iter(field.chars().take(30));
            bail!("{shown:?} is not a number; write plain numbers, without units or marks between thousands");
        };
        ensure!(
            number >= 0.0,
            "{number} is negative, which no time, rate or delay can be"
        );
        if let Some(mark) = mark {
            let (known, there) = *self.decimal_mark.get_or_insert((mark, line));
            ensure!(
                mark == known,
                "its decimal mark is '{mark}' and that of line {there} is '{known}', so one may stand between thousands; use one mark"
            );
        }
        Ok(number)
    }
}
