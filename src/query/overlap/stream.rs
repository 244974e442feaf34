//! From records that arrive in pieces, through jobs on all threads, to results in order.

use super::finder::Finder;
use super::job::{Ending, Job, Record};
use super::keeper::Keeper;
use super::report::OverlapEvent;
use super::reporter::Reporter;
use super::runner::{OverlapWorkers, Requests, Runner, Threads};
use super::window::cut_before;
use crate::query::dawg::reading::partial_id;
use crate::text::input::{Entry, MateSink, Store};
use crate::{
    Error, ErrorKind, Event, Format, MAX_PATTERN_BYTES, RecordSink, Result, Setting, message,
};

/// The text of a job: enough that its probes form full batches.
const JOB_BYTES: usize = 1 << 18;
/// What a job takes over from the one before is searched twice. So for each such byte, the job may
/// grow by this many, which bounds the share of the work that is repeated.
const ROOM_PER_CARRIED_BYTE: usize = 3;
/// The text of a job for workers, which must be worth its messages.
const REQUEST_BYTES: usize = 4 << 20;

/// Gives a sink the records that are to be searched.
pub(super) type Feed<'a> = &'a mut dyn FnMut(&mut Stream<'_, '_>) -> Result<()>;

/// Searches the records that `feed` passes on, and gives `keeper` the results.
pub(super) fn run(
    finder: &Finder<'_>,
    workers: Option<OverlapWorkers<'_>>,
    feed: Feed<'_>,
    keeper: &mut Keeper<'_>,
) -> Result<()> {
    let mut run_on = |runner: &mut dyn Runner| {
        let mut stream = Stream {
            finder,
            runner,
            job: Job::default(),
            full: JOB_BYTES,
            batch_len: workers.map(|it| it.batch_len),
            format: Format::Text,
            // Texts that come from no file are what the index holds.
            is_sequence: finder.nucleotides.is_some(),
            name: None,
            skipped: 0,
            whole: Vec::new(),
            mate: 0,
            needs_text: [finder.options.texts; 2],
            reporter: Reporter::new(finder, keeper)?,
            has_failed: false,
            postponed: Ok(()),
        };
        let read = feed(&mut stream);
        // The records before a bad one still get their answers.
        if !stream.has_failed {
            stream.abandon_record();
            stream.flush()?;
        }
        stream.postponed.and(read)
    };
    match workers {
        Some(workers) => run_on(&mut Requests::new(workers)),
        None => rayon::in_place_scope_fifo(|scope| run_on(&mut Threads::new(finder, scope))),
    }
}

/// Takes records from the reader, gathers them into jobs, and has the results reported in order.
pub(super) struct Stream<'a, 'b> {
    finder: &'a Finder<'a>,
    runner: &'a mut dyn Runner,
    /// The job that is being filled, and the weight at which it is started.
    job: Job,
    full: usize,
    /// For workers, the most records in a job. None of them is then cut.
    batch_len: Option<usize>,
    /// The format of the file that is being read, and whether its records have strands.
    format: Format,
    is_sequence: bool,
    /// The name of the record that is being read, and its bytes before those in `job`.
    name: Option<Vec<u8>>,
    skipped: u64,
    /// All its text so far, if that is needed.
    whole: Vec<u8>,
    /// Which file of a pair it is from, and for each whether the caller or the writer needs texts.
    mate: usize,
    needs_text: [bool; 2],
    reporter: Reporter<'a, 'b>,
    /// Whether a job or the listener has failed. After that nothing may be reported.
    has_failed: bool,
    /// An error of the listener that came where the reader takes none. It is returned at the next
    /// chance.
    postponed: Result<()>,
}

impl Stream<'_, '_> {
    /// Drops the record that was begun and not ended, if there is one.
    fn abandon_record(&mut self) {
        if self.name.take().is_some() {
            self.job.text.truncate(self.job.open_start());
            self.whole.clear();
            self.job.close_passage(std::mem::take(&mut self.skipped), false, Ending::Abandoned);
        }
    }

    /// Takes the job that is being filled. The next one starts with the end of the current record.
    fn take_job(&mut self) -> Result<Job> {
        let (splitter, start) = (self.finder.splitter, self.job.open_start());
        // The current record's text is open. This job searches its whole tokens, up to `end`. The
        // next starts at `passed`, so that it has every window that does not end in this one.
        let open = &self.job.text[start..];
        let end = splitter.last_cut(open);
        let passed = cut_before(splitter, &open[..end], self.finder.carried_tokens());
        if open.len() - passed > MAX_PATTERN_BYTES {
            let most = MAX_PATTERN_BYTES >> 20;
            let message = message!("a window is over {most} MiB, the limit"; "lower ", Setting::OverlapMinLen);
            return Err(Error::new(ErrorKind::Limit, message));
        }
        let next = Job::starting_with(&open[passed..]);
        let mut job = std::mem::replace(&mut self.job, next);
        if passed > 0 {
            job.text.truncate(start + end);
            job.close_passage(self.skipped, self.is_sequence, Ending::More);
        } else {
            // The next job has taken all of the open text.
            job.text.truncate(start);
        }
        self.skipped += passed as u64;
        self.full = JOB_BYTES + ROOM_PER_CARRIED_BYTE * self.job.text.len();
        Ok(job)
    }

