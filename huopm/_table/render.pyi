from collections.abc import Sequence

from huopm._table.fields import Field

class Renderer:
    def __init__(self, fields: Sequence[Field]) -> None: ...
    def render(self, row: int, stop: int, size: int) -> tuple[bytes, int]: ...
