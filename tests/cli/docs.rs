//! The docs say what the product does. With LFSRSIM_UPDATE_DOCS set, these tests rewrite what is stale.

use crate::support::{ROOT, lfsrsim};

fn keep_current(path: &str, current: &str) {
    let path = format!("{ROOT}/{path}");
    if std::env::var_os("LFSRSIM_UPDATE_DOCS").is_some() {
        std::fs::write(&path, current).unwrap();
    }
    let kept = std::fs::read_to_string(&path).unwrap();
    let difference = kept.lines().zip(current.lines()).find(|(kept, current)| kept != current);
    assert!(kept == current, "{path} is stale; rerun with LFSRSIM_UPDATE_DOCS=1. First difference: {difference:#?}");
}

#[test]
fn the_cost_tables_are_what_info_reports() {
    let row = |line: &str| {
        let cells: Vec<&str> = line.split('|').map(|cell| cell.trim().trim_matches('`')).collect();
        if cells.len() != 11 || !line.starts_with("| `") {
            return line.to_string();
        }
        let info = lfsrsim(&format!("info {} --code {} --json", cells[1], cells[2])).expect(0).json();
        let memory = info["ram_bits"].as_u64().unwrap() + info["rom_bits"].as_u64().unwrap();
        let (multipliers, path) = (info["cells"]["multiplier"].as_u64().unwrap_or(0), &info["longest_path"]["cells"]);
        let [gates, bits, latency, clocks] =
            ["xor_gates", "register_bits", "latency", "clocks_per_frame"].map(|key| &info[key]);
        format!(
            "| `{}` | `{}` | {gates} | {multipliers} | {bits} | {memory} | {path} | {latency} | {clocks} |",
            cells[1], cells[2]
        )
    };
    let page = std::fs::read_to_string(format!("{ROOT}/docs/architectures.md")).unwrap();
    keep_current("docs/architectures.md", &page.lines().map(|line| row(line) + "\n").collect::<String>());
}
