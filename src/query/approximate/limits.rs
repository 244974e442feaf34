//! The patterns and options that approximate search refuses.

use super::bases::complement;
use crate::query::Searcher;
use crate::query::fold::cases::require_case;
use crate::query::tolerance::Tolerance;
use crate::{Alphabet, Error, ErrorKind, Result, Setting, message};

/// The most mismatches or edits that a search may allow.
pub const MAX_DISTANCE: u32 = 255;
/// The most symbols in a pattern that may have edits. Checking one candidate takes time in the square
/// of its length.
pub const MAX_EDIT_PATTERN_SYMBOLS: usize = 1 << 14;

impl Searcher<'_> {
    /// Fails if the options do not suit the index, whatever the patterns are.
    pub(super) fn check_options(&self) -> Result<()> {
        let alphabet = self.index.alphabet();
        let in_index = |error: Error| error.in_file(self.index.path());
        if (self.both_strands || self.iupac)
            && !matches!(alphabet, Alphabet::Bytes | Alphabet::Chars)
        {
            let option = if self.both_strands { Setting::BothStrands } else { Setting::Iupac };
            let name = alphabet.name();
            let message =
                message!(option, " needs an index of bytes or chars, not {name}"; "leave it out");
            return Err(in_index(Error::new(ErrorKind::Unsupported, message)));
        }
        if self.ignore_case {
            require_case(alphabet, Setting::IgnoreCase).map_err(in_index)?;
        }
        check_distance(self.tolerance.most())
    }

    /// Fails if the options do not suit `pattern`, which is in the index's normal form.
    pub(super) fn check_fit(&self, pattern: &[u8]) -> Result<()> {
        if self.both_strands
            && let Some(at) = pattern.iter().position(|&letter| complement(letter).is_none())
        {
            let letter = String::from_utf8_lossy(&pattern[at..]).chars().next().unwrap_or_default();
            let message = message!(
            "{letter:?} in a pattern has no complement";
            "for both strands give only bases and IUPAC codes"
            );
            return Err(Error::new(ErrorKind::Query, message));
        }
        if self.tolerance.most() == 0 {
            return Ok(());
        }
        let (alphabet, mut len) = (self.index.alphabet(), 0);
        alphabet.for_each_token(pattern, |_| len += 1);
        let symbols = match alphabet {
            Alphabet::Bytes => "bytes",
            Alphabet::Chars => "characters",
            Alphabet::Words => "words",
            Alphabet::Terms => "terms",
            Alphabet::U16 | Alphabet::U32 => "ids",
        };
        match self.tolerance {
            Tolerance::Mismatches(most) if len > 0 => {
                check_length(most, "mismatches", len, symbols)
            }
            Tolerance::Edits(most) if len > 0 => check_edits(most, len, symbols),
            _ => Ok(()),
        }
    }
}

/// Fails unless a pattern of `len` symbols may have so many edits. `symbols` is the word for them
/// in a message.
pub(super) fn check_edits(edits: u32, len: usize, symbols: &str) -> Result<()> {
    check_distance(edits)?;
    if len > MAX_EDIT_PATTERN_SYMBOLS {
        let message = message!(
        "a pattern has {len} {symbols}, and with edits the limit is {MAX_EDIT_PATTERN_SYMBOLS}";
        "search for parts of it"
        );
        return Err(Error::new(ErrorKind::Limit, message));
    }
    check_length(edits, "edits", len, symbols)
}

fn check_distance(most: u32) -> Result<()> {
    if most > MAX_DISTANCE {
        let message =
            message!("a distance of {most} is over the limit"; "allow at most {MAX_DISTANCE}");
        return Err(Error::new(ErrorKind::Limit, message));
    }
    Ok(())
}

fn check_length(most: u32, errors: &str, len: usize, symbols: &str) -> Result<()> {
    if most as usize >= len {
        let unit = if len == 1 { symbols.trim_end_matches('s') } else { symbols };
        let message = message!(
        "a pattern of {len} {unit} matches everywhere at a distance of {most}";
        "allow fewer {errors} than it has {symbols}"
        );
        return Err(Error::new(ErrorKind::Query, message));
    }
    Ok(())
}
