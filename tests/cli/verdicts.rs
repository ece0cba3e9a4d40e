//! Designs that a careless check would pass. Each file's first comment says what is wrong with it.

use crate::support::{Folder, status_of};
use serde_json::Value;

const RS: &str = "--code rs:q=16,n=15,k=11";
const SMALL_DECODER: &str = "--code rs:q=16,n=10,k=8,fcr=0 --role decoder";
const CRC: &str = "--code crc-8/smbus";

fn with_cases() -> Folder {
    Folder::copy_of("tests/verdicts")
}

/// The report must have the verdict, and say `phrase` under `key`.
#[track_caller]
pub fn expect(folder: &Folder, line: &str, verdict: &str, (key, phrase): (&str, &str)) -> Value {
    let report = folder.run(&format!("check {line} --json")).expect(status_of(verdict)).json();
    assert!(report["verdict"] == verdict && report[key].to_string().contains(phrase), "{line}: {report}");
    report
}

#[test]
#[ignore = "needs Yosys"]
fn broken_designs_fail_and_say_how() {
    let folder = with_cases();
    for (file, code, phrase) in [
        ("crc32_struct_counter", "--code crc-32", "out_data"),
        ("crc8_header_counter", CRC, "out_data"),
        ("crc8_plain_counter", CRC, "out_data"),
        ("crc8_idle_garbage", CRC, "pins that are not valid"),
        ("crc8_back_to_back", CRC, "\"frame\":1"),
        ("crc8_valid_early", CRC, "not the CRC of a whole message"),
        ("prbs_hang", "--code prbs15", "cycle 10"),
        ("prbs_enable_ignored", "--code prbs15", "the enable at 0"),
        ("prbs_seed_half_loaded", "--code prbs15", "a load"),
        ("prbs_word_dropped", "--code prbs31", "back-pressure"),
        ("prbs_rare_load", "--code prbs15", "a load"),
        ("crc32_rare_back_to_back", "--code crc-32", "out_data"),
        ("divider_rare_stall", "--code poly:q=2,g=x^6+x^5+x^4+x^3+1 --role divider", "the enable at 0"),
        ("dec_rare_count", SMALL_DECODER, "out_errors"),
        ("pmux_wrong", "--code prbs7", "out_data"),
        ("rs_frame300", RS, "\"frame\":300"),
        ("rs_stall8", RS, "back-pressure"),
        ("rs_parity_garbage", RS, "pins that are not valid"),
        ("rs_ready_ignored", RS, "back-pressure"),
        ("rs_reset_misses_parity", RS, "a reset"),
        ("rs_tlast_early", RS, "m_tlast"),
        ("rs_run_of_ones", RS, "15,15,15,15,15,15,15,15"),
        ("rs_valid_waits_for_ready", RS, "must not wait"),
    ] {
        expect(&folder, &format!("{file}.v {code}"), "failed", ("counterexample", phrase));
    }
    expect(&folder, "rs73_power_up.v --code rs:q=8,n=7,k=3", "failed", ("cause", "starts as 90"));
    expect(&folder, &format!("rs_x_on_output.v {RS}"), "failed", ("cause", "an x reaches the output"));
}

#[test]
#[ignore = "needs Yosys"]
fn a_schedule_that_goes_wrong_is_traced() {
    let folder = with_cases();
    let report =
        expect(&folder, &format!("rs_stall8.v {RS} --vcd f.vcd"), "failed", ("counterexample", "back-pressure"));
    let read = |name| crate::traces::sampled(&folder.path("f.vcd"), name);
    let first_wrong = read("reference.mismatch").iter().position(|&level| level == Some(1));
    assert_eq!(first_wrong.map(|cycle| cycle as u64), report["counterexample"]["cycle"].as_u64());
    assert!(read("dut.out_ready").windows(8).any(|run| run == [Some(0); 8]));
}

