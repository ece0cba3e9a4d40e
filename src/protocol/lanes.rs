//! Where the symbols of a beat lie on a data pin, and which bit of a mask goes with each.

use super::{Channel, Interface, Order};
use crate::bench::PortRole::{self, *};
use crate::error::{Result, bail};
use crate::text::quoted;

impl Order {
    pub fn begins_low(self) -> bool {
        matches!(self, Order::LowFirst | Order::LowOctetHighBit | Order::BottomBit)
    }
}

impl Interface {
    fn channel_of(&self, role: PortRole) -> Channel {
        if role.spec().is_input { self.timing.input } else { self.timing.output }
    }

    /// For each lane of a data pin, in the order that they are sent: which symbol of the pin it is, from the low end.
    pub fn lane_places(&self, role: PortRole) -> Vec<usize> {
        let contract = &self.contract;
        let field = if role == Data { contract.input_field() } else { &contract.output_field };
        let count = self.pins.width(role) / field.bits() as usize;
        let order = self.channel_of(role).order;
        let (begins_low, flips_octets) = match contract.crc() {
            _ if self.pins.is_numbered(role) => (false, false),
            // A CRC's value is a number, and the model decides the order within each byte of its message.
            Some(crc) if role == OutData && self.gives_one_result() => (crc.refout && !self.has(StateOut), false),
            Some(crc) => (order.begins_low(), order.begins_low() != crc.refin),
            None => (order.begins_low(), matches!(order, Order::HighOctetLowBit | Order::LowOctetHighBit)),
        };
        let mut places: Vec<usize> = if begins_low { (0..count).collect() } else { (0..count).rev().collect() };
        if flips_octets {
            places.chunks_mut(if count.is_multiple_of(8) { 8 } else { count }).for_each(<[usize]>::reverse);
        }
        places.truncate(self.lanes(role));
        places
    }

    /// For each bit of the output pin, whether the caller of a next-state function inverts it to make the CRC.
    pub fn final_inversions(&self) -> Vec<bool> {
        let crc = self.contract.crc().filter(|_| self.has(StateOut));
        crc.map_or(vec![], |crc| crc.bits_sent(crc.xorout).into_iter().rev().map(|bit| bit == 1).collect())
    }

    /// For each output lane, the bits of the design's ports that it is made of.
    pub fn output_lane_bits(&self) -> Vec<Vec<super::PinBit>> {
        let mut bits = self.pins.get(OutData).map_or(vec![], |pin| pin.bits.clone());
        bits.iter_mut().zip(self.final_inversions()).for_each(|(bit, is_inverted)| bit.is_inverted ^= is_inverted);
        let width = self.contract.output_field.bits() as usize;
        self.lane_places(OutData).into_iter().map(|place| bits[place * width..][..width].to_vec()).collect()
    }

    /// How many lanes go with one bit of a mask, or with one unit of a count.
    pub fn mask_unit(&self, mask: PortRole) -> Result<usize> {
        let lanes = self.lanes(if mask == Keep { Data } else { OutData });
        match self.pins.width(mask) {
            0 if self.contract.input_field().size() == 2 && lanes.is_multiple_of(8) => Ok(8),
            0 => Ok(1),
            bits if lanes.is_multiple_of(bits) => Ok(lanes / bits),
            _ => bail!("{} does not have a bit for each byte or symbol of its data", quoted(&self.pins.name(mask))),
        }
    }

    /// Takes the bits of a mask from its pin's order to that in which they are sent, and back.
    pub fn in_mask_order<T>(&self, mask: PortRole, mut bits: Vec<T>) -> Vec<T> {
        if !self.channel_of(mask).order.begins_low() || self.pins.is_numbered(mask) {
            bits.reverse();
        }
        bits
    }

    /// The lanes that a frame of one length leaves empty in its one short beat.
    pub fn empty_lanes(&self, role: PortRole) -> std::ops::Range<usize> {
        let lanes = self.lanes(role);
        let length = if role == Data { self.contract.input_length } else { self.output_length() };
        let empty = length.map_or(0, |length| length.next_multiple_of(lanes) - length);
        if self.channel_of(role).pads_first { 0..empty } else { lanes - empty..lanes }
    }
}
