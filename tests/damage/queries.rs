//! Every query of the library, with a record of what each gave before it ended.

use std::fmt::Debug;
use std::io::Write;
use std::sync::LazyLock;

use sidx::{
    Alphabet, Cursor, DedupEvent, DedupOptions, Index, NameSet, OverlapOptions, Regex,
    RepeatOptions, Restoring, Result, Span, Strategy,
};

/// A small index whose answers are this long believes a length that it cannot hold.
const MOST_BYTES: usize = 1 << 26;

static REGEX: LazyLock<Regex> = LazyLock::new(|| Regex::new("the [cm]at|^on").unwrap());

/// A query's index and patterns, and the answers that it has been given so far.
struct Asking<'a> {
    index: &'a Index,
    patterns: &'a [Vec<u8>],
    answers: Vec<u8>,
}

type Query = fn(&mut Asking<'_>) -> Result<()>;

const QUERIES: [Query; 27] = [
    describe,
    names,
    lengths,
    by_name,
    entropy,
    count,
    count_folded,
    locate,
    approximate,
    extract_range,
    extract,
    |asking| grep_lines(asking, Strategy::Literal),
    |asking| grep_lines(asking, Strategy::Automaton),
    |asking| grep_lines(asking, Strategy::Scan),
    grep_otherwise,
    docs,
    next,
    cursor,
    links,
    matches,
    repeats,
    overlap,
    dedup,
    xpath,
    fields,
    restore,
    verify,
];

pub const QUERY_COUNT: usize = QUERIES.len();

/// What a query gave, and how it ended.
pub struct Outcome {
    pub answers: Vec<u8>,
    pub end: Result<()>,
}

/// Runs the query with this number.
pub fn run(index: &Index, query: usize) -> Outcome {
    let patterns: Vec<Vec<u8>> = match index.alphabet().unit_bytes() {
        1 => ["the", "cat sat", "t", "École", "dog"].map(Into::into).into(),
        width => [&[0u32][..], &[0, 1, 2], &[1], &[290], &[9, 9]]
            .map(|ids| ids.iter().flat_map(|id| id.to_le_bytes()[..width].to_vec()).collect())
            .into(),
    };
    let mut asking = Asking { index, patterns: &patterns, answers: Vec::new() };
    let end = QUERIES[query](&mut asking);
    Outcome { answers: asking.answers, end }
}

/// Whether each query succeeded.
pub fn run_all(index: &Index) -> [bool; QUERY_COUNT] {
    std::array::from_fn(|query| run(index, query).end.is_ok())
}

impl Asking<'_> {
    /// Records an answer. A query that never ends fails here.
    fn keep(&mut self, answer: impl Debug) -> Result<()> {
        assert!(self.answers.len() < MOST_BYTES, "the results do not end");
        Ok(writeln!(self.answers, "{answer:?}")?)
    }

    fn keep_text(&mut self, text: &[u8]) -> Result<()> {
        assert!(self.answers.len() < MOST_BYTES, "the text does not end");
        Ok(self.answers.write_all(text)?)
    }
}

fn describe(asking: &mut Asking<'_>) -> Result<()> {
    asking.keep((asking.index.info(), asking.index.is_bases(), asking.index.document_count()))
}

fn names(asking: &mut Asking<'_>) -> Result<()> {
    asking.index.documents().try_for_each(|document| asking.keep(document.name()?))
}

fn lengths(asking: &mut Asking<'_>) -> Result<()> {
    asking.index.documents().try_for_each(|document| asking.keep(document.len()?))
}

fn by_name(asking: &mut Asking<'_>) -> Result<()> {
    asking.keep(asking.index.find_document("1")?)?;
    let set = NameSet::from_iter([asking.index.name_of(0)?]);
    asking.index.documents().try_for_each(|document| asking.keep(set.has(document)?))
}

fn entropy(asking: &mut Asking<'_>) -> Result<()> {
    asking.index.entropy(1)?.into_iter().try_for_each(|bits| asking.keep(bits as f32))
}

fn count(asking: &mut Asking<'_>) -> Result<()> {
    asking.keep(asking.index.count(&asking.patterns[1])?)?;
    asking.keep(asking.index.searcher().count(asking.patterns)?)
}

fn count_folded(asking: &mut Asking<'_>) -> Result<()> {
    asking.keep(asking.index.searcher().ignore_case(true).count(&asking.patterns[2..4])?)
}

fn locate(asking: &mut Asking<'_>) -> Result<()> {
    let (searcher, patterns) = (asking.index.searcher(), asking.patterns);
    searcher.locate(patterns, |pattern, hit| asking.keep((pattern, hit)))?;
    let some = searcher.limit(2).sorted(false).ignore_case(true);
    some.locate(&patterns[..1], |_, hit| asking.keep(hit))
}

fn approximate(asking: &mut Asking<'_>) -> Result<()> {
    let (index, patterns) = (asking.index, &asking.patterns[1..2]);
    asking.keep(index.searcher().mismatches(1).count(patterns)?)?;
    index.searcher().edits(1).hits(patterns, |_, hit| asking.keep(hit))
}

fn extract_range(asking: &mut Asking<'_>) -> Result<()> {
    asking.keep_text(&asking.index.extract(Span::new(0, 3..9))?)
}

fn extract(asking: &mut Asking<'_>) -> Result<()> {
    let index = asking.index;
    index.extract_each((0..index.document_count()).map(Span::whole), |_, text| {
        asking.keep_text(text)
    })
}

fn grep_lines(asking: &mut Asking<'_>, strategy: Strategy) -> Result<()> {
    let grep = asking.index.grep(&REGEX).strategy(strategy).line_numbers(true).context(1, 1);
    grep.lines(|line| {
        asking.keep((line.document, line.number, line.offset))?;
        asking.keep_text(line.text)
    })
}

