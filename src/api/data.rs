//! Constants on their way into a model, and the tables that come out.

use std::fmt;

use num_rational::BigRational;

use crate::effort::deeper;
use crate::error::Error;
use crate::model::Key;
use crate::output::{Entry, Output};
use crate::read;
use crate::write::{output, svg};

/// A constant: the value of a param, the index of an array, or a cell of a [`Table`].
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Data {
    /// An empty cell, or JSON's `null`.
    Missing,
    /// True or false.
    Bool(bool),
    /// A rational.
    Number(BigRational),
    /// `inf` if the flag is set, else `-inf`.
    Infinity(bool),
    /// A text. Where a model needs a number or a date, it is read as a cell is.
    Text(String),
    /// A date and a time of day, in hours from 1970-01-01 00:00 on the wall clock.
    Time(BigRational),
    /// Items in order.
    List(Vec<Data>),
    /// Fields by name.
    Record(Vec<(String, Data)>),
}

impl Data {
    pub(super) fn to_inner(&self) -> read::Data {
        deeper(|| match self {
            Data::Missing => read::Data::Missing,
            Data::Bool(truth) => read::Data::Bool(*truth),
            Data::Number(number) => read::Data::Number(number.into()),
            Data::Infinity(positive) => read::Data::Infinity(*positive),
            Data::Text(text) => read::Data::Text(text.clone()),
            Data::Time(hours) => read::Data::Time(hours.into()),
            Data::List(items) => read::Data::List(items.iter().map(Data::to_inner).collect()),
            Data::Record(fields) => {
                read::Data::Record(fields.iter().map(|(name, value)| (name.clone(), value.to_inner())).collect())
            }
        })
    }

    pub(super) fn from_inner(data: &read::Data) -> Data {
        deeper(|| match data {
            read::Data::Missing => Data::Missing,
            read::Data::Bool(truth) => Data::Bool(*truth),
            read::Data::Number(number) => Data::Number(number.into()),
            read::Data::Infinity(positive) => Data::Infinity(*positive),
            read::Data::Text(text) => Data::Text(text.clone()),
            read::Data::Time(hours) => Data::Time(hours.into()),
            read::Data::List(items) => Data::List(items.iter().map(Data::from_inner).collect()),
            read::Data::Record(fields) => {
                Data::Record(fields.iter().map(|(name, value)| (name.clone(), Data::from_inner(value))).collect())
            }
        })
    }

    pub(super) fn of_key(key: &Key) -> Data {
        match key {
            Key::Number(number) => Data::Number(number.into()),
            Key::Bool(truth) => Data::Bool(*truth),
            other => Data::Text(other.plain()),
        }
    }

    fn of_entry(entry: &Entry) -> Data {
        match entry {
            Entry::Empty => Data::Missing,
            Entry::Number(number) => Data::Number(number.into()),
            Entry::Infinity(positive) => Data::Infinity(*positive),
            Entry::Bool(truth) => Data::Bool(*truth),
            Entry::Text(text) => Data::Text(text.to_string()),
            Entry::Time(time) => Data::Time((&time.hours).into()),
        }
    }
}

impl From<bool> for Data {
    fn from(truth: bool) -> Self {
        Data::Bool(truth)
    }
}

impl From<i64> for Data {
    fn from(integer: i64) -> Self {
        Data::Number(BigRational::from_integer(integer.into()))
    }
}

impl From<BigRational> for Data {
    fn from(number: BigRational) -> Self {
        Data::Number(number)
    }
}

impl From<&str> for Data {
    fn from(text: &str) -> Self {
        Data::Text(text.into())
    }
}

impl<T: Into<Data>> From<Vec<T>> for Data {
    fn from(items: Vec<T>) -> Self {
        Data::List(items.into_iter().map(Into::into).collect())
    }
}

/// What an `output` statement gives. It is displayed as `mcsp run` shows it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Table(pub(super) Output);

impl Table {
    /// That of its statement.
    pub fn name(&self) -> &str {
        &self.0.name
    }

    /// Their headings.
    pub fn columns(&self) -> impl ExactSizeIterator<Item = &str> {
        self.0.columns.iter().map(|column| &**column)
    }

    /// Each has one cell for each column.
    pub fn rows(&self) -> impl ExactSizeIterator<Item = Vec<Data>> {
        self.0.rows.iter().map(|row| row.iter().map(Data::of_entry).collect())
    }

    /// Its Gantt chart as SVG. It needs the columns `start` and `finish`.
    pub fn gantt(&self) -> Result<String, Error> {
        Ok(svg::gantt(std::slice::from_ref(&self.0))?)
    }
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(output::text(std::slice::from_ref(&self.0)).trim_end())
    }
}
