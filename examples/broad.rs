//! The library's side of the benchmark `scripts/bench/broad.py`, which makes the files that this
//! reads and times the process. It does one row of that script's table, and prints nothing.
//!
//!     broad ROW ALPHABET

use std::fs;
use std::hint::black_box;

use anyhow::{Context, Result, bail};
use sidx::{Alphabet, Builder, DedupOptions, Index, Inputs, OverlapOptions};
use sidx::{Regex, RegexOptions, RepeatOptions, Span};

const ALPHABETS: [Alphabet; 5] =
    [Alphabet::Bytes, Alphabet::Chars, Alphabet::Words, Alphabet::U16, Alphabet::U32];

fn main() -> Result<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [row, name] = &arguments[..] else { bail!("usage: broad ROW ALPHABET") };
    let alphabet = ALPHABETS.into_iter().find(|it| it.name() == name).unwrap_or_default();
    let builder = Builder::new().alphabet(alphabet);
    match &row[..] {
        "nothing" => {}
        "build" => keep(builder.build(&Inputs::new(["text"]), "out")?),
        "add" => keep(builder.add("copy.sidx", &Inputs::new(["more"]))?),
        "remove" => keep(builder.remove("copy.sidx", |it| it.number() == 1)?),
        "merge" => keep(builder.merge(&["plain.sidx", "more.sidx"], "out")?),
        "repeats" => keep(Index::open("tree.sidx")?.repeats(&RepeatOptions::new())?),
        _ => query(row, &Index::open("plain.sidx")?)?,
    }
    Ok(())
}

fn query(row: &str, index: &Index) -> Result<()> {
    let lines = |file| read_lines(file, index.alphabet());
    let searcher = index.searcher();
    let grep = |regex: Regex| index.grep(&regex).line_numbers(true).lines(|_| Ok(()));
    match row {
        "count" => keep(searcher.count(&lines("patterns")?)?),
        "count -i" => keep(searcher.ignore_case(true).count(&lines("patterns")?)?),
        "count --edits 1" => keep(searcher.edits(1).count(&lines("few")?)?),
        "exists" => keep(searcher.exists(&lines("patterns")?)?),
        "locate" => searcher.locate(&lines("rare")?, |_, _| Ok(()))?,
        "locate common" => searcher.locate(&lines("common")?, |_, _| Ok(()))?,
        "next" => lines("few")?.iter().try_for_each(|it| searcher.continuations(it).map(keep))?,
        "grep -n" => grep(Regex::new(&lines("word")?[0])?)?,
        "grep list -n" => grep(RegexOptions::new().fixed(true).compile(&lines("rare")?)?)?,
        "docs" => {
            let filter = index.document_filter().all(&lines("common")?[0]);
            filter.find()?.try_for_each(|it| it?.name().map(keep))?;
        }
        "extract" => {
            index.extract_each((0..index.document_count()).map(Span::whole), |_, _| Ok(()))?;
        }
        "extract --to out" => index.restore("out").write(|_| Ok(()))?,
        "extract ranges" => {
            let span = |line: &str| {
                let (start, len) = line.split_once('+').context("not a range")?;
                let (start, len): (u64, u64) = (start.parse()?, len.parse()?);
                Ok(Span::new(0, start..start + len))
            };
            let spans: Result<Vec<_>> = fs::read_to_string("ranges")?.lines().map(span).collect();
            index.extract_each(spans?, |_, _| Ok(()))?;
        }
        "overlap" => keep(index.overlap([fs::read("query")?], &OverlapOptions::new())?),
        "match" => keep(index.match_stream(20)?.finish_with_texts([fs::read("query")?], 0)?),
        "score" => keep(index.score(fs::read("query")?, None)?),
        "dedup" => keep(index.dedup(&DedupOptions::new(), |_| Ok(()))?),
        "xpath" => {
            let nodes = index.xpath("//language[@type]")?;
            let spans: sidx::Result<Vec<_>> = nodes.spans().collect();
            index.extract_each(spans?, |_, _| Ok(()))?;
        }
        "info" => keep(index.info()),
        "verify" => index.verify()?,
        "verify --deep" => index.verify_deep()?,
        _ => bail!("there is no row `{row}`"),
    }
    Ok(())
}

/// The patterns of a file. Token ids are in decimal there, and in little-endian bytes here.
fn read_lines(file: &str, alphabet: Alphabet) -> Result<Vec<Vec<u8>>> {
    let width = alphabet.unit_bytes();
    let pattern = |line: &str| {
        if width == 1 {
            return Ok(line.into());
        }
        let mut bytes = Vec::with_capacity(width * line.len());
        for id in line.split(' ') {
            bytes.extend_from_slice(&id.parse::<u32>()?.to_le_bytes()[..width]);
        }
        Ok(bytes)
    };
    fs::read_to_string(file)?.lines().map(pattern).collect()
}

/// Keeps the compiler from leaving out the work behind `result`.
fn keep<T>(result: T) {
    black_box(result);
}
