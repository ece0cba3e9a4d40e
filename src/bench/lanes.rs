//! The test bench of the batch engine: each lane gets a few frames in a row, and all share one handshake.

use super::handshake::Transfer;
use super::outputs::FrameReport;
use super::ports::Ports;
use super::{Circuit, Outputs};
use crate::algebra::Symbol;
use crate::netlist::Netlist;
use crate::netlist::passes::{self, Bits};
use crate::oracle::Frames;
use crate::sim::Probe;
use crate::sim::batch::{
    Batch, Instructions, LANES, Plane, PlanePort, TILE, Tile, Watched, gather, lane_value, scatter,
};
use std::ops::Range;

/// A port that is the same in every lane, or one that is not.
#[derive(Clone, Copy)]
struct LanePort {
    shared: Option<Probe>,
    planes: Option<PlanePort>,
}

pub struct Lanes<'a> {
    circuit: &'a Circuit,
    pub batch: Batch,
    instructions: Instructions,
    ports: Ports<LanePort>,
    tile_in: Vec<Tile>,
    tile_out: Vec<Tile>,
    /// By lane: the places in its stream that came out corrected.
    marks: Vec<Vec<usize>>,
}

/// Some frames of one length, and room for what comes out for them.
pub struct Share<'a> {
    pub inputs: &'a Frames,
    pub frames: Range<usize>,
    pub frames_a_lane: usize,
    pub symbols: &'a mut [Symbol],
    pub reports: &'a mut [FrameReport],
}

impl<'a> Lanes<'a> {
    /// None unless the circuit has a handshake that the data cannot affect.
    pub fn new(circuit: &'a Circuit, instructions: Instructions) -> Option<Lanes<'a>> {
        let ports = Some(&circuit.ports).filter(|ports| ports.has_handshake())?;
        Lanes::of(circuit, passes::optimise(&circuit.netlist, &ports.nets(), Bits::Apart), instructions)
    }

    /// For another thread.
    pub fn twin(&self) -> Option<Lanes<'a>> {
        Lanes::of(self.circuit, self.batch.netlist().clone(), self.instructions)
    }

