//! Sending frames, as far as the monitor says that the input is open.

use super::{Corner, Driver};
use crate::algebra::integers::gcd;
use crate::bench::Pacing;
use crate::bench::PortRole::{self, *};
use crate::import::cells::{Bit, Signal, word};
use crate::netlist::expr::{ONE, Signal as _, ZERO, any, mux, sum};
use crate::netlist::{Cell, Expr, Net, Type};
use crate::protocol::cells::{PIECE, levels, when};
use crate::protocol::monitor::{Input, Monitor, Pins};
use crate::protocol::{Assumption, Counting, Interface, Transfer};

const LEAST_PATIENCE: usize = 256;

/// What the environment wants sent in a clock, a net for each lane.
struct Request {
    valids: Vec<Net>,
    symbols: Vec<Net>,
    /// For frames of any length.
    lasts: Vec<Net>,
}

/// What the driver does in a clock.
struct Offer {
    /// A beat is on the pins, and it is one of the environment's.
    is_made: Net,
    is_real: Net,
    is_last: Expr,
    /// The start that leads a frame; and that with any that are given again.
    starting: Net,
    pulse: Net,
    /// The valid pin, as it is meant.
    valid: Net,
    /// No flag of a beat matters.
    is_idle: Net,
}

impl Interface {
    /// A design with no ready of its own cannot be given more while its output is held back.
    pub fn is_stalled_with_output(&self) -> bool {
        let may_wait = self.contract.input_length.is_none() && self.gives_one_result();
        self.has_back_pressure() && !self.has(Ready) && !may_wait
    }
}

