"""Functions whose keywords are declared elsewhere, and which answer a mistyped one with the nearest."""

from collections.abc import Callable, Iterable
from functools import wraps
from inspect import Parameter, signature
from typing import Any, Concatenate, ParamSpec, TypeVar, cast

from drivelab.errors import check_keywords

Function = TypeVar("Function", bound=Callable[..., Any])
Fields = ParamSpec("Fields")
Input = TypeVar("Input")
Options = TypeVar("Options")
Result = TypeVar("Result")


def keyword(name: str, annotation: Any, default: Any = None) -> Parameter:
    return Parameter(name, Parameter.KEYWORD_ONLY, default=default, annotation=annotation)


def keywords_of(function: Callable[..., Any]) -> dict[str, Parameter]:
    return {name: one for name, one in signature(function).parameters.items() if one.kind is one.KEYWORD_ONLY}


def with_keywords(shared: Iterable[Parameter] = ()) -> Callable[[Function], Function]:
    """Shows `shared` in the signature, in place of `options` or `**anything`, and refuses all others."""

    def decorate(function: Function) -> Function:
        before = signature(function)
        own = [p for p in before.parameters.values() if p.name != "options" and p.kind is not p.VAR_KEYWORD]
        after = before.replace(parameters=[*own, *shared])

        @wraps(function)
        def checked(*arguments: Any, **given: Any) -> Any:
            check_keywords(function.__name__, given, after.parameters)
            return function(*arguments, **given)

        vars(checked)["__signature__"] = after
        checked.__annotations__ = {name: one.annotation for name, one in after.parameters.items()}
        return cast(Function, checked)

    return decorate


def takes(
    declared: Callable[Fields, Options],
) -> Callable[[Callable[[Input, Options], Result]], Callable[Concatenate[Input, Fields], Result]]:
    """Callers give the fields of a dataclass as keywords, and the function gets them as its `options`."""
    shared = keywords_of(declared)

    def decorate(function: Callable[..., Result]) -> Callable[..., Result]:
        @wraps(function)
        def gathered(*arguments: Any, **given: Any) -> Result:
            fields = {name: given.pop(name) for name in shared if name in given}
            return function(*arguments, **given, options=cast(Any, declared)(**fields))

        return with_keywords(shared.values())(gathered)

    return decorate
