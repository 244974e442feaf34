//! Damaged, cut and too new indexes.
