//! Measures the trade-off of Grossi, Orlandi and Raman on a file of little-endian `u32` symbols,
//! with a store that counts its probes. It prints a line of JSON for each variant and each t.
//!
//!     cargo run --release --example trade_off FILE

use std::cell::Cell;
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use serde_json::{Value, json};
use sidx::sequence::{Access, CompressedStore, Gor, GorOptions, GorVariant, Sequence};

const QUERIES: usize = 10_000;

struct Counting {
    store: CompressedStore,
    probes: Cell<u64>,
}

impl Access for Counting {
    fn len(&self) -> usize {
        self.store.len()
    }

    fn alphabet_size(&self) -> u32 {
        self.store.alphabet_size()
    }

    fn access(&self, position: usize) -> u32 {
        self.probes.update(|probes| probes + 1);
        self.store.access(position)
    }
}

impl Counting {
    /// The mean and the most probes of the queries, and their mean time.
    fn measure<T>(&self, queries: &[(u32, usize)], ask: impl Fn(u32, usize) -> T) -> Value {
        let (started, mut total, mut most) = (Instant::now(), 0, 0);
        for &(symbol, number) in queries {
            self.probes.set(0);
            std::hint::black_box(ask(symbol, number));
            (total, most) = (total + self.probes.get(), self.probes.get().max(most));
        }
        let mean = |sum: f64| sum / queries.len() as f64;
        let nanoseconds = mean(started.elapsed().as_nanos() as f64);
        json!({ "mean": mean(total as f64), "most": most, "ns": nanoseconds })
    }
}

fn main() -> Result<()> {
    let path = std::env::args().nth(1).context("name a file of u32 symbols")?;
    let bytes = std::fs::read(&path).with_context(|| format!("cannot read {path}"))?;
    let symbols: Vec<u32> = bytes.as_chunks().0.iter().map(|&it| u32::from_le_bytes(it)).collect();
    ensure!(!symbols.is_empty(), "{path} holds no symbols");
    let alphabet_size = symbols.iter().fold(0, |size, it| it.saturating_add(1).max(size));
    let store =
        Counting { store: CompressedStore::new(&symbols, alphabet_size)?, probes: 0.into() };
    let bits = |bytes: usize| 8.0 * bytes as f64 / symbols.len() as f64;

    let mut rng = fastrand::Rng::with_seed(1);
    let mut position = || rng.usize(..symbols.len());
    let ranks: Vec<_> = (0..QUERIES).map(|_| (symbols[position()], position())).collect();
    for (name, variant) in [("a", GorVariant::A), ("b", GorVariant::B)] {
        for t in [1, 2, 4, 8, 16, 32, 64] {
            let gor = Gor::new(&store, GorOptions::default().variant(variant).probes(t))?;
            let occurrence = |at: usize| (symbols[at], gor.rank(symbols[at], at));
            let selects: Vec<_> = (0..QUERIES).map(|_| occurrence(position())).collect();
            let line = json!({
                "variant": name,
                "t": t,
                "alphabet_size": alphabet_size,
                "store": bits(store.store.size_in_bytes()),
                "redundancy": bits(gor.redundancy_in_bytes()),
                "rank": store.measure(&ranks, |symbol, end| gor.rank(symbol, end)),
                "select": store.measure(&selects, |symbol, rank| gor.select(symbol, rank)),
            });
            println!("{line}");
        }
    }
    Ok(())
}
