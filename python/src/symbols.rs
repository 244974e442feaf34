//! Between Python's strings, bytes, lists and arrays, and the bytes that the library takes.
//!
//! A string is UTF-8. Bytes that are not UTF-8 stand in it as lone surrogates, as in file names.
//! Token ids are little-endian numbers of the alphabet's width.

use pyo3::buffer::{ElementType, PyUntypedBuffer};
use pyo3::exceptions::{PyOverflowError, PyTypeError, PyValueError};
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::{PyByteArray, PyBytes, PyDict, PyList, PyMemoryView, PySet, PyString};
use sidx::Alphabet;

use crate::cli::read::batch::Strings;

const ENCODING: (&str, &str) = ("utf-8", "surrogateescape");
/// A loop over a list runs no bytecode, so it looks for Ctrl-C itself, once in so many items.
pub(crate) const ITEMS_BETWEEN_LOOKS: usize = 1 << 14;

/// The items of an iterable, or the rows of a two-dimensional array of ids.
pub(crate) fn texts(items: &Bound<'_, PyAny>, alphabet: Alphabet) -> PyResult<Strings> {
    if is_text(items) {
        let message = "expected several texts or patterns, but got one; put it in a list";
        return Err(PyTypeError::new_err(message));
    }
    let mut texts = Strings::default();
    if has_ids(alphabet)
        && let Some(array) = Array::of(items)?
        && let [rows, columns] = array.shape[..]
    {
        array.append(alphabet, &mut texts.bytes)?;
        texts.ends.extend((1..=rows).map(|row| row * columns * alphabet.unit_bytes()));
        return Ok(texts);
    }
    for item in items.try_iter()? {
        push(&item?, alphabet, &mut texts)?;
        if texts.ends.len() % ITEMS_BETWEEN_LOOKS == 0 {
            items.py().check_signals()?;
        }
    }
    Ok(texts)
}

pub(crate) fn has_ids(alphabet: Alphabet) -> bool {
    alphabet.unit_bytes() > 1
}

/// The bytes of one pattern, text or name.
pub(crate) fn bytes_of(value: &Bound<'_, PyAny>, alphabet: Alphabet) -> PyResult<Vec<u8>> {
    let mut bytes = Vec::new();
    append(value, alphabet, &mut bytes).map(|()| bytes)
}

/// Adds one pattern or text to `texts`.
pub(crate) fn push(
    value: &Bound<'_, PyAny>,
    alphabet: Alphabet,
    texts: &mut Strings,
) -> PyResult<()> {
    append(value, alphabet, &mut texts.bytes).map(|()| texts.ends.push(texts.bytes.len()))
}

fn append(value: &Bound<'_, PyAny>, alphabet: Alphabet, out: &mut Vec<u8>) -> PyResult<()> {
    if has_ids(alphabet) { append_ids(value, alphabet, out) } else { append_text(value, out) }
}

/// A name, or other text, that Python gets as a string from which its bytes can be restored.
pub(crate) struct AsString(pub(crate) Vec<u8>);

impl<'py> IntoPyObject<'py> for AsString {
    type Target = PyAny;
    type Output = Bound<'py, PyAny>;
    type Error = PyErr;

    fn into_pyobject(self, py: Python<'py>) -> PyResult<Self::Output> {
        match str::from_utf8(&self.0) {
            Ok(text) => Ok(PyString::new(py, text).into_any()),
            Err(_) => PyBytes::new(py, &self.0).call_method1("decode", ENCODING),
        }
    }
}

/// Indexed text as bytes, or as a list of ids.
pub(crate) fn stored<'py>(
    py: Python<'py>,
    bytes: &[u8],
    alphabet: Alphabet,
) -> PyResult<Bound<'py, PyAny>> {
    if !has_ids(alphabet) {
        return Ok(PyBytes::new(py, bytes).into_any());
    }
    Ok(PyList::new(py, bytes.chunks(alphabet.unit_bytes()).map(little_endian))?.into_any())
}

pub(crate) fn little_endian(bytes: &[u8]) -> u64 {
    bytes.iter().rfold(0, |number, &byte| number << 8 | u64::from(byte))
}

fn is_text(value: &Bound<'_, PyAny>) -> bool {
    value.is_instance_of::<PyString>()
        || value.is_instance_of::<PyBytes>()
        || value.is_instance_of::<PyByteArray>()
}

fn append_text(value: &Bound<'_, PyAny>, out: &mut Vec<u8>) -> PyResult<()> {
    if let Ok(bytes) = value.cast::<PyBytes>() {
        out.extend_from_slice(bytes.as_bytes());
    } else if let Ok(text) = value.cast::<PyString>() {
        // To borrow a string's UTF-8 would leave a copy of it in the caller's string for good.
        let encoded = text.encode_utf8().map(Bound::into_any);
        append_text(&encoded.or_else(|_| text.call_method1("encode", ENCODING))?, out)?;
    } else if let Some(array) = Array::of(value)?.filter(|it| it.width == 1 && it.shape.len() == 1)
    {
        out.extend_from_slice(array.data.as_bytes());
    } else {
        let remedy = "token ids need an index with `alphabet=\"u16\"` or `alphabet=\"u32\"`";
        return Err(wrong_type("str or bytes", value, remedy));
    }
    Ok(())
}

