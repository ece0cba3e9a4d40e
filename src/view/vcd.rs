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
const FLUSH_AT: usize = 1 << 16;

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

/// A variable, with the end of its change line ready to copy.
struct Variable {
    bits: u32,
    ending: [u8; 8],
    ending_length: usize,
    last: u64,
}

impl Variable {
    fn declare(writer: &mut Writer<impl Write>, kind: VarType, name: &str, bits: u32) -> io::Result<Variable> {
        let range = (bits > 1).then(|| ReferenceIndex::Range(bits as i32 - 1, 0));
        Ok(Variable::new(writer.add_var(kind, bits, name, range)?, bits))
    }

    fn new(id: IdCode, bits: u32) -> Variable {
        let text = format!("{}{id}\n", if bits > 1 { " " } else { "" });
        let mut ending = [0; 8];
        ending[..text.len()].copy_from_slice(text.as_bytes());
        Variable { bits, ending, ending_length: text.len(), last: 0 }
    }

    /// Copies in fixed sizes and then trims, which is several times faster than the `vcd` crate's bit by bit.
    #[inline]
    fn write(&mut self, value: u64, out: &mut Vec<u8>) {
        self.last = value;
        if self.bits > 1 {
            out.push(b'b');
        }
        let (mut rest, end) = (value << (64 - self.bits), out.len() + self.bits as usize);
        while out.len() < end {
            out.extend_from_slice(&DIGITS[(rest >> 56) as usize]);
            rest <<= 8;
        }
        out.truncate(end);
        out.extend_from_slice(&self.ending);
        out.truncate(end + self.ending_length);
    }

    #[inline]
    fn update(&mut self, value: u64, always: bool, out: &mut Vec<u8>) {
        if always || value != self.last {
            self.write(value, out);
        }
    }

    /// High impedance stands for "nothing is expected". Symbols never reach `u64::MAX`.
    fn update_optional(&mut self, value: Option<u64>, always: bool, out: &mut Vec<u8>) {
        match value {
            Some(value) => self.update(value, always, out),
            None if always || self.last != u64::MAX => {
                self.last = u64::MAX;
                out.extend_from_slice(if self.bits > 1 { b"bz" } else { b"z" });
                out.extend_from_slice(&self.ending[..self.ending_length]);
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
    buffer: Vec<u8>,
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
        Ok(VcdWriter { writer, clock, nets, expected, mismatch, buffer: Vec::new(), span: None })
    }

    pub fn cycle(&mut self, sample: &Sample) -> io::Result<()> {
        let first = self.span.is_none();
        self.span.get_or_insert(sample.cycle..sample.cycle).end = sample.cycle + 1;
        timestamp(sample.cycle * PERIOD, &mut self.buffer);
        if first {
            self.flush()?;
            self.writer.begin(SimulationCommand::Dumpvars)?;
        }
        let out = &mut self.buffer;
        self.clock.write(1, out);
        self.nets.iter_mut().for_each(|(net, variable)| variable.update(sample.values[net.index()], first, out));
        self.expected
            .iter_mut()
            .zip(sample.expected)
            .for_each(|(variable, &value)| variable.update_optional(value, first, out));
        self.mismatch.iter_mut().for_each(|variable| variable.update(sample.mismatch.into(), first, out));
        if first {
            self.flush()?;
            self.writer.end()?;
        }
        timestamp(sample.cycle * PERIOD + PERIOD / 2, &mut self.buffer);
        self.clock.write(0, &mut self.buffer);
        if self.buffer.len() >= FLUSH_AT { self.flush() } else { Ok(()) }
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.writer().write_all(&self.buffer)?;
        self.buffer.clear();
        Ok(())
    }

    /// Ends with the edge that samples the last cycle; without it a viewer would not draw that cycle whole.
    pub fn finish(&mut self) -> io::Result<&mut W> {
        timestamp(self.span.as_ref().map_or(0, |span| span.end) * PERIOD, &mut self.buffer);
        self.clock.write(1, &mut self.buffer);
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

fn timestamp(time: u64, out: &mut Vec<u8>) {
    out.push(b'#');
    out.extend_from_slice(itoa::Buffer::new().format(time).as_bytes());
    out.push(b'\n');
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn change_lines_are_the_vcd_crates_own() {
        let mut rng = fastrand::Rng::with_seed(8);
        for bits in 1..=64 {
            let (id, value) = (IdCode::from(rng.u32(..2_000_000)), rng.u64(..) >> (64 - bits));
            let (mut ours, mut theirs) = (Vec::new(), Vec::new());
            Variable::new(id, bits).write(value, &mut ours);
            let (mut writer, digits) =
                (Writer::new(&mut theirs), (0..bits).rev().map(|bit| vcd::Value::from(value >> bit & 1 == 1)));
            if bits == 1 { writer.change_scalar(id, value == 1) } else { writer.change_vector(id, digits) }.unwrap();
            assert_eq!(ours, theirs);
        }
    }
}
