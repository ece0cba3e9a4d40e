//! What was inferred about a design or a trace, for the report.

use super::pin::Pin;
use super::port_map::PortMap;
use super::port_names::{has_word, is_negated};
use crate::bench::PortRole;
use crate::bench::protocol::{Counting, Packing, Protocol, Start};
use crate::check::Warning;
use crate::oracle::{Contract, OutputPart};
use crate::text::{counted, joined, printable};
use std::fmt;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Inference {
    OwnSeed,
    AxiStream,
    ResetLevel { is_low: bool },
    Start(Start),
    Lead(usize),
    ActiveLow(String),
    Counts(Counting),
    FlagLag(usize),
    FlagIsPulse,
    OwnMatrix { n: usize, k: usize, distance: String },
    ValidIsEnable,
    CannotWait,
    Gap(usize),
    Latency { clocks: usize, counts_enabled: bool },
    ParityOnly,
    LeadingOnly,
    LowEndFirst,
    SequenceBit { is_top: bool },
    HeldAtZero(Vec<String>),
    NumberedLanes(usize),
    UnansweredFrames(usize),
    FallingEdge,
}

impl Inference {
    pub fn from_protocol(protocol: &Protocol, ports: &PortMap) -> Vec<Inference> {
        let has = |role: PortRole| ports.has(role);
        let candidates = [
            (
                has(PortRole::Reset),
                Inference::ResetLevel { is_low: ports.get(PortRole::Reset).is_some_and(Pin::is_low) },
            ),
            (
                (has(PortRole::Start) && protocol.lead == 1) || protocol.start == Start::ByReset,
                Inference::Start(protocol.start),
            ),
            (protocol.lead > 1, Inference::Lead(protocol.lead)),
            (has(PortRole::Count), Inference::Counts(protocol.counting)),
            (protocol.flag_lag > 0, Inference::FlagLag(protocol.flag_lag)),
            (protocol.flag_is_pulse, Inference::FlagIsPulse),
            (has(PortRole::Valid) && protocol.runs_on_enable, Inference::ValidIsEnable),
            (!has(PortRole::Valid), Inference::CannotWait),
            (protocol.gap > 0, Inference::Gap(protocol.gap)),
            (
                !has(PortRole::OutValid) || protocol.latency > 0,
                Inference::Latency {
                    clocks: protocol.latency,
                    counts_enabled: protocol.freezes && protocol.latency > 0 && has(PortRole::Valid),
                },
            ),
            (protocol.part == OutputPart::Parity, Inference::ParityOnly),
            (protocol.part == OutputPart::Leading, Inference::LeadingOnly),
            (protocol.packing == Packing::LowFirst, Inference::LowEndFirst),
            (protocol.packing == Packing::TopBit, Inference::SequenceBit { is_top: true }),
            (protocol.packing == Packing::BottomBit, Inference::SequenceBit { is_top: false }),
        ];
        let low = ports.all().filter(|(role, pin)| *role != PortRole::Reset && pin.is_low());
        let applying = candidates.into_iter().filter(|(applies, _)| *applies).map(|(_, inference)| inference);
        applying.chain(low.map(|(_, pin)| Inference::ActiveLow(pin.name.clone()))).collect()
    }
}

