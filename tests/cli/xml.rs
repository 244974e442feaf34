//! `build --format xml`, `sidx xpath` and `--within`.

use serde_json::json;

use crate::support::Folder;

const XML: [&str; 2] = ["--format", "xml"];
const MENU: &str =
    "<menu>\n<dish hot='yes'>soup\tand <b>soup</b></dish><dish>no soup</dish></menu>";

fn count(folder: &Folder, path: &str) -> String {
    String::from_utf8(folder.run(&["xpath", "i", path, "--count"]).stdout).unwrap()
}

#[test]
fn prints_each_element_on_one_line() {
    let folder = Folder::indexed_files(&[("m", MENU), ("n", "<dish/>")], &XML);
    let dishes = "<dish hot='yes'>soup\\tand <b>soup</b></dish>\n<dish>no soup</dish>\n<dish/>\n";
    assert_eq!(folder.run(&["xpath", "i", "//dish"]).ok(), dishes);
    assert_eq!(folder.run(&["xpath", "i", "/menu", "--raw"]).ok(), format!("{MENU}\n"));
    assert_eq!(folder.run(&["xpath", "i", "//b", "-H"]).ok(), "m\t32\t<b>soup</b>\n");
    let object = json!({"document": "n", "offset": 0, "end": 7, "text": "<dish/>"});
    assert_eq!(folder.run(&["xpath", "i", "/dish", "--json"]).json(), [object]);
    assert_eq!(folder.run(&["xpath", "i", "//*", "-c", "--json"]).json(), [json!({"count": 5})]);
    assert_eq!(folder.run(&["xpath", "i", "//cup", "--count"]).not_found(), "0\n");
    assert_eq!(folder.run(&["xpath", "i", "//b", "-q"]).ok(), "");
    assert_eq!(folder.run(&["extract", "i", "--doc", "m"]).ok(), MENU);
}

/// xmllint selects the same nodes.
#[test]
fn attributes_text_and_predicates_on_text() {
    let shelf = "<s xmlns:p='u'><b id=\"1\"><t>A &amp; B</t><n>9.5</n></b>\n\
                 <p:b id='2'><t> C  <![CDATA[<D>]]></t><n>10</n></p:b><b/></s>";
    let folder = Folder::indexed(shelf, &XML);
    for (path, expected) in [
        ("//@*", "id=\"1\"\nid='2'\n"),
        ("//b[t='A & B']/@id", "id=\"1\"\n"),
        ("//t/text()", "A &amp; B\n C  \n<![CDATA[<D>]]>\n"),
        ("//*[normalize-space(t)='C <D>']/n", "<n>10</n>\n"),
        ("/s/*[last()]", "<b/>\n"),
        ("//*[n>9 and n<10 or @id=2]/n/text()", "9.5\n10\n"),
        ("//*[local-name()='b'][2]/@id", "id='2'\n"),
        ("//p:*/following-sibling::*", "<b/>\n"),
        ("//n/preceding-sibling::*[1][contains(., 'B')]", "<t>A &amp; B</t>\n"),
        ("(//n | //t)[last()]", "<n>10</n>\n"),
        ("(//b | //@id)[2]", "id=\"1\"\n"),
        ("(//b | //@id)/descendant-or-self::node()[2]", "<t>A &amp; B</t>\n"),
    ] {
        assert_eq!(folder.run(&["xpath", "i", path]).ok(), expected, "{path}");
    }
    assert_eq!(folder.sidx("count i 1 --within //text()").ok(), "1\n");
    assert_eq!(folder.sidx("exists i 2 9 --within //@id").ok(), "true\nfalse\n");
}

#[test]
fn text_is_read_by_the_document_s_encoding_and_entities() {
    let long = "n".repeat(60);
    let text = format!(
        "<?xml version='1.0' encoding='ISO-8859-1'?><!DOCTYPE a [<!ENTITY e '<c x=\"é\">ü</c>'>\
         <!ENTITY f 'ß'>]><a><b y='1'>é&f;</b><b>&e;</b><p:{long} z='2'><c/></p:{long}></a>"
    );
    let folder = Folder::indexed(text.chars().map(|it| it as u8).collect::<Vec<_>>(), &XML);
    let by_name = format!("//*[local-name()='{long}']/@z");
    for (path, expected) in
        [("//b[.='éß']/@y", "y='1'"), ("//c[.='ü']/@x", "&e;"), (&by_name, "z='2'")]
    {
        assert_eq!(folder.run(&["xpath", "i", path]).ok().trim_end(), expected, "{path}");
    }
}

#[test]
fn an_element_that_is_utf8_by_chance_is_read_like_its_document() {
    let declared = "<?xml version='1.0' encoding='GBK'?>";
    // In GBK, CD A8 is 通 and D6 D0 is 中. Only the first is valid UTF-8 too.
    let gbk = [declared.as_bytes(), b"<r><a k='\xcd\xa8'>\xcd\xa8</a><b>\xd6\xd0</b></r>"].concat();
    let converted = format!("{declared}<r><a k='通'>通</a><b>中</b></r>");
    for text in [gbk, converted.into_bytes()] {
        let folder = Folder::indexed(text, &XML);
        for path in ["//a[.='通']", "//a[contains(@k, '通')]", "//b[.='中']"] {
            assert_eq!(count(&folder, path), "1\n", "{path}");
        }
    }
}

