//! Whether an interface's pins are as wide as its code needs.

use super::{Assumption, Framing, Interface, Order};
use crate::bench::PortRole::*;
use crate::error::{Result, bail};
use crate::text::quoted;

/// Past so many lanes a port is more likely something else.
const MOST_LANES: usize = 4096;

impl Interface {
    /// Why the pins cannot carry the contract, if they cannot.
    pub fn require_fit(&self) -> Result<()> {
        let contract = &self.contract;
        if contract.takes_input() {
            let pin = self.pins.required(Data)?;
            let field = contract.input_field();
            // Only a mask can say that a beat is wider than the whole frame.
            let most = contract.input_length.filter(|_| !self.has(Keep)).unwrap_or(MOST_LANES);
            if !pin.width.is_multiple_of(field.bits() as usize) || !(1..=most).contains(&self.lanes(Data)) {
                let name = quoted(&pin.name);
                bail!("{name} is {} bits wide, which is not from 1 to {most} symbols of {field}", pin.width);
            }
            self.require_input_fit()?;
        }
        let state = self.first_state.len();
        if self.has_any(&[StateIn, StateOut]) && [StateIn, StateOut].map(|role| self.pins.width(role)) != [state; 2] {
            bail!("the state must have the {state} bits of the code's register, in and out");
        } else if matches!(self.timing.output.framing, Framing::Burst(_)) && !self.has(OutFirst) {
            bail!("a burst needs out_first to begin it");
        } else if self.has(ErrorPosition) {
            return self.require_list_fit();
        }
        let pin = self.pins.required(OutData)?;
        if !pin.width.is_multiple_of(contract.output_field.bits() as usize) || !self.output_fits() {
            let (name, role) = (quoted(&pin.name), contract.role.name);
            bail!("{name} is {} bits wide, which does not fit `{}` as {role}", pin.width, contract.code);
        }
        let per_lane = [(Data, [Valid, Ready, Last, Erased]), (OutData, [OutValid, Failed, Corrected, OutValid])];
        for (data, roles) in per_lane {
            if let Some(role) =
                roles.into_iter().find(|&role| ![0, 1, self.lanes(data)].contains(&self.pins.width(role)))
            {
                bail!("{} has neither one bit nor a bit for each symbol", quoted(&self.pins.name(role)));
            }
        }
        self.mask_unit(OutKeep).map(drop)
    }

    fn require_input_fit(&self) -> Result<()> {
        let lanes = self.lanes(Data);
        let units = lanes / self.mask_unit(Keep)?;
        let can_pad =
            self.contract.gives_crc() && self.gives_one_result() && self.contract.extent.is_multiple_of(lanes);
        if self.has(Count) && (self.pins.width(Count) > 32 || (units - 1) >> self.pins.width(Count) != 0) {
            bail!("{} does not have the width to count the data's bytes", quoted(&self.pins.name(Count)));
        } else if self.assumes(Assumption::Padding) && (!can_pad || self.has_any(&[Last, Ready, StateIn])) {
            bail!("zeros can follow a message only in whole words, and with no port for last or ready");
        } else if self.has(Erased) && self.pins.width(Erased) != lanes {
            bail!("{} needs a bit for each symbol of the data", quoted(&self.pins.name(Erased)));
        }
        Ok(())
    }

    fn require_list_fit(&self) -> Result<()> {
        let bits = self.contract.output_field.bits() as usize;
        let entries = self.list_entries();
        let has_values = self.pins.width(OutData) == entries * bits || (bits == 1 && !self.has(OutData));
        if !self.timing.part.is_errors() || entries == 0 || !has_values || !self.has_any(&[OutValid, Errors]) {
            bail!(
                "a list of errors needs `output = \"errors\"`, a valid or a count, and for each position a value on \
                 out_data unless the code is binary"
            );
        }
        Ok(())
    }

    /// How many positions `error_position` has side by side.
    pub fn list_entries(&self) -> usize {
        let width = self.pins.width(ErrorPosition);
        let least = self.contract.extent.next_power_of_two().ilog2().max(1) as usize;
        let most = self.contract.decoded_code().and_then(|code| code.radius().ok()).unwrap_or(1).max(1);
        let is_whole = |entries: &usize| width.is_multiple_of(*entries) && (least..=32).contains(&(width / entries));
        [most, 1].into_iter().find(is_whole).unwrap_or(0)
    }

    fn output_fits(&self) -> bool {
        let contract = &self.contract;
        let lanes = self.lanes(OutData);
        let is_masked = (self.has(OutKeep) && self.has(OutValid)) || self.pins.width(OutValid) > 1;
        let crc_width = contract.crc().map_or(0, |crc| crc.width);
        let is_register_end = matches!(self.timing.output.order, Order::TopBit | Order::BottomBit);
        match self.output_length() {
            _ if lanes == 0 || (contract.takes_input() && is_register_end) => false,
            _ if !contract.takes_input() => true,
            Some(length) if contract.input_length.is_some() => lanes <= length || is_masked,
            Some(length) => lanes == length || is_masked || (length.is_multiple_of(lanes) && !contract.checks_crc()),
            None => {
                let has_short_beats = self.has_any(&[Keep, Count]);
                lanes == self.lanes(Data) && (is_masked || (crc_width.is_multiple_of(lanes) && !has_short_beats))
            }
        }
    }
}
