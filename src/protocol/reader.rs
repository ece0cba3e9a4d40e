//! Running an interface's monitor over recorded clocks, into a scoreboard. The monitor knows only 0 and 1, so x and z
//! are dealt with here, as is a design that stops answering.

use super::cells::PIECE;
use super::monitor::{Monitor, Pins, Stream};
use super::recording::{Columns, Cut, Row};
use super::scoreboard::{Given, Scoreboard};
use super::{Assumption, Interface, RegisterForm, Transfer};
use crate::algebra::Symbol;
use crate::bench::PortRole::{self, *};
use crate::error::Result;
use crate::import::cells::{Bit, bits_of};
use crate::netlist::expr::ZERO;
use crate::netlist::{Builder, Net, Netlist, Type};
use crate::sim::{Engine, Probe, Simulator};

pub use super::resync::Follower;

/// Where a bit of a pin lies in a row, and whether it is inverted.
type Tap = (usize, bool);

/// An interface's monitor, wired to the columns of a recording.
pub struct Wired<'a> {
    pub interface: &'a Interface,
    netlist: Netlist,
    monitor: Monitor,
    /// By role, from the low end.
    taps: Vec<Vec<Tap>>,
    /// Each input of the monitor: its role, and its lowest bit.
    inputs: Vec<(Net, PortRole, usize)>,
    input_places: Vec<usize>,
}

impl<'a> Wired<'a> {
    pub fn new(interface: &'a Interface, columns: &Columns) -> Result<Wired<'a>> {
        interface.require_fit()?;
        let mut b = Builder::new("reader", "", interface.contract.input_field());
        let mut taps = vec![vec![]; PortRole::COUNT];
        let mut inputs = Vec::new();
        let mut pins = Pins::new();
        for role in PortRole::all().map(|spec| spec.role).filter(|&role| role != Clock) {
            let tap = |bit: &super::PinBit| Some((columns.first_bits.get(&bit.port)? + bit.index, bit.is_inverted));
            taps[role as usize] = match columns.first_bits.get(&Columns::implied(role)) {
                Some(&implied) => vec![(implied, false)],
                None => interface.pins.get(role).iter().flat_map(|pin| &pin.bits).filter_map(tap).collect(),
            };
            let width = if role == Data { 0 } else { taps[role as usize].len() };
            for low in (0..width).step_by(PIECE) {
                let ty = Type::Word((width - low).min(PIECE) as u32);
                let net = b.input(&format!("{}_{low}", role.name()), &ty);
                inputs.push((net, role, low));
                pins.entry(role).or_default().extend(bits_of(net, &ty));
            }
        }
        let monitor = Monitor::build(&mut b, interface, &pins, ZERO, false);
        let input_places = if interface.contract.takes_input() { interface.lane_places(Data) } else { vec![] };
        Ok(Wired { interface, netlist: b.finish()?, monitor, taps, inputs, input_places })
    }

    pub fn promises(&self) -> Vec<(PortRole, &'static str)> {
        self.monitor.promises()
    }

    pub fn cells(&self) -> usize {
        self.netlist.len() + self.taps.iter().map(Vec::len).sum::<usize>()
    }

    fn bit(&self, row: &Row, role: PortRole, index: usize) -> Option<bool> {
        let &(place, is_inverted) = self.taps[role as usize].get(index)?;
        row.get(place).map(|level| level != is_inverted)
    }

    /// Some bit of the pin is active.
    pub fn says(&self, row: &Row, role: PortRole) -> bool {
        (0..self.taps[role as usize].len()).any(|index| self.bit(row, role, index) == Some(true))
    }

    /// That, or there is no such pin.
    pub fn allows(&self, row: &Row, role: PortRole) -> bool {
        self.taps[role as usize].is_empty() || self.says(row, role)
    }

    fn is_unknown(&self, row: &Row, role: PortRole) -> bool {
        !row.unknown.is_empty() && self.taps[role as usize].iter().any(|&(place, _)| row.get(place).is_none())
    }

    fn symbol(&self, row: &Row, role: PortRole, place: usize) -> std::result::Result<Symbol, String> {
        let contract = &self.interface.contract;
        let field = if role == Data { contract.input_field() } else { &contract.output_field };
        let bits = field.bits() as usize;
        let append = |high: Symbol, index: usize| Some(high << 1 | Symbol::from(self.bit(row, role, index)?));
        match (place * bits..(place + 1) * bits).rev().try_fold(0, append) {
            None => Err("is x or z while it is valid".into()),
            Some(symbol) if u32::from(symbol) < field.size() => Ok(symbol),
            Some(symbol) => Err(format!("is {symbol}, which is outside {field}")),
        }
    }

    /// The nets that a reader looks at.
    fn watched(&self) -> Vec<Net> {
        let monitor = &self.monitor;
        let mut nets = vec![monitor.awake, monitor.finished, monitor.superseded];
        nets.extend(monitor.assertions.iter().map(|assertion| assertion.broken));
        if let Some(input) = &monitor.input {
            nets.extend([input.taken, input.ends, input.closes, input.restarts, input.dropped, input.is_open]);
            nets.extend(input.present.iter().filter_map(|bit| bit.net()));
        }
        for stream in [&monitor.at_pins, &monitor.output] {
            let signals = [&stream.data, &stream.present].into_iter().chain(stream.flags.values().flatten());
            nets.extend(signals.flatten().filter_map(|bit| bit.net()).chain([stream.valid, stream.accepted]));
        }
        nets.sort_unstable();
        nets.dedup();
        nets
    }
}

/// Follows an unbroken stretch of clocks.
pub struct Reader<'a> {
    wired: &'a Wired<'a>,
    simulator: Simulator<'a>,
    probes: Vec<Probe>,
    pub scoreboard: Scoreboard<'a>,
    /// The enabled clocks so far.
    tick: usize,
    /// If it is wanted: the output lanes in each of those.
    pub log: Option<Vec<Symbol>>,
    /// Only so many frames are meant after each power-up, and any others only push them out.
    pub most_frames: usize,
    frames_in: usize,
    /// So many more clocks of output belong to frames that were not seen going in.
    hidden: usize,
    /// The clocks from the first symbol in to the first out.
    pub first_latency: Option<usize>,
    first_in: Option<usize>,
    /// A symbol has been offered since the last reset, so every control must have a level.
    is_live: bool,
    has_run: bool,
    latest_data: Vec<Option<bool>>,
    /// Clocks in a row in which the design could have given a symbol that was due, or taken one on offer.
    withheld: u64,
    refused: u64,
    /// A wait that has gone on too long. It is a failure only if it never ends, since any latency is allowed.
    stall: Option<(u64, PortRole, &'static str)>,
}

fn number(values: &[u64], bits: &[Bit]) -> u64 {
    bits.iter().rev().fold(0, |high, bit| high << 1 | u64::from(bit.level_in(values)))
}

impl<'a> Reader<'a> {
    pub fn new(wired: &'a Wired<'a>, seed_is_given: bool) -> Reader<'a> {
        let simulator = Simulator::showing(&wired.netlist, Engine::Compiled, &wired.watched());
        let mut reader = Reader {
            probes: wired.inputs.iter().map(|&(net, ..)| simulator.probe(net)).collect(),
            scoreboard: Scoreboard::new(wired.interface, seed_is_given),
            wired,
            simulator,
            tick: 0,
            log: None,
            most_frames: usize::MAX,
            frames_in: 0,
            hidden: 0,
            first_latency: None,
            first_in: None,
            is_live: false,
            has_run: false,
            latest_data: vec![],
            withheld: 0,
            refused: 0,
            stall: None,
        };
        reader.scoreboard.restart(reader.scoreboard.takes_any_seed());
        reader
    }

