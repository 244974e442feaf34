//! The sizes of halves, blocks and superblocks, and the arithmetic between them.
//!
//! All three are numbered from 0 through the whole sequence. A *side* is 0 for what lies below a
//! middle or a centre, and 1 for what lies above. It is a number so that it can take the place of
//! a branch.

/// The symbols in a half and in a block.
pub(super) const HALF: usize = 512;
pub(super) const BLOCK: usize = 2 * HALF;
/// The blocks in a superblock, and the symbols.
pub(super) const SUPERBLOCK_BLOCKS: u32 = 128;
pub(super) const SUPERBLOCK: usize = SUPERBLOCK_BLOCKS as usize * BLOCK;
/// The most distinct symbols: a symbol is a byte, and so is its index in a block.
pub(super) const SYMBOLS: usize = 256;

/// The block that holds `row`.
#[inline(always)]
pub(super) fn block_at(row: u32) -> u32 {
    row / BLOCK as u32
}

/// The half that holds `row`.
#[inline(always)]
pub(super) fn half_at(row: u32) -> u32 {
    row / HALF as u32
}

/// The block that `half` belongs to.
#[inline(always)]
pub(super) fn block_of(half: u32) -> u32 {
    half / 2
}

/// The side of its block's middle that `half` is on.
#[inline(always)]
pub(super) fn side_of(half: u32) -> u32 {
    half % 2
}

/// The side of its block's middle that `row` is on.
#[inline(always)]
pub(super) fn side_at(row: u32) -> u32 {
    side_of(half_at(row))
}

/// The side of its superblock's centre that `block` is on.
#[inline(always)]
pub(super) fn side_of_centre(block: u32) -> u32 {
    block / (SUPERBLOCK_BLOCKS / 2) % 2
}

/// What to add, wrapping, to move `amount` away from a middle or a centre: `amount` on side 1, and
/// `-amount` on side 0.
#[inline(always)]
pub(super) fn outwards(side: u32, amount: u32) -> u32 {
    let if_lower = side.wrapping_sub(1);
    (amount ^ if_lower).wrapping_sub(if_lower)
}

/// `number` on side 1, and `-number - 1` on side 0. It turns a slot into its row relative to
/// the middle, and back: the lower half's slot 0 is the row just before the middle.
#[inline(always)]
pub(super) fn mirrored(side: u32, number: u32) -> u32 {
    number ^ side.wrapping_sub(1)
}

/// How many slots of the half of `row` lie between the middle of its block and the start of `end`.
/// It is 0 for an end outside the half, so that no time goes into a count that nobody wants.
#[inline(always)]
pub(super) fn distance(row: u32, end: u32) -> u32 {
    // The middle is where the upper half starts, which has the odd number.
    let middle = (half_at(row) | 1).wrapping_mul(HALF as u32);
    let slots = outwards(side_at(row), end.wrapping_sub(middle));
    if slots <= HALF as u32 { slots } else { 0 }
}

/// The extended rank at the middle of `block`, from that at the centre and the header's count.
#[inline(always)]
pub(super) fn middle_rank(block: u32, centre: u32, count: u32) -> u32 {
    centre.wrapping_add(outwards(side_of_centre(block), count))
}
