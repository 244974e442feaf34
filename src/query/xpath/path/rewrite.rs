//! From what is written to the few forms that are evaluated.

use super::tree::{Axis, Kind, Step, Test};
use super::values::{Check, Number, Property, TextTest};
use crate::text::xml::LeafKind;

/// Appends what `//` and then `step` mean. By definition that is `descendant-or-self::node()` and
/// then `step`, but reading every text is needless for most steps.
pub(super) fn push_after_double_slash<'a>(mut step: Step<'a>, steps: &mut Vec<Step<'a>>) {
    let mut below = Step::new(Axis::DescendantOrSelf, Kind::Any);
    match step.axis {
        Axis::Child => {
            step.axis = Axis::Descendant;
            step.counts_siblings = !step.positional.is_empty();
            return steps.push(step);
        }
        Axis::Attribute => {
            below.kind = Kind::Element;
            below.tests.extend(step.name.map(Test::Attribute));
        }
        Axis::Descendant => below.kind = Kind::ElementOrDocument,
        Axis::Parent | Axis::Ancestor => below.kind = Kind::AnyUnread,
        _ => {}
    }
    steps.extend([below, step]);
}

/// The test that `steps` select a node, and one that passes `last` if that is given.
pub(super) fn exists<'a>(steps: Vec<Step<'a>>, last: Option<Test<'a>>) -> Test<'a> {
    let nest = |inner: Option<Test<'a>>, mut step: Step<'a>| {
        if let Some(test) = inner {
            step.push(test);
        }
        Some(by_labels(&step).unwrap_or_else(|| Test::Exists(Box::new(step))))
    };
    let always = Test::All(Vec::new());
    steps.into_iter().rev().fold(last, nest).unwrap_or(always)
}

/// The test that `step` selects something, if the labels of the tree can answer it.
fn by_labels<'a>(step: &Step<'a>) -> Option<Test<'a>> {
    let name = attribute_name(step)?;
    match step.tests[..] {
        [] => Some(Test::Attribute(name)),
        [Test::Text(TextTest { property: Property::Value, is_squeezed: false, check })] => {
            match check {
                Check::Equals(value) => Some(Test::Value(name, value)),
                Check::Differs(value) => Some(Test::All(vec![
                    Test::Attribute(name),
                    Test::Not(Test::Value(name, value).into()),
                ])),
                _ => None,
            }
        }
        _ => None,
    }
}

/// The name in a step such as `@a`, which selects at most one node.
fn attribute_name<'a>(step: &Step<'a>) -> Option<&'a str> {
    let is_attribute = (step.axis, step.kind) == (Axis::Attribute, Kind::Leaf(LeafKind::Attribute));
    step.name.filter(|_| is_attribute && step.positional.is_empty())
}

/// The test that the first node of `steps` passes `test`, or the empty string does if there is no
/// node. That is how a function reads a path. `None` if the steps could select out of order.
pub(super) fn first_passes<'a>(steps: Vec<Step<'a>>, test: TextTest<'a>) -> Option<Test<'a>> {
    let ups = steps.iter().take_while(|step| step.axis == Axis::Parent).count();
    let is_in_order = match &steps[ups..] {
        [] => true,
        [only] => !only.counts_siblings,
        [earlier @ .., last] => {
            earlier.iter().all(|step| step.axis == Axis::Child)
                && matches!(last.axis, Axis::Child | Axis::Attribute | Axis::Descendant)
                && !last.counts_siblings
        }
    };
    if !is_in_order {
        return None;
    }
    // At each step, the first node from which the remaining steps select anything.
    let mut firsts = steps.clone();
    for (number, step) in firsts.iter_mut().enumerate() {
        if number + 1 < steps.len() {
            step.push(exists(steps[number + 1..].to_vec(), None));
        }
        if attribute_name(step).is_none() {
            let first = if step.axis.is_reverse() { Number::Last } else { Number::Constant(1.0) };
            step.push(Test::at(first));
        }
    }
    let passes = exists(firsts, Some(Test::Text(test)));
    if steps.is_empty() || !test.holds("") {
        return Some(passes);
    }
    Some(Test::Any(vec![passes, Test::Not(exists(steps, None).into())]))
}
