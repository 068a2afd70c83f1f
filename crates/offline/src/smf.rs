//! The bytes of a standard MIDI file, as events in order of time.
//!
//! It takes what players take, beyond the specification: running status that goes on after a lyric or a system message,
//! several tracks in a file of type 0, and anything after the last track. The `midly` crate either refuses such files or
//! drops the rest of the track without a word.

const HEADER: &[u8] = b"MThd";
const TRACK: &[u8] = b"MTrk";
/// A file of this type has its tracks one after the other.
const SEQUENTIAL: u16 = 2;
const END_OF_TRACK: u8 = 0x2f;
const TEMPO: u8 = 0x51;
/// Until the file gives a tempo.
const USUAL_BEAT_SECONDS: f64 = 0.5;

#[derive(Debug, PartialEq, thiserror::Error)]
pub enum SmfError {
    #[error("is not a standard MIDI file")]
    OtherFormat,
    #[error("is a damaged MIDI file (it is cut short)")]
    CutShort,
    #[error("is a damaged MIDI file (its header gives no ticks)")]
    NoTicks,
    #[error("is a damaged MIDI file (a track holds something that is no message)")]
    NoMessage,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Event<'a> {
    /// The status byte, and the data. A message with one byte of data has 0 as its second.
    Channel(u8, [u8; 2]),
    SystemExclusive(&'a [u8]),
    BeatSeconds(f64),
    /// It only takes time.
    Other,
}

#[derive(Clone, Copy)]
enum Ticks {
    PerBeat(f64),
    PerSecond(f64),
}

/// What is left to read.
struct Bytes<'a>(&'a [u8]);

/// Of all tracks, each with its time in seconds.
pub fn events_in(file: &[u8]) -> Result<Vec<(f64, Event<'_>)>, SmfError> {
    let mut bytes = Bytes(unwrapped(file)?);
    let mut header = Bytes(bytes.chunk()?.1);
    let kind = header.word()?;
    let track_count = usize::from(header.word()?);
    let ticks = Ticks::of(header.word()?)?;
    let mut events = Vec::new();
    let mut tracks = 0;
    let mut tick = 0;
    while tracks < track_count || bytes.0.starts_with(TRACK) {
        let (name, body) = bytes.chunk()?;
        if name == TRACK {
            tick = read_track(Bytes(body), if kind == SEQUENTIAL { tick } else { 0 }, &mut events)?;
            tracks += 1;
        }
    }
    events.sort_by_key(|&(tick, _)| tick);
    Ok(in_seconds(events, ticks))
}

/// From its header on. Windows keeps some MIDI files inside a RIFF file.
fn unwrapped(file: &[u8]) -> Result<&[u8], SmfError> {
    let is_riff = file.get(8..12) == Some(b"RMID");
    match file.windows(HEADER.len()).position(|name| name == HEADER) {
        Some(start) if start == 0 || is_riff => Ok(&file[start..]),
        _ => Err(SmfError::OtherFormat),
    }
}

/// Returns the tick at which it ends.
fn read_track<'a>(mut bytes: Bytes<'a>, mut tick: u64, events: &mut Vec<(u64, Event<'a>)>) -> Result<u64, SmfError> {
    let mut running_status = None;
    while !bytes.0.is_empty() {
        tick += bytes.number()? as u64;
        let first = *bytes.0.first().ok_or(SmfError::CutShort)?;
        let status = if first < 0x80 { running_status.ok_or(SmfError::NoMessage)? } else { bytes.byte()? };
        let event = match status {
            ..0xf0 => {
                running_status = Some(status);
                bytes.channel_message(status)?
            }
            0xff => match (bytes.byte()?, bytes.counted()?) {
                (END_OF_TRACK, _) => {
                    bytes.0 = &[];
                    Event::Other
                }
                (TEMPO, &[high, middle, low]) => {
                    Event::BeatSeconds(f64::from(u32::from_be_bytes([0, high, middle, low])) / 1e6)
                }
                _ => Event::Other,
            },
            _ => bytes.system_message(status)?,
        };
        events.push((tick, event));
    }
    Ok(tick)
}

