//! zip, whose members are listed in a directory at its end.
//!
//! Each member is packed by itself, with code tables of its own, so small ones are slow to unpack.
//! Other threads therefore unpack them ahead, in batches. The records still come in order.

use std::io::{self, Read};

use flate2::{Decompress, FlushDecompress, Status};
use rawzip::{CompressionMethod as Method, MAX_CENTRAL_DIRECTORY_RECORD_SIZE};

use super::directory::{self, Archive, Listing, cause_of};
use super::member::{Chosen, Members};
use crate::parallel::{self, JOBS_PER_THREAD};
use crate::text::input::entry::Kind;
use crate::text::input::fault::{Fault, Outcome, refuse};
use crate::text::input::packing::{self, MOST_LAYERS, Packing};
use crate::text::input::report::Report;
use crate::text::input::seekable::Seekable;
use crate::text::input::source::ByteReader;

/// All batches together hold at most twice this. The fixed part of every budget covers that.
const AHEAD_BYTES: u64 = 2 << 20;
/// About what a member takes in a batch, beside its name and its text.
const ENTRY_BYTES: u64 = 512;
/// A member is a bare deflate stream.
const HAS_ZLIB_HEADER: bool = false;
const LONGEST_LINK: u64 = 1 << 16;
/// A member in LZMA starts with a version and a length. Then it has the first bytes of `.lzma`.
const LZMA_PREFIX_BYTES: usize = 4;
const LZMA_SETTINGS_BYTES: usize = 5;

/// A stretch of the directory.
#[derive(Default)]
struct Batch {
    /// The members that are wanted.
    members: Vec<(Chosen, Listing)>,
    /// The bytes of the archive that it stands for, with those of the other members.
    packed_bytes: u64,
}

pub(in crate::text::input) fn read_zip(
    mut input: Seekable,
    members: &Members<'_>,
    report: &mut Report<'_>,
) -> Outcome {
    let mut buffer = vec![0; MAX_CENTRAL_DIRECTORY_RECORD_SIZE];
    let archive = directory::open(&input.file, &mut buffer).map_err(damaged)?;
    // The directory is read to its end, as its count of members may have wrapped. Damage to it is
    // reported once the members before that have been read.
    let (mut records, mut damage) = (archive.entries(&mut buffer), None);
    let mut listings = std::iter::from_fn(|| {
        let record = records.next_entry().map_err(|it| damage = Some(it)).ok()??;
        Some(Listing::new(&record, members.encoding))
    });

    let batch_bytes = AHEAD_BYTES / (JOBS_PER_THREAD * rayon::current_num_threads()) as u64;
    let batches = std::iter::from_fn(|| next_batch(&mut listings, batch_bytes, members));
    // The text of each small member that is sound. The others are left to be read in their turn,
    // which finds their faults again and reports them.
    let unpack = |batch: &Batch| -> Vec<_> {
        let mut inflater = Decompress::new(HAS_ZLIB_HEADER);
        let unpack = |(_, listing): &(Chosen, Listing)| {
            let is_small = listing.len.max(listing.packed_len) <= batch_bytes;
            is_small.then(|| unpack_whole(listing, &archive, &mut inflater)).flatten()
        };
        batch.members.iter().map(unpack).collect()
    };
    parallel::stream(batches, unpack, |batch, texts| -> Outcome {
        input.advance(batch.packed_bytes, report);
        for ((member, listing), text) in batch.members.iter().zip(texts) {
            report.inside(member, |report| {
                let outcome = read_member(listing, text, &archive, members, report);
                report.settle(outcome)
            })?;
        }
        Ok(())
    })?;
    input.advance(u64::MAX, report);
    damage.map_or(Ok(()), |error| Err(damaged(cause_of(error))))
}

fn damaged(cause: io::Error) -> Fault {
    Fault::of_decoder("zip", cause)
}

/// Takes members until the wanted ones come to `batch_bytes`. None if there are no more.
fn next_batch(
    listings: &mut dyn Iterator<Item = Listing>,
    batch_bytes: u64,

    members: &Members<'_>,
) -> Option<Batch> {
    let (mut batch, mut held) = (Batch::default(), 0);
    for listing in listings {
        batch.packed_bytes = batch.packed_bytes.saturating_add(listing.packed_len);
        let Some(chosen) = members.choose(&listing.name, listing.is_folder) else {
            continue;
        };
        let names = (chosen.path.as_os_str().len() + listing.name.len()) as u64;
        held += ENTRY_BYTES + names + listing.len.min(batch_bytes);
        batch.members.push((chosen, listing));
        if held >= batch_bytes {
            break;
        }
    }
    (!batch.members.is_empty()).then_some(batch)
}

