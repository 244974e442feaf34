//! How patterns are read, and the limits on them.

use crate::options::options;
use crate::text::input::Form;

/// The most bytes in the patterns of one [`Regex`](crate::Regex), unless they are a long list of
/// plain strings.
pub const MAX_REGEX_BYTES: usize = 4 << 20;
/// The most bytes and ranges of bytes in a regular expression once its repetitions and its classes
/// are written out in UTF-8. `[a-z]` has one, `.` about 30 and `\w` about 3,400.
pub const MAX_REGEX_SIZE: u64 = 1 << 22;
/// The most bytes in a long list of plain strings.
pub const MAX_LIST_BYTES: usize = 256 << 20;

options! {
    /// How patterns are read. By default they are case-sensitive regular expressions.
    #[derive(Clone, Copy, Debug)]
    pub struct RegexOptions {
        /// Takes each pattern as plain text, like `grep -F`.
        pub fixed: bool,
        /// Takes each pattern as a basic regular expression, like `grep -G`: `\|`, `\(` and `\+`
        /// are operators, and of the matches that start at one offset the longest counts.
        pub basic: bool,
        /// Ignores case, by Unicode simple case folding.
        pub ignore_case: bool,
        /// Allows no word character just before or after a match, like `grep -w`.
        pub whole_word: bool,
        /// Matches whole lines only, like `grep -x`.
        pub whole_line: bool,
        /// Lets a match differ from its pattern by `most` characters that are replaced, inserted or
        /// deleted. The patterns must be [`fixed`](Self::fixed), and longer than that.
        pub edits: u32,
        /// That of the text, for a regular expression. Plain strings are given in it.
        pub(super) form: Option<Form>,
    }
}

impl RegexOptions {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }
}
