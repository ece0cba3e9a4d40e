//! The protocols that a trace may follow, and when a wrong frame in one is the design's fault.
//!
//! The traces are written here, from shift registers that share nothing with the reference.

use crate::support::Folder;
use crate::verdicts::expect;
use fastrand::Rng;

const BCH: &str = "t.vcd --code cyclic:q=2,n=15,g=0x1d1";
const XMODEM: &str = "t.vcd --code crc-16/xmodem";

/// A folder with `t.vcd`, in which a bench and its design `dut` both have `ports`, written as `name` or `name:width`.
/// One that begins with `.` is inside the design only.
fn traced(ports: &str, rows: &[Vec<u32>]) -> Folder {
    let ports: Vec<(&str, &str)> = ports.split(' ').map(|port| port.split_once(':').unwrap_or((port, "1"))).collect();
    let mut text = String::new();
    for scope in ["tb", "dut"] {
        text += &format!("$scope module {scope} $end $var wire 1 c clk $end\n");
        for (id, (name, width)) in ports.iter().enumerate() {
            if scope == "dut" || !name.starts_with('.') {
                text += &format!("$var wire {width} s{id} {} $end\n", name.trim_start_matches('.'));
            }
        }
    }
    text += "$upscope $end $upscope $end $enddefinitions $end\n";
    for (cycle, row) in rows.iter().enumerate() {
        let values: String = row.iter().enumerate().map(|(id, value)| format!("b{value:b} s{id}\n")).collect();
        text += &format!("#{}\n0c\n{values}#{}\n1c\n", 2 * cycle, 2 * cycle + 1);
    }
    let folder = Folder::new();
    folder.write("t.vcd", text);
    folder
}

/// 20 codewords of 15 bits, of which 7 are the message.
fn codewords(generator: u32) -> Vec<u32> {
    let mut rng = Rng::with_seed(1);
    let divide = |rest: u32, place: u32| if rest >> place & 1 == 1 { rest ^ generator << (place - 8) } else { rest };
    (0..20).map(|_| rng.u32(..128) << 8).map(|shifted| shifted | (8..15).rev().fold(shifted, divide)).collect()
}

/// Each bit's place, what goes in there, and what comes out.
fn slots(word: u32) -> impl Iterator<Item = [u32; 3]> {
    (0..15).map(move |place| [place, if place < 7 { word >> (14 - place) & 1 } else { 0 }, word >> (14 - place) & 1])
}

/// Moves a column down, as a pipeline would.
fn delay(rows: &mut Vec<Vec<u32>>, column: usize, clocks: usize) {
    rows.extend(vec![vec![0; rows[0].len()]; clocks]);
    for row in (0..rows.len()).rev() {
        rows[row][column] = row.checked_sub(clocks).map_or(0, |earlier| rows[earlier][column]);
    }
}

fn xmodem(bytes: &[u8]) -> u32 {
    let shift = |register: u16, _| register << 1 ^ if register >> 15 == 1 { 0x1021 } else { 0 };
    bytes.iter().fold(0, |register, &byte| (0..8).fold(register ^ u16::from(byte) << 8, shift)).into()
}

fn messages() -> Vec<Vec<u8>> {
    // The check value of the CRC catalogue.
    assert_eq!(xmodem(b"123456789"), 0x31c3);
    (0..24).map(|index| crate::support::random_bytes(index, 1 + index as usize % 5)).collect()
}

#[test]
fn a_start_may_lead_and_the_output_may_lag() {
    for (generator, verdict) in [(0x1d1, "sampled"), (0x1d3, "failed")] {
        let mut rows = Vec::new();
        for word in codewords(generator) {
            rows.extend([vec![1, 0, 0], vec![0; 3], vec![0; 3]]);
            rows.extend(slots(word).map(|[_, input, output]| vec![0, input, output]));
        }
        delay(&mut rows, 2, 40);
        let folder = traced("start din dout", &rows);
        expect(&folder, &format!("{BCH} --save-bench b.toml"), verdict, ("inferred", "latency 40"));
        assert!(verdict == "failed" || folder.read("b.toml").contains("lead = 3"));
        expect(&folder, "t.vcd --bench b.toml", verdict, ("top", "tb.dut"));
    }
}

#[test]
fn controls_are_found_by_what_they_do() {
    let mut rng = Rng::with_seed(2);
    let mut rows = vec![vec![1, 0, 0, 0]];
    for [place, input, output] in codewords(0x1d1).into_iter().flat_map(slots) {
        rows.extend(vec![vec![1, 0, 1, 0]; rng.usize(..2)]);
        rows.push(vec![(place >= 7).into(), (place >= 7).into(), input, output]);
    }
    rows.push(vec![1, 0, 0, 0]);
    let folder = traced("valid flip din dout", &rows);
    let report = expect(&folder, BCH, "sampled", ("warnings", "`valid` is active low"));
    assert_eq!(report["ports"]["parity"], "flip");
    assert_eq!(report["frames"], 20);
}

