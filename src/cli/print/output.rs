//! What a verb prints through: buffering, columns and colour.

use std::io::{self, IsTerminal, Write};
use std::ops::Range;
use std::sync::{Mutex, MutexGuard, PoisonError};

use anyhow::Result;
use serde::{Deserialize, Serialize};
use sidx::{Alphabet, Message};

use super::escape;
use super::messages::{say, worded};
use crate::cli::common::{Color, Common};

pub(super) const BUFFER_BYTES: usize = 1 << 16;

/// What a piece of output is, which decides its colour. The colours are grep's.
#[derive(Clone, Copy)]
pub(crate) enum Style {
    Name,
    Number,
    Match,
    Separator,
}

/// How results are to look.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(crate) struct Mode {
    json: bool,
    /// Whether notes and progress are left out.
    quiet: bool,
    color: bool,
    terminal: bool,
}

/// All that a verb has written.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Printed {
    pub(crate) results: Vec<u8>,
    pub(crate) messages: Vec<String>,
}

/// Only the calls that can fail write; the others fill a buffer. Any thread may pass it notes.
#[derive(Default)]
pub(crate) struct Output {
    /// What takes the place of standard output and standard error, if anything does.
    captured: Option<Mutex<Printed>>,
    pub(super) buffer: Vec<u8>,
    /// The start of a character that the last call of [`Self::raw`] ended in.
    unfinished: Vec<u8>,
    mode: Mode,
    /// Whether results are thrown away.
    muted: bool,
    /// The command has other work than printing, so a closed pipe must not end it.
    outlives_reader: bool,
    /// Whether a closed pipe has ended it.
    is_cut_off: bool,
}

impl Output {
    /// Standard output and standard error.
    pub(crate) fn new(common: &Common) -> Self {
        let terminal = io::stdout().is_terminal();
        let color = match common.color {
            Color::Always => true,
            Color::Never => false,
            Color::Auto => {
                terminal
                    && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
                    && std::env::var_os("TERM").is_none_or(|name| name != "dumb")
            }
        };
        let mode = Mode { json: common.json, quiet: common.quiet, color, terminal };
        Self { mode, muted: mode.quiet, ..Self::default() }
    }

    /// Runs a verb on standard output and standard error. It gives whether something was found.
    pub(crate) fn print(
        common: &Common,
        verb: impl FnOnce(&mut Self) -> Result<bool>,
    ) -> Result<bool> {
        let mut out = Self::new(common);
        let found = verb(&mut out);
        // Answers that came before an error are still answers.
        let flushed = out.flush();
        // A reader that closes the pipe has all that it wants.
        if out.is_cut_off { Ok(true) } else { found.and_then(|found| Ok(flushed.map(|()| found)?)) }
    }

    /// Runs a verb, and keeps what it prints.
    pub(crate) fn capture<T>(
        mode: Mode,
        verb: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<(T, Printed)> {
        let captured = Some(Mutex::default());
        let mut out = Self { captured, mode, muted: mode.quiet, ..Self::default() };
        let value = verb(&mut out)?;
        out.flush()?;
        Ok((value, out.captured().map(|mut it| std::mem::take(&mut *it)).unwrap_or_default()))
    }

    fn captured(&self) -> Option<MutexGuard<'_, Printed>> {
        Some(self.captured.as_ref()?.lock().unwrap_or_else(PoisonError::into_inner))
    }

    /// Passes on what was captured in the same mode.
    pub(crate) fn replay(&mut self, printed: &Printed) -> io::Result<()> {
        printed.messages.iter().for_each(|line| self.summary(line));
        self.write_buffer()?;
        self.write(&printed.results)
    }

    pub(crate) fn mode(&self) -> Mode {
        self.mode
    }

    pub(crate) fn is_json(&self) -> bool {
        self.mode.json
    }

    pub(crate) fn is_quiet(&self) -> bool {
        self.mode.quiet
    }

    pub(crate) fn has_color(&self) -> bool {
        self.mode.color
    }

    pub(crate) fn is_terminal(&self) -> bool {
        self.mode.terminal
    }

    pub(crate) fn shows_progress(&self) -> bool {
        self.captured.is_none() && !self.mode.quiet && io::stderr().is_terminal()
    }

    /// For a verb that is no query: `-q` leaves its results alone.
    pub(crate) fn unmute(&mut self) -> &mut Self {
        self.muted = false;
        self
    }

