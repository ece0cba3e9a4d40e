//! From a spec to a code: one function a family, each refusing what its algebra does not allow.

use super::basis::Basis;
use super::keys::Keys;
use super::{Alternant, BlockCode, Code, Crc, Cyclic, Family, Form, Lfsr, Order, Scrambler, Solomon, presets};
use crate::algebra::notation::{self, LARGEST_DEGREE, poly_spec};
use crate::algebra::{Field, Matrix, Poly, Symbol, integers, moduli};
use crate::error::{Result, bail};
use crate::text::{joined, plain, quoted, suggestion};
use std::sync::Arc;

const LONGEST_CODE: usize = 65535;
const LONGEST_LINEAR_CODE: usize = 1024;

/// A family's member, and its keys with every default spelled out.
type Resolved = (Family, String);

struct FamilyEntry {
    name: &'static str,
    keys: &'static [&'static str],
    build: fn(&Keys) -> Result<Resolved>,
}

const FAMILIES: &[FamilyEntry] = &[
    FamilyEntry { name: "poly", keys: &["q", "g", "poly", "alpha", "order"], build: poly },
    FamilyEntry {
        name: "rs",
        keys: &["q", "n", "k", "poly", "alpha", "fcr", "step", "form", "basis", "order"],
        build: reed_solomon,
    },
    FamilyEntry { name: "cyclic", keys: &["q", "n", "g", "form", "t", "poly", "alpha", "order"], build: cyclic },
    FamilyEntry { name: "bch", keys: &["n", "k", "poly", "form", "order"], build: bch },
    FamilyEntry { name: "linear", keys: &["q", "rows", "t", "poly", "alpha", "order"], build: linear },
    FamilyEntry { name: "solomon", keys: &["m", "e", "poly", "n", "order"], build: solomon },
    FamilyEntry { name: "hamming4", keys: &["p", "poly", "n", "order"], build: hamming4 },
    FamilyEntry { name: "crc", keys: &["width", "poly", "init", "refin", "refout", "xorout"], build: crc },
    FamilyEntry { name: "lfsr", keys: &["q", "poly", "taps", "seed", "galois-seed", "feedback", "field"], build: lfsr },
    FamilyEntry { name: "scrambler", keys: &["kind", "taps", "seed"], build: scrambler },
];

