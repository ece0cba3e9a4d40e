//! The lab's server and its jobs, and its page in a browser.

use crate::support::{Folder, ROOT, bundled, lfsrsim};
use serde_json::{Value, json};
use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::{Child, Command, Stdio};

struct Lab {
    server: Child,
    host: String,
    folder: Folder,
}

impl Drop for Lab {
    fn drop(&mut self) {
        self.server.kill().unwrap();
        self.server.wait().unwrap();
    }
}

impl Lab {
    fn start(folder: Folder, arguments: &[&str]) -> Lab {
        let mut command = Command::new(env!("CARGO_BIN_EXE_lfsrsim"));
        command.args(["lab", "--port", "0", "--no-open"]).args(arguments).current_dir(folder.root());
        let mut server = command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
        let address = BufReader::new(server.stdout.take().unwrap()).lines().next().unwrap().unwrap();
        let host = address.strip_prefix("http://").unwrap().strip_suffix('/').unwrap().to_string();
        assert!(host.starts_with("127.0.0.1:"));
        Lab { server, host, folder }
    }

    /// HOST in the request stands for the lab's.
    fn send(&self, request: &str) -> (u16, String) {
        let mut stream = TcpStream::connect(&self.host).unwrap();
        stream.write_all(request.replace("HOST", &self.host).as_bytes()).unwrap();
        let mut response = String::new();
        stream.read_to_string(&mut response).unwrap();
        (response[9..12].parse().unwrap(), response.split_once("\r\n\r\n").unwrap().1.into())
    }

    fn job(&self, job: Value) -> Value {
        let body = job.to_string();
        let head = format!("POST /job HTTP/1.1\r\nHost: HOST\r\nOrigin: http://HOST\r\nContent-Length: {}", body.len());
        serde_json::from_str(&self.send(&format!("{head}\r\n\r\n{body}")).1).unwrap()
    }
}

fn job(job: Value) -> Value {
    Folder::new().pipe("lab --job", job.to_string()).expect(0).json()
}

#[test]
fn only_its_own_page_is_answered_and_only_within_bounds() {
    let lab = Lab::start(Folder::new(), &[]);
    let long = "a".repeat(20_000);
    for (request, status) in [
        ("GET / HTTP/1.1\r\nHost: HOST", 200),
        ("GET / HTTP/1.1\r\nHost: lab.example", 403),
        ("GET / HTTP/1.1\r\nHost: HOST.example", 403),
        ("GET / HTTP/1.1\r\nHost: 127.0.0.1:1", 403),
        ("GET / HTTP/1.1\r\nHost: HOST\r\nHost: lab.example", 403),
        ("GET / HTTP/1.0", 403),
        ("POST /job HTTP/1.1\r\nHost: HOST\r\nOrigin: http://lab.example\r\nContent-Length: 0", 403),
        ("POST /job HTTP/1.1\r\nHost: HOST\r\nOrigin: null\r\nContent-Length: 0", 403),
        ("POST /job HTTP/1.1\r\nHost: HOST\r\nContent-Length: 99999999", 413),
        ("POST /job HTTP/1.1\r\nHost: HOST\r\nTransfer-Encoding: chunked", 411),
        ("PUT /job HTTP/1.1\r\nHost: HOST", 405),
        (&format!("GET / HTTP/1.1\r\nHost: HOST\r\nCookie: {long}"), 431),
        ("\u{1}nonsense", 400),
    ] {
        let (given, body) = lab.send(&format!("{request}\r\n\r\n"));
        assert_eq!(given, status, "{request}");
        assert_eq!(body.starts_with("{\"error\":"), status != 200, "{body}");
    }
    assert!(lab.job(json!([1, 2]))["error"].as_str().unwrap().contains("no job"));
    assert_eq!(lab.job(json!({ "task": "run", "setup": { "circuit": "rs_15_11" } }))["channel"]["ending"], "clean");
}

#[test]
fn a_request_names_no_file() {
    let folder = Folder::new();
    for name in ["mine.toml", "other.toml"] {
        folder.write(name, bundled("divide_gf5"));
    }
    let lab = Lab::start(folder, &["mine.toml"]);
    let catalogue: Value = serde_json::from_str(&lab.send("GET /catalogue HTTP/1.1\r\nHost: HOST\r\n\r\n").1).unwrap();
    assert_eq!(catalogue["start"]["text"], bundled("divide_gf5"));
    for path in ["/other.toml", "/figures/../other.toml", "/figures/other.toml.svg"] {
        assert_eq!(lab.send(&format!("GET {path} HTTP/1.1\r\nHost: HOST\r\n\r\n")).0, 404);
    }
    assert_eq!(lab.job(json!({ "task": "run", "setup": { "circuit": "other.toml" } }))["key"], "circuit");
    let saved = lab.job(json!({ "task": "save", "kind": "trace", "setup": { "circuit": "divide_gf5" } }));
    assert_eq!(saved["name"], "divide_gf5.vcd");
    assert_eq!(lab.folder.names(), ["mine.toml", "other.toml"]);
}

#[test]
fn a_job_that_takes_too_long_is_stopped() {
    let lab = Lab::start(Folder::new(), &[]);
    let setup = json!({ "circuit": "ribm-decoder", "code": "rs:q=4096,n=4095,k=3695" });
    let answer = lab.job(json!({ "task": "save", "kind": "handout", "seeds": "1..200", "setup": setup }));
    assert!(answer["error"].as_str().unwrap().contains("more than 8 seconds"), "{answer}");
}

