//! Making [`Rows`] in two passes over the objects, with no copy of their pairs.

use std::collections::BTreeMap;

use super::{Class, MOST_CLASSES, Rows};
use crate::bits::{EliasFanoWriter, PackedInts, bit_width};

/// The first pass, which finds the size of each row.
pub(crate) struct RowsSurvey {
    objects: u32,
    shapes: Vec<Shape>,
}

/// What the first pass knows of a row.
#[derive(Clone, Default)]
struct Shape {
    pairs: u32,
    runs: u32,
    /// Where its last run starts and ends.
    start: u32,
    end: u32,
}

/// What the rows of one class share. Classes are stored in this order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Kind {
    /// The bits that it takes to write a row's number of runs.
    len_bits: usize,
    is_in_runs: bool,
}

impl Kind {
    fn of(row: &Shape, objects: usize) -> Self {
        // About the size of an Elias-Fano list of `len` numbers below `end`.
        let bits = |len: usize, end: usize| len * (1 + bit_width((end / len.max(1)) as u64));
        let (pairs, runs) = (row.pairs as usize, row.runs as usize);
        let is_in_runs = bits(runs, objects) + bits(runs, pairs) < bits(pairs, objects);
        let len = if is_in_runs { runs } else { pairs };
        Self { len_bits: bit_width(len as u64), is_in_runs }
    }
}

impl RowsSurvey {
    /// The most that making the rows takes for each of them, beside the lists of the result.
    pub(crate) const BYTES_PER_ROW: usize = size_of::<Shape>() + size_of::<Cursor>() + 8;

    pub(crate) fn new(rows: usize) -> Self {
        Self { objects: 0, shapes: vec![Shape::default(); rows] }
    }

    /// Takes the next object, which is in these distinct `rows`.
    #[inline]
    pub(crate) fn push(&mut self, rows: impl Iterator<Item = u32>) {
        let object = self.objects;
        for row in rows {
            let shape = &mut self.shapes[row as usize];
            let starts_run = (shape.pairs == 0) | (shape.end != object);
            shape.pairs += 1;
            shape.runs += u32::from(starts_run);
            shape.start = if starts_run { object } else { shape.start };
            shape.end = object + 1;
        }
        self.objects += 1;
    }

    pub(crate) fn into_writer(self) -> RowsWriter {
        let objects = self.objects as usize;
        let mut by_kind = BTreeMap::<Kind, Vec<u32>>::new();
        for (number, shape) in (0..).zip(&self.shapes) {
            by_kind.entry(Kind::of(shape, objects)).or_default().push(number);
        }
        let (mut cursors, mut classes) = (vec![Cursor::default(); self.shapes.len()], Vec::new());
        for (Kind { is_in_runs, .. }, members) in by_kind {
            let (class, mut run, mut pair, mut largest) = (classes.len() as u8, 0, 0, 0);
            for (index, number) in (0..).zip(members) {
                cursors[number as usize] = Cursor { class, index, run, pair, next: u32::MAX };
                let Shape { pairs, runs, start, end } = self.shapes[number as usize];
                run += if is_in_runs { runs } else { pairs } as usize;
                pair += u64::from(pairs);
                if pairs > 0 {
                    let last = if is_in_runs { start } else { end - 1 };
                    largest = u64::from(index) * objects as u64 + u64::from(last);
                }
            }
            let mut sums = is_in_runs.then(|| EliasFanoWriter::new(run + 1, pair));
            sums.iter_mut().for_each(|sums| sums.set(run, pair));
            classes.push(ClassWriter { starts: EliasFanoWriter::new(run, largest), sums });
        }
        RowsWriter { objects, object: 0, cursors, classes }
    }
}

/// The second pass, which must be given what the first was.
pub(crate) struct RowsWriter {
    objects: usize,
    object: u32,
    cursors: Vec<Cursor>,
    classes: Vec<ClassWriter>,
}

/// Where a row goes on.
#[derive(Clone, Default)]
struct Cursor {
    class: u8,
    /// The row's number in its class.
    index: u32,
    /// The runs and the pairs of the class that come before its next ones.
    run: usize,
    pair: u64,
    /// The object that would lengthen its last run.
    next: u32,
}

struct ClassWriter {
    starts: EliasFanoWriter,
    sums: Option<EliasFanoWriter>,
}

impl RowsWriter {
    /// As [`RowsSurvey::push`].
    #[inline]
    pub(crate) fn push(&mut self, rows: impl Iterator<Item = u32>) {
        let object = self.object;
        for row in rows {
            let cursor = &mut self.cursors[row as usize];
            let ClassWriter { starts, sums } = &mut self.classes[usize::from(cursor.class)];
            if sums.is_none() || cursor.next != object {
                let base = u64::from(cursor.index) * self.objects as u64;
                starts.set(cursor.run, base + u64::from(object));
                sums.iter_mut().for_each(|sums| sums.set(cursor.run, cursor.pair));
                cursor.run += 1;
            }
            cursor.pair += 1;
            cursor.next = object + 1;
        }
        self.object += 1;
    }

    pub(crate) fn finish(self) -> Rows {
        let address = |it: &Cursor| u64::from(it.index) * MOST_CLASSES + u64::from(it.class);
        let classes = self.classes.into_iter().map(|ClassWriter { starts, sums }| Class {
            starts: starts.finish(),
            sums: sums.map(EliasFanoWriter::finish),
        });
        let addresses = PackedInts::new(self.cursors.iter().map(address));
        Rows { objects: self.objects, addresses, classes: classes.collect() }
    }
}
