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

pub struct Choices {
    tree: Vec<Choice>,
    /// By program: the slots on the way to it, and their bits.
    paths: Vec<Vec<(u32, u64)>>,
    /// Most clocks are steered like the one before, which is quicker to confirm than the tree is to walk.
    last: usize,
}

impl Default for Choices {
    fn default() -> Choices {
        Choices { tree: vec![Choice::Unknown], paths: vec![], last: 0 }
    }
}

impl Choices {
    #[inline]
    pub fn find(&mut self, slots: &[u64]) -> Option<usize> {
        let mut at = 0;
        if self.paths.get(self.last)?.iter().all(|&(slot, bit)| slots[slot as usize] == bit) {
            return Some(self.last);
        }
        while let Choice::Ask { slot, if_zero } = self.tree[at] {
            at = if_zero + slots[slot as usize] as usize;
        }
        let Choice::Program(program) = self.tree[at] else { return None };
        self.last = program;
        Some(program)
    }

    /// Adds the next program. Which bit is consulted next depends only on those before, so `consulted` begins as the
    /// tree does.
    pub fn push(&mut self, consulted: &[u32], slots: &[u64]) {
        let mut at = 0;
        for &slot in consulted {
            let if_zero = match self.tree[at] {
                Choice::Ask { if_zero, .. } => if_zero,
                _ => {
                    self.tree.extend([Choice::Unknown; 2]);
                    self.tree.len() - 2
                }
            };
            self.tree[at] = Choice::Ask { slot, if_zero };
            at = if_zero + slots[slot as usize] as usize;
        }
        self.tree[at] = Choice::Program(self.paths.len());
        self.paths.push(consulted.iter().map(|&slot| (slot, slots[slot as usize])).collect());
    }
}
