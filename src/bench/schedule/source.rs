//! What the environment may do in a clock, and what then crosses the ports.

use crate::bench::{Circuit, Pacing};
use crate::netlist::Net;
use crate::oracle::OutputPart;

/// The environment's wish for one clock. What the circuit has no port for, or need not bear, is ignored.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Move {
    pub pauses: bool,
    /// Where frames may have any length: this one ends with so many lanes.
    pub ends_after: Option<usize>,
    pub holds_back: bool,
    pub stalls: bool,
    pub restart: Option<Restart>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Restart {
    Reset,
    Load,
}

/// A simulation of some kind, in one clock.
pub trait Wires {
    type Value: Clone;

    fn constant(value: u64) -> Self::Value;
    fn set(&mut self, input: Net, value: Self::Value);
    /// Comes after the last `set`.
    fn settle(&mut self) {}
    /// Nothing if it is not known.
    fn level(&mut self, flag: Net) -> Option<bool>;
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Offered<V> {
    pub symbol: V,
    pub erased: V,
}

/// What happened at the ports in one clock.
pub struct Crossing<V> {
    /// The wish as it was carried out.
    pub action: Move,
    /// The symbols that became part of the frame: when they were taken, or if offers are held, first offered.
    pub sent: Vec<Offered<V>>,
    pub ends_frame: bool,
    pub offered: usize,
    pub taken: usize,
    /// The output lanes that gave a symbol. A bare circuit's count only while something is owed.
    pub given: Vec<usize>,
    /// A symbol was on offer at the output, whether or not it was accepted.
    pub shows: bool,
    /// This is the clock in which a bare circuit's remainder is read from its register.
    pub reads_register: bool,
}

impl<V> Crossing<V> {
    /// The environment did its part, a whole frame's output was due, and none of it showed.
    pub fn withholds(&self, circuit: &Circuit, is_overdue: bool) -> bool {
        let waits_on_sink = self.action.holds_back && !circuit.environment.sink_may_wait;
        is_overdue && !self.shows && !waits_on_sink && !self.action.stalls && self.action.restart.is_none()
    }

    /// The environment did its part, and nothing went in or came out.
    pub fn refuses(&self) -> bool {
        let is_willing = !self.action.holds_back && !self.action.stalls && self.action.restart.is_none();
        is_willing && self.offered > 0 && self.taken == 0 && !self.shows
    }
}

/// How far the input has got. It is finite, so that a proof can visit all of it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Source {
    /// The symbols sent of this frame; where frames may have any length, only as far as they say where it may end.
    pub place: usize,
    pub is_in_frame: bool,
    /// A held offer ends its frame.
    waiting_ends: bool,
    /// For a bare circuit: the symbols it has stepped through, as far as its latency.
    steps: usize,
    /// For a bare circuit, which takes one frame: the clocks since that ended, as far as 2.
    since_end: u8,
    /// The clocks since the last reset, as far as they keep a load waiting.
    since_reset: usize,
}

impl Circuit {
    /// To a bare divider that gives only its quotient, a frame's end is no different from zeros that go on.
    pub fn has_endless_frame(&self) -> bool {
        !self.contract.takes_input()
            || (!self.ports.has_handshake() && self.part == OutputPart::Leading && self.contract.gives_quotient())
    }
}

impl Source {
    /// A bare circuit has had its frame.
    pub fn is_spent(&self) -> bool {
        self.since_end > 0
    }

    fn may_pause(&self, circuit: &Circuit) -> bool {
        circuit.ports.has_handshake()
            && match circuit.environment.pacing {
                Pacing::Anywhere => true,
                Pacing::BetweenFrames => !self.is_in_frame,
                Pacing::Nowhere => false,
            }
    }

    fn may_load(&self, circuit: &Circuit) -> bool {
        circuit.environment.loading.as_ref().is_some_and(|loading| self.since_reset == loading.after)
    }

