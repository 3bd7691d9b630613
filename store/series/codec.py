"""Arrays as bytes. Its version is that of the `blocks` component.

A block is a flag byte, the length of a JSON header in four bytes, and then the header and an array of little-endian
8-byte words. Flag 1 says that the words are split into byte planes and, with the header, deflated.
"""

import struct
import zlib
from collections.abc import Sequence
from typing import Any, Protocol, TypeVar

import numpy as np
import orjson

from dutypoint.domain.readings import Millis, Readings, Samples, between, joined
from dutypoint.domain.results import TEXT_COLUMNS, Rows
from dutypoint.hydraulics.constants import Array

Content = TypeVar("Content")
_PREFIX = struct.Struct("<BI")
_WORTH_COMPRESSING = 4096  # bytes; anything smaller is soon packed with its neighbours


class Codec(Protocol[Content]):
    def encode(self, content: Content) -> bytes: ...

    def decode(self, block: bytes) -> Content: ...

    def times(self, content: Content) -> Array: ...

    def cut(self, content: Content, start: Millis, end: Millis) -> Content: ...

    def join(self, parts: Sequence[Content]) -> Content: ...


class ReadingsCodec:
    """The header gives each channel's length. The words are each channel's times, and then its values."""

    def encode(self, content: Readings) -> bytes:
        words = b"".join(
            np.asarray(times, "<i8").tobytes() + np.asarray(values, "<f8").tobytes()
            for times, values in content.values()
        )
        return _packed({channel: len(samples.times) for channel, samples in content.items()}, words)

    def decode(self, block: bytes) -> Readings:
        lengths, words = _unpacked(block)
        numbers, readings, at = words.view("<f8"), {}, 0
        for channel, length in lengths.items():
            readings[channel] = Samples(words[at : at + length], numbers[at + length : at + 2 * length])
            at += 2 * length
        return readings

    def times(self, content: Readings) -> Array:
        return reading_times(content)

    def cut(self, content: Readings, start: Millis, end: Millis) -> Readings:
        return between(content, start, end)

    def join(self, parts: Sequence[Readings]) -> Readings:
        return joined(parts)


class RowsCodec:
    """The header names the number columns and lists each text column's words. Times, numbers and indices follow."""

    def encode(self, content: Rows) -> bytes:
        numbers = [name for name, column in content.items() if name != "time" and column.dtype.kind not in "OU"]
        words = [np.asarray(content["time"], "<i8"), *(np.asarray(content[name], "<f8") for name in numbers)]
        texts = {}
        for name, column in content.items():
            if column.dtype.kind in "OU":
                index: dict[str, int] = {}
                words.append(np.array([index.setdefault(text, len(index)) for text in column.tolist()], "<i8"))
                texts[name] = list(index)
        return _packed([numbers, texts], b"".join(column.tobytes() for column in words))

    def decode(self, block: bytes) -> Rows:
        (numbers, texts), words = _unpacked(block)
        columns = words.reshape(1 + len(numbers) + len(texts), -1)
        rows = {"time": columns[0], **dict(zip(numbers, columns[1:].view("<f8"), strict=False))}
        for (name, choices), indices in zip(texts.items(), columns[1 + len(numbers) :], strict=True):
            rows[name] = np.array(choices, dtype=object)[indices]
        return rows

    def times(self, content: Rows) -> Array:
        return content["time"]

    def cut(self, content: Rows, start: Millis, end: Millis) -> Rows:
        return rows_between(content, start, end)

    def join(self, parts: Sequence[Rows]) -> Rows:
        """A column that only some releases wrote is empty in the others' rows."""
        kinds = {name: column.dtype for part in parts for name, column in part.items()} or {"time": np.dtype(np.int64)}
        return {
            name: np.concatenate(
                [part[name] if name in part else _blank(len(part["time"]), kind.kind == "O") for part in parts]
                or [np.empty(0, kind)]
            )
            for name, kind in kinds.items()
        }


def reading_times(readings: Readings) -> Array:
    """Every time at which any channel has a sample."""
    distinct = {samples.times.tobytes(): samples.times for samples in readings.values()}
    if len(distinct) == 1:
        return next(iter(distinct.values()))
    return np.unique(np.concatenate([np.empty(0, np.int64), *distinct.values()]))


def news(readings: Readings, stored: Readings) -> Readings:
    """The samples that add to or correct what is stored. A gap in one file does not undo a value from another."""
    fresh = {}
    for channel, (times, values) in readings.items():
        kept = np.ones(len(times), dtype=bool)
        if old := stored.get(channel):
            at = old.times.searchsorted(times).clip(max=len(old.times) - 1)
            kept = (old.times[at] != times) | ((old.values[at] != values) & ~np.isnan(values))
        if kept.any():
            fresh[channel] = Samples(times[kept], values[kept])
    return fresh


def rows_between(rows: Rows, start: Millis, end: Millis) -> Rows:
    first, last = rows["time"].searchsorted((start, end))
    return {name: column[first:last] for name, column in rows.items()}


def completed(rows: Rows, columns: Sequence[str]) -> Rows:
    """Just these columns, empty where they were not stored."""
    length = len(rows["time"])
    return {name: rows[name] if name in rows else _blank(length, name in TEXT_COLUMNS) for name in ("time", *columns)}


def _blank(length: int, text: bool) -> Array:
    return np.full(length, "", dtype=object) if text else np.full(length, np.nan)


def _packed(header: object, words: bytes) -> bytes:
    text = orjson.dumps(header)
    if len(words) < _WORTH_COMPRESSING:
        return _PREFIX.pack(0, len(text)) + text + words
    planes = np.frombuffer(words, np.uint8).reshape(-1, 8).T.tobytes()
    return _PREFIX.pack(1, len(text)) + zlib.compress(text + planes, 1)


def _unpacked(block: bytes) -> tuple[Any, Array]:
    deflated, length = _PREFIX.unpack_from(block)
    body = zlib.decompress(block[_PREFIX.size :]) if deflated else block[_PREFIX.size :]
    raw = np.frombuffer(body, np.uint8, offset=length)
    words = np.stack(list(raw.reshape(8, -1)), axis=1) if deflated else raw.copy()
    return orjson.loads(body[:length]), words.view("<i8").ravel()
