//! Unpacking. A file may hold several frames, each packed by itself, as `cat` and parallel packers
//! make.

use std::cell::Cell;
use std::io::{self, BufRead, ErrorKind, Read};
use std::path::PathBuf;
use std::rc::Rc;

use bzip2::bufread::BzDecoder;
use flate2::bufread::GzDecoder;
use liblzma::bufread::XzDecoder;
use liblzma::stream::Stream;
use zstd::zstd_safe::{get_error_name, zstd_sys::ZSTD_ErrorCode};

use super::window::{LARGEST_WINDOW_LOG, USUAL_WINDOW, XZ_STATE, needs_dictionary, window};
use super::{Packing, lz4, skippable_len};
use crate::text::input::fault::{Fault, Outcome, refuse};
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
        frame: None,
        is_block: false,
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
    started.map_err(|it| unpacker.fault(it))?;
    let packing = unpacker.packing;
    let read = move |out: &mut [u8]| unpacker.unpack(out).map_err(|it| unpacker.fault(it).into());
    Ok((ByteReader::from_fn(None, read).piped(pipe), packing))
}

struct Unpacker<'a, 's> {
    packing: Packing,
    /// None after the last frame, and after an error.
    frame: Option<Box<dyn Frame<'a> + 'a>>,
    /// Whether that is a block of BGZF.
    is_block: bool,
    path: PathBuf,
    holder: Holder,
    sink: Rc<SharedSink<'s>>,
    skips_errors: bool,
    has_trailer: Rc<Cell<bool>>,
    /// Whether the latest frame is a block of BGZF with text. An empty one ends such a file.
    lacks_end_block: bool,
}

/// The decoder of one frame.
trait Frame<'a> {
    fn text(&mut self) -> &mut dyn Read;

    /// The bytes after the frame.
    fn into_source(self: Box<Self>) -> ByteReader<'a>;
}

/// A decoder, and the function that takes its source back.
impl<'a, D: Read, F: FnOnce(D) -> ByteReader<'a>> Frame<'a> for (D, F) {
    fn text(&mut self) -> &mut dyn Read {
        &mut self.0
    }

    fn into_source(self: Box<Self>) -> ByteReader<'a> {
        self.1(self.0)
    }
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

    /// Starts on the frame after one that has ended, if there is one.
    fn next_frame(&mut self, mut source: ByteReader<'a>) -> io::Result<()> {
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
            return Ok(());
        }
        // What looks like a frame among the other bytes is text that would be missed.
        match start {
            Some(start) if next.is_none() && !holds(&mut source, start)? => {
                self.has_trailer.set(true);
                Ok(())
            }
            _ => Err(io::Error::other(OTHER_BYTES)),
        }
    }

    /// Starts on the frame that has been peeked at, if there is one.
    fn start_frame(&mut self, source: ByteReader<'a>) -> io::Result<()> {
        let head = source.buffered();
        if head.is_empty() {
            return Ok(());
        }
        let memory = self.admit(head)? + XZ_STATE;
        self.lacks_end_block = false;
        self.is_block = Packing::of_content(head) == Some(Packing::Bgzf);
        let xz = |source, stream| (XzDecoder::new_stream(source, stream), XzDecoder::into_inner);
        self.frame = Some(match self.packing {
            Packing::Gzip | Packing::Bgzf => {
                Box::new((GzDecoder::new(source), GzDecoder::into_inner))
            }
            Packing::Zstd => {
                let mut decoder = zstd::Decoder::with_buffer(source)?.single_frame();
                decoder.window_log_max(LARGEST_WINDOW_LOG)?;
                Box::new((decoder, zstd::Decoder::finish))
            }
            Packing::Xz => Box::new(xz(source, Stream::new_stream_decoder(memory, 0)?)),
            Packing::Lzma => Box::new(xz(source, Stream::new_lzma_decoder(memory)?)),
            Packing::Bzip2 => Box::new((BzDecoder::new(source), BzDecoder::into_inner)),
            Packing::Lz4 if lz4::is_legacy(head) => {
                Box::new((lz4::LegacyFrame::new(source), lz4::LegacyFrame::into_inner))
            }
            Packing::Lz4 => Box::new((lz4::Frame::new(source), lz4::Frame::into_inner)),
            Packing::Brotli => {
                Box::new((Brotli::new(source), |it: Brotli<_>| it.0.into_inner().into_inner().0))
            }
        });
        Ok(())
    }

    /// Checks that the frame that starts with `head` can be unpacked, and gives its window.
    fn admit(&self, head: &[u8]) -> Outcome<u64> {
        let name = self.packing.name();
        if needs_dictionary(self.packing, head) {
            let remedy = format!("unpack it into a pipe with `{name} -dc -D DICTIONARY`");
            refuse!("the {name} data needs a dictionary"; remedy);
        }
        let window = window(self.packing, head);
        if window > 1 << LARGEST_WINDOW_LOG {
            refuse!("its window is over 2 GiB, the limit"; "unpack it into a pipe");
        }
        let is_covered = window == USUAL_WINDOW && self.holder == Holder::Window(0, 0);
        if !is_covered && !self.sink.reserve(self.holder, window)? {
            return Err(Fault::over_budget(format_args!("its {name} window"), window));
        }
        Ok(window)
    }

    fn unpack(&mut self, out: &mut [u8]) -> io::Result<usize> {
        while let Some(mut frame) = self.frame.take() {
            if let len @ 1.. = frame.text().read(out)? {
                (self.frame, self.lacks_end_block) = (Some(frame), self.is_block);
                return Ok(len);
            }
            self.next_frame(frame.into_source())?;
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
