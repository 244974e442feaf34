//! Which values of a row a field names.

use arrow_schema::{DataType, Field, FieldRef, Fields};

use super::schema::{DECIMAL, INT96, JSON, Leaf, Shape, UUID, extension, leaves, plain, shape};
use crate::text::input::formats::fields::{Items, after_items, after_key, listed};
use crate::text::input::reading::DEFAULT_FIELD;
use crate::text::input::rules::Rules;
use crate::{Message, Setting, message};

/// The way from a value to some of those inside it.
pub(super) enum Pick {
    Whole,
    /// Some fields of a struct or of a union, by their numbers.
    Fields(Vec<(usize, Pick)>),
    Items(Items, Box<Pick>),
}

impl Pick {
    /// What `path` names in `fields`. Without a path that is all of them.
    fn among(fields: &Fields, path: Option<&str>) -> Option<Self> {
        let picks = |is_exact: bool| -> Vec<_> {
            let pick = |(number, field): (usize, &FieldRef)| {
                let name = field.name();
                let rest = match path {
                    None => None,
                    Some(path) if is_exact => after_key(path, name.as_bytes())?,
                    Some(path) => {
                        let start = path.get(..name.len());
                        let start = start.filter(|it| it.to_lowercase() == name.to_lowercase())?;
                        after_key(path, start.as_bytes())?
                    }
                };
                Some((number, Self::inside(field, rest)?))
            };
            fields.iter().enumerate().filter_map(pick).collect()
        };
        let exact = Some(picks(true)).filter(|picks| !picks.is_empty());
        exact.or_else(|| Some(picks(false)).filter(|picks| picks.len() == 1)).map(Self::Fields)
    }

    fn inside(field: &Field, path: Option<&str>) -> Option<Self> {
        match shape(field.data_type()) {
            Shape::Struct(fields) => Self::among(fields, path),
            Shape::Union(fields) => {
                let picks = fields.iter().enumerate();
                let picks =
                    picks.filter_map(|(number, it)| Some((number, Self::inside(it, path)?)));
                Some(Self::Fields(picks.collect()))
            }
            Shape::List(item) => {
                let (items, rest) = match path {
                    Some(path) => after_items(path)?,
                    None => (Items::All, is_chat_part(item).then_some(DEFAULT_FIELD)),
                };
                Some(Self::Items(items, Self::inside(item, rest)?.into()))
            }
            _ => path.is_none().then_some(Self::Whole),
        }
    }

    /// Whether it takes values from the field that these steps lead to, as in [`Leaf::steps`].
    fn reaches(&self, steps: &[usize]) -> bool {
        match (self, steps) {
            (Self::Fields(picks), [first, rest @ ..]) => {
                picks.iter().any(|(number, pick)| number == first && pick.reaches(rest))
            }
            (Self::Items(_, pick), [_, rest @ ..]) => pick.reaches(rest),
            _ => true,
        }
    }

    /// Whether its first way takes all the items of a list. It may then find no value at all, while
    /// any other field that finds none is empty.
    pub(super) fn is_list(&self) -> bool {
        match self {
            Self::Whole => false,
            Self::Fields(picks) => picks.first().is_some_and(|(_, pick)| pick.is_list()),
            Self::Items(items, pick) => *items == Items::All || pick.is_list(),
        }
    }
}

/// Whether `name` takes values from `columns` that are no longer of their type once they are
/// shortened: single ids, values of a fixed length, or JSON.
pub(super) fn is_rigid(columns: &Fields, name: &str) -> bool {
    fn takes_rigid(pick: &Pick, field: &Field) -> bool {
        let kind = plain(field.data_type());
        match (pick, shape(kind)) {
            (Pick::Fields(picks), Shape::Struct(fields)) => {
                picks.iter().any(|(number, pick)| takes_rigid(pick, &fields[*number]))
            }
            (Pick::Fields(picks), Shape::Union(fields)) => {
                picks.iter().any(|(number, pick)| takes_rigid(pick, fields[*number]))
            }
            (Pick::Items(Items::All, _), Shape::List(item))
                if plain(item.data_type()).is_integer() =>
            {
                matches!(kind, DataType::FixedSizeList(..))
            }
            (Pick::Items(_, pick), Shape::List(item)) => takes_rigid(pick, item),
            _ => {
                kind.is_integer()
                    || matches!(kind, DataType::FixedSizeBinary(_))
                    || extension(field) == JSON
            }
        }
    }
    let all = Field::new("", DataType::Struct(columns.clone()), false);
    Pick::among(columns, Some(name)).is_some_and(|pick| takes_rigid(&pick, &all))
}

