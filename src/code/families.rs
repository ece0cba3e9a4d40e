//! From a spec to a code: one function a family, each refusing what its algebra does not allow.

use super::basis::Basis;
use super::keys::{self, Keys};
use super::{
    Alternant, BlockCode, Code, Crc, Cyclic, Family, Form, LONGEST_CODE, Lfsr, Order, Scrambler, Solomon, bch,
    crc_names, derivation, presets,
};
use crate::algebra::notation::{self, LARGEST_DEGREE, poly_spec};
use crate::algebra::{Field, Matrix, Poly, Symbol};
use crate::error::{Result, bail};
use crate::text::{joined, quoted, suggestion};
use std::sync::Arc;

const LONGEST_LINEAR_CODE: usize = 1024;

/// A family's member, and its keys with every default spelled out.
type Resolved<T> = Result<(T, String)>;

enum Build {
    Block(fn(&Keys) -> Resolved<BlockCode>),
    Other(fn(&Keys) -> Resolved<Family>),
}

struct FamilyEntry {
    name: &'static str,
    keys: &'static [&'static str],
    build: Build,
}

const FAMILIES: &[FamilyEntry] = &[
    FamilyEntry { name: "poly", keys: &["q", "g", "poly", "alpha", "order"], build: Build::Other(poly) },
    FamilyEntry {
        name: "rs",
        keys: &["q", "n", "k", "poly", "alpha", "fcr", "step", "form", "basis", "order"],
        build: Build::Block(reed_solomon),
    },
    FamilyEntry {
        name: "cyclic",
        keys: &["q", "n", "g", "form", "t", "poly", "alpha", "order"],
        build: Build::Block(cyclic),
    },
    FamilyEntry {
        name: "bch",
        keys: &["n", "k", "m", "t", "poly", "form", "order"],
        build: Build::Block(bch::from_keys),
    },
    FamilyEntry { name: "linear", keys: &["q", "rows", "t", "poly", "alpha", "order"], build: Build::Block(linear) },
    FamilyEntry { name: "solomon", keys: &["m", "e", "poly", "n", "order"], build: Build::Block(solomon) },
    FamilyEntry { name: "hamming4", keys: &["p", "poly", "n", "order"], build: Build::Block(hamming4) },
    FamilyEntry {
        name: "crc",
        keys: &["width", "poly", "init", "refin", "refout", "xorout"],
        build: Build::Other(crc),
    },
    FamilyEntry {
        name: "lfsr",
        keys: &["q", "poly", "taps", "seed", "galois-seed", "feedback", "field"],
        build: Build::Other(lfsr),
    },
    FamilyEntry { name: "scrambler", keys: &["kind", "taps", "seed"], build: Build::Other(scrambler) },
];

pub fn parse(spec: &str) -> Result<Code> {
    let (name, keys) = keys::split(spec)?;
    let (name, keys) = presets::expand(name, keys)?;
    let Some(entry) = FAMILIES.iter().find(|entry| entry.name == name) else {
        let families = || FAMILIES.iter().map(|entry| entry.name);
        bail!(
            "unknown family or preset {}: write family:key=value,... with one of {}, or a name from `lfsrsim list`{}",
            quoted(&name),
            joined(families(), ", "),
            crc_names::suggestion(&name)
                .unwrap_or_else(|| suggestion(&name, families().chain(presets::standard_names())))
        );
    };
    let more_keys: &[&str] = if let Build::Block(_) = entry.build { &derivation::KEYS } else { &[] };
    keys.allow_only(&name, &[entry.keys, more_keys].concat())?;
    let order = order(&keys)?;
    let (family, mut spec) = match entry.build {
        Build::Other(build) => build(&keys).map(|(family, resolved)| (family, format!("{name}:{resolved}")))?,
        Build::Block(build) => {
            let (block, resolved) = build(&keys)?;
            let (block, spec) = derivation::apply(&keys, order, block, &format!("{name}:{resolved}"))?;
            (Family::Block(Arc::new(block)), spec)
        }
    };
    if order == Order::Low {
        spec += ",order=low";
    }
    Ok(Code { spec, order, family })
}

fn order(keys: &Keys) -> Result<Order> {
    keys.choice("order", &[("high", Order::High), ("low", Order::Low)])
}

fn field_keys(field: &Field) -> String {
    let mut keys = format!("q={}", field.size());
    if field.degree() > 1 {
        keys += &format!(",poly={}", notation::modulus_spec(field));
    }
    if !notation::has_default_alpha(field) {
        keys += &format!(",alpha={}", field.alpha());
    }
    keys
}

fn generator(keys: &Keys, field: &Field) -> Result<Poly> {
    let g = notation::parse_poly(field, keys.required("g")?)?;
    if g.degree() == 0 {
        bail!("g(x) = {} has no x in it; a register needs degree 1 or more", notation::poly_text(&g));
    }
    Ok(g)
}

