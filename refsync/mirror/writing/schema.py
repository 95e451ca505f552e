"""The mirror's tables, as a series of migrations. A released migration is never edited."""

from functools import partial

from sqlite_utils import Database, Migrations

from refsync.core.domain.traits import Trait
from refsync.mirror.bookkeeping.confirmations import CONFIRMED_IN_FORMAT_1
from refsync.mirror.reading.content import lines_of
from refsync.mirror.records.codec import unpack
from refsync.mirror.records.hashing import hash_record, pack_record
from refsync.mirror.records.record import MAIN_PART
from refsync.mirror.records.vocabulary import implied_lines
from refsync.mirror.storage.connection import APPLICATION_ID, FACTS_CHANGED_IN, OPEN
from refsync.mirror.storage.store import Store
from refsync.mirror.writing.record_table import derive_again, insert_records

migrations = Migrations("refsync")

_PERIOD = {"valid_from": int, "valid_to": int}


def migrate(store: Store) -> None:
    """Bring a mirror to the current format, inside the caller's transaction."""
    has_present_facts = store.has_format(FACTS_CHANGED_IN)
    migrations.apply(Database(store.db, execute_plugins=False, recursive_triggers=False))
    if not has_present_facts:
        derive_again(store)
        _imply_texts(store)


def _imply_texts(store: Store) -> None:
    """Give the concepts whose labels are nodes their text, as it stood when each row last held."""
    for row, scheme_id, revision, iri, body in store.rows(
        f"""select m.rowid, m.scheme_id, iif(m.retired, m.valid_from, m.valid_to) - 1, r.iri, r.body
        from records r cross join members m on m.record_id = r.id
        where r.traits & {Trait.NODE_TEXT | Trait.IMPLIED} = {Trait.NODE_TEXT}"""
    ):
        lines = unpack(body)
        implied = implied_lines(lines, partial(lines_of, store, scheme_id, revision))
        if implied:
            [stored] = insert_records(store, [pack_record(hash_record(iri, MAIN_PART, lines), implied)])
            store.rows("update members set record_id = ? where rowid = ?", (stored.record_id, row))


@migrations()
def format_1(db: Database) -> None:
    """Create the tables of release 0.1."""
    db.execute(f"pragma application_id = {APPLICATION_ID}")
    _create_content(db)
    _create_history(db)
    _create_bookkeeping(db)
    _create_views(db)
    db.execute("pragma user_version = 1")


def _create_content(db: Database) -> None:
    """Create the records and their indexes. A record belongs to no scheme, so versions and schemes can share it."""
    text = dict.fromkeys(("label", "identifier", "valid_until"), str)
    records = db.table("records")
    records.create({"id": int, "iri": str, "traits": int, **text, "hash": bytes, "body": bytes}, pk="id")
    records.create_index(["iri"])
    db.execute("create table record_keys (key text, record_id integer, primary key (key, record_id)) without rowid")
    links = db.table("record_links")
    links.create({"record_id": int, "relation": str, "target": str, "plain_target": str})
    links.create_index(["record_id"])
    links.create_index(["target"])
    links.create_index(["plain_target"])
    # Contentless, which sqlite-utils cannot ask for: the text is in the records already.
    db.execute(
        "create virtual table record_search using fts5"
        "(names, words, content='', columnsize=0, detail=column, tokenize='unicode61 remove_diacritics 2')"
    )


def _create_history(db: Database) -> None:
    """Create the tables whose rows hold from one revision, `valid_from`, until before another, `valid_to`."""
    db.table("revisions").create({"id": int, "created_at": str, "kind": str, "note": str, "fingerprint": str}, pk="id")
    db.table("scheme_ids").create({"id": int, "iri": str}, pk="id").create_index(["iri"], unique=True)
    db.table("scheme_versions").create(
        {
            "scheme_id": int,
            **_PERIOD,
            **dict.fromkeys(("name", "header", "title", "version", "fingerprint", "origin"), str),
            **dict.fromkeys(("withdrawn", "concepts", "added", "changed", "retired", "repaired"), int),
        }
    ).create_index(["valid_to"])
    members = db.table("members")
    members.create(
        {
            "scheme_id": int,
            "iri": str,
            "part": int,
            "record_id": int,
            "concept": int,
            "retired": int,
            **_PERIOD,
        }
    )
    members.create_index(["scheme_id", "iri", "part"])
    members.create_index(["record_id"])
    members.create_index(["scheme_id", "valid_from"])
    db.execute(f"create index idx_members_closed on members (scheme_id, valid_to) where valid_to < {OPEN}")
    db.table("aliases").create({"reference": str, "target": str, "origin": str, **_PERIOD})


def _create_bookkeeping(db: Database) -> None:
    """Create the tables that are part of no revision."""
    db.table("documents").create(
        dict.fromkeys(("key", "source", "etag", "last_modified", "sha256", "scheme", "fingerprint", "issued"), str),
        pk="key",
    )
    db.table("sources").create(
        {
            **dict.fromkeys(("name", "location", "state", "last_attempt", "last_success", "outcomes"), str),
            "failures": int,
        },
        pk="name",
    )
    db.table("rejections").create({"scheme_id": int, "revision": int, "fingerprint": str, "record_id": int})
    db.table("imports").create({"digest": str, "signer": str, "issued": str, "imported_at": str}, pk="digest")


