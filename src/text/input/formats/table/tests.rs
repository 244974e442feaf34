//! Rows of random types against the trees of cells that they were made from.

use std::sync::Arc;

use arrow_array::{Array, make_array};
use arrow_schema::{DataType, Field, Fields, Schema, TimeUnit, UnionFields, UnionMode};
use fastrand::Rng;

use super::arrow::Arrays;
use super::cell::{Cell, Decoder};
use super::column::Column;
use super::head::{Container, Head};
use super::row::Row;
use super::schema::{Shape, plain, shape};
use super::writer::writer;
use crate::ErrorKind;
use crate::text::input::formats::fields::Values;

fn random_type(rng: &mut Rng, depth: usize) -> DataType {
    use DataType::*;
    let field = |rng: &mut Rng, name: &str| Field::new(name, random_type(rng, depth - 1), true);
    let flat = [
        Boolean,
        Int8,
        UInt16,
        Int32,
        UInt32,
        Int64,
        UInt64,
        Float16,
        Float64,
        Decimal256(70, 3),
        Timestamp(TimeUnit::Second, None),
        Utf8,
        LargeBinary,
        Utf8View,
        FixedSizeBinary(3),
        Null,
    ];
    match if depth == 0 { 0 } else { rng.u8(..9) } {
        0 | 1 => rng.choice(flat).unwrap(),
        2 => List(field(rng, "item").into()),
        3 => LargeListView(field(rng, "item").into()),
        4 => FixedSizeList(field(rng, "item").into(), rng.i32(0..3)),
        5 => Struct((0..rng.usize(..3)).map(|it| field(rng, &it.to_string())).collect()),
        6 => {
            let fields = UnionFields::try_new([7, 2], [field(rng, "a"), field(rng, "b")]).unwrap();
            Union(fields, if rng.bool() { UnionMode::Dense } else { UnionMode::Sparse })
        }
        7 => Dictionary(Int16.into(), random_type(rng, depth - 1).into()),
        _ => RunEndEncoded(Field::new("ends", Int32, false).into(), field(rng, "values").into()),
    }
}

fn random_cell(rng: &mut Rng, kind: &DataType) -> Cell {
    let kind = plain(kind);
    let len = match kind {
        DataType::FixedSizeBinary(len) | DataType::FixedSizeList(_, len) => *len as usize,
        DataType::Utf8View => rng.usize(..20),
        _ => rng.usize(..4),
    };
    match shape(kind) {
        Shape::Union(fields) => {
            let number = rng.usize(..fields.len());
            Cell::Variant(number, random_cell(rng, fields[number].data_type()).into())
        }
        _ if rng.u8(..5) == 0 => Cell::Null,
        Shape::Null => Cell::Null,
        Shape::Integer => {
            let spare = 64 - kind.primitive_width().map_or(1, |width| 8 * width);
            let bits = rng.choice([0, u64::MAX, 1 << 63, rng.clone().u64(..)]).unwrap();
            let is_signed = !kind.is_unsigned_integer() && *kind != DataType::Boolean;
            Cell::Integer(if is_signed { bits as i64 >> spare } else { (bits >> spare) as i64 })
        }
        Shape::Number(width) => Cell::Bytes((0..width).map(|_| rng.u8(..2) * 200).collect()),
        Shape::Bytes if kind.is_string() => Cell::Bytes((0..len).map(|_| rng.u8(..128)).collect()),
        Shape::Bytes => Cell::Bytes((0..len).map(|_| rng.u8(250..)).collect()),
        Shape::List(item) => {
            Cell::Items((0..len).map(|_| random_cell(rng, item.data_type())).collect())
        }
        Shape::Struct(fields) => {
            Cell::Items(fields.iter().map(|field| random_cell(rng, field.data_type())).collect())
        }
    }
}

