//! Users' Verilog, Yosys JSON and traces.

use crate::support::{Folder, ROOT, lfsrsim, status_of};
use serde_json::Value;

const BYTES: &str = "--code rs:q=256,n=20,k=16,fcr=0";
const STREAM: &str = "--code rs:q=8,n=7,k=3";

fn with_designs() -> Folder {
    Folder::copy_of("tests/designs")
}

#[track_caller]
fn checked(folder: &Folder, line: &str, verdict: &str) -> Value {
    let report = folder.run(&format!("check {line} --json")).expect(status_of(verdict)).json();
    assert_eq!(report["verdict"], verdict, "{report}");
    report
}

#[track_caller]
fn assert_says(text: &Value, part: &str) {
    assert!(text.to_string().contains(part), "expected `{part}` in {text}");
}

#[test]
#[ignore = "needs Yosys"]
fn a_multiplier_is_linear_however_it_is_written() {
    let folder = with_designs();
    for style in 0..3 {
        let report = checked(&folder, &format!("byte_encoder.v {BYTES} --param MULTIPLIER={style}"), "proved");
        assert_eq!((&report["ports"]["start"], &report["ports"]["reset"]), (&"sop".into(), &"rst_n".into()));
        assert_says(&report["inferred"], "latency 1");
    }
}

#[test]
#[ignore = "needs Yosys"]
fn a_fault_comes_with_its_cause() {
    let folder = with_designs();
    let fault =
        |number: u8| checked(&folder, &format!("byte_encoder.v {BYTES} --param FAULT={number} --vcd f.vcd"), "failed");
    assert_says(&fault(1)["cause"], "tap 2 multiplies by α^185, g(x) needs α^249");
    assert!(crate::traces::sampled(&folder.path("f.vcd"), "reference.mismatch").contains(&Some(1)));
    fault(2);
    assert!(crate::traces::sampled(&folder.path("f.vcd"), "byte_encoder.design.trap").contains(&Some(1)));
    assert_says(&fault(3)["cause"], "uninitialised state reaches the output");
    let other = checked(&folder, "byte_encoder.v --code rs:q=256,n=20,k=16", "failed");
    assert_says(&other["cause"], "this is a correct encoder, for fcr=0");
}

#[test]
#[ignore = "needs Yosys"]
fn a_stream_is_tested_under_back_pressure() {
    let folder = with_designs();
    assert_says(&checked(&folder, &format!("stream_encoder.sv {STREAM}"), "proved")["inferred"], "parity only");
    let hasty = checked(&folder, &format!("stream_encoder.sv {STREAM} --param HASTY=1"), "failed");
    assert_eq!(hasty["counterexample"]["needs_pauses"], true);
}

#[test]
#[ignore = "needs Yosys"]
fn crcs_and_generators_are_proved_and_identified() {
    let folder = with_designs();
    checked(&folder, "checksum.v --code crc-16/modbus", "proved");
    checked(&folder, "checksum.v --code crc-16/modbus --tie bypass=1", "unconnected");
    assert_says(&checked(&folder, "checksum.v --code crc-16/arc", "failed")["cause"], "crc-16/modbus");
    checked(&folder, "noise.v --code prbs7:feedback=xnor", "proved");
    checked(&folder, "noise.v --code prbs7", "failed");
    let identified = |file: &str| folder.run(&format!("identify {file} --json")).expect(0).json();
    assert_eq!(identified("checksum.v")["presets"][0], "crc-16/modbus");
    assert_says(&identified("noise.v")["codes"][0], "feedback=xnor");
    assert_eq!(identified("byte_encoder.v")["codes"][0], "rs:q=256,poly=0x11d,n=20,k=16,fcr=0");
}

#[test]
#[ignore = "needs Yosys"]
fn json_may_be_words_or_gates_and_keep_its_hierarchy() {
    let folder = with_designs();
    for script in ["prep", "synth", "synth -flatten", "synth -flatten -lut 4"] {
        folder.tool(&format!("yosys -q -p '{script} -top byte_encoder; write_json d.json' byte_encoder.v"));
        checked(&folder, &format!("d.json {BYTES}"), "proved");
    }
}

