//! Making Arrow arrays of cells.

use std::collections::HashMap;
use std::collections::hash_map::Entry;

use arrow_array::builder::make_view;
use arrow_buffer::{BooleanBuffer, Buffer};
use arrow_data::ArrayData;
use arrow_schema::{DataType, UnionFields, UnionMode};

use crate::text::input::formats::table::Attempt;
use crate::text::input::formats::table::cell::{Cell, Decoder};
use crate::text::input::formats::table::schema::{Shape, shape};

/// The most memory for what stands in the place of the nulls of a batch. A null of a list or of a
/// string of fixed length is stored in one byte, but takes that whole length in an array.
const MOST_PADDING: usize = 256 << 20;

/// Makes the arrays of one batch after another. Dictionaries grow from each to the next.
#[derive(Default)]
pub(in crate::text::input::formats::table) struct Arrays {
    /// As in the head. Each is taken when its dictionary is first met.
    categories: Vec<Vec<u8>>,
    dictionaries: Vec<Dictionary>,
    /// The dictionaries that have been met in this batch.
    met: usize,
    padding: usize,
    /// The weight of the values that rows have added to the dictionaries.
    pub(super) added: usize,
}

#[derive(Default)]
struct Dictionary {
    values: Vec<Cell>,
    keys: HashMap<Cell, usize>,
    has_grown: bool,
}

impl Arrays {
    pub(super) fn new(categories: Vec<Vec<u8>>) -> Self {
        Self { categories, ..Self::default() }
    }

    /// Empties each dictionary that rows have added to.
    pub(super) fn forget(&mut self) {
        self.dictionaries
            .iter_mut()
            .filter(|it| it.has_grown)
            .for_each(|it| *it = Default::default());
        self.added = 0;
    }

    /// Fails if the cells do not fit the type, or are too many for it.
    pub(in crate::text::input::formats::table) fn batch(
        &mut self,
        kind: &DataType,
        rows: &[Cell],
    ) -> Attempt<ArrayData> {
        (self.met, self.padding) = (0, 0);
        self.array(kind, &rows.iter().collect::<Vec<_>>())
    }