    fn start_job_if_full(&mut self) -> Result<()> {
        let is_full = match self.batch_len {
            None => self.job.weight() >= self.full,
            Some(_) if self.name.is_some() => false,
            Some(len) => self.job.passages.len() >= len || self.job.weight() >= REQUEST_BYTES,
        };
        if !is_full {
            return Ok(());
        }
        self.guarded(|stream| {
            let job = stream.take_job()?;
            stream.runner.start(job, &mut stream.reporter)
        })
    }

    /// Reports every complete record.
    fn flush(&mut self) -> Result<()> {
        self.guarded(|stream| {
            let last = (!stream.job.passages.is_empty()).then(|| stream.take_job()).transpose()?;
            stream.runner.finish(last, &mut stream.reporter)
        })
    }

    /// Does `work` that may report, unless an error is waiting, and notes a failure.
    fn guarded(&mut self, work: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        std::mem::replace(&mut self.postponed, Ok(()))?;
        work(self).inspect_err(|_| self.has_failed = true)
    }

    fn tell(&mut self, event: OverlapEvent<'_>) -> Result<()> {
        self.guarded(|stream| stream.reporter.keeper.tell(event))
    }

    /// Does `work` where the reader takes no error. One is kept for the next chance.
    fn postponing(&mut self, work: impl FnOnce(&mut Self) -> Result<()>) {
        if !self.has_failed {
            self.postponed = work(self);
        }
    }

    fn mention(&mut self, event: OverlapEvent<'_>) {
        self.postponing(|stream| stream.tell(event));
    }
}

impl RecordSink for Stream<'_, '_> {
    fn event(&mut self, event: Event<'_>) {
        match event {
            Event::Format(format) => {
                self.abandon_record();
                self.format = *format;
                let is_sequence = self.finder.nucleotides.is_some() && format.has_sequences();
                if self.batch_len.is_some() && is_sequence != self.is_sequence {
                    self.postponing(Self::flush);
                }
                self.is_sequence = is_sequence;
            }
            Event::File(path) => {
                self.job.close_passage(0, false, Ending::File(self.mate, path.into()))
            }
            Event::Expecting(bytes) => {
                self.runner.expect(bytes);
                self.mention(OverlapEvent::Expecting(bytes));
            }
            Event::Read(bytes) => self.mention(OverlapEvent::Read(bytes)),
            Event::Note(note) => self.mention(OverlapEvent::Note(note)),
            _ => {}
        }
    }

    fn begin(&mut self, name: &[u8]) -> Result<()> {
        self.abandon_record();
        self.name = Some(name.to_vec());
        Ok(())
    }

    fn text(&mut self, piece: &[u8]) -> Result<()> {
        if self.needs_text[self.mate] {
            self.whole.extend_from_slice(piece);
        }
        piece.chunks(JOB_BYTES).try_for_each(|chunk| {
            match self.finder.index.is_bases() {
                true => self.job.text.extend(chunk.iter().map(u8::to_ascii_uppercase)),
                false => self.job.text.extend_from_slice(chunk),
            }
            self.start_job_if_full()
        })
    }

    fn end(&mut self, original: &[u8]) -> Result<()> {
        let alphabet = self.finder.index.alphabet();
        if !self.job.text.len().is_multiple_of(alphabet.unit_bytes()) {
            return Err(partial_id(alphabet));
        }
        let name = self.name.take().unwrap_or_default();
        let (original, text) = (original.to_vec(), std::mem::take(&mut self.whole));
        let ending =
            Ending::Complete(Record { name, format: self.format, mate: self.mate, original, text });
        self.job.close_passage(std::mem::take(&mut self.skipped), self.is_sequence, ending);
        self.start_job_if_full()
    }

    fn wants_original(&self) -> bool {
        self.finder.options.originals
    }

    fn is_query(&self) -> bool {
        true
    }

    fn header(&mut self, original: &[u8]) -> Result<()> {
        if !self.wants_original() {
            return Ok(());
        }
        self.flush()?;
        self.tell(OverlapEvent::Header(original))
    }

    fn waiting(&mut self) -> Result<()> {
        if self.batch_len.is_some() {
            return Ok(());
        }
        self.flush()?;
        self.tell(OverlapEvent::Waiting)
    }
}

impl Store for Stream<'_, '_> {
    fn filters(&self) -> bool {
        self.finder.options.to.is_some()
    }

    fn opening(&mut self, entry: Entry) -> Result<()> {
        self.needs_text[self.mate] = self.finder.options.texts || !entry.is_verbatim();
        self.job.close_passage(0, false, Ending::Opening(self.mate, entry.into()));
        Ok(())
    }

    fn entry(&mut self, entry: Entry) -> Result<()> {
        self.abandon_record();
        self.job.close_passage(0, false, Ending::Entry(self.mate, entry.into()));
        self.start_job_if_full()
    }
}

impl MateSink for Stream<'_, '_> {
    fn turn_to(&mut self, mate: usize) {
        self.mate = mate;
    }
}
