//! From the syndromes to the locator: by elimination, and by Berlekamp-Massey.

use super::{Line, Moment, line, minus, pointing, shortened, worked};
use crate::algebra::{Field, Poly, Symbol};
use crate::netlist::Net;
use crate::text::counted;

impl Moment<'_> {
    /// The values of `nets`, if they are all in this field.
    pub(super) fn elements(&self, field: &Field, nets: &[Net]) -> Option<Vec<Symbol>> {
        nets.iter().map(|&net| (self.field_of(net) == *field).then(|| self.held(net))).collect()
    }

    fn normalised(&self, field: &Field, coefficients: &[Symbol], nets: &[Net]) -> String {
        let scale = field.inverse(coefficients.first().copied().unwrap_or(1)).max(1);
        self.poly_over(field, &Poly::from_low(coefficients.to_vec()).scaled(field, scale), &pointing(nets))
    }

    /// `[ a b | c ]`, with the columns that are left of a row that began with `width`.
    fn matrix_row(&self, row: &[Net], width: usize, value: impl Fn(Net) -> Symbol) -> String {
        let entries: Vec<String> = row.iter().take(width).map(|&net| self.term_for(net, value(net))).collect();
        match entries.split_last() {
            Some((last, others)) if !others.is_empty() => format!("[ {} | {last} ]", shortened(others.to_vec(), "  ")),
            _ => format!("[ {} ]", entries.concat()),
        }
    }

    pub(super) fn elimination(&self) -> Line {
        let rows = &self.explainer.matrix;
        let (t, net) = (rows.len(), *rows.first()?.first()?);
        let rank = self.value("solver.rank")? as usize;
        if self.is("syndromes.done") {
            let text = format!(
                "U_{t} has the syndromes along its rows, each row one further on; the next ones stand beside it"
            );
            return worked(
                net,
                text,
                rows.iter().map(|row| self.matrix_row(row, t + 1, |net| self.next(net))).collect(),
            );
        } else if self.is("solver.multiply_active") {
            return self.evaluator_term(rank);
        } else if !self.is("solver.eliminate_active") {
            return None;
        }
        let Some(pivot) = self.nets("solver.is_pivot").iter().position(|net| self.values[net.index()] == 1) else {
            return line(
                net,
                format!("no unused row has a pivot, so U_{t} has rank {rank}: {}", counted(rank, "error")),
            );
        };
        let width = (t + 1).checked_sub(rank)?;
        let now = |row: &[Net]| self.matrix_row(row, width, |net| self.held(net));
        let after = |row: &[Net]| self.matrix_row(row, width - 1, |net| self.next(net));
        let pivot_row = rows.get(pivot)?;
        let mut steps = vec![format!(
            "the pivot row is {} / {}, which leaves {}",
            now(pivot_row),
            self.term(pivot_row[0]),
            after(&rows[t - 1])
        )];
        let others = rows.iter().enumerate().filter(|(index, _)| *index != pivot).map(|(_, row)| row);
        let sign = minus(&self.field_of(net));
        steps.extend(others.zip(rows).map(|(row, place)| {
            format!("{} {sign} {} times that leaves {}", now(row), self.term(row[0]), after(place))
        }));
        let text = format!(
            "column {} has the pivot {}, so the rank is at least {}; the column is cleared and dropped",
            rank + 1,
            self.term(pivot_row[0]),
            rank + 1
        );
        worked(net, text, steps)
    }

    fn evaluator_term(&self, rank: usize) -> Line {
        let nets = self.nets("solver.lambda");
        let (field, lambda) = self.bank("solver.lambda")?;
        let degree = self.value("solver.multiply_count")? as usize;
        let syndromes = self
            .explainer
            .syndromes
            .get(..=degree)
            .filter(|syndromes| syndromes.iter().all(|&s| u32::from(s) < field.size()))?;
        let pairs = || lambda.iter().copied().zip(syndromes.iter().rev().copied());
        let sum = pairs().fold(0, |sum, (a, b)| field.add(sum, field.mul(a, b)));
        let term = self.net("solver.term").filter(|&net| self.field_of(net) == field)?;
        let verdict = match (degree >= rank, sum) {
            (false, _) => "",
            (true, 0) => ", as it must be",
            (true, _) => ", and not 0: Λ does not explain every syndrome",
        };
        let mut steps = vec![format!(
            "its term in x^{degree} is {} = {}{verdict}",
            self.products(&field, pairs()),
            self.result(term, sum, self.held(term))
        )];
        if degree == 0 && rank > 0 {
            steps.insert(0, "the column that is left is minus Λ's coefficients, with Λ1 at the bottom".into());
        }
        worked(
            nets[0],
            format!("rank {rank}; multiplying S(x) by Λ(x) = {}", self.normalised(&field, &lambda, nets)),
            steps,
        )
    }

    pub(super) fn berlekamp_massey(&self) -> Line {
        let discrepancy = self.net("solver.discrepancy")?;
        let field = self.field_of(discrepancy);
        let length = self.value("solver.length")?;
        if self.is("solver.iterate") && !self.is("syndromes.done") {
            let step = self.value("solver.iteration")?;
            return line(
                discrepancy,
                format!("step {step} ends: length {length}; the discrepancy was {}", self.term(discrepancy)),
            );
        } else if !self.is("solver.active") {
            return None;
        }
        let step = self.value("solver.count")? as usize;
        // Both polynomials start at the top of the array, and move down an element a clock.
        let top = |name: &str, clocks: usize| self.nets(name).get(self.nets(name).len().checked_sub(1 + clocks)?..);
        let (nets, earlier_nets) = (top("solver.delta", step)?, top("solver.theta", step)?);
        let (lambda, earlier) = (self.elements(&field, nets)?, self.elements(&field, earlier_nets)?);
        let next_nets = top("solver.delta", step + 1)?;
        self.elements(&field, next_nets)?;
        let next = Poly::from_low(next_nets.iter().map(|&net| self.next(net)).collect());
        let locator = Poly::from_low(lambda.clone());
        let [before, after] =
            [(&locator, nets), (&next, next_nets)].map(|(poly, nets)| self.poly_over(&field, poly, &pointing(nets)));
        let delta = self.term(discrepancy);
        if self.is("solver.erasing") {
            return worked(
                discrepancy,
                format!("step {step}: an erasure has the locator {delta}"),
                vec![format!("Λ ← (1 {} {delta}·x)·({before}) = {after}", minus(&field))],
            );
        }

        let mut steps = Vec::new();
        let syndromes = self
            .explainer
            .syndromes
            .get(..=step)
            .filter(|syndromes| syndromes.iter().all(|&s| u32::from(s) < field.size()));
        let pairs = || lambda.iter().copied().zip(syndromes.into_iter().flatten().rev().copied());
        // With too many errors the polynomials outgrow their room, and the array no longer shows them.
        if pairs().fold(0, |sum, (a, b)| field.add(sum, field.mul(a, b))) == self.held(discrepancy) {
            steps.push(format!("Δ = Σ Λ_j·s_({step}−j) = {} = {delta}", self.products(&field, pairs())));
        }
        let gamma = self.net("solver.gamma").filter(|&net| self.field_of(net) == field)?;
        let earlier = Poly::from_low(earlier);
        let updated = locator.scaled(&field, self.held(gamma)).add_scaled(
            &field,
            &earlier.shifted(1),
            field.neg(self.held(discrepancy)),
        );
        if updated == next {
            let earlier = self.poly_over(&field, &earlier, &pointing(earlier_nets));
            steps.push(format!(
                "Λ ← γ·Λ {0} Δ·x·B = {1}·({before}) {0} {delta}·x·({earlier}) = {after}",
                minus(&field),
                self.term(gamma)
            ));
        }
        steps.push(match (self.held(discrepancy), self.is("solver.grow")) {
            (0, _) => format!("Λ predicts s{step}, so it stays but for a constant; B ← x·B"),
            (_, true) => {
                format!("a register of length {length} cannot be mended, so it grows; B ← the old Λ, and γ ← Δ")
            }
            (_, false) => "the length is enough; B ← x·B".into(),
        });
        let so_far = self.normalised(&field, &lambda, nets);
        worked(discrepancy, format!("step {step}: Λ(x) = {so_far}, length {length}; the discrepancy is {delta}"), steps)
    }

    pub(super) fn locator(&self) -> Line {
        let nets = self.nets("solver.lambda");
        let (field, lambda) = self.bank("solver.lambda").filter(|_| self.is("solver.done"))?;
        let mut steps = Vec::new();
        if lambda[0] > 1 {
            steps.push(format!(
                "the circuit keeps {} times that, {}, which has the same roots",
                self.term(nets[0]),
                self.bank_as_poly("solver.lambda")?
            ));
        }
        steps.extend(
            self.bank_as_poly("solver.omega")
                .map(|omega| format!("the evaluator is the high part of Λ(x)·S(x): Ω(x) = {omega}")),
        );
        worked(nets[0], format!("the locator is Λ(x) = {}", self.normalised(&field, &lambda, nets)), steps)
    }
}
