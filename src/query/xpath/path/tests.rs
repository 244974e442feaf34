use super::*;
use crate::ErrorKind;

#[test]
fn spellings_of_one_path_agree() {
    for (plain, other) in [
        ("/a/b", " a / child :: b "),
        ("//a", ".//a/."),
        ("//a", "descendant::a"),
        ("/a[b[@c='d']]", "/a[ b/@c = \"d\" ]"),
        ("/a[@b='c'][d]", "/a['c' = attribute::b and (d)]"),
        ("/a[2]", "/a[position() = 2]"),
        ("/a[b > 1]", "/a[1 < b]"),
        ("/", "."),
    ] {
        assert_eq!(parse(plain).unwrap(), parse(other).unwrap());
    }
    let names = parse("/not/p:text/and[or]").unwrap();
    assert_eq!(names[0].steps[1].name, Some("p:text"));
}

#[test]
fn the_rest_of_xpath_is_refused_by_name() {
    for (path, name) in [
        ("count(//a)", "count()"),
        ("//a[substring(@b, 2)]", "substring()"),
        ("//a[b/not(c)]", "not()"),
        ("//a/following::b", "following::"),
        ("//a[b | c]", "union"),
        ("//a[@b=@c]", "comparing"),
        ("//a[@b+1]", "`+`"),
        ("//a[//b]", "inside a predicate"),
        ("//a[$b]", "variable"),
        ("//a[count(b/c)=1]", "one step"),
        ("//a[contains(b//c/d, 'e')]", "argument"),
        ("//a[@b='c]", "never closed"),
        ("//a[1;]", "character 6"),
        ("//a[b", "`]`"),
        ("/a/", "a name"),
        ("///a", "a name"),
        ("", "a name"),
    ] {
        let error = parse(path).unwrap_err().to_string();
        assert!(error.contains(name), "{path}: {error}");
    }
    for piece in ["a[", "(", "b/", "1+", "not(", "string("] {
        let path = format!("a[{}", piece.repeat(100_000));
        assert_eq!(parse(&path).unwrap_err().kind(), ErrorKind::Limit, "{piece}");
    }
}
