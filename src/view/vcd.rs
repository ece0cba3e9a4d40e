//! Streaming a run as a Value Change Dump.
//!
//! Cycle c begins with the rising edge at 10c ns. The circuit's nets lie in its own scope, and what the algebra
//! expects in the scope `reference`.

use super::{Signals, identifier};
use crate::netlist::{BlockId, Net, Netlist};
use crate::sim::Sample;
use std::collections::HashMap;
use std::io::{self, Write};
use vcd::{IdCode, ReferenceIndex, SimulationCommand, TimescaleUnit, VarType, Writer};

pub const PERIOD: u64 = 10;
const FLUSH_AT: usize = 1 << 18;
const LONGEST_LINE: usize = 80;
/// Enough that no offset of one byte needs checking.
const LINE_ROOM: usize = 256 + 8;

/// Each byte as its eight binary digits.
const DIGITS: [[u8; 8]; 256] = {
    let mut table = [[b'0'; 8]; 256];
    let mut i = 0;
    while i < 256 * 8 {
        table[i / 8][i % 8] += ((i / 8) >> (7 - i % 8) & 1) as u8;
        i += 1;
    }
    table
};

/// What a trace holds, and under which names.
pub struct Contents<'a> {
    pub netlist: &'a Netlist,
    pub signals: &'a Signals,
    pub nets: Vec<Net>,
    /// Whether it has the scope `reference`.
    pub compared: bool,
}

impl Contents<'_> {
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

/// A variable, with the end of its change line ready to copy.
struct Variable {
    bits: u8,
    /// Where in the line the ending starts, and how long the line is.
    ending_at: u8,
    length: u8,
    ending: [u8; 8],
    last: u64,
}

impl Variable {
    fn declare(writer: &mut Writer<impl Write>, kind: VarType, name: &str, bits: u32) -> io::Result<Variable> {
        let range = (bits > 1).then(|| ReferenceIndex::Range(bits as i32 - 1, 0));
        Ok(Variable::new(writer.add_var(kind, bits, name, range)?, bits as u8))
    }

    fn new(id: IdCode, bits: u8) -> Variable {
        let text = format!("{}{id}\n", if bits > 1 { " " } else { "" });
        let (mut ending, ending_at) = ([0; 8], bits + u8::from(bits > 1));
        ending[..text.len()].copy_from_slice(text.as_bytes());
        Variable { bits, ending_at, length: ending_at + text.len() as u8, ending, last: 0 }
    }

    /// Writes the line whether or not it is wanted, since data changes too unpredictably to branch on. Returns how
    /// much of it counts.
    #[inline(always)]
    fn line(&mut self, value: u64, always: bool, room: &mut [u8]) -> usize {
        let Some(line) = room.first_chunk_mut::<LINE_ROOM>() else { unreachable!("the buffer has room for a cycle") };
        let (digits, first) = (value << (64 - self.bits), usize::from(self.bits > 1));
        line[0] = b'b';
        line[first..][..8].copy_from_slice(&DIGITS[(digits >> 56) as usize]);
        if self.bits > 8 {
            for (text, byte) in
                line[1..].chunks_exact_mut(8).zip(digits.to_be_bytes()).take(self.bits.div_ceil(8).into())
            {
                text.copy_from_slice(&DIGITS[usize::from(byte)]);
            }
        }
        line[usize::from(self.ending_at)..][..8].copy_from_slice(&self.ending);
        usize::from(self.length) * usize::from(always | (std::mem::replace(&mut self.last, value) != value))
    }

    #[inline]
    fn update(&mut self, value: u64, always: bool, out: &mut Buffer) {
        out.length += self.line(value, always, &mut out.bytes[out.length..]);
    }

