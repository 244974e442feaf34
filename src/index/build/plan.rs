//! A build's options with every default filled in, and the building of one shard by them.

use super::budget::Budget;
use super::{Builder, ShardText};
use crate::fm::links::SuffixLinks;
use crate::fm::{FmIndex, FmOptions, MAX_SAMPLE, Phase};
use crate::index::elements::Elements;
use crate::index::lines::LineTable;
use crate::index::stored_text::StoredText;
use crate::index::word_relation::WordRelation;
use crate::index::{Index, Shard};
use crate::sequence::Layout;
use crate::text::alphabet::{Alphabet, Codec};
use crate::{Error, ErrorKind, Result};

pub(super) struct Plan {
    pub(super) alphabet: Alphabet,
    pub(super) xml: bool,
    pub(super) budget: Budget,
    with_text: bool,
    fm: FmOptions,
}

impl Plan {
    /// Options that `builder` leaves unset come from `old`, if there is one.
    pub(super) fn new(builder: &Builder<'_>, old: Option<&Index>, xml: bool) -> Result<Self> {
        let invalid = |message: String| Err(Error::new(ErrorKind::Input, message));
        let old_alphabet = old.map(Index::alphabet);
        let alphabet = builder.alphabet.or(old_alphabet).unwrap_or_default();
        if let Some(theirs) = old_alphabet.filter(|&theirs| theirs != alphabet) {
            let (theirs, ours) = (theirs.name(), alphabet.name());
            let message = format!("its alphabet is {theirs}, not {ours}; leave out --alphabet");
            return Err(Error::new(ErrorKind::Unsupported, message));
        }
        let shards = old.map_or(&[][..], Index::shards);
        let all_have = |has: fn(&Shard) -> bool| old.is_some() && shards.iter().all(has);
        let old_sample = shards.first().map(|shard| shard.fm.samples().rate());
        let (layout, probes) = shards.first().map(|it| it.fm.bwt().options()).unwrap_or_default();
        let fm = FmOptions {
            sample: builder.sample.or(old_sample).unwrap_or(Builder::DEFAULT_SAMPLE),
            layout: builder.layout.unwrap_or(layout),
            probes: builder.probes.or(probes),
            tree: builder.tree || all_have(|shard| shard.links.is_some()),
            threads: rayon::current_num_threads(),
        };
        let with_text = builder.with_text || all_have(|shard| shard.text.is_some());
        let xml = xml || all_have(|shard| shard.elements.is_some());
        if fm.sample > MAX_SAMPLE {
            return invalid(format!(
                "--sample {} is too large; the most is {MAX_SAMPLE}",
                fm.sample
            ));
        }
        if fm.probes == Some(0) {
            return invalid("--probes 0 is too small; the least is 1".into());
        }
        if xml && alphabet.unit_bytes() > 1 {
            return invalid("token ids are not XML; leave out --format or --alphabet".into());
        }
        let extra = |wanted: bool, bytes: f64| if wanted { bytes } else { 0.0 };
        let per_symbol = extra(fm.sample > 0, 14.0 / f64::from(fm.sample))
            + extra(fm.tree, SuffixLinks::BUILD_BYTES_PER_SYMBOL)
            + extra(matches!(fm.layout, Layout::Gor | Layout::Wavelet), 1.0)
            + fm.probes.map_or(0.0, |probes| 10.0 / f64::from(probes));
        let per_byte = alphabet.build_bytes_per_byte()
            + per_symbol / alphabet.unit_bytes() as f64
            + extra(with_text, StoredText::BUILD_BYTES_PER_BYTE)
            + extra(xml, Elements::BUILD_BYTES_PER_BYTE);
        let budget = Budget::new(builder.memory, builder.shard_size, alphabet, per_byte)?;
        Ok(Self { alphabet, xml, budget, with_text, fm })
    }

    /// `sharing` is the number of shards that are being built at once.
    pub(super) fn build_shard(
        &self,
        text: ShardText,
        sharing: usize,
        entering: &dyn Fn(Phase),
    ) -> Result<Shard> {
        entering(Phase::Encoding);
        let elements = self.xml.then(|| Elements::new(&text)).transpose()?;
        let stored = self.with_text.then(|| StoredText::new(&text)).transpose()?;
        let lines = LineTable::new(&text);
        let ShardText { bytes, separators, documents, .. } = text;
        let (codec, symbols) = Codec::encode(self.alphabet, bytes, &separators)?;
        drop(separators);
        let relation = match self.alphabet {
            Alphabet::Words => WordRelation::new(&symbols, codec.alphabet_size(), documents.len())?,
            _ => None,
        };
        let options = FmOptions { threads: self.fm.threads / sharing, ..self.fm };
        let (fm, links) = FmIndex::build(symbols, codec.alphabet_size(), &options, entering)?;
        let text = stored;
        Ok(Shard {
            first_document: 0,
            documents,
            codec,
            fm,
            lines,
            text,
            links,
            relation,
            elements,
        })
    }
}
