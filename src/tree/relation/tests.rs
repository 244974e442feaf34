use std::cell::Cell;

use fastrand::Rng;

use super::LabelPattern::{With, Without};
use super::*;
use crate::ErrorKind;
use crate::sequence::{Access, GorOptions};
use crate::store::testing::{for_each_damage, round_trip};

/// Labels of very different frequencies, some of them in runs.
pub(crate) fn random_lists(rng: &mut Rng, objects: usize, labels: u32) -> Vec<Vec<u32>> {
    let mut lists = vec![Vec::new(); objects];
    for label in 0..labels {
        let (density, stickiness) = (rng.f64().powi(3), [0.0, 0.9][rng.usize(..2)]);
        let mut has = false;
        for list in &mut lists {
            has = if rng.f64() < stickiness { has } else { rng.f64() < density };
            list.extend(has.then_some(label));
        }
    }
    lists
}

/// The probes that one rank or select of the string index may take: the paper's t.
pub(crate) const PROBES: usize = GorOptions::DEFAULT_PROBES as usize;

/// A store that counts its probes.
pub(crate) struct Counting(Vec<Vec<u32>>, Cell<usize>);

impl Counting {
    /// Each object has about three of `labels` labels, and the small ones are frequent.
    pub(crate) fn random(rng: &mut Rng, objects: usize, labels: u32) -> Self {
        let list = |_| {
            let mut list: Vec<_> =
                (0..3).map(|_| (rng.f64().powi(4) * f64::from(labels)) as u32).collect();
            list.sort_unstable();
            list.dedup();
            list
        };
        Self((0..objects).map(list).collect(), Cell::new(0))
    }

    pub(crate) fn probes_of<T>(&self, query: impl FnOnce() -> T) -> usize {
        self.1.set(0);
        query();
        self.1.get()
    }
}

impl ObjectAccess for Counting {
    fn objects(&self) -> usize {
        self.0.len()
    }

    fn object_access(&self, object: usize, index: usize) -> Option<u32> {
        self.1.set(self.1.get() + 1);
        self.0.object_access(object, index)
    }
}

fn check(relation: &Relation<impl ObjectAccess>, lists: &[Vec<u32>], labels: u32) {
    for label in 0..labels + 2 {
        for (pattern, wanted) in [(With(label), true), (Without(label), false)] {
            let mut rank = 0;
            for (object, list) in lists.iter().enumerate() {
                let matches = list.contains(&label) == wanted;
                assert_eq!(relation.label_rank(pattern, object), rank);
                assert_eq!(relation.label_access(object, pattern), matches);
                if matches {
                    assert_eq!(relation.label_select(pattern, rank), Some(object));
                    rank += 1;
                }
            }
            for beyond in [lists.len(), usize::MAX] {
                assert_eq!(relation.label_rank(pattern, beyond), rank);
                assert_eq!(relation.label_select(pattern, rank.max(beyond)), None);
                assert!(!relation.label_access(beyond, pattern));
            }
            assert_eq!(relation.label_select(pattern, rank), None);
        }
        for range in (0..lists.len()).step_by(7).map(|start| start..start + start % 30) {
            let has = |&object: &usize| lists.get(object).is_some_and(|it| it.contains(&label));
            let expected: Vec<u32> = range.clone().filter(has).map(|it| it as u32).collect();
            let (holders, mut found) = (relation.holders(label), Vec::new());
            holders.append(range.clone(), &mut found);
            assert_eq!(found, expected);
            assert_eq!(holders.first_in(range), expected.first().map(|&it| it as usize));
        }
    }
}

/// The paper counts objects and labels from 1.
fn packed(lists: &PlainLists, first_row: u32) -> Relation<PackedLists> {
    Relation::packed(lists, first_row, Rows::new(lists.iter(), first_row..lists.labels()))
}

