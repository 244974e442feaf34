//! A block of runs, and the ranks inside it.
//!
//! A *slot* is a row counted from the start of the block. The block's distinct symbols are
//! numbered in their order, and such a number is a *code*. The *base* of a code is the extended
//! rank of its symbol at the start of the block. No symbol is stored, because a base tells it.
//!
//! | bytes | what |
//! |---|---|
//! | 1 | the number of runs |
//! | 1 | the number of codes |
//! | 2 a run, and 2 | the slot at which each run starts, and the end of the last |
//! | 1 a run | its code |
//! | 4 a code | its base |
//!
//! A query works on [`MOST_RUNS`] *lanes*, one for each run or code that a block can have, and
//! masks those that this block lacks. That leaves it without branches, and lets the compiler use
//! vector instructions.

use std::ops::Range;

use crate::sequence::{Run, ShortRow, Symbol};
use crate::store::clamp;

/// The most runs in a block.
pub(super) const MOST_RUNS: usize = 32;
/// The most rows in a block, so that slots and counts have 16 bits. A longer run is cut.
pub(super) const MOST_LEN: usize = u16::MAX as usize;
const HEADER_BYTES: usize = 2;
const SLOT_BYTES: usize = size_of::<u16>();
const CODE_BYTES: usize = size_of::<u8>();
const BASE_BYTES: usize = size_of::<u32>();
/// The start of the first run stands between the header and the ends of the runs.
const ENDS_START: usize = HEADER_BYTES + SLOT_BYTES;
/// The bytes of the largest block, all of which a query may load from any block.
pub(super) const MOST_BYTES: usize =
    ENDS_START + (SLOT_BYTES + CODE_BYTES + BASE_BYTES) * MOST_RUNS;

/// Where the bases start in a block of so many runs.
#[inline(always)]
fn bases_start(runs: usize) -> usize {
    ENDS_START + (SLOT_BYTES + CODE_BYTES) * runs
}

/// A view of one block.
#[derive(Clone, Copy)]
pub(super) struct Block<'a> {
    bytes: &'a [u8; MOST_BYTES],
    runs: usize,
}

impl<'a> Block<'a> {
    #[inline(always)]
    pub(super) fn new(bytes: &'a [u8; MOST_BYTES]) -> Self {
        Self { bytes, runs: clamp(bytes[0].into(), MOST_RUNS) }
    }

    /// Writes a block with its symbols in place of their bases, and gives its bytes. `symbols` are
    /// those of `runs`, in order and each once.
    pub(super) fn write(
        runs: &[Run],
        symbols: &[Symbol],
        code_of: impl Fn(Symbol) -> u8,
        out: &mut [u8; MOST_BYTES],
    ) -> usize {
        out[..ENDS_START].copy_from_slice(&[runs.len() as u8, symbols.len() as u8, 0, 0]);
        let (ends, rest) = out[ENDS_START..].split_at_mut(SLOT_BYTES * runs.len());
        let ((codes, bases), mut slot) = (rest.split_at_mut(runs.len()), 0);
        for ((run, end), code) in runs.iter().zip(ends.as_chunks_mut().0).zip(codes) {
            slot += run.len as u16;
            (*end, *code) = (slot.to_le_bytes(), code_of(run.symbol));
        }
        for (base, symbol) in bases.as_chunks_mut().0.iter_mut().zip(symbols) {
            *base = symbol.to_le_bytes();
        }
        bases_start(runs.len()) + BASE_BYTES * symbols.len()
    }

    /// Replaces each symbol that [`Self::write`] has left at the start of `bytes` by its base.
    /// `base_of` also gets the symbol's rows in the block.
    #[inline(always)]
    pub(super) fn set_bases(bytes: &mut [u8], mut base_of: impl FnMut(Symbol, u32) -> u32) {
        for code in 0..bytes[1] {
            let block = Block::new(&bytes.as_chunks().0[0]);
            let (symbol, at) = (block.base(code), bases_start(block.runs));
            let base = base_of(symbol, block.rank(code, u16::MAX).wrapping_sub(symbol));
            bytes[at..].as_chunks_mut().0[usize::from(code)] = base.to_le_bytes();
        }
    }

