//! Streaming a run as a Value Change Dump.
//!
//! Cycle c begins with the rising edge at 10c ns. The circuit's nets lie in its own scope, and what the algebra
//! expects in the scope `reference`.

use super::Signals;
use crate::bench::Sample;
use crate::netlist::{BlockId, Net, Netlist};
use crate::text::identifier;
use std::collections::HashMap;
use std::io::{self, Write};
use vcd::{IdCode, ReferenceIndex, SimulationCommand, TimescaleUnit, VarType, Writer};

pub const PERIOD: u64 = 10;
const FLUSH_AT: usize = 1 << 19;
const LONGEST_LINE: usize = 80;

/// Entry 2^w + v has the w bits of v as bytes of 0 and 1, where a change line of that width has its digits.
static DIGITS: [[u8; 16]; 512] = {
    let mut table = [[0; 16]; 512];
    let mut i: usize = 2 * 8;
    while i < 512 * 8 {
        let (entry, digit) = (i / 8, i % 8);
        let width = entry.ilog2() as usize;
        if digit < width {
            table[entry][digit + (width > 1) as usize] = (entry >> (width - 1 - digit) & 1) as u8;
        }
        i += 1;
    }
    table
};

/// As text, from the top bit down.
#[inline]
pub fn digits_of_byte(byte: u8) -> [u8; 8] {
    std::array::from_fn(|at| b'0' | DIGITS[256 + usize::from(byte)][1 + at])
}

/// What a trace holds, and under which names.
pub struct Contents<'a> {
    pub netlist: &'a Netlist,
    pub signals: &'a Signals,
    pub nets: Vec<Net>,
    /// Whether it has the scope `reference`.
    pub compared: bool,
}

/// A line of a trace's header.
pub enum Entry {
    Opens(BlockId),
    Net(Net),
    Closes,
}

impl Contents<'_> {
    /// What lies in the top scope. A block with none of the nets is left out.
    pub fn outline(&self) -> Vec<Entry> {
        let mut members: HashMap<BlockId, Vec<Net>> = HashMap::new();
        for &net in &self.nets {
            for block in self.netlist.lineage(self.netlist[net].block) {
                members.entry(block).or_default();
            }
            members.entry(self.netlist[net].block).or_default().push(net);
        }
        let mut entries = Vec::new();
        self.outline_block(BlockId::TOP, &members, &mut entries);
        entries
    }

    fn outline_block(&self, block: BlockId, members: &HashMap<BlockId, Vec<Net>>, entries: &mut Vec<Entry>) {
        entries.extend(members.get(&block).into_iter().flatten().map(|&net| Entry::Net(net)));
        for inner in self.netlist.children(block).filter(|inner| members.contains_key(inner)) {
            entries.push(Entry::Opens(inner));
            self.outline_block(inner, members, entries);
            entries.push(Entry::Closes);
        }
    }

    pub fn top(&self) -> String {
        let name = identifier(self.netlist.name());
        if name == "reference" { name + "_circuit" } else { name }
    }

    pub fn clock(&self) -> String {
        let mut name = String::from("clk");
        while self.netlist.find(&name).is_some() {
            name.push('_');
        }
        name
    }

    pub fn expected(&self, lane: usize) -> String {
        if self.signals.outputs.len() == 1 { "expected".into() } else { format!("expected{lane}") }
    }
}

/// Text on its way to the file. A line is copied in fixed sizes, and the next is written over the excess.
struct Buffer {
    bytes: Vec<u8>,
    length: usize,
}

impl Buffer {
    #[inline]
    fn push(&mut self, text: &[u8]) {
        self.bytes[self.length..][..text.len()].copy_from_slice(text);
        self.length += text.len();
    }

    fn timestamp(&mut self, time: u64) {
        self.push(b"#");
        self.push(itoa::Buffer::new().format(time).as_bytes());
        self.push(b"\n");
    }
}

/// A variable, with its change line for the value 0 ready to fill in. Lines of up to `ROOM` bytes fit.
struct Variable<const ROOM: usize = LONGEST_LINE> {
    zero: [u8; ROOM],
    last: u64,
    bits: u8,
    length: u8,
}

/// A net of up to eight bits, as nearly all are. Its line is one vector register.
struct Narrow {
    variable: Variable<16>,
    net: Net,
    digits: &'static [[u8; 16]; 256],
}

impl<const ROOM: usize> Variable<ROOM> {
    fn declare(writer: &mut Writer<impl Write>, kind: VarType, name: &str, bits: u32) -> io::Result<Self> {
        let range = (bits > 1).then(|| ReferenceIndex::Range(bits as i32 - 1, 0));
        Ok(Variable::new(writer.add_var(kind, bits, name, range)?, bits as u8))
    }

