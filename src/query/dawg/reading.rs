//! Reading a text that is to be compared with an index.

use crate::{Alphabet, Error, ErrorKind, Index, Inputs, Normalization};

impl Index {
    /// `inputs`, read into the normal form of the index if it has one, as well as into their own.
    pub(in crate::query) fn as_query(&self, inputs: &Inputs) -> Inputs {
        let mut inputs = inputs.clone();
        // Text in NFKC is in NFC too, so that form satisfies both.
        if inputs.normalize != Some(Normalization::Nfkc) {
            inputs.normalize = self.normalization().or(inputs.normalize);
        }
        inputs
    }
}

/// The error for a text whose length is no multiple of an id's.
pub(in crate::query) fn partial_id(alphabet: Alphabet) -> Error {
    let (name, unit) = (alphabet.name(), alphabet.unit_bytes());
    Error::new(ErrorKind::Input, format!("it ends inside a {name} id; give {unit} bytes an id"))
}
