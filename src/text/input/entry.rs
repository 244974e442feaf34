//! What an index keeps of one file, folder or link, apart from its records.

use std::fs::Metadata;
use std::time::{Duration, SystemTime};

use encoding_rs::Encoding;
use serde::{Deserialize, Serialize};

use super::formats::Shape;
use super::packing::{PACKINGS, Packing};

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

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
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
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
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

/// An entry as postcard stores it, before its path and its hash: the time and the mode, the kinds,
/// the flags and numbers, the fields, and the strings. An enum is the index of its variant, so each
/// grows only at its end. What seldom changes from one file to the next stands together, so that it
/// compresses as one piece.
type Stored<'a> = (
    [u64; 4],
    (Kind, Held, Shape, usize),
    (bool, bool, u64, usize, bool),
    Vec<String>,
    [&'a [u8]; 5],
);

/// A file's packings are the digits of one number, from 1, and the outermost is the lowest.
const PACKING_BASE: usize = 32;

/// The sign of a time in a file.
const NO_TIME: u64 = 0;
const AFTER_1970: u64 = 1;
const BEFORE_1970: u64 = 2;

impl Entry {
    /// The path of the input that it is, or lies in.
    pub(crate) fn input(&self) -> &[u8] {
        self.path.get(..self.archive_len).filter(|it| !it.is_empty()).unwrap_or(&self.path)
    }

    /// Whether an error ended the reading of the file, so that it has no hash.
    pub(crate) fn is_cut_short(&self) -> bool {
        self.kind == Kind::File && self.held == Held::Text && self.hash == 0
    }

    /// This entry for a filter that has each record whole as its rest.
    pub(super) fn verbatim(self) -> Self {
        Self { shape: Shape::Text, is_normalized: false, separator: None, ..self }
    }

    /// Whether the entry that a filter has got is [`Self::verbatim`]. No text is then written.
    pub(crate) fn is_verbatim(&self) -> bool {
        self.shape == Shape::Text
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

    pub(crate) fn encode(&self) -> Vec<u8> {
        let optional = |number: Option<u32>| number.map_or(0, |it| u64::from(it) + 1);
        let (sign, time) =
            match self.stat.modified.map(|it| it.duration_since(SystemTime::UNIX_EPOCH)) {
                None => (NO_TIME, Duration::ZERO),
                Some(Ok(after)) => (AFTER_1970, after),
                Some(Err(before)) => (BEFORE_1970, before.duration()),
            };
        let digits =
            self.packings.iter().rfold(0, |inner, &it| inner * PACKING_BASE + it as usize + 1);
        let encoding = self.encoding.map_or("", Encoding::name).as_bytes();
        let Self { has_mark, is_normalized, separator, archive_len, is_update, .. } = *self;
        let stored: Stored<'_> = (
            [time.subsec_nanos().into(), time.as_secs(), sign, optional(self.stat.mode)],
            (self.kind, self.held, self.shape, digits),
            (has_mark, is_normalized, optional(separator), archive_len, is_update),
            self.fields.clone(),
            [encoding, &self.reading, &self.head, &self.lead, &self.tail],
        );
        let mut bytes = postcard::to_allocvec(&stored).expect("every part has a known length");
        bytes.extend(self.path.iter().chain(&self.hash.to_le_bytes()));
        bytes
    }

    /// None if the bytes are damaged.
    pub(crate) fn decode(bytes: &[u8]) -> Option<Self> {
        let optional = |number: u64| number.checked_sub(1).map(|it| it as u32);
        let (bytes, &hash) = bytes.split_last_chunk()?;
        let (stored, path): (Stored<'_>, _) = postcard::take_from_bytes(bytes).ok()?;
        let ([nanos, seconds, sign, mode], kinds, flags, fields, strings) = stored;
        let (kind, held, shape, mut digits) = kinds;
        let (has_mark, is_normalized, separator, archive_len, is_update) = flags;
        let [encoding, reading, head, lead, tail] = strings.map(<[u8]>::to_vec);
        let time = Duration::from_secs(seconds).checked_add(Duration::from_nanos(nanos))?;
        let modified = match sign {
            AFTER_1970 => SystemTime::UNIX_EPOCH.checked_add(time),
            BEFORE_1970 => SystemTime::UNIX_EPOCH.checked_sub(time),
            _ => None,
        };
        let mut packings = Vec::new();
        while digits > 0 {
            packings.push(PACKINGS.get((digits % PACKING_BASE).checked_sub(1)?)?.0);
            digits /= PACKING_BASE;
        }
        Some(Self {
            kind,
            path: path.to_vec(),
            archive_len,
            is_update,
            stat: Stat::new(optional(mode), modified),
            hash: u64::from_le_bytes(hash),
            held,
            reading,
            shape,
            fields,
            packings,
            encoding: Encoding::for_label(&encoding),
            has_mark,
            is_normalized,
            separator: optional(separator),
            head,
            lead,
            tail,
        })
    }
}
