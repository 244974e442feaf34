//! All windows, in buckets that are each searched alone.
//!
//! An item of a bucket is a run: its position among all tokens, its length in bytes, and its
//! tokens. The runs of a bucket are in the order of the text. A bucket whose distinct windows do
//! not fit in memory is split by other keys, into a partition of its own.

use std::borrow::Cow;
use std::sync::{Mutex, PoisonError};

use super::buckets::{Buckets, take_numbers};
use super::budget::{Budget, too_long};
use super::keys::{Keys, Run};
use super::marks::Repeated;
use super::repeats::{Load, Search};
use super::spool;
use super::tokens::Tokens;
use crate::parallel::{self, InOrder};
use crate::{Alphabet, Result, cancel};

/// By this depth a gram is a whole window. Windows that still share a bucket have equal hashes.
const DEEPEST: u32 = 40;

pub(super) struct Partition<'a> {
    budget: &'a Budget,
    alphabet: Alphabet,
    window_len: usize,
    depth: u32,
    buckets: Buckets,
    loads: Vec<Load>,
    /// The full buffers that other threads are packing, each after its bucket.
    packing: InOrder<(usize, Result<Vec<u8>>)>,
}

impl<'a> Partition<'a> {
    /// A partition for about so many windows.
    pub(super) fn new(
        budget: &'a Budget,
        (alphabet, window_len): (Alphabet, usize),
        windows: usize,
        depth: u32,
    ) -> Self {
        let count = budget.buckets_for(windows, depth > 0);
        let buckets = Buckets::new(count, budget.buffer_bytes, &budget.temp_dir);
        let (loads, packing) = (vec![Load::default(); count], InOrder::default());
        Self { budget, alphabet, window_len, depth, buckets, loads, packing }
    }

    pub(super) fn keys(&self) -> Keys {
        Keys::new(self.loads.len(), self.window_len, self.depth)
    }

    /// Adds a run of `tokens`, whose first has this `position` among all.
    #[inline]
    pub(super) fn push(&mut self, tokens: &Tokens<'_>, run: &Run, position: usize) -> Result<()> {
        let positions = run.positions.start as usize..run.positions.end as usize;
        let (bucket, bytes) = (run.bucket as usize, tokens.bytes(positions.clone()));
        self.loads[bucket].add(tokens.starts_inside(positions).len(), bytes.len());
        let Some(full) = self.buckets.push(bucket, &[position, bytes.len()], bytes) else {
            return Ok(());
        };
        let most = self.budget.packing_bytes / full.capacity();
        self.packing.start(move || (bucket, spool::pack(&full)));
        self.store_packed(most)
    }

    /// Waits until no more than `most` buffers are being packed.
    fn store_packed(&mut self, most: usize) -> Result<()> {
        while self.packing.len() > most
            && let Some((bucket, packed)) = self.packing.pop()
        {
            self.buckets.store(bucket, &packed?)?;
        }
        Ok(())
    }

    /// Adds the repeated windows and short documents to `repeated`. `advance` hears of each share
    /// of the work that is done.
    pub(super) fn search(
        mut self,
        repeated: &Repeated,
        advance: &mut dyn FnMut(f64) -> Result<()>,
    ) -> Result<()> {
        self.store_packed(0)?;
        let Self { budget, alphabet, window_len, ref buckets, ref loads, .. } = self;
        let (share, mut too_full) = (1.0 / loads.len() as f64, Vec::new());
        // A search's memory serves for the next, since fresh pages cost more than filling them.
        let idle = Mutex::new(Vec::new());
        let lock = || idle.lock().unwrap_or_else(PoisonError::into_inner);
        let search = |&bucket: &usize| {
            let mut search = lock().pop().unwrap_or_else(|| Search::new(alphabet, window_len));
            search.restart(loads[bucket], budget.bucket_bytes);
            let mut has_fitted = true;
            for_each_run(buckets, bucket, |position, bytes| {
                has_fitted = search.take(position, bytes);
                search.report(repeated, false).map(|()| has_fitted)
            })?;
            search.report(repeated, true)?;
            lock().push(search);
            Ok(has_fitted)
        };
        parallel::stream(0..loads.len(), search, |&bucket, has_fitted: Result<bool>| {
            let has_fitted = has_fitted?;
            too_full.extend((!has_fitted).then_some(bucket));
            advance(if has_fitted { share } else { 0.0 })
        })?;
        drop(idle);
        self.buckets.keep_only(&too_full)?;
        // What was found in such a bucket holds, and is merely found again.
        too_full.into_iter().try_for_each(|bucket| {
            self.split(bucket)?.search(repeated, &mut |part| advance(part * share))
        })
    }

    /// The windows of one bucket, by new keys.
    fn split(&self, bucket: usize) -> Result<Self> {
        if self.depth == DEEPEST {
            return Err(too_long());
        }
        let (kind, windows) = ((self.alphabet, self.window_len), self.loads[bucket].weight());
        let mut parts = Self::new(self.budget, kind, windows, self.depth + 1);
        let keys = parts.keys();
        let rekey = |frame: &Cow<'_, [u8]>| {
            let mut frame = &frame[..];
            let mut tokens = Tokens::new(kind.0, Vec::new().into(), kind.1);
            let (mut runs, mut positions, mut grams) = (Vec::new(), Vec::new(), Vec::new());
            while !frame.is_empty() {
                let (position, bytes) = take_run(&mut frame)?;
                let own = tokens.push(bytes);
                match tokens.starts_inside(own.clone()) {
                    starts if starts.is_empty() => runs.push(keys.short(&tokens, own.clone())),
                    starts => keys.push_runs(&tokens, starts, &mut grams, &mut runs),
                }
                let position_of = |run: &Run| position + (run.positions.start as usize - own.start);
                positions.extend(runs[positions.len()..].iter().map(position_of));
            }
            Ok((tokens, runs, positions))
        };
        // The frames end at the first that cannot be read, and its error is returned afterwards.
        let mut reading = Ok(());
        let frames =
            self.buckets.frames(bucket)?.map_while(|it| it.map_err(|it| reading = Err(it)).ok());
        parallel::stream(frames, rekey, |_, rekeyed: Result<_>| {
            let (tokens, runs, positions) = rekeyed?;
            runs.iter().zip(positions).try_for_each(|(run, at)| parts.push(&tokens, run, at))
        })?;
        reading.map(|()| parts)
    }
}

/// Calls `visit` with the position and the tokens of each run of a bucket, until it says false.
fn for_each_run(
    buckets: &Buckets,
    bucket: usize,
    mut visit: impl FnMut(usize, &[u8]) -> Result<bool>,
) -> Result<()> {
    for frame in buckets.frames(bucket)? {
        cancel::check()?;
        let mut rest = &frame?[..];
        while !rest.is_empty() {
            let (position, bytes) = take_run(&mut rest)?;
            if !visit(position, bytes)? {
                return Ok(());
            }
        }
    }
    Ok(())
}

#[inline]
fn take_run<'a>(frame: &mut &'a [u8]) -> Result<(usize, &'a [u8])> {
    let [position, len] = take_numbers(frame)?;
    Ok((position, frame.split_off(..len).ok_or_else(spool::garbled)?))
}
