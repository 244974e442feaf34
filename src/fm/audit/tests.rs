//! The audit against sorted prefixes.

use fastrand::Rng;

use super::*;
use crate::fm::{FmOptions, Position, Samples};
use crate::sequence::Layout;
use crate::sequence::NARROW_LEN;
use crate::store::Scratch;
use crate::store::testing::for_each_damage;
use crate::text::alphabet::Symbols;

/// Copies of a few strings, with separators, and the index of that.
fn sample(rng: &mut Rng, len: usize, sample: u32, layout: Layout) -> (Vec<Symbol>, FmIndex) {
    let (mut values, period) = (Scratch::<u8>::zeroed(len).unwrap(), rng.usize(1..30));
    for at in 0..len {
        values[at] =
            if at < period || rng.u8(..20) == 0 { rng.u8(..4) } else { values[at - period] };
    }
    let text = Vec::from_iter(values.iter().map(|&it| Symbol::from(it)));
    let options =
        FmOptions { sample, layout, probes: None, tree: false, threads: 1, narrow_len: NARROW_LEN };
    (text, FmIndex::build(Symbols::U8 { values, bias: 0 }, 4, &options, &|_| {}).unwrap().0)
}

/// The text and the position of each row, from an audit in jobs and windows of any size.
fn audited(rng: &mut Rng, fm: &FmIndex) -> Result<(Vec<Symbol>, Vec<Position>)> {
    let job_len = fm.samples.stride() * rng.usize(1..40);
    let (memory, mut text) = (8 << rng.u8(..10), Vec::new());
    let plan = AuditPlan { memory, job_len, with_suffixes: true };
    let keep = |symbols: Vec<Symbol>| {
        text.extend(symbols);
        Ok(())
    };
    let suffixes = fm.audit(plan, |_, symbols| Ok(symbols), keep)?;
    Ok((text, suffixes.iter().map(|&it| Position::new(fm.len - it as usize)).collect()))
}

fn sorted_prefixes(text: &[Symbol]) -> Vec<Position> {
    let mut lens = Vec::from_iter(0..=text.len());
    lens.sort_by(|&a, &b| text[..a].iter().rev().cmp(text[..b].iter().rev()));
    lens.into_iter().map(Position::new).collect()
}

#[test]
fn a_sound_index_gives_its_text_and_its_suffixes() {
    let rng = &mut Rng::with_seed(1);
    for turn in 0..200 {
        let (len, rate) = (rng.usize(..2000) >> rng.u8(..11), [0, 1, 2, 7, 64][turn % 5]);
        let (text, fm) = sample(rng, len, rate, [Layout::Blocks, Layout::Runs][turn % 2]);
        assert_eq!(audited(rng, &fm).unwrap(), (text.clone(), sorted_prefixes(&text)));
    }
}

#[test]
fn damaged_samples_that_pass_locate_every_row() {
    let rng = &mut Rng::with_seed(2);
    for layout in [Layout::Blocks, Layout::Runs] {
        let (_, sound) = sample(rng, 200, 4, layout);
        let check = |samples: &Samples| {
            if let Ok(fm) = FmIndex::from_parts(sound.bwt.clone(), samples.clone())
                && let Ok((text, _)) = audited(rng, &fm)
                && fm.samples.rate() > 0
            {
                assert_eq!(fm.positions([fm.start()]).unwrap(), sorted_prefixes(&text));
            }
        };
        // Only the thread that does the damage may meet it.
        parallel::pool_of(1).unwrap().install(|| for_each_damage(&sound.samples, check));
    }
}
