//! How much of each record the index holds, and where.
//!
//! A window is a fixed number of neighbouring symbols of one record. A position is covered if
//! it lies in a window that occurs in the index. Records are gathered into jobs (`stream`), and a
//! job is searched in each shard (`finder`) by looking up only a few of its windows (`cover`).
//! Unless the caller chooses the length, short records and documents are windows too (`short`).
//! Covered stretches may be split and given their `sources`.
//! A small index first rules out most of a long input by hashes (`screen`).
//! Each result then goes to the `keeper`, which may write its record in a `folder`.

mod any_case;
pub(super) mod bloom;
mod census;
mod cover;
mod covered;
mod finder;
mod folder;
mod job;
mod keeper;
mod margins;
mod options;
mod page;
mod prefixes;
mod probe;
mod report;
mod reporter;
mod runner;
mod screen;
mod short;
mod sketch;
mod sources;
mod stream;
mod target;
mod text;
pub(super) mod window;

pub use options::OverlapOptions;
pub use report::{Overlap, OverlapEvent, OverlapSpan, OverlapSummary};
pub use runner::{AwaitedOverlaps, OverlapWorkers};

use std::path::Path;
use std::sync::Arc;

use crate::text::input::Sink;
use crate::{Index, Inputs, Message, RecordSink, Result};
use finder::Finder;
use folder::Folder;
use keeper::Keeper;
use page::Page;
use stream::Stream;

impl Index {
    /// How much of each of `texts` lies in windows that occur in the index. For `u16` and `u32`, a
    /// text is little-endian ids.
    ///
    /// Any index will do. Many texts in one call are much faster than one text a call. If the index
    /// has a normal form, the texts are given it, and offsets refer to the result. If it holds
    /// DNA or RNA, they are taken for sequences, as the records of FASTA are.
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("corpus.sidx");
    /// sidx::Builder::new().build_from([("corpus", "the cat sat")], &path)?;
    /// let index = sidx::Index::open(&path)?;
    /// let options = sidx::OverlapOptions::new().min_len(4).sources(1);
    /// let found = index.overlap(["a cat ran!", "a dog"], &options)?;
    /// assert_eq!([found[0].share(), found[1].share()], [0.5, 0.0]);
    /// let span = &found[0].spans[0];
    /// assert_eq!((span.start..span.end, span.sources[0].offset), (1..6, 3));
    /// # Ok::<(), sidx::Error>(())
    /// ```
    pub fn overlap(
        &self,
        texts: impl IntoIterator<Item = impl AsRef<[u8]>>,
        options: &OverlapOptions,
    ) -> Result<Vec<Overlap>> {
        self.overlap_on(None, texts, options)
    }

