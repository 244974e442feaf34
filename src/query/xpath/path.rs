//! The subset of XPath 1.0 that sidx answers, and the refusal of the rest by name.

use crate::text::xml::name_len;
use crate::{Error, ErrorKind, Result};

/// How deep predicates, `not()` and the steps inside a predicate may nest.
const MOST_NESTED: usize = 64;

const SUBSET: &str = "use /, //, names, *, .., parent::, ancestor::, [@a], [@a='v'], [child], \
                      [not(...)] and [N]";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Axis {
    Child,
    Parent,
    Ancestor,
}

/// Something that is true or false of a node by itself.
#[derive(Debug, PartialEq, Eq)]
pub(super) enum Test<'a> {
    /// The node is an element, and not the document around the root.
    Element,
    Name(&'a str),
    Attribute(&'a str),
    Value(&'a str, &'a str),
    /// The step, which is along the child axis, selects something.
    Child(Box<Step<'a>>),
    Not(Box<Test<'a>>),
}

#[derive(Debug, PartialEq, Eq)]
pub(super) struct Step<'a> {
    /// Whether `//` comes before it.
    pub(super) is_deep: bool,
    pub(super) axis: Axis,
    /// The name test, and the predicates before the first `[N]`.
    pub(super) tests: Vec<Test<'a>>,
    /// From 1. Nothing is at position 0.
    pub(super) position: Option<usize>,
    pub(super) later_tests: Vec<Test<'a>>,
}

/// The steps of `path`. With or without a slash in front, it starts at the document.
pub(super) fn parse(path: &str) -> Result<Vec<Step<'_>>> {
    let mut parser = Parser { path, rest: path.trim_ascii_start(), depth: 0 };
    let mut steps = Vec::new();
    let mut is_deep = parser.eat("//");
    if !is_deep && parser.eat("/") && parser.rest.is_empty() {
        return Ok(steps);
    }
    loop {
        if parser.eat("..") {
            steps.push(Step::new(is_deep, Axis::Parent, Vec::new()));
        } else if is_deep && parser.rest.starts_with('.') {
            return parser.unsupported("`//.`, which selects text too,");
        } else if !parser.eat(".") {
            steps.push(parser.step(is_deep)?);
        }
        if parser.rest.is_empty() {
            return Ok(steps);
        }
        is_deep = parser.eat("//");
        if !is_deep {
            parser.expect("/")?;
        }
    }
}

impl<'a> Step<'a> {
    fn new(is_deep: bool, axis: Axis, tests: Vec<Test<'a>>) -> Self {
        Self { is_deep, axis, tests, position: None, later_tests: Vec::new() }
    }

    fn push(&mut self, test: Test<'a>) {
        if self.position.is_none() { &mut self.tests } else { &mut self.later_tests }.push(test);
    }
}

struct Parser<'a> {
    path: &'a str,
    /// It never starts with white space.
    rest: &'a str,
    depth: usize,
}

