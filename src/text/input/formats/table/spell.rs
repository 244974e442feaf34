//! Values as people write them, for a record's name and for JSON.

use arrow_array::temporal_conversions as times;
use arrow_array::types::{ArrowPrimitiveType, Decimal256Type, DecimalType, Float16Type};
use arrow_buffer::i256;
use arrow_schema::{DataType, Field, Fields, TimeUnit};
use serde_json::{Number, Value};

use super::cell::Cell;
use super::schema::{DECIMAL, INT96, Shape, UUID, extension, plain, shape};

/// The bytes of a UUID that its text has a hyphen before.
const UUID_GROUPS: [usize; 4] = [4, 6, 8, 10];
/// The Julian day of 1 January 1970.
const EPOCH_DAY: i128 = 2_440_588;

type Half = <Float16Type as ArrowPrimitiveType>::Native;

/// The usual spelling of a number, a date, a time or a UUID. None for any other value.
pub(super) fn spelled(field: &Field, cell: &Cell) -> Option<String> {
    use DataType::*;
    let (number, bytes) = (cell.integer(), cell.bytes());
    let text = match (plain(field.data_type()), extension(field)) {
        (_, UUID) => uuid(bytes),
        (_, INT96) => {
            let (nanoseconds, day) = bytes.split_first_chunk()?;
            let days = i128::from(i32::from_le_bytes(day.try_into().ok()?)) - EPOCH_DAY;
            let nanoseconds = i128::from(i64::from_le_bytes(*nanoseconds));
            moment(days * i128::from(times::NANOSECONDS_IN_DAY) + nanoseconds)?
        }
        (_, name) if name.starts_with(DECIMAL) => {
            let lowest_first: Vec<_> = bytes.iter().rev().copied().collect();
            decimal(&lowest_first, name[DECIMAL.len()..].parse().ok()?)?
        }
        (Decimal32(_, scale) | Decimal64(_, scale), _) => decimal(&number.to_le_bytes(), *scale)?,
        (Decimal128(_, scale) | Decimal256(_, scale), _) => decimal(bytes, *scale)?,
        (Float16, _) => format!("{:?}", Half::from_le_bytes(bytes.try_into().ok()?)),
        (Float32, _) => format!("{:?}", f32::from_le_bytes(bytes.try_into().ok()?)),
        (Float64, _) => format!("{:?}", f64::from_le_bytes(bytes.try_into().ok()?)),
        (UInt64, _) => number.cast_unsigned().to_string(),
        (kind, _) if matches!(shape(kind), Shape::Integer) => {
            temporal(kind, number).unwrap_or_else(|| number.to_string())
        }
        _ => return None,
    };
    Some(text)
}

/// A date or a time as in ISO 8601. A timestamp that has a zone is given in UTC.
fn temporal(kind: &DataType, number: i64) -> Option<String> {
    let nanoseconds = |unit: &TimeUnit| {
        let per_second = match unit {
            TimeUnit::Second => 1,
            TimeUnit::Millisecond => times::MILLISECONDS,
            TimeUnit::Microsecond => times::MICROSECONDS,
            TimeUnit::Nanosecond => times::NANOSECONDS,
        };
        i128::from(number) * i128::from(times::NANOSECONDS / per_second)
    };
    Some(match kind {
        DataType::Date32 => times::date32_to_datetime(number as i32)?.date().to_string(),
        DataType::Date64 => times::date64_to_datetime(number)?.date().to_string(),
        DataType::Time32(unit) | DataType::Time64(unit) => {
            times::time64ns_to_time(nanoseconds(unit).try_into().ok()?)?.to_string()
        }
        DataType::Timestamp(unit, zone) => {
            moment(nanoseconds(unit))? + if zone.is_some() { "Z" } else { "" }
        }
        _ => return None,
    })
}

/// The date and time that is so many nanoseconds after the start of 1970.
fn moment(nanoseconds: i128) -> Option<String> {
    let day = i128::from(times::NANOSECONDS_IN_DAY);
    let date = times::date32_to_datetime(nanoseconds.div_euclid(day).try_into().ok()?)?.date();
    Some(format!("{date}T{}", times::time64ns_to_time(nanoseconds.rem_euclid(day) as i64)?))
}

/// `bytes` are a signed integer, lowest first.
fn decimal(bytes: &[u8], scale: i8) -> Option<String> {
    let is_negative = bytes.last()?.cast_signed() < 0;
    let mut wide = [if is_negative { u8::MAX } else { 0 }; size_of::<i256>()];
    wide.get_mut(..bytes.len())?.copy_from_slice(bytes);
    let value = i256::from_le_bytes(wide);
    Some(Decimal256Type::format_decimal(value, Decimal256Type::MAX_PRECISION, scale))
}

fn uuid(bytes: &[u8]) -> String {
    let digits =
        |(at, byte)| format!("{}{byte:02x}", if UUID_GROUPS.contains(&at) { "-" } else { "" });
    bytes.iter().enumerate().map(digits).collect()
}

/// The fields of a struct.
fn json_fields(fields: &Fields, cell: &Cell) -> Vec<(String, Value)> {
    let fields = fields.iter().zip(cell.items());
    fields.map(|(field, cell)| (field.name().clone(), json(field, cell))).collect()
}

/// A map is an object. Bytes that are not UTF-8 are escaped, as in `\xff`.
pub(super) fn json(field: &Field, cell: &Cell) -> Value {
    let kind = plain(field.data_type());
    match (shape(kind), cell) {
        (_, Cell::Null) => Value::Null,
        (Shape::Union(fields), Cell::Variant(number, value)) => json(fields[*number], value),
        (Shape::Struct(fields), _) => Value::from_iter(json_fields(fields, cell)),
        (Shape::List(entry), _) if matches!(kind, DataType::Map(..)) => {
            let Shape::Struct(fields) = shape(entry.data_type()) else { return Value::Null };
            let entry = |cell| {
                let [(_, key), (_, value)] = json_fields(fields, cell).try_into().ok()?;
                Some((key.as_str().map_or_else(|| key.to_string(), str::to_owned), value))
            };
            cell.items().iter().filter_map(entry).collect()
        }
        (Shape::List(item), _) => cell.items().iter().map(|cell| json(item, cell)).collect(),
        _ if *kind == DataType::Boolean => Value::Bool(cell.integer() != 0),
        _ => match spelled(field, cell) {
            Some(text) if kind.is_integer() || kind.is_floating() => {
                text.parse::<Number>().map_or(Value::String(text), Value::Number)
            }
            Some(text) => text.into(),
            None => match str::from_utf8(cell.bytes()) {
                Ok(text) => text.into(),
                Err(_) => cell.bytes().escape_ascii().to_string().into(),
            },
        },
    }
}
