//! The docs say what the product does. With LFSRSIM_UPDATE_DOCS set, these tests rewrite what is stale.

use crate::support::{Folder, ROOT, lfsrsim};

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

fn pages() -> Vec<String> {
    let in_folder = |folder: &'static str| {
        let names = std::fs::read_dir(format!("{ROOT}/{folder}"))
            .unwrap()
            .map(|entry| entry.unwrap().file_name().into_string().unwrap());
        names.filter(|name| name.ends_with(".md")).map(move |name| format!("{folder}/{name}"))
    };
    [".", "docs", "docs/lessons"].into_iter().flat_map(in_folder).collect()
}

/// What a terminal shows for one command of a `console` block.
fn transcript(folder: &Folder, command: &str) -> String {
    let arguments = command.strip_prefix("lfsrsim ").or(command.strip_prefix("cargo run --release -- "));
    let ran = folder.run(arguments.unwrap_or_else(|| panic!("cannot run {command}")));
    format!("$ {command}\n{}{}", ran.out, ran.err)
}

/// A `console` block is commands and their output. A block whose first line is `# name` or `// name` is saved
/// under that name for the commands after it. Commands in an `sh` block must run, whatever they print.
fn commands_print_what_is_shown(has_verilog: bool) {
    for page in pages().into_iter().filter(|page| (page == "docs/signoff.md") == has_verilog) {
        let (text, folder) = (std::fs::read_to_string(format!("{ROOT}/{page}")).unwrap(), Folder::new());
        let block = |(index, piece): (usize, &str)| match piece.split_once('\n').filter(|_| index % 2 == 1) {
            Some(("console", body)) => {
                let commands = body.lines().filter_map(|line| line.strip_prefix("$ "));
                format!("console\n{}", commands.map(|command| transcript(&folder, command)).collect::<String>())
            }
            Some(("sh", body)) => {
                let commands = body
                    .lines()
                    .filter_map(|line| line.strip_prefix("lfsrsim ").or(line.strip_prefix("cargo run --release -- ")));
                for command in
                    commands.filter(|command| !command.contains(['|', '>', '.']) || command.contains("--vcd"))
                {
                    let ran = folder.run(command);
                    assert!(ran.status != 2 || ran.err.contains("cannot read"), "{page}: {command}\n{}", ran.err);
                }
                piece.to_string()
            }
            Some((_, body)) => {
                let name = body.lines().next().unwrap().trim_start_matches(['#', '/', ' ']);
                if name.contains('.') && !name.contains(' ') {
                    folder.write(name, body);
                }
                piece.to_string()
            }
            None => piece.to_string(),
        };
        keep_current(&page, &text.split("```").enumerate().map(block).collect::<Vec<_>>().join("```"));
    }
}

#[test]
fn every_command_prints_what_the_docs_show() {
    commands_print_what_is_shown(false);
}

#[test]
#[ignore = "needs Yosys"]
fn the_worked_example_prints_what_it_shows() {
    commands_print_what_is_shown(true);
}

/// `figures/CIRCUIT.BLOCK.svg` is that sheet of that bundled circuit.
#[test]
fn every_link_leads_somewhere_and_every_figure_is_current() {
    let folder = Folder::new();
    for page in pages() {
        let text = std::fs::read_to_string(format!("{ROOT}/{page}")).unwrap();
        for link in text
            .split("](")
            .skip(1)
            .map(|rest| rest.split([')', '#']).next().unwrap())
            .filter(|link| !link.contains("://"))
        {
            let target = format!("{}/{link}", page.rsplit_once('/').unwrap().0);
            if let [circuit, block, "svg"] = link.rsplit('/').next().unwrap().split('.').collect::<Vec<_>>()[..] {
                folder.run(&format!("export {circuit} --block {block} --output figure.svg")).expect(0);
                keep_current(&target, &folder.read("figure.svg"));
            }
            assert!(std::path::Path::new(ROOT).join(&target).exists(), "{page} links to {link}");
        }
    }
}

#[test]
fn the_plots_are_what_sweep_draws() {
    let folder = Folder::new();
    for channel in ["symmetric", "burst"] {
        let flags = "--code rs:q=16,n=15,k=9 --decoder ribm-decoder,trapping-decoder --output plot.svg";
        folder.run(&format!("sweep {flags} --channel {channel}")).expect(0);
        keep_current(&format!("docs/figures/sweep-{channel}.svg"), &folder.read("plot.svg"));
    }
}
