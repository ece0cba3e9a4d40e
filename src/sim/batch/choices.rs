//! Which program a clock needs: a decision tree over the control bits that were consulted in writing each one.

#[derive(Clone, Copy)]
enum Choice {
    Unknown,
    Program(usize),
    /// Goes on at `if_zero` plus the bit in `slot`.
    Ask {
        slot: u32,
        if_zero: usize,
    },
}

pub struct Choices(Vec<Choice>);

impl Default for Choices {
    fn default() -> Choices {
        Choices(vec![Choice::Unknown])
    }
}

impl Choices {
    #[inline]
    pub fn find(&self, slots: &[u64]) -> Option<usize> {
        let mut at = 0;
        loop {
            match self.0[at] {
                Choice::Unknown => return None,
                Choice::Program(program) => return Some(program),
                Choice::Ask { slot, if_zero } => at = if_zero + slots[slot as usize] as usize,
            }
        }
    }

    /// Which bit is consulted next depends only on those before, so `consulted` begins as the tree does.
    pub fn insert(&mut self, consulted: &[u32], slots: &[u64], program: usize) {
        let mut at = 0;
        for &slot in consulted {
            let if_zero = match self.0[at] {
                Choice::Ask { if_zero, .. } => if_zero,
                _ => {
                    self.0.extend([Choice::Unknown; 2]);
                    self.0.len() - 2
                }
            };
            self.0[at] = Choice::Ask { slot, if_zero };
            at = if_zero + slots[slot as usize] as usize;
        }
        self.0[at] = Choice::Program(program);
    }
}
