"""Checks, for the interpreter's process, of what stays on the host."""

from unittest import mock

from tests.kernels.gpu import checks


def card_takes(fewest_items):
    return mock.patch("emu.kernels.runtime.FEWEST_ITEMS_FOR_A_CARD", fewest_items)


def on_card_from(fewest_items, *case):
    with card_takes(fewest_items):
        return checks.on_modelled_card(*case)


def in_windows(device, *case):
    with mock.patch("emu.accelerators.tcim.engine._WINDOWS", 3):
        return checks.equals_reference_in_warps(device, *case)
