//! Codes known by name.

pub struct Preset {
    pub name: &'static str,
    /// Keys that the user adds replace or complete these.
    pub spec: &'static str,
    pub about: &'static str,
}

const fn preset(name: &'static str, spec: &'static str, about: &'static str) -> Preset {
    Preset { name, spec, about }
}

pub const PRESETS: &[Preset] = &[
    preset("golay", "cyclic:q=2,n=23,g=0xc75", "the binary Golay code"),
    preset("tetracode", "linear:q=3,rows=1 0 1 1/0 1 1 2", "the ternary tetracode"),
];

/// The spec that a preset's name stands for.
pub fn spec_of(name: &str) -> Option<String> {
    PRESETS.iter().find(|preset| preset.name == name).map(|preset| preset.spec.to_string())
}

pub fn names() -> impl Iterator<Item = String> {
    PRESETS.iter().map(|preset| preset.name.to_string())
}
