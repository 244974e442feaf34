//! Passing on the lines around candidates. Threads read and match them, a job at a time.

use std::cell::Cell;
use std::ops::Range;

use super::candidates::Candidate;
use super::cost::Shape;
use super::request::Grep;
use super::select::{Block, Selector};
use super::windows::{self, BATCH_BYTES, Window};
use crate::index::lines::{line_feeds, reads_per_job};
use crate::index::{Location, Piece};
use crate::{Error, Result, parallel};

/// Jobs start small, so that the first lines come early. A later one has at most this share of the
/// candidates before it.
const FIRST_CANDIDATES: usize = 128;
const JOB_GROWTH: usize = 4;
const MOST_JOB_CANDIDATES: usize = 1 << 13;
/// The windows of all jobs, without their text, take at most this share of a bound on memory.
const MEMORY_SHARE: u64 = 8;
/// The usual text of a job, which leaves room for longer lines.
const JOB_BYTES: u64 = BATCH_BYTES as u64 / 4;

/// What was found around some candidates, or around the first of them if their lines are long.
#[derive(Default)]
struct Found {
    matched: Vec<Matched>,
    /// The lines that match, each relative to the `lines` of its window.
    matching: Vec<Range<usize>>,
    /// The candidates before this location have had their lines and all their context.
    checked: Location,
}

/// A window in which something matches.
struct Matched {
    window: Window,
    /// Where the whole lines lie in its text, and the number of the first.
    lines: Range<usize>,
    number: u64,
    /// Its entries in [`Found::matching`].
    matching: Range<usize>,
}

/// Passes the lines that hold `candidates`, and their context, to `selector`, from where it stands.
pub(super) fn check(
    shape: &Shape,
    candidates: &mut dyn Iterator<Item = Result<Candidate>>,
    selector: &mut Selector<'_>,
) -> Result<()> {
    let Selector { grep, wanted, .. } = *selector;
    let checked = Cell::new(selector.next());
    let is_open = |it: &Candidate| it.at >= checked.get() && it.at.document >= wanted.first();
    let owed = owed_candidate(grep, selector)?;
    let owed_at = owed.map(|candidate| candidate.at);

    // The first error ends the candidates, and waits here until those before it are done.
    let mut outcome = Ok(());
    let candidates = candidates.map_while(|it| it.map_err(|error| outcome = Err(error)).ok());
    let later = candidates.fuse().filter(|it| owed_at != Some(it.at));
    let window_bytes = shape.window_bytes(grep);
    let jobs_in_hand = parallel::JOBS_PER_THREAD * rayon::current_num_threads();
    let most =
        grep.index.room_for::<Matched>(MOST_JOB_CANDIDATES, MEMORY_SHARE * jobs_in_hand as u64);
    let jobs = jobs(owed.into_iter().chain(later).filter(is_open), window_bytes, most);

    let find = |job: &[Candidate], is_due| Found::around(job, grep, shape, owed_at, is_due);
    parallel::stream(
        jobs,
        |job| if window_bytes > JOB_BYTES { Ok(Found::default()) } else { find(job, false) },
        |job, found| {
            let (mut found, mut rest) = (found?, &job[..]);
            loop {
                found.pass_to(selector)?;
                checked.set(checked.get().max(found.checked));
                let done = rest.iter().take_while(|it| !is_open(it)).count();
                rest = &rest[done..];
                if rest.is_empty() {
                    return Ok::<(), Error>(());
                }
                // These lines are long. Now that all before them are done, none is read twice.
                found = find(&rest[..rest.len().min(2 * done + 1)], true)?;
            }
        },
    )?;
    outcome
}

/// The start of the line after the last that `selector` saw, if it needs that as context.
fn owed_candidate(grep: &Grep<'_>, selector: &Selector<'_>) -> Result<Option<Candidate>> {
    let Some(at) = selector.owes_context().then(|| selector.next()) else { return Ok(None) };
    let (document_len, piece) = (grep.index.existing(at.document)?.len()?, Piece::default());
    Ok((at.offset < document_len).then_some(Candidate {
        at,
        document_len,
        shard: 0,
        piece,
        head: None,
    }))
}

/// Cuts `candidates` into jobs of at most so many. Those that are close stay together, as they may
/// share a line.
fn jobs(
    mut candidates: impl Iterator<Item = Candidate>,
    window_bytes: u64,
    most: usize,
) -> impl Iterator<Item = Vec<Candidate>> {
    let first = Vec::from_iter(candidates.by_ref().take(FIRST_CANDIDATES));
    let (least, mut taken) = (reads_per_job(first.len()), 0);
    let mut candidates = first.into_iter().chain(candidates).peekable();
    std::iter::from_fn(move || {
        let len = (taken / JOB_GROWTH).max(least).min((JOB_BYTES / window_bytes) as usize);
        let mut job = vec![candidates.next()?];
        while job.len() < most {
            let last = job[job.len() - 1].at;
            let near = Location { offset: last.offset.saturating_add(window_bytes), ..last };
            let Some(next) = candidates.next_if(|it| job.len() < len || it.at < near) else {
                break;
            };
            job.push(next);
        }
        taken += job.len();
        Some(job)
    })
}

impl Found {
    /// The window that starts at or before `owed` is kept whether it matches or not. The first
    /// candidate `is_due` once all before it are done, and then gets its lines however long.
    fn around(
        candidates: &[Candidate],
        grep: &Grep<'_>,
        shape: &Shape,
        owed: Option<Location>,
        is_due: bool,
    ) -> Result<Self> {
        let mut found = Self::default();
        let windows = windows::read(grep, shape, candidates, is_due)?;
        found.checked = windows.last().map(Window::past_candidates).unwrap_or_default();
        for window in windows {
            let (lines, before) = (window.lines(grep), found.matching.len());
            let (start, text) = (window.location(lines.start), &window.text[lines.clone()]);
            grep.regex.try_lines(text, start.offset == 0, &mut found.matching);
            let matching = before..found.matching.len();
            if !matching.is_empty() || Some(start) <= owed {
                found.matched.push(Matched { window, lines, number: 1, matching });
            }
        }
        if grep.line_numbers {
            let known = found.matched.iter().map(|it| it.window.location(it.window.sample(shape)));
            let numbers = grep.index.line_numbers(known)?;
            for (it, number) in found.matched.iter_mut().zip(numbers) {
                let (text, known, first) =
                    (&it.window.text, it.window.sample(shape), it.lines.start);
                it.number = match known <= first {
                    true => number.wrapping_add(line_feeds(&text[known..first])),
                    false => number.wrapping_sub(line_feeds(&text[first..known])),
                };
            }
        }
        Ok(found)
    }

    fn pass_to(&self, selector: &mut Selector<'_>) -> Result<()> {
        self.matched.iter().try_for_each(|Matched { window, lines, number, matching }| {
            selector.take(Block {
                start: window.location(lines.start),
                number: *number,
                text: &window.text[lines.clone()],
                matching: &self.matching[matching.clone()],
            })
        })
    }
}
