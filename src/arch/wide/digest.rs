//! Circuits that take a frame and give one word for it: a CRC, a verdict, or syndromes.
//!
//! ```text
//!                      ┌─────────────────────┐
//!                      ▼                     │
//! tdata ─►[ mask ]─►[ A^W·r + B·u ]─►[ r ]───┴─►[ A^-z ]─► result
//!            ▲ tkeep                                ▲ z, the symbols that the last word lacked
//! ```
//!
//! A short word is filled with zeros, which the register takes like any symbols. A^-z then takes them back, a bit of z
//! at a time. The result stays in the register until it is taken, so each frame costs one more clock.

use super::network::{Network, bits_of};
use super::register::{Affine, SerialRegister, columns, divide, product};
use super::transform::Transform;
use super::{Incoming, Words, bits_of_port, conventional, stages};
use crate::algebra::{Field, Matrix, Poly, Symbol};
use crate::arch::crc_checker::is_residue;
use crate::code::{BlockCode, Code, Crc};
use crate::error::{Result, bail};
use crate::netlist::bus::{self, WideWord};
use crate::netlist::expr::{Signal, join, mux, sum};
use crate::netlist::{Builder, Clocking, Expr, Net, Type};

pub fn crc(b: &mut Builder, code: &Code, words: Words) -> Result<()> {
    let crc = code.crc_model()?;
    let held = remainder_of_message(b, crc, words)?;
    let bit = |place: usize| {
        let stage = held[if crc.refout { crc.width - 1 - place } else { place }];
        if crc.xorout >> place & 1 == 1 { !stage } else { stage.into() }
    };
    WideWord::output(b, bus::OUT_DATA, &(0..crc.width).map(bit).collect::<Vec<_>>(), 1);
    Ok(())
}

pub fn crc_checker(b: &mut Builder, code: &Code, words: Words) -> Result<()> {
    let crc = code.crc_model()?;
    let held = remainder_of_message(b, crc, words)?;
    b.output(bus::OUT_DATA, &Type::BIT, is_residue(crc, &held));
    Ok(())
}

fn remainder_of_message(b: &mut Builder, crc: &Crc, words: Words) -> Result<Vec<Net>> {
    let binary = Field::binary();
    let register = SerialRegister {
        field: binary.clone(),
        first: Poly::from_digits(crc.init, 2).to_high(crc.width).into_iter().rev().collect(),
        input_bits: 1,
        clock: Box::new(|stages, bit| divide(&binary, &crc.generator, stages, 0, bit)),
    };
    let fill = if words.may_end_short() { Fill::ByKeep } else { Fill::Fixed(0) };
    Digest { register: &register, words, fill, is_low_bit_first: crc.refin }.wire_up(b)
}

pub fn syndrome_bank(b: &mut Builder, code: &Code, words: Words) -> Result<()> {
    let block = code.block()?;
    let checks = block.checks()?;
    let Some(roots) = checks.roots() else { bail!("a punctured code has no roots to look ahead with; try --parallel") };
    let horner = |stages: &mut [Symbol], symbol: Symbol| {
        for (stage, &root) in stages.iter_mut().zip(&roots) {
            *stage = checks.field.mul(*stage, root) ^ checks.embed(conventional(block, symbol));
        }
        0
    };
    let register = SerialRegister {
        field: checks.field.clone(),
        first: vec![0; checks.count],
        input_bits: words.symbol_bits,
        clock: Box::new(horner),
    };
    let syndromes = of_word(b, block, &register, words)?;
    WideWord::output(b, bus::OUT_DATA, &syndromes, checks.field.bits() as usize);
    Ok(())
}

pub fn syndrome_divider(b: &mut Builder, code: &Code, words: Words) -> Result<()> {
    let block = code.block()?;
    let g = code.generator()?.monic(&block.field);
    let register = SerialRegister {
        field: block.field.clone(),
        first: vec![0; g.degree()],
        input_bits: words.symbol_bits,
        clock: Box::new(|stages, symbol| divide(&block.field, &g, stages, conventional(block, symbol), 0)),
    };
    let mut remainder = of_word(b, block, &register, words)?;
    remainder.reverse();
    WideWord::output(b, bus::OUT_DATA, &remainder, words.symbol_bits);
    Ok(())
}

