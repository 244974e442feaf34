//! An array that is written from start to end, and whose length is not known beforehand.

use std::ops::{Deref, DerefMut};

use bytemuck::Pod;

use super::{Scratch, Slice};
use crate::Result;

/// The system puts a mapping at the start of a huge page if its size is a multiple of this.
const HUGE_PAGE: usize = 2 << 20;
/// A mapping grows by at least one part in this many.
const GROWTH_SHARE: usize = 16;

/// A vector that moves to a [`Scratch`] once it fills a huge page.
///
/// On Linux it then grows without a copy, and has at most a sixteenth more addresses than it needs.
pub(crate) struct Growing<T> {
    small: Vec<T>,
    /// The items and the room for more, once `small` has been given up.
    large: Option<Scratch<T>>,
    len: usize,
}

impl<T: Pod> Growing<T> {
    pub(crate) fn extend(&mut self, items: &[T]) -> Result<()> {
        let len = self.len + items.len();
        let capacity = || {
            let bytes = (len + len / GROWTH_SHARE) * size_of::<T>();
            bytes.next_multiple_of(HUGE_PAGE) / size_of::<T>()
        };
        if self.large.is_none() && len * size_of::<T>() >= HUGE_PAGE {
            let large = self.large.insert(Scratch::zeroed(capacity())?);
            large[..self.len].copy_from_slice(&std::mem::take(&mut self.small));
        }
        match &mut self.large {
            None => self.small.extend_from_slice(items),
            Some(large) => {
                if len > large.len() {
                    large.resize(capacity())?;
                }
                large[self.len..len].copy_from_slice(items);
            }
        }
        self.len = len;
        Ok(())
    }

    pub(crate) fn push(&mut self, item: T) -> Result<()> {
        self.extend(&[item])
    }

    /// The items, without the room for more.
    pub(crate) fn finish(mut self) -> Result<Slice<T>>
    where
        T: Send + Sync,
    {
        self.small.shrink_to_fit();
        let Some(mut large) = self.large else { return Ok(self.small.into()) };
        large.resize(self.len)?;
        Ok(large.into())
    }
}

impl<T> Default for Growing<T> {
    fn default() -> Self {
        Self { small: Vec::new(), large: None, len: 0 }
    }
}

impl<T: Pod> Deref for Growing<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        self.large.as_ref().map_or(&self.small, |large| &large[..self.len])
    }
}

impl<T: Pod> DerefMut for Growing<T> {
    fn deref_mut(&mut self) -> &mut [T] {
        self.large.as_mut().map_or(&mut self.small, |large| &mut large[..self.len])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_a_vector() {
        let mut rng = fastrand::Rng::with_seed(1);
        for len in [0, 9, HUGE_PAGE / 4, 2 * HUGE_PAGE] {
            let (items, mut growing) = (Vec::from_iter(0..len as u32), Growing::default());
            while growing.len() < len {
                let end = len.min(growing.len() + rng.usize(..300_000));
                growing.extend(&items[growing.len()..end]).unwrap();
            }
            assert!(*growing == *items && *growing.finish().unwrap().whole() == *items);
        }
    }
}
