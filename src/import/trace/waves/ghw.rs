//! GHDL's own format. `wellen` cannot stream it, so it is held in memory, compressed.

use super::file::rewound;
use super::guard::damaged;
use super::{Body, Ending, OnChange, SourceId, Waves, hierarchy};
use crate::error::Result;
use std::cell::RefCell;
use std::fs::File;
use wellen::SignalRef;
use wellen::simple::Waveform;

pub fn open(file: File) -> Result<Waves> {
    let waveform = wellen::simple::read_from_reader(rewound(&file)?).map_err(damaged)?;
    let header = waveform.hierarchy();
    let scopes = hierarchy::scopes(header);
    let timescale = hierarchy::timescale(header);
    Ok(Waves { scopes, timescale, body: Box::new(RefCell::new(waveform)) })
}

impl Body for RefCell<Waveform> {
    fn changes(&self, sources: &[SourceId], on_change: OnChange) -> Result<Ending> {
        let wanted: Vec<SignalRef> = sources.iter().copied().filter_map(SignalRef::from_index).collect();
        let mut waveform = self.borrow_mut();
        waveform.load_signals(&wanted);
        let signals = wanted.iter().filter_map(|&id| Some((id.index(), waveform.get_signal(id)?)));
        let mut streams: Vec<_> = signals.map(|(source, signal)| (source, signal.iter_changes().peekable())).collect();
        let mut digits = Vec::new();
        for (step, &time) in (0..).zip(waveform.time_table()) {
            for (source, changes) in &mut streams {
                while let Some((_, value)) = changes.next_if(|&(at, _)| at <= step) {
                    if on_change(time, *source, hierarchy::spelt(value, &mut digits)).is_break() {
                        return Ok(Ending::Stopped);
                    }
                }
            }
        }
        Ok(Ending::Whole)
    }
}
