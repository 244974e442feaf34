//! How a structure becomes the numbers and arrays of a section, and back.

use std::sync::Arc;

use bytemuck::Pod;

use super::Slice;
use super::header::too_new;
use super::map::Shared;
use super::pages::Pages;
use crate::{Error, Result};

/// Every section, and every array in one, starts at a multiple of this many bytes.
pub(super) const ALIGNMENT: usize = 64;

/// A structure that can live in a section.
///
/// `read` takes constant time and looks inside no array. Whatever it accepts, no later
/// operation on the value may panic, loop without bound or allocate by an unchecked number:
/// on damaged data a structure gives wrong answers and nothing worse.
pub(crate) trait Stored {
    fn write(&self, out: &mut Encoder);

    fn read(input: &mut Decoder<'_>) -> Result<Self>
    where
        Self: Sized;

    /// The bytes that the structure takes in a file.
    fn stored_bytes(&self) -> usize {
        let encoder = Encoder::of(self);
        encoder.body_len + size_of_val(&encoder.numbers[..])
    }
}

/// Implements [`Stored`] for a struct from one list of its fields, in their order in a file.
///
/// `field <= most` bounds a number. The fields after a `;` are not stored but computed. The
/// statements after the list check what was read, and have each stored field as a variable.
macro_rules! stored {
    (
        $name:ident $(<$parameter:ident $(: $bound:path)?>)? {
            $($field:ident $(<= $most:expr)?),+ $(,)? $(; $($computed:ident = $value:expr),+)?
        }
        $($checks:tt)*
    ) => {
        impl<$($($parameter: $bound)?)?> $crate::store::Stored for $name $(<$parameter>)? {
            fn write(&self, out: &mut $crate::store::Encoder) {
                $(out.put(&self.$field);)+
            }

            fn read(input: &mut $crate::store::Decoder<'_>) -> $crate::Result<Self> {
                $(
                    let $field = input.field(|it: &Self| &it.$field)?;
                    $($crate::store::at_most($field as usize, $most)?;)?
                )+
                $($checks)*
                $($(let $computed = $value;)+)?
                Ok(Self { $($field,)+ $($($computed),+)? })
            }
        }
    };
}
pub(crate) use stored;

/// Fails as damage if `number` exceeds `most`.
pub(crate) fn at_most(number: usize, most: usize) -> Result<usize> {
    if number > most {
        return Err(Error::damaged(format_args!("{number} where at most {most} can stand")));
    }
    Ok(number)
}

/// The error for a number that stands for no `what`. It is from a later release.
pub(crate) fn unknown_tag(what: &str, tag: usize) -> Error {
    too_new(format_args!("{what} {tag} is too new for this sidx"))
}

/// Fails as damage, naming `what`, unless `condition` holds.
pub(crate) fn ensure(condition: bool, what: &str) -> Result<()> {
    if condition { Ok(()) } else { Err(Error::damaged(format_args!("bad {what}"))) }
}

/// Collects a section without copying its arrays.
#[derive(Default)]
pub(crate) struct Encoder {
    pub(super) numbers: Vec<u64>,
    pub(super) arrays: Vec<Slice<u8>>,
    pub(super) body_len: usize,
}

impl Encoder {
    pub(crate) fn of(value: &(impl Stored + ?Sized)) -> Self {
        let mut encoder = Self::default();
        value.write(&mut encoder);
        encoder
    }

    pub(crate) fn number(&mut self, value: usize) {
        self.numbers.push(value as u64);
    }

    pub(crate) fn put(&mut self, value: &impl Stored) {
        value.write(self);
    }

    /// Writes which of several kinds of value follows, and then `value`.
    pub(crate) fn tagged(&mut self, tag: usize, value: &(impl Stored + ?Sized)) {
        self.number(tag);
        value.write(self);
    }
}

/// Whether two sections would be written as the same bytes.
impl PartialEq for Encoder {
    fn eq(&self, other: &Self) -> bool {
        let mut pairs = self.arrays.iter().zip(&other.arrays);
        self.numbers == other.numbers && pairs.all(|(ours, theirs)| ours.whole() == theirs.whole())
    }
}

/// Hands out a section's numbers and arrays in the order in which they were written.
pub(crate) struct Decoder<'a> {
    numbers: std::slice::Iter<'a, u64>,
    body: &'a Shared<u8>,
    /// What checks the body, unless it has been checked already or cannot be.
    pages: Option<&'a Arc<Pages>>,
    body_offset: usize,
}