    /// Takes the next clock for the first of a frame, in a design that has been running.
    pub fn resume(&mut self, hidden: usize) {
        self.simulator.reset();
        (0..self.wired.interface.clocks(Assumption::Recovery)).for_each(|_| self.simulator.clock());
        self.scoreboard.restart(true);
        (self.hidden, self.is_live, self.has_run, self.withheld, self.refused, self.stall) =
            (hidden, false, false, 0, 0, None);
    }

    /// No more clocks of this stretch follow.
    pub fn finish(&mut self, time: u64) {
        self.scoreboard.cut_frame(time);
        if let Some((time, role, state)) = self.stall.take() {
            let patience = self.wired.interface.contract.patience();
            self.scoreboard.fail(time, role, format!("has been inactive for {patience} clocks, with {state}"));
        }
        (self.is_live, self.has_run, self.withheld, self.refused) = (false, false, 0, 0);
    }

    /// The frames that went in whole and have not come out. A running result is owed only if it is asked for.
    pub fn unanswered(&self) -> usize {
        if self.wired.monitor.input.as_ref().is_some_and(|input| input.is_running) {
            0
        } else {
            self.scoreboard.owing()
        }
    }

    pub fn clock(&mut self, row: &Row) {
        let wired = self.wired;
        let interface = wired.interface;
        if row.cut == Cut::PowerUp {
            self.finish(row.time);
            self.scoreboard.score.unanswered += self.unanswered();
            self.simulator.reset();
            self.scoreboard.restart(false);
            self.frames_in = 0;
        } else if self.is_answered() && self.log.is_none() {
            return;
        }
        let is_reset = wired.says(row, Reset) || wired.is_unknown(row, Reset);
        for (&probe, &(_, role, low)) in self.probes.iter().zip(&wired.inputs) {
            let width = (wired.taps[role as usize].len() - low).min(PIECE);
            let level = (0..width)
                .rev()
                .fold(0, |high, bit| high << 1 | u64::from(wired.bit(row, role, low + bit) == Some(true)));
            let is_hidden = self.hidden > 0 && matches!(role, OutValid | OutFirst | Done);
            self.simulator.set(
                probe,
                if role == Reset {
                    is_reset.into()
                } else if is_hidden {
                    0
                } else {
                    level
                },
            );
        }
        self.hidden = self.hidden.saturating_sub(1);
        self.simulator.clock();
        if is_reset {
            return self.reset(row);
        }
        self.require_levels(row);
        if interface.can_load() && wired.says(row, Load) {
            return self.scoreboard.restart(true);
        }
        let is_frozen = (interface.timing.output.transfer == Transfer::Enable && !wired.allows(row, Valid))
            || (!wired.allows(row, Enable) && interface.timing.enable == super::EnableUse::Freezes);
        if self.frames_in < self.most_frames {
            self.take_input(row);
        }
        self.take_output(row);
        if !is_frozen {
            self.watch_progress(row);
            let (values, stream) = (self.simulator.all_values(), &wired.monitor.at_pins);
            let symbols = (0..stream.places.len()).map(|lane| number(values, stream.symbol(lane)) as Symbol);
            self.log.iter_mut().for_each(|log| log.extend(symbols.clone()));
            self.tick += 1;
        }
    }

