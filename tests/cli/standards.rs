//! CRCs, sequences, unfolding, limits, and the command line's own help.

use crate::support::{Folder, ROOT, lfsrsim, random_bytes, typed};
use serde_json::json;

#[test]
fn the_crc_of_a_long_file_comes_in_pieces() {
    // zlib.crc32(bytes(range(256)) * 200)
    let (folder, message) = (Folder::new(), (0..=255).cycle().take(51_200).collect::<Vec<u8>>());
    for flags in ["", "--parallel 24", "--reference"] {
        assert_eq!(
            folder.pipe(&format!("encode --code crc-32 --binary {flags}"), message.clone()).expect(0).out,
            "0x9c186d14\n"
        );
    }
    let frame = &folder.pipe("encode --code crc-32 --binary --json", message).expect(0).json()["frames"][0];
    assert_eq!((&frame["cycles"], &frame["matches_reference"]), (&json!(51_200 * 8 + 32), &json!(true)));
    assert_eq!(lfsrsim("encode --code CRC-16/XMODEM --text 123456789").expect(0).out, "0x31c3\n");
}

#[test]
fn prbs7_has_its_taps_at_6_and_7_in_both_forms() {
    for architecture in ["galois-lfsr", "fibonacci-lfsr", "fibonacci-lfsr --parallel 8"] {
        let output = lfsrsim(&format!("run {architecture} --code prbs7 --count 300 --json")).expect(0).json()["frames"]
            [0]["output"]
            .clone();
        let bits: Vec<u8> = typed(&output).split(' ').map(|bit| bit.parse().unwrap()).collect();
        assert!(bits.len() == 300 && bits[..7] == [1; 7] && (7..300).all(|n| bits[n] == bits[n - 6] ^ bits[n - 7]));
    }
}

#[test]
fn info_on_a_sequence() {
    let ternary = lfsrsim("info --code lfsr:q=3,poly=x^4+x+2 --json").expect(0).json();
    assert_eq!((&ternary["period"], &ternary["primitive"]), (&json!(80), &json!(true)));
    insta::assert_snapshot!(
        ["prbs7:feedback=xnor", "crc-16/kermit"]
            .map(|code| lfsrsim(&format!("info --code {code}")).expect(0).out)
            .join("\n")
    );
}

#[test]
fn every_preset_runs_through_its_circuit() {
    let presets = lfsrsim("list presets --json").json()["presets"].as_array().unwrap().clone();
    for name in presets.iter().map(|preset| preset["name"].as_str().unwrap()).filter(|name| !name.starts_with("crc")) {
        let keys = match name {
            "qr" | "datamatrix" | "pdf417" => ":n=12,k=4",
            "dvb-s2" => ":n=3240,k=3072",
            "nand-bch" | "linux-bch" => ":k=512,t=2",
            "ble" => ":channel=37",
            _ => "",
        };
        lfsrsim(&format!("run --code {name}{keys} --quiet")).expect(0);
    }
    // The customary Data Matrix example: "123456" in a 10 by 10 symbol.
    assert_eq!(
        lfsrsim("encode --code datamatrix:n=8,k=3 --input '142 164 186'").expect(0).out,
        "142 164 186 114 25 5 88 102\n"
    );
}

#[test]
fn refusals_and_limits() {
    for (line, cause) in [
        ("run --code rs:q=16,n=15,k=11 --parallel 4", "the widths that do are 3, 5, 15"),
        ("run --code crc-32/iso-hdcl", "did you mean `crc-32/iso-hdlc`"),
        ("run --code crc:width=32,poly=0xedb88320", "0x4c11db7"),
        ("run --code crc:width=129,poly=1", "1 to 128"),
        ("run --code qr", "add n="),
        ("run --code prbs7 --input 1", "--count"),
        ("run --code poly:q=2,g=x^9000000000+1 --arch divider", "limit of 8192"),
        ("run --code rs:q=65536,n=65535,k=2", "limit of 8192"),
        ("run matrix-encoder --code rs:q=65536,n=65535,k=65533", "limit"),
        ("run --code rs:q=65536,n=8192,k=2 --parallel 1024", "cells, past the limit"),
    ] {
        lfsrsim(line).refused(cause);
    }
    let folder = Folder::new();
    std::fs::File::create(folder.path("huge.toml")).unwrap().set_len(1 << 32).unwrap();
    folder.run("run huge.toml").refused("limit of 64 MiB");
    folder.write("deep.toml", format!("format = 1\nfield = 'GF(2)'\n[{}wires]", "blocks.b.".repeat(35)));
    folder.run("info deep.toml").refused("nested past the limit");
    folder.pipe("encode --code rs:q=16,n=15,k=11 --binary", [1, 2, 200]).refused("at byte 2, 200 is outside GF(16)");
    folder.pipe("decode --code dvb --binary", [0; 210]).refused("cut off");
}

#[test]
fn a_closed_pipe_ends_quietly() {
    use std::process::{Command, Stdio};
    let folder = Folder::new();
    folder.write("big", random_bytes(2, 4 << 20));
    let mut command = Command::new(env!("CARGO_BIN_EXE_lfsrsim"));
    command.args("encode --code dvb --binary --input-file big".split(' ')).current_dir(folder.root());
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    drop(child.stdout.take());
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), output.stderr), (Some(0), vec![]));
}

#[test]
fn every_command_has_examples_and_completions() {
    let (help, completions) = (lfsrsim("--help").expect(0).out, lfsrsim("completions bash").expect(0).out);
    let commands = help
        .split("Commands:\n")
        .nth(1)
        .unwrap()
        .lines()
        .take_while(|line| !line.is_empty())
        .filter(|line| !line.starts_with("   "));
    for command in commands.map(|line| line.split_whitespace().next().unwrap()).filter(|&command| command != "help") {
        assert!(
            lfsrsim(&format!("{command} --help")).expect(0).out.contains(&format!("Examples:\n  lfsrsim {command}")),
            "{command}"
        );
        assert!(completions.contains(command));
    }
}

#[test]
fn the_package_holds_what_the_build_needs() {
    let listed = Folder::new().tool(&format!(
        "'{}' package --list --allow-dirty --offline --manifest-path '{ROOT}/Cargo.toml'",
        env!("CARGO")
    ));
    for file in
        ["circuits/solomon_5_3.toml", "src/view/page/stepper.js", "src/view/schematic/schematic.css", "Cargo.lock"]
    {
        assert!(listed.lines().any(|line| line == file), "{file}");
    }
}

#[test]
fn a_scrambler_gives_dvbs_key_and_its_descrambler_takes_it_off() {
    let code = "--code scrambler:kind=additive,taps=x^15+x^14+1,seed=0xa9";
    let bits = |line: String| lfsrsim(&line).expect(0).out.replace([' ', '\n'], "");
    let zeros = "0".repeat(24);
    let key = "000000111111011000001000";
    for how in ["", "--reference", "--parallel 8"] {
        assert_eq!(bits(format!("encode {code} {how} --input {zeros}")), key);
        assert_eq!(bits(format!("decode {code} {how} --input {key}")), zeros);
    }
    lfsrsim(&format!("encode {code} --arch descrambler --input 1")).refused("use `lfsrsim decode`");
}
