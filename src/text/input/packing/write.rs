//! Packing a file again, at the usual level of each tool or at a quick one.

use std::io::{self, Write};

use flate2::write::GzEncoder;
use flate2::{Compression, GzBuilder};
use liblzma::stream::{LzmaOptions, Stream};
use liblzma::write::XzEncoder;

use super::Packing;

/// These take about half the time of the usual levels, for about a tenth more room.
const QUICK_ZSTD_LEVEL: i32 = 1;
const QUICK_GZIP_LEVEL: u32 = 2;
const XZ_LEVEL: u32 = 6;
/// The program's own level, 11, would take a hundred times as long.
const BROTLI_LEVEL: u32 = 5;
const BROTLI_WINDOW_LOG: u32 = 22;
const BROTLI_BUFFER_BYTES: usize = 1 << 16;
/// The text in a block of BGZF, as bgzip has it. Packed, it then stays under 64 KiB.
const BGZF_TEXT_BYTES: usize = 0xff00;
/// The extra field of such a block: its name, its length, and room for the block's length less 1.
const BGZF_EXTRA: [u8; 6] = *b"BC\x02\0\0\0";
const BGZF_LENGTH_START: usize = 16;

/// How hard gzip and zstd try.
#[derive(Clone, Copy)]
pub(crate) enum Effort {
    Usual,
    Quick,
}

/// Packs what is written to it, or passes it on as it is.
pub(crate) enum Packer<W: Write> {
    Plain(W),
    Gzip(GzEncoder<Box<Self>>),
    /// With the text of the open block.
    Bgzf(Box<Self>, Vec<u8>, Compression),
    Zstd(zstd::Encoder<'static, Box<Self>>),
    Xz(XzEncoder<Box<Self>>),
    Bzip2(bzip2::write::BzEncoder<Box<Self>>),
    Lz4(Box<lz4_flex::frame::FrameEncoder<Box<Self>>>),
    /// The crate's writer would hide an error of its last write, so it writes to memory.
    Brotli(Box<brotli::CompressorWriter<Vec<u8>>>, Box<Self>),
}

impl<W: Write> Packer<W> {
    /// The outermost of `packings` is the first.
    pub(crate) fn new(packings: &[Packing], out: W) -> io::Result<Self> {
        Self::with_effort(packings, Effort::Usual, out)
    }

    pub(crate) fn with_effort(packings: &[Packing], effort: Effort, out: W) -> io::Result<Self> {
        let inside = |outer: Self, &packing| Self::inside(packing, effort, outer.into());
        packings.iter().try_fold(Self::Plain(out), inside)
    }

    fn inside(packing: Packing, effort: Effort, out: Box<Self>) -> io::Result<Self> {
        let (gzip_level, zstd_level) = match effort {
            Effort::Usual => (Compression::default(), zstd::DEFAULT_COMPRESSION_LEVEL),
            Effort::Quick => (Compression::new(QUICK_GZIP_LEVEL), QUICK_ZSTD_LEVEL),
        };
        Ok(match packing {
            Packing::Gzip => Self::Gzip(GzEncoder::new(out, gzip_level)),
            Packing::Bgzf => Self::Bgzf(out, Vec::new(), gzip_level),
            Packing::Zstd => {
                let mut encoder = zstd::Encoder::new(out, zstd_level)?;
                encoder.include_checksum(true)?;
                Self::Zstd(encoder)
            }
            Packing::Xz => Self::Xz(XzEncoder::new(out, XZ_LEVEL)),
            Packing::Lzma => {
                let stream = Stream::new_lzma_encoder(&LzmaOptions::new_preset(XZ_LEVEL)?)?;
                Self::Xz(XzEncoder::new_stream(out, stream))
            }
            Packing::Brotli => {
                let (buffer, level, window) =
                    (BROTLI_BUFFER_BYTES, BROTLI_LEVEL, BROTLI_WINDOW_LOG);
                Self::Brotli(
                    brotli::CompressorWriter::new(Vec::new(), buffer, level, window).into(),
                    out,
                )
            }
            Packing::Bzip2 => {
                Self::Bzip2(bzip2::write::BzEncoder::new(out, bzip2::Compression::best()))
            }
            Packing::Lz4 => {
                let frame = lz4_flex::frame::FrameInfo::new().content_checksum(true);
                Self::Lz4(Box::new(lz4_flex::frame::FrameEncoder::with_frame_info(frame, out)))
            }
        })
    }

    pub(crate) fn finish(self) -> io::Result<W> {
        let outer = match self {
            Self::Plain(out) => return Ok(out),
            Self::Gzip(encoder) => encoder.finish(),
            Self::Bgzf(mut out, text, level) => {
                if !text.is_empty() {
                    write_bgzf_block(&text, level, &mut out)?;
                }
                // An empty block marks the end.
                write_bgzf_block(&[], level, &mut out).map(|()| out)
            }
            Self::Zstd(encoder) => encoder.finish(),
            Self::Xz(encoder) => encoder.finish(),
            Self::Bzip2(encoder) => encoder.finish(),
            Self::Lz4(encoder) => Ok(encoder.finish()?),
            Self::Brotli(encoder, mut out) => out.write_all(&encoder.into_inner()).map(|()| out),
        };
        outer?.finish()
    }
}

impl<W: Write> Write for Packer<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match self {
            Self::Plain(out) => out.write(bytes),
            Self::Gzip(encoder) => encoder.write(bytes),
            Self::Bgzf(out, text, level) => {
                if text.len() == BGZF_TEXT_BYTES {
                    write_bgzf_block(text, *level, out)?;
                    text.clear();
                }
                let len = bytes.len().min(BGZF_TEXT_BYTES - text.len());
                text.write(&bytes[..len])
            }
            Self::Zstd(encoder) => encoder.write(bytes),
            Self::Xz(encoder) => encoder.write(bytes),
            Self::Bzip2(encoder) => encoder.write(bytes),
            Self::Lz4(encoder) => encoder.write(bytes),
            Self::Brotli(encoder, out) => {
                let len = encoder.write(bytes)?;
                out.write_all(&std::mem::take(encoder.get_mut())).map(|()| len)
            }
        }
    }

    /// Only [`Self::finish`] empties a packer, as ending a block early would cost room.
    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// A block of BGZF is a gzip file whose header gives its length.
fn write_bgzf_block(text: &[u8], level: Compression, out: &mut impl Write) -> io::Result<()> {
    let mut encoder = GzBuilder::new().extra(BGZF_EXTRA).write(Vec::new(), level);
    encoder.write_all(text)?;
    let mut block = encoder.finish()?;
    let len = u16::try_from(block.len() - 1).map_err(io::Error::other)?.to_le_bytes();
    block[BGZF_LENGTH_START..][..len.len()].copy_from_slice(&len);
    out.write_all(&block)
}
