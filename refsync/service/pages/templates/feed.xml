{% from "parts.html" import property_changes, who_and_why %}
<?xml version="1.0" encoding="utf-8"?>
<feed xmlns="http://www.w3.org/2005/Atom">
<id>{{ id }}</id>
<title>Changes of {{ scheme or "the reference data" }}</title>
<updated>{{ updated }}</updated>
<author><name>refsync</name></author>
<link rel="self" type="application/atom+xml" href="{{ url("changes.atom", scheme=scheme, until=until) }}"/>
<link rel="alternate" type="text/html" href="{{ url("changes") }}"/>
{% if older %}<link rel="next" type="application/atom+xml" href="{{ url("changes.atom", scheme=scheme, until=older) }}"/>{% endif %}
{% for entry in entries %}
{% set revision, diff = entry.revision, entry.diff %}
{% set page = url("changes/" ~ revision.revision) %}
<entry>
  <id>{{ entry.id }}</id>
  <title>{{ entry.title }}</title>
  <updated>{{ revision.created_at }}</updated>
  {% if revision.author %}<author><name>{{ revision.author }}</name></author>{% endif %}
  <link rel="alternate" type="text/html" href="{{ page }}"/>
  <content type="html">{% filter forceescape %}
    {% if diff.findings %}
    <h2>Dangerous changes</h2>
    <ul>{% for finding in diff.findings %}<li>{{ finding.rule }}: {{ finding.message }}</li>{% endfor %}</ul>
    {% endif %}
    <p>{{ revision.kind }}: {{ revision.note }}</p>
    {{ who_and_why(revision) }}
    {% for change in revision.schemes %}
    <p>{{ change.name }}: {{ change.added | number }} added, {{ change.changed | number }} changed, {{ change.retired | number }} retired</p>
    {% endfor %}
    {% for kind, changes in (("Retired", diff.retired), ("Changed", diff.changed), ("Added", diff.added)) if changes %}
    <h2>{{ kind }}</h2>
    <ul>
      {% for change in changes %}
      <li><a href="{{ url("concept", iri=change.iri) }}">{{ change.label }}</a>{% if kind == "Changed" %}{{ property_changes(change) }}{% endif %}</li>
      {% endfor %}
    </ul>
    {% endfor %}
    {% if not diff.complete %}
    <p>These are only the first changes. <code>refsync diff {{ diff.from_revision }} {{ diff.to_revision }}</code> has all.</p>
    {% endif %}
  {% endfilter %}</content>
</entry>
{% endfor %}
</feed>
