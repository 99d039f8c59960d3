"""The kernels that count a list design's updates, against plain loops."""

from collections import Counter
from itertools import chain, groupby, pairwise

import numpy as np
import pytest
import torch

from emu.accelerators.rpbfs.edram import Edram
from emu.kernels.runtime import Runtime
from emu.kernels.traffic import Mail, Updates

IDS = 40


@pytest.fixture(params=[("cpu", None), ("reference", None), ("reference", 3)], ids=str)
def runtime(request):
    """With three bytes of memory, the reference takes three runs, or one beat, at a time."""
    return Runtime(torch.device("cpu"), *request.param, threads=1)


def random_runs(random, units):
    """(sender, ids), some of them empty, and a fifth of the ids dropped."""
    senders = random.integers(units, size=random.integers(30)).tolist()
    ids = (random.integers(-IDS // 4, IDS, size=random.integers(9)) for _ in senders)
    return [(sender, own.clip(-1).tolist()) for sender, own in zip(senders, ids, strict=True)]


def in_batches(runs):
    for begin, end in pairwise([0, 0, len(runs) // 3, len(runs)]):
        senders, lists = [s for s, _ in runs[begin:end]], [ids for _, ids in runs[begin:end]]
        parts = np.cumsum([0, *map(len, lists)]), senders, [*chain(*lists)]
        yield Updates(*(np.array(part, np.int64) for part in parts))


@pytest.mark.parametrize(("banks", "edram_banks"), [(1, 4), (2, 1), (3, 3), (7, 4), (7, 256)])
@pytest.mark.parametrize("shift", [0, 3])
def test_edram_conflicts_equal_a_plain_loop(runtime, banks, edram_banks, shift):
    """Some banks make more updates than they have room for."""
    random = np.random.default_rng(banks)
    room = random.integers(40, size=banks)
    edram, met_in_all = Edram(room, edram_banks, shift), 0
    for _ in range(12):
        runs, goals = random_runs(random, banks), [[] for _ in range(banks)]
        for bank, ids in runs:
            words = (id >> shift for id in ids if id >= 0)
            goals[bank] += [word % edram_banks for word, _ in groupby(words)]
        turns, met = [len(own) for own in goals], 0
        for beat in range(max(turns)):
            asking = [bank for bank in range(banks) if beat < min(len(goals[bank]), room[bank])]
            queues = Counter(goals[bank][beat] for bank in asking)
            met += len(asking) - len(queues)
            for bank in asking:
                turns[bank] += max(queues.values()) - 1

        for updates in in_batches(runs):
            edram.update(updates, runtime)
        total, conflicts, taken = edram.settle()
        assert (total, conflicts, taken.tolist()) == (sum(map(len, goals)), met, turns)
        met_in_all += met
    assert (met_in_all > 0) == (banks > 1)


@pytest.mark.parametrize("cubes", [1, 3, 256])
@pytest.mark.parametrize("batching", [False, True])
def test_messages_equal_a_plain_loop(runtime, cubes, batching):
    random = np.random.default_rng(cubes)
    cube_of = random.integers(cubes, size=IDS)
    mail = Mail(batching, np.append(cubes, cube_of), np.zeros((cubes, cubes), np.int64))
    expected = mail.sent.copy()
    for level in range(8):
        runs, named = sorted(random_runs(random, cubes)), set()
        for sender, id in ((sender, id) for sender, ids in runs for id in ids if id >= 0):
            is_merged = batching and cube_of[id] != sender and (sender, id) in named
            expected[sender, cube_of[id]] += not is_merged
            named.add((sender, id))
        for updates in in_batches(runs):
            runtime.kernel("messages")(updates, mail, level * cubes + 1, runtime)
        np.testing.assert_array_equal(mail.sent, expected)
    assert expected.any()
