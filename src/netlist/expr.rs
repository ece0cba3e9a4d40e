//! Expressions over nets: what an architecture writes in Rust and a circuit file writes as text.

use super::{Cell, Net, Relation, Type};
use std::ops;

#[derive(Clone, Debug, PartialEq)]
pub enum Expr {
    Net(Net),
    /// Takes its type from where it stands, as does `Power`.
    Number(u64),
    /// A power of α.
    Power(i64),
    Op(Cell, Vec<Expr>),
    Cast(Type, Box<Expr>),
    /// Bits `high` down to `low`.
    Slice(Box<Expr>, u32, u32),
}

pub const ZERO: Expr = Expr::Number(0);
pub const ONE: Expr = Expr::Number(1);

impl Expr {
    /// Whether its type follows from the expression alone.
    pub(super) fn has_type(&self) -> bool {
        match self {
            Expr::Number(_) | Expr::Power(_) => false,
            Expr::Net(_) | Expr::Cast(..) | Expr::Slice(..) => true,
            Expr::Op(Cell::Compare(_) | Cell::Parity | Cell::Join, _) => true,
            Expr::Op(Cell::Mux, operands) => operands[1..].iter().any(Expr::has_type),
            Expr::Op(Cell::ShiftLeft | Cell::ShiftRight, operands) => operands[0].has_type(),
            Expr::Op(_, operands) => operands.iter().rev().any(Expr::has_type),
        }
    }

    pub(super) fn for_each_net(&self, visit: &mut impl FnMut(Net)) {
        match self {
            Expr::Net(net) => visit(*net),
            Expr::Number(_) | Expr::Power(_) => {}
            Expr::Op(_, operands) => operands.iter().for_each(|operand| operand.for_each_net(visit)),
            Expr::Cast(_, operand) | Expr::Slice(operand, ..) => operand.for_each_net(visit),
        }
    }
}

impl From<Net> for Expr {
    fn from(net: Net) -> Expr {
        Expr::Net(net)
    }
}

macro_rules! numbers {
    ($($number:ty),*) => {$(
        impl From<$number> for Expr {
            fn from(value: $number) -> Expr {
                Expr::Number(value as u64)
            }
        }
    )*};
}

numbers!(u16, u64, usize, i32);

/// Leaves out what a designer would not draw: adding 0, multiplying by 0 or 1.
fn binary(cell: Cell, a: Expr, b: Expr) -> Expr {
    match (cell, a, b) {
        (Cell::Add | Cell::Sub | Cell::Or | Cell::Xor, kept, ZERO) => kept,
        (Cell::Add | Cell::Or | Cell::Xor, ZERO, kept) => kept,
        (Cell::Sub, ZERO, negated) => -negated,
        (Cell::Mul, ZERO, _) | (Cell::Mul, _, ZERO) => ZERO,
        (Cell::Mul, ONE, kept) | (Cell::Mul, kept, ONE) => kept,
        (cell, a, b) => Expr::Op(cell, vec![a, b]),
    }
}

macro_rules! operators {
    ($left:ty) => {
        operators!($left, Add add Add, Sub sub Sub, Mul mul Mul, BitAnd bitand And, BitOr bitor Or, BitXor bitxor Xor);

        impl ops::Not for $left {
            type Output = Expr;

            fn not(self) -> Expr {
                Expr::Op(Cell::Not, vec![self.into()])
            }
        }

        impl ops::Neg for $left {
            type Output = Expr;

            fn neg(self) -> Expr {
                Expr::Op(Cell::Neg, vec![self.into()])
            }
        }
    };
    ($left:ty, $($operator:ident $method:ident $cell:ident),*) => {$(
        impl<Right: Into<Expr>> ops::$operator<Right> for $left {
            type Output = Expr;

            fn $method(self, right: Right) -> Expr {
                binary(Cell::$cell, self.into(), right.into())
            }
        }
    )*};
}

operators!(Net);
operators!(Expr);

