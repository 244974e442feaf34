//! A build's options with every default filled in, and the building of one shard by them.

use super::budget::Budget;
use super::options::Builder;
use crate::fm::links::SuffixLinks;
use crate::fm::{FmIndex, FmOptions, MAX_SAMPLE, Samples};
use crate::index::Shard;
use crate::index::elements::Elements;
use crate::index::joined::{JoinedText, Sections};
use crate::index::origin::{Readings, form_name};
use crate::index::shard::readings_of;
use crate::index::shard_text::ShardText;
use crate::index::stored_text::{CopyWish, LEAST_TRIAL_BYTES, StoredText};
use crate::sequence::Layout;
use crate::sequence::NARROW_LEN;
use crate::store::Stored;
use crate::system::openmp;
use crate::text::alphabet::{Alphabet, Symbols};
use crate::text::event::Progress;
use crate::text::input::{Form, Format, Normalization, Reading};
use crate::{Error, ErrorKind, Phase, Result, Setting, cancel, message};

/// What building takes for each sample that is kept.
const BYTES_PER_SAMPLE: f64 = 14.0;
/// What the `gor` and `wavelet` layouts take for each symbol, beyond what `blocks` does.
const LAYOUT_BYTES_PER_SYMBOL: f64 = 1.0;
/// The same for `gor` on a large alphabet, where one chunk can be the whole shard.
const LARGE_GOR_BYTES_PER_SYMBOL: f64 = 7.0;
/// What the `runs` layout takes for each symbol and each sample, on text without repeats.
const RUNS_BYTES_PER_SYMBOL: f64 = 8.0;
const RUNS_BYTES_PER_SAMPLE: f64 = 50.0;
/// What the shortcuts of the `gor` layout take for each symbol, at one probe.
const SHORTCUT_BYTES_PER_SYMBOL: f64 = 10.0;

/// A copy takes the place of most samples if it is at most this share of them. It has to save
/// something, because a few hits then take longer to locate.
const MOST_COPY_SHARE: f64 = 0.75;

/// What every shard of one build is made by.
pub(super) struct Plan {
    pub(super) alphabet: Alphabet,
    pub(super) normalization: Option<Normalization>,
    pub(super) xml: bool,
    pub(super) text_only: bool,
    /// False if all documents are fileless.
    pub(super) has_entries: bool,
    pub(super) budget: Budget,
    /// The threads of the whole build.
    pub(super) threads: usize,
    /// Whether a shard can be merged from batches, or from old shards.
    pub(super) merges: bool,
    pub(super) copy: CopyWish,
    pub(super) fm: FmOptions,
    readings: Option<Readings>,
    /// Whether an index holds the documents already, so that they cannot be refused.
    is_rebuild: bool,
}

/// Where the documents of a build come from.
#[derive(Clone, Copy)]
pub(super) enum DocumentsFrom<'a> {
    /// The calls of a [`Writer`](super::Writer).
    Caller,
    /// Files that are read in this way.
    Files(&'a Reading),
    /// The old shards themselves.
    OldShards,
}

/// One shard's share of a build.
#[derive(Clone, Copy)]
pub(super) struct Share {
    /// How many shards are being built at once, and so divide the threads and the memory.
    pub(super) shards: usize,
    /// The bytes of memory that the reader holds meanwhile.
    pub(super) reserved: u64,
}

impl Plan {
    pub(super) fn form(&self) -> Option<Form> {
        self.normalization.map(|it| it.form(self.xml))
    }

