//! Ignoring case, byte by byte, where the cases of a character differ in several bytes.
//!
//! Cyrillic `р` is D1 80 and `Р` is D0 A0. Classes that accept either byte at each offset would
//! also accept D0 80, which is another character. They still serve to find candidates, but the
//! distance is that of the nearest mix of whole cases, which a plain dynamic program finds.

use super::edits::{Aligner, Direction, Distance};
use super::keys::{Class, Key, Keys};

/// For each character of a pattern, the bytes of each of its cases. The cases are equally long.
pub(super) struct Spellings {
    pub(super) characters: Vec<Vec<Vec<Class>>>,
}

impl Spellings {
    /// The fewest mismatches with the start of `text`, which is at least as long as the pattern.
    pub(super) fn mismatches(&self, keys: &Keys, mut text: &[Key]) -> usize {
        let of_character = |cases: &Vec<Vec<Class>>| {
            let here = text.split_off(..cases[0].len()).unwrap_or_default();
            let of_case = |case: &Vec<Class>| {
                case.iter().zip(here).filter(|&(&class, &key)| !keys.accepts(class, key)).count()
            };
            cases.iter().map(of_case).min().unwrap_or(0)
        };
        self.characters.iter().map(of_character).sum()
    }
}

/// The edit distance to the nearest mix of cases. It fills the table one row at a time, and after
/// each character keeps the least cell that any of its cases gave.
pub(super) struct SpelledAligner<'a> {
    pub(super) keys: &'a Keys,
    pub(super) spellings: &'a Spellings,
}

impl SpelledAligner<'_> {
    /// Turns a row of the table into the next, which is that of `class`.
    fn next_row(&self, row: &mut [Distance], class: Class, text: &[Key]) {
        let mut diagonal = row[0];
        row[0] = row[0].saturating_add(1);
        for (column, &key) in text.iter().enumerate() {
            let aligned = diagonal.saturating_add(Distance::from(!self.keys.accepts(class, key)));
            diagonal = row[column + 1];
            row[column + 1] = aligned.min(diagonal.min(row[column]).saturating_add(1));
        }
    }
}

impl Aligner for SpelledAligner<'_> {
    fn len(&self) -> usize {
        self.spellings.characters.iter().map(|cases| cases[0].len()).sum()
    }

    fn distances(&self, text: &[Key], direction: Direction, _: Distance, row: &mut Vec<Distance>) {
        let (mut text, mut characters) = (text.to_vec(), self.spellings.characters.clone());
        *row = vec![0; text.len() + 1];
        if direction == Direction::Backwards {
            text.reverse();
            characters.reverse();
            characters.iter_mut().flatten().for_each(|case| case.reverse());
            row.iter_mut().enumerate().for_each(|(column, cell)| *cell = column as Distance);
        }
        for cases in &characters {
            let mut least = vec![Distance::MAX; row.len()];
            for case in cases {
                let mut after = row.clone();
                case.iter().for_each(|&class| self.next_row(&mut after, class, &text));
                least.iter_mut().zip(after).for_each(|(least, cell)| *least = cell.min(*least));
            }
            *row = least;
        }
    }
}
