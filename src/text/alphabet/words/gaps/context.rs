//! What a gap is predicted from. The number of each such situation is a *context*.

use xxhash_rust::xxh3::xxh3_64;

use crate::text::alphabet::anchors::BLOCK;

/// Each ASCII punctuation mark is a class of its own, after these.
const BROAD_CLASSES: usize = 10;
const ASCII_PUNCTUATION_MARKS: usize = 32;
pub(super) const CLASSES: usize = BROAD_CLASSES + ASCII_PUNCTUATION_MARKS;
/// Stands for what lies before a block, which a reader does not know.
const UNKNOWN: usize = 0;

/// The class of a word, by its first byte.
static CLASS: [u8; 256] = {
    let (mut table, mut byte, mut next) = ([0; 256], 0, BROAD_CLASSES as u8);
    while byte < 256 {
        table[byte] = match byte as u8 {
            // A separator, or the end of the text.
            0 => 1,
            b'a'..=b'z' => 2,
            b'A'..=b'Z' => 3,
            b'0'..=b'9' => 4,
            b'!'..=b'~' => {
                next += 1;
                next - 1
            }
            // Latin-1 signs, general punctuation, kana and CJK marks, and Han.
            0xc2 => 5,
            0xe2 => 6,
            0xe3 | 0xef => 7,
            0xe4..=0xe9 => 8,
            _ => 9,
        };
        byte += 1;
    }
    table
};

#[inline(always)]
pub(super) fn class_of(first_byte: u8) -> usize {
    CLASS[usize::from(first_byte)].into()
}

/// The most contexts of terms. More would take more room than they save.
pub(super) const TERM_CONTEXTS: usize = 1 << 16;

/// What is known of the position before. At the start of a block a reader knows nothing.
#[derive(Default)]
pub(super) struct Context {
    before: usize,
}

impl Context {
    /// For `words`: the classes of the word before `position` and of the one there, `after`.
    #[inline(always)]
    pub(super) fn of_word(&mut self, position: usize, after: usize) -> usize {
        let before = self.before(position);
        self.before = after;
        before * CLASSES + after
    }

    /// For `terms`: a hash of the note before `position` and of the `key` there.
    #[inline(always)]
    pub(super) fn of_term(&self, position: usize, key: &[u8]) -> usize {
        (self.before(position) ^ xxh3_64(key) as usize) % TERM_CONTEXTS
    }

    #[inline(always)]
    pub(super) fn pass_note(&mut self, note: &[u8]) {
        self.before = xxh3_64(note) as usize;
    }

    #[inline(always)]
    fn before(&self, position: usize) -> usize {
        if position.is_multiple_of(BLOCK) { UNKNOWN } else { self.before }
    }
}
