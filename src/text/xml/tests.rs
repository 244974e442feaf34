use std::fmt::Write;

use super::*;

/// Each piece of markup with its offset, or the error.
fn outline(bytes: impl AsRef<[u8]>) -> String {
    let mut out = String::new();
    let outcome = parse(b"f", bytes.as_ref(), Purpose::Build, &mut |at, markup| {
        match markup {
            Markup::Open { name, attributes } => {
                write!(out, " {at}<{name}").unwrap();
                attributes.iter().for_each(|(name, value)| write!(out, ",{name}={value}").unwrap());
            }
            Markup::Close { is_empty } => {
                write!(out, " {}>{at}", if is_empty { "/" } else { "" }).unwrap()
            }
            Markup::Expanded => write!(out, " ;{at}").unwrap(),
            Markup::Leaf(leaf) => panic!("a build was given {leaf:?}"),
        }
        true
    });
    outcome.map_or_else(|error| error.to_string(), |()| out.trim_start().to_owned())
}

#[test]
fn offsets_are_those_of_the_source() {
    assert_eq!(outline("<a><b/>x<c:d></c:d ></a>\n"), "0<a 3<b />7 8<c:d />20 >24");
    assert_eq!(outline("\u{feff}<?xml version='1.0'?><é>&lt;</é>"), "24<é >37");
    assert_eq!(outline("<a><![CDATA[<b>]]><!--<c>--><?p <d>?></a>"), "0<a >41");
}

#[test]
fn values_are_normalised() {
    assert_eq!(
        outline("<a y = '>\"' x=\"&#65;&#x42;&amp;\r\n\t&#10;\"/>"),
        "0<a,x=AB&  \n,y=>\" />42"
    );
    let declared = "<!DOCTYPE a [<!ATTLIST a x CDATA #FIXED '>' y (p|q) #IMPLIED>]>";
    assert!(outline(format!("{declared}<a x=' p' y=' p  q '/>")).contains("a,x= p,y=p q "));
}

#[test]
fn an_internal_subset_may_hold_any_bracket() {
    let text = "<!-- c --><!DOCTYPE a [<!-- > ' --><!ELEMENT a ANY><?p ]> ?>\
                <!ENTITY % p '<!ENTITY f \"]>\">'>%p;<!ENTITY e '&f;&#38;#60;'>]><a x='&e;'/>";
    assert!(outline(text).contains("<a,x=]>< "), "{}", outline(text));
}

#[test]
fn elements_of_an_entity_stand_at_the_reference() {
    let text = "<!DOCTYPE a [<!ENTITY e '<b>&f;</b>'><!ENTITY f '<c/>'>]><a>&e;</a>";
    assert_eq!(outline(text), "57<a 60<b 60<c />60 >60 ;63 >67");
}

#[test]
fn external_entities_stay_unread() {
    assert_eq!(outline("<!DOCTYPE a [<!ENTITY e SYSTEM 'e.xml'>]><a>&e;</a>"), "41<a >51");
    assert_eq!(outline("<!DOCTYPE a SYSTEM 'a.dtd'><a x='&e;'>&e;</a>"), "27<a,x=&e; >45");
}

#[test]
fn expansion_is_bounded() {
    let level = |n: usize| format!("<!ENTITY e{} '{}'>", n + 1, format!("&e{n};").repeat(10));
    let levels: String = (0..12).map(level).collect();
    for root in ["<a>&e12;</a>", "<a x='&e12;'/>"] {
        let text = format!("<!DOCTYPE a [<!ENTITY e0 ''>{levels}]>{root}");
        assert!(outline(text).contains("expand past the limit"));
    }
    assert!(outline("<!DOCTYPE a [<!ENTITY e '&e;'>]><a>&e;</a>").contains("refers to itself"));
    assert!(outline("<!DOCTYPE a [<!ENTITY % e '&#37;e;'>%e;]><a/>").contains("refers to itself"));
}

