//! Common runs of operations as one, for the tape, where each costs a dispatch.

use super::{Code, Op, Program, Slot, versions};

pub fn fuse(program: &mut Program) {
    let constant = |value: u64| program.constants.get(&value).copied();
    let (zero, one) = (constant(0), constant(1));
    for last in 0..program.ops.len() {
        // What the earlier ones give is not looked for anywhere but in the same clock, and they overwrite no state.
        let passes = |op: &Op| program.is_passing[op.out as usize];
        let is = |slot: Slot, constant: Option<Slot>| Some(slot) == constant;
        let fused = match program.ops[..=last] {
            [
                ..,
                test @ Op { code: Code::Equal, .. },
                step @ Op { code: Code::Add, .. },
                op @ Op { code: Code::Select, .. },
            ] if (op.a, op.c, step.a) == (test.out, step.out, test.a)
                && is(op.b, zero)
                && is(step.b, one)
                && passes(&test)
                && passes(&step) =>
            {
                Op { code: Code::Count, out: op.out, a: test.a, b: test.b, c: step.c }
            }
            [.., first @ Op { code: Code::Xor, .. }, op @ Op { code: Code::Or | Code::And, .. }]
                if passes(&first) && op.a != op.b && [op.a, op.b].contains(&first.out) =>
            {
                let code = if op.code == Code::Or { Code::XorOr } else { Code::XorAnd };
                Op { code, out: op.out, a: first.a, b: first.b, c: if op.a == first.out { op.b } else { op.a } }
            }
            [.., first @ Op { code: Code::Xor, .. }, op @ Op { code: Code::Select, .. }]
                if passes(&first) && op.b == first.out && op.a != first.out && is(op.c, zero) =>
            {
                Op { code: Code::XorIf, out: op.out, a: first.a, b: first.b, c: op.a }
            }
            _ => continue,
        };
        program.ops[last] = fused;
    }
    versions::drop_unread(program);
}
