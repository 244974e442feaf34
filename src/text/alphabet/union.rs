//! Joining the sorted tokens of two alphabets.

use std::cmp::Ordering;

use crate::sequence::Symbol;

/// Where the symbols of two alphabets stand in their union. The fields are those of a
/// [`Batch`](super::Batch).
pub(super) struct Union {
    pub(super) own: Vec<Symbol>,
    pub(super) earlier: Vec<Symbol>,
    pub(super) alphabet_size: Symbol,
}

impl Union {
    /// Passes each token of the union to `keep`, in order.
    pub(super) fn new<T: Ord>(
        earlier: impl Iterator<Item = T>,
        own: impl Iterator<Item = T>,
        mut keep: impl FnMut(T),
    ) -> Self {
        let mut union = Self::of_own(1);
        union.earlier.reserve_exact(earlier.size_hint().0);
        union.own.reserve_exact(own.size_hint().0);
        merge(earlier, own, |token, side| {
            union.earlier.extend(side.is_le().then_some(union.alphabet_size));
            union.own.extend(side.is_ge().then_some(union.alphabet_size));
            union.alphabet_size += 1;
            keep(token);
        });
        union
    }

    /// The union of an alphabet with one that has only the separator.
    pub(super) fn of_own(alphabet_size: Symbol) -> Self {
        Self { own: (0..alphabet_size).collect(), earlier: vec![0], alphabet_size }
    }
}

/// For the separator and each of `theirs`, the symbol that it has among `ours`.
pub(super) fn symbols_among<T: Ord>(
    ours: impl Iterator<Item = T>,
    theirs: impl Iterator<Item = T>,
) -> Vec<Option<Symbol>> {
    let (mut symbols, mut last) = (vec![Some(0)], 0);
    merge(ours, theirs, |_, side| {
        last += Symbol::from(side.is_le());
        symbols.extend(side.is_ge().then_some(side.is_eq().then_some(last)));
    });
    symbols
}

/// Visits the items of two sorted lists in order, with `Less` for one that only the first list has,
/// `Greater` for one that only the second has, and `Equal` for one in both.
fn merge<T: Ord>(
    first: impl Iterator<Item = T>,
    second: impl Iterator<Item = T>,
    mut visit: impl FnMut(T, Ordering),
) {
    let (mut first, mut second) = (first.peekable(), second.peekable());
    loop {
        let side = match (first.peek(), second.peek()) {
            (Some(a), Some(b)) => a.cmp(b),
            (Some(_), None) => Ordering::Less,
            (None, _) => Ordering::Greater,
        };
        let (a, b) = (first.next_if(|_| side.is_le()), second.next_if(|_| side.is_ge()));
        let Some(item) = a.or(b) else { return };
        visit(item, side);
    }
}
