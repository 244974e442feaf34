//! Searching one job in every shard.

use std::ops::Range;
use std::sync::OnceLock;

use super::cover::Cover;
use super::folded::Folded;
use super::job::Job;
use super::options::OverlapOptions;
use super::probe::{Exact, Prober};
use super::report::OverlapSource;
use super::seams::Seams;
use super::sources::FirstPlaces;
use super::text::Text;
use super::window::window_len;
use crate::fm::FmIndex;
use crate::text::alphabet::Codec;
use crate::{Alphabet, Error, ErrorKind, Index, Result};

/// A change of case can make a character this many times as long: `k` has the Kelvin sign.
const MOST_GROWTH: usize = 3;

/// What all the jobs of one search share.
pub(super) struct Finder<'a> {
    pub(super) index: &'a Index,
    pub(super) options: &'a OverlapOptions,
    /// The symbols in a window.
    pub(super) len: usize,
    /// Set by [`Self::prepare`]. It then holds nothing if no window can cross a cut.
    seams: OnceLock<Option<Seams>>,
    /// What finds the sources: one for each shard, and one for the seams.
    first_in_shards: Vec<FirstPlaces>,
    first_in_seams: FirstPlaces,
}

/// A maximal covered stretch of one passage.
pub(super) struct Stretch {
    pub(super) passage: usize,
    /// Where it lies in the job's text.
    pub(super) bytes: Range<usize>,
    pub(super) sources: Vec<OverlapSource>,
}

impl<'a> Finder<'a> {
    /// Fails if the index cannot do what `options` ask.
    pub(super) fn new(index: &'a Index, options: &'a OverlapOptions) -> Result<Self> {
        let alphabet = index.alphabet();
        let len = window_len(alphabet, options.min_len, "OverlapOptions::min_len")?;
        if options.ignore_case && alphabet.unit_bytes() > 1 {
            let name = alphabet.name();
            let message =
                format!("{name} ids have no case; leave out `OverlapOptions::ignore_case`");
            return Err(Error::new(ErrorKind::Unsupported, message));
        }
        if options.sources > 0 {
            index.shards().iter().try_for_each(|shard| shard.fm.require_samples())?;
        }
        let first_in_shards = index.shards().iter().map(|_| FirstPlaces::new(options.sources));
        Ok(Self {
            index,
            options,
            len,
            seams: OnceLock::new(),
            first_in_shards: first_in_shards.collect(),
            // The order of the seams' own text is not quite that of the index.
            first_in_seams: FirstPlaces::new(usize::MAX),
        })
    }

    /// The alphabet whose tokens a record must not be cut inside.
    pub(super) fn splitter(&self) -> Alphabet {
        if self.folds_bytes() { Alphabet::Chars } else { self.index.alphabet() }
    }

    /// Whether the symbols are bytes, but must be taken as characters to ignore their case.
    fn folds_bytes(&self) -> bool {
        self.options.ignore_case && self.index.alphabet() == Alphabet::Bytes
    }

    /// Reads the text around the cuts, once a job is long enough to hold a window. One thread calls
    /// this for each job, before any thread calls [`Self::find`] for it.
    pub(super) fn prepare(&self, job: &Job) -> Result<()> {
        if self.seams.get().is_none() && job.text.len() >= self.len {
            let longest_match = if self.folds_bytes() { MOST_GROWTH * self.len } else { self.len };
            let seams = Seams::new(self.index, longest_match - 1)?;
            self.seams.get_or_init(|| seams);
        }
        Ok(())
    }

    fn seams(&self) -> Option<&Seams> {
        self.seams.get()?.as_ref()
    }

    /// The covered stretches of `job`, in order.
    pub(super) fn find(&self, job: &Job) -> Result<Vec<Stretch>> {
        let text = Text::new(job, self.index.alphabet(), self.options.ignore_case);
        let mut cover = Cover::new(&text, self.len as u32);
        let shards = self.index.shards().iter().map(|shard| (&shard.fm, &shard.codec));
        for (fm, codec) in shards.chain(self.seams().map(|seams| (&seams.fm, &seams.codec))) {
            cover.search(&*self.prober(fm, codec, &text))?;
        }

        // The cover keeps stretches apart that only touch. They are joined if their bytes touch
        // too, which those of words need not.
        let (mut stretches, mut first_windows) = (Vec::<Stretch>::new(), Vec::new());
        for positions in cover.stretches() {
            let passage = text.passages.partition_point(|it| it.end <= positions.start);
            let bytes = text.bytes(positions);
            match stretches.last_mut() {
                Some(last) if (last.passage, last.bytes.end) == (passage, bytes.start) => {
                    last.bytes.end = bytes.end;
                }
                _ => {
                    stretches.push(Stretch { passage, bytes, sources: Vec::new() });
                    first_windows.push(positions.start);
                }
            }
        }
        if self.options.spans && self.options.sources > 0 {
            let sources = self.sources(&text, &first_windows)?;
            for (stretch, sources) in stretches.iter_mut().zip(sources) {
                stretch.sources = sources;
            }
        }
        Ok(stretches)
    }

    /// The first places of the window at each of `starts`.
    fn sources(&self, text: &Text<'_>, starts: &[u32]) -> Result<Vec<Vec<OverlapSource>>> {
        let (wanted, len) = (self.options.sources, self.len as u32);
        let mut sources = vec![Vec::new(); starts.len()];
        for (shard, first) in self.index.shards().iter().zip(&self.first_in_shards) {
            // Shards are in index order, so a window that has enough places needs no later ones.
            let lacking: Vec<_> =
                (0..starts.len()).filter(|&it| sources[it].len() < wanted).collect();
            if lacking.is_empty() {
                break;
            }
            let probes: Vec<u32> = lacking.iter().map(|&window| starts[window]).collect();
            let hits = self.prober(&shard.fm, &shard.codec, text).probe(&probes, len)?.hits;
            let mut found = first.starts(&shard.fm, &hits)?;
            // Two spellings of a window can start at the same place.
            found.sort_unstable();
            found.dedup();
            let (probes, positions): (Vec<usize>, Vec<u32>) = found.into_iter().unzip();
            for (probe, (document, offset)) in probes.into_iter().zip(shard.places(positions)) {
                sources[lacking[probe]].push(OverlapSource { document, offset });
            }
        }
        if let Some(seams) = self.seams() {
            let hits = self.prober(&seams.fm, &seams.codec, text).probe(starts, len)?.hits;
            for (probe, position) in self.first_in_seams.starts(&seams.fm, &hits)? {
                sources[probe].push(seams.place(position));
            }
        }
        for places in &mut sources {
            places.sort_unstable();
            places.dedup();
            places.truncate(wanted);
        }
        Ok(sources)
    }

    fn prober<'b>(
        &self,
        fm: &'b FmIndex,
        codec: &Codec,
        text: &'b Text<'b>,
    ) -> Box<dyn Prober + 'b> {
        match self.options.ignore_case {
            true => Box::new(Folded::new(fm, codec, text)),
            false => Box::new(Exact::new(fm, codec, text)),
        }
    }
}
