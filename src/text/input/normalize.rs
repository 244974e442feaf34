//! The normalization forms of Unicode (UAX #15), for text that need not be UTF-8.

use std::borrow::Cow;
use std::collections::VecDeque;
use std::iter::once;

use unicode_normalization::char::{canonical_combining_class, decompose_compatible};
use unicode_normalization::{IsNormalized, UnicodeNormalization, is_nfc_quick, is_nfkc_quick};

use crate::Result;
use crate::text::varint;

/// A run of combining marks is cut at this length, which no language comes near.
const LONGEST_HELD: usize = 1 << 20;
const LONGEST_CHARACTER: usize = 4;
/// NFKC would turn these into markup, or two of them into the end of a comment. Either form would
/// join a `>` with a stroke that follows it.
const XML_SIGNS: [char; 11] = ['>', '＜', '＞', '＆', '＂', '＇', '－', '﹤', '﹥', '﹠', '﹣'];

/// A form of Unicode text in which the different spellings of a character are one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Normalization {
    /// Letters are joined with their accents: `e` and U+0301 become `é`.
    Nfc,
    /// As [`Self::Nfc`], and variants become plain characters: `ﬁ` becomes `fi`, and `²` becomes `2`.
    Nfkc,
}

impl Normalization {
    /// The form that the command line calls `name`.
    pub fn from_name(name: &str) -> Option<Self> {
        [Self::Nfc, Self::Nfkc].into_iter().find(|form| form.name() == name)
    }

    /// The name that the command line uses.
    pub fn name(self) -> &'static str {
        match self {
            Self::Nfc => "nfc",
            Self::Nfkc => "nfkc",
        }
    }

    /// `text` in this form. Bytes that are not UTF-8 stay as they are.
    ///
    /// ```
    /// assert_eq!(sidx::Normalization::Nfc.apply("cafe\u{301}".as_bytes()), "café".as_bytes());
    /// ```
    pub fn apply(self, text: &[u8]) -> Cow<'_, [u8]> {
        self.form(false).apply(text)
    }

    pub(crate) fn form(self, is_xml: bool) -> Form {
        Form { normalization: self, is_xml }
    }
}

/// A normalization as an index has it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Form {
    pub(crate) normalization: Normalization,
    /// Whether the text is the source of XML, in which [`XML_SIGNS`] stay as they are.
    pub(crate) is_xml: bool,
}

impl Form {
    pub(crate) fn apply_to_text(self, text: &str) -> Cow<'_, str> {
        if self.is_surely_normal(text) { text.into() } else { self.normalized(text).into() }
    }

    pub(crate) fn apply(self, text: &[u8]) -> Cow<'_, [u8]> {
        // `changed` is the normal form of the text before `copied`.
        let (mut changed, mut copied) = (Vec::new(), 0);
        self.for_each_doubtful(text, |start, run| {
            changed.extend_from_slice(&text[copied..start]);
            changed.extend_from_slice(self.normalized(run).as_bytes());
            copied = start + run.len();
        });
        if copied == 0 {
            return text.into();
        }
        changed.extend_from_slice(&text[copied..]);
        changed.into()
    }

    /// Passes each stretch of `text` that may change to `each`, after its offset.
    fn for_each_doubtful(self, text: &[u8], mut each: impl FnMut(usize, &str)) {
        let mut at = 0;
        loop {
            at += encoding_rs::Encoding::ascii_valid_up_to(&text[at..]);
            if at == text.len() {
                break;
            }
            // ASCII never changes, except that the last letter before a mark may take it.
            let mut start = at.saturating_sub(1);
            at += text[at..].iter().take_while(|byte| !byte.is_ascii()).count();
            for chunk in text[start..at].utf8_chunks() {
                let run = chunk.valid();
                if !self.is_surely_normal(run) {
                    each(start, run);
                }
                start += run.len() + chunk.invalid().len();
            }
        }
    }

    fn is_surely_normal(self, text: &str) -> bool {
        let answer = match self.normalization {
            Normalization::Nfc => is_nfc_quick(text.chars()),
            Normalization::Nfkc => is_nfkc_quick(text.chars()),
        };
        answer == IsNormalized::Yes
    }

    fn normalized(self, text: &str) -> String {
        let (signs, mut normal) = (if self.is_xml { &XML_SIGNS[..] } else { &[] }, String::new());
        for part in text.split_inclusive(signs) {
            let (free, sign) = part.split_at(part.strip_suffix(signs).unwrap_or(part).len());
            match self.normalization {
                Normalization::Nfc => normal.extend(free.nfc()),
                Normalization::Nfkc => normal.extend(free.nfkc()),
            }
            normal.push_str(sign);
        }
        normal
    }
}

