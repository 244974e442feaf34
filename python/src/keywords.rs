//! The keyword arguments of a call, which are the flags of the command.

use std::any::TypeId;
use std::error::Error;
use std::ffi::OsString;
use std::path::PathBuf;

use clap::error::ContextKind;
use clap::{Arg, ArgAction, Command};
use pyo3::conversion::FromPyObjectOwned;
use pyo3::exceptions::{PyOverflowError, PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyString};
use sidx::Inputs;

use crate::cli::read::{FileOptions, syntax};

/// The keywords that nothing has taken yet. One whose value is `None` counts as left out.
pub(crate) struct Keywords<'py>(Bound<'py, PyDict>);

impl<'py> Keywords<'py> {
    pub(crate) fn new(given: &Bound<'py, PyDict>) -> PyResult<Self> {
        given.copy().map(Self)
    }

    /// Fails if a keyword has not been taken.
    pub(crate) fn end(self) -> PyResult<()> {
        let Some((name, _)) = self.0.iter().next() else { return Ok(()) };
        Err(PyTypeError::new_err(format!("unexpected keyword argument '{name}'")))
    }

    /// What `take` makes of all of `given`.
    pub(crate) fn parse<T>(
        given: &Bound<'py, PyDict>,
        take: impl FnOnce(&Self) -> PyResult<T>,
    ) -> PyResult<T> {
        let keywords = Self::new(given)?;
        let value = take(&keywords)?;
        keywords.end().map(|()| value)
    }

    /// The error for a keyword whose value is not what it must be.
    pub(crate) fn invalid(name: &str, wanted: &str) -> PyErr {
        PyValueError::new_err(format!("`{name}` must be {wanted}"))
    }

    fn object(&self, name: &str) -> PyResult<Option<Bound<'py, PyAny>>> {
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

    /// A number of bytes, or a string such as `512M`.
    pub(crate) fn size(&self, name: &str) -> PyResult<Option<u64>> {
        match self.object(name)? {
            Some(text) if text.is_instance_of::<PyString>() => {
                let bytes = syntax::size(&convert::<String>(name, &text)?);
                bytes.map(Some).map_err(|_| Self::invalid(name, "a size such as '512M'"))
            }
            number => number.map(|number| convert(name, &number)).transpose(),
        }
    }

    /// `paths`, to be read as the keywords say.
    pub(crate) fn inputs(&self, paths: Vec<PathBuf>) -> PyResult<Inputs> {
        let inputs = self.flags::<FileOptions>()?.inputs(paths, |_| {});
        let wanted = "a name, as must `id_field`, and not empty";
        Ok(inputs.map_err(|_| Self::invalid("field", wanted))?.temp_dir(self.take("temp_dir")?))
    }

    /// A group of the command's flags. Each takes the keyword of its name.
    pub(crate) fn flags<T: clap::Args>(&self) -> PyResult<T> {
        let (group, mut words) = (T::augment_args(Command::new("")), vec![OsString::new()]);
        for (flag, long) in group.get_arguments().filter_map(|it| Some((it, it.get_long()?))) {
            let name = &long.replace('-', "_");
            if flag.get_action().takes_values() {
                let word = |value| OsString::from_iter([format!("--{long}=").into(), value]);
                words.extend(self.values(name, flag)?.into_iter().map(word));
            } else if self.switch(name)? {
                words.push(format!("--{long}").into());
            }
        }
        group.try_get_matches_from(words).and_then(|it| T::from_arg_matches(&it)).map_err(refusal)
    }

    /// The values of `flag`, as a command line has them. One that may be repeated takes a list too.
    fn values(&self, name: &str, flag: &Arg) -> PyResult<Vec<OsString>> {
        let kind = flag.get_value_parser().type_id();
        if kind == TypeId::of::<u64>() {
            return Ok(Vec::from_iter(self.size(name)?.map(|bytes| bytes.to_string().into())));
        }
        let Some(value) = self.object(name)? else { return Ok(Vec::new()) };
        Ok(match flag.get_action() {
            ArgAction::Append if !value.is_instance_of::<PyString>() => convert(name, &value)?,
            _ if kind == TypeId::of::<u32>() => {
                vec![convert::<u32>(name, &value)?.to_string().into()]
            }
            _ if kind == TypeId::of::<PathBuf>() => vec![convert::<PathBuf>(name, &value)?.into()],
            _ => vec![convert::<String>(name, &value)?.into()],
        })
    }
}

/// The error for a value that the command's parser has refused.
fn refusal(error: clap::Error) -> PyErr {
    let detail = |kind| error.get(kind).map(ToString::to_string).unwrap_or_default();
    let (flag, value) = (detail(ContextKind::InvalidArg), detail(ContextKind::InvalidValue));
    let name = flag.trim_start_matches('-').split(' ').next().unwrap_or_default().replace('-', "_");
    let choices = detail(ContextKind::ValidValue);
    match error.source() {
        Some(cause) => PyValueError::new_err(format!("`{name}` cannot be '{value}': {cause}")),
        None => Keywords::invalid(&name, &format!("one of {choices}, not '{value}'")),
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
