//! A program as x86-64 code. Dispatching an operation costs more than doing it, so this removes the dispatch.
//!
//! A few registers keep copies of recent results, and a result goes to its slot only if something looks for it there.
//! Rare operations call back into `tape`.

#![expect(clippy::useless_conversion, reason = "the assembler's macro converts every register number")]

use super::{Code, Op, PackedBank, Program, Slot, tape};
use crate::sim::{Burst, Feed};
use dynasmrt::x64::Assembler;
use dynasmrt::{AssemblyOffset, DynamicLabel, DynasmApi, DynasmLabelApi, ExecutableBuffer};
use std::collections::HashMap;
use std::mem::offset_of;

macro_rules! asm {
    ($emitter:expr; $($code:tt)*) => {
        dynasmrt::dynasm!($emitter.code; .arch x64; .alias slots, rbx; .alias context, rbp; $($code)*)
    };
}

const RAX: u8 = 0;
const RCX: u8 = 1;
const RDX: u8 = 2;
/// rsi, rdi and r8 to r14. r15 points at the byte tables.
const CACHE: [u8; 9] = [6, 7, 8, 9, 10, 11, 12, 13, 14];
/// Slots and tables are addressed with 32-bit displacements.
const LARGEST_AREA: usize = 1 << 27;

/// What the code needs besides the slots. It advances `input` and `output` towards their ends.
#[repr(C)]
struct Context {
    program: *const Program,
    bytes: *const u8,
    words: *const u32,
    rows: *const u64,
    input: *const u16,
    input_end: *const u16,
    output: *mut u16,
    output_end: *mut u16,
    offering: u64,
    clocks_left: u64,
}

macro_rules! field {
    ($name:ident) => {
        offset_of!(Context, $name) as i32
    };
}

type Entry = unsafe extern "sysv64" fn(*mut u64, *mut Context);

pub struct Native {
    buffer: ExecutableBuffer,
    entry: AssemblyOffset,
}

impl Native {
    /// One clock, or with `feed` a burst of them. None if the system allows no executable memory.
    pub fn assemble(program: &Program, feed: Option<&Feed>) -> Option<Native> {
        let tables = &program.tables;
        if [program.initial_slots.len(), tables.bytes.len(), tables.words.len(), tables.rows.len()]
            .iter()
            .any(|&size| size > LARGEST_AREA)
        {
            return None;
        }
        // A first pass shows which results have left the registers by the time they are read.
        let (rehearsal, _) = Emitter::program(program, feed, vec![true; program.initial_slots.len()])?;
        let needs_storing =
            rehearsal.fetched.iter().zip(&program.is_passing).map(|(&fetched, &passing)| fetched || !passing);
        let (emitter, entry) = Emitter::program(program, feed, needs_storing.collect())?;
        Some(Native { buffer: emitter.code.finalize().ok()?, entry })
    }

    /// `program` must be the one that was assembled. Returns the symbols taken, those given, and the clocks before
    /// the last.
    #[inline]
    pub fn run(&self, program: &Program, slots: &mut [u64], burst: Burst) -> (usize, usize, u64) {
        assert_eq!(slots.len(), program.initial_slots.len());
        let (input, output, tables) =
            (burst.next_inputs.as_ptr_range(), burst.outputs.as_mut_ptr_range(), &program.tables);
        let mut context = Context {
            program,
            bytes: tables.bytes.as_ptr(),
            words: tables.words.as_ptr(),
            rows: tables.rows.as_ptr(),
            input: input.start,
            input_end: input.end,
            output: output.start,
            output_end: output.end,
            offering: burst.offering.into(),
            clocks_left: burst.most_clocks,
        };
        // SAFETY: the code touches the slots of `program`, whose number was just checked, and its tables, at indices
        // that the nets' types bound (inputs are clamped to theirs). It stops at the ends of the two buffers.
        unsafe {
            std::mem::transmute::<*const u8, Entry>(self.buffer.ptr(self.entry))(slots.as_mut_ptr(), &mut context)
        };
        let symbols = |from: usize, to: usize| (to - from) / size_of::<u16>();
        let (taken, given) =
            (symbols(input.start.addr(), context.input.addr()), symbols(output.start.addr(), context.output.addr()));
        (taken, given, burst.most_clocks - context.clocks_left)
    }
}

