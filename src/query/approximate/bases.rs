//! The letters of DNA and RNA: their complements, and the IUPAC codes for sets of them.

/// Each letter in upper case, its complement, and the bases that it stands for as a code.
/// Uracil is RNA's thymine, so the two go together.
const LETTERS: [(u8, u8, &[u8]); 16] = [
    (b'A', b'T', b"A"),
    (b'C', b'G', b"C"),
    (b'G', b'C', b"G"),
    (b'T', b'A', b"TU"),
    (b'U', b'A', b"TU"),
    (b'R', b'Y', b"AG"),
    (b'Y', b'R', b"CTU"),
    (b'S', b'S', b"CG"),
    (b'W', b'W', b"ATU"),
    (b'K', b'M', b"GTU"),
    (b'M', b'K', b"AC"),
    (b'B', b'V', b"CGTU"),
    (b'D', b'H', b"AGTU"),
    (b'H', b'D', b"ACTU"),
    (b'V', b'B', b"ACG"),
    (b'N', b'N', b"ACGTU"),
];

/// By byte, its complement in the same case; 0 where there is none.
static COMPLEMENTS: [u8; 256] = {
    let (mut table, mut number) = ([0; 256], 0);
    while number < LETTERS.len() {
        let (letter, complement, _) = LETTERS[number];
        table[letter as usize] = complement;
        table[letter.to_ascii_lowercase() as usize] = complement.to_ascii_lowercase();
        number += 1;
    }
    table
};

pub(super) fn complement(letter: u8) -> Option<u8> {
    Some(COMPLEMENTS[usize::from(letter)]).filter(|&complement| complement != 0)
}

/// Turns DNA into its other strand, in place. Bases and IUPAC codes keep their case, and any
/// other byte only moves.
///
/// ```
/// let mut bases = *b"AACgtRN";
/// sidx::reverse_complement(&mut bases);
/// assert_eq!(&bases, b"NYacGTT");
/// ```
pub fn reverse_complement(bases: &mut [u8]) {
    bases.reverse();
    bases.iter_mut().for_each(|letter| *letter = complement(*letter).unwrap_or(*letter));
}

/// Appends the reverse complement of a pattern. One that has `U` and no `T` is RNA, and stays RNA.
pub(in crate::query) fn add_other_strand(pattern: &[u8], out: &mut Vec<u8>) {
    let has = |upper: u8| memchr::memchr2(upper, upper.to_ascii_lowercase(), pattern).is_some();
    let start = out.len();
    out.extend(pattern.iter().rev().map(|&letter| complement(letter).unwrap_or(letter)));
    if has(b'U') && !has(b'T') {
        for letter in &mut out[start..] {
            *letter = match *letter {
                b'T' => b'U',
                b't' => b'u',
                same => same,
            };
        }
    }
}

/// The bases that an IUPAC code stands for, in the code's case. Any other byte stands for itself.
pub(super) fn bases_of(code: u8) -> Vec<u8> {
    match LETTERS.iter().find(|(letter, ..)| *letter == code.to_ascii_uppercase()) {
        Some((_, _, bases)) if code.is_ascii_lowercase() => bases.to_ascii_lowercase(),
        Some((_, _, bases)) => bases.to_vec(),
        None => vec![code],
    }
}
