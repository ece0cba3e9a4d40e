//! What was inferred about a design or a trace, for the report.

use super::port_map::PortMap;
use crate::bench::PortRole;
use crate::bench::protocol::{Packing, Protocol, Start};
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
}

impl Inference {
    pub fn from_protocol(protocol: &Protocol, ports: &PortMap) -> Vec<Inference> {
        let has = |role: PortRole| ports.has(role);
        let candidates = [
            (has(PortRole::Reset), Inference::ResetLevel { is_low: protocol.reset_is_low }),
            (has(PortRole::Start) || protocol.start == Start::ByReset, Inference::Start(protocol.start)),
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
        candidates.into_iter().filter(|(applies, _)| *applies).map(|(_, inference)| inference).collect()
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
    let reset = Warning::ResetBeliesName { port: name(PortRole::Reset), is_low: protocol.reset_is_low };
    let candidates = [
        (ports.has(PortRole::Reset) && protocol.reset_is_low != ports.reset_is_low, reset),
        (protocol.part == OutputPart::Parity, Warning::ParityOnly),
        (
            matches!(protocol.packing, Packing::TopBit | Packing::BottomBit),
            Warning::OneBitOnly(name(PortRole::OutData)),
        ),
        (can_fail && !has_failure_flag, Warning::NoFailureFlag),
    ];
    candidates.into_iter().filter(|(holds, _)| *holds).map(|(_, warning)| warning).collect()
}

impl fmt::Display for Inference {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Inference::OwnSeed => f.write_str("the seed is the design's own; give seed= to insist on one"),
            Inference::AxiStream => f.write_str("the ports are AXI-Stream's, whose rules both sides must keep"),
            Inference::ResetLevel { is_low } => write!(f, "reset is active {}", if *is_low { "low" } else { "high" }),
            Inference::Start(Start::WithFirstSymbol) => f.write_str("start comes with the first symbol"),
            Inference::Start(Start::ClockBefore) => f.write_str("start comes a clock before the first symbol"),
            Inference::Start(Start::ByReset) => f.write_str("it is reset before each message"),
            Inference::ValidIsEnable => f.write_str("in_valid is a clock enable, and stays high for the parity"),
            Inference::CannotWait => f.write_str("it cannot wait for input"),
            Inference::Gap(clocks) => write!(f, "it needs {} between frames", counted(clocks, "idle clock")),
            Inference::Latency { clocks, counts_enabled } => {
                write!(f, "latency {}", counted(clocks, if *counts_enabled { "enabled clock" } else { "clock" }))
            }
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
