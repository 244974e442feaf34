//! GNU grep's two syntaxes, translated into Rust's.

use super::brackets::{self, push_plain};
use super::tree::CONTINUATION;

/// The signs that need a backslash to stand for themselves.
pub(super) const OPERATORS: &[u8] = br"\.[]()|*+?{}^$";

/// Telling Rust's classes from POSIX's takes time quadratic in a pattern's length at worst.
const LONGEST_REPAIRED: usize = 1 << 14;

/// `pattern` with the parts rewritten that `grep -E` accepts and Rust's syntax does not: `[[]`,
/// `{,2}`, `\é`, a `{` or `)` that is no operator, and a repetition of nothing. `None` if it has none.
pub(super) fn extended(pattern: &[u8]) -> Option<Vec<u8>> {
    if pattern.len() > LONGEST_REPAIRED {
        return None;
    }
    let (mut rest, mut out) = (pattern, Vec::new());
    let (mut open_groups, mut has_operand) = (0, false);
    while let Some((&byte, after)) = rest.split_first() {
        let whole = std::mem::replace(&mut rest, after);
        // How many bytes are right as they stand. With none, the next part is rewritten.
        let kept = match byte {
            b'\\' if after.first().is_some_and(|it| !it.is_ascii()) => continue,
            b'\\' => escape_len(whole),
            b'[' => brackets::rust_class_len(whole).unwrap_or(0),
            b'(' if after.starts_with(b"?") => "(?".len(),
            b')' => usize::from(open_groups > 0),
            b'{' => 0,
            b'*' | b'+' | b'?' if !has_operand => continue,
            _ => 1,
        };
        if kept > 0 {
            out.extend_from_slice(&whole[..kept]);
            rest = &whole[kept..];
            open_groups += i32::from(byte == b'(') - i32::from(byte == b')');
        } else if byte == b'[' {
            brackets::translate(&mut rest, &mut out).ok()?;
        } else if byte == b'{'
            && let Some(count) = interval(&mut rest, b"}")
        {
            if has_operand {
                out.extend(count.bytes());
            }
            continue;
        } else {
            push_plain(byte, &mut out);
        }
        has_operand = !matches!(byte, b'(' | b'|');
    }
    (out != pattern).then_some(out)
}

/// The length of the escape that `pattern` starts with, such as `\.`, `\p{Greek}` or `\b{start}`.
fn escape_len(pattern: &[u8]) -> usize {
    match pattern {
        [_, b'p' | b'P' | b'x' | b'u' | b'U', b'{', ..] | [_, b'b', b'{', b'a'..=b'z', ..] => {
            memchr::memchr(b'}', pattern).map_or(pattern.len(), |brace| brace + 1)
        }
        _ => pattern.len().min(2),
    }
}

/// Reads `m`, `m,`, `,n` or `m,n` and then `closing`, if they come next, and gives that count in
/// Rust's syntax.
fn interval(rest: &mut &[u8], closing: &[u8]) -> Option<String> {
    let len = rest.iter().take_while(|&&byte| byte.is_ascii_digit() || byte == b',').count();
    let bounds = str::from_utf8(&rest[..len]).ok()?;
    let after = rest[len..].strip_prefix(closing)?;
    if bounds.is_empty() || bounds.matches(',').count() > 1 {
        return None;
    }
    *rest = after;
    let least = if bounds.starts_with(',') { "0" } else { "" };
    Some(format!("{{{least}{bounds}}}"))
}

/// `pattern` as `grep -G` reads it, or the cause for which that refuses it.
pub(super) fn basic(pattern: &[u8]) -> Result<Vec<u8>, &'static str> {
    let mut basic = Basic { rest: pattern, starts_branch: true, ..Basic::default() };
    while let Some(&byte) = basic.rest.split_off_first() {
        basic.read(byte)?;
    }
    Ok(basic.finish())
}

/// The translation of a basic regular expression, part of the way through.
#[derive(Default)]
struct Basic<'a> {
    rest: &'a [u8],
    out: Vec<u8>,
    /// Where each open group starts in `out`.
    groups: Vec<usize>,
    /// Where the thing starts that a repetition would apply to. With none, a `*` is itself.
    operand: Option<usize>,
    is_repeated: bool,
    /// The offsets in `out` where a `(` is still to be put.
    late_openings: Vec<usize>,
    /// Whether the pattern, a group or an alternative starts here. Only there is `^` an anchor.
    starts_branch: bool,
}

