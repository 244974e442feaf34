use fastrand::Rng;

use super::*;
use crate::store::testing::{for_each_damage, round_trip};
use crate::tree::relation::tests::{Counting, PROBES, random_lists};

/// A shape, and each node's ancestors from the root down.
fn random_shape(rng: &mut Rng, nodes: usize) -> (OrdinalTree, Vec<Vec<usize>>) {
    let (mut walk, mut open, mut ancestors) = (Vec::new(), Vec::new(), Vec::new());
    let closing = [0.0, 0.3, 0.5, 0.6, 1.0][rng.usize(..5)];
    for node in 0..nodes {
        while open.len() > 1 && rng.f64() < closing {
            walk.extend(open.pop().map(|_| false));
        }
        ancestors.push(open.clone());
        open.push(node);
        walk.push(true);
    }
    walk.extend(open.iter().map(|_| false));
    (OrdinalTree::new(walk).unwrap(), ancestors)
}

fn check(tree: &LabeledTree<impl ObjectAccess>, above: &[Vec<usize>], lists: &[Vec<u32>]) {
    let len = lists.len();
    let children_of = |node| (0..len).filter(move |&other| above[other].last() == Some(&node));
    let order = [0].into_iter().chain((0..len).flat_map(children_of));
    for (rank, node) in order.enumerate() {
        assert_eq!((tree.dfuds_rank(node), tree.dfuds_select(rank)), (Some(rank), Some(node)));
    }
    assert_eq!((tree.dfuds_rank(len), tree.dfuds_select(len)), (None, None));

    let mut rng = Rng::with_seed(len as u64);
    for (node, label) in (0..=len).chain([usize::MAX]).flat_map(|it| (0..6).map(move |to| (it, to)))
    {
        let has = |other: &usize| lists[*other].contains(&label);
        let descendants: Vec<_> =
            (0..len).filter(has).filter(|&it| above[it].contains(&node)).collect();
        let children: Vec<_> = children_of(node).filter(has).collect();
        let ancestors: Vec<_> =
            above.get(node).into_iter().flatten().copied().filter(has).collect();
        assert_eq!(tree.descendants(node, label).collect::<Vec<_>>(), descendants);
        assert_eq!(tree.children(node, label).collect::<Vec<_>>(), children);
        assert_eq!(tree.ancestors(node, label).collect::<Vec<_>>(), ancestors);
        for after in [rng.usize(..len), node.saturating_add(rng.usize(..6)), usize::MAX] {
            let first = |nodes: &[usize]| nodes.iter().copied().find(|&other| other > after);
            assert_eq!(tree.first_descendant_after(node, label, after), first(&descendants));
            assert_eq!(tree.first_child_after(node, label, after), first(&children));
            assert_eq!(tree.first_ancestor_after(node, label, after), first(&ancestors));
        }
    }
}

fn packed(shape: &OrdinalTree, lists: &Vec<Vec<u32>>, first_row: u32) -> LabeledTree<PackedLists> {
    let lists = PlainLists::read(lists).unwrap();
    LabeledTree::packed(shape.parentheses().clone(), &lists, first_row.min(lists.labels()))
}

#[test]
fn agrees_with_a_naive_tree() {
    let mut rng = Rng::with_seed(1);
    for nodes in (1..30).chain([40, 50, 60, 70, 80, 200]) {
        let ((shape, above), lists) =
            (random_shape(&mut rng, nodes), random_lists(&mut rng, nodes, 5));
        check(&LabeledTree::new(&shape, lists.clone()).unwrap(), &above, &lists);
        check(&round_trip(&packed(&shape, &lists, rng.u32(..3))), &above, &lists);
    }
}

/// A label's first use costs a rank for its count, a range two more, and each result a select.
#[test]
fn probes_follow_the_results_and_not_the_tree() {
    let rng = &mut Rng::with_seed(2);
    for (nodes, labels) in [(100, 5), (600, 40), (2000, 300), (2000, 3000), (3000, 20)] {
        let shape = random_shape(rng, nodes).0;
        let tree = LabeledTree::new(&shape, Counting::random(rng, nodes, labels)).unwrap();
        let (store, mut most) = (tree.store(), 0);
        for _ in 0..100 {
            let (label, node) =
                (rng.u32(..labels) >> rng.u32(..12), rng.usize(..nodes) >> rng.u32(..12));
            let after = rng.usize(node..nodes);
            let five = store.probes_of(|| tree.descendants(node, label).take(5).count());
            assert!(five <= (3 + 5) * PROBES);
            most = most.max(store.probes_of(|| tree.first_descendant_after(node, label, after)));
            let family = tree.dfuds.children(node).len();
            let searches = if family > NARROW { 4 } else { 1 + 3 * family };
            let child = store.probes_of(|| tree.first_child_after(node, label, after));
            assert!(child <= searches * PROBES, "{child} probes among {family} children");
            let halvings = nodes.ilog2() as usize + 2;
            let ancestor = store.probes_of(|| tree.first_ancestor_after(after, label, node));
            assert!(ancestor <= (3 + halvings) * PROBES);
        }
        assert!((1..=4 * PROBES).contains(&most), "{most} probes");
    }
}

#[test]
fn every_node_needs_a_list() {
    let shape = OrdinalTree::new([true, false]).unwrap();
    assert_eq!(LabeledTree::new(&shape, vec![[0], [1]]).unwrap_err().kind(), ErrorKind::Input);
}

#[test]
fn damage_keeps_relatives_in_range() {
    let walk = format!("((()(()))(()())()((())){})", "()".repeat(NARROW));
    let shape = OrdinalTree::new(walk.bytes().map(|byte| byte == b'(')).unwrap();
    let lists =
        (0..shape.node_count() as u32).map(|node| vec![node % 2, 2 + node / 7 % 2]).collect();
    for_each_damage(&packed(&shape, &lists, 1), |tree| {
        for (node, label) in [(0, 0), (1, 2), (4, 0), (11, 3)] {
            let (labeled, mut found) = (tree.labeled(label), Vec::new());
            labeled.append_children(node, &mut found);
            tree.append_children(node, &mut found);
            found.extend(labeled.ancestors(node, 1).chain(tree.parent(node)).map(|it| it as u32));
            found.extend(tree.descendants(node, label).map(|it| it as u32));
            assert!(
                found.len() <= 5 * tree.len() && found.iter().all(|&it| (it as usize) < tree.len())
            );
        }
    });
}
