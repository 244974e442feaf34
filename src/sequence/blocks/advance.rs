//! The symbol at many positions, and its extended rank at each.

use std::cell::RefCell;
use std::hint::select_unpredictable as choose;

use super::header::Coding;
use super::levels::{self, FIRST_BYTES, LATER_BYTES};
use super::queue::{CHUNK, Queue, Store};
use super::{BLOCK, Blocks, HALF};
use crate::bits::cpu::{Planes, Simd, WINDOW_BYTES, prefetch, with_simd};
use crate::sequence::Walk;

/// An unaligned word holds this many bits on one side of any given bit, that bit included.
const LONGEST_RUN: u32 = 57;

/// A position, and where its block starts.
#[derive(Clone, Copy, Default)]
struct Start {
    position: u32,
    offset: u32,
}

/// A place in a half, on its way through the half's code.
#[derive(Clone, Copy, Default)]
struct Read {
    /// Where the half, or its next level, starts.
    offset: u32,
    coding: Coding,
    slot: u16,
    is_upper: bool,
    /// The indexes that earlier levels did not serve.
    indexes: u16,
    seen: Seen,
}

/// What is known of a place. Once the last level is read, that is all about its symbol.
#[derive(Clone, Copy, Default)]
struct Seen {
    /// The first index that the place can still have.
    index: u16,
    /// The places between it and the block's middle that can still have its symbol.
    nearer: u16,
    /// The positions from it on that can still have its symbol.
    run: u16,
}

struct Workspace {
    starts: Store<Start>,
    reads: [Store<Read>; 3],
    seen: [Seen; CHUNK],
}

thread_local! {
    static WORKSPACE: RefCell<Box<Workspace>> = RefCell::new(Box::new(Workspace {
        starts: Store::default(),
        reads: Default::default(),
        seen: [Seen::default(); CHUNK],
    }));
}

impl Blocks {
    pub(super) fn advance_batch(&self, batch: &mut [Walk]) {
        WORKSPACE.with_borrow_mut(|workspace| {
            with_simd!(|simd| for chunk in batch.chunks_mut(CHUNK) {
                self.advance_chunk(simd, chunk, workspace);
            });
        });
    }

    #[inline(always)]
    fn advance_chunk(&self, simd: impl Simd, chunk: &mut [Walk], workspace: &mut Workspace) {
        let Workspace { starts, reads: [runs, first_levels, later_levels], seen } = workspace;
        let mut starts = Queue::new(starts);
        for &Walk { position, .. } in chunk.iter() {
            starts.push_if(
                Start { position, offset: self.offsets.at(position as usize / BLOCK) },
                true,
            );
        }

        let (mut runs, mut first_levels, mut slot) =
            (Queue::new(runs), Queue::new(first_levels), 0);
        starts.for_each(
            #[inline(always)]
            |start| self.prefetch_header(start.offset),
            #[inline(always)]
            |start| {
                let read = self.read_of(start, slot);
                runs.push_if(read, read.coding.is_runs());
                first_levels.push_if(read, !read.coding.is_runs());
                slot += 1;
            },
        );

        let mut later_levels = Queue::new(later_levels);
        first_levels.for_each(
            #[inline(always)]
            |read| self.prefetch_planes(read.offset, read.coding),
            #[inline(always)]
            |read| {
                let (next, goes_on) =
                    self.read_level::<FIRST_BYTES>(simd, read, (FIRST_BYTES, read.coding.width()));
                seen[usize::from(read.slot) % CHUNK] = next.seen;
                later_levels.push_if(next, goes_on);
            },
        );
        runs.for_each(
            #[inline(always)]
            |read| self.prefetch_runs(read.offset),
            #[inline(always)]
            |read| seen[usize::from(read.slot) % CHUNK] = self.read_runs(simd, read),
        );
        while !later_levels.is_empty() {
            later_levels.retain(
                #[inline(always)]
                |read| {
                    let shape = levels::shape(self.bytes.at(read.offset as usize));
                    let read = Read { offset: read.offset.wrapping_add(1), ..*read };
                    let (next, goes_on) = self.read_level::<LATER_BYTES>(simd, &read, shape);
                    seen[usize::from(read.slot) % CHUNK] = next.seen;
                    (next, goes_on)
                },
            );
        }
        for (walk, seen) in chunk.iter_mut().zip(seen) {
            *walk = self.walk_of(walk.position, *seen);
        }
    }

