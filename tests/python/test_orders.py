"""The operator's commands, on a Member that runs in a thread."""
import json
import socket
import threading

import pytest

import cbfnet
from cbfnet import Fleet


@pytest.fixture
def fleet():
    """Only robot a runs."""
    with socket.socket() as a, socket.socket() as b, socket.socket() as c:
        robots = []
        for k, port in enumerate([a, b, c]):
            port.bind(("127.0.0.1", 0))
            robots.append(Fleet.Robot("abc"[k], cbfnet.single_integrator(2, 1), 0.3, [1, 9 * k],
                                      address=f"tcp://127.0.0.1:{port.getsockname()[1]}"))
        a.close()
        done, member = threading.Event(), cbfnet.Member(Fleet(robots), "a")

        def stand():
            with member:
                while not done.is_set():
                    member.step([1, 0], [0, 0])

        thread = threading.Thread(target=stand)
        thread.start()
        yield Fleet(robots)
        done.set()
        thread.join()


def test_each_command_is_stored_when_it_returns(fleet, state_home):
    def stored():
        return json.loads(next(state_home.glob("cbfnet/*.json")).read_text())

    with pytest.raises(cbfnet.BadInput, match="is taken by robot 'a'"):
        cbfnet.place(fleet, "b", [1, 0.1], wait=1)
    assert cbfnet.place(fleet, "b", [-3, 2], wait=1) == {"a": ""}
    assert cbfnet.remove(fleet, silent=True, wait=1) == {"a": ""}
    _, b, c = stored()["roster"]["robots"]
    assert b["start"] == [-3, 2] and b["placed"] and not b["removed"] and c["removed"]
    assert cbfnet.stop(fleet) == cbfnet.resume(fleet, ids=["a"]) == {"a": ""}
    assert cbfnet.resume(fleet, ids=[]) == {}
    assert stored()["order"]["count"] == 1
    assert cbfnet.resume(fleet) == cbfnet.add(fleet, ["b"]) == {"a": ""}
    assert stored()["order"]["count"] == 2 and stored()["roster"]["robots"][1]["start"] == [1, 9]