/// The stages after a received word, less what its mask would leave in them.
fn of_word(b: &mut Builder, code: &BlockCode, register: &SerialRegister, words: Words) -> Result<Vec<Expr>> {
    let fill = Fill::Fixed(words.lanes - words.in_last_word("n", code.n)?);
    let held = Digest { register, words, fill, is_low_bit_first: true }.wire_up(b)?;
    let mut of_mask = register.first.clone();
    for &symbol in code.mask.iter().flat_map(|mask| &mask.word) {
        (register.clock)(&mut of_mask, symbol);
    }
    Ok(held.into_iter().zip(of_mask).map(|(stage, added)| stage + added).collect())
}

/// How many symbols a frame's last word lacks.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Fill {
    Fixed(usize),
    ByKeep,
}

struct Digest<'a> {
    register: &'a SerialRegister<'a>,
    words: Words,
    fill: Fill,
    is_low_bit_first: bool,
}

struct Control {
    accept: Net,
    /// The register's: `accept`, as late as the input matrix is.
    clocking: Clocking,
}

impl Digest<'_> {
    /// Everything but `m_axis_tdata`. Returns the serial register's stages, as they are when that is valid.
    fn wire_up(&self, b: &mut Builder) -> Result<Vec<Net>> {
        let Digest { register, words, fill, .. } = *self;
        let state_bits = register.state_bits();
        let ahead = register.look_ahead(words.lanes, false)?;
        let mut feedback = columns(&ahead.matrix, 0..state_bits);
        let mut input = columns(&ahead.matrix, state_bits..ahead.matrix.width());
        let mut output = match fill {
            Fill::Fixed(symbols @ 1..) => Some(register.undoing(symbols)?),
            _ => None,
        };
        let incoming = words.incoming(b, fill != Fill::Fixed(0));
        let r = if words.wide.transformed {
            let Transform { back, forth } = Transform::of(&feedback, &input)?;
            feedback = product(&product(&forth, &feedback), &back);
            input = product(&forth, &input);
            output = Some(output.map_or(back.clone(), |undoing| product(&undoing, &back)));
            stages(b, &Type::BIT, &forth.apply(&Field::binary(), &register.bits_of(&register.first)))
        } else {
            stages(b, &Type::of(&register.field), &register.first)
        };

        let pipeline = words.wide.stages;
        let undoings =
            if fill == Fill::ByKeep { Type::holding(words.lanes / words.unit - 1).bits() as usize } else { 0 };
        let after_loop = if output.is_some() { pipeline } else { 0 } + if pipeline > 0 { undoings } else { 0 };
        let control = control(b, &incoming, pipeline, pipeline + after_loop);
        let u = self.masked(b, &incoming);
        let next = self.next_state(b, &r, u, feedback, input);
        for (&stage, next) in r.iter().zip(next) {
            b.next(stage, next, control.clocking);
        }

        let mut held = r;
        if let Some(output) = output {
            let about = if words.wide.transformed {
                "the serial register's value, from the transformed one's"
            } else {
                "takes back the zeros that filled the last word"
            };
            held = self.times(b, ("output_matrix", about), output, &held, pipeline);
        }
        if let (Some(keep), Fill::ByKeep) = (&incoming.keep, fill) {
            held = self.without_fill(b, held, keep, undoings, &control)?;
        }
        Ok(held)
    }

    /// The input's bits in the order of the matrix's columns, with zeros where `tkeep` is 0.
    fn masked(&self, b: &mut Builder, incoming: &Incoming) -> Vec<Expr> {
        let words = self.words;
        let place = |turn: usize| bus::place_of_message_bit(turn, words.wide.bits, self.is_low_bit_first);
        let bits = match &incoming.keep {
            None => bits_of_port(&incoming.data),
            Some(keep) => b.block("mask", "fills a short word with zeros", |b| {
                let size = words.unit * words.symbol_bits;
                let part = |index: usize| {
                    let is_kept = keep.slice(place(index * size) / size, 1);
                    b.wire(&format!("u{index}"), mux(is_kept, incoming.data.slice(index * size, size), 0))
                };
                let parts: Vec<Net> = (0..keep.bits()).map(part).collect();
                bits_of(b, &parts)
            }),
        };
        (0..bits.len()).map(|turn| bits[place(turn)].clone()).collect()
    }

    fn next_state(
        &self,
        b: &mut Builder,
        r: &[Net],
        mut u: Vec<Expr>,
        feedback: Matrix,
        mut input: Matrix,
    ) -> Vec<Net> {
        let wide = self.words.wide;
        let size = feedback.height();
        let mut about = self.words.about();
        if wide.transformed || wide.stages > 0 {
            let map = &Affine::linear(input);
            let network = Network {
                name: "input_matrix",
                about: "what the word adds to the register",
                map,
                ty: &Type::BIT,
                banks: &[("v", size)],
                stages: wide.stages,
            };
            u = network.build(b, &u).into_iter().map(Expr::from).collect();
            input = Matrix::from_fn(size, size, |row, column| (row == column).into());
            about = if wide.transformed {
                "the transformed register: a shift and its feedback taps, plus v".into()
            } else {
                about.replace("B·u", "v")
            };
        }
        let rows = feedback.rows().iter().zip(input.rows()).map(|(left, right)| [&left[..], right].concat());
        let network = Network {
            name: "look_ahead",
            about: &about,
            map: &Affine::linear(Matrix::from_rows(rows)),
            ty: &b.type_of(r[0]),
            banks: &[("next", r.len())],
            stages: 0,
        };
        network.build(b, &[bits_of(b, r), u].concat())
    }

    /// A matrix times `held`, as the serial register's stages.
    fn times(
        &self,
        b: &mut Builder,
        (name, about): (&str, &str),
        matrix: Matrix,
        held: &[Net],
        stages: usize,
    ) -> Vec<Net> {
        let ty = &Type::of(&self.register.field);
        let network = Network {
            name,
            about,
            map: &Affine::linear(matrix),
            ty,
            banks: &[("y", self.register.first.len())],
            stages,
        };
        network.build(b, &bits_of(b, held))
    }

    fn without_fill(
        &self,
        b: &mut Builder,
        mut held: Vec<Net>,
        keep: &WideWord,
        steps: usize,
        control: &Control,
    ) -> Result<Vec<Net>> {
        let lacking = b.block("control", "", |b| {
            // The zeros of tkeep are all at its top, so every 2^j-th of them flips bit j of their number.
            let bit =
                |j: usize| sum((1 << j..keep.bits()).step_by(1 << j).map(|zeros| !keep.slice(keep.bits() - zeros, 1)));
            let lacking = b.register("lacking", &Type::Word(steps as u32));
            b.next(
                lacking,
                join((0..steps).rev().map(bit)),
                Clocking { enable: Some(control.accept), ..control.clocking },
            );
            lacking
        });
        for step in 0..steps {
            let symbols = self.words.unit << step;
            let about = format!("A^-{symbols}, which takes back {}", crate::text::counted(symbols, "zero"));
            let undone = self.times(b, (&format!("undo{step}"), &about), self.register.undoing(symbols)?, &held, 0);
            held = b.block(&format!("choose{step}"), &format!("uses undo{step} if bit {step} of lacking is 1"), |b| {
                let chosen = |(index, (&kept, undone)): (usize, (&Net, Net))| {
                    let value = mux(lacking.bit(step), undone, kept);
                    if self.words.wide.stages == 0 {
                        return b.wire(&format!("y{index}"), value);
                    }
                    let register = b.register(&format!("y{index}"), &b.type_of(kept));
                    b.next(register, value, Clocking::ALWAYS);
                    register
                };
                held.iter().zip(undone).enumerate().map(chosen).collect()
            });
        }
        Ok(held)
    }
}

