//! The documents that are shorter than a window, and equal an earlier one.
//!
//! They are found as windows are: those of a block go into a hash table, and the earlier ones are
//! streamed past it. They have no windows, so the table fits in the memory that is planned for
//! those.

use xxhash_rust::xxh3::xxh3_64;

use super::marks::Marks;
use super::repeats::JOB_TOKENS;
use super::spelled::Spelled;
use super::spool::{self, Spool};
use super::table::{Table, visit_prefetched};
use crate::store::Scratch;
use crate::{Result, cancel, parallel};

/// Marks the numbers of the pieces of `block` that are short documents and copies. `earlier` keeps
/// the first copy of each short document for the later blocks.
pub(super) fn find(block: &Spelled<'_>, is_last: bool, earlier: &mut Spool) -> Result<Marks> {
    let Spelled { tokens, pieces, .. } = block;
    // The last piece may go on. If it is short so far, the next block has all of it. What a
    // block takes over of a longer document has a window.
    let ended = if is_last { pieces.len() } else { pieces.len().saturating_sub(1) };
    let is_short = |&piece: &usize| (1..tokens.window_len()).contains(&pieces[piece].len());
    let short = || (0..ended).filter(is_short);
    let text = |piece: usize| tokens.bytes(pieces[piece].clone());
    let (copies, count) = (Marks::new(pieces.len()), short().count());
    if count == 0 {
        return Ok(copies);
    }
    cancel::check()?;
    let mut slots = Scratch::zeroed(Table::slots_for(count))?;
    let table = Table::new(slots.atomics());
    let prefetch = |hash| table.prefetch(hash);
    visit_prefetched(short().map(|it| (it, xxh3_64(text(it)))), prefetch, |(piece, hash)| {
        if table.insert((piece, hash), |other| text(other) == text(piece)).is_some() {
            copies.insert(piece);
        }
    });
    earlier.visit_in_parallel(&|frame| {
        let earlier: Vec<_> = spool::strings(frame).collect();
        let hashes = earlier.iter().map(|document| xxh3_64(document)).enumerate();
        visit_prefetched(hashes, prefetch, |(number, hash)| {
            if let Some(piece) = table.find(hash, |piece| text(piece) == earlier[number]) {
                copies.insert(piece);
            }
        });
    })?;
    if !is_last {
        let firsts = short().filter(|&piece| !copies.contains(piece));
        let frames = parallel::batches(firsts, |_| tokens.window_len(), JOB_TOKENS);
        let pack = |frame: &Vec<usize>| spool::pack(frame.iter().map(|&piece| text(piece)));
        parallel::stream(frames, pack, |_, packed| earlier.push(&packed?))?;
    }
    Ok(copies)
}
