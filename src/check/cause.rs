//! Why a circuit failed: it computes another code, or has a wrong tap, or a wrong entry of U.

use super::{Counterexample, Settings, Verdict, judge};
use crate::algebra::notation::constant_text;
use crate::algebra::{Field, Poly, Symbol};
use crate::bench::schedule::{Schedule, play};
use crate::bench::{Circuit, Driver, Outputs, random_frames};
use crate::code::{Code, Order};
use crate::error::Result;
use crate::identify;
use crate::netlist::Cell;
use crate::oracle::{Contract, Frames, Input, Role, TapUse};
use crate::text::{counted, joined};
use fastrand::Rng;
use std::fmt;

const MOST_NAMED: usize = 4;

#[derive(Clone)]
pub enum Cause {
    /// It is right for another code, and `contrast` says how that differs.
    OtherCode {
        noun: &'static str,
        contrast: String,
        is_proved: bool,
    },
    /// One frame of a trace is a word of another code.
    OtherCodeword {
        contrast: String,
    },
    /// The polynomial on its taps is not g(x).
    WrongTaps {
        field: Field,
        actual: Poly,
        needed: Poly,
    },
    /// Counted from 0.
    WrongEntryOfU {
        row: usize,
        column: usize,
        stored: Symbol,
    },
    PowerUp {
        register: String,
        value: u64,
        has_others: bool,
    },
    Undefined,
    /// It is right for a linear code of these sizes and this distance, which is not the claimed one.
    OtherLinearCode {
        n: usize,
        k: usize,
        distance: String,
    },
    /// This message's codeword is so near to that of zeros.
    LowDistance {
        message: String,
        distance: usize,
        claimed: usize,
    },
}

impl Cause {
    /// `verdict` is the circuit's for `other`. Nothing if it failed there too, or that is the claimed code.
    pub fn other_code(role: &Role, contract: &Contract, other: &Code, verdict: Verdict) -> Option<Cause> {
        let cause = Cause::OtherCode {
            noun: role.noun,
            contrast: contrast(contract, other)?,
            is_proved: verdict != Verdict::Sampled,
        };
        (verdict != Verdict::Failed).then_some(cause)
    }
}

impl fmt::Display for Cause {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Cause::OtherCode { noun, contrast, is_proved: true } => {
                write!(f, "this is a correct {noun}, for {contrast}")
            }
            Cause::OtherCode { noun, contrast, .. } => {
                write!(f, "in all that was sampled, this is a correct {noun}, for {contrast}")
            }
            Cause::OtherLinearCode { n, k, distance } => write!(
                f,
                "it has another linear code, with n={n}, k={k} and d={distance}; `lfsrsim identify` prints its matrix"
            ),
            Cause::LowDistance { message, distance, claimed } => write!(
                f,
                "its distance is {distance} and not {claimed}: the codewords of 0 and of {message} differ in {}",
                counted(distance, "bit")
            ),
            Cause::Undefined => f.write_str("an x reaches the output: it goes right only if that is taken as 0"),
            Cause::OtherCodeword { contrast } => write!(f, "this frame is a codeword for {contrast}"),
            Cause::WrongTaps { field, actual, needed } => {
                let differs = |&tap: &usize| actual.coefficient(tap) != needed.coefficient(tap);
                let wrong: Vec<usize> = (0..=needed.degree()).filter(differs).collect();
                let tap = |&tap: &usize| {
                    let [actual, needed] = [actual, needed].map(|poly| constant_text(field, poly.coefficient(tap)));
                    format!("tap {tap} multiplies by {actual}, g(x) needs {needed}")
                };
                // A stage that is stuck or cut off looks the same from outside.
                if wrong.iter().any(|&tap| actual.coefficient(tap) == 0) && field.size() > 2 {
                    f.write_str("it behaves as if ")?;
                }
                f.write_str(&joined(wrong.iter().take(MOST_NAMED).map(tap), "; "))?;
                if wrong.len() > MOST_NAMED {
                    write!(f, "; and {} more taps differ", wrong.len() - MOST_NAMED)?;
                }
                Ok(())
            }
            Cause::WrongEntryOfU { row, column, stored } => {
                write!(
                    f,
                    "row {}, column {} of U is {stored}, and the inverse of Q has {}",
                    row + 1,
                    column + 1,
                    1 - stored
                )
            }
            Cause::PowerUp { register, value, has_others } => {
                let others = if *has_others { " and others" } else { "" };
                write!(
                    f,
                    "uninitialised state reaches the output: it goes wrong when `{register}`{others} starts as {value}"
                )
            }
        }
    }
}

