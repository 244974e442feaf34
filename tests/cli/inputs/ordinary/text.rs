//! Text that must stay text, and what is ambiguous in it.

use super::{folder_of, read, round_trip};
use crate::support::Folder;

#[test]
fn normalizing_makes_no_markup() {
    let xml = "<p t=\"＂ﬁ＇\"><!-- －－ -->x＜b＞y＜/b＞ Ａ＆Ｂ<i>\u{338}<![CDATA[＜]]>＇&#xfb01;</i></p>";
    round_trip("t", xml, "--format xml --normalize nfkc");
    let folder = Folder::indexed(xml, &["--format", "xml", "--normalize", "nfkc"]);
    folder.sidx("verify i --deep").ok();
    assert_eq!(folder.sidx("xpath i //* --count").ok(), "2\n");
    assert_eq!(folder.sidx("count i ＜b＞ Ａ＆Ｂ A＆B <b>").ok(), "1\n1\n1\n0\n");
    assert_eq!(folder.sidx("grep i -o ＜.＞").ok(), "＜b＞\n");
    for path in [
        "//p[text()='x＜b＞y＜/b＞ Ａ＆Ｂ']",
        "//p[text()='x<b>y</b> A&B']",
        "//p[contains(@t,'＂fi')]",
        "//i[contains(.,'＜＇ﬁ')]",
    ] {
        assert_eq!(folder.run(&["xpath", "i", path, "--count"]).ok(), "1\n", "{path}");
    }
}

#[test]
fn normalizing_makes_no_operators() {
    let text = "wait…\na.b\nﬁﬁ\nfii\nＡ，Ｂ\néé\ne\u{301}\n（x）\n⑩\nｶﾞｶﾞ\n";
    let folder = Folder::indexed(text, &["--normalize", "nfkc"]);
    for (flags, pattern, lines) in [
        ("-E", "[…]", "wait..."),
        ("-G", "t[x…]$", "wait..."),
        ("-E", "^ﬁ+$", "fifi"),
        ("-G", r"^ﬁ\{2\}$", "fifi"),
        ("-i", "^ﬁ?I$", "fii"),
        ("-E", "^[Ａ-Ｚ][，－]Ｂ", "A,B"),
        ("-E", "^[^，]*Ｂ|^[^－a-z]x", "(x)"),
        ("-E", "^e\u{301}{2}$", "éé"),
        ("-E", "^[e\u{301}]$", "é"),
        ("-E", "（x）", "(x)"),
        ("-x", "[①-⑳]", "10"),
        ("-x", "ｶﾞ+", "ガガ"),
    ] {
        assert_eq!(folder.run(&["grep", "i", flags, pattern]).ok().trim_end(), lines, "{pattern}");
    }
    folder.write("many", (0..300).map(|it| format!("ﬁﬁ{it}\n")).collect::<String>() + "（Ｘ）");
    assert_eq!(folder.sidx("grep i -i -f many").ok(), "(x)\n");
    folder.run(&["grep", "i", &"[²-𝟿]".repeat(100)]).fails(&["too large"]);
}

#[test]
fn a_region_that_is_also_a_name_needs_braces() {
    let folder = folder_of("t", ">c\nACGT\n>c:1-2\nTTT\n>c:x\nGG\n>d:1\nCC\n");
    read(&folder, "t");
    folder.sidx("extract i --region c:1-2").fails(&["both", "{c:1-2}", "{c}:1-2"]);
    for (region, bases) in [("{c:1-2}", "TTT"), ("{c}:1-2", "AC"), ("c:x", "GG"), ("d:1", "CC")] {
        assert_eq!(
            folder.sidx(&format!("extract i --region {region}")).ok(),
            format!(">{region}\n{bases}\n")
        );
    }
}

#[test]
fn line_ends_and_spaces_that_may_be_slips_are_named() {
    let folder = folder_of("t", "one \rtwo\rthree\r");
    folder.sidx("build t -o i").notes(&["t: its lines end in CR alone", "--format lines"]);
    folder.write("p", "one \n\ntwo \n");
    assert_eq!(folder.sidx("count i -f p").notes(&["p:1: ", "end in a space"]), "1\n0\n0\n");
    folder.write("p", "6f 6e \n74 77 \n");
    assert_eq!(folder.sidx("count i --hex -f p").stderr, "");
    folder.write("p", format!("one \ntwo \n{}", "x".repeat(sidx::MAX_PATTERN_BYTES + 2)));
    let stopped = folder.sidx("count i -f p");
    assert!(!stopped.stderr.contains("end in a space"), "{}", stopped.stderr);
    stopped.fails(&["p:3: "]);
    folder.write("p", "one \ntwo\n");
    assert_eq!(folder.sidx("count i -f p").stderr, "");
}
