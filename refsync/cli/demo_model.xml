<?xml version="1.0" encoding="UTF-8"?>
<!-- A made-up model for `refsync demo`, with faults that `fix` mends. -->
<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:cim="http://iec.ch/TC57/CIM100#"
    xmlns:md="http://iec.ch/TC57/61970-552/ModelDescription/1#" xmlns:dcterms="http://purl.org/dc/terms/">
  <md:FullModel rdf:about="urn:uuid:5b1c0f0e-6d0a-4c53-9d0b-2f6f3f1d7a10">
    <md:Model.created>2026-01-05T09:00:00Z</md:Model.created>
    <md:Model.scenarioTime>2026-01-06T10:30:00Z</md:Model.scenarioTime>
    <md:Model.version>1</md:Model.version>
    <md:Model.profile>http://iec.ch/TC57/ns/CIM/CoreEquipment-EU/3.0</md:Model.profile>
    <md:Model.modelingAuthoritySet>http://tso.example/Planning</md:Model.modelingAuthoritySet>
    <dcterms:publisher rdf:resource="https://energy.referencedata.eu/EIC/10X1001A1001A094/"/>
  </md:FullModel>
  <cim:ACLineSegment rdf:ID="_0c7d1a52-8f3e-4b6a-a1d4-9e2b5c7f8a31">
    <cim:IdentifiedObject.name>North to South</cim:IdentifiedObject.name>
    <cim:ConductingEquipment.BaseVoltage rdf:resource="http://energy.referencedata.eu/BaseVoltage/AC-225"/>
  </cim:ACLineSegment>
</rdf:RDF>
