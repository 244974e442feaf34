//! gzip, zstd, xz, bzip2 and lz4. A file may hold several frames, each packed by itself, as `cat`
//! and parallel packers make.

use std::io::{self, BufRead, Read};
use std::path::{Path, PathBuf};
use std::rc::Rc;

use liblzma::stream::{Action, Stream};

use super::detect::{LZ4_LEGACY_MAGIC, Packing, skippable_len};
use super::fault::{Fault, Outcome};
use super::sink::{Holder, Outlet};
use super::source::Source;

/// Enough for the magic number of each packing, and for the header that gives its window.
const HEADER_BYTES: usize = 2048;
/// The fixed part of every budget covers one window of this size, which ordinary levels stay within.
const USUAL_WINDOW: u64 = 8 << 20;
const LARGEST_WINDOW_LOG: u32 = 31;
/// What an xz decoder needs beside its window.
const XZ_STATE: u64 = 1 << 20;
/// A block of lz4's legacy format, packed and unpacked.
const LZ4_LEGACY_BLOCKS: u64 = 16 << 20;
/// The flag of a zstd frame that names no window, because its whole content is one.
const ZSTD_SINGLE_SEGMENT: u8 = 0x20;
/// The flag of an lz4 frame that names a dictionary.
const LZ4_DICTIONARY: u8 = 0x01;

/// The unpacked bytes of a source.
pub(super) struct Unpacker<'a, 's> {
    packing: Packing,
    /// None after the last frame, and after an error.
    state: Option<State<'a>>,
    path: PathBuf,
    /// The number of archives around the file.
    depth: usize,
    outlet: Rc<Outlet<'s>>,
}

