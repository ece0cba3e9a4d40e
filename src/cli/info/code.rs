//! What `info --code` says.

use super::Facts;
use crate::algebra::notation::{Notation, element_text, poly_spec, poly_text, poly_text_in};
use crate::algebra::{Field, Matrix, Poly, Symbol};
use crate::code::{BlockCode, Code, Derivation, Family, Form, Order};
use crate::error::Result;
use crate::text::{counted, joined};
use serde_json::{Value, json};

/// Sizes past which a matrix is left out: of a table, of JSON, and even with `--full`.
const MOST_COLUMNS: usize = 40;
const MOST_JSON_ENTRIES: usize = 1 << 17;
const MOST_ENTRIES: usize = 1 << 24;
const MOST_TERMS: usize = 70;

#[derive(Clone, Copy)]
pub struct Detail {
    pub notation: Notation,
    pub full: bool,
    pub json: bool,
}

struct Describer {
    facts: Facts,
    detail: Detail,
    order: Order,
}

pub fn facts(code: &Code, detail: Detail) -> Result<Facts> {
    let (mut facts, field) = (Facts::default(), code.field());
    facts.add("code", code, "code", code.to_string());
    crate::code::presets::name_of(code).inspect(|name| facts.add("preset", name, "preset", name.clone()));
    facts.add("order", code.order.description(), "order", if code.order == Order::High { "high" } else { "low" });
    facts.add("field", field_text(field, "α"), "q", field.size());
    facts.value("alpha", field.alpha());
    let mut describer = Describer { facts, detail, order: code.order };
    match &code.family {
        Family::Poly(field, g) => describer.poly("g", field, g),
        Family::Block(block) => describer.block(block),
        Family::Crc(crc) => {
            describer.poly("g", field, &crc.generator);
            super::sequence::crc(&mut describer.facts, crc);
        }
        Family::Lfsr(lfsr) => super::sequence::lfsr(&mut describer.facts, lfsr),
        Family::Scrambler(scrambler) => super::sequence::scrambler(&mut describer.facts, scrambler),
    }
    Ok(describer.facts)
}

fn field_text(field: &Field, primitive: &str) -> String {
    match field.degree() {
        _ if field.size() == 2 => field.to_string(),
        1 => format!("{field}, {primitive} = {}", field.alpha()),
        _ => format!("{field} modulo {}, {primitive} = {}", poly_text(field.modulus()), field.alpha()),
    }
}

impl Describer {
    fn poly(&mut self, name: &str, field: &Field, poly: &Poly) {
        let text = match poly.weight() {
            terms if terms > MOST_TERMS && !self.detail.full => format!("degree {}; --full prints it", poly.degree()),
            _ if field.size() == 2 => format!("{} ({})", poly_text(poly), poly_spec(field, poly)),
            _ => poly_text_in(field, poly, self.detail.notation),
        };
        self.facts.add(&format!("{name}(x)"), text, name, self.order.arranged(&poly.to_high(poly.degree() + 1)));
    }

    fn matrix(&mut self, name: &str, field: &Field, (height, width): (usize, usize), make: impl FnOnce() -> Matrix) {
        let Detail { full, json, notation } = self.detail;
        let fits = if json { height * width <= MOST_JSON_ENTRIES } else { width <= MOST_COLUMNS };
        if height * width > MOST_ENTRIES || !(fits || full) {
            let remedy = if height * width > MOST_ENTRIES { "too large to print" } else { "--full prints it" };
            return self.facts.add(name, format!("{height} by {width}; {remedy}"), name, Value::Null);
        }
        let matrix = make();
        if json {
            return self.facts.value(name, json!(matrix.rows()));
        }
        let text = |&entry: &Symbol| element_text(field, entry, notation);
        let widest = matrix.rows().iter().flatten().map(|entry| text(entry).chars().count()).max().unwrap_or(0);
        let row = |row: &Vec<Symbol>| {
            format!("[ {} ]", joined(row.iter().map(|entry| format!("{:>widest$}", text(entry))), " "))
        };
        self.facts.line(name, joined(matrix.rows().iter().map(row), "\n"));
    }

