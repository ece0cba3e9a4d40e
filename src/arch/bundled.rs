//! The files in circuits/, built into the binary.

macro_rules! bundle {
    ($($name:literal)*) => { &[$(($name, include_str!(concat!("../../circuits/", $name, ".toml")))),*] };
}

const FILES: &[(&str, &str)] = bundle! {
    "solomon_5_3" "solomon_9_5" "hamming4_21_18" "rs_4_2_evaluation" "rs_4_2_product" "rs_4_2_systematic"
    "rs_4_2_syndrome" "rs_6_4" "rs_6_2" "rs_15_11" "hamming_7_4" "hamming_15_11" "hamming_15_11_reciprocal"
    "hamming_31_26" "golay_23_12" "golay_23_12_reciprocal" "repetition_5" "hamming_7_4_check" "tetracode"
    "multiply_gf5" "divide_gf5" "crc_8_byte" "solomon_5_3_decoder" "solomon_9_5_decoder" "hamming4_21_18_decoder" "rs_4_2_table"
    "rs_4_2_trapping" "rs_4_2_pgz" "rs_6_4_decoder" "rs_6_2_decoder" "rs_15_11_decoder" "rs_15_11_trapping"
    "hamming_7_4_decoder" "hamming_15_11_decoder" "hamming_15_11_reciprocal_decoder" "hamming_31_26_decoder"
    "golay_23_12_decoder" "golay_23_12_reciprocal_decoder" "repetition_5_decoder" "tetracode_decoder"
};

pub fn names() -> impl Iterator<Item = &'static str> {
    FILES.iter().map(|(name, _)| *name)
}

pub fn text(name: &str) -> Option<&'static str> {
    FILES.iter().find(|(known, _)| *known == name).map(|(_, text)| *text)
}
