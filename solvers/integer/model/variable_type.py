"""The types of variable. Their numbers are part of the stored format."""

from enum import IntEnum


class VariableType(IntEnum):
    CONTINUOUS = 0
    INTEGER = 1
    SEMICONTINUOUS = 2  # 0, or within its bounds
    SEMIINTEGER = 3  # 0, or whole and within its bounds
    BINARY = 4


TYPE_BY_NAME = {each.name.lower(): each for each in VariableType}
