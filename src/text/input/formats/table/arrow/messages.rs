//! The messages that Arrow IPC consists of.
//!
//! The readers of arrow-ipc hold whatever a message asks for. So messages are taken here, where the
//! budget can be asked first, and arrow-ipc decodes them.

use std::io::{self, Read, Seek, SeekFrom};

use arrow_buffer::Buffer;
use arrow_ipc::convert::try_fb_to_schema;
use arrow_ipc::reader::read_footer_length;
use arrow_ipc::{Message, RecordBatch};
use arrow_schema::Schema;

use super::FORMAT;
use crate::text::input::fault::{Fault, Outcome, refuse};
use crate::text::input::formats::table::rows::reserve;
use crate::text::input::formats::table::{Attempt, attempt, guarded};
use crate::text::input::report::Report;
use crate::text::input::seekable::Seekable;

/// Stands before the length of a message, except in the oldest streams.
const CONTINUATION: u32 = u32::MAX;
/// A file ends with the length of its footer, in four bytes, and a magic number of six.
const TAIL_BYTES: usize = 10;
/// A schema takes about so many times its size once it has been parsed.
const SCHEMA_GROWTH: u64 = 6;

/// The next `len` bytes, for which the budget has been asked.
pub(super) fn take(reader: &mut dyn Read, len: u64) -> Outcome<Buffer> {
    guarded(FORMAT, || {
        let mut bytes = Vec::new();
        bytes.try_reserve_exact(len.try_into()?)?;
        if reader.take(len).read_to_end(&mut bytes)? as u64 != len {
            return Err("it is cut short".into());
        }
        Ok(Buffer::from_vec(bytes))
    })
}

/// The part of the next message that describes its body. None at the end of a stream.
pub(super) fn take_header(reader: &mut dyn Read, report: &Report<'_>) -> Outcome<Option<Buffer>> {
    let len = guarded(FORMAT, || {
        let mut word = [0; size_of::<u32>()];
        // A stream may end without its mark.
        match reader.read_exact(&mut word[..1]) {
            Err(cause) if cause.kind() == io::ErrorKind::UnexpectedEof => return Ok(0),
            first => first.and_then(|()| reader.read_exact(&mut word[1..]))?,
        }
        if u32::from_le_bytes(word) == CONTINUATION {
            reader.read_exact(&mut word)?;
        }
        Ok(u32::from_le_bytes(word).into())
    })?;
    reserve(SCHEMA_GROWTH * len, "the header of a message", report)?;
    (len > 0).then(|| take(reader, len)).transpose()
}

pub(super) fn parse(header: &[u8]) -> Attempt<Message<'_>> {
    Ok(arrow_ipc::root_as_message(header).map_err(|it| it.to_string())?)
}

/// The schema that a stream starts with.
pub(super) fn stream_schema(reader: &mut dyn Read, report: &Report<'_>) -> Outcome<Schema> {
    let header = take_header(reader, report)?.unwrap_or_default();
    schema(guarded(FORMAT, || Ok(parse(&header)?.header_as_schema()))?)
}

/// The schema of a file, and where its messages start: the dictionaries, and then the batches.
pub(super) fn footer(input: &mut Seekable, report: &Report<'_>) -> Outcome<(Schema, Vec<u64>)> {
    let file = &mut input.file;
    let found = attempt(|| {
        let mut tail = [0; TAIL_BYTES];
        file.seek(SeekFrom::End(-(TAIL_BYTES as i64)))?;
        file.read_exact(&mut tail)?;
        let len = read_footer_length(tail)?;
        file.seek(SeekFrom::End(-((len + TAIL_BYTES) as i64)))?;
        Ok(len as u64)
    });
    let len = found.map_err(|_| Fault::damaged(FORMAT, "it ends without its footer"))?;
    reserve(SCHEMA_GROWTH * len, "its footer", report)?;
    let bytes = take(file, len)?;
    let parse = || Ok(arrow_ipc::root_as_footer(&bytes).map_err(|it| it.to_string())?);
    let footer = guarded(FORMAT, parse)?;
    let blocks = [footer.dictionaries(), footer.recordBatches()].into_iter().flatten().flatten();
    Ok((schema(footer.schema())?, blocks.map(|block| block.offset() as u64).collect()))
}

fn schema(stored: Option<arrow_ipc::Schema<'_>>) -> Outcome<Schema> {
    match stored {
        None => Err(Fault::damaged(FORMAT, "it has no schema")),
        Some(stored) if !stored.endianness().equals_to_target_endianness() => {
            refuse!("its numbers are big-endian"; "write it again with pyarrow")
        }
        Some(stored) => guarded(FORMAT, || Ok(try_fb_to_schema(stored)?)),
    }
}

/// The bytes that the buffers of a batch say they unpack to. Each starts with that number.
pub(super) fn unpacked_len(batch: RecordBatch<'_>, body: &[u8]) -> u64 {
    let buffers = batch.compression().and(batch.buffers()).into_iter().flatten();
    let claims = buffers.filter(|buffer| buffer.length() > 0).filter_map(|buffer| {
        let claim = body.get(usize::try_from(buffer.offset()).ok()?..)?.first_chunk()?;
        u64::try_from(i64::from_le_bytes(*claim)).ok()
    });
    claims.fold(0, u64::saturating_add)
}
