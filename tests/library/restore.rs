//! Writing documents as files, and stopping results part-way.

use std::fs;

use sidx::{Builder, Cancel, Error, ErrorKind, Index, Restoring, Span};

use crate::support::{index_of, scratch_folder};

#[test]
fn chosen_documents_become_files_inside_the_folder() {
    let folder = scratch_folder();
    let (path, out) = (folder.path().join("i"), folder.path().join("out"));
    Builder::new().build_from([("a", "one"), ("../b.gz", "two")], &path).unwrap();
    let index = Index::open(&path).unwrap();
    let (chosen, mut files, mut bytes) = ([index.document(1).unwrap()], Vec::new(), 0);
    let observe = |step: Restoring<'_>| {
        match step {
            Restoring::File { path, is_renamed, .. } => files.push((path.to_owned(), is_renamed)),
            Restoring::Bytes(more) => bytes += more,
            _ => unreachable!(),
        }
        Ok(())
    };
    index.restore(&out).documents(&chosen).write(observe).unwrap();
    assert_eq!((files, bytes), (vec![(out.join("b.gz"), true)], 3));
    assert_eq!(fs::read_dir(&out).unwrap().count(), 1);

    assert_eq!(index.restore(&out).write(|_| Ok(())).unwrap_err().kind(), ErrorKind::Io);
    index.restore(&out).force(true).write(|_| Ok(())).unwrap();
    assert_eq!(fs::read(out.join("a")).unwrap(), b"one");
    let unpacked = flate2::read::GzDecoder::new(fs::File::open(out.join("b.gz")).unwrap());
    assert_eq!(std::io::read_to_string(unpacked).unwrap(), "two");
}

#[test]
fn a_restore_that_is_stopped_leaves_only_whole_files() {
    let (index, folder) = (index_of(Builder::new(), &["one", "two"]), scratch_folder());
    let outcome = index.restore(folder.path()).write(|step| match step {
        Restoring::Bytes(_) if folder.path().join("0").exists() => Err(Error::stop()),
        _ => Ok(()),
    });
    assert_eq!(outcome.unwrap_err().kind(), ErrorKind::Stopped);
    assert_eq!(fs::read(folder.path().join("0")).unwrap(), b"one");
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
}

#[test]
fn hits_and_text_can_be_stopped_or_cancelled() {
    let index = index_of(Builder::new(), &["banana", "bandana"]);
    let (switch, mut calls) = (Cancel::new(), 0);
    let mut stop = || {
        calls += 1;
        Err(Error::stop())
    };
    switch.cancel();
    for searcher in [index.searcher(), index.searcher().edits(1)] {
        searcher.locate(&["ana"], |_, _| stop()).or_else(Error::unless_stopped).unwrap();
        let outcome = switch.run(|| searcher.locate(&["ana"], |_, _| Ok(())));
        assert_eq!(outcome.unwrap_err().kind(), ErrorKind::Cancelled);
    }
    let all = [0, 1].map(Span::whole);
    index.extract_each(all, |_, _| stop()).or_else(Error::unless_stopped).unwrap();
    assert_eq!(calls, 3);
    assert_eq!(switch.run(|| index.extract(all[0])).unwrap_err().kind(), ErrorKind::Cancelled);
}