    #[inline(always)]
    fn read_of(&self, &Start { position, offset }: &Start, slot: u16) -> Read {
        let (header, is_upper) = (self.header(offset), position as usize % BLOCK >= HALF);
        let (start, coding) = header.half(is_upper);
        let place = (position as usize % HALF) as u16;
        let nearer = choose(is_upper, place, HALF as u16 - 1 - place);
        let seen = Seen { index: 0, nearer, run: HALF as u16 - place };
        Read {
            offset: offset.wrapping_add(start),
            coding,
            slot,
            is_upper,
            indexes: header.len() as u16,
            seen,
        }
    }

    /// What is known after one more level, and whether another follows.
    #[inline(always)]
    fn read_level<const BYTES: usize>(
        &self,
        simd: impl Simd,
        read: &Read,
        (stride, width): (usize, usize),
    ) -> (Read, bool) {
        let planes = Planes::<BYTES>::new(self.window(read.offset), stride, width);
        let place = usize::from(read.seen.nearer) % (8 * BYTES);
        // Later positions are later places in an upper half, and earlier ones in a lower half.
        let back = choose(read.is_upper, 0, 7);
        let around = self.array::<{ WINDOW_BYTES + 8 }>(read.offset.wrapping_sub(back));
        let bit = 8 * back + place as u32 % 8;
        let (mut code, mut differs) = (0, 0);
        planes.for_each(
            #[inline(always)]
            |plane, start| {
                let word = around[(start + place / 8) % WINDOW_BYTES..]
                    .first_chunk()
                    .map_or(0, |it| u64::from_le_bytes(*it));
                let set = word >> bit & 1;
                code |= (set as u32) << plane;
                differs |= word ^ set.wrapping_neg();
            },
        );
        let code = code & planes.top_code();
        let run = choose(
            read.is_upper,
            (differs >> bit).trailing_zeros(),
            (differs << (63 - bit)).leading_zeros(),
        );
        let [nearer] = simd.count_code(planes, code, [place as u32]);

        let offset = read.offset.wrapping_add(planes.len() as u32);
        let goes_on = levels::is_escape(planes, code, read.indexes.into());
        prefetch(&self.bytes, choose(goes_on, offset as usize + 48, 0));
        let run = read.seen.run.min(run.min(LONGEST_RUN) as u16);
        let seen = Seen { index: read.seen.index + code as u16, nearer: nearer as u16, run };
        (Read { offset, indexes: read.indexes.wrapping_sub(code as u16), seen, ..*read }, goes_on)
    }

    #[inline(always)]
    fn read_runs(&self, simd: impl Simd, read: &Read) -> Seen {
        let code = read.coding.run_code();
        let found = simd.run_at(self.window(read.offset), code, read.seen.nearer.into());
        let run = choose(read.is_upper, code.split(found.byte).1 - found.passed, found.passed + 1);
        Seen {
            index: code.symbol(found.byte) as u16,
            nearer: (found.earlier + found.passed) as u16,
            run: run as u16,
        }
    }

    #[inline(always)]
    fn walk_of(&self, position: u32, seen: Seen) -> Walk {
        let block = position / BLOCK as u32;
        let header = self.header(self.offsets.at(block as usize));
        let symbol = header.symbol(seen.index as u8);
        let middle = self.middle_rank(block, symbol, header.count(seen.index as u8));
        let nearer = u32::from(seen.nearer);
        Walk {
            position: middle.wrapping_add(choose(
                position as usize % BLOCK >= HALF,
                nearer,
                !nearer,
            )),
            symbol: symbol.into(),
            run: u32::from(seen.run).min(self.len.saturating_sub(position)).max(1),
        }
    }
}
