//! Syndromes: by Horner's rule, by the columns of H, and as a remainder that shifts.

use super::{Line, Moment, line, minus, pointing, worked};
use crate::algebra::{Poly, Symbol};
use crate::netlist::Net;

impl Moment<'_> {
    /// A line for each cell.
    pub(super) fn horner(&self, cells: &[Net], before: &[Symbol], roots: &[Symbol], symbol: Symbol) -> Vec<String> {
        let cell = |(index, (&net, &root)): (usize, (&Net, &Symbol))| {
            let field = self.field_of(net);
            let held = before.get(index).copied().unwrap_or(0);
            if [held, root, symbol].iter().any(|&value| u32::from(value) >= field.size()) {
                return "…".into();
            }
            let result = self.result(net, field.add(field.mul(held, root), symbol), self.next(net));
            let [held, root, symbol] =
                [self.term_for(net, held), self.power(&field, root), self.element(&field, symbol)];
            format!("{} ← {held}·{root} + {symbol} = {result}", self.netlist.local_name(net))
        };
        cells.iter().zip(roots).enumerate().map(cell).collect()
    }

    pub(super) fn syndromes(&self) -> Line {
        let block = self.explainer.circuit.contract.code.as_block()?;
        if self.net("syndrome.s").is_some() {
            return self.columns_of_h();
        }
        let cells = self.nets("syndromes.s");
        let (field, so_far) = self.bank("syndromes.s")?;
        let roots =
            block.locating_checks().ok().filter(|checks| checks.field == field).and_then(|checks| checks.roots());
        if self.is("syndromes.done") {
            let at_root = |(&cell, &root): (&Net, &Symbol)| {
                let word = &self.explainer.word;
                let value =
                    if word.len() == block.n { Poly::from_high(word).evaluate(&field, root) } else { self.held(cell) };
                let result = self.result(cell, value, self.held(cell));
                format!("{} = v({}) = {result}", self.netlist.local_name(cell), self.power(&field, root))
            };
            let is_clean = so_far.iter().all(|&syndrome| syndrome == 0);
            let text = format!(
                "the syndromes are {}{}",
                self.list_of(cells),
                if is_clean { ", so the word is a codeword" } else { "" }
            );
            let values = if block.solomon().is_none() {
                cells.iter().zip(roots.iter().flatten()).map(at_root).collect()
            } else {
                vec![]
            };
            worked(cells[0], text, values)
        } else if self.is("control.evaluate") {
            let text = format!(
                "remainder bit {} enters; the T_j so far are {}",
                self.value("divider.p")?,
                self.list_of(self.nets("syndromes.t"))
            );
            line(cells[0], text)
        } else if self.is("control.accept") && self.net("syndromes.t").is_none() {
            let before = if self.is("control.first") { vec![] } else { so_far };
            let working = roots
                .zip(self.net("syndromes.v"))
                .map_or(vec![], |(roots, v)| self.horner(cells, &before, &roots, self.held(v)));
            worked(
                cells[0],
                format!(
                    "{} arrives; Horner's step gives {}",
                    self.symbol("in_data")?,
                    self.list(&field, &cells.iter().map(|&cell| self.next(cell)).collect::<Vec<_>>())
                ),
                working,
            )
        } else {
            None
        }
    }

    fn columns_of_h(&self) -> Line {
        let (cells, symbol) = (self.nets("syndrome.s"), self.net("in_data")?);
        let field = self.field_of(symbol);
        let row = |(&cell, &entry): (&Net, &Net)| {
            (self.field_of(cell) == field && self.field_of(entry) == field).then(|| {
                let result = self.result(
                    cell,
                    field.add(self.held(cell), field.mul(self.held(symbol), self.held(entry))),
                    self.next(cell),
                );
                format!(
                    "{} ← {} + {}·{} = {result}",
                    self.netlist.local_name(cell),
                    self.term(cell),
                    self.term(symbol),
                    self.term(entry)
                )
            })
        };
        let text = format!(
            "{} arrives; add that times column {} of H",
            self.term(symbol),
            self.position(self.value("control.count")? as usize)
        );
        if self.is("control.accept") {
            worked(cells[0], text, cells.iter().zip(self.nets("syndrome.h")).filter_map(row).collect())
        } else {
            None
        }
    }

    /// The remainder's next step, as a line of long division.
    fn shift_of_remainder(&self) -> Option<String> {
        let stages = self.nets("r");
        let (field, held) = self.bank("r")?;
        let g = self
            .explainer
            .circuit
            .contract
            .code
            .generator()
            .ok()
            .filter(|_| *self.explainer.circuit.contract.input_field() == field)?;
        let next = Poly::from_low(
            stages.iter().map(|&stage| (u32::from(self.next(stage)) % field.size()) as Symbol).collect(),
        );
        let feedback = self.net("feedback").filter(|&net| self.field_of(net) == field)?;
        let shifted = Poly::from_low(held).shifted(1);
        // Whatever else entered the register: the symbol, or an error that was found.
        let entered = next.add_scaled(&field, &g.monic(&field), self.held(feedback)).sub(&field, &shifted);
        let entered = if entered.is_zero() { String::new() } else { format!(" + ({})", self.poly(&field, &entered)) };
        Some(format!(
            "x·({}){entered} {} {}·g(x) = {}",
            self.bank_as_poly("r")?,
            minus(&field),
            self.term(feedback),
            self.poly_over(&field, &next, &pointing(stages))
        ))
    }

    pub(super) fn cyclic_decoders(&self) -> Line {
        let (stage, s) = (self.net("r")?, self.bank_as_poly("r")?);
        let t = self.explainer.circuit.contract.decoded_code()?.radius().ok()?;
        let shift = || Vec::from_iter(self.shift_of_remainder());
        if self.is("control.trap") {
            let weight = self.value("trap.weight")?;
            match (self.is("trap.trapped"), self.is("trap.moving")) {
                (true, _) => line(stage, format!("s(x) = {s} has weight {weight} ≤ t = {t}: trapped")),
                (_, true) => worked(stage, format!("s(x) = {s} has weight {weight} > t = {t}: shift"), shift()),
                _ => line(stage, format!("s(x) = {s} has weight {weight} > t = {t}, and every window has been tried")),
            }
        } else if self.is("control.detect") {
            let verdict = match self.value("detector.found")? {
                0 => "is right".into(),
                _ => format!("is off by {}, which is taken out of the syndrome", self.symbol("detector.found")?),
            };
            worked(
                stage,
                format!("s(x) = {s}: position {} {verdict}", self.position(self.value("control.count")? as usize)),
                shift(),
            )
        } else if self.is("control.accept") {
            worked(stage, format!("{} arrives; so far s(x) = {s}", self.symbol("in_data")?), shift())
        } else {
            None
        }
    }
}
