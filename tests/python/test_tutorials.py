import re
import shlex
import socket
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]


def free_address(_):
    with socket.create_server(("127.0.0.1", 0)) as free:
        return f"127.0.0.1:{free.getsockname()[1]}"


@pytest.mark.parametrize("page", ["README.md", "docs/tutorials/simulation.md", "docs/tutorials/controller.md"])
def test_a_page_runs_from_top_to_bottom(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = (ROOT / page).read_text("utf-8")
    blocks = re.findall(r"```python\n(.*?)```", text, re.DOTALL)
    assert blocks
    exec(re.sub(r"127\.0\.0\.1:\d+", free_address, "\n".join(blocks)), {})
    for command in re.findall(r"```sh\n(cbfnet run .*?)\n```", text):
        subprocess.run(shlex.split(command), check=True)
