/// Controller numbers from the MIDI specification.
pub(super) mod controller {
    pub const MODULATION: u8 = 1;
    pub const DATA: u8 = 6;
    pub const VOLUME: u8 = 7;
    pub const PAN: u8 = 10;
    pub const EXPRESSION: u8 = 11;
    pub const DATA_FINE: u8 = 38;
    pub const SUSTAIN: u8 = 64;
    pub const NRPN_FINE: u8 = 98;
    pub const NRPN: u8 = 99;
    pub const RPN_FINE: u8 = 100;
    pub const RPN: u8 = 101;
    pub const ALL_SOUND_OFF: u8 = 120;
    pub const RESET: u8 = 121;
    /// This and the mode changes above it release every key.
    pub const ALL_NOTES_OFF: u8 = 123;
}
use controller::{
    DATA, DATA_FINE, EXPRESSION, MODULATION, NRPN, NRPN_FINE, PAN, RESET, RPN, RPN_FINE, SUSTAIN,
    VOLUME,
};

/// Where a MIDI channel's wheels, pedals and knobs stand.
#[derive(Clone, Copy, Debug)]
pub struct Channel {
    pub(super) program: u8,
    pub(super) pressure: u8,
    pub(super) wheel: i16,
    /// Semitones and cents at the wheel's end.
    bend_range: (u8, u8),
    controls: [u8; 128],
}

impl Default for Channel {
    fn default() -> Self {
        let mut channel =
            Self { program: 0, pressure: 0, wheel: 0, bend_range: (2, 0), controls: [0; 128] };
        for (controller, value) in [(VOLUME, 100), (PAN, 64), (RESET, 0)] {
            channel.set(controller, value);
        }
        channel
    }
}

impl Channel {
    /// The instrument, from 0 to 127.
    pub fn program(&self) -> u8 {
        self.program
    }

    /// The pitch bend in cents, as `detune` takes it. Its range is 200 unless the player's RPN 0 sets it.
    pub fn bend(&self) -> f64 {
        f64::from(self.wheel) / 8192.0
            * (100.0 * f64::from(self.bend_range.0) + f64::from(self.bend_range.1))
    }

    /// Channel aftertouch, from 0 to 1.
    pub fn pressure(&self) -> f64 {
        f64::from(self.pressure) / 127.0
    }

    /// Any controller, from 0 to 1.
    pub fn control(&self, controller: u8) -> f64 {
        f64::from(self.raw(controller)) / 127.0
    }

    /// The modulation wheel, from 0 to 1.
    pub fn modulation(&self) -> f64 {
        self.control(MODULATION)
    }

    /// Volume and expression together, as a gain on General MIDI's curve.
    pub fn gain(&self) -> f64 {
        (self.control(VOLUME) * self.control(EXPRESSION)).powi(2)
    }

    /// From -1 at the left to 1 at the right.
    pub fn pan(&self) -> f64 {
        ((f64::from(self.raw(PAN)) - 64.0) / 63.0).max(-1.0)
    }

    /// Whether the sustain pedal is down.
    pub fn is_sustaining(&self) -> bool {
        self.raw(SUSTAIN) >= 64
    }

    fn raw(&self, controller: u8) -> u8 {
        self.controls[usize::from(controller & 0x7f)]
    }

    pub(super) fn set(&mut self, controller: u8, value: u8) {
        let value = value.min(127);
        self.controls[usize::from(controller & 0x7f)] = value;
        let is_bend_range = (self.raw(RPN), self.raw(RPN_FINE)) == (0, 0);
        match controller {
            DATA if is_bend_range => self.bend_range = (value, 0),
            DATA_FINE if is_bend_range => self.bend_range.1 = value,
            NRPN | NRPN_FINE => self.set_all(&[(RPN, 127), (RPN_FINE, 127)]),
            RESET => {
                self.wheel = 0;
                self.pressure = 0;
                self.set_all(&[
                    (MODULATION, 0),
                    (EXPRESSION, 127),
                    (SUSTAIN, 0),
                    (RPN, 127),
                    (RPN_FINE, 127),
                ]);
            }
            _ => {}
        }
    }

    fn set_all(&mut self, controls: &[(u8, u8)]) {
        for &(controller, value) in controls {
            self.controls[usize::from(controller)] = value;
        }
    }
}