    fn array(&mut self, kind: &DataType, cells: &[&Cell]) -> Attempt<ArrayData> {
        use DataType::*;
        let is_large = matches!(kind, LargeUtf8 | LargeBinary | LargeList(_) | LargeListView(_));
        let offsets = if is_large { &Int64 } else { &Int32 };
        let lens = || cells.iter().map(|cell| cell.bytes().len() + cell.items().len());
        let starts =
            || lens().chain([0]).scan(0, |end, len| Some(std::mem::replace(end, *end + len)));
        let bytes = || Buffer::from(cells.iter().map(|it| it.bytes()).collect::<Vec<_>>().concat());
        let (buffers, children) = match (kind, shape(kind)) {
            (Dictionary(..), _) => return self.dictionary(kind, cells),
            (RunEndEncoded(ends, values), _) => {
                let runs = || cells.chunk_by(|a, b| a == b);
                let offsets = runs().scan(0, |end, run| Some((*end += run.len(), *end).1));
                let (kind, offsets) = (ends.data_type(), vec![counts(offsets, ends.data_type())?]);
                let ends =
                    ArrayData::try_new(kind.clone(), runs().count(), None, 0, offsets, vec![])?;
                let firsts: Vec<_> = runs().map(|run| run[0]).collect();
                (vec![], vec![ends, self.array(values.data_type(), &firsts)?])
            }
            (Union(fields, mode), _) => self.union(fields, *mode, cells)?,
            (Boolean, _) => {
                let bits: BooleanBuffer = cells.iter().map(|cell| cell.integer() != 0).collect();
                (vec![bits.into_inner()], vec![])
            }
            (Utf8View | BinaryView, _) => {
                let views = cells.iter().zip(starts());
                let views =
                    views.map(|(cell, start)| Ok(make_view(cell.bytes(), 0, start.try_into()?)));
                (vec![Buffer::from_vec(views.collect::<Attempt<Vec<_>>>()?), bytes()], vec![])
            }
            (FixedSizeBinary(len), _) => (vec![self.fixed(cells, usize::try_from(*len)?)?], vec![]),
            (_, Shape::Number(width)) => (vec![self.fixed(cells, width)?], vec![]),
            (_, Shape::Integer) => {
                (vec![integers(cells.iter().map(|it| it.integer()), kind)], vec![])
            }
            (_, Shape::Bytes) => (vec![counts(starts(), offsets)?, bytes()], vec![]),
            (FixedSizeList(item, len), _) => {
                let len = usize::try_from(*len)?;
                self.pad(cells, lens(), len, size_of::<&Cell>())?;
                let items = cells.iter().flat_map(|cell| (0..len).map(|at| child(cell, at)));
                (vec![], vec![self.array(item.data_type(), &items.collect::<Vec<_>>())?])
            }
            (_, Shape::List(item)) => {
                let buffers = match kind {
                    ListView(_) | LargeListView(_) => {
                        vec![counts(starts().take(cells.len()), offsets)?, counts(lens(), offsets)?]
                    }
                    _ => vec![counts(starts(), offsets)?],
                };
                let items: Vec<_> = cells.iter().flat_map(|cell| cell.items()).collect();
                (buffers, vec![self.array(item.data_type(), &items)?])
            }
            (_, Shape::Struct(fields)) => {
                let children = fields.iter().enumerate().map(|(number, field)| {
                    let cells: Vec<_> = cells.iter().map(|cell| child(cell, number)).collect();
                    self.array(field.data_type(), &cells)
                });
                (vec![], children.collect::<Attempt<_>>()?)
            }
            _ => (vec![], vec![]),
        };
        let has_nulls = !matches!(kind, Null | Union(..) | RunEndEncoded(..));
        let valid = cells.iter().map(|cell| **cell != Cell::Null);
        build(kind, cells.len(), has_nulls.then(|| valid.collect()), buffers, children)
    }

    /// Checks that each cell has the length `len` or is null, and counts the room for the nulls.
    fn pad(
        &mut self,
        cells: &[&Cell],
        lens: impl Iterator<Item = usize>,
        len: usize,
        unit: usize,
    ) -> Attempt {
        for (cell, found) in cells.iter().zip(lens) {
            match cell {
                Cell::Null => self.padding += len * unit,
                _ if found != len => return Err("a value of fixed length has another".into()),
                _ => {}
            }
        }
        if self.padding > MOST_PADDING {
            Err("its nulls take too much room".into())
        } else {
            Ok(())
        }
    }

    fn fixed(&mut self, cells: &[&Cell], width: usize) -> Attempt<Buffer> {
        self.pad(cells, cells.iter().map(|cell| cell.bytes().len()), width, 1)?;
        let mut bytes = Vec::with_capacity(cells.len() * width);
        for (cell, count) in cells.iter().zip(1..) {
            bytes.extend_from_slice(cell.bytes());
            bytes.resize(count * width, 0);
        }
        Ok(bytes.into())
    }

    fn union(
        &mut self,
        fields: &UnionFields,
        mode: UnionMode,
        cells: &[&Cell],
    ) -> Attempt<(Vec<Buffer>, Vec<ArrayData>)> {
        let field_codes: Vec<_> = fields.iter().map(|(code, _)| code).collect();
        let (mut codes, mut offsets, mut values) = (vec![], vec![], vec![vec![]; fields.len()]);
        for cell in cells {
            let (number, value) = match cell {
                Cell::Variant(number, value) => (*number, &**value),
                _ => (0, &Cell::Null),
            };
            codes.push(*field_codes.get(number).ok_or("a union has no fields")?);
            offsets.push(values[number].len());
            values[number].push(value);
            if mode == UnionMode::Sparse {
                values.iter_mut().for_each(|values| values.resize(codes.len(), &Cell::Null));
            }
        }
        let mut buffers = vec![Buffer::from_vec(codes)];
        if mode == UnionMode::Dense {
            buffers.push(counts(offsets.into_iter(), &DataType::Int32)?);
        }
        let children =
            fields.iter().zip(&values).map(|((_, it), cells)| self.array(it.data_type(), cells));
        Ok((buffers, children.collect::<Attempt<_>>()?))
    }

