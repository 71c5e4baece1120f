/// A MIDI message. Channels count from 0, so General MIDI's drums are on channel 9.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
#[expect(missing_docs, reason = "the fields are MIDI's own, from 0 to 127 unless stated")]
pub enum Midi {
    /// A key went down. A velocity of 0 means that it came up.
    NoteOn { channel: u8, key: u8, velocity: u8 },
    /// A key came up.
    NoteOff { channel: u8, key: u8, velocity: u8 },
    /// Aftertouch on one key.
    KeyPressure { channel: u8, key: u8, pressure: u8 },
    /// Aftertouch on a whole channel.
    ChannelPressure { channel: u8, pressure: u8 },
    /// A controller moved.
    Control { channel: u8, controller: u8, value: u8 },
    /// Another instrument was chosen.
    Program { channel: u8, program: u8 },
    /// The pitch wheel moved, from -8192 to 8191.
    PitchBend { channel: u8, bend: i16 },
    /// One of 24 pulses in a quarter note.
    Clock,
    /// Play from the beginning.
    Start,
    /// Play on from the song position.
    Continue,
    /// Stop playing.
    Stop,
    /// The song position, in sixteenth notes.
    SongPosition(u16),
    /// Return to the state at power-on.
    Reset,
}

impl Midi {
    /// Its channel, unless it is for the whole system.
    pub fn channel(self) -> Option<u8> {
        match self {
            Self::NoteOn { channel, .. }
            | Self::NoteOff { channel, .. }
            | Self::KeyPressure { channel, .. }
            | Self::ChannelPressure { channel, .. }
            | Self::Control { channel, .. }
            | Self::Program { channel, .. }
            | Self::PitchBend { channel, .. } => Some(channel),
            _ => None,
        }
    }

    /// Reads one whole message, as a port delivers it. Others, such as system exclusive, give `None`.
    pub fn parse(bytes: &[u8]) -> Option<Self> {
        let (&status, data) = bytes.split_first()?;
        let channel = status & 0x0f;
        let byte = |index: usize| data.get(index).copied().filter(|&byte| byte < 0x80);
        let wide = || Some(u16::from(byte(0)?) | u16::from(byte(1)?) << 7);
        Some(match status {
            0x90..=0x9f if byte(1)? > 0 => {
                Self::NoteOn { channel, key: byte(0)?, velocity: byte(1)? }
            }
            0x80..=0x9f => Self::NoteOff { channel, key: byte(0)?, velocity: byte(1)? },
            0xa0..=0xaf => Self::KeyPressure { channel, key: byte(0)?, pressure: byte(1)? },
            0xb0..=0xbf => Self::Control { channel, controller: byte(0)?, value: byte(1)? },
            0xc0..=0xcf => Self::Program { channel, program: byte(0)? },
            0xd0..=0xdf => Self::ChannelPressure { channel, pressure: byte(0)? },
            0xe0..=0xef => Self::PitchBend { channel, bend: wide()? as i16 - 8192 },
            0xf2 => Self::SongPosition(wide()?),
            0xf8 => Self::Clock,
            0xfa => Self::Start,
            0xfb => Self::Continue,
            0xfc => Self::Stop,
            0xff => Self::Reset,
            _ => return None,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::Midi;

    #[test]
    fn each_status_byte_gives_its_message() {
        let cases: [(&[u8], _); 13] = [
            (&[0x93, 60, 100], Midi::NoteOn { channel: 3, key: 60, velocity: 100 }),
            (&[0x93, 60, 0], Midi::NoteOff { channel: 3, key: 60, velocity: 0 }),
            (&[0x8f, 60, 9], Midi::NoteOff { channel: 15, key: 60, velocity: 9 }),
            (&[0xa0, 60, 9], Midi::KeyPressure { channel: 0, key: 60, pressure: 9 }),
            (&[0xb1, 64, 127], Midi::Control { channel: 1, controller: 64, value: 127 }),
            (&[0xc2, 5], Midi::Program { channel: 2, program: 5 }),
            (&[0xd2, 5], Midi::ChannelPressure { channel: 2, pressure: 5 }),
            (&[0xe0, 1, 64], Midi::PitchBend { channel: 0, bend: 1 }),
            (&[0xf2, 2, 1], Midi::SongPosition(130)),
            (&[0xf8], Midi::Clock),
            (&[0xfa], Midi::Start),
            (&[0xfb], Midi::Continue),
            (&[0xfc], Midi::Stop),
        ];
        for (bytes, message) in cases {
            assert_eq!(Midi::parse(bytes), Some(message));
        }
    }

    #[test]
    fn short_or_foreign_bytes_give_nothing() {
        for bytes in [&[][..], &[0x90, 60], &[0x90, 200, 1], &[0xf0, 1, 0xf7], &[60, 100]] {
            assert_eq!(Midi::parse(bytes), None);
        }
    }
}
