//! The proof that a stored relation answers as some set of pairs does.

use std::ops::Range;

use super::pairs::Pairs;
use super::{PackedLists, Relation, RelationIndex};
use crate::bits::Fingerprint;
use crate::sequence::Access;
use crate::store::ensure;
use crate::{Result, parallel};

/// The pairs or the rows that one thread takes at a time.
const JOB_LEN: usize = 1 << 12;

impl Relation<PackedLists> {
    /// Fails unless the holders of every label are those of `expected`, a set of pairs of an
    /// object below `objects` and a label below `labels`. It takes up to `memory` bytes.
    pub(crate) fn audit(
        &self,
        objects: usize,
        labels: u32,
        expected: &Fingerprint,
        memory: usize,
    ) -> Result<()> {
        let RelationIndex { pairs: index, rows } = &self.index;
        let (string, first_row) = (Labels(self), index.labels);
        let fits = index.objects == objects
            && (first_row as usize).saturating_add(rows.len()) <= labels as usize
            && (first_row > 0 || string.len() == 0);
        ensure(fits && index.columns.is_sound() && rows.is_sound(objects), "relation")?;
        // Runs could claim any number of pairs, and it would take that long to go through them.
        let in_rows = (0..rows.len()).filter_map(|number| rows.row(number));
        let in_rows: u64 = in_rows.map(|row| row.len as u64).sum();
        ensure(in_rows + string.len() as u64 == expected.len(), "size of the relation")?;

        let mut found = Fingerprint::default();
        let mut add = |_: &Range<usize>, part: Result<_>| part.map(|part| found.merge(&part));
        let of_pairs = |pairs: &Range<usize>| {
            let mut part = Fingerprint::default();
            for pair in pairs.clone() {
                let object = index.columns.get(pair);
                ensure(object < objects as u64, "pair of the relation")?;
                part.insert(object, string.access(pair).into());
            }
            Ok(part)
        };
        parallel::stream(parallel::stretches(0..string.len(), JOB_LEN), of_pairs, &mut add)?;
        let of_rows = |numbers: &Range<usize>| {
            let mut part = Fingerprint::default();
            for number in numbers.clone() {
                let label = u64::from(first_row) + number as u64;
                let insert = |run: Range<usize>| run.for_each(|it| part.insert(it as u64, label));
                ensure(
                    rows.row(number).is_none_or(|row| row.audit(insert)),
                    "row of the relation",
                )?;
            }
            Ok(part)
        };
        parallel::stream(parallel::stretches(0..rows.len(), JOB_LEN), of_rows, &mut add)?;
        ensure(found == *expected, "pairs of the relation")?;
        index.string.audit(&string, memory)
    }
}

/// The string of [`Pairs`], for several threads to read.
struct Labels<'a>(&'a Relation<PackedLists>);

impl Labels<'_> {
    fn pairs(&self) -> Pairs<'_> {
        Pairs { index: &self.0.index.pairs, store: &self.0.store, order: None }
    }
}

impl Access for Labels<'_> {
    fn len(&self) -> usize {
        self.pairs().len()
    }

    fn alphabet_size(&self) -> u32 {
        self.pairs().alphabet_size()
    }

    fn access(&self, pair: usize) -> u32 {
        self.pairs().access(pair)
    }
}
