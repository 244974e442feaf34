//! Patterns are bytes, but the parser of regular expressions reads only UTF-8. The *source* of a
//! pattern is what the parser is given: there, each byte outside UTF-8 is an escape.

use super::brackets::next_class;

/// The source that matches plain text.
pub(super) fn source_of_text(text: &[u8]) -> String {
    let mut source = String::new();
    push_outside_classes(text, regex_syntax::escape_into, &mut source);
    source
}

/// The source of a regular expression in Rust's syntax.
pub(super) fn source_of_regex(mut regex: &[u8]) -> String {
    if let Ok(source) = str::from_utf8(regex) {
        return source.into();
    }
    let (mut source, as_it_is) = (String::new(), |text: &str, out: &mut String| out.push_str(text));
    while let Some(class) = next_class(regex) {
        push_outside_classes(&regex[..class.start], as_it_is, &mut source);
        push_class(&regex[class.clone()], &mut source);
        regex = &regex[class.end..];
    }
    push_outside_classes(regex, as_it_is, &mut source);
    source
}

fn push_outside_classes(bytes: &[u8], push_utf8: fn(&str, &mut String), source: &mut String) {
    for chunk in bytes.utf8_chunks() {
        push_utf8(chunk.valid(), source);
        source.extend(chunk.invalid().iter().map(|byte| format!(r"(?-u:\x{byte:02x})")));
    }
}

/// No group can stand inside a class. So one with a byte outside UTF-8 becomes a class of bytes as
/// a whole, which the parser refuses if it also has a character outside ASCII.
fn push_class(class: &[u8], source: &mut String) {
    if let Ok(class) = str::from_utf8(class) {
        return source.push_str(class);
    }
    source.push_str("(?-u:");
    for chunk in class.utf8_chunks() {
        source.push_str(chunk.valid());
        // A backslash just before such a byte is a member itself, as it is to POSIX.
        let backslashes = chunk.valid().bytes().rev().take_while(|&byte| byte == b'\\').count();
        if backslashes % 2 == 1 {
            source.push('\\');
        }
        source.extend(chunk.invalid().iter().map(|byte| format!(r"\x{byte:02x}")));
    }
    source.push(')');
}
