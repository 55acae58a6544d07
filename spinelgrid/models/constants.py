"""The constants of the thermometers and buffers, which belong to no one mineral's model."""

from functools import cache
from pathlib import Path

from spinelgrid.base.documents import Node, own_yaml
from spinelgrid.models.parameters import Parameters


@cache
def document() -> dict[str, Node]:
    return own_yaml(Path(__file__).with_suffix(".yaml")).mapping()


def parameters(section: str) -> Parameters:
    return Parameters(node := document()[section], node.mapping(), {})
