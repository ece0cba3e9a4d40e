//! The step of a textbook register.

use super::{Line, Moment, line, minus, pointing, shortened, worked};
use crate::algebra::{Poly, Symbol};
use crate::bench::RegisterStep;
use crate::netlist::Net;
use crate::oracle::RegisterInvariant;

impl Moment<'_> {
    pub(super) fn register(&self, step: &RegisterStep, stages: &[Net]) -> Line {
        let contract = &self.explainer.circuit.contract;
        match (step.invariant, step.symbol) {
            (RegisterInvariant::Syndromes, Some(symbol)) => {
                let checks = contract.code.as_block()?.checks().ok()?;
                let after = self.list(&contract.output_field, &step.after);
                let working = checks
                    .roots()
                    .map_or(vec![], |roots| self.horner(stages, &step.before, &roots, checks.embed(symbol)));
                worked(stages[0], format!("Horner: each cell times its root, plus the symbol, gives {after}"), working)
            }
            _ => line(stages[0], self.register_text(step, stages)?),
        }
    }

    fn register_text(
        &self,
        &RegisterStep { invariant, ref before, ref after, symbol, .. }: &RegisterStep,
        stages: &[Net],
    ) -> Option<String> {
        let contract = &self.explainer.circuit.contract;
        if invariant == RegisterInvariant::Syndromes {
            return Some(format!("the syndrome {} leaves", self.element(&contract.output_field, *before.first()?)));
        }
        if invariant == RegisterInvariant::DelayLine {
            return self.scrambling(before, symbol?, *after.first()?);
        }
        let (field, g) = contract.taps().ok()?;
        let (held, a, r) = (Poly::from_low(before.to_vec()).shifted(1), symbol.unwrap_or(0), g.degree());
        let element = |symbol: Symbol| self.element(&field, symbol);
        let tap_pairs = |taps: &Poly| {
            (0..before.len())
                .map(|j| (taps.coefficient(taps.degree().saturating_sub(1 + j)), before[j]))
                .collect::<Vec<_>>()
        };
        let minus = minus(&field);
        // Times x, each stage's term has the degree after its own.
        let moved_up = |poly: &Poly| self.poly_over(&field, poly, &[vec![None], pointing(stages)].concat());
        let stored = |poly: &Poly| self.poly_over(&field, poly, &pointing(stages));
        Some(match (invariant, symbol) {
            (RegisterInvariant::Remainder | RegisterInvariant::Parity, Some(_)) => {
                let dividend = held.add_scaled(
                    &field,
                    &Poly::monomial(if invariant == RegisterInvariant::Parity { r } else { 0 }),
                    a,
                );
                let divisor = if invariant == RegisterInvariant::Parity { g.monic(&field) } else { g };
                let (quotient, remainder) = dividend.div_rem(&field, &divisor);
                format!(
                    "({}) {minus} {}·g(x) = {}",
                    moved_up(&dividend),
                    element(quotient.coefficient(0)),
                    stored(&remainder)
                )
            }
            (RegisterInvariant::Remainder | RegisterInvariant::Parity, None) if self.is("control.add_rows") => {
                return None;
            }
            (RegisterInvariant::Parity, None) if field.characteristic() > 2 => {
                format!(
                    "the remainder's top term {} leaves as parity −{0} = {}",
                    element(held.coefficient(r)),
                    element(field.neg(held.coefficient(r)))
                )
            }
            (RegisterInvariant::Remainder | RegisterInvariant::Parity, None) => {
                format!("the remainder's top term {} leaves", element(held.coefficient(r)))
            }
            (RegisterInvariant::PartialProduct, _) => {
                let sum = held.add_scaled(&field, &g, a);
                format!(
                    "({}) + {}·g(x) = {}; {} leaves",
                    moved_up(&held),
                    element(a),
                    stored(&sum),
                    element(sum.coefficient(r))
                )
            }
            (RegisterInvariant::Inputs, _) => {
                let pairs = [vec![(g.leading(), a)], tap_pairs(&g)].concat();
                let sum = pairs.iter().fold(0, |sum, &(tap, value)| field.add(sum, field.mul(tap, value)));
                format!("the product's next term is {} = {}", self.products(&field, pairs.into_iter()), element(sum))
            }
            (RegisterInvariant::Quotient, Some(_)) => format!(
                "the quotient's next term is ({} {minus} ({})){} = {}",
                element(a),
                self.products(&field, tap_pairs(&g).into_iter()),
                if g.leading() == 1 { String::new() } else { format!("/{}", element(g.leading())) },
                element(*after.first()?),
            ),
            (RegisterInvariant::Quotient, None) => format!(
                "the remainder's next term: the dividend's, less {}",
                self.products(&field, tap_pairs(&g).into_iter())
            ),
            (RegisterInvariant::Outputs, Some(_)) => format!("the message symbol {} passes through", element(a)),
            (RegisterInvariant::Outputs, None) => {
                let h = contract.code.block().ok()?.check_polynomial().ok()?;
                format!(
                    "by h(x), the next symbol is −({}) = {}",
                    self.products(&field, tap_pairs(&h).into_iter()),
                    element(*after.first()?)
                )
            }
            (RegisterInvariant::Syndromes | RegisterInvariant::DelayLine, _) => return None,
        })
    }

    fn scrambling(&self, line: &[Symbol], taken: Symbol, entering: Symbol) -> Option<String> {
        let scrambler = self.explainer.circuit.contract.scrambler()?;
        let tapped: Vec<Symbol> = scrambler.delays().map(|delay| line.get(delay - 1).copied().unwrap_or(0)).collect();
        let key = tapped.iter().fold(0, |sum, bit| sum ^ bit);
        let terms = shortened(tapped.iter().map(Symbol::to_string).collect(), " + ");
        Some(format!("the key is {terms} = {key}; {taken} + {key} = {} leaves, and {entering} shifts in", taken ^ key))
    }
}
