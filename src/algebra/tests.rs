use super::notation::{parse_element, parse_field, parse_poly, poly_text};
use super::*;
use crate::testing::{random_field, random_symbols};
use fastrand::Rng;

#[test]
fn field_axioms_hold() {
    let mut rng = Rng::with_seed(1);
    for q in [2, 3, 4, 5, 9, 27, 49, 256, 929, 59049, 65521, 65536] {
        let f = Field::of_size(q).unwrap();
        for _ in 0..300 {
            let [a, b, c] = random_symbols(&mut rng, &f, 3)[..] else { unreachable!() };
            assert_eq!(f.mul(a, f.add(b, c)), f.add(f.mul(a, b), f.mul(a, c)), "{f}");
            assert_eq!(f.add(f.sub(a, b), b), a);
            assert_eq!(f.mul(a, f.inverse(a)), u16::from(a != 0));
            assert_eq!(f.pow(a, q.into()), a);
        }
    }
}

#[test]
fn products_match_the_aes_standard() {
    let aes = parse_field("GF(2^8, poly=0x11b)").unwrap();
    assert_eq!((aes.alpha(), aes.mul(0x57, 0x83), aes.mul(0x57, 0x13)), (3, 0xc1, 0xfe));
}

#[test]
fn odd_extension_fields_default_to_conway_polynomials() {
    for (q, expected) in [(9, "x^2 + 2x + 2"), (27, "x^3 + 2x + 1"), (81, "x^4 + 2x^3 + 2"), (25, "x^2 + 4x + 2")] {
        assert_eq!(poly_text(Field::of_size(q).unwrap().modulus()), expected);
    }
}

#[test]
fn every_customary_binary_polynomial_is_primitive() {
    for m in 2..=16 {
        assert_eq!(Field::of_size(1 << m).unwrap().alpha(), 2);
    }
}

#[test]
fn division_and_interpolation_undo_multiplication_and_evaluation() {
    let mut rng = Rng::with_seed(2);
    for _ in 0..100 {
        let f = random_field(&mut rng);
        let a = Poly::from_low(random_symbols(&mut rng, &f, 9));
        let g = Poly::from_low([random_symbols(&mut rng, &f, 3), vec![f.alpha()]].concat());
        let (quotient, remainder) = a.div_rem(&f, &g);
        assert!(remainder.degree() < 3);
        assert_eq!(a.sub(&f, &quotient.mul(&f, &g)), remainder);
        let points: Vec<u16> = f.elements().take(3).collect();
        let values: Vec<u16> = points.iter().map(|&x| remainder.evaluate(&f, x)).collect();
        assert!(f.size() < 3 || Poly::interpolate(&f, &points, &values) == remainder);
    }
}

#[test]
fn matrices_invert_and_solve() {
    let mut rng = Rng::with_seed(3);
    for _ in 0..100 {
        let f = random_field(&mut rng);
        let a = Matrix::from_rows((0..4).map(|_| random_symbols(&mut rng, &f, 4)));
        let x = random_symbols(&mut rng, &f, 4);
        let y = a.apply(&f, &x);
        assert_eq!(a.apply(&f, &a.solve(&f, &y).unwrap()), y);
        assert_eq!(a.null_space(&f).height(), 4 - a.rank(&f));
        match a.inverse(&f) {
            Some(inverse) => assert_eq!(inverse.apply(&f, &y), x),
            None => assert!(a.rank(&f) < 4),
        }
    }
}

#[test]
fn polynomials_read_as_people_write_them() {
    let gf5 = Field::of_size(5).unwrap();
    for text in ["3+4x+x^2", "X² + 4X + 3", "x^2 − x − 2", "4*x + x**2 + 3", "x^{2}\u{a0}+\u{a0}4·x+3x^0", "48"] {
        assert_eq!(parse_poly(&gf5, text).unwrap().coefficients(), [3, 4, 1], "{text}");
    }
    let gf16 = Field::of_size(16).unwrap();
    assert_eq!(parse_poly(&gf16, "α^4x^2 + (a^-1)x + 0xa").unwrap().coefficients(), [10, 9, 3]);
    assert_eq!(parse_element(&gf16, "α^9").unwrap(), 10);
    for bad in ["1 0 1 1", "1011", "013", "x^2+x^2", "x2+1", "x^2+", "7x+1", "x^99999999999", ""] {
        assert!(parse_poly(&gf5, bad).is_err(), "{bad}");
    }
}
