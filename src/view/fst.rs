//! Streaming a run as an FST, GTKWave's compressed format, with the times and names that `vcd` gives it.

use super::vcd::{Contents, Entry, PERIOD, digits_of_byte};
use crate::bench::Sample;
use crate::error::{Error, ErrorKind, Result, error};
use crate::netlist::Net;
use fst_writer::{
    FstBodyWriter, FstFileType, FstHeaderWriter, FstInfo, FstScopeType, FstSignalId, FstSignalType, FstVarDirection,
    FstVarType, FstWriteError,
};
use std::fs::File;
use std::io::{self, BufWriter, Seek, Write};
use std::ops::{Range, RangeInclusive};

/// Changes are held until they take so many bytes a signal, and then compressed as one block. Sorting them by signal is
/// quick only while they are in the processor's cache.
const BLOCK_BYTES_A_SIGNAL: usize = 8 << 10;
const BLOCK_BYTES: RangeInclusive<usize> = 256 << 10..=8 << 20;
const NANOSECONDS: i8 = -9;

/// An FST's header is filled in last, which a pipe does not allow, so it is put together in an unnamed file.
type Scratch = BufWriter<File>;
type Written<T> = fst_writer::Result<T>;

struct Variable {
    id: FstSignalId,
    bits: usize,
    /// What was written last. The inner None is high impedance.
    last: Option<Option<u64>>,
}

impl Variable {
    fn declare(header: &mut FstHeaderWriter<Scratch>, kind: FstVarType, name: &str, bits: u32) -> Written<Variable> {
        let name = if bits > 1 { format!("{name} [{}:0]", bits - 1) } else { name.into() };
        let id = header.var(name, FstSignalType::bit_vec(bits), kind, FstVarDirection::Implicit, None)?;
        Ok(Variable { id, bits: bits as usize, last: None })
    }

    fn update(&mut self, value: Option<u64>, body: &mut FstBodyWriter<Scratch>) -> Written<()> {
        if self.last.replace(value) == Some(value) {
            return Ok(());
        }
        let mut digits = [b'z'; 64];
        if let Some(value) = value {
            let bytes = (value << (64 - self.bits)).to_be_bytes().into_iter().take(self.bits.div_ceil(8));
            for (text, byte) in digits.as_chunks_mut().0.iter_mut().zip(bytes) {
                *text = digits_of_byte(byte);
            }
        }
        body.signal_change(self.id, &digits[..self.bits])
    }
}

pub struct FstWriter {
    body: FstBodyWriter<Scratch>,
    clock: Variable,
    nets: Vec<(Net, Variable)>,
    expected: Vec<Variable>,
    mismatch: Option<Variable>,
    /// The cycles written so far.
    pub span: Option<Range<u64>>,
}

impl FstWriter {
    pub fn new(contents: &Contents) -> Result<FstWriter> {
        FstWriter::declare(contents).map_err(described)
    }

    pub fn cycle(&mut self, sample: &Sample) -> Result<()> {
        self.write_cycle(sample).map_err(described)
    }

    /// Gives the whole file to `out`.
    pub fn finish(self, out: &mut impl Write) -> Result<()> {
        io::copy(&mut self.close().map_err(described)?, out)?;
        Ok(())
    }

    fn declare(contents: &Contents) -> Written<FstWriter> {
        let netlist = contents.netlist;
        let info = FstInfo {
            start_time: 0,
            timescale_exponent: NANOSECONDS,
            version: "lfsrsim".into(),
            date: String::new(),
            file_type: FstFileType::Verilog,
        };
        let scratch = tempfile::tempfile()?;
        let mut header = FstHeaderWriter::new(BufWriter::new(scratch), &info)?;
        header.scope(contents.top(), "", FstScopeType::Module)?;
        let clock = Variable::declare(&mut header, FstVarType::Wire, &contents.clock(), 1)?;
        let mut nets = Vec::new();
        for entry in contents.outline() {
            match entry {
                Entry::Opens(block) => header.scope(&netlist[block].name, "", FstScopeType::Module)?,
                Entry::Net(net) => {
                    let kind = if netlist[net].is_register() { FstVarType::Reg } else { FstVarType::Wire };
                    let bits = netlist[net].ty.bits();
                    nets.push((net, Variable::declare(&mut header, kind, netlist.local_name(net), bits)?));
                }
                Entry::Closes => header.up_scope()?,
            }
        }
        header.up_scope()?;
        let mut expected = Vec::new();
        let mut mismatch = None;
        if contents.compared {
            header.scope("reference", "", FstScopeType::Module)?;
            for (lane, &output) in contents.signals.outputs.iter().enumerate() {
                let bits = netlist[output].ty.bits();
                expected.push(Variable::declare(&mut header, FstVarType::Wire, &contents.expected(lane), bits)?);
            }
            mismatch = Some(Variable::declare(&mut header, FstVarType::Wire, "mismatch", 1)?);
            header.up_scope()?;
        }
        let mut body = header.finish()?;
        body.set_deduplicate(false);
        Ok(FstWriter { body, clock, nets, expected, mismatch, span: None })
    }

    fn write_cycle(&mut self, sample: &Sample) -> Written<()> {
        self.span.get_or_insert(sample.cycle..sample.cycle).end = sample.cycle + 1;
        let body = &mut self.body;
        if body.size() >= (self.nets.len() * BLOCK_BYTES_A_SIGNAL).clamp(*BLOCK_BYTES.start(), *BLOCK_BYTES.end()) {
            body.flush()?;
        }
        body.time_change(sample.cycle * PERIOD)?;
        self.clock.update(Some(1), body)?;
        for (net, variable) in &mut self.nets {
            variable.update(Some(sample.values[net.index()]), body)?;
        }
        for (variable, &value) in self.expected.iter_mut().zip(sample.expected) {
            variable.update(value, body)?;
        }
        if let Some(variable) = &mut self.mismatch {
            variable.update(Some(sample.mismatch.into()), body)?;
        }
        body.time_change(sample.cycle * PERIOD + PERIOD / 2)?;
        self.clock.update(Some(0), body)
    }

    /// Ends with the edge that samples the last cycle.
    fn close(mut self) -> Written<File> {
        // A block needs a time after its first, even in a run of no cycles.
        self.body.time_change(self.span.map_or(1, |span| span.end) * PERIOD)?;
        self.clock.update(Some(1), &mut self.body)?;
        let mut scratch = self.body.finish()?.into_inner().map_err(|error| error.into_error())?;
        scratch.rewind()?;
        Ok(scratch)
    }
}

fn described(error: FstWriteError) -> Error {
    match error {
        FstWriteError::Io(cause) => {
            error!("cannot put the FST together in the folder for temporary files: {cause}").of_kind(ErrorKind::Io)
        }
        other => error!("cannot write the FST: {other}"),
    }
}
