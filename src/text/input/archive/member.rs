//! What tar and zip share: naming a member, and choosing and reading it.

use std::cell::RefCell;
use std::collections::HashSet;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use encoding_rs::Encoding;
use xxhash_rust::xxh3::xxh3_64;

use crate::text::input::choose::Role;
use crate::text::input::fault::{Fault, Outcome};
use crate::text::input::list::path_of;
use crate::text::input::report::Report;
use crate::text::input::sink::Holder;
use crate::text::input::source::ByteReader;

/// A slot in a table of hashes, with its share of the smaller table while that is copied.
const NAME_BYTES: usize = 16;
/// The fixed part of every budget covers so much of that table.
const FREE_NAME_BYTES: u64 = 2 << 20;

/// What is to be done with the members of one archive.
pub(in crate::text::input) struct Members<'a> {
    /// The number of archives around them.
    pub(in crate::text::input) depth: usize,
    /// The one that the user has given for their text.
    pub(in crate::text::input) encoding: Option<&'static Encoding>,
    /// The hashes of the paths of those that have been chosen.
    pub(in crate::text::input) names: RefCell<HashSet<u64>>,
    /// The role of a member, or with `true` of a folder, if it is chosen.
    pub(in crate::text::input) role: &'a dyn Fn(&Path, bool) -> Option<Role>,
    /// Reads the report's current file, from its bytes.
    pub(in crate::text::input) read: &'a dyn Fn(ByteReader<'_>, Role, &mut Report<'_>) -> Outcome,
}

/// A member that is wanted.
pub(super) struct Chosen {
    /// `ARCHIVE/MEMBER`.
    pub(super) path: PathBuf,
    pub(super) role: Role,
    is_update: bool,
}

impl Chosen {
    /// Makes it the report's current file while `read` runs.
    pub(super) fn enter<T>(
        &self,
        report: &mut Report<'_>,
        read: impl FnOnce(&mut Report<'_>) -> T,
    ) -> T {
        report.inside(self.path.clone(), |report| {
            report.entry().is_update = self.is_update;
            read(report)
        })
    }
}

impl Members<'_> {
    pub(super) fn choose(&self, archive: &Path, name: &[u8], is_folder: bool) -> Option<Chosen> {
        let path = member_path(archive, name);
        let role = (self.role)(&path, is_folder)?;
        let is_update =
            !self.names.borrow_mut().insert(xxh3_64(path.as_os_str().as_encoded_bytes()));
        Some(Chosen { path, role, is_update })
    }

    /// Reads the report's current file, which an archive of this kind says has `len` bytes.
    pub(super) fn take(
        &self,
        bytes: &mut dyn Read,
        len: u64,
        role: Role,
        kind: &str,
        report: &mut Report<'_>,
    ) -> Outcome {
        let names = (self.names.borrow().capacity() * NAME_BYTES) as u64;
        if names > FREE_NAME_BYTES && !report.sink().reserve(Holder::Names(self.depth), names)? {
            return Err(Fault::over_budget(report.path(), "the list of members", names)
                .into_error()
                .into());
        }
        let member = Member { bytes, left: len, kind, path: report.path().to_owned() };
        (self.read)(ByteReader::new(member, Some(len)), role, report)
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
