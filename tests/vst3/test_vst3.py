"""The built VST3 bundle, in DawDreamer with a sidechain, and in pedalboard without."""

import json
import os
import re
import time
from pathlib import Path

import dawdreamer
import numpy as np
import pedalboard
import pytest
import soundfile

ROOT = Path(__file__).parents[2]
BUNDLE = Path(os.environ.get("BETWIXT_BUNDLES", ROOT / "target/bundled")) / "Betwixt.vst3"
# DawDreamer opens a window to load a state if it finds a screen, and dies on one that has no window manager.
os.environ["DISPLAY"] = "none"


def sounds(rate, seconds):
    """Piano and drums, each with a gap. They are not resampled: at other rates they only sound higher."""
    for name, gap in (("piano", (0.3, 0.6)), ("drums", (0.5, 0.8))):
        samples = soundfile.read(ROOT / f"assets/sounds/{name}.flac", dtype="float32", always_2d=True)[0].T
        sound = np.stack([np.resize(samples[channel], int(rate * seconds)) for channel in (0, -1)])
        sound[:, int(gap[0] * rate * seconds) : int(gap[1] * rate * seconds)] = 0
        yield sound


class Project:
    def __init__(self, rate=48_000, block=512, state=None):
        self.rate, self.engine = rate, dawdreamer.RenderEngine(rate, block)
        self.plugin = self.engine.make_plugin_processor("betwixt", str(BUNDLE))
        self.indices = {entry["name"]: entry["index"] for entry in self.plugin.get_parameters_description()}
        if state:
            self.plugin.load_state(str(state))

    def set(self, name, value):
        """A number, or one for each sample."""
        if np.ndim(value):
            self.plugin.set_automation(self.indices[name], value.astype("float32"))
        else:
            self.plugin.set_parameter(self.indices[name], value)
        return self

    def bounce(self, a, b):
        """The output, lined up with the input by the latency that the plugin reports."""
        tracks = [self.engine.make_playback_processor(name, sound) for name, sound in (("a", a), ("b", b))]
        self.engine.load_graph([(tracks[0], []), (tracks[1], []), (self.plugin, ["a", "b"])])
        self.engine.render(a.shape[1] / self.rate + 0.25)
        return self.engine.get_audio()[:, self.plugin.get_latency_samples() :][:, : a.shape[1]]

    def save_when_learned(self, path):
        for _ in range(1200):
            self.plugin.save_state(str(path))
            if all(curves["diffusion"] for curves in stored_curves(path).values() or [{"diffusion": None}]):
                return path
            time.sleep(0.5)
        raise TimeoutError("no Diffusion curve in ten minutes")


def stored_curves(path):
    """JUCE wraps a plugin's state in XML, in a base 64 of its own: least significant bits first."""
    size, text = re.search(rb"<IComponent>(\d+)\.([^<]*)<", path.read_bytes()).groups()
    digits = b".ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+"
    values = np.frombuffer(text.translate(bytes.maketrans(digits, bytes(range(64)))), np.uint8)
    bits = np.unpackbits(values[:, None], axis=1, count=6, bitorder="little")
    state = json.loads(np.packbits(bits, bitorder="little").tobytes()[: int(size)])
    return json.loads(state["fields"]["memory"])["curves"]


def residue_db(heard, expected):
    return 20 * np.log10(np.abs(heard - expected).max() / np.abs(expected).max() + 1e-12)


@pytest.fixture(scope="module")
def learned(tmp_path_factory):
    """A project that was bounced once, and its state when the plugin had learned from that."""
    project = Project()
    project.bounce(*sounds(48_000, 6))
    return project, project.save_when_learned(tmp_path_factory.mktemp("project") / "state")


def test_the_first_layout_is_stereo_with_a_sidechain():
    project = Project()  # DawDreamer's engine owns its plugins, and has to outlive them.
    assert (project.plugin.get_num_input_channels(), project.plugin.get_num_output_channels()) == (4, 2)


