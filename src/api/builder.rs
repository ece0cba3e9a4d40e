//! Building a netlist from the textbook's cells.

use super::Netlist;
use crate::algebra::Field;
use crate::algebra::notation::{element_in, parse_field};
use crate::error::{Error, ErrorKind, OfKind, Result, error};
use crate::netlist::{self, BlockId, Builder, Clocking, Expr};
use crate::text::quoted;
use std::sync::atomic::{AtomicU64, Ordering};

/// The output of one cell of a [`NetlistBuilder`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Net {
    builder: u64,
    net: netlist::Net,
}

/// Makes a [`Netlist`] whose nets all carry elements of one field. Each cell is named after the net that it drives.
///
/// A mistake, such as a name used twice or a loop without a delay cell, is reported by [`NetlistBuilder::finish`].
///
/// ```
/// use lfsrsim::NetlistBuilder;
///
/// // Multiplies by x + 3.
/// let mut b = NetlistBuilder::new("multiplier", "GF(5)")?;
/// let a = b.input("a");
/// let r0 = b.delay("r0", 0);
/// let tap = b.multiplier("tap", 3, a);
/// b.feed(r0, tap);
/// let sum = b.adder("sum", r0, a);
/// b.output("product", sum);
/// assert!(b.finish()?.to_verilog().contains("module multiplier"));
/// # Ok::<(), lfsrsim::Error>(())
/// ```
pub struct NetlistBuilder {
    inner: Builder,
    field: Field,
    /// Tells its nets from another builder's.
    id: u64,
    mistake: Option<Error>,
}

impl NetlistBuilder {
    /// `field` is written as in a circuit file: `GF(5)`, or `GF(16, poly=0x13)`.
    pub fn new(name: &str, field: &str) -> Result<NetlistBuilder> {
        static NEXT_ID: AtomicU64 = AtomicU64::new(0);
        let field = parse_field(field).of_kind(ErrorKind::InvalidCode)?;
        let id = NEXT_ID.fetch_add(1, Ordering::Relaxed);
        Ok(NetlistBuilder { inner: Builder::new(name, "", &field), field, id, mistake: None })
    }

    /// A port that takes a symbol every clock. Ports belong outside any block.
    pub fn input(&mut self, name: &str) -> Net {
        self.expect_top(name);
        let net = self.inner.input(name, &self.inner.symbol());
        Net { builder: self.id, net }
    }

    /// A port that shows `value`. Ports belong outside any block.
    pub fn output(&mut self, name: &str, value: Net) {
        self.expect_top(name);
        let value = self.operand(value);
        self.inner.output(name, &self.inner.symbol(), value);
    }

    /// a + b.
    pub fn adder(&mut self, name: &str, a: Net, b: Net) -> Net {
        let sum = self.operand(a) + self.operand(b);
        self.wire(name, sum)
    }

    /// a − b.
    pub fn subtractor(&mut self, name: &str, a: Net, b: Net) -> Net {
        let difference = self.operand(a) - self.operand(b);
        self.wire(name, difference)
    }

    /// A constant multiplier: factor · a.
    pub fn multiplier(&mut self, name: &str, factor: u16, a: Net) -> Net {
        let product = self.operand(a) * self.element(name, factor);
        self.wire(name, product)
    }

    /// A delay cell that holds `first` after reset. It can be read at once, and [`NetlistBuilder::feed`] gives it its
    /// input, so that it can lie in a loop.
    pub fn delay(&mut self, name: &str, first: u16) -> Net {
        let first = self.element(name, first);
        let net = self.inner.register_from(name, &self.inner.symbol(), first.into());
        Net { builder: self.id, net }
    }

    /// At each clock edge, `delay` takes the value of `next`.
    pub fn feed(&mut self, delay: Net, next: Net) {
        let next = self.operand(next);
        match self.operand(delay) {
            Expr::Net(delay) if self.inner.is_register(delay) => self.inner.next(delay, next, Clocking::ALWAYS),
            _ => self.refuse(error!("only a delay cell can be fed")),
        }
    }

    /// Cells that `build` makes lie in a block, which is a scope in a trace, a sheet in the schematic and a module in
    /// Verilog. Blocks nest, and any cell may read any net.
    pub fn block<T>(&mut self, name: &str, build: impl FnOnce(&mut NetlistBuilder) -> T) -> T {
        let outer = self.inner.enter(name, "");
        let result = build(self);
        self.inner.leave(outer);
        result
    }

    /// The netlist, or the first mistake in it.
    pub fn finish(self) -> Result<Netlist> {
        self.mistake.map_or_else(|| self.inner.finish().map(Netlist), Err).of_kind(ErrorKind::InvalidCircuit)
    }

    fn wire(&mut self, name: &str, value: Expr) -> Net {
        let net = self.inner.typed_wire(name, &self.inner.symbol(), value);
        Net { builder: self.id, net }
    }

    fn operand(&mut self, net: Net) -> Expr {
        if net.builder == self.id {
            return net.net.into();
        }
        self.refuse(error!("a net of another builder was used"));
        Expr::Number(0)
    }

    fn element(&mut self, name: &str, value: u16) -> u16 {
        element_in(&self.field, value.into()).unwrap_or_else(|error| {
            self.refuse(error.within(quoted(name)));
            0
        })
    }

    fn expect_top(&mut self, port: &str) {
        if self.inner.current_block() != BlockId::TOP {
            self.refuse(error!("the port {} is inside a block", quoted(port)));
        }
    }

    fn refuse(&mut self, mistake: Error) {
        self.mistake.get_or_insert(mistake);
    }
}
