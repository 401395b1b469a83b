"""One run of a node's code, in a process of its own. It talks to the server over three sockets."""

import ast
import builtins
import io
import json
import linecache
import os
import re
import socket
import sys
import threading
import warnings
from collections.abc import Callable
from typing import BinaryIO, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from failures import FILE_NAME, BadParent, BadResult, NoSuchNode, describe_failure, find_limit
from figures import draw, find_figure
from reading import Origin, read_frame
from results import to_columns
from row_numbers import follow_row_numbers
from writing import write_columns

ABSENT = object()


class Connections(NamedTuple):
    control: socket.socket
    result: socket.socket


def connect(path: str) -> Connections:
    """The server tells the connections apart by their order. The supervisor's own streams are let go."""
    control, printed, result = (socket.socket(socket.AF_UNIX) for _ in range(3))
    for connection in (control, printed, result):
        connection.connect(path)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(printed.fileno(), 1)
    os.dup2(printed.fileno(), 2)
    sys.stdout = sys.stderr = open(1, "w", buffering=1, encoding="utf-8", errors="replace", closefd=False)
    printed.close()
    return Connections(control, result)


class Parents(dict):
    """Stands in for the builtins, which Python asks last, and so loads a parent when the code first touches it."""

    def __init__(self, ask: Callable[[dict], dict], names: list[str], present: list[str], module: dict) -> None:
        super().__init__(vars(builtins), pd=pd, np=np, read_node=self.read_node)
        self.ask, self.names, self.present, self.module = ask, set(names), set(present), module
        self.loaded: dict[str, object] = {}
        self.origins: list[Origin] = []
        self.lock = threading.Lock()
        for name in present:
            self.pop(name, None)
        # Names that a node could take, and whose use goes unseen because a builtin answers.
        self.unwatched = [name for name in names if name in self]

    def kept(self) -> int:
        return sum(origin.whole.values.get_total_buffer_size() for origin in self.origins if origin.whole)

    def load(self, name: str) -> object:
        with self.lock:
            if name.lower() not in self.loaded:
                answer = self.ask({"want": name})
                value = answer.get("value", ABSENT)
                if "path" in answer:
                    try:
                        value, origins = read_frame(answer["path"], name, answer["types"], answer["room"] - self.kept())
                    except Exception as error:
                        # A KeyError that left here would tell Python that there is no such name.
                        raise error if find_limit(error) else BadParent(name, error) from None
                    self.origins += origins
                self.loaded[name.lower()] = value
            return self.loaded[name.lower()]

    def __missing__(self, name: str) -> object:
        value = self.load(name) if name in self.names else ABSENT
        if value is ABSENT:
            raise KeyError(name)
        # pandas' `query` looks for `@name` among the globals, and `del` does too.
        self[name] = self.module[name] = value
        return value

    def read_node(self, name: str) -> object:
        """The node of this name, which need not be a Python identifier."""
        value = self.load(name)
        if value is ABSENT:
            raise NoSuchNode(name)
        return value


def evaluate(code: str, parents: Parents) -> object:
    linecache.cache[FILE_NAME] = (len(code), None, io.StringIO(code, newline=None).readlines(), FILE_NAME)
    tree = ast.parse(code, FILE_NAME)
    strings = (node.value for node in ast.walk(tree) if isinstance(node, ast.Constant) and isinstance(node.value, str))
    for name in parents.present.intersection(re.findall(r"@(\w+)", " ".join(strings))):
        parents.__missing__(name)

    last = tree.body.pop().value if tree.body and isinstance(tree.body[-1], ast.Expr) else None
    exec(compile(tree, FILE_NAME, "exec"), parents.module)
    if last is None:
        raise BadResult("The code must end with an expression, such as `df`, whose value is the node's result.")
    value = eval(compile(ast.Expression(last), FILE_NAME, "eval"), parents.module)
    if value is None and isinstance(last, ast.Call) and not find_figure(None):
        raise BadResult(f"The call on line {last.lineno} returns None. End with a DataFrame, a Series or a value.")
    return value


def send_value(value: object, parents: Parents, sink: BinaryIO) -> dict:
    if drawn := draw(value):
        sink.write(drawn[1])
        return {"figure": {"format": drawn[0], "builtins": parents.unwatched}}
    return {"result": {**write_columns(to_columns(value), parents.origins, sink), "builtins": parents.unwatched}}


def serve(connections: Connections) -> None:
    control = connections.control.makefile("rwb")

    def ask(message: dict) -> dict:
        control.write(json.dumps(message).encode() + b"\n")
        control.flush()
        return json.loads(control.readline())

    request = json.loads(control.readline())
    np.random.seed()  # Every fork would otherwise draw the same numbers.
    # Pickle and dataclasses find the code's classes through this module.
    sys.modules["__main__"] = main = type(sys)("__main__")
    parents = Parents(ask, request["names"], request["present"], vars(main))
    main.__builtins__ = parents
    printed = sys.stdout
    try:
        value = evaluate(request["code"], parents)
        with connections.result, connections.result.makefile("wb") as sink:
            outcome = send_value(value, parents, sink)
    except BaseException as error:
        outcome = {"failure": describe_failure(error)}
    if not printed.closed:
        printed.flush()
    control.write(json.dumps(outcome).encode() + b"\n")
    control.flush()


def warm_up() -> None:
    """Goes through a run's motions, so that what pandas imports on first use is there before the fork."""
    file = io.BytesIO()
    pq.write_table(pa.table({"n": [1, None], "s": ["a", "b"], "t": pa.array([0, 1], pa.timestamp("us", "UTC"))}), file)
    frame, origins = read_frame(file, "", ["BIGINT", "VARCHAR", "TIMESTAMP WITH TIME ZONE"], threads=False)
    repr(frame.merge(frame).groupby("s").n.sum())
    write_columns(to_columns(frame), origins, io.BytesIO())
    follow_row_numbers()
    os.environ["MPLBACKEND"] = "agg"
    warnings.filterwarnings("ignore", "FigureCanvasAgg is non-interactive")
    np.random.seed()
    pd.set_option("display.width", 120, "display.max_columns", 20)
