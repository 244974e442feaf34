//! Who searches the jobs: the threads of this process, or the workers of a cluster.

use std::collections::VecDeque;
use std::sync::Arc;

use rayon::ScopeFifo;

use super::finder::{Finder, Stretch};
use super::job::{Ending, Job, Passage};
use super::report::Overlap;
use super::reporter::Reporter;
use super::screen::Screen;
use crate::Result;
use crate::parallel::InOrder;

/// The workers start on the next job while the results of one are reported.
const JOBS_AHEAD: usize = 1;

/// Has jobs searched, and their results reported in order.
pub(super) trait Runner {
    /// The inputs take so many bytes on disk.
    fn expect(&mut self, _bytes: u64) {}

    /// Starts on `job`, and reports earlier ones if enough are in hand.
    fn start(&mut self, job: Job, reporter: &mut Reporter<'_, '_>) -> Result<()>;

    /// Reports all jobs, of which `last` has not been started.
    fn finish(&mut self, last: Option<Job>, reporter: &mut Reporter<'_, '_>) -> Result<()>;
}

pub(super) struct Threads<'a, 'scope> {
    finder: &'scope Finder<'scope>,
    scope: &'a ScopeFifo<'scope>,
    /// The jobs that have been started and not yet reported. Each gives its covered stretches.
    running: InOrder<Result<(Job, Vec<Stretch>)>>,
    screen: Option<Arc<Screen>>,
    /// The bytes of text that have yet to come before a screen is made, if one may be.
    unpaid: Option<u64>,
}

impl<'a, 'scope> Threads<'a, 'scope> {
    pub(super) fn new(finder: &'scope Finder<'scope>, scope: &'a ScopeFifo<'scope>) -> Self {
        let unpaid = Screen::price(finder.index);
        Self { finder, scope, running: InOrder::default(), screen: None, unpaid }
    }

    /// The search of `job`, which any thread may do.
    fn search(
        &mut self,
        job: Job,
    ) -> Result<impl FnOnce() -> Result<(Job, Vec<Stretch>)> + use<'scope>> {
        let finder = self.finder;
        finder.prepare(&job)?;
        self.unpaid = self.unpaid.map(|it| it.saturating_sub(job.text.len() as u64));
        if self.unpaid.take_if(|it| *it == 0).is_some() {
            self.screen = Screen::new(finder)?.map(Arc::new);
        }
        let screen = self.screen.clone();
        Ok(move || {
            let found = screen.map_or_else(|| finder.find(&job), |it| it.find(finder, &job))?;
            Ok((job, found))
        })
    }

    fn report_oldest(&mut self, reporter: &mut Reporter<'_, '_>) -> Result<()> {
        let Some((job, found)) = self.running.pop().transpose()? else { return Ok(()) };
        reporter.report(&job, found)
    }
}

impl Runner for Threads<'_, '_> {
    fn expect(&mut self, bytes: u64) {
        self.unpaid = self.unpaid.map(|it| if bytes >= it { 0 } else { it });
    }

    fn start(&mut self, job: Job, reporter: &mut Reporter<'_, '_>) -> Result<()> {
        let search = self.search(job)?;
        self.running.start_in(self.scope, search);
        if self.running.is_full() { self.report_oldest(reporter) } else { Ok(()) }
    }

    fn finish(&mut self, last: Option<Job>, reporter: &mut Reporter<'_, '_>) -> Result<()> {
        match last {
            // A lone job is searched here, and waits for no other thread.
            Some(job) if self.running.len() == 0 => {
                let (job, found) = self.search(job)?()?;
                reporter.report(&job, found)?;
            }
            Some(job) => self.start(job, reporter)?,
            None => {}
        }
        (0..self.running.len()).try_for_each(|_| self.report_oldest(reporter))
    }
}

/// Waits for the result of each text of a request.
#[doc(hidden)]
pub type AwaitedOverlaps<'a> = Box<dyn FnOnce() -> Result<Vec<Overlap>> + 'a>;

/// Other processes that search in place of this one.
#[doc(hidden)]
#[derive(Clone, Copy)]
pub struct OverlapWorkers<'a> {
    /// Sends off whole texts, and says whether they are sequences.
    #[allow(clippy::type_complexity)]
    pub ask: &'a dyn Fn(&[&[u8]], bool) -> Result<AwaitedOverlaps<'a>>,
    /// The most texts in a request.
    pub batch_len: usize,
}

/// The jobs that workers have in hand. Their records are whole, and all or none are sequences.
pub(super) struct Requests<'a> {
    workers: OverlapWorkers<'a>,
    awaited: VecDeque<(Job, AwaitedOverlaps<'a>)>,
}

impl<'a> Requests<'a> {
    pub(super) fn new(workers: OverlapWorkers<'a>) -> Self {
        Self { workers, awaited: VecDeque::new() }
    }

    fn report_all_but(&mut self, left: usize, reporter: &mut Reporter<'_, '_>) -> Result<()> {
        while self.awaited.len() > left
            && let Some((job, wait)) = self.awaited.pop_front()
        {
            let mut found = wait()?.into_iter();
            let overlap = |passage| if is_record(&passage) { found.next() } else { None };
            reporter.report_whole(
                &job,
                job.passages.iter().map(overlap).map(Option::unwrap_or_default),
            )?;
        }
        Ok(())
    }
}

fn is_record(passage: &&Passage) -> bool {
    matches!(passage.ending, Ending::Complete(_))
}

impl Runner for Requests<'_> {
    fn start(&mut self, job: Job, reporter: &mut Reporter<'_, '_>) -> Result<()> {
        let records = job.passages.iter().filter(is_record);
        let texts: Vec<_> = records.clone().map(|it| &job.text[it.bytes.clone()]).collect();
        let wait = match texts.is_empty() {
            true => Box::new(|| Ok(Vec::new())),
            false => (self.workers.ask)(&texts, records.clone().any(|it| it.is_sequence))?,
        };
        self.awaited.push_back((job, wait));
        self.report_all_but(JOBS_AHEAD, reporter)
    }

    fn finish(&mut self, last: Option<Job>, reporter: &mut Reporter<'_, '_>) -> Result<()> {
        last.map_or(Ok(()), |job| self.start(job, reporter))?;
        self.report_all_but(0, reporter)
    }
}