/// The cells that have no operator in Rust.
pub trait Signal: Into<Expr> {
    fn compare(self, relation: Relation, other: impl Into<Expr>) -> Expr {
        Expr::Op(Cell::Compare(relation), vec![self.into(), other.into()])
    }

    fn equals(self, other: impl Into<Expr>) -> Expr {
        self.compare(Relation::Equal, other)
    }

    fn differs(self, other: impl Into<Expr>) -> Expr {
        self.compare(Relation::NotEqual, other)
    }

    fn below(self, other: impl Into<Expr>) -> Expr {
        self.compare(Relation::Less, other)
    }

    fn at_most(self, other: impl Into<Expr>) -> Expr {
        self.compare(Relation::LessOrEqual, other)
    }

    fn at_least(self, other: impl Into<Expr>) -> Expr {
        self.compare(Relation::GreaterOrEqual, other)
    }

    fn bit(self, place: usize) -> Expr {
        Expr::Slice(Box::new(self.into()), place as u32, place as u32)
    }

    fn cast(self, ty: &Type) -> Expr {
        Expr::Cast(ty.clone(), Box::new(self.into()))
    }

    fn inverse(self) -> Expr {
        Expr::Op(Cell::Inverse, vec![self.into()])
    }

    fn parity(self) -> Expr {
        Expr::Op(Cell::Parity, vec![self.into()])
    }
}

impl Signal for Net {}
impl Signal for Expr {}

pub fn mux(select: impl Into<Expr>, if_one: impl Into<Expr>, if_zero: impl Into<Expr>) -> Expr {
    match (select.into(), if_one.into(), if_zero.into()) {
        (ONE, chosen, _) | (ZERO, _, chosen) => chosen,
        (_, either, other) if either == other => either,
        (select, if_one, if_zero) => Expr::Op(Cell::Mux, vec![select, if_one, if_zero]),
    }
}

/// Highest bits first.
pub fn join<T: Into<Expr>>(parts: impl IntoIterator<Item = T>) -> Expr {
    let mut parts: Vec<Expr> = parts.into_iter().map(Into::into).collect();
    if parts.len() == 1 { parts.remove(0) } else { Expr::Op(Cell::Join, parts) }
}

/// For each mask, highest bit first, the parity of those bits of a value of `bits` bits.
pub fn parity_map(value: Net, bits: u32, masks: impl IntoIterator<Item = u64>) -> Expr {
    let parity = |mask: u64| match mask.count_ones() {
        1 => value.bit(mask.ilog2() as usize),
        _ => (value.cast(&Type::Word(bits)) & mask).parity(),
    };
    join(masks.into_iter().map(parity))
}

/// A balanced tree of adders.
pub fn sum<T: Into<Expr>>(terms: impl IntoIterator<Item = T>) -> Expr {
    balanced(terms, |a, b| a + b)
}

/// A balanced tree of or gates.
pub fn any<T: Into<Expr>>(terms: impl IntoIterator<Item = T>) -> Expr {
    balanced(terms, |a, b| a | b)
}

fn balanced<T: Into<Expr>>(terms: impl IntoIterator<Item = T>, combine: impl Fn(Expr, Expr) -> Expr) -> Expr {
    let terms = terms.into_iter().map(Into::into).filter(|term| *term != ZERO);
    in_pairs(terms.collect(), |_, a, b| combine(a, b))
}

/// A tree of multiplexers that gives `options[index]`.
pub fn choose<T: Into<Expr>>(index: Net, options: impl IntoIterator<Item = T>) -> Expr {
    in_pairs(options.into_iter().map(Into::into).collect(), |level, even, odd| mux(index.bit(level), odd, even))
}

fn in_pairs(mut layer: Vec<Expr>, combine: impl Fn(usize, Expr, Expr) -> Expr) -> Expr {
    let mut level = 0;
    while layer.len() > 1 {
        let mut items = std::mem::take(&mut layer).into_iter();
        while let Some(first) = items.next() {
            layer.push(match items.next() {
                Some(second) => combine(level, first, second),
                None => first,
            });
        }
        level += 1;
    }
    layer.pop().unwrap_or(ZERO)
}
