//! A BWT in any of the structures that can hold one.

use super::blocks::Blocks;
use super::layout::{Encoding, Layout};
use super::letters::Letters;
use super::partitioned::Partitioned;
use super::runs::Runs;
use super::wavelet::{Digits, Tree};
use super::{CompressedStore, Gor, GorOptions, GorVariant, Steps};
use crate::Result;
use crate::store::{Decoder, Encoder, Stored, ensure};

/// Under [`Layout::Blocks`], the rare symbols are in a wavelet tree with digits of this many bits.
const TAIL_DIGIT_BITS: usize = 5;

/// A sequence in whichever structure its layout chose.
#[derive(Clone, Debug)]
pub(crate) struct AnySequence {
    /// What was asked for, so that a shard added later, with other symbols, gets the same.
    layout: Layout,
    probes: Option<u32>,
    structure: Structure,
}

#[derive(Clone, Debug)]
enum Structure {
    Blocks(Blocks),
    BlocksAndGor(Box<Partitioned<Gor<CompressedStore>>>),
    BlocksAndTree(Box<Partitioned<Tree<Blocks>>>),
    Gor(Box<Gor<CompressedStore>>),
    Wavelet(Tree<Digits>),
    Letters(Box<Letters>),
    Runs(Box<Runs>),
    GorB(Box<Gor<CompressedStore>>),
}

impl AnySequence {
    /// `probes` is the Grossi-Orlandi-Raman trade-off parameter, if the user chose one.
    pub(crate) fn new(
        symbols: &[u32],
        alphabet_size: u32,
        layout: Layout,
        probes: Option<u32>,
    ) -> Result<Self> {
        let encoding = Encoding::choose(layout, symbols, alphabet_size);
        Self::encoded(encoding, symbols, alphabet_size, layout, probes)
    }

    /// As [`Self::new`], in this encoding, whichever the layout would choose today.
    pub(crate) fn encoded(
        encoding: Encoding,
        symbols: &[u32],
        alphabet_size: u32,
        layout: Layout,
        probes: Option<u32>,
    ) -> Result<Self> {
        let options = probes.into_iter().fold(GorOptions::default(), GorOptions::probes);
        let gor = |symbols: &[u32], size| Gor::compress(symbols, size, options);
        let tree =
            |symbols: &[u32], size| Ok(Tree::new(symbols, size, TAIL_DIGIT_BITS, Blocks::new));
        let structure = match encoding {
            Encoding::Blocks => Structure::Blocks(Blocks::new(symbols, alphabet_size)),
            Encoding::BlocksAndGor => {
                Structure::BlocksAndGor(Partitioned::new(symbols, alphabet_size, gor)?.into())
            }
            Encoding::BlocksAndTree => {
                Structure::BlocksAndTree(Partitioned::new(symbols, alphabet_size, tree)?.into())
            }
            Encoding::Gor => Structure::Gor(gor(symbols, alphabet_size)?.into()),
            Encoding::Wavelet => Structure::Wavelet(Tree::compress(symbols, alphabet_size)),
            Encoding::Letters => {
                ensure(Letters::can_hold(alphabet_size), "size of the alphabet")?;
                Structure::Letters(Letters::new(symbols, alphabet_size).into())
            }
            Encoding::Runs => Structure::Runs(Runs::new(symbols, alphabet_size).into()),
            Encoding::GorB => Structure::GorB(
                Gor::compress(symbols, alphabet_size, options.variant(GorVariant::B))?.into(),
            ),
        };
        Ok(Self { layout, probes, structure })
    }

    #[inline]
    pub(crate) fn steps(&self) -> &(dyn Steps + Sync) {
        match &self.structure {
            Structure::Blocks(it) => it,
            Structure::BlocksAndGor(it) => &**it,
            Structure::BlocksAndTree(it) => &**it,
            Structure::Gor(it) | Structure::GorB(it) => &**it,
            Structure::Letters(it) => &**it,
            Structure::Runs(it) => &**it,
            Structure::Wavelet(it) => it,
        }
    }

