//! A BWT in any of the structures that can hold one.

use std::any::Any;
use std::fmt::Debug;
use std::sync::Arc;

use super::blocks::Blocks;
use super::gor::CompressedGor;
use super::interface::LARGEST_SPARSE_ALPHABET;
use super::letters::Letters;
use super::paired::Paired;
use super::partitioned::{Matrix, Partitioned, Shape, has_long_tail};
use super::pieces::Pieces;
use super::runs::Runs;
use super::wavelet::{Digits, Tree};
use super::wide::{self, Wide};
use super::{GorOptions, GorVariant, Layout, NARROW_LEN, Source, Steps, Symbol};
use crate::Result;
use crate::bits::Form;
use crate::store::{Decoder, Encoder, Stored, ensure, unknown_tag};

// The *encodings*: the tags by which a file says which structure it holds.
const BLOCKS: usize = 0;
/// A wide partition of the alphabet, with a plain Grossi-Orlandi-Raman index for its tail.
const BLOCKS_AND_GOR: usize = 1;
/// The same with a wavelet tree of blocks for its tail. Only format 1 has it.
const BLOCKS_AND_TREE: usize = 2;
/// The Grossi-Orlandi-Raman index in its plain form. Only format 1 has it.
const PLAIN_GOR: usize = 3;
const WAVELET: usize = 4;
/// One cache line for each rank, where nearly all symbols are one of four.
const LETTERS: usize = 5;
const RUNS: usize = 6;
/// The Grossi-Orlandi-Raman index in its [lean form](Form), variant (b).
const LEAN_GOR_B: usize = 7;
/// The same in variant (a).
const LEAN_GOR: usize = 8;
/// The smallest partition of the alphabet, with a wavelet matrix for its tail.
const BLOCKS_AND_MATRIX: usize = 9;
/// Chunks, each of which has any other encoding.
const WIDE: usize = 10;
/// Blocks over 257 symbols, two of which share a byte.
const PAIRED_BLOCKS: usize = 11;

/// A sequence in whichever structure its layout chose.
#[derive(Clone, Debug)]
pub(crate) struct AnySequence {
    /// What was asked for, so that a shard added later, with other symbols, gets the same.
    layout: Layout,
    probes: Option<u32>,
    encoding: usize,
    structure: Arc<dyn Structure>,
}

/// One chunk of a wide sequence, which is never wide itself.
#[derive(Debug)]
struct Chunk(AnySequence);

/// Whatever can hold a BWT.
trait Structure: Steps + Stored + Any + Debug + Send {}

impl<T: Steps + Stored + Any + Debug + Send> Structure for T {}

impl AnySequence {
    /// `probes` is the Grossi-Orlandi-Raman trade-off parameter, if the user chose one.
    ///
    /// Up to 257 symbols, it reads a sample of `source` and then all of it once. A larger alphabet
    /// takes two passes. Only `gor` and `wavelet` hold the plain sequence.
    ///
    /// The other layouts cut a source that is longer than `narrow_len` into chunks, and read each in
    /// that way.
    pub(crate) fn new(
        source: &dyn Source,
        alphabet_size: Symbol,
        layout: Layout,
        probes: Option<u32>,
        narrow_len: usize,
    ) -> Result<Self> {
        let whole = |source: &dyn Source| {
            let (encoding, structure) = encode(Pieces::new(source, alphabet_size), layout, probes)?;
            Ok(Self { layout, probes, encoding, structure })
        };
        let can_be_wide = matches!(layout, Layout::Auto | Layout::Blocks | Layout::Runs);
        if !can_be_wide || source.symbol_count() <= narrow_len.min(NARROW_LEN) {
            return whole(source);
        }
        let wide = Wide::new(source, narrow_len, |chunk| whole(chunk).map(Chunk))?;
        Ok(Self { layout, probes, encoding: WIDE, structure: Arc::new(wide) })
    }

    /// As [`Self::new`], but in runs. Whether `Auto` takes those depends on the samples too.
    pub(crate) fn runs(
        source: &dyn Source,
        alphabet_size: Symbol,
        layout: Layout,
        probes: Option<u32>,
        narrow_len: usize,
    ) -> Result<Self> {
        Ok(Self { layout, ..Self::new(source, alphabet_size, Layout::Runs, probes, narrow_len)? })
    }

