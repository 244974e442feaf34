//! One JSON object as a record: its text, its id and its rest, and the way back.
//!
//! The rest is where the values of the text end, and then the object's template.

use std::io::Write;
use std::ops::Range;

use super::exact::{self, exact_bytes};
use super::path::{self, Reach, Step, Wanted, members, mended, offset, unescaped};
use super::spelling::{Speller, is_nested};
use crate::text::input::formats::fields::Values;
use crate::text::input::formats::template::{self, Template};
use crate::text::input::formats::writer::{Cuts, Field, Fields, FormatWriter, damaged_rest};
use crate::text::input::rules::Rules;
use crate::{Message, Result, Setting, message};

/// Takes objects apart.
#[derive(Default)]
pub(super) struct Parser<'a> {
    /// The fields of the text, and then that of the id if there is one.
    pub(super) paths: Vec<&'a str>,
    /// For each, whether an object has had it.
    pub(super) are_seen: Vec<bool>,
    text_fields: usize,
    id_width: Option<usize>,
    /// Whether rests are wanted.
    keeps: bool,
    /// The number of a field, and where one of its values is spelled. An absent field has no bytes.
    found: Vec<(usize, Range<usize>)>,
    pub(super) text: Values,
    pub(super) id: Values,
    template: Template,
    speller: Speller,
}

impl<'a> Parser<'a> {
    pub(super) fn new(rules: &'a Rules, keeps: bool) -> Self {
        let mut paths = rules.fields_or_default();
        let text_fields = paths.len();
        paths.extend(rules.inputs.id_field.as_deref());
        let (are_seen, id_width) = (vec![false; paths.len()], rules.id_width);
        Self { paths, are_seen, text_fields, id_width, keeps, ..Self::default() }
    }

    pub(super) fn has_seen_text(&self) -> bool {
        self.are_seen[..self.text_fields].contains(&true)
    }

    /// Finds the fields of the object that `json` starts with, and gives its length.
    #[inline]
    pub(super) fn parse(&mut self, json: &[u8]) -> serde_json::Result<usize> {
        match self.find(json) {
            Err(error) if error.is_syntax() => self.find(&mended(json)),
            outcome => outcome,
        }
    }

    fn find(&mut self, json: &[u8]) -> serde_json::Result<usize> {
        /// So many paths are followed in one pass over the object.
        const AT_ONCE: usize = 4;
        self.found.clear();
        let mut len = 0;
        for (first, paths) in (0..).step_by(AT_ONCE).zip(self.paths.chunks(AT_ONCE)) {
            let mut steps = [Step::default(); AT_ONCE];
            len = members(json, |key, value| {
                steps.iter_mut().zip(paths).for_each(|(step, path)| step.offer(path, key, value));
            })?;
            for (field, step) in (first..first + paths.len()).zip(steps) {
                let is_text = field < self.text_fields && self.id_width.is_none();
                let wanted = if is_text { Wanted::Text } else { Wanted::Any };
                let reach = step.follow(wanted, &mut |value| {
                    let start = offset(value, json);
                    self.found.push((field, start..start + value.len()));
                });
                self.are_seen[field] |= reach == Reach::End;
                self.found.extend((reach == Reach::Nowhere).then_some((field, 0..0)));
            }
        }
        Ok(len)
    }

    /// Makes the text and the id of the object that was parsed last, which `record` starts with.
    #[inline]
    pub(super) fn collect(&mut self, record: &[u8], rest: &mut Vec<u8>) -> Result<(), Message> {
        self.text.clear();
        self.id.clear();
        self.template.clear();
        for number in 0..self.found.len() {
            let (field, span) = self.found[number].clone();
            let is_id = field == self.text_fields;
            if (is_id || self.id_width.is_none())
                && let Some(exact) = exact_bytes(self.paths[field], &record[span.clone()], record)
            {
                if is_id { &mut self.id } else { &mut self.text }.push_text(&exact);
                continue;
            }
            let is_null = is_null(&record[span.clone()]);
            match self.id_width {
                _ if is_id && is_null => {}
                _ if is_id => self.take_id(&record[span])?,
                Some(_) if is_null => self.text.end_ids(),
                Some(width) => self.take_ids(field, record, span, width)?,
                None if is_null => self.text.push_text(b""),
                None => self.take_string(field, record, span)?,
            }
        }
        if self.keeps {
            self.text.push_cuts(rest);
            self.template.write(record, rest);
        }
        Ok(())
    }

