//! The keyword arguments of a call, which are the flags of the command.

use pyo3::conversion::FromPyObjectOwned;
use pyo3::exceptions::{PyOverflowError, PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyString};

/// The suffixes of a size. Each is 1024 times the one before.
const UNITS: [&str; 6] = ["", "k", "m", "g", "t", "p"];

/// The keywords that nothing has taken yet. One whose value is `None` counts as left out.
pub(crate) struct Keywords<'py>(Bound<'py, PyDict>);

impl<'py> Keywords<'py> {
    /// What `take` makes of `given`. A keyword that it leaves is an error.
    pub(crate) fn parse<T>(
        given: &Bound<'py, PyDict>,
        take: impl FnOnce(&Self) -> PyResult<T>,
    ) -> PyResult<T> {
        let keywords = Self(given.copy()?);
        let value = take(&keywords)?;
        match keywords.0.iter().next() {
            None => Ok(value),
            Some((name, _)) => {
                Err(PyTypeError::new_err(format!("unexpected keyword argument '{name}'")))
            }
        }
    }

    /// The error for a keyword whose value is not what it must be.
    pub(crate) fn invalid(name: &str, wanted: &str) -> PyErr {
        PyValueError::new_err(format!("`{name}` must be {wanted}"))
    }

    pub(crate) fn object(&self, name: &str) -> PyResult<Option<Bound<'py, PyAny>>> {
        let Some(value) = self.0.get_item(name)? else { return Ok(None) };
        self.0.del_item(name)?;
        Ok(Some(value).filter(|value| !value.is_none()))
    }

    pub(crate) fn take<T: FromPyObjectOwned<'py>>(&self, name: &str) -> PyResult<Option<T>> {
        self.object(name)?.map(|value| convert(name, &value)).transpose()
    }

    pub(crate) fn switch(&self, name: &str) -> PyResult<bool> {
        self.object(name)?.map_or(Ok(false), |value| value.is_truthy())
    }

    /// The values of a flag that may be repeated: one string, or a sequence of them.
    pub(crate) fn strings(&self, name: &str) -> PyResult<Vec<String>> {
        match self.object(name)? {
            None => Ok(Vec::new()),
            Some(one) if one.is_instance_of::<PyString>() => Ok(vec![convert(name, &one)?]),
            Some(many) => convert(name, &many),
        }
    }

    /// The one of `choices` that the keyword names.
    pub(crate) fn choice<T: Clone>(
        &self,
        name: &str,
        choices: &[(&str, T)],
    ) -> PyResult<Option<T>> {
        let Some(given) = self.take::<String>(name)? else { return Ok(None) };
        match choices.iter().find(|(known, _)| *known == given) {
            Some((_, value)) => Ok(Some(value.clone())),
            None => {
                let names: Vec<_> = choices.iter().map(|&(known, _)| known).collect();
                Err(Self::invalid(name, &format!("one of {}, not '{given}'", names.join(", "))))
            }
        }
    }

    /// A number of bytes, or a string such as `512M`.
    pub(crate) fn size(&self, name: &str) -> PyResult<Option<u64>> {
        match self.object(name)? {
            Some(text) if text.is_instance_of::<PyString>() => {
                let bytes = parse_size(&convert::<String>(name, &text)?);
                bytes.map(Some).ok_or_else(|| Self::invalid(name, "a size such as '512M'"))
            }
            number => number.map(|number| convert(name, &number)).transpose(),
        }
    }
}

/// `value` as a `T`, with an error that names the argument.
pub(crate) fn convert<'py, T: FromPyObjectOwned<'py>>(
    name: &str,
    value: &Bound<'py, PyAny>,
) -> PyResult<T> {
    let py = value.py();
    value.extract::<T>().map_err(Into::into).map_err(|error: PyErr| {
        if error.is_instance_of::<PyOverflowError>(py) {
            PyValueError::new_err(format!(
                "`{name}` cannot be {value}: it is negative or too large"
            ))
        } else if error.is_instance_of::<PyTypeError>(py) {
            PyTypeError::new_err(format!("`{name}`: {}", error.value(py)))
        } else {
            error
        }
    })
}

fn parse_size(text: &str) -> Option<u64> {
    let lower = text.trim().to_ascii_lowercase();
    let bare = lower.strip_suffix("ib").or_else(|| lower.strip_suffix('b')).unwrap_or(&lower);
    let (number, unit) = bare.split_at(bare.find(char::is_alphabetic).unwrap_or(bare.len()));
    let power = UNITS.iter().position(|&known| known == unit)?;
    let bytes = number.trim().parse::<f64>().ok()? * 1024f64.powi(power as i32);
    (bytes >= 0.0).then_some(bytes as u64)
}
