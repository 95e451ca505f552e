"""Many small models: as deliveries that are judged alone, and as one set."""

import resource
import uuid
import zipfile
from pathlib import Path

from benchmarks.measure import Bench, Cost, compare, python, refsync
from refsync.cli.demo import SAMPLE

_OBJECTS = 50
_NAMESPACES = (
    'xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:cim="http://iec.ch/TC57/CIM100#" '
    'xmlns:md="http://iec.ch/TC57/61970-552/ModelDescription/1#" xmlns:dcterms="http://purl.org/dc/terms/"'
)
_EXCHANGE = 'source = []\n[exchanges.x]\nrequire = ["publisher", "startDate"]\nwith = ["boundary.xml"]\n'

# The same work as `check --each`, but each report is dropped at once.
_WITHOUT_REPORT = """from pathlib import Path
from refsync import Config
from refsync.cimxml.check import Checker, Options
from refsync.cimxml.receiving.each import judge_all
from refsync.query.view.reader import open_view
options = Options(exchange="x", is_delivery=True)
with open_view(None, config=Config.load(sys.argv[1], db=sys.argv[2])) as view:
    assert all(report.ok for report in judge_all(Checker(view, options), options, list(Path(sys.argv[3]).iterdir())))"""


def _identifier(*parts: object) -> str:
    return str(uuid.uuid5(uuid.NAMESPACE_OID, repr(parts)))


def _model(name: str, profile: str, needs: list[str], body: str) -> str:
    dependencies = "".join(f'<md:Model.DependentOn rdf:resource="urn:uuid:{_identifier(other)}"/>' for other in needs)
    return f"""<rdf:RDF {_NAMESPACES}>
<md:FullModel rdf:about="urn:uuid:{_identifier(name)}">{dependencies}
<md:Model.scenarioTime>2026-03-01T10:30:00Z</md:Model.scenarioTime>
<md:Model.profile>http://iec.ch/TC57/ns/CIM/{profile}-EU/3.0</md:Model.profile>
<dcterms:publisher rdf:resource="http://energy.referencedata.eu/EIC/10X1001A1001A094"/>
</md:FullModel>
{body}</rdf:RDF>"""


def _case(number: int) -> dict[str, str]:
    """An EQ, an SSH and a TP, by their file names."""
    loads = [_identifier(number, load) for load in range(_OBJECTS)]
    voltage = '<cim:ConductingEquipment.BaseVoltage rdf:resource="#_voltage"/>'
    power = "<cim:EnergyConsumer.p>5</cim:EnergyConsumer.p>"
    created = "".join(f'<cim:EnergyConsumer rdf:ID="_{load}">{voltage}</cim:EnergyConsumer>\n' for load in loads)
    state = "".join(f'<cim:EnergyConsumer rdf:about="#_{load}">{power}</cim:EnergyConsumer>\n' for load in loads)
    node = f'<cim:TopologicalNode rdf:ID="_{_identifier(number)}"/>\n'
    return {
        f"{number}_EQ.xml": _model(f"{number} EQ", "CoreEquipment", ["boundary"], created),
        f"{number}_SSH.xml": _model(f"{number} SSH", "SteadyStateHypothesis", [f"{number} EQ"], state),
        f"{number}_TP.xml": _model(f"{number} TP", "Topology", [f"{number} EQ"], node),
    }


def _inbox(folder: Path, deliveries: int) -> Path:
    folder.mkdir()
    for number in range(deliveries):
        with zipfile.ZipFile(folder / f"{number}.zip", "w", zipfile.ZIP_DEFLATED) as archive:
            for name, content in _case(number).items():
                archive.writestr(name, content)
    return folder


def _processor_seconds() -> float:
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    return used.ru_utime + used.ru_stime


def receive(bench: Bench) -> None:
    db, settings, boundary = bench.fresh("sample.db"), bench.fresh("exchange.toml"), bench.fresh("boundary.xml")
    refsync(db, "sync", SAMPLE)
    settings.write_text(_EXCHANGE)
    boundary.write_text(_model("boundary", "EquipmentBoundary", [], '<cim:BaseVoltage rdf:ID="_voltage"/>'))
    few, many = _inbox(bench.fresh("few"), 100), _inbox(bench.fresh("many"), 1000)

    def each() -> Cost:
        return refsync(db, "check", many, "--each", "--exchange", "x", "--config", settings)

    before = _processor_seconds()
    seconds = each().seconds
    compare(
        "`--each` on 1,000, processor time", _processor_seconds() - before, "its time", seconds, "s", 1.7, least=True
    )
    cost = bench.medians(
        each=each,
        few_alone=lambda: python(_WITHOUT_REPORT, settings, db, few),
        many_alone=lambda: python(_WITHOUT_REPORT, settings, db, many),
        few=lambda: refsync(db, "check", few, boundary, "--complete"),
        many=lambda: refsync(db, "check", many, boundary, "--complete"),
    )
    memory = {name: found.megabytes for name, found in cost.items()}
    compare("`--each` on 1,000 deliveries", cost["each"].seconds, "as one set", cost["many"].seconds, "s", 1)
    compare("Its memory without the report", memory["many_alone"], "on 100", memory["few_alone"], "MB", 1.05)
    compare("Its memory with the report", memory["each"], "without", memory["many_alone"], "MB", 1.5)
    compare("`check` of 3,000 files", cost["many"].seconds, "of 300", cost["few"].seconds, "s", 12)
