//! gzip, zstd, xz and bzip2. A file may hold several members, as `cat` and parallel packers make.

use std::io::{self, BufRead, Read};
use std::path::Path;

use liblzma::stream::{Action, Stream};

use super::report::{Holder, Report};
use super::source::{PIECE_BYTES, Source};
use super::{Fault, Outcome, Stage};

/// Enough for the magic number of each packing, and for the header that gives its window.
pub(super) const HEADER_BYTES: usize = 2048;
/// The fixed part of every budget covers a window of this size, which ordinary levels stay within.
const USUAL_WINDOW: u64 = 8 << 20;
const LARGEST_WINDOW_LOG: u32 = 31;
/// What an xz decoder needs beside its window.
const XZ_STATE: u64 = 1 << 20;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Packing {
    Gzip,
    Zstd,
    Xz,
    Bzip2,
}

impl Packing {
    pub(super) fn of_content(head: &[u8]) -> Option<Self> {
        match head {
            [0x1f, 0x8b, 8, ..] => Some(Self::Gzip),
            [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => Some(Self::Zstd),
            [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => Some(Self::Xz),
            // Text may start with "BZh1", so the mark of a block, or of the end, must follow.
            [b'B', b'Z', b'h', b'1'..=b'9', rest @ ..]
                if rest.starts_with(b"1AY&SY") || rest.starts_with(b"\x17rE8P\x90") =>
            {
                Some(Self::Bzip2)
            }
            _ => None,
        }
    }

    pub(super) fn of_extension(path: &Path) -> Option<Self> {
        match path.extension()?.to_ascii_lowercase().to_str()? {
            "gz" | "bgz" => Some(Self::Gzip),
            "zst" | "zstd" => Some(Self::Zstd),
            "xz" => Some(Self::Xz),
            "bz2" => Some(Self::Bzip2),
            _ => None,
        }
    }

    fn name(self) -> &'static str {
        match self {
            Self::Gzip => "gzip",
            Self::Zstd => "zstd",
            Self::Xz => "xz",
            Self::Bzip2 => "bzip2",
        }
    }

    /// The bytes of history that the member with this header may refer to.
    fn window(self, head: &[u8]) -> u64 {
        let wanted = match (self, head) {
            (Self::Zstd, &[0x28, _, _, _, flags, size, ..]) if flags & 0x20 == 0 => {
                (8 + u64::from(size & 7)) << (7 + (size >> 3))
            }
            (Self::Zstd, _) => {
                zstd::zstd_safe::get_frame_content_size(head).ok().flatten().unwrap_or(0)
            }
            // liblzma reads the size from a chain of filters, and tells only whether it fits.
            (Self::Xz, _) => {
                let fits = |window: &u64| {
                    let stream = Stream::new_stream_decoder(window + XZ_STATE, 0);
                    let status = stream.and_then(|mut it| it.process(head, &mut [0], Action::Run));
                    status != Err(liblzma::stream::Error::MemLimit)
                };
                (USUAL_WINDOW.ilog2()..32).map(|log| 1 << log).find(fits).unwrap_or(1 << 32)
            }
            _ => 0,
        };
        wanted.max(USUAL_WINDOW)
    }

    fn damaged(self, cause: io::Error, report: &Report<'_>) -> Fault {
        if cause.raw_os_error().is_some() {
            return report.unreadable(cause);
        }
        let (name, remedy) = (self.name(), "get a whole copy, or index it as it is with --raw");
        report.invalid(None, format!("the {name} data is damaged ({cause}); {remedy}"))
    }
}

/// The decoder of one member.
enum Member<'a, 'b> {
    Gzip(Box<flate2::bufread::GzDecoder<&'a mut Source<'b>>>),
    Zstd(zstd::Decoder<'static, &'a mut Source<'b>>),
    Xz(liblzma::bufread::XzDecoder<&'a mut Source<'b>>),
    Bzip2(bzip2::bufread::BzDecoder<&'a mut Source<'b>>),
}

impl<'a, 'b> Member<'a, 'b> {
    fn new(packing: Packing, window: u64, source: &'a mut Source<'b>) -> io::Result<Self> {
        Ok(match packing {
            Packing::Gzip => Self::Gzip(Box::new(flate2::bufread::GzDecoder::new(source))),
            Packing::Zstd => {
                let mut decoder = zstd::Decoder::with_buffer(source)?.single_frame();
                decoder.window_log_max(LARGEST_WINDOW_LOG)?;
                Self::Zstd(decoder)
            }
            Packing::Xz => {
                let stream = Stream::new_stream_decoder(window + XZ_STATE, 0)?;
                Self::Xz(liblzma::bufread::XzDecoder::new_stream(source, stream))
            }
            Packing::Bzip2 => Self::Bzip2(bzip2::bufread::BzDecoder::new(source)),
        })
    }

    /// How many bytes it put in `out`, and how many it took from the file for them.
    fn read(&mut self, out: &mut [u8]) -> io::Result<(usize, u64)> {
        Ok(match self {
            Self::Gzip(it) => (it.read(out)?, it.get_mut().take_progress()),
            Self::Zstd(it) => (it.read(out)?, it.get_mut().take_progress()),
            Self::Xz(it) => (it.read(out)?, it.get_mut().take_progress()),
            Self::Bzip2(it) => (it.read(out)?, it.get_mut().take_progress()),
        })
    }
}

/// Pushes all of `source` through `next`, unpacked if `packing` says how.
pub(super) fn pour(
    source: &mut Source<'_>,
    packing: Option<Packing>,
    next: &mut dyn Stage,
    report: &mut Report<'_>,
) -> Outcome {
    let Some(packing) = packing else {
        while let piece @ [_, ..] = source.fill_buf().map_err(|it| report.unreadable(it))? {
            let len = piece.len();
            next.push(piece, report)?;
            source.consume(len);
            report.sink.consumed(source.take_progress());
        }
        return next.finish(report);
    };
    let mut piece = vec![0; PIECE_BYTES];
    while let head @ [_, ..] = source.peek(HEADER_BYTES).map_err(|it| report.unreadable(it))? {
        // Tapes, and xz itself, pad with zeros after a member.
        let padding = head.iter().take_while(|&&byte| byte == 0).count();
        if padding > 0 {
            source.consume(padding);
            continue;
        }
        if Packing::of_content(head) != Some(packing) {
            return Err(packing.damaged(io::Error::other("it holds other bytes too"), report));
        }
        let window = packing.window(head);
        if window > 1 << LARGEST_WINDOW_LOG {
            let message = "its window is over 2 GiB, the limit; unpack it into a pipe";
            return Err(report.invalid(None, message));
        }
        let what = format_args!("its {} window", packing.name());
        report.reserve(Holder::Window, if window > USUAL_WINDOW { window } else { 0 }, what)?;
        let member = Member::new(packing, window, source);
        let mut member = member.map_err(|it| packing.damaged(it, report))?;
        loop {
            let (len, taken) = member.read(&mut piece).map_err(|it| packing.damaged(it, report))?;
            report.sink.consumed(taken);
            if len == 0 {
                break;
            }
            next.push(&piece[..len], report)?;
        }
    }
    next.finish(report)
}
