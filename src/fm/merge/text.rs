//! Text as a merge ranks and sorts it: reversed, and in the narrowest type that holds its symbols.

use rayon::prelude::*;

use crate::Result;
use crate::fm::{SEPARATOR, Symbol};
use crate::sequence::Source;
use crate::store::Scratch;
use crate::text::alphabet::Symbols;

/// The symbols that one thread copies at a time.
const JOB_LEN: usize = 1 << 18;
/// Sorting 16-bit codes sets up this many buckets, which a shorter text does not repay.
const WIDE_BUCKETS: usize = 1 << 16;

/// The symbols that a text may have are numbered from 1, and such a number is a *code*. So 256
/// symbols fit a byte whichever they are, and code 0 is left for the end of the text.
pub(super) struct Text {
    pub(super) reversed: Symbols,
    /// The symbol of each code.
    symbols: Vec<Symbol>,
    len: usize,
}

impl Text {
    /// `parts` end to end. `used` has every symbol that they have, in any order and perhaps more.
    pub(super) fn new(parts: &[&dyn Source], used: impl Iterator<Item = Symbol>) -> Result<Self> {
        let mut codes = Vec::new();
        for symbol in used.map(|symbol| symbol as usize) {
            codes.resize(codes.len().max(symbol + 1), 0);
            codes[symbol] = 1;
        }
        let mut symbols = vec![SEPARATOR];
        for (symbol, code) in (0..).zip(&mut codes).filter(|(_, is_used)| **is_used == 1) {
            *code = symbols.len() as Symbol;
            symbols.push(symbol);
        }
        // A damaged index may give any symbol. It then gets the first code.
        let code = |symbol: Symbol| codes.get(symbol as usize).map_or(1, |&code| code.max(1));
        let len = parts.iter().map(|part| part.symbol_count()).sum();
        let reversed = if symbols.len() - 1 <= 1 << u8::BITS {
            Symbols::U8 { values: reverse(parts, len, |it| (code(it) - 1) as u8)?, bias: 1 }
        } else if symbols.len() <= 1 << u16::BITS && len > WIDE_BUCKETS {
            Symbols::U16(reverse(parts, len, |it| code(it) as u16)?)
        } else {
            Symbols::I32(reverse(parts, len, |it| code(it) as i32)?)
        };
        Ok(Self { reversed, symbols, len })
    }

    /// A text of these very symbols.
    pub(super) fn of(symbols: &[Symbol]) -> Result<Self> {
        Self::new(&[&symbols], symbols.iter().copied())
    }

    pub(super) fn len(&self) -> usize {
        self.len
    }

    /// The symbol of each code.
    pub(super) fn symbols(&self) -> &[Symbol] {
        &self.symbols
    }

    #[inline(always)]
    pub(super) fn code(&self, position: usize) -> Symbol {
        self.reversed.get(self.len - 1 - position)
    }

    #[inline(always)]
    pub(super) fn symbol(&self, position: usize) -> Symbol {
        self.symbols[self.code(position) as usize]
    }

    /// False only if the first `len` symbols occur nowhere else in the text.
    pub(super) fn may_repeat_start(&self, len: usize) -> bool {
        let (bytes, width): (&[u8], _) = match &self.reversed {
            Symbols::U8 { values, .. } => (values, size_of::<u8>()),
            Symbols::U16(values) => (bytemuck::cast_slice(values), size_of::<u16>()),
            Symbols::I32(values) => (bytemuck::cast_slice(values), size_of::<i32>()),
        };
        let start = (self.len - len) * width;
        memchr::memmem::find(bytes, &bytes[start..]) != Some(start)
    }
}

/// The `value` of each symbol of `parts`, which have `len` in all, from the last to the first.
fn reverse<T: bytemuck::Pod + Send>(
    parts: &[&dyn Source],
    len: usize,
    value: impl Fn(Symbol) -> T + Sync,
) -> Result<Scratch<T>> {
    let mut values = Scratch::zeroed(len)?;
    let mut unfilled = &mut values[..];
    for part in parts.iter().rev() {
        let of_part = unfilled.split_off_mut(..part.symbol_count()).unwrap_or_default();
        let jobs = of_part.par_rchunks_mut(JOB_LEN).enumerate();
        jobs.for_each_init(Vec::new, |symbols, (number, values)| {
            symbols.resize(values.len(), SEPARATOR);
            part.read(number * JOB_LEN, symbols);
            values.iter_mut().rev().zip(&*symbols).for_each(|(to, &symbol)| *to = value(symbol));
        });
    }
    Ok(values)
}
