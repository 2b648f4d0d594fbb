"""What each command accepts. Values are read once the model is known, so that a message can name them."""

from typing import Annotated, Any, Self

from pydantic import AliasChoices, BaseModel, ConfigDict, Field, ValidationError, WithJsonSchema

from refugia.core.errors import InputError, unknown

_EXPECTED = {"dict_type": "an object keyed by name", "string_type": "text", "bool_type": "true or false"}

# Text may hold a formula, such as 1/3.
_NUMBER = {"type": ["number", "string"]}
_Number = Annotated[Any, WithJsonSchema(_NUMBER)]
_Interval = Annotated[
    Any, WithJsonSchema({"type": ["array", "string"], "items": _NUMBER, "minItems": 2, "maxItems": 2})
]
_State = Annotated[Any, WithJsonSchema({"type": ["array", "object", "string", "number"], "items": _NUMBER})]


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
    model: str | None = Field(None, description="A model whose paper is audited. By default, all")


class Analysis(Request):
    model: str | None = Field(None, description="A catalogue id. Give this or the text")
    text: str | None = Field(None, description="Model text, or that of an XPPAUT file")
    preset: str | None = Field(None, description="One of the model's presets")
    set: dict[str, _Number] = Field(default_factory=dict, description="Values, by parameter")
    window: dict[str, _Interval] = Field(default_factory=dict, description="Where to search, by variable")


class Show(Analysis):
    start: _State = Field(None, alias="from", description="A state, in the order of the equations")


class Simulate(Show):
    until: _Number = Field(None, description="The time to stop at")
    rtol: _Number = Field(None, description="The relative error allowed in a step. By default 1e-8")


class Export(Show):
    to: str = Field("text", description="text, ode, latex or python. A file's ending chooses too")
    until: _Number = Field(None, description="The time to stop at")


class Diagram(Analysis):
    vary: dict[str, _Interval] = Field(default_factory=dict, description="The ranges of one or two parameters")
    no_cycles: bool = Field(
        False, validation_alias=AliasChoices("no_cycles", "no-cycles"), description="Follow equilibria only"
    )


class Regimes(Analysis):
    vary: dict[str, _Interval] = Field(default_factory=dict, description="The ranges of two parameters")
    size: _Number = Field(None, description="Cells along each side, from 2 to 1000. By default 100")
