//! What tar and zip share: naming a member, and choosing and reading it.

use std::io::{self, Read};
use std::path::{Path, PathBuf};

use crate::text::input::fault::{Fault, Outcome};
use crate::text::input::list::path_of;
use crate::text::input::report::Report;
use crate::text::input::source::Source;

/// What is to be done with the members of one archive.
pub(in crate::text::input) struct Members<'a> {
    /// Whether a member, or with `true` a folder, is chosen.
    pub(in crate::text::input) wants: &'a dyn Fn(&Path, bool) -> bool,
    /// Reads the report's current file, from its bytes.
    pub(in crate::text::input) read: &'a dyn Fn(Source<'_>, &mut Report<'_>) -> Outcome,
}

impl Members<'_> {
    /// `ARCHIVE/MEMBER` for the member with this name, if it is wanted.
    pub(super) fn choose(&self, archive: &Path, name: &[u8], is_folder: bool) -> Option<PathBuf> {
        let path = member_path(archive, name);
        (self.wants)(&path, is_folder).then_some(path)
    }

    /// Reads the report's current file, which an archive of this kind says has `len` bytes.
    pub(super) fn take(
        &self,
        bytes: &mut dyn Read,
        len: u64,
        kind: &str,
        report: &mut Report<'_>,
    ) -> Outcome {
        let member = Member { bytes, left: len, kind, path: report.path().to_owned() };
        (self.read)(Source::new(member, Some(len)), report)
    }
}

pub(super) fn member_path(archive: &Path, mut name: &[u8]) -> PathBuf {
    while let Some(rest) = name.strip_prefix(b"./").or(name.strip_prefix(b"/")) {
        name = rest;
    }
    path_of([archive.as_os_str().as_encoded_bytes(), b"/", name].concat())
}

/// The bytes of a member. It is an error if they end early.
struct Member<'a> {
    bytes: &'a mut dyn Read,
    left: u64,
    kind: &'a str,
    path: PathBuf,
}

impl Read for Member<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let len =
            self.bytes.read(out).map_err(|it| Fault::of_decoder(&self.path, self.kind, it))?;
        if len == 0 && self.left > 0 {
            return Err(Fault::damaged(&self.path, self.kind, "it ends inside this member").into());
        }
        self.left = self.left.saturating_sub(len as u64);
        Ok(len)
    }
}
