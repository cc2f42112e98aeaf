"""A certificate that is its own authority, which no machine trusts."""

import shutil
import subprocess

from tests.support.servers import lacking


def new_certificate(folder, name="IP:127.0.0.1"):
    """The files of the certificate and its key."""
    if not shutil.which("openssl"):
        lacking("openssl is not on the PATH")
    certificate, key = folder / "certificate.pem", folder / "key.pem"
    options = "req -x509 -nodes -days 2 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -subj /CN=test -addext"
    command = ["openssl", *options.split(), f"subjectAltName={name}", "-out", certificate, "-keyout", key]
    subprocess.run(command, check=True, capture_output=True)
    return certificate, key