    pub(crate) fn encoding(&self) -> Encoding {
        match &self.structure {
            Structure::Blocks(_) => Encoding::Blocks,
            Structure::BlocksAndGor(_) => Encoding::BlocksAndGor,
            Structure::BlocksAndTree(_) => Encoding::BlocksAndTree,
            Structure::Gor(_) => Encoding::Gor,
            Structure::Wavelet(_) => Encoding::Wavelet,
            Structure::Letters(_) => Encoding::Letters,
            Structure::Runs(_) => Encoding::Runs,
            Structure::GorB(_) => Encoding::GorB,
        }
    }

    /// The structure's name, as `info` prints it.
    pub(crate) fn name(&self) -> &'static str {
        match &self.structure {
            Structure::BlocksAndGor(it) if it.tail().is_some() => "blocks+gor",
            Structure::Gor(_) => "gor",
            Structure::Wavelet(_) => "wavelet",
            Structure::Runs(_) => "runs",
            Structure::GorB(_) => "gor-b",
            Structure::Blocks(_)
            | Structure::BlocksAndGor(_)
            | Structure::BlocksAndTree(_)
            | Structure::Letters(_) => "blocks",
        }
    }

    /// The number of runs, if the sequence is kept as runs.
    pub(crate) fn run_count(&self) -> Option<usize> {
        match &self.structure {
            Structure::Runs(runs) => Some(runs.run_count()),
            _ => None,
        }
    }

    /// The layout and probes that build this structure again.
    pub(crate) fn options(&self) -> (Layout, Option<u32>) {
        (self.layout, self.probes)
    }

    /// The name and the stored bytes of each part, where the structure has several.
    pub(crate) fn parts(&self) -> Vec<(&'static str, usize)> {
        let of_gor = |gor: &Gor<CompressedStore>| {
            let store = gor.store().stored_bytes();
            vec![("store", store), ("redundancy", gor.stored_bytes() - store)]
        };
        match &self.structure {
            Structure::BlocksAndGor(it) => it.tail().map_or(Vec::new(), |tail| {
                [vec![("blocks", it.stored_bytes() - tail.stored_bytes())], of_gor(tail)].concat()
            }),
            Structure::Gor(gor) | Structure::GorB(gor) => of_gor(gor),
            _ => Vec::new(),
        }
    }
}

impl Stored for AnySequence {
    fn write(&self, out: &mut Encoder) {
        out.number(Layout::ALL.iter().take_while(|&&it| it != self.layout).count());
        out.number(self.probes.unwrap_or(0) as usize);
        out.number(self.encoding() as usize);
        match &self.structure {
            Structure::Blocks(it) => out.put(it),
            Structure::BlocksAndGor(it) => out.put(&**it),
            Structure::BlocksAndTree(it) => out.put(&**it),
            Structure::Gor(it) | Structure::GorB(it) => out.put(&**it),
            Structure::Letters(it) => out.put(&**it),
            Structure::Runs(it) => out.put(&**it),
            Structure::Wavelet(it) => out.put(it),
        }
    }

    fn read(input: &mut Decoder<'_>) -> Result<Self> {
        let layout = input.tag("layout", &Layout::ALL)?;
        let probes = Some(input.number_up_to(u32::MAX as usize)? as u32).filter(|&it| it > 0);
        let structure = match Encoding::with_tag(input.number()?)? {
            Encoding::Blocks => Structure::Blocks(input.get()?),
            Encoding::BlocksAndGor => Structure::BlocksAndGor(Box::new(input.get()?)),
            Encoding::BlocksAndTree => Structure::BlocksAndTree(Box::new(input.get()?)),
            Encoding::Gor => Structure::Gor(Box::new(input.get()?)),
            Encoding::Wavelet => Structure::Wavelet(input.get()?),
            Encoding::Letters => Structure::Letters(Box::new(input.get()?)),
            Encoding::Runs => Structure::Runs(Box::new(input.get()?)),
            Encoding::GorB => Structure::GorB(Box::new(input.get()?)),
        };
        Ok(Self { layout, probes, structure })
    }
}
