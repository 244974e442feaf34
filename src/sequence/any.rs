//! A BWT in any of the structures that can hold one.

use super::blocks::Blocks;
use super::gor::CompressedGor;
use super::layout::{Encoding, Layout};
use super::letters::Letters;
use super::partitioned::{Matrix, Partitioned, Shape, has_long_tail};
use super::runs::Runs;
use super::wavelet::{Digits, Tree};
use super::{GorOptions, GorVariant, Steps, Symbol};
use crate::Result;
use crate::bits::Form;
use crate::store::{Decoder, Encoder, Stored};

/// A sequence in whichever structure its layout chose.
#[derive(Clone, Debug)]
pub(crate) struct AnySequence {
    /// What was asked for, so that a shard added later, with other symbols, gets the same.
    layout: Layout,
    probes: Option<u32>,
    encoding: Encoding,
    structure: Structure,
}

#[derive(Clone, Debug)]
enum Structure {
    Blocks(Blocks),
    Letters(Box<Letters>),
    BlocksAndGor(Box<Partitioned<CompressedGor>>),
    BlocksAndMatrix(Box<Partitioned<Matrix>>),
    BlocksAndTree(Box<Partitioned<Tree<Blocks>>>),
    Gor(Box<CompressedGor>),
    Wavelet(Tree<Digits>),
    Runs(Box<Runs>),
}

impl AnySequence {
    /// `probes` is the Grossi-Orlandi-Raman trade-off parameter, if the user chose one.
    pub(crate) fn new(
        symbols: &[Symbol],
        alphabet_size: Symbol,
        layout: Layout,
        probes: Option<u32>,
    ) -> Result<Self> {
        let options = GorOptions::default().probes(probes.unwrap_or(GorOptions::DEFAULT_PROBES));
        let lean_gor = |variant| {
            let gor =
                CompressedGor::new(Form::Lean, symbols, alphabet_size, options.variant(variant));
            gor.map(|gor| Structure::Gor(gor.into()))
        };
        let (encoding, structure) = match layout {
            Layout::Auto | Layout::Blocks if Letters::suits(symbols, alphabet_size) => {
                (Encoding::Letters, Structure::Letters(Letters::new(symbols, alphabet_size).into()))
            }
            Layout::Auto | Layout::Blocks if alphabet_size <= Blocks::MAX_ALPHABET => {
                (Encoding::Blocks, Structure::Blocks(Blocks::new(symbols, alphabet_size)))
            }
            Layout::Auto if !has_long_tail(symbols, alphabet_size) => {
                let tail =
                    |rare: &[Symbol], size| CompressedGor::new(Form::Plain, rare, size, options);
                let parts = Partitioned::new(Shape::WIDE, symbols, alphabet_size, tail)?;
                (Encoding::BlocksAndGor, Structure::BlocksAndGor(parts.into()))
            }
            Layout::Auto | Layout::Blocks => {
                let tail = |rare: &[Symbol], size| Ok(Matrix::new(rare, size));
                let shape = Shape::smallest(alphabet_size);
                let parts = Partitioned::new(shape, symbols, alphabet_size, tail)?;
                (Encoding::BlocksAndMatrix, Structure::BlocksAndMatrix(parts.into()))
            }
            Layout::Gor => (Encoding::LeanGor, lean_gor(GorVariant::A)?),
            Layout::GorB => (Encoding::LeanGorB, lean_gor(GorVariant::B)?),
            Layout::Wavelet => {
                (Encoding::Wavelet, Structure::Wavelet(Tree::new(symbols, alphabet_size)))
            }
            Layout::Runs => return Ok(Self::runs(symbols, alphabet_size, layout, probes)),
        };
        Ok(Self { layout, probes, encoding, structure })
    }

    /// As [`Self::new`], but in runs. Whether `Auto` takes those depends on the samples too.
    pub(crate) fn runs(
        symbols: &[Symbol],
        alphabet_size: Symbol,
        layout: Layout,
        probes: Option<u32>,
    ) -> Self {
        let structure = Structure::Runs(Runs::new(symbols, alphabet_size).into());
        Self { layout, probes, encoding: Encoding::Runs, structure }
    }

