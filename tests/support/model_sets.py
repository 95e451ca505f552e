"""Sound model sets from a seed: a boundary, and two operators with equipment, steady state and topology."""

import random
import uuid
from dataclasses import dataclass, field

from tests.support.data import link, node, rdf, text
from tests.support.models import PUBLISHER, RIGHTS, profile

SPELLINGS = (str, lambda u: u.replace("-", ""), str.upper, lambda u: u.upper().replace("-", ""))


@dataclass
class Element:
    kind: str
    identifier: str
    links: dict = field(default_factory=dict)
    texts: dict = field(default_factory=dict)
    creates: bool = True

    def xml(self):
        properties = [text(*pair) for pair in self.texts.items()] + [link(*pair) for pair in self.links.items()]
        if self.creates:
            return node(self.kind, "_" + self.identifier, *properties, by="rdf:ID")
        return node(self.kind, "#_" + self.identifier, *properties)


@dataclass
class File:
    about: str
    head: list
    elements: list

    def xml(self):
        return rdf(node("md:FullModel", f"urn:uuid:{self.about}", *self.head), *(e.xml() for e in self.elements))

    def of(self, kind):
        return [element for element in self.elements if element.kind == kind]


class ModelSet:
    def __init__(self, seed):
        self.chance = random.Random(seed)
        voltages = [self.element("cim:BaseVoltage", texts={"cim:BaseVoltage.nominalVoltage": f"{n}.5"}) for n in (1, 2)]
        nodes = [self.element("cim:ConnectivityNode") for _ in range(self.chance.randint(1, 3))]
        self.files = {"bd": File(self.new(), [profile("EquipmentBoundary")], voltages + nodes)}
        for operator in "ab":
            self._operator(operator, voltages, nodes)

    def new(self):
        return str(uuid.UUID(int=self.chance.getrandbits(128) | 0xA << 124, version=4))

    def element(self, kind, **more):
        return Element(kind, self.chance.choice(SPELLINGS)(self.new()), **more)

    def to(self, *elements):
        return "#_" + self.chance.choice(elements).identifier

    def _operator(self, name, voltages, nodes):
        region = self.element("cim:SubGeographicalRegion")
        breakers = [
            self.element(
                "cim:Breaker",
                links={
                    "cim:ConductingEquipment.BaseVoltage": self.to(*voltages),
                    "cim:Breaker.Region": self.to(region),
                },
                texts={"cim:Switch.ratedCurrent": str(self.chance.random())},
            )
            for _ in range(self.chance.randint(1, 4))
        ]
        terminals = [
            self.element(
                "cim:Terminal", links={"cim:Terminal.Equipment": self.to(b), "cim:Terminal.Node": self.to(*nodes)}
            )
            for b in breakers
        ]
        bus = self.element("cim:TopologicalNode", links={"cim:TopologicalNode.BaseVoltage": self.to(*voltages)})
        states = [Element(b.kind, b.identifier, texts={"cim:Switch.open": "true"}, creates=False) for b in breakers]
        ends = [Element(t.kind, t.identifier, {"cim:Terminal.Bus": self.to(bus)}, creates=False) for t in terminals]
        for suffix, kind, needs, elements in (
            ("eq", "CoreEquipment", "bd", [region, *breakers, *terminals]),
            ("ssh", "SteadyStateHypothesis", f"{name}_eq", states),
            ("tp", "Topology", f"{name}_eq", [bus, *ends]),
        ):
            self.chance.shuffle(elements)
            head = [profile(kind), text("md:Model.modelingAuthoritySet", f"http://{name}.example/"), PUBLISHER, RIGHTS]
            head.append(link("md:Model.DependentOn", f"urn:uuid:{self.files[needs].about}"))
            self.files[f"{name}_{suffix}"] = File(self.new(), head, elements)

    def texts(self):
        names = self.chance.sample(list(self.files), len(self.files))
        return {f"{name}.xml": self.files[name].xml() for name in names}
