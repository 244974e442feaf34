//! Matching a path against any number of globs.
//!
//! One automaton of all the globs has too many states to keep. So each glob has a *clue*, a string
//! that every match holds, and only those whose clues occur in a path are compiled and tried.

use std::collections::HashMap;
use std::sync::OnceLock;

use aho_corasick::AhoCorasick;
use globset::GlobBuilder;
use regex_automata::meta::Regex;
use regex_syntax::hir::{Hir, HirKind};

/// Globs that each match a whole path.
///
/// `*` stops at a slash and `**` does not. `?` and `[é]` each match a whole character.
#[derive(Debug)]
pub struct GlobSet {
    globs: Vec<(Hir, OnceLock<Option<Regex>>)>,
    /// Finds the distinct clues. With too many for that, no glob has one.
    finder: Option<AhoCorasick>,
    /// The numbers of the globs that have each clue, and of those that have none.
    with_clue: Vec<Vec<usize>>,
    without_clue: Vec<usize>,
}

impl GlobSet {
    /// An error is the number of a glob that is not valid, and the cause.
    pub fn new(globs: impl IntoIterator<Item = impl AsRef<str>>) -> Result<Self, (usize, String)> {
        let parse = |glob: &str| regex_syntax::parse(&regex_of(glob)?).map_err(|it| it.to_string());
        let parsed = (0..).zip(globs).map(|(n, glob)| parse(glob.as_ref()).map_err(|it| (n, it)));
        let trees: Vec<Hir> = parsed.collect::<Result<_, _>>()?;
        let mut holders = HashMap::<&[u8], usize>::new();
        trees.iter().flat_map(literals).for_each(|it| *holders.entry(it).or_default() += 1);
        let (mut clues, mut without_clue) = (HashMap::<&[u8], Vec<usize>>::new(), Vec::new());
        for (number, tree) in trees.iter().enumerate() {
            match literals(tree).min_by_key(|it| (holders[it], std::cmp::Reverse(it.len()))) {
                Some(clue) => clues.entry(clue).or_default().push(number),
                None => without_clue.push(number),
            }
        }
        let (clues, with_clue): (Vec<_>, Vec<_>) = clues.into_iter().unzip();
        let finder = AhoCorasick::new(clues).ok();
        if finder.is_none() {
            without_clue = (0..trees.len()).collect();
        }
        let globs = trees.into_iter().map(|tree| (tree, OnceLock::new())).collect();
        Ok(Self { globs, finder, with_clue, without_clue })
    }

    /// The number of the last glob that matches `path`.
    pub fn last_match(&self, path: &str) -> Option<usize> {
        let found = self.finder.iter().flat_map(|finder| finder.find_overlapping_iter(path));
        let mut clues = Vec::from_iter(found.map(|it| it.pattern()));
        clues.sort_unstable();
        clues.dedup();
        let lists = clues.iter().map(|&clue| &self.with_clue[clue]).chain([&self.without_clue]);
        lists.fold(None, |last, numbers| {
            let mut later = numbers.iter().copied().rev().take_while(|&it| Some(it) > last);
            later.find(|&number| self.matches(number, path)).or(last)
        })
    }

    fn matches(&self, number: usize, path: &str) -> bool {
        let (tree, regex) = &self.globs[number];
        // The engines that are slow to build are left out.
        let config = || Regex::config().nfa_size_limit(None).dfa(false).onepass(false);
        let regex =
            regex.get_or_init(|| Regex::builder().configure(config()).build_from_hir(tree).ok());
        regex.as_ref().is_some_and(|regex| regex.is_match(path))
    }
}

/// Strings that every match of `tree` holds.
fn literals(tree: &Hir) -> impl Iterator<Item = &[u8]> {
    let parts = if let HirKind::Concat(parts) = tree.kind() { &parts[..] } else { &[] };
    parts.iter().filter_map(|part| match part.kind() {
        HirKind::Literal(literal) => Some(&literal.0[..]),
        _ => None,
    })
}

/// A regular expression that matches the paths that `glob` does.
fn regex_of(glob: &str) -> Result<String, String> {
    let parsed = GlobBuilder::new(glob).literal_separator(true).build();
    let parsed = parsed.map_err(|error| error.kind().to_string())?;
    // globset writes an expression over bytes, with an escape for each one beyond ASCII.
    let (mut rest, mut bytes) = (parsed.regex().trim_start_matches("(?-u)"), b"(?s)".to_vec());
    while let Some((before, escape)) = rest.split_once('\\') {
        bytes.extend_from_slice(before.as_bytes());
        let digits = escape.strip_prefix('x').and_then(|after| after.get(..2));
        match digits.and_then(|digits| u8::from_str_radix(digits, 16).ok()) {
            Some(byte) if !byte.is_ascii() => {
                bytes.push(byte);
                rest = &escape["x00".len()..];
            }
            _ => {
                let escaped;
                (escaped, rest) = escape.split_at_checked(1).unwrap_or(("", escape));
                bytes.push(b'\\');
                bytes.extend_from_slice(escaped.as_bytes());
            }
        }
    }
    Ok(String::from_utf8_lossy(&bytes).into_owned() + rest)
}

#[test]
fn the_last_match_is_that_of_trying_every_glob() {
    let rng = &mut fastrand::Rng::with_seed(1);
    let mut join = |parts: &[&str], most| {
        String::from_iter((0..rng.usize(..most)).map(|_| parts[rng.usize(..parts.len())]))
    };
    for count in [0, 1, 5, 30, 200] {
        let parts = ["a", "b", "é", "/", "*a", "?", "/**/", "[aé]", "{a,bb}"];
        let globs = Vec::from_iter((0..count).map(|_| join(&parts, 6)));
        let regex = |glob: &String| Regex::new(&regex_of(glob).unwrap()).unwrap();
        let (set, each) = (GlobSet::new(&globs).unwrap(), Vec::from_iter(globs.iter().map(regex)));
        for path in (0..300).map(|_| join(&parts[..4], 7)) {
            assert_eq!(set.last_match(&path), each.iter().rposition(|it| it.is_match(&path)));
        }
    }
}

#[test]
fn only_the_globs_whose_clues_occur_are_compiled() {
    let set = GlobSet::new((0..2000).map(|it| format!("a/long/start/*<{it}>*.txt"))).unwrap();
    assert_eq!(set.last_match("a/long/start/file<7>.txt"), Some(7));
    assert_eq!(set.globs.iter().filter(|it| it.1.get().is_some()).count(), 1);
}