/// The text of a small member, if it is sound. To make a new inflater for each would take a good
/// part of the time.
fn unpack_whole(
    listing: &Listing,
    archive: &Archive,
    inflater: &mut Decompress,
) -> Option<Vec<u8>> {
    let mut packed = vec![0; listing.packed_len as usize];
    archive.get_entry(listing.wayfinder).ok()?.reader().read_exact(&mut packed).ok()?;
    let text = match listing.method {
        Method::STORE => packed,
        Method::DEFLATE => {
            let mut text = Vec::with_capacity(listing.len as usize);
            inflater.reset(HAS_ZLIB_HEADER);
            let status = inflater.decompress_vec(&packed, &mut text, FlushDecompress::Finish);
            (status.ok()? == Status::StreamEnd).then_some(text)?
        }
        _ => return None,
    };
    let is_sound = text.len() as u64 == listing.len && crc32fast::hash(&text) == listing.checksum;
    is_sound.then_some(text)
}

/// Reads the report's current file, from its `text` if that was unpacked ahead.
fn read_member(
    listing: &Listing,

    text: Option<Vec<u8>>,
    archive: &Archive,
    members: &Members<'_>,
    report: &mut Report<'_>,
) -> Outcome {
    if listing.is_folder {
        return report.other(Kind::Folder, listing.stat.mode, b"");
    }
    if listing.is_encrypted {
        refuse!("it is encrypted"; "unpack the archive with its password");
    }
    let mut bytes = match text {
        Some(text) => Box::new(io::Cursor::new(text)),
        None => open(listing, archive, report)?,
    };
    if !listing.is_link {
        report.file.entry.stat = listing.stat;
        return members.take(|out| bytes.read(out), listing.len, "zip", report);
    } else if listing.len > LONGEST_LINK {
        return Err(Fault::damaged("zip", "a link is too long"));
    }
    let mut target = Vec::new();
    bytes.read_to_end(&mut target).map_err(damaged)?;
    report.other(Kind::Link, None, &target)
}

/// The text of a member. Its length and its checksum are checked at its end.
fn open<'a, 'r: 'a>(
    listing: &Listing,
    archive: &'a Archive,

    report: &Report<'r>,
) -> Outcome<Box<dyn Read + 'a>> {
    let entry = archive.get_entry(listing.wayfinder).map_err(|it| damaged(cause_of(it)))?;
    let mut packed = ByteReader::new(entry.reader(), Some(listing.packed_len));
    let unpacked = |packing, packed| -> Outcome<Box<dyn Read + 'a>> {
        Ok(Box::new(packing::unpack(packing, packed, MOST_LAYERS, report)?.0))
    };
    let text: Box<dyn Read + 'a> = match listing.method {
        Method::STORE => Box::new(packed),
        Method::DEFLATE => Box::new(flate2::bufread::DeflateDecoder::new(packed)),
        Method::DEFLATE64 => Box::new(deflate64::Deflate64Decoder::with_buffer(packed)),
        Method::BZIP2 => unpacked(Packing::Bzip2, packed)?,
        Method::ZSTD | Method::ZSTD_DEPRECATED => unpacked(Packing::Zstd, packed)?,
        Method::XZ => unpacked(Packing::Xz, packed)?,
        Method::LZMA => {
            let mut start = [0; LZMA_PREFIX_BYTES + LZMA_SETTINGS_BYTES];
            packed.read_exact(&mut start).map_err(damaged)?;
            let header = [&start[LZMA_PREFIX_BYTES..], &listing.len.to_le_bytes()].concat();
            unpacked(Packing::Lzma, ByteReader::new(io::Cursor::new(header).chain(packed), None))?
        }
        method => {
            refuse!(
                "it is packed by zip's method {method}, which is not read"; "unpack the archive"
            );
        }
    };
    Ok(Box::new(entry.verifying_reader(text)))
}