    fn is_set(&self, net: Net) -> bool {
        self.simulator.all_values()[net.index()] != 0
    }

    fn reset(&mut self, row: &Row) {
        if self.is_live && self.wired.is_unknown(row, Reset) {
            self.scoreboard.fail(row.time, Reset, "is x or z");
        }
        // A result may still show in the clock that resets it, and an asynchronous reset may already have wiped it.
        if self.wired.interface.contract.takes_input() && self.is_set(self.wired.monitor.output.accepted) {
            let score = &mut self.scoreboard.score;
            let before = (score.data_failures, score.wrong_symbols, score.failure.take());
            self.take_output(row);
            let score = &mut self.scoreboard.score;
            (score.data_failures, score.wrong_symbols, score.failure) = before;
        }
        if self.has_run {
            self.finish(row.time);
            self.scoreboard.restart(self.scoreboard.takes_any_seed());
        }
    }

    /// Each control has a level when it matters.
    fn require_levels(&mut self, row: &Row) {
        let wired = self.wired;
        let is_offering = wired.allows(row, Valid);
        if !self.is_live {
            let is_taken = wired.monitor.input.as_ref().is_none_or(|input| self.is_set(input.is_open));
            let is_announced = wired.interface.has(Valid) || (self.has_run && wired.allows(row, Start));
            self.is_live = is_offering && is_taken && is_announced;
            self.has_run = true;
        } else if !row.unknown.is_empty() {
            let is_giving = wired.allows(row, OutValid) && self.is_set(wired.monitor.at_pins.valid);
            let matters = |role: PortRole| match role {
                Enable | Valid | Load | OutValid | Done => true,
                Ready | Idle | Start | Last | Parity | Erased => is_offering,
                Keep | Count => is_offering && (role == Keep || wired.allows(row, Last)),
                OutReady | OutLast | OutFirst | OutKeep | Corrected => is_giving,
                _ => false,
            };
            if let Some(spec) = PortRole::all().find(|spec| matters(spec.role) && wired.is_unknown(row, spec.role)) {
                self.scoreboard.fail(row.time, spec.role, "is x or z");
            }
        }
    }

    fn take_input(&mut self, row: &Row) {
        let wired = self.wired;
        let interface = wired.interface;
        let Some(input) = &wired.monitor.input else { return };
        if self.is_set(input.closes) {
            self.scoreboard.end_frame(row.time);
            self.frames_in += 1;
        } else if self.is_set(input.restarts) {
            self.scoreboard.abandon_frame();
        }
        let [is_taken, is_dropped] = [input.taken, input.dropped].map(|net| self.is_set(net));
        let has_true_valid = interface.has(Valid) && interface.timing.input.transfer != Transfer::Enable;
        let may_drop = (has_true_valid || interface.is_reset_each_frame()) && !interface.assumes(Assumption::Padding);
        if may_drop && (is_dropped || (is_taken && (interface.assumes(Assumption::Pace) || !has_true_valid))) {
            let data: Vec<_> = (0..wired.taps[Data as usize].len()).map(|index| wired.bit(row, Data, index)).collect();
            self.scoreboard.score.dropped +=
                usize::from(is_dropped && data != self.latest_data && data.contains(&Some(true)));
            self.latest_data = data;
        }
        if !is_taken {
            return;
        }
        self.first_in.get_or_insert(self.tick);
        let erased = interface.in_mask_order(Erased, (0..wired.taps[Erased as usize].len()).collect());
        for (lane, &place) in wired.input_places.iter().enumerate() {
            if number(self.simulator.all_values(), &input.present[lane..=lane]) == 0 {
                continue;
            }
            let is_erased = erased.get(lane).is_some_and(|&index| wired.bit(row, Erased, index) == Some(true));
            let symbol = if is_erased { Ok(0) } else { wired.symbol(row, Data, place) };
            let symbol = symbol.map_err(|what| self.scoreboard.fail(row.time, Data, what)).unwrap_or(0);
            if self.scoreboard.take(symbol, is_erased, row.time) {
                return self.frames_in += 1;
            }
        }
        if self.is_set(input.ends) && interface.contract.input_length.is_none() {
            self.scoreboard.end_frame(row.time);
            self.frames_in += 1;
        } else {
            self.scoreboard.end_beat(input.is_running);
        }
    }

