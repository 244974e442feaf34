//! Bit vectors with rank and select, packed integers, sorted lists and sparse maps, permutations,
//! monotone hashing and the SIMD kernels.
//!
//! *Rank* counts the ones before a position, and *select* finds the position of the one that has a
//! given rank. Both count from 0.
//!
//! Several queries come in two halves. The first finds an address and *prefetches* it: it asks the
//! CPU to start loading that cache line, and does not wait. A batch takes the first half of all
//! its queries before the second, so that it waits for memory once and not once for each.

mod array;
mod bisect;
mod boundaries;
pub(crate) mod cpu;
mod cycles;
mod elias_fano;
mod fingerprint;
mod floor_map;
mod form;
pub(crate) mod monotone_hash;
mod packed;
mod permutation;
mod prefetch;
mod vector;
mod word;

pub(crate) use array::{BitArray, BitWriter};
pub(crate) use bisect::partition_point;
pub(crate) use boundaries::Boundaries;
pub(crate) use elias_fano::{EliasFano, EliasFanoWriter};
pub(crate) use fingerprint::Fingerprint;
pub(crate) use floor_map::{Entry, Floor, FloorMap, FloorMapWriter};
pub(crate) use form::Form;
pub(crate) use packed::{PackedInts, PackedWriter};
pub(crate) use permutation::{Shortcuts, ShortcutsWriter};
pub(crate) use vector::{BitVector, Selection};
pub(crate) use word::{BYTE_ONES, bit_width, low_bits, lowest_bits, select_in_word};
