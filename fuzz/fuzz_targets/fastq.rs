//! FASTQ: any bytes are read or refused, and reads that are written soundly come back.
#![no_main]

use sidx::{Alphabet, Format};

fn read(file: &[u8], skip_errors: bool) -> sidx::Result<Vec<Vec<u8>>> {
    sidx_fuzz::records_of(file, Alphabet::Bytes, |inputs| {
        (inputs.format, inputs.raw, inputs.skip_errors) = (Format::Fastq, true, skip_errors);
    })
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let lenient = read(input, true).unwrap();
    read(input, false).into_iter().for_each(|strict| assert_eq!(strict, lenient));

    // Each line of the input becomes the qualities of a read, wrapped at a width of its own.
    let (mut file, mut reads) = (Vec::new(), Vec::new());
    for line in input.split(|&byte| byte == b'\n') {
        let qualities: Vec<u8> = line.iter().copied().filter(u8::is_ascii_graphic).collect();
        let bases: Vec<u8> = qualities.iter().map(|&it| b"ACGT"[usize::from(it % 4)]).collect();
        let width = line.first().map_or(1, |&first| usize::from(first % 8) + 1);
        let wrapped = |text: &[u8]| text.chunks(width).collect::<Vec<_>>().join(&b'\n');
        file.extend(
            [b"@id\n", &wrapped(&bases)[..], b"\n+\n", &wrapped(&qualities), b"\n"].concat(),
        );
        reads.push(bases);
    }
    assert_eq!(read(&file, false).unwrap(), reads);
});
