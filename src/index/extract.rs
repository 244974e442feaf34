//! Getting text back out.

use std::ops::Range;

use super::{Index, Shard};
use crate::{Error, ErrorKind, Result, parallel};

/// The units that one thread reads at a time.
const JOB_UNITS: u64 = 1 << 18;
/// What starting on another range costs, counted in units read.
const RANGE_COST: u64 = 64;

/// A stretch of one document: a hit, or something to extract.
///
/// Offsets count bytes from 0, or token ids for `u16` and `u32`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Span {
    /// The document's number.
    pub document: u64,
    /// The first offset.
    pub start: u64,
    /// One past the last offset.
    pub end: u64,
}

impl Span {
    /// The offsets `range` of a document.
    pub fn new(document: u64, range: Range<u64>) -> Self {
        Self { document, start: range.start, end: range.end }
    }

    /// All of a document.
    pub fn whole(document: u64) -> Self {
        Self::new(document, 0..u64::MAX)
    }
}

/// Part of a span, short enough for one job and inside one shard.
struct Part<'a> {
    span: usize,
    shard: &'a Shard,
    range: Range<u64>,
}

impl Index {
    /// The bytes of `span`. An end past the document is cut to it; a start past it is an error.
    pub fn extract(&self, span: Span) -> Result<Vec<u8>> {
        let mut text = Vec::new();
        self.extract_each([span], |_, bytes| {
            text.extend_from_slice(bytes);
            Ok(())
        })?;
        Ok(text)
    }

    /// Streams the bytes of many spans, much faster than one by one, in bounded memory.
    ///
    /// `sink` gets a span's number and its next bytes, in order, and at least once for each span.
    /// A bad span is reported after the text of those before it.
    pub fn extract_each(
        &self,
        spans: impl IntoIterator<Item = Span>,
        mut sink: impl FnMut(usize, &[u8]) -> Result<()>,
    ) -> Result<()> {
        let mut outcome = Ok(());
        let parts = spans.into_iter().enumerate().map_while(|(number, span)| {
            self.parts(number, span).map_err(|error| outcome = Err(error)).ok()
        });
        let mut parts = parts.flatten().fuse().peekable();
        let jobs = std::iter::from_fn(move || {
            let shard = parts.peek()?.shard;
            let (mut job, mut cost) = (Vec::new(), 0);
            while let Some(part) =
                parts.next_if(|it| cost < JOB_UNITS && std::ptr::eq(it.shard, shard))
            {
                cost += part.range.end - part.range.start + RANGE_COST;
                job.push(part);
            }
            Some(job)
        });
        let read = |job: &Vec<Part<'_>>| {
            let ranges: Vec<_> = job.iter().map(|part| part.range.clone()).collect();
            self.named(|| job[0].shard.read(&ranges))
        };
        let unit = self.alphabet().unit_bytes();
        parallel::stream(jobs, read, |job, text| {
            let text = text?;
            let mut rest = &text[..];
            job.iter().try_for_each(|Part { span, range, .. }| {
                let bytes = rest.split_off(..(range.end - range.start) as usize * unit);
                sink(*span, bytes.unwrap_or_default())
            })
        })?;
        self.named(|| outcome)
    }

    /// Checks a span, and cuts it into at least one part.
    fn parts(&self, number: usize, span: Span) -> Result<impl Iterator<Item = Part<'_>>> {
        let bad = |message| Error::new(ErrorKind::Query, message).in_file(&self.path);
        let Span { document, start, end } = span;
        let count = self.document_count();
        let Some(document) = self.document(document) else {
            return Err(bad(format!("there is no document {document}; the index has {count}")));
        };
        let len = document.len();
        if start > len {
            return Err(bad(format!(
                "the range starts at {start}, past the end; start at {len} or before"
            )));
        }
        if start > end {
            return Err(bad(format!(
                "the range {start}..{end} ends before it starts; swap its ends"
            )));
        }
        let end = end.min(len);
        let empty = Part { span: number, shard: &self.shards[0], range: 0..0 };
        let mut passed = 0;
        let parts = document.pieces().flat_map(move |(shard, piece)| {
            let inside = |offset: u64| piece.end.min(piece.start + offset.saturating_sub(passed));
            let (first, last) = (inside(start), inside(end));
            passed += piece.end - piece.start;
            // Cutting at multiples keeps each job on the samples and on the frames of stored text.
            let cut = move |from: u64| last.min((from / JOB_UNITS + 1) * JOB_UNITS);
            let starts = std::iter::successors(Some(first), move |&from| Some(cut(from)));
            let starts = starts.take_while(move |&from| from < last);
            starts.map(move |from| Part { span: number, shard, range: from..cut(from) })
        });
        Ok(parts.chain((start == end).then_some(empty)))
    }
}

impl Shard {
    /// The units at `ranges` of the joined text, end to end. They must lie inside it.
    pub(crate) fn read(&self, ranges: &[Range<u64>]) -> Result<Vec<u8>> {
        let unit = self.codec.alphabet().unit_bytes();
        if let Some(stored) = &self.text
            && let Some(text) = stored.read(ranges, unit)?
        {
            return Ok(text);
        }
        // Neighbouring ranges, such as consecutive documents, are read as one stretch.
        let ranges: Vec<_> = ranges.iter().filter(|range| !range.is_empty()).collect();
        let near = |a: &&Range<u64>, b: &&Range<u64>| {
            a.start <= b.start && a.end <= b.end && b.start <= a.end + RANGE_COST
        };
        let stretch = |group: &[&Range<u64>]| group[0].start..group[group.len() - 1].end;
        let cover = |group: &[&Range<u64>]| {
            let (anchor, end) = self.codec.cover(stretch(group));
            (anchor, anchor.position..end.min(self.fm.len()))
        };
        let (anchors, positions): (Vec<_>, Vec<_>) = ranges.chunk_by(near).map(cover).unzip();
        let mut symbols = Vec::new();
        self.fm.read(&positions, &mut symbols);

        let (mut text, mut decoded, mut rest) = (Vec::new(), Vec::new(), &symbols[..]);
        for ((group, anchor), positions) in ranges.chunk_by(near).zip(anchors).zip(positions) {
            decoded.clear();
            let symbols = rest.split_off(..positions.len()).unwrap_or_default();
            self.codec.text(anchor, symbols, stretch(group), &mut decoded);
            for range in group {
                let at = |offset: u64| (offset - group[0].start) as usize * unit;
                let bytes = decoded.get(at(range.start)..at(range.end));
                text.extend_from_slice(bytes.ok_or_else(|| Error::damaged("text is missing"))?);
            }
        }
        Ok(text)
    }
}
