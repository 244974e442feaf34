//! Text and numbers as HTML. Nothing from the data reaches a page but as [`Text`] or a [`Name`].

use std::fmt::{self, Display, Formatter};

use super::excerpt::whole_up_to;
use crate::{Alphabet, escape_where};

/// A longer name or field keeps this many bytes at each end.
const KEPT_END_BYTES: usize = 120;

/// Text of this alphabet, in which line ends and tabs are white space.
pub(super) struct Text<'a>(pub(super) Alphabet, pub(super) &'a [u8]);

/// A name, a path or a field. Its direction of writing does not reach what is around it.
pub(super) struct Name<'a>(pub(super) &'a [u8]);

/// A number with its thousands set apart.
pub(super) struct Count(pub(super) u64);

/// So many of a thing, whose name takes an `s` in the plural.
pub(super) struct Counted<'a>(pub(super) u64, pub(super) &'a str);

/// A part of a whole as a percentage, which is 0 or 100 only if it is exactly that.
pub(super) struct Share(pub(super) u64, pub(super) u64);

impl Display for Text<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let Self(alphabet, bytes) = *self;
        if alphabet.unit_bytes() == 1 {
            return escape(bytes, |it| is_unseen(it) && !matches!(it, '\t' | '\n' | '\r'), f);
        }
        bytes.chunks(alphabet.unit_bytes()).try_for_each(|id| {
            write!(f, "{} ", id.iter().rfold(0, |number, &byte| number << 8 | u64::from(byte)))
        })
    }
}

impl Display for Name<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str("<bdi>")?;
        escape(self.0, is_unseen, f)?;
        f.write_str("</bdi>")
    }
}

/// Writes what is not UTF-8, and the characters that are `spelled_out`, with backslashes.
fn escape(bytes: &[u8], spelled_out: impl Fn(char) -> bool, f: &mut Formatter<'_>) -> fmt::Result {
    let mut visible = Vec::with_capacity(bytes.len());
    escape_where(bytes, &mut visible, |next, _| spelled_out(next));
    f.write_str(&quick_xml::escape::escape(String::from_utf8_lossy(&visible)))
}

/// Whether a character acts on the text around it: a control, a separator of lines or paragraphs,
/// or one of Unicode's bidirectional controls.
fn is_unseen(it: char) -> bool {
    it.is_control()
        || matches!(it, '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// `name`, without its middle if it is long.
pub(super) fn clipped(name: &[u8]) -> Vec<u8> {
    if name.len() <= 3 * KEPT_END_BYTES {
        return name.to_vec();
    }
    let [head, tail] = [KEPT_END_BYTES, name.len() - KEPT_END_BYTES]
        .map(|at| whole_up_to(Alphabet::Bytes, name, at));
    [&name[..head], " … ".as_bytes(), &name[tail..]].concat()
}

impl Display for Count {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        indicatif::HumanCount(self.0).fmt(f)
    }
}

impl Display for Counted<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}{}", Count(self.0), self.1, if self.0 == 1 { "" } else { "s" })
    }
}

impl Share {
    pub(super) fn percent(&self) -> f64 {
        100.0 * self.0 as f64 / self.1.max(1) as f64
    }
}

impl Display for Share {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self.percent() {
            _ if self.0 == 0 => f.write_str("0%"),
            _ if self.0 == self.1 => f.write_str("100%"),
            ..0.1 => f.write_str("&lt;0.1%"),
            percent => write!(f, "{:.1}%", percent.min(99.9)),
        }
    }
}
