use crate::Result;
use std::ffi::OsString;
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::time::Duration;
use std::{env, fs, thread};
use tempfile::TempDir;

const CHROMIUM_FLAGS: &[&str] = &[
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--no-proxy-server",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-extensions",
    "--disable-dev-shm-usage",
    "--password-store=basic",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
];

const FIREFOX_PREFERENCES: &[(&str, &str)] = &[
    ("network.dns.disabled", "true"),
    ("network.proxy.type", "0"),
    ("network.captive-portal-service.enabled", "false"),
    ("network.connectivity-service.enabled", "false"),
    ("datareporting.policy.dataSubmissionEnabled", "false"),
    ("app.normandy.enabled", "false"),
    ("browser.shell.checkDefaultBrowser", "false"),
    ("browser.preonboarding.enabled", "false"),
    ("termsofuse.bypassNotification", "true"),
    ("dom.ipc.processPrelaunch.enabled", "false"),
    ("dom.max_script_run_time", "0"),
    ("media.autoplay.default", "0"),
    // Firefox takes no hint from a page, and a busy machine needs a roomy buffer.
    ("media.cubeb_latency_mtg_frames", "4096"),
];

/// A kind of browser.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Engine {
    /// Chromium or Chrome.
    Chromium,
    /// Firefox.
    Firefox,
}

impl Engine {
    /// The program named by `UPBEAT_CHROMIUM` or `UPBEAT_FIREFOX`, or else found on the `PATH`.
    fn program(self) -> Result<PathBuf> {
        let (setting, names): (_, &[&str]) = match self {
            Self::Chromium => {
                ("UPBEAT_CHROMIUM", &["chromium", "chromium-browser", "google-chrome"])
            }
            Self::Firefox => ("UPBEAT_FIREFOX", &["firefox-esr", "firefox"]),
        };
        let path = env::var_os("PATH").unwrap_or_default();
        let files = names.iter().map(|name| format!("{name}{}", env::consts::EXE_SUFFIX));
        let mut places =
            files.flat_map(|file| env::split_paths(&path).map(move |at| at.join(&file)));
        let program =
            env::var_os(setting).map(PathBuf::from).or_else(|| places.find(|p| p.is_file()));
        Ok(program.ok_or_else(|| format!("{self:?} is not on the PATH; name it in {setting}"))?)
    }
}

/// A headless browser with a new profile, cut off from all but loopback. Dropping it ends it.
pub struct Browser {
    /// Its process.
    pub child: Child,
    profile: TempDir,
}

impl Browser {
    /// Opens a page. `launch` is given the program and its arguments, and makes the command.
    pub fn start(
        engine: Engine,
        url: &str,
        launch: impl FnOnce(PathBuf, Vec<OsString>) -> Command,
    ) -> Result<Self> {
        let profile = TempDir::with_prefix("upbeat-browser-")?;
        let mut arguments: Vec<OsString> = Vec::new();
        match engine {
            Engine::Chromium => {
                arguments.extend(CHROMIUM_FLAGS.iter().map(Into::into));
                arguments.push(format!("--user-data-dir={}", profile.path().display()).into());
                // It refuses to start its sandbox as root.
                arguments.extend(is_roots(&profile).then(|| "--no-sandbox".into()));
            }
            Engine::Firefox => {
                let line = |(name, value): &(_, _)| format!("user_pref({name:?}, {value});\n");
                let lines: String = FIREFOX_PREFERENCES.iter().map(line).collect();
                fs::write(profile.path().join("user.js"), lines)?;
                arguments.extend(["--headless", "--no-remote", "--profile"].map(Into::into));
                arguments.push(profile.path().into());
            }
        }
        arguments.push(url.into());
        let mut command = launch(engine.program()?, arguments);
        // A browser that is killed leaves its temporary files behind.
        command.env("TMPDIR", profile.path());
        command.stderr(Stdio::from(fs::File::create(profile.path().join("messages.log"))?));
        let child = command.spawn().map_err(|error| format!("cannot start {engine:?}: {error}"))?;
        Ok(Self { child, profile })
    }

    /// Fails, with what the browser had to say, if it has ended.
    pub fn check(&mut self) -> Result {
        let Some(status) = self.child.try_wait()? else { return Ok(()) };
        let messages = fs::read_to_string(self.profile.path().join("messages.log"))?;
        Err(format!("the browser ended ({status}):\n{messages}").into())
    }
}

/// Starts a browser with nothing added.
pub fn plainly(program: PathBuf, arguments: Vec<OsString>) -> Command {
    let mut command = Command::new(program);
    command.args(arguments).stdin(Stdio::null()).stdout(Stdio::null());
    command
}

impl Drop for Browser {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
        // Its helpers go on writing for a moment after it has gone.
        for _ in 0..20 {
            thread::sleep(Duration::from_millis(50));
            if fs::remove_dir_all(self.profile.path()).is_ok() {
                break;
            }
        }
    }
}

#[cfg(unix)]
fn is_roots(folder: &TempDir) -> bool {
    use std::os::unix::fs::MetadataExt;
    folder.path().metadata().is_ok_and(|metadata| metadata.uid() == 0)
}

#[cfg(not(unix))]
fn is_roots(_: &TempDir) -> bool {
    false
}
