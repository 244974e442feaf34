//! Which ends of a text are hits within some edits of a pattern.
//!
//! Let D(e) be the least edit distance between the pattern and any stretch that ends at e. Around
//! each true match D falls and rises again, so only the bottom of each valley is a hit: every e
//! where D is 0, and the last e of each run of equal D that is lower than both its neighbours.

use super::keys::Key;

/// A number of errors. Beyond the most that a caller allows it is not exact, but still too large.
pub(super) type Distance = u16;

/// Which distances [`Aligner::distances`] gives.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Direction {
    /// Entry e is D(e).
    Forwards,
    /// Entry n is the distance between the pattern and the last n keys of the text.
    Backwards,
}

/// A pattern that can be compared with text.
pub(super) trait Aligner {
    /// The symbols in the pattern.
    fn len(&self) -> usize;

    /// Replaces `out` by one more distance than `text` has keys. Those up to `most` are exact.
    fn distances(
        &self,
        text: &[Key],
        direction: Direction,
        most: Distance,
        out: &mut Vec<Distance>,
    );

    /// The length of the longest stretch at the end of `text` that is `distance` edits away.
    /// With the longest, a later hit never starts before an earlier one.
    fn stretch_len(&self, text: &[Key], distance: Distance, scratch: &mut Vec<Distance>) -> usize {
        if distance == 0 {
            return self.len();
        }
        let first = text.len().saturating_sub(self.len() + usize::from(distance));
        self.distances(&text[first..], Direction::Backwards, distance, scratch);
        scratch.iter().rposition(|&it| it == distance).unwrap_or(0)
    }
}

/// The end of a hit.
pub(super) struct Valley {
    pub(super) end: usize,
    pub(super) distance: Distance,
    /// Its run began before the first of the distances, so it is a hit only if D was higher there.
    pub(super) is_open: bool,
}

/// The hits after entry `first` of `distances`. What follows the last entry counts as higher.
pub(super) fn valleys(
    distances: &[Distance],
    first: usize,
    most: Distance,
) -> impl Iterator<Item = Valley> {
    let near = distances.iter().enumerate().skip(first + 1).filter(move |(_, it)| **it <= most);
    near.filter_map(move |(end, &distance)| {
        if distance == 0 {
            return Some(Valley { end, distance, is_open: false });
        }
        if distances.get(end + 1).is_some_and(|&next| next <= distance) {
            return None;
        }
        match distances[first..end].iter().rfind(|&&it| it != distance) {
            Some(&before) if before < distance => None,
            before => Some(Valley { end, distance, is_open: before.is_none() }),
        }
    })
}
