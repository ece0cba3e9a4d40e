//! Driving a circuit through AXI-Stream ports. The bench works in lanes of one symbol, so it adds the wires that make words
//! of those, and the watch on the stream's rules. The circuit's own nets keep their numbers.

use super::ports::{InLane, OutLane, Ports};
use super::steadiness::Copying;
use super::{Environment, Rule, Sample};
use crate::algebra::integers::gcd;
use crate::error::{Result, bail};
use crate::netlist::bus::{self, WideWord};
use crate::netlist::expr::{ONE, Signal, any, join, mux, sum};
use crate::netlist::{Builder, Cell, Clocking, Expr, Net, Netlist, Type};
use crate::oracle::Contract;

/// A stream that keeps its length is followed through so many words between its input and its output.
const WORDS_IN_FLIGHT: usize = 15;

/// The ports as the circuit has them.
pub struct Pins {
    pub in_data: WideWord,
    pub in_keep: WideWord,
    pub in_last: Option<Net>,
    pub in_valid: Option<Net>,
    pub in_ready: Option<Net>,
    pub out_data: WideWord,
    pub out_keep: WideWord,
    pub out_last: Option<Net>,
    pub out_valid: Net,
    pub out_ready: Net,
}

/// What the bench sees of them.
pub struct Lanes {
    pub ports: Ports,
    pub environment: Environment,
    /// A frame must have a multiple of so many symbols.
    pub unit: usize,
    /// For each output lane: its lowest bit's place in the word.
    pub places: Vec<usize>,
}

pub struct Bus {
    /// Without what the bench added.
    pub design: Netlist,
    pub pins: Pins,
    pub lanes: Lanes,
}

impl Pins {
    fn of(netlist: &Netlist) -> Result<Pins> {
        let is_input = |name: &str| (name.starts_with("s_") && name != bus::IN_READY) || name == bus::OUT_READY;
        let mut known = Vec::new();
        let mut word = |name: &str| {
            let word = WideWord::find(netlist, name);
            let is_port = |net: &Net| {
                if is_input(name) { netlist[*net].cell == Cell::Input } else { netlist.outputs().contains(net) }
            };
            if !word.nets().iter().all(is_port) {
                bail!("{name} must be an {}", if is_input(name) { "input" } else { "output" });
            }
            known.extend(word.nets());
            Ok(word)
        };
        let [in_data, in_keep, out_data, out_keep] =
            [bus::IN_DATA, bus::IN_KEEP, bus::OUT_DATA, bus::OUT_KEEP].map(&mut word);
        let flags = [bus::IN_LAST, bus::IN_VALID, bus::IN_READY, bus::OUT_LAST, bus::OUT_VALID, bus::OUT_READY];
        let [in_last, in_valid, in_ready, out_last, out_valid, out_ready] = flags.map(|name| match word(name)?.0[..] {
            [] => Ok(None),
            [(net, 1)] => Ok(Some(net)),
            _ => bail!("{name} must be a bit"),
        });
        if let Some(stray) = netlist.inputs().find(|net| !known.contains(net)) {
            bail!("nothing would drive the input `{}`", netlist.local_name(stray));
        }
        let (Some(out_valid), Some(out_ready)) = (out_valid?, out_ready?) else {
            bail!("an AXI stream needs {} and {}", bus::OUT_VALID, bus::OUT_READY);
        };
        Ok(Pins {
            in_data: in_data?,
            in_keep: in_keep?,
            in_last: in_last?,
            in_valid: in_valid?,
            in_ready: in_ready?,
            out_data: out_data?,
            out_keep: out_keep?,
            out_last: out_last?,
            out_valid,
            out_ready,
        })
    }

    pub fn outputs(&self) -> Vec<Net> {
        let flags = [self.in_ready, self.out_last, Some(self.out_valid)].into_iter().flatten();
        flags.chain(self.out_data.nets()).chain(self.out_keep.nets()).collect()
    }

    /// Feeds the inputs, and makes the lanes.
    fn connect(&self, b: &mut Builder, contract: &Contract) -> Result<Lanes> {
        let mut environment = Environment { sink_may_wait: true, ..Environment::default() };
        let mut ports = Ports { inputs: vec![], outputs: vec![], out_ready: Some(self.out_ready) };
        let mut unit = 1;
        if contract.takes_input() {
            (ports.inputs, unit) = self.input_lanes(b, contract, &mut environment)?;
        } else if self.in_valid.is_some() || self.in_data.bits() > 0 {
            bail!("a generator has no inputs but {}", bus::OUT_READY);
        } else {
            let stall = b.stand_in(&b.unused_name("stall"), &Type::BIT);
            b.feed(self.out_ready, !stall);
            let giving = flag(b, "giving", self.out_valid & self.out_ready);
            environment = Environment {
                stall: Some(stall),
                stall_is_back_pressure: true,
                giving: Some(giving),
                ..Environment::default()
            };
            ports.out_ready = None;
        }
        let places = self.output_places(contract)?;
        ports.outputs = self.output_lanes(b, contract, &places)?;
        environment.rules = self.rules(b, contract, places.len());
        Ok(Lanes { ports, environment, unit, places })
    }