pub(super) fn dimensions(keys: &Keys) -> Result<(usize, usize)> {
    let (n, k): (usize, usize) = (keys.required_number("n")?, keys.required_number("k")?);
    if k == 0 || k >= n {
        bail!("k = {k} must be at least 1 and less than n = {n}");
    }
    if n - k > LARGEST_DEGREE {
        bail!("n - k = {} is past the limit of {LARGEST_DEGREE} check symbols", n - k);
    }
    Ok((n, k))
}

/// Systematic or product, and the key that says so unless it is the default.
pub(super) fn polynomial_form(keys: &Keys) -> Result<(Form, &'static str)> {
    let product = keys.choice("form", &[("systematic", false), ("product", true)])?;
    Ok(if product { (Form::Product, ",form=product") } else { (Form::Systematic, "") })
}

fn poly(keys: &Keys) -> Resolved<Family> {
    let field = keys.field()?;
    let g = generator(keys, &field)?;
    let resolved = format!("{},g={}", field_keys(&field), poly_spec(&field, &g));
    Ok((Family::Poly(field, g), resolved))
}

fn reed_solomon(keys: &Keys) -> Resolved<BlockCode> {
    let field = keys.field()?;
    let (n, k) = dimensions(keys)?;
    let period = field.size() as usize - 1;
    if n > period {
        let extended =
            if n == period + 2 && field.characteristic() == 2 { ", or a solomon code for n = q + 1" } else { "" };
        bail!(
            "n = {n} is more than q - 1 = {period}, the longest Reed-Solomon code over {field}; use a larger q{extended}"
        );
    }
    let (fcr, step): (i64, i64) = (keys.number("fcr")?.unwrap_or(1), keys.number("step")?.unwrap_or(1));
    let ratio = field.exp(step);
    let length = field.order(ratio);
    if length < n {
        bail!(
            "step = {step} shares the factor {} with q - 1 = {period}, so positions {length} apart collide; use a step \
             coprime to {period}, or n <= {length}",
            period / length
        );
    }
    let mut resolved = format!("{},n={n},k={k},fcr={fcr}", field_keys(&field));
    if step != 1 {
        resolved += &format!(",step={step}");
    }
    let evaluation = keys.choice("form", &[("systematic", false), ("product", false), ("evaluation", true)])?;
    if evaluation && (fcr - 1) % length as i64 != 0 {
        bail!("fcr = {fcr} does not apply to form=evaluation, whose first root is always 1; leave fcr out");
    }
    let (form, form_key) =
        if evaluation { (Form::Evaluation { ratio }, ",form=evaluation") } else { polynomial_form(keys)? };
    let mut code = BlockCode::new("Reed-Solomon", field.clone(), n, k, form);
    if evaluation && n < length {
        code.checks = Some(Alternant::punctured(&field, n, n - k, ratio));
    } else {
        let checks = Alternant::with_roots(&field, vec![], n, n - k, field.pow(ratio, fcr), ratio);
        code.cyclic = Some(Cyclic {
            generator: Poly::with_roots(&field, checks.roots().unwrap_or_default()),
            length: Some(length),
        });
        code.checks = Some(checks);
    }
    if let Some(basis) =
        keys.choice("basis", &[("conventional", None), ("dual", Some("dual")), ("reversed", Some("reversed"))])?
    {
        if !form_key.is_empty() {
            bail!("basis={basis} goes with form=systematic");
        }
        code.basis = Some(Basis::named(basis, &field)?);
        resolved += &format!(",basis={basis}");
    }
    Ok((code, resolved + form_key))
}

fn cyclic(keys: &Keys) -> Resolved<BlockCode> {
    let field = keys.field()?;
    let (g, n): (Poly, usize) = (generator(keys, &field)?, keys.required_number("n")?);
    if n > LONGEST_CODE {
        bail!("n = {n} is past the limit of {LONGEST_CODE} symbols");
    }
    if g.degree() >= n {
        bail!("g(x) has degree {}, which leaves no message symbols in n = {n}", g.degree());
    }
    if g.coefficient(0) == 0 {
        bail!("g(x) = {} has no constant term, so it divides no x^n - 1", notation::poly_text(&g));
    }
    let length = full_length(&field, &g, n);
    if let Some(period) = length.filter(|&period| period < n)
        && keys.number("t")? != Some(0)
    {
        bail!(
            "g(x) = {} does not divide x^{n} - 1, so the code is not cyclic; it divides x^{period} - 1, so try n={period} or \
         less. With t=0 a longer code is allowed, which only detects",
            notation::poly_text(&g)
        );
    }
    let length = length.map(|period| n.next_multiple_of(period));
    let (form, form_key) = polynomial_form(keys)?;
    let resolved = format!("{},n={n},g={}{form_key}", field_keys(&field), poly_spec(&field, &g));
    let mut code = BlockCode::new("cyclic", field, n, n - g.degree(), form);
    code.cyclic = Some(Cyclic { generator: g, length });
    with_claimed_radius(keys, code, resolved)
}

