//! Which lengths of states are stored, and as what numbers.
//!
//! The length of a state's longest string is stored only where it cannot be worked out. If one
//! symbol always follows that string, the edge by that symbol leads to a state whose longest
//! string is one longer. What remains are the *maximal repeats*, which are the only states whose
//! lengths `match` and `repeats` need. Every [`LENGTH_STEP`]-th length is stored too, which bounds
//! the walk from any other state.
//!
//! A *code* holds a length and whether it is that of a maximal repeat. Only a multiple of the step
//! can be stored without being one, so it has two codes and every other length has one:
//!
//! ```text
//! code      0    1    2    3    ...  32   33   34   35
//! length    0    0    1    2    ...  31   32   32   33
//! maximal   yes  no   yes  yes  ...  yes  yes  no   yes
//! ```
//!
//! A node is at least as long as it is deep. So its code is stored less the code of its depth,
//! which leaves little.

/// A length that is a multiple of this is always stored.
pub(super) const LENGTH_STEP: u32 = 32;
/// The codes of so many lengths in a row.
const CODES_PER_STEP: u32 = LENGTH_STEP + 1;

/// The length of a state's longest string, and whether that is a maximal repeat.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Length {
    pub(super) symbols: u32,
    pub(super) is_maximal: bool,
}

impl Length {
    #[inline(always)]
    pub(super) fn is_stored(self) -> bool {
        self.is_maximal || self.symbols.is_multiple_of(LENGTH_STEP)
    }

    /// The code of a length that is stored.
    #[inline(always)]
    pub(super) fn code(self) -> u32 {
        Self::least_code(self.symbols) + u32::from(!self.is_maximal)
    }

    /// The first code of a length, and so the least that a node of that depth can have.
    #[inline(always)]
    pub(super) fn least_code(symbols: u32) -> u32 {
        symbols.wrapping_add(symbols.div_ceil(LENGTH_STEP))
    }

    #[inline(always)]
    pub(super) fn from_code(code: u32) -> Self {
        let symbols = code - code.div_ceil(CODES_PER_STEP);
        Self { symbols, is_maximal: code % CODES_PER_STEP != 1 }
    }
}