/// The input matrix takes `lag` clocks, and the result is there `wait` clocks later than with no pipeline.
fn control(b: &mut Builder, incoming: &Incoming, lag: usize, wait: usize) -> Control {
    let out_ready = b.input(bus::OUT_READY, &Type::BIT);
    let (closed, valid, control) =
        b.block("control", "takes words until tlast, and then holds the result until it is taken", |b| {
            let closed = b.register("closed", &Type::BIT);
            let accept = b.wire("accept", incoming.valid & !closed);
            let finished = b.declare("finished", &Type::BIT);
            b.next(closed, incoming.last, Clocking::on(accept).cleared_by(finished));
            let mut valid = closed;
            if wait > 0 {
                let waited = b.register("waited", &Type::holding(wait));
                valid = b.wire("is_due", waited.equals(wait));
                let waiting = b.wire("waiting", closed & !valid);
                b.next(waited, waited + 1, Clocking::on(waiting).cleared_by(finished));
            }
            b.drive(finished, valid & out_ready);
            let on_the_way = b.registers("on_the_way", &Type::BIT, lag);
            crate::arch::parts::taps::delay_line(b, &on_the_way, accept, Clocking::ALWAYS);
            let clocking = Clocking::on(on_the_way.last().copied().unwrap_or(accept)).cleared_by(finished);
            (closed, valid, Control { accept, clocking })
        });
    b.output(bus::IN_READY, &Type::BIT, !closed);
    b.output(bus::OUT_VALID, &Type::BIT, valid);
    control
}
