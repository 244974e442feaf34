//! Getting text back out.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::collection::RANGE_COST;
use super::{BulkRead, Index, Shard, ShardReader};
use crate::{Error, ErrorKind, Result, message, parallel};

/// The units that one thread reads at a time.
const JOB_UNITS: u64 = 1 << 18;

/// A stretch of one document: a hit, or something to extract.
///
/// Offsets count bytes from 0, or token ids for `u16` and `u32`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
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

/// The case in which bases are given.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Case {
    AsRead,
    /// Upper case, as searches see them.
    Indexed,
}

/// Part of a span, short enough for one job and inside one shard.
struct Part<'a> {
    /// The number of its span among those asked for.
    span: usize,
    shard: &'a Shard,
    range: Range<u64>,
    /// The units of the span that follow it in the same shard.
    later_units: u64,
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
    /// To read over a quarter of a shard it takes about 0.8 bytes for each symbol of a text, and is
    /// then two to four times as fast. It does so if that is at most a third of the free memory,
    /// and of what [`Self::memory`] allows.
    ///
    /// `sink` gets a span's number and its next bytes, in order, and at least once for each span.
    /// A bad span is reported after the text of those before it.
    pub fn extract_each(
        &self,
        spans: impl IntoIterator<Item = Span>,
        mut sink: impl FnMut(usize, &[u8]) -> Result<()>,
    ) -> Result<()> {
        self.stream_text(Case::AsRead, None, &mut spans.into_iter(), &mut sink)
    }

    /// Passes the number and the whole text of each span to `sink`. Bases are in upper case, as
    /// searches see them.
    pub(crate) fn extract_indexed(
        &self,
        mut spans: impl Iterator<Item = Span>,
        mut sink: impl FnMut(usize, Vec<u8>) -> Result<()>,
    ) -> Result<()> {
        // A span comes in parts, and is whole when the next one starts.
        let (mut current, mut text) = (None, Vec::new());
        self.stream_text(Case::Indexed, None, &mut spans, &mut |number, bytes| {
            if let Some(finished) = current.replace(number).filter(|&it| it != number) {
                sink(finished, std::mem::take(&mut text))?;
            }
            text.extend_from_slice(bytes);
            Ok(())
        })?;
        current.map_or(Ok(()), |last| sink(last, text))
    }

    /// As [`Self::extract_each`], with at most `memory` bytes spent on making a long read faster.
    pub(crate) fn stream_text(
        &self,
        case: Case,
        memory: Option<u64>,
        spans: &mut dyn Iterator<Item = Span>,
        sink: &mut dyn FnMut(usize, &[u8]) -> Result<()>,
    ) -> Result<()> {
        let (span_count, _) = spans.size_hint();
        // The first bad span ends the parts, and its error waits here until they have been read.
        let mut outcome = Ok(());
        let parts = spans.enumerate().map_while(|(number, span)| {
            self.parts(number, span).map_err(|error| outcome = Err(error)).ok()
        });
        let mut parts = parts.flatten().fuse().peekable();
        let (mut bulk, mut units) = (BulkRead::new(self, memory), 0);
        // A job is consecutive parts of one shard, of about `JOB_UNITS` in all.
        let jobs = std::iter::from_fn(move || {
            let shard = parts.peek()?.shard;
            let (mut job, mut cost) = (Vec::new(), 0);
            while let Some(part) =
                parts.next_if(|it| cost < JOB_UNITS && std::ptr::eq(it.shard, shard))
            {
                cost += part.range.end - part.range.start + RANGE_COST;
                job.push(part);
            }
            units += cost;
            let Part { span, later_units, .. } = *job.last()?;
            // The spans that are still to come are taken to be as long as those so far.
            let later_spans = span_count.saturating_sub(span + 1) as u64;
            let guess = later_spans.saturating_mul(units / (span as u64 + 1));
            Some((bulk.reader(shard, cost, guess.saturating_add(later_units)), job))
        });
        let read = |(reader, job): &(ShardReader<'_>, Vec<Part<'_>>)| {
            let ranges: Vec<_> = job.iter().map(|part| part.range.clone()).collect();
            let shard = job[0].shard;
            let mut text = self.checked_in(shard, reader.read(&ranges))?;
            if let Some(mask) = shard.mask.as_ref().filter(|_| case == Case::AsRead) {
                let mut rest = &mut text[..];
                for Range { start, end } in ranges {
                    let bases = rest.split_off_mut(..(end - start) as usize);
                    mask.apply(start, bases.unwrap_or_default());
                }
            }
            self.checked_in(shard, Ok(text))
        };
        let unit = self.alphabet().unit_bytes();
        parallel::stream(jobs, read, |(_, job), text| {
            let mut rest = &text?[..];
            job.iter().try_for_each(|Part { span, range, .. }| {
                let bytes = rest.split_off(..(range.end - range.start) as usize * unit);
                sink(*span, bytes.unwrap_or_default())
            })
        })?;
        outcome
    }

    /// Checks a span, and cuts it into at least one part.
    fn parts(&self, number: usize, span: Span) -> Result<impl Iterator<Item = Part<'_>>> {
        let bad = |message| Error::new(ErrorKind::Query, message).in_file(&self.path);
        let Span { document, start, end } = span;
        let document = self.existing(document)?;
        let len = document.len()?;
        if start > len {
            return Err(bad(
                message!("the range starts at {start}, past the end"; "start at {len} or before"),
            ));
        }
        if start > end {
            return Err(bad(
                message!("the range {start}..{end} ends before it starts"; "swap its ends"),
            ));
        }
        let end = end.min(len);
        let empty =
            Part { span: number, shard: &document.shards()[0], range: 0..0, later_units: 0 };
        let parts = document.pieces(start..end).flat_map(move |(shard, range)| {
            let Range { start: first, end: last } = range;
            // Cutting at multiples keeps each job on the samples and on the frames of stored text.
            let cut = move |from: u64| last.min((from / JOB_UNITS + 1) * JOB_UNITS);
            let starts = std::iter::successors(Some(first), move |&from| Some(cut(from)));
            let starts = starts.take_while(move |&from| from < last);
            starts.map(move |from| Part {
                span: number,
                shard,
                range: from..cut(from),
                later_units: last - cut(from),
            })
        });
        Ok(parts.chain((start == end).then_some(empty)))
    }
}
