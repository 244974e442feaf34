//! Suffix sorting, by libsais.

use libsais::SuffixArrayConstruction as Construction;

use crate::store::Scratch;
use crate::text::alphabet::Symbols;
use crate::{Error, ErrorKind, Result};

/// Below this many symbols, threads save little, and they spin for long if the cores are busy.
const PARALLEL_LEN: usize = 1 << 22;

/// Reverses `text` and returns its suffix array, the empty suffix first.
pub(super) fn reverse_and_sort(text: &mut Symbols, threads: usize) -> Result<Scratch<i32>> {
    let len = text.len();
    let mut suffixes = Scratch::zeroed(len + 1)?;
    suffixes[0] = len as i32;
    if len == 0 {
        return Ok(suffixes);
    }
    let threads = if len < PARALLEL_LEN { 1 } else { threads.clamp(1, 256) as u16 };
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