    /// A field of `BYTES` for every lane, from `start` on.
    #[inline(always)]
    fn lanes<const BYTES: usize>(self, start: usize) -> &'a [[u8; BYTES]] {
        self.bytes[start..start + BYTES * MOST_RUNS].as_chunks().0
    }

    #[inline(always)]
    fn starts(self) -> &'a [[u8; SLOT_BYTES]] {
        self.lanes(HEADER_BYTES)
    }

    #[inline(always)]
    fn ends(self) -> &'a [[u8; SLOT_BYTES]] {
        self.lanes(ENDS_START)
    }

    #[inline(always)]
    fn codes(self) -> &'a [[u8; CODE_BYTES]] {
        self.lanes(ENDS_START + SLOT_BYTES * self.runs)
    }

    #[inline(always)]
    fn bases(self) -> &'a [[u8; BASE_BYTES]] {
        self.lanes(bases_start(self.runs))
    }

    pub(super) fn run_count(self) -> usize {
        self.runs
    }

    /// The number of codes.
    #[inline(always)]
    pub(super) fn code_count(self) -> u8 {
        self.bytes[1]
    }

    /// The base of `code`.
    #[inline(always)]
    pub(super) fn base(self, code: u8) -> u32 {
        u32::from_le_bytes(self.bases()[usize::from(code) % MOST_RUNS])
    }

    /// The code of the run with this number.
    #[inline(always)]
    pub(super) fn code(self, run: usize) -> u8 {
        self.codes()[run % MOST_RUNS][0]
    }

    /// The slot at which the run with this number ends.
    #[inline(always)]
    pub(super) fn end(self, run: usize) -> u16 {
        u16::from_le_bytes(self.ends()[run % MOST_RUNS])
    }

    /// The number of the run that holds `slot`.
    #[inline(always)]
    pub(super) fn run_at(self, slot: u16) -> usize {
        let (ends, runs) = (self.ends(), self.runs as u16);
        let mut passed = 0;
        for lane in 0..MOST_RUNS as u16 {
            let end = u16::from_le_bytes(ends[usize::from(lane)]);
            passed += u16::from((end <= slot) & (lane < runs));
        }
        passed.into()
    }

    /// The code of the symbol whose extended ranks are `ranks`, if the block has that symbol.
    #[inline(always)]
    pub(super) fn find(self, ranks: &Range<ShortRow>) -> Option<u8> {
        let (bases, codes) = (self.bases(), u32::from(self.code_count()));
        let mut smaller = 0;
        for lane in 0..MOST_RUNS as u32 {
            let base = u32::from_le_bytes(bases[lane as usize]);
            smaller += u32::from((base < ranks.start) & (lane < codes));
        }
        let code = smaller as u8;
        (smaller < codes && self.base(code) < ranks.end).then_some(code)
    }

    /// The extended rank of a code's symbol at `slot`, which may lie past the block.
    #[inline(always)]
    pub(super) fn rank(self, code: u8, slot: u16) -> u32 {
        let (starts, ends, codes) = (self.starts(), self.ends(), self.codes());
        let mut count = 0u16;
        for lane in 0..MOST_RUNS {
            let is_wanted = (codes[lane][0] == code) & ((lane as u8) < self.runs as u8);
            let (start, end) = (u16::from_le_bytes(starts[lane]), u16::from_le_bytes(ends[lane]));
            let before_slot = end.min(slot).saturating_sub(start);
            count = count.wrapping_add(before_slot & u16::from(is_wanted).wrapping_neg());
        }
        self.base(code).wrapping_add(count.into())
    }
}
