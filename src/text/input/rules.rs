//! The options of one way of reading, checked and made ready.

use encoding_rs::Encoding;

use super::encoding;
use super::formats::Selection;
use super::options::{Format, Inputs};
use super::reading::Reading;
use super::source::Promptness;
use crate::Result;

pub(super) struct Rules {
    pub(super) inputs: Inputs,
    pub(super) selection: Selection,
    pub(super) encoding: Option<&'static Encoding>,
    pub(super) promptness: Promptness,
    /// The options, as an entry records them.
    pub(super) recorded: Vec<u8>,
}

impl Rules {
    /// `id_width` is the bytes of one token id, if the symbols are ids.
    pub(super) fn new(inputs: Inputs, id_width: Option<usize>) -> Result<Self> {
        use Format::{Auto, Fasta, Fastq, Jsonl, Lines};
        inputs.check(id_width)?;
        let encoding = inputs.encoding.as_deref().map(encoding::named).transpose()?;
        let promptness = match inputs.format {
            _ if inputs.archives => Promptness::Never,
            Auto if inputs.goes_by_name() => Promptness::AnyLine,
            Lines if inputs.by_name => Promptness::AnyLine,
            Lines | Jsonl | Fasta | Fastq => Promptness::LineOfText,
            _ => Promptness::Never,
        };
        let selection = Selection::new(&inputs, id_width);
        let recorded = Reading { normalize: None, ..inputs.with_default_field() }.encode();
        Ok(Self { inputs, selection, encoding, promptness, recorded })
    }
}
