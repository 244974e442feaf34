//! The last step of every format: normalizing text, cutting ids at their separator, and holding a
//! record's original bytes.

use std::io::Write;
use std::rc::Rc;

use super::normalize::Normalizer;
use super::options::Inputs;
use super::sink::Outlet;
use crate::Result;

/// Hands records to the sink.
pub(super) struct Emitter<'a> {
    pub(super) outlet: Rc<Outlet<'a>>,
    /// The records that have been begun.
    pub(super) count: u64,
    normalizer: Option<Normalizer>,
    cutter: Option<Cutter>,
    /// The current record as the file has it, if the sink wants that.
    original: Option<Vec<u8>>,
}

/// Cuts a record of token ids into documents named `NAME:1`, `NAME:2` and so on.
struct Cutter {
    /// The separator, as it stands among the ids.
    separator: Vec<u8>,
    name: Vec<u8>,
    is_own_name: bool,
    /// The documents that have been begun in this record.
    parts: u64,
    is_open: bool,
}

impl<'a> Emitter<'a> {
    /// An emitter that changes nothing.
    pub(super) fn plain(outlet: Rc<Outlet<'a>>, wants_original: bool) -> Self {
        let original = wants_original.then(Vec::new);
        Self { outlet, count: 0, normalizer: None, cutter: None, original }
    }

    /// Makes the changes that `inputs` ask for.
    pub(super) fn changing(self, inputs: &Inputs, id_width: Option<usize>) -> Self {
        let cutter = inputs.separator.zip(id_width).map(|(id, width)| Cutter {
            separator: id.to_le_bytes()[..width].to_vec(),
            name: Vec::new(),
            is_own_name: false,
            parts: 0,
            is_open: false,
        });
        Self { normalizer: inputs.normalize.map(Normalizer::new), cutter, ..self }
    }

    pub(super) fn wants_original(&self) -> bool {
        self.original.is_some()
    }

    #[inline]
    pub(super) fn begin(&mut self, name: &[u8], is_own_name: bool) -> Result<()> {
        let Some(cutter) = &mut self.cutter else {
            self.count += 1;
            return start(&self.outlet, name, is_own_name);
        };
        (cutter.name, cutter.is_own_name) = (name.to_vec(), is_own_name);
        (cutter.parts, cutter.is_open) = (0, false);
        Ok(())
    }

    /// Appends text, or whole ids.
    #[inline]
    pub(super) fn text(&mut self, piece: &[u8]) -> Result<()> {
        if self.cutter.is_some() {
            return self.cut(piece);
        }
        let mut give = |text: &[u8]| self.outlet.send(|sink| sink.text(text));
        match &mut self.normalizer {
            Some(normalizer) => normalizer.push(piece, &mut give),
            None => give(piece),
        }
    }

    fn cut(&mut self, mut ids: &[u8]) -> Result<()> {
        while let Some(cutter) = self.cutter.as_mut().filter(|_| !ids.is_empty()) {
            if !std::mem::replace(&mut cutter.is_open, true) {
                cutter.parts += 1;
                self.count += 1;
                let mut name = cutter.name.clone();
                write!(name, ":{}", cutter.parts)?;
                start(&self.outlet, &name, cutter.is_own_name)?;
            }
            let width = cutter.separator.len();
            let found = ids.chunks_exact(width).position(|id| id.iter().eq(&cutter.separator));
            let text_len = found.map_or(ids.len(), |at| at * width);
            self.outlet.send(|sink| sink.text(&ids[..text_len]))?;
            let (taken, rest) = ids.split_at(ids.len().min(text_len + width));
            self.original.iter_mut().for_each(|original| original.extend_from_slice(taken));
            if found.is_some() {
                self.end()?;
            }
            ids = rest;
        }
        Ok(())
    }

    /// Appends to the record's original bytes. They may come before it is begun.
    #[inline]
    pub(super) fn keep(&mut self, bytes: &[u8]) {
        if let Some(original) = self.original.as_mut().filter(|_| self.cutter.is_none()) {
            original.extend_from_slice(bytes);
        }
    }

    /// Forgets the bytes that were kept, as they belong to no record.
    #[inline]
    pub(super) fn forget(&mut self) {
        self.original.iter_mut().for_each(Vec::clear);
    }

    /// Gives the sink the text that waits for what follows it.
    #[inline]
    pub(super) fn flush(&mut self) -> Result<()> {
        let Some(normalizer) = &mut self.normalizer else { return Ok(()) };
        normalizer.flush(&mut |text| self.outlet.send(|sink| sink.text(text)))
    }

    #[inline]
    pub(super) fn end(&mut self) -> Result<()> {
        if self.cutter.as_mut().is_some_and(|cutter| !std::mem::take(&mut cutter.is_open)) {
            return Ok(());
        }
        self.flush()?;
        self.outlet.send(|sink| sink.end(self.original.as_deref().unwrap_or_default()))?;
        self.forget();
        Ok(())
    }

    pub(super) fn header(&self, original: &[u8]) -> Result<()> {
        if self.wants_original() { self.outlet.send(|sink| sink.header(original)) } else { Ok(()) }
    }
}

fn start(outlet: &Outlet<'_>, name: &[u8], is_own_name: bool) -> Result<()> {
    outlet.send(|sink| if is_own_name { sink.begin_named(name) } else { sink.begin(name) })
}
