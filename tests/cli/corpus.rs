//! The verdict on each design and trace in tests/, as `corpus.jsonl` has it, and on the same with a released bench file.

use crate::support::{Folder, ROOT, status_of};
use serde_json::Value;

fn holds(folders: &[&str]) {
    let corpus = std::fs::read_to_string(format!("{ROOT}/tests/corpus.jsonl")).unwrap();
    let cases = corpus.lines().map(|line| serde_json::from_str::<Value>(line).unwrap());
    let mut changes = Vec::new();
    let mut count = 0;
    for case in cases.filter(|case| folders.contains(&case["folder"].as_str().unwrap())) {
        let [name, line, verdict] = ["folder", "check", "verdict"].map(|key| case[key].as_str().unwrap());
        let folder = Folder::copy_of(&format!("tests/{name}"));
        let mut lines = vec![(line.to_string(), verdict)];
        if let Some(bench) = case["bench"].as_str() {
            // A bench has its own code and role, and only the check's limits stay on the command line.
            let (design, flags) = line.split_once(" --code").unwrap();
            let limits = flags.find(" --effort").or(flags.find(" --samples")).map_or("", |start| &flags[start..]);
            let verdict = case["verdict_in_bench"].as_str().unwrap_or(verdict);
            lines.push((format!("{design} --bench '{ROOT}/tests/released/bench_1/{bench}.toml'{limits}"), verdict));
        }
        for (line, verdict) in lines {
            let ran = folder.run(&format!("check {line} --json"));
            count += 1;
            if !ran.out.contains(&format!("\"verdict\":\"{verdict}\"")) || ran.status != status_of(verdict) {
                changes.push(format!("{line} should be {verdict}: {}{}", ran.out, ran.err));
            }
        }
    }
    assert!(count > 10 && changes.is_empty(), "{}", changes.join("\n"));
}

#[test]
fn traces_keep_their_verdicts() {
    holds(&["traces"]);
}

#[test]
#[ignore = "needs Yosys and GHDL"]
fn designs_keep_their_verdicts() {
    holds(&["strangers", "designs", "verdicts"]);
}