def _create_views(db: Database) -> None:
    """Create the views through which other programs can read the present state."""
    current = f"""members m join records r on r.id = m.record_id
        join scheme_ids s on s.id = m.scheme_id
        join scheme_versions v on v.scheme_id = s.id and v.valid_to = {OPEN}"""
    db.create_view(
        "schemes",
        f"""select name, iri, title, version, concepts, fingerprint, origin, valid_from as revision
        from scheme_versions join scheme_ids on id = scheme_id where valid_to = {OPEN} and not withdrawn""",
    )
    db.create_view(
        "concepts",
        f"""select r.iri, r.identifier, r.label, s.iri as scheme, v.name as scheme_name,
            r.traits & 3 > 0 or coalesce(r.valid_until < strftime('%Y-%m-%dT%H:%M:%S'), 0) as deprecated,
            m.retired, r.traits & 4 > 0 as repaired, m.valid_from as revision
        from {current} where m.concept and m.valid_to = {OPEN}""",
    )
    db.create_view(
        "mappings",
        f"""select r.iri as source, l.relation, l.target, s.iri as scheme
        from {current} join record_links l on l.record_id = r.id where not m.retired and m.valid_to = {OPEN}""",
    )


@migrations()
def format_2(db: Database) -> None:
    """Add what release 0.2 remembers of sources, snapshots and hubs."""
    confirmed = db.execute(CONFIRMED_IN_FORMAT_1).fetchall()
    _split_offers_from_documents(db)
    db.table("lapses").create(dict.fromkeys(("scheme", "source", "since", "successor"), str), pk="scheme")
    db.table("deliveries").create(
        {
            **dict.fromkeys(("scheme", "source", "fingerprint", "retired_fingerprint", "signer", "signed_issue"), str),
            "revision": int,
        },
        pk="scheme",
    )
    db.table("hubs").create({"source": str, "etag": str, "revision": int, "own_revision": int}, pk="source")
    db.table("confirmations").create(dict.fromkeys(("scheme", "source", "confirmed", "valid_until"), str), pk="scheme")
    db.conn.executemany("insert into confirmations values (?,?,?,?)", confirmed)
    db.table("spans").create(dict.fromkeys(("source", "scheme", "files"), str), pk=("source", "scheme"))
    # Membership has new rules, so each document is read once more.
    db.execute("alter table documents add column outline text not null default '{}'")
    db.execute("update documents set etag = null, last_modified = null, sha256 = ''")
    view = db.execute("select sql from sqlite_schema where name = 'mappings'").fetchone()[0]
    db.execute("drop view mappings")
    db.execute(view + " and l.relation != 'replaces'")
    db.execute("pragma user_version = 2")


def _split_offers_from_documents(db: Database) -> None:
    """Give offers a table of their own. A snapshot offers schemes too, and has no document."""
    columns = ("key", "source", "scheme", "fingerprint", "issued")
    db.table("offers").create(dict.fromkeys(columns, str), pk=("key", "scheme")).create_index(["scheme"])
    db.execute(f"insert into offers ({', '.join(columns)}) select {', '.join(columns)} from documents")
    for column in columns[2:]:
        db.execute(f"alter table documents drop column {column}")


@migrations()
def format_3(db: Database) -> None:
    """Add what release 0.3 remembers: whether a confirmation is the hub's last word from upstream."""
    db.execute("alter table confirmations add column by_hub integer not null default 0")
    # Membership and the registers have new rules, so each document is read once more.
    db.execute("update documents set etag = null, last_modified = null, sha256 = ''")
    db.execute("pragma user_version = 3")


@migrations()
def format_4(db: Database) -> None:
    """Add who made a revision, and why. Records are derived again, since they now have a start and more statuses."""
    db.execute("alter table revisions add column author text")
    db.execute("alter table revisions add column message text")
    db.execute("pragma user_version = 4")


@migrations()
def format_5(db: Database) -> None:
    """Add what sheets and snapshots have brought. Records are derived again, as more dates and voltages are read."""
    _create_trail_of_snapshots(db)
    db.table("scheme_versions").create_index(["scheme_id", "valid_to"])
    # The first writer that knows the configured aliases gives them to all revisions so far.
    db.table("unrecorded").create({"what": str})
    db.execute("insert into unrecorded select 'aliases' from revisions limit 1")
    texts = dict.fromkeys(("scheme", "export", "path", "hands", "rows", "not_its_own"), str)
    db.table("merged_sheets").create({"id": int, **texts, "base": int, "revision": int}, pk="id")
    # So are the dates in headers, which order rival documents. Each document is therefore read once more.
    db.execute("update documents set etag = null, last_modified = null, sha256 = ''")
    db.execute("pragma user_version = 5")


def _create_trail_of_snapshots(db: Database) -> None:
    for column in (
        "hub text",
        "issued text",
        "earlier_hubs text not null default ''",
        "hub_is_incomplete integer not null default 0",
        "is_partial integer not null default 0",
    ):
        db.execute(f"alter table deliveries add column {column}")
    texts = dict.fromkeys(("package", "signed_by", "issued", "shrunk"), str)
    arrivals = db.table("arrivals")
    arrivals.create({"id": int, "revision": int, "hub_revision": int, **texts, "concepts": bytes}, pk="id")
    arrivals.create_index(["revision"])
    texts = dict.fromkeys(("created_at", "scheme", "author", "message"), str)
    db.table("hub_revisions").create({"revision": int, **texts, "concepts": bytes}, pk=("created_at", "scheme"))
