//! The little of HTTP that a page on loopback needs.
//!
//! Each request has a connection and a thread of its own. tiny_http's pool left one of two
//! connections that came together unread for as long as a browser kept the others open.

use crate::Result;
use std::collections::HashMap;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Arc, Mutex, mpsc};
use std::time::Duration;
use std::{fs, thread};

/// The most bytes in a request's line and headers.
const HEAD: u64 = 1 << 16;

/// Serves one folder on loopback, until it is dropped.
pub struct Server {
    address: SocketAddr,
    site: Arc<Site>,
    posts: mpsc::Receiver<Post>,
}

struct Site {
    folder: PathBuf,
    extra: Mutex<HashMap<String, Vec<u8>>>,
    posts: mpsc::SyncSender<Post>,
    closed: AtomicBool,
}

/// A post that waits for its answer.
pub(crate) struct Post {
    pub name: String,
    body: io::Take<BufReader<TcpStream>>,
}

impl Post {
    pub fn read(&mut self) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        self.body.read_to_end(&mut bytes).map(|_| bytes)
    }

    pub fn answer(self, json: &str) -> io::Result<()> {
        respond(self.body.get_ref().get_ref(), "200 OK", "application/json", json.as_bytes())
    }
}

impl Server {
    /// Port 0 takes any that is free.
    pub fn start(folder: PathBuf, port: u16) -> Result<Self> {
        let listener = TcpListener::bind(("127.0.0.1", port))
            .map_err(|error| format!("cannot listen on port {port}: {error}"))?;
        let (sender, posts) = mpsc::sync_channel(1);
        let site =
            Arc::new(Site { folder, extra: Mutex::default(), posts: sender, closed: false.into() });
        let address = listener.local_addr()?;
        let served = site.clone();
        thread::spawn(move || {
            for stream in listener.incoming().flatten().take_while(|_| !served.closed.load(SeqCst))
            {
                let site = served.clone();
                thread::spawn(move || site.serve(stream));
            }
        });
        Ok(Self { address, site, posts })
    }

    /// The address of a file.
    pub fn url(&self, name: &str) -> String {
        format!("http://{}/{name}", self.address)
    }

    /// Serves these bytes too.
    pub fn put(&self, name: &str, bytes: impl Into<Vec<u8>>) {
        self.site.extra.lock().expect("no holder panics").insert(name.into(), bytes.into());
    }

    pub(crate) fn next_post(&self, limit: Duration) -> Option<Post> {
        self.posts.recv_timeout(limit).ok()
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.site.closed.store(true, SeqCst);
        // Wakes the listening thread.
        let _ = TcpStream::connect(self.address);
    }
}

impl Site {
    fn serve(&self, stream: TcpStream) -> io::Result<()> {
        let mut reader = BufReader::new(stream);
        let lines = reader.by_ref().take(HEAD).lines().map_while(io::Result::ok);
        let head: Vec<String> = lines.take_while(|line| !line.is_empty()).collect();
        let mut words = head.iter().flat_map(|line| line.split(' '));
        let (Some(method), Some(target)) = (words.next(), words.next()) else { return Ok(()) };
        let path = target.split('?').next().unwrap_or_default().trim_start_matches('/');
        let name = if path.is_empty() { "index.html" } else { path };
        if method == "POST" {
            let length = |line: &String| {
                line.to_ascii_lowercase().strip_prefix("content-length:")?.trim().parse().ok()
            };
            let body = reader.take(head.iter().find_map(length).unwrap_or(0));
            // Where nobody takes them, posts are dropped, which refuses them.
            let _ = self.posts.try_send(Post { name: name.into(), body });
            return Ok(());
        }
        match self.find(name) {
            Some(bytes) => respond(reader.get_ref(), "200 OK", media_type(name), &bytes),
            None => respond(reader.get_ref(), "404 Not Found", "text/plain", b"not found"),
        }
    }

    fn find(&self, name: &str) -> Option<Vec<u8>> {
        // The folder is flat, so a name with any separator in it is not there.
        let plain = name.chars().all(|c| c.is_ascii_alphanumeric() || "._-".contains(c));
        let put = self.extra.lock().expect("no holder panics").get(name).cloned();
        put.or_else(|| plain.then(|| fs::read(self.folder.join(name)).ok())?)
    }
}

fn media_type(name: &str) -> &'static str {
    match name.rsplit('.').next() {
        Some("html") => "text/html; charset=utf-8",
        Some("css") => "text/css",
        Some("js") => "text/javascript",
        Some("wasm") => "application/wasm",
        Some("svg") => "image/svg+xml",
        _ => "application/octet-stream",
    }
}

fn respond(mut stream: &TcpStream, status: &str, media_type: &str, body: &[u8]) -> io::Result<()> {
    let head = format!(
        "HTTP/1.1 {status}\r\nContent-Type: {media_type}\r\nContent-Length: {}\r\n\
         Cache-Control: no-cache\r\nConnection: close\r\n\r\n",
        body.len()
    );
    stream.write_all(&[head.as_bytes(), body].concat())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn connections_that_come_together_are_all_answered_and_only_from_the_folder() {
        let server =
            Server::start(PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("src"), 0).unwrap();
        let mut streams: Vec<_> =
            (0..16).map(|_| TcpStream::connect(server.address).unwrap()).collect();
        for (name, status) in [("lib.rs", "200"), ("../Cargo.toml", "404")] {
            // The last to connect asks first, while the others stay open and say nothing.
            let mut stream = streams.pop().unwrap();
            let mut answer = String::new();
            stream.set_read_timeout(Some(Duration::from_secs(30))).unwrap();
            write!(stream, "GET /{name} HTTP/1.1\r\n\r\n").unwrap();
            stream.read_to_string(&mut answer).unwrap();
            assert!(answer.starts_with(&format!("HTTP/1.1 {status} ")), "{answer}");
        }
    }
}
