//! The types of nets, the cells, and what each cell computes.

use crate::algebra::{Field, Symbol, integers};
use std::fmt;
use std::sync::Arc;

pub const WIDEST_WORD: u32 = 64;

/// What a net carries. GF(2) and the one-bit word add and multiply alike, so they are one type.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Type {
    /// An element of a field larger than GF(2).
    Field(Field),
    /// An unsigned word of so many bits, with arithmetic that wraps.
    Word(u32),
}

impl Type {
    pub const BIT: Type = Type::Word(1);

    pub fn of(field: &Field) -> Type {
        if field.size() == 2 { Type::BIT } else { Type::Field(field.clone()) }
    }

    /// The narrowest word that holds `largest`.
    pub fn holding(largest: usize) -> Type {
        Type::Word(integers::bits_for(largest as u64))
    }

    pub fn field(&self) -> Option<&Field> {
        match self {
            Type::Field(field) => Some(field),
            Type::Word(_) => None,
        }
    }

    pub fn bits(&self) -> u32 {
        match self {
            Type::Field(field) => field.bits(),
            Type::Word(bits) => *bits,
        }
    }

    pub fn largest(&self) -> u64 {
        match self {
            Type::Field(field) => u64::from(field.size()) - 1,
            Type::Word(bits) => u64::MAX >> (64 - bits),
        }
    }

    /// Whether adding is an exclusive or.
    pub fn has_characteristic_two(&self) -> bool {
        self.field().map_or(*self == Type::BIT, |field| field.characteristic() == 2)
    }

    fn arithmetic(
        &self,
        a: u64,
        b: u64,
        on_field: fn(&Field, Symbol, Symbol) -> Symbol,
        on_word: fn(u64, u64) -> u64,
    ) -> u64 {
        match self {
            Type::Field(field) => on_field(field, a as Symbol, b as Symbol).into(),
            Type::Word(_) => on_word(a, b) & self.largest(),
        }
    }

    pub fn add(&self, a: u64, b: u64) -> u64 {
        self.arithmetic(a, b, Field::add, u64::wrapping_add)
    }

    pub fn sub(&self, a: u64, b: u64) -> u64 {
        self.arithmetic(a, b, Field::sub, u64::wrapping_sub)
    }

    pub fn mul(&self, a: u64, b: u64) -> u64 {
        self.arithmetic(a, b, Field::mul, u64::wrapping_mul)
    }
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Type::Field(field) => field.fmt(f),
            Type::Word(1) => f.write_str("bit"),
            Type::Word(bits) => write!(f, "u{bits}"),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Relation {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

impl Relation {
    pub fn holds(self, a: u64, b: u64) -> bool {
        match self {
            Relation::Equal => a == b,
            Relation::NotEqual => a != b,
            Relation::Less => a < b,
            Relation::LessOrEqual => a <= b,
            Relation::Greater => a > b,
            Relation::GreaterOrEqual => a >= b,
        }
    }
}

/// A cell drives one net. Operands have that net's type unless the variant says otherwise.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Cell {
    /// Driven from outside the circuit.
    Input,
    Const(u64),
    /// `[a]`: another name for a.
    Wire,
    /// `[a, b]`: the textbook's adder.
    Add,
    /// `[a, b]`: a - b.
    Sub,
    /// `[a]`: -a.
    Neg,
    /// `[a]`: the textbook's constant multiplier.
    Scale(u64),
    /// `[a, b]`: a general multiplier.
    Mul,
    /// `[a]`: a ROM of the field's inverses, with 0 for 0.
    Inverse,
    /// `[a, b]`: bit by bit, on words, as are `Or`, `Xor` and `Not`.
    And,
    Or,
    Xor,
    /// `[a]`.
    Not,
    /// `[a]`: one bit, the exclusive or of the bits of an a of any type.
    Parity,
    /// `[a, places]`: on words, filling with zeros. `places` is any word.
    ShiftLeft,
    ShiftRight,
    /// `[a, b]`: one bit. The operands share any one type.
    Compare(Relation),
    /// `[select, if_one, if_zero]`, where select is a bit.
    Mux,
    /// `[a]`: a word of the bits of a from `low` up.
    Slice {
        low: u32,
    },
    /// `[highest, ..., lowest]`: a word of the operands' bits side by side.
    Join,
    /// `[a]`: the same number in another type, modulo the size of that type.
    Cast,
    /// `[address]`: the entry at an address of any type; 0 past the end.
    Rom(Arc<[u64]>),
    /// `[read, write, data, enable]`: gives the entry at `read`; the clock edge stores data at `write` if enabled.
    /// Entries start at 0. Past the end, reads give 0 and writes do nothing.
    Ram {
        depth: usize,
    },
    /// `[next, enable, clear]`: the textbook's delay cell. The clock edge loads `init` on clear, else next if enabled.
    Delay {
        init: u64,
    },
}

impl Cell {
    /// How many leading operands the cell's value depends on within the cycle.
    pub fn combinational_operands(&self, operands: usize) -> usize {
        match self {
            Cell::Delay { .. } => 0,
            Cell::Ram { .. } => 1,
            _ => operands,
        }
    }

