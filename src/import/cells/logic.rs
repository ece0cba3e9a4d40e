//! Yosys's combinational cells, word-level and gate-level.

use super::json::{YosysBit, YosysCell};
use super::signal::{Bit, Importer, Signal, constant, extended, word};
use super::{UNKNOWN, refusal};
use crate::error::Result;
use crate::netlist::expr::{Signal as _, any, mux, sum};
use crate::netlist::{Expr, Net, Relation, Type};
use std::collections::HashSet;

const ZERO: Bit = Bit::Level(false);

/// `$and` and `$_AND_` are both `and`.
pub fn operation(kind: &str) -> String {
    kind.trim_matches(['$', '_']).to_lowercase()
}

pub fn is_bitwise(kind: &str) -> bool {
    let names = [
        "buf", "pos", "not", "and", "nand", "or", "nor", "xor", "xnor", "andnot", "ornot", "mux", "nmux", "aoi3",
        "oai3", "aoi4", "oai4",
    ];
    kind.starts_with('$') && names.contains(&operation(kind).as_str())
}

/// Some bits, and a constant as wide as they.
pub type Comparison = (Vec<YosysBit>, Vec<YosysBit>);

/// For a cell that says whether some bits equal a constant: its output, and what it compares.
pub fn comparison(part: &YosysCell) -> Option<(YosysBit, Comparison)> {
    let bits = part.port("A").to_vec();
    let constant = match part.kind.as_str() {
        "$eq" => part.port("B").to_vec(),
        "$logic_not" => vec![YosysBit::Level(false); bits.len()],
        _ => return None,
    };
    let is_plain = constant.len() == bits.len() && constant.iter().all(|bit| matches!(bit, YosysBit::Level(_)));
    Some((*part.port("Y").first().filter(|_| is_plain)?, (bits, constant)))
}

pub fn refuse_unless_logic(part: &YosysCell) -> Result<()> {
    if !part.kind.starts_with('$') {
        Err(refusal(part, "is a module that none of the files define"))
    } else if !part.connections.contains_key("Y") {
        Err(refusal(part, UNKNOWN))
    } else {
        Ok(())
    }
}

fn is_nonzero(bits: &[Bit]) -> Expr {
    any(bits.chunks(64).map(|piece| if piece.len() == 1 { word(piece) } else { word(piece).differs(0) }))
        .cast(&Type::BIT)
}

fn significant(bits: &[Bit]) -> usize {
    bits.iter().rposition(|&bit| bit != ZERO).map_or(1, |top| top + 1)
}

