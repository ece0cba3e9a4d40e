use crate::hdl::replay::{self, Clock, Recording};
use crate::import::cells::tests::{assert_same_outputs, netlist_of, outputs_of, tool};
use crate::import::frontend::{Cache, Sources, read, replay_passes};
use crate::text::joined;

#[test]
#[ignore = "needs GHDL"]
fn every_gate_does_what_it_does_in_ghdls_simulator() {
    compare_with_simulation(false);
    // GHDL reads this one only without memories.
    compare_with_simulation(true);
}

fn compare_with_simulation(has_marks: bool) {
    let mut rng = fastrand::Rng::with_seed(41);
    let rows: Vec<Vec<u64>> = (0..400).map(|_| vec![rng.u64(..1 << 16), rng.u64(..1 << 16)]).collect();
    let steps = joined(rows.iter().map(|row| format!("step({}, {});", row[0], row[1])), "\n");
    let bench = format!(
        "library ieee; use ieee.std_logic_1164.all; use ieee.numeric_std.all; use std.textio.all;
        entity bench is end;
        architecture run of bench is
          signal clk : std_logic := '0'; signal a, b : unsigned(15 downto 0) := x\"0000\";
          signal p, q, r, s : unsigned(63 downto 0);
        begin
          d : entity work.operators generic map ({has_marks}) port map (clk, a, b, p, q, r, s);
          process
            procedure step(new_a, new_b : natural) is begin
              a <= to_unsigned(new_a, 16); b <= to_unsigned(new_b, 16); wait for 1 ns;
              write(output, to_hstring(p) & ' ' & to_hstring(q) & ' ' & to_hstring(r) & ' ' & to_hstring(s) & LF);
              clk <= '1'; wait for 1 ns; clk <= '0';
            end;
          begin {steps} wait; end process;
        end;"
    );
    let folder = tempfile::tempdir().unwrap();
    let source = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/designs/operators.vhd");
    std::fs::write(folder.path().join("bench.vhd"), bench).unwrap();
    tool(folder.path(), &["ghdl", "-a", "--std=08", "-fsynopsys", source, "bench.vhd"]);
    let printed =
        tool(folder.path(), &["ghdl", "--elab-run", "--std=08", "-fsynopsys", "bench", "--ieee-asserts=disable"]);

    let parameters = vec![("has_marks".into(), has_marks.to_string())];
    let sources = Sources { files: vec![source.into()], parameters, ..Sources::default() };
    let design = read(&sources, &Cache::default(), |_| {}).unwrap();
    let actual = outputs_of(&netlist_of(&design), &["a", "b"], &["arithmetic", "shifts", "choices", "stored"], &rows);
    assert_eq!(printed.lines().count(), actual.len());
    for (cycle, (line, actual)) in printed.lines().zip(actual).enumerate() {
        assert_eq!(line, joined(actual.iter().map(|word| format!("{word:016X}")), " "), "cycle {cycle}");
    }
}

#[test]
#[ignore = "needs GHDL"]
fn random_netlists_survive_the_trip_through_vhdl() {
    let folder = tempfile::tempdir().unwrap();
    let mut rng = fastrand::Rng::with_seed(73);
    for _ in 0..12 {
        let original = crate::testing::random_netlist(&mut rng);
        let file = folder.path().join("d.vhd");
        std::fs::write(&file, crate::hdl::vhdl::source(&original)).unwrap();
        let design = read(&Sources { files: vec![file], ..Sources::default() }, &Cache::default(), |_| {}).unwrap();
        assert_same_outputs(&netlist_of(&design), &original, &mut rng);
    }
}

#[test]
#[ignore = "needs GHDL"]
fn a_replay_is_run_on_the_users_files() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("a b.vhd");
    let source = "package sizes is constant one : bit := '1'; end;
        library parts; use parts.sizes.all;
        entity gate is port (a : in bit; y : out bit); end;
        architecture rtl of gate is begin y <= a xor one; end;";
    std::fs::write(&file, source).unwrap();
    let design = read(&Sources { files: vec![file], ..Sources::default() }, &Cache::default(), |_| {}).unwrap();
    let passes = |output: bool| {
        let clock = Clock { levels: vec![vec![false], vec![output]], expected: vec![vec![None], vec![Some(output)]] };
        let recording = Recording { clocks: vec![clock], fault: String::new(), misbehaving: None };
        let testbench = replay::vhdl(&design.replay_instance(false).unwrap(), &recording).unwrap();
        replay_passes(&design.origin, &testbench).unwrap()
    };
    assert_eq!([passes(true), passes(false)], [Some(true), Some(false)]);
    assert_eq!(replay_passes(&design.origin, "not VHDL").unwrap(), None);
}
