"""What each command accepts. Values are read once the model is known, so that a message can name them."""

from typing import Any, Self

from pydantic import AliasChoices, BaseModel, ConfigDict, Field, ValidationError

from core.errors import InputError, unknown

_EXPECTED = {"dict_type": "an object keyed by name", "string_type": "text", "bool_type": "true or false"}


class Request(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, strict=True)

    @classmethod
    def read(cls, body: object) -> Self:
        if not isinstance(body, dict):
            raise InputError('The request must be a JSON object, such as {"model": "holling3-refuge"}.')
        try:
            return cls.model_validate(body)
        except ValidationError as error:
            fault = error.errors()[0]
            name = str(fault["loc"][0]) if fault["loc"] else "request"
            if fault["type"] == "extra_forbidden":
                raise unknown("option", name, (f.alias or key for key, f in cls.model_fields.items())) from None
            raise InputError(f"The {name} must be {_EXPECTED.get(fault['type'], 'valid text')}.") from None


class Audit(Request):
    model: str | None = None


class Analysis(Request):
    model: str | None = None
    text: str | None = None
    preset: str | None = None
    set: dict[str, Any] = Field(default_factory=dict)
    window: dict[str, Any] = Field(default_factory=dict)


class Show(Analysis):
    start: Any = Field(None, alias="from")


class Simulate(Show):
    until: Any = None
    rtol: Any = None


class Export(Show):
    to: str = "text"
    until: Any = None


class Diagram(Analysis):
    vary: dict[str, Any] = Field(default_factory=dict)
    no_cycles: bool = Field(False, validation_alias=AliasChoices("no_cycles", "no-cycles"))


class Regimes(Analysis):
    vary: dict[str, Any] = Field(default_factory=dict)
    size: Any = None
