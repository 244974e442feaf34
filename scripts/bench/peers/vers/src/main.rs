//! Times the operations of sidx's `OrdinalTree` and of vers-vecs' `BpTree` on one tree.
//!
//!     vers-peer SHAPE NODES ROUNDS
//!
//! prints a line an operation: its name, sidx's nanoseconds, and those of vers-vecs if it has it.

use std::hint::black_box;
use std::time::Instant;

use fastrand::Rng;
use sidx::tree::{Node, OrdinalTree};
use vers_vecs::{BitVec, BpTree, LevelTree, SubtreeSize, Tree};

const QUERIES: usize = 200_000;

/// A random node as each library knows it, and the other arguments of its queries.
struct Query {
    rank: usize,
    ours: Node,
    theirs: usize,
    levels: usize,
    other: Node,
}

fn shape(name: &str, nodes: usize, rng: &mut Rng) -> Vec<bool> {
    let inside = match name {
        "path" => (0..2 * nodes - 2).map(|at| at < nodes - 1).collect(),
        "star" => [true, false].repeat(nodes - 1),
        // Every tree is as likely as any other: a shuffle, turned to start at its lowest point.
        "uniform" => {
            let mut walk: Vec<bool> = (0..2 * nodes - 2).map(|at| at % 2 == 0).collect();
            rng.shuffle(&mut walk);
            let (mut excess, mut lowest) = (0_i64, (0, 0));
            for (at, &opens) in walk.iter().enumerate() {
                excess += if opens { 1 } else { -1 };
                lowest = lowest.min((excess, at + 1));
            }
            walk.rotate_left(lowest.1);
            walk
        }
        // Each subtree takes a random share of what is left, which is shallow like a suffix tree.
        "bushy" => {
            let (mut walk, mut left) = (Vec::new(), vec![nodes - 1]);
            while let Some(room) = left.pop() {
                walk.push(room > 0);
                if room > 0 {
                    let size = rng.usize(1..=room);
                    left.extend([room - size, size - 1]);
                }
            }
            walk.pop();
            walk
        }
        _ => panic!("no shape {name}"),
    };
    [&[true][..], &inside, &[false]].concat()
}

/// The nanoseconds of one call, and the answers.
fn time<T>(queries: &[Query], operation: impl Fn(&Query) -> T) -> (f64, Vec<T>) {
    let mut answers: Vec<T> = queries.iter().rev().map(&operation).collect();
    let start = Instant::now();
    answers.iter_mut().zip(queries).for_each(|(answer, query)| *answer = operation(query));
    (start.elapsed().as_nanos() as f64 / queries.len() as f64, black_box(answers))
}

fn median(mut times: Vec<f64>) -> f64 {
    times.sort_by(f64::total_cmp);
    times[times.len() / 2]
}

fn main() {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [nodes, rounds] = [1, 2].map(|at| arguments[at].parse::<usize>().expect("a number"));
    let mut rng = Rng::with_seed(1);
    let parentheses = shape(&arguments[0], nodes, &mut rng);
    let ours = OrdinalTree::new(parentheses.iter().copied()).expect("a tree");
    let theirs: BpTree = BpTree::from_bit_vector(BitVec::from_bits_iter(parentheses));
    let node = |rank| ours.pre_order_select(rank).expect("a node");
    let query = |_| {
        let rank = rng.usize(..nodes);
        let (levels, other) = (rng.usize(..=ours.depth(node(rank))), node(rng.usize(..nodes)));
        Query { rank, ours: node(rank), theirs: theirs.node_handle(rank), levels, other }
    };
    let queries: Vec<Query> = (0..QUERIES).map(query).collect();
    let bits = |bytes: usize| 8.0 * bytes as f64 / nodes as f64;
    println!("bits\t{}\t{}", bits(ours.size_in_bytes()), bits(theirs.heap_size()));

    let same_node = |a: &Option<Node>, b: &Option<usize>| {
        a.map(|it| ours.pre_order_rank(it)) == b.map(|it| theirs.node_index(it))
    };
    macro_rules! both {
        ($name:ident, $agree:expr, |$query:ident| $our:expr, $their:expr) => {{
            let mut times = [Vec::new(), Vec::new()];
            for _ in 0..rounds {
                let (our_time, ours) = time(&queries, |$query| $our);
                let (their_time, theirs) = time(&queries, |$query| $their);
                assert!(ours.iter().zip(&theirs).all(|(a, b)| $agree(a, b)), stringify!($name));
                times[0].push(our_time);
                times[1].push(their_time);
            }
            let [ours, theirs] = times.map(median);
            println!("{}\t{ours}\t{theirs}", stringify!($name));
        }};
    }
    macro_rules! alone {
        ($name:ident, |$query:ident| $($argument:expr),+) => {{
            let once = |_| time(&queries, |$query| ours.$name($($argument),+)).0;
            println!("{}\t{}", stringify!($name), median((0..rounds).map(once).collect()));
        }};
    }
    both!(parent, same_node, |it| ours.parent(it.ours), theirs.parent(it.theirs));
    both!(first_child, same_node, |it| ours.first_child(it.ours), theirs.first_child(it.theirs));
    both!(next_sibling, same_node, |it| ours.next_sibling(it.ours), theirs.next_sibling(it.theirs));
    both!(
        level_ancestor,
        same_node,
        |it| ours.level_ancestor(it.ours, it.levels),
        theirs.level_ancestor(it.theirs, it.levels as u64)
    );
    both!(
        pre_order_select,
        same_node,
        |it| ours.pre_order_select(it.rank),
        Some(theirs.node_handle(it.rank))
    );
    both!(
        pre_order_rank,
        usize::eq,
        |it| ours.pre_order_rank(it.ours),
        theirs.node_index(it.theirs)
    );
    both!(depth, usize::eq, |it| ours.depth(it.ours), theirs.depth(it.theirs) as usize);
    both!(
        subtree_size,
        usize::eq,
        |it| ours.subtree_size(it.ours),
        theirs.subtree_size(it.theirs).unwrap_or(0)
    );
    alone!(post_order_rank, |it| it.ours);
    alone!(post_order_select, |it| it.rank);
    alone!(child_rank, |it| it.ours);
    alone!(child_select, |it| it.ours, it.rank % 2);
    alone!(degree, |it| it.ours);
    alone!(leaf_rank, |it| it.ours);
    alone!(leaf_select, |it| it.rank % ours.leaf_count());
    alone!(leaf_size, |it| it.ours);
    alone!(subtree_height, |it| it.ours);
    alone!(lowest_common_ancestor, |it| it.ours, it.other);
    alone!(distance, |it| it.ours, it.other);
}
