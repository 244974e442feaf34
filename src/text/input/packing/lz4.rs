//! Where a frame of lz4 ends.
//!
//! lz4_flex decodes the blocks. Its reader takes an empty block, and the end of its input, for the
//! end of a frame, and does not find the end of a legacy frame.

use std::io::{self, BufRead, ErrorKind, Read};

use lz4_flex::frame::FrameDecoder;

use crate::text::input::source::ByteReader;

const MAGIC: &[u8] = b"\x04\x22\x4d\x18";
const LEGACY_MAGIC: &[u8] = b"\x02\x21\x4c\x18";
/// A header has the magic number, the flags, the size of a block, and a checksum.
const HEADER_BYTES: usize = 7;
/// The flags that add the text's length, in eight bytes, and the id of a dictionary.
const HAS_LENGTH: u8 = 0x08;
const HAS_DICTIONARY: u8 = 0x01;
/// Each block starts with its length, and this one ends the frame.
const END_MARK: [u8; 4] = [0; 4];
/// The text in a block of a legacy frame, and the most that it takes when it is packed.
const LEGACY_TEXT_BYTES: usize = 8 << 20;
const LEGACY_BLOCK_BYTES: usize = LEGACY_TEXT_BYTES + LEGACY_TEXT_BYTES / 255 + 16;
pub(super) const LEGACY_MEMORY: u64 = (LEGACY_TEXT_BYTES + LEGACY_BLOCK_BYTES) as u64;

pub(super) fn starts_frame(head: &[u8]) -> bool {
    head.starts_with(MAGIC) || is_legacy(head)
}

pub(super) fn is_legacy(head: &[u8]) -> bool {
    head.starts_with(LEGACY_MAGIC)
}

pub(super) fn needs_dictionary(head: &[u8]) -> bool {
    has_flag(head, HAS_DICTIONARY)
}

fn has_flag(head: &[u8], flag: u8) -> bool {
    head.strip_prefix(MAGIC).and_then(<[u8]>::first).is_some_and(|flags| flags & flag != 0)
}

/// The text of one frame.
pub(super) struct Frame<'a> {
    decoder: FrameDecoder<ByteReader<'a>>,
    /// The bytes before the next block, which only the first has.
    header_len: usize,
}

impl<'a> Frame<'a> {
    /// The header has been peeked at.
    pub(super) fn new(source: ByteReader<'a>) -> Self {
        let length = if has_flag(source.buffered(), HAS_LENGTH) { size_of::<u64>() } else { 0 };
        Self { decoder: FrameDecoder::new(source), header_len: HEADER_BYTES + length }
    }

    pub(super) fn into_inner(self) -> ByteReader<'a> {
        self.decoder.into_inner()
    }
}

impl Read for Frame<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        loop {
            let start = std::mem::take(&mut self.header_len);
            let ahead = self.decoder.get_mut().peek(start + END_MARK.len())?;
            let next = ahead.get(start..).and_then(<[u8]>::first_chunk).copied();
            match (self.decoder.read(out)?, next) {
                (0, None) => return Err(ErrorKind::UnexpectedEof.into()),
                (len @ 1.., _) | (len, Some(END_MARK)) => return Ok(len),
                _ => {}
            }
        }
    }
}

/// The text of one frame as `lz4 -l` writes it: blocks after their lengths, and no end mark.
pub(super) struct LegacyFrame<'a> {
    source: ByteReader<'a>,
    block: Vec<u8>,
    text: io::Cursor<Vec<u8>>,
}

impl<'a> LegacyFrame<'a> {
    /// The magic number has been peeked at.
    pub(super) fn new(mut source: ByteReader<'a>) -> Self {
        source.consume(LEGACY_MAGIC.len());
        Self { source, block: Vec::new(), text: io::Cursor::default() }
    }

    pub(super) fn into_inner(self) -> ByteReader<'a> {
        self.source
    }

    /// False at the end. The magic number of a next frame is too large for a length.
    fn next_block(&mut self) -> io::Result<bool> {
        let len = self.source.peek(size_of::<u32>())?.first_chunk().copied();
        let len = len.map_or(0, u32::from_le_bytes) as usize;
        if !(1..=LEGACY_BLOCK_BYTES).contains(&len) {
            return Ok(false);
        }
        self.source.consume(size_of::<u32>());
        self.block.resize(len, 0);
        self.source.read_exact(&mut self.block)?;
        let text = lz4_flex::block::decompress(&self.block, LEGACY_TEXT_BYTES);
        self.text = io::Cursor::new(text.map_err(io::Error::other)?);
        Ok(true)
    }
}

impl Read for LegacyFrame<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        while self.text.fill_buf()?.is_empty() {
            self.text = io::Cursor::default();
            if !self.next_block()? {
                break;
            }
        }
        self.text.read(out)
    }
}