#[test]
fn very_many_siblings_take_linear_time() {
    let folder = Folder::indexed(format!("<a>{}</a>", "<b/>".repeat(50_000)), &XML);
    for path in [
        "//b/following-sibling::b[1]",
        "//b[preceding-sibling::b]",
        "//b/preceding-sibling::b[position()<3]",
    ] {
        assert_eq!(count(&folder, path), "49999\n", "{path}");
    }
}

#[test]
fn within_keeps_each_match_inside_once() {
    let folder = Folder::indexed(MENU, &XML);
    assert_eq!(folder.run(&["count", "i", "soup", "--within", "//*"]).ok(), "3\n");
    assert_eq!(folder.run(&["locate", "i", "soup", "--within", "//*[@hot]"]).ok(), "23\n35\n");
    assert_eq!(folder.run(&["count", "i", "h><d", "--within", "//dish"]).not_found(), "0\n");
    let first = ["locate", "i", "soup", "--within", "//dish[2]", "--limit", "1"];
    assert_eq!(folder.run(&first).ok(), "59\n");
}

#[test]
fn bad_input_is_one_line_and_leaves_no_index() {
    let folder = Folder::indexed_files(&[("t", "<a/>")], &[]);
    folder.run(&["xpath", "i", "/a"]).fails(&["i: ", "--format xml"]);
    folder.run(&["count", "i", "a", "--within", "/a"]).fails(&["i: ", "--format xml"]);
    folder.run(&["xpath", "i", "/a/following::b"]).fails(&["following::", "not supported"]);
    folder.write("bad.xml", "<a>\n  <b></c>\n</a>");
    folder.shell("sidx build --format xml t bad.xml -o j").fails(&["bad.xml:2:6: ", "</c>"]);
    assert_eq!(folder.names(), ["bad.xml", "i", "t"]);
}

#[test]
fn every_encoding_gives_the_same_labels() {
    let text =
        |encoding| format!("<?xml version='1.0' encoding='{encoding}'?>\r\n<é ü='ß'><b/></é>");
    let latin: Vec<u8> = text("ISO-8859-1").chars().map(|it| it as u8).collect();
    let wide = format!("\u{feff}{}", text("UTF-16"));
    let wide: Vec<u8> = wide.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let marked = format!("\u{feff}{}", text("UTF-8")).into_bytes();
    let folder = Folder::indexed_files(&[("l", latin), ("w", wide), ("m", marked)], &XML);
    assert_eq!(folder.run(&["xpath", "i", "/é[@ü='ß']/b"]).ok(), "<b/>\n".repeat(3));
}

#[test]
fn entities_are_expanded_and_never_fetched() {
    let folder = Folder::new();
    folder.write("outside.xml", "<b/>");
    let entities = "<!ENTITY in '<b/><b>x</b>'><!ENTITY out SYSTEM 'outside.xml'>";
    folder.write("t", format!("<!DOCTYPE a [{entities}]><a>&in;&out;<b>y</b>&in;</a>"));
    folder.shell("sidx build --format xml t -o i").ok();
    assert_eq!(folder.run(&["xpath", "i", "//b"]).ok(), "&in;\n&in;\n<b>y</b>\n&in;\n&in;\n");

    let (entity, references) = ("<b/>".repeat(1000), "&e;".repeat(200));
    folder.write("t", format!("<!DOCTYPE a [<!ENTITY e '{entity}'>]><a>{references}</a>"));
    folder.shell("sidx build --format xml t t t -o i").fails(&["t:1:", "limit"]);
}

#[test]
fn long_values_are_told_apart() {
    let long = "v".repeat(100);
    let folder = Folder::indexed(format!("<a><b x='{long}1'/><b x='{long}2'/></a>"), &XML);
    assert_eq!(count(&folder, &format!("//b[@x='{long}2']")), "1\n");
    assert_eq!(count(&folder, &format!("//b[@x='{long}3']")), "0\n");
}

#[test]
fn nesting_100_000_deep_works() {
    let text = format!("{}<b/>{}", "<a>".repeat(100_000), "</a>".repeat(100_000));
    let folder = Folder::indexed(text, &XML);
    for path in ["//a", "//a[1]", "//b/ancestor::a", "//*/ancestor::*", "//*/ancestor::a[1]"] {
        assert_eq!(count(&folder, path), "100000\n", "{path}");
    }
    assert_eq!(count(&folder, "//a//a[a]"), "99998\n");
    assert_eq!(folder.run(&["count", "i", "<b/>", "--within", "//a"]).ok(), "1\n");
}

#[test]
fn added_and_merged_indexes_keep_their_trees() {
    let folder = Folder::indexed(MENU, &XML);
    folder.write("n", "<dish/>");
    folder.shell("sidx add i n && sidx merge --compact i -o c").ok();
    assert_eq!(count(&folder, "//dish"), "3\n");
    assert_eq!(folder.run(&["xpath", "c", "//dish", "-c"]).ok(), "3\n");

    let mixed =
        folder.shell("sidx build -q n -o p && sidx merge -q p i -o m && sidx xpath m /dish -H");
    assert_eq!(mixed.ok(), "n\t0\t<dish/>\n");
    folder.shell("cp n n.xml && sidx build n.xml --format text -o plain").ok();
    for line in ["xpath i plain /dish", "count i plain dish --within /dish"] {
        folder.sidx(line).fails(&["n.xml", "--format xml"]);
    }
}
