//! The version of Unicode by whose rules a text was cut into words.
//!
//! The words of a shard are stored, but a pattern is cut by the rules of the running program. If
//! the two differ, a pattern with a character whose class has changed can miss its occurrences.

use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct UnicodeVersion(pub(crate) [usize; 3]);

impl UnicodeVersion {
    /// The rules of this program.
    pub(crate) const CURRENT: Self = {
        let (major, minor, update) = unicode_segmentation::UNICODE_VERSION;
        Self([major as usize, minor as usize, update as usize])
    };

    /// The rules of the release that wrote format 1, which does not record them.
    pub(crate) const OF_FORMAT_1: Self = Self([18, 0, 0]);
}

impl fmt::Display for UnicodeVersion {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [major, minor, update] = self.0;
        write!(f, "{major}.{minor}.{update}")
    }
}