    fn new(id: IdCode, bits: u8) -> Self {
        let text = if bits > 1 { format!("b{} {id}\n", "0".repeat(bits.into())) } else { format!("0{id}\n") };
        let mut zero = [0; ROOM];
        zero[..text.len()].copy_from_slice(text.as_bytes());
        Variable { bits, length: text.len() as u8, last: u64::MAX, zero }
    }
}

impl Narrow {
    fn new(net: Net, variable: Variable<16>) -> Narrow {
        Narrow { net, digits: DIGITS[1 << variable.bits..].first_chunk().expect("it has at most 8 bits"), variable }
    }

    /// Symbols change too unpredictably to branch on, so the line is always written. Returns how much of it counts.
    #[inline(always)]
    fn line(&mut self, value: u64, room: &mut [u8]) -> u8 {
        let (variable, digits) = (&mut self.variable, &self.digits[usize::from(value as u8)]);
        room[..16].copy_from_slice(&std::array::from_fn::<u8, 16, _>(|at| variable.zero[at] | digits[at]));
        std::hint::select_unpredictable(std::mem::replace(&mut variable.last, value) == value, 0, variable.length)
    }
}

impl Variable {
    #[inline]
    fn update(&mut self, value: u64, always: bool, out: &mut Buffer) {
        if std::mem::replace(&mut self.last, value) == value && !always {
            return;
        }
        let line = &mut out.bytes[out.length..][..LONGEST_LINE];
        line.copy_from_slice(&self.zero);
        out.length += usize::from(self.length);
        if self.bits == 1 {
            return line[0] |= value as u8;
        }
        let bytes = (value << (64 - self.bits)).to_be_bytes().into_iter().take(self.bits.div_ceil(8).into());
        for (text, byte) in line[1..].as_chunks_mut::<8>().0.iter_mut().zip(bytes) {
            *text = std::array::from_fn(|at| text[at] | DIGITS[256 + usize::from(byte)][1 + at]);
        }
    }

    /// High impedance stands for "nothing is expected". Symbols never reach `u64::MAX`.
    fn update_optional(&mut self, value: Option<u64>, always: bool, out: &mut Buffer) {
        match value {
            Some(value) => self.update(value, always, out),
            None if always || self.last != u64::MAX => {
                self.last = u64::MAX;
                out.push(if self.bits > 1 { b"bz" } else { b"z" });
                out.push(&self.zero[usize::from(self.bits + u8::from(self.bits > 1))..self.length.into()]);
            }
            None => {}
        }
    }
}

#[derive(Default)]
struct Nets {
    narrow: Vec<Narrow>,
    wide: Vec<(Net, Variable)>,
}

impl Nets {
    fn declare(&mut self, writer: &mut Writer<impl Write>, netlist: &Netlist, net: Net) -> io::Result<()> {
        let kind = if netlist[net].is_register() { VarType::Reg } else { VarType::Wire };
        match (netlist.local_name(net), netlist[net].ty.bits()) {
            (name, bits @ ..=8) => self.narrow.push(Narrow::new(net, Variable::declare(writer, kind, name, bits)?)),
            (name, bits) => self.wide.push((net, Variable::declare(writer, kind, name, bits)?)),
        }
        Ok(())
    }

    fn update(&mut self, values: &[u64], is_first: bool, out: &mut Buffer) {
        // So few that a byte counts their text, which then needs no check against the room.
        for group in self.narrow.chunks_mut(15) {
            let (room, mut length) = (&mut out.bytes[out.length..][..256 + 16], 0u8);
            for narrow in group {
                length += narrow.line(values[narrow.net.index()], &mut room[length.into()..]);
            }
            out.length += usize::from(length);
        }
        self.wide.iter_mut().for_each(|(net, variable)| variable.update(values[net.index()], is_first, out));
    }
}

pub struct VcdWriter<W: Write> {
    writer: Writer<W>,
    clock: Variable,
    nets: Nets,
    expected: Vec<Variable>,
    mismatch: Option<Variable>,
    buffer: Buffer,
    /// The cycles written so far.
    pub span: Option<std::ops::Range<u64>>,
}

