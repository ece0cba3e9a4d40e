//! What has a role: a port, a part of one, or several side by side, as in `{data, ~check[3:0]}`.

use super::Port;
use crate::error::{Result, bail, error};
use crate::text::{joined, quoted, suggestion};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct PinBit {
    pub port: String,
    /// Counted from the port's low end.
    pub index: usize,
    pub is_inverted: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Pin {
    /// As it is written, but for the `~` of a pin that is inverted as a whole.
    pub name: String,
    pub width: usize,
    /// Lowest first.
    pub bits: Vec<PinBit>,
}

impl Pin {
    pub fn of(port: &Port) -> Pin {
        let bit = |index| PinBit { port: port.name.clone(), index, is_inverted: false };
        Pin { name: port.name.clone(), width: port.width, bits: (0..port.width).map(bit).collect() }
    }

    pub fn from_bits(bits: Vec<PinBit>, ports: &[Port]) -> Pin {
        let is_low = bits.iter().all(|bit| bit.is_inverted);
        let mut parts = Vec::new();
        let mut rest = &bits[..];
        while let Some(low) = rest.first() {
            let run = |step: isize| {
                let follows = |(place, bit): &(usize, &PinBit)| {
                    let is_alike = bit.port == low.port && bit.is_inverted == low.is_inverted;
                    is_alike && low.index.checked_add_signed(step * *place as isize) == Some(bit.index)
                };
                rest.iter().enumerate().take_while(follows).count()
            };
            let length = run(1).max(run(-1));
            let high = rest[length - 1].index;
            let is_whole = low.index == 0 && ports.iter().any(|port| port.name == low.port && port.width == length);
            let range = match length {
                _ if is_whole => String::new(),
                1 => format!("[{high}]"),
                _ => format!("[{high}:{}]", low.index),
            };
            parts.push(format!("{}{}{range}", if low.is_inverted && !is_low { "~" } else { "" }, low.port));
            rest = &rest[length..];
        }
        parts.reverse();
        let name = if parts.len() == 1 { parts.remove(0) } else { format!("{{{}}}", joined(parts, ",")) };
        Pin { name, width: bits.len(), bits }
    }

    /// The first is at the top.
    pub fn joining<'a>(parts: impl DoubleEndedIterator<Item = &'a Port>, ports: &[Port]) -> Pin {
        Pin::from_bits(parts.rev().flat_map(|port| Pin::of(port).bits).collect(), ports)
    }

    pub fn parse(text: &str, ports: &[Port]) -> Result<Pin> {
        let text = text.trim();
        // A port may have any name at all.
        if let Some(port) = ports.iter().find(|port| port.name == text) {
            return Ok(Pin::of(port));
        }
        let (is_low, text) = without_negation(text);
        let list = text.strip_prefix('{').and_then(|rest| rest.strip_suffix('}')).unwrap_or(text);
        let mut bits = Vec::new();
        for part in list.rsplit(',') {
            let (is_inverted, part) = without_negation(part);
            let (port, indices) = slice(part, ports)?;
            let is_inverted = is_inverted != is_low;
            bits.extend(indices.into_iter().map(|index| PinBit { port: port.name.clone(), index, is_inverted }));
        }
        Ok(Pin::from_bits(bits, ports))
    }

    pub fn is_low(&self) -> bool {
        self.bits.iter().all(|bit| bit.is_inverted)
    }

    /// What `parse` takes.
    pub fn text(&self) -> String {
        format!("{}{}", if self.is_low() { "~" } else { "" }, self.name)
    }

    pub fn inverted(mut self) -> Pin {
        for bit in &mut self.bits {
            bit.is_inverted = !bit.is_inverted;
        }
        self
    }

    pub fn low_if(self, is_low: bool) -> Pin {
        if is_low == self.is_low() { self } else { self.inverted() }
    }

    pub fn reversed(&self, ports: &[Port]) -> Pin {
        Pin::from_bits(self.bits.iter().rev().cloned().collect(), ports)
    }

    /// Whether it is made of more than one port.
    pub fn is_joined(&self) -> bool {
        self.bits.iter().any(|bit| bit.port != self.bits[0].port)
    }

    pub fn uses(&self, port: &str) -> bool {
        self.bits.iter().any(|bit| bit.port == port)
    }

    pub fn overlaps(&self, other: &Pin) -> bool {
        let (few, many) = if self.width < other.width { (self, other) } else { (other, self) };
        few.bits.iter().any(|bit| many.bits.iter().any(|other| other.index == bit.index && other.port == bit.port))
    }

    pub fn repeats_a_bit(&self) -> bool {
        let bits: std::collections::HashSet<_> = self.bits.iter().map(|bit| (&bit.port, bit.index)).collect();
        bits.len() < self.width
    }
}

fn without_negation(text: &str) -> (bool, &str) {
    let text = text.trim();
    text.strip_prefix(['~', '!']).map_or((false, text), |rest| (true, rest.trim()))
}

pub fn find<'a>(name: &str, ports: &'a [Port]) -> Result<&'a Port> {
    let names = || ports.iter().map(|port| &port.name);
    let port = ports.iter().find(|port| port.name == name);
    port.ok_or_else(|| error!("there is no port {}{}", quoted(name), suggestion(name, names())))
}

/// The port and its bits, lowest first.
fn slice<'a>(text: &str, ports: &'a [Port]) -> Result<(&'a Port, Vec<usize>)> {
    let split = text.strip_suffix(']').and_then(|rest| rest.rsplit_once('['));
    let (Some((name, range)), Err(_)) = (split, find(text, ports)) else {
        let port = find(text, ports)?;
        return Ok((port, (0..port.width).collect()));
    };
    let port = find(name.trim(), ports)?;
    let (high, low) = range.split_once(':').unwrap_or((range, range));
    match [high, low].map(|end| end.trim().parse::<usize>().ok().filter(|&index| index < port.width)) {
        [Some(high), Some(low)] if high >= low => Ok((port, (low..=high).collect())),
        [Some(high), Some(low)] => Ok((port, (high..=low).rev().collect())),
        _ => bail!("{} is not a part of {}, whose bits count from 0 to {}", quoted(text), quoted(name), port.width - 1),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_pin_is_written_as_it_is_read() {
        let port = |name: &str, width| Port { name: name.into(), width, is_input: None };
        let ports = [port("a", 8), port("b", 1), port("odd[2]", 3)];
        for text in ["a", "~b", "a[0:7]", "a[3]", "{a[7:4],~b,a[0:2]}", "~{a,b}", "odd[2]", "odd[2][1]", "{odd[2],b}"] {
            assert_eq!(Pin::parse(text, &ports).unwrap().text(), text);
        }
        let pin = Pin::parse("{ !b, a[1:2] }", &ports).unwrap();
        let bits: Vec<_> = pin.bits.iter().map(|bit| (bit.port.as_str(), bit.index, bit.is_inverted)).collect();
        assert_eq!(bits, [("a", 2, false), ("a", 1, false), ("b", 0, true)]);
        for text in ["a[8]", "a[", "{}", "c", "a[1:x]", "~"] {
            assert!(Pin::parse(text, &ports).is_err(), "{text}");
        }
    }
}
