//! Stored indexes of format 2.
