//! tar.

use super::{folder_of, read, sample, unpacked, whales};

#[test]
fn of_a_member_that_is_there_twice_the_last_comes_back() {
    let folder = folder_of("t", sample("twice.tar.xz"));
    let documents = ["t/f=old\n".to_owned(), format!("t/a.txt={}", whales()), "t/f=new\n".into()];
    assert_eq!(read(&folder, "t"), documents);
    folder.sidx("add i t --replace").ok();
    assert_eq!(folder.documents(), documents);
    let listed = |index: &str| {
        folder
            .shell(&format!(
                "sidx extract {index} --to o{index} && cd o{index}/t && ls && cat [fg]*"
            ))
            .ok()
    };
    assert_eq!(listed("i"), "a.txt\nf\ng\nnew\nold\n");
    folder.sidx("build t -o j --text-only").ok();
    assert_eq!(listed("j"), "a.txt\nf\nnew\n");
    // The same name in another reading of the archive is no update.
    folder.sidx("merge j j -o k").ok();
    assert_eq!(listed("k"), "a.txt\na.txt~4\nf\nf~3\nnew\nnew\n");
}

#[test]
fn a_volume_that_has_part_of_a_file_is_an_error() {
    for (name, cause) in [
        ("first.tar.xz", "ends inside this member"),
        ("second.tar.xz", "later volume"),
        ("second-pax.tar.xz", "later volume"),
    ] {
        folder_of("t", sample(name)).sidx("build t -o i").fails(&[cause]);
    }
}

#[test]
fn an_attribute_may_hold_line_feeds() {
    let documents = read(&folder_of("t", sample("pax.tar.xz")), "t");
    assert_eq!(documents, [format!("t/{}={}", "long".repeat(40), whales())]);
}

#[test]
fn labels_and_padding_are_no_members() {
    let (whole, expected) = (unpacked("label.tar"), [format!("t/a.txt={}", whales())]);
    let end = 3 * 512;
    for bytes in [
        whole.clone(),
        unpacked("label-pax.tar"),
        whole[..end + 100].to_vec(),
        whole[..end + 512].to_vec(),
        [&whole[..], &[0; 77]].concat(),
        [&whole[..end + 1024], &[b'x'; 1500]].concat(),
    ] {
        assert_eq!(read(&folder_of("t", bytes), "t"), expected);
    }
    assert_eq!(read(&folder_of("t", [&whole[..], &[0; 77], &whole].concat()), "t").len(), 2);
    let mut wiped = unpacked("twice.tar");
    wiped[1024..2048].fill(0);
    folder_of("t", wiped).sidx("build t -o i").fails(&["members after its end mark"]);
}

#[test]
fn the_holes_of_a_sparse_file_are_zeros() {
    let mut expected = vec![0; 200_000];
    expected[..6].copy_from_slice(b"start\n");
    expected[100_000..100_004].copy_from_slice(b"end\n");
    for form in ["", "-pax", "-old", "-bsd"] {
        let folder = folder_of("t", sample(&format!("sparse{form}.tar.xz")));
        folder.sidx("build t -o i").ok();
        assert!(folder.sidx("extract i --doc t/holes").bytes() == expected, "{form}");
    }
}
