//! A VCD's text as `wellen` needs it: a token a line, with nothing that it would misread.
//!
//! Left to itself it skips what shares a line with `$enddefinitions`, drops changes where time runs backwards, ignores
//! `$dumpoff`, takes half of a cut-off token for the whole, and wants to seek, which gzip does not allow.

use super::tokens::Tokens;
use super::{Ending, SourceId};
use crate::error::{Result, bail, error};
use std::cell::RefCell;
use std::collections::HashMap;
use std::io::{self, BufRead, Read, Seek, SeekFrom};
use std::rc::Rc;

const CHUNK: usize = 1 << 16;

pub struct VcdText {
    tokens: Tokens,
    /// The header's identifiers, numbered as they come.
    sources: HashMap<Vec<u8>, SourceId>,
    /// By source: its identifier for `wellen`, if its changes are to be passed on.
    wanted: Vec<Option<Vec<u8>>>,
    time: u64,
    /// In hertz, if a logic analyser has stated it.
    pub sample_rate: Option<u64>,
    /// The header, and later each piece of the body.
    ready: Vec<u8>,
    place: usize,
    is_in_header: bool,
    /// The end has been sought, which is only ever to ask where that is.
    is_measured: bool,
    /// Set when the text ends. `wellen` would keep only the kind of an error, so it is handed round it.
    pub ending: Rc<RefCell<Option<Result<Ending>>>>,
}

impl VcdText {
    /// The text has the whole header, but the changes of `wanted` only.
    pub fn new(source: Box<dyn Read>, wanted: &[SourceId]) -> Result<VcdText> {
        let mut vcd = VcdText {
            tokens: Tokens::of(source)?,
            sources: HashMap::new(),
            wanted: vec![],
            time: 0,
            sample_rate: None,
            ready: vec![],
            place: 0,
            is_in_header: true,
            is_measured: false,
            ending: Rc::default(),
        };
        vcd.read_header()?;
        vcd.wanted = vec![None; vcd.sources.len()];
        for &source in wanted {
            vcd.wanted[source] = Some(identifier_of(source));
        }
        Ok(vcd)
    }

    /// Keeps the declarations, and leaves out comments and the attributes of particular tools.
    fn read_header(&mut self) -> Result<()> {
        let cut_short = || error!("this is not a VCD file, or it is cut short: it ends before $enddefinitions");
        loop {
            if !self.tokens.advance()? {
                return Err(cut_short());
            }
            // Some writers go straight on to the values.
            if !self.sources.is_empty() && (self.tokens.token == b"$dumpvars" || self.tokens.token.starts_with(b"#")) {
                self.tokens.is_put_back = true;
                self.ready.extend(b"$enddefinitions $end\n");
                return Ok(());
            }
            // sigrok may begin with `META samplerate: 1000000`.
            if self.tokens.token == b"META" && self.tokens.advance()? && self.tokens.advance()? {
                continue;
            }
            if !self.tokens.token.starts_with(b"$") {
                let Tokens { line, .. } = self.tokens;
                bail!("this is not a VCD, FST or GHW file: line {line} has {} for a command", self.tokens.shown());
            }
            let mut words = vec![self.tokens.token.clone()];
            while self.tokens.token != b"$end" {
                if !self.tokens.advance()? {
                    return Err(cut_short());
                }
                words.push(self.tokens.token.clone());
            }
            if let [command, _, _, identifier, _, ..] = &mut words[..]
                && command == b"$var"
            {
                let next = self.sources.len();
                *identifier = identifier_of(*self.sources.entry(identifier.clone()).or_insert(next));
            }
            self.sample_rate = self.sample_rate.or_else(|| stated_rate(&words));
            let command = &words[0][..];
            if matches!(command, b"$timescale" | b"$scope" | b"$upscope" | b"$var" | b"$enddefinitions") {
                self.ready.extend(words.join(&b' '));
                self.ready.push(b'\n');
            }
            if command == b"$enddefinitions" {
                return Ok(());
            }
        }
    }

    /// Every time that the text lists, whether or not anything changes then.
    pub fn times(mut self, on_time: &mut dyn FnMut(u64)) -> Result<()> {
        loop {
            self.ready.clear();
            if self.read_item()?.is_some() {
                return Ok(());
            }
            if self.ready.starts_with(b"#") {
                on_time(self.time);
            }
        }
    }

    /// Adds one time or change to `ready`. Returns how the text ended, if it has.
    fn read_item(&mut self) -> Result<Option<Ending>> {
        if !self.tokens.advance()? {
            return Ok(Some(if self.tokens.is_cut_short { Ending::CutShort } else { Ending::Whole }));
        }
        let start = self.ready.len();
        let is_whole = match self.tokens.token[0].to_ascii_lowercase() {
            // Nothing follows the last time, so it does not matter whether all its digits are there.
            b'#' if self.tokens.is_at_end => true,
            b'#' => self.read_time().map(|()| true)?,
            b'0' | b'1' | b'x' | b'z' | b'u' | b'w' | b'l' | b'h' | b'-' => {
                self.ready.push(self.tokens.token[0]);
                self.end_change(start, 1)?
            }
            b'b' | b'r' | b's' => {
                self.ready.extend_from_slice(&self.tokens.token);
                self.ready.push(b' ');
                self.tokens.advance()? && self.end_change(start, 0)?
            }
            b'$' => self.read_command()?,
            _ => bail!("line {}: {} is not a time or a change of value", self.tokens.line, self.tokens.shown()),
        };
        if is_whole {
            return Ok(None);
        }
        self.ready.truncate(start);
        Ok(Some(Ending::CutShort))
    }

