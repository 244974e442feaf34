//! `sidx score`.

use std::cell::RefCell;
use std::cmp::Ordering;
use std::io;

use anyhow::Result;
use sidx::Index;

use crate::cli::cluster::{Cluster, Join, Query, Texts, decode, encode};
use crate::cli::print::{Output, Style};
use crate::cli::progress::Watch;
use crate::cli::read::{Batch, InputOptions};

/// Print how likely each symbol is after its longest context
#[derive(clap::Args)]
#[command(after_help = "\
A line is: name, offset, context, count, total. The context is the number of symbols in the longest
suffix before the symbol that occurs. That suffix occurs `total` times, and `count` times with the
symbol, so count / total is the symbol's probability in an n-gram model without a bound on n.

Examples:
  sidx score tokens.sidx held-out.npy
  sidx score words.sidx test.jsonl --max-context 4 --json")]
pub(crate) struct Score {
    /// Use at most N symbols of context
    #[arg(long, value_name = "N")]
    max_context: Option<u64>,
    #[command(flatten)]
    inputs: InputOptions,
}

/// The scores of one record.
type Scores = Vec<sidx::Score>;

impl Query for Score {
    fn run(&self, index: &Index, cluster: Option<&Cluster>, out: &mut Output) -> Result<bool> {
        let (inputs, mut has_found) = (self.inputs.inputs(out)?, false);
        let mut print_all = |name: &[u8], scores: &[sidx::Score], out: &mut Output| {
            has_found |= scores.iter().any(|score| score.count > 0);
            scores.iter().try_for_each(|score| print(name, score, out))
        };
        if let Some(cluster) = cluster {
            cluster.answer_records(
                self,
                &inputs,
                out,
                |batch: &Batch, all: Vec<Scores>, out| {
                    let name = |number| batch.label(number).name.unwrap_or_default();
                    Ok(all
                        .iter()
                        .enumerate()
                        .try_for_each(|(number, it)| print_all(name(number), it, out))?)
                },
            )?;
        } else {
            // The reader's events and the scores take turns, so neither finds this in use.
            let (watch, out) = (Watch::new(out, "scoring"), RefCell::new(out));
            let show = |event: sidx::Event<'_>| watch.show(event, &out.borrow());
            index.score_inputs(&inputs, self.max_context, show, |name, scores| {
                watch.before_result();
                Ok(print_all(name, scores, &mut out.borrow_mut())?)
            })?;
        }
        Ok(has_found)
    }

    fn reply(&self, part: &Index, request: &[u8]) -> Result<Vec<u8>> {
        encode(&part.score_many(decode::<Texts>(request)?.texts, self.max_context)?)
    }
}

impl Join for Score {
    type Answer = Scores;

    /// Only the parts that have the longest context count.
    fn add(&self, all: &mut Scores, more: Scores, _: u64) {
        all.resize(more.len(), Default::default());
        for (score, more) in all.iter_mut().zip(more) {
            match more.context.cmp(&score.context) {
                Ordering::Less => {}
                Ordering::Equal => {
                    score.offset = more.offset;
                    score.count += more.count;
                    score.total += more.total;
                }
                Ordering::Greater => *score = more,
            }
        }
    }
}

fn print(name: &[u8], score: &sidx::Score, out: &mut Output) -> io::Result<()> {
    let sidx::Score { offset, context, count, total, .. } = *score;
    if out.is_json() {
        let line = out.object().bytes("name", name).number("offset", offset);
        return line.number("context", context).number("count", count).number("total", total).end();
    }
    out.paint(Style::Name, |out| out.column(name)).tab();
    out.paint(Style::Number, |out| out.number(offset)).tab();
    out.number(context).tab().number(count).tab().number(total).end_line()
}
