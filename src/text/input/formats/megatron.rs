//! Megatron's token files: `NAME.bin` has the ids, and `NAME.idx` their type and where they are cut.
//!
//! The `.idx` is a magic number with a version, a byte for the type, the number of *sequences*, and
//! the number of document ends. Then come each sequence's length (32 bits) and offset (64), the
//! first sequence of each document and of none (64), and perhaps a byte of *mode* for each
//! sequence. A document is a record. Its rest is the number of its sequences, the lengths of all but
//! the last, and their modes. The head is the type, and whether there are modes.

use std::fs::{self, File};
use std::io::{BufRead, Read, Write};
use std::path::{Path, PathBuf};

use super::fields::Values;
use super::integers::Integer;
use super::writer::{Cuts, FormatWriter, cuts_within, damaged_rest};
use crate::Result;
use crate::text::input::fault::{Fault, Outcome};
use crate::text::input::report::Report;
use crate::text::input::source::ByteReader;
use crate::text::varint;

const MAGIC: &[u8; 17] = b"MMIDIDX\0\0\x01\0\0\0\0\0\0\0";

pub(in crate::text::input) fn is_megatron_index(head: &[u8]) -> bool {
    head.starts_with(MAGIC)
}

fn integer(code: u8) -> Option<Integer> {
    let (size, is_signed) = match code {
        1 => (1, false),
        2 => (1, true),
        3 => (2, true),
        4 => (4, true),
        5 => (8, true),
        8 => (2, false),
        _ => return None,
    };
    Some(Integer { size, is_signed, is_big_endian: false })
}

fn index_of(data: &Path) -> PathBuf {
    data.with_extension("idx")
}

/// The bytes of an id that holds the tokens of `path`, if it is a `.bin` beside its `.idx`.
pub(in crate::text::input) fn id_size(path: &Path) -> Option<usize> {
    let index = path.extension().filter(|it| *it == "bin").map(|_| index_of(path))?;
    let mut head = [0; MAGIC.len() + 1];
    index.is_file().then(|| File::open(index).and_then(|mut it| it.read_exact(&mut head)))?.ok()?;
    Some(integer(head[MAGIC.len()]).filter(|_| is_megatron_index(&head))?.id_size())
}

/// The parts of an `.idx`.
struct Table<'a> {
    code: u8,
    integer: Integer,
    lengths: &'a [[u8; 4]],
    starts: &'a [[u8; 8]],
    modes: &'a [u8],
}

impl<'a> Table<'a> {
    /// None unless the sequences follow each other, and the documents take all of them in turn.
    fn parse(file: &'a [u8]) -> Option<Self> {
        let (&code, rest) = file.strip_prefix(MAGIC)?.split_first()?;
        let (&sequences, rest) = rest.split_first_chunk()?;
        let (&ends, mut rest) = rest.split_first_chunk()?;
        let mut take =
            |count: [u8; 8], size: usize| rest.split_off(..number(count).checked_mul(size)?);
        let (lengths, offsets) = (take(sequences, 4)?.as_chunks().0, take(sequences, 8)?);
        let starts: &[[u8; 8]] = take(ends, 8)?.as_chunks().0;
        let table = Self { code, integer: integer(code)?, lengths, starts, modes: rest };
        let mut end = 0;
        let follows = |(sequence, &offset)| {
            let start = end;
            end += table.len(sequence) * table.integer.size;
            number(offset) == start
        };
        let is_sound = offsets.as_chunks().0.iter().enumerate().all(follows)
            && starts.is_sorted_by_key(|&it| number(it))
            && (number(*starts.first()?), number(*starts.last()?)) == (0, lengths.len())
            && [0, lengths.len()].contains(&rest.len());
        is_sound.then_some(table)
    }

    fn len(&self, sequence: usize) -> usize {
        u32::from_le_bytes(self.lengths[sequence]) as usize
    }
}

fn number(bytes: [u8; 8]) -> usize {
    usize::from_le_bytes(bytes)
}

