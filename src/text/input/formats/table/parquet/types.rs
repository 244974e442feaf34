//! The Arrow types that the columns of a Parquet file are read as.
//!
//! Whatever is stored as bytes is read as those bytes. A conversion would refuse text that is not
//! UTF-8, and lose the months of an interval and the old timestamps that lie beyond the year 2262.

use std::sync::Arc;

use arrow_schema::{DataType, Field, FieldRef, Fields, Schema};
use parquet::arrow::parquet_to_arrow_schema;
use parquet::basic::{ConvertedType, LogicalType, Type as Physical};
use parquet::schema::types::{SchemaDescriptor, Type, TypePtr};

use crate::text::input::formats::table::Attempt;
use crate::text::input::formats::table::schema::{DECIMAL, EXTENSION, INT96, OPAQUE, UUID};

const INT96_BYTES: i32 = 12;

pub(super) struct Types {
    /// The file's schema, without what it says about the meaning of bytes.
    pub(super) stripped: SchemaDescriptor,
    /// What the decoder makes of that. Strings are views, so that a dictionary is not copied out.
    pub(super) decoded: Fields,
    /// The same with the meanings, by which rows are chosen from, stored and shown.
    pub(super) schema: Schema,
}

/// What the bytes of a leaf column are.
enum Meaning {
    /// No more than its Arrow type says.
    Plain,
    String,
    Extension(String),
}

impl Types {
    pub(super) fn of(schema: &SchemaDescriptor) -> Attempt<Self> {
        let mut meanings = Vec::new();
        let stripped =
            SchemaDescriptor::new(strip(&schema.root_schema_ptr(), false, &mut meanings)?);
        let fields = parquet_to_arrow_schema(&stripped, None)?.fields;
        // The decimals that are left are stored as integers.
        let fields = map_leaves(&fields, &mut |leaf| match *leaf.data_type() {
            DataType::Decimal128(digits, scale) => {
                leaf.with_data_type(DataType::Decimal64(digits, scale))
            }
            _ => leaf,
        });
        let decoded = map_leaves(&fields, &mut |leaf| match leaf.data_type() {
            DataType::Binary => leaf.with_data_type(DataType::BinaryView),
            _ => leaf,
        });
        let mut meanings = meanings.into_iter();
        let schema = Schema::new(map_leaves(&fields, &mut |leaf| match meanings.next() {
            Some(Meaning::String) => leaf.with_data_type(DataType::Utf8),
            Some(Meaning::Extension(name)) => leaf.with_metadata([(EXTENSION, name)]),
            _ => leaf,
        }));
        Ok(Self { stripped, decoded, schema })
    }
}

/// `node` without the meanings of its bytes, which are appended to `meanings`, one for each leaf.
fn strip(node: &TypePtr, is_opaque: bool, meanings: &mut Vec<Meaning>) -> Attempt<TypePtr> {
    let info = node.get_basic_info();
    let (physical, len, scale) = match &**node {
        Type::PrimitiveType { physical_type, type_length, scale, .. } => {
            (*physical_type, *type_length, *scale)
        }
        Type::GroupType { fields, .. } => {
            let is_variant = matches!(info.logical_type_ref(), Some(LogicalType::Variant(_)));
            let fields = fields.iter().map(|it| strip(it, is_opaque || is_variant, meanings));
            let fields = fields.collect::<Attempt<_>>()?;
            return Ok(Arc::new(Type::GroupType { basic_info: info.clone(), fields }));
        }
    };
    let named = |name: &str| Meaning::Extension(name.into());
    let is_bytes = matches!(physical, Physical::BYTE_ARRAY | Physical::FIXED_LEN_BYTE_ARRAY);
    let (meaning, is_stripped) = match (info.logical_type_ref(), info.converted_type()) {
        _ if is_opaque => (named(OPAQUE), is_bytes || physical == Physical::INT96),
        (Some(LogicalType::Unknown | LogicalType::Float16), _) => (Meaning::Plain, false),
        _ if physical == Physical::INT96 => (named(INT96), true),
        _ if !is_bytes => (Meaning::Plain, false),
        (Some(LogicalType::Uuid), _) => (named(UUID), true),
        (_, ConvertedType::DECIMAL) => (named(&format!("{DECIMAL}{scale}")), true),
        (_, ConvertedType::UTF8 | ConvertedType::JSON | ConvertedType::ENUM) => {
            (Meaning::String, true)
        }
        (None, ConvertedType::NONE) | (_, ConvertedType::BSON) => (Meaning::Plain, true),
        _ => (named(OPAQUE), true),
    };
    meanings.push(meaning);
    if !is_stripped {
        return Ok(node.clone());
    }
    // The two are stored alike, in every encoding that the first may have.
    let (physical, len) = match physical {
        Physical::INT96 => (Physical::FIXED_LEN_BYTE_ARRAY, INT96_BYTES),
        _ => (physical, len),
    };
    let leaf = Type::primitive_type_builder(info.name(), physical).with_length(len);
    Ok(Arc::new(leaf.with_repetition(info.repetition()).build()?))
}

/// `fields` with each leaf changed, depth first.
fn map_leaves(fields: &[FieldRef], change: &mut dyn FnMut(Field) -> Field) -> Fields {
    let mut map = |field: &FieldRef| {
        let mut only = |item| map_leaves(std::slice::from_ref(item), change)[0].clone();
        let kind = match field.data_type() {
            DataType::List(item) => DataType::List(only(item)),
            DataType::Map(entry, is_sorted) => DataType::Map(only(entry), *is_sorted),
            DataType::Struct(fields) => DataType::Struct(map_leaves(fields, change)),
            _ => return change((**field).clone()),
        };
        (**field).clone().with_data_type(kind)
    };
    fields.iter().map(&mut map).collect()
}
