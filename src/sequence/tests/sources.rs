//! The encoders, on sources that are not arrays.

use super::*;
use crate::store::Encoder;

/// A source that is nowhere whole, and cuts its runs at every third row.
struct Choppy<'a>(&'a [Symbol]);

impl Source for Choppy<'_> {
    fn symbol_count(&self) -> usize {
        self.0.len()
    }

    fn read(&self, start: usize, out: &mut [Symbol]) {
        self.0.read(start, out);
    }

    fn read_runs(&self, rows: Range<usize>, out: &mut Vec<Run>) {
        crate::parallel::stretches(rows, 3).for_each(|rows| self.0.read_runs(rows, out));
    }
}

#[test]
fn the_bytes_depend_on_neither_the_source_nor_the_threads() {
    let rng = &mut Rng::with_seed(10);
    let pools = [1, 3].map(|it| rayon::ThreadPoolBuilder::new().num_threads(it).build().unwrap());
    let genome = (0..280_000).map(|at| if at % 5000 < 3 { 5 } else { rng.u32(..4) }).collect();
    let others = [40, 257, 9000].map(|size| (random_symbols(rng, 280_000, size), size));
    for (symbols, size) in others.into_iter().chain([(genome, 7)]) {
        for layout in [Layout::Auto, Layout::Blocks, Layout::Runs] {
            let encode = |pool: &rayon::ThreadPool, source: &dyn Source| {
                pool.install(|| AnySequence::new(source, size, layout, None, NARROW_LEN)).unwrap()
            };
            let first = encode(&pools[0], &symbols);
            for source in [&Choppy(&symbols), first.steps() as &dyn Source] {
                assert!(Encoder::of(&encode(&pools[1], source)) == Encoder::of(&first));
            }
        }
    }
}

#[test]
fn an_encoder_can_be_cancelled_and_refuses_a_symbol_past_the_alphabet() {
    let switch = crate::Cancel::new();
    switch.cancel();
    for (layout, size) in Layout::ALL.into_iter().flat_map(|it| [3, 9, 257, 600].map(|n| (it, n))) {
        let failure = |symbols: &[Symbol]| {
            AnySequence::new(&Choppy(symbols), size, layout, None, NARROW_LEN).unwrap_err().kind()
        };
        assert_eq!(failure(&[0, size, 1]), crate::ErrorKind::Damaged);
        assert_eq!(switch.run(|| failure(&[0, 2, 1])), crate::ErrorKind::Cancelled);
    }
}
