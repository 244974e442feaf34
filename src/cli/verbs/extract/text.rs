//! Printing stretches of text as they are.

use sidx::{Index, Span};

use crate::cli::print::Output;
use crate::cli::verbs::whole_spans::each_whole;

/// Prints the text of each span, with a line feed after it if `newline` is set.
pub(super) fn print(
    index: &Index,
    spans: impl Iterator<Item = Span> + Clone,
    newline: bool,
    out: &mut Output,
) -> sidx::Result<()> {
    if out.is_json() {
        return print_json(index, spans, out);
    }
    // The span that is being printed, if it is to get a line feed.
    let mut current = None;
    index.extract_each(spans, |number, bytes| {
        if newline && current.replace(number).is_some_and(|last| last != number) {
            out.raw(b"\n")?;
        }
        Ok(out.raw(bytes)?)
    })?;
    if current.is_some() {
        out.raw(b"\n")?;
    }
    Ok(())
}

fn print_json(
    index: &Index,
    spans: impl Iterator<Item = Span> + Clone,
    out: &mut Output,
) -> sidx::Result<()> {
    let (mut asked, alphabet) = (spans.clone(), index.alphabet());
    each_whole(index, spans, |_, text| {
        let Some(Span { document, start, .. }) = asked.next() else { return Ok(()) };
        let name = index.name_of(document)?;
        let end = start + (text.len() / alphabet.unit_bytes()) as u64;
        let object =
            out.object().bytes("document", &name).number("offset", start).number("end", end);
        Ok(object.text("text", alphabet, text).end()?)
    })
}