/// n if g(x) divides x^n - 1, and otherwise the least length for which it does, if a short search finds that.
fn full_length(field: &Field, g: &Poly, n: usize) -> Option<usize> {
    if g.power_of_x(field, n as i64) == Poly::one() {
        return Some(n);
    }
    let powers = std::iter::successors(Some(Poly::one()), |power| Some(power.shifted(1).rem(field, g)));
    let tried = powers.take((1 << 24) / g.degree()).take(LONGEST_CODE + 1);
    tried.skip(1).position(|power| power == Poly::one()).map(|index| index + 1)
}

fn with_claimed_radius(keys: &Keys, mut code: BlockCode, resolved: String) -> Resolved<BlockCode> {
    let Some(t) = keys.number("t")? else { return Ok((code, resolved)) };
    code.claim_radius(t)?;
    Ok((code, format!("{resolved},t={t}")))
}

/// GF(2^m) with x as its primitive element, as the constructions over it assume.
pub(super) fn binary_field(m: u32, poly: Option<&str>) -> Result<Field> {
    let field = notation::parse_field_parts(1 << m, poly, None)?;
    if field.alpha() != 2 {
        bail!(
            "poly={} is irreducible but not primitive, and this code needs a primitive one; try poly={}",
            notation::modulus_spec(&field),
            notation::customary_binary_spec(m)
        );
    }
    Ok(field)
}

fn linear(keys: &Keys) -> Resolved<BlockCode> {
    let field = keys.field()?;
    let row = |text: &str| text.split_whitespace().map(|entry| notation::parse_element(&field, entry)).collect();
    let rows: Vec<Vec<Symbol>> = keys.required("rows")?.split('/').map(row).collect::<Result<_>>()?;
    let (k, n) = (rows.len(), rows[0].len());
    if let Some(index) = rows.iter().position(|row| row.len() != n) {
        bail!("row {} of G has {} entries, but the first has {n}", index + 1, rows[index].len());
    }
    if k >= n || n > LONGEST_LINEAR_CODE {
        bail!(
            "G is {k} by {n}, but needs more columns than rows, and at most {LONGEST_LINEAR_CODE}; put spaces between \
             entries and / between rows"
        );
    }
    let resolved = format!("{},rows={}", field_keys(&field), joined(rows.iter().map(|row| joined(row, " ")), "/"));
    let order = order(keys)?;
    let matrix = Matrix::from_rows(order.arranged(&rows).iter().map(|row| order.arranged(row)));
    if matrix.rank(&field) < k {
        bail!("the rows of G are linearly dependent, so two messages would share a codeword");
    }
    with_claimed_radius(keys, BlockCode::new("linear", field, n, k, Form::Matrix(matrix)), resolved)
}

fn solomon(keys: &Keys) -> Resolved<BlockCode> {
    let (m, e): (u32, usize) = (keys.required_number("m")?, keys.required_number("e")?);
    if !(2..=8).contains(&m) {
        bail!("m = {m} is out of range; symbols have 2 to 8 bits");
    }
    if !(1..=1 << (m - 1)).contains(&e) {
        bail!("e = {e} is out of range; with m = {m} it is 1 to {}", 1 << (m - 1));
    }
    let field = binary_field(2 * m, keys.text("poly"))?;
    shortened_solomon(keys, Solomon::mds(field, e)?, format!("m={m},e={e}"))
}

fn hamming4(keys: &Keys) -> Resolved<BlockCode> {
    let p: u32 = keys.required_number("p")?;
    if !(2..=8).contains(&p) {
        bail!("p = {p} is out of range; a quaternary Hamming code has 2 to 8 check symbols");
    }
    shortened_solomon(keys, Solomon::hamming(binary_field(2 * p, keys.text("poly"))?)?, format!("p={p}"))
}

fn shortened_solomon(keys: &Keys, solomon: Solomon, parameters: String) -> Resolved<BlockCode> {
    let (full, checks) = (solomon.length, solomon.check_symbols());
    let n = keys.number("n")?.unwrap_or(full);
    if n <= checks || n > full {
        bail!("n = {n} is out of range; with {parameters} it is {} to {full}", checks + 1);
    }
    let shortened = if n < full { format!(",n={n}") } else { String::new() };
    let resolved = format!("{parameters},poly={}{shortened}", notation::modulus_spec(&solomon.big_field));
    Ok((solomon.into_code(n), resolved))
}

fn crc(keys: &Keys) -> Resolved<Family> {
    Crc::from_keys(keys).map(|crc| (Family::Crc(crc.clone()), crc.keys()))
}

fn lfsr(keys: &Keys) -> Resolved<Family> {
    Lfsr::from_keys(keys).map(|lfsr| (Family::Lfsr(lfsr.clone()), lfsr.keys()))
}

fn scrambler(keys: &Keys) -> Resolved<Family> {
    Scrambler::from_keys(keys).map(|scrambler| (Family::Scrambler(scrambler.clone()), scrambler.keys()))
}