    /// High impedance stands for "nothing is expected". Symbols never reach `u64::MAX`.
    fn update_optional(&mut self, value: Option<u64>, always: bool, out: &mut Buffer) {
        match value {
            Some(value) => self.update(value, always, out),
            None if always || self.last != u64::MAX => {
                self.last = u64::MAX;
                out.push(if self.bits > 1 { b"bz" } else { b"z" });
                out.push(&self.ending[..usize::from(self.length - self.ending_at)]);
            }
            None => {}
        }
    }
}

pub struct VcdWriter<W: Write> {
    writer: Writer<W>,
    clock: Variable,
    nets: Vec<(Net, Variable)>,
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
        let mut members: HashMap<BlockId, Vec<Net>> = HashMap::new();
        for &net in &contents.nets {
            netlist.lineage(netlist[net].block).into_iter().for_each(|block| _ = members.entry(block).or_default());
            members.entry(netlist[net].block).or_default().push(net);
        }
        let mut nets = Vec::new();
        declare_block(&mut writer, netlist, BlockId::TOP, &members, &mut nets)?;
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
        let a_cycle = (nets.len() + expected.len() + 8) * LONGEST_LINE + LINE_ROOM;
        let buffer = Buffer { bytes: vec![0; FLUSH_AT + a_cycle], length: 0 };
        Ok(VcdWriter { writer, clock, nets, expected, mismatch, buffer, span: None })
    }

    pub fn cycle(&mut self, sample: &Sample) -> io::Result<()> {
        let first = self.span.is_none();
        self.span.get_or_insert(sample.cycle..sample.cycle).end = sample.cycle + 1;
        self.buffer.timestamp(sample.cycle * PERIOD);
        if first {
            self.flush()?;
            self.writer.begin(SimulationCommand::Dumpvars)?;
        }
        let out = &mut self.buffer;
        self.clock.update(1, true, out);
        let (bytes, values) = (&mut out.bytes[..], sample.values);
        out.length = self.nets.iter_mut().fold(out.length, |length, (net, variable)| {
            length + variable.line(values[net.index()], first, &mut bytes[length..])
        });
        self.expected
            .iter_mut()
            .zip(sample.expected)
            .for_each(|(variable, &value)| variable.update_optional(value, first, out));
        self.mismatch.iter_mut().for_each(|variable| variable.update(sample.mismatch.into(), first, out));
        if first {
            self.flush()?;
            self.writer.end()?;
        }
        self.buffer.timestamp(sample.cycle * PERIOD + PERIOD / 2);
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

fn declare_block(
    writer: &mut Writer<impl Write>,
    netlist: &Netlist,
    block: BlockId,
    members: &HashMap<BlockId, Vec<Net>>,
    nets: &mut Vec<(Net, Variable)>,
) -> io::Result<()> {
    for &net in members.get(&block).into_iter().flatten() {
        let kind = if netlist[net].is_register() { VarType::Reg } else { VarType::Wire };
        nets.push((net, Variable::declare(writer, kind, netlist.local_name(net), netlist[net].ty.bits())?));
    }
    for inner in netlist.children(block).filter(|inner| members.contains_key(inner)) {
        writer.add_module(&netlist[inner].name)?;
        declare_block(writer, netlist, inner, members, nets)?;
    }
    writer.upscope()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn change_lines_are_the_vcd_crates_own() {
        let mut rng = fastrand::Rng::with_seed(8);
        for bits in 1..=64 {
            let (id, value) = (IdCode::from(rng.u32(..2_000_000)), rng.u64(..) >> (64 - bits));
            let (mut ours, mut theirs) = (vec![0; LINE_ROOM], Vec::new());
            let length = Variable::new(id, bits).line(value, true, &mut ours);
            let (mut writer, digits) =
                (Writer::new(&mut theirs), (0..bits).rev().map(|bit| vcd::Value::from(value >> bit & 1 == 1)));
            if bits == 1 { writer.change_scalar(id, value == 1) } else { writer.change_vector(id, digits) }.unwrap();
            assert_eq!(ours[..length], theirs);
        }
    }
}
