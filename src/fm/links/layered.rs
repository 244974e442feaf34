//! Integers of varied size with direct access: the codes of Brisaboa, Ladra and Navarro.

use crate::bits::{BitArray, BitVector, BitWriter, bit_width};
use crate::store::{ensure, stored};

/// The most bits in a value.
const WIDEST: usize = u32::BITS as usize;
/// The widths of the layers are chosen by costs, which count in eighths of a bit.
const BIT_COST: u64 = 8;
/// The cost of a flag, with its share of the rank directory.
const FLAG_COST: u64 = 9;
/// What it is worth to spare a value the cache misses of one more layer.
const MISS_COST: u64 = 6;

/// Each value's low bits are in the first layer. The values that need more bits go on in the next.
///
/// In each layer that it reaches, a value takes a field and a flag, and reading it takes up to
/// three cache misses. The rank of its flag is its index in the next layer.
#[derive(Clone, Debug)]
pub(super) struct LayeredInts {
    layers: Vec<Layer>,
}

#[derive(Clone, Debug)]
struct Layer {
    width: usize,
    /// `width` bits of each value that reaches this layer.
    fields: BitArray,
    /// Which values go on. Empty in the last layer.
    goes_on: BitVector,
}

impl LayeredInts {
    /// `for_each` passes every value to its argument, in order. It is called twice.
    pub(super) fn new(for_each: impl Fn(&mut dyn FnMut(u32))) -> Self {
        let mut of_width = [0; WIDEST + 1];
        for_each(&mut |value| of_width[bit_width(value.into()).max(1)] += 1);
        let writers = |width| (width, BitWriter::default(), BitWriter::default());
        let mut layers: Vec<_> = best_widths(&of_width).into_iter().map(writers).collect();
        let last = layers.len() - 1;
        for_each(&mut |value| {
            let mut rest = u64::from(value);
            for (number, (width, fields, goes_on)) in layers.iter_mut().enumerate() {
                fields.push_field(rest, *width);
                rest >>= *width;
                let flag_bits = usize::from(number < last);
                goes_on.push_field(u64::from(rest > 0), flag_bits);
                if rest == 0 {
                    break;
                }
            }
        });
        let finish = |(width, fields, goes_on): (usize, BitWriter, BitWriter)| Layer {
            width,
            fields: fields.finish(),
            goes_on: BitVector::new(goes_on.finish()),
        };
        Self { layers: layers.into_iter().map(finish).collect() }
    }

    #[inline(always)]
    pub(super) fn get(&self, mut index: usize) -> u32 {
        let (mut value, mut shift) = (0, 0);
        for layer in &self.layers {
            value |= layer.field(index) << shift;
            if !layer.goes_on.get(index) {
                break;
            }
            (index, shift) = (layer.goes_on.rank1(index), shift + layer.width);
        }
        value
    }
}

impl Layer {
    #[inline(always)]
    fn field(&self, index: usize) -> u32 {
        self.fields.field(index * self.width, self.width) as u32
    }
}

/// The widths of the cheapest layers, given how many values need each number of bits.
fn best_widths(of_width: &[u64; WIDEST + 1]) -> Vec<usize> {
    let widest = of_width.iter().rposition(|&count| count > 0).unwrap_or(1);
    // For each number of bits already stored, the least cost of the rest and the end of the layer
    // that gives it.
    let mut best = [(0, 0); WIDEST + 1];
    for start in (0..widest).rev() {
        let values: u64 = of_width[start + 1..].iter().sum();
        let choice = |end: usize| {
            let flag = if end < widest { FLAG_COST } else { 0 };
            let each = BIT_COST * (end - start) as u64 + flag + MISS_COST;
            let (later_layers, _) = best[end];
            (values * each + later_layers, end)
        };
        best[start] = (start + 1..=widest).map(choice).min().unwrap_or_default();
    }
    let (mut widths, mut start) = (Vec::new(), 0);
    while start < widest {
        let (_, end) = best[start];
        widths.push(end - start);
        start = end;
    }
    widths
}

stored!(Layer { width <= WIDEST, fields, goes_on });

stored! {
    LayeredInts { layers }
    let widths = || layers.iter().map(|layer| layer.width);
    ensure(widths().all(|width| width > 0) && widths().sum::<usize>() <= WIDEST, "layers")?;
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::store::testing::round_trip;

    #[test]
    fn values_of_every_spread_read_back() {
        let mut rng = fastrand::Rng::with_seed(53);
        for spread in 0..32 {
            let value = |_| rng.u32(..) >> rng.u32(spread..32).max(rng.u32(spread..32));
            let values: Vec<u32> = (0..spread * 100).map(value).collect();
            let ints = round_trip(&LayeredInts::new(|keep| values.iter().copied().for_each(keep)));
            assert!(values.iter().enumerate().all(|(index, &value)| ints.get(index) == value));
        }
    }
}