    /// Whether decoding a long stretch is many times faster than a step from each of its rows.
    pub(crate) fn decodes_quickly(&self) -> bool {
        matches!(self.layout, Layout::Auto | Layout::Blocks | Layout::Runs)
    }

    /// The structure, for queries. A batch pays for one dynamic call.
    #[inline]
    pub(crate) fn steps(&self) -> &dyn Steps {
        &*self.structure
    }

    /// The structure, if it has this type.
    fn as_a<T: Any>(&self) -> Option<&T> {
        (&*self.structure as &dyn Any).downcast_ref()
    }

    /// Its chunks, or itself if it is not wide.
    fn chunks(&self) -> impl Iterator<Item = &Self> {
        let chunks = self.as_a::<Wide<Chunk>>().map_or(&[][..], Wide::chunks);
        chunks.iter().map(|chunk| &chunk.0).chain(chunks.is_empty().then_some(self))
    }

    /// The tail of a partition, if that is a Grossi-Orlandi-Raman index.
    fn gor_tail(&self) -> Option<&CompressedGor> {
        self.as_a::<Partitioned<CompressedGor>>()?.tail()
    }

    /// How many queries in no order to ask together, where one structure would get `lanes`. The
    /// chunks of a wide sequence each get only a part of them.
    pub(crate) fn lanes(&self, lanes: usize) -> usize {
        if self.encoding == WIDE { lanes.max(wide::HAND) } else { lanes }
    }

    fn has_gor_tail(&self) -> bool {
        self.chunks().any(|chunk| chunk.gor_tail().is_some())
    }

    /// Whether the sequence is kept as runs.
    pub(crate) fn is_runs(&self) -> bool {
        self.chunks().all(|chunk| chunk.encoding == RUNS)
    }

    /// The structure's name, as `info` prints it.
    pub(crate) fn name(&self) -> &'static str {
        match self.encoding {
            PLAIN_GOR | LEAN_GOR => "gor",
            LEAN_GOR_B => "gor-b",
            WAVELET => "wavelet",
            _ if self.is_runs() => "runs",
            _ if self.has_gor_tail() => "blocks+gor",
            _ => "blocks",
        }
    }

    /// The number of runs, if the sequence is kept as runs.
    pub(crate) fn run_count(&self) -> Option<usize> {
        let all =
            self.chunks().map(|chunk| chunk.as_a().map(Runs::run_count)).sum::<Option<usize>>()?;
        Some(all.saturating_sub(self.as_a().map_or(0, Wide::<Chunk>::joined_runs)))
    }

    /// The layout and probes that were asked for.
    pub(crate) fn options(&self) -> (Layout, Option<u32>) {
        (self.layout, self.probes)
    }

    /// The name and the stored bytes of each part, where the structure has several.
    pub(crate) fn parts(&self) -> Vec<(&'static str, usize)> {
        let gors = Vec::from_iter(self.chunks().filter_map(|it| it.gor_tail().or(it.as_a())));
        if gors.is_empty() {
            return Vec::new();
        }
        let of_gor: usize = gors.iter().map(|gor| gor.stored_bytes()).sum();
        let store: usize = gors.iter().map(|gor| gor.store.stored_bytes()).sum();
        let blocks =
            self.has_gor_tail().then(|| ("blocks", self.structure.stored_bytes() - of_gor));
        blocks.into_iter().chain([("store", store), ("redundancy", of_gor - store)]).collect()
    }
}

