//! The `[interface]` table of a circuit file that was saved from a design: what its bench may do to it, and the rules
//! that its ports must keep. Nets go by their paths.

use super::environment::{Environment, Loading, Rule};
use super::{Circuit, Pacing};
use crate::algebra::Symbol;
use crate::error::{Result, bail, error};
use crate::netlist::{Cell, Net, Netlist};
use crate::oracle::{OutputPart, Strictness};
use crate::text::quoted;
use serde::{Deserialize, Serialize};

const MOST_CLOCKS: u64 = 1 << 24;

#[derive(Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Saved {
    part: OutputPart,
    granule: usize,
    shortest: usize,
    few_errors: bool,
    reset: Option<String>,
    stall: Option<String>,
    stall_is_back_pressure: bool,
    giving: Option<String>,
    idle_data: Option<String>,
    noise: Vec<String>,
    undefined: Vec<String>,
    /// Each register, and a mask in hexadecimal.
    uninitialised: Vec<(String, String)>,
    pacing: Pacing,
    holds_offers: bool,
    sink_may_wait: bool,
    slowness: u64,
    delay: u64,
    load: Option<SavedLoading>,
    /// The net that is 1 when it is broken, the port, and what the port then does.
    assertions: Vec<(String, String, String)>,
    /// The report's sentences, which mean nothing here.
    terms: Option<toml::Value>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct SavedLoading {
    strobe: String,
    after: usize,
    seed: Vec<(String, Vec<Symbol>)>,
    base: Vec<Symbol>,
}

impl Circuit {
    /// Its netlist, with all that `Circuit::new` needs to make the same circuit.
    pub fn with_interface(&self, terms: toml::Value) -> Result<Netlist> {
        let path = |net: &Net| self.netlist.path(*net);
        let environment = &self.environment;
        let seed =
            |loading: &Loading| loading.seed.iter().map(|(net, response)| (path(net), response.clone())).collect();
        let saved = Saved {
            part: self.part,
            granule: self.granule,
            shortest: self.contract.shortest(),
            few_errors: self.strictness == Strictness::WithinDistance,
            reset: environment.reset.as_ref().map(path),
            stall: environment.stall.as_ref().map(path),
            stall_is_back_pressure: environment.stall_is_back_pressure,
            giving: environment.giving.as_ref().map(path),
            idle_data: environment.idle_data.as_ref().map(path),
            noise: environment.noise.iter().map(path).collect(),
            undefined: environment.undefined.iter().map(path).collect(),
            uninitialised: environment
                .uninitialised
                .iter()
                .map(|(net, mask)| (path(net), format!("{mask:x}")))
                .collect(),
            pacing: environment.pacing,
            holds_offers: environment.holds_offers,
            sink_may_wait: environment.sink_may_wait,
            slowness: environment.slowness,
            delay: environment.delay,
            load: environment.loading.as_ref().map(|load| SavedLoading {
                strobe: path(&load.strobe),
                after: load.after,
                seed: seed(load),
                base: load.base.clone(),
            }),
            assertions: environment
                .rules
                .iter()
                .map(|rule| (path(&rule.broken), rule.port.clone(), rule.what.clone()))
                .collect(),
            terms: Some(terms),
        };
        let mut netlist = self.netlist.clone();
        netlist.interface = Some(toml::Table::try_from(saved).map_err(|error| error!("{error}"))?);
        Ok(netlist)
    }

    pub(super) fn restore_interface(mut self) -> Result<Circuit> {
        let Some(table) = self.netlist.interface.clone() else { return Ok(self) };
        let saved: Saved = table.try_into().map_err(|error| error!("{}", crate::text::printable(error.message())))?;
        let netlist = &self.netlist;
        let paths: std::collections::HashMap<String, Net> =
            netlist.named_nets().map(|net| (netlist.path(net), net)).collect();
        let find = |path: &String, kind: &str, is_right: &dyn Fn(Net) -> bool| {
            paths
                .get(path)
                .copied()
                .filter(|&net| is_right(net))
                .ok_or_else(|| error!("there is no {kind} {}", quoted(path)))
        };
        let flag = |path: &String| find(path, "net of one bit", &|net| netlist[net].ty.bits() == 1);
        let stand_in = |path: &String| find(path, "constant", &|net| netlist[net].constant() == Some(0));
        let strobe = |path: &String| stand_in(path).and(flag(path));
        let unknown = |(path, mask): &(String, String)| {
            let net = find(path, "register", &|net| matches!(netlist[net].cell, Cell::Delay { .. }))?;
            Ok((
                net,
                u64::from_str_radix(mask, 16).map_err(|_| error!("{} is no mask", quoted(mask)))?
                    & netlist[net].ty.largest(),
            ))
        };
        let is_response = |symbols: &[Symbol]| {
            symbols.len() == self.contract.extent
                && symbols.iter().all(|&symbol| u32::from(symbol) < self.contract.output_field.size())
        };
        let loading = |SavedLoading { strobe: load, after, seed, base }| {
            if self.contract.takes_input()
                || after as u64 > MOST_CLOCKS
                || !is_response(&base)
                || !seed.iter().all(|(_, response)| is_response(response))
            {
                bail!("the load does not fit the code");
            }
            let seed =
                seed.into_iter().map(|(path, response)| Ok((strobe(&path)?, response))).collect::<Result<_>>()?;
            Ok(Loading { strobe: strobe(&load)?, after, seed, base })
        };
        let rule = |(path, port, what): (String, String, String)| Ok(Rule { broken: flag(&path)?, port, what });
        let is_block = self.contract.input_length.is_some() && self.ports.has_handshake();
        let part_fits =
            saved.part == self.part || (is_block && self.contract.decodes() != (saved.part == OutputPart::Parity));
        let granule_fits =
            (1..=1 << 16).contains(&saved.granule) && saved.granule.is_multiple_of(self.contract.granule());
        if !part_fits
            || !granule_fits
            || saved.shortest > 1 << 17
            || saved.slowness > 1 << 14
            || saved.delay > MOST_CLOCKS
        {
            bail!("its part, granule, slowness or delay does not fit the circuit");
        }
        let environment = Environment {
            reset: saved.reset.as_ref().map(strobe).transpose()?,
            stall: saved.stall.as_ref().map(strobe).transpose()?,
            stall_is_back_pressure: saved.stall_is_back_pressure,
            giving: saved.giving.as_ref().map(flag).transpose()?,
            idle_data: saved.idle_data.as_ref().map(stand_in).transpose()?,
            noise: saved.noise.iter().map(stand_in).collect::<Result<_>>()?,
            undefined: saved.undefined.iter().map(stand_in).collect::<Result<_>>()?,
            uninitialised: saved.uninitialised.iter().map(unknown).collect::<Result<_>>()?,
            loading: saved.load.map(loading).transpose()?,
            rules: saved.assertions.into_iter().map(rule).collect::<Result<_>>()?,
            pacing: saved.pacing,
            holds_offers: saved.holds_offers,
            has_quiet_flags: true,
            sink_may_wait: saved.sink_may_wait,
            slowness: saved.slowness,
            delay: saved.delay,
        };
        self.contract = self.contract.for_frames_from(saved.shortest);
        self.strictness = if saved.few_errors { Strictness::WithinDistance } else { Strictness::Lenient };
        Ok(Circuit { environment, part: saved.part, granule: saved.granule, ..self })
    }
}