#[test]
#[ignore = "needs Yosys"]
fn what_is_assumed_or_doubtful_is_said() {
    let folder = with_cases();
    for (file, key, phrase) in [
        ("rs_needs_gap", "assumes", "at least 1 idle clock"),
        ("right_contiguous_frames", "assumes", "never pauses inside a frame"),
        ("rs_message_wrong", "warnings", "only the parity"),
        ("rs_reset_inverted", "warnings", "`rst_n` is active high"),
    ] {
        expect(&folder, &format!("{file}.v {RS}"), "proved", (key, phrase));
        folder.run(&format!("check {file}.v {RS} --strict")).expect(1);
    }
    for (file, code, key, phrase) in [
        ("prbs_load_in_reset", "prbs15", "assumes", "`load` is 0 during reset"),
        ("crc32_long_init", "crc-32", "assumes", "`init` is 1 for just one clock"),
        ("crc32_init_needs_enable", "crc-32", "assumes", "`en` is 1 while `init` is 1"),
        ("right_crc32_keep", "crc-32", "covers", "a multiple of 8 bits"),
        ("eqx", "prbs7", "warnings", "eqx.v:4"),
        ("crc32_bytes_reversed", "crc-32", "warnings", "first byte at the top"),
    ] {
        expect(&folder, &format!("{file}.v --code {code}"), "proved", (key, phrase));
    }
    expect(
        &folder,
        &format!("dec_flag_renamed.v {RS} --role decoder --samples 50 --no-proof"),
        "failed",
        ("ports", "decode_error"),
    );
}

#[test]
#[ignore = "needs Yosys"]
fn right_designs_are_proved_without_conditions() {
    let folder = with_cases();
    for (file, code, phrase) in [
        ("right_axis", RS, "every pattern of pauses, back-pressure and reset"),
        ("right_crc8", CRC, "every length"),
        ("right_crc32_init", "--code crc-32", "every length"),
        ("right_prbs_handshake", "--code prbs31", "back-pressure"),
        ("right_prbs_own_seed", "--code prbs15", "load"),
        ("right_decoder_shift_register", SMALL_DECODER, "each of the 256 syndromes"),
        ("addr64", "--code prbs7", "for ever"),
    ] {
        let report = expect(&folder, &format!("{file}.v {code} --strict"), "proved", ("covers", phrase));
        assert_eq!(report["assumes"], serde_json::json!([]), "{file}");
    }
}

#[test]
#[ignore = "needs Yosys"]
fn a_small_decoder_is_proved_from_verilog() {
    let folder = Folder::new();
    folder.run("export ribm-decoder --code rs:q=8,n=7,k=3 --output d.v").expect(0);
    expect(&folder, "d.v", "proved", ("covers", "each of the 4096 syndromes"));
}

#[test]
#[ignore = "needs Yosys"]
fn a_decoder_that_looks_past_the_syndrome_is_not_proved() {
    expect(
        &with_cases(),
        &format!("dec_rare_word.v {SMALL_DECODER}"),
        "sampled",
        ("why_not_proved", "could not be shown to cancel"),
    );
}

/// A VCD with a row of values for each clock.
fn trace(ports: &[(&str, usize)], rows: impl Iterator<Item = Vec<u8>>) -> String {
    let mut text = String::from("$scope module dut $end $var wire 1 c clk $end\n");
    for (name, width) in ports {
        text += &format!("$var wire {width} {name} {name} $end\n");
    }
    text += "$upscope $end $enddefinitions $end\n";
    for (cycle, row) in rows.enumerate() {
        let values: String = ports.iter().zip(row).map(|((name, _), value)| format!("b{value:b} {name}\n")).collect();
        text += &format!("#{}\n0c\n{values}#{}\n1c\n", 2 * cycle, 2 * cycle + 1);
    }
    text
}

#[test]
fn a_traced_generator_gives_a_symbol_only_when_it_is_taken() {
    let mut bits = vec![1; 7];
    (0..200).for_each(|place| bits.push(bits[place] ^ bits[place + 1]));
    let folder = Folder::new();
    let ports = [("out_valid", 1), ("out_ready", 1), ("out_data", 1)];
    let ready = |cycle: usize| u8::from(!cycle.is_multiple_of(3));
    let taken = |cycle: usize| (0..cycle).map(|earlier| usize::from(ready(earlier))).sum::<usize>();
    folder.write("waits.vcd", trace(&ports, (0..200).map(|cycle| vec![1, ready(cycle), bits[taken(cycle)]])));
    folder.write("runs_on.vcd", trace(&ports, (0..200).map(|cycle| vec![1, ready(cycle), bits[cycle]])));
    expect(&folder, "waits.vcd --code prbs7", "sampled", ("ports", "out_ready"));
    expect(&folder, "runs_on.vcd --code prbs7", "failed", ("counterexample", "breaks the recurrence"));
}