#[test]
fn every_bundled_circuit_runs_has_questions_and_takes_a_seed() {
    for circuit in lfsrsim("list --json").json()["circuits"].as_array().unwrap() {
        let name = circuit["name"].as_str().unwrap();
        let report = lfsrsim(&format!("run {name} --quiet")).out;
        let run = job(json!({ "task": "run", "setup": { "circuit": name } }));
        let station = run["stations"].as_array().unwrap().iter().find(|station| station["isViewed"] == true).unwrap();
        for fact in station["facts"].as_array().unwrap().iter().filter(|fact| fact[0] == "input" || fact[0] == "output")
        {
            assert!(
                report.contains(&format!("{:<10} {}\n", fact[0].as_str().unwrap(), fact[1].as_str().unwrap())),
                "{name}: {fact}"
            );
        }
        let asked = job(json!({ "task": "questions", "setup": { "circuit": name, "seed": "7" } }));
        assert!(!asked["questions"].as_array().unwrap().is_empty(), "{name}");
    }
}

#[test]
fn a_wrong_prediction_is_told_its_slip() {
    // Over GF(5), (r0, r1) = (4, 2) and 1 comes in: 1 − 3·2 = 0 and 4 − 4·2 = 1.
    let division = json!({ "circuit": "divide_gf5", "input": "2 4 1 1" });
    // Over GF(16), r0 takes 7·3 = 9. As whole numbers that is 21, or 5.
    let encoding = json!({ "circuit": "rs_15_11", "input": "3 0 0 0 0 0 0 0 0 0 0" });
    for (setup, cycle, answers, place, hint) in [
        (&division, 2, "0 1", 1, None),
        (&division, 2, "4 1", 0, Some("holds now")),
        (&division, 2, "2 1", 0, Some("adding where")),
        (&division, 2, "0 -4", 1, None),
        (&encoding, 0, "α³+1 0 0 0", 0, None),
        (&division, 1, "4 4", 1, Some("new value")),
        (&encoding, 0, "a^14 0 0 0", 0, None),
        (&encoding, 0, "5 0 0 0", 0, Some("whole numbers")),
        (&encoding, 0, "3 0 0 0", 0, Some("constant multiplier")),
    ] {
        let marked = job(
            json!({ "task": "mark", "setup": setup, "cycle": cycle, "answers": answers.split(' ').collect::<Vec<_>>() }),
        );
        let mark = &marked["marks"][place];
        assert_eq!(mark["isRight"], hint.is_none(), "{marked}");
        assert!(hint.is_none_or(|hint| mark["hint"].as_str().unwrap().contains(hint)), "{mark}");
    }
    let marked = job(json!({ "task": "mark", "setup": division, "cycle": 2, "answers": ["7", "0"] }));
    assert_eq!((&marked["marks"][0]["isRight"], &marked["marks"][0]["working"]), (&Value::Null, &json!([])));
    assert_eq!(marked["marks"][1]["working"], json!(["r1 ← r0 − 4·r1 = 4 − 4·2 = 4 − 3 = 1"]));
}

#[test]
fn the_working_counts_positions_as_the_user_does_and_says_where_a_circuit_differs() {
    let folder = Folder::new();
    let explained = |file: &str| folder.run(&format!("run {file} --message '5 1' --errors 0:2 --explain")).out;
    let right = explained("rs_6_2_decoder");
    assert!(right.lines().filter(|line| line.ends_with("a root")).all(|line| line.contains("position 0: Λ(1)")));
    assert!(right.contains("a root") && !right.contains("but the circuit"));
    for (stage, tap, line) in
        [("syndromes", "*s0", "s0 = v(3)"), ("search", "*lambda1", "position"), ("corrector", "*omega0", "Forney")]
    {
        let text = bundled("rs_6_2_decoder");
        let (before, block) = text.split_at(text.find(&format!("[blocks.{stage}]")).unwrap());
        folder.write("d.toml", before.to_string() + &block.replacen(tap, &format!("*4{tap}"), 1));
        assert!(
            explained("d.toml").lines().any(|said| said.contains(line) && said.contains("but the circuit has")),
            "{stage}"
        );
    }
}

#[test]
fn own_errors_go_with_the_example_and_a_generator_has_an_exercise_for_each_seed() {
    let run = job(json!({ "task": "run", "setup": { "circuit": "rs_15_11_decoder", "errors": "3:5" } }));
    assert_eq!(run["channel"]["story"], "1 error. The word that was sent is back.");
    let first = |seed: &str| {
        job(json!({ "task": "questions", "setup": { "code": "prbs7", "seed": seed } }))["questions"][0]["cycle"].clone()
    };
    assert_ne!(first("ann"), first("bo"));
}

fn in_browser(script: &str) {
    let line = format!("node '{ROOT}/tests/browser/{script}' '{}'", env!("CARGO_BIN_EXE_lfsrsim"));
    assert_eq!(Folder::new().tool(&line).trim(), "");
}

#[test]
#[ignore = "needs Chromium, Node and `npm ci` in tests/browser"]
fn the_page_shows_what_the_command_line_does() {
    in_browser("lab.js");
}

#[test]
#[ignore = "needs Chromium, Node and `npm ci` in tests/browser"]
fn no_sheet_overlaps_or_is_cut_off() {
    in_browser("layout.js");
}
