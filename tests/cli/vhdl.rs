//! Exported VHDL, in GHDL, and read back.

use crate::support::{Folder, bundled};
use crate::verilog::circuits;

fn replay(folder: &Folder, standard: &str, flags: &str) -> String {
    let bench = folder.read("bench.vhd");
    let entity = bench.lines().find_map(|line| line.strip_prefix("entity ")?.strip_suffix(" is")).unwrap();
    folder.tool(&format!("ghdl -c --std={standard} d.vhd bench.vhd -r {entity} {flags}"))
}

#[test]
#[ignore = "needs GHDL"]
fn every_architecture_simulates_and_reads_back() {
    let folder = Folder::new();
    for (circuit, standard) in circuits().iter().zip(["93", "08", "08", "93"].iter().cycle()) {
        println!("{circuit}");
        folder.run(&format!("export {circuit} --output d.vhd --testbench bench.vhd")).expect(0);
        assert!(replay(&folder, standard, "").starts_with("PASS"));
        folder.run("check d.vhd --samples 20 --no-proof --strict").expect(0);
    }
}

#[test]
#[ignore = "needs GHDL"]
fn the_testbench_notices_an_edit() {
    let folder = Folder::new();
    folder.run("export hamming_7_4 --output d.vhd --testbench bench.vhd").expect(0);
    folder.write("d.vhd", folder.read("d.vhd").replace("r2 <= r1", "r2 <= r0"));
    assert!(replay(&folder, "08", "--assert-level=none").contains("FAIL"));
}

#[test]
#[ignore = "needs GHDL"]
fn names_that_vhdl_forbids_or_confuses_are_kept_apart() {
    let folder = Folder::new();
    let renamed =
        bundled("divide_gf5").replace("\"divide_gf5\"", "\"end \u{3b1}\\\"\"").replace("quotient =", "_Signal__ =");
    folder.write("odd.toml", renamed.replace("\"a\"", "\"R0\"").replace("\"a -", "\"R0 -"));
    folder.run("export odd.toml --output d.vhd --testbench bench.vhd").expect(0);
    assert!(replay(&folder, "93", "").starts_with("PASS"));
}

#[test]
fn a_small_entity() {
    let folder = Folder::new();
    folder.run("export crc --code crc-3/gsm --width 4 --output d.vhd").expect(0);
    insta::assert_snapshot!(folder.read("d.vhd"));
}
