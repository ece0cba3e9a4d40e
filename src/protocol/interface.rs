//! Channels, and the interface that they make up.

use super::{Assumption, Assumptions, PortMap};
use crate::algebra::Symbol;
use crate::bench::PortRole::{self, *};
use crate::oracle::{Contract, Input, OutputPart};
use std::hash::{Hash, Hasher};
use std::rc::Rc;

/// Which symbol of a beat is sent first.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Order {
    #[default]
    HighFirst,
    LowFirst,
    /// The top octet first, and in each octet the bottom bit.
    HighOctetLowBit,
    LowOctetHighBit,
    /// The port is a generator's register, and this end of it is the sequence.
    TopBit,
    BottomBit,
}

/// What a count beside the data says of a beat.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Counting {
    /// It wraps to 0 for a full beat if the port is too narrow for that.
    #[default]
    Present,
    PresentLessOne,
    Empty,
}

/// In which clocks a channel carries something.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Transfer {
    /// When its valid and its ready are 1, as far as it has them. With no valid, after its latency.
    #[default]
    Handshake,
    /// `in_valid` is a clock enable: it stays 1 in the parity's clocks, or an output moves only while it is 1.
    Enable,
    /// After its latency, and its valid must be 1 just then.
    Fixed,
    /// In the first clock, from its latency on, in which its valid is 1. The valid may stay 1.
    Level,
    /// A flag counts if it is 1 in any clock of its frame, up to its latency.
    Pulse,
}

/// What begins a frame. It ends with its length, or with its last pin.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Framing {
    /// Its start pin, so many clocks before the first beat. With no such pin, the end of the frame before.
    Start(usize),
    Reset,
    /// A frame is one run of the valid.
    Envelope,
    /// There is no valid. The start pin comes so many clocks before a frame whose beats follow without a pause.
    Burst(usize),
}

impl Default for Framing {
    fn default() -> Framing {
        Framing::Start(0)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Channel {
    pub order: Order,
    pub counting: Counting,
    /// A frame that does not fill its beats has its short beat first, after zeros.
    pub pads_first: bool,
    pub transfer: Transfer,
    pub framing: Framing,
    /// The output counts it from the input, the status from the output's last beat, and a generator's input, which
    /// is its load, adds it to the output's.
    pub latency: usize,
}

/// What a clock enable does while it is 0.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum EnableUse {
    #[default]
    Freezes,
    /// No symbol is taken, and the rest goes on.
    GatesValid,
    /// It is never 0.
    Held,
}

/// How the bits of a generator's register follow from those of the clock before.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum RegisterForm {
    #[default]
    Unchecked,
    Fibonacci,
    Galois,
}

/// All of an interface that names no pin.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Timing {
    pub input: Channel,
    pub output: Channel,
    /// `out_done`, and a decoder's failure flag.
    pub status: Channel,
    /// The error count comes with the last beat, whenever the status does.
    pub count_is_prompt: bool,
    pub part: OutputPart,
    pub register: RegisterForm,
    pub enable: EnableUse,
    /// The inputs change just after the active edge; or, in a trace, at its very time, and the design takes the new values.
    pub has_early_inputs: bool,
    pub assumes: Assumptions,
}

/// What a design computes. Two are equal only if they are the same one.
#[derive(Clone)]
pub struct Function(Rc<Contract>);

impl From<Contract> for Function {
    fn from(contract: Contract) -> Function {
        Function(Rc::new(contract))
    }
}

impl std::ops::Deref for Function {
    type Target = Contract;

    fn deref(&self) -> &Contract {
        &self.0
    }
}

impl PartialEq for Function {
    fn eq(&self, other: &Function) -> bool {
        Rc::ptr_eq(&self.0, &other.0)
    }
}

impl Eq for Function {}

