//! POSIX classes such as `[[:upper:]]`. In Rust's syntax they hold only ASCII. Here they hold what
//! they do in glibc's UTF-8 locales, except where `(?-u)` asks for bytes.

use std::borrow::Cow;

use regex_syntax::ast::parse::Parser;
use regex_syntax::ast::{Ast, ClassAscii, ClassAsciiKind, ClassSet, ClassSetItem, Flag};

const LETTERS: &str = r"\p{Alphabetic}[\p{Nd}--0-9]";
/// Spaces that do not part words, such as U+00A0, are not white space.
const BLANKS: &str = r"\t[\p{Zs}--\xa0\u2007\u202f]";
const LINE_BREAKS: &str = r"\n-\r\u2028\u2029";
const CONTROLS: &str = r"\p{Cc}\u2028\u2029";

/// `source` with each POSIX class written out. What does not parse is left for the parser to name.
pub(super) fn for_all_scripts(source: &str, ignore_case: bool) -> Cow<'_, str> {
    let parsed = source.contains("[:").then(|| Parser::new().parse(source).ok()).flatten();
    let Some(ast) = parsed else { return source.into() };
    let (mut found, mut written, mut done) = (Vec::new(), String::new(), 0);
    find_in(&ast, &mut true, &mut found);
    for class in found {
        if let Some(members) = members(&class.kind, ignore_case) {
            let opening = if class.negated { "[^" } else { "[" };
            written.extend([&source[done..class.span.start.offset], opening, "[", &members, "]]"]);
            done = class.span.end.offset;
        }
    }
    (written + &source[done..]).into()
}

/// `None` for a class that is ASCII in every locale.
fn members(kind: &ClassAsciiKind, ignore_case: bool) -> Option<String> {
    use ClassAsciiKind::*;
    let unseen = format!(r"\p{{Cn}}{CONTROLS}");
    Some(match kind {
        Alpha => LETTERS.into(),
        Upper | Lower if ignore_case => LETTERS.into(),
        Upper => r"\p{Uppercase}\p{Lt}".into(),
        // Four letters such as ǅ have both a lower and an upper case.
        Lower => r"\p{Lowercase}\u01c5\u01c8\u01cb\u01f2".into(),
        Alnum => format!("0-9{LETTERS}"),
        Blank => BLANKS.into(),
        Space => format!("{BLANKS}{LINE_BREAKS}"),
        Cntrl => CONTROLS.into(),
        Print => format!("^{unseen}"),
        Graph => format!("^{unseen}{BLANKS}"),
        Punct => format!("^{unseen}{BLANKS}0-9{LETTERS}"),
        Ascii | Digit | Xdigit | Word => return None,
    })
}

/// Appends the POSIX classes of `ast` that stand where Unicode is on, from left to right.
fn find_in<'a>(ast: &'a Ast, is_unicode: &mut bool, found: &mut Vec<&'a ClassAscii>) {
    match ast {
        Ast::Flags(set) => *is_unicode = set.flags.flag_state(Flag::Unicode).unwrap_or(*is_unicode),
        Ast::Group(group) => {
            let set = group.flags().and_then(|flags| flags.flag_state(Flag::Unicode));
            find_in(&group.ast, &mut set.unwrap_or(*is_unicode), found);
        }
        Ast::Repetition(repetition) => find_in(&repetition.ast, is_unicode, found),
        Ast::Concat(concat) => concat.asts.iter().for_each(|it| find_in(it, is_unicode, found)),
        Ast::Alternation(any) => any.asts.iter().for_each(|it| find_in(it, is_unicode, found)),
        Ast::ClassBracketed(class) if *is_unicode => find_in_set(&class.kind, found),
        _ => {}
    }
}

fn find_in_set<'a>(set: &'a ClassSet, found: &mut Vec<&'a ClassAscii>) {
    match set {
        ClassSet::Item(item) => find_in_item(item, found),
        ClassSet::BinaryOp(both) => {
            find_in_set(&both.lhs, found);
            find_in_set(&both.rhs, found);
        }
    }
}

fn find_in_item<'a>(item: &'a ClassSetItem, found: &mut Vec<&'a ClassAscii>) {
    match item {
        ClassSetItem::Ascii(class) => found.push(class),
        ClassSetItem::Bracketed(class) => find_in_set(&class.kind, found),
        ClassSetItem::Union(union) => union.items.iter().for_each(|it| find_in_item(it, found)),
        _ => {}
    }
}
