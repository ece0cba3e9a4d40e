//! The output channel: in which clocks a beat is there, and which of its lanes.

use super::{Input, Watch};
use crate::bench::PortRole::{self, *};
use crate::import::cells::{Bit, Signal, word};
use crate::netlist::expr::{ONE, Signal as _, ZERO, any, mux, sum};
use crate::netlist::{Clocking, Expr, Net, Type};
use crate::protocol::cells::when;
use crate::protocol::{Assumption, Framing, Transfer};
use std::collections::BTreeMap;

#[derive(Clone)]
pub struct Stream {
    pub valid: Net,
    pub accepted: Net,
    /// The data pin, and the place on it of each lane's symbol.
    pub data: Signal,
    pub places: Vec<usize>,
    pub symbol_bits: usize,
    /// For each lane.
    pub present: Signal,
    /// A decoder's failure flag, error count and marks: one for all lanes, or one for each.
    pub flags: BTreeMap<PortRole, Vec<Signal>>,
}

impl Stream {
    pub fn symbol(&self, lane: usize) -> &[Bit] {
        &self.data[self.places[lane] * self.symbol_bits..][..self.symbol_bits]
    }

    pub fn flag(&self, role: PortRole, lane: usize) -> Option<&[Bit]> {
        self.flags.get(&role).map(|lanes| &lanes[lane % lanes.len()][..])
    }
}

