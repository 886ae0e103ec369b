"""Lets a subcommand take a dataclass of flags as one parameter, which Typer alone does not."""

import inspect
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import is_dataclass
from functools import wraps
from typing import Annotated, Any

from bullwhip_polars.cli.flags import FILES
from bullwhip_polars.files.intake.files import Files


def unbundled(
    command: Callable[..., None],
    without: Collection[str] = (),
    own: Iterable[inspect.Parameter] = (),
) -> Callable[..., None]:
    """The command with each dataclass parameter spread out into one for each field.

    The fields named in `without` are left out, and the parameters in `own` are added.
    """
    added = [each.replace(kind=inspect.Parameter.KEYWORD_ONLY) for each in own]

    @wraps(command)
    def run(**values: Any) -> None:
        _call(command, values, **{each.name: values[each.name] for each in added})

    parameters = [each for each in _parameters(command) if each.name not in without] + added
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {each.name: each.annotation for each in parameters}
    return run


def _parameters(function: Any) -> Iterator[inspect.Parameter]:
    for parameter in inspect.signature(function).parameters.values():
        if is_dataclass(parameter.annotation):
            yield from _parameters(parameter.annotation)
        elif parameter.kind != parameter.VAR_KEYWORD:
            kind = parameter.annotation
            kind = Annotated[kind, FILES[parameter.name]] if function is Files else kind
            yield parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY, annotation=kind)


def _call(function: Any, values: dict[str, Any], /, **arguments: Any) -> Any:
    for name, parameter in inspect.signature(function).parameters.items():
        if is_dataclass(parameter.annotation):
            arguments[name] = _call(parameter.annotation, values)
        elif name in values:
            arguments[name] = values[name]
    return function(**arguments)