/// The structure that `layout` chooses for a sequence, and its encoding.
fn encode(
    pieces: Pieces<'_>,
    layout: Layout,
    probes: Option<u32>,
) -> Result<(usize, Arc<dyn Structure>)> {
    let Pieces { source, alphabet_size } = pieces;
    let options = GorOptions::default().probes(probes.unwrap_or(GorOptions::DEFAULT_PROBES));
    let gor = |pieces: Pieces<'_>, form, options| {
        pieces.with_all(|all| CompressedGor::new(form, all, pieces.alphabet_size, options))
    };
    let lean_gor = |variant| gor(pieces, Form::Lean, options.variant(variant));
    Ok(match layout {
        Layout::Auto | Layout::Blocks if alphabet_size <= Blocks::MAX_ALPHABET => {
            match Letters::suiting(source, alphabet_size)? {
                Some(four) => (LETTERS, Arc::new(Letters::new(source, alphabet_size, four)?)),
                None => (BLOCKS, Arc::new(Blocks::new(source, alphabet_size)?)),
            }
        }
        Layout::Auto | Layout::Blocks if alphabet_size == Paired::ALPHABET_SIZE => {
            (PAIRED_BLOCKS, Arc::new(Paired::new(source)?))
        }
        Layout::Auto | Layout::Blocks => {
            let smaller = pieces.count_smaller()?;
            // A Grossi-Orlandi-Raman index refuses a huge alphabet that has few occurrences.
            let can_be_gor = alphabet_size as usize <= LARGEST_SPARSE_ALPHABET;
            if layout == Layout::Auto && can_be_gor && !has_long_tail(&smaller) {
                let tail =
                    |rare: &dyn Source, size| gor(Pieces::new(rare, size), Form::Plain, options);
                (BLOCKS_AND_GOR, Arc::new(Partitioned::new(Shape::WIDE, source, smaller, tail)?))
            } else {
                let shape = Shape::smallest(alphabet_size);
                (
                    BLOCKS_AND_MATRIX,
                    Arc::new(Partitioned::new(shape, source, smaller, Matrix::new)?),
                )
            }
        }
        Layout::Gor => (LEAN_GOR, Arc::new(lean_gor(GorVariant::A)?)),
        Layout::GorB => (LEAN_GOR_B, Arc::new(lean_gor(GorVariant::B)?)),
        Layout::Wavelet => {
            (WAVELET, Arc::new(pieces.with_all(|all| Ok(Tree::new(all, alphabet_size)))?))
        }
        Layout::Runs => (RUNS, Arc::new(Runs::new(source, alphabet_size)?)),
    })
}

impl Stored for AnySequence {
    fn write(&self, out: &mut Encoder) {
        out.number(self.layout as usize);
        // No index has 0 probes, so that number says that the user chose none.
        out.put(&self.probes.unwrap_or(0));
        out.tagged(self.encoding, &*self.structure);
    }

    fn read(input: &mut Decoder<'_>) -> Result<Self> {
        Self::read_as(true, input)
    }
}

impl wide::Chunk for Chunk {
    fn steps(&self) -> &dyn Steps {
        self.0.steps()
    }
}

impl Stored for Chunk {
    fn write(&self, out: &mut Encoder) {
        out.put(&self.0);
    }

    fn read(input: &mut Decoder<'_>) -> Result<Self> {
        AnySequence::read_as(false, input).map(Self)
    }
}

impl AnySequence {
    fn read_as(may_be_wide: bool, input: &mut Decoder<'_>) -> Result<Self> {
        let layout = input.tag("layout", &Layout::ALL)?;
        let probes = Some(input.get()?).filter(|&it| it > 0);
        let encoding = input.number()?;
        ensure(may_be_wide || encoding != WIDE, "encoding of a chunk")?;
        let structure: Arc<dyn Structure> = match encoding {
            BLOCKS => Arc::new(input.get::<Blocks>()?),
            BLOCKS_AND_GOR => Arc::new(input.get::<Partitioned<CompressedGor>>()?),
            BLOCKS_AND_TREE => Arc::new(input.get::<Partitioned<Tree<Blocks>>>()?),
            PLAIN_GOR => Arc::new(CompressedGor::read_as(Form::Plain, input)?),
            WAVELET => Arc::new(input.get::<Tree<Digits>>()?),
            LETTERS => Arc::new(input.get::<Letters>()?),
            RUNS => Arc::new(input.get::<Runs>()?),
            LEAN_GOR | LEAN_GOR_B => Arc::new(CompressedGor::read_as(Form::Lean, input)?),
            BLOCKS_AND_MATRIX => Arc::new(input.get::<Partitioned<Matrix>>()?),
            WIDE => Arc::new(input.get::<Wide<Chunk>>()?),
            PAIRED_BLOCKS => Arc::new(input.get::<Paired>()?),
            tag => return Err(unknown_tag("encoding", tag)),
        };
        Ok(Self { layout, probes, encoding, structure })
    }
}
