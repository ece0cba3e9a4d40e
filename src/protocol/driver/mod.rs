//! Stimulus that keeps an interface's assumptions, as cells round a design and its monitor. The result has our own
//! handshake, so everything that works on a circuit works on it.
//!
//! The monitor is shown each pin as it is meant. The design gets the same, with noise wherever the interface says that
//! the pin does not matter. The noise, the reset and the stalls are stand-ins, which a check opens.

mod frames;
mod free_running;
mod pins;

use super::cells::{Cells, numbered, when};
use super::monitor::{Monitor, Pins, Stream};
use super::{Assumption, EnableUse, Interface, Standard};
use crate::bench::PortRole::{self, *};
use crate::bench::{Circuit, Environment, Pacing, Rule};
use crate::error::{Result, bail};
use crate::import::cells::{Bit, Instance, Signal, word};
use crate::netlist::expr::{ONE, Signal as _, ZERO, mux};
use crate::netlist::{Builder, Claim, Clocking, Expr, Net, Type};
use crate::oracle::Strictness;
use crate::sim::{Engine, Simulator};
use std::collections::{BTreeMap, HashMap};

/// A generator's valid may be so many clocks in coming.
const LONGEST_START: u64 = 512;

/// Stimulus that a proof leaves out, and that is sampled on a bench of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Corner {
    /// In place of each reset, the frame is abandoned, and once the design has drained a new one is started.
    Runt,
    /// The start pin is anything inside a frame.
    StrayStart,
    /// The first frame after a reset has no start.
    NoFirstStart,
    /// A full last beat may go without its last flag, which follows in a beat with no bytes.
    EmptyBeat,
    /// An output must stand while it waits: an offer for its ready, and a result with no valid for the next data.
    Waiting,
}

/// A design in its bench.
pub struct Harness {
    pub circuit: Circuit,
    /// What each of the design's ports carries. An input that is missing, or short, is 0.
    pub ports: HashMap<String, Signal>,
    /// What the monitor is shown.
    pub pins: Pins,
    /// The design's part of the netlist.
    pub instance: Instance,
    pub promises: Vec<(PortRole, &'static str)>,
    /// The roles whose pins are never moved.
    pub held: Vec<PortRole>,
}

/// Builds the design in the current block, on these inputs.
pub type Instantiate<'a> = &'a dyn Fn(&mut Builder, &HashMap<String, Signal>) -> Result<Instance>;

struct Driver<'a> {
    cells: Cells<'a>,
    interface: &'a Interface,
    corner: Option<Corner>,
    /// For each input that has yet to be driven, the wires to the monitor and those to the design, from the low end.
    wires: BTreeMap<PortRole, [Vec<Net>; 2]>,
    environment: Environment,
    /// The design is enabled.
    running: Expr,
    /// The reset pin is active.
    resetting: Net,
    /// Counts the clocks of the reset and of any first load.
    waited: Net,
    /// The reset begins again; and while this is 0 it does not end.
    resets_again: Expr,
    may_wake: Expr,
    /// For a free-running circuit, the symbols before the first that counts.
    latency: Option<usize>,
    granule: usize,
}

impl Interface {
    /// The clocks of a reset, and those until any first load is over too.
    fn waking(&self) -> [usize; 2] {
        let pulse = self.clocks(Assumption::LongReset).max(1);
        match (self.has(Reset), self.can_load()) {
            (true, _) => [pulse, pulse + usize::from(self.assumes(Assumption::LoadFollowsReset))],
            (false, can_load) => [0, if can_load { pulse } else { 0 }],
        }
    }

    fn pacing(&self) -> Pacing {
        let can_wait = self.has(Valid) || self.has(StateIn) || self.takes_whole_words();
        let is_unbroken =
            self.assumes(Assumption::UnbrokenFrames) || self.timing.input.framing == super::Framing::Envelope;
        match () {
            () if self.assumes(Assumption::NoPauses) => Pacing::Nowhere,
            // A pause inside a word would hold back the one before.
            () if is_unbroken
                || !can_wait
                || self.assumes(Assumption::LaterFrames)
                || (self.needs_flushing() && self.marks_output()) =>
            {
                Pacing::BetweenFrames
            }
            () => Pacing::Anywhere,
        }
    }
}

