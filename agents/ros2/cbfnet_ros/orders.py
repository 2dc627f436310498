"""The services that stop and resume the whole fleet."""

import os
import threading
from collections.abc import Callable

import cbfnet
from rclpy.callback_groups import MutuallyExclusiveCallbackGroup
from rclpy.node import Node
from rclpy.task import Future
from std_srvs.srv import Trigger

from .parameters import BadParameter, Parameters


class Orders:
    """An order may take 2 s, so it has a thread, and the robot goes on stepping. A stop never waits for a resume."""

    def __init__(self, node: Node, parameters: Parameters, fleet: cbfnet.Fleet, stop_here: Callable[[], None]) -> None:
        self._node, self._fleet, self._stop_here = node, fleet, stop_here
        key = parameters.text("operator_key_file", "", "the operator's key, in a fleet with keys")
        self._key = os.path.expanduser(key) or None
        self._may_order = bool(self._key) or not fleet.robots[0].public_key
        if self._key:
            try:
                open(self._key, "rb").close()
            except OSError as error:
                raise BadParameter("operator_key_file", error) from None
        self._threads: list[threading.Thread] = []
        node.create_service(Trigger, "~/stop", self._stop, callback_group=MutuallyExclusiveCallbackGroup())
        node.create_service(Trigger, "~/resume", self._resume, callback_group=MutuallyExclusiveCallbackGroup())

    def close(self) -> None:
        for thread in self._threads:
            thread.join()

    async def _stop(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        self._stop_here()
        if self._may_order:
            return await self._give(cbfnet.stop, response)
        response.success = True
        response.message = "This robot has stopped, and tells its peers. Without operator_key_file, none confirms."
        return response

    async def _resume(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        if self._may_order:
            return await self._give(cbfnet.resume, response)
        response.message = "The fleet has keys: set operator_key_file, or run `cbfnet resume` with the operator's key."
        return response

    async def _give(self, order: Callable[..., dict[str, str]], response: Trigger.Response) -> Trigger.Response:
        done = Future(executor=self._node.executor)

        def ask() -> None:
            try:
                troubles = order(self._fleet, self._key)
                lines = [f"Not confirmed by {robot}: {trouble}." for robot, trouble in troubles.items() if trouble]
                response.success = not lines
                response.message = " ".join([f"{len(troubles) - len(lines)} of {len(troubles)} confirmed.", *lines])
            except (cbfnet.BadInput, cbfnet.MachineFailure) as error:
                response.message = str(error)
            finally:
                done.set_result(None)

        self._threads = [thread for thread in self._threads if thread.is_alive()] + [threading.Thread(target=ask)]
        self._threads[-1].start()
        await done
        return response