enum State<'a> {
    BetweenFrames(Source<'a>),
    Gzip(Box<flate2::bufread::GzDecoder<Source<'a>>>),
    Zstd(zstd::Decoder<'static, Source<'a>>),
    Xz(Box<liblzma::bufread::XzDecoder<Source<'a>>>),
    Bzip2(bzip2::bufread::BzDecoder<Source<'a>>),
    Lz4(Box<lz4_flex::frame::FrameDecoder<Lz4Source<'a>>>),
}

impl<'a, 's> Unpacker<'a, 's> {
    pub(super) fn new(
        packing: Packing,
        source: Source<'a>,
        path: &Path,
        depth: usize,
        outlet: Rc<Outlet<'s>>,
    ) -> Self {
        let path = path.to_owned();
        Self { packing, state: Some(State::BetweenFrames(source)), path, depth, outlet }
    }

    fn fault(&self, cause: io::Error) -> Fault {
        // A frame need not name its dictionary, and then fails in just these ways.
        let may_lack_dictionary = self.packing == Packing::Zstd
            && cause.get_ref().is_some_and(|it| !it.is::<Fault>())
            && cause.to_string().contains("orruption");
        if may_lack_dictionary {
            let cause = format!("{cause}), or needs a dictionary (as after -D or --patch-from");
            return Fault::damaged(&self.path, self.packing.name(), cause);
        }
        Fault::of_decoder(&self.path, self.packing.name(), cause)
    }

    /// The decoder of the next frame, if there is one.
    fn next_frame(&self, mut source: Source<'a>) -> io::Result<Option<State<'a>>> {
        let is_skippable = matches!(self.packing, Packing::Zstd | Packing::Lz4);
        loop {
            let head = source.peek(HEADER_BYTES)?;
            // Tapes, and xz itself, pad with zeros after a frame.
            let padding = head.iter().take_while(|&&byte| byte == 0).count();
            if head.is_empty() {
                return Ok(None);
            } else if padding > 0 {
                source.consume(padding);
            } else if let Some(len) = skippable_len(head).filter(|_| is_skippable) {
                if io::copy(&mut source.by_ref().take(len), &mut io::sink())? < len {
                    return Err(io::ErrorKind::UnexpectedEof.into());
                }
            } else {
                break;
            }
        }
        let head = source.peek(HEADER_BYTES)?;
        let (window, is_legacy) = (self.admit(head)?, head.starts_with(LZ4_LEGACY_MAGIC));
        Ok(Some(match self.packing {
            Packing::Gzip | Packing::Bgzf => {
                State::Gzip(Box::new(flate2::bufread::GzDecoder::new(source)))
            }
            Packing::Zstd => {
                let mut decoder = zstd::Decoder::with_buffer(source)?.single_frame();
                decoder.window_log_max(LARGEST_WINDOW_LOG)?;
                State::Zstd(decoder)
            }
            Packing::Xz => {
                let stream = Stream::new_stream_decoder(window + XZ_STATE, 0)?;
                State::Xz(Box::new(liblzma::bufread::XzDecoder::new_stream(source, stream)))
            }
            Packing::Bzip2 => State::Bzip2(bzip2::bufread::BzDecoder::new(source)),
            Packing::Lz4 => {
                let source = Lz4Source { source, has_end_mark: !is_legacy };
                State::Lz4(Box::new(lz4_flex::frame::FrameDecoder::new(source)))
            }
        }))
    }

    /// Checks that the frame that starts with `head` can be unpacked, and gives its window.
    fn admit(&self, head: &[u8]) -> Outcome<u64> {
        let name = self.packing.name();
        if Packing::of_content(head).map(Packing::name) != Some(name) {
            return Err(Fault::damaged(&self.path, name, "it holds other bytes too"));
        }
        if needs_dictionary(self.packing, head) {
            let remedy = format!("unpack it into a pipe with `{name} -dc -D DICTIONARY`");
            let message = format!("the {name} data needs a dictionary; {remedy}");
            return Err(Fault::invalid(&self.path, message));
        }
        let window = window(self.packing, head);
        if window > 1 << LARGEST_WINDOW_LOG {
            let message = "its window is over 2 GiB, the limit; unpack it into a pipe";
            return Err(Fault::invalid(&self.path, message));
        }
        let is_covered = window == USUAL_WINDOW && self.depth == 0;
        if !is_covered && !self.outlet.reserve(Holder::Window(self.depth), window)? {
            return Err(Fault::over_budget(&self.path, format_args!("its {name} window"), window));
        }
        Ok(window)
    }

    fn unpack(&mut self, out: &mut [u8]) -> io::Result<usize> {
        while let Some(mut state) = self.state.take() {
            let len = match &mut state {
                State::BetweenFrames(_) => 0,
                State::Gzip(decoder) => decoder.read(out)?,
                State::Zstd(decoder) => decoder.read(out)?,
                State::Xz(decoder) => decoder.read(out)?,
                State::Bzip2(decoder) => decoder.read(out)?,
                State::Lz4(decoder) => decoder.read(out)?,
            };
            if len > 0 {
                self.state = Some(state);
                return Ok(len);
            }
            self.state = self.next_frame(match state {
                State::BetweenFrames(source) => source,
                State::Gzip(decoder) => decoder.into_inner(),
                State::Zstd(decoder) => decoder.finish(),
                State::Xz(decoder) => decoder.into_inner(),
                State::Bzip2(decoder) => decoder.into_inner(),
                State::Lz4(decoder) => decoder.into_inner().source,
            })?;
        }
        Ok(0)
    }
}

impl Read for Unpacker<'_, '_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        if out.is_empty() { Ok(0) } else { self.unpack(out).map_err(|it| self.fault(it).into()) }
    }
}

/// The lz4 decoder takes the end of its input for the end of a frame, which would hide a cut.
struct Lz4Source<'a> {
    source: Source<'a>,
    /// A legacy frame has none.
    has_end_mark: bool,
}

impl Read for Lz4Source<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        match self.source.read(out)? {
            0 if self.has_end_mark && !out.is_empty() => Err(io::Error::other("it ends early")),
            len => Ok(len),
        }
    }
}

fn needs_dictionary(packing: Packing, head: &[u8]) -> bool {
    match (packing, head) {
        (Packing::Zstd, _) => zstd::zstd_safe::get_dict_id_from_frame(head).is_some(),
        (Packing::Lz4, &[_, _, _, _, flags, ..]) => {
            !head.starts_with(LZ4_LEGACY_MAGIC) && flags & LZ4_DICTIONARY != 0
        }
        _ => false,
    }
}

/// The *window*: the bytes of history that the frame with this header may refer to.
fn window(packing: Packing, head: &[u8]) -> u64 {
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
        (Packing::Lz4, _) if head.starts_with(LZ4_LEGACY_MAGIC) => LZ4_LEGACY_BLOCKS,
        _ => 0,
    };
    wanted.max(USUAL_WINDOW)
}
