use crate::import::cells::Design;
use crate::import::cells::tests::{netlist_of, outputs_of, tool};
use crate::import::frontend::{Cache, Sources, read};
use crate::text::joined;

const DESIGNS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/designs/clocks.v");

fn design(top: &str) -> Design {
    let sources = Sources { files: vec![DESIGNS.into()], top: Some(top.into()), ..Sources::default() };
    read(&sources, &Cache::default(), |_| {}).unwrap_or_else(|error| panic!("{top}: {error}"))
}

/// What Icarus shows on `y` just before each rising edge. Each row is `rst`, `en` and `a`.
fn in_icarus(top: &str, rows: &[Vec<u64>], inputs_are_early: bool) -> Vec<String> {
    let step = if inputs_are_early {
        "{rst, en, a} = row; #1 clk = 0; #1 $display(\"%0d\", y); clk = 1; #1;"
    } else {
        "{rst, en, a} = row; #1 $display(\"%0d\", y); clk = 1; #1 clk = 0; #1;"
    };
    let steps = joined(rows.iter().map(|row| format!("step({});", row[0] << 9 | row[1] << 8 | row[2])), "\n");
    let bench = format!(
        "module bench; reg clk = {}, rst = 0, en = 0; reg [7:0] a = 0; wire [15:0] y; {top} d (clk, rst, en, a, y);
        task step(input [9:0] row); begin {step} end endtask
        initial begin #1 {steps} end endmodule",
        u8::from(inputs_are_early)
    );
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("bench.v"), bench).unwrap();
    tool(folder.path(), &["iverilog", "-s", "bench", "-o", "sim", DESIGNS, "bench.v"]);
    tool(folder.path(), &["vvp", "-n", "sim"]).lines().map(String::from).collect()
}

#[test]
#[ignore = "needs Yosys and Icarus"]
fn clocks_and_latches_do_what_they_do_in_icarus() {
    // Icarus takes the change from x at time 0 for an edge, so the first cycles only flush that out.
    const FLUSH: usize = 6;
    let mut rng = fastrand::Rng::with_seed(42);
    let mut rows = vec![vec![0, 0, 0]];
    rows.extend(vec![vec![1, 1, 0]; FLUSH - 1]);
    rows.extend((0..600).map(|_| vec![u64::from(rng.u8(..40) == 0), rng.u64(..3).min(1), rng.u64(..256)]));
    let text = std::fs::read_to_string(DESIGNS).unwrap();
    let tops: Vec<&str> =
        text.lines().filter_map(|line| line.strip_prefix("module ")?.strip_suffix(" `PORTS")).collect();
    assert!(tops.len() > 10);
    for top in tops {
        let late = design(top);
        let early = late.with_early_inputs();
        assert_eq!(early.is_some(), late.has_clock_phases(), "{top}");
        for design in early.iter().chain([&late]) {
            let expected = in_icarus(top, &rows, design.has_early_inputs());
            let actual = outputs_of(&netlist_of(design), &["rst", "en", "a"], &["y"], &rows);
            assert_eq!(expected.len(), actual.len());
            for (cycle, (expected, actual)) in expected.iter().zip(actual).enumerate().skip(FLUSH) {
                assert_eq!(
                    *expected,
                    actual[0].to_string(),
                    "{top}, cycle {cycle}, early {}",
                    design.has_early_inputs()
                );
            }
        }
    }
}

#[test]
#[ignore = "needs Yosys"]
fn only_a_design_that_needs_them_has_phases() {
    let falling = design("falling_edge");
    assert!(falling.clock_is_falling() && !falling.has_clock_phases());
    let latches = design("latches_without_clock");
    assert!(latches.clock.is_none() && !latches.has_clock_phases());
    for top in ["and_gate", "master_slave", "both_edges"] {
        let design = design(top);
        assert!(design.clock.as_deref() == Some("clk") && design.has_clock_phases() && !design.clock_is_falling());
    }
}
