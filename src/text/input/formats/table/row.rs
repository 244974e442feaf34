//! Making the name, the text and the rest of one row.

use std::ops::Range;
use std::ptr;

use arrow_schema::Field;

use super::cell::{Cell, IN_TEXT, NULL, STRING_END, push_tag, zigzag};
use super::column::{Column, Value};
use super::pick::{Choice, Pick};
use super::spell::spelled;
use crate::Message;
use crate::text::input::formats::fields::{Items, Values};
use crate::text::varint;

/// Why a row was not made.
#[derive(Debug)]
pub(super) enum Stop {
    /// It needs at least so much room.
    Full(usize),
    /// A token id does not fit.
    Misfit(Message),
}

/// A value of the text: its column, its index there, and its number in the text.
type Taken = ((*const Column, usize), usize);

#[derive(Default)]
pub(super) struct Row {
    pub(super) name: Vec<u8>,
    pub(super) text: Values,
    pub(super) rest: Vec<u8>,
    id_width: Option<usize>,
    /// The most bytes that it may take. A row can be far larger than its batch, if it repeats the
    /// values of a dictionary.
    pub(super) room: usize,
    used: usize,
    taken: Vec<Taken>,
    /// The number after that of the last value of the text that the rest has pointed to.
    next_text: usize,
}

impl Row {
    pub(super) fn new(id_width: Option<usize>, room: usize) -> Self {
        Self { id_width, room, ..Self::default() }
    }

    /// Becomes the row at `index` in `columns`. The rest stays empty unless it `is_kept`.
    #[inline]
    pub(super) fn read(
        &mut self,
        columns: &[Column],
        index: usize,
        choice: &Choice,
        is_kept: bool,
    ) -> Result<(), Stop> {
        self.text.clear();
        self.rest.clear();
        self.name.clear();
        self.taken.clear();
        (self.used, self.next_text) = (0, 0);
        for pick in &choice.texts {
            let before = self.text.len();
            self.pick_fields(pick, columns, index)?;
            if self.text.len() == before && self.id_width.is_none() && !pick.is_list() {
                self.text.push_text(b"");
            }
        }
        if let Some((pick, field)) = &choice.name {
            self.push_name(only(pick, Value::Struct(columns, index)), field);
        }
        if is_kept {
            self.text.push_cuts(&mut self.rest);
            self.taken.sort_unstable();
            columns.iter().try_for_each(|column| self.push_value(column, index))?;
        }
        Ok(())
    }

    #[inline]
    fn make_room(&mut self, bytes: usize) -> Result<(), Stop> {
        self.used = self.used.saturating_add(bytes);
        if self.used > self.room { Err(Stop::Full(self.used)) } else { Ok(()) }
    }

    #[inline]
    fn pick_fields(&mut self, pick: &Pick, fields: &[Column], index: usize) -> Result<(), Stop> {
        let Pick::Fields(picks) = pick else { return Ok(()) };
        picks.iter().try_for_each(|(number, pick)| self.pick(pick, &fields[*number], index))
    }

    /// Appends to the text what `pick` takes from a value.
    fn pick(&mut self, pick: &Pick, column: &Column, index: usize) -> Result<(), Stop> {
        match (pick, column.get(index)) {
            (_, Value::Bytes(text)) => {
                self.make_room(text.len())?;
                self.text.push_text(text);
            }
            (_, Value::Integer(_)) => self.push_ids(column, index..index + 1)?,
            (_, Value::Struct(fields, index)) => return self.pick_fields(pick, fields, index),
            (Pick::Fields(picks), Value::Variant(number, field, index)) => {
                let found = picks.iter().find(|&&(picked, _)| picked == number);
                return found.map_or(Ok(()), |(_, pick)| self.pick(pick, field, index));
            }
            (Pick::Items(Items::One(number), pick), Value::List(items, mut indexes)) => {
                return indexes.nth(*number).map_or(Ok(()), |index| self.pick(pick, items, index));
            }
            (Pick::Items(Items::All, pick), Value::List(items, mut indexes)) => {
                self.make_room(indexes.len())?;
                let is_id = |index| matches!(items.get(index), Value::Integer(_));
                // Ids with no null among them are one value, so the rest needs nothing for each.
                if self.id_width.is_none() || !indexes.clone().all(is_id) {
                    return indexes.try_for_each(|index| self.pick(pick, items, index));
                }
                self.push_ids(items, indexes)?;
            }
            _ => return Ok(()),
        }
        self.make_room(size_of::<Taken>())?;
        column.is_picked.set(true);
        self.taken.push(((column, index), self.text.len() - 1));
        Ok(())
    }

