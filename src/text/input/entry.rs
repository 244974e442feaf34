//! What an index keeps of one file, folder or link, apart from its records.

use std::fs::Metadata;
use std::time::{Duration, SystemTime};

use encoding_rs::Encoding;

use super::formats::Shape;
use super::packing::Packing;
use crate::text::varint;

/// The bits of a mode that are permissions, as against the type of the file.
const PERMISSIONS: u32 = 0o7777;

/// One thing that was found among the inputs. The entry of a file follows its records.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Entry {
    pub(crate) kind: Kind,
    pub(crate) path: Vec<u8>,
    /// For a member, the length of the start of `path` that names the outermost archive. Else 0.
    pub(crate) archive_len: usize,
    /// Whether it takes the place of an earlier member of its archive, as after `tar -u`.
    pub(crate) is_update: bool,
    pub(crate) stat: Stat,
    /// Of a file's unpacked bytes, or of a link's target.
    pub(crate) hash: u64,
    pub(crate) held: Held,
    /// The options that it was read with, as `Reading::encode` gives them.
    pub(crate) reading: Vec<u8>,
    pub(crate) shape: Shape,
    /// The fields that made the text.
    pub(crate) fields: Vec<String>,
    /// From the outermost on.
    pub(crate) packings: Vec<Packing>,
    /// The encoding that it was converted from.
    pub(crate) encoding: Option<&'static Encoding>,
    /// Whether a byte-order mark was taken off its start.
    pub(crate) has_mark: bool,
    /// Whether its text was given a Unicode form.
    pub(crate) is_normalized: bool,
    /// The id at which its records were cut into documents.
    pub(crate) separator: Option<u32>,
    /// What its format needs to write any record, such as a schema. For a link, its target.
    pub(crate) head: Vec<u8>,
    /// The bytes before its first record, and after its last.
    pub(crate) lead: Vec<u8>,
    pub(crate) tail: Vec<u8>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) enum Kind {
    #[default]
    File,
    Folder,
    Link,
    /// A second name for an earlier member of a tar archive.
    HardLink,
    /// It comes before its members.
    Archive,
    /// No file: it ends documents that a program wrote, or an earlier format.
    Fileless,
}

/// How much of a file the index holds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Held {
    #[default]
    All,
    /// Enough to write the file, but something was dropped, such as the case of its bases.
    Most,
    /// Only its documents.
    Text,
}

/// The mode and the time of a file, where its source tells them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Stat {
    pub(crate) mode: Option<u32>,
    pub(crate) modified: Option<SystemTime>,
}

impl Stat {
    pub(super) fn new(mode: Option<u32>, modified: Option<SystemTime>) -> Self {
        Self { mode: mode.map(|mode| mode & PERMISSIONS), modified }
    }

    pub(super) fn of(file: &Metadata) -> Self {
        #[cfg(unix)]
        let mode = Some(std::os::unix::fs::MetadataExt::mode(file));
        #[cfg(not(unix))]
        let mode = None;
        Self::new(mode, file.modified().ok())
    }
}

// In a file, each of these is its index in its list. So the lists only grow at their ends.
const KINDS: [Kind; 6] =
    [Kind::File, Kind::Folder, Kind::Link, Kind::HardLink, Kind::Archive, Kind::Fileless];
const AMOUNTS: [Held; 3] = [Held::All, Held::Most, Held::Text];

/// A file's packings are the digits of one number, from 1, and the outermost is the lowest.
const PACKING_BASE: usize = 32;

/// The sign of a time in a file.
const NO_TIME: usize = 0;
const AFTER_1970: usize = 1;
const BEFORE_1970: usize = 2;

impl Entry {
    /// A folder, a link or an archive.
    pub(super) fn other(kind: Kind, mode: Option<u32>, target: Vec<u8>) -> Self {
        let hash = if target.is_empty() { 0 } else { xxhash_rust::xxh3::xxh3_64(&target) };
        Self { kind, stat: Stat::new(mode, None), hash, head: target, ..Self::default() }
    }

    /// The path of the input that it is, or lies in.
    pub(crate) fn input(&self) -> &[u8] {
        self.path.get(..self.archive_len).filter(|it| !it.is_empty()).unwrap_or(&self.path)
    }

    /// Whether an error ended the reading of the file, so that it has no hash.
    pub(crate) fn is_cut_short(&self) -> bool {
        self.kind == Kind::File && self.held == Held::Text && self.hash == 0
    }

