//! The part of `cargo xtask web` that runs once the wasm modules have been built.

use std::path::Path;
use std::process::ExitCode;
use upbeat_files::{Encoding, load_sound, save_wav};
use upbeat_score::score::Score;
use xtask_web::{Engine, Harness, Result, Server, plainly, site};

const DEFAULT_PORT: u16 = 8080;

fn main() -> ExitCode {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let outcome = match arguments.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        [] => serve(None),
        ["--port", port] => match port.parse() {
            Ok(port) => serve(Some(port)),
            Err(_) => Err(format!("`{port}` is not a port").into()),
        },
        ["build"] => site::playground().map(|folder| println!("{}", folder.display())),
        ["render", ref rest @ ..] => render(rest),
        _ => Err("those arguments make no sense; see `cargo xtask web --help`".into()),
    };
    outcome.map(|()| ExitCode::SUCCESS).unwrap_or_else(|error| {
        eprintln!("error: {error}");
        ExitCode::FAILURE
    })
}

fn serve(port: Option<u16>) -> Result {
    let start = |port| Server::start(site::playground()?, port);
    let server = port.map_or_else(|| start(DEFAULT_PORT).or_else(|_| start(0)), start)?;
    println!("The playground is at {} until you press Ctrl-C.", server.url(""));
    loop {
        std::thread::park();
    }
}

fn render(arguments: &[&str]) -> Result {
    let mut score = None;
    let mut out = None;
    let mut engine = Engine::Chromium;
    let mut words = arguments.iter().copied();
    while let Some(word) = words.next() {
        match word {
            "-o" | "--output" => out = words.next(),
            "--browser" => {
                engine = match words.next() {
                    Some("chromium") => Engine::Chromium,
                    Some("firefox") => Engine::Firefox,
                    _ => return Err("--browser takes `chromium` or `firefox`".into()),
                }
            }
            _ if score.is_none() && !word.starts_with('-') => score = Some(Path::new(word)),
            _ => return Err(format!("`{word}` was not expected").into()),
        }
    }
    let (path, out) = score.zip(out).ok_or("use `cargo xtask web render SCORE -o OUT.wav`")?;
    let in_score = |error: &dyn std::fmt::Display| format!("{}: {error}", path.display());

    // Reading it here finds its sounds, and any fault, before a browser is started.
    let text = std::fs::read(path).map_err(|e| in_score(&e))?;
    let mut sounds = Vec::new();
    let folder = path.parent().unwrap_or(Path::new(""));
    let load =
        |name: &str| load_sound(folder.join(name)).inspect(|sound| sounds.push(sound.clone()));
    for warning in Score::read(&text[..], load).map_err(|e| in_score(&e))?.warnings() {
        eprintln!("warning: {}", in_score(warning));
    }
    let sound = Harness::open(engine, plainly)?.render(&text, &sounds);
    save_wav(out, &sound.map_err(|e| in_score(&e))?, Encoding::Float32)?;
    Ok(())
}
