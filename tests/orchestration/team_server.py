"""A team's Prefect server, on loopback, with a password and a certificate of its own. It ends when its input closes.

Of its services, only the recorder of task runs is on: the others poll all the time, and no test reads their work.
"""

import asyncio
import gc
import os
import socket
import subprocess
import sys
import threading
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from ipaddress import ip_address

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

PASSWORD = "team:made-up"


def write_certificate(folder):
    key, name = ec.generate_private_key(ec.SECP256R1()), x509.Name.from_rfc4514_string("CN=Made up")
    dates = datetime.now(UTC) - timedelta(days=1), datetime.now(UTC) + timedelta(days=1)
    host = x509.SubjectAlternativeName([x509.IPAddress(ip_address("127.0.0.1"))])
    unsigned = x509.CertificateBuilder(name, name, key.public_key(), 1, *dates).add_extension(host, critical=False)
    pem = serialization.Encoding.PEM
    (folder / "cert.pem").write_bytes(unsigned.sign(key, hashes.SHA256()).public_bytes(pem))
    (folder / "key.pem").write_bytes(
        key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    )


@contextmanager
def serving(folder):
    """Yields the Prefect settings that reach it."""
    write_certificate(folder)
    variables = {name: value for name, value in os.environ.items() if not name.startswith("PREFECT_")} | {
        "PREFECT_HOME": str(folder),
        "PREFECT_SERVER_API_AUTH_STRING": PASSWORD,
        "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
        "PREFECT_SERVER_UI_ENABLED": "false",
        "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_FLUSH_INTERVAL": "1",
    }
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-P", __file__], cwd=folder, env=variables, **pipes) as process:
        url = f"https://127.0.0.1:{int(process.stdout.readline())}/api"
        yield {"api.url": url, "api.auth_string": PASSWORD, "api.ssl_cert_file": str(folder / "cert.pem")}


async def serve():
    import uvicorn
    from prefect.server.api.server import create_app
    from prefect.server.database import provide_database_interface
    from prefect.server.services.task_run_recorder import TaskRunRecorder

    await provide_database_interface().create_db()
    listener = socket.create_server(("127.0.0.1", 0))
    config = uvicorn.Config(
        create_app(), ssl_certfile="cert.pem", ssl_keyfile="key.pem", lifespan="off", log_config=None
    )
    print(listener.getsockname()[1], flush=True)
    await asyncio.gather(TaskRunRecorder().start(), uvicorn.Server(config).serve([listener]))


def end_with_the_input():
    os.read(0, 1)
    os._exit(0)


if __name__ == "__main__":
    gc.disable()  # Nearly all that it makes lives to the end.
    threading.Thread(target=end_with_the_input, daemon=True).start()
    asyncio.run(serve())
