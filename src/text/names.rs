//! The names of a shard's documents.

use crate::Result;
use crate::store::{Decoder, Encoder, Slice, Stored};

/// Collects names in document order.
#[derive(Default)]
pub(crate) struct NamesBuilder {
    bytes: Vec<u8>,
    ends: Vec<u64>,
}

impl NamesBuilder {
    pub(crate) fn push(&mut self, name: &[u8]) {
        self.bytes.extend_from_slice(name);
        self.ends.push(self.bytes.len() as u64);
    }

    /// The memory held so far, which counts against the build's budget.
    pub(crate) fn heap_bytes(&self) -> usize {
        self.bytes.len() + 8 * self.ends.len()
    }

    pub(crate) fn finish(self) -> Names {
        Names { bytes: self.bytes.into(), ends: self.ends.into() }
    }
}

/// Names by document number. They are any bytes, and need be neither sorted nor distinct.
#[derive(Clone, Debug)]
pub(crate) struct Names {
    bytes: Slice<u8>,
    ends: Slice<u64>,
}

impl Names {
    pub(crate) fn len(&self) -> usize {
        self.ends.len()
    }

    pub(crate) fn get(&self, number: usize) -> Vec<u8> {
        let range = self.ends.at(number.wrapping_sub(1)) as usize..self.ends.at(number) as usize;
        self.bytes.get(range).unwrap_or_default().to_vec()
    }

    /// The first document from number `from` on that has this name.
    pub(crate) fn find(&self, name: &[u8], from: usize) -> Option<usize> {
        (from..self.len()).find(|&number| self.get(number) == name)
    }
}

impl Stored for Names {
    fn write(&self, out: &mut Encoder) {
        out.put(&self.bytes);
        out.put(&self.ends);
    }

    fn read(input: &mut Decoder<'_>) -> Result<Self> {
        Ok(Self { bytes: input.get()?, ends: input.get()? })
    }
}