#[test]
fn a_declared_encoding_gives_characters_and_keeps_offsets() {
    for (label, word) in [("ISO-8859-1", "éü"), ("Shift_JIS", "表ゾ"), ("ISO-2022-JP", "実主")]
    {
        let text = format!("<?xml version='1.0' encoding='{label}'?><a x='{word}'>{word}.<b/></a>");
        let bytes = encoding_rs::Encoding::for_label(label.as_bytes()).unwrap().encode(&text).0;
        let (a, end) = (label.len() + 33, bytes.len());
        let expected = format!("{a}<a,x={word} {}<b />{} >{end}", end - 8, end - 4);
        assert_eq!(outline(&bytes), expected);
        assert!(outline(&text).contains(word), "a converted file keeps its declaration");
    }
}

#[test]
fn faults_name_the_line_and_column() {
    let cases: [(&[u8], &str, &str); 23] = [
        (b"", "1:1", "no element"),
        (b"<a>\r\n <b></a>", "2:5", "close <b> first"),
        (b"<a>\n\xc3\xa9<b>", "2:2", "<b> is never closed"),
        (b"<a/></a>", "1:5", "remove it"),
        (b"<a/>\n<b/>", "2:1", "second root"),
        (b"<a/> x", "1:6", "outside the root"),
        (b"\n<?xml version='1.0'?><a/>", "2:1", "very start"),
        (b"<a x=1/>", "1:6", "quotes"),
        (b"<a x/>", "1:5", "no value"),
        (b"<a x='1'y='2'/>", "1:9", "white space"),
        (b"<a x='1' x='2'/>", "1:1", "twice"),
        (b"<a x='<'/>", "1:7", "&lt;"),
        (b"<a>1 < 2</a>", "1:7", "&lt;"),
        (b"<a>R&D</a>", "1:5", "&amp;"),
        (b"<a>&nbsp;</a>", "1:4", "not declared"),
        (b"<a>&#0;</a>", "1:4", "no XML character"),
        (b"<a>]]></a>", "1:4", "&gt;"),
        (b"<a><!-- -- --></a>", "1:4", "comment"),
        (b"<a><b", "1:4", "not closed"),
        (b"<a>\xe9</a>", "1:4", "Inputs::encoding"),
        (b"<?xml encoding='IBM855'?>\n<a>\xe9</a>", "2:4", "IBM855 is not known"),
        (b"<\0a\0/\0>\0", "1:2", "UTF-16"),
        (b"<!DOCTYPE a [<!ENTITY e '<b>'>]><a>&e;</a>", "1:36", "in the entity e"),
    ];
    for (text, location, cause) in cases {
        let error = outline(text);
        assert!(error.starts_with(&format!("f:{location}: ")) && error.contains(cause), "{error}");
    }
}