pub(super) type Give<'a> = &'a mut dyn FnMut(&[u8]) -> Result<()>;

/// Normalizes text that comes in pieces, with the result of normalizing it whole.
pub(crate) struct Normalizer {
    form: Form,
    /// The end of the text so far, which what follows may still change.
    held: Vec<u8>,
    /// What undoes the changes so far, if that is wanted. An *edit* is the bytes since the edit
    /// before, the bytes that the change made, and after their length those that it replaced.
    edits: Option<Vec<u8>>,
    /// The bytes since the last edit.
    unchanged: usize,
}

impl Normalizer {
    pub(crate) fn new(form: Form, keeps_edits: bool) -> Self {
        Self { form, held: Vec::new(), edits: keeps_edits.then(Vec::new), unchanged: 0 }
    }

    pub(crate) fn push(&mut self, piece: &[u8], give: Give<'_>) -> Result<()> {
        let unseen = self.held.len().saturating_sub(LONGEST_CHARACTER);
        self.held.extend_from_slice(piece);
        match (unseen..self.held.len()).rfind(|&at| starts_afresh(&self.held[at..])) {
            Some(cut) if cut > 0 => self.give(cut, give),
            _ if self.held.len() > LONGEST_HELD => self.flush(give),
            _ => Ok(()),
        }
    }

    /// Ends the text.
    pub(crate) fn flush(&mut self, give: Give<'_>) -> Result<()> {
        if self.held.is_empty() { Ok(()) } else { self.give(self.held.len(), give) }
    }

    pub(super) fn edit_bytes(&self) -> usize {
        self.edits.as_ref().map_or(0, Vec::len)
    }

    /// The edits of the text that has ended.
    pub(super) fn take_edits(&mut self) -> Vec<u8> {
        self.unchanged = 0;
        self.edits.as_mut().map(std::mem::take).unwrap_or_default()
    }

    /// Passes on the first `len` bytes that are held.
    fn give(&mut self, len: usize, give: Give<'_>) -> Result<()> {
        let (form, text) = (self.form, &self.held[..len]);
        let normal = form.apply(text);
        let mut edited = 0;
        if let Some(edits) = self.edits.as_mut().filter(|_| *normal != *text) {
            form.for_each_doubtful(text, |start, run| {
                // A run may be a whole paragraph, of which one comma changes.
                let cuts = (1..run.len()).filter(|&at| starts_afresh(&run.as_bytes()[at..]));
                let mut from = 0;
                for to in cuts.chain([run.len()]) {
                    let (old, at) = (&run[from..to], start + std::mem::replace(&mut from, to));
                    let new = (!form.is_surely_normal(old)).then(|| form.normalized(old));
                    if let Some(new) = new.filter(|new| new != old) {
                        varint::push(std::mem::take(&mut self.unchanged) + at - edited, edits);
                        varint::push(new.len(), edits);
                        varint::push_bytes(old.as_bytes(), edits);
                        edited = start + to;
                    }
                }
            });
        }
        self.unchanged += len - edited;
        give(&normal)?;
        self.held.drain(..len);
        Ok(())
    }
}

/// Gives text that comes in pieces the spelling that it had before it was normalized.
pub(super) struct Undoer {
    /// The edits that are still to come.
    edits: VecDeque<Edit>,
    /// What has come so far of the bytes that the first one made.
    held: Vec<u8>,
}

struct Edit {
    unchanged: usize,
    made: usize,
    /// None once some of what it made has been cut out. The remainder then stays as it is.
    replaced: Option<Vec<u8>>,
}

impl Undoer {
    pub(super) fn new(mut stored: &[u8]) -> Self {
        let edits = std::iter::from_fn(|| {
            let (unchanged, made) = (varint::take(&mut stored)?, varint::take(&mut stored)?);
            Some(Edit {
                unchanged,
                made,
                replaced: Some(varint::take_bytes(&mut stored)?.to_vec()),
            })
        });
        Self { edits: edits.collect(), held: Vec::new() }
    }