#[test]
#[ignore = "needs Yosys"]
fn what_cannot_be_simulated_is_refused_with_its_line() {
    let folder = with_designs();
    for (top, cause) in [
        ("latched", "refused.v:3 is a latch that may feed itself"),
        ("gated", "refused.v:8 has a clock made of"),
        ("two_clocks", "multiple clocks"),
        ("boxed", "`vendor_cell` at refused.v:22"),
        ("'gated; shell'", "can only have letters"),
    ] {
        folder.run(&format!("check refused.v --code golay --top {top}")).refused(cause);
    }
    folder.write("broken.v", "module broken(input clk;");
    folder.run("check broken.v --code golay").refused("broken.v:1");
    folder.run(&format!("check byte_encoder.v {BYTES} --port in_data=dim")).refused("`din`");
    assert_says(&checked(&folder, "byte_encoder.v --code rs:q=8,n=7,k=3", "unconnected")["tried"], "8 bits wide");
}

#[test]
#[ignore = "needs Yosys"]
fn a_file_may_have_any_name() {
    let folder = with_designs();
    for name in ["a b; c.v", "-x.v", "[a]*.v", "\"q\" $HOME.v"] {
        folder.write(name, folder.read("checksum.v"));
        let report = folder.run(&format!("check --json --code crc-16/modbus -- '{name}'")).expect(0).json();
        assert_eq!(report["verdict"], "proved", "{name}");
    }
}

#[test]
fn without_yosys_it_says_how_to_get_it() {
    let mut command = assert_cmd::Command::new(env!("CARGO_BIN_EXE_lfsrsim"));
    command.args(["check", &format!("{ROOT}/tests/designs/noise.v"), "--code", "prbs7"]).env("PATH", "/nonexistent");
    command.env_remove("LFSRSIM_YOSYS");
    assert!(String::from_utf8_lossy(&command.assert().code(2).get_output().stderr).contains("apt install yosys"));
}

#[test]
#[ignore = "needs Icarus"]
fn traces_from_icarus() {
    let folder = with_designs();
    let simulated = |parameter: &str, verdict: &str| {
        folder.tool(&format!("iverilog -g2012 -Pstream_bench.{parameter} -o sim stream_bench.sv stream_encoder.sv"));
        folder.tool("vvp -n sim");
        checked(&folder, &format!("sim.vcd {STREAM}"), verdict)
    };
    assert!(simulated("HASTY=0", "sampled")["frames"].as_u64().unwrap() > 50);
    assert_says(&checked(&folder, &format!("sim.vcd {STREAM},fcr=0"), "failed")["counterexample"], "should be");
    simulated("HASTY=1", "failed");
    let unknown = simulated("UNKNOWN_AT=100", "failed")["counterexample"].clone();
    assert_says(&unknown["message"], "s_axis_tdata is x or z");
    assert!((1005..1100).contains(&unknown["time"].as_u64().unwrap()), "{unknown}");
}

#[test]
#[ignore = "needs Verilator and a C++ compiler"]
fn a_trace_from_verilator() {
    let folder = with_designs();
    folder
        .tool("verilator --binary --trace -Wno-lint -j 2 -MAKEFLAGS OPT_GLOBAL=-O0 stream_bench.sv stream_encoder.sv");
    folder.tool("sh -c obj_dir/Vstream_bench");
    assert!(checked(&folder, &format!("sim.vcd {STREAM}"), "sampled")["frames"].as_u64().unwrap() > 50);
    checked(&folder, &format!("sim.vcd {STREAM},fcr=0"), "failed");
}

