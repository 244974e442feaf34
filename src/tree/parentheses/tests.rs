//! Every operation against a tree of pointers.

use super::*;
use crate::bits::cpu::on_every_path;
use crate::store::testing::{for_each_damage, round_trip};

/// A node of the pointer tree, which numbers its nodes in pre-order.
#[derive(Default)]
struct Model {
    parent: Option<usize>,
    children: Vec<usize>,
    child_rank: usize,
    depth: usize,
    height: usize,
    size: usize,
    post_order: usize,
    leaves: Range<usize>,
}

fn pointer_tree(parentheses: &[bool]) -> Vec<Model> {
    let (mut nodes, mut open) = (Vec::<Model>::new(), Vec::<usize>::new());
    let (mut closed, mut leaves) = (0, 0);
    for &opens in parentheses {
        let count = nodes.len();
        if opens {
            let parent = open.last().copied();
            let child_rank = parent.map_or(0, |parent| nodes[parent].children.len());
            parent.inspect(|&parent| nodes[parent].children.push(count));
            let (depth, leaves) = (open.len(), leaves..leaves);
            nodes.push(Model { parent, child_rank, depth, leaves, ..Model::default() });
            open.push(count);
        } else {
            let number = open.pop().unwrap();
            let heights = nodes[number].children.iter().map(|&child| nodes[child].height + 1);
            let height = heights.max().unwrap_or(0);
            leaves += usize::from(height == 0);
            let node = &mut nodes[number];
            (node.height, node.size) = (height, count - number);
            (node.post_order, node.leaves.end) = (closed, leaves);
            closed += 1;
        }
    }
    nodes
}

/// A random walk that tends to open with a probability that changes now and then.
fn random_tree(rng: &mut fastrand::Rng, nodes: usize) -> Vec<bool> {
    let (mut parentheses, mut left, mut depth) = (vec![true], nodes - 1, 1);
    let (mut bias, stretch) = (rng.f64(), 1 << rng.usize(1..14));
    while depth > 0 {
        if rng.usize(..stretch) == 0 {
            bias = rng.f64() * 0.9;
        }
        let opens = left > 0 && (depth == 1 || rng.f64() < bias);
        (left, depth) = if opens { (left - 1, depth + 1) } else { (left, depth - 1) };
        parentheses.push(opens);
    }
    parentheses
}

/// Checks every `stride`-th node, and `climbs` pairs of nodes.
fn check(parentheses: &[bool], stride: usize, climbs: usize, rng: &mut fastrand::Rng) {
    let nodes = pointer_tree(parentheses);
    let tree = round_trip(&OrdinalTree::new(parentheses.iter().copied()).unwrap());
    let node = |number: usize| tree.pre_order_select(number).unwrap();
    assert_eq!((tree.node_count(), tree.leaf_count()), (nodes.len(), nodes[0].leaves.end));
    assert_eq!(tree.pre_order_select(nodes.len()).or(tree.post_order_select(nodes.len())), None);
    assert_eq!(tree.leaf_select(tree.leaf_count()), None);
    for (number, model) in nodes.iter().enumerate().step_by(stride) {
        let this = node(number);
        assert_eq!(tree.pre_order_rank(this), number);
        assert_eq!(tree.post_order_rank(this), model.post_order);
        assert_eq!(tree.post_order_select(model.post_order), Some(this));
        assert_eq!(tree.parent(this), model.parent.map(node));
        assert_eq!((tree.depth(this), tree.degree(this)), (model.depth, model.children.len()));
        assert_eq!(
            (tree.subtree_size(this), tree.subtree_height(this)),
            (model.size, model.height)
        );
        assert_eq!(tree.leaf_rank(this), model.leaves.start);
        assert_eq!(tree.leaf_size(this), model.leaves.len());
        assert_eq!(tree.is_leaf(this), model.children.is_empty());
        assert_eq!(tree.leaf_select(model.leaves.start) == Some(this), tree.is_leaf(this));
        assert_eq!(tree.first_child(this), model.children.first().copied().map(node));
        assert_eq!(tree.child_rank(this), model.child_rank);
        assert_eq!(tree.child_select(this, model.children.len()), None);
        assert_eq!(tree.child_select(this, model.children.len() + 1), None);
        assert_eq!(tree.level_ancestor(this, model.depth), Some(tree.root()));
        assert_eq!(tree.level_ancestor(this, model.depth + 1), None);
        let next = model.parent.and_then(|parent| {
            assert_eq!(tree.child_select(node(parent), model.child_rank), Some(this));
            nodes[parent].children.get(model.child_rank + 1).copied()
        });
        assert_eq!(tree.next_sibling(this), next.map(node));
    }
    for _ in 0..climbs {
        let a = rng.usize(..nodes.len());
        let b = (a + (rng.usize(..nodes.len()) >> rng.usize(..8))) % nodes.len();
        let (mut x, mut y, mut distance) = (a, b, 0);
        while x != y {
            let later = if x > y { &mut x } else { &mut y };
            (*later, distance) = (nodes[*later].parent.unwrap(), distance + 1);
        }
        assert_eq!(tree.lowest_common_ancestor(node(a), node(b)), node(x));
        assert_eq!(tree.distance(node(a), node(b)), distance);
        assert_eq!(tree.level_ancestor(node(b), nodes[b].depth - nodes[x].depth), Some(node(x)));
    }
}

#[test]
fn random_trees_agree_with_pointers() {
    let mut rng = fastrand::Rng::with_seed(50);
    on_every_path(|| {
        for nodes in (1..70).chain(250..262).chain([512, 2047, 2048, 2049, 5000, 16_384, 40_000]) {
            check(&random_tree(&mut rng, nodes), 1, 200, &mut rng);
        }
    });
}

#[test]
fn a_path_and_a_star_of_a_million_nodes_agree_with_pointers() {
    const NODES: usize = 1_000_000;
    let mut rng = fastrand::Rng::with_seed(51);
    let path: Vec<bool> = (0..2 * NODES).map(|at| at < NODES).collect();
    let star = [&[true][..], &[true, false].repeat(NODES - 1), &[false]].concat();
    for shape in [path, star] {
        check(&shape, 53, 50, &mut rng);
    }
}

#[test]
fn anything_but_one_tree_is_refused() {
    for text in ["", ")", "(", "(()", "())", "()()", ")("] {
        let error = OrdinalTree::new(text.bytes().map(|byte| byte == b'(')).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Input, "{text}");
    }
}

#[test]
fn damage_never_turns_a_search_round() {
    let tree = OrdinalTree::new(random_tree(&mut fastrand::Rng::with_seed(52), 2200)).unwrap();
    for_each_damage(&tree, |tree| {
        for rank in [0, 700, 2199] {
            let nodes = [tree.pre_order_select(rank), tree.post_order_select(rank)];
            for node in nodes.into_iter().chain([tree.leaf_select(rank)]).flatten() {
                assert!(tree.parent(node).is_none_or(|parent| parent < node));
                assert!(tree.next_sibling(node).is_none_or(|next| next > node));
                assert!(tree.lowest_common_ancestor(node, Node(900)) <= node);
                assert!(tree.leaf_size(node).max(tree.subtree_size(node)) <= tree.node_count());
                tree.child_select(node, tree.degree(node) / 2);
                tree.level_ancestor(node, tree.child_rank(node));
                tree.level_ancestor(node, tree.distance(node, Node(9)) + tree.subtree_height(node));
            }
        }
    });
}
