//! The small notations of the command line. An error is "cause; remedy".

use std::ops::Range;

use anyhow::{Context, Result, bail, ensure};
use clap::builder::{PossibleValuesParser, TypedValueParser};

/// The most of a user's text that a message repeats.
const QUOTED_BYTES: usize = 40;
const LARGEST_SIZE: u64 = 1 << 62;
/// The first letter of a size's suffix, for each power of 1024.
const SIZE_PREFIXES: [&str; 6] = ["", "k", "m", "g", "t", "p"];

/// Parses the name of one of `choices`, which help and completion then list.
pub(crate) fn one_of<T: Clone + Send + Sync + 'static, const N: usize>(
    choices: [(&'static str, T); N],
) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(choices.each_ref().map(|it| it.0)).try_map(move |name| {
        choices.iter().find(|it| it.0 == name).map(|it| it.1.clone()).ok_or("it is unknown")
    })
}

/// `512M`, `2G`, `2GiB` or `1.5gb`. Every suffix is a power of 1024.
pub(crate) fn size(text: &str) -> Result<u64> {
    const BAD: &str = "not a size; write one like 512M or 2GiB";
    let lower = text.trim().to_ascii_lowercase();
    let number_len = lower.find(char::is_alphabetic).unwrap_or(lower.len());
    let (number, suffix) = lower.split_at(number_len);
    let is_suffix = |prefix: &&str| matches!(suffix.strip_prefix(*prefix), Some("" | "b" | "ib"));
    let power = SIZE_PREFIXES.iter().position(is_suffix).context(BAD)?;
    let count: f64 = number.trim().parse().ok().context(BAD)?;
    let bytes = count * 1024f64.powi(power as i32);
    ensure!((0.0..=LARGEST_SIZE as f64).contains(&bytes), BAD);
    Ok(bytes as u64)
}

/// `START+LEN`, `START..END` or `START..`.
pub(crate) fn range(text: &[u8]) -> Result<Range<u64>> {
    let text = text.trim_ascii();
    let (start, rest) = text.split_at(text.iter().take_while(|it| it.is_ascii_digit()).count());
    let range = decimal(start).and_then(|start| match rest {
        b".." => Some(start..u64::MAX),
        [b'.', b'.', end @ ..] => Some(start..decimal(end)?),
        [b'+', len @ ..] => Some(start..start.saturating_add(decimal(len)?)),
        _ => None,
    });
    match range {
        Some(range) if range.start <= range.end => Ok(range),
        Some(_) => bail!("the range {} ends before it starts; swap its ends", quoted(text)),
        None => bail!("{} is not a range; write START+LEN, START..END or START..", quoted(text)),
    }
}

/// Appends the bytes that pairs of hex digits stand for. White space may stand between pairs.
pub(crate) fn hex(text: &[u8], out: &mut Vec<u8>) -> Result<()> {
    let digit = |byte: u8| char::from(byte).to_digit(16);
    for pair in text.split(u8::is_ascii_whitespace).flat_map(|group| group.chunks(2)) {
        let byte =
            pair.first_chunk().and_then(|&[high, low]| Some(digit(high)? << 4 | digit(low)?));
        let bad = || format!("{} is not hex; write two digits of 0-9 and a-f a byte", quoted(text));
        out.push(byte.with_context(bad)? as u8);
    }
    Ok(())
}

/// Appends decimal ids, which spaces or commas separate, as little-endian ids of `width` bytes.
/// They may stand in brackets, as a list is printed.
pub(crate) fn ids(text: &[u8], width: usize, out: &mut Vec<u8>) -> Result<()> {
    let text = match text.trim_ascii() {
        [b'[', inner @ .., b']'] | [b'(', inner @ .., b')'] => inner,
        bare => bare,
    };
    let bits = 8 * width;
    let most = u64::MAX >> (64 - bits);
    let words = text.split(|&byte| byte == b',' || byte.is_ascii_whitespace());
    for word in words.filter(|word| !word.is_empty()) {
        let remedy = "write decimal ids separated by spaces or commas";
        let Some(id) = decimal(word) else { bail!("{} is not a token id; {remedy}", quoted(word)) };
        ensure!(
            id <= most,
            "the id {} is too wide for u{bits}; the largest is {most}",
            quoted(word)
        );
        out.extend_from_slice(&id.to_le_bytes()[..width]);
    }
    Ok(())
}

/// A number too large for 64 bits becomes the largest that fits.
pub(crate) fn decimal(digits: &[u8]) -> Option<u64> {
    let append =
        |sum: u64, digit: &u8| sum.saturating_mul(10).saturating_add(u64::from(digit - b'0'));
    (!digits.is_empty() && digits.iter().all(u8::is_ascii_digit))
        .then(|| digits.iter().fold(0, append))
}

/// The start of `text`, for a message.
pub(crate) fn quoted(text: &[u8]) -> String {
    let shown = &text[..text.len().min(QUOTED_BYTES)];
    format!("'{}{}'", String::from_utf8_lossy(shown), if shown == text { "" } else { "..." })
}

/// A number from 0 to 1.
pub(crate) fn share(text: &str) -> Result<f64, &'static str> {
    let share = text.parse().ok().filter(|share| (0.0..=1.0).contains(share));
    share.ok_or("a share is a number from 0 to 1, such as 0.2")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes() {
        for (text, bytes) in [("7", 7), ("512M", 512 << 20), ("2gib", 2 << 30), ("1.5KB", 1536)] {
            assert_eq!(size(text).unwrap(), bytes);
        }
        assert!(
            ["", "G", "-1", "1X", "1e3", "nan", "9999999P", "1é"]
                .iter()
                .all(|it| size(it).is_err())
        );
    }

    #[test]
    fn ranges() {
        assert_eq!(range(b"3+4").unwrap(), 3..7);
        assert_eq!(range(b" 3..4 ").unwrap(), 3..4);
        assert_eq!(range(b"3..").unwrap(), 3..u64::MAX);
        assert_eq!(range(b"3+99999999999999999999999").unwrap(), 3..u64::MAX);
        for bad in ["", "3", "..4", "4..3", "3+", "-1+2", "3+-1", "3...4", "a+b"] {
            assert!(range(bad.as_bytes()).is_err(), "{bad}");
        }
    }

    #[test]
    fn hex_and_ids() {
        let mut out = Vec::new();
        hex(b"00Ff 7a", &mut out).and_then(|()| ids(b"256, 1", 2, &mut out)).unwrap();
        assert_eq!(out, [0, 255, 0x7a, 0, 1, 1, 0]);
        assert!([&b"0"[..], b"0 0", b"zz", b"+1"].iter().all(|it| hex(it, &mut out).is_err()));
        assert!(
            [&b"65536"[..], b"-1", b"1.0", b"x"].iter().all(|it| ids(it, 2, &mut out).is_err())
        );
    }
}
