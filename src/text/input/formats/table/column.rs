//! An Arrow array with its type resolved, so that reading a value takes no downcast.

use std::ops::Range;

use arrow_buffer::{BooleanBuffer, Buffer, NullBuffer};
use arrow_data::{ArrayData, ByteView, MAX_INLINE_VIEW_LEN};
use arrow_schema::DataType;

use super::schema::{Shape, shape};

pub(super) struct Column {
    nulls: Option<NullBuffer>,
    layout: Layout,
    /// Whether any of its values has gone into a text.
    pub(super) is_picked: std::cell::Cell<bool>,
}

enum Layout {
    Null,
    Bits(BooleanBuffer),
    Integers(Integers),
    Numbers(Spans, Buffer),
    Bytes(Spans, Buffer),
    /// The views, and then the buffers that they point into.
    Views(Vec<Buffer>),
    List(Spans, Box<Column>),
    Struct(Vec<Column>),
    /// The code of each value's field, its index there if the union is dense, and the fields.
    Union(Integers, Option<Integers>, Vec<(i8, Column)>),
    Dictionary(Integers, Box<Column>),
    /// Where each run ends, the number of values before the first that counts, and the runs' values.
    Runs(Integers, usize, Box<Column>),
}

/// One value of a column.
pub(super) enum Value<'a> {
    Null,
    Integer(i128),
    Number(&'a [u8]),
    Bytes(&'a [u8]),
    List(&'a Column, Range<usize>),
    /// The fields, and the value's index in each.
    Struct(&'a [Column], usize),
    /// Which field of a union it is, that field, and the value's index in it.
    Variant(usize, &'a Column, usize),
}

impl Column {
    /// `data` must come straight from `Array::to_data`, which leaves an offset only on bits and runs.
    pub(super) fn new(data: &ArrayData) -> Self {
        use DataType::*;
        let (kind, buffers, children) = (data.data_type(), data.buffers(), data.child_data());
        let integers = |buffer: usize, kind: &DataType| Integers::new(&buffers[buffer], kind);
        let child = |number: usize| Box::new(Self::new(&children[number]));
        let spans = || match kind {
            FixedSizeBinary(len) | FixedSizeList(_, len) => Spans::Equal(*len as usize),
            ListView(_) => Spans::Sized(integers(0, &Int32), integers(1, &Int32)),
            LargeListView(_) => Spans::Sized(integers(0, &Int64), integers(1, &Int64)),
            LargeUtf8 | LargeBinary | LargeList(_) => Spans::Adjacent(integers(0, &Int64)),
            _ => Spans::Adjacent(integers(0, &Int32)),
        };
        let layout = match (kind, shape(kind)) {
            (Dictionary(keys, _), _) => Layout::Dictionary(integers(0, keys), child(0)),
            (RunEndEncoded(ends, _), _) => {
                let bytes = children[0].len() * ends.data_type().primitive_width().unwrap_or(0);
                let buffer = children[0].buffers()[0].slice_with_length(0, bytes);
                Layout::Runs(Integers::new(&buffer, ends.data_type()), data.offset(), child(1))
            }
            (Union(fields, _), _) => Layout::Union(
                integers(0, &Int8),
                buffers.get(1).map(|indexes| Integers::new(indexes, &Int32)),
                fields.iter().map(|(code, _)| code).zip(children.iter().map(Self::new)).collect(),
            ),
            (Boolean, _) => {
                Layout::Bits(BooleanBuffer::new(buffers[0].clone(), data.offset(), data.len()))
            }
            (Utf8View | BinaryView, _) => Layout::Views(buffers.to_vec()),
            (_, Shape::Integer) => Layout::Integers(integers(0, kind)),
            (_, Shape::Number(width)) => Layout::Numbers(Spans::Equal(width), buffers[0].clone()),
            (_, Shape::Bytes) => Layout::Bytes(spans(), buffers[buffers.len() - 1].clone()),
            (_, Shape::List(_)) => Layout::List(spans(), child(0)),
            (_, Shape::Struct(_)) => Layout::Struct(children.iter().map(Self::new).collect()),
            _ => Layout::Null,
        };
        Self { nulls: data.nulls().cloned(), layout, is_picked: false.into() }
    }

    /// Stands for a column that was not decoded.
    pub(super) fn absent() -> Self {
        Self { nulls: None, layout: Layout::Null, is_picked: false.into() }
    }

    #[inline]
    pub(super) fn get(&self, index: usize) -> Value<'_> {
        if self.nulls.as_ref().is_some_and(|nulls| nulls.is_null(index)) {
            return Value::Null;
        }
        match &self.layout {
            Layout::Null => Value::Null,
            Layout::Bits(bits) => Value::Integer(bits.value(index).into()),
            Layout::Integers(integers) => Value::Integer(integers.get(index)),
            Layout::Numbers(spans, bytes) => Value::Number(&bytes[spans.get(index)]),
            Layout::Bytes(spans, bytes) => Value::Bytes(&bytes[spans.get(index)]),
            Layout::Views(buffers) => Value::Bytes(viewed(buffers, index)),
            Layout::List(spans, items) => Value::List(items, spans.get(index)),
            Layout::Struct(fields) => Value::Struct(fields, index),
            Layout::Union(codes, indexes, fields) => {
                let number = fields.iter().position(|&(code, _)| codes.get(index) == code.into());
                let index = indexes.as_ref().map_or(index, |indexes| indexes.unsigned(index));
                number.map_or(Value::Null, |it| Value::Variant(it, &fields[it].1, index))
            }
            Layout::Dictionary(keys, values) => values.get(keys.unsigned(index)),
            Layout::Runs(ends, skipped, values) => values.get(ends.count_up_to(skipped + index)),
        }
    }
}

/// The string that a view stands for. A short one follows its length, in the view itself.
#[inline]
fn viewed(buffers: &[Buffer], index: usize) -> &[u8] {
    let bytes: &[u8; size_of::<u128>()] = &buffers[0].as_chunks().0[index];
    let ByteView { length, buffer_index, offset, .. } = u128::from_le_bytes(*bytes).into();
    let start = match length {
        ..=MAX_INLINE_VIEW_LEN => &bytes[size_of::<u32>()..],
        _ => &buffers[1 + buffer_index as usize][offset as usize..],
    };
    &start[..length as usize]
}

/// Integers of any width.
struct Integers {
    bytes: Buffer,
    width: usize,
    is_signed: bool,
}

impl Integers {
    fn new(bytes: &Buffer, kind: &DataType) -> Self {
        let width = kind.primitive_width().unwrap_or(1);
        Self { bytes: bytes.clone(), width, is_signed: !kind.is_unsigned_integer() }
    }

    #[inline]
    fn get(&self, index: usize) -> i128 {
        let signed: i128 = match self.width {
            1 => self.bytes[index].cast_signed().into(),
            2 => i16::from_le_bytes(self.bytes.as_chunks().0[index]).into(),
            4 => i32::from_le_bytes(self.bytes.as_chunks().0[index]).into(),
            _ => i64::from_le_bytes(self.bytes.as_chunks().0[index]).into(),
        };
        if signed < 0 && !self.is_signed { signed + (1 << (8 * self.width)) } else { signed }
    }

    #[inline]
    fn unsigned(&self, index: usize) -> usize {
        self.get(index) as usize
    }

    /// How many of these integers, which ascend, are at most `bound`.
    fn count_up_to(&self, bound: usize) -> usize {
        let (mut low, mut high) = (0, self.bytes.len() / self.width);
        while low < high {
            let middle = low.midpoint(high);
            (low, high) =
                if self.unsigned(middle) <= bound { (middle + 1, high) } else { (low, middle) };
        }
        low
    }
}

/// Where the bytes or the items of each value lie.
enum Spans {
    Equal(usize),
    /// Each ends where the next starts.
    Adjacent(Integers),
    /// The starts and the lengths.
    Sized(Integers, Integers),
}

impl Spans {
    #[inline]
    fn get(&self, index: usize) -> Range<usize> {
        match self {
            Self::Equal(len) => index * len..(index + 1) * len,
            Self::Adjacent(starts) => starts.unsigned(index)..starts.unsigned(index + 1),
            Self::Sized(starts, lens) => {
                starts.unsigned(index)..starts.unsigned(index) + lens.unsigned(index)
            }
        }
    }
}
