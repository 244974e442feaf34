//! How a pattern is written: as it is, in hex, or as decimal ids.

use std::ffi::OsString;

use anyhow::{Result, ensure};
use sidx::Alphabet;

use super::syntax;

#[derive(clap::Args, Clone, Copy)]
pub(crate) struct PatternSyntax {
    /// Read patterns as hex digits
    #[arg(long)]
    pub(super) hex: bool,
}

impl PatternSyntax {
    /// The bytes that each pattern argument stands for.
    pub(crate) fn arguments(self, alphabet: Alphabet, given: &[OsString]) -> Result<Vec<Vec<u8>>> {
        let decode = |text: &OsString| {
            let mut bytes = Vec::new();
            self.decode(alphabet, text.as_encoded_bytes(), &mut bytes)?;
            ensure!(!bytes.is_empty(), "a pattern argument is empty; give at least one symbol");
            Ok(bytes)
        };
        given.iter().map(decode).collect()
    }

    /// Whether a pattern is the very bytes that are written.
    pub(super) fn is_raw(self, alphabet: Alphabet) -> bool {
        !self.hex && alphabet.unit_bytes() == 1
    }

    /// Appends the bytes that `text` stands for.
    pub(super) fn decode(self, alphabet: Alphabet, text: &[u8], out: &mut Vec<u8>) -> Result<()> {
        if self.hex {
            return syntax::hex(text, out);
        }
        if !self.is_raw(alphabet) {
            return syntax::ids(text, alphabet.unit_bytes(), out);
        }
        out.extend_from_slice(text);
        Ok(())
    }
}
