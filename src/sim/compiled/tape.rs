//! Running a program, one operation after another.

use super::{Code, Op, PackedBank, Program, Tap};

#[inline(always)]
pub fn run(program: &Program, ops: &[Op], slots: &mut [u64]) {
    let tables = &program.tables;
    let mut ops = ops.iter();
    while let Some(op) = ops.next() {
        // Each kind reads its own operands: a processor cannot tell what one load that serves them all must wait for.
        let (a, b, c) = (|| slots[op.a as usize], || slots[op.b as usize], || slots[op.c as usize]);
        let value = match op.code {
            Code::Copy => a(),
            Code::Xor => a() ^ b(),
            Code::And => a() & b(),
            Code::Or => a() | b(),
            Code::Add => a().wrapping_add(b()) & c(),
            Code::Sub => a().wrapping_sub(b()) & c(),
            Code::Mul => a().wrapping_mul(b()) & c(),
            Code::ShiftLeft => a().unbounded_shl(b().min(64) as u32) & c(),
            Code::ShiftRight => a().unbounded_shr(b().min(64) as u32),
            Code::AddModulo => (a() + b()).min((a() + b()).wrapping_sub(c())),
            Code::SubModulo => a().wrapping_sub(b()).min(a() + c() - b()),
            Code::AddDigits => add_digits(a(), b(), c()),
            Code::Remainder => a() % c(),
            Code::Equal => (a() == b()).into(),
            Code::NotEqual => (a() != b()).into(),
            Code::Less => (a() < b()).into(),
            Code::LessOrEqual => (a() <= b()).into(),
            Code::Select => std::hint::select_unpredictable(a() != 0, b(), c()),
            Code::Count => std::hint::select_unpredictable(a() == b(), 0, a().wrapping_add(1) & c()),
            Code::XorOr => (a() ^ b()) | c(),
            Code::XorAnd => (a() ^ b()) & c(),
            Code::XorIf => std::hint::select_unpredictable(c() != 0, a() ^ b(), 0),
            Code::Extract { shift } => a() >> shift & c(),
            Code::Append { shift } => a() << shift | b(),
            Code::Parity => (a().count_ones() & 1).into(),
            Code::LookUp { table } => tables.bytes[table as usize + a() as usize].into(),
            Code::Product { logs, powers } => {
                let log = |x: u64| tables.words[logs as usize + x as usize];
                tables.words[(powers + log(a()) + log(b())) as usize].into()
            }
            Code::Load { first, depth } if a() < depth.into() => slots[first as usize + a() as usize],
            Code::Load { .. } => 0,
            Code::Store { first, depth } => {
                let (address, data) = (a(), b());
                if address < depth.into() {
                    slots[first as usize + address as usize] = data;
                }
                continue;
            }
            Code::RunIf { wanted, count } => {
                if (a() != 0) != wanted {
                    ops.nth(count as usize - 1);
                }
                continue;
            }
            Code::Bank { index } => {
                clock_bank(&program.banks[index as usize], &tables.rows, slots);
                continue;
            }
        };
        slots[op.out as usize] = value;
    }
}

#[inline(never)]
fn add_digits(mut a: u64, mut b: u64, base: u64) -> u64 {
    let (mut sum, mut place) = (0, 1);
    while a > 0 || b > 0 {
        sum += (a % base + b % base) % base * place;
        (a, b, place) = (a / base, b / base, place * base);
    }
    sum
}

/// The usual banks are short, and have one tap.
#[inline(always)]
fn clock_bank(bank: &PackedBank, rows: &[u64], slots: &mut [u64]) {
    match (&bank.taps[..], bank.prime, bank.words) {
        ([tap], None, 1) => clock_short_bank::<1>(bank, tap, rows, slots),
        ([tap], None, 2) => clock_short_bank::<2>(bank, tap, rows, slots),
        ([tap], None, 4) => clock_short_bank::<4>(bank, tap, rows, slots),
        _ => clock_any_bank(bank, rows, slots),
    }
}

#[inline(always)]
fn row<'a>(tap: &Tap, words: usize, rows: &'a [u64], slots: &[u64]) -> &'a [u64] {
    &rows[tap.rows + (slots[tap.source as usize] >> tap.shift & 0xff) as usize * words..][..words]
}

#[inline(always)]
fn clock_short_bank<const WORDS: usize>(bank: &PackedBank, tap: &Tap, rows: &[u64], slots: &mut [u64]) {
    let (row, bits, mut carry) = (row(tap, WORDS, rows, slots), bank.lane_bits, 0);
    for (word, entry) in slots[bank.first as usize..][..WORDS].iter_mut().zip(row) {
        (*word, carry) = ((*word << bits | carry) ^ entry, *word >> (64 - bits));
    }
}

#[inline(never)]
fn clock_any_bank(bank: &PackedBank, rows: &[u64], slots: &mut [u64]) {
    let (words, bits, mut carry) = (bank.first as usize..bank.first as usize + bank.words, bank.lane_bits, 0);
    for word in &mut slots[words.clone()] {
        (*word, carry) = (*word << bits | carry, *word >> (64 - bits));
    }
    for tap in &bank.taps {
        let row = row(tap, bank.words, rows, slots);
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
