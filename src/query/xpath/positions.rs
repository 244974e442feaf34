//! Predicates that depend on a node's position in its group.

use std::ops::Range;

use super::path::{Comparison, Number};

/// A predicate whose parts that do not depend on the position have been answered.
pub(super) enum Judge<'a> {
    /// For each candidate, whether it passes.
    Known(Vec<bool>),
    Position(&'a Number, Comparison, &'a Number),
    Not(Box<Judge<'a>>),
    All(Vec<Judge<'a>>),
    Any(Vec<Judge<'a>>),
}

impl Judge<'_> {
    /// `position` counts from 1, and `last` is the size of the group.
    fn holds(&self, candidate: usize, position: usize, last: usize) -> bool {
        let holds = |judge: &Self| judge.holds(candidate, position, last);
        let value = |number: &Number| number.value(position as f64, last as f64);
        match self {
            Self::Known(passes) => passes[candidate],
            Self::Position(left, comparison, right) => comparison.holds(value(left), value(right)),
            Self::Not(judge) => !holds(judge),
            Self::All(judges) => judges.iter().all(holds),
            Self::Any(judges) => judges.iter().any(holds),
        }
    }

    /// The positions outside which it does not hold. Without this, `following-sibling::a[1]`
    /// would try every later sibling of every node.
    fn positions(&self, last: usize) -> Range<usize> {
        let all = 1..last + 1;
        match self {
            Self::Position(Number::Position, comparison, bound) if !bound.needs_position() => {
                let bound = (bound.value(0.0, last as f64) as usize).min(all.end);
                let (from, up_to) = (bound.max(1), all.end.min(bound + 1));
                match comparison {
                    Comparison::Equal => from..up_to,
                    Comparison::Less | Comparison::AtMost => 1..up_to,
                    Comparison::Greater | Comparison::AtLeast => from..all.end,
                    Comparison::Unequal => all,
                }
            }
            Self::All(judges) => judges.iter().fold(all, |both, judge| {
                let own = judge.positions(last);
                both.start.max(own.start)..both.end.min(own.end)
            }),
            Self::Any(judges) => judges.iter().fold(all.end..1, |either, judge| {
                let own = judge.positions(last);
                either.start.min(own.start)..either.end.max(own.end)
            }),
            _ => all,
        }
    }
}

/// Puts into `passed` the members of `group` that pass each of `judges` in turn. Each judge counts
/// positions among those that passed the one before, from the end of `group` if `is_reverse`.
pub(super) fn judge_group(
    judges: &[Judge<'_>],
    group: &[usize],
    is_reverse: bool,
    passed: &mut Vec<usize>,
) {
    passed.clear();
    let Some((first, later)) = judges.split_first() else { return passed.extend(group) };
    for position in first.positions(group.len()) {
        let candidate = group[if is_reverse { group.len() - position } else { position - 1 }];
        if first.holds(candidate, position, group.len()) {
            passed.push(candidate);
        }
    }
    for judge in later {
        let (mut position, last) = (0, passed.len());
        passed.retain(|&candidate| {
            position += 1;
            judge.holds(candidate, position, last)
        });
    }
}
