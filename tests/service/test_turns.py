import threading

import pytest

from refugia.service import turns as module
from refugia.service.ring import Ring
from refugia.service.turns import Busy, Turns
from tests.service.probes import until


def test_one_visitor_cannot_fill_a_lane():
    turns = Turns(8)
    greedy = [turns.admit("greedy", "long") for _ in range(4)]
    with pytest.raises(Busy):
        turns.admit("greedy", "long")
    for name in "abcd":
        turns.admit(name, "long")
    with pytest.raises(Busy):
        turns.admit("e", "long")
    assert turns.admit("e", "quick").lane == "quick"
    turns.leave(greedy[0])
    assert turns.admit("e", "long").visitor == "e"


def test_quick_requests_go_first_and_slow_work_goes_round_the_visitors(monkeypatch):
    monkeypatch.setattr(module, "PROMPT", 1e9)
    monkeypatch.setattr(module, "_SLOW_SHARE", 0.0)
    turns, order = Turns(20), []
    turns.take(first := turns.admit("first", "quick"))

    def work(ticket):
        turns.take(ticket)
        order.append(ticket.visitor)
        turns.leave(ticket)

    for name in ["greedy", "greedy", "greedy", "modest", "slider 1", "slider 2"]:
        ticket = turns.admit(name, "quick" if name.startswith("slider") else "long")
        threading.Thread(target=work, args=(ticket,)).start()
        until(lambda ticket=ticket: ticket.queued_at)
    monkeypatch.setattr(module, "_PATIENCE", 1e3)
    turns.leave(first)
    until(lambda: len(order) == 6)
    assert order == ["slider 1", "slider 2", "greedy", "modest", "greedy", "greedy"]


def test_work_that_reaches_no_checkpoint_holds_nobody_up():
    turns = Turns(4)
    turns.take(turns.admit("stuck", "long"))
    waiter = threading.Thread(target=turns.take, args=(turns.admit("slider", "quick"),), daemon=True)
    waiter.start()
    waiter.join(60)
    assert not waiter.is_alive()


def test_the_ring_keeps_the_newest_and_never_gives_other_bytes():
    ring = Ring(1000)
    entries = {bytes([i]) * 16: bytes([i]) * (37 * i % 300 + 1) for i in range(1, 200)}
    for key, data in entries.items():
        ring.put(key, data)
        assert ring.get(key) == data
        assert all(ring.get(other) in (None, content) for other, content in entries.items())
    assert 0 < sum(len(ring.get(key) or b"") for key in entries) <= 1000