pub fn parse(spec: &str) -> Result<Code> {
    let split = |spec: &str| -> Result<(String, Keys)> {
        let (name, keys) = spec.split_once(':').unwrap_or((spec, ""));
        Ok((name.trim().to_lowercase(), Keys::parse(keys)?))
    };
    let (mut name, mut keys) = split(&plain(spec))?;
    if let Some(preset) = presets::spec_of(&name) {
        let (family, defaults) = split(&preset)?;
        keys.fill_from(defaults);
        name = family;
    }
    let Some(entry) = FAMILIES.iter().find(|entry| entry.name == name) else {
        let families = || FAMILIES.iter().map(|entry| entry.name.to_string());
        bail!(
            "unknown family or preset {}: write family:key=value,... with one of {}, or a name from `lfsrsim list`{}",
            quoted(&name),
            joined(families(), ", "),
            suggestion(&name, families().chain(presets::all().map(|preset| preset.name)))
        );
    };
    keys.allow_only(&name, entry.keys)?;
    let order = order(&keys)?;
    let (family, resolved) = (entry.build)(&keys)?;
    let spec = format!("{name}:{resolved}{}", if order == Order::Low { ",order=low" } else { "" });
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

fn dimensions(keys: &Keys) -> Result<(usize, usize)> {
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
fn polynomial_form(keys: &Keys) -> Result<(Form, &'static str)> {
    let product = keys.choice("form", &[("systematic", false), ("product", true)])?;
    Ok(if product { (Form::Product, ",form=product") } else { (Form::Systematic, "") })
}

fn block(code: BlockCode, resolved: String) -> Result<Resolved> {
    Ok((Family::Block(Arc::new(code)), resolved))
}

fn poly(keys: &Keys) -> Result<Resolved> {
    let field = keys.field()?;
    let g = generator(keys, &field)?;
    let resolved = format!("{},g={}", field_keys(&field), poly_spec(&field, &g));
    Ok((Family::Poly(field, g), resolved))
}

fn reed_solomon(keys: &Keys) -> Result<Resolved> {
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
        code.cyclic = Some(Cyclic { generator: Poly::with_roots(&field, checks.roots().unwrap_or_default()), length });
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
    block(code, resolved + form_key)
}

fn cyclic(keys: &Keys) -> Result<Resolved> {
    let field = keys.field()?;
    let (g, n): (Poly, usize) = (generator(keys, &field)?, keys.required_number("n")?);
    if n > LONGEST_CODE {
        bail!("n = {n} is past the limit of {LONGEST_CODE} symbols");
    }
    if g.degree() >= n {
        bail!("g(x) has degree {}, which leaves no message symbols in n = {n}", g.degree());
    }
    if Poly::monomial(1).pow_mod(&field, n as u128, &g) != Poly::one() {
        let powers = std::iter::successors(Some(Poly::one()), |power| Some(power.shifted(1).rem(&field, &g)));
        let period = powers.take((1 << 24) / g.degree()).take(LONGEST_CODE + 1).skip(1).position(|x| x == Poly::one());
        let mend = period.map_or(String::new(), |index| format!("; it divides x^{0} - 1, so try n={0}", index + 1));
        bail!("g(x) = {} does not divide x^{n} - 1, so the code is not cyclic{mend}", notation::poly_text(&g));
    }
    let (form, form_key) = polynomial_form(keys)?;
    let resolved = format!("{},n={n},g={}{form_key}", field_keys(&field), poly_spec(&field, &g));
    let mut code = BlockCode::new("cyclic", field, n, n - g.degree(), form);
    code.cyclic = Some(Cyclic { generator: g, length: n });
    with_claimed_radius(keys, code, resolved)
}

fn with_claimed_radius(keys: &Keys, mut code: BlockCode, resolved: String) -> Result<Resolved> {
    let Some(t) = keys.number("t")? else { return block(code, resolved) };
    code.claim_radius(t)?;
    block(code, format!("{resolved},t={t}"))
}

/// GF(2^m) with x as its primitive element, as the constructions over it assume.
fn binary_field(m: u32, poly: Option<&str>) -> Result<Field> {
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

fn bch(keys: &Keys) -> Result<Resolved> {
    let (n, k) = dimensions(keys)?;
    let binary = Field::binary();
    let m = match keys.text("poly") {
        Some(text) => notation::parse_poly(&binary, text)?.degree() as u32,
        None => integers::bits_for(n as u64),
    };
    if !(2..=16).contains(&m) || n >= 1 << m {
        bail!("n = {n} needs a field polynomial of degree m with n < 2^m and m <= 16, but here m = {m}");
    }
    let field = binary_field(m, keys.text("poly"))?;
    let length = (1 << m) - 1;
    // Take the roots α, α^2, ... for as long as g(x) fits in n - k, which gives the largest designed distance.
    let (mut g, mut roots, mut next_degree) = (Poly::one(), 0, None);
    while roots + 1 < length {
        let root = field.exp(roots as i64 + 1);
        if g.evaluate(&field, root) != 0 {
            let factor = moduli::minimal_polynomial(&field, root);
            if g.degree() + factor.degree() > n - k {
                next_degree = Some(g.degree() + factor.degree());
                break;
            }
            g = factor.mul(&binary, &g);
        }
        roots += 1;
    }
    if g.degree() != n - k {
        let near = [next_degree, Some(g.degree())].into_iter().flatten().filter(|degree| (1..n).contains(degree));
        let mend = joined(near.map(|degree| format!("k={}", n - degree)), " or ");
        bail!("no BCH code has n = {n} and k = {k}; try {}", if mend.is_empty() { "a larger n" } else { &mend });
    }
    let (form, form_key) = polynomial_form(keys)?;
    let mut code = BlockCode::new("BCH", binary, n, k, form);
    code.checks = Some(Alternant::with_roots(&field, vec![0, 1], n, roots, field.alpha(), field.alpha()));
    code.cyclic = Some(Cyclic { generator: g, length });
    block(code, format!("n={n},k={k},poly={}{form_key}", notation::modulus_spec(&field)))
}

fn linear(keys: &Keys) -> Result<Resolved> {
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

fn solomon(keys: &Keys) -> Result<Resolved> {
    let (m, e): (u32, usize) = (keys.required_number("m")?, keys.required_number("e")?);
    if !(2..=8).contains(&m) {
        bail!("m = {m} is out of range; symbols have 2 to 8 bits");
    }
    if !(1..=1 << (m - 1)).contains(&e) {
        bail!("e = {e} is out of range; with m = {m} it is 1 to {}", 1 << (m - 1));
    }
    let field = binary_field(2 * m, keys.text("poly"))?;
    interleaved(keys, Solomon::mds(field, e)?, format!("m={m},e={e}"))
}

fn hamming4(keys: &Keys) -> Result<Resolved> {
    let p: u32 = keys.required_number("p")?;
    if !(2..=8).contains(&p) {
        bail!("p = {p} is out of range; a quaternary Hamming code has 2 to 8 check symbols");
    }
    interleaved(keys, Solomon::hamming(binary_field(2 * p, keys.text("poly"))?)?, format!("p={p}"))
}

fn interleaved(keys: &Keys, solomon: Solomon, parameters: String) -> Result<Resolved> {
    let (full, checks) = (solomon.length, solomon.check_symbols());
    let n = keys.number("n")?.unwrap_or(full);
    if n <= checks || n > full {
        bail!("n = {n} is out of range; with {parameters} it is {} to {full}", checks + 1);
    }
    let shortened = if n < full { format!(",n={n}") } else { String::new() };
    let resolved = format!("{parameters},poly={}{shortened}", notation::modulus_spec(&solomon.big_field));
    block(solomon.into_code(n), resolved)
}

fn crc(keys: &Keys) -> Result<Resolved> {
    Crc::from_keys(keys).map(|crc| (Family::Crc(crc.clone()), crc.keys()))
}

fn lfsr(keys: &Keys) -> Result<Resolved> {
    Lfsr::from_keys(keys).map(|lfsr| (Family::Lfsr(lfsr.clone()), lfsr.keys()))
}

fn scrambler(keys: &Keys) -> Result<Resolved> {
    Scrambler::from_keys(keys).map(|scrambler| (Family::Scrambler(scrambler.clone()), scrambler.keys()))
}
