//! `sidx bench`.

use std::time::Instant;

use anyhow::{Result, ensure};
use sidx::{Alphabet, Index, Span};

use super::whole_spans::each_whole;
use crate::cli::print::Output;

/// Patterns with more hits than this are left out of the locate figure.
const MOST_HITS: u64 = 1000;
/// The units in each of the ranges that are extracted.
const SNIPPET_LEN: u64 = 512;
const PATTERNS_PER_SNIPPET: usize = 25;

/// Time count, locate and extract on patterns drawn from the index
#[derive(clap::Args)]
#[command(after_help = "\
Each figure is the time of one batch, in wall-clock nanoseconds, over the work in it.

Example:
  sidx bench books.sidx --threads 1 --json")]
pub(crate) struct Bench {
    /// The seed that chooses patterns and ranges
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
    /// How many patterns to count, and about how many hits to locate
    #[arg(long, value_name = "N", default_value_t = 100_000)]
    #[arg(value_parser = clap::value_parser!(u32).range(1..=10_000_000))]
    patterns: u32,
    /// The bytes (or token ids) in a pattern
    #[arg(long, value_name = "N", default_value_t = 20)]
    #[arg(value_parser = clap::value_parser!(u16).range(1..=1000))]
    length: u16,
}

impl Bench {
    pub(super) fn run(self, index: &Index, out: &mut Output) -> Result<bool> {
        let (mut draw, wanted) = (spans(index, self.seed)?, self.patterns as usize);
        let (mut patterns, alphabet) = (Vec::new(), index.alphabet());
        each_whole(index, draw(wanted, self.length.into()), |_, text| {
            patterns.push(whole_tokens(alphabet, text).to_vec());
            Ok(())
        })?;
        let unit = if alphabet.unit_bytes() == 1 { "byte" } else { "token" };
        let units = |bytes: usize| bytes / alphabet.unit_bytes();

        let started = Instant::now();
        let counts = index.searcher().count(&patterns)?;
        report("count", started, units(patterns.iter().map(Vec::len).sum()), unit, out)?;

        if index.info().sample > 0 {
            let rare = patterns.iter().zip(counts).filter(|&(_, count)| count <= MOST_HITS);
            let (mut chosen, mut expected_hits) = (Vec::new(), 0);
            for (pattern, count) in rare {
                if expected_hits >= wanted as u64 {
                    break;
                }
                chosen.push(pattern);
                expected_hits += count;
            }
            let (mut hits, started) = (0, Instant::now());
            index.searcher().locate(&chosen, |_, _| {
                hits += 1;
                Ok(())
            })?;
            report("locate", started, hits, "hit", out)?;
        }

        let snippets = draw(wanted.div_ceil(PATTERNS_PER_SNIPPET), SNIPPET_LEN);
        let (mut bytes, started) = (0, Instant::now());
        index.extract_each(snippets, |_, text| {
            bytes += text.len();
            Ok(())
        })?;
        report("extract", started, units(bytes), unit, out)?;
        Ok(true)
    }
}

fn report(verb: &str, started: Instant, work: usize, unit: &str, out: &mut Output) -> Result<()> {
    let each = started.elapsed().as_nanos() as f64 / work as f64;
    if work == 0 {
        out.note(format!("no pattern suits {verb}; try another --length"));
    } else if out.is_json() {
        let object =
            out.object().value("query", verb).value("unit", unit).number("units", work as u64);
        object.value("ns_per_unit", each).end()?;
    } else {
        out.plain(&format!("{verb}\t{each:.1}\tns/{unit}\t{work}\t{unit}s")).end_line()?;
    }
    Ok(out.flush()?)
}

/// `text` without the pieces of characters or words at its ends, which would match nothing.
fn whole_tokens(alphabet: Alphabet, text: &[u8]) -> &[u8] {
    let characters = text.utf8_chunks().map(|chunk| chunk.valid()).max_by_key(|it| it.len());
    let characters = characters.unwrap_or_default();
    match alphabet {
        Alphabet::Chars => characters.as_bytes(),
        Alphabet::Words | Alphabet::Terms => {
            let inner = characters.split_once(' ').and_then(|(_, rest)| rest.rsplit_once(' '));
            inner.map_or(characters, |(inner, _)| inner).as_bytes()
        }
        _ => text,
    }
}

/// Draws so many spans of a length from the text, every offset as likely as any other.
fn spans(index: &Index, mut seed: u64) -> Result<impl FnMut(usize, u64) -> Vec<Span>> {
    // Where each document starts, if they were laid end to end.
    let (mut starts, mut total) = (Vec::new(), 0);
    for document in index.documents() {
        starts.push(total);
        total += document.len()?;
    }
    ensure!(total > 0, "{}: it holds no text to time; index some", index.path().display());
    Ok(move |count, len| {
        let one = |_| {
            // The hashes of a counter are the random numbers.
            seed = seed.wrapping_add(1);
            let offset = xxhash_rust::xxh3::xxh3_64(&seed.to_le_bytes()) % total;
            let document = starts.partition_point(|&start| start <= offset) - 1;
            let start = offset - starts[document];
            Span::new(document as u64, start..start + len)
        };
        (0..count).map(one).collect()
    })
}
