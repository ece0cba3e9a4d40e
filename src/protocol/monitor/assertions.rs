//! The rules that a design's outputs must keep in every clock, besides carrying the right symbols.

use super::{Input, Stream, Watch};
use crate::bench::PortRole::{self, *};
use crate::import::cells::{Bit, word};
use crate::netlist::expr::{ONE, Signal as _, ZERO, any, mux};
use crate::netlist::{Cell, Expr, Net, Type};
use crate::protocol::cells::{PIECE, when};
use crate::protocol::{Order, RegisterForm, Standard};

/// The marks of frames' ends are followed through so many beats inside the design.
const MOST_MARKED: usize = 64;

pub struct Assertion {
    pub role: PortRole,
    /// What the port does while the rule holds, and what it has done when `broken` is 1.
    pub promise: &'static str,
    pub breach: &'static str,
    pub broken: Net,
}

impl Watch<'_> {
    pub(super) fn assert(&mut self, role: PortRole, promise: &'static str, breach: &'static str, broken: Expr) {
        let broken = self.cells.wire(&format!("breach{}", self.assertions.len()), broken);
        self.assertions.push(Assertion { role, promise, breach, broken });
    }

    /// Whether the pieces differ from what they were in the last clock with `keep`. Unless the copy `lasts`, it is let
    /// go after a clock, so that a proof need not carry it.
    fn has_changed(&mut self, name: &str, pieces: Vec<(Expr, Type)>, keep: Net, lasts: bool) -> Expr {
        let differs = |(value, ty): (Expr, Type)| {
            let copy = self.cells.register(name, &ty, 0);
            self.cells.next(copy, mux(keep, value.clone(), when(lasts, copy)));
            copy.differs(value)
        };
        any(pieces.into_iter().map(differs).collect::<Vec<_>>())
    }

    fn output_has_changed(&mut self, keep: Net, lasts: bool) -> Expr {
        let bits = &self.pins[&OutData];
        // What a mask leaves out may be anything.
        let mask = self.pins.get(&OutKeep).cloned().unwrap_or(vec![Bit::Level(true)]);
        let units = bits.chunks(bits.len() / mask.len()).zip(mask);
        let kept =
            |piece: &[Bit], is_kept: Bit| (mux(word(&[is_kept]), word(piece), 0), Type::Word(piece.len() as u32));
        let pieces = units.flat_map(|(unit, is_kept)| unit.chunks(PIECE).map(move |piece| kept(piece, is_kept)));
        let has_changed = self.has_changed("data_before", pieces.collect(), keep, lasts);
        // A proof cannot follow a copy of a checker's flag, which is not affine, but it can follow the registers that
        // the flag is read from.
        let sources = self.cells.b.registers_behind(bits.iter().filter_map(|bit| bit.net()));
        let Some(sources) = sources.filter(|_| self.interface.contract.checks_crc()) else { return has_changed };
        let pieces = sources.into_iter().map(|register| (register.into(), self.cells.b.type_of(register))).collect();
        self.has_changed("source_before", pieces, keep, lasts) & has_changed
    }

    /// AXI-Stream: what is offered stands until it is taken.
    pub(super) fn assert_steady_while_refused(&mut self, valid: Net, ready: Expr) {
        if Standard::of_output(&self.interface.pins) != Some(Standard::AxiStream) && !self.is_demanding {
            return;
        }
        let is_refused = self.cells.wire("is_refused", valid & !ready);
        let was_refused = self.cells.flag("was_refused");
        self.cells.next(was_refused, is_refused);
        let must_stand = was_refused & self.is_read;
        let promise = "stands until its beat is taken";
        self.assert(
            OutValid,
            promise,
            "fell before its word was taken, against AXI-Stream's rules",
            must_stand.clone() & !valid,
        );
        let breach = "changed before its word was taken, against AXI-Stream's rules";
        if let Some(mask) = self.pins.get(&OutKeep) {
            let pieces = mask.chunks(PIECE).map(|piece| (word(piece), Type::Word(piece.len() as u32))).collect();
            let has_changed = self.has_changed("keep_before", pieces, is_refused, false);
            self.assert(OutKeep, promise, breach, must_stand.clone() & has_changed);
        }
        let has_changed = self.output_has_changed(is_refused, false);
        self.assert(OutData, promise, breach, must_stand & has_changed);
    }

    /// A valid that may stay 1 still vouches for the latest result, which is there when `arrives` is 1.
    pub(super) fn assert_level(&mut self, arrives: Net, in_frame: Net) {
        if !self.interface.marks_ends() {
            return;
        }
        let has_result = self.cells.flag("has_result");
        self.cells.next(has_result, has_result | arrives);
        let is_wrong = mux(has_result, self.output_has_changed(arrives, true), in_frame);
        let breach = match self.interface.contract.gives_crc() {
            true => "is 1 while the output is not the CRC of a whole message",
            false => "is 1 while the output is not the result of a whole frame",
        };
        let is_stale = self.is_read & self.says(OutValid) & !arrives;
        self.assert(OutValid, "is 1 only while the output is the latest result", breach, is_stale & is_wrong);
    }

    /// From the clock in which it `arrives` until more goes in. A checker's flag may fall to 0 instead, as a pulse.
    pub(super) fn assert_result_stands(&mut self, input: &Input, arrives: Net) {
        let stirs = self.cells.wire("stirs", input.taken | self.says(Start));
        let has_ended = self.cells.flag("has_ended");
        self.cells.next(has_ended, input.ends | (has_ended & !stirs));
        let coming = self.cells.countdown("coming", self.interface.timing.output.latency, stirs, ONE);
        let is_low = self.interface.pins.get(OutData).is_some_and(|pin| pin.is_low());
        let is_raised = if self.interface.contract.checks_crc() { self.says(OutData) ^ when(is_low, ONE) } else { ONE };
        let has_changed = self.output_has_changed(arrives, true);
        let is_idle = self.is_read & has_ended & !stirs & coming.equals(0);
        self.assert(
            OutData,
            "stands until more goes in",
            "changes while no data goes in",
            is_idle & is_raised & has_changed,
        );
    }

    /// A checker may have one flag for sound frames and another for the rest.
    pub(super) fn assert_opposite_flag(&mut self, arrives: Net) {
        let is_raised = self.cells.wire("is_raised", self.is_read & self.says(Failed));
        let was_raised = self.cells.delayed("raised", is_raised, 1, None);
        let promise = "rises for just the frames that are not sound";
        self.assert(
            Failed,
            promise,
            "is not the opposite of the other flag",
            arrives & !(is_raised ^ self.says(OutData)),
        );
        self.assert(Failed, promise, "rises where no frame ends", !arrives & is_raised & !was_raised);
    }

    /// For a running result.
    pub(super) fn assert_a_valid_for_each_beat(&mut self, input: &Input) {
        let beat = self.cells.wire("beat_in", input.taken | input.tail_step);
        let is_due = self.cells.delayed("beat_in", beat, self.interface.timing.output.latency, None);
        let is_wrong = self.is_read & (self.says(OutValid) ^ is_due);
        self.assert(OutValid, "is 1 once for each beat in", "is not 1 just once for each beat in", is_wrong);
    }

    /// `first` is the mark of a first beat, if there is one, and whether this is that beat.
    pub(super) fn assert_marks(&mut self, counts: Expr, first: Option<(Expr, Expr)>, is_last: Expr) {
        if let Some((mark, is_first)) = first {
            let promise = "marks each frame's first beat and no other";
            let missing = counts.clone() & is_first.clone() & !mark.clone();
            self.assert(OutFirst, promise, "is 0 with a frame's first symbol", missing);
            self.assert(
                OutFirst,
                promise,
                "is 1 with a symbol that is not a frame's first",
                counts.clone() & !is_first & mark,
            );
        }
        if let Some(mark) = self.flag(OutLast).filter(|_| !self.interface.contract.checks_crc()) {
            let promise = "marks each frame's last beat and no other";
            let missing = counts.clone() & is_last.clone() & !mark.clone();
            self.assert(OutLast, promise, "is 0 with a frame's last symbol", missing);
            self.assert(OutLast, promise, "is 1 with a symbol that is not a frame's last", counts & !is_last & mark);
        }
    }

    /// For frames that come out about as long as they went in. It counts the beats inside the design, with a bit for
    /// each that says whether it ends a frame. Returns whether the last that went in is coming out.
    pub(super) fn assert_marks_follow_input(&mut self, input: &Input, stream: &Stream) -> Expr {
        let interface = self.interface;
        let lanes = stream.places.len();
        let count = Type::Word(24);
        let ending = self.cells.wire("ending", input.ends | input.closes);
        // What is appended needs a beat more if it does not fit beside the message's last symbols.
        let spills = match interface.appended() % lanes {
            0 => ZERO,
            rest => word(&[input.present[lanes - rest]]).cast(&count),
        };
        let appended = spills + Expr::from(interface.appended() / lanes).cast(&count);
        let inside = self.cells.register("inside", &count, 0);
        let entered = self.cells.word("entered", &count, inside + input.taken.cast(&count) + mux(ending, appended, 0));
        self.cells.next(inside, entered - stream.accepted.cast(&count));

        let ty = Type::Word(MOST_MARKED as u32);
        let marks = self.cells.register("marks", &ty, 0);
        let now =
            self.cells.word("marks_now", &ty, marks | Expr::Op(Cell::ShiftLeft, vec![ending.cast(&ty), entered - 1]));
        self.cells.next(marks, Expr::Op(Cell::ShiftRight, vec![now.into(), stream.accepted.into()]));
        // An empty beat may or may not be passed on.
        let is_empty = input.taken & !word(&input.present[..1]);
        let is_lost = self.cells.flag("marks_are_lost");
        self.cells
            .next(is_lost, is_lost | is_empty.clone() | input.restarts | (ending & entered.at_least(MOST_MARKED + 1)));
        let at_first = self.cells.register("at_first", &Type::BIT, 1);
        self.cells.next(at_first, mux(stream.accepted, now.bit(0), at_first));
        if interface.marks_ends() {
            // A beat that passes straight through is shown before it has entered. It is judged when it is taken.
            let counts = stream.valid & !is_lost & !is_empty & entered.differs(0);
            self.assert_marks(counts, self.flag(OutFirst).map(|mark| (mark, at_first.into())), now.bit(0));
        }
        entered.equals(1) & (input.waiting | ending)
    }

    /// Each word that a generator `gives` is its register one step on from the word before.
    pub(super) fn assert_register_form(&mut self, gives: Net) {
        let timing = &self.interface.timing;
        let Some(lfsr) = self.interface.contract.sequence().filter(|_| timing.register != RegisterForm::Unchecked)
        else {
            return;
        };
        // From the end that the sequence is read at.
        let mut now = self.pins[&OutData].clone();
        if timing.output.order == Order::TopBit {
            now.reverse();
        }
        let before = self.cells.stored("register_before", &now, |now, copy| mux(gives, now, copy));
        let has_given = self.cells.flag("has_given");
        self.cells.next(has_given, has_given | gives);
        let bit = |place: usize| before.get(place).map_or(ZERO, |&bit| word(&[bit]));
        let degree = lfsr.degree();
        let is_tap = |power: usize| lfsr.characteristic.coefficient(power) == 1;
        let stepped = |place: usize| match timing.register {
            RegisterForm::Galois => Some(bit(place + 1) ^ when(place < degree && is_tap(degree - 1 - place), bit(0))),
            _ if place + 1 < now.len() => Some(bit(place + 1)),
            _ => {
                let oldest = now.len().checked_sub(degree)?;
                let taps = (0..degree).filter(|&power| is_tap(power)).map(|power| bit(oldest + power));
                Some(taps.fold(when(lfsr.xnor, ONE), |sum, tap| sum ^ tap))
            }
        };
        let differs = any((0..now.len()).filter_map(|place| Some(stepped(place)? ^ word(&now[place..=place]))));
        // Designs differ in what they make of a seed that would lock them up.
        let locked = |piece: &[Bit]| word(piece).equals(if lfsr.xnor { u64::MAX >> (PIECE - piece.len()) } else { 0 });
        let is_alive = any(before.chunks(PIECE).map(|piece| !locked(piece)));
        let promise = "is the whole register, a step on in each word";
        self.assert(
            OutData,
            promise,
            "is not the register a step on from the word before",
            gives & has_given & differs & is_alive,
        );
    }
}
