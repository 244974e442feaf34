//! Telling packings and binary containers from their first bytes, and from their names.

use std::ops::Range;
use std::path::Path;

use crate::store::starts_as_index;

pub(super) const LZ4_LEGACY_MAGIC: &[u8] = b"\x02\x21\x4c\x18";
pub(super) const NUMPY_MAGIC: &[u8] = b"\x93NUMPY";
pub(super) const TAR_BLOCK_BYTES: usize = 512;
const TAR_CHECKSUM: Range<usize> = 148..156;
const TAR_MAGIC_START: usize = 257;
/// A skippable frame starts with its magic number and its length, in four bytes each.
const SKIPPABLE_HEADER_BYTES: usize = 8;

/// A *packing*: a compression format.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Packing {
    Gzip,
    Zstd,
    Xz,
    Bzip2,
    Lz4,
    /// gzip in blocks that give their length, as bgzip writes it.
    Bgzf,
}

impl Packing {
    /// By their number in an index file.
    pub(super) const ALL: [Self; 6] =
        [Self::Gzip, Self::Zstd, Self::Xz, Self::Bzip2, Self::Lz4, Self::Bgzf];

    pub(crate) fn of_content(head: &[u8]) -> Option<Self> {
        // zstd and lz4 have the same skippable frames, so the frame after them tells which it is.
        let mut rest = head;
        while let Some(len) = skippable_len(rest) {
            rest = rest.get(len as usize..).unwrap_or_default();
        }
        match rest {
            [0x04, 0x22, 0x4d, 0x18, ..] => Some(Self::Lz4),
            _ if rest.starts_with(LZ4_LEGACY_MAGIC) => Some(Self::Lz4),
            _ if rest.len() < head.len() => Some(Self::Zstd),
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
            _ => None,
        }
    }

    pub(crate) fn of_name(path: &Path) -> Option<Self> {
        match &*extension(path)? {
            "gz" | "bgz" | "tgz" => Some(Self::Gzip),
            "zst" | "zstd" | "tzst" => Some(Self::Zstd),
            "xz" | "txz" => Some(Self::Xz),
            "bz2" | "tbz" | "tbz2" => Some(Self::Bzip2),
            "lz4" => Some(Self::Lz4),
            _ => None,
        }
    }

    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Gzip | Self::Bgzf => "gzip",
            Self::Zstd => "zstd",
            Self::Xz => "xz",
            Self::Bzip2 => "bzip2",
            Self::Lz4 => "lz4",
        }
    }
}

/// The length of the skippable frame of zstd or lz4 that `head` starts with, its header included.
pub(super) fn skippable_len(head: &[u8]) -> Option<u64> {
    let header = *head.first_chunk::<SKIPPABLE_HEADER_BYTES>()?;
    let [0x50..=0x5f, 0x2a, 0x4d, 0x18, len @ ..] = header else { return None };
    Some(SKIPPABLE_HEADER_BYTES as u64 + u64::from(u32::from_le_bytes(len)))
}

/// A binary file that holds files, a table, an array or documents.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Container {
    Tar,
    Zip,
    Parquet,
    Arrow,
    NumPy,
    Index,
}

impl Container {
    pub(super) fn of(head: &[u8], path: &Path) -> Option<Self> {
        match head {
            [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] => Some(Self::Zip),
            // Text may start with "PAR1", so the first field of a Thrift header must follow.
            [b'P', b'A', b'R', b'1', 0x15, ..] => Some(Self::Parquet),
            _ if is_arrow(head, path) => Some(Self::Arrow),
            _ if head.starts_with(NUMPY_MAGIC) => Some(Self::NumPy),
            _ if starts_as_index(head) => Some(Self::Index),
            _ if is_tar(head, path) => Some(Self::Tar),
            _ => None,
        }
    }

    /// What it is, and the option that opens it.
    pub(super) fn advice(self) -> (&'static str, &'static str) {
        match self {
            Self::Tar => ("a tar archive", "to read its members, pass `Inputs::archives`"),
            Self::Zip => ("a zip archive", "to read its members, pass `Inputs::archives`"),
            Self::Parquet => ("a Parquet file", "to read its rows, pass `Format::Parquet`"),
            Self::Arrow => ("an Arrow file", "to read its rows, pass `Format::Arrow`"),
            Self::NumPy => {
                ("a NumPy array", "to read its ids, pass `Builder::alphabet` u16 or u32")
            }
            Self::Index => ("a sidx index", "to join indexes, use `Builder::merge`"),
        }
    }
}

/// A stream has no magic number. It starts with four bytes of ones, and the length of a schema.
fn is_arrow(head: &[u8], path: &Path) -> bool {
    let [0xff, 0xff, 0xff, 0xff, a, b, c, d, ref rest @ ..] = *head else {
        return head.starts_with(b"ARROW1\0\0");
    };
    let message = rest.get(..u32::from_le_bytes([a, b, c, d]) as usize);
    #[cfg(feature = "parquet")]
    let is_schema =
        |bytes| arrow_ipc::root_as_message(bytes).is_ok_and(|it| it.header_as_schema().is_some());
    #[cfg(not(feature = "parquet"))]
    let is_schema = |_| false;
    message.is_some_and(is_schema) || is_named_as_arrow(path)
}

pub(super) fn is_named_as_arrow(path: &Path) -> bool {
    matches!(inner_extension(path).as_deref(), Some("arrow" | "arrows" | "feather" | "ipc"))
}

fn is_tar(head: &[u8], path: &Path) -> bool {
    let Some(block) = head.get(..TAR_BLOCK_BYTES) else { return false };
    let magic = &block[TAR_MAGIC_START..];
    if magic.starts_with(b"ustar\0") || magic.starts_with(b"ustar  \0") {
        return true;
    }
    // An empty archive is all zeros.
    if head.iter().all(|&byte| byte == 0) {
        return is_named_as_archive(path);
    }
    // The oldest format has no magic number. Its checksum takes its own bytes for spaces.
    let counted = |(at, &byte)| u32::from(if TAR_CHECKSUM.contains(&at) { b' ' } else { byte });
    let stored = || tar::Header::from_byte_slice(block).cksum().ok();
    block.contains(&0) && stored() == Some(block.iter().enumerate().map(counted).sum())
}

fn extension(path: &Path) -> Option<String> {
    Some(path.extension()?.to_str()?.to_ascii_lowercase())
}

/// The extension of the file that unpacking would make.
pub(super) fn inner_extension(path: &Path) -> Option<String> {
    match &*extension(path)? {
        "tgz" | "tzst" | "txz" | "tbz" | "tbz2" => Some("tar".into()),
        _ => extension(Packing::of_name(path).and(path.file_stem()).map_or(path, Path::new)),
    }
}

pub(super) fn is_named_as_archive(path: &Path) -> bool {
    matches!(inner_extension(path).as_deref(), Some("tar" | "zip" | "npz"))
}
