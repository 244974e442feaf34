//! Suffix sorting, by libsais.

use libsais::SuffixArrayConstruction as Construction;
use rayon::prelude::*;

use crate::store::Scratch;
use crate::text::alphabet::Symbols;
use crate::{Error, ErrorKind, Result, parallel};

/// Below this many symbols, threads save less than it costs to find out how many can run.
const PARALLEL_LEN: usize = 1 << 22;

/// Reverses `text` and returns its suffix array, the empty suffix first.
pub(super) fn reverse_and_sort(text: &mut Symbols, threads: usize) -> Result<Scratch<i32>> {
    let len = text.len();
    let mut suffixes = Scratch::zeroed(len + 1)?;
    suffixes[0] = len as i32;
    if len == 0 {
        return Ok(suffixes);
    }
    let is_parallel = cfg!(feature = "openmp") && threads > 1 && len >= PARALLEL_LEN;
    if is_parallel {
        // libsais would fault most of these pages in from one thread.
        let touch = |part: &mut [i32]| part.iter_mut().step_by(1 << 10).for_each(|it| *it = 0);
        suffixes[1..].par_chunks_mut(1 << 20).for_each(touch);
    }
    // OpenMP's threads meet at a barrier every few thousand suffixes and spin there. With one
    // more thread than free cores, the sort takes up to ten times as long as on one thread.
    let threads = if is_parallel { parallel::free_cores(threads.min(256)) as u16 } else { 1 };
    // The three element types give three types of builder, with no trait in common.
    macro_rules! sort {
        ($values:ident, $construct:ident) => {{
            $values.reverse();
            let job =
                Construction::$construct(&mut $values[..]).in_borrowed_buffer(&mut suffixes[1..]);
            #[cfg(feature = "openmp")]
            let job = job.multi_threaded(libsais::ThreadCount::fixed(threads));
            #[cfg(not(feature = "openmp"))]
            let (job, _) = (job.single_threaded(), threads);
            job.run().map(drop)
        }};
    }
    let sorted = match text {
        Symbols::U8 { values, .. } => sort!(values, for_text),
        Symbols::U16(values) => sort!(values, for_text),
        Symbols::I32(values) => sort!(values, for_text_mut),
    };
    sorted.map_err(|cause| {
        Error::new(ErrorKind::Limit, format!("suffix sorting failed ({cause}); lower --memory"))
    })?;
    Ok(suffixes)
}
