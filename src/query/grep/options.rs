//! How patterns are read, and the limits on them.

use crate::text::input::Form;

/// The most bytes in the patterns of one [`Regex`](crate::Regex), unless they are a long list of
/// plain strings.
pub const MAX_REGEX_BYTES: usize = 4 << 20;
/// The most bytes and ranges of bytes in a regular expression once its repetitions and its classes
/// are written out in UTF-8. `[a-z]` has one, `.` about 30 and `\w` about 3,400.
pub const MAX_REGEX_SIZE: u64 = 1 << 22;
/// The most bytes in a long list of plain strings.
pub const MAX_LIST_BYTES: usize = 256 << 20;

/// How patterns are read. By default they are case-sensitive regular expressions.
#[derive(Clone, Copy, Debug, Default)]
pub struct RegexOptions {
    pub(super) fixed: bool,
    pub(super) basic: bool,
    pub(super) ignore_case: bool,
    pub(super) whole_word: bool,
    pub(super) whole_line: bool,
    pub(super) edits: u32,
    /// That of the text, for a regular expression. Plain strings are given in it.
    pub(super) form: Option<Form>,
}

impl RegexOptions {
    /// Every option off.
    pub fn new() -> Self {
        Self::default()
    }

    /// Takes each pattern as plain text, like `grep -F`.
    pub fn fixed(self, fixed: bool) -> Self {
        Self { fixed, ..self }
    }

    /// Takes each pattern as a basic regular expression, like `grep -G`: `\|`, `\(` and `\+` are
    /// operators, and of the matches that start at one offset the longest counts.
    pub fn basic(self, basic: bool) -> Self {
        Self { basic, ..self }
    }

    /// Ignores case, by Unicode simple case folding.
    pub fn ignore_case(self, ignore_case: bool) -> Self {
        Self { ignore_case, ..self }
    }

    /// Allows no word character just before or after a match, like `grep -w`.
    pub fn whole_word(self, whole_word: bool) -> Self {
        Self { whole_word, ..self }
    }

    /// Matches whole lines only, like `grep -x`.
    pub fn whole_line(self, whole_line: bool) -> Self {
        Self { whole_line, ..self }
    }

    /// Lets a match differ from its pattern by `most` characters that are replaced, inserted or
    /// deleted. The patterns must be [`fixed`](Self::fixed), and longer than that.
    pub fn edits(self, most: u32) -> Self {
        Self { edits: most, ..self }
    }
}
