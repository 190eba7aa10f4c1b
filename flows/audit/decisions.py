"""What adds to the ledger: freezing a run, drawing the sample, and declaring a renaming or a loss."""

from pathlib import Path
from typing import Any

import polars as pl

from _glane.contracts.audit_tables import FROZEN_AS
from _glane.contracts.doubts import DOUBTS
from _glane.contracts.errors import GlaneError
from _glane.contracts.names import fold
from _glane.flows.run import stages
from _glane.flows.run.fingerprints import code_hash
from _glane.flows.run.outdated import mark_outdated
from _glane.flows.run.stale import warn_if_stale
from _glane.flows.workspace.config import open_workspace
from _glane.warehouse.access import holding, named_run
from _glane.warehouse.chain import Chain
from _glane.warehouse.ledger import Ledger, now
from _glane.warehouse.publish import rebuild
from _glane.warehouse.runs import as_listed
from _glane.warehouse.store import RunFolder, Store, link_or_copy


def freeze(root: Path, project_id: str | None, stage: str, run_name: str | None) -> pl.DataFrame:
    store = Store(root / "warehouse")
    stages_by_name = {fold(each): name for name, others in FROZEN_AS.choices.items() for each in (name, *others)}
    if (frozen_as := (stages_by_name | {"recognized": "recognised"}).get(fold(stage))) is None:
        raise GlaneError(f"A run is frozen as one of: {', '.join(FROZEN_AS.choices)}.")
    with holding(store) as (current, _):
        run, rows = current if run_name is None else named_run(store, run_name, project_id), []
        warn_if_stale(root, run, project_id)
        for entry in [run.entry(project_id)] if project_id else run.manifest()["projects"]:
            farms = run.result("farm_reductions").filter(project_id=entry["id"])
            listed = farms.select("farm_id", "status", tco2e="certifiable_tco2e").collect().to_dicts()
            mark = {"project_id": entry["id"], "run_id": run.run_id, "frozen_as": frozen_as}
            Ledger(store).add("frozen", {**mark, "frozen_at": now(), "farms": listed})
            totals = {name: entry["totals"][name] for name in ("farms", "rejected_farms", "certifiable_tco2e")}
            rows.append(mark | totals | _still_open(run, entry))
        rebuild(store, current)
        mark_outdated(store)
    return pl.DataFrame(rows)


def _still_open(run: RunFolder, entry: dict[str, Any]) -> dict[str, object]:
    """Null for a run of a release that knew no doubts."""
    tonnes = entry["totals"].get("in_doubt_tco2e")
    return {"in_doubt_tco2e": tonnes, "open_doubts": None if tonnes is None else open_doubts(run, entry["id"]).height}


def open_doubts(run: RunFolder, project_id: str) -> pl.DataFrame:
    return run.result(DOUBTS.name).filter(project_id=project_id, justified=False).collect()


def sample(root: Path, project_id: str, seed: str | None, size: int | None, extend: int | None) -> pl.DataFrame:
    """Record a draw, and publish the last run again with it. Its figures stay: no input is read."""
    if size and extend:
        raise GlaneError("Give --size or --extend, not both.")
    store = Store(root / "warehouse")
    with holding(store) as (run, staged):
        entry = run.entry(project_id)
        warn_if_stale(root, run, project_id)
        if run.manifest()["code_sha256"] != code_hash():
            raise GlaneError(
                "The last run was made by another release of glane. Run `glane run` first.",
                fr="Le dernier calcul vient d’une autre version de glane. Cliquez sur « Calculer », puis recommencez.",
            )
        config = run.config_path.read_text(encoding="utf-8")
        if open_workspace(root, config).project(project_id).method.sampling != "root":
            raise GlaneError(f"The method of {project_id} draws no sample: every farm is verified, or none.")
        draws = Ledger(store).entries("draw", project_id)
        last = draws[-1] if draws else {}
        seed = _seed(seed, entry["settings"].get("audit_seed"), last.get("seed"))
        drawn = entry["totals"]["audit_sample_size"]
        asked = {each["seed"]: each["size"] for each in draws}.get(seed)
        least = drawn if seed == last.get("seed") else asked or 0
        if size is not None and size < least:
            raise GlaneError(f"The sample has {least} farms. It can be extended, but not reduced.")
        if size is None:
            size = max(drawn, least) + extend if extend else asked
        if (seed, size) != (last.get("seed"), last.get("size")):
            Ledger(store).add("draw", {"project_id": project_id, "seed": seed, "size": size, "drawn_at": now()})
        for path in run.listed or ():
            if path.is_relative_to(run.path / "projects"):
                link_or_copy(path, staged.path / path.relative_to(run.path))
        job = stages.Job(root, config, staged.path, stores=True)
        stages.aggregate(job)
        stages.publish(job)
        mark_outdated(store)
        return _drawn(as_listed(store.run(staged.run_id)), project_id)


