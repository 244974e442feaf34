//! Building the tries, and the answers that the sparse variant needs.

use super::coded::CodedFields;
use super::distributor::{distribute, segment_of};
use super::function::FunctionWriter;
use super::keys::{Keys, Spacing};
use super::trie::{Question, Trie, field_width, fields};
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
    pub(crate) fn push(&mut self, set: &[u32]) {
        for (bucket, keys) in self.spacing.buckets(self.len, set) {
            self.push_bucket(bucket, keys);
        }
    }

    #[inline]
    fn push_bucket(&mut self, bucket: Keys, keys: &[u32]) {
        let (spacing, mut trie) = (self.spacing, Trie::default());
        self.len = bucket.end;
        if spacing.is_sampled(bucket) {
            self.samples.push(keys[0].into());
        }
        for field in fields(spacing, self.key_bits, bucket, keys) {
            self.fields.push(field.into());
            trie.push(field);
        }
        let Some(answers) = &mut self.answers else { return };
        for &key in keys {
            distribute(&trie, spacing, bucket, key, |name, index, question| {
                let other = keys[(index - bucket.start) as usize];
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
