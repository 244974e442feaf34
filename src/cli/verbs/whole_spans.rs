//! The text of each span in one piece, for the verbs that print it on a line.

use sidx::{Index, Span};

/// Passes the number and the whole text of each span to `sink`.
pub(super) fn each_whole(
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
    if is_whole && let Some(last) = current {
        sink(last, &text)?;
    }
    outcome
}
