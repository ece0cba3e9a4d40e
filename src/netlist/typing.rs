//! From an expression to cells, checking types on the way.

use super::cell::WIDEST_WORD;
use super::{Builder, Cell, Expr, Net, Relation, Type, validate};
use crate::algebra::notation::field_name;
use crate::error::{Result, bail, error};

/// A cell whose operands exist, before it is given a net.
pub struct Draft {
    pub cell: Cell,
    pub ty: Type,
    pub operands: Vec<Net>,
}

/// The type of a number written as a shift's distance.
pub const SHIFT_DISTANCE: Type = Type::Word(8);

fn constant(value: u64, ty: &Type) -> Result<Draft> {
    validate::value_fits(value, ty)?;
    Ok(Draft { cell: Cell::Const(value), ty: ty.clone(), operands: vec![] })
}

/// Two fields of one size are told apart by their polynomials.
fn contrast(a: &Type, b: &Type) -> (String, String) {
    match (a, b) {
        (Type::Field(a), Type::Field(b)) if a.size() == b.size() => (field_name(a), field_name(b)),
        _ => (a.to_string(), b.to_string()),
    }
}

impl Builder {
    /// The top cell of `expr`, which must have type `ty` if that is given.
    pub(super) fn draft_as(&mut self, expr: &Expr, ty: Option<&Type>) -> Result<Draft> {
        let draft = self.draft(expr, ty)?;
        if let Some(ty) = ty.filter(|&ty| *ty != draft.ty) {
            let (needed, found) = contrast(ty, &draft.ty);
            bail!("mixed types: {needed} is needed here, but the value is {found}");
        }
        Ok(draft)
    }

    pub(super) fn operand_as(&mut self, expr: &Expr, ty: Option<&Type>) -> Result<Net> {
        let draft = self.draft_as(expr, ty)?;
        Ok(self.place(draft))
    }

    fn operand(&mut self, expr: &Expr, hint: Option<&Type>) -> Result<Net> {
        let draft = self.draft(expr, hint)?;
        Ok(self.place(draft))
    }

    fn place(&mut self, draft: Draft) -> Net {
        match draft.cell {
            Cell::Wire => draft.operands[0],
            Cell::Const(value) => {
                let key = (value, draft.ty.largest());
                let mut alike = self.constants.get(&key).into_iter().flatten();
                alike.find(|net| self.nodes[net.index()].ty == draft.ty).copied().unwrap_or_else(|| {
                    let net = self.push(draft.cell, draft.ty, vec![]);
                    self.constants.entry(key).or_default().push(net);
                    net
                })
            }
            _ => self.push(draft.cell, draft.ty, draft.operands),
        }
    }

    /// `hint` is the type for numbers that have nothing else to go by.
    fn draft(&mut self, expr: &Expr, hint: Option<&Type>) -> Result<Draft> {
        let hinted = || hint.ok_or_else(|| error!("a bare number has no type here; write it as in u4(9) or field(3)"));
        match expr {
            Expr::Net(net) => Ok(Draft { cell: Cell::Wire, ty: self.type_of(*net), operands: vec![*net] }),
            Expr::Number(value) => constant(*value, hinted()?),
            Expr::Power(exponent) => match hinted()? {
                ty @ Type::Field(field) => constant(field.exp(*exponent).into(), ty),
                word => bail!("a power of α is not a {word}"),
            },
            Expr::Cast(ty, inner) => match self.draft(inner, Some(ty))? {
                same if same.ty == *ty => Ok(same),
                other => Ok(Draft { cell: Cell::Cast, ty: ty.clone(), operands: vec![self.place(other)] }),
            },
            &Expr::Slice(ref inner, high, low) => {
                let operand = self.operand(inner, None)?;
                let ty = self.type_of(operand);
                if low > high || high >= ty.bits() {
                    bail!("[{high}:{low}] is not within a {ty}, whose bits are [{}:0]", ty.bits() - 1);
                }
                let part = Type::Word(high - low + 1);
                Ok(Draft {
                    cell: if part == ty { Cell::Wire } else { Cell::Slice { low } },
                    ty: part,
                    operands: vec![operand],
                })
            }
            Expr::Op(cell, operands) => self.draft_operation(cell.clone(), operands, hint),
        }
    }

