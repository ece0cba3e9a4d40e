//! Generators, look-ahead, and the encoders that are no single textbook register.

use super::{Line, Moment, line, shortened};
use crate::algebra::{Poly, Symbol};
use crate::code::Form;
use crate::text::joined;

impl Moment<'_> {
    pub(super) fn look_ahead(&self) -> Line {
        let circuit = self.explainer.circuit;
        let (field, next) = self.bank("look_ahead.next")?;
        let (_, r) = self.bank("r")?;
        let clocks =
            if circuit.contract.takes_input() { circuit.ports.inputs.len() } else { circuit.ports.outputs.len() };
        let stages = |symbols: &[Symbol]| {
            if field.size() == 2 {
                shortened(symbols.chunks(8).map(|bits| joined(bits, "")).collect(), " ")
            } else {
                self.list(&field, symbols)
            }
        };
        let is_plain = self.net("input_matrix.v").is_none();
        let text = match (self.is("control.accept") && is_plain, self.is("control.step")) {
            (true, _) if circuit.contract.encoded_code().is_some() => format!("A^{clocks}·s + B·u = {}", stages(&next)),
            (true, _) => format!("A^{clocks}·{} + B·u = {}", stages(&r), stages(&next)),
            (_, true) => format!("{clocks} steps take {} to {}", stages(&r), stages(&next)),
            _ => return None,
        };
        line(self.net("look_ahead.next")?, text)
    }

    pub(super) fn generator(&self) -> Line {
        let (lfsr, (field, r)) = (self.explainer.circuit.contract.code.lfsr().ok()?, self.bank("r")?);
        if field != lfsr.field || self.explainer.circuit.bus.is_some() {
            return None;
        }
        let (p, one) = (&lfsr.characteristic, if lfsr.xnor { " + 1" } else { "" });
        let text = if self.net("feedback").is_some() {
            let taps = p.coefficients().iter().rev().skip(1).map(|&tap| field.neg(tap));
            format!("the new symbol is {}{one} = {}", self.products(&field, taps.zip(r)), self.symbol("feedback")?)
        } else {
            let next = Poly::from_low([vec![lfsr.xnor.into()], r.clone()].concat()).rem(&field, p);
            format!("x·({}){one} mod g(x) = {}", self.poly(&field, &Poly::from_low(r)), self.poly(&field, &next))
        };
        line(self.net("r")?, text)
    }

    pub(super) fn loading(&self) -> Line {
        let stored = self.net("interleaver.symbol").filter(|_| self.is("control.accept"))?;
        let bits =
            self.bank("in_data").map(|(field, symbols)| format!("{:01$b}", symbols[0], field.bits() as usize))?;
        line(
            stored,
            format!(
                "symbol {} is {}; its bits {bits} fill a column",
                self.value("control.count")?,
                self.symbol("in_data")?
            ),
        )
    }

    pub(super) fn u_matrix(&self) -> Line {
        let (row, sum, index) = (self.net("u_matrix.row")?, self.net("u_matrix.sum")?, self.value("control.count")?);
        if self.is("control.send") {
            let text = format!(
                "parity symbol {index} gathers a bit from each plane: {}",
                self.symbol("demultiplexer.symbol")?
            );
            return line(self.net("demultiplexer.symbol")?, text);
        }
        let more = if self.explainer.nets["u_matrix.row"].len() > 1 { "…" } else { "" };
        let bits = |value: u64| format!("{value:00$b}{more}", self.netlist[row].ty.bits() as usize);
        let (i, u, so_far) = (index + 1, self.values[row.index()], self.values[sum.index()]);
        match (self.is("control.add_rows"), self.is("divider.p")) {
            (false, _) => None,
            (_, true) => line(
                row,
                format!("p{i} = 1, so add row {i} of U: {} + {} = {}", bits(so_far), bits(u), bits(so_far ^ u)),
            ),
            (_, false) => line(row, format!("p{i} = 0, so skip row {i} of U: the sum stays {}", bits(so_far))),
        }
    }

    pub(super) fn linear_encoders(&self) -> Line {
        let block =
            self.explainer.circuit.contract.code.as_block().filter(|_| self.explainer.circuit.register.is_none())?;
        let (stage, (field, r), count) = (self.net("r")?, self.bank("r")?, self.value("control.count")? as usize);
        let text = match (self.value("control.taking")? == 1, self.bank("matrix.g"), &block.form) {
            (true, Some((_, row)), _) => format!(
                "add {}·{}, row {count} of G",
                self.symbol("in_data")?,
                self.list(&field, &row.into_iter().rev().collect::<Vec<_>>())
            ),
            (false, Some(_), _) => format!("{} leaves", self.symbol("out_data")?),
            (true, None, Form::Evaluation { .. }) => {
                format!("u{} = {} shifts in", block.k.checked_sub(count + 1)?, self.symbol("in_data")?)
            }
            (false, None, &Form::Evaluation { ratio }) => {
                let (i, terms) = (
                    (block.n + block.k).checked_sub(count + 1)?,
                    shortened(r.iter().map(|&term| self.element(&field, term)).collect(), " + "),
                );
                format!(
                    "c{i} = u({}) = {terms} = {}",
                    self.element(&block.field, block.field.pow(ratio, i as i64)),
                    self.symbol("out_data")?
                )
            }
            _ => return None,
        };
        line(stage, text)
    }
}