pub(super) fn read(source: &mut ByteReader<'_>, width: usize, report: &mut Report<'_>) -> Outcome {
    let index = index_of(report.path());
    let unreadable = |cause| Fault::from(cause).in_file(&index);
    report.reserve(index.metadata().map_err(unreadable)?.len(), "its .idx file")?;
    let file = fs::read(&index).map_err(unreadable)?;
    let table =
        Table::parse(&file).ok_or_else(|| damaged("its parts do not fit").in_file(&index))?;
    report.file.entry.head = vec![table.code, u8::from(!table.modes.is_empty())];
    let (size, mut ids) = (table.integer.size, Values::default());
    for (document, ends) in (1..).zip(table.starts.windows(2)) {
        let (first, end, rest) = (number(ends[0]), number(ends[1]), &mut report.records.rest);
        varint::push(end - first, rest);
        (first..end.saturating_sub(1)).for_each(|it| varint::push(table.len(it), rest));
        rest.extend_from_slice(table.modes.get(first..end).unwrap_or_default());
        report.begin(b"", Some(document))?;
        let mut left: usize = (first..end).map(|it| table.len(it)).sum();
        while left > 0 {
            let bytes = source.peek(size)?;
            let count = left.min(bytes.len() / size);
            if count == 0 {
                return Err(damaged("it is shorter than its .idx says"));
            }
            let read = table.integer.read(&bytes[..count * size], width, &mut ids);
            read.map_err(|it| report.invalid(document, it))?;
            source.consume(count * size);
            left -= count;
            report.records.keep(&ids.bytes);
            report.records.text(&ids.bytes)?;
        }
        report.records.end()?;
    }
    if !source.peek(1)?.is_empty() {
        return Err(damaged("it is longer than its .idx says"));
    }
    Ok(())
}

fn damaged(cause: &str) -> Fault {
    Fault::damaged("Megatron", cause)
}

pub(super) struct Writer {
    code: u8,
    integer: Integer,
    width: usize,
    lengths: Vec<u32>,
    starts: Vec<usize>,
    modes: Option<Vec<u8>>,
    /// The ids so far of the current document.
    ids: usize,
}

impl Writer {
    pub(super) fn new(head: &[u8], width: usize) -> Result<Self> {
        let &[code, has_modes] = head else { return Err(damaged_rest()) };
        let (integer, modes) =
            (integer(code).ok_or_else(damaged_rest)?, (has_modes > 0).then(Vec::new));
        Ok(Self { code, integer, width, lengths: Vec::new(), starts: vec![0], modes, ids: 0 })
    }
}

/// Takes off `rest` the lengths of the sequences of a document that has so many `ids`.
fn take_lengths(rest: &mut &[u8], mut ids: usize) -> Result<Vec<usize>> {
    let count = varint::take(rest).ok_or_else(damaged_rest)?;
    let length = |later| {
        let len = if later > 0 { varint::take(rest) } else { Some(ids) };
        let len = len.ok_or_else(damaged_rest)?.min(ids);
        ids -= len;
        Ok(len)
    };
    (0..count).rev().map(length).collect()
}

impl FormatWriter for Writer {
    fn shorten(&mut self, rest: &mut Vec<u8>, _: &mut Vec<u8>, cuts: &Cuts) -> Result<()> {
        let (mut old, width) = (&rest[..], self.width);
        let total = self.ids + cuts.iter().map(|cut| cut.len() / width).sum::<usize>();
        let lens = take_lengths(&mut old, total)?;
        let (mut start, mut kept, mut modes) = (0, Vec::new(), Vec::new());
        for (sequence, len) in lens.into_iter().enumerate() {
            let cuts = cuts_within(start * width..(start + len) * width, cuts);
            let left = len - cuts.map(|cut| cut.len() / width).sum::<usize>();
            start += len;
            // A sequence that loses all its ids goes too.
            if left > 0 || len == 0 {
                kept.push(left);
                modes.extend(old.get(sequence));
            }
        }
        rest.clear();
        varint::push(kept.len(), rest);
        kept[..kept.len().saturating_sub(1)].iter().for_each(|&len| varint::push(len, rest));
        rest.append(&mut modes);
        Ok(())
    }

    fn text(&mut self, ids: &[u8], out: &mut dyn Write) -> Result<()> {
        self.ids += ids.len() / self.width;
        Ok(out.write_all(&self.integer.write(ids, self.width))?)
    }

    fn end(&mut self, mut rest: &[u8], _: &[u8], _: &mut dyn Write) -> Result<()> {
        let lens = take_lengths(&mut rest, std::mem::take(&mut self.ids))?;
        self.lengths.extend(lens.into_iter().map(|len| len as u32));
        self.modes.iter_mut().for_each(|modes| modes.extend_from_slice(rest));
        self.starts.push(self.lengths.len());
        Ok(())
    }

    fn finish(&mut self, _: &mut dyn Write) -> Result<Option<Vec<u8>>> {
        let mut index = [&MAGIC[..], &[self.code]].concat();
        index.extend([self.lengths.len(), self.starts.len()].map(usize::to_le_bytes).concat());
        index.extend(self.lengths.iter().flat_map(|len| len.to_le_bytes()));
        let mut offset = 0usize;
        for &len in &self.lengths {
            index.extend(offset.to_le_bytes());
            offset += len as usize * self.integer.size;
        }
        index.extend(self.starts.iter().flat_map(|start| start.to_le_bytes()));
        index.extend(self.modes.iter().flatten());
        Ok(Some(index))
    }
}
