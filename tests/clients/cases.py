"""The cases that all drivers share, for those written in Python."""
from pathlib import Path


def read(name):
    lines = Path(__file__).with_name(name).read_text("utf-8").splitlines()
    return [line.split("\t") for line in lines if not line.startswith("#")]


VALUES = [(type_name, text) for type_name, text, _ in read("values.tsv")]
ERRORS = read("errors.tsv")
ROWS = [(i, f"row\t{i}") for i in range(1000)]
COPY_TEXT = "".join(f"{i}\trow\\t{i}\n" for i, _ in ROWS)
SERIES = "SELECT generate_series(1, 1000)"
ITEMS = "SELECT * FROM item ORDER BY id"


def literal(type_name, text):
    quoted = text.replace("'", "''")
    return f"'{quoted}'::{type_name}"