fn is_chat_part(item: &Field) -> bool {
    matches!(shape(item.data_type()), Shape::Struct(fields)
        if fields.find(DEFAULT_FIELD).is_some_and(|(_, text)| is_text(text)))
}

fn is_text(field: &Field) -> bool {
    let name = extension(field);
    matches!(shape(field.data_type()), Shape::Bytes | Shape::Null)
        && !(name == UUID || name == INT96 || name.starts_with(DECIMAL))
}

/// What a field is read as.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Use {
    Text,
    Ids,
    Name,
}

/// The fields that are taken from a table.
pub(super) struct Choice {
    /// Those of the text, as they were given or chosen.
    pub(super) names: Vec<String>,
    pub(super) texts: Vec<Pick>,
    /// The way to the record's name, and the field at its end.
    pub(super) name: Option<(Pick, Field)>,
}

impl Choice {
    pub(super) fn new(columns: &Fields, rules: &Rules) -> Result<Self, Message> {
        let leaves = leaves(columns);
        let used_as = if rules.id_width.is_some() { Use::Ids } else { Use::Text };
        let refusal = |used_as, fault: String| {
            let option = if used_as == Use::Name { Setting::IdField } else { Setting::Fields };
            let paths = listed(leaves.iter().map(|leaf| &leaf.path));
            message!("{fault} (the file has {paths})"; "name one with ", option)
        };
        let find = |name: &str, used_as| {
            find(name, used_as, columns, &leaves).map_err(|fault| refusal(used_as, fault))
        };
        let names = match &rules.inputs.fields[..] {
            [] => vec![usual(columns, used_as).map_err(|fault| refusal(used_as, fault))?],
            given => given.to_vec(),
        };
        let texts = names.iter().map(|name| find(name, used_as).map(|(pick, _)| pick));
        let texts = texts.collect::<Result<_, _>>()?;
        let name =
            rules.inputs.id_field.as_deref().map(|name| find(name, Use::Name)).transpose()?;
        Ok(Self { names, texts, name })
    }

    /// Whether the text takes values from the field that these steps lead to.
    pub(super) fn is_text(&self, steps: &[usize]) -> bool {
        self.texts.iter().any(|pick| pick.reaches(steps))
    }

    pub(super) fn needs(&self, column: usize) -> bool {
        self.is_text(&[column]) || self.name.iter().any(|(pick, _)| pick.reaches(&[column]))
    }
}

/// The column that is meant if none is named.
fn usual(columns: &Fields, used_as: Use) -> Result<String, String> {
    if let Some(Pick::Fields(picks)) = Pick::among(columns, Some(DEFAULT_FIELD)) {
        return Ok(columns[picks[0].0].name().clone());
    }
    let mut fit = columns.iter().filter(|column| match (used_as, shape(column.data_type())) {
        (Use::Ids, Shape::List(item)) => plain(item.data_type()).is_integer(),
        _ => used_as == Use::Text && plain(column.data_type()).is_string(),
    });
    let kind = if used_as == Use::Ids { "lists of integers" } else { "strings" };
    match (fit.next(), fit.next()) {
        (Some(only), None) => Ok(only.name().clone()),
        (None, _) => Err(format!("no column is named '{DEFAULT_FIELD}', and none holds {kind}")),
        _ => Err(format!("no column is named '{DEFAULT_FIELD}', and several hold {kind}")),
    }
}

/// The way to the values that `name` names, and the first field that they are in.
fn find(
    name: &str,
    used_as: Use,
    columns: &Fields,
    leaves: &[Leaf<'_>],
) -> Result<(Pick, Field), String> {
    let missing = || format!("the column '{name}' is missing");
    let pick = Pick::among(columns, Some(name)).ok_or_else(missing)?;
    let taken: Vec<_> = leaves.iter().filter(|leaf| pick.reaches(&leaf.steps)).collect();
    let is_fit = |leaf: &Leaf<'_>| match (used_as, plain(leaf.field.data_type())) {
        _ if leaf.is_opaque => false,
        (Use::Text, _) => is_text(leaf.field),
        _ if taken.len() > 1 => false,
        (Use::Ids, kind) => kind.is_integer() || kind.is_null(),
        (Use::Name, DataType::Boolean | DataType::Interval(_)) => false,
        (Use::Name, _) => !pick.is_list(),
    };
    let wanted = match used_as {
        Use::Text => "a string",
        Use::Ids => "a list of token ids",
        Use::Name => "a string, a number or a date",
    };
    match taken.iter().find(|leaf| !is_fit(leaf)) {
        Some(leaf) => Err(format!("the column '{}' is not {wanted}", leaf.path)),
        None => Ok((pick, taken.first().ok_or_else(missing)?.field.clone())),
    }
}
