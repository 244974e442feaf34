//! What turns the extended ranks of one chunk into those of the whole sequence.

use crate::Result;
use crate::bits::EliasFano;
use crate::sequence::{Row, Symbol};
use crate::store::{Decoder, Encoder, Slice, Stored, unknown_tag};

/// The largest alphabet whose shifts are plain words.
pub(super) const MOST_PLAIN: usize = 1 << 17;

/// The tags of the forms of [`Shifts`].
const PLAIN: usize = 0;
const CODED: usize = 1;

/// A number to add for each symbol of the alphabet, and for one more.
///
/// A symbol's shift counts the symbols of earlier chunks that are no larger, and those of later
/// chunks that are smaller. So shifts never fall, and a large alphabet has them in about a byte
/// each.
#[derive(Clone, Debug)]
pub(super) enum Shifts {
    Plain(Slice<Row>),
    Coded(Box<EliasFano>),
}

impl Shifts {
    pub(super) fn new(shifts: &[Row]) -> Self {
        match shifts.len() <= MOST_PLAIN + 1 {
            true => Self::Plain(shifts.to_vec().into()),
            false => Self::Coded(Box::new(EliasFano::new(shifts.iter().copied()))),
        }
    }

    pub(super) fn len(&self) -> usize {
        match self {
            Self::Plain(shifts) => shifts.len(),
            Self::Coded(shifts) => shifts.len(),
        }
    }

    /// A symbol past the alphabet has the last shift.
    pub(super) fn get(&self, symbol: Symbol) -> Row {
        self.reader()(symbol)
    }

    /// [`Self::get`] in a form that a hot loop can keep in registers.
    #[inline(always)]
    pub(super) fn reader(&self) -> impl Fn(Symbol) -> Row {
        let last = self.len().saturating_sub(1);
        let (plain, coded) = match self {
            Self::Plain(shifts) => (Some(shifts.reader()), None),
            Self::Coded(shifts) => (None, Some(shifts)),
        };
        #[inline(always)]
        move |symbol| {
            let index = last.min(symbol as usize);
            match plain {
                Some(shifts) => shifts.at(index),
                None => coded.map_or(0, |shifts| shifts.get(index)),
            }
        }
    }
}

impl Stored for Shifts {
    fn write(&self, out: &mut Encoder) {
        match self {
            Self::Plain(shifts) => out.tagged(PLAIN, shifts),
            Self::Coded(shifts) => out.tagged(CODED, &**shifts),
        }
    }

    fn read(input: &mut Decoder<'_>) -> Result<Self> {
        Ok(match input.number()? {
            PLAIN => Self::Plain(input.get()?),
            CODED => Self::Coded(Box::new(input.get()?)),
            tag => return Err(unknown_tag("kind of shifts", tag)),
        })
    }
}