/// A cause is given only once it has been tried and found to account for the circuit.
pub fn explain(circuit: &Circuit, found: &Counterexample, settings: Settings) -> Result<Option<Cause>> {
    if let Some((schedule, opened)) = &found.schedule {
        return unknown_value(opened, schedule);
    }
    // What a seed does was learnt for a register of one length.
    let is_wired_for = |other: &Code| {
        circuit.environment.loading.is_none() || other.lfsr().is_ok_and(|lfsr| lfsr.degree() == circuit.contract.extent)
    };
    for other in recognise(circuit, settings)?.into_iter().filter(is_wired_for) {
        if let Ok(claimed) = circuit.claiming(&other)
            && let Some(cause) =
                Cause::other_code(circuit.contract.role, &circuit.contract, &other, judge(&claimed, settings)?.verdict)
        {
            return Ok(Some(cause));
        }
    }
    Ok(wrong_entries_of_u(circuit, settings)?.or(wrong_taps(circuit, settings)?))
}

/// Whether the schedule goes right once its power-up state, or each x, is 0.
fn unknown_value(circuit: &Circuit, schedule: &Schedule) -> Result<Option<Cause>> {
    let goes_right =
        |changed: &Schedule| Ok::<_, crate::Error>(changed != schedule && play(circuit, changed)?.failure.is_none());
    if let [(net, value), others @ ..] = &schedule.power_up[..]
        && goes_right(&Schedule { power_up: vec![], ..schedule.clone() })?
    {
        return Ok(Some(Cause::PowerUp {
            register: circuit.netlist.path(*net),
            value: *value,
            has_others: !others.is_empty(),
        }));
    }
    let mut defined = schedule.clone();
    for clock in &mut defined.clocks {
        let first = clock.values.len() - circuit.environment.undefined.len();
        clock.values[first..].fill(0);
    }
    Ok(goes_right(&defined)?.then_some(Cause::Undefined))
}

/// How `other` differs from the claimed code, and its name; nothing if it is that code.
fn contrast(contract: &Contract, other: &Code) -> Option<String> {
    let (asked, found) = (contract.code.to_string(), other.to_string());
    let keys = |spec: &str| spec.split([':', ',']).map(String::from).collect::<Vec<_>>();
    let dropped = keys(&asked)
        .into_iter()
        .skip(1)
        .filter(|key| !found.contains(&format!("{}=", key.split('=').next().unwrap_or_default())));
    let differences = keys(&found)
        .into_iter()
        .filter(|key| !keys(&asked).contains(key))
        .chain(dropped.map(|key| format!("no {key}")));
    let name = crate::code::presets::name_of(other).map_or(String::new(), |name| format!(", which is {name}"));
    (asked != found).then(|| format!("{}: --code {found}{name}", joined(differences, ", ")))
}

/// For a single frame out of a trace, where the design cannot be asked for more.
pub fn explain_codeword(contract: &Contract, message: &[Symbol], output: &[Symbol]) -> Option<Cause> {
    let block = contract.encoded_code()?;
    let word = [if output.len() < block.n { message } else { &[] }, output].concat();
    let found = identify::block_codes(&[word], Some(block.field.size()))
        .into_iter()
        .filter_map(|found| found.spec.parse::<Code>().ok());
    let other = found
        .into_iter()
        .find(|other| other.order == Order::High && other.as_block().is_some_and(|other| other.k == block.k))?;
    Some(Cause::OtherCodeword { contrast: contrast(contract, &other)? })
}

/// What the circuit gives for some frames, unless it breaks the handshake.
fn outputs_for(circuit: &Circuit, frames: &Frames) -> Result<Option<Frames>> {
    let mut outputs = Outputs::default();
    Driver::new(circuit, Default::default(), &[]).run(frames, &mut outputs)?;
    Ok(outputs.fault.is_none().then_some(outputs.frames))
}

fn is_right_on_a_few(circuit: &Circuit, rng: &mut Rng) -> bool {
    let frames = random_frames(circuit, 20, rng);
    let mut outputs = Outputs::default();
    let agreement = Driver::new(circuit, Default::default(), &[])
        .run(&frames, &mut outputs)
        .and_then(|()| outputs.compare(circuit, &frames));
    agreement.is_ok_and(|agrees| !agrees.contains(&false))
}

