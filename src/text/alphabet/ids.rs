//! The `u16` and `u32` alphabets.

use rayon::prelude::*;

use super::joined::pieces;
use super::symbols::{JOB_LEN, MAX_SYMBOLS, Symbols};
use super::union::Union;
use crate::Result;
use crate::bits::cpu::accelerated;
use crate::bits::{BitVector, BitWriter, EliasFano};
use crate::sequence::Symbol;
use crate::store::{Decoder, Encoder, Scratch, Stored, ensure, unknown_tag};

/// A bit vector is kept while it takes no more than this for each id that occurs, or is small.
const MOST_BITS_PER_ID: usize = 16;
const SMALL_BITS: usize = 1 << 12;

/// Numbers the token ids that occur, in numeric order. An id has `WIDTH` bytes.
#[derive(Clone, Debug)]
pub(crate) enum IdCodec<const WIDTH: usize> {
    /// Ids without a hole, as in a vocabulary that was made from the text: no table at all.
    Run { first: u32, len: u32 },
    /// A bit for each id up to the largest. A lookup is one rank.
    Dense(BitVector),
    /// Ids far apart, such as hashes.
    Sparse(EliasFano),
}

impl<const WIDTH: usize> IdCodec<WIDTH> {
    pub(super) const EMPTY: Self = Self::Run { first: 0, len: 0 };

    pub(super) fn encode(text: Scratch<u8>, separators: &[u32]) -> Result<(Self, Symbols)> {
        let (units, _) = text.as_chunks::<WIDTH>();
        let (codec, mut symbols) = Self::of(&text, separators)?;
        symbols.par_chunks_mut(JOB_LEN).zip(units.par_chunks(JOB_LEN)).for_each(|(out, units)| {
            accelerated!(|| {
                for (symbol, unit) in out.iter_mut().zip(units) {
                    *symbol = codec.symbol_of(id_of(unit)) as i32;
                }
            });
        });
        separators.iter().for_each(|&at| symbols[at as usize] = 0);
        drop(text);
        let symbols = Symbols::narrowest(symbols, codec.alphabet_size())?;
        Ok((codec, symbols))
    }

    /// The codec of `text`, and its work array, which has an item for each unit.
    pub(super) fn of(text: &[u8], separators: &[u32]) -> Result<(Self, Scratch<i32>)> {
        let (units, _) = text.as_chunks::<WIDTH>();
        let ids = pieces(units.len(), separators).flat_map(|piece| &units[piece]).map(id_of);
        let mut array = Scratch::<i32>::zeroed(units.len())?;
        let work: &mut [u32] = bytemuck::cast_slice_mut(&mut array);
        let universe = ids.clone().max().map_or(0, |largest| largest as usize + 1);
        let mut len = 0;
        let mut keep = |id| {
            work[len] = id;
            len += 1;
        };
        // Marking is several times faster than sorting, where the marks are smaller than the text.
        if universe / 8 <= ids.clone().count() {
            let mut seen = BitWriter::zeros(universe);
            ids.for_each(|id| {
                if !seen.get(id as usize) {
                    seen.set(id as usize);
                    keep(id);
                }
            });
        } else {
            ids.for_each(keep);
        }
        work[..len].par_sort_unstable();
        let distinct = work[..len].chunk_by(u32::eq).map(|equal| equal[0]);
        Ok((Self::of_distinct(distinct, universe), array))
    }

    /// The codec that suits these increasing ids, the last of which is one below `universe`.
    fn of_distinct(distinct: impl Iterator<Item = u32> + Clone, universe: usize) -> Self {
        let (first, len) = (distinct.clone().next().unwrap_or(0), distinct.clone().count());
        if first as usize + len == universe {
            return Self::Run { first, len: len as u32 };
        }
        if universe > SMALL_BITS.max(MOST_BITS_PER_ID * len) {
            return Self::Sparse(EliasFano::new(distinct.map(u64::from)));
        }
        let mut present = BitWriter::zeros(universe);
        distinct.for_each(|id| present.set(id as usize));
        Self::Dense(BitVector::new(present.finish()))
    }

    /// Adds the ids of `own`.
    pub(super) fn join(&mut self, own: Self) -> Union {
        if self.len() == 0 {
            *self = own;
            return Union::of_own(self.alphabet_size());
        }
        let mut ids = Vec::with_capacity(self.len() + own.len());
        let union = Union::new(self.iter(), own.iter(), |id| ids.push(id));
        let universe = ids.last().map_or(0, |&largest| largest as usize + 1);
        *self = Self::of_distinct(ids.iter().copied(), universe);
        union
    }

