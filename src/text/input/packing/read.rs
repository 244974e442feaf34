//! Unpacking. A file may hold several frames, each packed by itself, as `cat` and parallel packers
//! make.

use std::cell::Cell;
use std::io::{self, BufRead, ErrorKind, Read};
use std::path::PathBuf;
use std::rc::Rc;

use liblzma::bufread::XzDecoder;
use liblzma::stream::Stream;
use zstd::zstd_safe::{get_error_name, zstd_sys::ZSTD_ErrorCode};

use super::window::{LARGEST_WINDOW_LOG, USUAL_WINDOW, XZ_STATE, needs_dictionary, window};
use super::{Packing, lz4, skippable_len};
use crate::message;
use crate::text::input::fault::{Fault, Outcome};
use crate::text::input::report::Report;
use crate::text::input::sink::{Holder, SharedSink};
use crate::text::input::source::ByteReader;

/// Enough for the magic number of each packing, and for the header that gives its window.
const HEADER_BYTES: usize = 2048;
const BROTLI_BUFFER_BYTES: usize = 1 << 16;
/// What the frames of the packings start with whose programs ignore bytes after the last frame.
const GZIP_START: &[u8] = b"\x1f\x8b\x08";
const BZIP2_START: &[u8] = b"BZh";
const OTHER_BYTES: &str = "it holds other bytes too";

/// The unpacked bytes of the report's current file, and its packing as its first frame has it.
/// `layer` is the number of the file's packings around this one.
pub(in crate::text::input) fn unpack<'a, 's: 'a>(
    packing: Packing,
    mut source: ByteReader<'a>,
    layer: usize,
    report: &Report<'s>,
) -> Outcome<(ByteReader<'a>, Packing)> {
    let mut unpacker = Unpacker {
        packing,
        state: None,
        path: report.shown().to_owned(),
        holder: Holder::Window(report.file.depth, layer),
        sink: report.sink().clone(),
        skips_errors: report.skip_errors,
        has_trailer: report.file.has_trailer.clone(),
        lacks_end_block: false,
    };
    let pipe = source.pipe;
    let started = unpacker.skip_padding(&mut source, false).and_then(|()| {
        if packing == Packing::Zstd && lz4::starts_frame(source.buffered()) {
            unpacker.packing = Packing::Lz4;
        }
        unpacker.start_frame(source)
    });
    unpacker.state = started.map_err(|it| unpacker.fault(it))?;
    let packing = unpacker.packing;
    let read = move |out: &mut [u8]| unpacker.unpack(out).map_err(|it| unpacker.fault(it).into());
    Ok((ByteReader::from_fn(None, read).piped(pipe), packing))
}

struct Unpacker<'a, 's> {
    packing: Packing,
    /// None after the last frame, and after an error.
    state: Option<State<'a>>,
    path: PathBuf,
    holder: Holder,
    sink: Rc<SharedSink<'s>>,
    skips_errors: bool,
    has_trailer: Rc<Cell<bool>>,
    /// Whether the latest frame is a block of BGZF with text. An empty one ends such a file.
    lacks_end_block: bool,
}

