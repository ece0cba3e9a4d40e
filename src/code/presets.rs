//! Codes known by name.

use super::crc_catalogue::CATALOGUE;

pub struct Preset {
    pub name: String,
    /// Keys that the user adds replace or complete these.
    pub spec: String,
    pub about: &'static str,
}

const STANDARDS: &[(&str, &str, &str)] = &[
    ("dvb", "rs:q=256,poly=0x11d,n=204,k=188,fcr=0", "DVB transport packets"),
    ("atsc", "rs:q=256,poly=0x11d,n=207,k=187,fcr=0", "ATSC A/53"),
    ("g709", "rs:q=256,poly=0x11d,n=255,k=239,fcr=0", "ITU-T G.709"),
    ("ccsds", "rs:q=256,poly=0x187,n=255,k=223,fcr=112,step=11,basis=dual", "CCSDS telemetry"),
    ("ccsds-conventional", "rs:q=256,poly=0x187,n=255,k=223,fcr=112,step=11", "the same without the dual basis"),
    ("kr4", "rs:q=1024,poly=0x409,n=528,k=514,fcr=0", "IEEE 802.3 clause 91"),
    ("kp4", "rs:q=1024,poly=0x409,n=544,k=514,fcr=0", "IEEE 802.3 clauses 91 and 119"),
    ("qr", "rs:q=256,poly=0x11d,fcr=0", "a QR code's block; add :n=,k="),
    ("datamatrix", "rs:q=256,poly=0x12d,fcr=1", "a Data Matrix block; add :n=,k="),
    ("pdf417", "rs:q=929,alpha=3,fcr=1", "PDF417; add :n=,k="),
    ("golay", "cyclic:q=2,n=23,g=0xc75", "the binary Golay code"),
    ("tetracode", "linear:q=3,rows=1 0 1 1/0 1 1 2", "the ternary tetracode"),
    ("prbs7", "lfsr:taps=x^7+x^6+1", ""),
    ("prbs9", "lfsr:taps=x^9+x^5+1", ""),
    ("prbs10", "lfsr:taps=x^10+x^7+1", ""),
    ("prbs11", "lfsr:taps=x^11+x^9+1", ""),
    ("prbs13", "lfsr:taps=x^13+x^12+x^2+x+1", ""),
    ("prbs15", "lfsr:taps=x^15+x^14+1", ""),
    ("prbs20", "lfsr:taps=x^20+x^3+1", ""),
    ("prbs23", "lfsr:taps=x^23+x^18+1", ""),
    ("prbs29", "lfsr:taps=x^29+x^27+1", ""),
    ("prbs31", "lfsr:taps=x^31+x^28+1", ""),
];

/// The catalogue's own aliases for the two CRCs that most people mean.
const ALIASES: &[(&str, &str)] = &[("crc-32", "crc-32/iso-hdlc"), ("crc-32c", "crc-32/iscsi")];

pub fn all() -> impl Iterator<Item = Preset> {
    let standards = STANDARDS.iter().map(|&(name, spec, about)| Preset { name: name.into(), spec: spec.into(), about });
    standards.chain(CATALOGUE.iter().map(|entry| Preset { name: entry.name(), spec: entry.spec(), about: "" }))
}

/// The spec that a preset's name stands for.
pub fn spec_of(name: &str) -> Option<String> {
    let name = ALIASES.iter().find(|(alias, _)| *alias == name).map_or(name, |(_, name)| name);
    all().find(|preset| preset.name == name).map(|preset| preset.spec)
}

/// What a preset would call this code. A sequence is named whatever its seed.
pub fn name_of(code: &super::Code) -> Option<String> {
    let (spec, sizes) =
        (code.to_string(), code.as_block().map(|block| format!(":n={},k={}", block.n, block.k)).unwrap_or_default());
    let unseeded = |spec: &str| spec.split(',').filter(|key| !key.starts_with("seed=")).collect::<Vec<_>>().join(",");
    let name = |preset: Preset| {
        if preset.spec.starts_with("rs") && !preset.spec.contains(",n=") { preset.name + &sizes } else { preset.name }
    };
    let same_family = all().filter(|preset| preset.spec.split(':').next() == spec.split(':').next());
    same_family
        .map(name)
        .find(|name| name.parse::<super::Code>().is_ok_and(|named| unseeded(&named.to_string()) == unseeded(&spec)))
}
