//! Building an index from documents that a program hands over one at a time.

use std::fmt;
use std::path::Path;

use super::gather::Gatherer;
use super::guard::Guard;
use super::options::Builder;
use super::output::Output;
use super::plan::{DocumentsFrom, Plan};
use super::summary::Summary;
use super::without::Changes;
use crate::text::alphabet::Alphabet;
use crate::text::input::{Normalizer, RecordSink};
use crate::{Error, Message, Result, Setting, message};

/// The bytes of ids, or of text to normalize, that are converted at a time.
const BATCH_BYTES: usize = 1 << 16;

/// An index in the making, which takes documents one at a time and in pieces.
///
/// Nothing changes on disk until [`Self::finish`]. Dropping the writer leaves the old index, so a
/// `?` in the caller's own reading loses nothing. After any error of the writer's, every further
/// call fails too: an index never lacks part of its text in silence.
///
/// A call that fills the memory sorts the text so far before it returns, so now and then one takes long.
///
/// ```
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("poems.sidx");
/// let mut writer = sidx::Builder::new().create(&path)?;
/// writer.document("short", "all at once")?;
/// writer.begin("long")?;
/// writer.text("piece by pie")?;
/// writer.text("ce")?;
/// assert_eq!(writer.finish()?.documents, 2);
/// assert_eq!(sidx::Index::open(&path)?.count("piece")?, 2);
/// # Ok::<(), sidx::Error>(())
/// ```
#[must_use = "the index is written only by `finish`"]
pub struct Writer<'a> {
    alphabet: Alphabet,
    /// `None` after an error.
    inlet: Option<Inlet<'a>>,
    has_begun: bool,
    /// How many shards the index had, if the writer appends.
    old_shards: Option<u64>,
}

/// The way of a writer's text into its shards.
struct Inlet<'a> {
    normalizer: Option<Normalizer>,
    gatherer: Gatherer<'a>,
}

impl Inlet<'_> {
    fn text(&mut self, piece: &[u8]) -> Result<()> {
        let Some(normalizer) = &mut self.normalizer else { return self.gatherer.text(piece) };
        let mut give = |normal: &[u8]| self.gatherer.text(normal);
        piece.chunks(BATCH_BYTES).try_for_each(|batch| normalizer.push(batch, &mut give))
    }

    fn end_document(&mut self) -> Result<()> {
        let Some(normalizer) = &mut self.normalizer else { return Ok(()) };
        normalizer.flush(&mut |normal| self.gatherer.text(normal))
    }
}

impl<'a> Builder<'a> {
    /// Starts an index that will be the file `output`.
    pub fn create(&self, output: impl AsRef<Path>) -> Result<Writer<'a>> {
        let plan = Plan::new(self, &[], DocumentsFrom::Caller)?;
        Guard::new(output.as_ref(), self.force)?.check_files(&[])?;
        Writer::new(plan, Output::create(self, output.as_ref(), None)?)
    }

    /// Starts to append to the file `index`, as [`Self::add`] does. Other writers of that file
    /// wait until this one is finished or dropped.
    pub fn append(&self, index: impl AsRef<Path>) -> Result<Writer<'a>> {
        let (old, out) = self.reopen(index.as_ref(), "add to it")?;
        let plan = old.checked(|| Plan::new(self, old.shards(), DocumentsFrom::Caller))?;
        let out =
            old.checked(|| self.write_changed(&old, &Changes::default(), self.piled(&old)?, out))?;
        Ok(Writer { old_shards: Some(out.summary.shards), ..Writer::new(plan, out)? })
    }

    /// Indexes named documents from memory into the file `output`.
    ///
    /// If getting the documents can fail, use [`Self::create`].
    pub fn build_from<N: AsRef<[u8]>, T: AsRef<[u8]>>(
        &self,
        documents: impl IntoIterator<Item = (N, T)>,
        output: impl AsRef<Path>,
    ) -> Result<Summary> {
        let mut writer = self.create(output)?;
        documents.into_iter().try_for_each(|(name, text)| writer.document(name, text))?;
        writer.finish()
    }
}