unsafe extern "sysv64" fn on_tape(program: *const Program, slots: *mut u64, index: usize) {
    // SAFETY: both come from the references that `Native::run` holds and does not use until the code returns.
    let (program, slots) =
        unsafe { (&*program, std::slice::from_raw_parts_mut(slots, (*program).initial_slots.len())) };
    tape::run(program, &program.ops[index..=index], slots);
}

struct Emitter<'a> {
    code: Assembler,
    program: &'a Program,
    constants: HashMap<Slot, u64>,
    /// For each register of `CACHE`: the slot it copies, and when it was last used.
    cached: [(Option<Slot>, u64); CACHE.len()],
    clock: u64,
    /// The slot that rax copies.
    in_rax: Option<Slot>,
    /// By slot: whether to write it to memory, and whether it has been read from there.
    stored: Vec<bool>,
    fetched: Vec<bool>,
}

fn at(slot: Slot) -> i32 {
    slot as i32 * 8
}

/// `rax = rax <instruction> slot`, with the slot as an immediate if it is a small constant.
macro_rules! combine {
    ($emitter:expr, $instruction:ident, $slot:expr) => {
        match $emitter.constants.get(&$slot).and_then(|&value| i32::try_from(value).ok()) {
            Some(value) => asm!($emitter; $instruction rax, value),
            None => {
                let register = $emitter.register($slot);
                asm!($emitter; $instruction rax, Rq(register))
            }
        }
    };
}

impl<'a> Emitter<'a> {
    fn program(program: &'a Program, feed: Option<&Feed>, stored: Vec<bool>) -> Option<(Emitter<'a>, AssemblyOffset)> {
        let constants = program.constants.iter().map(|(&value, &slot)| (slot, value)).chain([(0, 0)]).collect();
        let (mut code, fetched) = (Assembler::new().ok()?, vec![false; stored.len()]);
        let (entry, again, done) = (code.offset(), code.new_dynamic_label(), code.new_dynamic_label());
        let (cached, clock, in_rax) = Default::default();
        let mut emitter = Emitter { code, program, constants, cached, clock, in_rax, stored, fetched };
        asm!(emitter
            ; push rbx; push rbp; push r12; push r13; push r14; push r15; push rax
            ; mov slots, rdi; mov context, rsi; mov r15, [context + field!(bytes)]
            ; =>again
        );
        emitter.operations(0..program.ops.len());
        feed.inspect(|feed| emitter.feed(feed, again, done));
        asm!(emitter; =>done; pop rax; pop r15; pop r14; pop r13; pop r12; pop rbp; pop rbx; ret);
        Some((emitter, entry))
    }

    /// The register that copies `slot`, and whether it did already. Otherwise the least recently used is given up.
    fn claim(&mut self, slot: Slot) -> (u8, bool) {
        let held = self.cached.iter().position(|(copied, _)| *copied == Some(slot));
        let index = held.or_else(|| (0..CACHE.len()).min_by_key(|&index| self.cached[index].1)).unwrap_or(0);
        self.clock += 1;
        self.cached[index] = (Some(slot), self.clock);
        (CACHE[index], held.is_some())
    }

    fn register(&mut self, slot: Slot) -> u8 {
        let (register, held) = self.claim(slot);
        if !held {
            self.fetched[slot as usize] = true;
            asm!(self; mov Rq(register), [slots + at(slot)]);
        }
        register
    }

    fn load(&mut self, scratch: u8, slot: Slot) {
        let register = self.register(slot);
        asm!(self; mov Rq(scratch), Rq(register));
    }

    fn forget(&mut self, gone: impl Fn(Slot) -> bool) {
        self.cached.iter_mut().filter(|(copied, _)| copied.is_some_and(&gone)).for_each(|entry| *entry = (None, 0));
    }