impl Basic<'_> {
    fn read(&mut self, byte: u8) -> Result<(), &'static str> {
        let starts_branch = std::mem::take(&mut self.starts_branch);
        let ends_branch = matches!(self.rest, [] | [b'\\', b')' | b'|', ..]);
        match byte {
            b'\\' => return self.read_escape(),
            b'*' if self.operand.is_some() => self.repeat("*"),
            b'^' if starts_branch => self.out.push(byte),
            b'$' if ends_branch => self.out.push(byte),
            b'.' => self.start_operand().push(byte),
            b'[' => {
                self.start_operand();
                brackets::translate(&mut self.rest, &mut self.out)?;
            }
            // The later bytes of a character belong to the operand that its first byte started.
            _ if CONTINUATION.contains(&byte)
                && self.out.last().is_some_and(|it| !it.is_ascii()) =>
            {
                self.out.push(byte)
            }
            _ => push_plain(byte, self.start_operand()),
        }
        Ok(())
    }

    fn read_escape(&mut self) -> Result<(), &'static str> {
        let &byte = self.rest.split_off_first().ok_or("it ends in a backslash")?;
        match byte {
            b'(' | b'|' => {
                if byte == b'(' {
                    self.groups.push(self.out.len());
                }
                self.out.push(byte);
                (self.operand, self.starts_branch) = (None, true);
            }
            b')' => {
                self.operand = Some(self.groups.pop().ok_or("unopened group")?);
                self.is_repeated = false;
                self.out.push(byte);
            }
            b'+' if self.operand.is_some() => self.repeat("+"),
            b'?' if self.operand.is_some() => self.repeat("?"),
            b'{' if self.operand.is_some() => {
                let count = interval(&mut self.rest, br"\}")
                    .ok_or(r"\{ starts no count such as \{2,5\}")?;
                self.repeat(&count);
            }
            b'1'..=b'9' => return Err("backreferences are not supported"),
            b'w' | b'W' | b's' | b'S' => self.start_operand().extend([b'\\', byte]),
            b'<' | b'>' | b'B' => self.push_anchor(&[b'\\', byte]),
            // In a group, so that a count after it is not read as `\b{start}` is.
            b'b' => self.push_anchor(br"(?:\b)"),
            b'`' => self.push_anchor(b"^"),
            b'\'' => self.push_anchor(b"$"),
            _ => push_plain(byte, self.start_operand()),
        }
        Ok(())
    }

    /// After nothing but anchors a `*` is still itself, as it is after `^`.
    fn push_anchor(&mut self, anchor: &[u8]) {
        if self.operand.is_some() {
            self.start_operand();
        }
        self.out.extend(anchor);
    }

    fn start_operand(&mut self) -> &mut Vec<u8> {
        (self.operand, self.is_repeated) = (Some(self.out.len()), false);
        &mut self.out
    }

    /// A second repetition needs a group, as Rust would read `a+?` as one that is lazy.
    fn repeat(&mut self, count: &str) {
        if let Some(start) = self.operand.filter(|_| self.is_repeated) {
            self.late_openings.push(start);
            self.out.push(b')');
        }
        self.out.extend(count.bytes());
        self.is_repeated = true;
    }

    /// The late openings go in all at once. One by one, a long row of stars would take hours.
    fn finish(mut self) -> Vec<u8> {
        self.late_openings.sort_unstable();
        let (mut whole, mut copied) = (Vec::new(), 0);
        for offset in self.late_openings {
            whole.extend_from_slice(&self.out[copied..offset]);
            whole.push(b'(');
            copied = offset;
        }
        whole.extend_from_slice(&self.out[copied..]);
        whole
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_what_rust_refuses_is_rewritten() {
        for (pattern, rewritten) in [
            (r"[[]\w{,2}", r"[\[]\w{0,2}"),
            (r"[\w-][^][\]", r"[\w-][^\]\[\\]"),
            (r"*a|(+b){)\p{Lu}{x", r"a|(b)\{\)\p{Lu}\{x"),
            (r"(?i){2}{,}", r"(?i){2}{0,}"),
            (r"\é+\\é", r"é+\\é"),
        ] {
            assert_eq!(extended(pattern.as_bytes()).unwrap(), rewritten.as_bytes(), "{pattern}");
        }
        assert_eq!(extended(br"[[:alpha:]&&[^a]]+?(b"), None);
    }

    #[test]
    fn basic_operators_have_backslashes() {
        for (pattern, rewritten) in [
            (r"^*a|b+\(^c$\|d\)\{,2\}$e^$", r"^\*a\|b\+(^c$|d){0,2}\$e\^$"),
            (r"a\(b**c\)***d**", r"a((((b*)*c)*)*)*(d*)*"),
            (r"é\+\?\d\<[]a-c[:digit:][.-.]\-]", r"(é+)?d\<[\]a-c[:digit:]\-\\\-]"),
            (r"[*--a][---b][:-:][[:digit:]-_]", r"[\*-\-a][\--\-b][:-:][[:digit:]\-_]"),
            (r"\<*a*\'*\|\b\{", r"\<\*a*$*|(?:\b)\{"),
        ] {
            assert_eq!(basic(pattern.as_bytes()).unwrap(), rewritten.as_bytes(), "{pattern}");
        }
        assert!(basic(&[b'*'; 1 << 20]).is_ok());
        for bad in [r"a\", r"a\)", r"a\{x", r"\(a\)\1", "[a", "[:space:]", "[[:blue:]]"] {
            assert!(basic(bad.as_bytes()).is_err(), "{bad}");
        }
    }
}
