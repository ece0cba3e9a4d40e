//! Timing whole processes.

use std::process::{Command, Stdio};
use std::time::Instant;

const ROUNDS: usize = 7;
/// What the jobs write, which is removed before each is timed.
const OUTPUTS: [&str; 4] = ["ours", "theirs", "trace.vcd", "trace.fst"];
pub const ONE_STREAM: &str = "--threads 1 --no-compare --engine compiled";
pub const BATCH: &str = "--threads 1 --no-compare --engine batch";

/// Where the jobs run.
pub struct Folder(tempfile::TempDir);

pub fn lfsrsim(arguments: &str) -> String {
    format!("{} {arguments}", quoted(env!("CARGO_BIN_EXE_lfsrsim")))
}

pub fn quoted(word: &str) -> String {
    shlex::try_quote(word).expect("a path has no NUL").into_owned()
}

/// To two or three figures.
pub fn figure(value: f64) -> String {
    format!("{value:.0$}", if value < 1.0 { 2 } else { usize::from(value < 10.0) })
}

impl Folder {
    pub fn new() -> Folder {
        Folder(tempfile::tempdir().expect("a scratch folder"))
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.0.path().join(name)).unwrap_or_else(|error| panic!("cannot read {name}: {error}"))
    }

    pub fn text(&self, name: &str) -> String {
        String::from_utf8_lossy(&self.read(name)).into_owned()
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        std::fs::write(self.0.path().join(name), contents).expect("the scratch folder is writable");
    }

    pub fn write_random(&self, name: &str, count: usize) {
        let mut bytes = vec![0; count];
        fastrand::Rng::with_seed(1).fill(&mut bytes);
        self.write(name, bytes);
    }

    /// `line` is split as a shell would split it. Returns standard output and error.
    pub fn run(&self, line: &str) -> (String, String) {
        let words = shlex::split(line).expect("balanced quotes");
        let program =
            Some(self.0.path().join(&words[0])).filter(|path| path.is_file()).unwrap_or(words[0].clone().into());
        let output = Command::new(program).args(&words[1..]).current_dir(self.0.path()).stdin(Stdio::null()).output();
        let output = output.unwrap_or_else(|error| panic!("cannot run {}: {error}", words[0]));
        let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
        assert!(output.status.success(), "{line} failed:\n{out}{err}");
        (out, err)
    }

    pub fn seconds_once(&self, line: &str) -> f64 {
        OUTPUTS.iter().for_each(|name| _ = std::fs::remove_file(self.0.path().join(name)));
        let start = Instant::now();
        self.run(line);
        start.elapsed().as_secs_f64()
    }

    /// The median time of each job. They take turns, so that a busy spell on the machine falls on all alike.
    pub fn race(&self, jobs: &[String]) -> Vec<f64> {
        medians(|| jobs.iter().map(|job| self.seconds_once(job)).collect())
    }

    /// Like `race`, for jobs that must all write the same bytes, to `ours` or `theirs`.
    pub fn race_to_agree(&self, jobs: &[String]) -> Vec<f64> {
        let mut first = None;
        let mut time = |job: &String| {
            let seconds = self.seconds_once(job);
            let output = self.read(if self.0.path().join("ours").exists() { "ours" } else { "theirs" });
            assert!(
                !output.is_empty() && *first.get_or_insert_with(|| output.clone()) == output,
                "{job} gave other bytes"
            );
            seconds
        };
        medians(|| jobs.iter().map(&mut time).collect())
    }

    /// Peak resident memory, from GNU time.
    pub fn mebibytes(&self, line: &str) -> f64 {
        let (_, report) = self.run(&format!("/usr/bin/time -f %M {line}"));
        report.lines().last().and_then(|line| line.parse::<f64>().ok()).expect("GNU time prints KiB") / 1024.0
    }
}

pub fn medians(mut round: impl FnMut() -> Vec<f64>) -> Vec<f64> {
    let rounds: Vec<Vec<f64>> = (0..ROUNDS).map(|_| round()).collect();
    let median = |job: usize| {
        let mut times: Vec<f64> = rounds.iter().map(|times| times[job]).collect();
        times.sort_by(f64::total_cmp);
        times[ROUNDS / 2]
    };
    (0..rounds[0].len()).map(median).collect()
}

pub fn heading() {
    println!("| lfsrsim | Peer | Speed |\n|---|---|--:|");
}

pub fn row(run: &str, peer: &str, ratio: f64) {
    println!("| {run} | {peer} | {}× |", figure(ratio));
}

/// Rows for several runs against one peer.
pub fn rows(folder: &Folder, (peer, command): (&str, String), runs: &[(&str, String)]) {
    let jobs: Vec<String> = [command].into_iter().chain(runs.iter().map(|(_, job)| job.clone())).collect();
    let times = folder.race_to_agree(&jobs);
    runs.iter().zip(&times[1..]).for_each(|((run, _), ours)| row(run, peer, times[0] / ours));
}
