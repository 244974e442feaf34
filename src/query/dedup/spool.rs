//! Text that is put aside compressed: in memory while it is little, and then in a temporary file.
//!
//! The file has no name, so nobody else can read it, and it is gone however the process ends.

use std::io::{self, Read, Seek, SeekFrom, Write};

use tempfile::SpooledTempFile;

use crate::{Error, Result, parallel};

/// The fastest of zstd's ordinary levels.
const LEVEL: i32 = 1;
/// The length that stands before each string of a frame.
type Length = u32;

/// A list of frames, each of which is a list of strings.
pub(super) struct Spool {
    file: SpooledTempFile,
    /// The bytes of each frame in the file.
    packed_lens: Vec<usize>,
}

/// The frame of `strings`, for [`Spool::push`].
pub(super) fn pack<'a>(strings: impl Iterator<Item = &'a [u8]>) -> Result<Vec<u8>> {
    let mut frame = Vec::new();
    for string in strings {
        frame.extend((string.len() as Length).to_le_bytes());
        frame.extend_from_slice(string);
    }
    zstd::bulk::compress(&frame, LEVEL).map_err(failure)
}

/// The strings of a frame.
pub(super) fn strings(mut frame: &[u8]) -> impl Iterator<Item = &[u8]> {
    std::iter::from_fn(move || {
        let (len, rest) = frame.split_first_chunk()?;
        frame = rest;
        frame.split_off(..Length::from_le_bytes(*len) as usize)
    })
}

/// The frame that [`pack`] compressed.
pub(super) fn unpack(packed: &[u8]) -> Result<Vec<u8>> {
    let len = zstd::zstd_safe::get_frame_content_size(packed).ok().flatten().unwrap_or(0);
    zstd::bulk::decompress(packed, len as usize).map_err(failure)
}

impl Spool {
    pub(super) fn new(most_in_memory: usize) -> Self {
        Self { file: SpooledTempFile::new(most_in_memory), packed_lens: Vec::new() }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.packed_lens.is_empty()
    }

    /// Appends a frame that [`pack`] made.
    pub(super) fn push(&mut self, packed: &[u8]) -> Result<()> {
        self.file.seek(SeekFrom::End(0)).map_err(failure)?;
        self.file.write_all(packed).map_err(failure)?;
        self.packed_lens.push(packed.len());
        Ok(())
    }

    /// Calls `visit` with each frame, on all threads.
    pub(super) fn visit_in_parallel(&mut self, visit: &(dyn Fn(&[u8]) + Sync)) -> Result<()> {
        // The frames end at the first that cannot be read, and its error is returned afterwards.
        let mut reading = Ok(());
        let until_error = |read: Result<Vec<u8>>| read.map_err(|error| reading = Err(error)).ok();
        let frames = self.packed_frames()?.map_while(until_error);
        let work = |packed: &Vec<u8>| unpack(packed).map(|frame| visit(&frame));
        parallel::stream(frames, work, |_, outcome| outcome)?;
        reading
    }

    /// The frames in order, for [`unpack`].
    pub(super) fn packed_frames(&mut self) -> Result<impl Iterator<Item = Result<Vec<u8>>>> {
        let Self { file, packed_lens } = self;
        file.rewind().map_err(failure)?;
        Ok(packed_lens.iter().map(move |&len| {
            let mut packed = vec![0; len];
            file.read_exact(&mut packed).map(|()| packed).map_err(failure)
        }))
    }
}

fn failure(cause: io::Error) -> Error {
    Error::io("keep text in the folder that TMPDIR names", tempfile::env::temp_dir(), cause)
}
