//! Cutting a file of patterns or ranges into lines, however it was saved.

use encoding_rs::{Decoder, Encoding, UTF_8};

const BYTE_ORDER_MARKS: [&[u8]; 3] = [b"\xef\xbb\xbf", b"\xff\xfe", b"\xfe\xff"];

enum Decoding {
    /// Too few bytes have come to tell whether they start with a byte-order mark.
    Unknown,
    Raw,
    Utf16(Box<Decoder>),
}

/// Takes a file's bytes in pieces of any size, and gives back its complete lines.
pub(crate) struct LineBuffer {
    decoding: Decoding,
    text: Vec<u8>,
    /// The bytes of `text` that are complete lines.
    complete: usize,
}

impl LineBuffer {
    pub(crate) fn new() -> Self {
        Self { decoding: Decoding::Unknown, text: Vec::new(), complete: 0 }
    }

    /// Adds the next bytes of the file. None at all mean its end.
    pub(crate) fn push(&mut self, bytes: &[u8]) {
        let is_end = bytes.is_empty();
        if !matches!(self.decoding, Decoding::Unknown) {
            return self.decode(bytes, is_end);
        }
        self.text.extend_from_slice(bytes);
        if !is_end && BYTE_ORDER_MARKS.iter().any(|mark| mark.starts_with(&self.text)) {
            return;
        }
        let start = std::mem::take(&mut self.text);
        let (encoding, mark_len) = Encoding::for_bom(&start).unwrap_or((UTF_8, 0));
        self.decoding = if encoding == UTF_8 {
            Decoding::Raw
        } else {
            Decoding::Utf16(Box::new(encoding.new_decoder_without_bom_handling()))
        };
        self.decode(&start[mark_len..], is_end);
    }

    fn decode(&mut self, bytes: &[u8], is_end: bool) {
        let old_len = self.text.len();
        if let Decoding::Utf16(decoder) = &mut self.decoding {
            self.text.resize(old_len + decoder.max_utf8_buffer_length(bytes.len()).unwrap_or(0), 0);
            let (_, _, written, _) =
                decoder.decode_to_utf8(bytes, &mut self.text[old_len..], is_end);
            self.text.truncate(old_len + written);
        } else {
            self.text.extend_from_slice(bytes);
        }
        if is_end && self.text.last().is_some_and(|&last| last != b'\n') {
            self.text.push(b'\n');
        }
        if let Some(at) = memchr::memrchr(b'\n', &self.text[old_len..]) {
            self.complete = old_len + at + 1;
        }
    }

    /// The bytes of the complete lines, and those of the line that has not ended yet.
    pub(crate) fn lengths(&self) -> (usize, usize) {
        (self.complete, self.text.len() - self.complete)
    }

    /// The complete lines, with their line ends.
    pub(crate) fn text(&self) -> &[u8] {
        &self.text[..self.complete]
    }

    /// The complete lines, without their line ends.
    pub(crate) fn lines(&self) -> impl Iterator<Item = &[u8]> {
        let mut start = 0;
        memchr::memchr_iter(b'\n', &self.text[..self.complete]).map(move |end| {
            let line = &self.text[std::mem::replace(&mut start, end + 1)..end];
            line.strip_suffix(b"\r").unwrap_or(line)
        })
    }

    /// Forgets the complete lines.
    pub(crate) fn consume(&mut self) {
        self.text.drain(..std::mem::take(&mut self.complete));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_way_of_saving_and_of_cutting_gives_the_same_lines() {
        let marked = "\u{feff}é\r\n\r\n𝄞 b";
        let utf16 =
            |to_bytes: fn(u16) -> [u8; 2]| marked.encode_utf16().flat_map(to_bytes).collect();
        let files: [Vec<u8>; 4] =
            ["é\n\n𝄞 b\n".into(), marked.into(), utf16(u16::to_le_bytes), utf16(u16::to_be_bytes)];
        for (file, piece_len) in files.iter().flat_map(|file| (1..20).map(move |len| (file, len))) {
            let (mut buffer, mut lines) = (LineBuffer::new(), Vec::new());
            for piece in file.chunks(piece_len).chain([&[][..]]) {
                buffer.push(piece);
                lines.extend(buffer.lines().map(|line| String::from_utf8(line.into()).unwrap()));
                buffer.consume();
            }
            assert_eq!(lines, ["é", "", "𝄞 b"]);
        }
    }
}
