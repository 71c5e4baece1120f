//! Measures the easing rules on a real sound server with every core busy. `cargo xtask headroom`
//! runs it, with the plot's path, the seconds for each rule and the buffer size.

#[cfg(target_os = "linux")]
#[path = "../../tests/devices/clicks.rs"]
mod clicks;
#[cfg(target_os = "linux")]
mod plot;

#[cfg(target_os = "linux")]
fn main() -> Result<(), Box<dyn std::error::Error>> {
    use upbeat_engine::easing::{Adaptive, Classic};
    use upbeat_testkit::{PulseAudio, Room};

    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [path, seconds, buffer_size] = &arguments[..] else {
        return Err("usage: headroom PLOT.svg SECONDS BUFFER_FRAMES".into());
    };
    let seconds = seconds.parse()?;
    let buffer_size = buffer_size.parse()?;
    let Some(room) = Room::entered() else {
        let status = Room::new().this_program().args(&arguments).status()?;
        std::process::exit(status.code().unwrap_or(1));
    };
    let pulse = PulseAudio::start(&room);
    let runs = [
        ("Adaptive", clicks::measure(&pulse, Adaptive::default(), buffer_size, seconds)),
        ("Classic", clicks::measure(&pulse, Classic::default(), buffer_size, seconds)),
    ];
    for (name, run) in &runs {
        println!("{name}: {}", run.summary());
    }
    std::fs::write(path, plot::draw(&runs, seconds))?;
    if runs.iter().any(|(_, run)| !run.unexplained.is_empty()) {
        return Err("some clicks were uneven, and the handle did not report it".into());
    }
    Ok(())
}

#[cfg(not(target_os = "linux"))]
fn main() -> Result<(), &'static str> {
    Err("this measurement needs PulseAudio, on Linux")
}
