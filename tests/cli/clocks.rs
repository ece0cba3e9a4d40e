//! Verdicts on designs with gated clocks, both edges and latches.

use crate::support::Folder;
use serde_json::Value;

fn verdict(folder: &Folder, file: &str) -> Value {
    folder.run(&format!("check {file} --code bch:n=15,k=7 --json")).json()["verdict"].clone()
}

#[test]
#[ignore = "needs Yosys"]
fn a_right_design_is_proved_and_a_wrong_tap_fails() {
    let folder = Folder::copy_of("tests/designs");
    for file in ["both_edges.v", "gated_clock.v", "harmless_latch.v"] {
        assert_eq!(verdict(&folder, file), "proved", "{file}");
        folder.write(file, folder.read(file).replace("8'hd1", "8'hd3"));
        assert_eq!(verdict(&folder, file), "failed", "{file}");
    }
}

#[test]
#[ignore = "needs Yosys"]
fn a_glitch_on_a_gated_clock_is_an_edge() {
    let folder = Folder::copy_of("tests/designs");
    // The gate opens while the clock is high, once valid has been 0 at count 3.
    let gate = "reg idle = 0; always @(posedge clk) idle <= !valid && at == 3; wire gated = clk & (valid | idle);";
    folder.write("glitch.v", folder.read("gated_clock.v").replace(", gated = clk & valid;", &format!("; {gate}")));
    let report = folder.run("check glitch.v --code bch:n=15,k=7 --json").json();
    assert_eq!(report["verdict"], "failed", "{report}");
}

#[test]
#[ignore = "needs Yosys"]
fn a_clock_that_cannot_be_followed_is_refused() {
    let folder = Folder::new();
    for (body, cause) in [
        ("always @(posedge clk) p <= a; always @(posedge (a & b)) q <= p;", "multiple clocks"),
        ("always @(posedge (a & b)) q <= !q;", "put `clk` in its name"),
        ("wire lost; always @(posedge lost) q <= a;", "a clock that nothing drives"),
        ("always @(posedge (clk ^ p)) q <= !q; always @(posedge (clk ^ q)) p <= !p;", "may never settle"),
    ] {
        folder.write("d.v", format!("module d (input clk, a, b, output reg p, q); {body} endmodule"));
        folder.run("check d.v --code prbs7").refused(cause);
    }
}

#[test]
#[ignore = "needs Yosys, GHDL and Icarus Verilog"]
fn two_inputs_may_be_the_phases_of_one_clock() {
    let folder = Folder::copy_of("tests/designs");
    for (ending, tap, simulate) in [
        ("v", "s[5];", &["iverilog -o replay two_phases.v t.v", "vvp replay"][..]),
        ("vhd", "s(5) ", &["ghdl -a two_phases.vhd t.vhd", "ghdl --elab-run lfsrsim_replay"]),
    ] {
        let file = format!("two_phases.{ending}");
        let run = |flags: &str| folder.run(&format!("check {file} --code prbs7 --json {flags}"));
        run("").refused("give --port 'clock={clock");
        run("--port clock={clock1,~clok2}").refused("did you mean `clock2`");
        run("--port clock={clock1,~clock1}").refused("twice");
        assert_ne!(run("--port clock={clock1,clock2}").json()["verdict"], "proved");
        assert_eq!(run("--port clock={clock1,~clock2} --save-bench b.toml").json()["verdict"], "proved");
        assert_eq!(run("--bench b.toml").json()["verdict"], "proved");

        let right = folder.read(&file);
        folder.write(&file, right.replace(tap, &tap.replace('5', "4")));
        assert_eq!(run(&format!("--bench b.toml --testbench t.{ending}")).json()["verdict"], "failed");
        let replay = || simulate.iter().map(|line| folder.tool(line)).collect::<String>();
        assert!(replay().contains("FAIL"));
        folder.write(&file, right);
        assert!(replay().contains("PASS"));
    }
}
