//! tar, which is read from start to end.

use std::cell::Cell;
use std::io::{self, BufRead, ErrorKind, Read};
use std::time::SystemTime;

use tar_core::parse::{Limits, ParseEvent, ParsedEntry, Parser};
use tar_core::{EntryType, PaxExtensions};

use super::member::Members;
use super::sparse::Holes;
use crate::message;
use crate::text::input::detect::{TAR_BLOCK_BYTES, has_tar_checksum};
use crate::text::input::entry::{Kind, Stat};
use crate::text::input::fault::{Fault, Outcome};
use crate::text::input::report::Report;
use crate::text::input::source::ByteReader;

/// The most that a member's name, attributes and list of holes may take.
const LONGEST_HEADERS: usize = 8 << 20;
/// The types of GNU tar's entries for the name of a volume, for a folder with its listing, and for
/// the end of a file that the volume before has begun. In the pax format, an attribute says that.
const GNU_LABEL: EntryType = EntryType::Other(b'V');
const GNU_FOLDER: EntryType = EntryType::Other(b'D');
const GNU_CONTINUED: EntryType = EntryType::Other(b'M');
const PAX_CONTINUED: &[u8] = b"GNU.volume.offset";

/// What the headers say of a member.
struct Member {
    kind: EntryType,
    name: Vec<u8>,
    target: Vec<u8>,
    stat: Stat,
    /// The bytes that follow the headers.
    stored_len: u64,
    holes: Holes,
}

pub(in crate::text::input) fn read_tar(
    mut source: ByteReader<'_>,
    members: &Members<'_>,
    report: &mut Report<'_>,
) -> Outcome {
    let damaged = |cause| Fault::of_decoder("tar", cause);
    while find_header(&mut source, &report.file.has_trailer).map_err(damaged)? {
        let Some(member) = read_headers(&mut source).map_err(damaged)? else { continue };
        let padding = member.stored_len.wrapping_neg() % TAR_BLOCK_BYTES as u64;
        let mut stored = source.by_ref().take(member.stored_len);
        let is_member = member.kind != GNU_LABEL;
        let chosen = is_member.then(|| members.choose(&member.name, member.is_folder()));
        if let Some(chosen) = chosen.flatten() {
            report.inside(&chosen, |report| {
                match read_member(member, &mut stored, members, report) {
                    // No later member can be reached, so the fault is the whole archive's.
                    Err(fault) if !stored.get_mut().fill_buf().is_ok_and(|it| !it.is_empty()) => {
                        report.close_file(false)?;
                        Err(fault.in_file(report.shown()))
                    }
                    outcome => Ok(report.settle(outcome)?),
                }
            })?;
        }
        let unread = stored.limit();
        source.skip(unread.saturating_add(padding)).map_err(damaged)?;
    }
    Ok(())
}

/// Passes an end mark, and the padding after it, which may be any bytes. False if no header follows.
///
/// Reading goes on after the mark, so joined archives are one and a packing's checksum is reached.
fn find_header(source: &mut ByteReader<'_>, has_trailer: &Cell<bool>) -> io::Result<bool> {
    match source.peek(TAR_BLOCK_BYTES)? {
        [] => return Err(io::Error::other("it stops without its end mark")),
        block if block.iter().take(TAR_BLOCK_BYTES).any(|&byte| byte != 0) => return Ok(true),
        _ => {}
    }
    let mut passed = 0;
    while let zeros @ 1.. = source.peek(1)?.iter().take_while(|&&byte| byte == 0).count() {
        source.consume(zeros);
        passed = (passed + zeros) % TAR_BLOCK_BYTES;
    }
    if has_tar_checksum(source.peek(TAR_BLOCK_BYTES)?) {
        return Ok(true);
    }
    // A header among other bytes shows that the zeros were damage, and not the end.
    while let len @ 1.. = source.peek(TAR_BLOCK_BYTES)?.len().min(TAR_BLOCK_BYTES - passed) {
        if has_tar_checksum(source.buffered()) {
            return Err(io::Error::other("there are members after its end mark"));
        }
        has_trailer.set(true);
        source.consume(len);
        passed = 0;
    }
    Ok(false)
}