impl Harness {
    pub fn build(
        name: &str,
        interface: &Interface,
        corner: Option<Corner>,
        instantiate: Instantiate,
    ) -> Result<Harness> {
        interface.require_fit()?;
        if interface.is_reset_each_frame() && !interface.has(Reset) {
            bail!("nothing was found that clears it between messages");
        }
        let contract = &interface.contract;
        let mut b = Builder::new(name, "", contract.input_field());
        b.block("bench", "drives the design's ports", |_| ());
        b.block("monitor", "watches the design's ports", |_| ());
        let mut driver = Driver::new(&mut b, interface, corner);
        let (mut pins, mut ports) = driver.declare_inputs();
        let instance = driver.cells.b.block("design", "", |b| instantiate(b, &ports))?;
        ports.extend(instance.outputs.clone());
        pins.extend(driver.read_outputs(&ports));
        let forget = driver.environment.reset.map_or(ZERO, Expr::from);
        let monitor = Monitor::build(driver.cells.b, interface, &pins, forget, corner == Some(Corner::Waiting));
        match &monitor.input {
            Some(input) if !interface.is_free_running() => driver.frames(&monitor, input, &pins),
            _ => driver.free_running(&monitor, &pins),
        }
        driver.keep_time();
        let held = driver.hold_the_rest();
        let Driver { mut environment, mut latency, granule, .. } = driver;

        let rule = |rule: &super::monitor::Assertion| Rule {
            broken: rule.broken,
            port: interface.pins.name(rule.role),
            what: rule.breach.into(),
        };
        environment.rules = monitor.assertions.iter().map(rule).collect();
        environment.uninitialised.clone_from(&instance.uninitialised);
        environment.undefined.clone_from(&instance.undefined);
        let mut netlist = b.finish()?;
        if let Some(giving) = environment.giving.filter(|_| interface.marks_output()) {
            let mut simulator = Simulator::new(&netlist, Engine::Interpreter, &[]);
            let gives = |_: &u64| {
                simulator.clock();
                simulator.get(simulator.probe(giving)) == 1
            };
            latency = (0..LONGEST_START)
                .find(gives)
                .map_or(latency, |clocks| Some(clocks as usize * interface.lanes(OutData)));
        }
        netlist.claim = Some(Claim {
            role: contract.role.name.into(),
            code: contract.code.to_string(),
            holds: Some("nothing".into()),
            latency: latency.map(|latency| latency.min(u16::MAX.into()) as u16),
            ..Claim::default()
        });
        let mut contract = contract.for_frames_from(8 * interface.clocks(Assumption::ShortestFrame));
        // The search reads the data before it looks for the flag that a streaming decoder must have.
        if !interface.has(Failed) {
            contract.strictness = Strictness::Exact;
        }
        let plain = Circuit::bind(netlist, contract)?;
        let circuit = Circuit {
            part: if plain.ports.has_handshake() { interface.timing.part } else { plain.part },
            latency: latency.unwrap_or(plain.latency),
            strictness: interface.strictness(),
            granule,
            environment,
            ..plain
        };
        Ok(Harness { circuit, ports, pins, instance, promises: monitor.promises(), held })
    }
}

impl Interface {
    pub fn strictness(&self) -> Strictness {
        if self.assumes(Assumption::FewErrors) { Strictness::WithinDistance } else { Strictness::Lenient }
    }
}

