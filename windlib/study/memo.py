"""Results of slow pure functions, kept for a kernel that runs several notebooks or scenarios."""

import hashlib
import io
import pickle
from collections import OrderedDict
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

from pydantic import BaseModel

P = ParamSpec("P")
T = TypeVar("T")
_MAX_BYTES = 120 * 1024**2
kept: OrderedDict[bytes, bytes] = OrderedDict()


class _ByContent(pickle.Pickler):
    """Gives equal arguments the same bytes in every process."""

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, BaseModel):  # the order of its set of given fields differs between processes
            return type(value), (value.model_dump(), sorted(value.model_fields_set))
        return NotImplemented


def _key(call: Any) -> bytes:
    pickler = _ByContent(content := io.BytesIO(), protocol=5)
    pickler.fast = True  # or the bytes would depend on which equal parts are one object
    pickler.dump(call)
    return hashlib.sha256(content.getbuffer()).digest()


def remembered(function: Callable[P, T], *arguments: P.args, **named: P.kwargs) -> T:
    """Call a function, or return a copy of what it gave for the very same arguments.

    The key is a hash of all the arguments' contents, and each caller gets a copy of its own, so nothing can
    go stale or carry over.
    """
    key = _key((function.__module__, function.__qualname__, arguments, named))
    stored = kept.pop(key, None) or pickle.dumps(function(*arguments, **named), protocol=5)
    kept[key] = stored
    while sum(map(len, kept.values())) > _MAX_BYTES:
        kept.popitem(last=False)
    result: T = pickle.loads(stored)
    return result
