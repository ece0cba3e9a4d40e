//! A beat is what crosses a data pin in one clock: one symbol, or several and perhaps a mask or a count of them.

use super::Adapter;
use super::parts::{PIECE, numbered};
use crate::algebra::Symbol;
use crate::bench::PortRole;
use crate::bench::protocol::{Counting, Packing};
use crate::error::{Result, bail};
use crate::import::cells::{Signal, word};
use crate::netlist::expr::{Signal as _, mux, sum};
use crate::netlist::{Expr, Net, Type};
use crate::text::quoted;

/// Past so many lanes a port is more likely something else.
const MOST_LANES: usize = 4096;

impl Adapter<'_> {
    /// How many symbols the data pin takes.
    pub(super) fn input_lanes(&self) -> Result<usize> {
        let pin = self.subject.ports.required(PortRole::Data)?;
        let field = self.subject.contract.input_field();
        let lanes = self.subject.lanes(PortRole::Data);
        // Only a mask can say that a word is wider than the whole frame.
        let most = self.subject.contract.input_length.filter(|_| !self.has(PortRole::Keep)).unwrap_or(MOST_LANES);
        if !pin.width.is_multiple_of(field.bits() as usize) || lanes > most {
            let name = quoted(&pin.name);
            bail!("{name} is {} bits wide, which is not from 1 to {most} symbols of {field}", pin.width);
        }
        Ok(lanes)
    }

    pub(super) fn lane_inputs(&mut self, role: PortRole, ty: &Type, lanes: usize) -> Vec<Net> {
        (0..lanes).map(|lane| self.b.input(&numbered(role.name(), lane, lanes), ty)).collect()
    }

    /// Symbols in the order they are sent, as the data pin has them.
    pub(super) fn packed(&self, mut symbols: Vec<Net>) -> Signal {
        self.protocol.packing.arrange(&self.subject.contract, &mut symbols);
        symbols.into_iter().rev().flat_map(|symbol| self.signal_of(symbol)).collect()
    }

    /// Between beats the pin is 0 when it `must_be_zero`, and else anything, unless the design needs it held.
    pub(super) fn drive_data(&mut self, beat: &Signal, offered: Net, must_be_zero: Expr) {
        let symbol = self.b.symbol();
        let is_one_symbol = beat.len() == symbol.bits() as usize;
        let signal = self.piecewise("data", beat, |adapter, index, piece, ty| {
            let idle: Expr = if adapter.protocol.needs.holds_data {
                let held = adapter.register(&format!("held{index}"), ty, 0);
                adapter.next(held, mux(offered, piece.clone(), mux(must_be_zero.clone(), 0, held)));
                held.into()
            } else {
                let stray = adapter.noise("data", if is_one_symbol { &symbol } else { ty });
                adapter.environment.idle_data.get_or_insert(stray);
                stray.cast(ty)
            };
            mux(offered, piece, mux(must_be_zero.clone(), 0, idle))
        });
        self.drive_signal(PortRole::Data, &signal);
    }

    /// How many lanes a mask's bit or a count's unit stands for.
    pub(super) fn unit(&self, mask: PortRole, lanes: usize) -> Result<usize> {
        let is_binary = self.subject.contract.input_field().size() == 2;
        let unit = match self.subject.ports.width(mask) {
            bits @ 1.. if self.subject.is_ours() => (lanes / bits).max(1),
            bits if is_binary && lanes.is_multiple_of(8) && bits != lanes => 8,
            _ => 1,
        };
        let fits = self.subject.ports.get(mask).is_none_or(|pin| pin.width * unit == lanes);
        // Only our own exports say which end such a mask begins at.
        let splits_bytes = unit < self.subject.contract.granule();
        if !fits || (splits_bytes && !self.subject.is_ours()) {
            bail!("{} does not have a bit for each byte or symbol of its data", quoted(&self.subject.name(mask)));
        }
        Ok(unit)
    }

    /// A mask's bits from the first sent, or back to the order of its pin.
    fn mask_order<T>(&self, mut bits: Vec<T>) -> Vec<T> {
        if self.protocol.packing == Packing::HighFirst && !self.subject.is_ours() {
            bits.reverse();
        }
        bits
    }

    /// Drives the mask or the count from the lanes' valids, and returns its unit if there is one.
    pub(super) fn drive_qualifiers(&mut self, valids: &[Net], offered: Net) -> Result<Option<usize>> {
        if !self.has(PortRole::Keep) && !self.has(PortRole::Count) {
            return Ok(None);
        }
        let unit = self.unit(PortRole::Keep, valids.len())?;
        let present: Vec<Net> = valids.iter().step_by(unit).copied().collect();
        let is_quiet = self.protocol.needs.quiet_flags && !self.subject.ports.is_axi(PortRole::Valid);
        let is_steady = is_quiet || !self.has(PortRole::Valid);
        let idle =
            |adapter: &mut Self, ty: &Type| if is_steady { 0.into() } else { Expr::from(adapter.noise("keep", ty)) };
        if self.has(PortRole::Keep) {
            let mask = self.mask_order(present.clone());
            let bits: Signal = mask.iter().flat_map(|&net| self.signal_of(net)).collect();
            let signal = self.piecewise("keep", &bits, |adapter, _, piece, ty| mux(offered, piece, idle(adapter, ty)));
            self.drive_signal(PortRole::Keep, &signal);
        }
        if self.has(PortRole::Count) {
            let ty = Type::Word(self.subject.ports.width(PortRole::Count).min(PIECE) as u32);
            if ty.largest() < present.len() as u64 - 1 {
                bail!("{} is too narrow to count the data's bytes", quoted(&self.subject.name(PortRole::Count)));
            }
            let count = sum(present.iter().map(|valid| valid.cast(&ty)));
            let value = match self.protocol.counting {
                Counting::Present => count,
                Counting::PresentLessOne => count - 1,
                Counting::Empty => Expr::from(present.len() as u64 & ty.largest()).cast(&ty) - count,
            };
            let value = mux(offered, value, idle(self, &ty));
            self.drive(PortRole::Count, value);
        }
        Ok(Some(unit))
    }

    /// Makes `out_valid`: one for all lanes, or by the design's mask one for each.
    pub(super) fn output_valids(&mut self, due: Net, lanes: usize) -> Result<()> {
        if !self.has(PortRole::OutKeep) {
            self.b.output("out_valid", &Type::BIT, due);
            return Ok(());
        }
        let unit = self.unit(PortRole::OutKeep, lanes)?;
        let mask = self.bits(PortRole::OutKeep).unwrap_or_default();
        let mask = self.delayed_signal("out_keep", mask, self.protocol.flag_lag);
        let mask = self.mask_order(mask);
        for lane in 0..lanes {
            self.b.output(&numbered("out_valid", lane, lanes), &Type::BIT, due & word(&[mask[lane / unit]]));
        }
        Ok(())
    }

    /// Closes the loop of a next-state function with a register, which `moves` and goes back to `first` on `clears`.
    pub(super) fn keep_state(&mut self, first: &[Symbol], moves: Expr, clears: Expr) -> Result<()> {
        let Some(next) = self.bits(PortRole::StateOut) else { return Ok(()) };
        if next.len() != first.len() || self.subject.ports.width(PortRole::StateIn) != first.len() {
            bail!("the state must have the {} bits of the code's register, in and out", first.len());
        }
        let state = self.piecewise("state_in", &next, |adapter, index, piece, ty| {
            let bits = first.iter().rev().skip(index * PIECE).take(PIECE).rev();
            let first = bits.fold(0u64, |high, &bit| high << 1 | u64::from(bit));
            let state = adapter.register(&format!("state{index}"), ty, first);
            adapter.next(state, mux(clears.clone(), first, mux(moves.clone(), piece, state)));
            state.into()
        });
        self.drive_signal(PortRole::StateIn, &state);
        Ok(())
    }
}