    /// Also returns how many lanes share a valid.
    fn input_lanes(
        &self,
        b: &mut Builder,
        contract: &Contract,
        environment: &mut Environment,
    ) -> Result<(Vec<InLane>, usize)> {
        let field = contract.input_field();
        let lanes = symbols_in(&self.in_data, bus::IN_DATA, field.bits() as usize)?;
        let Some(valid) = self.in_valid.filter(|_| field.characteristic() == 2) else {
            bail!("an AXI stream needs {}, and symbols from a field of 2^m elements", bus::IN_VALID);
        };
        let kept = lanes_a_keep_bit(&self.in_keep, bus::IN_KEEP, lanes)?;
        let unit = contract.input_length.map_or(kept, |length| gcd(kept as u128, length as u128) as usize);
        if self.in_keep.bits() > 0 && unit != kept {
            bail!("each bit of {} stands for {kept} symbols, and a frame is not a multiple of that", bus::IN_KEEP);
        } else if contract.input_length.is_none() && self.in_last.is_none() {
            bail!("frames of any length need the input {}", bus::IN_LAST);
        }
        let mut input = |name: String, ty: &Type| b.input(&b.unused_name(&name), ty);
        let data: Vec<Net> = (0..lanes).map(|lane| input(format!("lane_data{lane}"), &Type::of(field))).collect();
        let valids: Vec<Net> = (0..lanes / unit).map(|group| input(format!("lane_valid{group}"), &Type::BIT)).collect();
        let lasts: Vec<Net> = (0..lanes / unit).map(|group| input(format!("lane_last{group}"), &Type::BIT)).collect();

        b.feed(valid, valids[0]);
        let place = |turn: usize| contract.crc().map_or(turn, |crc| bus::place_of_message_bit(turn, lanes, crc.refin));
        // That order is its own inverse.
        feed_word(b, &self.in_data, &(0..lanes).map(|lane| data[place(lane)]).collect::<Vec<_>>(), |_, word, _| word);
        if self.in_keep.bits() > 0 {
            feed_word(b, &self.in_keep, &valids, |b, word, ty| {
                let idle = b.stand_in(&b.unused_name("idle_keep"), ty);
                environment.noise.push(idle);
                mux(valids[0], word, idle)
            });
        }
        if let Some(last) = self.in_last {
            b.feed(last, mux(valids[0], any(valids.iter().zip(&lasts).map(|(&valid, &last)| valid & last)), lasts[0]));
        }
        let lane = |lane: usize| InLane {
            data: data[lane],
            valid: Some(valids[lane / unit]),
            ready: self.in_ready,
            last: (lane + 1).is_multiple_of(unit).then_some(lasts[lane / unit]),
            erased: None,
        };
        Ok(((0..lanes).map(lane).collect(), unit))
    }

    /// A CRC is a number. Otherwise the first symbol is at the low end.
    fn output_places(&self, contract: &Contract) -> Result<Vec<usize>> {
        let bits = contract.output_field.bits() as usize;
        let lanes = symbols_in(&self.out_data, bus::OUT_DATA, bits)?;
        match contract.crc().filter(|_| contract.gives_crc()) {
            Some(crc) if lanes != crc.width => bail!("{} has {lanes} bits, and the CRC {}", bus::OUT_DATA, crc.width),
            Some(crc) if !crc.refout => Ok((0..lanes).rev().collect()),
            _ => Ok((0..lanes).map(|lane| lane * bits).collect()),
        }
    }

