//! Checking the lengths in an FST before its reader trusts them. It could go round for ever, take part of a file for
//! the whole, or ask for more memory than there is, which cannot be caught.

use crate::error::{Result, bail};
use std::fs::File;
use std::io::{Read, Seek, SeekFrom};

pub const UNFINISHED: &str = "the FST is cut short, or its simulator has not closed it";

/// No stream of deflate or LZ4 unpacks to more than this many times its length.
const MOST_EXPANSION: u64 = 1032;

// The kinds of block.
const CHANGES: [u8; 3] = [1, 5, 8];
const GEOMETRY: u8 = 3;
const HIERARCHY: [u8; 2] = [4, 6];
const HIERARCHY_PACKED_TWICE: u8 = 7;

/// A block is a byte for its kind, and then a length that counts itself.
pub fn check_blocks(mut file: &File) -> Result<()> {
    let size = file.metadata()?.len();
    let mut start = 0;
    while start < size {
        let mut kind = [0];
        file.seek(SeekFrom::Start(start))?;
        file.read_exact(&mut kind)?;
        let length = number_at(file, start + 1)?;
        if !(8..size - start).contains(&length) {
            bail!("{UNFINISHED}");
        }
        let end = start + 1 + length;
        let most = length.saturating_mul(MOST_EXPANSION);
        let is_sound = match kind[0] {
            // It ends with the sizes of its table of times, unpacked and packed, and their number.
            kind if CHANGES.contains(&kind) => {
                length >= 64
                    && number_at(file, end - 24)? <= most
                    && number_at(file, end - 16)? <= length
                    && number_at(file, end - 8)? <= most
            }
            // These begin with their size when unpacked, and this one with the number of signals too.
            GEOMETRY => number_at(file, start + 9)? <= most && number_at(file, start + 17)? <= most,
            kind if HIERARCHY.contains(&kind) => number_at(file, start + 9)? <= most,
            HIERARCHY_PACKED_TWICE => number_at(file, start + 9)? <= most.saturating_mul(MOST_EXPANSION),
            _ => true,
        };
        if !is_sound {
            bail!("the FST is damaged: the block at byte {start} has an impossible size");
        }
        start = end;
    }
    Ok(())
}

fn number_at(mut file: &File, place: u64) -> Result<u64> {
    let mut bytes = [0; 8];
    file.seek(SeekFrom::Start(place))?;
    if file.read_exact(&mut bytes).is_err() {
        bail!("{UNFINISHED}");
    }
    Ok(u64::from_be_bytes(bytes))
}
