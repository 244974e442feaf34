//! Binary relations.
