"""What programs can depend on, as data. `python -m tests.promises.surface` prints it."""

import dataclasses
import inspect
import json

import proved_cli
from proved_cli.cli.main import main


def parameters(function):
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


def python_surface():
    found = {}
    for name in proved_cli.__all__:
        value = getattr(proved_cli, name)
        if inspect.isclass(value) and issubclass(value, BaseException):
            found[name] = {"parameters": [], "attributes": []}
            continue
        names = set(vars(value)) if inspect.isclass(value) else set()
        if dataclasses.is_dataclass(value):
            names |= {field.name for field in dataclasses.fields(value)}
        public = sorted(name for name in names if not name.startswith("_"))
        found[name] = {"parameters": parameters(value), "attributes": public}
    return found


def command_surface():
    return {
        name: {
            flag: list(getattr(param.type, "choices", ()))
            for param in command.params
            for flag in param.opts
        }
        for name, command in main.commands.items()
    }


if __name__ == "__main__":
    print(json.dumps({"python": python_surface(), "commands": command_surface()}))
