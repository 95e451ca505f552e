"""The rules by which a snapshot is refused, given what the verifier found. Nothing here reads or writes."""

from refsync.core.domain.errors import SnapshotError
from refsync.formats.cimx.catalog import Catalog
from refsync.formats.cimx.verifier import ADVICE_FOR_UNKNOWN_KEY, Fault, unknown_key_cause


class RefusalWithAdviceError(SnapshotError):
    """A refusal whose message ends with advice for `snapshot import`. Other doors give their own after its `cause`."""

    cause = ""


def advised(reason: str, cause: str, advice: str) -> SnapshotError:
    """Return a refusal that says what to do."""
    error = RefusalWithAdviceError(reason, f"{cause}; {advice}")
    error.cause = cause
    return error


def refusal(fault: Fault) -> SnapshotError:
    """Return the error that refuses a snapshot for a fault."""
    if fault.reason == "unsigned":
        return advised("unsigned", fault.message, "--allow-unsigned imports it all the same")
    if fault.unknown_key:
        return advised("unknown-key", unknown_key_cause(fault.unknown_key, "snapshot"), ADVICE_FOR_UNKNOWN_KEY)
    return SnapshotError("unsigned" if fault.reason == "uncovered-member" else fault.reason, fault.message)


def is_excused(fault: Fault, catalog: Catalog | None, *, allow_unsigned: bool) -> bool:
    """Say whether a snapshot may be imported in spite of a fault. `catalog` is None until the manifest is read."""
    if fault.reason in ("unsigned", "unknown-key"):
        return allow_unsigned
    if catalog is None:
        return False
    if fault.reason == "extra-member":
        # Only another program's manifest without any checksum does not claim to list everything.
        return allow_unsigned and catalog.revision is None and not any(catalog.checksums.values())
    if fault.listed is None:
        return False
    # A dataset may be listed in several syntaxes, of which one is read.
    is_needed = fault.listed.path in catalog.needed_paths or bool(fault.listed.strong_checksums)
    if fault.reason == "missing-member":
        return not is_needed
    return fault.reason == "uncovered-member" and (allow_unsigned or not is_needed)


def check_validity(catalog: Catalog, now: str) -> None:
    """Refuse a snapshot that has expired."""
    if catalog.valid_until and catalog.valid_until < now:
        raise SnapshotError("expired", f"the snapshot expired on {catalog.valid_until[:19]}Z; ask for a new one")


def check_order(catalog: Catalog, last_issued: str | None, *, is_superseded: bool, is_live: bool = False) -> None:
    """Refuse a snapshot that is older than the last one. Validly signed, it would otherwise roll a site back.

    `is_live` says that it has just been fetched from the hub.
    """
    if last_issued and (catalog.issued or "") < last_issued:
        cause = f"the snapshot ({catalog.issued or 'undated'}) is older than the last one ({last_issued})"
    elif is_superseded:
        cause = "the snapshot was imported before, and a later one has superseded it"
    else:
        return
    if not is_live:
        raise advised("older", cause, "`snapshot import --allow-older` imports it all the same")
    raise SnapshotError(
        "older",
        f"{cause}; the hub has gone back in time, as after `refsync restore`. This replica follows again at the hub's "
        "next revision; to take data back, use `refsync revert` at the hub",
    )
