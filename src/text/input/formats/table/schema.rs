//! The shape of a table, without the differences that only concern how Arrow lays it out.

use arrow_schema::{DataType, Field, FieldRef, Fields};

/// The key in a field's metadata that names what its bytes mean, where its type does not tell.
pub(super) const EXTENSION: &str = "ARROW:extension:name";
pub(super) const UUID: &str = "arrow.uuid";
pub(super) const JSON: &str = "arrow.json";
pub(super) const VARIANT: &str = "arrow.parquet.variant";
/// Parquet's old timestamp: the nanoseconds of the day in 8 bytes, and the Julian day in 4.
pub(super) const INT96: &str = "sidx.int96";
/// A decimal with its highest byte first. The scale follows this prefix.
pub(super) const DECIMAL: &str = "sidx.decimal.";
/// Bytes that are no text and have no spelling, such as Parquet's intervals.
pub(super) const OPAQUE: &str = "sidx.opaque";

/// What the values of a type are. Dictionaries and runs have the shape of their values.
pub(super) enum Shape<'a> {
    Null,
    /// Also truth values, and the dates, times and short decimals that are counts of a unit.
    Integer,
    /// Any other number, which takes so many bytes.
    Number(usize),
    Bytes,
    /// A map is a list of structs.
    List(&'a Field),
    Struct(&'a Fields),
    Union(Vec<&'a FieldRef>),
}

/// The type of the values that a dictionary or runs stand for, or else `kind` itself.
pub(super) fn plain(kind: &DataType) -> &DataType {
    match kind {
        DataType::Dictionary(_, values) => plain(values),
        DataType::RunEndEncoded(_, values) => plain(values.data_type()),
        _ => kind,
    }
}

pub(super) fn shape(kind: &DataType) -> Shape<'_> {
    use DataType::*;
    match plain(kind) {
        Null => Shape::Null,
        Utf8 | LargeUtf8 | Utf8View | Binary | LargeBinary | BinaryView | FixedSizeBinary(_) => {
            Shape::Bytes
        }
        List(item) | LargeList(item) | ListView(item) | LargeListView(item) => Shape::List(item),
        FixedSizeList(item, _) | Map(item, _) => Shape::List(item),
        Struct(fields) => Shape::Struct(fields),
        Union(fields, _) => Shape::Union(fields.iter().map(|(_, field)| field).collect()),
        kind @ (Float16 | Float32 | Float64 | Decimal128(..) | Decimal256(..) | Interval(_)) => {
            Shape::Number(kind.primitive_width().unwrap_or(0))
        }
        _ => Shape::Integer,
    }
}

/// The name that says what a field's bytes mean, or an empty one.
pub(super) fn extension(field: &Field) -> &str {
    field.metadata().get(EXTENSION).map_or("", |name| name)
}

/// A field that holds no others.
pub(super) struct Leaf<'a> {
    pub(super) field: &'a Field,
    /// The dotted path that names it.
    pub(super) path: String,
    /// The number of each field on the way, among its siblings. That of a list's item is 0.
    pub(super) steps: Vec<usize>,
    /// The lists and the nullable fields on the way, which Parquet calls its definition level.
    pub(super) definition: i16,
    /// Whether it is part of an encoding of its own, and means nothing alone.
    pub(super) is_opaque: bool,
}

/// All leaves, in the order of the columns and depth first.
pub(super) fn leaves(columns: &Fields) -> Vec<Leaf<'_>> {
    let mut leaves = Vec::new();
    for (number, field) in columns.iter().enumerate() {
        let (path, steps) = (field.name().clone(), vec![number]);
        visit(Leaf { field, path, steps, definition: 0, is_opaque: false }, &mut leaves);
    }
    leaves
}

fn visit<'a>(mut node: Leaf<'a>, leaves: &mut Vec<Leaf<'a>>) {
    node.definition += i16::from(node.field.is_nullable());
    node.is_opaque |= matches!(extension(node.field), OPAQUE | VARIANT);
    let child = |number, field, path| Leaf {
        field,
        path,
        steps: [&node.steps[..], &[number]].concat(),
        ..node
    };
    match shape(node.field.data_type()) {
        Shape::List(item) => {
            let item = child(0, item, format!("{}.*", node.path));
            visit(Leaf { definition: node.definition + 1, ..item }, leaves);
        }
        Shape::Struct(fields) => fields.iter().enumerate().for_each(|(number, field)| {
            visit(child(number, field, format!("{}.{}", node.path, field.name())), leaves)
        }),
        Shape::Union(fields) => fields
            .into_iter()
            .enumerate()
            .for_each(|(number, field)| visit(child(number, field, node.path.clone()), leaves)),
        _ => leaves.push(node),
    }
}
