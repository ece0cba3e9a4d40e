//! The look-up tables of a compiled program.

use super::Code;
use crate::algebra::{Field, Symbol};
use std::collections::HashMap;

#[derive(Default)]
pub struct Tables {
    pub bytes: Vec<u8>,
    pub words: Vec<u32>,
    pub rows: Vec<u64>,
    known_bytes: HashMap<Vec<u8>, u32>,
    products: Vec<(Field, Code)>,
}

impl Tables {
    /// Tabulates a function on a field of up to 256 elements.
    pub fn look_up(&mut self, field: &Field, function: impl Fn(Symbol) -> Symbol) -> Code {
        let entries: Vec<u8> = field.elements().map(|element| function(element) as u8).collect();
        let table = *self.known_bytes.entry(entries).or_insert_with_key(|entries| {
            self.bytes.extend(entries);
            (self.bytes.len() - entries.len()) as u32
        });
        Code::LookUp { table }
    }

    pub fn product(&mut self, field: &Field) -> Code {
        if let Some(&(_, code)) = self.products.iter().find(|(known, _)| known == field) {
            return code;
        }
        // Zero's logarithm points past two periods of powers, into zeros.
        let period = field.size() - 1;
        let logs = self.words.len() as u32;
        self.words.extend(field.elements().map(|element| field.log(element).unwrap_or(2 * period)));
        let powers = self.words.len() as u32;
        self.words.extend((0..=4 * period).map(|i| if i < 2 * period { field.exp(i.into()).into() } else { 0 }));
        self.products.push((field.clone(), Code::Product { logs, powers }));
        Code::Product { logs, powers }
    }
}