#[test]
fn paced_data_is_held_and_frames_may_begin_by_reset() {
    let held = |[_, input, output]: [u32; 3]| vec![vec![0, input, output]; 3];
    let mut rows = vec![vec![1, 0, 0]];
    rows.extend(codewords(0x1d1).into_iter().flat_map(slots).flat_map(held));
    expect(&traced("rst din dout", &rows), BCH, "sampled", ("assumes", "once in 3 clocks"));

    let mut rows = Vec::new();
    for word in codewords(0x1d1) {
        rows.push(vec![1, 0, 0]);
        rows.extend(slots(word).map(|[_, input, output]| vec![0, input, output]));
        rows.extend(vec![vec![0, 0, 1]; 16 + word as usize % 40]);
    }
    expect(&traced("rst din dout", &rows), BCH, "sampled", ("inferred", "reset before each"));
}

#[test]
fn pins_may_be_slices_inverted_and_joined() {
    let rows: Vec<_> = codewords(0x1d1).into_iter().map(|word| vec![word >> 8 << 1, word >> 8, !word & 255]).collect();
    let folder = traced("bus:9 top:7 check:8", &rows);
    let line = |output: &str| format!("{BCH} --port in_data=bus[7:1] --port 'out_data={output}'");
    assert_eq!(expect(&folder, &line("{top,~check}"), "sampled", ("ports", "bus[7:1]"))["frames"], 20);
    expect(&folder, &line("{top,check}"), "failed", ("counterexample", "symbol 7"));
    folder.run(&format!("check {}", line("top[9]"))).refused("is not a part of");
}

#[test]
fn no_reading_excuses_a_wrong_design() {
    let words = codewords(0x1d1);
    let rows = |is_flipped: &dyn Fn(usize, u32) -> bool| {
        let mut rows = vec![vec![1, 0, 0, 0, 0]];
        for (frame, &word) in words.iter().enumerate() {
            let row = |[place, input, output]: [u32; 3]| {
                vec![0, input, output ^ u32::from(is_flipped(frame, place)), output, output]
            };
            rows.extend(slots(word).map(row));
        }
        rows
    };
    // The right output is beside the wrong one, inside the design and in the bench.
    let ports = "rst din dout .next_out expected";
    expect(&traced(ports, &rows(&|_, _| false)), BCH, "sampled", ("ports", "dout"));
    expect(&traced(ports, &rows(&|_, place| place == 14)), BCH, "failed", ("ports", "dout"));
    expect(&traced(ports, &rows(&|frame, place| frame == 0 && place == 9)), BCH, "failed", ("ports", "dout"));
    expect(&traced(ports, &rows(&|frame, place| frame % 2 == 1 && place == 2)), BCH, "failed", ("ports", "dout"));
}

#[test]
fn a_failure_needs_a_reading_that_is_established() {
    let mut rng = Rng::with_seed(3);
    let noise: Vec<_> = (0..300).map(|_| vec![rng.u32(..2), rng.u32(..2)]).collect();
    let folder = traced("din dout", &noise);
    expect(&folder, &format!("{BCH} --save-bench b.toml"), "unconnected", ("tried", "goes wrong at"));
    expect(&folder, "t.vcd --bench b.toml", "unconnected", ("give", "--bench"));
    folder.write("b.toml", folder.read("b.toml").replace("guess = true", ""));
    expect(&folder, "t.vcd --bench b.toml", "failed", ("counterexample", "should be"));

    let mut rows = Vec::new();
    for (frame, word) in codewords(0x1d1).into_iter().enumerate() {
        let is_bypassed = frame >= 15;
        rows.extend(
            slots(word).map(|[_, din, dout]| vec![is_bypassed.into(), din, if is_bypassed { din } else { dout }]),
        );
    }
    expect(&traced("bypass din dout", &rows), BCH, "unconnected", ("give", "`bypass`"));
}

#[test]
fn a_crc_may_take_short_words_by_a_mask_or_a_count() {
    for (ports, role, short, full) in [("keep:2", "in_keep", 1, 3), ("empty", "in_count", 1, 0)] {
        for (flip, verdict) in [(0, "sampled"), (0x100, "failed")] {
            let mut rows = Vec::new();
            for message in messages() {
                for (index, bytes) in message.chunks(2).enumerate() {
                    let is_last = 2 * index + 2 >= message.len();
                    let word = u32::from(bytes[0]) | u32::from(*bytes.get(1).unwrap_or(&0xee)) << 8;
                    let qualifier = if bytes.len() == 1 { short } else { full };
                    rows.push(vec![1, is_last.into(), word, qualifier, 0, 0]);
                }
                rows.push(vec![0, 0, 0, 0, 1, xmodem(&message) ^ flip]);
            }
            let folder = traced(&format!("in_valid in_last in_data:16 {ports} out_valid out_data:16"), &rows);
            let hint =
                if flip == 0 { String::new() } else { format!("--port {role}={}", ports.trim_end_matches(":2")) };
            expect(&folder, &format!("{XMODEM} {hint}"), verdict, ("ports", role));
        }
    }
}

