//! The algebra of one clock, in a line.
//!
//! A textbook register's line is worked out by the reference, so it shows what should happen. Other stages are known
//! by their nets' customary names, and their lines read the circuit's own values.

use crate::algebra::notation::{Notation, element_text, poly_text_in};
use crate::algebra::{Field, Poly, Symbol};
use crate::bench::{Circuit, RegisterStep, Sample};
use crate::code::Form;
use crate::netlist::{BlockId, Net, Netlist};
use crate::oracle::{RegisterInvariant, Strictness};
use crate::text::joined;
use std::collections::HashMap;

const MOST_TERMS: usize = 12;

/// The nets that lines are made from. A name may be the stem of numbered nets.
const NAMES: &[&str] = &[
    "in_data",
    "out_data",
    "r",
    "feedback",
    "control.count",
    "control.taking",
    "control.accept",
    "control.load",
    "control.add_rows",
    "control.send",
    "control.trap",
    "control.detect",
    "control.evaluate",
    "control.correct",
    "divider.p",
    "u_matrix.row",
    "u_matrix.sum",
    "demultiplexer.symbol",
    "interleaver.symbol",
    "matrix.g",
    "syndrome.s",
    "syndromes.s",
    "syndromes.done",
    "syndromes.t1",
    "trap.weight",
    "trap.trapped",
    "detector.found",
    "solver.active",
    "solver.done",
    "solver.count",
    "solver.discrepancy",
    "solver.lambda",
    "solver.delta",
    "solver.length",
    "solver.rank",
    "solver.eliminate_active",
    "solver.multiply_active",
    "solver.omega",
    "search.active",
    "search.done",
    "search.found",
    "search.failed",
    "corrector.error",
    "table.error",
    "out_valid",
    "out_failed",
    "look_ahead.next",
    "input_matrix.v",
    "control.step",
];

/// What one block is computing in a cycle, in each notation that was asked for.
pub struct AlgebraLine {
    pub block: BlockId,
    pub texts: Vec<String>,
}

pub struct Explainer<'a> {
    circuit: &'a Circuit,
    notations: Vec<Notation>,
    nets: HashMap<&'static str, Vec<Net>>,
}

impl<'a> Explainer<'a> {
    pub fn new(circuit: &'a Circuit, notations: &[Notation]) -> Explainer<'a> {
        let nets = NAMES
            .iter()
            .map(|&name| (name, circuit.netlist.find_all(name)))
            .filter(|(_, nets)| !nets.is_empty())
            .collect();
        Explainer { circuit, notations: notations.to_vec(), nets }
    }

    pub fn nets(&self) -> impl Iterator<Item = Net> {
        self.nets.values().flatten().copied()
    }

    pub fn lines(&self, sample: &Sample) -> Vec<AlgebraLine> {
        let in_notation = |&notation: &Notation| {
            let clock = Moment { explainer: self, netlist: &self.circuit.netlist, values: sample.values, notation };
            let register = sample
                .step
                .zip(self.circuit.register.as_ref())
                .and_then(|(step, (_, stages))| Some((stages[0], clock.register(step)?)));
            let stages = [
                Moment::look_ahead,
                Moment::generator,
                Moment::loading,
                Moment::u_matrix,
                Moment::linear_encoders,
                Moment::syndromes,
                Moment::cyclic_decoders,
                Moment::solver,
                Moment::search,
                Moment::correction,
            ];
            register.into_iter().chain(stages.iter().filter_map(|stage| stage(&clock))).collect::<Vec<_>>()
        };
        let versions: Vec<Vec<(Net, String)>> = self.notations.iter().map(in_notation).collect();
        let line = |(index, (net, _)): (usize, &(Net, String))| AlgebraLine {
            block: self.circuit.netlist[*net].block,
            texts: versions.iter().map(|lines| lines[index].1.clone()).collect(),
        };
        versions.first().into_iter().flatten().enumerate().map(line).collect()
    }
}

struct Moment<'a> {
    explainer: &'a Explainer<'a>,
    netlist: &'a Netlist,
    values: &'a [u64],
    notation: Notation,
}

