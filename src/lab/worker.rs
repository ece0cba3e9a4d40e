//! Having a job done by another process of this program, which is stopped if it takes too long.

use super::http::{Refusal, Response};
use std::io::{Read, Write};
use std::process::{Command, Stdio};
use std::sync::mpsc;
use std::time::Duration;

const SECONDS: u64 = 8;
const LONGEST_ANSWER: u64 = 64 << 20;

pub fn have_done(job: &[u8]) -> Result<Response, Refusal> {
    let cannot = |cause: std::io::Error| Refusal::new(500, format!("the lab cannot start its simulator: {cause}"));
    let mut command = Command::new(std::env::current_exe().map_err(cannot)?);
    command.args(["lab", "--job"]).stdin(Stdio::piped()).stdout(Stdio::piped());
    let mut child = command.spawn().map_err(cannot)?;
    let pipes = child.stdin.take().zip(child.stdout.take());
    let (sender, receiver) = mpsc::channel();
    let answer = std::thread::scope(|threads| {
        threads.spawn(move || {
            let (mut input, output) = pipes?;
            input.write_all(job).ok()?;
            drop(input);
            let mut answer = Vec::new();
            output.take(LONGEST_ANSWER).read_to_end(&mut answer).ok()?;
            sender.send(answer).ok()
        });
        let answer = receiver.recv_timeout(Duration::from_secs(SECONDS));
        _ = child.kill();
        _ = child.wait();
        answer
    });
    match answer {
        // The newline comes last, so only a whole answer has it.
        Ok(body) if body.ends_with(b"\n") => Ok(Response { status: 200, kind: "application/json", body }),
        Err(mpsc::RecvTimeoutError::Timeout) => Err(Refusal::new(
            422,
            format!("this takes more than {SECONDS} seconds; choose something smaller, or use the command line"),
        )),
        _ => Err(Refusal::new(422, "this is too large for the lab; use the command line")),
    }
}