    fn operations(&mut self, span: std::ops::Range<usize>) {
        let mut index = span.start;
        while index < span.end {
            let op = self.program.ops[index];
            index += 1;
            let Code::RunIf { wanted, count } = op.code else {
                self.operation(op, index - 1);
                continue;
            };
            let (condition, skip) = (self.register(op.a), self.code.new_dynamic_label());
            asm!(self; test Rq(condition), Rq(condition));
            if wanted {
                asm!(self; jz =>skip)
            } else {
                asm!(self; jnz =>skip)
            }
            let before = self.cached;
            self.operations(index..index + count as usize);
            index += count as usize;
            asm!(self; =>skip);
            self.in_rax = None;
            // A copy survives only if it is there whichever way the branch went.
            self.cached
                .iter_mut()
                .zip(before)
                .filter(|(now, then)| now.0 != then.0)
                .for_each(|(now, _)| *now = (None, 0));
        }
    }

    fn operation(&mut self, Op { code, out, a, b, c }: Op, index: usize) {
        if self.in_rax.take() != Some(a) {
            self.load(RAX, a);
        }
        match code {
            Code::Copy => {}
            Code::Xor => combine!(self, xor, b),
            Code::And => combine!(self, and, b),
            Code::Or => combine!(self, or, b),
            Code::Add | Code::Sub | Code::Mul => {
                self.load(RCX, b);
                match code {
                    Code::Add => asm!(self; add rax, rcx),
                    Code::Sub => asm!(self; sub rax, rcx),
                    _ => asm!(self; imul rax, rcx),
                }
                combine!(self, and, c);
            }
            Code::ShiftLeft | Code::ShiftRight => {
                self.load(RCX, b);
                if code == Code::ShiftLeft {
                    asm!(self; shl rax, cl);
                    combine!(self, and, c);
                } else {
                    asm!(self; shr rax, cl);
                }
                asm!(self; cmp rcx, 64; sbb rdx, rdx; and rax, rdx);
            }
            Code::AddModulo | Code::SubModulo => {
                let (b, prime) = (self.register(b), self.register(c));
                if code == Code::SubModulo {
                    asm!(self; add rax, Rq(prime); sub rax, Rq(b));
                } else {
                    asm!(self; add rax, Rq(b));
                }
                asm!(self; mov rcx, rax; sub rcx, Rq(prime); cmovae rax, rcx);
            }
            Code::Equal | Code::NotEqual | Code::Less | Code::LessOrEqual => {
                combine!(self, cmp, b);
                match code {
                    Code::Equal => asm!(self; sete al),
                    Code::NotEqual => asm!(self; setne al),
                    Code::Less => asm!(self; setb al),
                    _ => asm!(self; setbe al),
                }
                asm!(self; movzx eax, al);
            }
            Code::Select => {
                let (if_one, if_zero) = (self.register(b), self.register(c));
                asm!(self; test eax, eax; mov rax, Rq(if_zero); cmovnz rax, Rq(if_one));
            }
            Code::Extract { shift } => {
                asm!(self; shr rax, shift as i8);
                if self.constants.get(&c) != Some(&(u64::MAX >> shift)) {
                    combine!(self, and, c);
                }
            }
            Code::Append { shift } => {
                asm!(self; shl rax, shift as i8);
                combine!(self, or, b);
            }
            Code::Parity if std::is_x86_feature_detected!("popcnt") => asm!(self; popcnt rax, rax; and eax, 1),
            Code::LookUp { table } => asm!(self; movzx eax, BYTE [r15 + rax + table as i32]),
            Code::Product { logs, powers } => {
                let b = self.register(b);
                asm!(self
                    ; mov rdx, [context + field!(words)]
                    ; mov eax, [rdx + rax * 4 + 4 * logs as i32]
                    ; mov rcx, Rq(b)
                    ; add eax, [rdx + rcx * 4 + 4 * logs as i32]
                    ; mov eax, [rdx + rax * 4 + 4 * powers as i32]
                );
            }
            // An address past the end is turned into slot 0, which holds zero.
            Code::Load { first, depth } => asm!(self
                ; xor ecx, ecx; lea rdx, [rax + first as i32]; cmp rax, depth as i32; cmovb rcx, rdx
                ; mov rax, [slots + rcx * 8]
            ),
            Code::Store { first, depth } => {
                let (data, skip) = (self.register(b), self.code.new_dynamic_label());
                return asm!(self; cmp rax, depth as i32; jae =>skip; mov [slots + rax * 8 + at(first)], Rq(data); =>skip);
            }
            Code::Bank { index } if self.program.banks[index as usize].prime.is_none() => {
                return self.bank(&self.program.banks[index as usize]);
            }
            _ => {
                asm!(self
                    ; mov rdi, [context + field!(program)]; mov rsi, slots; mov edx, index as i32
                    ; mov rax, QWORD (on_tape as *const ()).expose_provenance() as i64; call rax
                );
                self.program.reads(Op { code, out, a, b, c }).for_each(|slot| self.fetched[slot as usize] = true);
                return self.forget(|_| true);
            }
        }
        let (register, _) = self.claim(out);
        asm!(self; mov Rq(register), rax);
        if self.stored[out as usize] {
            asm!(self; mov [slots + at(out)], rax);
        }
        self.in_rax = Some(out);
    }