    fn take_id(&mut self, spelled: &[u8]) -> Result<(), Message> {
        match spelled[0] {
            b'"' => self.id.push_text(&unescaped(spelled).unwrap_or_default()),
            b'-' | b'0'..=b'9' => self.id.push_text(spelled),
            _ => return Err(self.misfit(self.text_fields, "a string or a number")),
        }
        Ok(())
    }

    #[inline]
    fn take_string(
        &mut self,
        field: usize,
        record: &[u8],
        span: Range<usize>,
    ) -> Result<(), Message> {
        let spelled = &record[span.clone()];
        let Some(text) = spelled.starts_with(b"\"").then(|| unescaped(spelled)).flatten() else {
            let misfit = self.misfit(field, "a string");
            return Err(match spelled[0].is_ascii_digit() {
                true => message!(misfit, ", or ", Setting::Alphabet, " u32 for ids"),
                false => misfit,
            });
        };
        if self.keeps {
            self.template.cut(span, self.text.len(), self.speller.style_of_string(&text, spelled));
        }
        self.text.push_text(&text);
        Ok(())
    }

    /// Takes a number, or lists of them at any depth.
    fn take_ids(
        &mut self,
        field: usize,
        record: &[u8],
        span: Range<usize>,
        width: usize,
    ) -> Result<(), Message> {
        let is_between = |byte: &u8| b"[],".contains(byte) || byte.is_ascii_whitespace();
        let (before, mut digits) = (self.text.bytes.len(), None);
        for word in record[span].split(is_between).filter(|word| !word.is_empty()) {
            let id = str::from_utf8(word).ok().and_then(|word| word.parse().ok());
            let id = id.ok_or_else(|| self.misfit(field, "a list of token ids"))?;
            self.text.push_id(id, width)?;
            let start = offset(word, record);
            digits.get_or_insert(start..start).end = start + word.len();
        }
        if let Some(digits) = digits.filter(|_| self.keeps) {
            let (ids, spelled) = (&self.text.bytes[before..], &record[digits.clone()]);
            let style = self.speller.style_of_ids(ids, width, spelled);
            self.template.cut(digits, self.text.len(), style);
        }
        self.text.end_ids();
        Ok(())
    }

    /// The option that chose a field.
    pub(super) fn option_of(&self, field: usize) -> Setting {
        if field < self.text_fields { Setting::Fields } else { Setting::IdField }
    }

    #[cold]
    fn misfit(&self, field: usize, kind: &str) -> Message {
        let cause = format!("the field '{}' is not {kind}", self.paths[field]);
        message!(cause; "use ", self.option_of(field), " to name another")
    }
}

pub(in crate::text::input::formats) struct Writer {
    id_width: Option<usize>,
    speller: Speller,
    record: Vec<u8>,
    /// The fields that made the text.
    paths: Vec<String>,
    /// The shortened values that may stand in the record as base64: the old and the new bytes.
    exact: Vec<[Vec<u8>; 2]>,
}

impl Writer {
    pub(in crate::text::input::formats) fn new(id_width: Option<usize>, paths: &[String]) -> Self {
        let (speller, record, exact) = Default::default();
        Self { id_width, speller, record, paths: paths.to_vec(), exact }
    }

