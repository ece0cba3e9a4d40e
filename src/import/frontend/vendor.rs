//! Models of FPGA vendors' primitives, out of the libraries that come with Yosys.

use super::tokens;
use super::top::Unit;
use super::verilog;
use std::collections::HashSet;
use std::path::Path;

/// In Yosys's own folder. Vendors share names such as `LUT4`, but not their ports, so each is tried in turn.
pub const LIBRARIES: [&str; 6] = [
    "+/xilinx/cells_sim.v",
    "+/ice40/cells_sim.v",
    "+/ecp5/cells_sim.v",
    "+/gowin/cells_sim.v",
    "+/intel/cycloneiv/cells_sim.v",
    "+/intel_alm/common/alm_sim.v +/intel_alm/common/dff_sim.v +/intel_alm/common/misc_sim.v",
];

/// Whether a reader's objection is that a module is missing.
pub fn is_missing_module(objection: &str) -> bool {
    objection.contains("unknown module") || objection.contains("is not part of the design")
}

/// The text of a library's modules that the user's need and do not define. `log` is that of `read_verilog -ppdump`.
pub fn models_for(users: &[Unit], log: &str) -> String {
    let mut library = Vec::new();
    for dump in log.split("-- Verilog code after preprocessor --").skip(1) {
        let text = dump.split("-- END OF DUMP --").next().unwrap_or_default();
        for body in tokens::of_verilog(text).split_inclusive(|token| token.text == "endmodule") {
            let Some(header) = body.iter().find(|token| token.text == "module") else { continue };
            let Some(unit) = verilog::modules(body, Path::new("")).pop() else { continue };
            library.push((unit, &text[header.start..body[body.len() - 1].span().end]));
        }
    }
    // A block RAM or a PLL may be only ports and timing. It must stay missing, or its outputs would read as x.
    let names: HashSet<String> = library.iter().map(|(unit, _)| unit.name.clone()).collect();
    library.retain(|(unit, text)| {
        let is_logic = |token: &tokens::Token| ["assign", "always", "buf", "not"].contains(&token.text);
        let has_logic = tokens::of_verilog(text).iter().any(is_logic) || !unit.mentions.is_disjoint(&names);
        has_logic && users.iter().all(|user| user.name != unit.name)
    });
    let mut wanted: HashSet<String> = users.iter().flat_map(|user| user.mentions.clone()).collect();
    let mut models = String::new();
    while let Some(index) = library.iter().position(|(unit, _)| wanted.contains(&unit.name)) {
        let (unit, text) = library.remove(index);
        wanted.extend(unit.mentions);
        models += text;
        models += "\n";
    }
    models
}
