"""Runs a command at a terminal, and answers its questions.

    typist.py COMMAND [ARGUMENT...] < '[["some words of a question", "the answer"], ...]'

It prints all that the terminal showed, and ends as the command does.
"""

import json
import os
import pty
import select
import sys
import termios
import time

# This only ends a test that has failed; it measures nothing.
PATIENCE = 120

dialogue = json.load(sys.stdin)
child, terminal = pty.fork()
if child == 0:
    os.execvp(sys.argv[1], sys.argv[1:])


def read() -> bytes:
    """What the terminal shows next, or nothing once the command has ended."""
    if not select.select([terminal], [], [], PATIENCE)[0]:
        sys.exit("the command waits for an answer that is not in the dialogue")
    try:
        shown = os.read(terminal, 1 << 16)
    except OSError:
        return b""
    sys.stdout.buffer.write(shown)
    return shown


def echoes() -> bool:
    return bool(termios.tcgetattr(terminal)[3] & termios.ECHO)


unanswered = b""
for question, answer in dialogue:
    while question.encode() not in unanswered:
        unanswered += read() or sys.exit(f"it never asked: {question}")
    unanswered = b""
    # A program shows its question before it hides the typing. People are slow enough for that.
    deadline = time.monotonic() + PATIENCE
    while "paste" in question.lower() and echoes() and time.monotonic() < deadline:
        time.sleep(0.01)
    os.write(terminal, f"{answer}\n".encode())
while read():
    pass
sys.exit(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]))
