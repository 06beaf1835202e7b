"""Calls whose closing characters are not the end of sequence (ITU-R M.493 annex 1, section 9)."""

import json

import numpy as np
import pytest

from measurements.analysis import analyse
from measurements.analysis.dsc.receiver import analyse_receiver
from measurements.analysis.dsc.symbols import CHARACTERS, slots
from measurements.commands.analyse import main
from measurements.readers import Hints
from measurements.simulation import dsc
from measurements.simulation.files import write_wav
from tests.analysis.test_dsc import CALL
from tests.analysis.timer_beacon import as_audio

RATE_HZ = 12_000


def audio(characters, *, noise=0.02, seed=0, after_s=0.3):
    """VHF tones: a 1 is 1300 Hz and a 0 is 2100 Hz."""
    bits = np.concatenate([np.resize([-1.0, 1.0], 20), CHARACTERS[characters].ravel()])
    tone = 0.4 * np.sin(2 * np.pi * np.cumsum(np.repeat(1700 - 400 * bits, 10)) / RATE_HZ)
    tone = np.pad(tone, (3600, round(after_s * RATE_HZ)))
    return as_audio(tone + np.random.default_rng(seed).normal(0, noise, len(tone)), RATE_HZ)


def closed_with(first, second, call=CALL):
    characters = slots(call)
    characters[-4], characters[-2] = first, second
    return characters


def calls(recording):
    return analyse("dsc", [recording]).records["calls"]


def test_the_recorded_call_is_listed_with_its_fault(samples, capsys):
    folder, name = samples / "data/more-recordings", "dsc_vhf_audio_bad_closing_eos.wav"
    (known,) = (one for one in json.loads((folder / "expected.json").read_text()) if one["file"] == name)
    main(["dsc", "--json", str(folder / name)])
    (call,) = json.loads(capsys.readouterr().out)["calls"]
    assert ([call["symbols"]], call["ecc_ok"]) == (known["expected"]["calls"], True)
    assert call["faults"] == ["The two closing characters are 0 and 0, not the end of sequence (117)."]
    main(["dsc", str(folder / name)])
    assert "WRONG" in capsys.readouterr().out


@pytest.mark.parametrize("closing", [(0, 0), (126, 126), (117, 0), (10, 117), (127, 127), (122, 122)])
@pytest.mark.parametrize("check_error", [0, 5])
def test_other_closing_characters_are_a_fault_apart_from_the_error_check(closing, check_error):
    sent = [*CALL[:-1], CALL[-1] ^ check_error]
    (call,) = calls(audio(closed_with(*closing, sent)))
    assert (call["symbols"], call["ecc_ok"], len(call["faults"])) == (sent, not check_error, 1)


def test_an_end_of_sequence_that_is_none():
    sent = [*CALL[:-2], 0, CALL[-1] ^ 117]
    (call,) = calls(audio(slots(sent)))
    assert (call["symbols"], call["faults"]) == (sent, ["The end of sequence is 0, not 117, 122 or 127."])


def test_a_transmitter_that_stops_early_is_at_fault_and_a_capture_that_does_is_not():
    assert calls(audio(slots(CALL)[:-4]))[0]["faults"]
    assert calls(audio(slots(CALL)[:-4], after_s=0))[0]["faults"] == []


def test_noise_is_no_fault_and_no_call():
    found = [call for seed in range(25) for call in calls(audio(slots(CALL), noise=0.33, seed=seed))]
    assert len(found) == 25 and not any(call["faults"] for call in found)
    assert not [call for seed in range(25) for call in calls(audio(slots(CALL)[:16], noise=0.2, seed=seed))]


def test_it_does_not_count_as_a_call_received_without_error(tmp_path):
    sent = dsc.write_sent_list(dsc.standard_signal("VHF", 1), tmp_path / "sent.txt")
    write_wav(audio(closed_with(0, 0)), tmp_path / "heard.wav")
    rate = analyse_receiver([sent, tmp_path / "heard.wav"], Hints()).quantities["symbol_error_rate"]
    assert (rate.errors, rate.count) == (1, 22)
