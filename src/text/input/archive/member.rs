//! What tar and zip share: naming a member, and choosing and reading it.

use std::cell::RefCell;
use std::collections::HashSet;
use std::io;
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
    /// The path of the archive.
    pub(in crate::text::input) archive: &'a Path,
    /// The one that the user has given for their text.
    pub(in crate::text::input) encoding: Option<&'static Encoding>,
    /// The hashes of the paths of those that have been chosen.
    pub(in crate::text::input) names: RefCell<HashSet<u64>>,
    /// The role of a member, or with `true` of a folder, if it is chosen.
    pub(in crate::text::input) role: &'a dyn Fn(&Path, bool) -> Option<Role>,
    /// Reads the report's current file, from its bytes.
    pub(in crate::text::input) read: &'a dyn Fn(ByteReader<'_>, &mut Report<'_>) -> Outcome,
}

/// A member that is wanted.
pub(in crate::text::input) struct Chosen {
    /// `ARCHIVE/MEMBER`.
    pub(in crate::text::input) path: PathBuf,
    pub(in crate::text::input) role: Role,
    pub(in crate::text::input) is_update: bool,
}

impl Members<'_> {
    pub(super) fn choose(&self, name: &[u8], is_folder: bool) -> Option<Chosen> {
        let path = self.path_of(name);
        let role = (self.role)(&path, is_folder)?;
        let is_update =
            !self.names.borrow_mut().insert(xxh3_64(path.as_os_str().as_encoded_bytes()));
        Some(Chosen { path, role, is_update })
    }

    /// `ARCHIVE/MEMBER`.
    pub(super) fn path_of(&self, mut name: &[u8]) -> PathBuf {
        while let Some(rest) = name.strip_prefix(b"./").or(name.strip_prefix(b"/")) {
            name = rest;
        }
        path_of([self.archive.as_os_str().as_encoded_bytes(), b"/", name].concat())
    }

    /// Reads the report's current file with `read`. It is an error if that ends before the `len`
    /// bytes that an archive of this kind gives it.
    pub(super) fn take(
        &self,
        mut read: impl FnMut(&mut [u8]) -> io::Result<usize>,
        len: u64,
        kind: &str,
        report: &mut Report<'_>,
    ) -> Outcome {
        let names = (self.names.borrow().capacity() * NAME_BYTES) as u64;
        let holder = Holder::Names(report.file.depth);
        if names > FREE_NAME_BYTES && !report.sink().reserve(holder, names)? {
            return Err(report.fatal(Fault::over_budget("the list of members", names)));
        }
        let (path, mut left) = (report.path().to_owned(), len);
        let source = ByteReader::from_fn(Some(len), |out| {
            let read = match read(out) {
                Ok(0) if left > 0 => Err(io::Error::other("it ends inside this member")),
                read => read.inspect(|&len| left = left.saturating_sub(len as u64)),
            };
            read.map_err(|it| Fault::of_decoder(kind, it).in_file(&path).into())
        });
        (self.read)(source, report)
    }
}
