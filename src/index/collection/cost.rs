//! What locating and reading cost, for the queries that choose between them.
//!
//! Costs are in *steps*: symbols read from the FM-index in a large batch. Both choices are made of
//! such steps, so the machine and the layout cancel out.

use crate::Alphabet;
use crate::index::stored_text::StoredText;
use crate::index::{Index, Shard};

/// Finding the row from which a stretch of text is read.
const SAMPLE_STEPS: f64 = 24.0;
/// Sorting a hit and finding its document.
const HIT_STEPS: f64 = 8.0;
/// Locating a hit in the layout of runs, where each hit gives the next.
const LOCATE_STEPS_IN_RUNS: f64 = 2.0;
/// A symbol of a long read that first makes a table of where each row leads.
const BULK_STEPS: f64 = 0.3;

/// The costs in one shard.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Costs {
    /// From a row to its position and its document. Infinite in a count-only shard.
    pub(crate) locate: f64,
    /// From a position to its offset.
    pub(crate) offset: f64,
    /// From an offset at which a read starts to the number of its line.
    pub(crate) line_number: f64,
    /// Reading all the text, and all the symbols.
    pub(crate) scan: f64,
    pub(crate) symbol_scan: f64,
    /// Reading all the text with nothing made beforehand.
    plain_scan: f64,
    /// Starting a read of the FM-index.
    first_symbol: f64,
    symbols_per_unit: f64,
    /// Starting a read of the stored copy. Infinite if there is none.
    first_frame: f64,
    is_bytes: bool,
}

impl Index {
    /// The costs in `shard`, with the memory that this index can spare.
    pub(crate) fn costs(&self, shard: &Shard) -> Costs {
        let (symbols, units) = (shard.len() as f64, shard.units() as f64);
        // On average a row is half a stride from a sample.
        let to_sample = shard.fm.samples().stride() as f64 / 2.0;
        let walk = match shard.fm.samples().rate() {
            0 => f64::INFINITY,
            _ if shard.fm.bwt().is_runs() => LOCATE_STEPS_IN_RUNS,
            _ => to_sample,
        };
        let spare = || *self.first_spare_memory.get_or_init(|| self.bulk_memory());
        let of_index = symbols * if shard.fits_successors(spare) { BULK_STEPS } else { 1.0 };
        let scan =
            shard.text.as_ref().map_or(of_index, |_| units / StoredText::BYTES_PER_STEP as f64);
        let is_bytes = shard.alphabet() == Alphabet::Bytes;
        let first_symbol = to_sample + SAMPLE_STEPS;
        let costs = Costs {
            locate: walk + HIT_STEPS,
            offset: if shard.has_varied_widths() { first_symbol + to_sample } else { 0.0 },
            line_number: 0.0,
            scan,
            symbol_scan: if is_bytes { scan } else { of_index },
            plain_scan: if shard.text.is_some() { scan } else { symbols },
            first_symbol,
            symbols_per_unit: symbols / units.max(1.0),
            first_frame: shard.text.as_ref().map_or(f64::INFINITY, |it| it.frame_steps() as f64),
            is_bytes,
        };
        let coarse = shard.lines.as_ref().filter(|it| !it.has_counts_at(shard.read_alignment()));
        let line_number = coarse.map_or(0.0, |it| costs.read(it.mean_read() as f64));
        Costs { line_number, ..costs }
    }
}

impl Costs {
    /// Reading this share of the text, in long stretches.
    pub(crate) fn scan_of(&self, share: f64) -> f64 {
        self.scan.min(share * self.plain_scan)
    }

    /// Reading so many bytes or ids in one stretch, from the index or from the stored copy.
    pub(crate) fn read(&self, units: f64) -> f64 {
        let of_copy = self.first_frame + units / StoredText::BYTES_PER_STEP as f64;
        of_copy.min(self.first_symbol + units * self.symbols_per_unit)
    }

    /// Reading so many symbols in one stretch. The copy serves only where they are its bytes.
    pub(crate) fn read_symbols(&self, symbols: f64) -> f64 {
        if self.is_bytes { self.read(symbols) } else { self.first_symbol + symbols }
    }
}
