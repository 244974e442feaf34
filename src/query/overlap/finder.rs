//! Searching one job in every shard.

use std::ops::Range;
use std::sync::OnceLock;

use super::cover::Cover;
use super::job::{Ending, Job};
use super::options::OverlapOptions;
use super::short::{Short, document_lens};
use super::target::{Origin, Target};
use super::text::{Positions, Text, splitter};
use super::window::{Defaults, window_len};
use crate::query::dawg::reading::Nucleotides;
use crate::query::fold::cases::{MOST_GROWTH, require_case};
use crate::{Alphabet, Index, Result, Setting};

/// The default window is about a sentence.
const DEFAULTS: Defaults = Defaults { letters: 50, words: 13 };

/// What all the jobs of one search share.
pub(super) struct Finder<'a> {
    pub(super) index: &'a Index,
    pub(super) options: &'a OverlapOptions,
    /// The symbols in a window.
    pub(super) len: usize,
    /// The alphabet whose tokens a record must not be cut inside.
    pub(super) splitter: Alphabet,
    /// Set if the index holds DNA or RNA.
    pub(super) nucleotides: Option<Nucleotides>,
    shards: Vec<Target<'a>>,
    /// Set by [`Self::prepare`]. It then holds nothing if no window can cross a cut.
    seams: OnceLock<Vec<Target<'static>>>,
}

/// A maximal covered stretch of one passage.
pub(super) struct Stretch {
    pub(super) passage: usize,
    /// Where it lies in the job's text.
    pub(super) bytes: Range<usize>,
}

impl<'a> Finder<'a> {
    /// Fails if the index cannot do what `options` ask.
    pub(super) fn new(index: &'a Index, options: &'a OverlapOptions) -> Result<Self> {
        let alphabet = index.alphabet();
        let len = window_len(alphabet, options.min_len, DEFAULTS, Setting::OverlapMinLen)?;
        if options.ignore_case {
            require_case(alphabet, Setting::OverlapIgnoreCase)?;
        }
        if options.sources > 0 {
            index.require_samples()?;
        }
        let short_lens = options.min_len.is_none().then(|| document_lens(len as u32));
        let target = |shard| Target::new(Origin::Shard(shard), short_lens.clone());
        let (shards, seams) = (index.shards().iter().map(target).collect(), OnceLock::new());
        let splitter = splitter(alphabet, options.ignore_case);
        Ok(Self { index, options, len, splitter, nucleotides: index.nucleotides(), shards, seams })
    }

    /// The tokens that a part of a long record takes over from the part before. They hold every
    /// window that goes on, and keep the last part from being taken for a short record.
    pub(super) fn carried_tokens(&self) -> usize {
        self.len - usize::from(!self.has_short_windows())
    }

    /// Whether short records and short documents are windows too.
    pub(super) fn has_short_windows(&self) -> bool {
        self.options.min_len.is_none()
    }

    /// Reads the text around the cuts, once a job is long enough to hold a window. One thread calls
    /// this for each job, before any thread calls [`Self::find`] for it.
    pub(super) fn prepare(&self, job: &Job) -> Result<()> {
        let shortest = if self.has_short_windows() { 1 } else { self.len };
        if self.seams.get().is_none() && job.text.len() >= shortest {
            let growth = if self.splitter == self.index.alphabet() { 1 } else { MOST_GROWTH };
            let mut excerpts = vec![(self.index.around_cuts(growth * self.len - 1)?, None)];
            if self.has_short_windows() {
                let lens = document_lens(self.len as u32);
                excerpts.push((self.index.cut_documents(lens.clone())?, Some(lens)));
            }
            let targets = excerpts.into_iter().filter_map(|(excerpts, lens)| {
                Some(Target::new(Origin::Cuts(excerpts?.into()), lens))
            });
            self.seams.get_or_init(|| targets.collect());
        }
        Ok(())
    }

    /// The shards in order, and then the seams.
    fn targets(&self) -> impl Iterator<Item = &Target<'a>> {
        let seams: &[Target<'a>] = self.seams.get().map_or(&[], Vec::as_slice);
        self.shards.iter().chain(seams)
    }

    /// The covered stretches of `job`, in order.
    pub(super) fn find(&self, job: &Job) -> Result<Vec<Stretch>> {
        let mut text = Text::new(job, self.index.alphabet(), self.options.ignore_case);
        if let Some(nucleotides) = &self.nucleotides {
            text.read_as_bases(job, (!self.options.one_strand).then_some(nucleotides));
        }
        let mut cover = Cover::new(&text, self.len as u32);
        let mut short =
            self.has_short_windows().then(|| Short::new(self.index, &text, self.len as u32));
        for target in self.targets() {
            let prober = target.prober(&text);
            cover.search(&*prober)?;
            short.iter_mut().try_for_each(|short| short.search(target, &*prober))?;
        }
        let (records, mut documents) =
            short.map(|it| (it.found_records, it.found_documents)).unwrap_or_default();
        // The next part of a long record judges the starts that have no whole window in this one.
        // So it never finds anything before what this one has reported.
        documents.retain(|window| {
            let start = text.forward(window).start;
            let passage = text.passage_at(start);
            !matches!(job.passages[passage].ending, Ending::More)
                || start as usize + self.len <= text.passages[passage].end as usize
        });
        let covered = cover.stretches().iter().chain(&records).chain(&documents);
        Ok(joined(&text, covered))
    }
}

/// The maximal stretches that `covered` positions make.
///
/// Positions that only touch are joined if their bytes touch too, which those of words need not.
fn joined<'a>(text: &Text<'_>, covered: impl Iterator<Item = &'a Positions>) -> Vec<Stretch> {
    let mut covered: Vec<_> = covered.map(|positions| text.forward(positions)).collect();
    covered.sort_by_key(|positions| positions.start);
    let mut stretches = Vec::<Stretch>::new();
    for positions in covered {
        let (passage, bytes) = (text.passage_at(positions.start), text.bytes(&positions));
        match stretches.last_mut() {
            Some(last) if last.passage == passage && bytes.start <= last.bytes.end => {
                last.bytes.end = last.bytes.end.max(bytes.end);
            }
            _ => stretches.push(Stretch { passage, bytes }),
        }
    }
    stretches
}
