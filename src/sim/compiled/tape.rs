//! Running a program, one operation after another.

use super::{Code, Op, PackedBank, Program};

pub fn run(program: &Program, ops: &[Op], slots: &mut [u64]) {
    let tables = &program.tables;
    let mut ops = ops.iter();
    while let Some(op) = ops.next() {
        let (a, b, c) = (slots[op.a as usize], slots[op.b as usize], slots[op.c as usize]);
        slots[op.out as usize] = match op.code {
            Code::Copy => a,
            Code::Xor => a ^ b,
            Code::And => a & b,
            Code::Or => a | b,
            Code::Add => a.wrapping_add(b) & c,
            Code::Sub => a.wrapping_sub(b) & c,
            Code::Mul => a.wrapping_mul(b) & c,
            Code::ShiftLeft => a.unbounded_shl(b.min(64) as u32) & c,
            Code::ShiftRight => a.unbounded_shr(b.min(64) as u32),
            Code::AddModulo => (a + b).min((a + b).wrapping_sub(c)),
            Code::SubModulo => a.wrapping_sub(b).min(a + c - b),
            Code::AddDigits => add_digits(a, b, c),
            Code::Remainder => a % c,
            Code::Equal => (a == b).into(),
            Code::NotEqual => (a != b).into(),
            Code::Less => (a < b).into(),
            Code::LessOrEqual => (a <= b).into(),
            Code::Select => std::hint::select_unpredictable(a != 0, b, c),
            Code::Extract { shift } => a >> shift & c,
            Code::Append { shift } => a << shift | b,
            Code::Parity => (a.count_ones() & 1).into(),
            Code::LookUp { table } => tables.bytes[table as usize + a as usize].into(),
            Code::Product { logs, powers } => {
                let log = |x: u64| tables.words[logs as usize + x as usize];
                tables.words[(powers + log(a) + log(b)) as usize].into()
            }
            Code::Load { first, depth } if a < depth.into() => slots[first as usize + a as usize],
            Code::Load { .. } => 0,
            Code::Store { first, depth } => {
                if a < depth.into() {
                    slots[first as usize + a as usize] = b;
                }
                continue;
            }
            Code::RunIf { wanted, count } => {
                if (a != 0) != wanted {
                    ops.nth(count as usize - 1);
                }
                continue;
            }
            Code::Bank { index } => {
                clock_bank(&program.banks[index as usize], &tables.rows, slots);
                continue;
            }
        };
    }
}

fn add_digits(mut a: u64, mut b: u64, base: u64) -> u64 {
    let (mut sum, mut place) = (0, 1);
    while a > 0 || b > 0 {
        sum += (a % base + b % base) % base * place;
        (a, b, place) = (a / base, b / base, place * base);
    }
    sum
}

#[inline]
fn clock_bank(bank: &PackedBank, rows: &[u64], slots: &mut [u64]) {
    let (words, bits) = (bank.first as usize..bank.first as usize + bank.words, bank.lane_bits);
    let row = |tap: &super::Tap, slots: &[u64]| {
        &rows[tap.rows + (slots[tap.source as usize] >> tap.shift & 0xff) as usize * bank.words..][..bank.words]
    };
    let mut carry = 0;
    let mut shifted = |word: u64| word << bits | std::mem::replace(&mut carry, word >> (64 - bits));
    if let ([tap], None) = (&bank.taps[..], bank.prime) {
        let row = row(tap, slots);
        return slots[words].iter_mut().zip(row).for_each(|(word, entry)| *word = shifted(*word) ^ entry);
    }
    slots[words.clone()].iter_mut().for_each(|word| *word = shifted(*word));
    for tap in &bank.taps {
        let row = row(tap, slots);
        for (word, entry) in slots[words.clone()].iter_mut().zip(row) {
            *word = bank.prime.map_or(*word ^ entry, |prime| add_lanes(*word, *entry, prime, bits));
        }
    }
}

/// Adds every lane modulo `prime` at once: a lane's spare top bit shows whether its sum has reached the prime.
fn add_lanes(a: u64, b: u64, prime: u64, lane_bits: u32) -> u64 {
    let ones = u64::MAX / (u64::MAX >> (64 - lane_bits));
    let reached = (a + b + ones * ((1 << (lane_bits - 1)) - prime)) >> (lane_bits - 1) & ones;
    a + b - reached * prime
}
