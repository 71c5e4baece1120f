use crate::Result;
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, mpsc};
use std::time::Duration;
use std::{fs, thread};
use tiny_http::{Header, Method, Request, Response};

type Files = Arc<Mutex<HashMap<String, Vec<u8>>>>;

/// Serves one folder on loopback, until it is dropped.
pub struct Server {
    http: Arc<tiny_http::Server>,
    files: Files,
    posts: mpsc::Receiver<Request>,
}

impl Server {
    /// Port 0 takes any that is free.
    pub fn start(folder: PathBuf, port: u16) -> Result<Self> {
        let http = tiny_http::Server::http(("127.0.0.1", port))
            .map_err(|error| format!("cannot listen on port {port}: {error}"))?;
        let (http, files) = (Arc::new(http), Files::default());
        let (post, posts) = mpsc::sync_channel(1);
        let (requests, extra) = (http.clone(), files.clone());
        thread::spawn(move || {
            for request in requests.incoming_requests() {
                if *request.method() == Method::Post {
                    // Where nobody takes them, posts are dropped, which refuses them.
                    let _ = post.try_send(request);
                } else {
                    let response = find(&folder, &extra, request.url());
                    let _ = request.respond(response);
                }
            }
        });
        Ok(Self { http, files, posts })
    }

    /// The address of a file.
    pub fn url(&self, name: &str) -> String {
        format!("http://{}/{name}", self.http.server_addr())
    }

    /// Serves these bytes too.
    pub fn put(&self, name: &str, bytes: impl Into<Vec<u8>>) {
        self.files.lock().expect("no holder panics").insert(name.into(), bytes.into());
    }

    pub(crate) fn next_post(&self, limit: Duration) -> Option<Request> {
        self.posts.recv_timeout(limit).ok()
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.http.unblock();
    }
}

fn find(folder: &Path, extra: &Files, url: &str) -> Response<std::io::Cursor<Vec<u8>>> {
    let path = url.split('?').next().unwrap_or_default().trim_start_matches('/');
    let name = if path.is_empty() { "index.html" } else { path };
    // The folder is flat, so a name with any separator in it is not there.
    let plain = name.chars().all(|c| c.is_ascii_alphanumeric() || "._-".contains(c));
    let put = extra.lock().expect("no holder panics").get(name).cloned();
    let Some(bytes) = put.or_else(|| plain.then(|| fs::read(folder.join(name)).ok())?) else {
        return Response::from_string("not found").with_status_code(404);
    };
    let media_type = match name.rsplit('.').next() {
        Some("html") => "text/html; charset=utf-8",
        Some("css") => "text/css",
        Some("js") => "text/javascript",
        Some("wasm") => "application/wasm",
        Some("svg") => "image/svg+xml",
        _ => "application/octet-stream",
    };
    let header = |name: &str, value: &str| Header::from_bytes(name, value).expect("it is ASCII");
    Response::from_data(bytes)
        .with_header(header("Content-Type", media_type))
        .with_header(header("Cache-Control", "no-cache"))
}
