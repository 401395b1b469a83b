"""marimo's own reactive kernel, as its editor runs it, but with no web server and no tables to draw."""

import asyncio
import queue
import time

import duckdb
from calls import answer_calls
from marimo._ast.app_config import _AppConfig
from marimo._config.manager import get_default_config_manager
from marimo._messaging.types import KernelStreams, NoopStream
from marimo._runtime.commands import AppMetadata, ExecuteCellCommand
from marimo._runtime.kernel_lifecycle import KernelArgs, create_kernel
from marimo._session.model import SessionMode

loop = asyncio.new_event_loop()
kernel, _context = create_kernel(
    KernelArgs(
        streams=KernelStreams(stream=NoopStream(), stdout=None, stderr=None, stdin=None),
        debugger=None,
        configs={},
        app_metadata=AppMetadata(query_params={}, cli_args={}, app_config=_AppConfig()),
        user_config=get_default_config_manager(current_path=None).get_config(),
        mode=SessionMode.EDIT,
        control_queue=queue.Queue(),
        set_ui_element_queue=queue.Queue(),
        virtual_file_storage=None,
    )
)
loop.run_until_complete(kernel.run([ExecuteCellCommand(cell_id="mo", code="import marimo as mo")]))

names: set[str] = set()
stale: set[str] = set()


def run(queries: list[dict[str, str]]) -> float:
    """Sets the code of SQL cells, and gives the time that marimo takes to run them and their descendants."""
    cells = [
        ExecuteCellCommand(cell_id=query["name"], code=f'{query["name"]} = mo.sql("""{query["code"]}""", output=False)')
        for query in queries
    ]
    names.update(query["name"] for query in queries)
    started = time.perf_counter()
    loop.run_until_complete(kernel.run(cells))
    elapsed = time.perf_counter() - started
    if failed := names - kernel.globals.keys():
        raise RuntimeError(f"These cells failed: {sorted(failed)}")
    for cell in cells:
        stale.update({cell.cell_id}, kernel.graph.descendants(cell.cell_id))
    return elapsed * 1000


def fingerprints(query: str) -> dict[str, str]:
    """Of the cells that have run since the last call. The query reads the table `frame`."""
    found = {}
    with duckdb.connect() as connection:
        while stale:
            name = stale.pop()
            found[name] = connection.register("frame", kernel.globals[name]).sql(query).fetchall()[0][0]
    return found


answer_calls(run, fingerprints)
