//! The dual basis in which CCSDS sends its symbols.

use crate::algebra::{Field, Symbol};
use crate::error::{Result, bail};

pub struct DualBasis {
    to_dual: Vec<Symbol>,
    to_conventional: Vec<Symbol>,
}

impl DualBasis {
    /// Bit 7 - i of a sent symbol z is the trace of z·β^i, where β = α^117.
    pub fn ccsds(field: &Field) -> Result<DualBasis> {
        if field.size() != 256 || crate::algebra::notation::modulus_spec(field) != "0x187" {
            bail!("basis=dual is the basis of CCSDS, which needs q=256,poly=0x187");
        }
        let trace = |z: Symbol| (0..8).fold(0, |sum, i| sum ^ field.pow(z, 1 << i));
        let to_dual: Vec<Symbol> = field
            .elements()
            .map(|z| (0..8).fold(0, |high, i| high << 1 | trace(field.mul(z, field.pow(2, 117 * i)))))
            .collect();
        let mut to_conventional = vec![0; 256];
        field.elements().for_each(|z| to_conventional[to_dual[z as usize] as usize] = z);
        Ok(DualBasis { to_dual, to_conventional })
    }

    pub fn dual(&self, conventional: Symbol) -> Symbol {
        self.to_dual[conventional as usize]
    }

    pub fn conventional(&self, dual: Symbol) -> Symbol {
        self.to_conventional[dual as usize]
    }
}
