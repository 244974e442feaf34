//! Packing a file again, at the usual level of each tool.

use std::io::{self, Write};

use flate2::write::GzEncoder;
use flate2::{Compression, GzBuilder};

use super::detect::Packing;

const XZ_LEVEL: u32 = 6;
/// The text in a block of BGZF, as bgzip has it. Packed, it then stays under 64 KiB.
const BGZF_TEXT_BYTES: usize = 0xff00;
/// The extra field of such a block: its name, its length, and room for the block's length less 1.
const BGZF_EXTRA: [u8; 6] = *b"BC\x02\0\0\0";
const BGZF_LENGTH_START: usize = 16;

/// Packs what is written to it, or passes it on as it is.
pub(super) enum Packer<W: Write> {
    Plain(W),
    Gzip(GzEncoder<W>),
    /// With the text of the open block.
    Bgzf(W, Vec<u8>),
    Zstd(zstd::Encoder<'static, W>),
    Xz(liblzma::write::XzEncoder<W>),
    Bzip2(bzip2::write::BzEncoder<W>),
    Lz4(Box<lz4_flex::frame::FrameEncoder<W>>),
}

impl<W: Write> Packer<W> {
    pub(super) fn new(packing: Option<Packing>, out: W) -> io::Result<Self> {
        Ok(match packing {
            None => Self::Plain(out),
            Some(Packing::Gzip) => Self::Gzip(GzEncoder::new(out, Compression::default())),
            Some(Packing::Bgzf) => Self::Bgzf(out, Vec::new()),
            Some(Packing::Zstd) => {
                let mut encoder = zstd::Encoder::new(out, zstd::DEFAULT_COMPRESSION_LEVEL)?;
                encoder.include_checksum(true)?;
                Self::Zstd(encoder)
            }
            Some(Packing::Xz) => Self::Xz(liblzma::write::XzEncoder::new(out, XZ_LEVEL)),
            Some(Packing::Bzip2) => {
                Self::Bzip2(bzip2::write::BzEncoder::new(out, bzip2::Compression::best()))
            }
            Some(Packing::Lz4) => {
                let frame = lz4_flex::frame::FrameInfo::new().content_checksum(true);
                Self::Lz4(Box::new(lz4_flex::frame::FrameEncoder::with_frame_info(frame, out)))
            }
        })
    }

    pub(super) fn finish(self) -> io::Result<W> {
        match self {
            Self::Plain(out) => Ok(out),
            Self::Gzip(encoder) => encoder.finish(),
            Self::Bgzf(mut out, text) => {
                if !text.is_empty() {
                    write_bgzf_block(&text, &mut out)?;
                }
                // An empty block marks the end.
                write_bgzf_block(&[], &mut out).map(|()| out)
            }
            Self::Zstd(encoder) => encoder.finish(),
            Self::Xz(encoder) => encoder.finish(),
            Self::Bzip2(encoder) => encoder.finish(),
            Self::Lz4(encoder) => Ok(encoder.finish()?),
        }
    }
}

impl<W: Write> Write for Packer<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match self {
            Self::Plain(out) => out.write(bytes),
            Self::Gzip(encoder) => encoder.write(bytes),
            Self::Bgzf(out, text) => {
                if text.len() == BGZF_TEXT_BYTES {
                    write_bgzf_block(text, out)?;
                    text.clear();
                }
                let len = bytes.len().min(BGZF_TEXT_BYTES - text.len());
                text.write(&bytes[..len])
            }
            Self::Zstd(encoder) => encoder.write(bytes),
            Self::Xz(encoder) => encoder.write(bytes),
            Self::Bzip2(encoder) => encoder.write(bytes),
            Self::Lz4(encoder) => encoder.write(bytes),
        }
    }

    /// Only [`Self::finish`] empties a packer, as ending a block early would cost room.
    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// A block of BGZF is a gzip file whose header gives its length.
fn write_bgzf_block(text: &[u8], out: &mut impl Write) -> io::Result<()> {
    let mut encoder = GzBuilder::new().extra(BGZF_EXTRA).write(Vec::new(), Compression::default());
    encoder.write_all(text)?;
    let mut block = encoder.finish()?;
    let len = u16::try_from(block.len() - 1).map_err(io::Error::other)?.to_le_bytes();
    block[BGZF_LENGTH_START..][..len.len()].copy_from_slice(&len);
    out.write_all(&block)
}
