//! The kernels in plain Rust, shaped so that compilers vectorise them for any CPU.

use super::Simd;

/// The path that every CPU can take.
#[derive(Clone, Copy)]
pub(crate) struct Portable;

/// Gathers one bit for each byte, a word at a time.
#[inline(always)]
fn mask_where(bytes: &[u8; 32], test: impl Fn(u8) -> bool) -> u32 {
    let flags: [u8; 32] = std::array::from_fn(|index| u8::from(test(bytes[index])));
    let words: [u64; 4] = bytemuck::cast(flags);
    u32::from_le_bytes(words.map(|word| (word.wrapping_mul(0x0102_0408_1020_4080) >> 56) as u8))
}

impl Simd for Portable {
    #[inline(always)]
    fn equal_mask(self, bytes: &[u8; 32], value: u8) -> u32 {
        mask_where(bytes, |byte| byte == value)
    }

    #[inline(always)]
    fn within_mask(self, bytes: &[u8; 32], first: u8, span: u8) -> u32 {
        mask_where(bytes, |byte| byte.wrapping_sub(first) <= span)
    }
}
