//! What `terms` adds to `words`.
//!
//! A *term* is a run of letters and digits with their combining marks. All else is a gap. Its *key*
//! is what all its spellings have in common: the term in NFKC and without case. The dictionary
//! holds keys, and the way from a key to its spelling is stored with the gap before it.

mod key;
mod letters;
pub(super) mod spelling;
mod split;
#[cfg(test)]
mod tests;

pub(in super::super) use key::key;
pub(crate) use key::push_bare;
pub(crate) use split::next_term;
pub(in super::super) use split::{for_each_term, last_cut};
