//! Concessions, the sign-off, and the conventions of real designs.

use crate::support::{Folder, lfsrsim};
use serde_json::Value;

const RS_15_11: &str = "--code rs:q=16,n=15,k=11";
const CRC_16: &str = "--code crc-16/ibm-3740";

fn report(folder: &Folder, line: &str, status: i32) -> Value {
    folder.run(&format!("check {line} --json")).expect(status).json()
}

fn says(report: &Value, key: &str, words: &str) -> bool {
    report[key].to_string().contains(words)
}

#[test]
#[ignore = "needs Yosys and GHDL"]
fn a_bug_that_the_search_can_absorb_is_warned_of_and_never_signed_off() {
    let folder = Folder::copy_of("tests/signoff");
    for (design, code, warning) in [
        ("dec_flag_late.v", "--code bch:n=15,k=7", "`uncorrectable` is 1 clock late"),
        ("scr_no_ready.v", "--code scrambler:kind=additive,taps=x^7+x^4+1", "that was not tried"),
        ("enc_sop_resync.v", "--code rs:q=8,n=7,k=3", "`sop` inside a frame"),
        ("enc_junk_after_reset.v", "--code rs:q=8,n=7,k=3", "after a reset"),
        ("crc_sof_drops.v", CRC_16, "`sof` must come before"),
        ("keep_be.v", CRC_16, "run the other way"),
        ("crc_valid_stuck.v", CRC_16, "`crc_valid` does not follow"),
        ("crc_hazard.v", CRC_16, "consecutive clocks"),
        ("count_swapped.v", CRC_16, "`nbytes`"),
        ("prbs_valid_sticks.v", "--code prbs31", "takes a word twice"),
        ("check_ok_while_idle.v", "--code crc-16/xmodem", "changes while no data goes in"),
        ("crc_result_drifts.v", "--code crc-16/xmodem", "changes while no data goes in"),
        ("dec_offer_changes.v", "--code rs:q=8,n=7,k=5", "changes while `out_ready` is 0"),
        ("dec_valid_waits.v", "--code rs:q=8,n=7,k=5", "hangs the design"),
        ("vhdl_sens.vhd", "--code crc-8/smbus", "vhdl_sens.vhd:8"),
    ] {
        let report = report(&folder, &format!("{design} {code} --signoff"), 1);
        assert!(says(&report, "warnings", warning) && report["signoff"]["given"] == false, "{design}: {report}");
    }
    assert!(says(&report(&folder, &format!("keep_null.v {CRC_16} --signoff"), 1), "concessions", "all zeros"));
}

#[test]
#[ignore = "needs Yosys"]
fn a_plain_name_is_a_promise() {
    let folder = Folder::copy_of("tests/signoff");
    for (design, code) in [
        ("enc_tvalid_ignored.v", RS_15_11),
        ("axi_shifts_while_idle.v", RS_15_11),
        ("dec_error_flag.v", "--code rs:q=8,n=7,k=3"),
    ] {
        assert_eq!(report(&folder, &format!("{design} {code}"), 1)["verdict"], "failed", "{design}");
    }
}

#[test]
#[ignore = "needs Yosys and GHDL"]
fn a_right_design_that_is_not_understood_does_not_fail() {
    let folder = Folder::copy_of("tests/signoff");
    assert!(says(&report(&folder, "right_secded_sticky.v --code secded", 2), "tried", "`ded_seen`"));
    let in_bus = "control_bit_in_bus.v --code scrambler:kind=additive,taps=x^7+x^6+1 --effort 0.2";
    assert_eq!(report(&folder, in_bus, 2)["verdict"], "unconnected");
    assert!(says(&report(&folder, &format!("right_check_min4.v {CRC_16}"), 0), "concessions", "at least 4 bytes"));
    folder.run("check slice_offset.vhd --code crc-8/smbus").refused("GHDL's simulator does not");
}

