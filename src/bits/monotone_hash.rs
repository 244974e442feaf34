//! Monotone minimal perfect hashing.