/// Takes the headers of the next member. None if they are the attributes of the whole archive.
fn read_headers(source: &mut ByteReader<'_>) -> io::Result<Option<Member>> {
    let limits = Limits { max_metadata_size: LONGEST_HEADERS as u32, ..Limits::permissive() };
    let mut parser =
        Parser::new(Limits { max_pending_entries: Limits::new().max_pending_entries, ..limits });
    // It knows neither signed checksums nor times before 1970.
    parser.set_verify_checksums(false);
    parser.set_ignore_pax_errors(true);
    parser.set_allow_empty_path(true);
    check(source.buffered())?;
    let (consumed, member) = loop {
        let bytes = source.buffered();
        match parser.parse(bytes).map_err(io::Error::other)? {
            ParseEvent::Entry { consumed, entry } => {
                break (consumed, Some(Member::new(&entry, None)?));
            }
            ParseEvent::SparseEntry { consumed, entry, sparse_map, real_size } => {
                let holes = Holes::new(sparse_map, real_size, entry.size)?;
                break (consumed, Some(Member::new(&entry, Some(holes))?));
            }
            ParseEvent::GlobalExtensions { consumed, pax_data } => {
                let mut attributes = PaxExtensions::new(pax_data).map_while(Result::ok);
                if attributes.any(|it| it.key_bytes() == PAX_CONTINUED) {
                    return Err(later_volume());
                }
                break (consumed, None);
            }
            _ if source.has_ended() => return Err(ErrorKind::UnexpectedEof.into()),
            _ if bytes.len() > LONGEST_HEADERS => {
                return Err(io::Error::other("the headers of a member are over 8 MiB"));
            }
            _ => source.peek_more(false)?,
        }
    };
    source.consume(consumed);
    Ok(member)
}

fn check(header: &[u8]) -> io::Result<()> {
    match header.len() {
        ..TAR_BLOCK_BYTES => Err(ErrorKind::UnexpectedEof.into()),
        _ if has_tar_checksum(header) => Ok(()),
        _ => Err(io::Error::other("a header has the wrong checksum")),
    }
}

fn later_volume() -> io::Error {
    let cause = "it is a later volume of an archive, and starts inside a file";
    Fault::from(message!(cause; "unpack them all with `tar -xM`")).into()
}

impl Member {
    fn new(entry: &ParsedEntry<'_>, holes: Option<Holes>) -> io::Result<Self> {
        check(entry.header.as_bytes())?;
        if entry.entry_type == GNU_CONTINUED {
            return Err(later_volume());
        }
        // These may give a size, but have no bytes.
        let is_bare = matches!(entry.entry_type, EntryType::Link | EntryType::Directory);
        let stored_len = if is_bare { 0 } else { entry.size };
        let modified = chrono::DateTime::from_timestamp(entry.mtime.cast_signed(), 0);
        Ok(Self {
            kind: entry.entry_type,
            name: entry.path.to_vec(),
            target: entry.link_target.as_deref().unwrap_or_default().to_vec(),
            stat: Stat::new(Some(entry.mode), modified.map(SystemTime::from)),
            stored_len,
            holes: holes.unwrap_or_else(|| Holes::none(stored_len)),
        })
    }

    fn is_folder(&self) -> bool {
        matches!(self.kind, EntryType::Directory | GNU_FOLDER) || self.name.ends_with(b"/")
    }
}

fn read_member(
    member: Member,
    stored: &mut dyn Read,
    members: &Members<'_>,
    report: &mut Report<'_>,
) -> Outcome {
    let (is_folder, Member { kind, target, stat, mut holes, .. }) = (member.is_folder(), member);
    match kind {
        _ if is_folder => report.other(Kind::Folder, stat.mode, b""),
        EntryType::Symlink => report.other(Kind::Link, None, &target),
        EntryType::Link => {
            let first = members.path_of(&target).into_os_string().into_encoded_bytes();
            // A file that was given to tar twice is stored as a link to itself.
            if first == report.path().as_os_str().as_encoded_bytes() {
                return Ok(());
            }
            report.other(Kind::HardLink, None, &first)
        }
        EntryType::Char | EntryType::Block | EntryType::Fifo => {
            let note = "skipped, as it is not a regular file";
            report.remark("skipped pipes and devices in archives", note);
            Ok(())
        }
        _ => {
            report.file.entry.stat = stat;
            let len = holes.file_len;
            members.take(|out| holes.read(stored, out), len, "tar", report)
        }
    }
}