    /// The structure, for queries. A batch pays for one dynamic call.
    #[inline]
    pub(crate) fn steps(&self) -> &dyn Steps {
        match &self.structure {
            Structure::Blocks(it) => it,
            Structure::Letters(it) => &**it,
            Structure::BlocksAndGor(it) => &**it,
            Structure::BlocksAndMatrix(it) => &**it,
            Structure::BlocksAndTree(it) => &**it,
            Structure::Gor(it) => &**it,
            Structure::Wavelet(it) => it,
            Structure::Runs(it) => &**it,
        }
    }

    /// The structure's name, as `info` prints it.
    pub(crate) fn name(&self) -> &'static str {
        match &self.structure {
            Structure::BlocksAndGor(it) if it.tail().is_some() => "blocks+gor",
            Structure::Blocks(_)
            | Structure::Letters(_)
            | Structure::BlocksAndGor(_)
            | Structure::BlocksAndMatrix(_)
            | Structure::BlocksAndTree(_) => "blocks",
            Structure::Gor(_) if self.encoding == Encoding::LeanGorB => "gor-b",
            Structure::Gor(_) => "gor",
            Structure::Wavelet(_) => "wavelet",
            Structure::Runs(_) => "runs",
        }
    }

    /// The number of runs, if the sequence is kept as runs.
    pub(crate) fn run_count(&self) -> Option<usize> {
        match &self.structure {
            Structure::Runs(runs) => Some(runs.run_count()),
            _ => None,
        }
    }

    /// The layout and probes that were asked for.
    pub(crate) fn options(&self) -> (Layout, Option<u32>) {
        (self.layout, self.probes)
    }

    /// The name and the stored bytes of each part, where the structure has several.
    pub(crate) fn parts(&self) -> Vec<(&'static str, usize)> {
        let of_gor = |gor: &CompressedGor| {
            let store = gor.store.stored_bytes();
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
        out.number(self.layout.number());
        // No index has 0 probes, so that number says that the user chose none.
        out.number(self.probes.unwrap_or(0) as usize);
        out.number(self.encoding as usize);
        match &self.structure {
            Structure::Blocks(it) => out.put(it),
            Structure::Letters(it) => out.put(&**it),
            Structure::BlocksAndGor(it) => out.put(&**it),
            Structure::BlocksAndMatrix(it) => out.put(&**it),
            Structure::BlocksAndTree(it) => out.put(&**it),
            Structure::Gor(it) => out.put(&**it),
            Structure::Wavelet(it) => out.put(it),
            Structure::Runs(it) => out.put(&**it),
        }
    }

    fn read(input: &mut Decoder<'_>) -> Result<Self> {
        let layout = input.tag("layout", &Layout::ALL)?;
        let probes = Some(input.number_up_to(u32::MAX as usize)? as u32).filter(|&it| it > 0);
        let encoding = input.tag("encoding", &Encoding::ALL)?;
        let structure = match encoding {
            Encoding::Blocks => Structure::Blocks(input.get()?),
            Encoding::Letters => Structure::Letters(Box::new(input.get()?)),
            Encoding::BlocksAndGor => Structure::BlocksAndGor(Box::new(input.get()?)),
            Encoding::BlocksAndMatrix => Structure::BlocksAndMatrix(Box::new(input.get()?)),
            Encoding::LeanGor | Encoding::LeanGorB => {
                Structure::Gor(CompressedGor::read_as(Form::Lean, input)?.into())
            }
            Encoding::Wavelet => Structure::Wavelet(input.get()?),
            Encoding::Runs => Structure::Runs(Box::new(input.get()?)),
            Encoding::BlocksAndTree => Structure::BlocksAndTree(Box::new(input.get()?)),
            Encoding::PlainGor => {
                Structure::Gor(CompressedGor::read_as(Form::Plain, input)?.into())
            }
        };
        Ok(Self { layout, probes, encoding, structure })
    }
}
