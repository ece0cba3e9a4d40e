//! The `key=value,...` part of a code spec.

use crate::algebra::{Field, notation};
use crate::error::{Result, bail, error};
use crate::text::{joined, plain, quoted, suggestion, whole_number};

#[derive(Clone, Default)]
pub struct Keys(Vec<(String, String)>);

/// A spec's family or preset, in lower case, and its keys.
pub fn split(spec: &str) -> Result<(String, Keys)> {
    let spec = plain(spec);
    let (name, keys) = spec.split_once(':').unwrap_or((&spec, ""));
    Ok((name.trim().to_lowercase(), Keys::parse(keys)?))
}

impl Keys {
    pub fn parse(text: &str) -> Result<Keys> {
        let mut keys = Keys::default();
        for pair in text.split(',').map(str::trim).filter(|pair| !pair.is_empty()) {
            let Some((key, value)) = pair.split_once('=') else {
                bail!("{} should be key=value", quoted(pair));
            };
            let key = key.trim().to_lowercase();
            if keys.text(&key).is_some() {
                bail!("the key {} is given twice", quoted(&key));
            }
            if keys.0.len() == 32 {
                bail!("there are more keys than any family has");
            }
            keys.0.push((key, value.trim().to_string()));
        }
        Ok(keys)
    }

    /// Adds those of `defaults` that were not given.
    pub fn fill_from(&mut self, defaults: Keys) {
        for (key, value) in defaults.0 {
            if self.text(&key).is_none() {
                self.0.push((key, value));
            }
        }
    }

    pub fn remove(&mut self, key: &str) -> Option<String> {
        let place = self.0.iter().position(|(name, _)| name == key)?;
        Some(self.0.remove(place).1)
    }

    pub fn set(&mut self, key: &str, value: String) {
        self.remove(key);
        self.0.push((key.into(), value));
    }

    pub fn allow_only(&self, family: &str, known: &[&str]) -> Result<()> {
        match self.0.iter().find(|(key, _)| !known.contains(&key.as_str())) {
            Some((key, _)) => {
                bail!("unknown key {}: {family} takes {}{}", quoted(key), known.join(", "), suggestion(key, known))
            }
            None => Ok(()),
        }
    }

    pub fn text(&self, key: &str) -> Option<&str> {
        self.0.iter().find(|(name, _)| name == key).map(|(_, value)| value.as_str())
    }

    pub fn required(&self, key: &str) -> Result<&str> {
        self.text(key).ok_or_else(|| error!("the key `{key}` is missing; add {key}=..."))
    }

    pub fn number<T: TryFrom<i128>>(&self, key: &str) -> Result<Option<T>> {
        self.text(key).map(|_| self.required_number(key)).transpose()
    }

    pub fn required_number<T: TryFrom<i128>>(&self, key: &str) -> Result<T> {
        let text = self.required(key)?;
        let (sign, digits) = text.strip_prefix('-').map_or((1, text), |digits| (-1, digits));
        let Some(magnitude) = whole_number(digits) else { bail!("{key} = {} is not a whole number", quoted(text)) };
        let value = u32::try_from(magnitude).ok().and_then(|value| T::try_from(sign * i128::from(value)).ok());
        value.ok_or_else(|| error!("{key} = {} is out of range", quoted(text)))
    }

    /// One of `choices` by name; the first is the default.
    pub fn choice<T: Copy>(&self, key: &str, choices: &[(&str, T)]) -> Result<T> {
        let given = self.text(key).unwrap_or(choices[0].0);
        let names = || choices.iter().map(|(name, _)| name);
        match choices.iter().find(|(name, _)| name.eq_ignore_ascii_case(given)) {
            Some((_, value)) => Ok(*value),
            None => {
                bail!("{key} = {} is not one of {}{}", quoted(given), joined(names(), ", "), suggestion(given, names()))
            }
        }
    }

    pub fn flag(&self, key: &str) -> Result<bool> {
        self.choice(key, &[("false", false), ("true", true), ("0", false), ("1", true)])
    }

    pub fn size(&self) -> Result<u64> {
        let text = self.required("q")?;
        notation::parse_size(text).ok_or_else(|| error!("q = {} is not a field size, such as 7 or 256", quoted(text)))
    }

    /// The field that `q`, `poly` and `alpha` describe.
    pub fn field(&self) -> Result<Field> {
        notation::parse_field_parts(self.size()?, self.text("poly"), self.text("alpha"))
    }
}
