//! Cells that watch whether an output stands still while it waits to be taken.

use crate::netlist::expr::{ONE, Signal, any, mux};
use crate::netlist::{Builder, Clocking, Expr, Net, Type};

/// When a copy of a value is taken, and when it is let go, so that a proof need not carry it.
pub struct Copying {
    pub keep: Net,
    pub forget: Expr,
    pub clocking: Clocking,
}

impl Copying {
    /// Whether any of the values differs from what it was in the last clock with `keep`.
    pub fn has_changed(&self, b: &mut Builder, name: &str, values: Vec<(Expr, Type)>) -> Expr {
        let differs = |(index, (value, ty)): (usize, (Expr, Type))| {
            let copy = b.register(&b.unused_name(&format!("{name}{index}")), &ty);
            b.next(copy, mux(self.keep, value.clone(), mux(self.forget.clone(), 0, copy)), self.clocking);
            copy.differs(value)
        };
        any(values.into_iter().enumerate().map(differs).collect::<Vec<_>>())
    }

    /// 0 only where `nets` cannot have changed. A proof cannot follow a copy of a checker's verdict, which is not
    /// affine, but it can follow the registers that the verdict is read from.
    pub fn may_have_changed(&self, b: &mut Builder, name: &str, nets: impl IntoIterator<Item = Net>) -> Expr {
        let Some(registers) = b.registers_behind(nets) else { return ONE };
        let values = registers.into_iter().map(|register| (register.into(), b.type_of(register))).collect();
        self.has_changed(b, &format!("{name}_source"), values)
    }
}