    /// Options that `builder` leaves unset are those of the `old` shards, if there are any.
    pub(super) fn new(
        builder: &Builder<'_>,
        old: &[Shard],
        from: DocumentsFrom<'_>,
    ) -> Result<Self> {
        let invalid = |message| Err(Error::input(message));
        let alphabet =
            old.first().map(|it| it.codec.alphabet()).or(builder.alphabet).unwrap_or_default();
        let asked = builder.alphabet.map(Alphabet::name);
        check_same("alphabet", asked, alphabet.name(), Setting::Alphabet)?;
        let reading = if let DocumentsFrom::Files(reading) = from { Some(reading) } else { None };
        let asked_form = reading.and_then(|it| it.normalize).or(builder.normalize);
        let normalization = old.first().map_or(asked_form, |shard| shard.normalization);
        let asked_form = asked_form.map(Normalization::name);
        check_same("normalization", asked_form, form_name(normalization), Setting::Normalize)?;
        let all_have = |has: fn(&Shard) -> bool| !old.is_empty() && old.iter().all(has);
        let old_sample = old.first().map(Shard::asked_rate);
        let (layout, probes) = old.first().map(|it| it.fm.bwt().options()).unwrap_or_default();
        let threads = rayon::current_num_threads();
        let fm = FmOptions {
            sample: builder.sample.or(old_sample).unwrap_or(Builder::DEFAULT_SAMPLE),
            layout: builder.layout.unwrap_or(layout),
            probes: builder.probes.or(probes),
            tree: builder.tree || all_have(|shard| shard.links.is_some()),
            threads,
            narrow_len: builder.narrow_len.unwrap_or(NARROW_LEN),
        };
        let is_rebuild = matches!(from, DocumentsFrom::OldShards);
        let is_left_open = builder.sample.is_none()
            && (fm.sample, fm.layout, alphabet)
                == (Builder::DEFAULT_SAMPLE, Layout::Auto, Alphabet::Bytes);
        let copy = if builder.with_text || all_have(Shard::was_asked_for_copy) {
            CopyWish::Always
        } else if is_left_open && (!is_rebuild || may_gain_from_copy(old)) {
            CopyWish::OnTrial
        } else {
            CopyWish::None
        };
        let xml = reading.is_some_and(|it| it.format == Format::Xml)
            || all_have(|shard| shard.elements.is_some());
        if fm.sample > MAX_SAMPLE {
            let asked = Setting::Sample(fm.sample);
            return invalid(message!(asked, " is too large"; "the most is {MAX_SAMPLE}"));
        }
        if fm.probes == Some(0) {
            return invalid(message!(Setting::Probes(0), " is too small"; "the least is 1"));
        }
        if xml && alphabet.unit_bytes() > 1 {
            return invalid(message!(
                "token ids are not XML";
                "leave out ", Setting::Format, " or ", Setting::Alphabet
            ));
        }
        if normalization.is_some() && alphabet.unit_bytes() > 1 {
            return invalid(
                message!("token ids have no Unicode form"; "leave out ", Setting::Normalize),
            );
        }
        let readings = if is_rebuild { readings_of(old) } else { Vec::from_iter(reading.cloned()) };
        let text_only = builder.text_only
            || all_have(|shard| shard.entries.as_ref().is_some_and(|it| it.is_text_only));
        let has_entries =
            reading.is_some() || is_rebuild && old.iter().any(|it| it.entries.is_some());
        let per_byte = alphabet.build_bytes_per_byte()
            + extra_bytes_per_symbol(&fm, alphabet) / alphabet.unit_bytes() as f64
            + copy.build_bytes_per_byte()
            + only_if(xml, Elements::BUILD_BYTES_PER_BYTE);
        let budget = Budget::new(builder, alphabet, per_byte)?;
        Ok(Self {
            alphabet,
            normalization,
            xml,
            text_only,
            has_entries,
            budget,
            threads,
            merges: !xml
                && !fm.tree
                && matches!(fm.layout, Layout::Auto | Layout::Blocks | Layout::Runs),
            copy,
            fm,
            readings: Readings::new(readings),
            is_rebuild,
        })
    }

    /// Makes every section of a shard from one sort. Those that need the bytes come first, because
    /// encoding and sorting use the text up.
    pub(super) fn build_shard(
        &self,
        text: ShardText,
        share: Share,
        progress: &Progress<'_>,
    ) -> Result<Shard> {
        progress.enter(Phase::Encoding);
        let parse = if self.is_rebuild { Elements::again } else { Elements::new };
        let elements = self.xml.then(|| parse(&text, self.normalization)).transpose()?;
        let mut joined = self.joined_text();
        let symbols = joined.push(text)?.symbols;
        let sections = joined.finish()?;
        cancel::check()?;

        let held = sections.stored_bytes() + elements.stored_bytes() as u64;
        let (options, size) =
            (self.sort_options(&symbols, held, share), sections.codec.alphabet_size());
        progress.will_sort(symbols.len());
        let (fm, links) = FmIndex::build(symbols, size, &options, &|phase| progress.enter(phase))?;
        let (links, elements) = (links.map(Box::new), elements.map(Box::new));
        Ok(Shard { links, elements, ..self.shard(sections, fm)? })
    }

