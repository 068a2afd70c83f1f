use std::fs::File;
use std::io::ErrorKind;
use std::path::Path;

use symphonia::core::errors::Error;
use symphonia::core::formats::TrackType;
use symphonia::core::io::MediaSourceStream;

use crate::{Clip, FileError, LONGEST_SECONDS, SAMPLE_RATES_HZ};

pub struct Loaded {
    pub clip: Clip,
    /// What had to be changed or left out, each to follow the file's name.
    pub notices: Vec<String>,
}

/// Reads an audio file, whose kind is told by its content.
pub fn read(path: &Path) -> Result<Loaded, FileError> {
    decode(path).map_err(|problem| FileError { path: path.to_owned(), problem })
}

fn decode(path: &Path) -> Result<Loaded, String> {
    if path.is_dir() {
        return Err("is a folder, not an audio file".into());
    }
    let file = File::open(path).map_err(|error| format!("cannot be opened: {error}"))?;
    if file.metadata().is_ok_and(|metadata| metadata.is_file() && metadata.len() == 0) {
        return Err("is empty".into());
    }
    let stream = MediaSourceStream::new(Box::new(file), Default::default());
    let mut format = symphonia::default::get_probe()
        .probe(&Default::default(), stream, Default::default(), Default::default())
        .map_err(|error| format!("is not WAV, AIFF, FLAC, MP3 or Ogg Vorbis audio that Betwixt can read ({error})"))?;
    let track = format.default_track(TrackType::Audio).ok_or("holds no audio")?;
    let (track_id, promised_samples) = (track.id, track.num_frames);
    let codec = track.codec_params.as_ref().and_then(|codec| codec.audio()).ok_or("holds no audio")?;
    let sample_rate_hz = codec.sample_rate.unwrap_or(0);
    if !SAMPLE_RATES_HZ.contains(&sample_rate_hz) {
        let (lowest, highest) = SAMPLE_RATES_HZ.into_inner();
        return Err(format!("has a sample rate of {sample_rate_hz} Hz; Betwixt takes {lowest} to {highest} Hz"));
    }
    let mut decoder = symphonia::default::get_codecs()
        .make_audio_decoder(codec, &Default::default())
        .map_err(|error| format!("uses a codec that Betwixt cannot decode ({error})"))?;

    let mut clip = Clip { sample_rate_hz, channels: Vec::new() };
    let (mut planes, mut damaged) = (Vec::<Vec<f32>>::new(), false);
    loop {
        let packet = match format.next_packet() {
            Ok(Some(packet)) if packet.track_id != track_id => continue,
            Ok(Some(packet)) => packet,
            Ok(None) => break,
            Err(Error::IoError(error)) if error.kind() == ErrorKind::UnexpectedEof => break,
            Err(error) => return Err(format!("cannot be read to its end ({error})")),
        };
        match decoder.decode(&packet) {
            Ok(audio) => audio.copy_to_vecs_planar(&mut planes),
            Err(_) => {
                damaged = true;
                continue;
            }
        }
        append(&mut clip, &planes)?;
        if clip.len() > (LONGEST_SECONDS * sample_rate_hz) as usize {
            let minutes = LONGEST_SECONDS / 60;
            return Err(format!("is longer than {minutes} min, the most that a clip can be. Trim it first."));
        }
    }
    if clip.is_empty() {
        return Err("holds no audio".into());
    }

    let mut notices = Vec::new();
    if damaged || promised_samples.is_some_and(|promised| promised > clip.len() as u64) {
        notices.push("is damaged or cut short; what could be read is used".into());
    }
    if planes.len() > 2 {
        notices.push(format!("has {} channels, which are mixed down to mono", planes.len()));
    }
    if clip.channels.iter().flatten().any(|sample| !sample.is_finite()) {
        clip.channels.iter_mut().flatten().filter(|sample| !sample.is_finite()).for_each(|sample| *sample = 0.0);
        notices.push("has samples that are not numbers, which are silenced".into());
    }
    Ok(Loaded { clip, notices })
}

fn append(clip: &mut Clip, planes: &[Vec<f32>]) -> Result<(), String> {
    let channels = if planes.len() > 2 { 1 } else { planes.len() };
    if !clip.is_empty() && clip.channels.len() != channels {
        return Err("changes its number of channels part-way".into());
    }
    clip.channels.resize(channels, Vec::new());
    if planes.len() > 2 {
        let mean = |at: usize| planes.iter().map(|plane| plane[at]).sum::<f32>() / planes.len() as f32;
        clip.channels[0].extend((0..planes[0].len()).map(mean));
    } else {
        clip.channels.iter_mut().zip(planes).for_each(|(channel, plane)| channel.extend(plane));
    }
    Ok(())
}
