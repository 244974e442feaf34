//! Patterns in grep's dialects: one that GNU grep accepts selects the lines that it does there.
//! The first byte chooses the dialect, and each later one a piece of the pattern.
#![no_main]

use std::process::Command;
use std::sync::LazyLock;

use regex_automata::meta::Regex;
use sidx::{Format, Index, RegexOptions};
use sidx_fuzz::folder;

/// The characters of the lines. Each is also a piece.
const CHARACTERS: &str = r"ab1é,:=&-]^[.\*+?{}()|$";
const LONGER_PIECES: &str = r"\( \) \| \+ \? \{ \} \. \* \é \w \S \< \> \b \B \` \' {0} {1,} {,2}
    \{1\} \{,2\} [^ [:alpha:] [:punct:] [.a.] [.].] [=-=]";
const MOST_PIECES: usize = 10;
/// GNU grep can take minutes over a few nested repetitions.
const GREP_SECONDS: &str = "1";
/// The status of `timeout` where the program is not installed.
const NOT_FOUND: i32 = 127;

/// Where GNU grep's two matchers disagree or err: on an anchor that is repeated or follows
/// another, a count of nothing, and a `$` before a plain `)` or `|`.
const UNDEFINED_IN_BASIC: &str = r"(?x) . \\[<>bB`'] \\? [*+?{] | \$ [)|]
    | (\^ | \\[<>bB`']) \\[<>bB`']";
const UNDEFINED_IN_EXTENDED: &str = r"(?x) (\\[<>bB] | [$^]) [*+?{] | (^ | [(|]) [*+?]* \{";
/// What has another meaning in Rust's syntax, which comes first: some escapes, flags, lazy
/// repetitions, and in brackets escapes, operators, nesting and a range from `]`.
const RUSTS_OWN: &str = r"(?x) \\[a1`'] | \\b\{ | [(+}]\?
    | \[ .* (\\ | && | --) | \[ .* \[ .* \] .* \] | \[ \^? \]-";

struct Dialect {
    flag: &'static str,
    options: RegexOptions,
    /// Matches the patterns that are not compared.
    left_out: Regex,
}

static DIALECTS: LazyLock<[Dialect; 3]> = LazyLock::new(|| {
    let dialect = |flag, options, left_out: &[&str]| Dialect {
        flag,
        options,
        left_out: Regex::new_many(left_out).unwrap(),
    };
    [
        dialect("-F", RegexOptions::new().fixed(true), &[]),
        dialect("-G", RegexOptions::new().basic(true), &[UNDEFINED_IN_BASIC]),
        dialect("-E", RegexOptions::new(), &[UNDEFINED_IN_EXTENDED, RUSTS_OWN]),
    ]
});

static PIECES: LazyLock<Vec<&str>> = LazyLock::new(|| {
    CHARACTERS.split_inclusive(|_| true).chain(LONGER_PIECES.split_whitespace()).collect()
});

/// Every line of up to two characters, and some longer ones. The file `lines` has them too.
static INDEX: LazyLock<Index> = LazyLock::new(|| {
    let mut text = String::from("\naaa\naab\naba\nabab\nbbb\na{1\na{1}\na{,}\n{1}\n");
    for first in CHARACTERS.chars() {
        text.extend([first, '\n']);
        text.extend(CHARACTERS.chars().flat_map(|second| [first, second, '\n']));
    }
    std::fs::write(folder().join("lines"), &text).unwrap();
    sidx_fuzz::index_of(text.as_bytes(), Format::Text, true).unwrap()
});

fn lines_of_sidx(options: RegexOptions, pattern: &str) -> sidx::Result<String> {
    let mut lines = String::new();
    INDEX.grep(&options.compile(&[pattern])?).lines(|line| {
        lines.extend([str::from_utf8(line.text).unwrap(), "\n"]);
        Ok(())
    })?;
    Ok(lines)
}

/// `None` if it refuses the pattern, or takes too long.
fn lines_of_gnu_grep(flag: &str, pattern: &str) -> Option<String> {
    let mut grep = Command::new("timeout");
    grep.args([GREP_SECONDS, "grep", flag, "-e", pattern]).arg(folder().join("lines"));
    let output = grep.env("LC_ALL", "C.UTF-8").output().expect("this target needs `timeout`");
    assert_ne!(output.status.code(), Some(NOT_FOUND), "this target needs GNU grep");
    matches!(output.status.code(), Some(0 | 1)).then(|| String::from_utf8(output.stdout).unwrap())
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((&choice, bytes)) = input.split_first() else { return };
    let dialect = &DIALECTS[usize::from(choice) % DIALECTS.len()];
    // Any bytes are translated or refused.
    let _ = dialect.options.compile(&[bytes]);

    let pieces = bytes.iter().map(|&byte| PIECES[usize::from(byte) % PIECES.len()]);
    let pattern: String = pieces.take(MOST_PIECES).collect();
    let ours = lines_of_sidx(dialect.options, &pattern).map_err(|error| error.to_string());
    // A named class is the one kind of nesting that both syntaxes read alike.
    let outline = pattern.replace("[:alpha:]", "b").replace("[:punct:]", "b");
    if !dialect.left_out.is_match(&outline)
        && let Some(theirs) = lines_of_gnu_grep(dialect.flag, &pattern)
    {
        assert_eq!(ours, Ok(theirs), "grep {} {pattern}", dialect.flag);
    }
});
