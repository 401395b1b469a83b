"""pandas with nothing around it, in a process that stays warm."""

import time

import pandas as pd
from calls import answer_calls


def hop(source: str, target: str, shift: int) -> float:
    started = time.perf_counter()
    sample = pd.read_parquet(source)
    sample.assign(delay=sample.delay + shift).to_parquet(target)
    return (time.perf_counter() - started) * 1000


answer_calls(hop)
