//! The encodings and packings in which a file may be saved.

use std::io::{Read, Write};

use encoding_rs::Encoding;
use fastrand::Rng;

/// A label, whether the file has a byte-order mark, and some characters that the encoding has.
const ENCODINGS: [(&str, bool, &str); 9] = [
    ("utf-8", false, "ée\u{301}ﬁ日\u{2028}𝄞"),
    ("utf-8", true, "é²𝄞"),
    ("utf-16le", true, "ée\u{301}日𝄞"),
    ("utf-16be", true, "éﬁ𝄞"),
    ("utf-16le", false, "é日"),
    ("latin1", false, "é€²"),
    ("shift_jis", false, "予表ｶ"),
    ("gb18030", false, "日é𝄞"),
    ("iso-2022-jp", false, "日本"),
];
const PACKINGS: [&str; 9] = ["", "", ".gz", ".zst", ".xz", ".bz2", ".lz4", ".br", ".zst.gz"];

#[derive(Clone, Copy, Debug)]
pub struct Storage {
    label: &'static str,
    has_mark: bool,
    pub characters: &'static str,
    pub extension: &'static str,
}

impl Storage {
    pub fn random(rng: &mut Rng) -> Self {
        let (label, has_mark, characters) =
            ENCODINGS[rng.usize(..ENCODINGS.len()) * rng.usize(..2)];
        Self { label, has_mark, characters, extension: PACKINGS[rng.usize(..PACKINGS.len())] }
    }

    /// What the user must say.
    pub fn encoding(self) -> Option<String> {
        (!self.has_mark && self.label != "utf-8").then(|| self.label.into())
    }

    /// Whether a file that is one document has its mark in that.
    pub fn has_utf8_mark(self) -> bool {
        self.has_mark && self.label == "utf-8"
    }

    pub fn encode(self, text: &str) -> Vec<u8> {
        let text = format!("{}{text}", if self.has_mark { "\u{feff}" } else { "" });
        match self.label {
            "utf-16le" => text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            "utf-16be" => text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            label => Encoding::for_label(label.as_bytes()).unwrap().encode(&text).0.into(),
        }
    }

    fn with(self, extension: &'static str) -> Self {
        Self { extension, ..self }
    }

    pub fn pack(self, bytes: &[u8]) -> Vec<u8> {
        match self.extension {
            ".gz" => all(flate2::read::GzEncoder::new(bytes, flate2::Compression::fast())),
            ".zst" => zstd::encode_all(bytes, 1).unwrap(),
            ".xz" => all(liblzma::read::XzEncoder::new(bytes, 0)),
            ".bz2" => all(bzip2::read::BzEncoder::new(bytes, bzip2::Compression::fast())),
            ".lz4" => {
                let mut encoder = lz4_flex::frame::FrameEncoder::new(Vec::new());
                encoder.write_all(bytes).unwrap();
                encoder.finish().unwrap()
            }
            ".br" => all(brotli::CompressorReader::new(bytes, 4096, 1, 16)),
            ".zst.gz" => self.with(".gz").pack(&self.with(".zst").pack(bytes)),
            _ => bytes.to_vec(),
        }
    }

    pub fn unpack(self, bytes: &[u8]) -> Vec<u8> {
        match self.extension {
            ".gz" => all(flate2::read::GzDecoder::new(bytes)),
            ".zst" => zstd::decode_all(bytes).unwrap(),
            ".xz" => all(liblzma::read::XzDecoder::new(bytes)),
            ".bz2" => all(bzip2::read::BzDecoder::new(bytes)),
            ".lz4" => all(lz4_flex::frame::FrameDecoder::new(bytes)),
            ".br" => all(brotli::Decompressor::new(bytes, 4096)),
            ".zst.gz" => self.with(".zst").unpack(&self.with(".gz").unpack(bytes)),
            _ => bytes.to_vec(),
        }
    }
}

fn all(mut reader: impl Read) -> Vec<u8> {
    let mut bytes = Vec::new();
    reader.read_to_end(&mut bytes).unwrap();
    bytes
}
