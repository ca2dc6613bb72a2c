import os
from typing import TypeVar

Value = TypeVar("Value", int, float)


def P(name: str, default: Value) -> Value:
    return type(default)(os.environ.get("P_" + name, default))
