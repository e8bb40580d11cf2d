"""Commands that huopm offers for pasting, as a shell takes them."""

import re
import shlex
import subprocess
import sys

from huopm._base.advice import from_shell


def words_of(line):
    if sys.platform != "win32":
        return shlex.split(line)
    return [from_shell(word.replace('"', "")) for word in re.findall(r'(?:"[^"]*"|\S)+', line)]


def python_in_shell(arguments):
    """Run Python through bash, or through cmd.exe on Windows."""
    settings = {"capture_output": True, "encoding": "utf-8", "timeout": 120}
    if sys.platform == "win32":
        return subprocess.run(f'"{sys.executable}" {arguments}', shell=True, **settings)
    return subprocess.run(["bash", "-c", f'"$0" {arguments}', sys.executable], **settings)
