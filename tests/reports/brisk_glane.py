"""The `glane` command, as a script whose `serve` looks for due runs more often.

Prefect runs the top of this file again in the process of each scheduled run, before its own import.
"""

import atexit
import gc

# As in the command's own process: searching Prefect's objects for cycles takes seconds.
gc.set_threshold(100_000, 50)
atexit.register(gc.freeze)

if __name__ == "__main__":
    from _glane.flows.cli import main
    from _glane.flows.orchestration import serve

    serve._POLL_SECONDS = 1
    main()