    /// The ids that occur, in order.
    pub(super) fn iter(&self) -> impl Iterator<Item = u32> {
        (1..self.alphabet_size()).map(|symbol| self.id(symbol))
    }

    fn len(&self) -> usize {
        match self {
            Self::Run { len, .. } => *len as usize,
            Self::Dense(present) => present.ones(),
            Self::Sparse(ids) => ids.len(),
        }
    }

    /// Whether the ids are found where they are read.
    pub(super) fn is_sound(&self) -> bool {
        match self {
            Self::Run { first, len } => u64::from(*first) + u64::from(*len) <= 1 << (8 * WIDTH),
            Self::Dense(present) => present.is_sound(),
            Self::Sparse(ids) => ids.is_sound(),
        }
    }

    pub(super) fn alphabet_size(&self) -> Symbol {
        self.len() as Symbol + 1
    }

    /// Zero for an id that does not occur.
    #[inline(always)]
    fn symbol_of(&self, id: u32) -> Symbol {
        let (smaller, occurs) = match self {
            Self::Run { first, .. } => (id.wrapping_sub(*first) as usize, true),
            Self::Dense(present) if present.get(id as usize) => (present.rank1(id as usize), true),
            Self::Dense(_) => (0, false),
            Self::Sparse(ids) => {
                let smaller = ids.rank(id.into());
                (smaller, ids.get(smaller) == u64::from(id))
            }
        };
        if occurs && smaller < self.len() { smaller as Symbol + 1 } else { 0 }
    }

    #[inline(always)]
    fn id(&self, symbol: Symbol) -> u32 {
        match (self, symbol.checked_sub(1)) {
            (_, None) => 0,
            (Self::Run { first, .. }, Some(smaller)) => first.wrapping_add(smaller),
            (Self::Dense(present), Some(smaller)) => present.select1(smaller as usize) as u32,
            (Self::Sparse(ids), Some(smaller)) => ids.get(smaller as usize) as u32,
        }
    }

    pub(super) fn symbol(&self, token: &[u8]) -> Option<Symbol> {
        Some(self.symbol_of(id_of::<WIDTH>(token.try_into().ok()?))).filter(|&symbol| symbol != 0)
    }

    pub(super) fn pattern(&self, pattern: &[u8], out: &mut Vec<Symbol>) -> bool {
        let first = out.len();
        accelerated!(|| {
            for unit in pattern.as_chunks::<WIDTH>().0 {
                out.push(self.symbol_of(id_of(unit)));
            }
        });
        !out[first..].contains(&0)
    }

    pub(super) fn token(&self, symbol: Symbol, out: &mut Vec<u8>) {
        self.decode(&[symbol], out);
    }

    pub(super) fn decode(&self, symbols: &[Symbol], out: &mut Vec<u8>) {
        accelerated!(|| {
            for &symbol in symbols {
                out.extend_from_slice(&self.id(symbol).to_le_bytes()[..WIDTH]);
            }
        });
    }
}

#[inline(always)]
fn id_of<const WIDTH: usize>(unit: &[u8; WIDTH]) -> u32 {
    let mut bytes = [0; 4];
    bytes[..WIDTH].copy_from_slice(unit);
    u32::from_le_bytes(bytes)
}

/// The tags of the kinds of [`IdCodec`].
const RUN: usize = 0;
const DENSE: usize = 1;
const SPARSE: usize = 2;

impl<const WIDTH: usize> Stored for IdCodec<WIDTH> {
    fn write(&self, out: &mut Encoder) {
        match self {
            Self::Run { first, len } => out.tagged(RUN, &[*first, *len]),
            Self::Dense(present) => out.tagged(DENSE, present),
            Self::Sparse(ids) => out.tagged(SPARSE, ids),
        }
    }

    fn read(input: &mut Decoder<'_>) -> Result<Self> {
        let codec = match input.number()? {
            RUN => Self::Run { first: input.get()?, len: input.get()? },
            DENSE => Self::Dense(input.get()?),
            SPARSE => Self::Sparse(input.get()?),
            tag => return Err(unknown_tag("coding of ids", tag)),
        };
        ensure(codec.len() <= MAX_SYMBOLS, "number of token ids")?;
        Ok(codec)
    }
}
