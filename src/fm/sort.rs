//! Suffix sorting, by libsais.

use libsais::SuffixArrayConstruction as Construction;
use rayon::prelude::*;

use super::FmIndex;
use crate::store::Scratch;
use crate::system::openmp;
use crate::text::alphabet::Symbols;
use crate::{Error, ErrorKind, Result, Setting, cancel, message, parallel};

/// Below this many symbols, threads save less than it costs to find out how many can run.
const PARALLEL_LEN: usize = 1 << 22;
const MOST_THREADS: usize = 256;
/// What libsais takes for each of several threads: a cache and a table of buckets. For 16-bit
/// symbols they are 16 MiB and 1 MiB, and for the others about 200 KiB together.
const THREAD_BYTES_U16: u64 = (17 << 20) + THREAD_BYTES;
const THREAD_BYTES: u64 = 256 << 10;
/// The address space that is enough for the stack of one of OpenMP's threads and for the above.
const THREAD_ADDRESSES: usize = 32 << 20;
/// The suffixes in a page of memory.
const PAGE_SUFFIXES: usize = 1 << 10;
/// The suffixes whose pages one thread touches at a time.
const JOB_SUFFIXES: usize = 1 << 20;

impl FmIndex {
    /// The most threads that can sort `text` in `memory` bytes, which include the text's own.
    pub(crate) fn sort_threads_within(text: &Symbols, memory: u64) -> usize {
        let (symbol_bytes, thread_bytes) = match text {
            Symbols::U8 { .. } => (size_of::<u8>(), THREAD_BYTES),
            Symbols::U16(_) => (size_of::<u16>(), THREAD_BYTES_U16),
            Symbols::I32(_) => (size_of::<i32>(), THREAD_BYTES),
        };
        let arrays = (text.len() * (symbol_bytes + size_of::<i32>())) as u64;
        (memory.saturating_sub(arrays) / thread_bytes).max(1) as usize
    }
}

/// A text as the sorter borrows it. It changes one of 32-bit symbols while it works.
pub(super) enum Lent<'a> {
    U8(&'a [u8]),
    U16(&'a [u16]),
    I32(&'a mut [i32]),
}

impl<'a> Lent<'a> {
    pub(super) fn of(text: &'a mut Symbols) -> Self {
        match text {
            Symbols::U8 { values, .. } => Self::U8(values),
            Symbols::U16(values) => Self::U16(values),
            Symbols::I32(values) => Self::I32(values),
        }
    }

    /// `text`, if other threads can read it while it is sorted.
    pub(super) fn shared(text: &'a Symbols) -> Option<Self> {
        match text {
            Symbols::U8 { values, .. } => Some(Self::U8(values)),
            Symbols::U16(values) => Some(Self::U16(values)),
            Symbols::I32(_) => None,
        }
    }
}

/// Reverses `text` and returns its suffix array.
pub(super) fn reverse_and_sort(text: &mut Symbols, threads: usize) -> Result<Scratch<i32>> {
    text.reverse();
    let suffixes = sort(Lent::of(text), threads)?;
    cancel::check().map(|()| suffixes)
}

/// The suffix array of `text`, the empty suffix first.
pub(super) fn sort(text: Lent<'_>, threads: usize) -> Result<Scratch<i32>> {
    let len = match &text {
        Lent::U8(values) => values.len(),
        Lent::U16(values) => values.len(),
        Lent::I32(values) => values.len(),
    };
    let mut suffixes = Scratch::zeroed(len + 1)?;
    suffixes[0] = len as i32;
    if len == 0 {
        return Ok(suffixes);
    }
    openmp::undo_openmp_binding();
    let mut threads = if len < PARALLEL_LEN { 1 } else { openmp::granted_threads(threads) };
    if threads > 1 {
        // libsais would fault most of these pages in from one thread.
        let touch =
            |part: &mut [i32]| part.iter_mut().step_by(PAGE_SUFFIXES).for_each(|it| *it = 0);
        suffixes[1..].par_chunks_mut(JOB_SUFFIXES).for_each(touch);
        threads = able_to_run(threads.min(MOST_THREADS));
    }
    // The three element types give three types of builder, with no trait in common.
    macro_rules! sort {
        ($values:ident, $construct:ident) => {{
            let job = Construction::$construct($values).in_borrowed_buffer(&mut suffixes[1..]);
            #[cfg(feature = "openmp")]
            let job = job.multi_threaded(libsais::ThreadCount::fixed(threads as u16));
            #[cfg(not(feature = "openmp"))]
            let (job, _) = (job.single_threaded(), threads);
            job.run().map(drop)
        }};
    }
    let sorted = match text {
        Lent::U8(values) => sort!(values, for_text),
        Lent::U16(values) => sort!(values, for_text),
        Lent::I32(values) => sort!(values, for_text_mut),
    };
    sorted.map_err(|cause| {
        let message = message!("suffix sorting failed ({cause})"; "lower ", Setting::Memory);
        Error::new(ErrorKind::Limit, message).caused_by(cause)
    })?;
    Ok(suffixes)
}

/// How many of `threads` should sort just now.
fn able_to_run(threads: usize) -> usize {
    // OpenMP's threads meet at a barrier every few thousand suffixes and spin there. With one
    // more thread than free cores, the sort takes up to ten times as long as on one thread.
    let threads = parallel::free_cores(threads);
    // OpenMP ends the process if it cannot start a thread, as under `ulimit -v`.
    if Scratch::<u8>::zeroed(threads * THREAD_ADDRESSES).is_ok() { threads } else { 1 }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_threads_of_a_sort_fit_in_its_memory() {
        const MIB: u64 = 1 << 20;
        // With their suffix arrays, these take 6 MiB and 5 MiB.
        let wide = Symbols::U16(Scratch::zeroed(1 << 20).unwrap());
        let narrow = Symbols::U8 { values: Scratch::zeroed(1 << 20).unwrap(), bias: 0 };
        let threads = [0, 40, 41, 200].map(|mib| FmIndex::sort_threads_within(&wide, mib * MIB));
        assert_eq!(threads, [1, 1, 2, 11]);
        assert_eq!(FmIndex::sort_threads_within(&narrow, 21 * MIB), 64);
    }
}
