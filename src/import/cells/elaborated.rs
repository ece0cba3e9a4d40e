//! What the netlist tells of the source: which lines became logic, and which names are signals.

use super::Design;
use super::json::YosysBit;
use serde_json::Value;
use std::collections::BTreeSet;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct SourceLine {
    /// The file's name and the one folder before it, however the tool came there.
    pub file: String,
    pub line: usize,
}

impl SourceLine {
    /// From `rtl/top.v:12.3-14.6`.
    pub fn parse(position: &str) -> Option<SourceLine> {
        let (path, span) = position.rsplit_once(':')?;
        let start = path.rmatch_indices(['/', '\\']).nth(1).map_or(0, |(slash, _)| slash + 1);
        Some(SourceLine { file: path[start..].replace('\\', "/"), line: span.split('.').next()?.parse().ok()? })
    }

    /// Those of a `src` attribute.
    pub(super) fn all_in(attribute: Option<&Value>) -> Vec<SourceLine> {
        attribute.and_then(Value::as_str).unwrap_or_default().split('|').filter_map(SourceLine::parse).collect()
    }
}

/// A wire, a register or a memory.
pub struct Declared {
    /// Without its scope or index.
    pub name: String,
    pub line: Option<SourceLine>,
    /// 0 for an array.
    pub width: usize,
    pub is_constant: bool,
}

/// `state` for `lane[1].state[3]`.
pub(super) fn bare_name(path: &str) -> &str {
    path.rsplit('.').next().and_then(|name| name.split('[').next()).unwrap_or(path)
}

impl Design {
    pub fn has_module(&self, name: &str) -> bool {
        self.as_read().modules.contains(name)
    }

    pub fn lines_with_logic(&self) -> BTreeSet<SourceLine> {
        self.as_read().parts.iter().flat_map(|part| part.lines()).collect()
    }

    pub fn declared(&self) -> Vec<Declared> {
        let flat = self.as_read();
        let wires = flat.names.iter().map(|wire| Declared {
            name: bare_name(&wire.path).into(),
            line: wire.declared_at.clone(),
            width: if wire.path.ends_with(']') { 0 } else { wire.bits.len() },
            is_constant: !wire.bits.iter().any(|bit| matches!(bit, YosysBit::Wire(_))),
        });
        let memories = self.plan.memories.iter().map(|memory| Declared {
            name: bare_name(&memory.name).into(),
            line: memory.origin.lines().pop(),
            width: 0,
            is_constant: memory.writes.is_empty(),
        });
        wires.chain(memories).collect()
    }
}
