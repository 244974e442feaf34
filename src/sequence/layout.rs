//! The structures that a user can ask for.

/// The rank/select structure of an index. Answers never depend on it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Layout {
    /// `Runs` for a shard where that is clearly smaller, and otherwise `Blocks`. If the rare
    /// symbols of a large alphabet make up little of the text, `Gor` holds those.
    #[default]
    Auto,
    /// Short blocks, each coded to its own entropy; several levels of them for a large alphabet.
    /// For four letters, as in DNA, a block is one cache line.
    Blocks,
    /// The Grossi-Orlandi-Raman index over a compressed store.
    Gor,
    /// An r-ary wavelet tree in zero-order entropy.
    Wavelet,
    /// The runs of the BWT, with samples at their boundaries: the smallest for repetitive text.
    Runs,
    /// `Gor` in the paper's variant (b), which is slower.
    GorB,
}

impl Layout {
    /// The layouts in the order above, which gives each its number in a file.
    pub(super) const ALL: [Self; 6] =
        [Self::Auto, Self::Blocks, Self::Gor, Self::Wavelet, Self::Runs, Self::GorB];
}
