//! The choice among the structures that can hold a BWT.

use super::blocks::Blocks;
use super::partitioned::Partitioned;
use super::wavelet::{Digits, Tree};
use super::{CompressedStore, Gor, GorOptions, Steps};
use crate::Result;
use crate::store::{Decoder, Encoder, Stored};

/// Under [`Layout::Blocks`], the rare symbols are in a wavelet tree with digits of this many bits.
const TAIL_DIGIT_BITS: usize = 5;

/// The rank/select structure of an index. Answers never depend on it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Layout {
    /// `Blocks` for a small alphabet. For a large one, `Blocks` for the frequent symbols and `Gor`
    /// for the rare.
    #[default]
    Auto,
    /// Short blocks, each coded to its own entropy; several levels of them for a large alphabet.
    Blocks,
    /// The Grossi-Orlandi-Raman index over a compressed store.
    Gor,
    /// An r-ary wavelet tree in zero-order entropy.
    Wavelet,
}

/// The layouts, by their number in a file.
const LAYOUTS: [Layout; 4] = [Layout::Auto, Layout::Blocks, Layout::Gor, Layout::Wavelet];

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
}

impl AnySequence {
    /// `probes` is the Grossi-Orlandi-Raman trade-off parameter, if the user chose one.
    pub(crate) fn new(
        symbols: &[u32],
        alphabet_size: u32,
        layout: Layout,
        probes: Option<u32>,
    ) -> Result<Self> {
        let options = probes.into_iter().fold(GorOptions::default(), GorOptions::probes);
        let gor = |symbols: &[u32], size| Gor::compress(symbols, size, options);
        let tree =
            |symbols: &[u32], size| Ok(Tree::new(symbols, size, TAIL_DIGIT_BITS, Blocks::new));
        let structure = match layout {
            Layout::Auto | Layout::Blocks if alphabet_size <= Blocks::MAX_ALPHABET => {
                Structure::Blocks(Blocks::new(symbols, alphabet_size))
            }
            Layout::Auto => {
                Structure::BlocksAndGor(Partitioned::new(symbols, alphabet_size, gor)?.into())
            }
            Layout::Blocks => {
                Structure::BlocksAndTree(Partitioned::new(symbols, alphabet_size, tree)?.into())
            }
            Layout::Gor => Structure::Gor(gor(symbols, alphabet_size)?.into()),
            Layout::Wavelet => Structure::Wavelet(Tree::compress(symbols, alphabet_size)),
        };
        Ok(Self { layout, probes, structure })
    }

    #[inline]
    pub(crate) fn steps(&self) -> &(dyn Steps + Sync) {
        match &self.structure {
            Structure::Blocks(it) => it,
            Structure::BlocksAndGor(it) => &**it,
            Structure::BlocksAndTree(it) => &**it,
            Structure::Gor(it) => &**it,
            Structure::Wavelet(it) => it,
        }
    }

    /// The structure's name, as `info` prints it.
    pub(crate) fn name(&self) -> &'static str {
        match &self.structure {
            Structure::BlocksAndGor(it) if it.tail().is_some() => "blocks+gor",
            Structure::Gor(_) => "gor",
            Structure::Wavelet(_) => "wavelet",
            _ => "blocks",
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
            Structure::Gor(gor) => of_gor(gor),
            _ => Vec::new(),
        }
    }
}

impl Stored for AnySequence {
    fn write(&self, out: &mut Encoder) {
        out.number(LAYOUTS.iter().take_while(|&&it| it != self.layout).count());
        out.number(self.probes.unwrap_or(0) as usize);
        fn tagged(out: &mut Encoder, tag: usize, structure: &impl Stored) {
            out.number(tag);
            out.put(structure);
        }
        match &self.structure {
            Structure::Blocks(it) => tagged(out, 0, it),
            Structure::BlocksAndGor(it) => tagged(out, 1, &**it),
            Structure::BlocksAndTree(it) => tagged(out, 2, &**it),
            Structure::Gor(it) => tagged(out, 3, &**it),
            Structure::Wavelet(it) => tagged(out, 4, it),
        }
    }

    fn read(input: &mut Decoder<'_>) -> Result<Self> {
        let layout = LAYOUTS[input.number_up_to(LAYOUTS.len() - 1)?];
        let probes = Some(input.number_up_to(u32::MAX as usize)? as u32).filter(|&it| it > 0);
        let structure = match input.number_up_to(4)? {
            0 => Structure::Blocks(input.get()?),
            1 => Structure::BlocksAndGor(Box::new(input.get()?)),
            2 => Structure::BlocksAndTree(Box::new(input.get()?)),
            3 => Structure::Gor(Box::new(input.get()?)),
            _ => Structure::Wavelet(input.get()?),
        };
        Ok(Self { layout, probes, structure })
    }
}
