//! A Value Change Dump, streamed by `wellen`.

use super::file::TextFile;
use super::guard::damaged;
use super::vcd_text::VcdText;
use super::{Body, Ending, OnChange, SourceId, Waves, hierarchy};
use crate::error::Result;
use wellen::stream::{Filter, StreamError, StreamingWaveform};
use wellen::{LoadOptions, SignalRef};

pub fn open(file: TextFile) -> Result<Waves> {
    let stream = stream(VcdText::new(file.reader()?, &[])?)?;
    let header = stream.hierarchy();
    Ok(Waves { scopes: hierarchy::scopes(header), timescale: hierarchy::timescale(header), body: Box::new(file) })
}

fn stream(text: VcdText) -> Result<StreamingWaveform<VcdText>> {
    Ok(wellen::viewers::read_header(text, &LoadOptions::default()).map_err(damaged)?.into())
}

impl Body for TextFile {
    fn times(&self, _: &[SourceId], on_time: &mut dyn FnMut(u64)) -> Result<()> {
        VcdText::new(self.reader()?, &[])?.times(on_time)
    }

    fn sample_rate(&self) -> Result<Option<u64>> {
        Ok(VcdText::new(self.reader()?, &[])?.sample_rate)
    }

    fn changes(&self, sources: &[SourceId], on_change: OnChange) -> Result<Ending> {
        let text = VcdText::new(self.reader()?, sources)?;
        let ending = text.ending.clone();
        let wanted: Vec<SignalRef> = sources.iter().copied().filter_map(SignalRef::from_index).collect();
        let mut digits = Vec::new();
        let streamed = stream(text)?.stream_changes(Filter::include_signals(&wanted), |time, signal, value| {
            let flow = on_change(time, signal.index(), hierarchy::spelt(value, &mut digits));
            if flow.is_break() { Err(Ending::Stopped) } else { Ok(()) }
        });
        match streamed {
            Ok(()) => ending.take().unwrap_or_else(|| Err(damaged("its parser stopped before the end"))),
            Err(StreamError::Callback(stopped)) => Ok(stopped),
            Err(StreamError::Wellen(error)) => Err(damaged(error)),
        }
    }
}