fn append_ids(value: &Bound<'_, PyAny>, alphabet: Alphabet, out: &mut Vec<u8>) -> PyResult<()> {
    let mut push = |item: Bound<'_, PyAny>| match item.extract::<i64>() {
        Ok(id) => push_id(id.into(), alphabet, out),
        Err(error) if error.is_instance_of::<PyOverflowError>(item.py()) => {
            Err(not_an_id(&item, alphabet))
        }
        Err(error) => Err(error),
    };
    if let Ok(list) = value.cast::<PyList>() {
        return list.iter().try_for_each(push);
    }
    let refuse = |remedy| Err(wrong_type("a sequence of token ids", value, remedy));
    if is_text(value) {
        return refuse("this index holds ids, so tokenize the text first");
    }
    if value.is_instance_of::<PySet>() || value.is_instance_of::<PyDict>() {
        return refuse("give a list or an array");
    }
    match (Array::of(value)?, value.try_iter()) {
        (Some(array), _) if array.shape.len() == 1 => array.append(alphabet, out),
        (Some(_), _) => refuse("an array must have one dimension here"),
        (None, Ok(mut items)) => items.try_for_each(|item| push(item?)),
        (None, Err(_)) => refuse("put a single id in a list"),
    }
}

#[inline]
fn push_id(id: i128, alphabet: Alphabet, out: &mut Vec<u8>) -> PyResult<()> {
    let is_pushed = match alphabet {
        Alphabet::U16 => u16::try_from(id).map(|id| out.extend_from_slice(&id.to_le_bytes())),
        _ => u32::try_from(id).map(|id| out.extend_from_slice(&id.to_le_bytes())),
    };
    is_pushed.map_err(|_| not_an_id(&id, alphabet))
}

#[cold]
fn not_an_id(id: &dyn std::fmt::Display, alphabet: Alphabet) -> PyErr {
    let (name, largest) = (alphabet.name(), (1u64 << (8 * alphabet.unit_bytes())) - 1);
    PyValueError::new_err(format!("{id} is not a {name} id; they run from 0 to {largest}"))
}

fn wrong_type(wanted: &str, value: &Bound<'_, PyAny>, remedy: &str) -> PyErr {
    let given = value.get_type().name().map_or_else(|_| "that".into(), |name| name.to_string());
    PyTypeError::new_err(format!("expected {wanted}, not {given}; {remedy}"))
}

/// A copy of an array of integers, in row order. It needs no NumPy, only the buffer protocol.
struct Array<'py> {
    data: Bound<'py, PyBytes>,
    shape: Vec<usize>,
    /// The bytes of one integer.
    width: usize,
    is_signed: bool,
    is_big_endian: bool,
}

impl<'py> Array<'py> {
    /// `None` if `value` is no array, or holds something else than integers.
    fn of(value: &Bound<'py, PyAny>) -> PyResult<Option<Self>> {
        let py = value.py();
        let view = PyMemoryView::from(value).or_else(|_| {
            // Tensors and Arrow arrays have no buffer of their own, but become NumPy arrays.
            PyMemoryView::from(&value.call_method0(intern!(py, "__array__"))?)
        });
        let Ok(view) = view else { return Ok(None) };
        // A single number has no shape, and is refused here.
        let Ok(buffer) = PyUntypedBuffer::get(&view) else { return Ok(None) };
        let is_signed = match ElementType::from_format(buffer.format()) {
            ElementType::SignedInteger { .. } => true,
            ElementType::UnsignedInteger { .. } => false,
            _ => return Ok(None),
        };
        Ok(Some(Self {
            data: view.call_method0(intern!(py, "tobytes"))?.cast_into()?,
            shape: buffer.shape().to_vec(),
            width: buffer.item_size(),
            is_signed,
            is_big_endian: matches!(buffer.format().to_bytes(), [b'>' | b'!', ..]),
        }))
    }

    fn append(&self, alphabet: Alphabet, out: &mut Vec<u8>) -> PyResult<()> {
        match self.width {
            width if width == alphabet.unit_bytes() && !self.is_signed && !self.is_big_endian => {
                out.extend_from_slice(self.data.as_bytes());
                Ok(())
            }
            1 => self.convert::<1>(alphabet, out),
            2 => self.convert::<2>(alphabet, out),
            4 => self.convert::<4>(alphabet, out),
            _ => self.convert::<8>(alphabet, out),
        }
    }

    fn convert<const WIDTH: usize>(&self, alphabet: Alphabet, out: &mut Vec<u8>) -> PyResult<()> {
        let bits = 8 * WIDTH;
        for &(mut bytes) in self.data.as_bytes().as_chunks::<WIDTH>().0 {
            if self.is_big_endian {
                bytes.reverse();
            }
            let unsigned = i128::from(little_endian(&bytes));
            let is_negative = self.is_signed && unsigned >> (bits - 1) == 1;
            push_id(if is_negative { unsigned - (1 << bits) } else { unsigned }, alphabet, out)?;
        }
        Ok(())
    }
}
