//! Affine forms over GF(2), and the linear algebra on them.

use fastrand::Rng;

/// A sum of variables, one bit for each. Variable 0 is the constant 1. The last word is never zero.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Form(Vec<u64>);

impl Form {
    pub fn constant(value: bool) -> Form {
        Form(Vec::from_iter(value.then_some(1)))
    }

    pub fn variable(index: usize) -> Form {
        let mut form = Form::default();
        form.flip(index);
        form
    }

    pub fn has(&self, index: usize) -> bool {
        self.0.get(index / 64).is_some_and(|word| word >> (index % 64) & 1 == 1)
    }

    pub fn flip(&mut self, index: usize) {
        self.0.resize(self.0.len().max(index / 64 + 1), 0);
        self.0[index / 64] ^= 1 << (index % 64);
        self.trim();
    }

    pub fn add(&mut self, other: &Form) {
        self.0.resize(self.0.len().max(other.0.len()), 0);
        self.0.iter_mut().zip(&other.0).for_each(|(word, other)| *word ^= other);
        self.trim();
    }

    fn trim(&mut self) {
        while self.0.last() == Some(&0) {
            self.0.pop();
        }
    }

    pub fn words(&self) -> usize {
        self.0.len()
    }

    /// Its last variable; none for a constant.
    pub fn pivot(&self) -> Option<usize> {
        self.0.last().map(|word| 64 * (self.0.len() - 1) + word.ilog2() as usize).filter(|&index| index > 0)
    }

    /// The same sum, one more than it: the equation "this is 1" as a form that must vanish.
    pub fn plus(mut self, value: bool) -> Form {
        self.add(&Form::constant(value));
        self
    }

    /// With the variables in `span` moved up by `by`, all in whole words. None if some would leave the span.
    pub fn aged(&self, span: std::ops::Range<usize>, by: usize) -> Option<Form> {
        let mut words = self.0.clone();
        words.resize(words.len().max(span.end / 64), 0);
        let moving = &mut words[span.start / 64..span.end / 64];
        moving.rotate_right(by / 64);
        let fits = moving[..by / 64].iter().all(|&word| word == 0);
        let mut form = Form(words);
        form.trim();
        fits.then_some(form)
    }

    /// Its value when the variables of `assignment` are 1.
    fn at(&self, assignment: &Form) -> bool {
        self.0.iter().zip(&assignment.0).fold(0, |parity, (a, b)| parity ^ (a & b)).count_ones() % 2 == 1
    }
}

/// Independent forms without constants, each with a last variable that none after it has.
#[derive(Default)]
pub struct Span {
    pub basis: Vec<Form>,
}

impl Span {
    /// The basis forms that add up to `form`, as a mask, and its constant. The span grows to hold it, unless it
    /// would then have more than `limit` forms.
    pub fn coordinates(&mut self, form: &Form, limit: usize) -> Option<(usize, bool)> {
        let (mut rest, mut mask) = (form.clone().plus(form.has(0)), 0);
        for (place, basis) in self.basis.iter().enumerate() {
            if basis.pivot().is_some_and(|pivot| rest.has(pivot)) {
                rest.add(basis);
                mask |= 1 << place;
            }
        }
        if rest.pivot().is_some() {
            if self.basis.len() == limit {
                return None;
            }
            mask |= 1 << self.basis.len();
            self.basis.push(rest);
        }
        Some((mask, form.has(0)))
    }
}

/// Values for the variables that make every equation's form vanish, as the form of those that are 1. Free ones
/// below `count` are random if there is an `rng`, and else 0.
pub fn solve(equations: &[Form], count: usize, rng: Option<&mut Rng>) -> Option<Form> {
    let mut rows: Vec<(usize, Form)> = Vec::new();
    for equation in equations {
        let mut rest = equation.clone();
        rows.iter().for_each(|(pivot, row)| _ = rest.has(*pivot).then(|| rest.add(row)));
        match rest.pivot() {
            Some(pivot) => rows.push((pivot, rest)),
            None if rest.has(0) => return None,
            None => {}
        }
    }
    let mut assignment = Form(rng.map_or(vec![0], |rng| (0..count.div_ceil(64).max(1)).map(|_| rng.u64(..)).collect()));
    assignment.0[0] = 1;
    for (pivot, row) in rows.iter().rev() {
        if row.at(&assignment) {
            assignment.flip(*pivot);
        }
    }
    Some(assignment)
}
