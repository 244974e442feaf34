//! Whether a whole document is UTF-8.
//!
//! A document that is valid UTF-8 was indexed as that, whatever it declares. A short excerpt of one
//! in GBK or Latin-1 may be valid UTF-8 by chance, so only the whole can tell how to read it.

use crate::{Error, Index, Result, Span};

/// Reads `document` as far as its first byte outside UTF-8.
pub(super) fn is_utf8(index: &Index, document: Span) -> Result<bool> {
    // The text comes in parts, and a character may lie across two.
    let mut unchecked = Vec::new();
    let read = index.extract_each([document], |_, bytes| {
        unchecked.extend_from_slice(bytes);
        let valid_len = match str::from_utf8(&unchecked) {
            Ok(text) => text.len(),
            Err(error) if error.error_len().is_none() => error.valid_up_to(),
            Err(_) => return Err(Error::stop()),
        };
        unchecked.drain(..valid_len);
        Ok(())
    });
    read.or_else(Error::unless_stopped)?;
    Ok(unchecked.is_empty())
}