impl Driver<'_> {
    pub(super) fn frames(&mut self, monitor: &Monitor, input: &Input, pins: &Pins) {
        let interface = self.interface;
        let has_any_length = interface.contract.input_length.is_none();
        let request = Request {
            valids: self.lane_inputs(Valid, &Type::BIT),
            symbols: self.lane_inputs(Data, &self.cells.b.symbol()),
            lasts: if has_any_length { self.lane_inputs(Last, &Type::BIT) } else { vec![] },
        };
        let mut may_move = ONE;
        if interface.has_back_pressure() {
            let ready = self.cells.b.input(OutReady.name(), &Type::BIT);
            self.drive(OutReady, ready, ready | when(self.corner == Some(Corner::Runt), !monitor.awake));
            may_move = if interface.is_stalled_with_output() { ready.into() } else { ONE };
        }
        if interface.enable_role() == Some(Valid) {
            may_move = may_move & self.running.clone();
        }
        let (is_filler, is_real_output) = self.fillers(monitor, input, request.valids[0]);
        let offer = self.offer(monitor.awake, input, &request, [may_move, is_filler], pins);
        self.drive_data(input, &request, &offer);
        self.drive_qualifiers(&request, &offer);
        self.drive_flags(input, &request, &offer);
        if self.environment.stall.is_some() {
            let enable = self.around_reset(self.running.clone(), monitor.awake, true, true);
            self.drive(Enable, self.running.clone(), enable);
        }
        self.keep_state(pins.get(&StateOut), input.taken.into(), input.ends.into());
        if interface.is_reset_each_frame() {
            self.resets_again = monitor.finished.into();
            // A design that cannot wait is held in reset until there is a frame.
            if self.environment.pacing != Pacing::Anywhere {
                self.may_wake = request.valids[0].into();
            }
        }
        self.output(&monitor.output, is_real_output);
    }

    /// Drives the valid and our own ready.
    fn offer(
        &mut self,
        awake: Net,
        input: &Input,
        request: &Request,
        [may_move, is_filler]: [Expr; 2],
        pins: &Pins,
    ) -> Offer {
        let interface = self.interface;
        let is_fixed = request.lasts.is_empty();
        let on_enable = interface.timing.input.transfer == Transfer::Enable;
        let wants_last = if is_fixed { input.at_last.into() } else { any(request.lasts.iter().copied()) };

        // Where no pin goes with the last beat, the clock after it says that the frame is over.
        let is_closing = self.cells.flag("is_closing");
        let closes_late = !is_fixed && !pins.contains_key(&Last);
        self.cells
            .next(is_closing, when(closes_late, (is_closing & !input.closes) | (input.taken & wants_last.clone())));
        let owes_empty = self.cells.flag("owes_empty_beat");
        let splits = match self.corner {
            Some(Corner::EmptyBeat) => {
                // The choice stands for as long as the beat is on offer.
                let choice = self.cells.flag("splits_last_beat");
                let noise = self.noise("split", &Type::BIT);
                self.cells.next(choice, mux(input.taken, noise, choice));
                choice & request.valids[request.valids.len() - 1] & !owes_empty
            }
            _ => ZERO,
        };
        self.cells.next(owes_empty, mux(input.taken, wants_last.clone() & splits.clone(), owes_empty));

        let is_own = self.cells.wire("is_own_beat", is_filler | owes_empty);
        let wants = request.valids[0] | is_own;
        let is_open = self.cells.wire("is_open", input.is_open & !is_closing & may_move.clone());
        let is_begun = input.in_frame | input.is_armed | self.skips_start(input);
        let leads = interface.lead() > 0;
        let starting = when(leads, is_open & !is_begun.clone() & wants.clone() & self.running.clone());
        let starting = self.cells.wire("starting", starting);
        let may_offer = self.cells.wire("may_offer", is_open & if leads { is_begun } else { ONE });
        let is_made = self.cells.wire("offered", may_offer & wants.clone());

        let takes = may_offer & !is_own & self.running.clone();
        let readies =
            pins.get(&Ready).map_or(vec![Bit::Level(true)], |bits| interface.in_mask_order(Ready, bits.clone()));
        for (lane, &ready) in readies.iter().enumerate() {
            let name = crate::protocol::cells::numbered(Ready.name(), lane, readies.len());
            self.cells.b.output(&name, &Type::BIT, takes.clone() & word(&[ready]));
        }

        let parity = match on_enable {
            true => input.in_tail | is_closing,
            false => (input.in_tail & input.steps_alone) | (is_closing & !input.resting),
        };
        self.drive(Parity, parity.clone(), parity);
        // An enable runs on between frames if a start says where the next begins, and no valid would show it.
        let pushes_out = is_fixed
            && interface.has(Start)
            && (!interface.marks_output() || interface.timing.output.transfer == Transfer::Enable);
        let idles = when(
            pushes_out,
            awake & !input.in_frame & !input.is_armed & !input.resting & (input.waiting | !wants | !input.is_open),
        );
        let runs_on = match () {
            () if on_enable => {
                starting | ((when(interface.has(Parity), is_closing) | input.steps_alone | idles) & may_move)
            }
            () => when(interface.assumes(Assumption::Padding), input.steps_alone),
        };
        let valid = self.cells.wire("valid", is_made | runs_on);
        let pulse = self.start_again(input, starting, is_made);
        let is_free = leads && !is_fixed && interface.has(Valid) && !interface.assumes(Assumption::SteadyStart);
        let with_start = if is_free { self.noise("valid", &Type::BIT).into() } else { when(on_enable, ONE) };
        if interface.pins.width(Valid) > 1 {
            let lanes =
                interface.in_mask_order(Valid, request.valids.iter().flat_map(|&net| self.cells.bits(net)).collect());
            let is_free = !interface.assumes(Assumption::SteadyReset);
            self.drive_qualified(Valid, &lanes, is_made.into(), is_free.then(|| self.resetting.into()));
        } else {
            let actual = self.around_reset(mux(pulse, with_start, valid), awake, on_enable, false);
            self.drive(Valid, valid, actual);
        }
        Offer {
            is_real: self.cells.wire("is_real", is_made & !is_own),
            is_last: (wants_last & !splits) | owes_empty,
            is_idle: self.cells.wire("is_idle", awake & !valid & !pulse & !input.in_tail & !is_closing),
            is_made,
            starting,
            pulse,
            valid,
        }
    }

    /// 1 while the frame that comes goes without its start.
    fn skips_start(&mut self, input: &Input) -> Expr {
        if self.corner != Some(Corner::NoFirstStart) {
            return ZERO;
        }
        let has_sent = self.cells.flag("has_sent");
        self.cells.next(has_sent, has_sent | input.taken);
        !has_sent
    }

    /// A start that only clears may come again in any quiet clock before the first beat.
    fn start_again(&mut self, input: &Input, starting: Net, is_made: Net) -> Net {
        let interface = self.interface;
        if self.corner == Some(Corner::Waiting)
            || !Assumption::SingleStart.applies_to(interface)
            || interface.assumes(Assumption::SingleStart)
        {
            return starting;
        }
        let is_quiet = input.is_open & !input.in_frame & !is_made & self.running.clone() & !self.skips_start(input);
        let again = self.noise("start", &Type::BIT);
        self.cells.wire("start_pulse", starting | (is_quiet & again))
    }

    fn drive_flags(&mut self, input: &Input, request: &Request, offer: &Offer) {
        let interface = self.interface;
        let is_quiet = interface.assumes(Assumption::QuietFlags) || !interface.has(Valid);
        let is_free = (!is_quiet).then(|| Expr::from(offer.is_idle));
        let by_lane = |driver: &Self, role: PortRole, nets: &[Net]| {
            interface.in_mask_order(role, nets.iter().flat_map(|&net| driver.cells.bits(net)).collect())
        };
        let is_last = self.cells.wire("is_last", offer.is_last.clone());
        let lasts = by_lane(
            self,
            Last,
            if interface.pins.width(Last) > 1 { &request.lasts } else { std::slice::from_ref(&is_last) },
        );
        self.drive_qualified(Last, &lasts, offer.is_made.into(), is_free.clone());
        if interface.has(Erased) && interface.contract.decodes() {
            let erased = self.lane_inputs(Erased, &Type::BIT);
            self.drive_qualified(Erased, &by_lane(self, Erased, &erased), offer.is_real.into(), is_free.clone());
        }

        let mut stray = when(self.corner == Some(Corner::StrayStart), input.in_frame);
        let (meant, actual) = match interface.lead() {
            0 => {
                stray = stray | is_free.filter(|_| !interface.assumes(Assumption::QuietStart)).unwrap_or(ZERO);
                let is_first = offer.is_made & !input.in_frame & !self.skips_start(input);
                (is_first.clone(), is_first)
            }
            _ => (offer.starting.into(), offer.pulse.into()),
        };
        if interface.has(Start) {
            let noise = if stray == ZERO { ZERO } else { stray & self.noise("start", &Type::BIT) };
            self.drive(Start, meant, actual | noise);
        }
    }

    /// Between beats the data is anything, unless it is assumed to be held or 0.
    fn drive_data(&mut self, input: &Input, request: &Request, offer: &Offer) {
        let interface = self.interface;
        let mut symbols: Vec<Signal> = request.symbols.iter().map(|&net| self.cells.bits(net)).collect();
        if interface.timing.input.pads_first {
            // Each beat ends a few symbols sooner than the environment's, which then begin the next.
            let carried = symbols.split_off(symbols.len() - interface.empty_lanes(Data).len());
            let keep = |now: Expr, copy: Net| mux(input.taken, mux(input.at_last, 0, now), copy);
            symbols.splice(
                ..0,
                carried.iter().map(|symbol| self.cells.stored("carried", symbol, keep)).collect::<Vec<_>>(),
            );
        }
        let runs = match interface.has(Valid) {
            true => offer.valid.into(),
            // Zeros that would count towards a result are no part of its message.
            false => !input.resting & !when(!request.lasts.is_empty() && interface.gives_one_result(), input.waiting),
        };
        let is_padding = when(interface.assumes(Assumption::Padding), input.steps_alone);
        let is_zero = offer.is_made | is_padding | when(interface.assumes(Assumption::ZerosOutsideMessage), runs);
        let is_zero = self.cells.wire("data_is_zero", is_zero);
        let beat = self.packed(&symbols);
        let symbol = self.cells.b.symbol();
        let mut idle = Vec::new();
        if interface.assumes(Assumption::HoldsData) {
            idle = self.cells.stored("held", &beat, |now, held| mux(offer.is_real, now, mux(is_zero, 0, held)));
        } else {
            for piece in beat.chunks(PIECE) {
                let ty = if symbols.len() == 1 { symbol.clone() } else { Type::Word(piece.len() as u32) };
                let noise = self.noise("data", &ty);
                self.environment.idle_data.get_or_insert(noise);
                idle.extend(self.cells.bits(noise));
            }
        }
        let idle = self.cells.choose("idle_data", is_zero, &levels(0, beat.len()), &idle);
        let data = self.cells.choose("data", offer.is_real, &beat, &idle);
        self.drive_signal(Data, &data, &data);
    }

    /// The mask or the count of a beat's lanes.
    fn drive_qualifiers(&mut self, request: &Request, offer: &Offer) {
        let interface = self.interface;
        let lanes = request.valids.len();
        let unit = match () {
            () if interface.has_any(&[Keep, Count]) => interface.mask_unit(Keep).unwrap_or(1),
            () if interface.pins.width(Valid) > 1 => 1,
            () => lanes,
        };
        if !request.lasts.is_empty() {
            let granule = interface.contract.granule();
            self.granule = unit / gcd(unit as u128, granule as u128) as usize * granule;
        }
        let is_free = (!interface.assumes(Assumption::QuietFlags) && interface.has(Valid)).then(|| !offer.is_made);
        let present: Vec<Net> = request.valids.iter().step_by(unit).copied().collect();
        let mask = interface.in_mask_order(Keep, present.iter().flat_map(|&net| self.cells.bits(net)).collect());
        self.drive_qualified(Keep, &mask, offer.is_real.into(), is_free.clone());
        if interface.has(Count) {
            let ty = Type::Word(interface.pins.width(Count) as u32);
            let count = sum(present.iter().map(|valid| valid.cast(&ty)));
            let value = match interface.timing.input.counting {
                Counting::Present => count,
                Counting::PresentLessOne => count - 1,
                Counting::Empty => Expr::from(present.len() as u64 & ty.largest()).cast(&ty) - count,
            };
            let value = self.cells.word("count", &ty, value);
            self.drive_qualified(Count, &self.cells.bits(value), offer.is_real.into(), is_free);
        }
    }

    /// Where output moves only with input, frames of zeros push the last real one out. Returns whether such a frame is
    /// being sent, and whether what comes out is of a real one.
    fn fillers(&mut self, monitor: &Monitor, input: &Input, is_asked: Net) -> (Expr, Expr) {
        let interface = self.interface;
        if !interface.needs_flushing() {
            return (ZERO, ONE);
        }
        // A bit for each frame inside the design, the oldest lowest, which is 1 for a real one.
        let ty = Type::Word(64);
        let [real, inside] = ["real_frames", "frames_inside"].map(|name| self.cells.register(name, &ty, 0));
        let mut is_overdue = real.differs(0) & input.is_open & !input.in_frame & !input.is_armed & !is_asked;
        if interface.assumes(Assumption::LaterFrames) {
            let patience = LEAST_PATIENCE + (8 + interface.clocks(Assumption::Pace)) * interface.contract.extent;
            let stirs = self.cells.wire("stirs", monitor.output.valid | input.in_frame);
            is_overdue = is_overdue & self.cells.countdown("patience", patience, stirs, ONE).equals(0);
            self.environment.delay += 3 * patience as u64;
        }
        let in_filler = self.cells.flag("in_filler");
        let is_filler = self.cells.wire("is_filler", in_filler | is_overdue);
        self.cells.next(in_filler, is_filler & !input.ends);
        let begins = input.taken & !input.in_frame;
        let new = Expr::Op(Cell::ShiftLeft, vec![(begins.clone() & !is_filler).cast(&ty), inside.into()]);
        self.cells.next(real, Expr::Op(Cell::ShiftRight, vec![real | new, monitor.finished.into()]));
        self.cells.next(inside, inside + begins.cast(&ty) - monitor.finished.cast(&ty));
        (is_filler.into(), real.bit(0) | inside.equals(0))
    }
}
