//! Telling binary containers from their first bytes, and from their names.

use std::ops::Range;
use std::path::Path;

use super::packing::unpacked_name;
use crate::store::starts_as_index;
use crate::{Message, Setting, message};

pub(super) const NUMPY_MAGIC: &[u8] = b"\x93NUMPY";
pub(super) const TAR_BLOCK_BYTES: usize = 512;
const TAR_CHECKSUM: Range<usize> = 148..156;
const TAR_MAGIC_START: usize = 257;
/// What a member of a zip starts with.
pub(super) const ZIP_MEMBER_MAGIC: &[u8] = b"PK\x03\x04";

/// The packings and archives that are known and not read: the program, its extension, and the
/// start of its files.
const UNREAD: [(&str, &str, &[u8]); 7] = [
    ("compress", "z", b"\x1f\x9d"),
    ("7-Zip", "7z", b"7z\xbc\xaf\x27\x1c"),
    ("RAR", "rar", b"Rar!\x1a\x07"),
    ("lzip", "lz", b"LZIP\x01"),
    ("lzop", "lzo", b"\x89LZO\0"),
    ("snappy", "sz", b"\xff\x06\0\0sNaPpY"),
    ("makecab", "cab", b"MSCF\0\0\0\0"),
];

/// The program that packed the file, if it is one of [`UNREAD`]. With `path`, that must agree.
pub(super) fn unread_packer(head: &[u8], path: Option<&Path>) -> Option<&'static str> {
    let &(program, named, _) = UNREAD.iter().find(|(_, _, magic)| head.starts_with(magic))?;
    path.is_none_or(|it| inner_extension(it).as_deref() == Some(named)).then_some(program)
}

/// A binary file that holds files, a table, an array or documents.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Container {
    Tar,
    Zip,
    Parquet,
    Arrow,
    NumPy,
    Index,
}

impl Container {
    pub(super) fn of(head: &[u8], path: &Path) -> Option<Self> {
        match head {
            [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] => Some(Self::Zip),
            // A zip that was ready to be split has one of these marks first.
            [b'P', b'K', 7, 8, rest @ ..] | [b'P', b'K', b'0', b'0', rest @ ..]
                if rest.starts_with(ZIP_MEMBER_MAGIC) =>
            {
                Some(Self::Zip)
            }
            // Text may start with "PAR1", so the first field of a Thrift header must follow.
            [b'P', b'A', b'R', b'1', 0x15, ..] => Some(Self::Parquet),
            _ if is_arrow(head, path) => Some(Self::Arrow),
            _ if head.starts_with(NUMPY_MAGIC) => Some(Self::NumPy),
            _ if starts_as_index(head) => Some(Self::Index),
            _ if is_tar(head, path) => Some(Self::Tar),
            _ => None,
        }
    }

    /// What it is, and the option that opens it.
    pub(super) fn advice(self) -> (&'static str, Message) {
        let pass = |part: &str, setting: Setting| message!("to read its {part}, pass ", setting);
        match self {
            Self::Tar => ("a tar archive", pass("members", Setting::Archives)),
            Self::Zip => ("a zip archive", pass("members", Setting::Archives)),
            Self::Parquet => ("a Parquet file", pass("rows", Setting::Parquet)),
            Self::Arrow => ("an Arrow file", pass("rows", Setting::Arrow)),
            Self::NumPy => {
                ("a NumPy array", message!(pass("ids", Setting::Alphabet), " u16 or u32"))
            }
            Self::Index => ("a sidx index", message!("to join indexes, use ", Setting::Merge)),
        }
    }
}

/// A stream has no magic number. It starts with four bytes of ones, and the length of a schema.
fn is_arrow(head: &[u8], path: &Path) -> bool {
    let [0xff, 0xff, 0xff, 0xff, a, b, c, d, ref rest @ ..] = *head else {
        return head.starts_with(b"ARROW1\0\0");
    };
    let message = rest.get(..u32::from_le_bytes([a, b, c, d]) as usize);
    #[cfg(feature = "parquet")]
    let is_schema =
        |bytes| arrow_ipc::root_as_message(bytes).is_ok_and(|it| it.header_as_schema().is_some());
    #[cfg(not(feature = "parquet"))]
    let is_schema = |_| false;
    message.is_some_and(is_schema) || is_named_as_arrow(path)
}

pub(super) fn is_named_as_arrow(path: &Path) -> bool {
    matches!(inner_extension(path).as_deref(), Some("arrow" | "arrows" | "feather" | "ipc"))
}

fn is_tar(head: &[u8], path: &Path) -> bool {
    let Some(block) = head.get(..TAR_BLOCK_BYTES) else { return false };
    let magic = &block[TAR_MAGIC_START..];
    if magic.starts_with(b"ustar\0") || magic.starts_with(b"ustar  \0") {
        return true;
    }
    // An empty archive is all zeros.
    if head.iter().all(|&byte| byte == 0) {
        return is_named_as_archive(path);
    }
    // The oldest format has no magic number.
    block.contains(&0) && has_tar_checksum(block)
}

/// Whether `block` is a header of tar with the right checksum, which takes its own bytes for
/// spaces. Some old programs added signed bytes.
pub(super) fn has_tar_checksum(block: &[u8]) -> bool {
    let Some(block) = block.get(..TAR_BLOCK_BYTES) else { return false };
    let digits = block[TAR_CHECKSUM].split(|&byte| byte == 0).next().unwrap_or_default();
    let stored = str::from_utf8(digits).ok().and_then(|it| i32::from_str_radix(it.trim(), 8).ok());
    let counted = |(at, &byte)| if TAR_CHECKSUM.contains(&at) { b' ' } else { byte };
    let bytes = || block.iter().enumerate().map(counted);
    stored == Some(bytes().map(i32::from).sum())
        || stored == Some(bytes().map(|byte| i32::from(byte.cast_signed())).sum())
}

fn extension(path: &Path) -> Option<String> {
    Some(path.extension()?.to_str()?.to_ascii_lowercase())
}

/// The extension of the file that unpacking would make.
pub(super) fn inner_extension(path: &Path) -> Option<String> {
    match &*extension(path)? {
        "tgz" | "tzst" | "txz" | "tbz" | "tbz2" | "tlz" => Some("tar".into()),
        last => unpacked_name(path).map_or_else(|| Some(last.into()), inner_extension),
    }
}

/// The extensions of formats that are tar or zip inside.
const ARCHIVES_INSIDE: [&str; 18] = [
    "aar", "apk", "crate", "docx", "ear", "egg", "epub", "gem", "jar", "nupkg", "odp", "ods",
    "odt", "pptx", "vsix", "war", "whl", "xlsx",
];

/// Whether the name suggests an archive.
pub(super) fn may_be_archive(path: &Path) -> bool {
    is_named_as_archive(path) || extension(path).is_some_and(|it| ARCHIVES_INSIDE.contains(&&*it))
}

/// Whether the name says that the file is tar or zip.
pub(super) fn is_named_as_archive(path: &Path) -> bool {
    matches!(inner_extension(path).as_deref(), Some("tar" | "zip" | "npz"))
}