/// The codes of the same shape as the claimed one that the circuit does compute, best first.
pub fn recognise(circuit: &Circuit, settings: Settings) -> Result<Vec<Code>> {
    let contract = &circuit.contract;
    let mut rng = Rng::with_seed(settings.seed);
    let mut outputs = Frames::default();
    let inputs = telling_frames(circuit, &mut rng);
    // Each from reset, in case the circuit does not go back to its start between frames.
    for frame in 0..inputs.len() {
        let Some(output) = outputs_for(circuit, &inputs.slice(frame..frame + 1))? else { return Ok(vec![]) };
        outputs.push(output.frame(0), &[]);
    }
    // A CRC's conventions also decide how a design is wired to the bench, so its samples are all there is to go by.
    let holds = |code: &Code| {
        contract.crc().is_some() || circuit.claiming(code).is_ok_and(|other| is_right_on_a_few(&other, &mut rng))
    };
    Ok(codes_that_fit(contract, &inputs, &outputs).into_iter().filter(holds).take(3).collect())
}

/// Frames from whose answers a code can be worked out.
pub fn telling_frames(circuit: &Circuit, rng: &mut Rng) -> Frames {
    let contract = &circuit.contract;
    let long = (2 * contract.extent + 600).next_multiple_of(circuit.granule);
    let mut bits = |length: usize| (0..length).map(|_| rng.bool().into()).collect::<Vec<Symbol>>();
    match () {
        () if contract.scrambler().is_some() => {
            Frames::of([vec![0; long], Poly::monomial(long - 1).to_high(long), bits(long)])
        }
        // Several of one length give a CRC's polynomial, and other lengths its first value.
        () if contract.crc().is_some() => Frames::of(
            [4, 4, 4, 4, 4, 4, 5, 7].map(|units| bits(contract.input_length.unwrap_or(units * circuit.granule))),
        ),
        () if contract.input_length.is_some() => random_frames(circuit, 6, rng),
        () => Frames::of([vec![0; long]]),
    }
}

/// The codes of the contract's shape that might give these outputs, best first.
pub fn codes_that_fit(contract: &Contract, frames: &Frames, outputs: &Frames) -> Vec<Code> {
    const MOST_FRAMES: usize = 24;
    let is_usable = |&frame: &usize| contract.crc().is_none() || frames.span(frame).len().is_multiple_of(8);
    let each = (0..frames.len()).filter(is_usable).take(MOST_FRAMES);
    if contract.checks_crc() || each.clone().next().is_none() {
        return vec![];
    }
    let specs = match (contract.input, contract.crc()) {
        (Input::Message, _) => {
            let parity_only = contract.code.as_block().is_some_and(|block| outputs.span(0).len() < block.n);
            let word =
                |frame: usize| [if parity_only { frames.frame(frame) } else { &[] }, outputs.frame(frame)].concat();
            let found = identify::block_codes(&each.map(word).collect::<Vec<_>>(), Some(contract.input_field().size()));
            found
                .into_iter()
                .flat_map(|found| ["", ",form=product", ",form=evaluation"].map(|form| found.spec.clone() + form))
                .collect()
        }
        (Input::Nothing, _) => identify::sequences(outputs.frame(0), Some(contract.output_field.size()))
            .into_iter()
            .map(|found| found.spec)
            .collect(),
        (_, Some(crc)) => {
            let sample = |frame: usize| {
                (
                    frames.frame(frame).chunks(8).map(|bits| crc.byte_of(bits)).collect(),
                    crc.value_of(&outputs.frame(frame)[outputs.span(frame).len() - crc.width..]),
                )
            };
            identify::crcs(&each.map(sample).collect::<Vec<_>>(), crc.width)
                .into_iter()
                .map(|found| found.spec)
                .collect()
        }
        _ if contract.scrambler().is_some() && frames.len() > 1 && !frames.frame(0).contains(&1) => {
            let responses = identify::ScramblerResponses { to_zeros: outputs.frame(0), to_impulse: outputs.frame(1) };
            let found = identify::scrambler(&responses, contract.descrambles())
                .filter(|_| frames.span(0).len() == frames.span(1).len());
            found.map(|found| format!("scrambler:{}", found.keys())).into_iter().collect()
        }
        _ => Vec::<String>::new(),
    };
    // A circuit always takes the highest degree first, whichever way the user writes vectors.
    let order = if contract.code.order == Order::Low { ",order=low" } else { "" };
    let specs = specs.iter().filter(|spec| !spec.contains("order=low")).take(12);
    specs.filter_map(|spec| format!("{spec}{order}").parse().ok()).collect()
}

