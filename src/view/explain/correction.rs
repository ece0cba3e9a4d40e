//! From the locator to the errors: Chien's search, Forney's formula, and the symbol that leaves.

use super::{Line, Moment, line, minus, shortened, worked};
use crate::algebra::{Field, Symbol};
use crate::code::Alternant;
use crate::netlist::Net;
use crate::oracle::Strictness;
use crate::text::counted;

impl Moment<'_> {
    fn checks(&self) -> Option<&Alternant> {
        self.explainer.circuit.contract.decoded_code()?.locating_checks().ok()
    }

    /// `a + b + c`, where each register's value is times its factor, and the sum.
    fn sum_of(&self, field: &Field, nets: &[Net], factor: impl Fn(usize) -> Symbol) -> Option<(String, Symbol)> {
        let values = self.elements(field, nets)?;
        let terms: Vec<(Net, Symbol)> =
            (0..nets.len()).filter(|&j| factor(j) != 0).map(|j| (nets[j], field.mul(values[j], factor(j)))).collect();
        let sum = terms.iter().fold(0, |sum, &(_, term)| field.add(sum, term));
        Some((shortened(terms.iter().map(|&(net, term)| self.term_for(net, term)).collect(), " + "), sum))
    }

    /// Λ at the inverse of a position's locator, from registers that stand `lane` positions before it.
    fn locator_at(&self, name: &str, position: usize, lane: usize) -> Option<String> {
        let checks = self.checks()?;
        let field = &checks.field;
        let locator = checks.locator(checks.weights.len().checked_sub(1 + position)?);
        let (terms, sum) = self.sum_of(field, self.nets(name), |j| field.pow(checks.locator(j), lane as i64))?;
        let point = match field.log(locator)? {
            0 => "1".into(),
            exponent => format!("α^−{exponent}"),
        };
        let verdict = if sum == 0 { ": a root" } else { "" };
        let right = self.explainer.given.get(name).map_or(sum, |given| given.evaluate(field, field.inverse(locator)));
        let fault =
            if right == sum { String::new() } else { format!("{}, but the circuit has ", self.element(field, right)) };
        let position = self.position(position);
        Some(format!("position {position}: Λ({point}) = {fault}{terms} = {}{verdict}", self.element(field, sum)))
    }

    pub(super) fn search(&self) -> Line {
        let net = self.net("search.found")?;
        let found = counted(self.value("search.found")?, "root");
        if self.is("search.active") {
            let lanes = self.nets("search.root").len();
            let first = self.value("search.count")? as usize * lanes;
            let steps = (0..lanes).filter_map(|lane| self.locator_at("search.lambda", first + lane, lane)).collect();
            worked(net, format!("Chien search: {found} so far"), steps)
        } else if self.is("search.done") {
            let needed = self.value("solver.rank").or(self.value("solver.length"))?;
            let verdict = if self.is("search.failed") { "cannot" } else { "can" };
            line(
                net,
                format!("{found}, and Λ stands for {}: the word {verdict} be corrected", counted(needed, "error")),
            )
        } else {
            None
        }
    }

    fn forney(&self) -> Option<Vec<String>> {
        let checks = self.checks()?;
        let field = &checks.field;
        let value = self.net("corrector.value").filter(|&net| self.field_of(net) == *field)?;
        // The evaluator is the high part of a product, so it lacks x^r, and the first root's power of x too.
        let first =
            checks.first_root.and_then(|root| (0..field.size() as usize).find(|&power| checks.locator(power) == root));
        let power = checks.count + first.unwrap_or(0);
        let evaluator = format!("x^{power}·Ω(x)");
        if let (Some(numerator), Some(inverse)) = (self.net("corrector.numerator"), self.net("corrector.inverse")) {
            let product = self
                .elements(field, &[numerator, inverse])?
                .into_iter()
                .fold(1, |product, factor| field.mul(product, factor));
            let result = self.result(value, product, self.held(value));
            return Some(vec![format!(
                "Forney: {evaluator}·(1/(x·Λ′(x))) = {}·{} = {result}",
                self.term(numerator),
                self.term(inverse)
            )]);
        }
        let position = self.value("corrector.count")? as usize;
        let p = field.characteristic() as usize;
        let (above, numerator) = self.sum_of(field, self.nets("corrector.omega"), |_| 1)?;
        let (below, denominator) = self.sum_of(field, self.nets("corrector.lambda"), |j| (j % p) as Symbol)?;
        let weight = if checks.first_root.is_some() { 1 } else { *checks.weights.iter().rev().nth(position)? };
        let unweighted = if weight == 1 { String::new() } else { format!("/{}", self.element(field, weight)) };
        let quotient = field.mul(numerator, field.inverse(field.mul(denominator, weight)));
        let x = field.inverse(checks.locator(checks.weights.len().checked_sub(1 + position)?));
        let given = |name: &str| self.explainer.given.get(name);
        let right = given("corrector.omega").zip(given("corrector.lambda")).map_or(quotient, |(omega, lambda)| {
            let slope = field.mul(x, lambda.derivative(field).evaluate(field, x));
            field.mul(omega.shifted(power).evaluate(field, x), field.inverse(field.mul(slope, weight)))
        });
        let fault = if right == quotient {
            String::new()
        } else {
            format!("{}, but the circuit has ", self.element(field, right))
        };
        let [numerator, denominator] = [numerator, denominator].map(|sum| self.element(field, sum));
        Some(vec![
            self.locator_at("corrector.lambda", position, 0)?,
            format!(
                "Forney, at that x: {evaluator}/(x·Λ′(x)) = {fault}({above})/({below}){unweighted} = {numerator}/{denominator}{unweighted} = {}",
                self.result(value, quotient, self.held(value))
            ),
        ])
    }

    /// Where an error's value comes from.
    fn source_of_error(&self) -> Vec<String> {
        if self.is("corrector.root") {
            self.forney().unwrap_or_default()
        } else if let (Some(offset), Some(s)) = (self.value("corrector.offset"), self.bank_as_poly("r")) {
            vec![format!("this symbol is at place {offset} of the window, which holds {s}")]
        } else if let (Some(errors), true) = (self.value("table.errors"), self.net("syndrome.s").is_some()) {
            vec![format!(
                "the table has {} for the syndrome {}, and one is here",
                counted(errors, "error"),
                self.list_of(self.nets("syndrome.s"))
            )]
        } else {
            vec![]
        }
    }

    pub(super) fn correction(&self) -> Line {
        let error = ["corrector.error", "table.error"].into_iter().find_map(|name| self.net(name))?;
        let sent =
            self.net("out_data").filter(|&net| self.is("out_valid") && self.field_of(net) == self.field_of(error))?;
        let field = self.field_of(error);
        let received = self.element(&field, field.add(self.held(sent), self.held(error)));
        match (self.held(error), self.is("out_failed")) {
            (_, true) if self.explainer.circuit.strictness != Strictness::Exact => {
                line(error, format!("{} leaves, and the word is flagged: it cannot be corrected", self.term(sent)))
            }
            (0, true) => line(error, format!("{received} leaves unchanged, in a word that cannot be corrected")),
            (0, _) if !self.is("corrector.root") => line(error, format!("{received} leaves unchanged")),
            _ => worked(
                error,
                format!("an error: {received} {} {} = {}", minus(&field), self.term(error), self.term(sent)),
                self.source_of_error(),
            ),
        }
    }
}