    /// The value of a cell without state, from its operands' values and types.
    pub fn evaluate<'a>(&self, ty: &Type, values: &[u64], operand_type: impl Fn(usize) -> &'a Type) -> u64 {
        let (a, b) = (values.first().copied().unwrap_or(0), values.get(1).copied().unwrap_or(0));
        match self {
            Cell::Const(value) => *value,
            Cell::Wire => a,
            Cell::Add => ty.add(a, b),
            Cell::Sub => ty.sub(a, b),
            Cell::Neg => ty.sub(0, a),
            Cell::Scale(factor) => ty.mul(*factor, a),
            Cell::Mul => ty.mul(a, b),
            Cell::Inverse => ty.field().map_or(a, |field| field.inverse(a as Symbol).into()),
            Cell::And => a & b,
            Cell::Or => a | b,
            Cell::Xor => a ^ b,
            Cell::Not => a ^ ty.largest(),
            Cell::Parity => (a.count_ones() & 1).into(),
            Cell::ShiftLeft => a.unbounded_shl(b.min(64) as u32) & ty.largest(),
            Cell::ShiftRight => a.unbounded_shr(b.min(64) as u32),
            Cell::Compare(relation) => relation.holds(a, b).into(),
            Cell::Mux => values[if a == 1 { 1 } else { 2 }],
            Cell::Slice { low } => a >> low & ty.largest(),
            Cell::Join => {
                values.iter().enumerate().fold(0, |high, (i, low)| high.unbounded_shl(operand_type(i).bits()) | low)
            }
            Cell::Cast => ty.largest().checked_add(1).map_or(a, |size| a % size),
            Cell::Rom(entries) => entries.get(a as usize).copied().unwrap_or(0),
            Cell::Input | Cell::Ram { .. } | Cell::Delay { .. } => unreachable!("an engine holds this cell's value"),
        }
    }

    /// The sign and binding strength of a cell that is written between its two operands.
    pub fn infix(&self) -> Option<(&'static str, u8)> {
        INFIX.iter().find(|(_, _, cell)| cell == self).map(|&(sign, strength, _)| (sign, strength))
    }
}

/// They bind as in Verilog. Where one sign begins another, the longer comes first.
pub static INFIX: [(&str, u8, Cell); 14] = [
    ("<<", 6, Cell::ShiftLeft),
    (">>", 6, Cell::ShiftRight),
    ("==", 4, Cell::Compare(Relation::Equal)),
    ("!=", 4, Cell::Compare(Relation::NotEqual)),
    ("<=", 5, Cell::Compare(Relation::LessOrEqual)),
    (">=", 5, Cell::Compare(Relation::GreaterOrEqual)),
    ("<", 5, Cell::Compare(Relation::Less)),
    (">", 5, Cell::Compare(Relation::Greater)),
    ("|", 1, Cell::Or),
    ("^", 2, Cell::Xor),
    ("&", 3, Cell::And),
    ("+", 7, Cell::Add),
    ("-", 7, Cell::Sub),
    ("*", 8, Cell::Mul),
];
