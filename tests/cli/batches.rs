use crate::support::{Folder, lfsrsim, random_bytes};

const ENGINES: [&str; 4] = ["--engine compiled", "--engine batch --threads 1", "--engine batch --threads 3", ""];

#[test]
fn every_engine_gives_the_same_bytes_and_the_file_comes_back() {
    let folder = Folder::new();
    for (code, bytes, errors) in
        [("dvb", 400_001, 8), ("rs:q=256,n=20,k=16 --parallel 4", 99_999, 2), ("solomon:m=8,e=2,n=30", 80_000, 2)]
    {
        let file = random_bytes(3, bytes);
        let encode =
            |flags| folder.pipe(&format!("encode --binary --code {code} {flags}"), file.clone()).expect(0).bytes;
        let mut sent = encode("--reference");
        ENGINES.iter().for_each(|flags| assert!(encode(flags) == sent, "{code} {flags}"));
        sent.iter_mut().step_by(997).for_each(|byte| *byte ^= 0x55);
        sent[5000..5000 + errors - 1].fill(0);
        let decoded =
            ENGINES.map(|flags| folder.pipe(&format!("decode --binary --code {code} {flags}"), sent.clone()).expect(0));
        assert!(decoded.iter().all(|ran| ran.bytes == file && ran.err.starts_with(&decoded[0].err)), "{code}");
        assert!(!decoded[0].err.contains("copies") && decoded[1].err.contains("from frame 0 on they ran in copies"));
    }
}

#[test]
fn wide_symbols_erasures_and_failures_survive_the_lanes() {
    let (folder, mut rng) = (Folder::new(), fastrand::Rng::with_seed(5));
    let mut symbol = || match rng.u8(..16) {
        0 => "?".to_string(),
        1 => rng.u16(..1024).to_string(),
        _ => "0".to_string(),
    };
    folder.write(
        "words",
        (0..1500).map(|_| (0..21).map(|_| symbol() + " ").collect::<String>() + "\n").collect::<String>(),
    );
    let decode = |flags| {
        folder.run(&format!("decode --code rs:q=1024,n=21,k=15 --input-file words --json {flags}")).expect(3).json()["frames"].take()
    };
    let usual = decode(ENGINES[0]);
    ENGINES.iter().for_each(|flags| assert!(decode(flags) == usual, "{flags}"));
}

#[test]
fn the_portable_path_is_taken_on_request_and_agrees() {
    let file = random_bytes(4, 150_000);
    let mut command = assert_cmd::Command::new(env!("CARGO_BIN_EXE_lfsrsim"));
    command.args("encode --binary --code ccsds --engine batch --no-compare".split(' ')).env("LFSRSIM_PORTABLE", "1");
    let portable = command.write_stdin(file.clone()).output().unwrap().stdout;
    assert!(portable == Folder::new().pipe("encode --binary --code ccsds --reference", file).expect(0).bytes);
}

#[test]
fn a_file_is_cut_into_frames_for_a_crc() {
    let (folder, file) = (Folder::new(), "123456789".repeat(3000) + "a");
    for flags in ENGINES {
        let ran =
            folder.pipe(&format!("encode --code crc-32/iso-hdlc --binary --frame-length 9 {flags}"), file.clone());
        assert!(ran.expect(0).out == "0xcbf43926\n".repeat(3000) + "0xe8b7be43\n", "{flags}");
    }
    let product = folder.pipe("encode --code poly:q=2,g=x+1 --binary --frame-length 2", [1, 1, 1, 0, 1]).expect(0);
    assert_eq!(product.bytes, [1, 0, 1, 1, 1, 0, 1, 1]);
    assert_eq!(folder.run("encode --code crc-32 --text aa --frame-length 1").expect(0).out, "0xe8b7be43\n".repeat(2));
    folder.run("encode --code crc-32 --input 1 --frame-length 1").refused("cuts up --binary or --text");
    folder.pipe("encode --code dvb --binary --frame-length 9", "a").refused("fixes a message at k = 188");
}

#[test]
fn a_rare_fault_is_located_in_its_own_frame() {
    let folder = Folder::new();
    let text = lfsrsim("export --code rs:q=256,n=12,k=8").expect(0).out;
    let line = text.lines().find(|line| line.starts_with("out_data")).unwrap();
    folder
        .write("rare.toml", text.replace(line, "out_data = \"control.taking ? (in_data == 255 ? 0 : in_data) : r3\""));
    let mut file: Vec<u8> = random_bytes(6, 8 * 30_000).into_iter().map(|byte| byte.min(254)).collect();
    file[8 * 20_001 + 3] = 255;
    for flags in ENGINES {
        let ran = folder
            .pipe(&format!("encode --code rs:q=256,n=12,k=8 --arch rare.toml --binary --json {flags}"), file.clone());
        let mismatch = ran.expect(1).json()["mismatch"].clone();
        let start = mismatch["cycles_from_frame"].as_u64().unwrap_or(0);
        assert_eq!(
            (&mismatch["frame"], &mismatch["cycle"]),
            (&20_001.into(), &(12 * (20_001 - start) + 3).into()),
            "{flags}"
        );
    }
}

#[test]
fn the_frames_before_bad_input_come_out_on_every_engine() {
    let folder = Folder::new();
    for flags in ENGINES {
        let encode =
            |more, input: Vec<u8>| folder.pipe(&format!("encode --code rs:q=8,n=7,k=3{more} {flags}"), input).expect(2);
        assert!(encode("", ("4 2 3\n".repeat(30_000) + "4 2 x").into()).out == "4 2 3 3 5 2 5\n".repeat(30_000));
        let bytes = |last: &[u8]| [&[4, 2, 3].repeat(30_000), last].concat();
        assert!(encode(" --binary", bytes(&[1, 8, 1, 1, 1, 1])).bytes == [4, 2, 3, 3, 5, 2, 5].repeat(30_000));
        assert_eq!(encode(",form=evaluation --binary", bytes(&[1])).bytes.len(), 7 * 30_000);
    }
}
