//! The flags that shape an index, and those that bound its build.

use std::path::PathBuf;

use sidx::{Alphabet, Builder, Layout};

use crate::cli::read::syntax::{self, one_of};

const ALPHABETS: [Alphabet; 6] = [
    Alphabet::Bytes,
    Alphabet::Chars,
    Alphabet::Words,
    Alphabet::Terms,
    Alphabet::U16,
    Alphabet::U32,
];
const LAYOUTS: [(&str, Layout); 6] = [
    ("auto", Layout::Auto),
    ("blocks", Layout::Blocks),
    ("gor", Layout::Gor),
    ("wavelet", Layout::Wavelet),
    ("runs", Layout::Runs),
    ("gor-b", Layout::GorB),
];

#[derive(clap::Args, Default, PartialEq)]
#[command(next_help_heading = "Index options")]
pub(crate) struct IndexOptions {
    /// Keep one suffix position in N: smaller is faster to locate, 0 is count-only
    /// [default: 64, or 1024 and a copy of the text where that is smaller, as for logs]
    #[arg(long, value_name = "N")]
    sample: Option<u32>,
    /// What one symbol is; terms are words without case or punctuation, and u16 and u32 are little-endian token ids [default: bytes]
    #[arg(long, value_parser = one_of(ALPHABETS.map(|it| (it.name(), it))))]
    alphabet: Option<Alphabet>,
    /// How the BWT is stored; runs suits repetitive text, and answers never depend on it [default: auto]
    #[arg(long, value_parser = one_of(LAYOUTS))]
    layout: Option<Layout>,
    /// The Grossi-Orlandi-Raman trade-off: larger is smaller and slower [default: 8]
    #[arg(long, value_name = "T")]
    probes: Option<u32>,
    /// Add the suffix-link tree, which `repeats` needs
    #[arg(long)]
    tree: bool,
    /// Add a zstd copy of the text: a larger file, much faster bulk output
    #[arg(long)]
    with_text: bool,
    /// Keep only the text: no other fields, headers, qualities, modes or links
    #[arg(long)]
    text_only: bool,
    /// Peak memory, such as 512M or 2G; larger input is sharded [default: from what is free]
    #[arg(long, value_name = "SIZE", value_parser = syntax::size)]
    memory: Option<u64>,
    /// The most text in a shard; shards that fit in memory together are built in parallel
    #[arg(long, value_name = "SIZE", value_parser = syntax::size)]
    shard_size: Option<u64>,
    /// Where a packed or piped Parquet or zip file is copied to be read; the unfinished index
    /// is always beside the output
    #[arg(long, value_name = "DIR")]
    pub(super) temp_dir: Option<PathBuf>,
}

impl IndexOptions {
    /// Whether a flag was given that only a new sort can honour: any but those for resources.
    pub(crate) fn shape_the_index(&self) -> bool {
        *self != Self { memory: self.memory, temp_dir: self.temp_dir.clone(), ..Self::default() }
    }

    pub(crate) fn builder<'a>(&self) -> Builder<'a> {
        let mut builder =
            Builder::new().tree(self.tree).with_text(self.with_text).text_only(self.text_only);
        builder = self.sample.into_iter().fold(builder, Builder::sample);
        builder = self.alphabet.into_iter().fold(builder, Builder::alphabet);
        builder = self.layout.into_iter().fold(builder, Builder::layout);
        builder = self.probes.into_iter().fold(builder, Builder::probes);
        builder = self.memory.into_iter().fold(builder, Builder::memory);
        self.shard_size.into_iter().fold(builder, Builder::shard_size)
    }
}