/// Each value of an array of `cells`, from the one at `first` on, as it is stored.
fn stored(kind: &DataType, cells: &[Cell], first: usize) -> Vec<Vec<u8>> {
    let array = make_array(Arrays::default().batch(kind, cells).unwrap());
    let column = Column::new(&array.slice(first, cells.len() - first).to_data());
    let store = |slot| {
        let mut row = Row::new(None, usize::MAX);
        row.push_value(&column, slot).unwrap();
        row.rest
    };
    (0..cells.len() - first).map(store).collect()
}

#[test]
fn any_value_comes_back_and_no_damage_makes_the_decoder_panic() {
    for seed in 0..500 {
        let rng = &mut Rng::with_seed(seed);
        let kind = random_type(rng, 3);
        let columns = Fields::from([Arc::new(Field::new("", kind.clone(), true))]);
        let decoded = |bytes: &[u8]| Decoder::new(bytes, vec![b"text"], None).row(&columns);
        let cells: Vec<_> = (0..12).map(|_| random_cell(rng, &kind)).collect();
        let first = rng.usize(..4);
        for (mut bytes, cell) in stored(&kind, &cells, first).into_iter().zip(&cells[first..]) {
            assert_eq!(decoded(&bytes), Some(Cell::Items([cell.clone()].into())), "{seed}: {kind}");
            assert_eq!(decoded(&bytes[..bytes.len() - 1]), None, "{seed}: {kind}");
            let at = rng.usize(..bytes.len());
            bytes[at] = rng.u8(..);
            decoded(&bytes);
        }
    }
}

#[test]
fn the_stored_bytes_are_those_of_the_format() {
    let bytes = |bytes: &[u8]| Cell::Bytes(bytes.into());
    let list = DataType::new_list(DataType::Int64, true);
    let integers = Cell::Items([Cell::Integer(-1), Cell::Null, Cell::Integer(63)].into());
    let pair = DataType::Struct(vec![Field::new("a", DataType::Utf8, false)].into());
    for (kind, cell, expected) in [
        (list, integers, &b"\x05\x03\x00\x80\x01"[..]),
        (DataType::UInt64, Cell::Integer(-1), b"\x80\x80\x80\x80\x80\x80\x80\x80\x80\x04"),
        (DataType::Decimal128(9, 2), bytes(&256_i128.to_le_bytes()), b"\x04\x00\x01"),
        (pair, Cell::Items([bytes(b"hi")].into()), b"\x02\x02hi\xff"),
        (DataType::Binary, bytes(b"\xffa"), b"\x04\xffa"),
    ] {
        assert_eq!(stored(&kind, &[cell], 0), [expected]);
    }
}

#[test]
fn a_damaged_head_or_rest_is_written_or_refused() {
    let mut refusals = 0;
    for seed in 0..1000 {
        let rng = &mut Rng::with_seed(seed);
        let kind = random_type(rng, 1);
        let schema = Schema::new(vec![Field::new("a", kind.clone(), true)]);
        let container = if rng.bool() { Container::ArrowStream } else { Container::ArrowFile };
        let mut head =
            Head { container, codec: 0, schema, empty_file: vec![], categories: vec![] }.to_bytes();
        let mut rest = Vec::new();
        Values::default().push_cuts(&mut rest);
        rest.extend(&stored(&kind, &[random_cell(rng, &kind)], 0)[0]);
        let write = |head: &[u8], rest: &[u8]| {
            let (mut writer, mut file) = (writer(head, None)?, Vec::new());
            writer.fields(b"", rest, b"")?;
            writer.end(rest, b"", &mut file)?;
            writer.finish(&mut file)
        };
        write(&head, &rest).unwrap();
        let bytes = if rng.bool() { &mut head } else { &mut rest };
        let at = rng.usize(..bytes.len());
        bytes[at] = rng.u8(..);
        if let Err(error) = write(&head, &rest) {
            assert_eq!(error.kind(), ErrorKind::Damaged, "{seed}: {error}");
            refusals += 1;
        }
    }
    assert!(refusals > 300, "{refusals}");
}
