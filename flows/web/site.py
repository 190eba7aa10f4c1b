"""What one `glane open` serves. All that it holds beside the folder may be lost at no cost."""

import secrets
import threading
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from _glane.contracts.errors import GlaneError
from _glane.flows.api.handing import open_bundle
from _glane.flows.audit.verify import Verification
from _glane.flows.web.jobs import Job


@dataclass
class Site:
    root: Path
    port: int
    # It starts every path. A cookie would also go to whatever else listens on this machine.
    secret: str = field(default_factory=lambda: secrets.token_urlsafe(24))
    # For a bundle, which is only read.
    verdict: Verification | None = None
    # Held by whatever changes the workspace, so that two tabs take turns.
    writing: threading.Lock = field(default_factory=threading.Lock)
    jobs: list[Job] = field(default_factory=list)
    # What to say on the page that follows a form, which names it by its position.
    notices: list[list[str]] = field(default_factory=list)
    # Of the workspace's own bundles that were verified, by path.
    verdicts: dict[Path, Verification] = field(default_factory=dict)
    # The project's totals, while the run that found them is being published.
    previewed: dict[str, Any] | None = None
    # The findings of the last run that files stopped: such a run stores nothing.
    refused: list[dict[str, Any]] = field(default_factory=list)
    # The run that was then the last.
    refused_after: str | None = None

    @classmethod
    def of(cls, path: Path, port: int) -> "Site":
        """A bundle that cannot be opened has a verdict, and a root under which nothing can exist."""
        if path.is_file():
            verdict, root = open_bundle(path)
            return cls(root or path, port, verdict=verdict)
        if path.suffix.lower() == ".zip" and not path.exists():
            raise GlaneError(f"{path} does not exist.")
        path.mkdir(parents=True, exist_ok=True)
        return cls(path.resolve(), port)

    @property
    def address(self) -> str:
        return f"http://127.0.0.1:{self.port}/{self.secret}/"

    @property
    def read_only(self) -> bool:
        return self.verdict is not None

    @property
    def running(self) -> Job | None:
        return next((job for job in self.jobs if not job.ended.is_set()), None)
