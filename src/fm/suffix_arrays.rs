//! Permutations as suffix arrays.
