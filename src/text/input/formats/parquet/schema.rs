//! Which columns of a Parquet file a field names.
//!
//! Parquet stores each leaf of its nested schema as one column. A list is spelled in the schema by
//! up to three levels of groups, of which users see one.

use parquet::basic::{ConvertedType, Repetition};
use parquet::schema::types::Type;

use crate::text::input::formats::fields::{Items, after_items, after_key};

/// One step from a row towards a leaf.
#[derive(Clone)]
pub(super) enum Step {
    /// Into a struct: the name of the field, and its place among its siblings.
    Key(String, usize),
    List,
}

/// The way to one column.
pub(super) struct Leaf(pub(super) Vec<Step>);

/// The leaves of a schema, in the order of the columns.
pub(super) fn leaves(root: &Type) -> Vec<Leaf> {
    let mut leaves = Vec::new();
    visit_fields(root, &[], &mut leaves);
    leaves
}

fn visit_fields(group: &Type, steps: &[Step], leaves: &mut Vec<Leaf>) {
    for (place, field) in group.get_fields().iter().enumerate() {
        visit(field, [steps, &[Step::Key(field.name().into(), place)]].concat(), false, leaves);
    }
}

/// `is_in_list` says that the parent of `node` is marked as a list.
fn visit(node: &Type, mut steps: Vec<Step>, is_in_list: bool, leaves: &mut Vec<Leaf>) {
    if is_repeated(node) {
        steps.push(Step::List);
    }
    if node.is_primitive() {
        return leaves.push(Leaf(steps));
    }
    let kind = node.get_basic_info().converted_type();
    let is_collection =
        matches!(kind, ConvertedType::LIST | ConvertedType::MAP | ConvertedType::MAP_KEY_VALUE);
    // Older writers gave these names to a repeated group that is the item itself.
    let is_item = node.name() == "array" || node.name().ends_with("_tuple");
    match node.get_fields() {
        [only] if is_collection && is_repeated(only) => {
            visit(only, steps, kind == ConvertedType::LIST, leaves)
        }
        [only] if is_in_list && !is_item => visit(only, steps, false, leaves),
        _ => visit_fields(node, &steps, leaves),
    }
}

fn is_repeated(node: &Type) -> bool {
    let info = node.get_basic_info();
    info.has_repetition() && info.repetition() == Repetition::REPEATED
}

impl Leaf {
    /// The items that `field` takes from each list on the way, if it leads to this leaf or to
    /// something that holds it.
    pub(super) fn items(&self, field: &str) -> Option<Vec<Items>> {
        let (mut rest, mut items) = (Some(field), Vec::new());
        for step in &self.0 {
            match (step, rest) {
                (Step::Key(name, _), Some(path)) => rest = after_key(path, name.as_bytes())?,
                (Step::Key(..), None) => {}
                (Step::List, Some(path)) => {
                    let taken;
                    (taken, rest) = after_items(path)?;
                    items.push(taken);
                }
                (Step::List, None) => items.push(Items::All),
            }
        }
        rest.is_none().then_some(items)
    }

    /// The field that names exactly this leaf.
    pub(super) fn path(&self) -> String {
        let parts = self.0.iter().map(|step| match step {
            Step::Key(name, _) => name.as_str(),
            Step::List => "*",
        });
        parts.collect::<Vec<_>>().join(".")
    }

    /// A key that sorts the values of different leaves as they stand in their row. `position` has
    /// the value's index in each list on the way.
    pub(super) fn order(&self, position: &[usize]) -> Vec<usize> {
        let mut indexes = position.iter().copied();
        let place = |step: &Step| match step {
            Step::Key(_, place) => *place,
            Step::List => indexes.next().unwrap_or(0),
        };
        self.0.iter().map(place).collect()
    }
}
