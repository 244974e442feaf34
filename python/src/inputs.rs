//! The keywords that say which files to read, and how to cut them into records.

use std::path::PathBuf;

use pyo3::prelude::*;
use sidx::{Alphabet, Format, Inputs, Normalization};

use crate::keywords::Keywords;

/// `paths`, to be read as the keywords say.
pub(crate) fn described(paths: Vec<PathBuf>, keywords: &Keywords<'_>) -> PyResult<Inputs> {
    let mut inputs = Inputs::new(paths);
    if let Some(name) = keywords.take::<String>("format")? {
        let formats = "text, lines, jsonl, csv, parquet, arrow, fasta, fastq, xml or auto";
        inputs.format =
            Format::from_name(&name).ok_or_else(|| Keywords::invalid("format", formats))?;
        inputs.is_format_given = true;
    }
    inputs.files_from = keywords.take("files_from")?;
    inputs.globs = keywords.strings("glob")?;
    inputs.follow_links = keywords.switch("follow")?;
    inputs.skip_errors = keywords.switch("skip_errors")?;
    inputs.fields = keywords.strings("field")?;
    inputs.id_field = keywords.take("id_field")?;
    if inputs.fields.iter().chain(&inputs.id_field).any(String::is_empty) {
        return Err(Keywords::invalid("field", "a name, as must `id_field`, and not empty"));
    }
    inputs.delimiter = delimiter(keywords)?;
    inputs.no_header = keywords.switch("no_header")?;
    inputs.archives = keywords.switch("archives")?;
    inputs.upper = keywords.switch("upper")?;
    inputs.normalize = normalization(keywords)?;
    inputs.separator = keywords.take("separator")?;
    inputs.encoding = keywords.take("encoding")?;
    inputs.raw = keywords.switch("raw")?;
    inputs.temp_dir = keywords.take("temp_dir")?;
    Ok(inputs)
}

pub(crate) fn alphabet(keywords: &Keywords<'_>) -> PyResult<Option<Alphabet>> {
    use Alphabet::{Bytes, Chars, U16, U32, Words};
    keywords.choice("alphabet", &[Bytes, Chars, Words, U16, U32].map(|it| (it.name(), it)))
}

pub(crate) fn normalization(keywords: &Keywords<'_>) -> PyResult<Option<Normalization>> {
    let forms = [Normalization::Nfc, Normalization::Nfkc];
    keywords.choice("normalize", &forms.map(|form| (form.name(), form)))
}

fn delimiter(keywords: &Keywords<'_>) -> PyResult<Option<u8>> {
    match keywords.take::<String>("delimiter")?.as_ref().map(String::as_bytes) {
        None => Ok(None),
        Some(b"tab" | b"\\t") => Ok(Some(b'\t')),
        Some(&[byte]) => Ok(Some(byte)),
        Some(_) => Err(Keywords::invalid("delimiter", "one ASCII character")),
    }
}