/// `xmllint --noout` refuses each of these too.
#[test]
fn rules_that_do_not_bear_on_the_tree_apply_to_new_documents_only() {
    let declarations = [
        "<!ELEMENT a>",
        "<!ELEMENT a (b,c|d)>",
        "<!ELEMENT a (b,(c)>",
        "<!ELEMENT a (#PCDATA|b)>",
        "<!ATTLIST a x TEXT #IMPLIED>",
        "<!ATTLIST a x (p|) #IMPLIED>",
        "<!ATTLIST a x CDATA #MAYBE>",
        "<!ATTLIST a x CDATA '<'>",
        "<!ENTITY e'x'>",
        "<!ENTITY e '50%'>",
        "<!ENTITY % e SYSTEM 'e' NDATA n>",
        "<!NOTATION n>",
        "<!-- -- -->",
        "<?xml version='1.0'?>",
        "%e;",
    ];
    let documents = [
        "<?xml?><a/>",
        "<?xml encoding='UTF-8'?><a/>",
        "<?xml version='2.0'?><a/>",
        "<?xml version='1.0'encoding='UTF-8'?><a/>",
        "<?xml version='1.0' standalone='true'?><a/>",
        "<?XML version='1.0'?><a/>",
        "<a><?p#?></a>",
        "<a>&#1;</a>",
        "<!-- -- --><!DOCTYPE a><a/>",
        "<!DOCTYPE a PUBLIC '{' 's'><a/>",
        "<!DOCTYPE a SYSTEM's'><a/>",
        "<!DOCTYPE a [<!ENTITY e SYSTEM 'e'>]><a x='&e;'/>",
        "<!DOCTYPE a [<!ENTITY e SYSTEM 'e' NDATA n>]><a>&e;</a>",
        "<?xml version='1.0' standalone='yes'?><!DOCTYPE a SYSTEM 's'><a>&e;</a>",
    ];
    let with_subset = declarations.map(|it| format!("<!DOCTYPE a [{it}]><a/>"));
    for text in with_subset.iter().map(String::as_str).chain(documents) {
        assert!(outline(text).contains("malformed XML"), "{text}");
        assert!(parse(b"f", text.as_bytes(), Purpose::Rebuild, &mut |_, _| true).is_ok(), "{text}");
    }
    let sound = "<?xml version='1.1' encoding='x' standalone='no' ?><!DOCTYPE a [\
                 <!ELEMENT a ( (b|c)+ , d? )*><!ELEMENT b (#PCDATA | c)*><!NOTATION n PUBLIC 'p'>\
                 <!ATTLIST a x (1|b) '1' y NOTATION (n) #REQUIRED ><?p?>]><a>&#1;</a>";
    assert!(outline(sound).contains("<a >"), "{}", outline(sound));
}

#[test]
fn a_query_gets_each_leaf_with_its_source() {
    let text = "<!DOCTYPE a [<!ENTITY e 'p<b/>q'>]><a z='1' y = \"&lt;\">x\r\n&amp;<![CDATA[<]]>\
                <!--c--><?t d?>o&e;</a>";
    let mut leaves = Vec::new();
    let purpose = Purpose::Query { document_len: text.len() };
    let outcome = parse(b"f", text.as_bytes(), purpose, &mut |at, markup| {
        if let Markup::Leaf(Leaf { name, value, end, .. }) = markup {
            leaves.push(format!("{}|{name}|{value}", &text[at..end]));
        }
        true
    });
    outcome.unwrap();
    let attributes = ["z='1'|z|1", "y = \"&lt;\"|y|<"];
    let others = ["x\r\n&amp;||x\n&", "<![CDATA[<]]>||<", "<!--c-->||c", "<?t d?>|t|d"];
    assert_eq!(leaves, [&attributes[..], &others, &["o&e;||op", "&e;||q"]].concat());
}

#[test]
fn any_change_to_a_document_is_read_or_refused() {
    let text = "<?xml version='1.0' encoding='gbk'?><!DOCTYPE a PUBLIC 'p' 's' [<!ENTITY e \
                '\u{feff}<b y=\"&#233;\"/>'><!ATTLIST a x ID 'v'>]><a x='é&lt;'>&e;<![CDATA[]]>\
                <!--c--><?p?><b/></a>";
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..20_000 {
        let mut bytes = text.as_bytes().to_vec();
        for _ in 0..rng.usize(1..4) {
            let (at, from) = (rng.usize(..bytes.len()), rng.usize(..text.len() - 3));
            let inserted = text.as_bytes()[from..][..rng.usize(..4)].iter().copied();
            bytes.splice(at..bytes.len().min(at + rng.usize(..4)), inserted);
        }
        let (mut last, mut depth) = (0, 0);
        let outcome = parse(b"f", &bytes, Purpose::Build, &mut |at, markup| {
            assert!((last..=bytes.len()).contains(&at));
            last = at;
            depth += i32::from(matches!(markup, Markup::Open { .. }));
            depth -= i32::from(matches!(markup, Markup::Close { .. }));
            true
        });
        assert!(outcome.is_err() || depth == 0);
    }
}
