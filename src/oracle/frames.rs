//! Frames stored end to end.

use crate::algebra::Symbol;
use std::ops::Range;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Frames {
    pub symbols: Vec<Symbol>,
    /// Where in `symbols` each frame ends.
    pub ends: Vec<usize>,
    /// The places in `symbols` that are flagged, in increasing order: erased going in, or corrected coming out.
    pub marks: Vec<usize>,
    /// A CRC's message may be too long to hold, and then comes in pieces. This says that more of it follows.
    pub is_open: bool,
    /// If this is a later piece: what the reference's register held after those before.
    pub resumed: Option<u128>,
}

impl Frames {
    pub fn of<T: AsRef<[Symbol]>>(frames: impl IntoIterator<Item = T>) -> Frames {
        let mut all = Frames::default();
        for frame in frames {
            all.push(frame.as_ref(), &[]);
        }
        all
    }

    pub fn len(&self) -> usize {
        self.ends.len()
    }

    /// Those that end here, and so have an answer.
    pub fn whole(&self) -> Range<usize> {
        0..self.len() - usize::from(self.is_open)
    }

    pub fn is_empty(&self) -> bool {
        self.ends.is_empty()
    }

    pub fn clear(&mut self) {
        self.symbols.clear();
        self.ends.clear();
        self.marks.clear();
        self.is_open = false;
        self.resumed = None;
    }

    pub fn push(&mut self, symbols: &[Symbol], marks: &[usize]) {
        self.marks.extend(marks.iter().map(|place| self.symbols.len() + place));
        self.symbols.extend(symbols);
        self.ends.push(self.symbols.len());
    }

    pub fn span(&self, frame: usize) -> Range<usize> {
        frame.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[frame]
    }

    pub fn frame(&self, frame: usize) -> &[Symbol] {
        &self.symbols[self.span(frame)]
    }

    /// The part of `marks` that lies in one frame.
    pub fn marks_of(&self, frame: usize) -> &[usize] {
        let span = self.span(frame);
        let rest = &self.marks[self.marks.partition_point(|&place| place < span.start)..];
        &rest[..rest.iter().take_while(|&&place| place < span.end).count()]
    }

    /// The flagged places of one frame, counted from its start.
    pub fn marks_in(&self, frame: usize) -> Vec<usize> {
        let start = self.span(frame).start;
        self.marks_of(frame).iter().map(|place| place - start).collect()
    }

    /// The same frames, but only those in `range`.
    pub fn slice(&self, range: Range<usize>) -> Frames {
        let mut part = Frames::default();
        for frame in range {
            part.push(self.frame(frame), &self.marks_in(frame));
        }
        part
    }
}
