#!/usr/bin/env python3
"""Moves inputs between libFuzzer's directories and the files in corpus/, which hold one a line.

usage: corpus.py unpack TARGET DIRECTORY   write the target's corpus and seeds, one a file
       corpus.py pack FILE...              print each file as a line for the corpus
       corpus.py words                     print a dictionary of SQL for libFuzzer
"""
import hashlib
import re
import string
import sys
from pathlib import Path
from urllib.parse import quote, unquote_to_bytes

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent.parent
PLAIN = " " + string.punctuation.replace("%", "").replace("#", "")
STATEMENT = re.compile(r"^\w+> (?!\\)((?:\$\$.*?\$\$|.)*?;)$", re.M | re.S)
SUBJECT = re.compile(r"(?:CREATE (?:[A-Z]+ )+|INSERT INTO |PREPARE |DECLARE )(\w+)")
SEED_BYTES_MAX = 2000


def scripts():
    """The statements of each SQL test."""
    return [STATEMENT.findall(path.read_text()) for path in sorted(ROOT.glob("tests/sql/*.test"))]


def sql_seeds():
    """Each statement of the SQL tests, after those that make and fill what it mentions."""
    for statements in scripts():
        for position, last in enumerate(statements):
            seed = last + "\n"
            for earlier in reversed(statements[:position]):
                subject = SUBJECT.match(earlier)
                if (subject and re.search(rf"\b{subject[1]}\b", seed)
                        and len(earlier + seed) < SEED_BYTES_MAX):
                    seed = earlier + "\n" + seed
            yield seed


def types_seeds():
    """The literals that the SQL tests give a type."""
    for statement in (each for statements in scripts() for each in statements):
        typed = re.findall(r"\b([a-z]\w+) '([^']*)'", statement)
        cast = re.findall(r"'([^']*)'::(\w+)(\[\])?", statement)
        for name, text in typed + [("_" * bool(array) + name, text) for text, name, array in cast]:
            yield re.sub(r"int$", "int4", name) + ":0" + text


def unpack(target, directory):
    lines = (HERE / "corpus" / f"{target}.txt").read_text().splitlines()
    inputs = [unquote_to_bytes(line) for line in lines if line and line[0] != "#"]
    seeds = {"sql": sql_seeds, "types": types_seeds}.get(target, list)()
    Path(directory).mkdir(parents=True, exist_ok=True)
    for data in inputs + [seed.encode() for seed in seeds]:
        Path(directory, hashlib.sha1(data).hexdigest()).write_bytes(data)


def pack(*paths):
    for path in paths:
        print(re.sub(" $", "%20", quote(Path(path).read_bytes(), safe=PLAIN)))


def words():
    """Keywords, and the words that the parsers of values and of PL/pgSQL look for."""
    found = set()
    for pattern in "exec/parse/keywords.def", "exec/plpgsql/*.c", "exec/copy/*.c", "types/*.c":
        for path in ROOT.glob(pattern):
            found.update(re.findall(r'"(\w{2,20})"', path.read_text(), re.A))
    for word in sorted(found):
        print(f'"{word}"\n" {word} "')


if __name__ == "__main__":
    commands = {"unpack": unpack, "pack": pack, "words": words}
    if len(sys.argv) < 2 or sys.argv[1] not in commands:
        sys.exit(__doc__)
    commands[sys.argv[1]](*sys.argv[2:])
