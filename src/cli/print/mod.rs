//! Writing results: buffering, columns, colour, escaping and JSON.

pub(super) mod escape;
mod json;
mod trust;

use std::io::{self, IsTerminal, Write};
use std::ops::Range;

use clap::ColorChoice;
use sidx::Alphabet;

use super::Common;
pub(super) use json::Object;
pub(super) use trust::{check_reads, only_while_sound};

const BUFFER_BYTES: usize = 1 << 16;
const MOST_DIGITS: usize = u64::MAX.ilog10() as usize + 1;

/// What a piece of output is, which decides its colour. The colours are grep's.
#[derive(Clone, Copy)]
pub(super) enum Style {
    Name,
    Number,
    Match,
    Separator,
}

/// Standard output. Only the calls that can fail write; the others fill a buffer.
pub(super) struct Output {
    buffer: Vec<u8>,
    /// The start of a character that the last call of [`Self::raw`] ended in.
    unfinished: Vec<u8>,
    json: bool,
    quiet: bool,
    muted: bool,
    /// The command has other work than printing, so a closed pipe must not end it.
    outlives_reader: bool,
    color: bool,
    terminal: bool,
}

impl Output {
    pub(super) fn new(common: &Common) -> Self {
        let terminal = io::stdout().is_terminal();
        let color = match common.color {
            ColorChoice::Always => true,
            ColorChoice::Never => false,
            ColorChoice::Auto => {
                terminal
                    && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
                    && std::env::var_os("TERM").is_none_or(|name| name != "dumb")
            }
        };
        let (buffer, unfinished, Common { json, quiet, .. }) = (Vec::new(), Vec::new(), common);
        Self {
            buffer,
            unfinished,
            json: *json,
            quiet: *quiet,
            muted: *quiet,
            outlives_reader: false,
            color,
            terminal,
        }
    }

    pub(super) fn is_json(&self) -> bool {
        self.json
    }

    pub(super) fn is_quiet(&self) -> bool {
        self.quiet
    }

    pub(super) fn has_color(&self) -> bool {
        self.color
    }

    /// For a verb that is no query: `-q` leaves its results alone.
    pub(super) fn unmute(&mut self) -> &mut Self {
        self.muted = false;
        self
    }

    /// For a verb that also writes files: if the reader closes the pipe, the rest of the output is
    /// dropped and the work goes on.
    pub(super) fn outlive_reader(&mut self) {
        self.outlives_reader = true;
    }

    /// Tells the user something on standard error, unless `-q` was given.
    pub(super) fn note(&self, note: &str) {
        if !self.quiet && check_reads().is_ok() {
            super::say(note);
        }
    }

    /// Text of sidx's own, which needs no escaping.
    pub(super) fn plain(&mut self, text: &str) -> &mut Self {
        self.buffer.extend_from_slice(text.as_bytes());
        self
    }

    pub(super) fn tab(&mut self) -> &mut Self {
        self.plain("\t")
    }

    pub(super) fn number(&mut self, number: u64) -> &mut Self {
        push_number(number, &mut self.buffer);
        self
    }

    /// A text column: a name, or any other bytes.
    pub(super) fn column(&mut self, bytes: &[u8]) -> &mut Self {
        escape::column(bytes, &mut self.buffer);
        self
    }

    /// Indexed text as a column: escaped, or as decimal ids if the alphabet is one of ids.
    pub(super) fn text(&mut self, alphabet: Alphabet, bytes: &[u8]) -> &mut Self {
        if alphabet.unit_bytes() == 1 {
            return self.column(bytes);
        }
        push_ids(alphabet, bytes, b' ', &mut self.buffer);
        self
    }

    /// As [`Self::text`], with the bytes at `matched` in colour.
    pub(super) fn highlighted(
        &mut self,
        alphabet: Alphabet,
        bytes: &[u8],
        matched: Range<usize>,
    ) -> &mut Self {
        if !self.color {
            return self.text(alphabet, bytes);
        }
        let (before, after) = (&bytes[..matched.start], &bytes[matched.end..]);
        let gap =
            |side: &[u8]| if alphabet.unit_bytes() > 1 && !side.is_empty() { " " } else { "" };
        self.text(alphabet, before).plain(gap(before));
        self.paint(Style::Match, |out| out.text(alphabet, &bytes[matched]));
        self.plain(gap(after)).text(alphabet, after)
    }