@pytest.mark.parametrize("rate", [44_100, 48_000, 96_000])
@pytest.mark.parametrize("end", [0, 1])
def test_the_ends_are_the_two_sounds_with_gaps_and_after_a_sweep(learned, rate, end):
    both = list(sounds(rate, 4))
    project = Project(rate, state=learned[1])
    assert residue_db(project.set("Morph", end).bounce(*both), both[end]) < -60
    swept = project.set("Morph", np.interp(np.arange(5 * rate), [0, 0.9 * rate], [1 - end, end])).bounce(*both)
    assert residue_db(swept[:, :rate], both[end][:, :rate]) > -20
    assert residue_db(swept[:, rate:], both[end][:, rate:]) < -60


def test_block_size_does_not_change_the_sound(learned):
    a, b = sounds(48_000, 1)
    expected, *others = (Project(block=block, state=learned[1]).bounce(a, b) for block in (512, 17, 2027))
    assert np.abs(expected).max() > 0.01
    assert all(np.array_equal(other, expected) for other in others)


@pytest.mark.parametrize(("name", "value"), [("Mix", 0), ("Bypass", 1)])
def test_mix_at_zero_and_bypass_give_the_input(name, value):
    a, b = sounds(48_000, 1)
    assert np.array_equal(Project().set(name, value).bounce(a, b), a)


def test_a_curve_is_learned_unasked_survives_reactivation_and_is_there_at_once_when_reopened(learned):
    a, b = sounds(48_000, 1)
    project, state = learned
    heard = project.bounce(a, b)
    assert residue_db(heard, Project().bounce(a, b)) > -30
    assert np.array_equal(project.bounce(a, b), heard)
    assert np.array_equal(Project(state=state).bounce(a, b), heard)


def test_a_silent_sidechain_leaves_the_track_audible():
    a, b = sounds(48_000, 1)
    assert 0.2 < np.std(Project().bounce(a, 0 * b)) / np.std(a) < 1


@pytest.mark.parametrize("end", [0, 1])
def test_live_mode_reports_its_latency_and_has_exact_ends(learned, end):
    both = list(sounds(48_000, 1))
    project = Project(state=learned[1]).set("Latency", 1).set("Morph", end)
    project.bounce(*both)
    assert residue_db(project.bounce(*both), both[end]) < -60
    assert project.plugin.get_latency_samples() <= 256


def test_one_instance_goes_between_mono_and_stereo_tracks_with_its_sidechain_deactivated(monkeypatch):
    # pedalboard takes a minute to study each parameter's range, among the 2080 by which VST3 passes on MIDI.
    monkeypatch.setattr(pedalboard.VST3Plugin, "__set_initial_parameter_values__", lambda *_: None)
    plugin, sound = pedalboard.load_plugin(str(BUNDLE)), next(sounds(48_000, 1))
    for track in (sound[:1], sound, sound[:1]):
        heard = plugin(track, 48_000)
        assert heard.shape == track.shape
        assert 0.2 < np.std(heard) / np.std(track) < 1


def test_keys_plays_its_factory_clips_at_the_pitch_of_a_note_and_then_falls_silent():
    engine = dawdreamer.RenderEngine(48_000, 512)
    keys = engine.make_plugin_processor("keys", str(BUNDLE.with_name("Betwixt Keys.vst3")))
    keys.add_midi_note(57, 100, 0.25, 1.25)
    engine.load_graph([(keys, [])])
    engine.render(2.5)
    heard = engine.get_audio()[0]
    power = np.abs(np.fft.rfft(heard[24_000:72_000] * np.hanning(48_000))) ** 2
    assert sum(power[hz - 8 : hz + 9].sum() for hz in range(220, 20_000, 220)) > 0.9 * power.sum()
    assert np.std(heard[24_000:72_000]) > 0.01
    assert not heard[:11_990].any()
    assert not heard[96_000:].any()