    fn take_output(&mut self, row: &Row) {
        let wired = self.wired;
        let Monitor { at_pins, output, assertions, finished, superseded, .. } = &wired.monitor;
        if self.is_answered() {
            return;
        } else if self.is_set(*superseded) && wired.monitor.input.as_ref().is_some_and(|input| input.is_running) {
            self.scoreboard.forgive_oldest();
        }
        let values = self.simulator.all_values();
        let lanes = |stream: &'a Stream| {
            let is_there = move |&lane: &usize| number(values, &stream.present[lane..=lane]) == 1;
            (0..if values[stream.accepted.index()] == 1 { stream.places.len() } else { 0 }).filter(is_there)
        };
        if !wired.interface.has(ErrorPosition)
            && let Some(what) = lanes(at_pins).find_map(|lane| wired.symbol(row, OutData, at_pins.places[lane]).err())
        {
            self.scoreboard.fail(row.time, OutData, what);
        }
        let given = |lane: usize| {
            let [corrected, failed, errors] =
                [Corrected, Failed, Errors].map(|role| output.flag(role, lane).map(|bits| number(values, bits)));
            let symbol = number(values, output.symbol(lane)) as Symbol;
            Given { symbol, time: row.time, tick: self.tick, lane, corrected, failed, errors }
        };
        let beat: Vec<Given> = lanes(output).map(given).collect();
        if values[finished.index()] == 1 && wired.is_unknown(row, Failed) {
            self.scoreboard.breach(row.time, Failed, "is x or z with a word's last symbol");
        }
        if !beat.is_empty() {
            self.first_latency = self.first_latency.or(self.first_in.map(|first_in| self.tick - first_in));
        }
        self.scoreboard.give(&beat, row.time);
        // A rule comes second, since wrong data explains more.
        for assertion in assertions.iter().filter(|assertion| values[assertion.broken.index()] == 1) {
            self.scoreboard.breach(row.time, assertion.role, assertion.breach);
        }
        if wired.interface.timing.register != RegisterForm::Unchecked && !beat.is_empty() {
            let word: Vec<_> =
                (0..wired.taps[OutData as usize].len()).map(|index| wired.bit(row, OutData, index)).collect();
            let is_whole = word.len() >= wired.interface.contract.extent && self.scoreboard.score.broken.is_empty();
            self.scoreboard.count_register_step(is_whole && word != self.latest_data);
            self.latest_data = word;
        }
    }

    /// What comes out from now on is of frames that only pushed.
    fn is_answered(&self) -> bool {
        self.frames_in >= self.most_frames && self.scoreboard.owing() == 0
    }

    fn watch_progress(&mut self, row: &Row) {
        let wired = self.wired;
        let is_giving = self.is_set(wired.monitor.at_pins.valid) || wired.says(row, OutValid);
        let is_listening = wired.allows(row, OutReady);
        let is_pushed = !wired.interface.assumes(Assumption::LaterFrames) || wired.allows(row, Valid);
        let is_owing = self.unanswered() > 0 && !is_giving;
        self.withheld = if is_owing { self.withheld + u64::from(is_listening && is_pushed) } else { 0 };
        let is_refusing = !is_giving && !wired.allows(row, Ready);
        self.refused = if is_refusing { self.refused + u64::from(is_listening && wired.allows(row, Valid)) } else { 0 };
        let patience = wired.interface.contract.patience() + wired.interface.timing.output.latency as u64;
        self.stall = match () {
            () if self.withheld >= patience => self.stall.or(Some((row.time, OutValid, "output due"))),
            () if self.refused >= patience => self.stall.or(Some((row.time, Ready, "a symbol on offer"))),
            () => None,
        };
    }
}
