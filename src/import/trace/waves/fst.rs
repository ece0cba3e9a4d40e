//! An FST, a block at a time, by `fst-reader`.
//!
//! That is `wellen`'s own reader. `wellen` would first load every time in the file, and prints remarks about some
//! VHDL types on standard output.

use super::file::rewound;
use super::fst_blocks::{UNFINISHED, check_blocks};
use super::guard::damaged;
use super::scopes::{Declarations, Piece, Variable};
use super::{Body, Ending, OnChange, SourceId, Timescale, Waves};
use crate::error::{Result, bail};
use fst_reader::{
    FstFilter, FstHierarchyEntry, FstReader, FstScopeType, FstSignalHandle, FstSignalValue, FstVarDirection,
    FstVarType, ReadSignalsError, ReaderError,
};
use std::cell::RefCell;
use std::fs::File;
use std::io::BufReader;

pub fn open(file: File) -> Result<Waves> {
    check_blocks(&file)?;
    let mut reader = match FstReader::open(rewound(&file)?) {
        Err(ReaderError::MissingGeometry() | ReaderError::MissingHierarchy()) => bail!("{UNFINISHED}"),
        other => other.map_err(damaged)?,
    };
    let mut declarations = Declarations::default();
    reader.read_hierarchy(|entry| declare(entry, &mut declarations)).map_err(damaged)?;
    let timescale = Some(Timescale { factor: 1, exponent: reader.get_header().timescale_exponent });
    Ok(Waves { scopes: declarations.finish(), timescale, body: Box::new(RefCell::new(reader)) })
}

fn declare(entry: FstHierarchyEntry, declarations: &mut Declarations) {
    use FstScopeType::{Interface, Struct, SvArray, Union, VhdlRecord};
    match entry {
        FstHierarchyEntry::Scope { tpe, name, .. } => {
            declarations.open(&name, matches!(tpe, Interface | Struct | Union | VhdlRecord | SvArray));
        }
        FstHierarchyEntry::UpScope => declarations.close(),
        FstHierarchyEntry::Var { tpe, direction, name, length, handle, .. } => {
            let width = length as usize;
            let is_bits =
                !tpe.is_real() && !matches!(tpe, FstVarType::Parameter | FstVarType::Event | FstVarType::GenericString);
            if !is_bits || !Variable::WIDTHS.contains(&width) {
                return;
            }
            let with_range = split_range(&name).filter(|(_, (left, right))| left.abs_diff(*right) == width as u64 - 1);
            declarations.add(Variable {
                name: with_range.map_or(&*name, |(stem, _)| stem).into(),
                range: with_range.map(|(_, range)| range),
                piece: Piece { source: handle.get_index(), low: 0, width },
                is_input: match direction {
                    FstVarDirection::Input => Some(true),
                    FstVarDirection::Output | FstVarDirection::Buffer => Some(false),
                    _ => None,
                },
                is_reg: tpe == FstVarType::Reg,
            });
        }
        _ => {}
    }
}

/// `data [7:0]` or `data[3]`.
fn split_range(name: &str) -> Option<(&str, (i64, i64))> {
    let (stem, range) = name.strip_suffix(']')?.rsplit_once('[')?;
    let (left, right) = range.split_once(':').unwrap_or((range, range));
    Some((stem.trim_end(), (left.trim().parse().ok()?, right.trim().parse().ok()?)))
}

impl Body for RefCell<FstReader<BufReader<File>>> {
    fn changes(&self, sources: &[SourceId], on_change: OnChange) -> Result<Ending> {
        let handles = sources.iter().copied().map(FstSignalHandle::from_index).collect();
        // The header's last time is not always that of the last block.
        let filter = FstFilter::new(0, u64::MAX, handles);
        let read = self.borrow_mut().read_signals(&filter, |time, handle, value| match value {
            FstSignalValue::String(digits) if on_change(time, handle.get_index(), digits).is_break() => Err(()),
            _ => Ok(()),
        });
        match read {
            Ok(()) => Ok(Ending::Whole),
            Err(ReadSignalsError::CallbackError(())) => Ok(Ending::Stopped),
            Err(ReadSignalsError::ReadError(error)) => Err(damaged(error)),
        }
    }
}
