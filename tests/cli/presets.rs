//! Codes as standards use them, against published vectors and independent tools.

use crate::support::{Folder, lfsrsim};

fn encode(flags: &str) -> String {
    lfsrsim(&format!("encode --code {flags}")).expect(0).out.replace([' ', '\n'], "")
}

#[test]
fn scramblers_begin_as_their_standards_print() {
    for (code, key) in [
        ("pn9 --lsb-first", "ffe11d9aed85"),
        ("pn9:seed=0x1ff --lsb-first", "ffe11d9aed85"),
        ("dvb-scrambler", "03f608"),
        ("dvb-scrambler:seed=100101010000000", "03f608"),
        ("dvb-scrambler --skip 8", "f608"),
        // CCSDS 131.0-B, 10.4.3.
        ("ccsds-randomizer", "ff480ec09a"),
        ("ccsds-randomiser-17", "1c71b91ba9"),
        ("ccsds-randomiser-17:seed=11000111000111000", "1c71b91ba9"),
        ("ieee802.11", "0ef2"),
        // Ubertooth's tables.
        ("ble:channel=0 --lsb-first", "40b2bcc31f374a5f"),
        ("ble:channel=3 --lsb-first", "1ba5af42"),
    ] {
        let zeros = "0".repeat(key.len());
        assert_eq!(encode(&format!("{code} --packed --radix 16 --output-radix 16 --input {zeros}")), key, "{code}");
    }
    // Scrambled idle blocks, whose type 0x1e goes low bit first. The first only brings the descrambler into step.
    let blocks = "40ea1e77eed301ec ad5a3bf86d9acf5c de55cb85df0f7ca0";
    let idles = lfsrsim(&format!("decode --code 64b66b --packed --radix 16 --output-radix 16 --input '{blocks}'"));
    assert_eq!(idles.expect(0).out[16..].trim(), "7800000000000000".repeat(2));
}

#[test]
fn dvb_s2_has_a_generator_for_each_size_of_frame() {
    // The products of the minimal polynomials, from the galois package.
    for (n, k, g) in [
        (32400, 32208, "0x14e260e83845c511c50cf2cd8dc350889034785f7660255e7"),
        (7200, 7032, "0x14062dbea9869b262cd23a39069528fe7d7d11905a5"),
        (5840, 5660, "0x1a84bb7db0018d0982039bf6a085335635742fc3d8410b"),
    ] {
        let bits: String = g[3..].chars().map(|digit| format!("{:04b}", digit.to_digit(16).unwrap())).collect();
        let word = Folder::new().pipe(&format!("encode --code dvb-s2:n={n},k={k}"), format!("{:0k$}", 1)).expect(0).out;
        assert_eq!(word.replace(' ', "")[k..].trim(), bits);
    }
}

#[test]
fn nand_parity_is_that_of_linux() {
    // From bchlib, which wraps Linux's library; the mask is the inverse of an erased sector's parity.
    for (preset, bytes, t, parity) in [
        ("linux-bch", 512, 4, "730756d7cb27c0"),
        ("nand-bch", 512, 4, "5b149aee5d8bbf"),
        ("nand-bch", 64, 4, "7b30c8066c"),
        ("linux-bch", 1024, 24, "a7fd253bbd8094829b984a24472785387ec1250994c48833c1b4a1c7011efe0120d5e781a93bc55a3366"),
    ] {
        let sector: Vec<u8> = (0..bytes).map(|i| (i * 7) as u8).collect();
        let command = format!("encode --code {preset}:k={},t={t} --packed --binary --output-radix 16", 8 * bytes);
        assert_eq!(Folder::new().pipe(&command, sector).expect(0).out[2 * bytes..].trim(), parity, "{command}");
    }
}

#[test]
fn generators_invert_skip_and_have_any_degree() {
    for degree in [15, 23, 29, 31] {
        let inverted: String = encode(&format!("prbs{degree} --count 200"))
            .chars()
            .map(|bit| if bit == '0' { '1' } else { '0' })
            .collect();
        assert_eq!(encode(&format!("prbs{degree}-inverted --count 200")), inverted);
    }
    assert_eq!(encode("prbs31 --skip 1000000000 --count 16"), "0111011010110101");
    assert_eq!(encode("lfsr:poly=x^129+x^5+1 --count 131"), "1".repeat(129) + "00");
    // Fourteen zeros and a one follow the fifteen ones.
    assert_eq!(lfsrsim("info --code prbs15 --skip 15 --json").json()["state"], "0x1");
}

#[test]
fn derived_codes_give_the_known_words() {
    assert_eq!(encode("cyclic:q=2,n=40,g=0x1539 --input 1001101010111100110111101111")[28..], *"010011100000");
    assert_eq!(encode("golay:extend=true --input 010110100011"), "010110100011010101001101");
    assert!(encode("rs:q=256,n=12,k=9,mask=0x969696 --input '212 183 194 118 77 42 90 77 118'").ends_with("9423153"));
    let folder = Folder::copy_of("tests/inputs");
    let message = folder.run("decode --code ccsds:interleave=4 --binary --input-file ccsds_depth4.bin").expect(0).bytes;
    assert_eq!(message, std::fs::read(folder.path("ccsds_depth4.bin")).unwrap()[..892]);
}

#[test]
fn their_circuits_are_proved() {
    for circuit in [
        "--code golay:extend=true",
        "--code golay:extend=true --role decoder",
        "ribm-decoder --code bch:n=15,k=7,extend=true,mask=0x15",
        "--code bch:n=7,k=4,interleave=3 --role decoder",
        "--code cyclic:q=2,n=40,g=0x1539 --role decoder",
        "--code ccsds:interleave=3",
        "--code nand-bch:k=4096,t=8",
        "--code ble:channel=37",
        "--code lfsr:poly=x^129+x^5+1",
        "crc-checker --code crc-5/usb",
        "crc-checker --code crc-82/darc",
    ] {
        assert_eq!(lfsrsim(&format!("check {circuit} --json")).json()["verdict"], "proved", "{circuit}");
    }
}

#[test]
fn a_checker_that_errs_on_one_frame_in_millions_is_not_proved() {
    let folder = Folder::new();
    folder.run("export crc-checker --code crc-32 --output right.toml").expect(0);
    let right = folder.read("right.toml");
    let test = right.lines().find(|line| line.starts_with("out_data")).unwrap();
    let comparison = test.split('"').find(|part| part.contains("==")).unwrap();
    let (register, _) = comparison.split_once(" == ").unwrap();
    for wrong in [
        format!("({comparison}) | ({register} == 0x12345678)"),
        comparison.replace("r7,", "r8,"),
        format!("({comparison}) ^ ({register} == 5)"),
    ] {
        folder.write("wrong.toml", right.replace(comparison, &wrong));
        let verdict = folder.run("check wrong.toml --json").json()["verdict"].clone();
        assert!(verdict == "failed" || verdict == "sampled", "{wrong}: {verdict}");
    }
}

#[test]
fn interleaving_is_in_a_sweeps_theory() {
    for (channel, level) in [("symmetric", "0.05"), ("burst", "8")] {
        let command = format!(
            "sweep --code rs:q=16,n=15,k=11,interleave=3 --channel {channel} --points {level} --frames 20000 --json"
        );
        let point = &lfsrsim(&command).expect(0).json()["points"][0];
        let measured = point["rates"]["word_error"]["rate"].as_f64().unwrap();
        assert!((measured - point["theory"].as_f64().unwrap()).abs() < 0.01 && measured > 0.05, "{point}");
    }
}