/// The inferences that could be hiding a fault.
pub fn protocol_warnings(
    protocol: &Protocol,
    ports: &PortMap,
    contract: &Contract,
    has_failure_flag: bool,
) -> Vec<Warning> {
    let name = |role: PortRole| ports.name_of(role).unwrap_or_default();
    let is_perfect = |code: &crate::code::BlockCode| {
        let patterns = crate::code::patterns::count_up_to(&code.field, code.n, code.radius().unwrap_or(0));
        patterns < u64::MAX
            && patterns == crate::algebra::integers::saturating_power(code.field.size(), code.redundancy())
    };
    let can_fail = contract.decoded_code().is_some_and(|code| !is_perfect(code));
    let belies = |(role, pin): &(PortRole, &Pin)| {
        role.spec().is_flag && has_word(&pin.name, role.spec().cues) && pin.is_low() != is_negated(&pin.name, *role)
    };
    let levels = ports
        .all()
        .filter(belies)
        .map(|(_, pin)| Warning::LevelBeliesName { port: pin.name.clone(), is_low: pin.is_low() });
    let candidates = [
        (protocol.part == OutputPart::Parity, Warning::ParityOnly),
        (
            matches!(protocol.packing, Packing::TopBit | Packing::BottomBit),
            Warning::OneBitOnly(name(PortRole::OutData)),
        ),
        (can_fail && !has_failure_flag, Warning::NoFailureFlag),
    ];
    levels.chain(candidates.into_iter().filter(|(holds, _)| *holds).map(|(_, warning)| warning)).collect()
}

impl fmt::Display for Inference {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Inference::OwnSeed => f.write_str("the seed is the design's own; give seed= to insist on one"),
            Inference::AxiStream => f.write_str("the ports are AXI-Stream's, whose rules both sides must keep"),
            Inference::ResetLevel { is_low } => write!(f, "reset is active {}", if *is_low { "low" } else { "high" }),
            Inference::Start(Start::WithFirstSymbol) => f.write_str("start comes with the first symbol"),
            Inference::Lead(clocks) => write!(f, "start comes {clocks} clocks before the first symbol"),
            Inference::ActiveLow(port) => write!(f, "{} is inverted", printable(port)),
            Inference::Counts(Counting::Present) => f.write_str("in_count is how many bytes or symbols a word has"),
            Inference::Counts(Counting::PresentLessOne) => {
                f.write_str("in_count is one less than the bytes or symbols that a word has")
            }
            Inference::Counts(Counting::Empty) => f.write_str("in_count is how many bytes or symbols a word lacks"),
            Inference::FlagLag(clocks) => {
                write!(f, "the flags follow a word's last symbol by {}", counted(clocks, "clock"))
            }
            Inference::FlagIsPulse => f.write_str("out_failed may be 1 in any clock of its word"),
            Inference::OwnMatrix { n, k, distance } => {
                write!(f, "the matrix is the design's own: n={n}, k={k}, d={distance}")
            }
            Inference::Start(Start::Before) => f.write_str("start comes a clock before the first symbol"),
            Inference::Start(Start::ByReset) => f.write_str("it is reset before each message"),
            Inference::ValidIsEnable => f.write_str("in_valid is a clock enable, and stays high for the parity"),
            Inference::CannotWait => f.write_str("it cannot wait for input"),
            Inference::Gap(clocks) => write!(f, "it needs {} between frames", counted(clocks, "idle clock")),
            Inference::Latency { clocks, counts_enabled } => {
                write!(f, "latency {}", counted(clocks, if *counts_enabled { "enabled clock" } else { "clock" }))
            }
            Inference::FallingEdge => f.write_str("the outputs move on the falling edge, so that edge is sampled"),
            Inference::ParityOnly => f.write_str("it gives the parity only"),
            Inference::LeadingOnly => f.write_str("it gives the message or quotient only"),
            Inference::LowEndFirst => f.write_str("the low end of a word comes first"),
            Inference::SequenceBit { is_top } => {
                let end = if *is_top { "top" } else { "bottom" };
                write!(f, "the sequence is the {end} bit of out_data; the others are not checked")
            }
            Inference::HeldAtZero(ports) => {
                write!(f, "held at 0 (see --tie): {}", joined(ports.iter().map(|port| printable(port)), ", "))
            }
            Inference::NumberedLanes(lanes) => write!(f, "{lanes} symbols a clock, on ports numbered from 0"),
            Inference::UnansweredFrames(frames) => {
                write!(f, "the trace ends with {} still to come out", counted(frames, "frame"))
            }
        }
    }
}