/// A single 1 brings a register's taps out. They are named only if the circuit is right for them.
fn wrong_taps(circuit: &Circuit, settings: Settings) -> Result<Option<Cause>> {
    let (contract, field) = (&circuit.contract, circuit.contract.input_field());
    let (Ok(g), Some(tap_use)) = (contract.code.generator(), contract.tap_use) else { return Ok(None) };
    let r = g.degree();
    let multiplies = tap_use == TapUse::Multiplies;
    let shift = match tap_use {
        TapUse::DividesShifted => r,
        TapUse::Divides if circuit.output_part(r + 1).end != contract.output_length(r + 1) => return Ok(None),
        TapUse::Multiplies | TapUse::Divides => 0,
    };
    let frames = Frames::of([
        Poly::monomial(if multiplies { 0 } else { r - shift }).to_high(contract.input_length.unwrap_or(r + 1))
    ]);
    let Some(outputs) = outputs_for(circuit, &frames)? else { return Ok(None) };
    let tail = |frame: usize| {
        Poly::from_high(&outputs.frame(frame)[if multiplies { 0 } else { outputs.span(frame).len() - r }..])
    };
    let (sign, needed) =
        (if shift > 0 { 1 } else { field.neg(1) }, if multiplies || shift == 0 { g.clone() } else { g.monic(field) });
    let actual = if multiplies {
        tail(0)
    } else {
        Poly::monomial(r).add_scaled(field, &tail(0), sign).scaled(field, needed.leading())
    };
    // With no tap left there is no register to speak of.
    if actual == needed || actual.degree() != r || (actual.weight() < 2 && needed.weight() > 2) {
        return Ok(None);
    }
    let Some(Ok(claimed)) = contract.code.with_generator(&actual).map(|code| circuit.claiming(&code)) else {
        return Ok(None);
    };
    Ok((judge(&claimed, settings)?.verdict != Verdict::Failed).then(|| Cause::WrongTaps {
        field: field.clone(),
        actual,
        needed,
    }))
}

/// It is named only if the circuit is right once that one entry is mended.
fn wrong_entries_of_u(circuit: &Circuit, settings: Settings) -> Result<Option<Cause>> {
    let Some((row, column, stored)) = first_wrong_entry_of_u(circuit) else { return Ok(None) };
    let mut mended = circuit.clone();
    let mut place = column as u32;
    for net in circuit.netlist.find_all("u_matrix.row") {
        let width = circuit.netlist[net].ty.bits();
        if place < width {
            mended.netlist.flip_stored_bit(net, row, width - 1 - place);
            break;
        }
        place -= width;
    }
    Ok((judge(&mended, settings)?.verdict != Verdict::Failed).then_some(Cause::WrongEntryOfU { row, column, stored }))
}

fn first_wrong_entry_of_u(circuit: &Circuit) -> Option<(usize, usize, Symbol)> {
    let (solomon, netlist) = (circuit.contract.code.as_block()?.solomon()?, &circuit.netlist);
    let words = netlist.find_all("u_matrix.row");
    let bits_of = |row: usize| {
        let word = |&net: &crate::netlist::Net| {
            if let Cell::Rom(entries) = &netlist[net].cell {
                (entries.get(row).copied().unwrap_or(0), netlist[net].ty.bits())
            } else {
                (0, 0)
            }
        };
        words
            .iter()
            .map(word)
            .flat_map(|(word, width)| (0..width).rev().map(move |bit| (word >> bit & 1) as Symbol))
            .collect::<Vec<_>>()
    };
    let u = (!words.is_empty()).then(|| solomon.u_matrix())?;
    let (row, stored) = (0..u.height())
        .map(|row| (row, bits_of(row)))
        .find(|(row, stored)| stored.len() == u.width() && *stored != u.rows()[*row])?;
    let column = stored.iter().zip(&u.rows()[row]).position(|(stored, needed)| stored != needed)?;
    Some((row, column, stored[column]))
}
