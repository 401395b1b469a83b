"""The child's side of harness/remote.ts."""

import json
import sys
from collections.abc import Callable


def answer_calls(*methods: Callable[..., object]) -> None:
    by_name = {method.__name__: method for method in methods}
    for line in sys.stdin:
        name, *args = json.loads(line)
        print(json.dumps(by_name[name](*args)), flush=True)
