//! The compression formats: telling them apart, unpacking, and packing again.

mod lz4;
mod read;
mod window;
mod write;

use std::io;
use std::path::Path;

pub(super) use read::unpack;
pub(crate) use write::{Effort, Packer};

use super::source::{HEAD_BYTES, is_binary};

/// A file may be packed so many times over.
pub(super) const MOST_LAYERS: usize = 4;
/// A skippable frame starts with its magic number and its length, in four bytes each.
const SKIPPABLE_HEADER_BYTES: usize = 8;
/// The first byte of `.lzma` with the settings that nearly every program uses.
const USUAL_LZMA_SETTINGS: u8 = 0x5d;
/// xz, too, takes a header that claims a longer text for something other than `.lzma`.
const LONGEST_LZMA_TEXT: u64 = 1 << 38;
/// A brotli stream is this short if none of its bytes looks binary.
const SHORT_BROTLI_BYTES: usize = 256;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Packing {
    Gzip,
    Zstd,
    Xz,
    Bzip2,
    Lz4,
    /// gzip in blocks that give their length, as bgzip writes it.
    Bgzf,
    /// The forerunner of xz.
    Lzma,
    Brotli,
}

/// By their number in an index file: each packing, its name, and the extensions of its files.
pub(super) const PACKINGS: [(Packing, &str, &[&str]); 8] = [
    (Packing::Gzip, "gzip", &["gz", "bgz", "tgz"]),
    (Packing::Zstd, "zstd", &["zst", "zstd", "tzst"]),
    (Packing::Xz, "xz", &["xz", "txz"]),
    (Packing::Bzip2, "bzip2", &["bz2", "tbz", "tbz2"]),
    (Packing::Lz4, "lz4", &["lz4"]),
    (Packing::Bgzf, "gzip", &[]),
    (Packing::Lzma, "lzma", &["lzma", "tlz"]),
    (Packing::Brotli, "brotli", &["br", "brotli"]),
];

impl Packing {
    /// The packing of the file at `path`, which starts with `head`.
    pub(crate) fn of(head: &[u8], path: &Path) -> Option<Self> {
        let is_so = |named: &Self| match named {
            Self::Lzma => is_lzma(head),
            // Logs and translations are named `.br` too, after Brazil and Breton.
            Self::Brotli => is_binary(head) || is_short_brotli(head),
            _ => false,
        };
        Self::of_content(head).or_else(|| Self::of_name(path).filter(is_so))
    }

    fn of_content(head: &[u8]) -> Option<Self> {
        match head {
            _ if lz4::starts_frame(head) => Some(Self::Lz4),
            // lz4 has the same skippable frames. `unpack` looks at the frame after them.
            _ if skippable_len(head).is_some() => Some(Self::Zstd),
            [0x1f, 0x8b, 8, 4, _, _, _, _, _, _, _, _, b'B', b'C', ..] => Some(Self::Bgzf),
            [0x1f, 0x8b, 8, ..] => Some(Self::Gzip),
            [0x28, 0xb5, 0x2f, 0xfd, ..] => Some(Self::Zstd),
            [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => Some(Self::Xz),
            // Text may start with "BZh1", so the mark of a block, or of the end, must follow.
            [b'B', b'Z', b'h', b'1'..=b'9', rest @ ..]
                if rest.starts_with(b"1AY&SY") || rest.starts_with(b"\x17rE8P\x90") =>
            {
                Some(Self::Bzip2)
            }
            [USUAL_LZMA_SETTINGS, ..] if is_lzma(head) => Some(Self::Lzma),
            _ => None,
        }
    }

    pub(crate) fn of_name(path: &Path) -> Option<Self> {
        let extension = path.extension()?.to_str()?.to_ascii_lowercase();
        PACKINGS.iter().find(|(.., extensions)| extensions.contains(&&*extension)).map(|it| it.0)
    }

    fn name(self) -> &'static str {
        PACKINGS[self as usize].1
    }
}

/// `path` without its last extension, if that is a packing's.
pub(super) fn unpacked_name(path: &Path) -> Option<&Path> {
    Packing::of_name(path).and(path.file_stem()).map(Path::new)
}

/// The length of the skippable frame of zstd or lz4 that `head` starts with, its header included.
fn skippable_len(head: &[u8]) -> Option<u64> {
    let header = *head.first_chunk::<SKIPPABLE_HEADER_BYTES>()?;
    let [0x50..=0x5f, 0x2a, 0x4d, 0x18, len @ ..] = header else { return None };
    Some(SKIPPABLE_HEADER_BYTES as u64 + u64::from(u32::from_le_bytes(len)))
}

/// The window and the text's length, which follow one byte of settings in `.lzma`, and the data.
fn lzma_header(head: &[u8]) -> Option<(u32, u64, &[u8])> {
    let (window, rest) = head.get(1..)?.split_first_chunk()?;
    let (len, data) = rest.split_first_chunk()?;
    Some((u32::from_le_bytes(*window), u64::from_le_bytes(*len), data))
}

/// `.lzma` has no magic number. But its window is 2^n or 3 * 2^n, and its data starts with a zero.
fn is_lzma(head: &[u8]) -> bool {
    let Some((window, len, [0, ..])) = lzma_header(head) else { return false };
    let is_round = window.is_power_of_two() || window % 3 == 0 && (window / 3).is_power_of_two();
    is_round && (len == u64::MAX || (1..LONGEST_LZMA_TEXT).contains(&len))
}

/// Whether `bytes` are one short, whole stream of brotli.
fn is_short_brotli(bytes: &[u8]) -> bool {
    let mut text = io::Read::take(read::Brotli::new(bytes), HEAD_BYTES as u64);
    bytes.len() <= SHORT_BROTLI_BYTES && io::copy(&mut text, &mut io::sink()).is_ok()
}
