//! A netlist, a clock at a time.

use super::Netlist;
use crate::bench::Sample;
use crate::error::{ErrorKind, Result, bail, error};
use crate::netlist::{self, Cell, Net};
use crate::sim::{self, Engine, Snapshot};
use crate::text::{quoted, suggestion};
use crate::view::Signals;
use crate::view::vcd::{Contents, VcdWriter};
use std::cell::RefCell;
use std::collections::HashMap;
use std::io::Write;

/// One copy of a netlist and its state.
///
/// In each cycle, [`set`](Simulator::set) the inputs, [`get`](Simulator::get) any nets, and then
/// [`step`](Simulator::step).
///
/// ```
/// use lfsrsim::{Circuit, Engine, Simulator};
///
/// let netlist = Circuit::bundled("hamming_7_4")?.to_netlist();
/// let mut simulator = Simulator::new(&netlist, Engine::default());
/// simulator.set("in_valid", 1)?;
/// simulator.set("in_data", 1)?;
/// assert_eq!((simulator.get("feedback")?, simulator.get("r0")?), (1, 0));
/// simulator.step()?;
/// assert_eq!(simulator.get("r0")?, 1);
/// # Ok::<(), lfsrsim::Error>(())
/// ```
pub struct Simulator<'a> {
    netlist: &'a netlist::Netlist,
    paths: HashMap<String, Net>,
    /// Reading a net may have to settle the logic first.
    state: RefCell<State<'a>>,
    cycle: u64,
    trace: Option<Trace<'a>>,
}

struct State<'a> {
    engine: sim::Simulator<'a>,
    /// By net.
    values: Vec<u64>,
    is_settled: bool,
    before: Snapshot,
}

struct Trace<'a> {
    writer: VcdWriter<Box<dyn Write + 'a>>,
    /// Every port carries a symbol in every clock.
    inputs: Vec<bool>,
    outputs: Vec<bool>,
}

impl<'a> Simulator<'a> {
    /// Just out of reset, with every input at 0.
    pub fn new(netlist: &'a Netlist, engine: Engine) -> Simulator<'a> {
        let netlist = &netlist.0;
        let nets: Vec<Net> = netlist.named_nets().collect();
        let engine = sim::Simulator::showing(netlist, engine, &nets);
        Simulator {
            netlist,
            paths: nets.iter().map(|&net| (netlist.path(net), net)).collect(),
            state: RefCell::new(State {
                engine,
                values: vec![0; netlist.len()],
                is_settled: false,
                before: Snapshot::default(),
            }),
            cycle: 0,
            trace: None,
        }
    }

    /// Holds an input at `value` until it is set again.
    pub fn set(&mut self, input: &str, value: u64) -> Result<()> {
        let net = self.find(input)?;
        let node = &self.netlist[net];
        if node.cell != Cell::Input {
            bail!("{} is not an input", quoted(input));
        } else if value > node.ty.largest() {
            bail!("{value} is outside {}, the type of {}", node.ty, quoted(input));
        }
        let state = self.state.get_mut();
        state.engine.set(state.engine.probe(net), value);
        state.is_settled = false;
        Ok(())
    }

    /// The value of a net in this cycle, with the inputs as they stand. Inside a block a net has a path, as in
    /// `divider.r3`.
    pub fn get(&self, net: &str) -> Result<u64> {
        let net = self.find(net)?;
        let state = &mut *self.state.borrow_mut();
        if !state.is_settled {
            // An engine settles and clocks in one go, so the clock is taken back.
            state.engine.save(&mut state.before);
            state.engine.clock();
            state.values.copy_from_slice(state.engine.all_values());
            state.engine.restore(&state.before);
            state.is_settled = true;
        }
        Ok(state.values[net.index()])
    }

    /// The clock edge: all delay cells update at once. Only writing the trace can fail.
    pub fn step(&mut self) -> Result<()> {
        let state = self.state.get_mut();
        state.engine.clock();
        state.is_settled = false;
        self.cycle += 1;
        if let Some(trace) = &mut self.trace {
            trace.writer.cycle(&Sample::unjudged(
                self.cycle - 1,
                state.engine.all_values(),
                &trace.inputs,
                &trace.outputs,
            ))?;
        }
        Ok(())
    }

    /// How many steps there have been.
    pub fn cycle(&self) -> u64 {
        self.cycle
    }

    /// From now on, writes every named net in every cycle to `out` as a VCD. An earlier trace is finished first.
    pub fn start_trace(&mut self, out: impl Write + 'a) -> Result<()> {
        self.finish_trace()?;
        let netlist = self.netlist;
        let signals = Signals::unclaimed(netlist);
        let contents = Contents { netlist, signals: &signals, nets: netlist.named_nets().collect(), compared: false };
        let writer = VcdWriter::new(Box::new(out) as Box<dyn Write>, &contents)?;
        self.trace = Some(Trace {
            writer,
            inputs: vec![true; signals.inputs.len()],
            outputs: vec![true; signals.outputs.len()],
        });
        Ok(())
    }

    /// Ends the trace, if there is one. Dropping the simulator does so too, but cannot report an error.
    pub fn finish_trace(&mut self) -> Result<()> {
        if let Some(mut trace) = self.trace.take() {
            trace.writer.finish()?.flush()?;
        }
        Ok(())
    }

    fn find(&self, path: &str) -> Result<Net> {
        self.paths.get(path).copied().ok_or_else(|| {
            let paths = self.netlist.named_nets().map(|net| self.netlist.path(net));
            error!("there is no net {}{}", quoted(path), suggestion(path, paths)).of_kind(ErrorKind::UnknownName)
        })
    }
}

impl Drop for Simulator<'_> {
    fn drop(&mut self) {
        _ = self.finish_trace();
    }
}