/// A line, and a net of the block that it is about.
type Line = Option<(Net, String)>;

fn shortened(mut terms: Vec<String>, separator: &str) -> String {
    if terms.len() > MOST_TERMS {
        terms.splice(MOST_TERMS / 2..terms.len() - 2, ["…".to_string()]);
    }
    terms.join(separator)
}

impl Moment<'_> {
    fn net(&self, name: &str) -> Option<Net> {
        Some(self.explainer.nets.get(name)?[0])
    }

    fn value(&self, name: &str) -> Option<u64> {
        Some(self.values[self.net(name)?.index()])
    }

    fn is(&self, name: &str) -> bool {
        self.value(name) == Some(1)
    }

    fn field_of(&self, net: Net) -> Field {
        self.netlist[net].ty.field().cloned().unwrap_or_else(Field::binary)
    }

    /// A bank's field and values. They are held to the field, whatever a user's nets of these names may be.
    fn bank(&self, name: &str) -> Option<(Field, Vec<Symbol>)> {
        let nets = self.explainer.nets.get(name)?;
        let field = self.field_of(nets[0]);
        let symbols = nets.iter().map(|net| (self.values[net.index()] % u64::from(field.size())) as Symbol).collect();
        Some((field, symbols))
    }

    fn element(&self, field: &Field, symbol: Symbol) -> String {
        match element_text(field, symbol, self.notation) {
            sum if sum.contains('+') => format!("({sum})"),
            single => single,
        }
    }

    fn symbol(&self, name: &str) -> Option<String> {
        self.bank(name).map(|(field, symbols)| self.element(&field, symbols[0]))
    }

    fn list(&self, field: &Field, symbols: &[Symbol]) -> String {
        format!("({})", shortened(symbols.iter().map(|&symbol| self.element(field, symbol)).collect(), ", "))
    }

    fn poly(&self, field: &Field, poly: &Poly) -> String {
        shortened(poly_text_in(field, poly, self.notation).split(" + ").map(String::from).collect(), " + ")
    }

    fn bank_as_poly(&self, name: &str) -> Option<String> {
        self.bank(name).map(|(field, symbols)| self.poly(&field, &Poly::from_low(symbols)))
    }

    /// `3·4 + 1·2`, without the terms that are zero.
    fn products(&self, field: &Field, pairs: impl Iterator<Item = (Symbol, Symbol)>) -> String {
        let terms: Vec<String> = pairs
            .filter(|&(factor, _)| factor != 0)
            .map(|(a, b)| format!("{}·{}", self.element(field, a), self.element(field, b)))
            .collect();
        if terms.is_empty() { "0".into() } else { shortened(terms, " + ") }
    }

    fn register(&self, &RegisterStep { invariant, ref before, ref after, symbol }: &RegisterStep) -> Option<String> {
        let contract = &self.explainer.circuit.contract;
        if invariant == RegisterInvariant::Syndromes {
            let field = &contract.output_field;
            return Some(match symbol {
                Some(_) => {
                    format!("Horner: each cell times its root, plus the symbol, gives {}", self.list(field, after))
                }
                None => format!("the syndrome {} leaves", self.element(field, *before.first()?)),
            });
        }
        if invariant == RegisterInvariant::DelayLine {
            return self.scrambling(before, symbol?, *after.first()?);
        }
        let (field, g) = contract.taps().ok()?;
        let (held, a, r) = (Poly::from_low(before.to_vec()).shifted(1), symbol.unwrap_or(0), g.degree());
        let (text, element) = (|poly: &Poly| self.poly(&field, poly), |symbol: Symbol| self.element(&field, symbol));
        let tap_pairs = |taps: &Poly| {
            (0..before.len())
                .map(|j| (taps.coefficient(taps.degree().saturating_sub(1 + j)), before[j]))
                .collect::<Vec<_>>()
        };
        let minus = if field.characteristic() == 2 { "+" } else { "−" };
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
                    text(&dividend),
                    element(quotient.coefficient(0)),
                    text(&remainder)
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
                    text(&held),
                    element(a),
                    text(&sum),
                    element(sum.coefficient(r))
                )
            }
            (RegisterInvariant::Inputs, _) => {
                let pairs = [vec![(g.leading(), a)], tap_pairs(&g)].concat();
                let sum = pairs.iter().fold(0, |sum, &(tap, value)| field.add(sum, field.mul(tap, value)));
                format!("the product's next term is {} = {}", self.products(&field, pairs.into_iter()), element(sum))
            }
            (RegisterInvariant::Quotient, Some(_)) => format!(
                "the quotient's next term is {}, after taking off {}",
                element(*after.first()?),
                self.products(&field, tap_pairs(&g).into_iter())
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

    fn look_ahead(&self) -> Line {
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
        Some((self.net("look_ahead.next")?, text))
    }

    fn generator(&self) -> Line {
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
        Some((self.net("r")?, text))
    }

    fn loading(&self) -> Line {
        let stored = self.net("interleaver.symbol").filter(|_| self.is("control.accept"))?;
        Some((stored, format!("symbol {} is {}", self.value("control.count")?, self.symbol("in_data")?)))
    }

    fn u_matrix(&self) -> Line {
        let (row, sum, index) = (self.net("u_matrix.row")?, self.net("u_matrix.sum")?, self.value("control.count")?);
        if self.is("control.send") {
            return Some((
                self.net("demultiplexer.symbol")?,
                format!("parity symbol {index} gathers a bit from each plane: {}", self.symbol("out_data")?),
            ));
        }
        let more = if self.explainer.nets["u_matrix.row"].len() > 1 { "…" } else { "" };
        let bits = |value: u64| format!("{value:00$b}{more}", self.netlist[row].ty.bits() as usize);
        let (i, u, so_far) = (index + 1, self.values[row.index()], self.values[sum.index()]);
        self.is("control.add_rows").then(|| match self.is("divider.p") {
            true => {
                (row, format!("p{i} = 1, so add row {i} of U: {} + {} = {}", bits(so_far), bits(u), bits(so_far ^ u)))
            }
            false => (row, format!("p{i} = 0, so skip row {i} of U: the sum stays {}", bits(so_far))),
        })
    }

    fn linear_encoders(&self) -> Line {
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
        Some((stage, text))
    }

    fn syndromes(&self) -> Line {
        let name = ["syndromes.s", "syndrome.s"].into_iter().find(|name| self.net(name).is_some())?;
        let (field, s) = self.bank(name)?;
        let text = match (self.is("syndromes.done"), self.net("syndromes.t1")) {
            (true, _) => format!("the syndromes are {}", self.list(&field, &s)),
            (_, None) if self.is("control.accept") => {
                format!("{} arrives; the syndromes so far are {}", self.symbol("in_data")?, self.list(&field, &s))
            }
            _ if self.is("control.evaluate") => format!(
                "remainder bit {} enters; the T_j so far are {}",
                self.value("divider.p")?,
                self.list(&field, &s)
            ),
            _ => return None,
        };
        Some((self.net(name)?, text))
    }

    fn cyclic_decoders(&self) -> Line {
        let (stage, s) = (self.net("r")?, self.bank_as_poly("r")?);
        let t = self
            .explainer
            .circuit
            .contract
            .code
            .as_block()
            .filter(|_| self.explainer.circuit.contract.decodes())?
            .radius()
            .ok()?;
        let text = match (self.is("control.trap"), self.is("control.detect")) {
            (true, _) if self.is("trap.trapped") => {
                format!("s(x) = {s} has weight {} ≤ t = {t}: trapped", self.value("trap.weight")?)
            }
            (true, _) => format!("s(x) = {s} has weight {} > t = {t}: shift", self.value("trap.weight")?),
            (_, true) if self.value("detector.found")? == 0 => {
                format!("s(x) = {s}: symbol {} is right", self.value("control.count")?)
            }
            (_, true) => format!(
                "s(x) = {s}: symbol {} is off by {}",
                self.value("control.count")?,
                self.symbol("detector.found")?
            ),
            _ if self.is("control.accept") => format!("{} arrives; so far s(x) = {s}", self.symbol("in_data")?),
            _ => return None,
        };
        Some((stage, text))
    }

    fn solver(&self) -> Line {
        let (net, (field, lambda)) = (self.net("solver.lambda")?, self.bank("solver.lambda")?);
        let normalised = |coefficients: &[Symbol]| {
            self.poly(
                &field,
                &Poly::from_low(coefficients.to_vec()).scaled(&field, field.inverse(coefficients[0]).max(1)),
            )
        };
        let text = match self.value("solver.rank") {
            _ if self.is("solver.done") => format!("the locator is Λ(x) = {}", normalised(&lambda)),
            Some(rank) if self.is("solver.eliminate_active") => {
                format!("elimination: the rank of U_t is {rank} so far")
            }
            Some(rank) if self.is("solver.multiply_active") => {
                format!("rank {rank}; multiplying S(x) by Λ(x) = {}", normalised(&lambda))
            }
            None if self.is("solver.active") => {
                let (done, length) = (self.value("solver.count")?, self.value("solver.length")?);
                let so_far = self
                    .locator_so_far(done as usize)
                    .map_or(String::new(), |locator| format!("Λ(x) = {}, ", normalised(&locator)));
                format!(
                    "step {done}: {so_far}length {length}; the discrepancy is {}",
                    self.symbol("solver.discrepancy")?
                )
            }
            _ => return None,
        };
        Some((net, text))
    }

    /// In the RiBM array the locator starts at the top, and moves down an element a clock.
    fn locator_so_far(&self, clocks: usize) -> Option<Vec<Symbol>> {
        let (_, delta) = self.bank("solver.delta")?;
        delta.get(delta.len().checked_sub(1 + clocks)?..).map(<[Symbol]>::to_vec)
    }

    fn search(&self) -> Line {
        let (net, found) = (self.net("search.found")?, crate::text::counted(self.value("search.found")?, "root"));
        match (self.is("search.active"), self.is("search.done")) {
            (true, _) => Some((net, format!("Chien search: {found} so far"))),
            (_, true) => Some((
                net,
                format!(
                    "{found}: the word {}",
                    if self.is("search.failed") { "cannot be corrected" } else { "can be corrected" }
                ),
            )),
            _ => None,
        }
    }

    fn correction(&self) -> Line {
        let name = ["corrector.error", "table.error"]
            .into_iter()
            .find(|name| self.net(name).is_some() && self.is("out_valid"))?;
        let ((field, error), (_, sent)) = (
            self.bank(name)?,
            self.bank("out_data")
                .filter(|(field, _)| Some(field) == self.net(name).map(|net| self.field_of(net)).as_ref())?,
        );
        let [received, error_text, sent] =
            [field.add(sent[0], error[0]), error[0], sent[0]].map(|symbol| self.element(&field, symbol));
        let text = match error[0] {
            _ if self.is("out_failed") && self.explainer.circuit.strictness != Strictness::Exact => {
                format!("{sent} leaves, and the word is flagged: it cannot be corrected")
            }
            0 if self.is("out_failed") => format!("{received} leaves unchanged, in a word that cannot be corrected"),
            0 => format!("{received} leaves unchanged"),
            _ => format!("an error: {}", joined([received, "−".into(), error_text, "=".into(), sent], " ")),
        };
        Some((self.net(name)?, text))
    }
}
