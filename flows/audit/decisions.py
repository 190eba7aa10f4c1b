"""Freezing a run and drawing the sample. Both add to the ledger, and show in the warehouse at once."""

import shutil
from pathlib import Path

import polars as pl

from contracts.dossier import FROZEN_AS
from contracts.errors import GlaneError
from contracts.names import fold
from flows import stages
from flows.audit.runs import find_run
from flows.fingerprints import code_hash
from flows.reuse import computing
from flows.workspace import open_workspace
from warehouse.access import current_run
from warehouse.ledger import Ledger, now
from warehouse.publish import rebuild
from warehouse.store import Damaged, Store, link_or_copy


def freeze(root: Path, project_id: str | None, stage: str, run_name: str | None) -> pl.DataFrame:
    store = Store(root / "warehouse")
    stages_by_name = {fold(each): name for name, others in FROZEN_AS.choices.items() for each in (name, *others)}
    if (frozen_as := (stages_by_name | {"recognized": "recognised"}).get(fold(stage))) is None:
        raise GlaneError(f"A run is frozen as one of: {', '.join(FROZEN_AS.choices)}.")
    current_run(store)
    with store.staging():
        run, rows = find_run(store, run_name, project_id), []
        for entry in [run.entry(project_id)] if project_id else run.manifest()["projects"]:
            farms = run.result("farm_reductions").filter(project_id=entry["id"])
            listed = farms.select("farm_id", "status", tco2e="certifiable_tco2e").collect().to_dicts()
            mark = {"project_id": entry["id"], "run_id": run.run_id, "frozen_as": frozen_as}
            Ledger(store).add("frozen", {**mark, "frozen_at": now(), "farms": listed})
            rows.append(
                mark | {name: entry["totals"][name] for name in ("farms", "rejected_farms", "certifiable_tco2e")}
            )
        rebuild(store, current_run(store))
    return pl.DataFrame(rows)


def sample(root: Path, project_id: str, seed: str | None, size: int | None, extend: int | None) -> pl.DataFrame:
    """Record a draw, and publish the last run again with it. Its figures stay: no input is read."""
    if size and extend:
        raise GlaneError("Give --size or --extend, not both.")
    store = Store(root / "warehouse")
    current_run(store)
    with store.staging() as staged:
        run = current_run(store)
        entry = run.entry(project_id)
        if run.manifest()["code_sha256"] != code_hash():
            raise GlaneError("The last run was made by another release of glane. Run `glane run` first.")
        for folder in (run.project(each["id"]) for each in run.manifest()["projects"]):
            # Totals of a table that has lost a file would look right.
            if not all(receipt.is_whole() for receipt in computing(folder)):
                raise Damaged(folder.path)
        config = run.config_path.read_text(encoding="utf-8")
        if open_workspace(root, config).project(project_id).method.sampling != "root":
            raise GlaneError(f"The method of {project_id} draws no sample: every farm is verified, or none.")
        draws = Ledger(store).entries("draw", project_id)
        last = draws[-1] if draws else {}
        seed = _seed(seed, entry["settings"].get("audit_seed"), last.get("seed"))
        held = entry["totals"]["audit_sample_size"]
        if size is not None and size < held and seed == last.get("seed"):
            raise GlaneError(f"The sample has {held} farms. It can be extended, but not reduced.")
        if extend or (size is None and seed == last.get("seed")):
            size = held + extend if extend else last["size"]
        if (seed, size) != (last.get("seed"), last.get("size")):
            Ledger(store).add("draw", {"project_id": project_id, "seed": seed, "size": size, "drawn_at": now()})
        shutil.copytree(run.path / "projects", staged.path / "projects", copy_function=link_or_copy)
        job = stages.Job(root, config, staged.path, stores=True)
        stages.aggregate(job)
        stages.publish(job)
        return _drawn(store, project_id)


def _seed(given: str | None, configured: str | None, last: str | None) -> str:
    if given is not None and configured not in (None, given):
        raise GlaneError(f"glane.toml gives audit_seed = {configured!r}. Use that seed, or remove it and run again.")
    seed = next((each for each in (given, configured, last) if each is not None), "")
    if not seed.strip():
        raise GlaneError("Give the auditor's seed with --seed.")
    return seed


def _drawn(store: Store, project_id: str) -> pl.DataFrame:
    def result(table: str) -> pl.LazyFrame:
        return current_run(store).result(table).filter(project_id=project_id)

    gaps = result("control_points").group_by("farm_id").agg(points_with_gaps=(pl.col("gaps").list.len() > 0).sum())
    return (
        result("audit_sample")
        .join(result("farm_reductions"), on="farm_id")
        .join(gaps, on="farm_id", how="left")
        .select("rank", "farm_id", "name", "status", "certifiable_tco2e", "points_with_gaps", "seed")
        .sort("rank")
        .collect()
    )