impl Hash for Function {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.role.name.hash(state);
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Interface {
    pub contract: Function,
    pub pins: PortMap,
    /// Inputs that are held. Any other without a role is held at 0.
    pub ties: Vec<(String, u128)>,
    /// What a seed port or a state input is first given, last stage first.
    pub first_state: Vec<Symbol>,
    pub timing: Timing,
}

impl Interface {
    pub fn new(contract: Contract, pins: PortMap, ties: Vec<(String, u128)>, timing: Timing) -> Interface {
        Interface { first_state: contract.first_state(), contract: contract.into(), pins, ties, timing }
    }

    /// A copy with a change.
    pub fn with(&self, change: impl FnOnce(&mut Interface)) -> Interface {
        let mut changed = self.clone();
        change(&mut changed);
        changed
    }

    pub fn without(&self, roles: &[PortRole]) -> Interface {
        self.with(|changed| roles.iter().for_each(|&role| _ = changed.pins.remove(role)))
    }

    pub fn assuming(&self, assumption: Assumption, clocks: usize) -> Interface {
        self.with(|changed| changed.timing.assumes.set(assumption, clocks))
    }

    /// Each beat of a CRC's input is a whole message.
    pub fn take_one_word(&mut self) {
        let mut contract = Contract::clone(&self.contract);
        contract.input_length = Some(self.pins.width(Data).max(1));
        self.contract = contract.into();
    }

    pub fn takes_one_word(&self) -> bool {
        self.contract.crc().is_some() && self.contract.input_length.is_some()
    }

    pub fn has(&self, role: PortRole) -> bool {
        self.pins.has(role)
    }

    pub fn has_any(&self, roles: &[PortRole]) -> bool {
        roles.iter().any(|&role| self.has(role))
    }

    pub fn assumes(&self, assumption: Assumption) -> bool {
        self.clocks(assumption) > 0
    }

    /// 0 if it is not assumed.
    pub fn clocks(&self, assumption: Assumption) -> usize {
        self.timing.assumes.get(assumption)
    }

    /// The clocks from the start pin to the first beat.
    pub fn lead(&self) -> usize {
        match self.timing.input.framing {
            Framing::Start(lead) if self.has(Start) => lead,
            _ => 0,
        }
    }

    pub fn is_reset_each_frame(&self) -> bool {
        self.timing.input.framing == Framing::Reset
    }

    /// How many symbols a data pin carries.
    pub fn lanes(&self, role: PortRole) -> usize {
        let field = if role == Data { self.contract.input_field() } else { &self.contract.output_field };
        match self.timing.output.order {
            _ if role == OutData && self.has(ErrorPosition) => self.output_length().unwrap_or(1),
            Order::TopBit | Order::BottomBit if role == OutData => 1,
            _ => self.pins.width(role) / field.bits() as usize,
        }
    }

    /// The symbols that come out for a frame, where that is always the same.
    pub fn output_length(&self) -> Option<usize> {
        let contract = &self.contract;
        match contract.input_length {
            Some(length) => Some(self.timing.part.of(contract, length).len()),
            None => (contract.gives_crc() || contract.checks_crc()).then(|| contract.output_length(0)),
        }
    }

    /// How many beats go in for a frame, where that is always the same.
    pub fn input_beats(&self) -> Option<usize> {
        Some(self.contract.input_length?.div_ceil(self.lanes(Data)))
    }

    pub fn takes_whole_words(&self) -> bool {
        self.contract.input_length.is_some_and(|length| self.lanes(Data) == length)
    }

    /// All that a frame gives shows in one clock.
    pub fn gives_one_result(&self) -> bool {
        self.output_length() == Some(self.lanes(OutData)) && self.pins.width(OutValid) <= 1
    }

    /// Whether the pins say where a frame ends.
    pub fn marks_ends(&self) -> bool {
        self.contract.input_length.is_some()
            || self.has_any(&[Last, Parity])
            || self.timing.input.framing == Framing::Envelope
    }

    /// A CRC that is never told of a message's end has a result after every beat.
    pub fn has_running_result(&self) -> bool {
        !self.marks_ends() && self.gives_one_result()
    }