    /// Whatever `write` writes, in the colour of `style` if colour is on.
    pub(super) fn paint(
        &mut self,
        style: Style,
        write: impl FnOnce(&mut Self) -> &mut Self,
    ) -> &mut Self {
        if !self.color {
            return write(self);
        }
        let code = match style {
            Style::Name => "\x1b[35m",
            Style::Number => "\x1b[32m",
            Style::Match => "\x1b[1;31m",
            Style::Separator => "\x1b[36m",
        };
        write(self.plain(code)).plain("\x1b[0m")
    }

    /// Bytes as they are, except that a terminal gets control sequences escaped.
    pub(super) fn verbatim(&mut self, bytes: &[u8]) -> &mut Self {
        if self.terminal {
            escape::for_terminal(bytes, &mut self.buffer);
        } else {
            self.buffer.extend_from_slice(bytes);
        }
        self
    }

    /// As [`Self::verbatim`], for the next piece of a stream that may be cut anywhere.
    pub(super) fn raw(&mut self, bytes: &[u8]) -> io::Result<()> {
        if self.terminal {
            let mut text = std::mem::take(&mut self.unfinished);
            text.extend_from_slice(bytes);
            self.unfinished = text.split_off(text.len() - escape::unfinished_len(&text));
            escape::for_terminal(&text, &mut self.buffer);
        } else if bytes.len() < BUFFER_BYTES {
            self.buffer.extend_from_slice(bytes);
        } else {
            self.write_buffer()?;
            return self.write(bytes);
        }
        self.write_if_full()
    }

    /// Starts a line of JSON.
    pub(super) fn object(&mut self) -> Object<'_> {
        Object::new(self)
    }

    pub(super) fn end_line(&mut self) -> io::Result<()> {
        self.buffer.push(b'\n');
        self.write_if_full()
    }

    pub(super) fn flush(&mut self) -> io::Result<()> {
        escape::for_terminal(&std::mem::take(&mut self.unfinished), &mut self.buffer);
        self.write_buffer()
    }

    fn write_if_full(&mut self) -> io::Result<()> {
        if self.buffer.len() < BUFFER_BYTES { Ok(()) } else { self.write_buffer() }
    }

    fn write_buffer(&mut self) -> io::Result<()> {
        let buffer = std::mem::take(&mut self.buffer);
        let written = self.write(&buffer);
        self.buffer = buffer;
        self.buffer.clear();
        written
    }

    fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        check_reads().map_err(io::Error::other)?;
        if self.muted || bytes.is_empty() {
            return Ok(());
        }
        let mut stdout = io::stdout().lock();
        let Err(cause) = stdout.write_all(bytes).and_then(|()| stdout.flush()) else {
            return Ok(());
        };
        if cause.kind() != io::ErrorKind::BrokenPipe {
            let message = format!("standard output: cannot write: {cause}; write elsewhere");
            return Err(io::Error::new(cause.kind(), message));
        }
        // The reader has all that it wants.
        if !self.outlives_reader {
            std::process::exit(0);
        }
        self.muted = true;
        Ok(())
    }
}

/// Appends a number in decimal. Printing hits is mostly this, so it takes two digits at a time.
#[inline]
fn push_number(mut number: u64, out: &mut Vec<u8>) {
    const PAIRS: [[u8; 2]; 100] = {
        let (mut pairs, mut pair) = ([[0; 2]; 100], 0);
        while pair < 100 {
            pairs[pair as usize] = [b'0' + pair / 10, b'0' + pair % 10];
            pair += 1;
        }
        pairs
    };
    let start = out.len();
    out.extend_from_slice(&[0; MOST_DIGITS]);
    out.truncate(start + number.max(1).ilog10() as usize + 1);
    let (odd_digit, pairs) = out[start..].as_rchunks_mut();
    for pair in pairs.iter_mut().rev() {
        *pair = PAIRS[(number % 100) as usize];
        number /= 100;
    }
    if let [digit] = odd_digit {
        *digit = b'0' + number as u8;
    }
}

fn push_ids(alphabet: Alphabet, bytes: &[u8], separator: u8, out: &mut Vec<u8>) {
    for (index, id) in bytes.chunks(alphabet.unit_bytes()).enumerate() {
        out.extend((index > 0).then_some(separator));
        push_number(id.iter().rfold(0, |id, &byte| id << 8 | u64::from(byte)), out);
    }
}
