"""Reading a config file as people save it."""

from pathlib import Path
from typing import Any

import yaml


def read_config(path: str | Path) -> dict[str, Any]:
    """Parse UTF-8 or UTF-16 YAML. A repeated key, which YAML would let win, is an error."""
    data = Path(path).read_bytes()
    try:
        _check_keys(yaml.compose(data, yaml.SafeLoader), "", path)
        config = yaml.safe_load(data)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else "?"
        raise ValueError(f"{path}, line {line}: {error.problem}.") from None
    except yaml.YAMLError:
        raise ValueError(f"{path} is not UTF-8 or UTF-16 text. Save it as UTF-8.") from None
    if not isinstance(config, dict):
        raise ValueError(f"{path} must hold lines of the form 'key: value'.")
    return config


def _check_keys(node: yaml.Node | None, prefix: str, path: str | Path) -> None:
    if isinstance(node, yaml.SequenceNode):
        for index, item in enumerate(node.value):
            _check_keys(item, f"{prefix}{index}.", path)
    elif isinstance(node, yaml.MappingNode):
        seen = set()
        for key, value in node.value:
            name = f"{prefix}{key.value}"
            if name in seen:
                line = key.start_mark.line + 1
                raise ValueError(f"Config key '{name}' is given twice ({path}, line {line}).")
            seen.add(name)
            _check_keys(value, f"{name}.", path)
