//! Compressing a sequence into blocks, a superblock to a thread.

use super::geometry::{SUPERBLOCK, SYMBOLS};
use super::superblock::Superblock;
use super::{Blocks, PADDING};
use crate::sequence::counting::counts_to_starts;
use crate::sequence::pieces::{Pieces, to_bytes};
use crate::sequence::{MAX_LEN, Source, Symbol};
use crate::store::Growing;
use crate::{Result, parallel};

impl Blocks {
    /// Reads `source` once. It must have fewer than 2^31 symbols.
    pub(crate) fn new(source: &dyn Source, alphabet_size: Symbol) -> Result<Self> {
        let split = |symbols: &[Symbol]| (to_bytes(symbols, |symbol| symbol as u8), ());
        Self::split_off(Pieces::new(source, alphabet_size), alphabet_size, split, |()| Ok(()))
    }

    /// The blocks of a byte for each symbol of `pieces`. `split` gives the bytes of a piece and
    /// what they leave untold, and that goes to `keep` in order.
    pub(in crate::sequence) fn split_off<T: Send>(
        pieces: Pieces<'_>,
        alphabet_size: Symbol,
        split: impl Fn(&[Symbol]) -> (Vec<u8>, T) + Sync + Send,
        mut keep: impl FnMut(T) -> Result<()>,
    ) -> Result<Self> {
        let mut writer = BlocksWriter::new(alphabet_size);
        let encode = |symbols: &[Symbol]| {
            let (bytes, rest) = split(symbols);
            (Superblock::new(&bytes), rest)
        };
        pieces.stream(SUPERBLOCK, encode, |(part, rest)| writer.append(&part).and(keep(rest)))?;
        writer.finish()
    }

    /// As [`Self::new`], for bytes that are all in the alphabet.
    pub(in crate::sequence) fn of_bytes(bytes: &[u8], alphabet_size: Symbol) -> Result<Self> {
        let mut writer = BlocksWriter::new(alphabet_size);
        let encode = |part: &&[u8]| Superblock::new(part);
        parallel::stream(bytes.chunks(SUPERBLOCK), encode, |_, part| writer.append(&part))?;
        writer.finish()
    }
}

/// Makes [`Blocks`] from start to end.
pub(in crate::sequence) struct BlocksWriter {
    bytes: Growing<u8>,
    offsets: Growing<u32>,
    /// Plain ranks, as the counts of smaller symbols are known only at the end.
    centres: Growing<u32>,
    /// For each symbol and one more, its count in the superblocks so far.
    passed: Vec<u32>,
    /// The symbols that do not fill a superblock yet.
    pending: Vec<u8>,
}

impl BlocksWriter {
    pub(in crate::sequence) fn new(alphabet_size: Symbol) -> Self {
        assert!(alphabet_size <= Blocks::MAX_ALPHABET);
        Self {
            bytes: Growing::default(),
            offsets: Growing::default(),
            centres: Growing::default(),
            passed: vec![0; alphabet_size as usize + 1],
            pending: Vec::new(),
        }
    }

    /// Encodes on this thread, so it is for a sequence that is short beside some other.
    pub(in crate::sequence) fn extend(&mut self, mut symbols: &[u8]) -> Result<()> {
        while let Some(filling) = symbols.split_off(..SUPERBLOCK - self.pending.len()) {
            self.pending.extend_from_slice(filling);
            self.append(&Superblock::new(&self.pending))?;
            self.pending.clear();
        }
        self.pending.extend_from_slice(symbols);
        Ok(())
    }

    fn append(&mut self, part: &Superblock) -> Result<()> {
        let start = self.bytes.len() as u32;
        part.offsets.iter().try_for_each(|offset| self.offsets.push(start + offset))?;
        self.bytes.extend(&part.bytes)?;
        let (alphabet_size, mut ranks) = (self.passed.len() - 1, [0; SYMBOLS]);
        for (symbol, passed) in self.passed[..alphabet_size].iter_mut().enumerate() {
            ranks[symbol] = *passed + part.before_centre[symbol];
            *passed += part.total[symbol];
        }
        self.centres.extend(&ranks[..alphabet_size])
    }

    pub(in crate::sequence) fn finish(mut self) -> Result<Blocks> {
        if !self.pending.is_empty() {
            self.append(&Superblock::new(&self.pending))?;
        }
        let (alphabet_size, mut smaller) = (self.passed.len() - 1, self.passed);
        let len = counts_to_starts(&mut smaller);
        assert!(len as usize <= MAX_LEN);
        for (rank, smaller) in self.centres.iter_mut().zip(smaller[..alphabet_size].iter().cycle())
        {
            *rank += smaller;
        }
        self.bytes.extend(&[0; PADDING])?;
        Ok(Blocks {
            bytes: self.bytes.finish()?,
            offsets: self.offsets.finish()?,
            centres: self.centres.finish()?,
            smaller: smaller.into(),
            len,
            alphabet_size: alphabet_size as Symbol,
        })
    }
}
