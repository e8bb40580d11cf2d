import io
from typing import IO

def read_in_bulk(file: IO[bytes] | io.BufferedIOBase, size: int) -> bytes: ...
