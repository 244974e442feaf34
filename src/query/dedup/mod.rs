//! The stretches of an index that repeat earlier text.