    fn draft_operation(&mut self, cell: Cell, operands: &[Expr], hint: Option<&Type>) -> Result<Draft> {
        let (ty, operands) = match cell {
            Cell::Join => {
                let parts: Vec<Net> = operands.iter().map(|part| self.operand(part, None)).collect::<Result<_>>()?;
                let bits = parts.iter().map(|&part| self.type_of(part).bits()).sum();
                if bits > WIDEST_WORD {
                    bail!("a join of {bits} bits is past the limit of {WIDEST_WORD}");
                }
                (Type::Word(bits), parts)
            }
            Cell::Parity => (Type::BIT, vec![self.operand(&operands[0], None)?]),
            Cell::Mux => {
                let select = self.operand_as(&operands[0], Some(&Type::BIT))?;
                let (ty, [a, b]) = self.matched_pair("?:", &operands[1..], hint)?;
                (ty, vec![select, self.place(a), self.place(b)])
            }
            Cell::ShiftLeft | Cell::ShiftRight => {
                let (word, places) =
                    (self.operand(&operands[0], hint)?, self.operand(&operands[1], Some(&SHIFT_DISTANCE))?);
                (self.type_of(word), vec![word, places])
            }
            Cell::Neg | Cell::Not | Cell::Inverse => {
                let inner = self.draft(&operands[0], hint)?;
                match (&cell, &inner.cell) {
                    (Cell::Neg, _) if inner.ty.has_characteristic_two() => return Ok(inner),
                    (Cell::Neg, Cell::Const(value)) => return constant(inner.ty.sub(0, *value), &inner.ty),
                    _ => (inner.ty.clone(), vec![self.place(inner)]),
                }
            }
            _ => {
                let sign = cell.infix().map_or("", |(sign, _)| sign);
                let compares = matches!(cell, Cell::Compare(_));
                let (ty, [a, b]) = self.matched_pair(sign, operands, hint.filter(|_| !compares))?;
                let (cell, kept) = match (&cell, &a.cell, &b.cell) {
                    (Cell::Mul, &Cell::Const(factor), _) => (Cell::Scale(factor), vec![b]),
                    (Cell::Mul, _, &Cell::Const(factor)) => (Cell::Scale(factor), vec![a]),
                    (Cell::Sub, ..) if ty.has_characteristic_two() => (Cell::Add, vec![a, b]),
                    _ => (cell, vec![a, b]),
                };
                check_domain(&cell, &ty)?;
                let operands = kept.into_iter().map(|draft| self.place(draft)).collect();
                return Ok(Draft { cell, ty: if compares { Type::BIT } else { ty }, operands });
            }
        };
        check_domain(&cell, &ty)?;
        Ok(Draft { cell, ty, operands })
    }

    /// Two operands of one type, which either of them may decide.
    fn matched_pair(&mut self, sign: &str, pair: &[Expr], hint: Option<&Type>) -> Result<(Type, [Draft; 2])> {
        let leader = usize::from(pair[1].has_type() && !pair[0].has_type());
        let first = self.draft(&pair[leader], hint)?;
        let second = self.draft(&pair[1 - leader], Some(&first.ty))?;
        if first.ty != second.ty {
            let (a, b) = contrast(&first.ty, &second.ty);
            let what = if first.ty.field().is_some() && second.ty.field().is_some() { "fields" } else { "types" };
            bail!("mixed {what}: `{sign}` has {a} on one side and {b} on the other");
        }
        Ok((first.ty.clone(), if leader == 0 { [first, second] } else { [second, first] }))
    }
}

fn check_domain(cell: &Cell, ty: &Type) -> Result<()> {
    match (cell, ty) {
        (Cell::Xor, Type::Field(_)) => bail!("`^` works on words, not on {ty}; add with +, and write a power as α^3"),
        (Cell::And | Cell::Or | Cell::Not | Cell::ShiftLeft | Cell::ShiftRight, Type::Field(_)) => {
            bail!("logic works on words, not on {ty}; gate a symbol with `select ? symbol : 0`")
        }
        (Cell::Compare(relation), Type::Field(_)) if !matches!(relation, Relation::Equal | Relation::NotEqual) => {
            bail!("the elements of {ty} have no order; compare them with == or !=")
        }
        (Cell::Inverse, Type::Word(2..)) => bail!("only a field element has an inverse, not a {ty}"),
        _ => Ok(()),
    }
}
