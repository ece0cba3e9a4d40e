use super::Wide;
use crate::arch::{Architecture, Options};
use crate::bench::Circuit;
use crate::check::{Settings, Verdict, check};
use crate::netlist::matrix::BlockMatrix;
use crate::netlist::{Cell, Netlist, file};
use crate::testing::{assert_agrees, code};
use fastrand::Rng;

fn netlist(architecture: &str, spec: &str, wide: Wide) -> crate::Result<Netlist> {
    Architecture::named(architecture)?.build(&code(spec), &Options { wide: Some(wide), ..Options::default() })
}

fn plain(bits: usize) -> Wide {
    Wide { bits, ..Wide::default() }
}

fn verdict(netlist: Netlist) -> Verdict {
    check(&Circuit::new(netlist).unwrap(), Settings { samples: Some(20), ..Settings::default() }).unwrap().verdict
}

const CRCS: &[&str] = &["crc-5/usb", "crc-8", "crc-12/umts", "crc-16/genibus", "crc-16/modbus"];
const BLOCK_CODES: &[&str] = &[
    "rs:q=16,n=15,k=11",
    "rs:q=8,n=5,k=1,basis=reversed",
    "rs:q=8,n=7,k=4,mask=0x5",
    "rs:q=4,n=3,k=1,interleave=3",
    "bch:n=15,k=7",
    "bch:n=24,k=16,m=8",
];
const SEQUENCES: &[&str] = &["prbs7:feedback=xnor", "prbs15-inverted", "lfsr:q=4,poly=x^3+x+2"];
const SCRAMBLERS: &[&str] = &["pn9", "scrambler:kind=self-sync,taps=x^7+x^4+1"];

#[test]
fn every_form_agrees_with_the_reference_and_is_proved() {
    let mut rng = Rng::with_seed(71);
    for (architecture, specs) in [
        ("crc", CRCS),
        ("crc-checker", CRCS),
        ("systematic-encoder", BLOCK_CODES),
        ("syndrome-bank", BLOCK_CODES),
        ("syndrome-divider", BLOCK_CODES),
        ("galois-lfsr", SEQUENCES),
        ("fibonacci-lfsr", SEQUENCES),
        ("scrambler", SCRAMBLERS),
        ("descrambler", SCRAMBLERS),
    ] {
        let mut built = 0;
        while built < 8 {
            let spec = rng.choice(specs).unwrap();
            let lanes = rng.choice([1, 2, 3, 4, 5, 8, 12, 16, 24]).unwrap();
            let bits = lanes * code(spec).field().bits() as usize;
            let wide = Wide {
                bits,
                whole_words: rng.u8(..4) == 0,
                transformed: rng.bool(),
                stages: rng.usize(..4) / 2 * rng.usize(1..3),
            };
            let Ok(netlist) = netlist(architecture, spec, wide) else { continue };
            let circuit = Circuit::new(netlist).unwrap();
            assert_agrees(&circuit, &mut rng);
            let finding = check(&circuit, Settings::default()).unwrap();
            let remarks = finding.warnings.len() + finding.assumes.len();
            assert_eq!((finding.verdict, remarks), (Verdict::Proved, 0), "{architecture} {spec} {wide:?}");
            built += 1;
        }
    }
}

#[test]
fn no_spoilt_gate_is_proved() {
    let mut rng = Rng::with_seed(72);
    for (architecture, spec, bits) in
        [("crc", "crc-8", 32), ("systematic-encoder", "rs:q=16,n=15,k=11", 16), ("scrambler", "pn9", 16)]
    {
        let right = netlist(architecture, spec, plain(bits)).unwrap();
        let gates = right.nets().filter(|&net| right[net].cell == Cell::Add);
        for gate in rng.choose_multiple(gates, 8) {
            let wrong = right.with_cell(gate, Cell::Or, right[gate].operands.clone());
            assert_eq!(verdict(wrong), Verdict::Failed, "{architecture}: {}", right.path(right.owner(gate)));
        }
    }
}

#[test]
fn a_breach_of_the_streams_rules_fails() {
    for (architecture, spec, right, wrong) in [
        (
            "systematic-encoder",
            "rs:q=16,n=15,k=11",
            "m_axis_tlast = \"control.count_last\"",
            "m_axis_tlast = \"control.ending\"",
        ),
        (
            "systematic-encoder",
            "rs:q=16,n=15,k=11",
            "m_axis_tvalid = \"control.full\"",
            "m_axis_tvalid = \"control.full & m_axis_tready\"",
        ),
        ("systematic-encoder", "rs:q=16,n=15,k=11", "m_axis_tdata = \"", "m_axis_tdata = \"!m_axis_tready ? 0 : "),
        ("systematic-encoder", "rs:q=16,n=15,k=11", "m_axis_tkeep = \"", "m_axis_tkeep = \"!m_axis_tready ? 15 : "),
        ("crc-checker", "crc-8", "m_axis_tdata = \"", "m_axis_tdata = \"!m_axis_tready ? 0 : "),
        ("scrambler", "pn9", "m_axis_tlast = \"s_axis_tlast\"", "m_axis_tlast = \"s_axis_tlast & s_axis_tkeep[1]\""),
        // It looks at tkeep in a clock with no word.
        ("crc", "crc-8", "accept = \"s_axis_tvalid & !closed\"", "accept = \"s_axis_tkeep[0] & !closed\""),
        // It looks at the end of an offer that it has not taken.
        (
            "crc",
            "crc-8",
            "finished = \"closed & m_axis_tready\"",
            "finished = \"closed & (m_axis_tready | s_axis_tvalid & s_axis_tlast)\"",
        ),
    ] {
        let text = file::save(&netlist(architecture, spec, plain(16)).unwrap());
        assert!(text.contains(right), "{text}");
        assert_eq!(verdict(file::load(&text.replace(right, wrong), "edited").unwrap()), Verdict::Failed, "{wrong}");
    }
}

fn matrix(netlist: &Netlist, name: &str) -> BlockMatrix {
    BlockMatrix::of(netlist, netlist.blocks().find(|&block| netlist[block].name == name).unwrap()).unwrap()
}

#[test]
fn the_byte_wide_matrix_has_the_table_entries_of_single_bits() {
    // The well-known table of x^8 + x^2 + x + 1, at 1, 2, 4, ...
    let entries = [0x07, 0x0e, 0x1c, 0x38, 0x70, 0xe0, 0xc7, 0x89];
    let matrix = matrix(&netlist("crc", "crc-8", plain(8)).unwrap(), "look_ahead");
    let column = |column: usize| (0..8).map(|row| u8::from(matrix.rows[row][column]) << row).sum();
    assert_eq!((0..16).map(column).collect::<Vec<u8>>(), [entries, entries].concat());
}

#[test]
fn depth_grows_as_the_logarithm_and_the_transformed_loop_not_at_all() {
    for bits in [64, 256, 1024] {
        let whole = Wide { whole_words: true, ..plain(bits) };
        assert!(matrix(&netlist("crc", "crc-32", whole).unwrap(), "look_ahead").depth <= bits.ilog2() as usize);
        let pipelined = netlist("crc", "crc-32", Wide { transformed: true, stages: 3, ..whole }).unwrap();
        assert!(matrix(&pipelined, "look_ahead").depth <= 2);
        let input = matrix(&pipelined, "input_matrix");
        assert_eq!((input.latency, input.depth <= (bits.ilog2() as usize).div_ceil(3)), (3, true));
    }
}
