//! What a verdict takes for granted, and what a designer should look at.

use crate::bench::Circuit;
use crate::netlist::Net;
use crate::text::{counted, listed, quoted};
use std::fmt;

/// A limit under which the verdict holds. Each string is the name of a port.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Assumption {
    OffersStand,
    BackToBack,
    UnbrokenFrames,
    NoPauses,
    Gap(usize),
    WaitsForResult,
    NothingDuringParity(usize),
    ZerosOutsideMessage(String),
    QuietFlags(Vec<String>),
    LongReset(usize),
    /// With the level of each.
    SteadyInReset(Vec<(String, bool)>),
    Held {
        port: String,
        value: u128,
    },
    LoadNeedsEnable {
        is_high: bool,
    },
    LoadFollowsReset,
    OneLoad,
    FixedSeed(String),
    SeedInReset(String),
    SingleStart(String),
    MessageFollowsStart(String),
    ValidWithStart {
        valid: String,
        is_high: bool,
        start: String,
    },
    MoveTogether(Vec<String>),
    Recovery(usize),
    Pace(usize),
    Lead {
        start: String,
        clocks: usize,
    },
    HoldsData(String),
    FewErrors(usize),
    EagerSink(String),
    LaterFrames,
    Padding(usize),
    ResetEachFrame,
    ErasuresWithinReach,
    OneWord(usize),
    ParityPin(String),
    ShortestFrame(usize),
    CallerKeepsState {
        is_crc: bool,
    },
    ClockPhases {
        are_inputs_early: bool,
    },
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Warning {
    UncheckedOutputs(Vec<String>),
    IdleInputs(Vec<String>),
    LevelBeliesName { port: String, is_low: bool },
    OwnSeed,
    OwnLayout,
    OneFrameAReset,
    LastComesLate(String),
    InvertedData(String),
    CountBeliesName(String),
    ReadyComesEarly(String),
    ResetYieldsToInput,
    ResetNeedsLoad,
    AxiBytesReversed(String),
    ParityOnly,
    OneBitOnly(String),
    NoFailureFlag,
    NotAsExpected { port: String, expected: &'static str },
    EnableNotUnderstood(String),
    ValidStaysHigh(String),
    ValidCheckedLate { port: String, clocks: usize },
    SeedLosesBits(String),
    OddSeedLayout(String),
    UnansweredFrames(usize),
    TraceGaps { gaps: usize, unjudged_clocks: usize },
    TraceCutShort,
    GuessedPorts(Vec<String>),
    PortsLeftOut(Vec<String>),
    InputNotTaken(usize),
    OneAnswerOnly(String),
    InputsAtEdge,
    SplitBitsByIndex(Vec<String>),
    BenchSignal(String),
    OtherScopes(Vec<String>),
}

fn names(ports: &[String]) -> String {
    const MOST: usize = 12;
    let mut shown: Vec<String> = ports.iter().take(MOST).map(|port| quoted(port)).collect();
    shown.extend((ports.len() > MOST).then(|| format!("{} more", ports.len() - MOST)));
    listed(&shown)
}

impl fmt::Display for Assumption {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Assumption::OffersStand => f.write_str("a symbol that is offered stays there until it is taken"),
            Assumption::BackToBack => {
                f.write_str("frames come back to back, with no pause, back-pressure or reset; those were only sampled")
            }
            Assumption::UnbrokenFrames => f.write_str("the input never pauses inside a frame"),
            Assumption::NoPauses => f.write_str("the input never pauses, inside a frame or between two"),
            Assumption::Gap(clocks) => write!(
                f,
                "there {} between frames",
                if *clocks == 1 {
                    "is at least 1 idle clock".into()
                } else {
                    format!("are at least {clocks} idle clocks")
                }
            ),
            Assumption::WaitsForResult => {
                f.write_str("a message begins only after the result of the one before has shown")
            }
            Assumption::NothingDuringParity(clocks) => {
                write!(f, "no symbol is offered in the {} after each message", counted(clocks, "clock"))
            }
            Assumption::ZerosOutsideMessage(port) => {
                write!(f, "{} is 0 in the clocks that the design runs outside a message", quoted(port))
            }
            Assumption::QuietFlags(ports) => {
                write!(f, "{} stay{} 0 while no symbol is valid", names(ports), if ports.len() == 1 { "s" } else { "" })
            }
            Assumption::LongReset(clocks) => write!(f, "a reset lasts at least {clocks} clocks"),
            Assumption::SteadyInReset(ports) => {
                let levels: Vec<String> =
                    ports.iter().map(|(port, level)| format!("{} is {}", quoted(port), u8::from(*level))).collect();
                write!(f, "{} during reset", listed(&levels))
            }
            Assumption::Held { port, value } => write!(f, "{} is held at {value}", quoted(port)),
            Assumption::LoadNeedsEnable { is_high } => {
                write!(f, "a seed is loaded only while the enable is {}", u8::from(*is_high))
            }
            Assumption::SeedInReset(port) => write!(f, "{} holds the code's own seed during reset", quoted(port)),
            Assumption::SingleStart(port) => write!(f, "{} is 1 for just one clock before each message", quoted(port)),
            Assumption::MessageFollowsStart(port) => write!(f, "a message begins in the clock after {}", quoted(port)),
            Assumption::ValidWithStart { valid, is_high, start } => {
                write!(f, "{} is {} while {} is 1", quoted(valid), u8::from(*is_high), quoted(start))
            }
            Assumption::MoveTogether(ports) => write!(f, "{} rise and fall together", names(ports)),
            Assumption::Recovery(clocks) => {
                write!(f, "nothing is offered or read in the {} after a reset", counted(clocks, "clock"))
            }
            Assumption::Pace(clocks) => write!(f, "data comes at most once in {clocks} clocks"),
            Assumption::Lead { start, clocks } => write!(f, "{} comes {clocks} clocks before a message", quoted(start)),
            Assumption::HoldsData(port) => write!(f, "{} stays as it is until the next data", quoted(port)),
            Assumption::FewErrors(most) => {
                write!(f, "a word has at most {most} errors; one with more need not be flagged")
            }
            Assumption::EagerSink(port) => write!(f, "{} does not wait for a valid", quoted(port)),
            Assumption::LaterFrames => f.write_str("other words follow each, and push it out"),
            Assumption::Padding(bits) => write!(f, "{bits} bits of zeros follow each message"),
            Assumption::OneWord(bits) => write!(f, "each word of {bits} bits is a whole message"),
            Assumption::ParityPin(port) => {
                write!(f, "{} is 1 from the clock after a message, while its parity or CRC is due", quoted(port))
            }
            Assumption::ErasuresWithinReach => {
                f.write_str("a word whose erasures leave an odd number of checks can be corrected; one that cannot may go unflagged")
            }
            Assumption::ResetEachFrame => {
                f.write_str("it is reset before each message, once the one before has come out")
            }
            Assumption::ShortestFrame(bits) => write!(f, "a frame has at least {bits} bits"),
            Assumption::CallerKeepsState { is_crc: true } => {
                f.write_str("the caller keeps the state, starts it at init, and applies refout and xorout")
            }
            Assumption::CallerKeepsState { is_crc: false } => f.write_str("the caller keeps the state"),
            Assumption::ClockPhases { are_inputs_early } => write!(
                f,
                "inputs change {}, and no gate or latch enable glitches",
                if *are_inputs_early { "just after the clock's rising edge" } else { "while the clock is low" }
            ),
            Assumption::LoadFollowsReset => f.write_str("a seed is loaded after each reset"),
            Assumption::OneLoad => f.write_str("no seed but the code's own is loaded, and only at the start"),
            Assumption::FixedSeed(port) => write!(f, "{} holds the code's own seed", quoted(port)),
        }
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Warning::UncheckedOutputs(ports) => write!(f, "nothing checks {}", names(ports)),
            Warning::IdleInputs(ports) => write!(f, "no checked output depends on {}", names(ports)),
            Warning::LevelBeliesName { port, is_low } => {
                write!(f, "{} is active {}, which its name does not suggest", quoted(port), if *is_low { "low" } else { "high" })
            }
            Warning::OwnSeed => f.write_str("it starts from a seed of its own, and not from all ones"),
Warning::OwnLayout => f.write_str("it has the code only with its bits in the order that `ports` gives"),
Warning::LastComesLate(port) => write!(f, "{} must come after a message's last word; with that word, the result is wrong", quoted(port)),
Warning::InvertedData(port) => write!(f, "it expects the sequence on {} inverted", quoted(port)),
Warning::CountBeliesName(port) => write!(f, "{} does not count as its name suggests; see `inferred`", quoted(port)),
Warning::ReadyComesEarly(port) => write!(f, "{} is 1 between frames while data would be lost", quoted(port)),
Warning::OneFrameAReset => f.write_str("it takes one frame, and then needs a reset"),
Warning::ResetYieldsToInput => f.write_str("a reset does not work while a symbol is valid"),
            Warning::ParityOnly => f.write_str("only the parity is compared; the output does not carry the message before it"),
            Warning::OneBitOnly(port) => write!(f, "only one end of {} is compared with the sequence", quoted(port)),
            Warning::NoFailureFlag => f.write_str("no port was found that flags a word which cannot be corrected, so such words are not judged; see --port out_failed"),
            Warning::NotAsExpected { port, expected } => write!(f, "{} is not {expected}, so it is not checked", quoted(port)),
            Warning::EnableNotUnderstood(port) => write!(f, "{} does not pause the design, so it was never set to 0", quoted(port)),
            Warning::ValidStaysHigh(port) => write!(f, "{} stays 1 after a result, so it does not count the results", quoted(port)),
            Warning::ValidCheckedLate { port, clocks } => write!(f, "{} is believed only from {clocks} clocks after a message's last word", quoted(port)),
            Warning::ResetNeedsLoad => f.write_str("a reset alone does not start the sequence"),
            Warning::AxiBytesReversed(port) => write!(f, "{} has its first byte at the top, and AXI-Stream has it at the bottom", quoted(port)),
            Warning::OddSeedLayout(port) => write!(f, "{} does not lie in the register as it would in a Fibonacci or Galois one; what it does was taken as meant", quoted(port)),
            Warning::UnansweredFrames(frames) => write!(f, "{} went in and had not come out when the trace ended", counted(frames, "frame")),
            Warning::TraceGaps { gaps, unjudged_clocks } => {
                match gaps {
                    0 => f.write_str("the trace begins while the design is running")?,
                    _ => write!(f, "the trace has {}, as $dumpoff leaves, and frames across a gap are not judged", counted(gaps, "gap"))?,
                }
                match unjudged_clocks {
                    0 => Ok(()),
                    _ => write!(f, "; the input of {} could not be placed in a frame, and is not judged", counted(unjudged_clocks, "clock")),
                }
            }
            Warning::TraceCutShort => f.write_str("the file is cut short, and was read as far as it goes"),
            Warning::GuessedPorts(roles) => write!(f, "{} fit{} the trace, though no name says so; see --port", names(roles), if roles.len() == 1 { "s" } else { "" }),
            Warning::PortsLeftOut(ports) => write!(f, "the trace is right only with no role for {}", names(ports)),
            Warning::InputNotTaken(clocks) => write!(f, "new data is offered and not taken in {}, and no ready says so", counted(clocks, "clock")),
            Warning::OneAnswerOnly(port) => write!(f, "{} never had to change, since the trace lacks either sound data or errors", quoted(port)),
            Warning::InputsAtEdge => f.write_str("the inputs change at the clock's edge, and the design is right only if it took their new values"),
            Warning::SplitBitsByIndex(ports) => write!(f, "the bits of {} are listed from the lowest index, and the design is right only if that is the lowest bit", names(ports)),
            Warning::BenchSignal(port) => write!(f, "{} is a signal of the bench, and the trace does not show that the design drives it", quoted(port)),
            Warning::OtherScopes(scopes) => write!(f, "nothing was compared in {}, where there are such ports too; see --top", names(scopes)),
            Warning::SeedLosesBits(port) => write!(f, "different values of {} start the same sequence", quoted(port)),
        }
    }
}

