//! What `terms` matches, however it is spelled.

use std::ops::Range;

use fastrand::Rng;
use sidx::{Alphabet, Builder, Index, OverlapOptions, Regex, Span, Strategy};
use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;
use unicode_segmentation::UnicodeSegmentation;

use crate::support::index_of;

const SOFT_HYPHEN: char = '\u{ad}';

/// What texts are made of. Each term ends within a dozen bytes, so that any fits a tiny shard.
pub const PIECES: &str = "a |A\n|cat_|Cat, |CAT.|cAt-| it's |It’s|’|3.14;|**| é |E\u{301}-|É.|ß |SS |\
    ﬁ |fi |Ｆi |c\u{ad}at |\u{ad}| \u{301}|ΟΣ |ος |Я |я |日|本|ガ |ｶﾞ |。|😀|\0|    |\r\n|\u{200b}";

/// Where the terms of `text` lie, for text of those pieces: the words of its runs of letters.
pub fn terms(text: &[u8]) -> Vec<Range<usize>> {
    let is_attached = |it: char| is_combining_mark(it) || it == SOFT_HYPHEN;
    let chunks = text.utf8_chunks().map(|chunk| chunk.valid());
    let runs = chunks.flat_map(|it| it.split(|it: char| !it.is_alphanumeric() && !is_attached(it)));
    let words = runs.flat_map(str::split_word_bounds).filter(|it| !it.starts_with(is_attached));
    let start = |term: &str| term.as_ptr().addr() - text.as_ptr().addr();
    words.map(|it| start(it)..start(it) + it.trim_end_matches(SOFT_HYPHEN).len()).collect()
}

/// What such a term is compared by.
pub fn key(term: &[u8]) -> Vec<u8> {
    let visible = String::from_utf8_lossy(term).replace(SOFT_HYPHEN, "");
    String::from_iter(visible.nfkc()).to_uppercase().into()
}

fn index(documents: &[impl AsRef<[u8]>]) -> Index {
    index_of(Builder::new().alphabet(Alphabet::Terms), documents)
}

/// The keys of `text` in order, with a space between them.
fn keys(text: &[u8]) -> String {
    let index = index(&[text]);
    index.verify_deep().unwrap();
    assert_eq!(index.extract(Span::whole(0)).unwrap(), text);
    let mut found = Vec::new();
    for (key, _) in index.cursor().edges().unwrap() {
        let hits = index.locate(&key).unwrap().into_iter();
        found.extend(hits.map(|hit| (hit.start, String::from_utf8(key.clone()).unwrap())));
    }
    found.sort();
    Vec::from_iter(found.into_iter().map(|it| it.1)).join(" ")
}

#[test]
fn spellings_fold_to_one_key_and_punctuation_parts_terms() {
    for (text, expected) in [
        ("It’s **late**.", "it s late"),
        ("it's itʼs it`s it´s", "it s it s it s it s"),
        ("# _a_ __b__ `snake_case`\n> camelCase", "a b snake case camelcase"),
        ("3.14 1,000 1\u{202f}000 e.g. word.Next a:b", "3 14 1 000 1 000 e g word next a b"),
        ("a-b–c—d\u{a0}e\u{200b}f…g", "a b c d e f g"),
        ("\u{feff}hy\u{ad}phen\u{ad} a\u{2060}b \u{200e}c", "hyphen ab c"),
        ("ﬁne Ｆｕｌｌ１ 𝐁𝐨𝐥𝐝 x² Ⅳ ㎏ Acme™", "fine full1 bold x2 iv kg acme"),
        ("É E\u{301} e\u{301}\u{323} \u{301}a", "é é ẹ\u{301} a"),
        ("Straße STRASSE STRAẞE", "strasse strasse strasse"),
        ("ΟΔΟΣ οδος ᾼ Привет", "οδοσ οδοσ αι привет"),
        ("İz i\u{307}z Iz ız", "iz iz iz iz"),
        ("灯台はライトｶﾞｲﾄﾞ。⼀Ab か\u{3099}", "灯 台 は ライトガイド 一 ab が"),
        ("한글 \u{1112}\u{1161}\u{11ab} हिन्दी", "한글 한 हिन्दी"),
        ("a😀b 👍🏽 1\u{fe0f}\u{20e3} 1½", "a b 1 1 ½"),
        ("?! \n", ""),
    ] {
        assert_eq!(keys(text.as_bytes()), expected, "{text}");
    }
    assert_eq!(keys(b"It\x92s a\0b \xe6\x97"), "it s a b");
}

