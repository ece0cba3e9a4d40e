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
        if self.0.len() < other.0.len() {
            self.0.resize(other.0.len(), 0);
        }
        self.0.iter_mut().zip(&other.0).for_each(|(word, other)| *word ^= other);
        self.trim();
    }

    fn trim(&mut self) {
        while self.0.last() == Some(&0) {
            self.0.pop();
        }
    }

    pub fn is_zero(&self) -> bool {
        self.0.is_empty()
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

    /// The variables in it, the constant among them, in increasing order.
    pub fn terms(&self) -> impl Iterator<Item = usize> {
        self.0.iter().enumerate().flat_map(|(place, &word)| {
            let rests = std::iter::successors(Some(word), |rest| Some(rest & rest.wrapping_sub(1)));
            rests.take_while(|&rest| rest != 0).map(move |rest| 64 * place + rest.trailing_zeros() as usize)
        })
    }

    /// Its value when the variables of `assignment` are 1.
    pub fn at(&self, assignment: &Form) -> bool {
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

/// Forms that must all vanish, each solved for its last variable, which none after it has.
#[derive(Clone, Debug, Default)]
pub struct Equations(Vec<(usize, Form)>);

impl Equations {
    /// None if they contradict each other.
    pub fn of<'a>(forms: impl IntoIterator<Item = &'a Form>) -> Option<Equations> {
        Equations::default().and(forms)
    }

    pub fn and<'a>(mut self, forms: impl IntoIterator<Item = &'a Form>) -> Option<Equations> {
        for form in forms {
            let rest = self.simplify(form);
            match rest.pivot() {
                Some(pivot) => self.0.push((pivot, rest)),
                None if rest.has(0) => return None,
                None => {}
            }
        }
        Some(self)
    }

    pub fn forms(&self) -> impl Iterator<Item = &Form> {
        self.0.iter().map(|(_, form)| form)
    }

    /// Whether `others` hold wherever these do.
    pub fn imply(&self, others: &Equations) -> bool {
        self.0.len() >= others.0.len() && others.forms().all(|form| self.simplify(form).is_zero())
    }

    /// An equal form, wherever they hold, without the variables that they are solved for.
    pub fn simplify(&self, form: &Form) -> Form {
        let mut rest = form.clone();
        for (pivot, row) in &self.0 {
            if rest.has(*pivot) {
                rest.add(row);
            }
        }
        rest
    }

    /// A solution, as the form of the variables that are 1. Those that are free and below `count` are random.
    pub fn solution(&self, count: usize, rng: &mut Rng) -> Form {
        let mut assignment = Form((0..=count / 64).map(|_| rng.u64(..)).collect());
        assignment.0[0] |= 1;
        for (pivot, row) in self.0.iter().rev() {
            if row.at(&assignment) {
                assignment.flip(*pivot);
            }
        }
        assignment
    }
}