    /// Whether a pin says when the output counts, so that no latency need be known.
    pub fn marks_output(&self) -> bool {
        let output = self.timing.output;
        match output.framing {
            _ if self.has(ErrorPosition) => self.has(Done),
            Framing::Burst(_) => true,
            _ => self.has(OutValid) && matches!(output.transfer, Transfer::Handshake | Transfer::Enable),
        }
    }

    /// Whether the receiver can hold the output back.
    pub fn has_back_pressure(&self) -> bool {
        let is_aligned = self.timing.status.latency == 0 && !self.has(ErrorPosition);
        self.has(OutReady) && self.has(OutValid) && self.marks_output() && is_aligned && !self.is_free_running()
    }

    /// It has no frames to hand over: a generator, or a register that takes a symbol in every clock from its reset.
    pub fn is_free_running(&self) -> bool {
        match self.contract.input {
            Input::Nothing => true,
            Input::Stream if self.contract.scrambler().is_some() => !self.has_any(&[Reset, Start, Last, StateIn]),
            Input::Stream => !(self.has(Valid) && self.has(Last) && self.has(OutValid)),
            Input::Bytes | Input::Message | Input::Word => false,
        }
    }

    pub fn can_load(&self) -> bool {
        !self.contract.takes_input() && self.has(Load)
    }

    /// The pin whose 0 stalls the design, if one does.
    pub fn enable_role(&self) -> Option<PortRole> {
        let roles: &[PortRole] = match self.timing.input.transfer {
            _ if self.is_free_running() => &[Valid, Enable, OutReady],
            Transfer::Enable if self.contract.input_length.is_some() => &[Enable, Valid],
            _ => &[Enable],
        };
        roles.iter().copied().find(|&role| self.has(role))
    }

    /// Whether a frame's last symbols come out only as more frames go in.
    pub fn needs_flushing(&self) -> bool {
        let is_frozen = self.timing.output.transfer == Transfer::Enable && !self.has(Start);
        self.contract.input_length.is_some() && (is_frozen || self.assumes(Assumption::LaterFrames))
    }

    /// With the choices that its pins leave no room for put right, so that two that mean the same are equal.
    pub fn normalised(mut self) -> Interface {
        if !self.has(Start) && matches!(self.timing.input.framing, Framing::Start(_)) {
            let is_told = self.marks_ends() || self.has(StateIn) || self.is_free_running();
            self.timing.input.framing = if is_told { Framing::Start(0) } else { Framing::Reset };
        }
        if self.has(OutValid) || !self.has(OutFirst) {
            self.timing.output.framing = Framing::default();
        }
        let is_free_running = self.is_free_running();
        if !self.has(Valid) || is_free_running || self.takes_whole_words() {
            self.timing.input.transfer = Transfer::Handshake;
        }
        let is_possible = match self.timing.output.transfer {
            Transfer::Enable if self.contract.input_length.is_some() => self.timing.input.transfer == Transfer::Enable,
            Transfer::Enable => self.has(Valid) || !self.contract.takes_input(),
            Transfer::Fixed => self.has(OutValid) && self.has_running_result(),
            Transfer::Level => self.has(OutValid) && self.gives_one_result(),
            Transfer::Handshake | Transfer::Pulse => false,
        };
        if !is_possible {
            let is_running = self.has(OutValid) && self.has_running_result();
            self.timing.output.transfer = if is_running { Transfer::Fixed } else { Transfer::Handshake };
        }
        if self.marks_output() {
            self.timing.output.latency = 0;
        }
        if !self.has(Count) {
            self.timing.input.counting = Counting::Present;
        }
        if !self.has_any(&[Failed, Errors, Done]) {
            self.timing.status = Channel::default();
        }
        for assumption in Assumption::ALL {
            if !assumption.applies_to(&self) {
                self.timing.assumes.set(assumption, 0);
            }
        }
        self
    }
}