impl<'a> Decoder<'a> {
    pub(super) fn new(
        numbers: &'a [u64],
        body: &'a Shared<u8>,
        pages: Option<&'a Arc<Pages>>,
    ) -> Self {
        Self { numbers: numbers.iter(), body, pages, body_offset: 0 }
    }

    pub(crate) fn number(&mut self) -> Result<usize> {
        let number = self.numbers.next().ok_or_else(|| Error::damaged("a section ends early"))?;
        Ok(*number as usize)
    }

    /// A number that must not exceed `most`.
    pub(crate) fn number_up_to(&mut self, most: usize) -> Result<usize> {
        at_most(self.number()?, most)
    }

    /// One of `choices`, by its index among them. Any other number is from a later release.
    pub(crate) fn tag<T: Copy>(&mut self, what: &str, choices: &[T]) -> Result<T> {
        let tag = self.number()?;
        choices.get(tag).copied().ok_or_else(|| unknown_tag(what, tag))
    }

    pub(crate) fn get<T: Stored>(&mut self) -> Result<T> {
        T::read(self)
    }

    /// As [`Self::get`]. The argument only tells the type, which [`stored`] cannot name.
    pub(crate) fn field<S, T: Stored>(&mut self, _field: fn(&S) -> &T) -> Result<T> {
        self.get()
    }
}

/// An integer of any width is one number of its section.
macro_rules! stored_numbers {
    ($($type:ty),+) => {$(
        impl Stored for $type {
            fn write(&self, out: &mut Encoder) {
                out.number(*self as usize);
            }

            fn read(input: &mut Decoder<'_>) -> Result<Self> {
                Ok(input.number_up_to(Self::MAX as usize)? as Self)
            }
        }
    )+};
}
stored_numbers!(u32, u64, usize);

impl<T: Stored + Default, const N: usize> Stored for [T; N] {
    fn write(&self, out: &mut Encoder) {
        self.iter().for_each(|item| item.write(out));
    }

    fn read(input: &mut Decoder<'_>) -> Result<Self> {
        let mut items = std::array::from_fn(|_| T::default());
        items.iter_mut().try_for_each(|item| input.get().map(|read| *item = read))?;
        Ok(items)
    }
}

impl<T: Pod> Stored for Slice<T> {
    fn write(&self, out: &mut Encoder) {
        let bytes = self.bytes();
        out.number(bytes.len());
        out.body_len += bytes.len().next_multiple_of(ALIGNMENT);
        out.arrays.push(bytes);
    }

    fn read(input: &mut Decoder<'_>) -> Result<Self> {
        let len = input.number_up_to(input.body.len())?;
        let start = input.body_offset;
        input.body_offset += len.next_multiple_of(ALIGNMENT);
        let array = input.body.part(start..start + len).and_then(|bytes| bytes.cast());
        let array = array.ok_or_else(|| Error::damaged("an array lies outside its section"))?;
        Ok(Self::new(array, input.pages.cloned()))
    }
}

impl<T: Stored> Stored for Box<T> {
    fn write(&self, out: &mut Encoder) {
        T::write(self, out);
    }

    fn read(input: &mut Decoder<'_>) -> Result<Self> {
        input.get().map(Self::new)
    }
}

impl<T: Stored> Stored for Option<T> {
    fn write(&self, out: &mut Encoder) {
        out.number(usize::from(self.is_some()));
        if let Some(value) = self {
            value.write(out);
        }
    }

    fn read(input: &mut Decoder<'_>) -> Result<Self> {
        (input.number_up_to(1)? == 1).then(|| input.get()).transpose()
    }
}

/// For a handful of parts, such as the levels of a tree: opening reads each one's numbers.
impl<T: Stored> Stored for Vec<T> {
    fn write(&self, out: &mut Encoder) {
        out.number(self.len());
        self.iter().for_each(|item| item.write(out));
    }

    fn read(input: &mut Decoder<'_>) -> Result<Self> {
        let len = input.number_up_to(input.numbers.len())?;
        (0..len).map(|_| input.get()).collect()
    }
}
