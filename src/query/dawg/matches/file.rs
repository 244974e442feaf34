//! Matching a file that is read as a build would read it.

use std::path::Path;

use super::{BLOCK_BYTES, Coverage, Match, MatchStream};
use crate::text::input::{Destination, Sink};
use crate::{Error, ErrorKind, Inputs, Result};

/// Gathers the reader's pieces into blocks.
struct Feeder<'a, 'b> {
    stream: MatchStream<'a>,
    block: Vec<u8>,
    progress: &'b mut dyn FnMut(u64),
    sink: &'b mut dyn FnMut(Match) -> Result<()>,
}

impl MatchStream<'_> {
    /// Makes a file, or standard input for `-`, the rest of the stream.
    ///
    /// Unless `raw` is set it is unpacked, and converted from UTF-16, as a build would do, and
    /// offsets refer to the result. `progress` hears how many more of the file's bytes were read.
    pub fn finish_with_file(
        self,
        path: impl AsRef<Path>,
        raw: bool,
        mut progress: impl FnMut(u64),
        mut sink: impl FnMut(Match) -> Result<()>,
    ) -> Result<Coverage> {
        let (path, index) = (path.as_ref(), self.index);
        if path != Path::new("-") && path.is_dir() {
            return Err(Error::new(ErrorKind::Input, "it is a folder; name one file").in_file(path));
        }
        let token_width = Some(index.alphabet().unit_bytes()).filter(|&width| width > 1);
        let (progress, sink) = (&mut progress, &mut sink);
        let mut feeder = Feeder { stream: self, block: Vec::new(), progress, sink };
        let read = Inputs { raw, ..Inputs::new([path]) }
            .read(&Destination { index: Path::new(""), token_width }, &mut feeder);
        let Feeder { mut stream, block, sink, .. } = feeder;
        let finished = read.and_then(|()| stream.push(&block, &mut *sink));
        finished.and_then(|()| stream.finish(sink)).map_err(|error| match error.kind() {
            ErrorKind::Input | ErrorKind::Limit => error.in_file(path),
            _ => error,
        })
    }
}

impl Sink for Feeder<'_, '_> {
    fn expect(&mut self, _file_bytes: Option<u64>) {}

    fn consumed(&mut self, file_bytes: u64) {
        (self.progress)(file_bytes);
    }

    fn begin(&mut self, _name: &[u8]) -> Result<()> {
        Ok(())
    }

    fn text(&mut self, bytes: &[u8]) -> Result<()> {
        self.block.extend_from_slice(bytes);
        let whole = self.block.len() / BLOCK_BYTES * BLOCK_BYTES;
        self.stream.push(&self.block[..whole], &mut *self.sink)?;
        self.block.drain(..whole);
        Ok(())
    }

    /// The reader's notes suggest flags of `build`, which do not apply.
    fn note(&mut self, _note: &str) {}
}
