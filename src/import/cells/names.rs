//! The designer's hierarchy and names, as blocks and identifiers of a netlist.

use super::json::{Flat, Wire, YosysBit};
use crate::netlist::{BlockId, Builder, DEEPEST_NESTING};
use std::collections::{HashMap, HashSet};

/// Leaves room for the blocks that a bench puts round the design.
const DEEPEST_SCOPE: usize = DEEPEST_NESTING - 4;

/// Whether a net of an imported design is one that the designer gave no name.
pub fn is_anonymous(name: &str) -> bool {
    name.starts_with('_') && name.rsplit('_').next().is_some_and(|count| count.parse::<usize>().is_ok())
}

/// `lane_2` for `lane[2]`.
pub fn identifier(name: &str) -> String {
    let kept = name.chars().filter(|&c| c != ']').take(70);
    let kept: String = kept.map(|c| if c.is_ascii_alphanumeric() { c } else { '_' }).collect();
    if kept.starts_with(|c: char| c.is_ascii_alphabetic()) { kept } else { format!("n{kept}") }
}

/// Best first: a declared register, then the outermost name, then the shortest.
pub fn by_preference(flat: &Flat) -> Vec<&Wire> {
    let mut wires: Vec<&Wire> = flat.names.iter().collect();
    wires.sort_by_key(|wire| (!wire.is_register, wire.path.matches('.').count(), wire.path.len()));
    wires
}

/// A signal of the designer's, or up to 64 bits of one.
pub struct Name {
    pub scope: usize,
    pub identifier: String,
    pub bits: Vec<YosysBit>,
}

#[derive(Default)]
pub struct Names {
    /// Each instance and generate block, with the scope that it lies in. They count from 1, since 0 is the top module.
    scopes: Vec<(usize, String)>,
    scope_of_path: HashMap<String, usize>,
    taken: HashSet<(usize, String)>,
    pub all: Vec<Name>,
    /// The best name for just these bits.
    best: HashMap<Vec<YosysBit>, usize>,
}

impl Names {
    /// The clock is left out: it has no one value in a cycle.
    pub fn of(flat: &Flat, clock: Option<YosysBit>) -> Names {
        let mut names = Names::default();
        for wire in by_preference(flat) {
            if clock.is_some_and(|clock| wire.bits == [clock]) {
                continue;
            }
            let (scope, own) = names.add_scopes(&wire.path);
            for (piece, bits) in wire.bits.chunks(64).enumerate() {
                let low = piece * 64;
                let own =
                    if wire.bits.len() > 64 { format!("{own}_{}_{low}", low + bits.len() - 1) } else { own.clone() };
                let identifier = names.claim(scope, own);
                names.best.entry(bits.to_vec()).or_insert(names.all.len());
                names.all.push(Name { scope, identifier, bits: bits.to_vec() });
            }
        }
        names
    }

    fn claim(&mut self, scope: usize, identifier: String) -> String {
        let unused = self.unused(scope, &identifier, |_| true);
        self.taken.insert((scope, unused.clone()));
        unused
    }

    /// `identifier`, numbered if the designer has it in that scope or it is not `is_free`.
    pub fn unused(&self, scope: usize, identifier: &str, is_free: impl Fn(&str) -> bool) -> String {
        let mut candidate = (scope, identifier.to_string());
        for count in 2.. {
            if !self.taken.contains(&candidate) && is_free(&candidate.1) {
                break;
            }
            candidate.1 = format!("{identifier}__{count}");
        }
        candidate.1
    }

    fn add_scopes(&mut self, path: &str) -> (usize, String) {
        let mut scope = 0;
        let mut start = 0;
        for (end, _) in path.match_indices('.').take(DEEPEST_SCOPE) {
            if !self.scope_of_path.contains_key(&path[..end]) {
                let identifier = self.claim(scope, identifier(&path[start..end]));
                self.scopes.push((scope, identifier));
                self.scope_of_path.insert(path[..end].into(), self.scopes.len());
            }
            scope = self.scope_of_path[&path[..end]];
            start = end + 1;
        }
        (scope, identifier(&path[start..]))
    }

    /// The innermost scope that holds a path, and an identifier for the rest of it.
    pub fn locate(&self, path: &str) -> (usize, String) {
        let inside = |(end, _)| Some((*self.scope_of_path.get(&path[..end])?, identifier(&path[end + 1..])));
        path.rmatch_indices('.').find_map(inside).unwrap_or_else(|| (0, identifier(path)))
    }

    /// Its place in `all`.
    pub fn best_for(&self, bits: &[YosysBit]) -> Option<usize> {
        self.best.get(bits).copied()
    }

    /// Makes a block for each scope, inside the current one.
    pub fn open_blocks(&self, b: &mut Builder) -> Vec<BlockId> {
        let mut blocks = vec![b.current_block()];
        for (parent, name) in &self.scopes {
            b.leave(blocks[*parent]);
            b.enter(name, "");
            blocks.push(b.current_block());
        }
        b.leave(blocks[0]);
        blocks
    }
}