impl Watch<'_> {
    /// Also returns whether the beat is its frame's last.
    pub(super) fn output(&mut self, input: &Input, superseded: Net) -> (Stream, Expr) {
        let interface = self.interface;
        let channel = interface.timing.output;
        let [valid, accepted] = ["out_valid", "accepted"].map(|name| self.cells.declare(name));
        let ready = if interface.has_back_pressure() { self.allows(OutReady) } else { ONE };
        self.cells.b.drive(accepted, valid & ready.clone());
        let beats = interface.output_length().map(|length| length.div_ceil(interface.lanes(OutData)));
        let given = beats.map(|beats| self.cells.counter("beat_out", beats, accepted));
        let is_first = given.map_or(ZERO, |given| given.equals(0));
        let is_last = given.zip(beats).map_or(ZERO, |(given, beats)| given.equals(beats - 1));

        let moves = (channel.transfer == Transfer::Enable).then(|| self.cells.wire("moves", self.allows(Valid)));
        let mut first_mark = self.flag(OutFirst);
        let mut is_superseded = ZERO;
        let is_there = match (channel.framing, channel.transfer) {
            _ if interface.has(ErrorPosition) && interface.has(Done) => self.is_read & self.says(Done),
            (Framing::Burst(lead), _) => {
                let pulse = self.cells.wire("burst_is_announced", self.is_read & self.says(OutFirst));
                let begins = self.cells.delayed("announced", pulse, lead, None);
                first_mark = Some(begins.into());
                (begins | !is_first.clone()) & self.is_read
            }
            (_, Transfer::Level) => {
                let ripe = self.after_latency(input, None);
                let late = self.cells.flag("result_is_late");
                self.cells.next(late, (ripe | late) & !valid);
                is_superseded = ripe & late;
                self.assert_level(valid, input.in_frame);
                (ripe | late) & self.is_read & self.says(OutValid)
            }
            _ if interface.marks_output() => {
                // A checker that passes its frames on gives its flag with the last beat of each.
                let is_verdict = if interface.contract.checks_crc() { self.allows(OutLast) } else { ONE };
                self.is_read & any(self.pins[&OutValid].chunks(1).map(word)) & is_verdict
            }
            _ => self.after_latency(input, moves) & self.cells.clocking.enable.map_or(ONE, Expr::from),
        };
        self.cells.b.drive(valid, is_there & moves.map_or(ONE, Expr::from));
        self.cells.b.drive(superseded, is_superseded);

        let mut stream = self.stream(valid, accepted);
        if let Some(mask) = self.by_lane(OutKeep).or(self.by_lane(OutValid).filter(|valids| valids.len() > 1)) {
            stream.present = mask.iter().flat_map(|&bit| vec![bit; stream.places.len() / mask.len()]).collect();
        } else {
            stream.present =
                self.short_beat(OutData, !if channel.pads_first { is_first.clone() } else { is_last.clone() });
        }
        if channel.transfer == Transfer::Fixed {
            self.assert_a_valid_for_each_beat(input);
        }
        if interface.contract.checks_crc() && interface.has(Failed) {
            self.assert_opposite_flag(valid);
        }
        if self.is_demanding && Assumption::BriefResult.applies_to(interface) {
            self.assert_result_stands(input, valid);
        }
        if interface.has_back_pressure() {
            self.assert_steady_while_refused(valid, ready);
        }
        if beats.is_none() {
            let is_last = self.assert_marks_follow_input(input, &stream);
            return (stream, is_last);
        }
        self.assert_marks(valid.into(), first_mark.map(|mark| (mark, is_first)), is_last.clone());
        (stream, is_last)
    }

    /// When the latency says that a beat is due. A frame that `closes` ended a clock before that was known.
    fn after_latency(&mut self, input: &Input, moves: Option<Net>) -> Net {
        let latency = self.interface.timing.output.latency;
        let sooner = self.cells.delayed("left", input.leaving, latency.min(1), moves);
        let due = self.cells.wire("due", sooner | when(self.interface.gives_one_result(), input.closes));
        self.cells.delayed("due", due, latency.saturating_sub(1), moves)
    }

    fn stream(&mut self, valid: Net, accepted: Net) -> Stream {
        let interface = self.interface;
        let lanes = interface.lanes(OutData);
        let (data, places) = match interface.has(ErrorPosition) {
            true => (self.listed_errors(valid), (0..lanes).collect()),
            false => {
                let data = self.cells.inverted("crc", self.pins[&OutData].clone(), &interface.final_inversions());
                (data, interface.lane_places(OutData))
            }
        };
        let flag = |role: PortRole| {
            let bits = self.pins.get(&role).filter(|_| interface.contract.decodes())?;
            let is_by_lane = interface.pins.is_numbered(role) || (role == Corrected && bits.len() == lanes);
            let parts = bits.chunks(if is_by_lane { bits.len() / lanes } else { bits.len() }).map(<[Bit]>::to_vec);
            Some((role, interface.in_mask_order(role, parts.collect()))).filter(|(_, parts)| parts[0].len() <= 64)
        };
        Stream {
            flags: [Failed, Errors, Corrected].into_iter().filter_map(flag).collect(),
            symbol_bits: interface.contract.output_field.bits() as usize,
            present: vec![Bit::Level(true); lanes],
            valid,
            accepted,
            data,
            places,
        }
    }

    /// Adds up a word's list of positions and values, until it is `complete`, into an error for each symbol.
    fn listed_errors(&mut self, complete: Net) -> Signal {
        let interface = self.interface;
        let n = interface.contract.extent;
        let ty = Type::Word(interface.contract.output_field.bits());
        let count = interface.list_entries();
        let wide = Type::Word(64);
        let mut entries = Vec::new();
        for (index, position) in
            self.pins[&ErrorPosition].chunks(interface.pins.width(ErrorPosition) / count).enumerate()
        {
            let is_counted = match self.pins.get(&Errors).filter(|_| count > 1 || !interface.has(OutValid)) {
                Some(errors) => word(errors).cast(&wide).at_least(index + 1),
                None => ONE,
            };
            let counts = self.is_read & self.flag(OutValid).unwrap_or(complete.into()) & is_counted;
            let value = self
                .pins
                .get(&OutData)
                .map_or(ONE, |bits| word(&bits[index * ty.bits() as usize..][..ty.bits() as usize]));
            let value = self.cells.word("listed_value", &ty, mux(counts, value, 0));
            entries.push((self.cells.word("listed_position", &wide, word(position).cast(&wide)), value));
        }
        let mut errors = Vec::new();
        for place in 0..interface.lanes(OutData) {
            let number = if interface.timing.output.order.begins_low() { place } else { n - 1 - place };
            // A position outside the word spoils all of it.
            let adds = |&(position, value): &(Net, Net)| mux(position.equals(number) | position.at_least(n), value, 0);
            let so_far = self.cells.register(&format!("errors{place}"), &ty, 0);
            let now = self.cells.word(
                &format!("error{place}"),
                &ty,
                entries.iter().map(adds).fold(so_far.into(), |a: Expr, b| a ^ b),
            );
            self.cells.next(so_far, mux(complete, 0, now));
            errors.extend(self.cells.bits(now));
        }
        errors
    }

    pub(super) fn generator(&mut self, superseded: Net) -> (Stream, Expr) {
        let interface = self.interface;
        self.cells.b.drive(superseded, ZERO);
        let from_reset = self.cells.clocking;
        let loads = self.cells.wire("loads", self.awake & self.says(Load));
        let forgets = self.cells.wire("forgets", sum(from_reset.clear) | loads);
        self.cells.clocking = Clocking { clear: Some(forgets), ..from_reset };

        let is_enabled = self.allows(Valid) & self.allows(Enable) & self.allows(OutReady);
        let steps = self.cells.wire("steps", self.awake & is_enabled);
        let is_frozen = interface.timing.output.transfer == Transfer::Enable;
        let hands_over = interface.has(OutValid) && interface.has(OutReady);
        let is_there = match self.flag(OutValid) {
            Some(valid) => self.cells.wire("out_valid", self.is_read & valid),
            None => self.cells.delayed("steps", steps, interface.timing.output.latency, is_frozen.then_some(steps)),
        };
        if hands_over && !interface.has(Valid) {
            self.assert_steady_while_refused(is_there, steps.into());
        }
        let counts = self.cells.wire("counts", is_there & if is_frozen || hands_over { steps.into() } else { ONE });
        let gives = self.cells.declare("gives");
        self.assert_register_form(gives);

        self.cells.clocking = from_reset;
        let stale = self.cells.countdown("stale", interface.timing.input.latency, loads, counts);
        self.cells.b.drive(gives, counts & stale.equals(0));
        (self.stream(gives, gives), ZERO)
    }
}
