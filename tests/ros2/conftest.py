import pytest
import rclpy

from rig import Rig


@pytest.fixture(scope="module")
def ros():
    rclpy.init(args=[])
    yield
    rclpy.shutdown()


@pytest.fixture(autouse=True)
def own_state(tmp_path_factory, monkeypatch):
    """No test finds the stop or the alarm of another."""
    for variable in "XDG_STATE_HOME", "ROS_HOME":
        monkeypatch.setenv(variable, str(tmp_path_factory.mktemp("state")))


@pytest.fixture
def rig(ros, tmp_path):
    rig = Rig(tmp_path)
    yield rig
    rig.close()