    fn of(circuit: &'a Circuit, optimised: Netlist, instructions: Instructions) -> Option<Lanes<'a>> {
        let ports = &circuit.ports;
        let data: Vec<_> = ports.inputs.iter().flat_map(|lane| lane.erased.into_iter().chain([lane.data])).collect();
        let mut watched = Vec::new();
        for lane in &ports.outputs {
            let nets = [Some(lane.data), lane.corrected, lane.failed, lane.errors];
            watched.extend(nets.into_iter().flatten().map(|net| Watched { net, when: lane.valid }));
        }

        let batch = Batch::new(optimised, &data, &watched, instructions)?;
        let handshake = ports.inputs.iter().map(|lane| lane.ready).chain(ports.outputs.iter().map(|lane| lane.valid));
        handshake.flatten().try_for_each(|net| batch.probe(net).map(drop))?;
        let has_planes = |net| data.contains(&net) || watched.iter().any(|watched| watched.net == net);
        let pins =
            ports.map(|net| LanePort { shared: batch.probe(net), planes: has_planes(net).then(|| batch.port(net)) });
        let tile = |field: &crate::algebra::Field| vec![Tile([[0; LANES]; TILE]); field.bits().div_ceil(8) as usize];
        let (tile_in, tile_out) = (tile(circuit.contract.input_field()), tile(&circuit.contract.output_field));
        Some(Lanes { circuit, batch, instructions, ports: pins, tile_in, tile_out, marks: vec![vec![]; LANES] })
    }

    /// Returns the places in the share's output that were corrected; nothing if the circuit broke the handshake.
    pub fn run(&mut self, share: Share) -> Option<Vec<usize>> {
        let Lanes { circuit, batch, instructions, ports, tile_in, tile_out, marks } = self;
        let Share { inputs, frames, frames_a_lane, symbols, reports } = share;
        let (length, offset) = (inputs.span(frames.start).len(), inputs.span(frames.start).start);
        let (streams, out_length) = (&inputs.symbols[offset..][..frames.len() * length], circuit.output_length(length));
        let (stride, out_stride) = (frames_a_lane * length, frames_a_lane * out_length);
        let erased = inputs.marks.iter().filter_map(|place| place.checked_sub(offset)).filter(|&at| at < streams.len());
        let mut erased: Vec<(usize, usize)> = erased.map(|place| (place % stride, place / stride)).collect();
        erased.sort_unstable();

        // The handshake does not depend on the data, so one stream of zeros stands for every lane's.
        let (zeros, mut timing) = (Frames::of(vec![vec![0; length]; frames_a_lane]), Outputs::default());
        timing.prepare(circuit, &zeros);
        let mut transfer = Transfer::new(circuit, &zeros, &mut timing, 0);
        let (mut sent, mut gathered, mut is_stale) = (0, usize::MAX, true);
        while !transfer.is_over() {
            transfer.offer(ports, None, |pin, value| pin.shared.into_iter().for_each(|probe| batch.set(probe, value)));
            for (index, lane) in ports.inputs.iter().enumerate().filter(|_| is_stale) {
                let (place, is_offered) = (sent + index, index < transfer.offered);
                if is_offered && place / TILE != gathered {
                    gathered = place / TILE;
                    gather(streams, stride, gathered * TILE, tile_in, *instructions);
                }
                for (plane, tile) in batch.planes_mut(lane.data.planes?).iter_mut().zip(&*tile_in) {
                    *plane = *if is_offered { &tile.0[place % TILE] } else { &[0; LANES] };
                }
                if let Some(port) = lane.erased.and_then(|pin| pin.planes) {
                    let (flags, from) = (&mut batch.planes_mut(port)[0], erased.partition_point(|&(at, _)| at < place));
                    flags.fill(0);
                    let here = erased[from..].iter().take_while(|&&(at, _)| at == place && is_offered);
                    here.for_each(|&(_, lane)| flags[lane] = 1);
                }
            }
            batch.clock();
            let tick = transfer.collect(ports, |pin| pin.shared.map_or(0, |probe| batch.get(probe)));
            (sent, is_stale) = (sent + tick.taken, tick.taken > 0);
            for &(index, place) in tick.given {
                let (lane, read) = (&ports.outputs[index], |pin: Option<LanePort>| Some(batch.planes(pin?.planes?)));
                tile_out.iter_mut().zip(read(Some(lane.data))?).for_each(|(tile, plane)| tile.0[place % TILE] = *plane);
                if place % TILE == TILE - 1 || place + 1 == out_stride {
                    scatter(symbols, out_stride, place + 1, tile_out, *instructions);
                }
                read(lane.corrected).inspect(|flags| for_each_set(&flags[0], |lane| marks[lane].push(place)));
                if (lane.failed.is_some() || lane.errors.is_some()) && (place + 1) % out_length == 0 {
                    let (failed, errors) = (read(lane.failed), read(lane.errors));
                    for (lane, report) in reports.iter_mut().skip(place / out_length).step_by(frames_a_lane).enumerate()
                    {
                        report.failed = failed.map(|planes| planes[0][lane] != 0);
                        report.errors = errors.map(|planes| lane_value(planes, lane));
                    }
                }
            }
        }
        for (report, shared) in reports.iter_mut().zip(timing.reports.iter().cycle()) {
            *report = FrameReport { failed: report.failed, errors: report.errors, ..*shared };
        }
        let mut corrected = Vec::new();
        for (lane, places) in marks.iter_mut().enumerate() {
            corrected.extend(places.drain(..).map(|place| lane * out_stride + place).filter(|&at| at < symbols.len()));
        }
        timing.fault.is_none().then_some(corrected)
    }
}

/// Each flag is 0 or 1.
fn for_each_set(flags: &Plane, mut visit: impl FnMut(usize)) {
    for (group, flags) in flags.as_chunks::<64>().0.iter().enumerate() {
        let words = flags.as_chunks::<8>().0.iter().enumerate();
        // Bit 8j + i stands for byte j of word i.
        let mut set = words.fold(0, |set, (index, word)| set | u64::from_le_bytes(*word) << index);
        while set != 0 {
            let bit = set.trailing_zeros() as usize;
            visit(64 * group + 8 * (bit % 8) + bit / 8);
            set &= set - 1;
        }
    }
}
