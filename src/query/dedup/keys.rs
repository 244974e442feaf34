//! Choosing a bucket for each window, so that equal windows share one and so do most neighbours.
//!
//! A window's *key* is its minimizer: the least hash among the *grams* in it, which are its
//! strings of some shorter length. Neighbours hold nearly the same grams, so a key lasts for about
//! half as many windows as one has grams. Such a *run* of windows is stored as the tokens that it
//! covers, which makes about three times the text in all.

use std::ops::Range;

use super::tokens::{BlockOffset, Tokens};
use crate::query::overlap::bloom::{mix, slot_of};

/// A gram is a sixth of a window. Shorter ones make longer runs, but fewer different keys. So it
/// has at least this many tokens, unless that is over half of the window.
const GRAM_DIVISOR: usize = 6;
const SHORTEST_GRAM: usize = 8;
/// A bucket that is still too full after so many splits has windows with the same grams, so each
/// further split makes the grams longer.
const PLAIN_SPLITS: u32 = 2;
/// Periodic text keeps its key for ever. So a run ends after this many windows, and as many more
/// as a few windows are long.
const LONGEST_RUN: usize = 1 << 10;
const LONGEST_RUN_WINDOWS: usize = 2;

/// Some tokens and their bucket. They are those of a run, or a document that has no window.
pub(super) struct Run {
    pub(super) bucket: u32,
    pub(super) positions: Range<BlockOffset>,
}

#[derive(Clone, Copy)]
pub(super) struct Keys {
    buckets: usize,
    gram_len: usize,
    salt: u64,
}

impl Keys {
    /// The keys for a bucket that has been split `depth` times, which are new at each depth.
    pub(super) fn new(buckets: usize, window_len: usize, depth: u32) -> Self {
        let usual = (window_len / GRAM_DIVISOR).max(SHORTEST_GRAM).min(window_len.div_ceil(2));
        let spare = (window_len - usual).unbounded_shr(depth.saturating_sub(PLAIN_SPLITS));
        // Without a salt, a gram of zeros would have the least of all hashes.
        Self { buckets, gram_len: window_len - spare, salt: mix(u64::from(depth) + 1) }
    }

    /// Appends the runs of the windows at `starts`. `grams` is room to work in.
    pub(super) fn push_runs(
        self,
        tokens: &Tokens<'_>,
        starts: Range<usize>,
        grams: &mut Vec<u64>,
        runs: &mut Vec<Run>,
    ) {
        if starts.is_empty() {
            return;
        }
        tokens.hash_strings(tokens.covered_by(&starts), self.gram_len, self.salt, grams);
        let grams_in_window = tokens.window_len() - self.gram_len + 1;
        let longest = LONGEST_RUN + LONGEST_RUN_WINDOWS * tokens.window_len();
        let mut push = |windows: Range<usize>, bucket: usize| {
            let covered = tokens.covered_by(&windows);
            let [start, end] = [covered.start, covered.end].map(|it| (starts.start + it) as _);
            runs.push(Run { bucket: bucket as u32, positions: start..end });
        };
        // Windows and grams are counted from the first start. `least` is the key of `window`.
        let (mut first, mut window, mut least) = (0, 0, last_least(grams, 0..grams_in_window));
        let mut bucket = self.bucket_of(grams[least]);
        loop {
            // The key lasts until its gram is left behind, or one that is no greater comes.
            let (key, end) = (grams[least], starts.len().min(least + 1).min(first + longest));
            let coming = &grams[window + grams_in_window..end + grams_in_window - 1];
            let found = coming.iter().position(|&gram| gram <= key);
            window = found.map_or(end, |found| window + 1 + found);
            if window == starts.len() {
                return push(first..window, bucket);
            }
            least = match found {
                Some(_) => window + grams_in_window - 1,
                None => last_least(grams, window..window + grams_in_window),
            };
            let next = self.bucket_of(grams[least]);
            if next != bucket || window == first + longest {
                push(first..window, bucket);
                (first, bucket) = (window, next);
            }
        }
    }

    /// The run for a whole document that is shorter than a window.
    pub(super) fn short(self, tokens: &Tokens<'_>, positions: Range<usize>) -> Run {
        let bucket = self.bucket_of(tokens.hash_of(positions.clone()) ^ self.salt) as u32;
        Run { bucket, positions: positions.start as BlockOffset..positions.end as BlockOffset }
    }

    /// A key is small, so it is mixed again.
    #[inline]
    fn bucket_of(self, key: u64) -> usize {
        slot_of(mix(key), self.buckets)
    }
}

/// Where the least of `grams` in `range` stands last.
#[inline]
fn last_least(grams: &[u64], range: Range<usize>) -> usize {
    let within = &grams[range.clone()];
    let least = within.iter().fold(u64::MAX, |least, &gram| least.min(gram));
    range.start + within.iter().rposition(|&gram| gram == least).unwrap_or(0)
}
