//! Cutting batches of Arrow arrays into records.

use arrow_array::RecordBatch;
use arrow_schema::Fields;

use super::column::Column;
use super::guarded;
use super::pick::Choice;
use super::row::{Row, Stop};
use crate::text::input::fault::Outcome;
use crate::text::input::formats::fields::emit;
use crate::text::input::report::Report;
use crate::text::input::rules::Rules;
use crate::{Setting, cancel, message};

/// The fixed part of every budget covers so much.
const USUAL_MEMORY: u64 = 8 << 20;
/// The room that a row has before the budget is asked for more.
const USUAL_ROW_BYTES: usize = 1 << 19;
/// A buffer that grows may take twice what it holds.
pub(super) const GROWTH: u64 = 2;

/// Asks the budget for all the memory that the reader is about to hold.
pub(super) fn reserve(bytes: u64, what: &str, report: &Report<'_>) -> Outcome {
    report.reserve(bytes.saturating_sub(USUAL_MEMORY), what)
}

/// The rows of one file.
pub(super) struct Rows {
    format: &'static str,
    pub(super) choice: Choice,
    /// For each column, whether a batch has it.
    is_decoded: Vec<bool>,
    row: Row,
    /// The memory of the batches and of all else beside the row.
    held: u64,
    /// The rows so far.
    pub(super) count: u64,
}

impl Rows {
    pub(super) fn new(columns: &Fields, rules: &Rules, report: &mut Report<'_>) -> Outcome<Self> {
        let (_, format) = report.file.entry.shape.facts();
        if report.records.wants_original() {
            let message = message!(
                "{format} rows cannot be given as they were read"; "write them with ", Setting::OverlapTo, ", or convert the file to JSON Lines"
            );
            return Err(report.fatal(message.into()));
        }
        let choice = Choice::new(columns, rules)?;
        report.set_fields(&choice.names);
        let is_decoded = (0..columns.len()).map(|it| report.keeps() || choice.needs(it)).collect();
        let row = Row::new(rules.id_width, USUAL_ROW_BYTES);
        Ok(Self { format, choice, is_decoded, row, held: 0, count: 0 })
    }

    /// The numbers of the columns that a batch must have.
    pub(super) fn projection(&self) -> Vec<usize> {
        (0..self.is_decoded.len()).filter(|&number| self.is_decoded[number]).collect()
    }

    /// As [`reserve`], with the room for a row on top.
    pub(super) fn reserve(&mut self, bytes: u64, what: &str, report: &Report<'_>) -> Outcome {
        self.held = bytes;
        reserve(bytes.saturating_add(GROWTH.saturating_mul(self.row.room as u64)), what, report)
    }

    /// Gives the sink the rows of a batch, from the one at `first` on.
    pub(super) fn emit(
        &mut self,
        batch: &RecordBatch,
        first: usize,
        report: &mut Report<'_>,
    ) -> Outcome {
        let columns: Vec<_> = guarded(self.format, || {
            let mut decoded = batch.columns().iter().map(|array| Column::new(&array.to_data()));
            let columns = self.is_decoded.iter().map(|it| it.then(|| decoded.next()).flatten());
            Ok(columns.map(|column| column.unwrap_or_else(Column::absent)).collect())
        })?;
        for index in first..batch.num_rows() {
            cancel::check()?;
            self.count += 1;
            self.emit_row(&columns, index, report)?;
        }
        Ok(())
    }

    fn emit_row(&mut self, columns: &[Column], index: usize, report: &mut Report<'_>) -> Outcome {
        loop {
            let (row, is_kept) = (&mut self.row, report.keeps());
            let read = || Ok(row.read(columns, index, &self.choice, is_kept));
            match guarded(self.format, read)? {
                Ok(()) => {
                    report.afford_rest(row.rest.len())?;
                    std::mem::swap(&mut row.rest, &mut report.records.rest);
                    return emit(&row.name, self.count, &row.text.bytes, report);
                }
                Err(Stop::Misfit(message)) => {
                    report.lose();
                    return report.bad_record(self.count, message);
                }
                Err(Stop::Full(needed)) => {
                    row.room = needed.saturating_add(needed / 2);
                    self.reserve(self.held, &format!("row {}", self.count), report)?;
                }
            }
        }
    }
}
