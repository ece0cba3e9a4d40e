//! Trying one wiring under each protocol that its ports leave open.

use super::delays;
use super::opening::Opening;
use super::setup::Way;
use super::tally::Tally;
use crate::bench::PortRole;
use crate::bench::protocol::{Packing, Protocol, Start};
use crate::error::{Result, bail};
use crate::import::protocol_search::{self, Attempt, OpenQuestions};
use crate::oracle::{Input, OutputPart};
use crate::text::quoted;
use std::cmp::Reverse;

/// Where no frame is seen from its beginning, the frames must be searched for under each of these guesses.
const GUESSED_LEADS: [usize; 2] = [0, 3];
const MOST_PROTOCOLS_SEARCHED: usize = 32;

/// How far a way gets through the opening.
#[derive(Clone)]
pub struct Progress<'a> {
    pub way: Way<'a>,
    pub tally: Tally,
    /// The port that was wrong.
    pub fault: Option<PortRole>,
}

impl Attempt for Progress<'_> {
    fn beats(&self, earlier: &Self) -> bool {
        self.rank() > earlier.rank()
    }

    fn is_perfect(&self) -> bool {
        self.passes() && self.tally.is_convincing() && self.tally.score.ignored == 0 && self.compares_all()
    }
}

impl<'a> Progress<'a> {
    pub fn of(opening: &Opening, way: Way<'a>) -> Progress<'a> {
        let run = opening.follow(opening.setup(&way, &opening.wiring(&way)));
        Progress { way, tally: run.tally, fault: run.first_failure.map(|failure| failure.role) }
    }

    pub fn passes(&self) -> bool {
        self.fault.is_none() && self.tally.score.judged > 0
    }

    pub fn compares_all(&self) -> bool {
        let protocol = &self.way.protocol;
        protocol.part != OutputPart::Parity && !matches!(protocol.packing, Packing::TopBit | Packing::BottomBit)
    }

    /// A design that was long right in all its output is not excused by a way that looks at less. And among ways that
    /// get nowhere, one that comes to a frame or an x explains most.
    pub fn rank(&self) -> impl Ord + use<> {
        let score = self.tally.score;
        let is_convincing = self.tally.is_convincing();
        let belief = (is_convincing && self.compares_all(), is_convincing);
        (belief, score.right_symbols, score.frames, self.passes(), Reverse(score.ignored), self.fault.is_some())
    }
}

/// Why the pins cannot be read at all.
pub fn require_fit(way: &Way) -> Result<()> {
    let Way { contract, ports, .. } = way;
    if ports.has(PortRole::StateIn) || ports.has(PortRole::StateOut) {
        bail!("a next-state function can be checked as a design, and not from a trace");
    }
    let sides = [
        (PortRole::Data, PortRole::Keep, contract.input_field()),
        (PortRole::OutData, PortRole::OutKeep, &contract.output_field),
    ];
    for (role, mask, field) in sides.into_iter().skip(usize::from(!contract.takes_input())) {
        let pin = ports.required(role)?;
        let bits = field.bits() as usize;
        if pin.width == 0 || !pin.width.is_multiple_of(bits) {
            bail!("{} is {} bits wide, but a symbol of {field} has {bits}", quoted(&pin.name), pin.width);
        }
        let lanes = pin.width / bits;
        if let Some(mask) = ports.get(mask)
            && mask.width != lanes
            && (bits != 1 || 8 * mask.width != lanes)
        {
            bail!("{} does not have a bit for each byte or symbol of {}", quoted(&mask.name), quoted(&pin.name));
        }
    }
    let output = ports.required(PortRole::OutData)?;
    let is_told = [PortRole::Last, PortRole::Parity, PortRole::Valid].into_iter().any(|role| ports.has(role));
    let fits = match () {
        () if contract.checks_crc() => output.width == 1,
        () if contract.gives_crc() => {
            output.width == contract.extent || (is_told && contract.extent.is_multiple_of(output.width))
        }
        () if contract.appends_crc() => is_told,
        () => contract.scrambler().is_none() || output.width == ports.width(PortRole::Data),
    };
    if !fits {
        let name = quoted(&output.name);
        bail!(
            "{name} is {} bits wide, which does not fit the code as {} with these ports",
            output.width,
            contract.role.name
        );
    }
    if ports.has(PortRole::Erased)
        && contract.decodes()
        && ports.width(PortRole::Data) > contract.input_field().bits() as usize
    {
        bail!("erasures are taken only with one symbol a clock");
    }
    if contract.input == Input::Stream && contract.scrambler().is_none() {
        ports.required(PortRole::Last)?;
    }
    Ok(())
}

/// The way under each protocol, the more usual first, with these `latencies` and any that the trace shows.
pub fn protocols(opening: &Opening, way: &Way, latencies: impl Iterator<Item = usize>) -> Vec<Protocol> {
    let Way { contract, ports, .. } = way;
    let has = |role: PortRole| ports.has(role);
    let is_generator = !contract.takes_input();
    let may_be_enable = has(PortRole::Valid) && !has(PortRole::Ready);
    let unit = if contract.crc().is_some() { 8 } else { contract.output_field.bits() as usize };
    let is_value =
        |role: PortRole| role == PortRole::OutData && contract.gives_crc() && ports.width(role) == contract.extent;
    let is_wide =
        [PortRole::Data, PortRole::OutData].into_iter().any(|role| ports.width(role) > unit && !is_value(role));
    let open = OpenQuestions {
        word_order: is_wide,
        register_end: is_wide && is_generator,
        valid_as_enable: may_be_enable
            && (contract.input_length.is_some() || contract.appends_crc() || has(PortRole::Parity)),
        start_lead: has(PortRole::Start) && way.protocol.lead == 1 && way.protocol.start != Start::ByReset,
    };
    let start = match way.protocol {
        Protocol { start: Start::ByReset, .. } => Start::ByReset,
        Protocol { lead: 2.., .. } => Start::Before,
        _ => Start::WithFirstSymbol,
    };
    let runs_on_enable = ports.valid_is_enable() && open.valid_as_enable;
    let usual = Protocol {
        start,
        runs_on_enable,
        part: OutputPart::Whole,
        packing: Packing::HighFirst,
        freezes: false,
        ..way.protocol
    };
    let mut untimed = protocol_search::candidates(usual, contract, open);
    if may_be_enable {
        let can_freeze = |protocol: &&Protocol| protocol.runs_on_enable || contract.input_length.is_none();
        let frozen: Vec<Protocol> =
            untimed.iter().filter(can_freeze).map(|&protocol| Protocol { freezes: true, ..protocol }).collect();
        untimed.extend(frozen);
    }
    let wiring = opening.wiring(way);
    let mut all_latencies = vec![0];
    if is_generator || opening.setup(way, &wiring).is_timed() {
        all_latencies = latencies.collect();
        let shown = delays::of_echo(opening, way).into_iter().chain([way.protocol.latency]);
        for latency in shown {
            if !all_latencies.contains(&latency) {
                all_latencies.push(latency);
            }
        }
    }
    all_latencies
        .into_iter()
        .flat_map(|latency| untimed.iter().map(move |&protocol| Protocol { latency, ..protocol }))
        .collect()
}

/// Among equals, the earliest of `protocols`.
pub fn best<'a>(opening: &Opening, way: &Way<'a>, protocols: &[Protocol]) -> Progress<'a> {
    let wiring = opening.wiring(way);
    let best_of = |protocols: &[Protocol], leads: Option<[usize; 2]>| {
        let mut best: Option<Progress> = None;
        let mut tried = Progress { way: Way { leads, ..way.clone() }, tally: Tally::default(), fault: None };
        for &protocol in protocols {
            tried.way.protocol = protocol;
            let run = opening.follow(opening.setup(&tried.way, &wiring));
            tried.tally = run.tally;
            tried.fault = run.first_failure.map(|failure| failure.role);
            if best.as_ref().is_none_or(|best| tried.beats(best)) {
                best = Some(tried.clone());
            }
            if tried.is_perfect() {
                break;
            }
        }
        best.unwrap_or(tried)
    };
    let mut best = best_of(protocols, None);
    if best.tally.score.frames == 0 && best.fault.is_none() && best.tally.unjudged_clocks > 0 {
        let leads = if way.ports.has(PortRole::OutValid) { GUESSED_LEADS } else { [0, 0] };
        // Each of these searches is as much work as many plain runs.
        opening.work.set(opening.work.get() + 16 * opening.rows.len());
        return best_of(&protocols[..protocols.len().min(MOST_PROTOCOLS_SEARCHED)], Some(leads));
    }
    best.way.leads = Some([delays::first_output(opening, &best.way); 2]);
    best
}
