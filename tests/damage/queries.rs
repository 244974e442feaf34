//! Every query of the library. On a damaged index each may fail or be wrong, but must return.

use std::hint::black_box;
use std::sync::LazyLock;

use sidx::{Alphabet, Index, Regex, RepeatOptions, Result, Span, Strategy};

/// An index of a few kilobytes that gives this many results believes a length that it cannot hold.
const MOST_RESULTS: usize = 1 << 22;

static REGEX: LazyLock<Regex> = LazyLock::new(|| Regex::new("the [cm]at|^on").unwrap());

type Query = fn(&Index, &[Vec<u8>]) -> Result<()>;

const QUERIES: [Query; 11] =
    [describe, count, locate, extract, grep, docs, cursor, matches, repeats, xpath, verify];

/// Whether each query succeeded.
pub fn run_all(index: &Index) -> [bool; QUERIES.len()] {
    let patterns: Vec<Vec<u8>> = match index.alphabet().unit_bytes() {
        1 => ["the", "cat sat", "t", "École", "dog"].map(Into::into).into(),
        width => [&[0u32][..], &[0, 1, 2], &[1], &[290], &[9, 9]]
            .map(|ids| ids.iter().flat_map(|id| id.to_le_bytes()[..width].to_vec()).collect())
            .into(),
    };
    QUERIES.map(|query| query(index, &patterns).is_ok())
}

/// A sink's step: it counts results, so that a query which never ends is a failure.
fn tally() -> impl FnMut(usize) -> Result<()> {
    let mut total = 0;
    move |results| {
        total += results;
        assert!(total < MOST_RESULTS, "the results do not end");
        Ok(())
    }
}

fn describe(index: &Index, _: &[Vec<u8>]) -> Result<()> {
    black_box((index.info(), index.entropy(1)));
    let mut tally = tally();
    index.documents().try_for_each(|document| {
        black_box((document.len(), index.find_document(document.name())));
        tally(1)
    })
}

fn count(index: &Index, patterns: &[Vec<u8>]) -> Result<()> {
    index.searcher().count(patterns)?;
    index.searcher().ignore_case(true).count(&patterns[2..4]).map(drop)
}

fn locate(index: &Index, patterns: &[Vec<u8>]) -> Result<()> {
    let (searcher, mut tally) = (index.searcher(), tally());
    searcher.locate(patterns, |_, _| tally(1))?;
    searcher.limit(2).sorted(false).ignore_case(true).locate(&patterns[..1], |_, _| tally(1))
}

fn extract(index: &Index, _: &[Vec<u8>]) -> Result<()> {
    let (whole, mut tally) = ((0..index.document_count()).map(Span::whole), tally());
    let _ = index.extract(Span::new(0, 3..9));
    index.extract_each(whole, |_, bytes| tally(bytes.len()))
}

fn grep(index: &Index, _: &[Vec<u8>]) -> Result<()> {
    let mut tally = tally();
    for strategy in [Strategy::Literal, Strategy::Automaton, Strategy::Scan] {
        let grep = index.grep(&REGEX).strategy(strategy).line_numbers(true).context(1, 1);
        let _ = grep.lines(|_| tally(1));
    }
    let _ = index.grep(&REGEX).matches(|_| tally(1));
    index.grep(&REGEX).invert(true).counts(|_, _| tally(1))
}

fn docs(index: &Index, patterns: &[Vec<u8>]) -> Result<()> {
    let filter = index.document_filter().all(&patterns[0]).any(&patterns[1]).none(&patterns[4]);
    let mut tally = tally();
    filter.find()?.try_for_each(|_| tally(1))?;
    index.document_filter().none(&patterns[0]).find()?.try_for_each(|_| tally(1))
}

fn cursor(index: &Index, patterns: &[Vec<u8>]) -> Result<()> {
    let searcher = index.searcher();
    let _ = black_box((searcher.continuations(&patterns[0]), searcher.back_off(&patterns[1])));
    let Some(state) = index.cursor().walk(&patterns[1]) else { return Ok(()) };
    black_box((state.count(), state.edges().len()));
    state.longest_len().and(state.suffix_link()).map(drop)
}

fn matches(index: &Index, patterns: &[Vec<u8>]) -> Result<()> {
    let (mut stream, mut tally) = (index.match_stream(1)?, tally());
    let gap = if index.alphabet() == Alphabet::Words { &b" "[..] } else { b"" };
    stream.push(&patterns.join(gap), |_| tally(1))?;
    stream.finish(|_| tally(1)).map(drop)
}

fn repeats(index: &Index, _: &[Vec<u8>]) -> Result<()> {
    let spans = index.repeats(&RepeatOptions::default())?.into_iter().map(|repeat| repeat.span);
    let mut tally = tally();
    index.extract_each(spans, |_, bytes| tally(bytes.len()))
}

fn xpath(index: &Index, patterns: &[Vec<u8>]) -> Result<()> {
    let mut tally = tally();
    for path in ["/a/b", "//b[@k='w']//c", "//*[c]"] {
        index.xpath(path)?.spans().try_for_each(|_| tally(1))?;
    }
    index.searcher().within("//b")?.locate(&patterns[..1], |_, _| tally(1))
}

/// What passes the deep check must answer as a scan of its own text does.
fn verify(index: &Index, patterns: &[Vec<u8>]) -> Result<()> {
    index.verify_deep()?;
    let texts = index.documents().map(|it| index.extract(Span::whole(it.number())).unwrap());
    let (pattern, unit) = (&patterns[0], index.alphabet().unit_bytes());
    let scan = |text: Vec<u8>| {
        text.windows(pattern.len()).step_by(unit).filter(|window| window == pattern).count() as u64
    };
    let (scanned, counted) = (texts.map(scan).sum::<u64>(), index.searcher().count(&[pattern]));
    assert!(counted.unwrap() == [scanned] || index.alphabet() == Alphabet::Words);
    Ok(())
}