    /// The numbers of lanes with which a frame of any length may end in this clock.
    pub fn endings(&self, circuit: &Circuit) -> impl Iterator<Item = usize> + use<> {
        let is_open = circuit.contract.input_length.is_none() && !circuit.has_endless_frame() && !self.is_spent();
        let lanes = if is_open { circuit.ports.inputs.len() } else { 0 };
        (circuit.fitting(self.place + 1) - self.place..=lanes).step_by(circuit.granule)
    }

    /// Every move that is allowed. `is_waiting` says that an offer is being held.
    pub fn moves(&self, circuit: &Circuit, is_waiting: bool) -> Vec<Move> {
        let environment = &circuit.environment;
        let mut moves = vec![Move::default()];
        if !is_waiting {
            moves.extend(self.endings(circuit).map(|lanes| Move { ends_after: Some(lanes), ..Move::default() }));
            moves.extend(self.may_pause(circuit).then_some(Move { pauses: true, ..Move::default() }));
        }
        let mut vary = |applies: bool, change: fn(Move) -> Move| {
            if applies {
                moves.extend(moves.clone().into_iter().filter(|action| action.restart.is_none()).map(change));
            }
        };
        vary(circuit.ports.out_ready.is_some(), |action| Move { holds_back: true, ..action });
        vary(environment.stall.is_some(), |action| Move { stalls: true, ..action });
        vary(self.may_load(circuit), |action| Move { restart: Some(Restart::Load), ..action });
        vary(environment.reset.is_some(), |action| Move { restart: Some(Restart::Reset), ..action });
        moves
    }

    fn allowed(&self, circuit: &Circuit, wish: Move, is_waiting: bool) -> Move {
        let environment = &circuit.environment;
        let pauses = wish.pauses && !is_waiting && self.may_pause(circuit);
        let can_end = |lanes: &usize| !pauses && !is_waiting && self.endings(circuit).any(|allowed| allowed == *lanes);
        Move {
            pauses,
            ends_after: wish.ends_after.filter(can_end),
            holds_back: wish.holds_back && circuit.ports.out_ready.is_some(),
            stalls: wish.stalls && environment.stall.is_some(),
            restart: wish.restart.filter(|restart| match restart {
                Restart::Reset => environment.reset.is_some(),
                Restart::Load => self.may_load(circuit),
            }),
        }
    }

    /// Drives one clock. `free` has a value for each of the circuit's free inputs, and `waiting` is the offer that is
    /// being held. The error is a flag whose level is not known.
    pub fn clock<W: Wires>(
        &mut self,
        circuit: &Circuit,
        wish: Move,
        free: &[(Net, W::Value)],
        waiting: &mut Vec<Offered<W::Value>>,
        wires: &mut W,
    ) -> Result<Crossing<W::Value>, Net> {
        let ports = &circuit.ports;
        let is_repeat = !waiting.is_empty();
        let action = self.allowed(circuit, wish, is_repeat);
        let (mut offer, ends) = match is_repeat {
            true => (std::mem::take(waiting), self.waiting_ends),
            false => self.new_offer::<W>(circuit, action, free),
        };
        apply(circuit, action, free, (&offer, ends), wires);
        wires.settle();

        let mut crossing = Crossing {
            action,
            sent: vec![],
            ends_frame: false,
            offered: offer.len(),
            taken: 0,
            given: vec![],
            shows: false,
            reads_register: false,
        };
        if !self.may_load(circuit) && circuit.environment.loading.is_some() {
            self.since_reset += 1;
        }
        if let Some(restart) = action.restart {
            *self = Source {
                since_reset: if restart == Restart::Load { self.since_reset } else { 0 },
                ..Source::default()
            };
            return Ok(crossing);
        }
        let mut is_set = |flag: Option<Net>| flag.map_or(Ok(true), |net| wires.level(net).ok_or(net));
        let is_frozen = action.stalls && !ports.has_handshake();
        while !is_frozen && crossing.taken < offer.len() && is_set(ports.inputs[crossing.taken].ready)? {
            crossing.taken += 1;
        }
        for (index, lane) in ports.outputs.iter().enumerate() {
            let is_valid = match lane.valid.or(circuit.environment.giving) {
                None => !is_frozen && self.steps + index >= circuit.latency,
                flag => is_set(flag)?,
            };
            crossing.shows |= is_valid;
            crossing.given.extend((is_valid && !action.holds_back).then_some(index));
        }
        if !ports.has_handshake() && !is_frozen {
            // The latency passes by itself, so waiting for it is no fault.
            crossing.shows |= circuit.environment.giving.is_none();
            crossing.reads_register = self.since_end == 1;
            self.since_end += u8::from(self.since_end == 1);
            if circuit.environment.giving.is_none() {
                self.steps = circuit.latency.min(self.steps + ports.outputs.len().max(1));
            }
        }

        if circuit.environment.holds_offers {
            *waiting = offer[crossing.taken..].to_vec();
            self.waiting_ends = ends && !waiting.is_empty();
            offer.truncate(if is_repeat { 0 } else { offer.len() });
            crossing.ends_frame = ends && !is_repeat;
        } else {
            crossing.ends_frame = ends && crossing.taken == offer.len();
            offer.truncate(crossing.taken);
        }
        crossing.sent = offer;
        self.count(circuit, &crossing);
        Ok(crossing)
    }

