"""A client's password and certificates, read from the files that a site file names."""

import ssl
from pathlib import Path

from acei.files.problems import InputError, Problem
from acei.files.text import read_bytes, read_text

_LONGEST_PASSWORD = 1000


def read_password(path: Path) -> str:
    lines = [line for line in read_text(path).split("\n") if line.strip()]
    if len(lines) != 1 or len(lines[0]) > _LONGEST_PASSWORD:
        raise InputError([Problem(path, None, "the file must hold one line: the password")])
    return lines[0].strip()


def client_tls(ca: Path | None, certificate: Path | None, key: Path | None) -> ssl.SSLContext:
    """It always checks the server's certificate and name."""
    if ca:
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        try:
            context.load_verify_locations(cadata=read_text(ca).encode("ascii", "ignore").decode())
        except (ssl.SSLError, ValueError):
            raise InputError([Problem(ca, None, "this is no PEM certificate")]) from None
    else:
        context = ssl.create_default_context()
    if certificate:
        for path in (certificate, key or certificate):
            read_bytes(path)  # OpenSSL would not say which of the two is missing
        try:
            # With no password given, an encrypted key would make OpenSSL wait at a prompt.
            context.load_cert_chain(certificate, key, password="")
        except ssl.SSLError:
            message = "the certificate and its key cannot be used"
            hint = "both must be PEM, belong together and have no passphrase"
            raise InputError([Problem(certificate, None, message, hint)]) from None
    return context