#[test]
fn a_traced_design_that_stops_taking_input_fails_however_it_is_offered() {
    let ports = [("in_valid", 1), ("in_ready", 1), ("in_data", 4), ("out_valid", 1), ("out_data", 4)];
    let row =
        |cycle: usize| vec![u8::from(cycle < 11 || cycle % 2 == 1), u8::from(cycle < 11), 0, u8::from(cycle < 15), 0];
    let folder = Folder::new();
    folder.write("stops.vcd", trace(&ports, (0..2000).map(row)));
    expect(&folder, &format!("stops.vcd {RS}"), "failed", ("counterexample", "with a symbol on offer"));
}

#[test]
fn rare_faults_of_large_decoders_are_found() {
    let folder = with_cases();
    for file in ["dec_dvb_shortened_roots", "dec_length_jump", "dec_degree_not_length"] {
        expect(&folder, &format!("{file}.toml"), "failed", ("counterexample", "out_"));
    }
}

#[test]
fn what_is_too_large_to_prove_is_sampled_with_the_reason() {
    let folder = with_cases();
    expect(&folder, "ram_abort.toml --samples 2", "sampled", ("why_not_proved", "bits of state"));
    folder.write("later.toml", folder.read("late_fault.toml").replace("200000", "4000000000"));
    expect(&folder, "later.toml --effort 0.01 --samples 9", "sampled", ("why_not_proved", "too many states"));
}

#[test]
fn a_trace_that_shows_nothing_right_does_not_pass() {
    let folder = with_cases();
    expect(&folder, &format!("zfailed.vcd {RS} --role decoder"), "failed", ("counterexample", "x or z"));
    expect(&folder, &format!("dead.vcd {RS}"), "failed", ("counterexample", "with output due"));
    let vacuous = "vacuous_trace.vcd --code rs:q=256,n=20,k=16 --role decoder";
    expect(&folder, vacuous, "unconnected", ("tried", "nothing could be compared"));
}

#[test]
fn copies_do_not_hide_a_fault_that_comes_late() {
    let ran = with_cases().pipe(&format!("encode {RS} --arch late_fault.toml --binary"), vec![3; 440_000]).expect(1);
    // The counter passes 200000 in the first clock of parity that follows.
    assert!(
        ran.err.contains("first in frame 13333, cycle 200006, signal out_data") && !ran.err.contains("copies"),
        "{}",
        ran.err
    );
}

#[test]
fn a_closed_pipe_leaves_the_status_as_it_is() {
    for (line, status) in [
        ("check rs_15_11 --code rs:q=16,n=15,k=11,fcr=0", 1),
        ("run rs_15_11 --code rs:q=16,n=15,k=11,fcr=0", 1),
        ("list", 0),
    ] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let mut command = std::process::Command::new(env!("CARGO_BIN_EXE_lfsrsim"));
        assert_eq!(
            command.args(line.split(' ')).stdout(writer).output().unwrap().status.code(),
            Some(status),
            "{line}"
        );
    }
}

#[test]
#[ignore = "needs Icarus"]
fn no_port_can_silence_the_testbench() {
    let folder = with_cases();
    for name in ["errors", "tb_errors", "cycle", "clock"] {
        folder.write("c.toml", folder.read("output_errors.toml").replace("errors = ", &format!("{name} = ")));
        folder.run("export c.toml --output d.v --testbench tb.v").expect(0);
        let simulate = || folder.tool("sh -c 'iverilog -o tb tb.v d.v && vvp tb'");
        assert!(simulate().contains("PASS"), "{name}");
        folder.write("d.v", folder.read("d.v").replace(&format!("assign {name} = r1"), &format!("assign {name} = r0")));
        assert!(simulate().contains("FAIL"), "{name}");
    }
}
