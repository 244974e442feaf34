use fastrand::Rng;

use super::LabelPattern::{With, Without};
use super::*;
use crate::ErrorKind;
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
#[test]
fn figure_1() {
    let table = [[0, 1, 0, 1, 0], [0, 0, 0, 1, 0], [1, 0, 1, 1, 0], [1, 1, 0, 0, 1]];
    let column =
        |object: usize| (1..=4).filter(|&it| table[it as usize - 1][object] == 1).collect();
    let lists: Vec<Vec<u32>> = (0..5).map(column).collect();
    let relation = Relation::new(lists.clone()).unwrap();
    let (rows, objects) = relation.index.pairs(relation.store());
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
        let packed = Relation::packed(&plain, rng.u32(..=plain.labels())).unwrap();
        check(&round_trip(&packed), &lists, labels);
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
    for_each_damage(&Relation::packed(&lists, 2).unwrap(), |relation| {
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