    fn bank(&mut self, bank: &PackedBank) {
        let (words, bits) = (bank.first..bank.first + bank.words as Slot, bank.lane_bits as i8);
        self.forget(|slot| words.contains(&slot));
        for pass in 0..bank.taps.len().max(1) {
            let tap = bank.taps.get(pass);
            if let Some(tap) = tap {
                self.load(RDX, tap.source);
                if tap.shift > 0 {
                    asm!(self; shr edx, tap.shift as i8);
                }
                asm!(self; movzx edx, dl);
                if bank.words.is_power_of_two() {
                    asm!(self; shl edx, 3 + bank.words.ilog2() as i8);
                } else {
                    asm!(self; imul edx, edx, 8 * bank.words as i32);
                }
                asm!(self; add rdx, [context + field!(rows)]);
            }
            // From the top down, so that each word takes its carry from one that has not moved yet.
            for word in words.clone().rev() {
                asm!(self; mov rax, [slots + at(word)]);
                if pass == 0 {
                    asm!(self; shl rax, bits);
                }
                if pass == 0 && word > bank.first {
                    asm!(self; mov rcx, [slots + at(word - 1)]; shr rcx, 64 - bits; or rax, rcx);
                }
                if let Some(tap) = tap {
                    asm!(self; xor rax, [rdx + 8 * tap.rows as i32 + at(word - bank.first)]);
                }
                asm!(self; mov [slots + at(word)], rax);
            }
        }
    }

    /// After a clock: leaves if it needs the caller, and otherwise moves the symbols and clocks again.
    fn feed(&mut self, feed: &Feed, again: DynamicLabel, done: DynamicLabel) {
        let (nothing_out, nothing_in) = (self.code.new_dynamic_label(), self.code.new_dynamic_label());
        asm!(self; cmp QWORD [context + field!(clocks_left)], 0; je =>done; mov rcx, [context + field!(offering)]);
        if let Some(ready) = feed.ready {
            asm!(self; and rcx, [slots + at(ready.slot)]);
        }
        asm!(self
            ; mov rdx, [context + field!(input)]
            ; lea rsi, [rdx + rcx * 2]; cmp rsi, [context + field!(input_end)]; ja =>done
            ; cmp QWORD [slots + at(feed.out_valid.slot)], 0; je =>nothing_out
        );
        if let Some(flag) = feed.out_flag {
            asm!(self; cmp QWORD [slots + at(flag.slot)], 0; jne =>done);
        }
        asm!(self
            ; mov rdi, [context + field!(output)]; cmp rdi, [context + field!(output_end)]; je =>done
            ; mov rax, [slots + at(feed.out_data.slot)]; mov [rdi], ax
            ; add rdi, 2; mov [context + field!(output)], rdi
            ; =>nothing_out
            ; test ecx, ecx; jz =>nothing_in
            ; mov [context + field!(input)], rsi
            ; movzx eax, WORD [rdx]; mov ecx, feed.data.largest.min(0xffff) as i32; cmp eax, ecx; cmova eax, ecx
            ; mov [slots + at(feed.data.slot)], rax
            ; =>nothing_in
            ; sub QWORD [context + field!(clocks_left)], 1
            ; jmp =>again
        );
    }
}
