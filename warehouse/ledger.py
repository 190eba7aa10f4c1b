"""What people decided about a project's runs: freezes, draws of the sample and renamings. Entries are only added."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cached_property
from pathlib import Path

from _glane.contracts.errors import GlaneError
from _glane.warehouse.chain import Chain
from _glane.warehouse.entries import Context, Entry, Kind, fits
from _glane.warehouse.store import Damaged, Store, read_json

# The files by which a folder is known for an unzipped bundle.
MANIFEST, CONTEXT = "manifest.json", "context.json"


def bundled_context(root: Path) -> Entry:
    try:
        context: Entry = read_json(root / CONTEXT)
    except Damaged:
        context = {}
    if not fits(Context, context):
        raise GlaneError(f"{CONTEXT} is missing or damaged. Unzip the bundle again, or ask for another.")
    return context


@dataclass(frozen=True)
class Ledger:
    """The entries as they are when they are first read. While one is in doubt, all reading is refused."""

    store: Store

    def entries(self, kind: Kind, project_id: str | None = None) -> list[Entry]:
        """Oldest first. Each bears its project's present name, and is also found under an earlier one."""
        of_kind = (entry for its_kind, entry in self._entries if its_kind == kind)
        return [each for each in of_kind if project_id in (None, each.get("project_id"), *each.get("former_ids", ()))]

    def add(self, kind: Kind, entry: Entry) -> None:
        """The caller holds the store's lock."""
        _sound(Chain(self.store)).add(kind, entry)

    def context(self, project_id: str, listed: Sequence[str]) -> Entry:
        """All that a project's results take from the ledger. `listed` are the projects of glane.toml."""
        draws, frozen = (
            [each for each in entries if each["project_id"] == project_id]
            for entries in (self.entries("draw"), self.entries("frozen"))
        )
        # A renamed project is among those that seem to have no past.
        suspects = [each for each in listed if each not in self.projects] or listed[:1]
        return {
            "draws": draws,
            "frozen": list({entry["frozen_as"]: entry for entry in frozen}.values()),
            "unlisted": self.unlisted(listed) if project_id in suspects else [],
            "losses": [*self._bundled.get("losses", ()), *(entry["reason"] for entry in self.entries("loss"))],
            "frozen_inputs": self._bundled.get("frozen_inputs", {}),
            "disputes": [each for each in self._bundled.get("disputes", ()) if each.get("project_id") == project_id],
        }

    @cached_property
    def projects(self) -> set[str]:
        """Those that have a freeze or a draw."""
        return {entry["project_id"] for entry in (*self.entries("frozen"), *self.entries("draw"))}

    def unlisted(self, listed: Sequence[str]) -> list[str]:
        """The projects that have a past, and that are neither listed nor retired."""
        retired = {entry["project_id"] for entry in self.entries("moved") if entry["new_id"] is None}
        return sorted(self.projects - {*listed, *retired})

    @cached_property
    def _bundled(self) -> Entry:
        """An unzipped bundle is a workspace, whose ledger starts with the entries that it came with."""
        root = self.store.root.parent
        return bundled_context(root) if (root / MANIFEST).exists() and (root / CONTEXT).exists() else {}

    @cached_property
    def _entries(self) -> list[tuple[str, Entry]]:
        past = self._bundled.get("ledger") or self._bundled
        entries = [("frozen", each) for each in past.get("frozen", ())]
        entries += [("draw", each) for each in past.get("draws", ())]
        for link in _sound(Chain(self.store)).links:
            if link.entry and link.kind == "moved" and link.entry["new_id"]:
                entries = [(kind, each if kind == "moved" else _renamed(each, link.entry)) for kind, each in entries]
            entries += [(link.kind, link.entry)] if link.entry else []
        return entries


def _sound(chain: Chain) -> Chain:
    if doubts := chain.doubts:
        told = "; ".join(f"entry {number:06} {fault}" for number, fault in doubts.items())
        raise GlaneError(
            f"The ledger is in doubt: {told}. Tonnes rest on its freezes and draws. Restore {chain.store.ledger} from "
            "a backup. With none, record the loss with `glane ledger DIR --accept-loss REASON`, then freeze or draw "
            "again.",
            fr="Le registre des gels et des tirages est abîmé. Faites restaurer le dossier warehouse/ledger "
            "depuis une sauvegarde.",
        )
    return chain


def _renamed(entry: Entry, move: Entry) -> Entry:
    if entry.get("project_id") != move["project_id"]:
        return entry
    return entry | {"project_id": move["new_id"], "former_ids": [*entry.get("former_ids", ()), move["project_id"]]}


def now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")