    fn derivations(&mut self, block: &BlockCode) {
        if let Some(base) = block.base() {
            self.derivations(base);
        }
        match &block.derivation {
            Some(Derivation::Extended(_)) => {
                self.facts.add(
                    "extended",
                    "a last symbol makes the sum zero; g(x) and the roots are those of the rest",
                    "extended",
                    true,
                );
            }
            Some(derivation @ Derivation::Interleaved(_, depth)) => {
                let base = derivation.block();
                let burst = base
                    .radius()
                    .map_or(String::new(), |t| format!("; any burst of {} is corrected", counted(t * depth, "symbol")));
                let text = format!(
                    "{depth} words of ({}, {}), symbol by symbol; d, t and the roots are each word's{burst}",
                    base.n, base.k
                );
                self.facts.add("interleaved", text, "interleave", *depth);
            }
            None => {}
        }
        if let Some(mask) = &block.mask {
            let parity = self.order.arranged(&mask.word[block.k..]);
            let text = joined(&parity, if block.field.size() == 2 { "" } else { " " });
            self.facts.add("mask", format!("{text}, added to the parity; G and H are without it"), "mask", parity);
        }
    }

    fn block(&mut self, block: &BlockCode) {
        let (field, n, k, order, distance) = (&block.field, block.n, block.k, self.order, block.distance());
        let plain = std::iter::successors(Some(block), |block| block.base()).last().unwrap_or(block);
        let form = match plain.form {
            Form::Systematic | Form::Solomon(_) => "systematic",
            Form::Product => "c(x) = u(x)g(x)",
            Form::Evaluation { .. } => "c_i = u(α^i)",
            Form::Matrix(_) => "c = uG",
            Form::Derived => unreachable!("it is made from no other code"),
        };
        let full_length =
            plain.cyclic.as_ref().map(|cyclic| cyclic.length).or(plain.solomon().map(|solomon| Some(solomon.length)));
        let cut = match (full_length, &plain.form) {
            (Some(Some(length)), _) if length > plain.n => {
                format!(", shortened from ({length}, {})", length - plain.redundancy())
            }
            (Some(None), _) => ", shortened".into(),
            (None, Form::Evaluation { .. }) => ", punctured".into(),
            _ => String::new(),
        };
        self.facts.add("family", format!("{}, {form}{cut}", block.kind), "family", block.kind);
        self.derivations(block);
        if block.basis.is_some() {
            self.facts.line("basis", "symbols are sent in another basis; what follows is in the conventional one");
        }
        self.facts.add("n", n, "n", n);
        self.facts.add("k", k, "k", k);
        let remark = if distance.value == n - k + 1 {
            " (MDS)"
        } else if distance.exact {
            ""
        } else {
            " or more"
        };
        self.facts.add("d", format!("{}{remark}", distance.value), "d", distance.value);
        self.facts.value("d_is_exact", distance.exact);
        self.facts.add(
            "t",
            block.radius().map_or("unknown; give t=".into(), |t| t.to_string()),
            "t",
            block.radius().ok(),
        );
        if let Some(cyclic) = block.cyclic.as_ref().or(plain.cyclic.as_ref()) {
            self.poly("g", field, &cyclic.generator);
            if cyclic.length.is_some()
                && let Ok(h) = block.check_polynomial()
            {
                self.poly("h", field, &h);
            }
        }
        if let Some(solomon) = block.solomon() {
            let (binary, g, big) = (Field::binary(), &solomon.generator, &solomon.big_field);
            let bits = solomon.symbol_bits() * solomon.length;
            let period = big.size() as usize - 1;
            self.facts.line(
                "binary code",
                format!("({bits}, {}), shortened from ({period}, {})", bits - g.degree(), period - g.degree()),
            );
            self.poly("g", &binary, g);
            self.poly("h", &binary, &Poly::monomial(period).sub(&binary, &Poly::one()).div_rem(&binary, g).0);
        }
        if let Some((checks, roots)) = plain.checks().ok().and_then(|checks| Some((checks, checks.roots()?))) {
            let exponents: Vec<u32> = roots.iter().filter_map(|&root| checks.field.log(root)).collect();
            let (letter, place) = if checks.field == *field {
                ("α", String::new())
            } else {
                ("β", format!(" in {}", field_text(&checks.field, "β")))
            };
            let mut powers: Vec<String> = exponents.iter().map(|exponent| format!("{letter}^{exponent}")).collect();
            if powers.len() > 8 && !self.detail.full {
                powers.splice(3..powers.len() - 1, ["...".to_string()]);
            }
            self.facts.add("roots", powers.join(", ") + &place, "root_exponents", exponents);
        }
        let as_typed = |rows: &[Vec<_>]| Matrix::from_rows(rows.iter().map(|row| order.arranged(row)));
        self.matrix("G", field, (k, n), || as_typed(&order.arranged(block.generator_matrix().rows())));
        self.matrix("H", field, (n - k, n), || as_typed(block.check_matrix().rows()));
        if let Some(solomon) = block.solomon() {
            let size = solomon.generator.degree();
            self.matrix("Q", &Field::binary(), (size, size), || solomon.q_matrix());
            self.matrix("U", &Field::binary(), (size, size), || solomon.u_matrix());
        }
    }
}
