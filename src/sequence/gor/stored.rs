//! Store and index together, as an index file holds them.

use super::{GorOptions, SuccinctIndex};
use crate::Result;
use crate::bits::Form;
use crate::sequence::{Access, CompressedStore, Plain, Symbol};
use crate::store::{Decoder, Encoder, Stored, ensure};

/// A [`Gor`](super::Gor) over a [`CompressedStore`], without the runs: no query of a BWT needs them.
#[derive(Clone, Debug)]
pub(crate) struct CompressedGor {
    pub(in crate::sequence) store: CompressedStore,
    pub(super) index: SuccinctIndex,
}

impl CompressedGor {
    pub(crate) fn new(
        form: Form,
        symbols: &[Symbol],
        alphabet_size: Symbol,
        options: GorOptions,
    ) -> Result<Self> {
        let (store, index) = rayon::join(
            || CompressedStore::in_form(form, symbols, alphabet_size),
            || SuccinctIndex::new(form, &Plain { symbols, alphabet_size }, options),
        );
        Ok(Self { store: store?, index })
    }

    /// [`Stored::read`], for a structure that was written in this form.
    pub(crate) fn read_as(form: Form, input: &mut Decoder<'_>) -> Result<Self> {
        let store: CompressedStore = input.get()?;
        let index = SuccinctIndex::read_as(form, input)?;
        ensure(store.len() == index.len, "length of an indexed string")?;
        Ok(Self { store, index })
    }
}

/// It writes either form, and reads the plain one.
impl Stored for CompressedGor {
    fn write(&self, out: &mut Encoder) {
        out.put(&self.store);
        out.put(&self.index);
    }

    fn read(input: &mut Decoder<'_>) -> Result<Self> {
        Self::read_as(Form::Plain, input)
    }
}