#[test]
#[ignore = "needs Yosys"]
fn each_convention_is_found_and_signed_off_once_it_is_declared() {
    let folder = Folder::copy_of("tests/signoff");
    for (design, code, convention) in [
        ("parity_ports.v", RS_15_11, "parity only"),
        ("fused_names_encoder.v", RS_15_11, "start comes with"),
        ("padded_first_beat.v", RS_15_11, "first beat is the short one"),
        ("slot_enc.v", RS_15_11, "stays high for the parity"),
        ("error_mask_decoder.v", "--code bch:n=15,k=11", "it gives the errors"),
        ("octets_selfsync.v", "--code scrambler:kind=self-sync,taps=x^15+x^14+1", "bottom octet"),
        ("right_bchdec_msg_done.v", "--code bch:n=15,k=7", "message"),
    ] {
        let found = report(&folder, &format!("{design} {code} --save-bench found.toml --save found_circuit.toml"), 0);
        assert!(found["verdict"] == "proved" && says(&found, "inferred", convention), "{design}: {found}");
        let bench = folder.read("found.toml");
        let heading = bench.split("bench = 1").next().unwrap();
        assert!(
            found["concessions"].as_array().unwrap().iter().all(|text| heading.contains(text.as_str().unwrap())),
            "{bench}"
        );
        assert_eq!(
            report(&folder, &format!("{design} --bench found.toml --signoff"), 0)["concessions"],
            serde_json::json!([])
        );
        let saved = report(&folder, "found_circuit.toml", 0);
        assert!(["verdict", "concessions", "warnings"].iter().all(|key| saved[key] == found[key]), "{design}: {saved}");
    }
    let list = report(&folder, "error_list_decoder.v --code rs:q=8,n=7,k=5,fcr=0", 0);
    assert!(says(&list, "inferred", "it lists the errors"), "{list}");
}

#[test]
#[ignore = "needs Yosys"]
fn a_mask_or_a_list_that_is_wrong_for_one_position_fails() {
    let folder = Folder::copy_of("tests/signoff");
    for (design, code) in [("error_mask_decoder.v", "bch:n=15,k=11"), ("error_list_decoder.v", "rs:q=8,n=7,k=5,fcr=0")]
    {
        report(&folder, &format!("{design} --code {code} --save-bench found.toml"), 0);
        assert_eq!(report(&folder, &format!("{design} --bench found.toml --param FAULT=1"), 1)["verdict"], "failed");
    }
}

#[test]
#[ignore = "needs Yosys and Icarus Verilog"]
fn a_fault_is_shown_at_its_assignment_and_its_replay_passes_once_it_is_mended() {
    let folder = Folder::copy_of("tests/signoff");
    assert_eq!(report(&folder, &format!("keep3.v {CRC_16}"), 1)["register"]["source"], "keep3.v:25");
    report(&folder, &format!("crc_clear0.v {CRC_16} --testbench replay.v"), 1);
    for (design, outcome) in [("crc_clear0.v", "FAIL"), ("right_crc16.v", "PASS")] {
        folder.tool(&format!("iverilog -o replay replay.v {design}"));
        assert!(folder.tool("vvp replay").contains(outcome), "{design}");
    }
}

#[test]
#[ignore = "needs Yosys"]
fn a_right_design_is_signed_off_and_its_bench_grants_nothing_more() {
    let folder = Folder::copy_of("tests/signoff");
    for design in ["right_nd_rfd.v", "right_avalon.v"] {
        report(&folder, &format!("{design} --code rs:q=8,n=7,k=5 --signoff"), 0);
    }
    assert_eq!(report(&folder, "right_good_and_bad.v --code crc-32 --signoff", 0)["ports"]["out_failed"], "bad_frame");
    assert_eq!(report(&folder, "right_serial_busy.v --code crc-8/smbus", 0)["ports"]["in_data"], "wdata");
    report(&folder, "right_prbs_load.v --code prbs9 --signoff --save-bench right.toml", 0);
    assert!(says(
        &report(&folder, "prbs_seed_inverted.v --bench right.toml --signoff", 1),
        "concessions",
        "taken as meant"
    ));
}

#[test]
fn a_circuit_is_signed_off_and_a_trace_is_not() {
    assert!(lfsrsim("check rs_15_11 --signoff").expect(0).out.ends_with("sign-off   given\n"));
    assert!(lfsrsim("check rs_15_11 --signoff --no-proof").expect(1).out.contains("refused: the verdict is sampled"));
    let folder = Folder::copy_of("tests/signoff");
    assert_eq!(report(&folder, "ila_right.vcd --code crc-32", 0)["verdict"], "sampled");
    assert_eq!(report(&folder, "ila_right.vcd --code crc-32 --signoff", 1)["signoff"]["given"], false);
    assert_eq!(report(&folder, "delay_of_ones.vcd --code crc-32", 1)["verdict"], "failed");
    let register = report(&folder, "short_run_64.vcd --code lfsr:poly=0x1000000000000001b --port out_data=value", 0);
    assert!(says(&register, "covers", "whole register"), "{register}");
}