impl Importer<'_> {
    pub fn logic(&mut self, part: &YosysCell, nets: &[Net]) -> Result<()> {
        refuse_unless_logic(part)?;
        let (name, width) = (operation(&part.kind), part.port("Y").len());
        let is_signed = part.number("A_SIGNED") == 1 && (part.port("B").is_empty() || part.number("B_SIGNED") == 1);
        if width == 0 {
            return Ok(());
        }
        if name == "eqx" || name == "nex" {
            return self.literal_comparison(part, is_signed, nets);
        }
        // An operand of no bits is zero.
        let operand = |port: &str| extended(self.signal(part.port(port)), part.port(port).len().max(1), false);
        let [a, b, c, d, s] = ["A", "B", "C", "D", "S"].map(operand);
        if is_bitwise(&part.kind) {
            let inputs = [a, b, c, d].map(|bits| extended(bits, width, is_signed));
            self.drive_with(nets, |span| bitwise(&name, inputs.each_ref().map(|bits| word(&bits[span.clone()])), &s));
            return Ok(());
        }
        let both = a.len().max(b.len());
        let differ = || {
            let (a, b) = (extended(a.clone(), both, is_signed), extended(b.clone(), both, is_signed));
            any(a.chunks(64).zip(b.chunks(64)).map(|(a, b)| word(a).differs(word(b)))).cast(&Type::BIT)
        };
        let parity = || sum(a.chunks(64).map(|piece| word(piece).parity())).cast(&Type::BIT);
        let flag = match name.as_str() {
            "reduce_or" | "reduce_bool" => is_nonzero(&a),
            "logic_not" => !is_nonzero(&a),
            "logic_and" => is_nonzero(&a) & is_nonzero(&b),
            "logic_or" => is_nonzero(&a) | is_nonzero(&b),
            "reduce_and" => !any(a.chunks(64).map(|piece| (!word(piece)).differs(0))).cast(&Type::BIT),
            "reduce_xor" => parity(),
            "reduce_xnor" => !parity(),
            "ne" => differ(),
            "eq" if both <= 64 => word(&extended(a, both, is_signed)).equals(word(&extended(b, both, is_signed))),
            "eq" => !differ(),
            "lt" | "le" | "gt" | "ge" if (1..=64).contains(&both) => {
                // Turning the sign bits round orders signed words as unsigned ones.
                let [a, b] =
                    [a, b].map(|bits| word(&extended(bits, both, is_signed)) ^ u64::from(is_signed) << (both - 1));
                let relations = [("lt", Relation::Less), ("le", Relation::LessOrEqual), ("gt", Relation::Greater)];
                a.compare(
                    relations
                        .iter()
                        .find(|(known, _)| *known == name)
                        .map_or(Relation::GreaterOrEqual, |(_, relation)| *relation),
                    b,
                )
            }
            _ => {
                let value = self.word_operation(part, &name, [a, b, s], is_signed)?;
                self.drive(nets, &value);
                return Ok(());
            }
        };
        self.drive_with(nets, |span| {
            if span.start == 0 { flag.clone().cast(&Type::Word(span.len() as u32)) } else { Expr::Number(0) }
        });
        Ok(())
    }

    fn word_operation(
        &mut self,
        part: &YosysCell,
        name: &str,
        [a, b, s]: [Signal; 3],
        is_signed: bool,
    ) -> Result<Signal> {
        let width = part.port("Y").len();
        let operand = |bits: &Signal| word(&extended(bits.clone(), width, is_signed));
        let is_negative = |bits: &Signal| is_signed && bits.last() != Some(&ZERO);
        Ok(match name {
            "neg" if width <= 64 => self.bits_of_word(width, -operand(&a)),
            "add" if width <= 64 => self.bits_of_word(width, operand(&a) + operand(&b)),
            "sub" if width <= 64 => self.bits_of_word(width, operand(&a) - operand(&b)),
            "neg" | "add" | "sub" => {
                let [a, b] =
                    if name == "neg" { [vec![], a] } else { [a, b] }.map(|bits| extended(bits, width, is_signed));
                self.long_sum(&a, &b, name != "add")
            }
            "lt" | "le" | "gt" | "ge" => {
                let [a, b] = [&a, &b].map(|bits| extended(bits.clone(), a.len().max(b.len()) + 1, is_signed));
                let [a, b] = if name == "lt" || name == "ge" { [a, b] } else { [b, a] };
                let is_less = word(&self.long_sum(&a, &b, true)[a.len() - 1..]);
                self.bits_of_word(1, if name.ends_with('t') { is_less } else { !is_less })
            }
            "mul" if width <= 64 => self.bits_of_word(width, operand(&a) * operand(&b)),
            "mul" => {
                let [a, b] = [a, b].map(|bits| extended(bits, width, is_signed));
                self.long_product(&a, &b)
            }
            "div" | "mod" if significant(&a).max(significant(&b)) < 64 => {
                let [dividend, divisor] = [&a, &b].map(|bits| self.magnitude(bits, is_negative(bits)));
                let (quotient, remainder) = self.divide(&dividend, &divisor);
                let sign =
                    |bits: &Signal| if is_negative(bits) { word(&bits[bits.len() - 1..]) } else { Expr::Number(0) };
                let (result, negated) =
                    if name == "div" { (quotient, sign(&a) ^ sign(&b)) } else { (remainder, sign(&a)) };
                let result = word(&extended(result, width.min(64), false));
                let result = self.bits_of_word(width.min(64), mux(negated, -result.clone(), result));
                let result = extended(result, width, is_signed);
                match constant(&b) {
                    Some(1..) => result,
                    _ => {
                        let undefined = self.undefined(&vec![YosysBit::Undefined; width]);
                        self.select(is_nonzero(&b), &result, &undefined)
                    }
                }
            }
            "pmux" => self.parallel_choice(part, a, &b, &s),
            "bmux" => s.iter().rev().fold(a, |options, &select| {
                let (low, high) = options.split_at(options.len() / 2);
                self.select(word(&[select]), &high[..low.len()], low)
            }),
            "bwmux" => {
                let [a, b, s] = [a, b, s].map(|bits| extended(bits, width, false));
                (0..width).flat_map(|bit| self.select(word(&s[bit..=bit]), &b[bit..=bit], &a[bit..=bit])).collect()
            }
            "demux" if s.len() < 32 && a.len() << part.port("S").len() == width => {
                s[..part.port("S").len()].iter().fold(a, |routed, &select| {
                    let zeros = vec![ZERO; routed.len()];
                    let low = self.select(word(&[select]), &zeros, &routed);
                    [low, self.select(word(&[select]), &routed, &zeros)].concat()
                })
            }
            "lut" if a.len() <= 16 => {
                let (entries, name) = (
                    part.bits("LUT").iter().map(|&entry| (entry == YosysBit::Level(true)).into()).chain([0]).collect(),
                    self.anonymous("lut"),
                );
                super::bits_of(self.b.rom(&name, &Type::BIT, word(&a), entries), &Type::BIT)
            }
            "shl" | "sshl" | "shr" | "sshr" | "shift" | "shiftx" => self.shift(part, name, a, &b),
            "div" | "mod" => return Err(refusal(part, "divides 64 bits or more")),
            _ => return Err(refusal(part, UNKNOWN)),
        })
    }

    /// `===` and `!==`: an x that is written out equals only another.
    fn literal_comparison(&mut self, part: &YosysCell, is_signed: bool, nets: &[Net]) -> Result<()> {
        let width = part.port("A").len().max(part.port("B").len());
        let [a, b] = ["A", "B"].map(|port| {
            let fill = part.port(port).last().copied().filter(|_| is_signed).unwrap_or(YosysBit::Level(false));
            part.port(port).iter().copied().chain(std::iter::repeat(fill)).take(width).collect::<Vec<_>>()
        });
        let defined = |(a, b): (YosysBit, YosysBit)| match (a == YosysBit::Undefined, b == YosysBit::Undefined) {
            (false, false) => (a, b),
            (a, b) => (YosysBit::Level(a), YosysBit::Level(b)),
        };
        let (a, b) = a.into_iter().zip(b).map(defined).unzip();
        let mut plain = YosysCell { kind: part.kind.trim_end_matches('x').into(), ..part.clone() };
        plain.connections.extend([("A".into(), a), ("B".into(), b)]);
        self.logic(&plain, nets)
    }

    /// `$pmux` gives the case whose select is set, `otherwise` if none is, and x if several are.
    fn parallel_choice(&mut self, part: &YosysCell, otherwise: Signal, cases: &[Bit], selects: &[Bit]) -> Signal {
        let width = part.port("Y").len();
        // A case statement over constants needs no watching, and if it lists them all it has no use for its default.
        let compared: Option<Vec<_>> = part.port("S").iter().map(|select| self.plan.comparisons.get(select)).collect();
        let compared = compared.filter(|compared| {
            let constants: HashSet<_> = compared.iter().map(|(_, constant)| constant).collect();
            constants.len() == compared.len() && compared.iter().all(|(bits, _)| *bits == compared[0].0)
        });
        let are_exclusive = compared.is_some();
        let is_full = compared.is_some_and(|all| {
            all.first().is_some_and(|(bits, _)| all.len() == 1usize.unbounded_shl(bits.len() as u32))
        });
        let mut chosen = extended(if is_full { cases.to_vec() } else { otherwise }, width, false);
        for (&select, case) in selects.iter().zip(cases.chunks(width)).rev() {
            chosen = self.select(word(&[select]), &extended(case.to_vec(), width, false), &chosen);
        }
        if selects.len() < 2 || are_exclusive {
            return chosen;
        }
        let mut one = selects[0];
        let mut several = ZERO;
        for &select in &selects[1..] {
            several = self.bits_of_word(1, word(&[several]) | (word(&[one]) & word(&[select])))[0];
            one = self.bits_of_word(1, word(&[one]) | word(&[select]))[0];
        }
        let undefined = self.undefined(&vec![YosysBit::Undefined; width]);
        self.select(word(&[several]), &undefined, &chosen)
    }

    /// a + b or a - b in pieces that leave room for a carry.
    fn long_sum(&mut self, a: &[Bit], b: &[Bit], subtracts: bool) -> Signal {
        let (mut sum, mut carry) = (Vec::new(), ZERO);
        for (a, b) in a.chunks(32).zip(b.chunks(32)) {
            let [x, y, c] = [a, b, &[carry]].map(|bits| word(&extended(bits.to_vec(), a.len() + 1, false)));
            sum.extend(self.bits_of_word(a.len() + 1, if subtracts { x - y - c } else { x + y + c }));
            carry = sum.pop().unwrap_or(ZERO);
        }
        sum
    }

    /// The low half of a times b, from the products of their pieces.
    fn long_product(&mut self, a: &[Bit], b: &[Bit]) -> Signal {
        let mut total = vec![ZERO; a.len()];
        for (i, x) in a[..significant(a)].chunks(32).enumerate() {
            for (j, y) in b[..significant(b)].chunks(32).enumerate().filter(|(j, _)| 32 * (i + j) < a.len()) {
                let [x, y] = [x, y].map(|bits| word(&extended(bits.to_vec(), 64, false)));
                let upper = total.split_off(32 * (i + j));
                let product = extended(self.bits_of_word(64, x * y), upper.len(), false);
                total.extend(self.long_sum(&upper, &product, false));
            }
        }
        total
    }

    fn magnitude(&mut self, bits: &Signal, may_be_negative: bool) -> Signal {
        if may_be_negative {
            self.bits_of_word(bits.len(), mux(word(&bits[bits.len() - 1..]), -word(bits), word(bits)))
        } else {
            bits.clone()
        }
    }

    /// Restoring division, a step for each bit of the dividend.
    fn divide(&mut self, dividend: &[Bit], divisor: &[Bit]) -> (Signal, Signal) {
        let width = significant(divisor) + 1;
        let (divisor, mut quotient, mut rest) =
            (word(&extended(divisor.to_vec(), width, false)), Vec::new(), vec![ZERO; width]);
        for &bit in extended(dividend.to_vec(), significant(dividend), false).iter().rev() {
            let brought_down = word(&[&[bit], &rest[..width - 1]].concat());
            let fits = self.bits_of_word(1, brought_down.clone().at_least(divisor.clone()));
            rest = self.bits_of_word(width, mux(word(&fits), brought_down.clone() - divisor.clone(), brought_down));
            quotient.insert(0, fits[0]);
        }
        (quotient, rest)
    }

    fn shift(&mut self, part: &YosysCell, name: &str, a: Signal, amount: &Signal) -> Signal {
        let (width, a_is_signed) = (part.port("Y").len(), part.number("A_SIGNED") == 1 && name != "shiftx");
        let fill = match name {
            "shiftx" => self.undefined(&[YosysBit::Undefined])[0],
            "sshr" if a_is_signed => a.last().copied().unwrap_or(ZERO),
            _ => ZERO,
        };
        let a = if name == "shiftx" { a } else { extended(a.clone(), a.len().max(width), a_is_signed) };
        let left = |importer: &mut Self, amount: &[Bit]| {
            let mirrored: Signal = a
                .iter()
                .copied()
                .chain(std::iter::repeat(fill))
                .take(width)
                .collect::<Vec<_>>()
                .into_iter()
                .rev()
                .collect();
            importer.shift_right(mirrored, amount, fill, width).into_iter().rev().collect::<Signal>()
        };
        if name.ends_with("shl") {
            return left(self, amount);
        }
        let right = self.shift_right(a.clone(), amount, fill, width);
        match amount.last().filter(|&&top| {
            name.starts_with("shift") && part.number("B_SIGNED") == 1 && top != ZERO && amount.len() <= 64
        }) {
            Some(&is_negative) => {
                let backwards = self.bits_of_word(amount.len(), -word(amount));
                let other = left(self, &backwards);
                self.select(word(&[is_negative]), &other, &right)
            }
            None => right,
        }
    }

    /// The lowest `width` bits after the shift. The largest steps go first, so each stage keeps only what can still matter.
    fn shift_right(&mut self, mut bits: Signal, amount: &[Bit], fill: Bit, width: usize) -> Signal {
        let window = |bits: &[Bit], from: usize, count: usize| {
            (0..count).map(|i| bits.get(from.saturating_add(i)).copied().unwrap_or(fill)).collect::<Signal>()
        };
        if let Some(places) = constant(amount) {
            return window(&bits, places as usize, width);
        }
        let stages = amount.len().min(bits.len().max(1).ilog2() as usize + 1);
        for stage in (0..stages).rev().filter(|&stage| amount[stage] != ZERO) {
            let kept = (width + (1 << stage) - 1).min(bits.len().max(width));
            bits = self.select(word(&amount[stage..=stage]), &window(&bits, 1 << stage, kept), &window(&bits, 0, kept));
        }
        match constant(&amount[stages..]) {
            Some(0) => window(&bits, 0, width),
            _ => self.select(is_nonzero(&amount[stages..]), &vec![fill; width], &window(&bits, 0, width)),
        }
    }
}

fn bitwise(name: &str, [a, b, c, d]: [Expr; 4], select: &[Bit]) -> Expr {
    let chosen = || mux(word(&select[..select.len().min(1)]), b.clone(), a.clone());
    match name {
        "mux" => chosen(),
        "nmux" => !chosen(),
        "not" => !a,
        "and" => a & b,
        "nand" => !(a & b),
        "or" => a | b,
        "nor" => !(a | b),
        "xor" => a ^ b,
        "xnor" => !(a ^ b),
        "andnot" => a & !b,
        "ornot" => a | !b,
        "aoi3" => !((a & b) | c),
        "oai3" => !((a | b) & c),
        "aoi4" => !((a & b) | (c & d)),
        "oai4" => !((a | b) & (c | d)),
        _ => a,
    }
}
