//! Zero tests of affine forms, such as `crc == RESIDUE`, each named by a variable.
//!
//! A test is not affine, but two tests of the same equations are the same bit. Giving both the same variable lets an
//! affine relation say so, and carry that through any number of registers.

use super::bits::Bits;
use super::form::{Equations, Form};

/// Logic that needs more in one clock is no flag or guard.
const MOST_TESTS: usize = 96;

#[derive(Clone)]
pub struct ZeroTest {
    pub equations: Equations,
    /// 1 just when the equations hold.
    pub result: Form,
}

/// The tests of one clock.
#[derive(Default)]
pub struct ZeroTests {
    tests: Vec<ZeroTest>,
    /// The first variable that is not in use.
    pub next_variable: usize,
}

impl ZeroTests {
    pub fn new(next_variable: usize) -> ZeroTests {
        ZeroTests { tests: vec![], next_variable }
    }

    /// The oldest first.
    pub fn all(&self) -> &[ZeroTest] {
        &self.tests
    }

    /// The caller vouches that `result` is 1 just when all of `forms` vanish.
    pub fn assume(&mut self, forms: &[Form], result: Form) {
        self.tests.extend(Equations::of(forms).map(|equations| ZeroTest { equations, result }));
    }

    /// The bit that is 1 just when all of `forms` vanish: a new variable, unless it is affine or has been met before.
    pub fn name(&mut self, forms: &[Form]) -> Option<Form> {
        let Some(equations) = self.expanded(forms) else { return Some(Form::constant(false)) };
        if let Some(result) = self.result_of(&equations) {
            return Some(result);
        } else if self.tests.len() >= MOST_TESTS {
            return None;
        }
        let result = Form::variable(self.next_variable);
        self.next_variable += 1;
        self.tests.push(ZeroTest { equations, result: result.clone() });
        Some(result)
    }

    /// The form of a tabulated bit, if it is a test that has been met before, or the opposite of one.
    pub fn recognise(&self, bit: &Bits) -> Option<Form> {
        if self.tests.is_empty() {
            return None;
        }
        [true, false].into_iter().find_map(|level| {
            let result = match self.expanded(&bit.equations_for(level)?) {
                Some(equations) => self.result_of(&equations)?,
                None => Form::constant(false),
            };
            Some(result.plus(!level))
        })
    }

    /// Whether some test is known never to hold.
    pub fn rules_out_any(&self) -> bool {
        self.tests.iter().any(|test| test.result.is_zero())
    }

    /// "That test holds" is replaced by its equations, so that a test in parts equals the whole. None if they
    /// contradict each other.
    fn expanded(&self, forms: &[Form]) -> Option<Equations> {
        forms.iter().try_fold(Equations::default(), |equations, form| {
            let result = form.clone().plus(true);
            match self.tests.iter().find(|test| test.result == result && result.pivot().is_some()) {
                Some(test) => equations.and(test.equations.forms()),
                None => equations.and([form]),
            }
        })
    }

    fn result_of(&self, equations: &Equations) -> Option<Form> {
        if self.tests.iter().any(|test| test.result.is_zero() && equations.imply(&test.equations)) {
            return Some(Form::constant(false));
        }
        match equations.forms().collect::<Vec<_>>()[..] {
            [] => Some(Form::constant(true)),
            [form] => Some(form.clone().plus(true)),
            _ => {
                let is_same = |test: &&ZeroTest| test.equations.imply(equations) && equations.imply(&test.equations);
                self.tests.iter().find(is_same).map(|test| test.result.clone())
            }
        }
    }
}
