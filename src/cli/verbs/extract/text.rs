//! Printing stretches of text as they are.

use sidx::{Index, Span};

use crate::cli::print::Output;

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
    let mut current = None;
    index.extract_each(spans, |number, bytes| {
        if newline && current.replace(number).is_some_and(|last| last != number) {
            out.raw(b"\n")?;
        }
        Ok(out.raw(bytes)?)
    })?;
    Ok(current.map_or(Ok(()), |_| out.raw(b"\n"))?)
}

fn print_json(
    index: &Index,
    spans: impl Iterator<Item = Span> + Clone,
    out: &mut Output,
) -> sidx::Result<()> {
    let (mut asked, alphabet) = (spans.clone(), index.alphabet());
    each_whole(index, spans, |_, text| {
        let Some(Span { document, start, .. }) = asked.next() else { return Ok(()) };
        let name = index.document(document).map(|it| it.name()).unwrap_or_default();
        let end = start + (text.len() / alphabet.unit_bytes()) as u64;
        let object =
            out.object().bytes("document", &name).number("offset", start).number("end", end);
        Ok(object.text("text", alphabet, text).end()?)
    })
}

/// Passes the number and the whole text of each span to `sink`.
pub(in crate::cli::verbs) fn each_whole(
    index: &Index,
    spans: impl IntoIterator<Item = Span>,
    mut sink: impl FnMut(usize, &[u8]) -> sidx::Result<()>,
) -> sidx::Result<()> {
    let (mut current, mut text) = (None, Vec::new());
    let outcome = index.extract_each(spans, |number, bytes| {
        if let Some(finished) = current.replace(number).filter(|&it| it != number) {
            sink(finished, &text)?;
            text.clear();
        }
        text.extend_from_slice(bytes);
        Ok(())
    });
    // A bad span is reported after all the text of those before it.
    let is_whole = outcome.as_ref().err().is_none_or(|it| it.kind() == sidx::ErrorKind::Query);
    current.filter(|_| is_whole).map_or(Ok(()), |last| sink(last, &text)).and(outcome)
}
