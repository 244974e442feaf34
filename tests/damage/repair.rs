//! Making every checksum of a changed file right again, from docs/format.md alone.

use xxhash_rust::xxh3::xxh3_64;

const HEADER_LEN: usize = 64;
pub const PAGE: usize = 4096;

/// Where the section table of an index starts.
pub fn table_offset(file: &[u8]) -> Option<usize> {
    word(file, 24)
}

/// Repairs the checksums of the pages, the sections, the table and the header, as far as they exist.
pub fn repair(file: &mut [u8]) {
    if file.len() < HEADER_LEN {
        return;
    }
    if let Some(table) = table_offset(file).filter(|&table| table <= file.len()) {
        let mut next = Some((table, HEADER_LEN));
        while let Some((entry, body)) = next {
            if file.get(entry..).is_some_and(|name| name.starts_with(b"checksums\0")) {
                repair_pages(file, body.min(table), table);
            }
            next = repair_section(file, entry, body);
        }
        put(file, 32, xxh3_64(&file[table..]));
    }
    put(file, 56, xxh3_64(&file[..56]));
}

/// Repairs the checksums that stand from `sums` to `end`, of the pages before them.
fn repair_pages(file: &mut [u8], sums: usize, end: usize) {
    let (covered, sums) = file[..end].split_at_mut(sums);
    for (page, sum) in sums.chunks_exact_mut(4).take(covered.len().div_ceil(PAGE)).enumerate() {
        let bytes = covered.get(HEADER_LEN.max(page * PAGE)..covered.len().min((page + 1) * PAGE));
        sum.copy_from_slice(&crc32fast::hash(bytes.unwrap_or_default()).to_le_bytes());
    }
}

/// Takes the offsets of a table entry and of its body, and gives those of the next.
fn repair_section(file: &mut [u8], entry: usize, body: usize) -> Option<(usize, usize)> {
    let field = |number: usize| word(file, entry.checked_add(8 * number)?);
    let (end, numbers) = (body.checked_add(field(4)?)?, field(6)?);
    put(file, entry + 40, xxh3_64(file.get(body..end)?));
    Some(((entry + 56).checked_add(numbers.checked_mul(8)?)?, end))
}

fn word(file: &[u8], at: usize) -> Option<usize> {
    Some(u64::from_le_bytes(*file.get(at..)?.first_chunk()?) as usize)
}

fn put(file: &mut [u8], at: usize, value: u64) {
    file[at..at + 8].copy_from_slice(&value.to_le_bytes());
}
