//! How a row is stored. This is part of the index's file format, and must never change.
//!
//! A row's rest is the cuts of its text, as `Values::push_cuts` writes them, and then the value of
//! each column. A value starts with a varint, its *tag*:
//!
//! | tag | meaning |
//! |---|---|
//! | 0 | A null. |
//! | 1 | One of the values of the text: a string, an id or a list of ids. A signed varint follows, which is its number less that of the one before in this row, less 1. The first counts from -1. |
//! | 2 + N | Any other value. What N is, and what follows, depends on the column's [`Shape`]. |
//!
//! | shape | N | what follows |
//! |---|---|---|
//! | integer | the integer, signed | nothing |
//! | number | a length | its bytes, lowest first, without the zeros at the end |
//! | bytes without 0xFF | 0 | the bytes, and 0xFF |
//! | other bytes | their length | the bytes |
//! | list | the number of items | their values |
//! | struct | 0 | the value of each field |
//! | union | which field it is, from 0 | that field's value |
//!
//! A signed number is doubled, or doubled and inverted if it is negative. A varint may have 66 bits.

use arrow_schema::{DataType, Fields};

use super::schema::{Shape, shape};
use crate::text::varint;

pub(super) const NULL: u8 = 0;
pub(super) const IN_TEXT: u8 = 1;
/// UTF-8 never has this byte. Strings that end in it pack better than strings after their lengths.
pub(super) const STRING_END: u8 = 0xff;
const FIRST_VALUE: u128 = 2;

/// One value of a row.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Cell {
    Null,
    /// An unsigned integer that does not fit has wrapped around.
    Integer(i64),
    /// A string, or all the bytes of a number.
    Bytes(Box<[u8]>),
    /// The items of a list, or the fields of a struct.
    Items(Box<[Cell]>),
    /// Which field of a union it is, and the value.
    Variant(usize, Box<Cell>),
}

impl Cell {
    pub(super) fn integer(&self) -> i64 {
        if let Self::Integer(integer) = self { *integer } else { 0 }
    }

    pub(super) fn bytes(&self) -> &[u8] {
        if let Self::Bytes(bytes) = self { bytes } else { &[] }
    }

    pub(super) fn items(&self) -> &[Self] {
        if let Self::Items(items) = self { items } else { &[] }
    }

    pub(super) fn into_items(self) -> impl Iterator<Item = Self> {
        let items = if let Self::Items(items) = self { items } else { Box::default() };
        items.into_iter()
    }

    /// About the memory that it takes.
    pub(super) fn weight(&self) -> usize {
        size_of::<Self>()
            + match self {
                Self::Variant(_, value) => value.weight(),
                _ => self.bytes().len() + self.items().iter().map(Self::weight).sum::<usize>(),
            }
    }
}

/// Appends the tag of a value that is neither null nor in the text.
#[inline]
pub(super) fn push_tag(number: u128, out: &mut Vec<u8>) {
    varint::push_wide(number + FIRST_VALUE, out);
}

/// A signed number as an unsigned one that is small if it is near 0.
#[inline]
pub(super) fn zigzag(number: i128) -> u128 {
    ((number << 1) ^ (number >> (i128::BITS - 1))) as u128
}

fn unzigzag(number: u128) -> i64 {
    (number >> 1) as i64 ^ -((number & 1) as i64)
}

/// Takes values off stored bytes. None means that they are damaged.
#[derive(Default)]
pub(super) struct Decoder<'a> {
    pub(super) bytes: &'a [u8],
    /// The values of the text. Each can be taken once.
    texts: Vec<Option<&'a [u8]>>,
    next_text: usize,
    id_width: Option<usize>,
}

impl<'a> Decoder<'a> {
    pub(super) fn new(bytes: &'a [u8], texts: Vec<&'a [u8]>, id_width: Option<usize>) -> Self {
        Self { bytes, texts: texts.into_iter().map(Some).collect(), next_text: 0, id_width }
    }

    /// The values of a row, which must be all that is left.
    pub(super) fn row(mut self, columns: &Fields) -> Option<Cell> {
        self.fields(columns).filter(|_| self.bytes.is_empty())
    }

    fn fields(&mut self, fields: &Fields) -> Option<Cell> {
        let cells = fields.iter().map(|field| self.value(field.data_type()));
        cells.collect::<Option<_>>().map(Cell::Items)
    }

    pub(super) fn value(&mut self, kind: &DataType) -> Option<Cell> {
        let tag = varint::take_wide(&mut self.bytes)?;
        let Some(number) = tag.checked_sub(FIRST_VALUE) else {
            return if tag == NULL.into() { Some(Cell::Null) } else { self.text(kind) };
        };
        let count = usize::try_from(number).ok();
        Some(match shape(kind) {
            Shape::Null => return None,
            Shape::Integer => Cell::Integer(unzigzag(number)),
            Shape::Number(width) => {
                let mut bytes = vec![0; width];
                bytes.get_mut(..count?)?.copy_from_slice(self.bytes.split_off(..count?)?);
                Cell::Bytes(bytes.into())
            }
            Shape::Bytes if number == 0 => {
                let len = memchr::memchr(STRING_END, self.bytes)?;
                Cell::Bytes(self.bytes.split_off(..=len)?[..len].into())
            }
            Shape::Bytes => Cell::Bytes(self.bytes.split_off(..count?)?.into()),
            // Each item takes a byte at least, so a wrong count soon fails.
            Shape::List(item) => Cell::Items(
                (0..count?).map(|_| self.value(item.data_type())).collect::<Option<_>>()?,
            ),
            Shape::Struct(fields) => self.fields(fields)?,
            Shape::Union(fields) => {
                Cell::Variant(count?, self.value(fields.get(count?)?.data_type())?.into())
            }
        })
    }

    fn text(&mut self, kind: &DataType) -> Option<Cell> {
        let number = self
            .next_text
            .checked_add_signed(unzigzag(varint::take_wide(&mut self.bytes)?) as isize)?;
        let text = self.texts.get_mut(number)?.take()?;
        self.next_text = number + 1;
        let id = |bytes: &[u8]| {
            Cell::Integer(bytes.iter().rfold(0, |id, &byte| id << u8::BITS | i64::from(byte)))
        };
        match (shape(kind), self.id_width) {
            (Shape::Bytes, None) => Some(Cell::Bytes(text.into())),
            (Shape::Integer, Some(_)) => Some(if text.is_empty() { Cell::Null } else { id(text) }),
            (Shape::List(_), Some(width)) => {
                Some(Cell::Items(text.chunks(width).map(id).collect()))
            }
            _ => None,
        }
    }
}
