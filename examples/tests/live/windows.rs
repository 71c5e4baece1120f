use std::cell::RefCell;
use upbeat_testkit::{Jack, Process, PulseAudio, Recording, Room, Xvfb, listen, run, wait_until};

/// An example in its window, of 800 by 400 pixels.
struct Desk {
    example: RefCell<Process>,
    window: String,
    recording: Recording,
    display: Xvfb,
    _pulse: PulseAudio,
}

impl Desk {
    fn open(room: &Room, program: &str) -> Self {
        let pulse = PulseAudio::start(room);
        let display = Xvfb::start(room);
        let recording = pulse.record();
        let example = Process::spawn(display.command(program).env("WINIT_X11_SCALE_FACTOR", "1"));
        Self {
            window: display.focus("Upbeat"),
            example: example.into(),
            recording,
            display,
            _pulse: pulse,
        }
    }

    /// Moves the pointer, in pixels from the window's top left, and does more with xdotool.
    fn at(&self, x: usize, y: usize, action: &str) {
        let arguments = format!("mousemove --window {} {x} {y} {action}", self.window);
        self.display.xdotool(arguments.trim_end());
    }

    /// Waits for a note within a third of a semitone of `key`, and returns the peak.
    fn hear(&self, key: u8) -> f32 {
        let hertz = |semitones: f64| 440.0 * ((f64::from(key) + semitones - 69.0) / 12.0).exp2();
        let mut heard = Vec::new();
        wait_until(&format!("key {key} is heard"), || {
            heard = self.recording.next(0.15);
            let level = |semitones| listen::level(&heard, hertz(semitones), 48_000);
            let others = [-12.0, -1.0, 1.0].map(level);
            level(0.0) > 0.02 && others.iter().all(|other| 4.0 * other < level(0.0))
        });
        listen::peak(&heard)
    }

    fn hear_silence(&self, seconds: f64) {
        wait_until("all is silent", || listen::peak(&self.recording.next(seconds)) < 1e-3);
        assert_eq!(self.example.borrow_mut().ended(), None, "it is silent because it has ended");
    }
}

#[test]
fn the_keyboard_answers_keys_pointer_and_midi_and_leaves_no_stuck_note() {
    Room::enter(|room| {
        let jack = Jack::start(room, 48_000);
        let desk = Desk::open(room, env!("CARGO_BIN_EXE_keyboard"));
        desk.display.xdotool("keydown h");
        desk.hear(69);
        desk.display.xdotool("keyup h");
        desk.hear_silence(0.3);

        // Up an octave, and then the window loses focus with the key down.
        desk.display.xdotool("key x keydown d");
        desk.hear(76);
        let root = desk.display.xdotool("mousemove 1200 900 getmouselocation");
        desk.display.xdotool(&format!("windowfocus {}", root.rsplit(':').next().unwrap()));
        desk.hear_silence(0.3);
        desk.display.xdotool("keyup d");
        desk.display.focus("Upbeat");

        // Pressed on one key, dragged to another, and released outside the window.
        desk.at(400, 200, "mousedown 1");
        desk.hear(60);
        desk.at(790, 200, "");
        desk.hear(72);
        desk.at(700, 800, "mouseup 1");
        desk.hear_silence(0.3);

        let port = jack.sequencer("piano", 48_000, &[(0, 65, 96_000)]);
        desk.hear(65);
        drop(port);
        desk.hear_silence(0.3);
    });
}

#[test]
fn the_theremin_follows_the_pointer() {
    Room::enter(|room| {
        let desk = Desk::open(room, env!("CARGO_BIN_EXE_theremin"));
        // Three octaves span the window, from key 48.
        desk.at(400, 350, "mousedown 1");
        let soft = desk.hear(66);
        desk.at(600, 20, "");
        let loud = desk.hear(75);
        assert!(loud > 3.0 * soft, "from {soft} to {loud}");
        desk.display.xdotool("mouseup 1");
        desk.hear_silence(0.3);
    });
}

#[test]
fn clicks_and_pads_change_the_drum_machine_while_it_plays() {
    /// A little over one loop.
    const LOOP: f64 = 2.5;
    Room::enter(|room| {
        let jack = Jack::start(room, 48_000);
        let desk = Desk::open(room, env!("CARGO_BIN_EXE_drums"));
        let sounds = || listen::peak(&desk.recording.next(0.2)) > 0.05;
        wait_until("the loop is heard", sounds);

        let first =
            upbeat::Offline::new(8_000).render(upbeat_examples::drums::scene(), 0.01).unwrap();
        for (row, steps) in first.residuals()[0].pattern.iter().enumerate() {
            for step in (0..steps.len()).filter(|&step| steps[step]) {
                desk.at(25 + 50 * step, 50 + 100 * row, "click 1");
            }
        }
        desk.hear_silence(LOOP);

        let pad = jack.sequencer("pad", 48_000, &[(0, 38, 100)]);
        wait_until("the pad is heard", sounds);
        drop(pad);
        desk.recording.wait(1.0);
        wait_until("the pad's step comes round", sounds);
    });
}

#[test]
fn no_display_is_an_error_that_says_so() {
    let room = Room::new();
    let _pulse = PulseAudio::start(&room);
    let output = run(&mut room.command(env!("CARGO_BIN_EXE_theremin")));
    assert_eq!(output.status.code(), Some(1));
    assert!(String::from_utf8_lossy(&output.stderr).contains("cannot show a window"), "{output:?}");
}
