"""Damage of the kinds that files suffer."""

import io
import re
import zipfile

from tests.support.data import write_zip

NASTY = [
    *(
        b"",
        b"\x00",
        b"\xff",
        b"\xc3",
        b"\xed\xa0\x80",
        b"\xef\xbb\xbf",
        "\u2028²İ".encode(),
        b"\n",
        b" ",
        b"\\",
        b"\\ud800",
    ),
    *b"< > & \" ' : / # _ _: % %zz [ ] { } ( | = ; , . .. @ - -1 0 1e999 nan 99999999999999999999 true".split(),
    *b"http:// http://[ file: urn:uuid: &#0; &x; <!-- <![CDATA[ ]]> <?x 0001-01-01T00:00:00+23:00 9999-12-31".split(),
]


def mutate(data, chance):
    for _ in range(chance.choice([1, 1, 1, 2, 4])):
        pattern = chance.choice([rb'(?<==")[^"]*', rb"(?<=>)[^<\n]+", rb"\w+", rb".*\n", rb"(?s).", rb"(?s).{1,40}"])
        spans = [found.span() for found in re.finditer(pattern, data)] or [(0, 0)]
        start, end = chance.choice(spans)
        old, other, nasty = data[start:end], data[slice(*chance.choice(spans))], chance.choice(NASTY)
        data = data[:start] + chance.choice([nasty, nasty + old, old + nasty, other, old * 2]) + data[end:]
    return data


def mutate_zip(data, chance):
    if chance.random() < 0.3:
        return mutate(data, chance)
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    name = chance.choice([name for name in members if "theme" not in name])
    return write_zip(io.BytesIO(), {**members, name: mutate(members[name], chance)}).getvalue()


def without_blank_names(triples):
    return {re.sub(r"_:\w+", "_:", f"{subject} {line}") for subject, line in triples}
