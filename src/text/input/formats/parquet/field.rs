//! One field of a Parquet file: the columns that it names, and their values as a record has them.

use parquet::schema::types::SchemaDescriptor;

use super::column::{Column, Kind, Value};
use super::schema::Leaf;
use crate::text::input::formats::fields::{Items, Values, listed};

/// The bytes of a UUID that its text has a hyphen before.
const UUID_GROUPS: [usize; 4] = [4, 6, 8, 10];

/// What a field is read as.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Use {
    Text,
    Name,
    /// Token ids of so many bytes.
    Ids(usize),
}

pub(super) struct Field<'a> {
    used_as: Use,
    pub(super) parts: Vec<Part<'a>>,
    /// Whether this is the usual field: text from one column of strings, with no list on the way.
    is_plain_string: bool,
}

/// One column of a field. A struct has several.
pub(super) struct Part<'a> {
    pub(super) column: usize,
    leaf: &'a Leaf,
    kind: Kind,
    /// The items that are taken from each list on the way.
    items: Vec<Items>,
}

impl<'a> Field<'a> {
    /// An error is "cause; remedy".
    pub(super) fn find(
        name: &str,
        used_as: Use,
        schema: &SchemaDescriptor,
        leaves: &'a [Leaf],
    ) -> Result<Self, String> {
        let part = |(column, leaf): (usize, &'a Leaf)| {
            Some(Part {
                column,
                leaf,
                items: leaf.items(name)?,
                kind: Kind::of(schema.columns().get(column)?),
            })
        };
        let parts: Vec<_> = leaves.iter().enumerate().filter_map(part).collect();
        let is_fit = |part: &Part<'_>| match used_as {
            Use::Text => matches!(part.kind, Kind::Text | Kind::Null),
            Use::Ids(_) => matches!(part.kind, Kind::Integer | Kind::Null) && parts.len() == 1,
            Use::Name => {
                part.kind != Kind::Other && parts.len() == 1 && !part.items.contains(&Items::All)
            }
        };
        let (option, wanted) = match used_as {
            Use::Text => ("`Inputs::fields`", "a string"),
            Use::Ids(_) => ("`Inputs::fields`", "a list of token ids"),
            Use::Name => ("`Inputs::id_field`", "a string or a number"),
        };
        let fault = match parts.iter().find(|part| !is_fit(part)) {
            None if !parts.is_empty() => {
                let is_single = matches!(&parts[..], [part] if part.items.is_empty());
                let is_plain_string = is_single && used_as == Use::Text;
                return Ok(Self { used_as, parts, is_plain_string });
            }
            None => format!("the column '{name}' is missing"),
            Some(part) => format!("the column '{}' is not {wanted}", part.leaf.path()),
        };
        let paths = listed(leaves.iter().map(Leaf::path));
        Err(format!("{fault} (the file has {paths}); name one with {option}"))
    }

    /// Appends the field's values in the current row of `columns`, which has one for each part.
    /// An error is the cause.
    #[inline]
    pub(super) fn collect(
        &self,
        columns: &mut [Column],
        values: &mut Values,
    ) -> Result<(), String> {
        if !self.is_plain_string {
            return self.collect_any(columns, values);
        }
        values.push_text(columns[0].only_string());
        Ok(())
    }

    /// As [`Self::collect`], for a field of any shape.
    fn collect_any(&self, columns: &mut [Column], values: &mut Values) -> Result<(), String> {
        let (mut count, mut outcome, mut mixed) = (0, Ok(()), Vec::new());
        for (part, column) in self.parts.iter().zip(columns) {
            column.for_each(|position, value| {
                let is_taken = |(items, &index): (&Items, &usize)| {
                    *items == Items::All || *items == Items::One(index)
                };
                if outcome.is_err() || !part.items.iter().zip(position).all(is_taken) {
                    return;
                }
                count += 1;
                match (value, self.used_as) {
                    (Value::Integer(id), Use::Ids(width)) => outcome = values.push_id(id, width),
                    (Value::Bytes(text), _) if self.parts.len() > 1 => {
                        mixed.push((part.leaf.order(position), text.to_vec()))
                    }
                    (Value::Bytes(uuid), _) if part.kind == Kind::Uuid => {
                        values.push_text(uuid_text(uuid).as_bytes())
                    }
                    (Value::Bytes(text), _) => values.push_text(text),
                    (Value::Integer(number), _) => values.push_text(number.to_string().as_bytes()),
                    (Value::Real(number), _) => values.push_text(format!("{number:?}").as_bytes()),
                }
            });
        }
        mixed.sort();
        mixed.iter().for_each(|(_, text)| values.push_text(text));
        match self.used_as {
            Use::Name if count == 0 => {
                return Err(format!("the id in '{}' is null", self.parts[0].leaf.path()));
            }
            // A null stands for an empty string, but an empty list for no string at all.
            Use::Text if count == 0 && !self.parts[0].items.contains(&Items::All) => {
                values.push_text(b"")
            }
            _ => {}
        }
        outcome
    }
}

fn uuid_text(uuid: &[u8]) -> String {
    let digits =
        |(at, byte)| format!("{}{byte:02x}", if UUID_GROUPS.contains(&at) { "-" } else { "" });
    uuid.iter().enumerate().map(digits).collect()
}
