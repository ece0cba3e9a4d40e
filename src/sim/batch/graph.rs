//! One clock as operations on planes. Constants are folded and repeats shared as it is built.

use super::layout::{ONES, ZEROS};
use std::collections::HashMap;

/// What an operation makes of its operands a, b and c and its `detail`. The logic works on bits or bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    /// The plane that stands at block `detail`.
    Stored,
    Xor,
    /// (a & b) ^ c.
    AndXor,
    /// b where a is set, else c.
    Select,
    /// The linear map number `detail` of a, ^ b.
    Linear,
    /// a + b modulo `detail`, which is 256 or at most 128.
    AddModulo,
    /// a times b in a field of 2^m elements, for m up to 8. `detail` is its polynomial.
    Product,
    /// The entry a of the 16 from `detail` on.
    Shuffle,
    /// The entry a + 256b, counted from `detail`.
    LookUp,
    /// Whether the byte a has any of the bits of `detail`.
    Test,
    /// The byte `detail` where the bit a is set.
    Expand,
    /// The byte `detail`.
    Fill,
    /// Byte `detail % 8` of the control's slot `detail / 8`.
    Splat,
    /// Access number `detail` to a RAM, whose address the control gives. `Store` writes a.
    Load,
    Store,
    /// Stage number `detail` of those read from rings.
    Stage,
    /// Clocks a ring, whose sources are a, b and c, as the control says in shift number `detail`.
    Shift,
    /// Works out the net number `detail` a lane at a time, from the bytes of all its operands.
    ByLane,
    /// Byte `detail` of what the `ByLane` just before worked out.
    Pick,
    /// Like `ByLane`, for the write port of a RAM.
    StoreByLane,
}

/// An index into `Graph::nodes`.
pub type Value = usize;
/// Bits or bytes alike.
pub const ZERO: Value = 0;
pub const ALL: Value = 1;

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Node {
    pub kind: Kind,
    pub is_bit: bool,
    pub operands: Vec<Value>,
    pub detail: usize,
}

pub struct Graph {
    /// Each after its operands.
    pub nodes: Vec<Node>,
    /// At the clock edge: the writes to RAMs and rings, and each `Stored` plane with its new value.
    pub stores: Vec<Value>,
    pub updates: Vec<(Value, Value)>,
    known: HashMap<Node, Value>,
}

impl Graph {
    pub fn new() -> Graph {
        let mut graph = Graph { nodes: vec![], stores: vec![], updates: vec![], known: HashMap::new() };
        [ZEROS, ONES].into_iter().for_each(|block| _ = graph.bytes(Kind::Stored, &[], block));
        graph
    }

    pub fn node(&mut self, kind: Kind, is_bit: bool, operands: &[Value], detail: usize) -> Value {
        let node = Node { kind, is_bit, operands: operands.to_vec(), detail };
        *self.known.entry(node).or_insert_with_key(|node| {
            self.nodes.push(node.clone());
            self.nodes.len() - 1
        })
    }

    pub fn bytes(&mut self, kind: Kind, operands: &[Value], detail: usize) -> Value {
        self.node(kind, false, operands, detail)
    }

    fn logic(&mut self, kind: Kind, operands: &[Value]) -> Value {
        let is_bit = operands.iter().any(|&operand| self.nodes[operand].is_bit);
        self.node(kind, is_bit, operands, 0)
    }

    pub fn fill(&mut self, byte: u8) -> Value {
        match byte {
            0 => ZERO,
            0xff => ALL,
            _ => self.bytes(Kind::Fill, &[], byte.into()),
        }
    }

    pub fn xor(&mut self, a: Value, b: Value) -> Value {
        match (a.min(b), a.max(b)) {
            _ if a == b => ZERO,
            (ZERO, other) => other,
            (a, b) => self.logic(Kind::Xor, &[a, b]),
        }
    }

    pub fn and(&mut self, a: Value, b: Value) -> Value {
        match (a.min(b), a.max(b)) {
            (ZERO, _) => ZERO,
            (ALL, other) => other,
            (a, b) => self.logic(Kind::AndXor, &[a, b, ZERO]),
        }
    }

    pub fn or(&mut self, a: Value, b: Value) -> Value {
        self.select(a, ALL, b)
    }

    pub fn select(&mut self, mask: Value, if_set: Value, if_clear: Value) -> Value {
        match (mask, if_clear) {
            (ZERO, _) => if_clear,
            _ if mask == ALL || if_set == if_clear => if_set,
            (_, ZERO) => self.and(mask, if_set),
            _ => self.logic(Kind::Select, &[mask, if_set, if_clear]),
        }
    }

    pub fn test(&mut self, byte: Value, bits: u8) -> Value {
        match byte {
            _ if bits == 0 => ZERO,
            ZERO | ALL => byte,
            _ => self.node(Kind::Test, true, &[byte], bits.into()),
        }
    }

    pub fn expand(&mut self, bit: Value, byte: u8) -> Value {
        match bit {
            _ if bit == ZERO || byte == 0 => ZERO,
            ALL => self.fill(byte),
            _ => self.bytes(Kind::Expand, &[bit], byte.into()),
        }
    }
}
