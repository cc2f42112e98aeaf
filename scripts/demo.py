"""Start the service, have it rank six transformers and plan a utility's investment over HTTP, and stop it.

It is also a complete client, written with the standard library alone.
"""

import json
import os
import socket
import subprocess
import sys
import tempfile
import time
import urllib.error
import urllib.request
from pathlib import Path
from typing import Any

GRIDWORTH = str(Path(sys.executable).with_name("gridworth"))
DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def call(url: str, body: bytes | None = None) -> Any:
    request = urllib.request.Request(url, body, {"Content-Type": "application/json"})
    try:
        with DIRECT.open(request, timeout=30) as response:
            return json.load(response)
    except urllib.error.HTTPError as refusal:
        if refusal.code == 503:  # not ready yet
            raise
        sys.exit(f"The service answered {refusal.code}: {refusal.read().decode()}")


def wait_until_ready(address: str, service: subprocess.Popen[bytes]) -> bool:
    deadline = time.monotonic() + 60
    while service.poll() is None and time.monotonic() < deadline:
        try:
            return bool(call(f"{address}/readyz"))
        except OSError:
            time.sleep(0.1)
    return False


def run_example(address: str, name: str) -> Any:
    study = call(f"{address}/v1/studies", subprocess.check_output([GRIDWORTH, "example", name]))
    print(f"\nSubmitted '{study['name']}'. The first study of a kind also compiles its engine.", flush=True)
    while study["status"] in ("queued", "running"):
        time.sleep(0.2)
        study = call(address + study["links"]["self"])
    if study["status"] != "succeeded":
        sys.exit(f"The study {study['status']}: {study['error']}")
    return study


def print_decision(result: Any) -> None:
    print("", *(f"Warning: {warning}" for warning in result["warnings"]), "", result["summary"], sep="\n")


def rank_transformers(address: str) -> None:
    study = run_example(address, "six-transformers")
    print("\nRank  Asset  Age  Criticality  Replacing it saves")
    for entry in call(address + study["links"]["ranking"])["items"]:
        age, saved = entry["details"]["age_years"], entry["details"]["ens_saved_mwh"]["value"]
        print(
            f"{entry['rank']:>4}  {entry['id']:<5}  {age:>3.0f}  {entry['score']['value']:>11.1%}  {saved:>14,.0f} MWh"
        )
    print_decision(call(address + study["links"]["result"]))


def plan_investment(address: str) -> None:
    result = call(address + run_example(address, "regional-utility")["links"]["result"])
    print("\nYear  Job        Asset             Cost  Net benefit")
    for job in sorted(result["ranking"], key=lambda job: job["year"]):
        print("{year:>4}  {action:<9}  {id:<11}  {cost:>9,.0f}  {net_benefit:>11,.0f}".format(**job))
    print_decision(result)


def main() -> None:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    with tempfile.TemporaryDirectory() as folder, Path(folder, "log").open("wb") as log:
        # A database of its own, whatever the shell has set.
        environment = {name: value for name, value in os.environ.items() if not name.startswith("GRIDWORTH_")}
        environment["GRIDWORTH_DATABASE_URL"] = f"sqlite:///{folder}/demo.db"
        command = [GRIDWORTH, "serve", "--port", str(port), "--workers", "1"]
        with subprocess.Popen(command, env=environment, stderr=log) as service:
            try:
                if not wait_until_ready(f"http://127.0.0.1:{port}", service):
                    sys.exit(f"The service did not start:\n{Path(folder, 'log').read_text()}")
                rank_transformers(f"http://127.0.0.1:{port}")
                plan_investment(f"http://127.0.0.1:{port}")
            finally:
                service.terminate()


if __name__ == "__main__":
    main()