    fn dictionary(&mut self, kind: &DataType, cells: &[&Cell]) -> Attempt<ArrayData> {
        let DataType::Dictionary(key_kind, value_kind) = kind else {
            return Err("it is no dictionary".into());
        };
        let number = self.met;
        self.met += 1;
        if number == self.dictionaries.len() {
            let stored = self.categories.get_mut(number).map(std::mem::take).unwrap_or_default();
            self.dictionaries.push(Dictionary::of(&stored, value_kind)?);
        }
        let Dictionary { mut values, mut keys, mut has_grown } =
            std::mem::take(&mut self.dictionaries[number]);
        let mut key = |cell: &Cell| match keys.get(cell) {
            None if *cell != Cell::Null => {
                self.added += cell.weight();
                has_grown = true;
                keys.insert(cell.clone(), values.len());
                values.push(cell.clone());
                Some(values.len() - 1)
            }
            key => key.copied(),
        };
        let found: Vec<_> = cells.iter().map(|cell| key(cell)).collect();
        let child = self.array(value_kind, &values.iter().collect::<Vec<_>>());
        self.dictionaries[number] = Dictionary { values, keys, has_grown };
        let buffer = counts(found.iter().map(|key| key.unwrap_or(0)), key_kind)?;
        let valid = found.iter().map(Option::is_some).collect();
        build(kind, cells.len(), Some(valid), vec![buffer], vec![child?])
    }
}

impl Dictionary {
    fn of(stored: &[u8], kind: &DataType) -> Attempt<Self> {
        let (mut decoder, mut dictionary) = (Decoder::new(stored, vec![], None), Self::default());
        while !decoder.bytes.is_empty() {
            let value = decoder.value(kind).ok_or("a dictionary does not fit the schema")?;
            if let Entry::Vacant(entry) = dictionary.keys.entry(value.clone()) {
                entry.insert(dictionary.values.len());
            }
            dictionary.values.push(value);
        }
        Ok(dictionary)
    }
}

/// An item or a field, which is null if `cell` is.
fn child(cell: &Cell, number: usize) -> &Cell {
    cell.items().get(number).unwrap_or(&Cell::Null)
}

fn build(
    kind: &DataType,
    len: usize,
    valid: Option<BooleanBuffer>,
    buffers: Vec<Buffer>,
    children: Vec<ArrayData>,
) -> Attempt<ArrayData> {
    let builder = ArrayData::builder(kind.clone()).len(len).buffers(buffers).child_data(children);
    Ok(builder.null_bit_buffer(valid.map(BooleanBuffer::into_inner)).align_buffers(true).build()?)
}

fn integers(numbers: impl Iterator<Item = i64>, kind: &DataType) -> Buffer {
    match kind.primitive_width() {
        Some(1) => numbers.map(|it| it as i8).collect(),
        Some(2) => numbers.map(|it| it as i16).collect(),
        Some(4) => numbers.map(|it| it as i32).collect(),
        _ => numbers.collect(),
    }
}

/// Offsets or keys. Fails if one is too large for `kind`.
fn counts(numbers: impl Iterator<Item = usize>, kind: &DataType) -> Attempt<Buffer> {
    let bits = 8 * kind.primitive_width().unwrap_or(1) - usize::from(kind.is_signed_integer());
    let mut largest = 0;
    let buffer =
        integers(numbers.inspect(|&it| largest = largest.max(it)).map(|it| it as i64), kind);
    if largest as u128 >> bits == 0 {
        Ok(buffer)
    } else {
        Err("a column has too many values".into())
    }
}
