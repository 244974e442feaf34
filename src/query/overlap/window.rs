//! The length of a window, and cutting a long text so that no window is lost.

use crate::{Alphabet, Error, ErrorKind, Result, Setting, message};

/// The default window: so many bytes or characters, or so many words or ids.
pub(in crate::query) struct Defaults {
    pub(in crate::query) letters: usize,
    pub(in crate::query) words: usize,
}

/// No text that is searched at one time has this many symbols, so no longer window would fit.
const LONGEST: u64 = 1 << 31;

/// The symbols in a window. `option` is the one that gave `asked`.
pub(in crate::query) fn window_len(
    alphabet: Alphabet,
    asked: Option<u64>,
    defaults: Defaults,
    option: Setting,
) -> Result<usize> {
    match (asked, alphabet) {
        (Some(0), _) => {
            let message = message!("a window needs at least one symbol"; "raise ", option);
            Err(Error::new(ErrorKind::Query, message))
        }
        (Some(len), _) => Ok(len.min(LONGEST) as usize),
        (None, Alphabet::Bytes | Alphabet::Chars) => Ok(defaults.letters),
        (None, _) => Ok(defaults.words),
    }
}

/// An offset near the end of `text` that lies between two tokens, and has at least `tokens` of them
/// after it. If the text is too short for that, it is 0. `text` itself is whole tokens.
pub(in crate::query) fn cut_before(alphabet: Alphabet, text: &[u8], tokens: usize) -> usize {
    if tokens == 0 {
        return text.len();
    }
    // Tokens may be wider than a unit, so the distance from the end doubles until it is enough.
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
