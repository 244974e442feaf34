//! Choosing the format in which one file is read, and noting where another is likelier.

use std::borrow::Cow;
use std::path::Path;

use super::detect::{Container, inner_extension};
use super::encodings::{BYTE_ORDER_MARK, Verdict, is_utf16};
use super::fault::Outcome;
use super::formats::{self, Selection};
use super::guess::format_of_text;
use super::options::{Format, Inputs};
use super::report::{Remark, Report};
use super::source::HEAD_BYTES;

const CONTAINERS: Remark =
    Remark("archives, tables, arrays and indexes that are read as their bytes");
const OTHER_FORMATS: Remark = Remark("files that suggest another `Inputs::format`");

/// What is known of a file from its start, once it is unpacked.
pub(super) struct Clues<'a> {
    pub(super) head: &'a [u8],
    pub(super) container: Option<Container>,
    pub(super) verdict: Verdict,
}

impl Clues<'_> {
    /// The format in which to read the report's current file. It is never [`Format::Auto`].
    pub(super) fn format(
        &self,
        inputs: &Inputs,
        selection: &Selection,
        report: &mut Report<'_>,
    ) -> Outcome<Format> {
        let (is_auto, has_ids) = (inputs.format == Format::Auto, selection.id_width.is_some());
        let fallback = if is_auto { Format::Text } else { inputs.format.clone() };
        match self.container {
            Some(Container::Parquet) if is_auto || fallback == Format::Parquet => {
                return Ok(Format::Parquet);
            }
            Some(Container::NumPy) if has_ids && fallback == Format::Text => return Ok(fallback),
            Some(_) if inputs.raw => return Ok(fallback),
            Some(container) => {
                return remark_on_container(container, &fallback, report).map(|()| fallback);
            }
            None => {}
        }
        let is_default =
            fallback == Format::Text || fallback == Format::Lines && inputs.suggest_format;
        let wants_suggestion = is_auto || is_default && !inputs.raw && !inputs.is_read_again;
        if !wants_suggestion {
            return Ok(fallback);
        }
        let is_usable = |format: &Format| match format {
            Format::Jsonl { .. } | Format::Parquet => true,
            Format::Xml => !has_ids && fallback == Format::Text,
            _ => !has_ids,
        };
        let by_name = Format::from_extension(report.path());
        let by_content = self.format_of_content(report.path(), is_auto.then_some(selection));
        let Some(suggested) = by_content.or(by_name.clone()).filter(is_usable) else {
            return Ok(fallback);
        };
        // An index has element trees for all of its documents or for none, so XML is never chosen.
        if is_auto && suggested != Format::Xml {
            return Ok(suggested);
        }
        let clue = if by_name.as_ref() == Some(&suggested) { "name" } else { "content" };
        let read_as = match fallback {
            Format::Lines => "lines",
            _ if has_ids => "raw ids",
            _ => "plain text",
        };
        let note =
            format_args!("it is read as {read_as}; its {clue} suggests {}", suggested.item());
        report.remark(OTHER_FORMATS, note);
        Ok(fallback)
    }

    /// `selection` is given where the format is to be chosen, and not only suggested.
    fn format_of_content(&self, path: &Path, selection: Option<&Selection>) -> Option<Format> {
        let text: Cow<'_, [u8]> = match self.verdict {
            Verdict::Known(encoding) | Verdict::Unmarked(encoding) if is_utf16(encoding) => {
                encoding.decode_with_bom_removal(self.head).0.into_owned().into_bytes().into()
            }
            _ => self.head.strip_prefix(BYTE_ORDER_MARK).unwrap_or(self.head).into(),
        };
        match format_of_text(&text, self.head.len() < HEAD_BYTES) {
            // Settings and metadata are often one line of JSON, and drawings are often XML.
            Some(Format::Jsonl { .. })
                if is_lone_json(path, &text)
                    && !selection.is_some_and(|it| it.is_mentioned_in(&text)) =>
            {
                None
            }
            Some(Format::Xml) if selection.is_none() => None,
            None => selection.filter(|it| formats::is_table(&text, it)).map(|_| Format::Csv),
            format => format,
        }
    }
}

fn is_lone_json(path: &Path, text: &[u8]) -> bool {
    let is_one_line = text.len() < HEAD_BYTES && !text.trim_ascii().contains(&b'\n');
    is_one_line && inner_extension(path).as_deref() == Some("json")
}

/// Says which option opens a container. It is an error unless `format` takes any bytes.
fn remark_on_container(container: Container, format: &Format, report: &mut Report<'_>) -> Outcome {
    let (what, remedy) = container.advice();
    if !matches!(format, Format::Text | Format::Lines) {
        return Err(report.invalid(None, format!("it is {what}; {remedy}")));
    }
    report.remark(CONTAINERS, format_args!("it is {what}, and is read as its bytes; {remedy}"));
    Ok(())
}
