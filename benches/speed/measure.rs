//! Timing whole processes.

use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

pub const LFSRSIM: &str = env!("CARGO_BIN_EXE_lfsrsim");
const REPEATS: usize = 5;

/// A command line, run in a scratch folder.
#[derive(Clone)]
pub struct Job<'a> {
    pub folder: &'a Path,
    pub words: Vec<String>,
}

impl<'a> Job<'a> {
    /// `arguments` is split as a shell would split it.
    pub fn new(folder: &'a Path, program: &str, arguments: &str) -> Job<'a> {
        let arguments = shlex::split(arguments).expect("balanced quotes");
        Job { folder, words: [vec![program.to_string()], arguments].concat() }
    }

    /// Standard output and error. Exit status 3, an uncorrectable frame, is no failure.
    pub fn run(&self) -> (String, String) {
        let mut command = Command::new(&self.words[0]);
        let output = command.args(&self.words[1..]).current_dir(self.folder).stdin(Stdio::null()).output();
        let output = output.unwrap_or_else(|error| panic!("cannot run {}: {error}", self.words[0]));
        let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
        assert!(matches!(output.status.code(), Some(0 | 3)), "{} failed:\n{out}{err}", self.words.join(" "));
        (out, err)
    }

    pub fn seconds_once(&self) -> f64 {
        let start = Instant::now();
        self.run();
        start.elapsed().as_secs_f64()
    }

    pub fn seconds(&self) -> f64 {
        race(&[self])[0]
    }

    /// Peak resident memory, from GNU time.
    pub fn mebibytes(&self) -> f64 {
        let words = [["/usr/bin/time", "-f", "%M"].map(String::from).to_vec(), self.words.clone()].concat();
        let (_, report) = Job { folder: self.folder, words }.run();
        report.lines().last().and_then(|line| line.parse::<f64>().ok()).expect("GNU time prints KiB") / 1024.0
    }
}

/// The best time of each job. They take turns, so that a busy spell on the machine falls on all alike.
pub fn race(jobs: &[&Job]) -> Vec<f64> {
    let round = |best: Vec<f64>, _| jobs.iter().zip(best).map(|(job, best)| job.seconds_once().min(best)).collect();
    (0..REPEATS).fold(vec![f64::INFINITY; jobs.len()], round)
}

pub fn write_random(path: &Path, count: usize) {
    let mut bytes = vec![0; count];
    fastrand::Rng::with_seed(1).fill(&mut bytes);
    std::fs::write(path, bytes).expect("the scratch folder is writable");
}