impl<'a> Writer<'a> {
    fn new(plan: Plan, out: Output<'a>) -> Result<Self> {
        let (alphabet, normalizer) =
            (plan.alphabet, plan.form().map(|form| Normalizer::new(form, false)));
        let inlet = Inlet { normalizer, gatherer: Gatherer::new(plan, out)? };
        Ok(Self { alphabet, inlet: Some(inlet), has_begun: false, old_shards: None })
    }

    /// What counts as one symbol of the index.
    pub fn alphabet(&self) -> Alphabet {
        self.alphabet
    }

    /// Starts a document, and so ends the one before. Names need not differ.
    pub fn begin(&mut self, name: impl AsRef<[u8]>) -> Result<()> {
        self.has_begun = true;
        self.attempt(&mut |inlet| {
            inlet.end_document()?;
            inlet.gatherer.begin(name.as_ref())
        })
    }

    /// Appends to the current document. A piece may end anywhere, even inside a character.
    ///
    /// For [`Alphabet::U16`] and [`Alphabet::U32`] the bytes are little-endian ids.
    pub fn text(&mut self, piece: impl AsRef<[u8]>) -> Result<()> {
        if !self.has_begun {
            return self.fail(message!("the text belongs to no document"; "begin one first"));
        }
        self.attempt(&mut |inlet| inlet.text(piece.as_ref()))
    }

    /// Appends token ids, of any integer type, to the current document. An id that the alphabet
    /// cannot hold is an error.
    pub fn ids<T>(&mut self, ids: impl IntoIterator<Item = T>) -> Result<()>
    where
        T: Copy + TryInto<u32> + fmt::Display,
    {
        let (name, width) = (self.alphabet.name(), self.alphabet.unit_bytes());
        if width == 1 {
            return self.fail(message!(
                "an index of {name} holds no token ids";
                "choose ", Setting::U16, " or ", Setting::U32
            ));
        }
        let largest = if self.alphabet == Alphabet::U16 { u16::MAX.into() } else { u32::MAX };
        let mut bytes = Vec::new();
        for id in ids {
            let Some(valid) = id.try_into().ok().filter(|&id: &u32| id <= largest) else {
                return self
                    .fail(message!("{id} is not a {name} id"; "they run from 0 to {largest}"));
            };
            bytes.extend_from_slice(&valid.to_le_bytes()[..width]);
            if bytes.len() >= BATCH_BYTES {
                self.text(&bytes)?;
                bytes.clear();
            }
        }
        self.text(&bytes)
    }

    /// Adds a whole document: [`Self::begin`] and then [`Self::text`].
    pub fn document(&mut self, name: impl AsRef<[u8]>, text: impl AsRef<[u8]>) -> Result<()> {
        self.begin(name)?;
        self.text(text)
    }

    /// Sorts what is left, and puts the index in place. After an error the old one is whole.
    pub fn finish(self) -> Result<Summary> {
        let mut inlet = self.inlet.ok_or_else(failed_before)?;
        inlet.end_document()?;
        let mut out = inlet.gatherer.finish()?;
        if self.old_shards.is_some_and(|old| out.summary.shards > old.max(1)) {
            out.mark_as_added()?;
        }
        out.finish_unless_empty()
    }

    /// Runs `step`, and gives the index up if it fails.
    fn attempt(&mut self, step: &mut dyn FnMut(&mut Inlet<'a>) -> Result<()>) -> Result<()> {
        let outcome = step(self.inlet.as_mut().ok_or_else(failed_before)?);
        outcome.inspect_err(|_| self.inlet = None)
    }

    fn fail(&mut self, message: impl Into<Message>) -> Result<()> {
        self.inlet = None;
        Err(Error::input(message))
    }
}

fn failed_before() -> Error {
    Error::input(message!("the writer failed earlier and has written nothing"; "start anew"))
}

impl fmt::Debug for Writer<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Writer").field("alphabet", &self.alphabet).finish_non_exhaustive()
    }
}