#[test]
fn a_crc_may_be_appended_or_checked() {
    let with_crc = |message: &[u8], flip: u32| [message, &(xmodem(message) ^ flip).to_be_bytes()[2..]].concat();
    for (flip, verdict) in [(0, "sampled"), (1, "failed")] {
        let mut rows = Vec::new();
        for message in messages() {
            for (place, byte) in with_crc(&message, flip).into_iter().map(u32::from).enumerate() {
                let is_message = u32::from(place < message.len());
                rows.push(vec![is_message, (place + 1 == message.len()).into(), byte * is_message, byte]);
            }
        }
        expect(
            &traced("valid last din:8 dout:8", &rows),
            &format!("{XMODEM} --save-bench b.toml"),
            verdict,
            ("top", "dut"),
        );
    }
    for (misses, verdict) in [(false, "sampled"), (true, "failed")] {
        let mut rows = Vec::new();
        for (index, message) in messages().into_iter().enumerate() {
            let is_damaged = index % 3 == 2;
            let frame = with_crc(&message, is_damaged.into());
            for (place, &byte) in frame.iter().enumerate() {
                rows.push(vec![1, (place + 1 == frame.len()).into(), byte.into(), 0]);
            }
            rows.push(vec![0, 0, 0, (is_damaged && !(misses && index == 20)).into()]);
        }
        expect(&traced("valid last din:8 bad", &rows), XMODEM, verdict, ("inferred", "bad is inverted"));
    }
}

#[test]
fn a_scrambler_runs_from_reset_with_its_own_seed_unless_one_is_given() {
    let scrambled = |tap: u32, seeds: [u32; 2]| {
        let mut rng = Rng::with_seed(4);
        let mut rows = Vec::new();
        for mut line in seeds {
            rows.push(vec![1, 0, 0, 0]);
            for _ in 0..200 {
                let key = (line >> 6 ^ line >> (tap - 1)) & 1;
                let [valid, bit] = [rng.u32(..4).min(1), rng.u32(..2)];
                rows.push(vec![0, valid, bit, bit ^ key]);
                line = if valid == 1 { line << 1 | key } else { line };
            }
        }
        traced("rst valid din dout", &rows)
    };
    let code = "t.vcd --code scrambler:kind=additive,taps=x^7+x^4+1";
    let folder = scrambled(4, [0x5d; 2]);
    expect(&folder, code, "sampled", ("inferred", "design's own"));
    expect(&folder, &format!("{code},seed=0x5d"), "sampled", ("code", "0x5d"));
    expect(&folder, &format!("{code},seed=0x7f"), "failed", ("counterexample", "the seed"));
    expect(&scrambled(4, [0x5d, 0x11]), code, "failed", ("counterexample", "the first frame's seed"));
    expect(&scrambled(3, [0x5d; 2]), code, "failed", ("counterexample", "does not follow"));
}

#[test]
fn a_sequence_checker_must_flag_the_errors() {
    let checked = |error_at: usize, is_dead: bool| {
        let mut bits = vec![1; 7];
        for place in 0..6000 {
            bits.push(bits[place] ^ bits[place + 1]);
        }
        bits[error_at] ^= 1;
        let flag =
            |place: usize| if place < 7 || is_dead { 0 } else { bits[place] ^ bits[place - 6] ^ bits[place - 7] };
        let mut rows: Vec<_> = (0..5900).map(|place| vec![bits[place], flag(place)]).collect();
        delay(&mut rows, 1, 2);
        rows.truncate(5900);
        traced("din error", &rows)
    };
    let line = "t.vcd --code prbs7 --role checker";
    // The error comes long after the first clocks, in which every latency fits.
    expect(&checked(5000, false), line, "sampled", ("inferred", "latency 2"));
    expect(&checked(5000, true), line, "failed", ("counterexample", "error"));
    expect(&checked(5999, true), line, "sampled", ("warnings", "never had to change"));
}

#[test]
fn a_decoders_flag_may_follow_its_word() {
    for (is_dead, verdict) in [(false, "sampled"), (true, "failed")] {
        let mut rows = Vec::new();
        for (frame, word) in codewords(0x1d1).into_iter().enumerate() {
            // No codeword lies within two bits of this pattern.
            let is_lost = frame % 8 == 7;
            let errors = if is_lost { 0b1011 } else { 1 << (frame % 15) };
            for place in (0..15).rev() {
                rows.push(vec![
                    1,
                    (word ^ errors) >> place & 1,
                    1,
                    word >> place & 1,
                    (is_lost && place == 0 && !is_dead).into(),
                ]);
            }
        }
        assert!((0..128u32).all(|message| {
            let codeword = (0..7).fold(0, |sum, bit| sum ^ ((message >> bit & 1) * (0x1d1 << bit)));
            (codeword ^ 0b1011).count_ones() > 2
        }));
        for (column, clocks) in [(2, 20), (3, 20), (4, 22)] {
            delay(&mut rows, column, clocks);
        }
        let folder = traced("in_valid in_data out_valid out_data fail", &rows);
        let phrase = if is_dead { ("counterexample", "fail should be 1") } else { ("inferred", "by 2 clocks") };
        expect(&folder, &format!("{BCH} --role decoder"), verdict, phrase);
    }
}