    fn output_lanes(&self, b: &mut Builder, contract: &Contract, places: &[usize]) -> Result<Vec<OutLane>> {
        let field = &contract.output_field;
        let bits = field.bits() as usize;
        let kept = lanes_a_keep_bit(&self.out_keep, bus::OUT_KEEP, places.len())?;
        let valid = |group: usize| match self.out_keep.bits() {
            0 => self.out_valid,
            _ => flag(b, &format!("lane_given{group}"), self.out_valid & self.out_keep.slice(group, 1)),
        };
        let valids: Vec<Net> = (0..places.len() / kept).map(valid).collect();
        let lane = |(lane, &place): (usize, &usize)| {
            let name = format!("{}_{}{}", bus::OUT_DATA, if bits == 1 { "bit" } else { "symbol" }, place / bits);
            let data = b.output(
                &b.unused_name(&name),
                &Type::of(field),
                self.out_data.slice(place, bits).cast(&Type::of(field)),
            );
            OutLane {
                data,
                valid: contract.takes_input().then_some(valids[lane / kept]),
                corrected: None,
                failed: None,
                errors: None,
            }
        };
        Ok(places.iter().enumerate().map(lane).collect())
    }

    fn rules(&self, b: &mut Builder, contract: &Contract, lanes: usize) -> Vec<Rule> {
        let was_waiting = b.register(&b.unused_name("was_waiting"), &Type::BIT);
        let is_waiting = b.wire(&b.unused_name("is_waiting"), self.out_valid & !self.out_ready);
        b.next(was_waiting, is_waiting, Clocking::ALWAYS);
        let broken = flag(b, "valid_fell", was_waiting & !self.out_valid);
        let mut rules =
            vec![Rule { broken, port: bus::OUT_VALID.into(), what: "fell before its word was taken".into() }];
        let copying = Copying { keep: is_waiting, forget: ONE, clocking: Clocking::ALWAYS };
        let keep = self.out_keep.0.iter().map(|&(piece, _)| (piece.into(), b.type_of(piece))).collect();
        let keep_has_changed = copying.has_changed(b, "keep_offered", keep);
        let mut data_has_changed = copying.has_changed(b, "data_offered", self.kept_output());
        if contract.checks_crc() {
            data_has_changed = copying.may_have_changed(b, "data_offered", self.out_data.nets()) & data_has_changed;
        }
        for (port, has_changed) in [(bus::OUT_KEEP, keep_has_changed), (bus::OUT_DATA, data_has_changed)] {
            let broken = flag(b, &format!("{port}_changed"), was_waiting & has_changed);
            rules.push(Rule { broken, port: port.into(), what: "changed before its word was taken".into() });
        }
        if let Some(last) = self.out_last.filter(|_| contract.takes_input()) {
            let given = flag(b, "given", self.out_valid & self.out_ready);
            let is_due = match contract.scrambler() {
                Some(_) => self.last_of_the_same_word(b, given),
                None => self.last_by_count(b, given, lanes, contract.output_length(contract.input_length.unwrap_or(1))),
            };
            let broken = flag(b, "last_is_wrong", self.out_valid & (last ^ is_due));
            rules.push(Rule {
                broken,
                port: bus::OUT_LAST.into(),
                what: "is not 1 in just the last word of each frame".into(),
            });
        }
        rules
    }

    /// The output in pieces, with zeros for what `tkeep` leaves out, since that may be anything.
    fn kept_output(&self) -> Vec<(Expr, Type)> {
        let group = self.out_data.bits() / self.out_keep.bits().max(1);
        let mut pieces = Vec::new();
        let mut low = 0;
        while low < self.out_data.bits() {
            let (piece, place) = self.out_data.locate(low);
            let bits = (self.out_data.0[piece].1 - place).min(group - low % group);
            let ty = Type::Word(bits as u32);
            let value = self.out_data.slice(low, bits).cast(&ty);
            let is_kept = if self.out_keep.bits() > 0 { self.out_keep.slice(low / group, 1) } else { ONE };
            pieces.push((mux(is_kept, value, 0), ty));
            low += bits;
        }
        pieces
    }

    fn last_by_count(&self, b: &mut Builder, given: Net, lanes: usize, length: usize) -> Expr {
        let ty = Type::holding(length + lanes);
        let in_word = match self.out_keep.bits() {
            0 => Expr::from(lanes),
            groups => sum((0..groups).map(|group| self.out_keep.slice(group, 1).cast(&ty))) * (lanes / groups),
        };
        let so_far = b.register(&b.unused_name("symbols_given"), &ty);
        let after = b.typed_wire(&b.unused_name("symbols_after"), &ty, so_far + in_word);
        b.next(so_far, mux(after.at_least(length), 0, after), Clocking::on(given));
        after.at_least(length)
    }