    /// As [`Self::overlap`], where `workers` may do the searching.
    #[doc(hidden)]
    pub fn overlap_on(
        &self,
        workers: Option<OverlapWorkers<'_>>,
        texts: impl IntoIterator<Item = impl AsRef<[u8]>>,
        options: &OverlapOptions,
    ) -> Result<Vec<Overlap>> {
        let (mut texts, mut found) = (texts.into_iter(), Vec::new());
        let keep = |event: OverlapEvent<'_>| {
            if let OverlapEvent::Record { overlap, .. } = event {
                found.push(overlap);
            }
            Ok(())
        };
        self.overlap_records(workers, |to| self.feed_texts(&mut texts, to), options, keep)?;
        Ok(found)
    }

    /// As [`Self::overlap`], for the records of files, which may be of any size. `sink` hears of
    /// each record in order, and may end the work with an error. Only this call heeds the options
    /// that keep, pair and write records, or make a page.
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// # let [path, crawl, clean] = ["tests.sidx", "crawl.jsonl", "clean"].map(|it| folder.path().join(it));
    /// sidx::Builder::new().build_from([("question", "Who wrote Carmen?")], &path)?;
    /// std::fs::write(&crawl, "{\"text\":\"Who wrote Carmen?\"}\n{\"text\":\"Rain.\"}\n")?;
    /// let (index, inputs) = (sidx::Index::open(&path)?, sidx::Inputs::new([crawl]));
    /// let options = sidx::OverlapOptions::new().keep_clean(true).to(clean);
    /// let summary = index.overlap_inputs(&inputs, &options, |_| Ok(()))?;
    /// assert_eq!((summary.kept, summary.records), (1, 2));
    /// assert_eq!(std::fs::read(&summary.files[0])?, b"{\"text\":\"Rain.\"}\n");
    /// # Ok::<(), sidx::Error>(())
    /// ```
    pub fn overlap_inputs(
        &self,
        inputs: &Inputs,
        options: &OverlapOptions,
        sink: impl FnMut(OverlapEvent<'_>) -> Result<()>,
    ) -> Result<OverlapSummary> {
        self.overlap_inputs_on(None, inputs, options, sink)
    }

    /// As [`Self::overlap_inputs`], where `workers` may do the searching.
    #[doc(hidden)]
    pub fn overlap_inputs_on(
        &self,
        workers: Option<OverlapWorkers<'_>>,
        inputs: &Inputs,
        options: &OverlapOptions,
        mut sink: impl FnMut(OverlapEvent<'_>) -> Result<()>,
    ) -> Result<OverlapSummary> {
        self.overlap_files(workers, &self.as_query(inputs), options, &mut sink)
    }

    fn overlap_files(
        &self,
        workers: Option<OverlapWorkers<'_>>,
        inputs: &Inputs,
        options: &OverlapOptions,
        sink: &mut dyn FnMut(OverlapEvent<'_>) -> Result<()>,
    ) -> Result<OverlapSummary> {
        options.check_share()?;
        let options = &options.for_page();
        let (finder, alphabet) = (self.checked(|| Finder::new(self, options))?, self.alphabet());
        let mut told = Ok(());
        let note = &mut |note: &Message| {
            if told.is_ok() {
                told = sink(OverlapEvent::Note(note));
            }
        };
        let files = inputs.choose(Path::new(""), Some(alphabet), note);
        let files = Arc::new(told.and(files)?);
        if options.paired {
            inputs.mates(&files)?;
        }
        let folder = options.to.as_ref().map(|it| Folder::new(it, options.force, self, &files));
        let folder = folder.transpose()?;
        let page = options.html.as_ref().map(|it| Page::create(it, &finder, inputs, &files));
        let mut page = page.transpose()?;
        let tell = &mut |event: OverlapEvent<'_>| {
            page.iter_mut().for_each(|page| page.take(&event));
            sink(event)
        };
        let mut keeper = Keeper::new(options, folder, tell);
        let feed = &mut |stream: &mut Stream<'_, '_>| {
            let sink = match options.to {
                _ if options.paired => return inputs.feed_mates(&files, alphabet, stream),
                Some(_) => Sink::Store(stream),
                None => Sink::Records(stream),
            };
            inputs.feed(&files, alphabet, None, sink).map(drop)
        };
        self.checked(|| stream::run(&finder, workers, feed, &mut keeper))?;
        let summary = keeper.finish()?;
        for note in page.map(|it| it.finish(&summary.files)).transpose()?.iter().flatten() {
            sink(OverlapEvent::Note(note))?;
        }
        Ok(summary)
    }

    /// As [`Self::overlap_on`], for the records that `feed` gives in the index's Unicode form.
    #[doc(hidden)]
    pub fn overlap_records(
        &self,
        workers: Option<OverlapWorkers<'_>>,
        mut feed: impl FnMut(&mut dyn RecordSink) -> Result<()>,
        options: &OverlapOptions,
        mut sink: impl FnMut(OverlapEvent<'_>) -> Result<()>,
    ) -> Result<()> {
        let options = &options.clone().paired(false);
        let feed = &mut |stream: &mut Stream<'_, '_>| feed(stream);
        let keeper = &mut Keeper::new(options, None, &mut sink);
        self.checked(|| stream::run(&Finder::new(self, options)?, workers, feed, keeper))
    }
}