#[test]
fn our_own_traces_check_clean() {
    let folder = Folder::new();
    for (circuit, claim) in [
        ("rs_15_11", "rs:q=16,n=15,k=11"),
        ("solomon_9_5 --pauses 0.3", "solomon:m=3,e=2"),
        ("rs_15_11_decoder", "rs:q=16,n=15,k=11 --role decoder"),
        ("crc --code crc-32 --text 123456789", "crc-32"),
    ] {
        folder.run(&format!("run {circuit} --vcd t.vcd")).expect(0);
        checked(&folder, &format!("t.vcd --code {claim}"), "sampled");
    }
    checked(&folder, "t.vcd --code crc-32/mpeg-2", "failed");
    folder.write("cut.vcd", &folder.read("t.vcd")[..300]);
    folder.run("check cut.vcd --code crc-32").refused("not a VCD");
}

#[test]
fn identify_names_presets_and_admits_thin_evidence() {
    let messages = crate::support::random_bytes(5, 3 * 188);
    let folder = Folder::new();
    let words = folder.pipe("encode --code dvb --binary", messages).expect(0).bytes;
    let found = folder.pipe("identify --binary --length 204 --json", words).expect(0).json();
    assert_eq!(
        (&found["codes"][0], &found["presets"][0]),
        (&"rs:q=256,poly=0x11d,n=204,k=188,fcr=0".into(), &"dvb".into())
    );
    let scrap = lfsrsim("identify --input '4 2 3 3 5 4 5' --json").expect(0).json();
    assert_eq!(scrap["confident"], false);
    assert_says(&scrap["note"], "give four or more words");
}

#[test]
#[ignore = "needs Yosys"]
fn a_saved_design_runs_as_a_circuit() {
    let folder = Folder::new();
    folder.run("export --code rs:q=256,n=20,k=16 -o encoder.v").expect(0);
    folder.tool("yosys -q -p 'read_verilog encoder.v; synth -flatten; write_json gates.json'");
    folder.run("check gates.json --save gates.toml").expect(0);
    let file = crate::support::random_bytes(9, 16 * 700);
    let encode =
        |flags| folder.pipe(&format!("encode --code rs:q=256,n=20,k=16 --binary {flags}"), file.clone()).expect(0);
    let ran = encode("--arch gates.toml --engine batch --no-compare");
    assert!(ran.bytes == encode("--reference").bytes && !ran.err.contains("one stream"), "{}", ran.err);
    folder.run("check gates.toml --save again.toml").refused("--save is for Verilog");
}

#[test]
#[ignore = "needs Yosys"]
fn verilog_is_read_however_it_was_saved() {
    let folder = Folder::new();
    folder.run("export --code rs:q=8,n=7,k=3 -o plain.v").expect(0);
    let text = folder.read("plain.v");
    let utf16: Vec<u8> = format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [format!("\u{feff}{text}").into_bytes(), utf16, text.replace('\n', "\r").into_bytes()] {
        folder.write("saved.v", bytes);
        assert_eq!(folder.run("check saved.v --json").expect(0).json()["verdict"], "proved");
    }
    folder.write("saved.v", "");
    folder.run("check saved.v").refused("there is no module");
}

#[test]
fn a_trace_needs_no_final_line_ending() {
    let folder = Folder::new();
    folder.run("run rs_15_11 --vcd whole.vcd").expect(0);
    folder.write("cut.vcd", folder.read("whole.vcd").trim_end());
    let report = |name| folder.run(&format!("check {name} --code rs:q=16,n=15,k=11")).expect(0).out;
    assert_eq!(report("cut.vcd"), report("whole.vcd"));
}

#[test]
#[ignore = "needs Yosys"]
fn numbered_ports_are_reported_by_their_first_lane() {
    let folder = Folder::new();
    folder.run("export crc --code crc-8/smbus --parallel 8 -o crc.v").expect(0);
    let ports = folder.run("check crc.v --json").expect(0).json()["ports"].clone();
    assert_eq!([&ports["in_data"], &ports["in_valid"], &ports["out_data"]], ["in_data0", "in_valid0", "out_data0"]);
}
