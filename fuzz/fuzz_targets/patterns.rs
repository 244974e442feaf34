//! Pattern files: the lines must not depend on how a pipe cuts the bytes.
#![no_main]
#![allow(dead_code)]

#[path = "../../src/cli/read/lines.rs"]
mod lines;
#[path = "../../src/cli/read/syntax.rs"]
mod syntax;

fn lines_of(file: &[u8], piece_len: usize) -> Vec<Vec<u8>> {
    let (mut buffer, mut lines) = (lines::LineBuffer::new(), Vec::new());
    for piece in file.chunks(piece_len).chain([&[][..]]) {
        buffer.push(piece);
        lines.extend(buffer.lines().map(Vec::from));
        buffer.consume();
    }
    lines
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((&piece_len, file)) = input.split_first() else { return };
    let lines = lines_of(file, usize::MAX);
    assert_eq!(lines, lines_of(file, usize::from(piece_len % 8) + 1));
    for line in lines {
        let mut bytes = Vec::new();
        if syntax::hex(&line, &mut bytes).is_ok() {
            assert_eq!(2 * bytes.len(), line.iter().filter(|it| it.is_ascii_hexdigit()).count());
        }
        for width in [2, 4] {
            bytes.clear();
            let _ = syntax::ids(&line, width, &mut bytes);
            assert!(bytes.len().is_multiple_of(width));
        }
    }
});