    /// For a verb that also writes files: if the reader closes the pipe, the rest of the output is
    /// dropped and the work goes on.
    pub(crate) fn outlive_reader(&mut self) {
        self.outlives_reader = true;
    }

    /// Says what a command has done.
    pub(crate) fn summary(&self, line: &str) {
        match self.captured() {
            _ if self.mode.quiet || self.is_cut_off => {}
            Some(mut printed) => printed.messages.push(line.into()),
            None => say(line),
        }
    }

    /// Says something that the user should know on the way.
    pub(crate) fn note(&self, note: impl Into<Message>) {
        self.summary(&format!("note: {}", worded(note)));
    }

    /// Text of sidx's own, which needs no escaping.
    pub(crate) fn plain(&mut self, text: &str) -> &mut Self {
        self.buffer.extend_from_slice(text.as_bytes());
        self
    }

    pub(crate) fn tab(&mut self) -> &mut Self {
        self.plain("\t")
    }

    pub(crate) fn number(&mut self, number: u64) -> &mut Self {
        self.plain(itoa::Buffer::new().format(number))
    }

    /// The little-endian ids in `bytes`, in decimal.
    pub(super) fn ids(&mut self, alphabet: Alphabet, bytes: &[u8], separator: u8) -> &mut Self {
        for (index, id) in bytes.chunks(alphabet.unit_bytes()).enumerate() {
            self.buffer.extend((index > 0).then_some(separator));
            self.number(id.iter().rfold(0, |id, &byte| id << 8 | u64::from(byte)));
        }
        self
    }

    /// A text column: a name, or any other bytes.
    pub(crate) fn column(&mut self, bytes: &[u8]) -> &mut Self {
        escape::column(bytes, &mut self.buffer);
        self
    }

    /// Indexed text as a column: escaped, or as decimal ids if the alphabet is one of ids.
    pub(crate) fn text(&mut self, alphabet: Alphabet, bytes: &[u8]) -> &mut Self {
        if alphabet.unit_bytes() == 1 {
            self.column(bytes)
        } else {
            self.ids(alphabet, bytes, b' ')
        }
    }

    /// As [`Self::text`], with the bytes at `matched` in colour.
    pub(crate) fn highlighted(
        &mut self,
        alphabet: Alphabet,
        bytes: &[u8],
        matched: Range<usize>,
    ) -> &mut Self {
        if !self.mode.color {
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
    pub(crate) fn paint(
        &mut self,
        style: Style,
        write: impl FnOnce(&mut Self) -> &mut Self,
    ) -> &mut Self {
        if !self.mode.color {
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
    pub(crate) fn verbatim(&mut self, bytes: &[u8]) -> &mut Self {
        if self.mode.terminal {
            escape::for_terminal(bytes, &mut self.buffer);
        } else {
            self.buffer.extend_from_slice(bytes);
        }
        self
    }

    /// As [`Self::verbatim`], for the next piece of a stream that may be cut anywhere.
    pub(crate) fn raw(&mut self, bytes: &[u8]) -> io::Result<()> {
        if self.mode.terminal {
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

    pub(crate) fn end_line(&mut self) -> io::Result<()> {
        self.buffer.push(b'\n');
        self.write_if_full()
    }

    pub(crate) fn flush(&mut self) -> io::Result<()> {
        escape::for_terminal(&std::mem::take(&mut self.unfinished), &mut self.buffer);
        self.write_buffer()
    }

    /// Keeps a very long result from filling the memory.
    pub(crate) fn write_if_full(&mut self) -> io::Result<()> {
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
        if self.muted || bytes.is_empty() {
            return Ok(());
        }
        if let Some(mut printed) = self.captured() {
            return printed.results.write_all(bytes);
        }
        let mut stdout = io::stdout().lock();
        let Err(cause) = stdout.write_all(bytes).and_then(|()| stdout.flush()) else {
            return Ok(());
        };
        if cause.kind() != io::ErrorKind::BrokenPipe {
            let message = format!("standard output: cannot write: {cause}; write elsewhere");
            return Err(io::Error::new(cause.kind(), message));
        }
        (self.muted, self.is_cut_off) = (true, !self.outlives_reader);
        if self.is_cut_off { Err(cause) } else { Ok(()) }
    }
}
