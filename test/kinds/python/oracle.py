"""For each program on stdin, what CPython says of its global names: from its symbol table, and from running it."""

import builtins
import json
import random
import symtable
import sys
import warnings


class Anything:
    """Fits wherever the generated programs use a value, and sends them down random branches."""

    def __call__(self, *args, **kwargs):
        for argument in (*args, *kwargs.values()):
            list(argument) if hasattr(argument, "gi_frame") else argument()
        return self

    def __bool__(self):
        return random.random() < 0.5

    def __iter__(self):
        return iter([self] * random.randrange(3))

    def __getattr__(self, name):
        if name.startswith("__") or name == "gi_frame":
            raise AttributeError(name)
        return self

    def __add__(self, other):
        return self

    __radd__ = __getitem__ = __add__

    def __enter__(self):
        return self

    def __exit__(self, *error):
        return False


class Outside(dict):
    def __missing__(self, name):
        self.asked.add(name)
        return Anything()


def tables(table):
    yield table
    for child in table.get_children():
        yield from tables(child)


def examine(code):
    try:
        program = compile(code, "program", "exec")
    except SyntaxError:
        return None
    top = symtable.symtable(code, "program", "exec")
    symbols = [s for t in tables(top) for s in t.get_symbols() if t is top or s.is_global()]
    bound = {s.get_name() for s in symbols if s.is_assigned() or s.is_imported()}
    outside = Outside(__build_class__=builtins.__build_class__, __import__=lambda *args: Anything())
    outside.asked = set()
    for _ in range(30):
        try:
            exec(program, {"__builtins__": outside, "__name__": "program"})
        except Exception:
            pass
    never_bound = {s.get_name() for s in symbols if s.is_referenced()} - bound
    # A class may read a global through a name of its own.
    own = {s.get_name() for t in tables(top) if isinstance(t, symtable.Class) for s in t.get_symbols()}
    return {"must": sorted(never_bound | outside.asked), "may": sorted({s.get_name() for s in symbols} | own)}


warnings.simplefilter("ignore")
random.seed(1)
sys.setrecursionlimit(150)
json.dump([examine(code) for code in json.load(sys.stdin)], sys.stdout)
