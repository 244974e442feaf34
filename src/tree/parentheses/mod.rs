//! Ordinal trees as balanced parentheses.
