//! How a value was spelled, as the *style* of its hole in a template.
//!
//! For a string, that is a stored [`Style`]. For a list of ids, it is what stands between two. A
//! value that no style spells has [`VERBATIM`] and then its own bytes.

use super::path::unescaped;
use crate::text::json::Style;

const VERBATIM: u8 = 0x80;

/// Finds styles while a file is read, and applies them while it is written. One program wrote the
/// whole file, so the last style nearly always fits.
#[derive(Default)]
pub(super) struct Speller {
    style: Style,
    /// A trial spelling, or a style of its own for one value.
    scratch: Vec<u8>,
}

impl Speller {
    /// The style in which `text` is the string `spelled`.
    #[inline]
    pub(super) fn style_of_string(&mut self, text: &[u8], spelled: &[u8]) -> &[u8] {
        let is_unescaped = text.len() + "\"\"".len() == spelled.len();
        // A crawler may leave a control character as it is. The loop has no branch.
        let is_printable = || text.iter().fold(true, |all, it| all & (b' '..=b'~').contains(it));
        if is_unescaped && is_printable() && self.style.leaves_ascii() {
            return &self.style.stored;
        }
        let mut fits = |style: &Style| {
            self.scratch.clear();
            style.spell(text, &mut self.scratch);
            self.scratch == spelled
        };
        if !fits(&self.style) {
            let learned = [&self.style, &Style::default()].map(|it| it.with_habits_of(spelled));
            match learned.into_iter().find(|style| fits(style)) {
                Some(style) => self.style = style,
                None => return self.verbatim(spelled),
            }
        }
        &self.style.stored
    }

    /// The style in which `ids` are `spelled`, which runs from the first digit to the last.
    pub(super) fn style_of_ids<'a>(
        &'a mut self,
        ids: &[u8],
        width: usize,
        spelled: &'a [u8],
    ) -> &'a [u8] {
        let between = spelled.split(u8::is_ascii_digit).find(|it| !it.is_empty()).unwrap_or(b",");
        self.scratch.clear();
        spell_ids(ids, width, between, &mut self.scratch);
        if self.scratch == spelled { between } else { self.verbatim(spelled) }
    }

    fn verbatim(&mut self, spelled: &[u8]) -> &[u8] {
        self.scratch = [&[VERBATIM], spelled].concat();
        &self.scratch
    }

    /// Appends `value` in `style`. A value that has been changed does not come verbatim.
    pub(super) fn spell(
        &mut self,
        style: &[u8],
        value: &[u8],
        id_width: Option<usize>,
        out: &mut Vec<u8>,
    ) {
        match (style, id_width) {
            // Ids are only ever taken out, so as many as before are the same.
            ([VERBATIM, spelled @ ..], Some(width))
                if count_ids(spelled) * width == value.len() =>
            {
                out.extend_from_slice(spelled);
            }
            ([VERBATIM, ..], Some(width)) => spell_ids(value, width, b",", out),
            ([VERBATIM, spelled @ ..], None)
                if unescaped(spelled).is_some_and(|it| it == value) =>
            {
                out.extend_from_slice(spelled);
            }
            ([VERBATIM, ..], None) => self.style.spell(value, out),
            (between, Some(width)) => spell_ids(value, width, between, out),
            (_, None) => {
                if self.style.stored != style {
                    self.style = Style::new(style);
                }
                self.style.spell(value, out);
            }
        }
    }
}

fn count_ids(spelled: &[u8]) -> usize {
    spelled.split(|byte| !byte.is_ascii_digit()).filter(|digits| !digits.is_empty()).count()
}

/// Whether the ids of this style lie in several lists.
pub(super) fn is_nested(style: &[u8]) -> bool {
    style.contains(&b'[') || style.contains(&b']')
}

fn spell_ids(ids: &[u8], width: usize, between: &[u8], out: &mut Vec<u8>) {
    for (index, id) in ids.chunks_exact(width).enumerate() {
        let id = id.iter().rfold(0, |sum: u32, &byte| sum << 8 | u32::from(byte));
        out.extend_from_slice(if index > 0 { between } else { b"" });
        out.extend_from_slice(itoa::Buffer::new().format(id).as_bytes());
    }
}
