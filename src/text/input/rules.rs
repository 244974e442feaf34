//! The options of one way of reading, checked and made ready.

use encoding_rs::Encoding;

use super::encoding;

use super::options::{Format, Inputs};
use super::reading::{DEFAULT_FIELD, Reading};
use super::source::Promptness;
use crate::Result;

pub(super) struct Rules {
    pub(super) inputs: Inputs,
    /// The bytes of one token id, if the symbols are ids.
    pub(super) id_width: Option<usize>,
    pub(super) encoding: Option<&'static Encoding>,
    pub(super) promptness: Promptness,
    /// The options, as an entry records them.
    pub(super) recorded: Vec<u8>,
}

impl Rules {
    pub(super) fn new(mut inputs: Inputs, id_width: Option<usize>) -> Result<Self> {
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
        inputs.reading = inputs.with_default_field();
        let recorded = Reading { normalize: None, ..inputs.reading.clone() }.encode();
        Ok(Self { inputs, id_width, encoding, promptness, recorded })
    }

    pub(super) fn fields_or_default(&self) -> Vec<&str> {
        let named = self.inputs.fields.iter().map(String::as_str);
        if self.inputs.fields.is_empty() { vec![DEFAULT_FIELD] } else { named.collect() }
    }
}