    /// The entry of an index that holds only text. Folders and links have none.
    pub(crate) fn for_text_only(self) -> Option<Self> {
        let Self { kind, path, archive_len, is_update, hash, reading, shape, fields, .. } = self;
        let bare = Self { held: Held::Text, ..Self::default() };
        matches!(kind, Kind::File | Kind::Archive | Kind::Fileless).then_some(Self {
            kind,
            path,
            archive_len,
            is_update,
            hash,
            reading,
            shape,
            fields,
            ..bare
        })
    }

    /// Varints, then strings after their lengths, then the hash. What seldom changes from one file
    /// to the next stands together, so that it compresses as one piece.
    pub(crate) fn encode(&self) -> Vec<u8> {
        let optional = |number: Option<usize>| number.map_or(0, |it| it + 1);
        let (sign, time) =
            match self.stat.modified.map(|it| it.duration_since(SystemTime::UNIX_EPOCH)) {
                None => (NO_TIME, Duration::ZERO),
                Some(Ok(after)) => (AFTER_1970, after),
                Some(Err(before)) => (BEFORE_1970, before.duration()),
            };
        let numbers = [
            time.subsec_nanos() as usize,
            time.as_secs() as usize,
            sign,
            optional(self.stat.mode.map(|it| it as usize)),
            self.kind as usize,
            self.held as usize,
            self.shape as usize,
            self.packings.iter().rfold(0, |inner, &it| inner * PACKING_BASE + it as usize + 1),
            self.has_mark.into(),
            self.is_normalized.into(),
            optional(self.separator.map(|it| it as usize)),
            self.archive_len,
            self.is_update.into(),
            self.fields.len(),
        ];
        let mut bytes = Vec::new();
        numbers.into_iter().for_each(|number| varint::push(number, &mut bytes));
        let encoding = self.encoding.map_or("", Encoding::name).as_bytes();
        let strings = [encoding, &self.reading, &self.head, &self.lead, &self.tail];
        for string in self.fields.iter().map(String::as_bytes).chain(strings) {
            varint::push_bytes(string, &mut bytes);
        }
        bytes.extend_from_slice(&self.path);
        bytes.extend_from_slice(&self.hash.to_le_bytes());
        bytes
    }

    /// None if the bytes are damaged.
    pub(crate) fn decode(bytes: &[u8]) -> Option<Self> {
        let (mut bytes, &hash) = bytes.split_last_chunk()?;
        let bytes = &mut bytes;
        let mut number = || varint::take(bytes);
        let nanos = Duration::from_nanos(number()? as u64);
        let time = Duration::from_secs(number()? as u64).checked_add(nanos)?;
        let modified = match number()? {
            AFTER_1970 => SystemTime::UNIX_EPOCH.checked_add(time),
            BEFORE_1970 => SystemTime::UNIX_EPOCH.checked_sub(time),
            _ => None,
        };
        let stat = Stat::new(number()?.checked_sub(1).map(|it| it as u32), modified);
        let (kind, held) = (*KINDS.get(number()?)?, *AMOUNTS.get(number()?)?);
        let shape = *Shape::ALL.get(number()?)?;
        let (mut digits, mut packings) = (number()?, Vec::new());
        while digits > 0 {
            packings.push(*Packing::ALL.get((digits % PACKING_BASE).checked_sub(1)?)?);
            digits /= PACKING_BASE;
        }
        let (has_mark, is_normalized) = (number()? != 0, number()? != 0);
        let separator = number()?.checked_sub(1).map(|it| it as u32);
        let (archive_len, is_update, field_count) = (number()?, number()? != 0, number()?);
        let mut string = || varint::take_bytes(bytes).map(<[u8]>::to_vec);
        let fields = (0..field_count).map(|_| String::from_utf8(string()?).ok());
        let fields = fields.collect::<Option<_>>()?;
        let encoding = Encoding::for_label(&string()?);
        let (reading, head, lead, tail) = (string()?, string()?, string()?, string()?);
        let (path, hash) = (bytes.to_vec(), u64::from_le_bytes(hash));
        Some(Self {
            kind,
            path,
            archive_len,
            is_update,
            stat,
            hash,
            held,
            reading,
            shape,
            fields,
            packings,
            encoding,
            has_mark,
            is_normalized,
            separator,
            head,
            lead,
            tail,
        })
    }
}
