//! As much of HTTP as the lab needs: one request a connection, of bounded size and time, from its own page.

use std::io::{Read, Write};
use std::net::{Shutdown, TcpStream};
use std::time::{Duration, Instant};

const LONGEST_HEAD: usize = 16 << 10;
pub const LONGEST_BODY: usize = 2 << 20;
const PATIENCE: Duration = Duration::from_secs(10);

/// Nothing is loaded from elsewhere, no script runs but the lab's own files, and no other page may frame it.
const POLICY: &str = "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data:; frame-ancestors 'none'; base-uri 'none'";

pub struct Request {
    pub is_post: bool,
    pub path: String,
    pub body: Vec<u8>,
}

pub struct Response {
    pub status: u16,
    pub kind: &'static str,
    pub body: Vec<u8>,
}

pub struct Refusal {
    status: u16,
    reason: String,
}

impl Refusal {
    pub fn new(status: u16, reason: impl Into<String>) -> Refusal {
        Refusal { status, reason: reason.into() }
    }
}

impl From<Refusal> for Response {
    fn from(Refusal { status, reason }: Refusal) -> Response {
        Response {
            status,
            kind: "application/json",
            body: serde_json::json!({ "error": reason }).to_string().into_bytes(),
        }
    }
}

/// Adds what comes next to `bytes`.
fn read_more(mut stream: &TcpStream, bytes: &mut Vec<u8>, deadline: Instant) -> Result<(), Refusal> {
    let mut buffer = [0; 1 << 14];
    let left = deadline.saturating_duration_since(Instant::now());
    match stream.set_read_timeout(Some(left)).and_then(|()| stream.read(&mut buffer)) {
        Ok(0) => Err(Refusal::new(400, "the request ended early")),
        Ok(count) => {
            bytes.extend(&buffer[..count]);
            Ok(())
        }
        Err(_) => Err(Refusal::new(408, "the request took too long to come")),
    }
}

/// A name that another site has pointed at this machine, or a request that another site's page made, is refused.
fn check_source(head: &httparse::Request, port: u16) -> Result<(), Refusal> {
    let is_ours = |host: &str| {
        let (name, given) = host.rsplit_once(':').unwrap_or((host, "80"));
        (name == "127.0.0.1" || name.eq_ignore_ascii_case("localhost")) && given == port.to_string()
    };
    if !matches!(&headers(head, "host")[..], [host] if is_ours(host)) {
        return Err(Refusal::new(403, format!("the lab answers only at 127.0.0.1:{port} and localhost:{port}")));
    } else if !headers(head, "origin").iter().all(|origin| origin.strip_prefix("http://").is_some_and(is_ours)) {
        return Err(Refusal::new(403, "the lab answers only its own page"));
    }
    Ok(())
}

fn headers(head: &httparse::Request, name: &str) -> Vec<String> {
    let named = head.headers.iter().filter(|header| header.name.eq_ignore_ascii_case(name));
    named.map(|header| String::from_utf8_lossy(header.value).trim().to_string()).collect()
}

fn body_length(head: &httparse::Request) -> Result<usize, Refusal> {
    let length = match (head.method, &headers(head, "content-length")[..]) {
        (Some("GET"), _) => Some(0),
        (Some("POST"), [length]) => length.parse().ok(),
        (Some("POST"), _) => None,
        _ => return Err(Refusal::new(405, "the lab takes only GET and POST")),
    };
    match length {
        None => Err(Refusal::new(411, "a POST needs one Content-Length")),
        Some(length) if length > LONGEST_BODY => Err(Refusal::new(
            413,
            format!("the lab takes up to {} MiB; use the command line for this", LONGEST_BODY >> 20),
        )),
        Some(length) => Ok(length),
    }
}

impl Request {
    pub fn read(stream: &TcpStream, port: u16) -> Result<Request, Refusal> {
        let deadline = Instant::now() + PATIENCE;
        let mut bytes = Vec::new();
        let (mut request, start, length) = loop {
            read_more(stream, &mut bytes, deadline)?;
            let mut room = [httparse::EMPTY_HEADER; 64];
            let mut head = httparse::Request::new(&mut room);
            match head.parse(&bytes[..bytes.len().min(LONGEST_HEAD)]) {
                Err(cause) => return Err(Refusal::new(400, format!("the request is malformed: {cause}"))),
                Ok(httparse::Status::Partial) if bytes.len() >= LONGEST_HEAD => {
                    return Err(Refusal::new(431, "the request's headers are too long"));
                }
                Ok(httparse::Status::Partial) => {}
                Ok(httparse::Status::Complete(start)) => {
                    check_source(&head, port)?;
                    let path = head.path.unwrap_or_default().split('?').next().unwrap_or_default();
                    let request = Request { is_post: head.method == Some("POST"), path: path.into(), body: vec![] };
                    break (request, start, body_length(&head)?);
                }
            }
        };
        while bytes.len() < start + length {
            read_more(stream, &mut bytes, deadline)?;
        }
        request.body = bytes[start..start + length].to_vec();
        Ok(request)
    }
}

impl Response {
    /// If that fails, nobody is left to tell.
    pub fn send(&self, mut stream: &TcpStream) {
        let head = format!(
            "HTTP/1.1 {} {}\r\nContent-Type: {}; charset=utf-8\r\nContent-Length: {}\r\nConnection: close\r\n\
             Cache-Control: no-store\r\nX-Content-Type-Options: nosniff\r\nContent-Security-Policy: {POLICY}\r\n\r\n",
            self.status,
            if self.status == 200 { "OK" } else { "Refused" },
            self.kind,
            self.body.len()
        );
        _ = stream.set_write_timeout(Some(PATIENCE));
        _ = stream.write_all(&[head.as_bytes(), &self.body].concat());
    }
}

/// Closing with a request still unread would reset the connection, and the reason for a refusal would be lost.
pub fn hang_up(stream: &TcpStream) {
    _ = stream.shutdown(Shutdown::Write);
    let deadline = Instant::now() + Duration::from_secs(2);
    while read_more(stream, &mut Vec::new(), deadline).is_ok() {}
}
