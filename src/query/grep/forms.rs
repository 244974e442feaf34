//! A regular expression for text in a normal form. Each character that is written out stands for
//! its form, which is no operator and may be several characters: in NFKC, `ﬁ+` is `(?:fi)+`.

use std::borrow::Cow;
use std::ops::Range;

use regex_syntax::ast::parse::Parser;
use regex_syntax::ast::{Ast, ClassSet, ClassSetItem, Literal, LiteralKind, Span};
use regex_syntax::escape;

use super::options::MAX_REGEX_BYTES;
use crate::text::input::{Form, starts_afresh};

/// What takes the place of a stretch of the source.
type Edit = (Range<usize>, String);

/// `source` for text in `form`. What does not parse is left for the parser to name. None if it
/// would grow too large.
pub(super) fn in_form(source: &str, form: Form) -> Option<Cow<'_, str>> {
    let parsed = (!source.is_ascii()).then(|| Parser::new().parse(source).ok()).flatten();
    let Some(ast) = parsed else { return Some(source.into()) };
    let mut editor = Editor { source, form, edits: Vec::new(), room: MAX_REGEX_BYTES };
    let mut characters = Vec::new();
    editor.visit(&ast, &mut characters)?;
    for (span, normal) in editor.changed_clusters(characters) {
        editor.edits.push((span, format!("(?:{})", escape(&normal))));
    }
    editor.edits.sort_by_key(|(span, _)| (span.start, span.end));
    let (mut written, mut done) = (String::new(), 0);
    for (span, text) in &editor.edits {
        written.extend([&source[done..span.start], text]);
        done = span.end;
    }
    Some((written + &source[done..]).into())
}

struct Editor<'a> {
    source: &'a str,
    form: Form,
    edits: Vec<Edit>,
    /// The bytes that ranges may still add.
    room: usize,
}

impl Editor<'_> {
    /// Edits the classes in `ast`, and appends where its other characters are.
    fn visit(&mut self, ast: &Ast, characters: &mut Vec<Range<usize>>) -> Option<()> {
        match ast {
            Ast::Literal(literal) => characters.extend(written_out(literal)),
            Ast::Group(group) => self.visit(&group.ast, characters)?,
            Ast::Repetition(repetition) => self.visit(&repetition.ast, characters)?,
            Ast::Concat(all) => all.asts.iter().try_for_each(|it| self.visit(it, characters))?,
            Ast::Alternation(any) => {
                any.asts.iter().try_for_each(|it| self.visit(it, characters))?
            }
            Ast::ClassBracketed(class) => {
                let mut strings = self.visit_class(&class.kind)?;
                if !strings.is_empty() && !class.negated {
                    // The first branch that matches wins.
                    strings.sort_by_key(|it| std::cmp::Reverse(it.len()));
                    let branches: String = strings.iter().map(|it| escape(it) + "|").collect();
                    let Range { start, end } = range_of(&class.span);
                    self.edits.push((start..start + "[".len(), format!("(?:{branches}[")));
                    self.edits.push((end..end, ")".into()));
                }
            }
            _ => {}
        }
        Some(())
    }

    /// Edits the members whose form is one character. It gives the longer forms, which no class holds.
    fn visit_class(&mut self, set: &ClassSet) -> Option<Vec<String>> {
        let items = match set {
            ClassSet::Item(ClassSetItem::Union(union)) => &union.items[..],
            ClassSet::Item(item) => std::slice::from_ref(item),
            ClassSet::BinaryOp(both) => {
                self.visit_class(&both.lhs)?;
                return self.visit_class(&both.rhs).map(|_| Vec::new());
            }
        };
        let (mut characters, mut changed, mut strings) = (Vec::new(), Vec::new(), Vec::new());
        for item in items {
            match item {
                ClassSetItem::Literal(literal) => characters.extend(written_out(literal)),
                ClassSetItem::Bracketed(inner) => {
                    strings.extend(
                        self.visit_class(&inner.kind)?.into_iter().filter(|_| !inner.negated),
                    );
                }
                // A range such as that of all ideographs is not meant to take in their forms.
                ClassSetItem::Range(range)
                    if self.changes(&range.start) && self.changes(&range.end) =>
                {
                    let end = range.span.end.offset;
                    for character in range.start.c..=range.end.c {
                        let normal = self.changed(character.encode_utf8(&mut [0; 4]));
                        self.room =
                            self.room.checked_sub(normal.as_ref().map_or(1, String::len))?;
                        changed.extend(normal.map(|normal| (end..end, normal)));
                    }
                }
                _ => {}
            }
        }
        changed.extend(self.changed_clusters(characters));
        for (span, normal) in changed {
            match normal.parse::<char>() {
                Ok(one) => self.edits.push((span, format!(r"\x{{{:x}}}", u32::from(one)))),
                Err(_) => strings.push(normal),
            }
        }
        Some(strings)
    }

    /// Joins each character with the marks after it, and gives those whose form is another.
    fn changed_clusters(&self, mut characters: Vec<Range<usize>>) -> Vec<Edit> {
        characters.dedup_by(|next, cluster| {
            let joins =
                cluster.end == next.start && !starts_afresh(self.source[next.clone()].as_bytes());
            cluster.end = if joins { next.end } else { cluster.end };
            joins
        });
        let edit =
            |span: Range<usize>| self.changed(&self.source[span.clone()]).map(|it| (span, it));
        characters.into_iter().filter_map(edit).collect()
    }

    fn changes(&self, literal: &Literal) -> bool {
        written_out(literal).is_some_and(|span| self.changed(&self.source[span]).is_some())
    }

    fn changed(&self, text: &str) -> Option<String> {
        Some(self.form.apply_to_text(text)).filter(|normal| normal != text).map(Cow::into_owned)
    }
}

/// Where `literal` is, unless it is an escape, which means one character exactly.
fn written_out(literal: &Literal) -> Option<Range<usize>> {
    (literal.kind == LiteralKind::Verbatim).then(|| range_of(&literal.span))
}

fn range_of(span: &Span) -> Range<usize> {
    span.start.offset..span.end.offset
}
