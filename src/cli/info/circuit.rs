//! What `info CIRCUIT` says.

use super::Facts;
use crate::cli::source::Source;
use crate::error::Result;
use crate::text::joined;

pub fn facts(source: &Source) -> Result<Facts> {
    let (netlist, mut facts) = (source.netlist()?, Facts::default());
    facts.add("circuit", netlist.name(), "name", netlist.name());
    let blocks: Vec<&str> = netlist.blocks().skip(1).map(|block| netlist[block].name.as_str()).collect();
    facts.add("blocks", joined(&blocks, ", "), "blocks", blocks);
    facts.add("cells", netlist.len(), "total_cells", netlist.len());
    Ok(facts)
}
