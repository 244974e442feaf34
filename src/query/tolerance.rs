//! How far a match may be from its pattern.

/// The errors that a match may have.
#[derive(Clone, Copy, Debug)]
pub(super) enum Tolerance {
    Mismatches(u32),
    Edits(u32),
}

impl Tolerance {
    pub(super) fn most(self) -> u32 {
        let (Self::Mismatches(most) | Self::Edits(most)) = self;
        most
    }

    /// By how many symbols a match may be longer or shorter than its pattern.
    pub(super) fn slack(self) -> u64 {
        match self {
            Self::Mismatches(_) => 0,
            Self::Edits(most) => most.into(),
        }
    }

    /// The positions at which a match may start, given the position of one of its symbols.
    pub(super) fn starts_per_candidate(self) -> u64 {
        2 * self.slack() + 1
    }
}
