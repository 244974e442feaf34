//! The directory at the end of a zip: finding it, and what it says of each member.

use std::fs::File;
use std::io::{self, Read};
use std::time::SystemTime;

use encoding_rs::Encoding;
use oem_cp::code_table::DECODING_TABLE_CP437;
use rawzip::extra_fields::ExtraFieldId;
use rawzip::{
    CompressionMethod, CreatorSystem, FileReader, RECOMMENDED_BUFFER_SIZE, RangeReader, ReaderAt,
    ZipArchive, ZipArchiveEntryWayfinder, ZipFileHeaderRecord, ZipLocator,
};

use crate::text::input::detect::ZIP_MEMBER_MAGIC;
use crate::text::input::entry::Stat;

/// What every record starts with.
const ZIP_START: &[u8; 2] = b"PK";
/// Where the end record gives the directory's offset, in four bytes.
const DECLARED_OFFSET_START: u64 = 16;
/// The offsets need not count the mark that a zip has if it was ready to be split.
const SPLIT_MARK_BYTES: u64 = 4;
/// A folder's bit among the attributes of MS-DOS. The mode of Unix is in the upper half.
const DOS_FOLDER: u32 = 0x10;
const UNIX_MODE_SHIFT: u32 = 16;

pub(super) type Archive = ZipArchive<FileReader>;

/// Whether `file` ends as a zip does. One may have a program before it, which unpacks or runs it.
pub(in crate::text::input) fn ends_as_zip(file: &File) -> bool {
    find(file, &mut [0; RECOMMENDED_BUFFER_SIZE]).is_ok()
}

/// It leaves the position of `file` as it is.
fn find(file: &File, buffer: &mut [u8]) -> io::Result<Archive> {
    let (reader, len) = (FileReader::from(file.try_clone()?), file.metadata()?.len());
    ZipLocator::new().locate_in_reader(reader, buffer, len).map_err(|(_, error)| cause_of(error))
}

/// Finds the directory, and checks that it is the whole file's. It is not in a file that is cut
/// after a stored zip, nor in two zips that are joined.
pub(super) fn open(file: &File, buffer: &mut [u8]) -> io::Result<Archive> {
    let (archive, len) = (find(file, buffer)?, file.metadata()?.len());
    let (mut declared, mut after) = ([0; size_of::<u32>()], Vec::new());
    let file = archive.get_ref();
    file.read_exact_at(&mut declared, archive.eocd_offset() + DECLARED_OFFSET_START)?;
    RangeReader::new(file, archive.end_offset()..len).read_to_end(&mut after)?;
    let mut start = [0; ZIP_START.len()];
    file.read_exact_at(&mut start, 0)?;
    // With all bits set, the offset is elsewhere and has 64 bits, and is never adjusted.
    let is_shifted = match u32::from_le_bytes(declared) {
        u32::MAX => false,
        declared if start != *ZIP_START => archive.directory_offset() < declared.into(),
        declared => archive.directory_offset().abs_diff(declared.into()) > SPLIT_MARK_BYTES,
    };
    if is_shifted || memchr::memmem::find(&after, ZIP_MEMBER_MAGIC).is_some() {
        return Err(io::Error::other(
            "its directory is not that of the whole file, which may be cut or joined",
        ));
    }
    Ok(archive)
}

pub(super) fn cause_of(error: rawzip::Error) -> io::Error {
    match error.into_kind() {
        rawzip::ErrorKind::IO(cause) => cause,
        other => io::Error::other(other.to_string()),
    }
}

/// What the directory says of a member.
pub(super) struct Listing {
    pub(super) name: Vec<u8>,
    pub(super) is_folder: bool,
    pub(super) is_link: bool,
    pub(super) is_encrypted: bool,
    pub(super) stat: Stat,
    pub(super) method: CompressionMethod,
    pub(super) checksum: u32,
    pub(super) len: u64,
    pub(super) packed_len: u64,
    pub(super) wayfinder: ZipArchiveEntryWayfinder,
}

impl Listing {
    /// `encoding` is the one that the user has given for the text of files.
    pub(super) fn new(
        record: &ZipFileHeaderRecord<'_>,
        encoding: Option<&'static Encoding>,
    ) -> Self {
        let (attributes, len) = (record.external_attributes(), record.uncompressed_size_hint());
        let system = record.version_made_by().creator_system();
        let is_unix = matches!(system, CreatorSystem::UNIX | CreatorSystem::MACOS);
        let name = match sure_name(record, encoding) {
            // Some programs on Windows part folders by backslashes.
            Some(name) if !is_unix && !name.contains('/') => name.replace('\\', "/"),
            Some(name) => name,
            // The standard has this code page. In others a backslash may be half of a character.
            None => oem_cp::decode_string_complete_table(
                record.file_path().as_ref(),
                &DECODING_TABLE_CP437,
            ),
        };
        let is_folder = len == 0 && (name.ends_with('/') || attributes & DOS_FOLDER != 0);
        let mode = Some(attributes >> UNIX_MODE_SHIFT).filter(|&mode| is_unix && mode != 0);
        Self {
            name: name.into_bytes(),
            is_folder,
            is_link: record.mode().is_symlink(),
            is_encrypted: record.flags().is_encrypted(),
            stat: Stat::new(mode, modified(record)),
            method: record.compression_method(),
            checksum: record.crc32(),
            len,
            packed_len: record.compressed_size_hint(),
            wayfinder: record.wayfinder(),
        }
    }
}

/// The member's name, if its encoding is known. Many programs write UTF-8 without saying so.
fn sure_name(
    record: &ZipFileHeaderRecord<'_>,
    encoding: Option<&'static Encoding>,
) -> Option<String> {
    let path = record.file_path();
    let raw: &[u8] = path.as_ref();
    // This field has a version, the checksum of the name that it stands for, and then UTF-8.
    let in_field = record.extra_fields().find_map(|(id, field)| {
        let (checksum, name) = field.get(1..)?.split_first_chunk()?;
        let is_current = || u32::from_le_bytes(*checksum) == crc32fast::hash(raw);
        (id == ExtraFieldId::INFO_ZIP_UNICODE_PATH && is_current() && !name.is_empty())
            .then_some(name)
    });
    // Only in East Asia does Windows use one code page for names and for text.
    let encoding = encoding.filter(|it| !it.is_single_byte() && it.is_ascii_compatible());
    let decoded = || encoding?.decode_without_bom_handling_and_without_replacement(raw);
    str::from_utf8(in_field.unwrap_or(raw)).ok().map(Into::into).or_else(decoded).map(Into::into)
}

/// A member's time. Without an extra field that has it in UTC, its time zone is taken to be that.
fn modified(record: &ZipFileHeaderRecord<'_>) -> Option<SystemTime> {
    let it = record.last_modified();
    let day =
        chrono::NaiveDate::from_ymd_opt(it.year().into(), it.month().into(), it.day().into())?;
    Some(
        day.and_hms_opt(it.hour().into(), it.minute().into(), it.second().into())?.and_utc().into(),
    )
}