enum State<'a> {
    /// With whether it is a block of BGZF.
    Gzip(Box<flate2::bufread::GzDecoder<ByteReader<'a>>>, bool),
    Zstd(zstd::Decoder<'static, ByteReader<'a>>),
    Xz(Box<XzDecoder<ByteReader<'a>>>),
    Bzip2(bzip2::bufread::BzDecoder<ByteReader<'a>>),
    Lz4(Box<lz4::Frame<'a>>),
    LegacyLz4(lz4::LegacyFrame<'a>),
    Brotli(Box<Brotli<ByteReader<'a>>>),
}

/// The `zstd` crate passes on the name of an error's code, and not the code.
fn is_zstd_corruption(error: &io::Error) -> bool {
    let code = ZSTD_ErrorCode::ZSTD_error_corruption_detected as usize;
    error.to_string() == get_error_name(code.wrapping_neg())
}

impl<'a> Unpacker<'a, '_> {
    /// It names the file, as it may come up while a member of that is being read.
    fn fault(&self, cause: io::Error) -> Fault {
        let name = self.packing.name();
        let fault = if cause.kind() == ErrorKind::UnexpectedEof {
            let cause =
                if self.lacks_end_block { "its end block is missing" } else { "it ends early" };
            let error = Fault::damaged(name, cause).into_error();
            if self.skips_errors { Fault::Cut(error) } else { Fault::File(error) }
        } else if self.packing == Packing::Zstd && is_zstd_corruption(&cause) {
            // A frame need not name its dictionary, and then fails in just these ways.
            let cause = format!("{cause}), or needs a dictionary (as after -D or --patch-from");
            Fault::damaged(name, cause)
        } else {
            Fault::of_decoder(name, cause)
        };
        fault.in_file(&self.path)
    }

    /// Passes skippable frames. Tapes, and xz itself, also pad with zeros after a frame.
    fn skip_padding(&self, source: &mut ByteReader<'_>, is_after_frame: bool) -> io::Result<()> {
        let is_skippable = matches!(self.packing, Packing::Zstd | Packing::Lz4);
        loop {
            let head = source.peek(HEADER_BYTES)?;
            let zeros = head.iter().take_while(|&&byte| byte == 0 && is_after_frame).count();
            match skippable_len(head).filter(|_| is_skippable) {
                Some(len) => source.skip(len)?,
                None if zeros > 0 => source.consume(zeros),
                None => return Ok(()),
            }
        }
    }

    /// The decoder of the frame after one that has ended, if there is one.
    fn next_frame(&mut self, mut source: ByteReader<'a>) -> io::Result<Option<State<'a>>> {
        self.skip_padding(&mut source, true)?;
        let head = source.buffered();
        let next = Packing::of_content(head).map(Packing::name);
        if next == Some(self.packing.name()) {
            return self.start_frame(source);
        }
        let start = match self.packing {
            Packing::Gzip | Packing::Bgzf => Some(GZIP_START),
            Packing::Bzip2 => Some(BZIP2_START),
            _ => None,
        };
        let is_cut = |start: &[u8]| !head.is_empty() && start.starts_with(head);
        if self.lacks_end_block || start.is_some_and(is_cut) {
            return Err(ErrorKind::UnexpectedEof.into());
        } else if head.is_empty() {
            return Ok(None);
        }
        // What looks like a frame among the other bytes is text that would be missed.
        match start {
            Some(start) if next.is_none() && !holds(&mut source, start)? => {
                self.has_trailer.set(true);
                Ok(None)
            }
            _ => Err(io::Error::other(OTHER_BYTES)),
        }
    }

    /// The decoder of the frame that has been peeked at, if there is one.
    fn start_frame(&mut self, source: ByteReader<'a>) -> io::Result<Option<State<'a>>> {
        let head = source.buffered();
        if head.is_empty() {
            return Ok(None);
        }
        let memory = self.admit(head)? + XZ_STATE;
        let xz = |source, stream| State::Xz(Box::new(XzDecoder::new_stream(source, stream)));
        self.lacks_end_block = false;
        Ok(Some(match self.packing {
            Packing::Gzip | Packing::Bgzf => {
                let is_block = Packing::of_content(head) == Some(Packing::Bgzf);
                State::Gzip(Box::new(flate2::bufread::GzDecoder::new(source)), is_block)
            }
            Packing::Zstd => {
                let mut decoder = zstd::Decoder::with_buffer(source)?.single_frame();
                decoder.window_log_max(LARGEST_WINDOW_LOG)?;
                State::Zstd(decoder)
            }
            Packing::Xz => xz(source, Stream::new_stream_decoder(memory, 0)?),
            Packing::Lzma => xz(source, Stream::new_lzma_decoder(memory)?),
            Packing::Bzip2 => State::Bzip2(bzip2::bufread::BzDecoder::new(source)),
            Packing::Lz4 if lz4::is_legacy(head) => State::LegacyLz4(lz4::LegacyFrame::new(source)),
            Packing::Lz4 => State::Lz4(Box::new(lz4::Frame::new(source))),
            Packing::Brotli => State::Brotli(Box::new(Brotli::new(source))),
        }))
    }

    /// Checks that the frame that starts with `head` can be unpacked, and gives its window.
    fn admit(&self, head: &[u8]) -> Outcome<u64> {
        let name = self.packing.name();
        if needs_dictionary(self.packing, head) {
            let remedy = format!("unpack it into a pipe with `{name} -dc -D DICTIONARY`");
            let message = message!("the {name} data needs a dictionary"; remedy);
            return Err(message.into());
        }
        let window = window(self.packing, head);
        if window > 1 << LARGEST_WINDOW_LOG {
            let message = message!("its window is over 2 GiB, the limit"; "unpack it into a pipe");
            return Err(message.into());
        }
        let is_covered = window == USUAL_WINDOW && self.holder == Holder::Window(0, 0);
        if !is_covered && !self.sink.reserve(self.holder, window)? {
            return Err(Fault::over_budget(format_args!("its {name} window"), window));
        }
        Ok(window)
    }

    fn unpack(&mut self, out: &mut [u8]) -> io::Result<usize> {
        while let Some(mut state) = self.state.take() {
            let len = match &mut state {
                State::Gzip(decoder, _) => decoder.read(out)?,
                State::Zstd(decoder) => decoder.read(out)?,
                State::Xz(decoder) => decoder.read(out)?,
                State::Bzip2(decoder) => decoder.read(out)?,
                State::Lz4(decoder) => decoder.read(out)?,
                State::LegacyLz4(decoder) => decoder.read(out)?,
                State::Brotli(decoder) => decoder.read(out)?,
            };
            if len > 0 {
                self.lacks_end_block = matches!(state, State::Gzip(_, true));
                self.state = Some(state);
                return Ok(len);
            }
            self.state = self.next_frame(match state {
                State::Gzip(decoder, _) => decoder.into_inner(),
                State::Zstd(decoder) => decoder.finish(),
                State::Xz(decoder) => decoder.into_inner(),
                State::Bzip2(decoder) => decoder.into_inner(),
                State::Lz4(decoder) => decoder.into_inner(),
                State::LegacyLz4(decoder) => decoder.into_inner(),
                State::Brotli(decoder) => decoder.0.into_inner().into_inner().0,
            })?;
        }
        Ok(0)
    }
}

/// Whether `wanted` is in what is left of `source`.
fn holds(source: &mut ByteReader<'_>, wanted: &[u8]) -> io::Result<bool> {
    loop {
        let bytes = source.peek(wanted.len())?;
        if bytes.len() < wanted.len() || memchr::memmem::find(bytes, wanted).is_some() {
            return Ok(bytes.len() >= wanted.len());
        }
        let passed = bytes.len() + 1 - wanted.len();
        source.consume(passed);
    }
}

/// The text of a brotli stream.
pub(super) struct Brotli<R: Read>(brotli::Decompressor<io::Chain<R, Cut>>);

/// What follows the packed bytes. The crate's reader would give a cut the error of any damage.
struct Cut;

impl Read for Cut {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        Err(ErrorKind::UnexpectedEof.into())
    }
}

impl<R: Read> Brotli<R> {
    pub(super) fn new(packed: R) -> Self {
        Self(brotli::Decompressor::new(packed.chain(Cut), BROTLI_BUFFER_BYTES))
    }
}

impl<R: Read> Read for Brotli<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        match self.0.read(out) {
            // It complains of bytes after the end only when it is asked again.
            Ok(0) => self.0.read(out).map_err(|_| io::Error::other(OTHER_BYTES)),
            outcome => outcome,
        }
    }
}
