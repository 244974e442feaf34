//! The one pass over the index: cutting its text into blocks, and putting their windows in buckets.
//!
//! The blocks are kept compressed, since that is read many times faster than the index.

use std::ops::Range;

use super::block::Block;
use super::buckets::take_numbers;
use super::budget::{Budget, allows_carrying};
use super::keys::{Keys, Run};
use super::partition::Partition;
use super::spelled::Spelled;
use super::spool::{self, Spool};
use super::tokens::Tokens;
use crate::parallel::{self, InOrder};
use crate::text::varint;
use crate::{Alphabet, Index, Result};

/// What is compared.
#[derive(Clone, Copy)]
pub(super) struct Windows {
    /// The symbols in a window.
    pub(super) len: usize,
    /// Whether a document without a window counts as one.
    pub(super) counts_short: bool,
}

pub(super) struct Scan<'a> {
    budget: &'a Budget,
    windows: Windows,
    /// The block that is being filled, and the weight at which it is full.
    block: Block,
    block_bytes: usize,
    running: InOrder<Result<Scanned>>,
    text: Text,
    partition: Partition<'a>,
}

/// What a thread makes of a block.
struct Scanned {
    tokens: Tokens<'static>,
    /// The positions in `tokens` that the block judges.
    judged: Range<usize>,
    runs: Vec<Run>,
    /// The frame for [`Text`].
    frame: Vec<u8>,
}

/// All blocks. A frame is the number of positions that one judges, and then the block, packed.
pub(super) struct Text {
    alphabet: Alphabet,
    spool: Spool,
    /// The tokens of all documents.
    pub(super) len: usize,
}

impl<'a> Scan<'a> {
    pub(super) fn new(index: &Index, windows: Windows, budget: &'a Budget) -> Self {
        let (alphabet, symbols) = (index.alphabet(), index.symbol_count() as usize);
        let spool = Spool::new(1, budget.spool_bytes, &budget.temp_dir);
        Self {
            budget,
            windows,
            block: Block::new(alphabet),
            block_bytes: budget.block_bytes,
            running: InOrder::default(),
            text: Text { alphabet, spool, len: 0 },
            partition: Partition::new(budget, (alphabet, windows.len), symbols, 0),
        }
    }

    /// Takes the next text of `document`.
    pub(super) fn push(&mut self, document: u64, mut text: &[u8]) -> Result<()> {
        loop {
            // A full block is passed on, even if `text` is empty. Then the rest goes into the next.
            let room = self.block_bytes.saturating_sub(self.block.weight());
            let (fitting, rest) = text.split_at(room.min(text.len()));
            self.block.push(document, fitting);
            if rest.is_empty() && room > 0 {
                return Ok(());
            }
            text = rest;
            let handover = self.block.handover(self.windows.len);
            if !allows_carrying(self.block.len() - handover.start, self.block_bytes) {
                self.block_bytes = self.budget.grown(self.block_bytes)?;
                continue;
            }
            let (full, keys, windows) =
                (self.block.restart(handover), self.partition.keys(), self.windows);
            self.running.start(move || scan(&full, keys, windows));
            self.take_scanned(self.budget.blocks_at_once(self.block_bytes))?;
        }
    }

    pub(super) fn finish(mut self) -> Result<(Text, Partition<'a>)> {
        let last = scan(&self.block, self.partition.keys(), self.windows)?;
        self.take_scanned(0)?;
        self.add(last)?;
        Ok((self.text, self.partition))
    }

    /// Waits until no more than `most` blocks are with other threads.
    fn take_scanned(&mut self, most: usize) -> Result<()> {
        while self.running.len() > most
            && let Some(scanned) = self.running.pop()
        {
            self.add(scanned?)?;
        }
        Ok(())
    }

    fn add(&mut self, Scanned { tokens, judged, runs, frame }: Scanned) -> Result<()> {
        for run in &runs {
            let position = self.text.len + (run.positions.start as usize - judged.start);
            self.partition.push(&tokens, run, position)?;
        }
        self.text.len += judged.len();
        self.text.spool.push(0, &frame)
    }
}

fn scan(block: &Block, keys: Keys, windows: Windows) -> Result<Scanned> {
    let spelled = Spelled::new(block, windows.len);
    let (tokens, judged) = (&spelled.tokens, spelled.judged.clone());
    let (mut runs, mut grams) = (Vec::new(), Vec::new());
    for piece in &spelled.pieces {
        let starts = tokens.starts_inside(piece.clone());
        // Of a document that goes on from the block before, or in the next, a block judges
        // nothing unless it has a window.
        if windows.counts_short && starts.is_empty() && !piece.is_empty() {
            let is_judged = judged.contains(&piece.start);
            runs.extend(is_judged.then(|| keys.short(tokens, piece.clone())));
        }
        let starts = starts.start.max(judged.start)..starts.end.min(judged.end);
        keys.push_runs(tokens, starts, &mut grams, &mut runs);
    }
    let mut frame = Vec::new();
    varint::push(judged.len(), &mut frame);
    frame.append(&mut spool::pack(&block.encode())?);
    Ok(Scanned { tokens: spelled.tokens.into_owned(), judged, runs, frame })
}

impl Text {
    /// Goes through the blocks again. In order, `prepare` gets the positions that one judges. On
    /// any thread, `work` then gets the block with that result, and its own goes to `emit`.
    pub(super) fn replay<P: Send, T: Send>(
        &self,
        mut prepare: impl FnMut(Range<usize>) -> Result<P>,
        work: impl Fn(Block, &P) -> T + Sync + Send,
        mut emit: impl FnMut(T) -> Result<()>,
    ) -> Result<()> {
        let (alphabet, mut done) = (self.alphabet, 0);
        let mut job = |frame: Result<Vec<u8>>| {
            let mut packed = &frame?[..];
            let [len] = take_numbers(&mut packed)?;
            done += len;
            Ok((packed.to_vec(), prepare(done - len..done)?))
        };
        // The jobs end at the first that cannot be made, and its error is returned afterwards.
        let mut outcome = Ok(());
        let jobs =
            self.spool.frames(0)?.map_while(|it| job(it).map_err(|it| outcome = Err(it)).ok());
        let work = |(packed, prepared): &(Vec<u8>, P)| {
            Ok(work(Block::decode(alphabet, spool::unpack(packed)?)?, prepared))
        };
        parallel::stream(jobs, work, |_, result: Result<T>| emit(result?))?;
        outcome
    }
}
