//! Bit vectors with rank and select, packed integers, sorted lists and sparse maps, permutations,
//! monotone hashing and the SIMD kernels.

mod array;
mod bisect;
mod boundaries;
pub(crate) mod cpu;
mod elias_fano;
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
pub(crate) use floor_map::{Entry, Floor, FloorMap};
pub(crate) use form::Form;
pub(crate) use packed::{PackedInts, PackedWriter};
pub(crate) use permutation::{Shortcuts, ShortcutsWriter};
pub(crate) use vector::{BitVector, Selection};
pub(crate) use word::{bit_width, low_bits, select_in_word};