fn in_seconds(events: Vec<(u64, Event<'_>)>, ticks: Ticks) -> Vec<(f64, Event<'_>)> {
    let mut tick_seconds = ticks.seconds(USUAL_BEAT_SECONDS);
    let mut seconds = 0.0;
    let mut last_tick = 0;
    let mut timed = Vec::with_capacity(events.len());
    for (tick, event) in events {
        seconds += (tick - last_tick) as f64 * tick_seconds;
        last_tick = tick;
        if let Event::BeatSeconds(beat_seconds) = event {
            tick_seconds = ticks.seconds(beat_seconds);
        }
        timed.push((seconds, event));
    }
    timed
}

impl Ticks {
    fn of(division: u16) -> Result<Self, SmfError> {
        let [negated_frames, per_frame] = division.to_be_bytes();
        let ticks = match negated_frames.cast_signed() {
            0.. => Self::PerBeat(f64::from(division)),
            // This is drop-frame time code.
            -29 => Self::PerSecond(30.0 / 1.001 * f64::from(per_frame)),
            negated => Self::PerSecond(-f64::from(negated) * f64::from(per_frame)),
        };
        if ticks.seconds(USUAL_BEAT_SECONDS).is_finite() { Ok(ticks) } else { Err(SmfError::NoTicks) }
    }

    fn seconds(self, beat_seconds: f64) -> f64 {
        match self {
            Self::PerBeat(ticks) => beat_seconds / ticks,
            Self::PerSecond(ticks) => 1.0 / ticks,
        }
    }
}

impl<'a> Bytes<'a> {
    fn take(&mut self, count: usize) -> Result<&'a [u8], SmfError> {
        self.0.split_off(..count).ok_or(SmfError::CutShort)
    }

    fn byte(&mut self) -> Result<u8, SmfError> {
        Ok(self.take(1)?[0])
    }

    fn word(&mut self) -> Result<u16, SmfError> {
        Ok(u16::from_be_bytes([self.byte()?, self.byte()?]))
    }

    /// Up to four bytes of seven bits each, of which all but the last have their top bit set.
    fn number(&mut self) -> Result<usize, SmfError> {
        let mut number = 0;
        for _ in 0..4 {
            let byte = self.byte()?;
            number = number << 7 | usize::from(byte & 0x7f);
            if byte < 0x80 {
                return Ok(number);
            }
        }
        Err(SmfError::NoMessage)
    }

    /// As many bytes as the number before them says.
    fn counted(&mut self) -> Result<&'a [u8], SmfError> {
        let count = self.number()?;
        self.take(count)
    }

    /// Its name and its body.
    fn chunk(&mut self) -> Result<(&'a [u8], &'a [u8]), SmfError> {
        let name = self.take(4)?;
        let length = usize::from(self.word()?) << 16 | usize::from(self.word()?);
        Ok((name, self.take(length)?))
    }

    fn channel_message(&mut self, status: u8) -> Result<Event<'a>, SmfError> {
        let has_one_byte = matches!(status & 0xf0, 0xc0 | 0xd0);
        let data = [self.byte()?, if has_one_byte { 0 } else { self.byte()? }];
        if data.iter().any(|&byte| byte >= 0x80) {
            return Err(SmfError::NoMessage);
        }
        Ok(Event::Channel(status, data))
    }

    fn system_message(&mut self, status: u8) -> Result<Event<'a>, SmfError> {
        let data_bytes = match status {
            0xf0 => return Ok(Event::SystemExclusive(self.counted()?)),
            0xf7 => self.number()?,
            0xf2 => 2,
            0xf1 | 0xf3 => 1,
            _ => 0,
        };
        self.take(data_bytes)?;
        Ok(Event::Other)
    }
}