#[test]
fn figure_1() {
    let table = [[0, 1, 0, 1, 0], [0, 0, 0, 1, 0], [1, 0, 1, 1, 0], [1, 1, 0, 0, 1]];
    let column =
        |object: usize| (1..=4).filter(|&it| table[it as usize - 1][object] == 1).collect();
    let lists: Vec<Vec<u32>> = (0..5).map(column).collect();
    let relation = Relation::new(lists.clone()).unwrap();
    let pairs = pairs::Pairs { index: &relation.index.pairs, store: relation.store(), order: None };
    let (rows, objects): (Vec<_>, Vec<_>) =
        (0..pairs.len()).map(|pair| (pairs.access(pair), pairs.object_of(pair))).unzip();
    assert_eq!(rows, [3, 4, 1, 4, 3, 1, 2, 3, 4]);
    let unary = |object| "0".repeat(objects.iter().filter(|&&it| it == object).count()) + "1";
    assert_eq!((0..5).map(unary).collect::<String>(), "00100101000101");
    check(&relation, &lists, 5);
}

#[test]
fn agrees_with_the_lists() {
    let mut rng = Rng::with_seed(1);
    for objects in (0..30).chain([70, 300]) {
        let labels = rng.u32(..12);
        let lists = random_lists(&mut rng, objects, labels);
        check(&Relation::new(lists.clone()).unwrap(), &lists, labels);
        let plain = PlainLists::read(&lists).unwrap();
        let packed = packed(&plain, rng.u32(..=plain.labels()));
        check(&round_trip(&packed), &lists, labels);
    }
}

/// Each query first takes one rank, for the number of the label's objects.
#[test]
fn probes_do_not_grow_with_the_relation() {
    let rng = &mut Rng::with_seed(3);
    for (objects, labels) in [(100, 5), (3000, 200), (20_000, 4000)] {
        let relation = Relation::new(Counting::random(rng, objects, labels)).unwrap();
        let (store, mut selecting) = (relation.store(), 0);
        for _ in 0..300 {
            let (label, object) = (rng.u32(..labels) >> rng.u32(..12), rng.usize(..objects));
            let rank = relation.label_rank(With(label), object);
            for pattern in [With(label), Without(label)] {
                assert!(store.probes_of(|| relation.label_rank(pattern, object)) <= 2 * PROBES);
                assert!(store.probes_of(|| relation.label_access(object, pattern)) <= 4 * PROBES);
            }
            selecting = selecting.max(store.probes_of(|| relation.label_select(With(label), rank)));
            let halvings = objects.ilog2() as usize + 2;
            let negated = store.probes_of(|| relation.label_select(Without(label), object));
            assert!(negated <= (1 + halvings) * PROBES);
        }
        assert!((1..=2 * PROBES).contains(&selecting), "{selecting} probes");
    }
}

#[test]
fn bad_lists_are_refused() {
    let kind = |list: &[u32]| Relation::new(vec![list]).unwrap_err().kind();
    assert_eq!([kind(&[2, 1]), kind(&[1, 1])], [ErrorKind::Input; 2]);
    assert_eq!(kind(&[u32::MAX]), ErrorKind::Limit);
}

#[test]
fn damage_keeps_objects_in_range_and_in_order() {
    let lists = PlainLists::read(&random_lists(&mut Rng::with_seed(2), 60, 6)).unwrap();
    for_each_damage(&packed(&lists, 2), |relation| {
        for label in 0..6 {
            let (holders, mut found) = (relation.holders(label), Vec::new());
            holders.append(3..60, &mut found);
            assert!(
                found.is_sorted_by(|a, b| a < b) && found.iter().all(|it| (3..60).contains(it))
            );
            assert!(holders.first_in(9..30).is_none_or(|object| (9..30).contains(&object)));
            assert!(holders.rank(40) <= holders.len());
            let other = relation.label_select(Without(label), 5);
            assert!(other.is_none_or(|object| object < relation.index.objects()));
        }
    });
}
