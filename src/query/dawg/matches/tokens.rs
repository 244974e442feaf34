//! Comparing tokens, and where those of a stream lie in it.

use std::collections::VecDeque;
use std::ops::Range;

use crate::index::Tokens;

/// For each suffix of `text`, how many of the first `reach` of `pattern` it starts with. This is the
/// Z algorithm, which takes linear time.
pub(super) fn common_prefixes(text: &Tokens, pattern: &Tokens, reach: usize) -> Vec<usize> {
    let reach = reach.min(pattern.len());
    // The algorithm first compares the pattern with itself, at each shift but 0.
    let own = prefix_lengths(pattern, 1..reach, pattern, reach, None);
    prefix_lengths(text, 0..text.len(), pattern, reach, Some(&own))
}

/// One pass of [`common_prefixes`], over the tokens at `starts`. `own` is the result for
/// the pattern itself. While that is being made, the entries so far serve in its place.
fn prefix_lengths(
    text: &Tokens,
    starts: Range<usize>,
    pattern: &Tokens,
    reach: usize,
    own: Option<&[usize]>,
) -> Vec<usize> {
    let mut lengths = vec![reach; starts.start];
    // The match that reaches furthest so far. Inside it, the tokens are those of the pattern.
    let mut known = 0..0;
    for start in starts.clone() {
        let mut len = match known.contains(&start) {
            true => own.unwrap_or(&lengths)[start - known.start].min(known.end - start),
            false => 0,
        };
        if start + len >= known.end {
            let most = reach.min(starts.end - start);
            while len < most && text.get(start + len).iter().eq(pattern.get(len)) {
                len += 1;
            }
            known = start..start + len;
        }
        lengths.push(len);
    }
    lengths
}

/// The largest byte, which stands for that distance and says that more of it follows.
const MORE: u8 = u8::MAX;

/// The offsets of a stream's tokens where they differ in width. A match may have started long
/// ago, so the starts are kept at a byte each until no open match needs them.
#[derive(Default)]
pub(super) struct Offsets {
    /// The number of tokens that have been passed, and the start of the last of them.
    passed: u64,
    passed_start: u64,
    /// From each later start to the next. A byte of [`MORE`] adds to the byte after it.
    distances: VecDeque<u8>,
    /// The start of the newest token.
    last_start: u64,
    /// The end of the last token of the block before, and then of each token of this one.
    ends: Vec<u64>,
}

impl Offsets {
    pub(super) fn start_block(&mut self) {
        self.ends = vec![self.ends.last().copied().unwrap_or(0)];
    }

    /// Adds the next token, which lies at these offsets of the stream.
    pub(super) fn push(&mut self, token: Range<u64>) {
        let distance = token.start - std::mem::replace(&mut self.last_start, token.start);
        self.distances.extend((0..distance / u64::from(MORE)).map(|_| MORE));
        self.distances.push_back((distance % u64::from(MORE)) as u8);
        self.ends.push(token.end);
    }

    /// The start of a token of the stream. Earlier tokens are forgotten.
    pub(super) fn start(&mut self, token: u64) -> u64 {
        while self.passed <= token
            && let Some(distance) = self.distances.pop_front()
        {
            self.passed += u64::from(distance < MORE);
            self.passed_start += u64::from(distance);
        }
        self.passed_start
    }

    /// Where the first `tokens` of this block end.
    pub(super) fn end(&self, tokens: usize) -> u64 {
        self.ends[tokens]
    }
}
