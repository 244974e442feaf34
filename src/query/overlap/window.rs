//! The length of a window, and cutting a long text so that no window is lost.

use crate::{Alphabet, Error, ErrorKind, Result};

/// About a sentence, in the small symbols and in the large.
const DEFAULT_LETTERS: usize = 50;
const DEFAULT_WORDS: usize = 13;

/// No text that is searched at one time has this many symbols, so no longer window would fit.
const LONGEST: u64 = 1 << 31;

/// The symbols in a window. `option` names the library's option that gave `asked`.
pub(in crate::query) fn window_len(
    alphabet: Alphabet,
    asked: Option<u64>,
    option: &str,
) -> Result<usize> {
    match (asked, alphabet) {
        (Some(0), _) => {
            let message = format!("a window needs at least one symbol; raise `{option}`");
            Err(Error::new(ErrorKind::Query, message))
        }
        (Some(len), _) => Ok(len.min(LONGEST) as usize),
        (None, Alphabet::Bytes | Alphabet::Chars) => Ok(DEFAULT_LETTERS),
        (None, _) => Ok(DEFAULT_WORDS),
    }
}

/// A boundary between tokens near the end of `text` that at least `tokens` of them follow. It may
/// be 0, and then fewer may follow. `text` itself starts and ends at boundaries.
pub(in crate::query) fn cut_before(alphabet: Alphabet, text: &[u8], tokens: usize) -> usize {
    if tokens == 0 {
        return text.len();
    }
    let mut distance = tokens * alphabet.unit_bytes();
    while distance < text.len() {
        let cut = alphabet.last_cut(&text[..text.len() - distance]);
        let mut following = 0;
        alphabet.for_each_token(&text[cut..], |_| following += 1);
        if following >= tokens {
            return cut;
        }
        distance *= 2;
    }
    0
}