impl<'a> Parser<'a> {
    fn step(&mut self, is_deep: bool) -> Result<Step<'a>> {
        let axis = match self.word_before("::") {
            None | Some("child") => Axis::Child,
            Some("parent") => Axis::Parent,
            Some("ancestor") => Axis::Ancestor,
            Some(axis) => return self.unsupported(&format!("the axis {axis}::")),
        };
        if let Some(axis) = self.word_before("::") {
            self.take(axis.len());
            self.eat("::");
        }
        let test = if self.eat("*") { Test::Element } else { Test::Name(self.name()?) };
        let mut step = Step::new(is_deep, axis, vec![test]);
        while self.eat("[") {
            match self.take(self.rest.bytes().take_while(u8::is_ascii_digit).count()) {
                "" => step.push(self.test()?),
                digits => {
                    let position = digits.parse().unwrap_or(usize::MAX);
                    // After one position a single node is left, and it is the first.
                    let again = |first| if position == 1 { first } else { 0 };
                    step.position = Some(step.position.map_or(position, again));
                }
            }
            self.expect("]")?;
        }
        Ok(step)
    }

    fn test(&mut self) -> Result<Test<'a>> {
        if self.depth == MOST_NESTED {
            let message = format!("the path nests over {MOST_NESTED} deep, the limit; simplify it");
            return Err(Error::new(ErrorKind::Limit, message));
        }
        self.depth += 1;
        let test = if self.eat("@") {
            let name = self.name()?;
            if self.eat("=") { Test::Value(name, self.literal()?) } else { Test::Attribute(name) }
        } else if self.word_before("(") == Some("not") {
            self.eat("not");
            self.eat("(");
            let test = self.test()?;
            self.expect(")")?;
            Test::Not(Box::new(test))
        } else {
            self.child_test()?
        };
        self.depth -= 1;
        Ok(test)
    }

    /// `a/b` is true where `a[b]` is.
    fn child_test(&mut self) -> Result<Test<'a>> {
        if let Some(axis) = self.word_before("::").filter(|&axis| axis != "child") {
            return self.unsupported(&format!("the axis {axis}:: inside a predicate"));
        }
        let mut step = self.step(false)?;
        if !self.rest.starts_with("//") && self.eat("/") {
            if self.word_before("(") == Some("not") {
                return self.unexpected("a name");
            }
            step.push(self.test()?);
        }
        Ok(Test::Child(Box::new(step)))
    }

    fn name(&mut self) -> Result<&'a str> {
        let word = self.word();
        if word.ends_with(':') && self.rest[word.len()..].starts_with('*') {
            return self.unsupported(&format!("the wildcard {word}*"));
        }
        if word.is_empty() || self.word_before("(").is_some() {
            return self.unexpected("a name");
        }
        Ok(self.take(word.len()))
    }

    fn literal(&mut self) -> Result<&'a str> {
        let Some(quote @ ('"' | '\'')) = self.rest.chars().next() else {
            return self.refuse("comparing with anything but a string is not supported; quote it");
        };
        match self.rest[1..].find(quote) {
            Some(len) => Ok(&self.take(len + 2)[1..=len]),
            None => self.refuse("a quote is never closed; close it"),
        }
    }

    /// The name that comes next, without an axis's colons.
    fn word(&self) -> &'a str {
        let name = &self.rest[..name_len(self.rest)];
        name.split_once("::").map_or(name, |(axis, _)| axis)
    }

    fn word_before(&self, sign: &str) -> Option<&'a str> {
        Some(self.word()).filter(|word| {
            !word.is_empty() && self.rest[word.len()..].trim_ascii_start().starts_with(sign)
        })
    }

    fn take(&mut self, len: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(len);
        self.rest = rest.trim_ascii_start();
        taken
    }

    fn eat(&mut self, sign: &str) -> bool {
        self.rest.starts_with(sign) && !self.take(sign.len()).is_empty()
    }

    fn expect(&mut self, sign: &str) -> Result<()> {
        if self.rest.starts_with("//") || !self.eat(sign) {
            return self.unexpected(&format!("`{sign}`"));
        }
        Ok(())
    }

    /// Names the piece of XPath that comes next, or else says what was `wanted`.
    fn unexpected<T>(&self, wanted: &str) -> Result<T> {
        let (word, is_inside) = (self.word(), self.depth > 0);
        let sign =
            ["!=", "<=", ">=", "<", ">", "+", "-"].into_iter().find(|it| self.rest.starts_with(it));
        let what = match (self.rest.chars().next(), word, sign) {
            (_, "and" | "or" | "div" | "mod", _) => format!("the operator `{word}`"),
            (_, _, Some(sign)) => format!("the operator `{sign}`"),
            _ if self.word_before("(").is_some() => format!("{word}()"),
            (Some('|'), ..) => "the union `|`".into(),
            (Some('='), ..) => "comparing anything but an attribute with `=`".into(),
            (Some('@'), ..) => "selecting an attribute with `@`".into(),
            (Some('*'), ..) if is_inside => "`*` as an attribute or an operator".into(),
            (Some('('), ..) => "grouping with parentheses".into(),
            (Some('$'), ..) => "a variable".into(),
            (Some('.' | '/'), ..) if is_inside => {
                "`.`, `..`, `//` or a path from the root inside a predicate".into()
            }
            (None, ..) => {
                return self.refuse(&format!("it ends where {wanted} must follow; add that"));
            }
            _ => return self.refuse(&format!("{wanted} must stand here; {SUBSET}")),
        };
        self.unsupported(&what)
    }

    fn unsupported<T>(&self, what: &str) -> Result<T> {
        self.refuse(&format!("{what} is not supported; {SUBSET}"))
    }

    fn refuse<T>(&self, message: &str) -> Result<T> {
        let column = 1 + self.path[..self.path.len() - self.rest.len()].chars().count();
        Err(Error::new(ErrorKind::Query, format!("the path, at character {column}: {message}")))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spellings_of_one_path_agree() {
        for (plain, other) in [
            ("/a/b", " a / child :: b "),
            ("//a", ".//a/."),
            ("/a[b[@c='d']]", "/a[ b/@c = \"d\" ]"),
            ("/a[2][@b]", "/a[2][1][@b][1]"),
            ("/a[0]", "/a[2][2]"),
            ("/", "."),
        ] {
            assert_eq!(parse(plain).unwrap(), parse(other).unwrap());
        }
        let names = parse("/not/p:text/and[or]").unwrap();
        assert_eq!(names[1].tests, [Test::Name("p:text")]);
    }

    #[test]
    fn the_rest_of_xpath_is_refused_by_name() {
        for (path, name) in [
            ("//a/text()", "text()"),
            ("//a[last()]", "last()"),
            ("count(//a)", "count()"),
            ("//a[contains(@b, 'c')]", "contains()"),
            ("//a[b/not(c)]", "not()"),
            ("//a/following-sibling::b", "following-sibling::"),
            ("//a[parent::b]", "parent:: inside"),
            ("//a | //b", "union"),
            ("//a/@b", "attribute"),
            ("//a[@*]", "`*`"),
            ("//p:*", "p:*"),
            ("//a[@b and (@c)]", "`and`"),
            ("//a[@b!='c']", "`!=`"),
            ("//a[@b=1]", "quote it"),
            ("//a[b='c']", "comparing"),
            ("//a[1+1]", "`+`"),
            ("//a[.//b]", "inside a predicate"),
            ("(//a)[1]", "parentheses"),
            ("//.", "`//.`"),
            ("//a[@b='c]", "never closed"),
            ("//a[1.5]", "character 6"),
            ("//a[b", "`]`"),
            ("/a/", "a name"),
            ("///a", "a name"),
            ("", "a name"),
        ] {
            let error = parse(path).unwrap_err().to_string();
            assert!(error.contains(name), "{path}: {error}");
        }
        assert_eq!(parse(&"a[".repeat(100_000)).unwrap_err().kind(), ErrorKind::Limit);
    }
}
