//! Telling what a file is from its first bytes, and from its name.

use std::ops::Range;
use std::path::Path;

use serde::de::IgnoredAny;

use super::options::Format;
use super::splitter::BYTE_ORDER_MARK;

pub(super) const LZ4_LEGACY_MAGIC: &[u8] = b"\x02\x21\x4c\x18";
pub(super) const NUMPY_MAGIC: &[u8] = b"\x93NUMPY";
pub(super) const TAR_BLOCK_BYTES: usize = 512;
const TAR_CHECKSUM: Range<usize> = 148..156;
const TAR_MAGIC_START: usize = 257;
/// A read this long is taken for FASTQ, though its qualities lie beyond the head.
const LONG_READ: usize = 1000;

/// A compression format.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Packing {
    Gzip,
    Zstd,
    Xz,
    Bzip2,
    Lz4,
}

impl Packing {
    pub(super) fn of_content(head: &[u8]) -> Option<Self> {
        // zstd and lz4 have the same skippable frames, so the frame after them tells which it is.
        let mut rest = head;
        while let Some(len) = skippable_len(rest) {
            rest = rest.get(len as usize..).unwrap_or_default();
        }
        match rest {
            [0x04, 0x22, 0x4d, 0x18, ..] => Some(Self::Lz4),
            _ if rest.starts_with(LZ4_LEGACY_MAGIC) => Some(Self::Lz4),
            _ if rest.len() < head.len() => Some(Self::Zstd),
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

    pub(super) fn of_name(path: &Path) -> Option<Self> {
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
            Self::Gzip => "gzip",
            Self::Zstd => "zstd",
            Self::Xz => "xz",
            Self::Bzip2 => "bzip2",
            Self::Lz4 => "lz4",
        }
    }
}

/// The length of the skippable frame of zstd or lz4 that `head` starts with, its header included.
pub(super) fn skippable_len(head: &[u8]) -> Option<u64> {
    let [0x50..=0x5f, 0x2a, 0x4d, 0x18, len @ ..] = *head.first_chunk::<8>()? else { return None };
    Some(8 + u64::from(u32::from_le_bytes(len)))
}

/// A binary file that holds files, a table or an array.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Container {
    Tar,
    Zip,
    Parquet,
    NumPy,
}

impl Container {
    pub(super) fn of(head: &[u8], path: &Path) -> Option<Self> {
        match head {
            [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] => Some(Self::Zip),
            // Text may start with "PAR1", so the first field of a Thrift header must follow.
            [b'P', b'A', b'R', b'1', 0x15, ..] => Some(Self::Parquet),
            _ if head.starts_with(NUMPY_MAGIC) => Some(Self::NumPy),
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
            Self::NumPy => {
                ("a NumPy array", "to read its ids, pass `Builder::alphabet` u16 or u32")
            }
        }
    }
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
fn inner_extension(path: &Path) -> Option<String> {
    match &*extension(path)? {
        "tgz" | "tzst" | "txz" | "tbz" | "tbz2" => Some("tar".into()),
        _ => extension(Packing::of_name(path).and(path.file_stem()).map_or(path, Path::new)),
    }
}

pub(super) fn is_named_as_archive(path: &Path) -> bool {
    matches!(inner_extension(path).as_deref(), Some("tar" | "zip" | "npz"))
}

pub(super) fn format_of_name(path: &Path) -> Option<Format> {
    Format::from_name(match &*inner_extension(path)? {
        "jsonl" | "ndjson" => "jsonl",
        "fasta" | "fa" | "fna" | "faa" | "ffn" | "fas" => "fasta",
        "fastq" | "fq" => "fastq",
        "csv" | "tsv" | "psv" => "csv",
        "parquet" | "pq" => "parquet",
        "xml" => "xml",
        _ => return None,
    })
}

impl Format {
    /// The format that a file which starts with `start` plainly has: FASTA, FASTQ, JSON Lines, XML
    /// or Parquet. A few kilobytes are enough.
    pub fn guess(start: &[u8]) -> Option<Self> {
        match Container::of(start, Path::new("")) {
            Some(Container::Parquet) => Some(Self::Parquet),
            Some(_) => None,
            None => format_of_text(
                start.strip_prefix(BYTE_ORDER_MARK).unwrap_or(start),
                start.ends_with(b"\n"),
            ),
        }
    }
}

/// Whether `head` is UTF-8 without control characters, and longer than one small id.
pub(super) fn is_plain_text(head: &[u8]) -> bool {
    let is_utf8 = str::from_utf8(head).err().is_none_or(|error| error.error_len().is_none());
    let is_control = |byte: &u8| byte.is_ascii_control() && !byte.is_ascii_whitespace();
    head.len() > size_of::<u16>() && is_utf8 && !head.iter().any(is_control)
}

/// The format of a file whose text starts with `head`. `is_whole` says that nothing follows.
pub(super) fn format_of_text(head: &[u8], is_whole: bool) -> Option<Format> {
    let lines = head.split(|byte| b"\r\n".contains(byte)).map(<[u8]>::trim_ascii);
    let mut lines = lines.filter(|line| !line.is_empty());
    let name = match head.trim_ascii_start() {
        [b'>' | b';', ..] => {
            let mut lines = lines.filter(|line| line[0] != b';').peekable();
            let has_header = lines.peek()?[0] == b'>';
            let mut sequences = lines.filter(|line| line[0] != b'>').peekable();
            (has_header && sequences.peek().is_some() && sequences.all(is_sequence))
                .then_some("fasta")
        }
        [b'@', ..] => {
            let mut bases = 0;
            let after = lines.skip(1).find(|line| {
                bases += line.len();
                !is_sequence(line)
            });
            after.map_or(!is_whole && bases >= LONG_READ, |line| line[0] == b'+').then_some("fastq")
        }
        [b'{', ..] => {
            let (first, second) = (lines.next()?, lines.next());
            let are_objects = match second {
                None => is_object(first, !is_whole),
                Some(second) => {
                    is_object(first, false)
                        && is_object(second, !is_whole && lines.next().is_none())
                }
            };
            are_objects.then_some("jsonl")
        }
        start => start.starts_with(b"<?xml").then_some("xml"),
    };
    Format::from_name(name?)
}

fn is_sequence(line: &[u8]) -> bool {
    line.iter().all(|byte| byte.is_ascii_alphabetic() || b"*-.".contains(byte))
}

/// Whether `line` is a JSON object, or with `may_be_cut` the start of one.
fn is_object(line: &[u8], may_be_cut: bool) -> bool {
    let is_valid = |json: &[u8]| {
        let error = serde_json::from_slice::<IgnoredAny>(json).err();
        error.is_none_or(|error| may_be_cut && (error.is_eof() || error.column() >= json.len()))
    };
    line[0] == b'{' && (is_valid(line) || is_valid(&without_infinities(line)))
}

/// `json` with an empty object in place of each `NaN` and `Infinity`, which Python writes by default.
pub(super) fn without_infinities(json: &[u8]) -> Vec<u8> {
    let (mut json, mut at, mut is_quoted) = (json.to_vec(), 0, false);
    while let Some(rest) = json.get_mut(at..) {
        match rest {
            [b'"', ..] => is_quoted = !is_quoted,
            [b'\\', ..] => at += 1,
            _ if is_quoted => {}
            _ => {
                let words = [&b"NaN"[..], b"Infinity", b"-Infinity"];
                if let Some(word) = words.into_iter().find(|word| rest.starts_with(word)) {
                    rest[..word.len()].fill(b' ');
                    rest[..2].copy_from_slice(b"{}");
                }
            }
        }
        at += 1;
    }
    json
}
