//! Scopes and signals as a designer thinks of them, from the declarations that simulators write.
//!
//! A scope that is opened again is the same scope, the bits of a split vector are one signal, and the members of an
//! interface, struct or record are signals of the scope round it too, as `bus.data`.

use super::SourceId;
use super::sample_times::SampleTimes;
use indexmap::IndexMap;
use std::ops::RangeInclusive;

/// Some bits of a source, counted from its right end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Piece {
    pub source: SourceId,
    pub low: usize,
    pub width: usize,
}

/// One declaration in a file.
#[derive(Clone)]
pub(super) struct Variable {
    pub name: String,
    /// Its left and right indices.
    pub range: Option<(i64, i64)>,
    pub piece: Piece,
    pub is_input: Option<bool>,
    pub is_reg: bool,
}

impl Variable {
    /// Anything wider is a memory, or a damaged declaration.
    pub const WIDTHS: RangeInclusive<usize> = 1..=1 << 16;

    fn lowest_index(&self) -> Option<i64> {
        self.range.map(|(left, right)| left.min(right))
    }
}

/// Its top bit is the leftmost of its declaration, whichever way the indices run.
#[derive(Clone, Debug)]
pub struct Signal {
    pub name: String,
    pub width: usize,
    /// Only some formats say which signals are ports.
    pub is_input: Option<bool>,
    /// It is declared as a `reg`.
    pub is_reg: bool,
    /// It belongs to an interface, struct, record or array.
    pub is_member: bool,
    /// Its bits are listed one by one from the lowest index. That is taken to be the top bit, as in a range `[0:7]`,
    /// but a tool may list `[7:0]` so as well.
    pub is_listed_upward: bool,
    /// From the low end.
    pub(super) pieces: Vec<Piece>,
    /// Only for a sample clock, which is not in the file and so has no pieces.
    pub(super) sample_times: Option<SampleTimes>,
}

impl Signal {
    pub(super) fn sample_clock(times: SampleTimes) -> Signal {
        Signal {
            name: "(sample clock)".into(),
            width: 1,
            is_input: Some(true),
            is_reg: false,
            is_member: false,
            is_listed_upward: false,
            pieces: vec![],
            sample_times: Some(times),
        }
    }

    /// Whether the file stores the two as one. Many tools do that for a port and what is wired to it.
    pub fn is_wired_to(&self, other: &Signal) -> bool {
        self.pieces == other.pieces
    }

    /// `parts` are from the low end.
    fn joining(name: String, parts: &[Variable]) -> Signal {
        Signal {
            name,
            width: parts.iter().map(|part| part.piece.width).sum(),
            is_input: parts[0].is_input,
            is_reg: parts[0].is_reg,
            is_member: false,
            is_listed_upward: false,
            pieces: parts.iter().map(|part| part.piece).collect(),
            sample_times: None,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Scope {
    /// From the outermost. There are none for signals that lie outside every scope.
    pub names: Vec<String>,
    pub signals: Vec<Signal>,
}

impl Scope {
    /// `.` for the scope without a name.
    pub fn path(&self) -> String {
        if self.names.is_empty() { ".".into() } else { self.names.join(".") }
    }

    pub fn signal(&self, name: &str) -> Option<&Signal> {
        self.signals.iter().find(|signal| signal.name == name)
    }

    /// At any depth.
    pub fn contains(&self, other: &Scope) -> bool {
        other.names.len() > self.names.len() && other.names.starts_with(&self.names)
    }
}

#[derive(Default)]
struct Draft {
    is_bundle: bool,
    by_name: IndexMap<String, Vec<Variable>>,
}

#[derive(Default)]
pub(super) struct Declarations {
    open: Vec<String>,
    drafts: IndexMap<Vec<String>, Draft>,
}

impl Declarations {
    /// A bundle is a group of signals, and not a part of the design.
    pub fn open(&mut self, name: &str, is_bundle: bool) {
        self.open.push(name.into());
        self.drafts.entry(self.open.clone()).or_default().is_bundle = is_bundle;
    }

    pub fn close(&mut self) {
        self.open.pop();
    }

    pub fn add(&mut self, variable: Variable) {
        let parts = self.drafts.entry(self.open.clone()).or_default().by_name.entry(variable.name.clone()).or_default();
        if parts.iter().all(|part| part.range != variable.range) {
            parts.push(variable);
        }
    }

    pub fn finish(self) -> Vec<Scope> {
        let scope = |(names, draft): (&Vec<String>, &Draft)| Scope {
            names: names.clone(),
            signals: draft.by_name.values().flat_map(|parts| signals_of(parts)).collect(),
        };
        let mut scopes: Vec<Scope> = self.drafts.iter().map(scope).collect();
        // A scope comes after the one round it, so going backwards a bundle has its own bundles' members by its turn.
        for (place, (names, draft)) in self.drafts.iter().enumerate().rev() {
            if draft.is_bundle
                && let Some((bundle, outer)) = names.split_last()
                && let Some(outer) = self.drafts.get_index_of(outer)
            {
                let members: Vec<Signal> = scopes[place].signals.iter().map(|signal| member(bundle, signal)).collect();
                scopes[outer].signals.extend(members);
            }
        }
        scopes.sort_by_key(|scope| scope.names.len());
        scopes
    }
}

fn member(bundle: &str, signal: &Signal) -> Signal {
    let dot = if signal.name.starts_with('[') { "" } else { "." };
    Signal { name: format!("{bundle}{dot}{}", signal.name), is_member: true, ..signal.clone() }
}

/// The declarations of one name are one signal if their indices fit together, and otherwise each is its own.
fn signals_of(listed: &[Variable]) -> Vec<Signal> {
    let name = &listed[0].name;
    let mut parts = listed.to_vec();
    parts.sort_by_key(Variable::lowest_index);
    let adjoin = |pair: &[Variable]| match (pair[0].lowest_index(), pair[1].lowest_index()) {
        (Some(lower), Some(higher)) => higher.abs_diff(lower) == pair[0].piece.width as u64,
        _ => false,
    };
    if !parts.windows(2).all(adjoin) {
        let alone = |part: &Variable| {
            let name = match part.range {
                None => name.clone(),
                Some((left, right)) if left == right => format!("{name}[{left}]"),
                Some((left, right)) => format!("{name}[{left}:{right}]"),
            };
            Signal::joining(name, std::slice::from_ref(part))
        };
        return listed.iter().map(alone).collect();
    }
    let has_falling_range = listed.iter().any(|part| part.range.is_some_and(|(left, right)| left > right));
    let runs_upward = listed.len() > 1 && listed.is_sorted_by_key(Variable::lowest_index) && !has_falling_range;
    if runs_upward {
        parts.reverse();
    }
    let is_listed_upward = runs_upward && parts.iter().all(|part| part.piece.width == 1);
    vec![Signal { is_listed_upward, ..Signal::joining(name.clone(), &parts) }]
}
