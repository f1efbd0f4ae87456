"""The trace, read with the schema that the `perfetto` package ships."""

import json
from collections import Counter, defaultdict

import pytest
from perfetto.protos.perfetto.trace.perfetto_trace_pb2 import Trace, TrackEvent


def read(folder, command):
    """By the name of its track: each slice or instant, as start, end, name and annotations."""
    folder.run(f"{command} --perfetto out.pftrace")
    data = (folder.path / "out.pftrace").read_bytes()
    trace = Trace.FromString(data)
    trace.DiscardUnknownFields()
    assert trace.ByteSize() == len(data), "a field is not in the schema"
    assert all(packet.trusted_packet_sequence_id for packet in trace.packet)
    tracks = [packet.track_descriptor for packet in trace.packet if packet.HasField("track_descriptor")]
    names = {track.uuid: track.name for track in tracks}
    assert len(names) == len(tracks)
    assert all(track.parent_uuid in names for track in tracks[1:])
    assert all(track.sibling_merge_behavior == track.SIBLING_MERGE_BEHAVIOR_NONE for track in tracks)
    assert tracks[0].child_ordering == tracks[0].EXPLICIT

    found, begun = defaultdict(list), {}
    events = (packet for packet in trace.packet if packet.HasField("track_event"))
    for packet in sorted(events, key=lambda packet: packet.timestamp):
        event, track = packet.track_event, names[packet.track_event.track_uuid]
        details = {detail.name: detail.uint_value for detail in event.debug_annotations}
        if event.type == TrackEvent.TYPE_SLICE_BEGIN:
            assert track not in begun, "slices overlap"
            begun[track] = (packet.timestamp, event.name, details)
        elif event.type == TrackEvent.TYPE_SLICE_END:
            start, name, details = begun.pop(track)
            found[track].append((start, packet.timestamp, name, details))
        else:
            assert event.type == TrackEvent.TYPE_INSTANT
            found[track].append((packet.timestamp, packet.timestamp, event.name, details))
    assert not begun
    return found


def test_the_counterexample(folder):
    tracks = read(folder, "simulate examples/wcrt.toml --scenario examples/wcrt.csv --rem-jobs wcrt")
    assert [item[:3] for item in tracks["CPU 0"]][:5] == [
        (0, 1, "t1"),
        (1, 3, "t1 (overrun)"),
        (3, 4, "t4 (rem-job)"),
        (4, 5, "t2"),
        (5, 8, "t4 (rem-job)"),
    ]
    assert (5, 8, "stand-in", {}) in tracks["t2"]
    assert (12, 12, "deadline miss", {"job": 0, "deadline_ticks": 12, "execution_ticks": 4}) in tracks["t3"]


@pytest.mark.parametrize(
    "protocol", ["--rem-jobs drop", "--rem-jobs slack --resume chain", "--rem-jobs wcet"]
)
def test_a_long_run_agrees_with_the_report(folder, protocol):
    command = f"simulate examples/avionics.toml --until 10s {protocol}"
    report, tracks = json.loads(folder.run(f"{command} --json --jobs")), read(folder, command)
    changes = [
        (change["time"] * 1000, ["LO", "HI"][change["level"] - 1]) for change in report["mode_changes"]
    ]
    assert [(start, name) for start, _, name, _ in tracks["mode"]] == [(0, "LO"), *changes]
    assert tracks["resume cursor"]

    executed, needed, last_end = Counter(), {}, {}
    for task in {job["task"] for job in report["jobs"]}:
        for start, end, name, details in tracks[task]:
            if name == "release":
                needed[task, details["job"]] = details["execution_ticks"] * 1000
            elif "processor" in details:
                executed[task, details["job"]] += end - start
                last_end[task, details["job"]] = end
    assert len(needed) == report["released"]
    assert executed.total() == sum(end - start for cpu in "01" for start, end, _, _ in tracks[f"CPU {cpu}"])
    numbers = Counter()
    for job in report["jobs"]:
        key = (job["task"], numbers[job["task"]])
        numbers[job["task"]] += 1
        if job["outcome"] == "completed":
            assert (executed[key], last_end[key]) == (needed[key], job["finish"] * 1000)


def test_each_cluster_has_its_own_tracks(folder):
    command = "simulate examples/pinned.toml --until 2s --overrun-probability 0.2"
    report, tracks = json.loads(folder.run(f"{command} --json")), read(folder, command)
    for cluster, name in enumerate(["CPU 0", "CPUs 1-2"]):
        times = [change["time"] * 10**6 for change in report["mode_changes"] if change["cluster"] == cluster]
        assert times and [item[0] for item in tracks[f"mode on {name}"]] == [0, *times]
    assert {item[2] for item in tracks["resume cursor on CPUs 1-2"]} == {"radar", "plan"}
    assert {item[2].split()[0] for item in tracks["CPU 0"]} == {"brake", "steer", "diagnose"}


def test_sections_and_spinning_are_slices(folder):
    tracks = read(folder, "simulate examples/locks.toml --scenario examples/locks.csv")

    def slices(track):
        return [(start // 10**6, end // 10**6, name) for start, end, name, _ in tracks[track]]

    assert slices("logger: locks") == [(1, 9, "state")]
    assert slices("estimator: locks") == [(9, 10, "state"), (12, 13, "bus")]
    assert (10, 12, "spinning") in slices("estimator") and (10, 12, "estimator (spinning)") in slices("CPU 0")
    assert tracks["wheel_speed"][0][3]["arrival_ticks"] == 0 < tracks["wheel_speed"][0][0]