fn grep_otherwise(asking: &mut Asking<'_>) -> Result<()> {
    let grep = asking.index.grep(&REGEX);
    grep.matches(|found| asking.keep(found))?;
    asking.keep(grep.exists()?)?;
    grep.invert(true).counts(|document, lines| asking.keep((document, lines)))
}

fn docs(asking: &mut Asking<'_>) -> Result<()> {
    let (index, patterns) = (asking.index, asking.patterns);
    let filter = index.document_filter().all(&patterns[0]).any(&patterns[1]).none(&patterns[4]);
    for filter in [filter, index.document_filter().none(&patterns[0])] {
        filter.find()?.try_for_each(|document| asking.keep(document?.number()))?;
        asking.keep("no more")?;
    }
    Ok(())
}

fn next(asking: &mut Asking<'_>) -> Result<()> {
    let (searcher, patterns) = (asking.index.searcher(), asking.patterns);
    asking.keep(searcher.continuations(&patterns[0])?)?;
    asking.keep(searcher.top_continuations(&patterns[2], 2)?)?;
    asking.keep(searcher.back_off(&patterns[1])?)
}

fn cursor(asking: &mut Asking<'_>) -> Result<()> {
    let state = asking.index.cursor().walk(&asking.patterns[1])?;
    asking.keep(state.as_ref().map(Cursor::count))?;
    let Some(state) = state else { return Ok(()) };
    state.edges()?.into_iter().try_for_each(|edge| asking.keep(edge))?;
    asking.keep(state.locate()?)
}

fn links(asking: &mut Asking<'_>) -> Result<()> {
    let Some(state) = asking.index.cursor().walk(&asking.patterns[1])? else {
        return asking.keep("absent");
    };
    asking.keep((state.longest_len()?, state.suffix_link()?.map(|link| link.count())))
}

fn has_gaps(index: &Index) -> bool {
    matches!(index.alphabet(), Alphabet::Words | Alphabet::Terms)
}

fn matches(asking: &mut Asking<'_>) -> Result<()> {
    let mut stream = asking.index.match_stream(1)?;
    let gap = if has_gaps(asking.index) { &b" "[..] } else { b"" };
    stream.push(&asking.patterns.join(gap), |found| asking.keep(found))?;
    let coverage = stream.finish(|found| asking.keep(found))?;
    asking.keep(coverage)?;
    asking.keep(asking.index.score_many(asking.patterns, Some(2))?)
}

fn repeats(asking: &mut Asking<'_>) -> Result<()> {
    let index = asking.index;
    let repeats = index.repeats(&RepeatOptions::default())?;
    asking.keep(&repeats)?;
    index.extract_each(repeats.iter().map(|repeat| repeat.span), |_, text| asking.keep_text(text))
}

fn overlap(asking: &mut Asking<'_>) -> Result<()> {
    let default = OverlapOptions::new().sources(1);
    let pairs = default.clone().min_len(2);
    asking.keep(asking.index.overlap(asking.patterns, &pairs)?)?;
    asking.keep(asking.index.overlap([asking.patterns.concat().repeat(4)], &default)?)?;
    asking.keep(asking.index.overlap(&asking.patterns[1..2], &pairs.ignore_case(true))?)
}

fn dedup(asking: &mut Asking<'_>) -> Result<()> {
    let options = DedupOptions::new().min_len(3).memory(1 << 30);
    let summary = asking.index.dedup(&options, |event| match event {
        DedupEvent::Stretch(span) => asking.keep(span),
        _ => Ok(()),
    })?;
    asking.keep(summary.removed)
}

fn xpath(asking: &mut Asking<'_>) -> Result<()> {
    let (index, patterns) = (asking.index, &asking.patterns[..1]);
    for path in ["/a/b", "//b[@k='w']//c", "//*[c]", "//b/@k", "//b[c='the']/text()"] {
        index.xpath(path)?.spans().try_for_each(|span| asking.keep(span?))?;
        asking.keep("no more")?;
    }
    let within = index.searcher().within("//b")?;
    asking.keep(within.count(patterns)?)?;
    within.locate(patterns, |_, hit| asking.keep(hit))
}

fn fields(asking: &mut Asking<'_>) -> Result<()> {
    asking.index.documents().try_for_each(|it| asking.keep((it.file()?, it.fields()?)))
}

/// Writing files is slow, so only the sample of records does it.
fn restore(asking: &mut Asking<'_>) -> Result<()> {
    if asking.index.info().sections.iter().all(|section| section.name != "case") {
        return extract_range(asking);
    }
    let folder = tempfile::tempdir_in("/dev/shm").or_else(|_| tempfile::tempdir())?;
    asking.index.restore(folder.path()).write(|step| match step {
        Restoring::File { path, .. } => asking.keep_text(&std::fs::read(path)?),
        _ => Ok(()),
    })
}

/// What passes the deep check must answer as a scan of its own text does.
fn verify(Asking { index, patterns, .. }: &mut Asking<'_>) -> Result<()> {
    index.verify_deep()?;
    let texts = index.documents().map(|it| index.extract(Span::whole(it.number())).unwrap());
    let (pattern, unit) = (&patterns[0], index.alphabet().unit_bytes());
    let scan = |text: Vec<u8>| {
        text.windows(pattern.len()).step_by(unit).filter(|window| window == pattern).count() as u64
    };
    let (scanned, counted) = (texts.map(scan).sum::<u64>(), index.searcher().count(&[pattern]));
    assert!(counted.unwrap() == [scanned] || has_gaps(index));
    Ok(())
}