impl<W: Write> VcdWriter<W> {
    pub fn new(sink: W, contents: &Contents) -> io::Result<Self> {
        let netlist = contents.netlist;
        let mut writer = Writer::new(sink);
        writer.version("lfsrsim")?;
        writer.timescale(1, TimescaleUnit::NS)?;
        writer.add_module(&contents.top())?;
        let clock = Variable::declare(&mut writer, VarType::Wire, &contents.clock(), 1)?;
        let mut nets = Nets::default();
        for entry in contents.outline() {
            match entry {
                Entry::Opens(block) => writer.add_module(&netlist[block].name)?,
                Entry::Net(net) => nets.declare(&mut writer, netlist, net)?,
                Entry::Closes => writer.upscope()?,
            }
        }
        writer.upscope()?;
        let (mut expected, mut mismatch) = (Vec::new(), None);
        if contents.compared {
            writer.add_module("reference")?;
            for (lane, &output) in contents.signals.outputs.iter().enumerate() {
                expected.push(Variable::declare(
                    &mut writer,
                    VarType::Wire,
                    &contents.expected(lane),
                    netlist[output].ty.bits(),
                )?);
            }
            mismatch = Some(Variable::declare(&mut writer, VarType::Wire, "mismatch", 1)?);
            writer.upscope()?;
        }
        writer.enddefinitions()?;
        let a_cycle = (contents.nets.len() + expected.len() + 8) * LONGEST_LINE;
        let buffer = Buffer { bytes: vec![0; FLUSH_AT + a_cycle], length: 0 };
        Ok(VcdWriter { writer, clock, nets, expected, mismatch, buffer, span: None })
    }

    pub fn cycle(&mut self, sample: &Sample) -> io::Result<()> {
        let first = self.span.is_none();
        self.span.get_or_insert(sample.cycle..sample.cycle).end = sample.cycle + 1;
        let start = self.buffer.length;
        self.buffer.timestamp(sample.cycle * PERIOD);
        let (stamp, stamp_length) =
            (self.buffer.bytes[start..].first_chunk::<24>().copied(), self.buffer.length - start);
        if first {
            self.flush()?;
            self.writer.begin(SimulationCommand::Dumpvars)?;
        }
        let out = &mut self.buffer;
        self.clock.update(1, true, out);
        self.nets.update(sample.values, first, out);
        self.expected
            .iter_mut()
            .zip(sample.expected)
            .for_each(|(variable, &value)| variable.update_optional(value, first, out));
        self.mismatch.iter_mut().for_each(|variable| variable.update(sample.mismatch.into(), first, out));
        if first {
            self.flush()?;
            self.writer.end()?;
        }
        // The falling edge's time differs only in its last digit.
        let Buffer { bytes, length } = &mut self.buffer;
        bytes[*length..][..24].copy_from_slice(&stamp.unwrap_or_default());
        *length += stamp_length;
        bytes[*length - 2] += (PERIOD / 2) as u8;
        self.clock.update(0, true, &mut self.buffer);
        if self.buffer.length >= FLUSH_AT { self.flush() } else { Ok(()) }
    }

    fn flush(&mut self) -> io::Result<()> {
        let length = std::mem::take(&mut self.buffer.length);
        self.writer.writer().write_all(&self.buffer.bytes[..length])
    }

    /// Ends with the edge that samples the last cycle; without it a viewer would not draw that cycle whole.
    pub fn finish(&mut self) -> io::Result<&mut W> {
        self.buffer.timestamp(self.span.as_ref().map_or(0, |span| span.end) * PERIOD);
        self.clock.update(1, true, &mut self.buffer);
        self.flush()?;
        Ok(self.writer.writer())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn change_lines_are_the_vcd_crates_own() {
        let mut rng = fastrand::Rng::with_seed(8);
        for bits in 1..=64 {
            let (id, value) = (IdCode::from(rng.u32(..2_000_000)), rng.u64(..) >> (64 - bits));
            let (mut ours, mut theirs) = (Buffer { bytes: vec![0; LONGEST_LINE], length: 0 }, Vec::new());
            Variable::new(id, bits).update(value, true, &mut ours);
            let (mut writer, digits) =
                (Writer::new(&mut theirs), (0..bits).rev().map(|bit| vcd::Value::from(value >> bit & 1 == 1)));
            if bits == 1 { writer.change_scalar(id, value == 1) } else { writer.change_vector(id, digits) }.unwrap();
            assert_eq!(ours.bytes[..ours.length], theirs);
            if bits <= 8 {
                let net = crate::testing::random_netlist(&mut rng).outputs()[0];
                let (mut narrow, mut line) = (Narrow::new(net, Variable::new(id, bits)), [0; 16]);
                assert_eq!((narrow.line(value, &mut line), narrow.line(value, &mut [0; 16])), (theirs.len() as u8, 0));
                assert_eq!(line[..theirs.len()], theirs);
            }
        }
    }
}