    /// The `tlast` of each word that has gone in and not come out waits in a queue, the oldest in bit 0.
    fn last_of_the_same_word(&self, b: &mut Builder, given: Net) -> Expr {
        let level = |net: Option<Net>| net.map_or(ONE, Expr::from);
        let taken = flag(b, "taken", level(self.in_valid) & level(self.in_ready));
        let (counter, word) = (Type::holding(WORDS_IN_FLIGHT), Type::Word(WORDS_IN_FLIGHT as u32 + 1));
        let count = b.register(&b.unused_name("words_in_flight"), &counter);
        let queue = b.register(&b.unused_name("lasts_in_flight"), &word);
        let entering = mux(level(self.in_valid), level(self.in_last), 0).cast(&word);
        let with_offer =
            b.wire(&b.unused_name("lasts_with_offer"), queue | Expr::Op(Cell::ShiftLeft, vec![entering, count.into()]));
        let kept = b.wire(&b.unused_name("lasts_kept"), mux(taken, with_offer, queue));
        b.next(queue, mux(given, Expr::Op(Cell::ShiftRight, vec![kept.into(), ONE]), kept), Clocking::ALWAYS);
        b.next(count, count + taken.cast(&counter) - given.cast(&counter), Clocking::ALWAYS);
        with_offer.bit(0)
    }
}

fn flag(b: &mut Builder, name: &str, value: Expr) -> Net {
    b.output(&b.unused_name(name), &Type::BIT, value)
}

fn symbols_in(word: &WideWord, name: &str, symbol_bits: usize) -> Result<usize> {
    if word.bits() == 0 || word.0.iter().any(|(_, bits)| !bits.is_multiple_of(symbol_bits)) {
        bail!("{name} must be whole symbols of {}", crate::text::counted(symbol_bits, "bit"));
    }
    Ok(word.bits() / symbol_bits)
}

/// All of them, if there is no such port.
fn lanes_a_keep_bit(keep: &WideWord, name: &str, lanes: usize) -> Result<usize> {
    if !lanes.is_multiple_of(keep.bits().max(1)) {
        bail!("the {} bits of {name} do not divide the {lanes} symbols of a word", keep.bits());
    }
    Ok(lanes / keep.bits().max(1))
}

/// Gives each piece of an input its share of `parts`, the first at the low end, as `change` makes it.
fn feed_word(
    b: &mut Builder,
    word: &WideWord,
    mut parts: &[Net],
    mut change: impl FnMut(&mut Builder, Expr, &Type) -> Expr,
) {
    let part_bits = word.bits() / parts.len();
    for &(piece, bits) in &word.0 {
        let own;
        (own, parts) = parts.split_at(bits / part_bits);
        let ty = b.type_of(piece);
        let value = change(b, join(own.iter().rev().copied()).cast(&ty), &ty);
        b.feed(piece, value);
    }
}

/// Whether `output` depends on `input` within a clock.
fn follows_at_once(netlist: &Netlist, input: Net, output: Net) -> bool {
    let mut follows = vec![false; netlist.len()];
    for &net in netlist.order() {
        follows[net.index()] =
            net == input || netlist[net].combinational_operands().iter().any(|operand| follows[operand.index()]);
    }
    follows[output.index()]
}

impl Bus {
    /// Also returns the netlist with the bench's wires round it.
    pub fn round(design: Netlist, contract: &Contract) -> Result<(Bus, Netlist)> {
        let pins = Pins::of(&design)?;
        let mut b = Builder::reopen(&design);
        let mut lanes = pins.connect(&mut b, contract)?;
        // AXI promises that an offer stands, and a circuit that passes its valid straight on must rely on that.
        lanes.environment.holds_offers =
            pins.in_valid.is_some_and(|valid| follows_at_once(&design, valid, pins.out_valid));
        let mut netlist = b.finish()?;
        netlist.claim.clone_from(&design.claim);
        netlist.example.clone_from(&design.example);
        Ok((Bus { design, pins, lanes }, netlist))
    }

    /// Shows a sample of lanes as one of words: `taken`, `given` and `expected` go by the pieces of `tdata`.
    pub fn show<T>(&self, sample: &Sample, symbol_bits: u32, sink: impl FnOnce(&Sample) -> T) -> T {
        let out_data = &self.pins.out_data;
        let mut expected = vec![None; out_data.0.len()];
        for (&place, symbol) in self.lanes.places.iter().zip(sample.expected) {
            let Some(symbol) = symbol else { continue };
            let (piece, low) = out_data.locate(place);
            let word = expected[piece].get_or_insert(sample.values[out_data.0[piece].0.index()]);
            *word = *word & !(((1 << symbol_bits) - 1) << low) | symbol << low;
        }
        let taken = vec![sample.taken.contains(&true); self.pins.in_data.0.len()];
        let given = vec![sample.given.contains(&true); expected.len()];
        sink(&Sample { taken: &taken, given: &given, expected: &expected, ..*sample })
    }
}