def _seed(typed: str | None, configured: str | None, last: str | None) -> str:
    if typed is not None and configured not in (None, typed):
        raise GlaneError(
            f"glane.toml gives audit_seed = {configured!r}. Use that seed, or remove it and run again.",
            fr=f"La clé de tirage est déjà fixée à « {configured} » pour ce projet.",
        )
    seed = next((each for each in (typed, configured, last) if each is not None), "")
    if not seed.strip():
        raise GlaneError("Give the auditor's seed with --seed.", fr="Donnez la clé de tirage choisie par l’auditeur.")
    return seed


def _drawn(run: RunFolder, project_id: str) -> pl.DataFrame:
    def result(table: str) -> pl.LazyFrame:
        return run.result(table).filter(project_id=project_id)

    gaps = result("control_points").group_by("farm_id").agg(points_with_gaps=(pl.col("gaps").list.len() > 0).sum())
    return (
        result("audit_sample")
        .join(result("farm_reductions"), on="farm_id")
        .join(gaps, on="farm_id", how="left")
        .select("rank", "farm_id", "name", "status", "certifiable_tco2e", "points_with_gaps", "seed")
        .sort("rank")
        .collect()
    )


def declare_moved(root: Path, old: str, new: str | None) -> None:
    """Say that a project of the ledger is now `new` in glane.toml or, with None, that it is gone for good."""
    store, listed = Store(root / "warehouse"), [each.id for each in open_workspace(root).projects]
    with store.staging():
        if old not in (unlisted := Ledger(store).unlisted(listed)):
            raise GlaneError(
                f"{old!r} is not a project that the ledger has and glane.toml lacks. Those are: "
                f"{', '.join(unlisted) or 'none'}."
            )
        if new is not None and new not in listed:
            raise GlaneError(f"glane.toml has no project {new!r}. It has: {', '.join(listed)}.")
        if new in Ledger(store).projects:
            raise GlaneError(f"{new!r} has freezes or draws of its own, so it cannot take those of {old!r}.")
        Ledger(store).add("moved", {"project_id": old, "new_id": new, "declared_at": now()})


def accept_loss(root: Path, reason: str) -> None:
    """Record that the entries in doubt cannot be restored. Every later run says so."""
    if not reason.strip():
        raise GlaneError("Say why the entries cannot be restored: the auditor will read it.")
    with (store := Store(root / "warehouse")).staging():
        if not (doubts := Chain(store).doubts):
            raise GlaneError("The ledger is whole, so there is no loss to record.")
        last = max((run.run_id for run in store.folders()), default="")
        Chain(store).add("loss", {"numbers": list(doubts), "reason": reason, "last_run_id": last, "declared_at": now()})


def listing(root: Path) -> pl.DataFrame:
    """A row per entry of the ledger, lost ones included."""
    chain = Chain(Store(root / "warehouse"))
    rows: dict[int, dict[str, object]] = {number: {"entry": number} for number in chain.doubts}
    rows |= {each.number: {"entry": each.number, "kind": each.kind, **(each.entry or {})} for each in chain.links}
    texts = ("kind", "project_id", "run_id", "frozen_as", "seed", "new_id", "reason", "doubt")
    schema = {"entry": pl.Int32, **dict.fromkeys(texts, pl.String)}
    told = [{**rows[number], "doubt": chain.doubts.get(number)} for number in sorted(rows)]
    return pl.DataFrame([[row.get(name) for name in schema] for row in told], schema=schema, orient="row")
