//! Data as people have it.

use crate::support::{Folder, lfsrsim, random_bytes};

#[test]
fn one_packet_as_each_tool_saves_it() {
    let folder = Folder::copy_of("tests/inputs");
    for input in [
        "wireshark.txt",
        "wireshark.txt --radix 16",
        "packet.c",
        "packet.coe",
        "numpy.txt",
        "analyser.csv --radix 16 --column 'data[7:0]'",
    ] {
        let ran = folder.run(&format!("encode --code crc-32 --input-file {input}")).expect(0);
        assert_eq!(ran.out, "0x645b3747\n", "{input}");
        assert!(ran.err.contains("read 1 frame of 24 bytes") && !ran.err.contains("warning"), "{input}: {}", ran.err);
    }
    folder.run("encode --code crc-32 --radix 16 --input-file analyser.csv").refused("--column");
    assert_eq!(folder.run("encode --code rs:q=8,n=7,k=3 --input-file titled.csv").out, "4 2 3 3 5 2 5\n");
}

#[test]
fn words_frames_and_bits_are_as_written() {
    for (flags, expected) in [
        ("crc-32/mpeg-2 --radix 16 --input '00000032 0000000a 000000f3 00000093'", "0x491b3bf3"),
        ("crc-16/modbus --radix 16 --input '01 03 00 00 00 0a' --input '01 03 00 00 00 0b'", "0xcdc5\n0xd04"),
        ("crc-16/modbus --radix 16 --lines --input '01030000000a\n01030000000b'", "0xcdc5\n0xd04"),
        ("crc-5/usb --bits --input '1 0 0 1 0 0 0 0 1 0 0'", "0x16"),
        ("CRC-16/CCITT-FALSE --text 123456789", "0x29b1"),
        ("crc16_ccitt_false --input 49 --input '' --input 49", "0xc782\n0xffff\n0xc782"),
        ("bch:n=31,k=16 --packed --radix 16 --output-radix 16 --input 5a3c", "5a3cee7a"),
        ("golay:extend=true --packed --radix 16 --output-radix 16 --input '5a3 5a3'", "5a354d\n5a354d"),
    ] {
        let ran = lfsrsim(&format!("encode --code {flags}")).expect(0);
        assert_eq!((ran.out.trim(), ran.err.contains("warning")), (expected, false), "{flags}: {}", ran.err);
    }
}

#[test]
fn a_likely_misreading_is_warned_of() {
    for flags in [
        "crc-16/modbus --input '01 03 00 00 00 10'",
        "crc-5/usb --input '1 0 0 1 0 0 0 0 1 0 0'",
        "crc-5/usb --text 10010000100",
        "crc:width=16,poly=1021 --text 123456789",
    ] {
        assert!(lfsrsim(&format!("encode --code {flags}")).expect(0).err.starts_with("warning: "), "{flags}");
    }
}

#[test]
fn nothing_is_printed_from_a_misjudged_form() {
    let ran = Folder::new().pipe("encode --code rs:q=256,n=5,k=3", "10 11 12\n13 14 15\n16 17 1a\n").expect(2);
    assert_eq!(ran.out, "");
}

#[test]
fn packed_files_come_back_exactly() {
    let folder = Folder::copy_of("tests/inputs");
    let sector =
        folder.run("encode --code bch:n=4200,k=4096 --packed --binary --output-radix 16 --input-file sector.bin");
    assert!(sector.out.ends_with("a9bcebb1e14d242bbe4146b3d4\n"));
    let file = random_bytes(7, 1205);
    for code in ["bch:m=9,t=3,k=256", "nand-bch:k=512,t=4 --lsb-first", "rs:q=16,n=15,k=10", "kp4:n=46,k=16"] {
        let mut sent = folder.pipe(&format!("encode --packed --binary --code {code}"), file.clone()).expect(0).bytes;
        sent[100] ^= 0x10;
        assert_eq!(
            folder.pipe(&format!("decode --packed --binary --code {code}"), sent).expect(0).bytes,
            file,
            "{code}"
        );
    }
}

#[test]
fn decode_checks_a_crc() {
    let decode = |flags: &str| lfsrsim(&format!("decode --code {flags}"));
    let frame = &decode("crc-32 --radix 16 --input '66 72 61 6d 65 cd 3c f8 b5' --json").expect(0).json()["frames"][0];
    assert_eq!((&frame["status"], &frame["message"]), (&"clean".into(), &b"frame".to_vec().into()));
    assert!(!decode("crc-32 --radix 16 --input '66 72 61 6d 64 cd 3c f8 b5'").expect(3).err.contains("warning"));
    assert!(decode("crc-32 --radix 16 --input '66 72 61 6d 65 b5 f8 3c cd'").expect(3).err.contains("high byte first"));
    assert_eq!(decode("crc-5/usb --bits --input '10010000100 01101'").expect(0).out, "1 0 0 1 0 0 0 0 1 0 0\n");
    decode("crc-32 --input '1 2 3'").refused("less than its CRC");

    // Lengths about the end of a piece.
    for length in [8187, 8190, 8204, 8205, 30_000] {
        let (folder, message) = (Folder::new(), random_bytes(8, length));
        let crc = folder.pipe("encode --code crc-32 --binary", message.clone()).out;
        let frame = [&message[..], &u32::from_str_radix(&crc.trim()[2..], 16).unwrap().to_le_bytes()].concat();
        assert_eq!(folder.pipe("decode --code crc-32 --binary", frame.clone()).expect(0).bytes, message);
        let text: String = frame.iter().map(|byte| format!("{byte:02x}")).collect();
        let back = folder.pipe("decode --code crc-32 --radix 16 --output-radix 16", text.clone()).expect(0).out;
        assert_eq!(back.trim().replace(' ', ""), text[..2 * length]);
    }
}

#[test]
fn identify_takes_data_as_it_comes() {
    let identify = |flags: &str| lfsrsim(&format!("identify {flags}")).expect(0).out;
    assert!(identify("--input '1 2 3 4 5 6 7 8 9 10 11 3 3 12 12'").starts_with("rs:q=16,poly=0x13,n=15,k=11,fcr=0"));
    let randomiser = identify("--radix 16 --input 'ff 48 0e c0 9a 0d 70 bc 8e 2c 93 ad a7 b7 46 ce'");
    assert!(randomiser.starts_with("lfsr:q=2,poly=0x1a9") && randomiser.contains("ccsds-randomiser"), "{randomiser}");
    assert!(identify("--input '9 200 31 7'").contains("give four or more words"));
    let folder = Folder::copy_of("tests/inputs");
    assert!(folder.run("identify --input-file sequence.txt").out.contains("poly=0x83"));
    assert!(folder.run("identify --input-file shortened_bch.txt").out.starts_with("bch:n=88,k=64"));
}
