//! What a frame's header asks of its decoder.

use liblzma::stream::{Action, Stream};

use super::{Packing, lz4, lzma_header};

/// The fixed part of every budget covers one window of this size, which ordinary levels stay within.
pub(super) const USUAL_WINDOW: u64 = 8 << 20;
pub(super) const LARGEST_WINDOW_LOG: u32 = 31;
/// What an xz decoder needs beside its window.
pub(super) const XZ_STATE: u64 = 1 << 20;
/// The flag of a zstd frame that names no window, because its whole content is one.
const ZSTD_SINGLE_SEGMENT: u8 = 0x20;
/// The largest window of standard brotli, and of its extension, which has this first byte.
const BROTLI_WINDOW: u64 = 16 << 20;
const LARGE_BROTLI_WINDOW: u64 = 1 << 30;
const LARGE_BROTLI_START: u8 = 0x11;

pub(super) fn needs_dictionary(packing: Packing, head: &[u8]) -> bool {
    match packing {
        Packing::Zstd => zstd::zstd_safe::get_dict_id_from_frame(head).is_some(),
        Packing::Lz4 => lz4::needs_dictionary(head),
        _ => false,
    }
}

/// The *window*: the bytes of history that the frame with this header may refer to.
pub(super) fn window(packing: Packing, head: &[u8]) -> u64 {
    let wanted = match (packing, head) {
        (Packing::Zstd, &[_, _, _, _, flags, size, ..]) if flags & ZSTD_SINGLE_SEGMENT == 0 => {
            // The size is a power of two from 1 KiB up, and so many eighths of it more.
            let (exponent, eighths) = (size >> 3, u64::from(size & 7));
            (1024 << exponent) / 8 * (8 + eighths)
        }
        (Packing::Zstd, _) => {
            zstd::zstd_safe::get_frame_content_size(head).ok().flatten().unwrap_or(0)
        }
        // liblzma reads the size from a chain of filters, and tells only whether it fits.
        (Packing::Xz, _) => {
            let fits = |window: &u64| {
                let stream = Stream::new_stream_decoder(window + XZ_STATE, 0);
                let status = stream.and_then(|mut it| it.process(head, &mut [0], Action::Run));
                status != Err(liblzma::stream::Error::MemLimit)
            };
            let mut windows = (USUAL_WINDOW.ilog2()..=LARGEST_WINDOW_LOG).map(|log| 1 << log);
            windows.find(fits).unwrap_or(u64::MAX)
        }
        (Packing::Lzma, _) => lzma_header(head).map_or(0, |(window, ..)| window.into()),
        (Packing::Lz4, _) if lz4::is_legacy(head) => lz4::LEGACY_MEMORY,
        (Packing::Brotli, [LARGE_BROTLI_START, ..]) => LARGE_BROTLI_WINDOW,
        (Packing::Brotli, _) => BROTLI_WINDOW,
        _ => 0,
    };
    wanted.max(USUAL_WINDOW)
}
