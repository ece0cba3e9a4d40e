//! Cells that watch a design's other outputs, and raise a wire when one breaks its rule.

use super::Adapter;
use crate::bench::steadiness::Copying;
use crate::bench::{PortRole, Rule};
use crate::import::cells::{Bit, word};
use crate::netlist::expr::{Signal as _, mux};
use crate::netlist::{Expr, Net, Type};

impl Adapter<'_> {
    pub(super) fn rule(&mut self, role: PortRole, what: &'static str, broken: Expr) {
        let name = format!("breach{}", self.environment.rules.len());
        let broken = self.wire(&name, broken);
        self.environment.rules.push(Rule { broken, port: self.subject.ports.name_of(role).unwrap_or_default(), what });
    }

    /// Whether the output differs from what it was in the last clock with `keep`. `forget` clears the copy.
    pub(super) fn output_has_changed(&mut self, name: &str, keep: Net, forget: Expr) -> Expr {
        let bits = self.bits(PortRole::OutData).unwrap_or_default();
        // What a keep leaves out may be anything.
        let kept = self.bits(PortRole::OutKeep).unwrap_or_default();
        let size = if kept.len() > 1 && bits.len().is_multiple_of(kept.len()) {
            bits.len() / kept.len()
        } else {
            bits.len().max(1)
        };
        let pieces =
            bits.chunks(size).enumerate().flat_map(|(unit, bits)| bits.chunks(64).map(move |piece| (unit, piece)));
        let value = |(unit, piece): (usize, &[Bit])| {
            let value = if size < bits.len() { mux(word(&kept[unit..=unit]), word(piece), 0) } else { word(piece) };
            (value, Type::Word(piece.len() as u32))
        };
        let values = pieces.map(value).collect();
        let copying = Copying { keep, forget, clocking: self.clocking };
        let has_changed = self.in_bench(|b| copying.has_changed(b, name, values));
        if !self.subject.contract.checks_crc() {
            return has_changed;
        }
        self.in_bench(|b| copying.may_have_changed(b, name, bits.iter().filter_map(|bit| bit.net()))) & has_changed
    }

    /// For frames of so many beats: their first and last are marked, and no others.
    pub(super) fn watch_frame_marks(&mut self, valid: Net, accepted: Expr, length: usize) {
        if !self.has(PortRole::OutLast) && !self.has(PortRole::OutFirst) {
            return;
        }
        let given = self.count_beats("marked", accepted, length);
        let marks = [
            (
                PortRole::OutLast,
                length - 1,
                "is 0 with a frame's last symbol",
                "is 1 with a symbol that is not a frame's last",
            ),
            (
                PortRole::OutFirst,
                0,
                "is 0 with a frame's first symbol",
                "is 1 with a symbol that is not a frame's first",
            ),
        ];
        for (role, place, missing, stray) in marks {
            if let Some(mark) = self.flag(role) {
                self.rule(role, missing, valid & given.equals(place) & !mark.clone());
                self.rule(role, stray, valid & given.differs(place) & mark);
            }
        }
    }

    /// AXI-Stream: what is offered stands until it is taken, and the offer does not wait for the ready.
    pub(super) fn watch_axi_rules(&mut self, valid: Net, ready: Net) {
        if !self.subject.ports.is_axi(PortRole::OutValid) {
            return;
        }
        self.environment.sink_may_wait = self.has(PortRole::Ready) && !self.protocol.needs.eager_sink;
        let is_refused = self.wire("is_refused", valid & !ready);
        let was_refused = self.register("was_refused", &Type::BIT, 0);
        self.next(was_refused, is_refused);
        let is_live = self.clocking.enable.map_or(was_refused.into(), |running| was_refused & running);
        let has_changed = self.output_has_changed("refused", is_refused, 1.into());
        self.rule(
            PortRole::OutValid,
            "fell before its symbol was taken, against AXI-Stream's rules",
            is_live.clone() & !valid,
        );
        let what = "changed before it was taken, against AXI-Stream's rules";
        if let Some(mask) = self.bits(PortRole::OutKeep) {
            let copying = Copying { keep: is_refused, forget: 1.into(), clocking: self.clocking };
            let pieces = mask.chunks(64).map(|piece| (word(piece), Type::Word(piece.len() as u32))).collect();
            let has_changed = self.in_bench(|b| copying.has_changed(b, "refused_keep", pieces));
            self.rule(PortRole::OutKeep, what, is_live.clone() & has_changed);
        }
        self.rule(PortRole::OutData, what, is_live & has_changed);
    }
}