/// What can be seen from the netlist alone.
pub fn of_circuit(circuit: &Circuit) -> Vec<Warning> {
    let netlist = &circuit.netlist;
    let judged = circuit.judged_nets();
    let live = netlist.bits_reaching(netlist.whole(judged.iter().copied()));
    let name = |net: Net| netlist.local_name(net).to_string();
    // Another name for a register that is compared is compared too.
    let stages = circuit.register.iter().flat_map(|(_, stages)| stages);
    let is_unchecked = |net: &Net| !judged.contains(net) && !stages.clone().any(|&stage| stage == netlist.source(*net));
    // The bench reads all of a bus, though it may judge only what it makes of that.
    let is_on_bus = |net: &Net| circuit.bus.as_ref().is_some_and(|bus| bus.pins.outputs().contains(net));
    let design = circuit.design();
    let unchecked: Vec<String> =
        design.outputs().iter().copied().filter(|net| is_unchecked(net) && !is_on_bus(net)).map(name).collect();
    let idle: Vec<String> = design.inputs().filter(|net| live[net.index()] == 0).map(name).collect();
    let warnings =
        [(unchecked.is_empty(), Warning::UncheckedOutputs(unchecked)), (idle.is_empty(), Warning::IdleInputs(idle))];
    warnings.into_iter().filter(|(is_empty, _)| !is_empty).map(|(_, warning)| warning).collect()
}