    pub(super) fn push(&mut self, mut piece: &[u8], give: Give<'_>) -> Result<()> {
        while let Some(edit) = self.edits.front_mut() {
            let (unchanged, made) = edit.take(&mut piece);
            give(unchanged)?;
            match edit.replaced {
                Some(_) => self.held.extend_from_slice(made),
                None => give(made)?,
            }
            if edit.unchanged > 0 || edit.made > 0 {
                break;
            }
            give(edit.replaced.as_deref().unwrap_or_default())?;
            self.held.clear();
            self.edits.pop_front();
        }
        give(piece)
    }

    /// Passes over a piece that is cut out. `give` gets any earlier text that was still held.
    pub(super) fn cut(&mut self, mut piece: &[u8], give: Give<'_>) -> Result<()> {
        while let Some(edit) = self.edits.front_mut() {
            if !edit.take(&mut piece).1.is_empty() {
                edit.replaced = None;
                give(&std::mem::take(&mut self.held))?;
            }
            if edit.unchanged > 0 || edit.made > 0 {
                break;
            }
            self.edits.pop_front();
        }
        Ok(())
    }
}

impl Edit {
    /// Takes off `piece` what is left of the bytes before the change, and of those that it made.
    fn take<'a>(&mut self, piece: &mut &'a [u8]) -> (&'a [u8], &'a [u8]) {
        let mut take = |left: &mut usize| {
            let taken = piece.split_off(..piece.len().min(*left)).unwrap_or_default();
            *left -= taken.len();
            taken
        };
        (take(&mut self.unchanged), take(&mut self.made))
    }
}

/// Whether `text` starts with a character that neither joins nor passes those before it.
pub(crate) fn starts_afresh(text: &[u8]) -> bool {
    let start = &text[..text.len().min(LONGEST_CHARACTER)];
    let character = start.utf8_chunks().next().and_then(|chunk| chunk.valid().chars().next());
    let Some(character) = character else { return false };
    let mut first_part = None;
    decompose_compatible(character, |part| first_part = first_part.or(Some(part)));
    first_part.is_some_and(|part| {
        canonical_combining_class(part) == 0 && is_nfc_quick(once(part)) == IsNormalized::Yes
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_in_pieces_gets_the_form_of_the_whole_and_comes_back() {
        let characters =
            "ae <>＜\u{301}\u{323}\u{338}éﬁ²Å\u{1100}\u{1161}\u{11a8}가ｶﾞ日\u{f73}\u{9c7}\u{9be}";
        let mut parts: Vec<Vec<u8>> = characters.chars().map(|it| it.to_string().into()).collect();
        parts.extend([vec![0xff], vec![0xe3]]);
        let mut rng = fastrand::Rng::with_seed(1);
        for normalization in [Normalization::Nfc, Normalization::Nfkc].repeat(1000) {
            let form = normalization.form(rng.bool());
            let text: Vec<u8> = (0..rng.usize(..12))
                .flat_map(|_| parts[rng.usize(..parts.len())].clone())
                .collect();
            let chunks = text.utf8_chunks();
            let expected: Vec<u8> = chunks
                .flat_map(|it| [form.normalized(it.valid()).as_bytes(), it.invalid()].concat())
                .collect();
            assert_eq!(form.apply(&text), expected);

            let (mut normalizer, mut given) = (Normalizer::new(form, true), Vec::new());
            let mut give = |piece: &[u8]| {
                given.extend_from_slice(piece);
                Ok(())
            };
            text.chunks(rng.usize(1..6)).for_each(|it| normalizer.push(it, &mut give).unwrap());
            normalizer.flush(&mut give).unwrap();
            assert_eq!(given, expected);

            let (mut undoer, mut undone) = (Undoer::new(&normalizer.take_edits()), Vec::new());
            for piece in given.chunks(rng.usize(1..6)) {
                undoer
                    .push(piece, &mut |it| Ok(std::io::Write::write_all(&mut undone, it)?))
                    .unwrap();
            }
            assert_eq!(undone, text);
        }
    }
}
