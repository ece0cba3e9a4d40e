use serde_json::Value;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use tempfile::TempDir;

pub const ROOT: &str = env!("CARGO_MANIFEST_DIR");

pub struct Ran {
    pub status: i32,
    pub bytes: Vec<u8>,
    pub out: String,
    pub err: String,
}

impl Ran {
    #[track_caller]
    pub fn expect(self, status: i32) -> Ran {
        assert_eq!(self.status, status, "stdout: {}\nstderr: {}", self.out, self.err);
        self
    }

    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.out)
            .unwrap_or_else(|error| panic!("{error}\nstdout: {}\nstderr: {}", self.out, self.err))
    }

    /// Exit status 2 with `cause` in the message.
    #[track_caller]
    pub fn refused(self, cause: &str) {
        let ran = self.expect(2);
        assert!(ran.err.contains(cause), "expected `{cause}` in: {}", ran.err);
    }
}

/// An empty folder to run commands in.
pub struct Folder(TempDir);

impl Folder {
    pub fn new() -> Folder {
        Folder(TempDir::new().unwrap())
    }

    /// With the files of one of the project's folders.
    pub fn copy_of(source: &str) -> Folder {
        let folder = Folder::new();
        for entry in std::fs::read_dir(format!("{ROOT}/{source}")).unwrap().map(Result::unwrap) {
            std::fs::copy(entry.path(), folder.root().join(entry.file_name())).unwrap();
        }
        folder
    }

    pub fn root(&self) -> &Path {
        self.0.path()
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.root().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), contents).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn names(&self) -> Vec<String> {
        let mut names: Vec<_> =
            self.root().read_dir().unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    pub fn run(&self, line: &str) -> Ran {
        self.pipe(line, [])
    }

    /// `line` is split as a shell would split it.
    pub fn pipe(&self, line: &str, input: impl Into<Vec<u8>>) -> Ran {
        self.start(line, input.into(), &[])
    }

    /// With these variables in its environment.
    pub fn run_with(&self, line: &str, variables: &[(&str, &OsStr)]) -> Ran {
        self.start(line, vec![], variables)
    }

    fn start(&self, line: &str, input: Vec<u8>, variables: &[(&str, &OsStr)]) -> Ran {
        let mut command = assert_cmd::Command::new(env!("CARGO_BIN_EXE_lfsrsim"));
        command
            .args(shlex::split(line).unwrap())
            .current_dir(self.root())
            .env_remove("COLUMNS")
            .env("LFSRSIM_CACHE", "off")
            .envs(variables.iter().copied())
            .write_stdin(input);
        let output = command.output().unwrap();
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Ran {
            status: output.status.code().unwrap_or(-1),
            out: text(&output.stdout),
            err: text(&output.stderr),
            bytes: output.stdout,
        }
    }

    /// Runs an outside tool here, and returns what it printed.
    #[track_caller]
    pub fn tool(&self, line: &str) -> String {
        let words = shlex::split(line).unwrap();
        let output = std::process::Command::new(&words[0]).args(&words[1..]).current_dir(self.root()).output();
        let output = output.unwrap_or_else(|error| panic!("cannot run {}: {error}", words[0]));
        let text = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
        assert!(output.status.success(), "{line}\n{text}");
        text
    }
}

pub fn lfsrsim(line: &str) -> Ran {
    Folder::new().run(line)
}

pub fn bundled(name: &str) -> String {
    std::fs::read_to_string(format!("{ROOT}/circuits/{name}.toml")).unwrap()
}

/// A JSON vector as `--input` takes it.
pub fn typed(vector: &Value) -> String {
    vector.as_array().unwrap().iter().map(|symbol| symbol.to_string().replace('"', "")).collect::<Vec<_>>().join(" ")
}

pub fn random_bytes(seed: u64, count: usize) -> Vec<u8> {
    let mut bytes = vec![0; count];
    fastrand::Rng::with_seed(seed).fill(&mut bytes);
    bytes
}

/// `text` with its first line that begins with `start` replaced.
pub fn with_line(text: &str, start: &str, line: &str) -> String {
    text.replacen(text.lines().find(|line| line.starts_with(start)).unwrap(), line, 1)
}

/// The exit status that goes with a verdict.
pub fn status_of(verdict: &str) -> i32 {
    match verdict {
        "failed" => 1,
        "unconnected" => 2,
        _ => 0,
    }
}
