"""Running a stream of rows on workers, in bounded memory and past the death of any worker."""

from __future__ import annotations

import itertools
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from typing import Any, TypeVar

from foxh.errors import FoxHError
from foxh.isolation import isolated
from foxh.tables.executors import Workers

Item = TypeVar("Item")
Answer = TypeVar("Answer")

BATCH_SECONDS = 0.1  # long beside the cost of sending a batch, and short beside a user's patience
MAX_BATCH = 64  # rows
LOOK_AHEAD = 5000  # rows that may finish while an earlier one is still running; this bounds the memory
MAX_DEATHS = 3  # of workers that were running one row alone, before the row is blamed


@isolated
def _run_batch(task: Callable[[Item], Answer], items: list[Item]) -> tuple[list[Answer], float]:
    """The first answers and their time. It stops early, so that slow rows do not hold up finished ones."""
    start, answers = time.monotonic(), []
    for item in items:
        answers.append(task(item))
        if time.monotonic() - start > 2 * BATCH_SECONDS:
            break
    return answers, time.monotonic() - start


class Queue:
    """Rows to run: new ones, those that a batch gave back, and suspects, which were running at a death."""

    def __init__(self, items: Iterable[tuple[int, Any]]) -> None:
        self._new, self.size = iter(items), 1
        self.waiting: deque[tuple[int, Any]] = deque()
        self.suspects: deque[tuple[int, Any]] = deque()

    def room(self) -> int:
        """For new items."""
        return max(0, self.size - len(self.waiting))

    def adapt(self, finished: list[Any], seconds: float) -> None:
        """Fit the size of a batch to the time that these items took."""
        self.size = max(
            1, min(MAX_BATCH, 2 * self.size, int(BATCH_SECONDS * len(finished) / (seconds + 1e-6)))
        )

    def take(self, earliest_running: int | None) -> list[tuple[int, Any]]:
        self.waiting.extend(itertools.islice(self._new, self.room()))
        if (
            self.waiting
            and earliest_running is not None
            and self.waiting[0][0] - earliest_running > LOOK_AHEAD
        ):
            return []
        return [self.waiting.popleft() for _ in range(min(self.size, len(self.waiting)))]

    def give_back(self, batch: list[tuple[int, Any]]) -> None:
        self.waiting = deque(sorted([*batch, *self.waiting], key=lambda row: row[0]))


def completed(
    task: Callable[[Item], Answer], items: Iterable[tuple[int, Item]] | Queue, workers: Workers, lost: Answer
) -> Iterator[tuple[int, Item, Answer]]:
    """Each index and item with `task(item)`, as they finish. An item that kills its workers gets `lost`."""
    queue = items if isinstance(items, Queue) else Queue(items)
    running: dict[Future[Any], list[tuple[int, Item]]] = {}
    counted, width = time.monotonic(), workers.width()
    try:
        while True:
            if time.monotonic() - counted > 1:  # a cluster may grow
                counted, width = time.monotonic(), workers.width()
            while len(running) < width and not queue.suspects:
                batch = queue.take(min((rows[0][0] for rows in running.values()), default=None))
                if not batch:
                    break
                running[_submit(task, batch, workers)] = batch
            if not running:
                if not queue.suspects:
                    return
                workers.recover()
                while queue.suspects:
                    row = queue.suspects.popleft()
                    yield *row, _alone(task, row, workers, lost)
            for future in wait(running, timeout=1, return_when=FIRST_COMPLETED).done:
                batch = running.pop(future)
                try:
                    answers, seconds = future.result()
                except workers.deaths:
                    queue.suspects.extend(batch)
                    continue
                queue.give_back(batch[len(answers) :])
                queue.adapt([item for _, item in batch[: len(answers)]], seconds)
                yield from ((*row, answer) for row, answer in zip(batch, answers))
    except workers.gone:
        raise FoxHError("the workers are gone; the same command resumes the table") from None


def _submit(task: Callable[[Item], Answer], batch: list[tuple[int, Item]], workers: Workers) -> Future[Any]:
    try:
        return workers.submit(_run_batch, task, [item for _, item in batch])
    except workers.deaths as death:
        future: Future[Any] = Future()
        future.set_exception(death)
        return future


def _alone(task: Callable[[Item], Answer], row: tuple[int, Item], workers: Workers, lost: Answer) -> Answer:
    for _ in range(MAX_DEATHS):
        try:
            answers: list[Answer] = _submit(task, [row], workers).result()[0]
            return answers[0]
        except workers.deaths:
            workers.recover()
    return lost


def in_order(finished: Iterable[tuple[int, Item, Answer]]) -> Iterator[tuple[int, Item, Answer]]:
    """The same rows, by their indices, which count from 0."""
    ahead, turn = {}, 0
    for row in finished:
        ahead[row[0]] = row
        while turn in ahead:
            yield ahead.pop(turn)
            turn += 1
