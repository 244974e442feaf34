//! The choices that Theorem 5 leaves to the user.

/// The two structures of Theorem 5.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum GorVariant {
    /// A trie over every position, which takes up to log log σ bits a symbol. A rank takes at most
    /// t probes.
    #[default]
    A,
    /// A trie over every fourth position, and about 3 bits a symbol to tell the others apart. That
    /// is slightly smaller on a large alphabet, and larger on a small one. A rank takes at most 3t
    /// probes, and more time for each.
    B,
}

/// What shapes a [`Gor`](super::Gor) index.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct GorOptions {
    pub(super) probes: u32,
    pub(super) variant: GorVariant,
}

impl GorOptions {
    /// The default t.
    pub const DEFAULT_PROBES: u32 = 8;

    /// Sets the paper's t, which is at least 1. A larger t is smaller and slower, up to about σ.
    #[must_use]
    pub fn probes(self, probes: u32) -> Self {
        Self { probes, ..self }
    }

    /// Sets the variant.
    #[must_use]
    pub fn variant(self, variant: GorVariant) -> Self {
        Self { variant, ..self }
    }
}

impl Default for GorOptions {
    fn default() -> Self {
        Self { probes: Self::DEFAULT_PROBES, variant: GorVariant::A }
    }
}
