//! Building the tries, and the answers that the sparse variant needs.

use super::coded::CodedFields;
use super::distributor::{distribute, segment_of};
use super::function::FunctionWriter;
use super::keys::{Keys, Spacing};
use super::trie::{Question, Trie, field_width, split};
use super::{Fields, MonotoneHash};
use crate::bits::{Form, PackedWriter};

/// Makes a [`MonotoneHash`], set by set.
pub(crate) struct HashWriter {
    form: Form,
    spacing: Spacing,
    key_bits: usize,
    len: u32,
    samples: PackedWriter,
    fields: PackedWriter,
    answers: Option<FunctionWriter>,
}

impl HashWriter {
    /// Keys have 1 to 31 bits.
    pub(crate) fn new(form: Form, key_bits: usize, is_sparse: bool) -> Self {
        Self {
            form,
            spacing: Spacing::of(form, is_sparse),
            key_bits,
            len: 0,
            samples: PackedWriter::new(key_bits),
            fields: PackedWriter::new(field_width(key_bits)),
            answers: is_sparse.then(FunctionWriter::default),
        }
    }

    /// Adds a set, whose keys increase.
    #[inline]
    pub(crate) fn push(&mut self, mut set: &[u32]) {
        let spacing = self.spacing;
        while !set.is_empty() {
            let passed = self.len as usize % (1 << spacing.samples);
            if passed == 0 {
                self.samples.push(set[0].into());
            }
            let bucket;
            (bucket, set) = set.split_at(set.len().min((1 << spacing.samples) - passed));
            self.push_bucket(bucket, spacing);
        }
    }

    #[inline]
    fn push_bucket(&mut self, keys: &[u32], spacing: Spacing) {
        let bucket = Keys { start: self.len, end: self.len + keys.len() as u32 };
        self.len = bucket.end;
        let key_at = |index: usize| keys[index - bucket.start as usize];
        let mut trie = Trie::default();
        for leaf in bucket.multiples(spacing.leaves) {
            let key = key_at(leaf << spacing.leaves);
            let field = match trie.leaves() {
                0 => key >> (self.key_bits - field_width(self.key_bits)),
                _ => split(key, key_at((leaf - 1) << spacing.leaves)),
            };
            self.fields.push(field.into());
            trie.push(field);
        }
        let Some(answers) = &mut self.answers else { return };
        for &key in keys {
            distribute(&trie, spacing, bucket, key, |name, index, question| {
                let other = key_at(index as usize);
                let answer = match question {
                    Question::Enters { split, .. } => (key ^ other) >> split <= 1,
                    Question::Passes { .. } | Question::Reaches { .. } => key >= other,
                };
                answers.push(segment_of(bucket), name, answer);
                answer
            });
        }
    }

    pub(crate) fn finish(self) -> MonotoneHash {
        let answers = self.answers.map(FunctionWriter::finish);
        let (fields, spacing) = (self.fields.finish(), self.spacing);
        let fields = match self.form {
            Form::Plain => Fields::Plain(fields),
            Form::Lean => Fields::Lean(CodedFields::new(&fields, spacing.group_bits())),
        };
        MonotoneHash { samples: self.samples.finish(), fields, answers, spacing }
    }
}
