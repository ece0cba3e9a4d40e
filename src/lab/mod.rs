//! The lab: a page that is served on loopback, and asks the library for every value that it shows.
//!
//! The page holds the whole set-up and sends it with each request, so the server keeps nothing. Each request's work is
//! a job, done by a process of its own, which can be stopped when it takes too long.

mod channel;
mod experiment;
mod http;
pub mod jobs;
mod lessons;
mod practice;
mod setup;
mod worker;

use crate::arch::{ARCHITECTURES, bundled};
use crate::code::presets;
use crate::error::{Result, error};
use crate::netlist::file;
use crate::view::{page, schematic};
use http::{Refusal, Request, Response};
use serde_json::{Value, json};
pub use setup::Setup;
use std::net::{Ipv4Addr, TcpListener, TcpStream};
use std::sync::atomic::{AtomicUsize, Ordering};

const MOST_CONNECTIONS: usize = 32;
const MOST_JOBS: usize = 4;

const SCRIPTS: &[(&str, &str)] = &[
    ("/view/page/stepper.js", page::SCRIPT),
    ("/lab/page/lab.js", include_str!("page/lab.js")),
    ("/lab/page/channel.js", include_str!("page/channel.js")),
    ("/lab/page/editor.js", include_str!("page/editor.js")),
    ("/lab/page/panels.js", include_str!("page/panels.js")),
    ("/lab/page/practice.js", include_str!("page/practice.js")),
    ("/lab/page/server.js", include_str!("page/server.js")),
];

pub struct Lab {
    listener: TcpListener,
    port: u16,
    /// What the page opens with, if its address holds nothing.
    start: Setup,
    connections: AtomicUsize,
    jobs: AtomicUsize,
}

/// One of a limited number, until it is dropped.
struct Place<'a>(&'a AtomicUsize);

impl<'a> Place<'a> {
    fn among(taken: &'a AtomicUsize, most: usize) -> std::result::Result<Place<'a>, Refusal> {
        let before = taken.fetch_add(1, Ordering::SeqCst);
        let place = Place(taken);
        if before < most { Ok(place) } else { Err(Refusal::new(503, "the lab is busy; try again in a moment")) }
    }
}

impl Drop for Place<'_> {
    fn drop(&mut self) {
        self.0.fetch_sub(1, Ordering::SeqCst);
    }
}

impl Lab {
    /// Port 0 is any free one.
    pub fn listen(port: u16, start: Setup) -> Result<Lab> {
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, port))
            .map_err(|cause| error!("cannot listen on port {port}: {cause}; --port 0 takes any free one"))?;
        let port = listener.local_addr()?.port();
        Ok(Lab { listener, port, start, connections: AtomicUsize::new(0), jobs: AtomicUsize::new(0) })
    }

    pub fn address(&self) -> String {
        format!("http://127.0.0.1:{}/", self.port)
    }

    /// Until the process is stopped.
    pub fn serve(&self) {
        std::thread::scope(|threads| {
            for stream in self.listener.incoming().flatten() {
                match Place::among(&self.connections, MOST_CONNECTIONS) {
                    Ok(place) => _ = threads.spawn(move || self.converse(stream, place)),
                    Err(refusal) => Response::from(refusal).send(&stream),
                }
            }
        });
    }

    fn converse(&self, stream: TcpStream, _place: Place) {
        let response = Request::read(&stream, self.port).and_then(|request| self.answer(&request));
        response.unwrap_or_else(Response::from).send(&stream);
        http::hang_up(&stream);
    }

    fn answer(&self, request: &Request) -> std::result::Result<Response, Refusal> {
        let path = request.path.as_str();
        if request.is_post {
            if path != "/job" {
                return Err(Refusal::new(404, "only /job takes a POST"));
            }
            let _place = Place::among(&self.jobs, MOST_JOBS)?;
            return worker::have_done(&request.body);
        }
        let (kind, text) = match path {
            "/" => ("text/html", front_page()),
            "/lab.css" => ("text/css", page::style_sheet() + include_str!("page/lab.css")),
            "/catalogue" => ("application/json", self.catalogue().to_string()),
            _ => match SCRIPTS.iter().find(|(known, _)| *known == path) {
                Some((_, script)) => ("text/javascript", script.to_string()),
                None => ("image/svg+xml", figure(path).ok_or(Refusal::new(404, "the lab has no such page"))?),
            },
        };
        Ok(Response { status: 200, kind, body: text.into_bytes() })
    }

    fn catalogue(&self) -> Value {
        let circuit = |name: &str| {
            let about =
                file::load(bundled::text(name).unwrap_or_default(), name).map(|netlist| netlist.about().to_string());
            json!({ "name": name, "about": about.unwrap_or_default() })
        };
        let architectures = ARCHITECTURES
            .iter()
            .map(|known| json!({ "name": known.name, "about": known.about, "code": setup::small_code(known) }));
        json!({
            "circuits": bundled::names().map(circuit).collect::<Value>(),
            "architectures": architectures.collect::<Value>(),
            "presets": presets::all().map(|preset| preset.name).collect::<Value>(),
            "lessons": lessons::all(),
            "start": self.start,
        })
    }
}

fn front_page() -> String {
    let stage = page::filled(page::STAGE, &[("aside", include_str!("page/panels.html"))]);
    page::filled(include_str!("page/lab.html"), &[("stage", &stage)])
}

/// A lesson's figure, `/figures/CIRCUIT.BLOCK.svg`, drawn from the bundled circuit.
fn figure(path: &str) -> Option<String> {
    let (name, block) = path.strip_prefix("/figures/")?.strip_suffix(".svg")?.split_once('.')?;
    schematic::document_of_block(&file::load(bundled::text(name)?, name).ok()?, block).ok()
}