#[test]
fn gaps_may_fill_whole_shards_and_whole_documents() {
    let text = format!("(One{}TWO)", "-=… \n".repeat(40));
    let builder = Builder::new().alphabet(Alphabet::Terms).shard_size(16);
    let index = index_of(builder, &["?!", &text, "", "..."]);
    index.verify_deep().unwrap();
    assert_eq!(index.locate("one two").unwrap(), [Span::new(1, 1..text.len() as u64 - 1)]);
    assert_eq!(index.extract(Span::whole(1)).unwrap(), text.as_bytes());
    assert_eq!(index.extract(Span::whole(3)).unwrap(), b"...");
    assert_eq!(index.searcher().count(&["?!", "two?"]).unwrap(), [0, 1]);
}

#[test]
fn grep_looks_terms_up_and_matches_the_text_as_it_is() {
    let index = index(&["Cafe\u{301} ﬁn\nCAFÉ_bar\nStraße İz\ncaf\u{ad}e\nカフェ\nother"]);
    for (pattern, expected) in [
        ("Cafe", &[1][..]),
        ("cafe", &[]),
        ("(?i)caf[eé]", &[1, 2]),
        ("É_b", &[2]),
        ("ﬁn", &[1]),
        ("fin", &[]),
        ("aß+e İ", &[3]),
        ("f\u{ad}e", &[4]),
        ("フェ", &[5]),
    ] {
        let (regex, mut lines) = (Regex::new(pattern).unwrap(), Vec::new());
        let grep = index.grep(&regex).line_numbers(true).strategy(Strategy::Literal);
        assert_eq!(grep.plan().unwrap().strategy, Strategy::Literal, "{pattern}");
        let keep = |line: sidx::Line<'_>| {
            lines.extend(line.number);
            Ok(())
        };
        grep.lines(keep).unwrap();
        assert_eq!(lines, expected, "{pattern}");
    }
}

/// The gaps are longer than what is searched at a time, so a record comes in several passages.
#[test]
fn the_margins_of_a_record_are_covered_with_the_terms_beside_them() {
    let (index, rng) = (index(&["a b c d e f"]), &mut Rng::with_seed(1));
    for round in 0..40 {
        let mut gap = || "?".repeat([1, 3, 300_000][rng.usize(..3)]);
        let [first, second, third, last] = [(); 4].map(|()| gap());
        let [before, after] = [round % 2, round / 2 % 2].map(|count| "x".repeat(count));
        let record = format!("{first}{before}{second}A, B C d{third}{after}{last}");
        let options = OverlapOptions::new().min_len(1 + round as u64 / 4 % 3);
        let overlap = index.overlap([&record], &options).unwrap().remove(0);
        let margin = |other: &str, len: usize| if other.is_empty() { len as u64 } else { 0 };
        let margins =
            [margin(&before, first.len() + second.len()), margin(&after, third.len() + last.len())];
        let in_spans: u64 = overlap.spans.iter().map(|it| it.end - it.start).sum();
        assert_eq!(overlap.margins, margins, "round {round}");
        assert_eq!(overlap.covered, in_spans + margins[0] + margins[1]);
    }
    let overlaps = index.overlap(["“B c, D?”", "?!"], &OverlapOptions::new()).unwrap();
    assert_eq!([overlaps[0].share(), overlaps[1].share()], [1.0, 0.0]);
}
