//! What each command prints, and its exit status.

use crate::support::{Folder, bundled, lfsrsim};
use insta::assert_snapshot;
use serde_json::json;

#[test]
fn tables() {
    assert_snapshot!("solomon", lfsrsim("run solomon_5_3 --input '1 2 1'").expect(0).out);
    assert_snapshot!("bare_divider", lfsrsim("run divide_gf5 --input '2 4 1 1'").expect(0).out);
    assert_snapshot!(
        "powers",
        lfsrsim("run systematic-encoder --code rs:q=8,n=7,k=3 --input '4 2 3' --notation power").expect(0).out
    );
}

#[test]
fn a_wrong_tap_is_found_in_the_register_before_it_reaches_the_output() {
    let folder = Folder::new();
    folder.write("mine.toml", bundled("divide_gf5").replace("a - 3*r1", "a + 3*r1"));
    assert_snapshot!(folder.run("run mine.toml --input '2 4 1 1'").expect(1).out);
    let report = folder.run("run mine.toml --input '2 4 1 1' --json").expect(1).json();
    assert_eq!(report["frames"][0]["matches_reference"], false);
    assert_eq!((&report["mismatch"]["cycle"], &report["mismatch"]["signal"]), (&json!(3), &json!("r0")));
}

#[test]
fn a_counterexample_fails_when_it_is_run() {
    let folder = Folder::new();
    folder.write("mine.toml", bundled("rs_15_11").replace("α^6*", "α^7*"));
    let report = folder.run("check mine.toml --json --vcd wrong.vcd").expect(1).json();
    assert_eq!(report["verdict"], "failed");
    assert!(folder.path("wrong.gtkw").exists());
    let input = crate::support::typed(&report["counterexample"]["input"]);
    folder.run(&format!("run mine.toml --input '{input}'")).expect(1);
    let encoded = folder.run(&format!("encode --code rs:q=16,n=15,k=11 --arch mine.toml --input '{input}'")).expect(1);
    assert!(encoded.err.contains("signal r2"), "{}", encoded.err);
}

#[test]
fn check_says_how_far_it_went() {
    let verdict = |line: &str| lfsrsim(&format!("check {line} --json")).expect(0).json()["verdict"].clone();
    assert_eq!(verdict("rs_15_11"), "proved");
    assert_eq!(verdict("solomon_5_3 --no-proof"), "exhaustive");
    assert_eq!(verdict("rs_15_11 --no-proof"), "sampled");
}

#[test]
fn a_circuit_without_a_claim_is_just_clocked() {
    let folder = Folder::new();
    folder.write(
        "sum.toml",
        "format = 1\nfield = 'GF(7)'\ninputs = ['a']\n[registers]\ntotal = 'total + a'\n[outputs]\ntwice = '2*total'",
    );
    assert_snapshot!(folder.run("run sum.toml --input '3 5 6 0'").expect(0).out);
    folder.run("check sum.toml").refused("does not say what it computes");
}

#[test]
fn info_computes_the_codes_matrices() {
    assert_snapshot!(lfsrsim("info --code solomon:m=2,e=1").expect(0).out);
    let lecture = lfsrsim("info --code rs:q=7,n=6,k=4,alpha=5,form=evaluation,order=low --json").expect(0).json();
    assert_eq!(lecture["G"], json!([[1, 1, 1, 1, 1, 1], [1, 5, 4, 6, 2, 3], [1, 4, 2, 1, 4, 2], [1, 6, 1, 6, 1, 6]]));
    assert_eq!(lecture["H"], json!([[1, 5, 4, 6, 2, 3], [1, 4, 2, 1, 4, 2]]));
    assert_eq!((&lecture["g"], &lecture["d"]), (&json!([6, 5, 1]), &json!(3)));
}

#[test]
fn a_divider_reports_quotient_and_remainder() {
    // (2 + 3x)(3 + 4x + x^2) = 1 + 2x + 4x^2 + 3x^3, from the lecture; the constant term is then raised by 3.
    for adders in ["inside", "outside"] {
        let line =
            format!("run divider --code poly:q=5,g=3+4x+x^2,order=low --adders {adders} --input '4 2 4 3' --json");
        let frame = &lfsrsim(&line).expect(0).json()["frames"][0];
        assert_eq!((&frame["quotient"], &frame["remainder"]), (&json!([2, 3]), &json!([3, 0])));
    }
}

#[test]
fn every_listed_circuit_runs_its_example_and_exports_with_its_comments() {
    for circuit in lfsrsim("list --json").expect(0).json()["circuits"].as_array().unwrap() {
        let (name, folder) = (circuit["name"].as_str().unwrap(), Folder::new());
        folder.run(&format!("export {name} --output copy.toml")).expect(0);
        assert_eq!(folder.read("copy.toml"), bundled(name));
        assert_eq!(folder.run("run copy.toml").expect(0).out, folder.run(&format!("run {name}")).out);
    }
}

#[test]
fn usage_errors() {
    let lines = [
        "run solomon_53",
        "run divider",
        "run golay",
        "run missing.toml",
        "run solomon_5_3 --input '1 2'",
        "run solomon_5_3 --input '1 2 4'",
        "run solomon_5_3 --input '1 ? 1'",
        "run solomon_5_3 --adders outside",
        "run solomon_5_3 --code solomon:m=3,e=2",
        "run product-encoder --code golay",
        "run syndrome-divider --code tetracode",
        "export solomon_5_3 --output picture.png",
    ];
    assert_snapshot!(lines.map(|line| format!("$ {line}\n{}", lfsrsim(line).expect(2).err)).concat());
}