    fn push_ids(&mut self, column: &Column, indexes: Range<usize>) -> Result<(), Stop> {
        let width = self.id_width.unwrap_or_default();
        self.make_room(indexes.len() * width)?;
        for index in indexes {
            if let Value::Integer(id) = column.get(index) {
                self.text.push_id(id, width).map_err(Stop::Misfit)?;
            }
        }
        self.text.end_ids();
        Ok(())
    }

    fn push_name(&mut self, value: Value<'_>, field: &Field) {
        let cell = match value {
            Value::Bytes(name) if field.metadata().is_empty() => return self.name.extend(name),
            Value::Integer(number) if field.data_type().is_integer() => {
                return self.name.extend(itoa::Buffer::new().format(number).as_bytes());
            }
            Value::Integer(number) => Cell::Integer(number as i64),
            Value::Bytes(bytes) | Value::Number(bytes) => Cell::Bytes(bytes.into()),
            _ => return,
        };
        self.name.extend(spelled(field, &cell).as_ref().map_or(cell.bytes(), String::as_bytes));
    }

    /// Appends a value to the rest.
    pub(super) fn push_value(&mut self, column: &Column, index: usize) -> Result<(), Stop> {
        if column.is_picked.get()
            && let Ok(found) =
                self.taken.binary_search_by_key(&(ptr::from_ref(column), index), |it| it.0)
            && let Some(number) = self.point_to(found)
        {
            self.rest.push(IN_TEXT);
            varint::push_wide(zigzag(number as i128 - self.next_text as i128), &mut self.rest);
            self.next_text = number + 1;
            return Ok(());
        }
        let before = self.rest.len();
        match column.get(index) {
            Value::Null => self.rest.push(NULL),
            Value::Integer(number) => push_tag(zigzag(number), &mut self.rest),
            Value::Number(bytes) => {
                let zeros = bytes.iter().rev().take_while(|&&byte| byte == 0).count();
                return self.push_bytes(bytes.len() - zeros, &bytes[..bytes.len() - zeros]);
            }
            Value::Bytes(bytes) if memchr::memchr(STRING_END, bytes).is_some() => {
                return self.push_bytes(bytes.len(), bytes);
            }
            Value::Bytes(bytes) => {
                return self.push_bytes(0, bytes).map(|()| self.rest.push(STRING_END));
            }
            Value::List(items, mut indexes) => {
                push_tag(indexes.len() as u128, &mut self.rest);
                self.make_room(1)?;
                return indexes.try_for_each(|index| self.push_value(items, index));
            }
            Value::Struct(fields, index) => {
                push_tag(0, &mut self.rest);
                self.make_room(1)?;
                return fields.iter().try_for_each(|field| self.push_value(field, index));
            }
            Value::Variant(number, field, index) => {
                push_tag(number as u128, &mut self.rest);
                return self.push_value(field, index);
            }
        }
        self.make_room(self.rest.len() - before)
    }

    /// The number of a value of the text, the first time that it is asked for. A dictionary of lists
    /// can lead to the same index again, and the value is then stored once more.
    #[inline]
    fn point_to(&mut self, found: usize) -> Option<usize> {
        Some(std::mem::replace(&mut self.taken[found].1, usize::MAX)).filter(|&it| it < usize::MAX)
    }

    #[inline]
    fn push_bytes(&mut self, tag: usize, bytes: &[u8]) -> Result<(), Stop> {
        self.make_room(2 + bytes.len())?;
        push_tag(tag as u128, &mut self.rest);
        self.rest.extend_from_slice(bytes);
        Ok(())
    }
}

/// The one value that `pick` takes from `value`.
fn only<'a>(pick: &Pick, value: Value<'a>) -> Value<'a> {
    let inner = match (pick, value) {
        (Pick::Whole, value) => return value,
        (Pick::Fields(picks), Value::Struct(fields, index)) => {
            picks.first().map(|(number, pick)| (pick, fields[*number].get(index)))
        }
        (Pick::Fields(picks), Value::Variant(number, field, index)) => {
            picks.iter().find(|it| it.0 == number).map(|(_, pick)| (pick, field.get(index)))
        }
        (Pick::Items(Items::One(number), pick), Value::List(items, mut indexes)) => {
            indexes.nth(*number).map(|index| (&**pick, items.get(index)))
        }
        _ => None,
    };
    inner.map_or(Value::Null, |(pick, value)| only(pick, value))
}
