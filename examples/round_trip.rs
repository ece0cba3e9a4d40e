//! Encodes a message through a circuit, damages the codeword, and mends it through another.

use lfsrsim::{Circuit, Code, Verdict};

fn main() -> lfsrsim::Result<()> {
    let code: Code = "rs:q=8,n=7,k=3".parse()?;
    let encoder = Circuit::build("systematic-encoder", &code)?;
    assert_ne!(encoder.check()?, Verdict::Failed);

    let sent = encoder.run(&[[4, 2, 3]])?.remove(0);
    assert_eq!(sent, [4, 2, 3, 3, 5, 2, 5]);

    let mut received = sent.clone();
    received[1] = 7;
    assert_eq!(Circuit::build("ribm-decoder", &code)?.run(&[&received])?[0], sent);
    println!("{code}: mended {:?}", code.decode(&received, &[])?.positions);
    Ok(())
}