impl<'a> Driver<'a> {
    fn new(b: &'a mut Builder, interface: &'a Interface, corner: Option<Corner>) -> Driver<'a> {
        use Assumption::*;
        let mut cells = Cells { b, block: "bench", clocking: Clocking::ALWAYS };
        let mut stand_in = |name: &str| cells.add(name, |b, name| b.stand_in(name, &Type::BIT));
        let enable = interface.enable_role().filter(|_| interface.timing.enable != EnableUse::Held);
        let waits = [Gap, Recovery].map(|wait| interface.clocks(wait)).iter().sum::<usize>();
        let is_axi = Standard::of_output(&interface.pins) == Some(Standard::AxiStream);
        let environment = Environment {
            reset: (interface.has(Reset) || corner == Some(Corner::Runt)).then(|| stand_in("restart")),
            stall: enable.map(|_| stand_in("stall")),
            stall_is_back_pressure: enable == Some(OutReady),
            pacing: interface.pacing(),
            holds_offers: true,
            has_quiet_flags: true,
            sink_may_wait: is_axi
                && interface.has_back_pressure()
                && interface.has(Ready)
                && !interface.assumes(EagerSink),
            slowness: interface.clocks(Pace) as u64,
            delay: (waits + interface.timing.output.latency + interface.lead()) as u64,
            ..Environment::default()
        };
        let running = environment.stall.map(|stall| cells.wire("running", !stall));
        let freezes_all = match interface.is_free_running() {
            true => interface.contract.takes_input(),
            false => enable == Some(Enable) && interface.timing.enable == EnableUse::Freezes,
        };
        cells.clocking = Clocking { enable: running.filter(|_| freezes_all), clear: environment.reset };
        Driver {
            resetting: cells.declare("resetting"),
            waited: cells.register("waited", &Type::holding(interface.waking()[1] + interface.draining(corner)), 0),
            running: running.map_or(ONE, Expr::from),
            wires: BTreeMap::new(),
            resets_again: ZERO,
            may_wake: ONE,
            latency: None,
            granule: 1,
            cells,
            interface,
            corner,
            environment,
        }
    }

    /// The reset, from power-up or a restart. The monitor takes any first load for a part of it.
    fn keep_time(&mut self) {
        let [reset_ends, load_ends] = self.interface.waking();
        let wakes = load_ends + self.interface.draining(self.corner);
        let waited = self.waited;
        let stays = waited.equals(wakes) | (waited.equals(0) & !self.may_wake.clone());
        self.cells.next(waited, mux(self.resets_again.clone(), 0, mux(stays, waited, waited + 1)));
        self.environment.delay += wakes as u64;
        let mut resetting = waited.below(reset_ends);
        if self.corner == Some(Corner::Runt) {
            let has_been_reset = self.cells.flag("has_been_reset");
            self.cells.b.next(has_been_reset, has_been_reset | waited.equals(reset_ends), Clocking::ALWAYS);
            resetting = resetting & !has_been_reset;
        }
        self.cells.b.drive(self.resetting, resetting);
        self.drive(Reset, waited.below(wakes), self.resetting);
    }

    /// Gives the monitor's stream our own ports. Only beats for which `is_real` holds come out.
    fn output(&mut self, stream: &Stream, is_real: Expr) {
        let lanes = stream.places.len();
        self.output_symbols(stream);
        let valid = self.cells.wire("out_valid", stream.valid & is_real);
        let present = if stream.present.iter().all(|bit| *bit == Bit::Level(true)) {
            &stream.present[..1]
        } else {
            &stream.present
        };
        for (lane, &bit) in present.iter().enumerate() {
            self.cells.b.output(&numbered(OutValid.name(), lane, present.len()), &Type::BIT, valid & word(&[bit]));
        }
        for (role, flags) in &stream.flags {
            for (lane, bits) in flags.iter().enumerate() {
                let name = numbered(role.name(), lane, flags.len().min(lanes));
                self.cells.b.output(&name, &Type::Word(bits.len() as u32), word(bits));
            }
        }
    }

    /// Symbols of odd characteristic stay words, so that a value outside the field shows as wrong.
    fn output_symbols(&mut self, stream: &Stream) {
        let field = &self.interface.contract.output_field;
        let ty = if field.characteristic() == 2 { Type::of(field) } else { Type::Word(field.bits()) };
        let lanes = stream.places.len();
        for lane in 0..lanes {
            self.cells.b.output(&numbered(OutData.name(), lane, lanes), &ty, word(stream.symbol(lane)).cast(&ty));
        }
    }

    /// Closes the loop of a next-state function with a register, which `moves` and goes back to its start on `clears`.
    fn keep_state(&mut self, next: Option<&Signal>, moves: Expr, clears: Expr) {
        let Some(next) = next else { return };
        let first = &self.interface.first_state;
        let state = self.cells.piecewise("state_in", next, |cells, index, piece, ty| {
            let bits = first.iter().rev().skip(index * 64).take(ty.bits() as usize).rev();
            let first = bits.fold(0u64, |high, &bit| high << 1 | u64::from(bit));
            let state = cells.register("state", ty, first);
            cells.next(state, mux(clears.clone(), first, mux(moves.clone(), piece, state)));
            state.into()
        });
        self.drive_signal(StateIn, &state, &state);
    }

    /// A valid or an enable as the design gets it. During reset it is `in_reset` if that is assumed, and else anything.
    fn around_reset(&mut self, value: Expr, awake: Net, in_reset: bool, in_recovery: bool) -> Expr {
        let is_free = self.interface.has(Reset) && !self.interface.assumes(Assumption::SteadyReset);
        let noise = if is_free { self.resetting & self.noise("level", &Type::BIT) } else { ZERO };
        let is_waking = self.waited.below(self.interface.waking()[1]);
        let asleep = mux(
            is_waking,
            when(in_reset, ONE) ^ noise,
            when(in_recovery || self.corner == Some(Corner::Runt) && in_reset, ONE),
        );
        mux(awake, value, asleep)
    }
}

impl Interface {
    /// The idle clocks after a runt, in which whatever the design makes of it comes out.
    fn draining(&self, corner: Option<Corner>) -> usize {
        let clocks = match self.contract.decodes() {
            true => self.contract.patience() as usize / 2,
            false => self.contract.input_length.map_or(0, |_| self.contract.extent) + self.appended() + 32,
        };
        let waits = self.timing.output.latency + self.clocks(Assumption::Gap);
        if corner == Some(Corner::Runt) { (clocks + waits) * self.clocks(Assumption::Pace).max(1) } else { 0 }
    }
}
