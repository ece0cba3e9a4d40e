//! The shape of a circuit file, as serde reads it.

use crate::netlist::Claim;
use crate::text::whole_number;
use serde::de::{self, Deserialize, Deserializer, MapAccess, Visitor, value::MapAccessDeserializer};
use std::collections::BTreeMap;
use std::fmt;
use std::marker::PhantomData;
use toml::Spanned;

pub type Text = Spanned<String>;
pub type Table<T> = BTreeMap<Text, T>;

/// Read alone first, so that a newer file is refused for its format and not for a key.
#[derive(serde::Deserialize)]
pub struct Version {
    pub format: Option<Spanned<i64>>,
}

/// The top of the file, or a block inside it.
#[derive(Default, serde::Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct BlockTable {
    pub format: Option<Spanned<i64>>,
    pub name: Option<Text>,
    pub about: String,
    pub field: Option<Text>,
    pub implements: Option<Spanned<Claim>>,
    pub interface: Option<toml::Table>,
    pub example: Option<Text>,
    pub show: Vec<Text>,
    pub inputs: Vec<Text>,
    #[serde(rename = "type")]
    pub ty: Option<Text>,
    pub enable: Option<Text>,
    pub clear: Option<Text>,
    pub fields: Table<Text>,
    pub registers: Table<TextOr<Register>>,
    pub wires: Table<TextOr<Wire>>,
    pub roms: Table<Rom>,
    pub rams: Table<Ram>,
    pub outputs: Table<TextOr<Wire>>,
    pub blocks: Table<BlockTable>,
}

#[derive(serde::Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Wire {
    pub value: String,
    #[serde(rename = "type")]
    pub ty: Option<String>,
    #[serde(default)]
    pub names: Vec<String>,
}

#[derive(serde::Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Register {
    pub next: String,
    #[serde(rename = "type")]
    pub ty: Option<String>,
    pub init: Option<Number>,
    pub enable: Option<String>,
    pub clear: Option<String>,
    #[serde(default)]
    pub names: Vec<String>,
}

#[derive(serde::Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Rom {
    #[serde(rename = "type")]
    pub ty: Option<String>,
    pub address: String,
    pub data: Vec<Number>,
}

#[derive(serde::Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Ram {
    #[serde(rename = "type")]
    pub ty: Option<String>,
    pub depth: usize,
    pub read: String,
    pub write: String,
    pub data: String,
    pub enable: String,
}

impl From<String> for Wire {
    fn from(value: String) -> Wire {
        Wire { value, ty: None, names: vec![] }
    }
}

impl From<String> for Register {
    fn from(next: String) -> Register {
        Register { next, ty: None, init: None, enable: None, clear: None, names: vec![] }
    }
}

/// A table, or just its expression.
pub struct TextOr<T>(pub T);

impl<'de, T: Deserialize<'de> + From<String>> Deserialize<'de> for TextOr<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Either<T>(PhantomData<T>);

        impl<'de, T: Deserialize<'de> + From<String>> Visitor<'de> for Either<T> {
            type Value = T;

            fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
                f.write_str("an expression in quotes, or a table")
            }

            fn visit_str<E>(self, text: &str) -> Result<T, E> {
                Ok(T::from(text.to_string()))
            }

            fn visit_map<M: MapAccess<'de>>(self, map: M) -> Result<T, M::Error> {
                T::deserialize(MapAccessDeserializer::new(map))
            }
        }

        deserializer.deserialize_any(Either(PhantomData)).map(TextOr)
    }
}

/// TOML's integers stop at 2^63, so a number may also be written in quotes.
#[derive(Clone, Copy)]
pub struct Number(pub u64);

impl<'de> Deserialize<'de> for Number {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Unsigned;

        impl Visitor<'_> for Unsigned {
            type Value = u64;

            fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
                f.write_str("a whole number of up to 64 bits")
            }

            fn visit_i64<E: de::Error>(self, value: i64) -> Result<u64, E> {
                value.try_into().map_err(|_| E::invalid_value(de::Unexpected::Signed(value), &self))
            }

            fn visit_u64<E>(self, value: u64) -> Result<u64, E> {
                Ok(value)
            }

            fn visit_str<E: de::Error>(self, text: &str) -> Result<u64, E> {
                let value = whole_number(text).and_then(|value| value.try_into().ok());
                value.ok_or_else(|| E::invalid_value(de::Unexpected::Str(text), &self))
            }
        }

        deserializer.deserialize_any(Unsigned).map(Number)
    }
}

/// A table's entries in the order the file has them.
pub fn in_file_order<T>(table: &Table<T>) -> Vec<(&Text, &T)> {
    let mut entries: Vec<(&Text, &T)> = table.iter().collect();
    entries.sort_by_key(|(name, _)| name.span().start);
    entries
}
