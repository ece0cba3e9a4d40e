//! Right designs that are not affine throughout, and their rare faults. Each file's first comment lists those.

use crate::support::Folder;

const RS: &str = "--code rs:q=16,n=15,k=11";

/// The verdict for each value of the design's parameter `FAULT`, from 0 on.
#[track_caller]
fn expect_by_fault(line: &str, verdicts: &[&str]) {
    for (fault, verdict) in verdicts.iter().enumerate() {
        expect(&format!("{line} --param FAULT={fault}"), verdict);
    }
}

#[track_caller]
fn expect(line: &str, verdict: &str) {
    assert_eq!(verdict_of(line), verdict, "{line}");
}

#[track_caller]
fn verdict_of(line: &str) -> String {
    let report = Folder::copy_of("tests/proofs").run(&format!("check {line} --json")).json();
    report["verdict"].as_str().unwrap().into()
}

#[test]
#[ignore = "needs Yosys"]
fn a_checker_may_store_its_flag() {
    expect_by_fault("check_registered.v --code crc-32", &["proved", "failed", "failed", "failed"]);
    expect_by_fault("check_pipelined.v --code crc-16/xmodem", &["proved", "failed"]);
    expect("check_held.v --code crc-16/xmodem", "proved");
    // Whether the way to this fault is found depends on the seed.
    assert_ne!(verdict_of("check_held.v --code crc-16/xmodem --param FAULT=1"), "proved");
    expect("check_held.v --code crc-16/xmodem --param STORED=0", "proved");
    expect("check_held.v --code crc-8/smbus --param WIDTH=8 --param POLY=7", "proved");
}

#[test]
#[ignore = "needs Yosys"]
fn a_lock_up_guard_is_proved_only_if_it_never_fires() {
    expect_by_fault("guard_reseeds.v --code prbs7 --param WIDTH=7 --param TAPS=0x60", &["proved", "failed"]);
    expect_by_fault("guard_loaded.v --code prbs15", &["proved", "failed", "failed"]);
    // No run is long enough to reach these faults.
    let quick = "--effort 0.02";
    expect_by_fault(&format!("guard_reseeds.v --code lfsr:taps=x^64+x^63+x^61+x^60+1 {quick}"), &["proved", "sampled"]);
    expect_by_fault(&format!("guard_in_feedback.v --code prbs31:feedback=xnor {quick}"), &["proved", "sampled"]);
    let scrambler = "--code scrambler:kind=additive,taps=x^23+x^18+1";
    expect_by_fault(&format!("guard_scrambler.v {scrambler} {quick}"), &["proved", "sampled"]);
}

#[test]
#[ignore = "needs Yosys"]
fn copies_pass_through_a_majority_voter() {
    expect("voted_crc.v --code crc-32/mpeg-2", "proved");
    expect("voted_crc.v --code crc-32/mpeg-2 --param FAULT=2", "failed");
    expect_by_fault(&format!("voted_encoder.v {RS}"), &["proved", "failed"]);
}

#[test]
#[ignore = "needs Yosys"]
fn a_long_frame_is_proved() {
    expect("long_frame_parity.v --code bch:poly=0x1002d,n=9600,k=9568", "proved");
}

#[test]
#[ignore = "needs Yosys"]
fn one_value_of_a_long_register_is_found() {
    expect("rare_register_value.v --role encoder --code rs:q=256,n=255,k=223", "failed");
}

#[test]
#[ignore = "needs Yosys"]
fn a_fault_behind_a_long_wait_is_found() {
    // With so little effort the proof cannot count that far, so the schedules must find them.
    expect_by_fault(&format!("wait_encoder.v {RS} --effort 0.01"), &["proved", "failed", "failed"]);
    expect("dec_timeout.v --code rs:q=8,n=7,k=3 --effort 0.01", "failed");
}
