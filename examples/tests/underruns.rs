//! Plays the demo through a private PulseAudio server, and fails if the device runs dry.
//! `cargo xtask underruns [BUFFER]` builds this with the README's profile and runs it.

#[cfg(target_os = "linux")]
fn main() -> Result<(), Box<dyn std::error::Error>> {
    use upbeat::{Output, Playback, Status};
    use upbeat_testkit::{PulseAudio, Room, StallWatch, listen};

    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let Some(room) = Room::entered() else {
        let status = Room::new().this_program().args(&arguments).status()?;
        std::process::exit(status.code().unwrap_or(1));
    };
    let output = match arguments.first() {
        Some(frames) => Output::default().buffer_size(frames.parse()?),
        None => Output::default(),
    };
    let pulse = PulseAudio::start(&room);
    let recording = pulse.record();
    let watch = StallWatch::start();
    let handle = Playback::new().output(output).play(upbeat_examples::demo::scene())?;
    let mut load: f64 = 0.0;
    let mut headroom: f64 = 0.0;
    while handle.status() != Status::Closed {
        std::thread::sleep(std::time::Duration::from_millis(50));
        load = load.max(handle.stats().load);
        headroom = headroom.max(handle.stats().headroom);
    }
    let stats = handle.stats();
    handle.wait()?;
    println!("{} underruns and {} misses in {:.0} s", stats.underruns, stats.misses, stats.time);
    println!("At most, load was {:.1}% and headroom {:.0} ms", 1e2 * load, 1e3 * headroom);
    println!("The machine's longest stall was {} ms", watch.finish().as_millis());
    if listen::peak(&recording.channel(0)) < 0.1 {
        return Err("the demo was not heard".into());
    }
    if stats.underruns == 0 { Ok(()) } else { Err("the device ran dry".into()) }
}

#[cfg(not(target_os = "linux"))]
fn main() -> Result<(), &'static str> {
    Err("this measurement needs PulseAudio, on Linux")
}