    pub(super) fn joined_text(&self) -> JoinedText {
        JoinedText::new(self.alphabet, Samples::usual_stride(self.fm.sample) as usize, self.copy)
    }

    /// The options for sorting `text`, beside `held` bytes of other sections.
    pub(super) fn sort_options(&self, text: &Symbols, held: u64, share: Share) -> FmOptions {
        let memory = self.budget.room(share.reserved).memory / share.shards as u64;
        let affordable = FmIndex::sort_threads_within(text, memory.saturating_sub(held));
        // Bound threads of two sorts would fight for the same cores.
        let is_alone = share.shards > 1 && openmp::binds_threads();
        let threads = if is_alone { 1 } else { self.threads / share.shards };
        FmOptions { threads: threads.min(affordable), ..self.fm }
    }

    /// A shard without trees.
    pub(super) fn shard(&self, sections: Sections, mut fm: FmIndex) -> Result<Shard> {
        let Sections { documents, codec, lines, mut text, relation, mask, rests, entries } =
            sections;
        if self.copy == CopyWish::OnTrial {
            let samples = fm.samples().stored_bytes() as f64;
            let pays = |it: &StoredText| it.stored_bytes() as f64 <= samples * MOST_COPY_SHARE;
            text = text.filter(|copy| !fm.bwt().is_runs() && pays(copy));
            if text.is_some() {
                fm.thin_samples(Shard::SPARSENESS_WITH_COPY)?;
            }
        }
        Ok(Shard {
            first_document: 0,
            context: Default::default(),
            documents,
            codec,
            lines: lines.map(|table| table.fitted_to(self.alphabet, fm.samples().stride())),
            fm,
            text,
            links: None,
            relation: relation.map(Box::new),
            elements: None,
            mask,
            rests,
            entries,
            normalization: self.normalization,
            readings: self.readings.clone(),
        })
    }
}

/// False if the text of `old` has had its trial, and so need not be read for another.
fn may_gain_from_copy(old: &[Shard]) -> bool {
    let is_untried = |shard: &Shard| shard.text_bytes() < LEAST_TRIAL_BYTES;
    old.iter().map(Shard::text_bytes).sum::<u64>() >= LEAST_TRIAL_BYTES
        && old.iter().any(|shard| shard.text.is_some() || is_untried(shard))
}

/// Fails unless what is `asked` for is what the old shards have, as a pattern gets only one form.
fn check_same(what: &str, asked: Option<&str>, theirs: &str, option: Setting) -> Result<()> {
    let Some(ours) = asked.filter(|&ours| ours != theirs) else { return Ok(()) };
    let message = message!("its {what} is {theirs}, not {ours}"; "leave out ", option);
    Err(Error::new(ErrorKind::Unsupported, message))
}

/// The memory that `options` take for each symbol, beyond that of the plainest FM-index.
fn extra_bytes_per_symbol(options: &FmOptions, alphabet: Alphabet) -> f64 {
    let FmOptions { sample, layout, probes, tree, .. } = *options;
    let when_sampled = |bytes: f64| only_if(sample > 0, bytes / f64::from(sample));
    let for_layout = match layout {
        Layout::Auto | Layout::Blocks => 0.0,
        Layout::Gor | Layout::GorB if alphabet != Alphabet::Bytes => LARGE_GOR_BYTES_PER_SYMBOL,
        Layout::Gor | Layout::GorB | Layout::Wavelet => LAYOUT_BYTES_PER_SYMBOL,
        Layout::Runs => RUNS_BYTES_PER_SYMBOL + when_sampled(RUNS_BYTES_PER_SAMPLE),
    };
    when_sampled(BYTES_PER_SAMPLE)
        + only_if(tree, SuffixLinks::BUILD_BYTES_PER_SYMBOL)
        + for_layout
        + probes.map_or(0.0, |probes| SHORTCUT_BYTES_PER_SYMBOL / f64::from(probes))
}

fn only_if(is_wanted: bool, bytes: f64) -> f64 {
    if is_wanted { bytes } else { 0.0 }
}
