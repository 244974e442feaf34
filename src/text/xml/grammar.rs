//! The grammar of the markup around the elements: declarations, comments and processing
//! instructions. It applies only to new documents.

use super::fault::Parsed;
use super::scanner::{Scanner, continues_name};

const ATTRIBUTE_TYPES: [&str; 8] =
    ["CDATA", "ID", "IDREF", "IDREFS", "ENTITY", "ENTITIES", "NMTOKEN", "NMTOKENS"];

/// What `<?xml ...?>` says that changes which documents are well formed.
#[derive(Clone, Copy, Default)]
pub(super) struct XmlDeclaration {
    /// XML 1.1 allows references to control characters.
    pub(super) is_version_1_1: bool,
    /// Every entity must be declared in the document itself.
    pub(super) is_standalone: bool,
}

/// From after `<?xml`.
pub(super) fn xml_declaration(mut scanner: Scanner<'_>) -> Parsed<XmlDeclaration> {
    let is_version = |value: &str| {
        let minor = value.strip_prefix("1.").unwrap_or_default();
        !minor.is_empty() && minor.bytes().all(|byte| byte.is_ascii_digit())
    };
    let is_encoding = |value: &str| {
        value.starts_with(|first: char| first.is_ascii_alphabetic())
            && value.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"._-".contains(&byte))
    };
    let Some(version) = setting(&mut scanner, ("version", "1.0"), &is_version)? else {
        return scanner.fault("<?xml ...?> does not start with a version", "write version=\"1.0\"");
    };
    setting(&mut scanner, ("encoding", "UTF-8"), &is_encoding)?;
    let is_answer = |value: &str| matches!(value, "yes" | "no");
    let standalone = setting(&mut scanner, ("standalone", "yes"), &is_answer)?;
    scanner.space();
    scanner.expect("?>")?;
    Ok(XmlDeclaration {
        is_version_1_1: version == "1.1",
        is_standalone: standalone == Some("yes"),
    })
}

/// Passes white space and `name="value"`, if those come next, and returns the value.
fn setting<'a>(
    scanner: &mut Scanner<'a>,
    (name, example): (&str, &str),
    is_valid: &dyn Fn(&str) -> bool,
) -> Parsed<Option<&'a str>> {
    let mut ahead = *scanner;
    if !(ahead.space() && ahead.eat(name)) {
        return Ok(None);
    }
    let value = ahead.value()?;
    if !is_valid(value.rest()) {
        let remedy = format!("write one like \"{example}\"");
        return value.fault(format!("{name} cannot have this value"), remedy);
    }
    *scanner = ahead;
    Ok(Some(value.rest()))
}

/// Checks the comment or the processing instruction that starts here, if one does.
pub(super) fn remark(mut scanner: Scanner<'_>) -> Parsed<()> {
    if scanner.eat("<!--") {
        scanner.skip_past("--")?;
        if !scanner.eat(">") {
            return scanner.fault("a comment holds `--`", "part them");
        }
    } else if scanner.eat("<?") {
        let start = scanner;
        if scanner.name()?.eq_ignore_ascii_case("xml") {
            return start.fault("`xml` is kept for <?xml ...?> at the very start", "correct it");
        } else if !scanner.eat("?>") {
            scanner.expect_space()?;
        }
    }
    Ok(())
}

/// Passes the type and the default of an attribute, and gives the default value if it has one.
pub(super) fn attribute_definition<'a>(scanner: &mut Scanner<'a>) -> Parsed<Option<Scanner<'a>>> {
    let start = *scanner;
    if scanner.eat("NOTATION") {
        scanner.expect_space()?;
        choices(scanner, |it| it.name().map(drop))?;
    } else if scanner.rest().starts_with('(') {
        choices(scanner, name_token)?;
    } else if !ATTRIBUTE_TYPES.contains(&scanner.name()?) {
        return start.fault("this is no type of attribute", "write one such as CDATA");
    }
    scanner.expect_space()?;
    if scanner.eat("#REQUIRED") || scanner.eat("#IMPLIED") {
        return Ok(None);
    }
    if scanner.eat("#FIXED") {
        scanner.expect_space()?;
    }
    scanner.quoted().map(Some)
}

/// `(a | b | c)`.
fn choices(scanner: &mut Scanner<'_>, choice: fn(&mut Scanner<'_>) -> Parsed<()>) -> Parsed<()> {
    scanner.expect("(")?;
    loop {
        scanner.space();
        choice(scanner)?;
        scanner.space();
        if !scanner.eat("|") {
            return scanner.expect(")");
        }
    }
}

/// Unlike a name, it may start with a digit.
fn name_token(scanner: &mut Scanner<'_>) -> Parsed<()> {
    let len = scanner.rest().len() - scanner.rest().trim_start_matches(continues_name).len();
    scanner.at += len;
    if len > 0 { Ok(()) } else { scanner.fault("a choice is empty", "give it a value") }
}

/// What an element may hold: `EMPTY`, `ANY`, `(#PCDATA | a)*` or a form like `(a, (b | c)+)?`.
pub(super) fn content_model(scanner: &mut Scanner<'_>) -> Parsed<()> {
    if scanner.eat("EMPTY") || scanner.eat("ANY") {
        return Ok(());
    }
    scanner.expect("(")?;
    scanner.space();
    if !scanner.eat("#PCDATA") {
        return child_elements(scanner);
    }
    scanner.space();
    if scanner.eat(")*") || scanner.eat(")") {
        return Ok(());
    }
    while scanner.eat("|") {
        scanner.space();
        scanner.name()?;
        scanner.space();
    }
    scanner.expect(")*")
}

/// From after the first parenthesis.
fn child_elements(scanner: &mut Scanner<'_>) -> Parsed<()> {
    let eat_count = |scanner: &mut Scanner<'_>| ["?", "*", "+"].iter().any(|it| scanner.eat(it));
    // For each open group, the sign between its parts, once it has had one.
    let mut groups: Vec<Option<&str>> = vec![None];
    loop {
        scanner.space();
        if scanner.eat("(") {
            groups.push(None);
            continue;
        }
        scanner.name()?;
        loop {
            eat_count(scanner);
            let Some(separator) = groups.last_mut() else { return Ok(()) };
            scanner.space();
            if !scanner.eat(")") {
                let found = if scanner.rest().starts_with('|') { "|" } else { "," };
                scanner.expect(separator.get_or_insert(found))?;
                break;
            }
            groups.pop();
        }
    }
}