    fn fill(&mut self, rest: &[u8], text: &[u8]) -> Result<&[u8]> {
        template::fill(rest, text, self.id_width, &mut self.record, |style, value, out| {
            self.speller.spell(style, value, self.id_width, out);
        })?;
        Ok(&self.record)
    }
}

impl FormatWriter for Writer {
    fn shorten(&mut self, rest: &mut Vec<u8>, text: &mut Vec<u8>, cuts: &Cuts) -> Result<()> {
        let may_be_exact = self.id_width.is_none() && exact::may_be_beside(rest);
        let values = |mut rest: &[u8], text: &[u8]| match may_be_exact {
            true => Values::split(&mut rest, text, None)
                .map(|it| it.into_iter().map(Vec::from).collect()),
            false => Some(Vec::new()),
        };
        let old = values(rest, text).ok_or_else(damaged_rest)?;
        Values::shorten(rest, text, cuts, self.id_width)?;
        let new = values(rest, text).ok_or_else(damaged_rest)?;
        self.exact = old.into_iter().zip(new).map(Into::into).collect();
        Ok(())
    }

    fn uncuttable_record(&mut self, rest: &[u8]) -> Result<Option<&'static str>> {
        if self.id_width.is_none() {
            return Ok(None);
        }
        // Without its ids, a flat list is still JSON.
        let mut has_nested = false;
        template::fill(rest, b"", self.id_width, &mut self.record, |style, _, _| {
            has_nested |= is_nested(style);
        })?;
        let is_flat = !has_nested && members(&mended(&self.record), |_, _| {}).is_ok();
        Ok((!is_flat).then_some("ids that are not in flat lists"))
    }

    fn end(&mut self, rest: &[u8], text: &[u8], out: &mut dyn Write) -> Result<()> {
        self.fill(rest, text)?;
        let changes = std::mem::take(&mut self.exact);
        for key in self.paths.iter().filter(|_| !changes.is_empty()) {
            exact::change(key, &changes, &mut self.record);
        }
        Ok(out.write_all(&self.record)?)
    }

    fn fields(&mut self, _: &[u8], rest: &[u8], text: &[u8]) -> Result<Fields> {
        let record = self.fill(rest, text)?;
        let (valid, mut fields) = (mended(record), Fields::new());
        // Without its text, a field that is a single id has no value, and the object ends there.
        let _ = members(&valid, |key, value| {
            let key = String::from_utf8_lossy(key).into_owned();
            fields.retain(|(earlier, _)| *earlier != key);
            if !value.is_empty() {
                let spelled = &record[offset(value, &valid)..][..value.len()];
                let field = field_of(if value.starts_with(b"\"") { spelled } else { value });
                fields.push((key, field));
            }
        });
        Ok(fields)
    }
}

/// Whether a value is absent or null, or is Python's `NaN` or `Infinity`.
fn is_null(json: &[u8]) -> bool {
    matches!(json, [] | [b'n' | b'N' | b'I', ..] | [b'-', b'I', ..])
}

/// None for a null.
fn field_of(json: &[u8]) -> Option<Field> {
    match json {
        [b'"', ..] => unescaped(json).map(|text| Field::Text(text.into_owned())),
        _ if is_null(json) => None,
        _ => {
            let lines = json.split(|byte| b"\r\n".contains(byte)).flat_map(<[u8]>::trim_ascii);
            String::from_utf8(lines.copied().collect()).ok().map(Field::Json)
        }
    }
}

/// What a dotted `path` names inside a list or an object. Several values make a list.
pub(crate) fn field_at(field: &Field, path: &str) -> Option<Field> {
    let (Field::Json(json), mut found) = (field, Vec::new()) else { return None };
    let reach = path::follow(json.as_bytes(), Some(path), Wanted::Any, &mut |it| found.push(it));
    match found[..] {
        [one] if !path.contains('*') => field_of(one),
        _ => field_of(&[b"[", &found.join(&b',')[..], b"]"].concat())
            .filter(|_| reach != Reach::Nowhere),
    }
}
