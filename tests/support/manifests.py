"""Manifests of one model, as another program might write them."""

import hashlib

from tests.support.data import link, node, rdf, text
from tests.support.models import RIGHTS, model, uuid

EQ = model(about=uuid(1), head=[RIGHTS])


def checksum(content, algorithm="sha256"):
    value = hashlib.new(algorithm, content if isinstance(content, bytes) else content.encode()).hexdigest()
    inner = link("spdx:algorithm", f"http://spdx.org/rdf/terms#checksumAlgorithm_{algorithm}")
    return f"<spdx:checksum><spdx:Checksum>{inner}{text('spdx:checksumValue', value)}</spdx:Checksum></spdx:checksum>"


def manifest(path="file:eq.xml", *distribution, dataset=(), listed=1, number=1):
    return rdf(
        node("dcat:Dataset", f"urn:uuid:{uuid(number)}", link("dcat:distribution", "urn:d"), *dataset),
        node("dcat:Catalog", f"urn:uuid:{uuid(50)}", link("dcat:dataset", f"urn:uuid:{uuid(listed)}")),
        node("dcat:Distribution", "urn:d", link("dcat:accessURL", path), *distribution),
        spdx="http://spdx.org/rdf/terms#",
    )
