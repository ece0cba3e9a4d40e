//! Exported Verilog, in Icarus, Verilator and Yosys, and read back.

use crate::pictures::{architectures, codes_for};
use crate::support::{Folder, bundled, lfsrsim};

/// Every architecture in odd and even characteristic where it has both, and the options that change a circuit.
pub fn circuits() -> Vec<String> {
    let binary = |architecture: &str| match codes_for(architecture)[0] {
        "rs:q=7,n=6,k=2,form=product" => "rs:q=8,n=7,k=3,form=product",
        "rs:q=9,n=7,k=3,form=evaluation" => "rs:q=8,n=7,k=3,form=evaluation",
        "solomon:m=2,e=1" => "hamming4:p=3",
        code if code.starts_with("rs") => "rs:q=8,n=7,k=3",
        _ => codes_for(architecture)[1],
    };
    let both = |name: &String| [codes_for(name)[0], binary(name)].map(|code| format!("{name} --code {code}"));
    let others = [
        "ribm-decoder --code rs:q=9,n=8,k=4 --erasures",
        "systematic-encoder --code rs:q=16,n=15,k=11 --parallel 3",
        "crc --code crc-32 --parallel 8",
        "divider --code poly:q=4,g=x^3+2x+3 --adders outside",
        "divide_gf5",
        "crc --code crc-16/usb --width 72",
        "crc --code crc-8 --width 16 --transformed --stages 2",
        "systematic-encoder --code rs:q=32,n=31,k=27 --width 70",
        "syndrome-bank --code rs:q=16,n=15,k=11 --width 16",
        "galois-lfsr --code prbs9 --width 65",
        "scrambler --code 64b66b --width 16",
    ];
    architectures().iter().flat_map(both).chain(others.map(String::from)).collect()
}

#[test]
#[ignore = "needs Icarus, Verilator and Yosys"]
fn every_architecture_simulates_lints_synthesises_and_reads_back() {
    let folder = Folder::new();
    for circuit in circuits() {
        println!("{circuit}");
        folder.run(&format!("export {circuit} --output d.v --testbench bench.v")).expect(0);
        folder.tool("iverilog -g2005 -o sim d.v bench.v");
        assert!(folder.tool("vvp -n sim").contains("PASS"));
        folder.tool("verilator --lint-only -Wall --default-language 1364-2005 d.v");
        folder.tool("yosys -q -p 'synth -auto-top -noabc; check -assert' d.v");
        folder.run("check d.v --samples 100").expect(0);
    }
}

#[test]
#[ignore = "needs Icarus"]
fn the_testbench_notices_an_edit() {
    let folder = Folder::new();
    folder.run("export hamming_7_4 --output d.v --testbench bench.v").expect(0);
    folder.write("d.v", folder.read("d.v").replace("r2 <= r1", "r2 <= r0"));
    folder.tool("iverilog -o sim d.v bench.v");
    assert!(folder.tool("vvp -n sim").contains("FAIL"));
}

#[test]
#[ignore = "needs Icarus"]
fn names_that_verilog_reserves_are_kept_apart() {
    let folder = Folder::new();
    let renamed = bundled("divide_gf5").replace("\"divide_gf5\"", "\"*/ endmodule\"").replace("quotient =", "clk =");
    folder.write("odd.toml", renamed.replace("\"a\"", "\"wire\"").replace("\"a -", "\"wire -"));
    folder.run("export odd.toml --output d.v --testbench bench.v").expect(0);
    folder.tool("iverilog -g2012 -o sim d.v bench.v");
    assert!(folder.tool("vvp -n sim").contains("PASS"));
}

#[test]
fn a_small_module() {
    let folder = Folder::new();
    folder.run("export systematic-encoder --code rs:q=4,n=3,k=1 --output d.v").expect(0);
    insta::assert_snapshot!(folder.read("d.v"));
    lfsrsim("export rs_15_11 --output d.svg --testbench b.v").refused("--testbench applies to .v");
}
