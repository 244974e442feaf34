//! Writing what is kept, once the verdicts on all documents are known.

use std::path::{Path, is_separator};

use super::block::Block;
use super::buckets::Buckets;
use super::cutter::{CUTS, DROPPED, Policy};
use super::json_lines::JsonLines;
use super::options::DedupOptions;
use super::scan::Text;
use crate::index::{Keeper, Location};
use crate::{Index, Message, Restore, Result};

/// Where the documents go.
pub(super) enum Target<'a> {
    File(Box<JsonLines<'a>>),
    Folder(Restore<'a>),
}

impl<'a> Target<'a> {
    /// Fails now for whatever would stop the writing later, as far as that can be known.
    pub(super) fn new(index: &'a Index, path: &Path, options: &DedupOptions) -> Result<Self> {
        let last = path.as_os_str().as_encoded_bytes().last();
        if !path.is_dir() && !last.is_some_and(|&byte| is_separator(byte.into())) {
            return Ok(Self::File(JsonLines::create(index, path, options)?.into()));
        }
        let files = index.restore(path).force(options.force);
        files.prepare_to_keep(options.drop_above.is_none()).map(|()| Self::Folder(files))
    }

    /// A folder has no use for empty documents, while a file has a line for each.
    pub(super) fn policy(&self) -> Policy {
        match self {
            Self::File(_) => Policy::Cut,
            Self::Folder(_) => Policy::CutAndDropEmpty,
        }
    }

    /// Returns what the user should know. `advance` hears of the bytes of text that are done.
    pub(super) fn write(
        self,
        index: &Index,
        (text, verdicts): (&Text, &Buckets),
        advance: &mut dyn FnMut(usize) -> Result<()>,
    ) -> Result<Vec<Message>> {
        let mut feed = |keeper: &mut dyn Keeper| feed(index, (text, verdicts), keeper, advance);
        match self {
            Self::File(mut lines) => feed(&mut *lines).and_then(|()| lines.finish()),
            Self::Folder(files) => files.keep(&mut feed).map(|()| Vec::new()),
        }
    }
}

/// Passes every document to `keeper`.
fn feed(
    index: &Index,
    (text, verdicts): (&Text, &Buckets),
    keeper: &mut dyn Keeper,
    advance: &mut dyn FnMut(usize) -> Result<()>,
) -> Result<()> {
    let (mut next_cut, mut next_dropped) = (verdicts.numbers(CUTS)?, verdicts.numbers(DROPPED)?);
    let (mut cut, mut dropped, mut begun) = (next_cut()?, next_dropped()?, 0);
    let write = |block: Block| {
        for (document, offset, text) in block.judged_parts() {
            let number = document as usize;
            if dropped.is_some_and(|[earlier, _]| earlier < number) {
                dropped = next_dropped()?;
            }
            let is_new = std::mem::replace(&mut begun, document + 1) == document;
            if let Some([_, len]) = dropped.filter(|it| it[0] == number) {
                if is_new {
                    keeper.leave_out(document, len)?;
                }
                continue;
            }
            let text = match index.alphabet().unit_bytes() {
                1 => index.as_read(Location { document, offset }, text)?,
                _ => text.into(),
            };
            let mut rest = &text[..];
            if is_new {
                keeper.begin(document, rest)?;
            }
            let mut done = offset as usize;
            while !rest.is_empty() {
                while cut.is_some_and(|[of, _, end]| (of, end) <= (number, done)) {
                    cut = next_cut()?;
                }
                let (is_kept, until) = match cut.filter(|it| it[0] == number) {
                    Some([_, start, end]) if start <= done => (false, end),
                    next => (true, next.map_or(usize::MAX, |[_, start, _]| start)),
                };
                let part = rest.split_off(..rest.len().min(until - done)).unwrap_or_default();
                done += part.len();
                if is_kept { keeper.text(part) } else { keeper.cut(part) }?;
            }
        }
        advance(block.len())
    };
    text.replay(|_| Ok(()), |block, ()| block, write)?;
    index.check_reads()
}
