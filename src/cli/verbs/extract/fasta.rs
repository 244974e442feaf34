//! Printing stretches of a genome as FASTA, on either strand.

use sidx::{Index, Span, Strand, reverse_complement};

use crate::cli::print::Output;
use crate::cli::verbs::whole_spans::each_whole;

/// The bases that are held at a time. The reverse strand is read from its last such part on.
const PART_BASES: u64 = 1 << 20;

/// One record of the output. Its span lies inside its document.
pub(super) struct Sequence {
    pub(super) header: Vec<u8>,
    pub(super) span: Span,
    pub(super) strand: Strand,
}

impl Sequence {
    /// At least one part, in the order in which they are printed.
    fn parts(&self, part_len: u64) -> impl Iterator<Item = Span> {
        let Span { document, start, end } = self.span;
        let (count, strand) = ((end - start).div_ceil(part_len).max(1), self.strand);
        (0..count).map(move |number| {
            let parts_before = if strand == Strand::Reverse { count - 1 - number } else { number };
            let first = start + part_len * parts_before;
            Span::new(document, first..end.min(first.saturating_add(part_len)))
        })
    }
}

/// Prints each sequence in lines of `line_len` bases.
pub(super) fn print(
    index: &Index,
    sequences: &[Sequence],
    line_len: usize,
    out: &mut Output,
) -> sidx::Result<()> {
    let part_len = if out.is_json() { u64::MAX } else { PART_BASES };
    let numbered_parts = |(number, sequence): (usize, &Sequence)| {
        sequence.parts(part_len).map(|part| (number, part)).collect::<Vec<_>>()
    };
    let parts: Vec<(usize, Span)> = sequences.iter().enumerate().flat_map(numbered_parts).collect();
    let (mut bases, mut column) = (Vec::new(), 0);
    each_whole(index, parts.iter().map(|&(_, part)| part), |part, text| {
        let number = parts[part].0;
        let Sequence { header, span, strand } = &sequences[number];
        text.clone_into(&mut bases);
        if *strand == Strand::Reverse {
            reverse_complement(&mut bases);
        }
        if out.is_json() {
            let name = index.name_of(span.document)?;
            let object = out.object().bytes("document", &name).number("offset", span.start);
            let object = object.number("end", span.end).value("strand", strand.sign());
            return Ok(object.bytes("text", &bases).end()?);
        }
        if part == 0 || parts[part - 1].0 != number {
            out.plain(">").column(header).end_line()?;
        }
        let is_last = parts.get(part + 1).is_none_or(|&(next, _)| next != number);
        let mut rest = &bases[..];
        while !rest.is_empty() {
            let line = rest.split_off(..rest.len().min(line_len - column)).unwrap_or_default();
            out.raw(line)?;
            column += line.len();
            if column == line_len || is_last && rest.is_empty() {
                out.raw(b"\n")?;
                column = 0;
            }
        }
        Ok(())
    })
}
