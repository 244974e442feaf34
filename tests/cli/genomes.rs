//! Strands, IUPAC codes, BED and regions. The expected FASTA is that of samtools and bedtools.

use crate::support::Folder;

fn genome() -> Folder {
    let long = "ACGTTGCAAC".repeat(13);
    let fasta =
        format!(">one first\nGGATTACAGAATTC\nTGTAATCNacgt\n>b:1-2\nAAAACC\n>long\n{long}\n");
    Folder::indexed(fasta, &["--format", "fasta"])
}

#[test]
fn both_strands_are_found_on_the_stored_one() {
    let folder = genome();
    assert_eq!(folder.sidx("locate i GATTACA --both-strands").ok(), "one\t1\t+\none\t14\t-\n");
    assert_eq!(folder.sidx("locate i GAATTC --both-strands").ok(), "one\t8\t+\none\t8\t-\n");
    assert_eq!(folder.sidx("count i GAATTC GGTTTT --both-strands").ok(), "2\n1\n");
    let run = folder.sidx("locate i gattcca -i --both-strands --mismatches 1 -C 0");
    assert!(run.ok().ends_with("one\t14\t-\t1\tTGTAATC\n"));
    let hit = &folder.sidx("locate i GGTTTT --both-strands --json").json()[0];
    assert_eq!((hit["strand"].as_str(), hit.get("distance")), (Some("-"), None));
    folder.sidx("count i GATXACA --both-strands").fails(&["'X'", "no complement"]);
}

#[test]
fn codes_stand_for_bases_only_in_the_pattern() {
    let folder = genome();
    assert_eq!(folder.sidx("count i GRTYACN AATCN AATCA --iupac").ok(), "1\n0\n0\n");
    assert_eq!(folder.sidx("count i GRTYACN AATCN").ok(), "0\n1\n");
    assert_eq!(folder.sidx("count i grtyacn --iupac -i --both-strands").ok(), "2\n");
    let words = Folder::indexed("AC GT", &["--alphabet", "words"]);
    words.sidx("count i AC --iupac").fails(&["--iupac", "words"]);
    words.pipe("AC\n", &["count", "i", "--both-strands"]).fails(&["--both-strands", "words"]);
}

#[test]
fn bed_goes_out_and_comes_back() {
    let folder = genome();
    let bed = folder.sidx("locate i GATTACA --both-strands --bed").ok();
    assert_eq!(bed, "one\t1\t8\tGATTACA\t0\t+\none\t14\t21\tGATTACA\t0\t-\n");
    let fasta = folder.pipe(bed, &["extract", "i", "--bed", "-"]).ok();
    assert_eq!(fasta, ">one:1-8(+)\nGATTACA\n>one:14-21(-)\nGATTACA\n");
    folder.sidx("locate i GATTACA --bed --json").fails(&["--bed", "--json"]);
}

#[test]
fn intervals_are_read_as_bedtools_reads_them() {
    let folder = genome();
    let extract = |bed: &str| folder.pipe(bed, &["extract", "i", "--bed", "-"]);
    let bed = "track name=x\r\n# note\r\n\r\none\t20\t26\tn\t0\t-\r\none 0 2\r\n";
    assert_eq!(extract(bed).ok(), ">one:20-26(-)\nacgtNG\n>one:0-2()\nGG\n");
    assert_eq!(extract("one\t2\t2\none\t2\t99\n").notes(&["input:1: ", "2 intervals"]), "");
    assert_eq!(extract("long\t0\t130\n").ok().lines().count(), 2);
    extract("one\t0\t1\ntwo\t0\t1\n").fails(&["input:2: ", "'two'"]);
    extract("one\t5\t1\n").fails(&["ends before it starts"]);
    extract("one\t-1\t1\n").fails(&["not BED"]);
}

#[test]
fn a_long_reverse_strand_is_printed_from_its_end() {
    let bases = "AC".repeat(600_000) + "GGN";
    let folder = Folder::indexed(format!(">c\n{bases}\n"), &["--format", "fasta", "--with-text"]);
    let fasta = folder.pipe("c\t1\t1200003\tn\t0\t-\n", &["extract", "i", "--bed", "-"]).ok();
    assert!(fasta == format!(">c:1-1200003(-)\nNCC{}G\n", "GT".repeat(599_999)));
}

#[test]
fn regions_are_printed_as_samtools_prints_them() {
    let folder = genome();
    for (region, bases) in [
        ("one:2-8", "GATTACA\n"),
        ("one:23", "acgt\n"),
        ("one:2,3-", "acgt\n"),
        ("one:-3", "GGA\n"),
        ("one:25-99", "gt\n"),
        ("one:50-60", ""),
        ("b:1-2", "AAAACC\n"),
        ("b:1-2:4-5", "AC\n"),
        ("{b:1-2}:4-5", "AC\n"),
    ] {
        let fasta = folder.run(&["extract", "i", "--region", region]).ok();
        assert_eq!(fasta, format!(">{region}\n{bases}"));
    }
    let fasta = folder.sidx("extract i --region long --region long:1-120").ok();
    assert!(fasta.lines().map(str::len).eq([5, 60, 60, 10, 11, 60, 60]));
    folder.sidx("extract i --region two:1-2").fails(&["'two'"]);
    folder.sidx("extract i --region one:5-3").fails(&["ends before it starts"]);
    folder.sidx("extract i --region one:0-3").fails(&["count from 1"]);
    folder.sidx("extract i --region one:a-b").fails(&["NAME:START-END"]);
}
