//! Symbols that are sent in another basis than the field's usual one.

use crate::algebra::{Field, Symbol};
use crate::error::{Result, bail};

#[derive(Clone)]
pub struct Basis {
    to_sent: Vec<Symbol>,
    to_conventional: Vec<Symbol>,
}

impl Basis {
    /// `reversed` turns each symbol's bits round. In `dual`, the basis of CCSDS, bit 7 - i of a sent symbol z is the
    /// trace of z·β^i, where β = α^117.
    pub fn named(name: &str, field: &Field) -> Result<Basis> {
        let trace = |z: Symbol| (0..8).fold(0, |sum, i| sum ^ field.pow(z, 1 << i));
        let to_sent: Vec<Symbol> = match name {
            "dual" if field.size() != 256 || crate::algebra::notation::modulus_spec(field) != "0x187" => {
                bail!("basis=dual is the basis of CCSDS, which needs q=256,poly=0x187")
            }
            "dual" => field
                .elements()
                .map(|z| (0..8).fold(0, |high, i| high << 1 | trace(field.mul(z, field.pow(2, 117 * i)))))
                .collect(),
            _ if field.characteristic() > 2 => bail!("basis=reversed is for fields of 2^m elements"),
            _ => field.elements().map(|z| z.reverse_bits() >> (16 - field.bits())).collect(),
        };
        let mut to_conventional = vec![0; to_sent.len()];
        field.elements().for_each(|z| to_conventional[to_sent[z as usize] as usize] = z);
        Ok(Basis { to_sent, to_conventional })
    }

    pub fn sent(&self, conventional: Symbol) -> Symbol {
        self.to_sent[conventional as usize]
    }

    pub fn conventional(&self, sent: Symbol) -> Symbol {
        self.to_conventional[sent as usize]
    }
}
