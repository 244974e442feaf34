//! The calls that carry out a [`Grep`].

use super::line::{Line, LineMatch};
use super::plan::Choice;
use super::request::{Grep, Strategy};
use super::run::Run;
use crate::{Document, Error, ErrorKind, Result, Setting, cancel, message};

/// What a [`Grep`] would do.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct GrepPlan {
    /// The strategy that is estimated to be cheapest.
    pub strategy: Strategy,
    /// The candidates that it would check; 0 for a scan.
    pub candidates: u64,
    /// The number of candidates that are estimated to cost as much as a scan.
    pub break_even: u64,
}

impl Grep<'_> {
    /// Passes each selected line, and each line of context, to `sink`, once.
    pub fn lines(&self, mut sink: impl FnMut(Line<'_>) -> Result<()>) -> Result<()> {
        let mut may_report = self.guard();
        self.run(|grep| {
            Run::new(grep, false)?.lines(&mut |line| {
                may_report(line.document)?;
                sink(line)
            })
        })
    }

    /// Passes each match in the selected lines to `sink`. They do not overlap, and none is empty.
    pub fn matches(&self, mut sink: impl FnMut(LineMatch<'_>) -> Result<()>) -> Result<()> {
        let mut may_report = self.guard();
        self.context(0, 0).run(|grep| {
            Run::new(grep, false)?.matches(&mut |found| {
                may_report(found.document)?;
                sink(found)
            })
        })
    }

    /// Passes each document that has selected lines, and how many, to `sink`.
    pub fn counts(&self, mut sink: impl FnMut(u64, u64) -> Result<()>) -> Result<()> {
        // A count is passed on as soon as it is final: at the next document, or at the most lines.
        let (mut current, mut count, mut may_report) = (0, 0, self.guard());
        let mut add = |document| {
            may_report(document)?;
            let finished = std::mem::replace(&mut current, document);
            if finished != document && count > 0 {
                sink(finished, std::mem::take(&mut count))?;
            }
            count += 1;
            if count == self.max_count {
                sink(document, std::mem::take(&mut count))
            } else {
                Ok(())
            }
        };
        let bare = self.context(0, 0).line_numbers(false);
        bare.run(|grep| Run::new(grep, false)?.documents(&mut add))?;
        if count > 0 { sink(current, count) } else { Ok(()) }
    }

    /// Whether any line is selected. The search stops at the first.
    pub fn exists(&self) -> Result<bool> {
        let first = self.context(0, 0).line_numbers(false).max_count(self.max_count.min(1));
        let mut found = false;
        let mut note = |_| {
            found = true;
            Ok(())
        };
        first.run(|grep| Run::new(grep, true)?.documents(&mut note))?;
        Ok(found)
    }

    /// Chooses the strategy of [`Self::lines`], and stops there.
    pub fn plan(&self) -> Result<GrepPlan> {
        let Choice { strategy, candidates, costs, .. } = self.run(|grep| Ok(Choice::of(grep)))?;
        let break_even = (costs.scan / costs.candidate) as u64;
        Ok(GrepPlan { strategy, candidates: candidates.len(), break_even })
    }

    /// What is asked before each result. It fails if what has been read of the result's document
    /// may be wrong, or if the search has been cancelled.
    fn guard(&self) -> impl FnMut(u64) -> Result<()> {
        let mut last: Option<Document<'_>> = None;
        move |number| {
            let known = last.filter(|document| document.number() == number);
            let document = known.map_or_else(|| self.index.existing(number), Ok)?;
            last.insert(document).checked(cancel::check())
        }
    }

    /// Runs `search` with the patterns in the index's normal form, if the index has lines at all.
    fn run<T>(&self, search: impl FnOnce(&Grep<'_>) -> Result<T>) -> Result<T> {
        self.index.checked(|| {
            let alphabet = self.index.alphabet();
            if alphabet.unit_bytes() > 1 {
                let message =
                    message!(alphabet.name(), " ids have no lines"; "use ", Setting::Locate);
                return Err(Error::new(ErrorKind::Unsupported, message));
            }
            let outcome = search(&Grep { regex: self.regex.for_index(self.index)?, ..*self })?;
            // Planning that is cancelled only stops, and a search with no results asks no more.
            cancel::check()?;
            Ok(outcome)
        })
    }
}
