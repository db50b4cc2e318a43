"""Models as JSON. Loading looks classes up by name among those already defined, and never imports or runs a file."""

import dataclasses
import json
import os
from typing import Any

from fastvle.files import read_text
from fastvle.models.component import Component, rebuilt
from fastvle.models.constants import supplied
from fastvle.models.model import Model
from fastvle.models.part import Part

FORMAT, FORMAT_VERSION = "fastvle-model", 1


def _component_of(model: Model, component: Component) -> dict[str, Any]:
    """Without the marks that the model puts back as it loads."""
    implied = supplied(component, model._read_constants())
    made_for = {
        key: owner for key, owner in component.made_for.items() if key not in implied or owner != model.equation_name
    }
    return rebuilt(component, made_for=made_for).to_dict()


def _encode(value: Any) -> Any:
    if isinstance(value, Component):
        return value.to_dict()
    if isinstance(value, Part):
        name = type(value).__name__
        keys = [field.name for field in dataclasses.fields(value) if field.name not in value._unused_options()]
        fields = {key: _encode(getattr(value, key)) for key in keys}
        if isinstance(value, Model):
            fields["components"] = [_component_of(value, component) for component in value._known_components()]
        return {"type": name if Part.classes.get(name) is type(value) else f"user:{name}", **fields}
    return [_encode(item) for item in value] if isinstance(value, tuple) else value


def _decode(value: Any) -> Any:
    if isinstance(value, list):
        return tuple(_decode(item) for item in value)
    if not isinstance(value, dict):
        return value
    if "type" not in value:
        return Component.from_dict(value)
    if value["type"] not in Part.classes:
        raise ValueError(f"the saved model uses {value['type']}, which is not defined here: import its class first")
    return Part.classes[value["type"]](**{key: _decode(item) for key, item in value.items() if key != "type"})


def to_dict(model: Model) -> dict[str, Any]:
    return {"format": FORMAT, "format_version": FORMAT_VERSION, "model": _encode(model)}


def from_dict(saved: Any) -> Model:
    """Also takes any other saved record, such as a fit, that holds a saved model under "model"."""
    if isinstance(saved, dict) and saved.get("format") != FORMAT:
        saved = saved.get("model")
    if not isinstance(saved, dict) or saved.get("format") != FORMAT:
        raise ValueError("this is not a model saved by fastvle")
    if saved.get("format_version") != FORMAT_VERSION:
        found = saved.get("format_version")
        raise ValueError(f"the saved model has format {found!r}, not {FORMAT_VERSION}: upgrade fastvle if it is newer")
    try:
        model = _decode(saved["model"])
    except (KeyError, TypeError, AttributeError, NotImplementedError) as error:
        raise ValueError(f"the saved model is damaged: {error!r}") from None
    if not isinstance(model, Model):
        raise ValueError("the saved model is damaged: it holds no equation of state")
    return model


def to_json(model: Model) -> str:
    return json.dumps(to_dict(model), indent=1) + "\n"


def from_json(text: str) -> Model:
    try:
        return from_dict(json.loads(text))
    except (json.JSONDecodeError, RecursionError) as error:
        raise ValueError(f"a saved model must be JSON: {error}") from None


def load_model(path: str | os.PathLike[str]) -> Model:
    """The model in a file written by `Model.save`, or the fitted model in a saved fit."""
    text = read_text(path)
    try:
        return from_json(text)
    except ValueError as error:
        raise ValueError(f"{os.fspath(path)}: {error}") from None
