//! The names of the catalogue's CRCs, however they are punctuated.

use super::crc_catalogue::{CATALOGUE, Entry};

/// The catalogue's other names for its entries.
const ALIASES: &[(&str, &[&str])] = &[
    ("crc-4/g-704", &["crc-4/itu"]),
    ("crc-5/epc-c1g2", &["crc-5/epc"]),
    ("crc-5/g-704", &["crc-5/itu"]),
    ("crc-6/g-704", &["crc-6/itu"]),
    ("crc-7/mmc", &["crc-7"]),
    ("crc-8/i-432-1", &["crc-8/itu"]),
    ("crc-8/maxim-dow", &["crc-8/maxim", "dow-crc"]),
    ("crc-8/smbus", &["crc-8"]),
    ("crc-8/tech-3250", &["crc-8/aes", "crc-8/ebu"]),
    ("crc-10/atm", &["crc-10", "crc-10/i-610"]),
    ("crc-11/flexray", &["crc-11"]),
    ("crc-12/dect", &["x-crc-12"]),
    ("crc-12/umts", &["crc-12/3gpp"]),
    ("crc-15/can", &["crc-15"]),
    ("crc-16/arc", &["arc", "crc-16", "crc-16/lha", "crc-ibm"]),
    ("crc-16/dect-r", &["r-crc-16"]),
    ("crc-16/dect-x", &["x-crc-16"]),
    ("crc-16/genibus", &["crc-16/darc", "crc-16/epc", "crc-16/epc-c1g2", "crc-16/i-code"]),
    ("crc-16/ibm-3740", &["crc-16/autosar", "crc-16/ccitt-false"]),
    ("crc-16/ibm-sdlc", &["crc-16/iso-hdlc", "crc-16/iso-iec-14443-3-b", "crc-16/x-25", "crc-b", "x-25"]),
    ("crc-16/iso-iec-14443-3-a", &["crc-a"]),
    (
        "crc-16/kermit",
        &["crc-16/bluetooth", "crc-16/ccitt", "crc-16/ccitt-true", "crc-16/v-41-lsb", "crc-ccitt", "kermit"],
    ),
    ("crc-16/maxim-dow", &["crc-16/maxim"]),
    ("crc-16/modbus", &["modbus"]),
    ("crc-16/profibus", &["crc-16/iec-61158-2"]),
    ("crc-16/spi-fujitsu", &["crc-16/aug-ccitt"]),
    ("crc-16/umts", &["crc-16/buypass", "crc-16/verifone"]),
    ("crc-16/xmodem", &["crc-16/acorn", "crc-16/lte", "crc-16/v-41-msb", "xmodem", "zmodem"]),
    ("crc-24/openpgp", &["crc-24"]),
    ("crc-32/aixm", &["crc-32q"]),
    ("crc-32/base91-d", &["crc-32d"]),
    ("crc-32/bzip2", &["crc-32/aal5", "crc-32/dect-b", "b-crc-32"]),
    ("crc-32/cksum", &["cksum", "crc-32/posix"]),
    ("crc-32/iscsi", &["crc-32/base91-c", "crc-32/castagnoli", "crc-32/interlaken", "crc-32c", "crc-32/nvme"]),
    ("crc-32/iso-hdlc", &["crc-32", "crc-32/adccp", "crc-32/v-42", "crc-32/xz", "pkzip"]),
    ("crc-32/jamcrc", &["jamcrc"]),
    ("crc-32/xfer", &["xfer"]),
    ("crc-64/ecma-182", &["crc-64"]),
    ("crc-64/xz", &["crc-64/go-ecma"]),
];

pub fn aliases(name: &str) -> &'static [&'static str] {
    ALIASES.iter().find(|(known, _)| *known == name).map_or(&[], |(_, aliases)| aliases)
}

/// `CRC16_MODBUS` and `crc-16/modbus` are one name.
pub fn squeezed(name: &str) -> String {
    name.chars().filter(|c| !"-/_ .".contains(*c)).collect::<String>().to_lowercase()
}

fn every_name() -> impl Iterator<Item = (String, &'static Entry)> {
    CATALOGUE.iter().flat_map(|entry| {
        let others = aliases(&entry.name()).iter().map(|alias| alias.to_string());
        std::iter::once(entry.name()).chain(others).map(move |name| (name, entry))
    })
}

pub fn find(name: &str) -> Option<&'static Entry> {
    let wanted = squeezed(name);
    every_name().find(|(name, _)| squeezed(name) == wanted).map(|(_, entry)| entry)
}

/// The end of a refusal, for an unknown name that is meant as a CRC's. Names that differ in one letter or digit are
/// often different CRCs, so one is suggested only for a slip in a long word, with no other CRC's name near.
pub fn suggestion(name: &str) -> Option<String> {
    let typed = squeezed(name);
    let digits = |name: &str| name.chars().filter(char::is_ascii_digit).collect::<String>();
    let last_word = |name: &str| {
        name.rsplit(['-', '/', '_']).next().map_or(0, |word| word.chars().filter(char::is_ascii_alphabetic).count())
    };
    let near: Vec<(String, &Entry)> =
        every_name().filter(|(known, _)| strsim::damerau_levenshtein(&typed, &squeezed(known)) <= 2).collect();
    let is_slip = |known: &str| {
        strsim::damerau_levenshtein(&typed, &squeezed(known)) == 1
            && digits(known) == digits(name)
            && last_word(known) >= 4
    };
    let slip = near.iter().find(|(known, _)| is_slip(known));
    let mut completions = every_name().filter(|(known, _)| known.starts_with(&format!("{}-", name.to_lowercase())));
    if let Some((known, entry)) = completions.next()
        && name.contains('/')
        && completions.all(|(_, other)| std::ptr::eq(other, entry))
    {
        return Some(format!("; did you mean `{known}`?"));
    }
    match slip {
        Some((known, entry)) if near.iter().all(|(_, other)| std::ptr::eq(*other, *entry)) => {
            Some(format!("; did you mean `{known}`?"))
        }
        _ => (typed.contains("crc") && typed != "crc").then(|| {
            "; the catalogue has no such CRC, so give its parameters, or let `lfsrsim identify` find them from a message and its CRC".into()
        }),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_name_means_one_crc() {
        assert!(ALIASES.iter().all(|(name, _)| CATALOGUE.iter().any(|entry| entry.name() == *name)));
        assert!(every_name().all(|(name, entry)| find(&name).is_some_and(|found| std::ptr::eq(found, entry))));
    }

    #[test]
    fn a_suggestion_never_points_to_another_crc() {
        for unknown in [
            "crc-32k",
            "crc-16/ibm",
            "crc-24/lte-c",
            "crc-32/mpeg-4",
            "crc-8/ccitt",
            "crc-64/iso",
            "crc-16/dect",
            "crc-8/gsm",
        ] {
            assert!(!suggestion(unknown).unwrap().contains("did you mean"), "{unknown}");
        }
        assert_eq!(suggestion("crc-32/mpeg").unwrap(), "; did you mean `crc-32/mpeg-2`?");
        assert_eq!(suggestion("crc-16/modbsu").unwrap(), "; did you mean `crc-16/modbus`?");
        assert_eq!(suggestion("crc-16/ccitt-flase").unwrap(), "; did you mean `crc-16/ccitt-false`?");
    }
}
