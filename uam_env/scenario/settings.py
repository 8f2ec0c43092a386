"""The base of every validated group of settings: frozen, finite, and strict about its keys."""

from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator

from uam_env.errors import InputError, unknown


def _not_a_bool(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(f"expected a number, not {value}")
    return value


_NUMERIC = BeforeValidator(_not_a_bool)
Number = Annotated[float, _NUMERIC]
Positive = Annotated[float, Field(gt=0), _NUMERIC]
NonNegative = Annotated[float, Field(ge=0), _NUMERIC]
Probability = Annotated[float, Field(ge=0, le=1), _NUMERIC]
Count = Annotated[int, Field(ge=0), _NUMERIC]
PositiveCount = Annotated[int, Field(ge=1), _NUMERIC]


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
            for key in values:
                if key not in cls.model_fields:
                    raise ValueError(unknown("key", key, cls.model_fields))
        return values


def describe(error: ValidationError) -> str:
    """Word pydantic's findings as `path.to.field: cause`."""
    findings = []
    for finding in error.errors():
        if finding["type"] == "too_short" and error.error_count() > 1:
            continue  # An echo: pydantic drops the items that failed, then finds too few.
        path = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in finding["loc"]).lstrip(".")
        cause = finding["msg"].removeprefix("Value error, ")
        if finding["type"] not in ("value_error", "missing"):
            cause = f"{cause[0].lower()}{cause[1:]} (got {finding['input']!r:.60})"
        findings.append(f"{path}: {cause}" if path else cause)
    return "; ".join(findings[:5]) or str(error)