    fn read_time(&mut self) -> Result<()> {
        let Tokens { token, line, .. } = &self.tokens;
        // Some tools write a whole number with a point.
        let digits = str::from_utf8(&token[1..]).unwrap_or_default();
        let Ok(time) = digits.strip_suffix(".0").unwrap_or(digits).parse() else {
            bail!("line {line}: {} is not a time", self.tokens.shown());
        };
        if time < self.time {
            bail!("line {line}: the time goes back from #{} to #{time}", self.time);
        }
        self.time = time;
        self.ready.extend_from_slice(token);
        self.ready.push(b'\n');
        Ok(())
    }

    /// Completes or drops the value that lies in `ready` from `start` on. The token has its identifier from `place` on.
    /// Returns false if the end of the file may have shortened that.
    fn end_change(&mut self, start: usize, place: usize) -> Result<bool> {
        let Tokens { token, line, is_at_end, .. } = &self.tokens;
        let identifier = &token[place..];
        if *is_at_end {
            let mut begin_alike = self.sources.keys().filter(|known| known.starts_with(identifier));
            if begin_alike.next().is_none_or(|known| known != identifier) || begin_alike.next().is_some() {
                return Ok(false);
            }
        }
        if identifier.is_empty() {
            bail!("line {line}: the value {} has no identifier", self.tokens.shown());
        }
        match self.sources.get(identifier).and_then(|&source| self.wanted[source].as_ref()) {
            Some(identifier) => {
                self.ready.extend_from_slice(identifier);
                self.ready.push(b'\n');
            }
            None => self.ready.truncate(start),
        }
        Ok(true)
    }

    /// Returns whether the command is whole.
    fn read_command(&mut self) -> Result<bool> {
        match &self.tokens.token[..] {
            b"$dumpvars" | b"$dumpon" | b"$dumpall" | b"$end" => {}
            // The standard has every value listed as x here, and not every tool does that.
            b"$dumpoff" => {
                for identifier in self.wanted.iter().flatten() {
                    self.ready.extend([b"x", &identifier[..], b"\n"].concat());
                }
            }
            b"$comment" | b"$attrbegin" | b"$attrend" | b"$vcdclose" => {
                while self.tokens.token != b"$end" {
                    if !self.tokens.advance()? {
                        return Ok(false);
                    }
                }
            }
            _ if self.tokens.is_at_end => return Ok(false),
            _ => bail!("line {}: {} has no place after $enddefinitions", self.tokens.line, self.tokens.shown()),
        }
        Ok(true)
    }
}

/// From sigrok's `$comment Acquisition with 8/8 channels at 24 MHz $end`.
fn stated_rate(words: &[Vec<u8>]) -> Option<u64> {
    let [_, opening, .., number, unit, _] = words else { return None };
    let thousands = ["Hz", "kHz", "MHz", "GHz"].iter().position(|known| known.as_bytes() == unit)?;
    let hertz = str::from_utf8(number).ok()?.parse::<f64>().ok()? * 1000f64.powi(thousands as i32);
    (opening == b"Acquisition" && hertz >= 1.0).then_some(hertz.round() as u64)
}

/// The identifier that `wellen` gives this number: digits from `!` to `~`, the lowest first, with no zero.
fn identifier_of(source: SourceId) -> Vec<u8> {
    const BASE: usize = 94;
    let mut digits = Vec::new();
    let mut rest = source + 1;
    while rest > 0 {
        digits.push(b'!' + ((rest - 1) % BASE) as u8);
        rest = (rest - 1) / BASE;
    }
    digits
}

impl BufRead for VcdText {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.place == self.ready.len() {
            self.is_in_header = false;
            self.ready.clear();
            self.place = 0;
            let ending = Rc::clone(&self.ending);
            let mut ending = ending.borrow_mut();
            while ending.is_none() && self.ready.len() < CHUNK {
                *ending = self.read_item().transpose();
            }
            // A change that was begun before an error must not be passed on.
            self.ready.truncate(self.ready.iter().rposition(|&byte| byte == b'\n').map_or(0, |last| last + 1));
        }
        Ok(&self.ready[self.place..])
    }

    fn consume(&mut self, amount: usize) {
        self.place += amount;
    }
}

impl Read for VcdText {
    #[inline]
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        // `wellen` asks for a byte at a time.
        if let ([wanted], Some(&byte)) = (&mut *buffer, self.ready.get(self.place)) {
            *wanted = byte;
            self.place += 1;
            return Ok(1);
        }
        let length = self.fill_buf()?.read(buffer)?;
        self.consume(length);
        Ok(length)
    }
}

/// `wellen` goes back within the header, asks for the length so as to stop there, and rewinds when it has finished.
impl Seek for VcdText {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        match to {
            SeekFrom::End(_) | SeekFrom::Current(0) => {}
            SeekFrom::Start(place) if self.is_in_header => self.place = self.ready.len().min(place as usize),
            SeekFrom::Start(_) if self.ending.borrow().is_some() => {}
            _ => return Err(io::ErrorKind::Unsupported.into()),
        }
        self.is_measured = matches!(to, SeekFrom::End(_)) || (self.is_measured && to == SeekFrom::Current(0));
        Ok(if self.is_measured { u64::MAX } else { self.place as u64 })
    }
}
