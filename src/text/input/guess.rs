//! Telling the format of a text from its first lines, and from its name.

use std::path::Path;

use serde::de::IgnoredAny;

use super::detect::{Container, inner_extension};
use super::encodings::{BYTE_ORDER_MARK, starts_utf8};
use super::options::{Format, Inputs};

/// A read this long is taken for FASTQ, though its qualities lie beyond the head.
const LONG_READ: usize = 1000;

impl Inputs {
    /// Whether an unpacked file which starts with `start` is one that [`Self::archives`] opens.
    pub fn is_archive(start: &[u8]) -> bool {
        matches!(Container::of(start, Path::new("")), Some(Container::Tar | Container::Zip))
    }
}

impl Format {
    /// The format that the extension of `path` suggests, looking past one such as `.gz`.
    pub fn from_extension(path: &Path) -> Option<Self> {
        Self::from_name(match &*inner_extension(path)? {
            "jsonl" | "ndjson" => "jsonl",
            "fasta" | "fa" | "fna" | "faa" | "ffn" | "fas" => "fasta",
            "fastq" | "fq" => "fastq",
            "csv" | "tsv" | "psv" => "csv",
            "parquet" | "pq" => "parquet",
            "xml" => "xml",
            _ => return None,
        })
    }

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
    let is_control = |byte: &u8| byte.is_ascii_control() && !byte.is_ascii_whitespace();
    head.len() > size_of::<u16>() && starts_utf8(head) && !head.iter().any(is_control)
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
            let may_be_cut = second.is_none() && !is_whole;
            let is_followed_alike = second.is_none_or(|line| line[0] == b'{');
            (is_followed_alike && is_object(first, may_be_cut)).then_some("jsonl")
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
