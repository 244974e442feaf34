//! What a user can ask for, and the encodings of the BWT that a file can hold.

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
    /// The layouts, by their number in a file.
    pub(super) const ALL: [Self; 6] =
        [Self::Auto, Self::Blocks, Self::Gor, Self::Wavelet, Self::Runs, Self::GorB];

    /// The number that a file holds for this layout.
    pub(super) fn number(self) -> usize {
        Self::ALL.iter().take_while(|&&it| it != self).count()
    }
}

/// The structure of a stored sequence. Its number is the tag that a file holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Encoding {
    Blocks = 0,
    /// A wide partition of the alphabet, with a plain Grossi-Orlandi-Raman index for its tail.
    BlocksAndGor = 1,
    /// The same with a wavelet tree of blocks for its tail. Only format 1 has it.
    BlocksAndTree = 2,
    /// The Grossi-Orlandi-Raman index in its plain form. Only format 1 has it.
    PlainGor = 3,
    Wavelet = 4,
    /// One cache line for each rank, where nearly all symbols are one of four.
    Letters = 5,
    Runs = 6,
    /// The Grossi-Orlandi-Raman index in its [lean form](crate::bits::Form), variant (b).
    LeanGorB = 7,
    /// The same in variant (a).
    LeanGor = 8,
    /// The smallest partition of the alphabet, with a wavelet matrix for its tail.
    BlocksAndMatrix = 9,
}

impl Encoding {
    /// The encodings, by their tag.
    pub(super) const ALL: [Self; 10] = [
        Self::Blocks,
        Self::BlocksAndGor,
        Self::BlocksAndTree,
        Self::PlainGor,
        Self::Wavelet,
        Self::Letters,
        Self::Runs,
        Self::LeanGorB,
        Self::LeanGor,
        Self::BlocksAndMatrix,
    ];
}