    /// The symbols to offer, and whether they end the frame. The lanes never hold symbols of two frames.
    fn new_offer<W: Wires>(
        &self,
        circuit: &Circuit,
        action: Move,
        free: &[(Net, W::Value)],
    ) -> (Vec<Offered<W::Value>>, bool) {
        let lanes = circuit.ports.inputs.len();
        let (count, ends) = match (circuit.contract.input_length, action.ends_after) {
            _ if action.pauses || self.is_spent() => (0, false),
            (Some(length), _) => (lanes.min(length - self.place), lanes >= length - self.place),
            (None, Some(count)) => (count, true),
            (None, None) => (lanes, false),
        };
        let offered = |lane: usize| {
            let can_erase = circuit.ports.inputs[lane].erased.is_some() && circuit.contract.decodes();
            Offered {
                symbol: free[lane].1.clone(),
                erased: if can_erase { free[lanes + lane].1.clone() } else { W::constant(0) },
            }
        };
        ((0..count).map(offered).collect(), ends)
    }

    fn count<V>(&mut self, circuit: &Circuit, crossing: &Crossing<V>) {
        self.place += crossing.sent.len();
        self.is_in_frame |= !crossing.sent.is_empty();
        if crossing.ends_frame {
            self.place = 0;
            self.is_in_frame = false;
            self.since_end = (!circuit.ports.has_handshake()).into();
        } else if circuit.contract.input_length.is_none() {
            let least = circuit.fitting(0) - circuit.granule;
            self.place = self.place.min(least + self.place % circuit.granule);
        }
    }
}

fn apply<W: Wires>(
    circuit: &Circuit,
    action: Move,
    free: &[(Net, W::Value)],
    (offer, ends): (&[Offered<W::Value>], bool),
    wires: &mut W,
) {
    let environment = &circuit.environment;
    for (net, value) in free {
        wires.set(*net, value.clone());
    }
    let mut flags = vec![
        (circuit.ports.out_ready, !action.holds_back),
        (environment.stall, action.stalls),
        (environment.reset, action.restart == Some(Restart::Reset)),
        (environment.loading.as_ref().map(|load| load.strobe), action.restart == Some(Restart::Load)),
    ];
    for (index, lane) in circuit.ports.inputs.iter().enumerate() {
        flags.push((lane.valid, index < offer.len()));
        match offer.get(index) {
            Some(offered) => {
                wires.set(lane.data, offered.symbol.clone());
                if let Some(erased) = lane.erased {
                    wires.set(erased, offered.erased.clone());
                }
                flags.push((lane.last, ends && index + 1 == offer.len()));
            }
            // A bare circuit gets zeros after its frame.
            None if lane.valid.is_none() => wires.set(lane.data, W::constant(0)),
            None if environment.has_quiet_flags => flags.extend([(lane.last, false), (lane.erased, false)]),
            None => {}
        }
    }
    for (net, level) in flags {
        if let Some(net) = net {
            wires.set(net, W::constant(level.into()));
        }
    }
}
