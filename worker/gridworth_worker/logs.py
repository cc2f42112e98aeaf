"""One log format for every process of the service."""

import logging


def start_logging() -> None:
    logging.basicConfig(level=logging.WARNING, format="%(asctime)s %(levelname)s %(message)s")
    for name in ("gridworth_api", "gridworth_worker", "uvicorn.error"):
        logging.getLogger(name).setLevel(logging.INFO)
