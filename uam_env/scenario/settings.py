"""The base of every validated group of settings: frozen, finite, and strict about its keys."""

from collections import Counter
from collections.abc import Iterable
from typing import Annotated, Any, ClassVar

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    SerializerFunctionWrapHandler,
    ValidationError,
    model_serializer,
    model_validator,
)

from uam_env.errors import InputError, unknown
from uam_env.scenario import limits


def _not_a_bool(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(f"expected a number, not {value}")
    return value


_IN_A_FILES_WORDS = {"tuple_type": "Expected a list", "model_type": "Expected keys with their values"}
_NUMERIC = BeforeValidator(_not_a_bool)
Number = Annotated[float, _NUMERIC]
Positive = Annotated[float, Field(gt=0), _NUMERIC]
NonNegative = Annotated[float, Field(ge=0), _NUMERIC]
Probability = Annotated[float, Field(ge=0, le=1), _NUMERIC]
Count = Annotated[int, Field(ge=0), _NUMERIC]
PositiveCount = Annotated[int, Field(ge=1), _NUMERIC]
Coordinate = Annotated[Number, Field(ge=-limits.MAX_COORDINATE_M, le=limits.MAX_COORDINATE_M)]
Point = tuple[Coordinate, Coordinate]
Altitude = Annotated[Number, Field(ge=-limits.MAX_ALTITUDE_M, le=limits.MAX_ALTITUDE_M)]
Offset = Annotated[NonNegative, Field(le=limits.MAX_KEEP_RIGHT_M)]
Name = Annotated[str, Field(min_length=1, max_length=200)]
Time = Annotated[NonNegative, Field(le=limits.MAX_DEPARTURE_S)]


class Settings(BaseModel):
    """Raises `InputError`, naming each field at fault, for anything that does not validate."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True)

    def __init__(self, /, **values: Any) -> None:
        try:
            super().__init__(**values)
        except ValidationError as error:
            raise InputError(describe(error)) from None

    # Nested settings then validate without calling __init__, so that an error keeps its whole path.
    __init__.__pydantic_base_init__ = True  # type: ignore[attr-defined]

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, values: Any) -> Any:
        if isinstance(values, dict):
            fields = cls.model_fields
            for key in values:
                if key not in fields and key not in (known := [field.alias or name for name, field in fields.items()]):
                    raise ValueError(unknown("key", key, known))
            # `links:` with every line under it commented out is null.
            empty = [key for key, value in values.items() if value is None and key in fields]
            return values | {key: () for key in empty if fields[key].default == ()}
        return values


class Versioned(Settings):
    """Settings that format 2 added keys to. A dump leaves out those that are unused, and so stays format 1."""

    FORMAT_2_KEYS: ClassVar[tuple[str, ...]] = ()

    def format_2_keys(self) -> list[str]:
        """The keys of format 2 that differ from their defaults."""
        fields = type(self).model_fields
        return [key for key in self.FORMAT_2_KEYS if getattr(self, key) != fields[key].default]

    def _keys_to_dump(self) -> Iterable[str]:
        return self.format_2_keys()

    @model_serializer(mode="wrap")
    def _without_unused_keys(self, dump: SerializerFunctionWrapHandler) -> dict[str, Any]:
        unused = set(self.FORMAT_2_KEYS).difference(self._keys_to_dump())
        return {key: value for key, value in dump(self).items() if key not in unused}


def refuse_repeats(field: str, names: Iterable[str]) -> None:
    for name, count in Counter(names).items():
        if count > 1:
            raise InputError(f"{field}: the name {name!r} is used {count} times")


def describe(error: ValidationError) -> str:
    """Word pydantic's findings as `path.to.field: cause`."""
    findings = []
    for finding in error.errors():
        if finding["type"] == "too_short" and error.error_count() > 1:
            continue  # An echo: pydantic drops the items that failed, then finds too few.
        path = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in finding["loc"]).lstrip(".")
        cause = finding["msg"].removeprefix("Value error, ")
        cause = _IN_A_FILES_WORDS.get(finding["type"], cause)
        if finding["type"] not in ("value_error", "missing"):
            cause = f"{cause[0].lower()}{cause[1:]} (got {finding['input']!r:.60})"
        findings.append(f"{path}: {cause}" if path else cause)
    return "; ".join(findings[:5]) or str(error)
