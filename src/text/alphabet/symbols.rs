//! A shard's text as the suffix sorter takes it.

use rayon::prelude::*;

use crate::Result;
use crate::sequence::Symbol;
use crate::store::Scratch;

/// No shard has more distinct tokens than this.
pub(super) const MAX_SYMBOLS: usize = i32::MAX as usize;
/// The symbols that one thread encodes at a time.
pub(super) const JOB_LEN: usize = 1 << 18;
/// Sorting 16-bit symbols sets up this many buckets, which a shorter text does not repay.
const WIDE_BUCKETS: usize = 1 << 16;

/// A joined text as symbols, in the narrowest type that suffix sorting can take.
pub(crate) enum Symbols {
    /// A value plus `bias` is a symbol. A bias of 1 fits 256 symbols where none is a separator.
    U8 {
        values: Scratch<u8>,
        bias: Symbol,
    },
    U16(Scratch<u16>),
    /// Signed only because the suffix sorter wants that.
    I32(Scratch<i32>),
}

impl Symbols {
    /// Replaces each of `codes` by its entry in `table`, in which every symbol stands.
    pub(super) fn renumbered(mut codes: Scratch<i32>, table: Vec<i32>) -> Result<Self> {
        let codes_of_jobs = codes.par_iter_mut().with_min_len(JOB_LEN);
        codes_of_jobs.for_each(|code| *code = table[*code as usize]);
        let largest = table.into_iter().max().unwrap_or(0);
        Self::narrowest(codes, largest as Symbol + 1)
    }

    pub(super) fn narrowest(symbols: Scratch<i32>, alphabet_size: Symbol) -> Result<Self> {
        fn copy<T: bytemuck::Pod + Send>(
            symbols: &[i32],
            narrow: impl Fn(i32) -> T + Sync,
        ) -> Result<Scratch<T>> {
            let mut values = Scratch::zeroed(symbols.len())?;
            let pairs = values.par_iter_mut().zip(symbols).with_min_len(JOB_LEN);
            pairs.for_each(|(value, &symbol)| *value = narrow(symbol));
            Ok(values)
        }
        Ok(if alphabet_size <= 1 << 8 {
            Self::U8 { values: copy(&symbols, |symbol| symbol as u8)?, bias: 0 }
        } else if alphabet_size <= 1 << 16 && symbols.len() > WIDE_BUCKETS {
            Self::U16(copy(&symbols, |symbol| symbol as u16)?)
        } else {
            Self::I32(symbols)
        })
    }

    pub(crate) fn len(&self) -> usize {
        match self {
            Self::U8 { values, .. } => values.len(),
            Self::U16(values) => values.len(),
            Self::I32(values) => values.len(),
        }
    }

    pub(crate) fn has_separators(&self) -> bool {
        match self {
            Self::U8 { values, bias } => *bias == 0 && values.contains(&0),
            Self::U16(values) => values.contains(&0),
            Self::I32(values) => values.contains(&0),
        }
    }

    pub(crate) fn reverse(&mut self) {
        match self {
            Self::U8 { values, .. } => values.reverse(),
            Self::U16(values) => values.reverse(),
            Self::I32(values) => values.reverse(),
        }
    }

    #[inline]
    pub(crate) fn get(&self, position: usize) -> Symbol {
        match self {
            Self::U8 { values, bias } => Symbol::from(values[position]) + bias,
            Self::U16(values) => values[position].into(),
            Self::I32(values) => values[position] as Symbol,
        }
    }
}
